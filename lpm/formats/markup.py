"""XML as a light tree that knows its lines. Nothing outside the file is ever fetched.

It stands on the standard library's Expat, which loads in no time and lets us refuse an entity as it is declared.
"""

from __future__ import annotations

import math
import re
from typing import NoReturn
from xml.parsers import expat

from lpm import limits
from lpm.errors import LimitError
from lpm.formats.source import Source, shown

_ENTITY_USE = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\W\d][\w.:-]*);")


class Node:
    """An XML element. Its `tag` has no namespace prefix."""

    __slots__ = ("attributes", "children", "line", "source", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], source: Source, line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.source = source
        self.line = line
        self.children: list[Node] = []
        self.text = ""

    @property
    def place(self) -> str:
        """The file and the line."""
        return self.source.place(self.line)

    def require(self, attribute: str) -> str:
        """Return an attribute that must be present and not blank."""
        value = self.attributes.get(attribute, "").strip()
        if not value:
            self.fail(f"<{self.tag}> needs the attribute {attribute}=")
        return value

    def number(self, attribute: str) -> float:
        """Return an attribute that must be a finite number."""
        text = self.require(attribute)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            self.fail(f"{shown(text)} is not a number{'; write a decimal point, not a comma' if ',' in text else ''}")
        return value

    def fail(self, problem: str) -> NoReturn:
        """Raise a `ModelError` that points here."""
        self.source.fail(problem, self.line)


def parse_xml(source: Source, *, keep_text: bool = False) -> Node:
    """Return the root element. The text inside elements is dropped unless `keep_text` is set."""
    text = source.text.lstrip()
    blank_lines = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate()
    document = Node("", {}, source, 0)
    path = [document]
    pieces: list[str] = []
    deepest = limits.FILE_NESTING

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition(":")[2] if ":" in tag else tag, attributes, source, parser.CurrentLineNumber)
        node.line += blank_lines
        if len(path) > deepest:
            source.check_nesting(len(path), node.line)
        path[-1].children.append(node)
        path.append(node)

    def end(_: str) -> None:
        node = path.pop()
        if pieces:
            node.text = "" if node.children else "".join(pieces).strip()
            pieces.clear()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    if keep_text:
        parser.buffer_text = True
        parser.CharacterDataHandler = pieces.append
    _guard_entities(parser, source)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        source.fail(f"this is not well-formed XML: {expat.ErrorString(error.code)}", error.lineno + blank_lines)
    except UnicodeError:
        source.fail("this is not well-formed XML: it holds a character that XML does not allow")
    finally:
        # The handlers and the parser refer to each other, which would keep the whole tree until a collection.
        parser.StartElementHandler = None
    return document.children[0]


def _guard_entities(parser: expat.XMLParserType, source: Source) -> None:
    """Allow only entities that are short, plain text, declared in the file itself."""
    declared: set[str] = set()

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        line = source.line_at(max(source.text.find("<!ENTITY"), 0)) if is_parameter or value is None else None
        if is_parameter or value is None:
            kind = "external" if value is None else "parameter"
            source.fail(f"the {kind} entity {name!r} is refused: nothing outside the file is read", line)
        if len(value) > limits.ENTITY_LENGTH or "<" in value or _ENTITY_USE.search(value):
            raise LimitError(
                f"{source.path}: the entity {name!r} holds markup, another entity or more than "
                f"{limits.ENTITY_LENGTH} characters (limits.ENTITY_LENGTH); write its text out"
            )
        declared.add(name)

    def check_uses() -> None:
        # After a reference to an outside DTD, Expat would drop an unknown entity from an attribute in silence.
        for use in _ENTITY_USE.finditer(source.text):
            if use[1] not in declared:
                problem = f"the entity {use[1]!r} is not declared in the file, and an external DTD is never read"
                source.fail(problem, source.line_at(use.start()))

    parser.EntityDeclHandler = declare
    parser.EndDoctypeDeclHandler = check_uses
