"""Print the probability of working as a formula, or as a program. The model's data play no part.

The forms are factored (nested as the system's blocks are), orthogonal (a term for each disjoint product),
grouped, expanded, named (with intermediate results, for a large system), derivation (the steps from the
description to the polynomial) and boolean (the condition of working).

example:
  lpm formula bridge.txt --form orthogonal
  lpm formula bridge.txt --common --form expanded --to latex
  lpm formula bridge.txt --derivative cross
  lpm formula cooling.xml --to c
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from lpm.cli import inputs, values
from lpm.cli.output import Answer
from lpm.errors import ModelError, suggestion
from lpm.system import System

USAGE = "FILE..."
_POLYNOMIALS = ("factored", "orthogonal", "grouped", "expanded")
_SYMBOLS = ("common", "use_q")
_UNFIT = {
    "named": ("derivative", "failure"),
    "derivation": ("derivative", "failure", *_SYMBOLS),
    "boolean": ("derivative", "order", *_SYMBOLS),
}
"""The other forms, with the flags that do not fit them. The first two call their result R, whatever it is."""


def add_arguments(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    switch: dict[str, Any] = {"action": "store_const", "const": True}
    flag("--form", choices=[*_POLYNOMIALS, *_UNFIT], metavar="FORM", help="default: factored")
    flag("--to", choices=["text", "latex", "python", "c"], default="text", help="the language (default: text)")
    flag("--failure", **switch, help="the probability of failing instead")
    flag("--common", **switch, help="one symbol p for all elements")
    flag("--use-q", **switch, help="write q for 1 - p")
    flag("--derivative", metavar="ELEMENT", help="the derivative by this element's p")
    flag("--order", action="extend", type=values.names, metavar="A,B", help="the elements to expand on first")
    inputs.add_network(parser)
    inputs.add_files(parser)


def run(arguments: Namespace) -> Answer:
    system = inputs.system(arguments)
    if arguments.to in ("python", "c"):
        # A program has a function for working and one for failing, and only one form.
        inputs.refuse(arguments, ["form", "failure", "derivative", "order", *_SYMBOLS], "text and LaTeX")
        source = system.to_python() if arguments.to == "python" else system.to_c()
        return Answer({"language": arguments.to, "formula": source}, text=source.encode())
    form = arguments.form or "factored"
    text = _formula(~system if arguments.failure else system, form, arguments)
    return Answer({"language": arguments.to, "form": form, "formula": text}, text=text)


def _formula(system: System, form: str, arguments: Namespace) -> str:
    from lpm.symbolic.latex import expression_latex, term_latex

    as_latex = arguments.to == "latex"
    if form not in _POLYNOMIALS:
        inputs.refuse(arguments, _UNFIT[form], f"the forms {', '.join(_POLYNOMIALS)}")
    if form == "boolean":
        return term_latex(system.term) if as_latex else str(system.term)
    symbols = _symbols(system, arguments)
    given: dict[str, Any] = {"order": arguments.order, "symbols": symbols, "use_q": bool(arguments.use_q)}
    if form not in _POLYNOMIALS:
        found = system.named_polynomial(**given) if form == "named" else system.derivation(arguments.order)
        return found.to_latex() if as_latex else str(found)
    polynomial = system.polynomial(form, **given)
    if (name := arguments.derivative) is not None:
        inputs.refuse(arguments, _SYMBOLS, "the polynomial itself")
        if name not in system.elements:
            raise ModelError(f"--derivative names {name!r}, which is not an element{suggestion(name, system.elements)}")
        polynomial = polynomial.diff(symbols[name][0])
    return expression_latex(polynomial) if as_latex else str(polynomial)


def _symbols(system: System, arguments: Namespace) -> Mapping[str, tuple[Any, ...]]:
    from sympy import Symbol

    return dict.fromkeys(system.elements, (Symbol("p"), Symbol("q"))) if arguments.common else system.symbols
