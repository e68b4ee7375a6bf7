"""LaTeX for formulas and Boolean terms, in which a name is always shown as the text that it is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable
from typing import Any

import sympy

from lpm.logic.terms import Op, Term, fold

_ESCAPES = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # In TeX's default font encoding, these would print as other signs.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SIGNS = {Op.AND: r" \, ", Op.OR: r" \lor ", Op.XOR: r" \oplus "}


def text_latex(text: str) -> str:
    """Escape text for LaTeX's text mode."""
    return "".join(_ESCAPES.get(letter, letter) for letter in " ".join(text.split()))


def name_latex(name: str) -> str:
    """Write a name for math mode: x12 and y_12 as a letter with an index, and anything else as text."""
    if match := re.fullmatch(r"([A-Za-z])(?:_?([0-9]+))?", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return name if re.fullmatch(r"[0-9]+", name) else _as_text(name)


def event_latex(name: str) -> str:
    """Write a Boolean variable: y_NAME as y with an index, and a bare number as x with one, so that 1 stays true."""
    if name.startswith("y_") and name[2:]:
        return f"y_{{{name_latex(name[2:])}}}"
    return f"x_{{{name}}}" if re.fullmatch(r"[0-9]+", name) else name_latex(name)


def expression_latex(expression: Any, callers: Container[Any] = ()) -> str:
    """Write a SymPy expression. The NAME in p_NAME and q_NAME is text, unless the symbol is one of the `callers`."""
    names = {
        symbol: (match[1], match[2] or match[3])
        for symbol in expression.free_symbols
        if symbol not in callers and (match := re.fullmatch(r"([pq])_(?:\{(.+)\}|(.+))", symbol.name, re.DOTALL))
    }
    # Where x1 and x_1 would look alike, both are shown as they are spelled.
    looks = Counter(map(name_latex, {name for _, name in names.values()}))
    written = {
        symbol: f"{letter}_{{{name_latex(name) if looks[name_latex(name)] == 1 else _as_text(name)}}}"
        for symbol, (letter, name) in names.items()
    }
    return sympy.latex(expression, symbol_names=written)


def term_latex(term: Term) -> str:
    """Write a Boolean term, with products side by side and a bar for negation."""

    def write(part: Term, args: list[str]) -> str:
        if part.op is Op.ELEMENT:
            return event_latex(part.name)
        if part.op is Op.CONSTANT:
            return str(int(part.detail))
        if part.op is Op.NOT:
            return rf"\overline{{{args[0]}}}"
        if part.op in _SIGNS:
            loose = [arg.op in (Op.OR, Op.XOR) and arg.op is not part.op for arg in part.args]
            # Words side by side would read as one name.
            has_words = part.op is Op.AND and any(arg.startswith((r"\text", r"\overline{\text")) for arg in args)
            return (r" \cdot " if has_words else _SIGNS[part.op]).join(
                rf"\left({arg}\right)" if it else arg for arg, it in zip(args, loose, strict=True)
            )
        if part.op is Op.AT_LEAST:
            return rf"\operatorname{{atleast}}_{{{part.detail}}}\left({', '.join(args)}\right)"
        return _as_text(repr(part))

    return fold([term], write)[term]


def aligned(lines: Iterable[tuple[str, str]]) -> str:
    """Set equations, each given as its two sides, one below another."""
    return "\\begin{aligned}\n" + " \\\\\n".join(f"{left} &= {right}" for left, right in lines) + "\n\\end{aligned}"


def _as_text(name: str) -> str:
    return rf"\text{{{text_latex(name)}}}"
