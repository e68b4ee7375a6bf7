"""Plain text files: a formula, a system of equations, or a list of paths or cuts."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lpm.errors import ModelError, listing, suggestion, warn
from lpm.formats.source import Source, shown
from lpm.logic.terms import Op, Term, element, element_names
from lpm.logic.text import parse
from lpm.system import System

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_BEFORE_COMMENT = re.compile(rf'(?:{_QUOTED}|[^#"]|(?<=\S)#)*+')
_SETS_HEADING = re.compile(
    r'[\["]?(?:minimal |min )?(path|cut)[ -]?(?:sets?|s)[\]"]? ?(?::(.*)|[,;\s]*)', re.IGNORECASE
)
_CRITERION = re.compile(r"criterion\s*(?::=|[:=])(.*)", re.IGNORECASE | re.DOTALL)
_EQUATION = re.compile(rf'({_QUOTED}|[^="]+?):?=(.*)', re.DOTALL)
_SET_LABEL = re.compile(r"^(?:[0-9]+[.)]|[^\s\"]+(?: [0-9]+)?:|[^\s\"]+ ?=)\s+")
_SET_TOKEN = re.compile(rf'{_QUOTED}|[^\s,;&{{}}()\[\]"]+|[^ ]')
_NOT_A_NAME = re.compile(r"[~!-].*|.*[|^=*+].*|0\.[0-9]+|[0-9.]+[eE]-[0-9]+")


def lists_sets(source: Source) -> bool:
    """Tell a file of paths or cuts, by its suffix or its heading."""
    return source.suffix in (".paths", ".cuts") or any(_SETS_HEADING.fullmatch(text) for _, text in _lines(source))


def read_sets(source: Source) -> System:
    """Read one set of names a line, below the heading "paths:" or "cuts:"."""
    lines = list(_lines(source))
    kind = source.suffix[1:-1]
    headings = [(index, found) for index, (_, text) in enumerate(lines) if (found := _SETS_HEADING.fullmatch(text))]
    if headings:
        index, heading = headings[0]
        if len(headings) > 1 or (kind in ("path", "cut") and kind != heading[1].lower()):
            source.fail("a file lists either paths or cuts, under one heading", lines[headings[-1][0]][0])
        if (heading[2] or "").strip(",; \t")[:1] not in ("", "{", "[", "("):
            source.fail(
                "this may be a title or a set; start a title with #, and put sets on lines of their own",
                lines[index][0],
            )
        if index:
            source.note(f"the {index} line(s) above {shown(lines[index][1])} were taken as a title")
        kind, lines = heading[1].lower(), [(lines[index][0], heading[2] or ""), *lines[index + 1 :]]
    rows = [(line, _SET_TOKEN.findall(_SET_LABEL.sub("", text.strip()))) for line, text in lines]
    separated = any(token in (",", ";", "&") for _, tokens in rows for token in tokens[:-1])
    separated |= any("\t" in tokens for _, tokens in rows)
    sets = [names for line, tokens in rows for names in _sets_in_line(tokens, separated, source, line)]
    if not sets:
        source.fail(f"there are no {kind}s in the file")
    if not headings and (odd := _odd_first_name(sets)):
        source.fail(
            f"this may be a title or a {kind}, since {shown(odd)} is like no name below it; "
            f"start a title with #, or put the line '{kind}s:' above the first {kind}",
            lines[0][0],
        )
    return System.from_paths(sets) if kind == "path" else System.from_cuts(sets)


def _odd_first_name(sets: list[list[str]]) -> str | None:
    """Return a name of the first set that no later set has, even with other digits or as another single letter."""

    def pattern(name: str) -> str:
        return re.sub(r"[0-9]+", "0", "x" if len(name) == 1 and name.isalpha() else name)

    later = {pattern(name) for names in sets[1:] for name in names}
    return next((name for name in sets[0] if later and pattern(name) not in later), None)


def _sets_in_line(tokens: list[str], separated: bool, source: Source, line: int) -> Iterator[list[str]]:
    names: list[str] = []
    after_name = False
    for token in tokens:
        is_name = token not in ("{", "}", "(", ")", "[", "]", ",", ";", "&") and not token.isspace()
        if is_name and after_name and separated:
            source.fail(
                f"{shown(f'{names[-1]} {token}')} may be one name or two; put it in double quotes, or separate the two",
                line,
            )
        if is_name:
            if token[0] != '"' and _NOT_A_NAME.fullmatch(token):
                source.fail(f"{shown(token)} does not look like a name; if it is one, put it in double quotes", line)
            if token != '""':
                names.append(_parsed(token, source, line).name if token[0] == '"' else token)
        elif token in "})]" and names:
            yield names
            names = []
        elif token in "{([" and names:
            source.fail(f"a bracket follows {shown(names[-1])}; a name with brackets goes in double quotes", line)
        after_name = is_name and bool(names)
    if names:
        yield names


class Equations:
    """The equations and the criterion of a text file. `tops` are the outputs that no equation uses."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.equations: dict[str, Term] = {}
        self.criterion: Term | None = None
        statements = list(_statements(source))
        if not statements:
            source.fail("the file is empty")
        for line, text in statements:
            self._add(line, text, alone=len(statements) == 1)
        terms = [*self.equations.values(), *([] if self.criterion is None else [self.criterion])]
        used = self.events = set(element_names(*terms))
        self.tops = [name for name in self.equations if name not in used] if self.criterion is None else []
        outputs = {name.casefold(): name for name in self.equations}
        for name in sorted(used - self.equations.keys()):
            if name.casefold() in outputs:
                warn(f"{source.path}: {name!r} is an element, not the output {outputs[name.casefold()]!r}: case counts")

    def system(self, top: str | None) -> System:
        """Return the system for the output `top`, or else for the file's criterion or its only unused output."""
        if top is not None and top not in self.equations:
            self.source.fail(f"there is no equation for {top!r}{suggestion(top, self.equations)}")
        if top is None and self.criterion is None and len(self.tops) != 1:
            self.source.fail(
                f"the criterion could be any of {listing(self.tops or self.equations, most=50)}; "
                "add a line such as 'criterion = y & z', or choose an output with top= (--top)"
            )
        criterion = self.criterion if top is None and self.criterion is not None else element(top or self.tops[0])
        try:
            return System.from_equations(self.equations, criterion=criterion) if self.equations else System(criterion)
        except ModelError as error:
            self.source.fail(str(error))

    def _add(self, line: int, text: str, alone: bool) -> None:
        criterion, equation = _CRITERION.fullmatch(text), _EQUATION.fullmatch(text)
        if criterion or (alone and not equation and re.search(r"[&|~^(]|^\S+$", text)):
            if self.criterion is not None:
                self.source.fail("there is more than one criterion; join them with & or |", line)
            self.criterion = _parsed(criterion[1] if criterion else text, self.source, line)
        elif equation:
            output = _parsed(equation[1], self.source, line)
            if output.op is not Op.ELEMENT or output.name in self.equations:
                self.source.fail(f"{shown(equation[1].strip())} must be a name that has no other equation", line)
            self.equations[output.name] = _parsed(equation[2], self.source, line)
        else:
            self.source.fail(
                f"{shown(text)} is not an equation 'name = formula'. A title or a comment starts with #, a list of "
                "sets stands below the line 'paths:' or 'cuts:', and a table needs a header such as 'element,p'",
                line,
            )


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, without their comments."""
    for line, text in enumerate(source.text.split("\n"), 1):
        if "#" in text and (code := _BEFORE_COMMENT.match(text)) and text[code.end() :].startswith("#"):
            text = code[0]
        if text := text.strip().lstrip("\ufeff"):
            yield line, text


def _statements(source: Source) -> Iterator[tuple[int, str]]:
    """Join a line to the next while a bracket is open, or where an operator stands at the break."""
    pieces: list[str] = []
    start = depth = 0
    for line, text in _lines(source):
        code = re.sub(_QUOTED, "x", text)
        if pieces and ("=" in code or not (depth > 0 or pieces[-1][-1] in "&|^~=" or text[0] in "&|^")):
            yield start, " ".join(pieces).rstrip(";,\t ")
            pieces, depth = [], 0
        start = start if pieces else line
        pieces.append(text)
        depth += code.count("(") - code.count(")")
    if pieces:
        yield start, " ".join(pieces).rstrip(";,\t ")


def _parsed(text: str, source: Source, line: int) -> Term:
    try:
        return parse(text.strip())
    except ModelError as error:
        source.fail(str(error), line)
