"""A value in a model file that knows its place, so that every complaint names the file, the line and the key."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from lpm import limits
from lpm.errors import LimitError, ModelError, listing, suggestion
from lpm.formats.model_file.layout import key_text
from lpm.formats.model_file.places import Path, line_of
from lpm.formats.source import Source, shown
from lpm.logic.terms import Term
from lpm.logic.text import parse

_KEY = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_SYNTAX_HINTS = {
    r"^\s*```": "take the Markdown fence away",
    r"^[^\"'#]*[^\S \t]": "the line has an unusual space, such as a no-break one; type a plain one",
    r"=\s*-?\d+,\d": "the decimal mark is a point",
    r"[=,\[]\s*-?\.\d": "a number needs a digit before its point, as in 0.9",
    r"=\s*[\d.]+\s*[%/]": 'a percentage or a fraction goes in quotes, as in "99.9%" or "1/3"',
    "[\u2018\u2019\u201c\u201d\u201e]": "the quotes must be straight ones",
    r"\{[^}]*$": "a table in { } must stand on one line",
    r"=\s*(?!true|false)[^\W\d]": "text goes in quotes, and true and false are in lower case",
    r"^[^=\"'\[]*(?:[^\x00-\x7f]|\w +\w|[:#])[^=]*=": "a key goes in quotes unless it has only A-Z, a-z, 0-9, _ and -",
}


class _PlacedError(ModelError):
    """An error that already names its place."""


class Entry:
    """One value of the document. Its methods check that it is of the kind asked for."""

    __slots__ = ("_terms", "path", "source", "value")

    def __init__(self, value: Any, source: Source, path: Path = (), terms: dict[str, Term] | None = None) -> None:
        self.value, self.source, self.path = value, source, path
        self._terms = {} if terms is None else terms  # The formulas of the whole document, each parsed once.
        if len(path) > limits.MODEL_FILE_NESTING:
            raise too_deep(source.place())

    @classmethod
    def parsed(cls, source: Source) -> Entry:
        """Return the whole document of a file."""
        # tomllib takes quadratic time and memory for a key of many dotted parts.
        if re.search(rf"(?:\.{_KEY}){{{limits.MODEL_FILE_NESTING}}}", source.text):
            raise too_deep(source.place())
        try:
            return cls(tomllib.loads(source.text), source)
        except RecursionError:
            raise too_deep(source.place()) from None
        except ValueError as error:
            _fail_on_syntax(source, str(error))

    def fail(self, problem: str) -> NoReturn:
        """Raise a `ModelError` about this value."""
        raise _PlacedError(f"{self._place()}: {problem}") from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Lay the errors of the block at this value's door."""
        try:
            yield
        except _PlacedError:
            raise
        except LimitError as error:
            place = "" if str(error).startswith(self.source.path) else f"{self._place()}: "
            raise LimitError(f"{place}{error}") from None
        except ModelError as error:
            # Where Python has the argument `cost=`, the file has the key `cost`.
            self.fail(re.sub(r"\b([a-z_]+)=(?=[ ,;]|$)", r"\1", str(error)))

    def table(self, known: Collection[str] | None = None) -> Entry:
        """Check that this is a table, with no keys but the `known` ones."""
        for key in self._of_type(dict, "a table of keys, such as { key = value }"):
            if known is not None and key not in known:
                self[key].fail(f"this key is unknown{suggestion(key, known) or f'; use {listing(known, most=20)}'}")
        return self

    def __contains__(self, key: str) -> bool:
        return key in self.value

    def __getitem__(self, key: str) -> Entry:
        if key not in self.value:
            self.fail(f"the key {key!r} is missing")
        return self.holding(self.value[key], key)

    def holding(self, value: Any, *keys: str | int) -> Entry:
        """Return the entry of a value that stands here, or under some keys below."""
        return Entry(value, self.source, (*self.path, *keys), self._terms)

    def get(self, key: str, default: Any) -> Entry:
        """Return the value of a key that may be left out."""
        return self.holding(self.value.get(key, default), key)

    def one_of(self, keys: Collection[str]) -> str | None:
        """Return which of the keys is given, refusing several."""
        given = [key for key in self.value if key in keys]
        if len(given) > 1:
            self[given[1]].fail(f"{given[0]!r} is given too; keep one of them")
        return given[0] if given else None

    def items(self) -> list[tuple[str, Entry]]:
        """Return the content of a table whose keys are the user's own names."""
        if "" in self.table():
            self[""].fail("a name cannot be empty")
        return [(key, self[key]) for key in self.value]

    def entries(self) -> list[Entry]:
        """Return the content of a list."""
        items = self._of_type(list, "a list in [ ]")
        return [self.holding(item, index) for index, item in enumerate(items)]

    def text(self) -> str:
        """Return a string."""
        return self._of_type(str, "text in quotes")

    def choice(self, known: Collection[str]) -> str:
        """Return one of some fixed words, which may be in any letter case."""
        if (word := self.text().lower()) not in known:
            self.fail(f"{shown(word)} is unknown{suggestion(word, known) or f'; use {listing(known, most=20)}'}")
        return word

    def name(self) -> str:
        """Return a name. One that is all digits needs no quotes."""
        return str(self.whole()) if type(self.value) is int else self.text() or self.fail("a name cannot be empty")

    def names(self) -> list[str]:
        """Return a list of names."""
        return [item.name() for item in self.entries()]

    def flag(self) -> bool:
        """Return true or false."""
        return self._of_type(bool, "true or false, without quotes")

    def whole(self) -> int:
        """Return a whole number."""
        if not -(2**63) <= self._of_type(int, "a whole number") < 2**63:
            self.fail("a whole number in TOML has at most 64 bits; write a large amount as 1e30")
        return self.value

    def formula(self) -> Term:
        """Return a Boolean formula."""
        text = self._of_type(str, 'a formula in quotes, such as "a & (b | c)"')
        if text not in self._terms:
            with self.blamed():
                self._terms[text] = parse(text)
        return self._terms[text]

    def _of_type(self, kind: type, wanted: str) -> Any:
        if type(self.value) is not kind:
            self.fail(f"expected {wanted}, but found {self._described()}")
        return self.value

    def _described(self) -> str:
        if isinstance(self.value, str):
            return f"the text {shown(self.value)}"
        if isinstance(self.value, dict | list):
            return "a table" if isinstance(self.value, dict) else "a list"
        return "a huge number" if type(self.value) is int and abs(self.value) > 2**63 else str(self.value).lower()

    def _place(self) -> str:
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key_text(key)}" for key in self.path)
        return self.source.place(line_of(self.source.text, self.path)) + (f", {keys[1:]}" if keys else "")


def too_deep(place: str) -> LimitError:
    """Return the error for nesting that is over the stated limit."""
    return LimitError(
        f"{place}: tables and lists are nested over {limits.MODEL_FILE_NESTING} levels deep "
        "(limits.MODEL_FILE_NESTING); give the inner parts names and refer to them"
    )


def _fail_on_syntax(source: Source, message: str) -> NoReturn:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    problem, line = (found[1], int(found[2])) if found else (message, source.text.rstrip().count("\n") + 1)
    written = source.text.split("\n")[line - 1][:500]
    hints = [f"; {hint}" for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, written)]
    if re.match("Cannot (overwrite|declare)|Duplicate", problem):
        hints = ["; a key or a [section] may stand only once"]
    source.fail(f"this is not valid TOML: {problem[:1].lower()}{problem[1:200]}{''.join(hints[:1])}", line)
