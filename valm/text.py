"""A tree as flat text, as an outline and as LaTeX. Nothing here recurses."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from lpm import limits
from lpm.errors import LimitError
from lpm.logic.text import quote
from lpm.numeric import is_symbolic

if TYPE_CHECKING:
    from valm.tree import Tree

_REPR_LENGTH = 400
_NOTEBOOK_LENGTH = 4000
_MENTION_LENGTH = 80
_LATEX_ESCAPES = {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", "<": "<", ">": ">"} | {
    special: "\\" + special for special in "{}$&#%_"
}

Pieces = Callable[[Any], list[Any]]
"""Spells one part as strings and the operands between them."""


def flat(tree: Tree) -> str:
    """Return the whole tree as nested calls."""
    return _whole(tree, _flat_pieces)


def abbreviated(tree: Tree, length: int = _REPR_LENGTH) -> str:
    """Return the beginning of the flat text."""
    text = ""
    for word in _words(tree, _flat_pieces):
        text += word
        if len(text) > length:
            return f"{text[:length]}..."
    return text


def mention(tree: Any) -> str:
    """Name a part in a message."""
    return repr(tree.name) if tree.operation is None else abbreviated(tree, _MENTION_LENGTH)


def mentions(trees: Sequence[Tree], most: int = 6) -> str:
    """Name the first of several parts in a message."""
    return ", ".join(map(mention, trees[:most])) + (f" and {len(trees) - most} more" if len(trees) > most else "")


def label(tree: Any) -> str:
    """Return the name of a component, or of an operation with its parameters."""
    return tree.name if tree.operation is None else repr(tree.operation)


def outline(tree: Tree) -> str:
    """Return one line for each part. The operands of an operation that was shown before are left out."""
    lines: list[str] = []
    seen: set[Tree] = set()
    length = 0
    stack = [(tree, "", "")]
    while stack:
        part, branch, indent = stack.pop()
        again = bool(part.operands) and part in seen
        seen.add(part)
        lines.append(branch + (f"{abbreviated(part, _MENTION_LENGTH)}, as above" if again else label(part)))
        _check_length(length := length + len(lines[-1]))
        for place, operand in enumerate(() if again else reversed(part.operands)):
            stack.append((operand, indent + ("├─ " if place else "└─ "), indent + ("│  " if place else "   ")))
    return "\n".join(lines)


def latex(tree: Tree) -> str:
    """Return the tree in the notation of the algebra."""
    return _whole(tree, _latex_pieces)


def notebook_latex(tree: Tree) -> str | None:
    """Return a formula for a notebook, or None if it is too long to read."""
    return f"${latex(tree)}$" if _length(tree, _latex_pieces) <= _NOTEBOOK_LENGTH else None


def _whole(tree: Tree, pieces: Pieces) -> str:
    _check_length(_length(tree, pieces))
    return "".join(_words(tree, pieces))


def _length(tree: Tree, pieces: Pieces) -> int:
    lengths: dict[Tree, int] = {}
    for part in tree.walk():
        lengths[part] = sum(len(piece) if isinstance(piece, str) else lengths[piece] for piece in pieces(part))
    return lengths[tree]


def _check_length(length: int) -> None:
    if length > limits.TEXT_LENGTH:
        raise LimitError(f"the text of this tree has over {limits.TEXT_LENGTH} characters; walk() lists each part once")


def _words(tree: Tree, pieces: Pieces) -> Iterator[str]:
    stack: list[Any] = [tree]
    while stack:
        if isinstance(item := stack.pop(), str):
            yield item
        else:
            stack += reversed(pieces(item))


def _between(separator: str, items: Sequence[list[Any]]) -> list[Any]:
    return [piece for item in items for piece in (separator, *item)][1:]


def _flat_pieces(part: Any) -> list[Any]:
    if part.operation is None:
        return [quote(part.name)]
    shown = [[f"{name}={value}"] for name, value in part.operation._shown.items()]
    return [f"{part.operation.name}(", *_between(", ", [*([operand] for operand in part.operands), *shown]), ")"]


def _is_infix(part: Any) -> bool:
    return len(part.operands) > 1 and bool(part.operation._sign) and not part.operation._shown


def _latex_pieces(part: Any) -> list[Any]:
    if part.operation is None:
        return [_latex_name(part.name)]
    if _is_infix(part):
        items = [[r"\left(", operand, r"\right)"] if _is_infix(operand) else [operand] for operand in part.operands]
        return _between(f" {part.operation._sign} ", items)
    shown = ", ".join(f"{_latex_name(name)}={_latex_value(value)}" for name, value in part.operation._shown.items())
    head = _latex_text(part.operation.name) + (f"_{{{shown}}}" if shown else "")
    return [head + r"\left(", *_between(", ", [[operand] for operand in part.operands]), r"\right)"]


def _latex_name(name: str) -> str:
    if match := re.fullmatch(r"([A-Za-z])([0-9]*)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return _latex_text(name)


def _latex_text(text: str) -> str:
    # Special characters stay outside \text, inside which LaTeX and MathJax read a backslash differently.
    runs = re.findall(r"[\\^~<>{}$&#%_]|[^\\^~<>{}$&#%_]+", " ".join(text.split()))
    return "".join(f"{{{_LATEX_ESCAPES[run]}}}" if run in _LATEX_ESCAPES else rf"\text{{{run}}}" for run in runs)


def _latex_value(value: Any) -> str:
    if is_symbolic(value):
        import sympy

        return sympy.latex(value)
    return str(value) if isinstance(value, int | float | Fraction | tuple) else r"\ldots"
