"""The way from a small system's description to its polynomial, one computed step at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from lpm import limits
from lpm.diagram.implicants import prime_implicants, sum_of_products
from lpm.diagram.lazy import count_text
from lpm.diagram.plain import plain_term
from lpm.diagram.products import decision_tree
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.origins import Equations, FaultTree
from lpm.logic.search import strong_components
from lpm.logic.terms import FALSE, TRUE, Op, Term, all_of, any_of, element, element_names, fold, substitute
from lpm.symbolic.latex import aligned, event_latex, expression_latex, term_latex, text_latex
from lpm.symbolic.polynomial import Order
from lpm.symbolic.symbols import own_symbols

_TERMS_PER_LINE = 4
_NAMES_PER_LINE = 20


@dataclass(frozen=True, repr=False)
class Step:
    """One step of a derivation. It says the same as the step before it.

    `kind` is "equations", "round", "solution", "paths", "expansion", "substitution" or "result". `formula` is the
    criterion as a `Term`, or in the last two kinds the probability in SymPy. Until the equations are solved, the
    criterion speaks of outputs, and `equations` defines them.
    """

    kind: str
    title: str
    equations: Mapping[str, Term]
    formula: Any

    def to_latex(self) -> str:
        """Return the step's equations as an `aligned` environment, with long sums broken into lines."""
        lines = [(event_latex(name), _broken(term)) for name, term in self.equations.items()]
        return aligned([*lines, (self._name, _broken(self.formula))])

    @property
    def _name(self) -> str:
        name = "Y" if isinstance(self.formula, Term) else "R"
        return name + "'" * (name in self.equations)

    def __repr__(self) -> str:
        lines = [*self.equations.items(), (self._name, self.formula)]
        return "\n".join([self.title, *(f"    {name} = {value}" for name, value in lines)])

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"


@dataclass(frozen=True, repr=False)
class Derivation(Sequence[Step]):
    """The steps from a description to its polynomial. It is a sequence of them, and prints as text."""

    steps: tuple[Step, ...]

    @property
    def result(self) -> Any:
        """The orthogonal polynomial, in the system's symbols."""
        return self.steps[-1].formula

    def to_latex(self) -> str:
        """Return all steps as LaTeX paragraphs. They need the package amsmath."""
        numbered = enumerate(self.steps, 1)
        return "\n\n".join(f"{n}. {text_latex(step.title)}\n\\[\n{step.to_latex()}\n\\]" for n, step in numbered)

    def __getitem__(self, index: Any) -> Any:
        return self.steps[index]

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        return "\n".join(f"{number}. {step}" for number, step in enumerate(self.steps, 1))

    def _repr_latex_(self) -> str:
        rows = (
            rf"&\text{{{number}. {text_latex(step.title)}}} \\ &\quad {step.to_latex()}"
            for number, step in enumerate(self.steps, 1)
        )
        return "$$\\begin{aligned}\n" + " \\\\[1ex]\n".join(rows) + "\n\\end{aligned}$$"


def derivation(structure: Structure, origin: object, order: Order) -> Derivation:
    """Derive the polynomial from the description that the structure was made of."""
    structure.require_independent("derivation()")
    order = None if order is None else structure.complete_order(order)
    _require_short(len(structure.elements), "elements")
    _require_short(structure.diagram.size, "nodes in its diagram", limits.DERIVATION_SIZE**2)
    names = structure.elements if order is None else order
    paths = _minimised(structure.term, names)
    written = _written(structure, origin)
    _require_short(len(written.equations), "equations")
    for term in (*written.equations.values(), written.criterion):
        _require_short(fold([term], lambda _, args: sum(args) or 1)[term] // _NAMES_PER_LINE, "lines in one formula")
    first = "The equations and the criterion" if written.equations else "The criterion"
    if isinstance(origin, FaultTree):
        first = "The fault tree turned round: each name is true when its event does NOT occur"
    steps = [Step("equations", first, dict(written.equations), written.criterion), *_resolution(written, names)]
    steps.append(Step("paths", "The minimal paths" if structure.is_monotone else "The prime implicants", {}, paths))
    expansions, products = _orthogonalisation(structure, paths, order, names)
    symbols = own_symbols(structure)
    in_p_and_q = sympy.Add(*(sympy.Mul(*(symbols[name][not up] for name, up in each.items())) for each in products))
    result = in_p_and_q.xreplace({q: 1 - p for p, q in symbols.values()})
    last = [
        Step("substitution", "The products are disjoint, so put p for working and q for failing", {}, in_p_and_q),
        Step("result", "The result, with 1 - p for q", {}, result),
    ]
    return Derivation((*steps, *expansions, *last))


def _written(structure: Structure, origin: Any) -> Equations:
    """Return the equations as the user wrote them, or else the criterion alone."""
    if isinstance(origin, Equations):
        return origin
    if isinstance(origin, FaultTree):
        # A gate that merely passes an element on, or repeats another gate, needs no equation.
        outputs = {term: element(name) for name, term in origin.gates.items() if term.args}
        own = {
            out.name: Term(term.op, tuple(substitute(term.args, outputs)), term.detail) for term, out in outputs.items()
        }
        return Equations(own, outputs.get(structure.term, structure.term))
    if hasattr(origin, "_as_equations"):
        return origin._as_equations()
    if hasattr(origin, "_equations_of") and (equations := origin._equations_of(structure.term)) is not None:
        return equations
    return Equations({}, plain_term(structure))


def _resolution(written: Equations, elements: Sequence[str]) -> Iterator[Step]:
    """Eliminate the outputs one by one. Those of a ring take a round each; the others are simply substituted."""
    if not written.equations:
        return
    equations, names = dict(written.equations), [*elements, *written.equations]
    uses = {name: [used for used in element_names(term) if used in equations] for name, term in equations.items()}
    asked, hidden = set(element_names(written.criterion)), set[str]()

    def round_titled(title: str) -> Step:
        # A hidden output is by now written out wherever it was used.
        shown = {name: term for name, term in equations.items() if name not in hidden}
        return Step("round", title, shown, written.criterion)

    for component in strong_components(uses):
        is_ring = len(component) > 1 or component[0] in uses[component[0]]
        arcs = [name for name in component if not is_ring or (name not in asked and _is_product(equations[name]))]
        for name in arcs:
            _eliminate(name, equations, names)
        hidden.update(set(arcs) - asked)
        if is_ring and arcs:
            yield round_titled("Substitute the outputs that only pass a supply on")
        for name in component:
            if name not in arcs:
                _eliminate(name, equations, names)
                yield round_titled(f"Solve for {name}, which cannot feed itself, and substitute it")
    [solved] = substitute([written.criterion], {element(name): term for name, term in equations.items()})
    yield Step("solution", "Substitute the outputs into the criterion", {}, _without_true(solved))


def _eliminate(name: str, equations: dict[str, Term], names: Sequence[str]) -> None:
    # In the least solution an output cannot be its own cause, so it is false wherever it refers to itself.
    equations[name] = _minimised(substitute([equations[name]], {element(name): FALSE})[0], names)
    for other, term in equations.items():
        if name in element_names(term):
            equations[other] = _minimised(substitute([term], {element(name): equations[name]})[0], names)


class _Summand(NamedTuple):
    """What is known along a branch of the decision tree, the function that is left there, and the branch's row."""

    known: dict[str, bool]
    rest: Term
    row: int

    @property
    def term(self) -> Term:
        literals = [element(name) if works else ~element(name) for name, works in self.known.items()]
        return all_of(
            [*literals, *(self.rest.args if self.rest.op is Op.AND else [self.rest] * (self.rest is not TRUE))]
        )


def _orthogonalisation(
    structure: Structure, paths: Term, order: Order, names: Sequence[str]
) -> tuple[list[Step], list[dict[str, bool]]]:
    """Follow the decision tree, expanding the first summand that is not yet one product."""
    levels, tree = decision_tree(structure, order)
    _require_short(tree.fold(0, 1, lambda level, low, high: low + high), "disjoint products")
    pending, done, steps = [_Summand({}, paths, tree.root)] * bool(tree.root), [], []
    while pending:
        known, rest, row = summand = pending.pop()
        if row == 1:
            done.append(summand)
            continue
        level, low, high = tree.nodes[row].tolist()
        name = levels[level]
        for works, child in ((False, low), (True, high)):
            if child:
                [left] = substitute([rest], {element(name): TRUE if works else FALSE})
                pending.append(_Summand({**known, name: works}, _minimised(left, names), child))
        if not _is_product(rest):
            whole = any_of(each.term for each in [*done, *reversed(pending)])
            states = ", ".join(f"{each} {'works' if works else 'fails'}" for each, works in known.items())
            place = f" where {states}" if known else ""
            steps.append(Step("expansion", f"Expand on {name}{place}", {}, whole))
    return steps, [summand.known for summand in done]


def _minimised(term: Term, names: Sequence[str]) -> Term:
    implicants = prime_implicants(Structure(term, element_names(term)))
    _require_short(implicants.count(), "products in one sum")
    return sum_of_products(implicants, names)


def _is_product(term: Term) -> bool:
    return all(
        factor.op in (Op.ELEMENT, Op.NOT, Op.CONSTANT) for factor in (term.args if term.op is Op.AND else [term])
    )


def _without_true(term: Term) -> Term:
    return all_of(factor for factor in term.args if factor is not TRUE) if term.op is Op.AND else term


def _require_short(count: int, what: str, most: int | None = None) -> None:
    if count > (most := most or limits.DERIVATION_SIZE):
        raise LimitError(
            f"this derivation would have {count_text(count)} {what}, and the limit is {most:,}; "
            "derive a part of the system, or ask for polynomial() alone"
        )


def _broken(formula: Any) -> str:
    """Write a formula in LaTeX, starting a new line after every few terms of a sum."""
    if isinstance(formula, Term):
        sign, terms = r" \lor ", list(map(term_latex, formula.args if formula.op is Op.OR else [formula]))
    else:
        sign, terms = " + ", list(map(expression_latex, formula.as_ordered_terms()))
    lines = [sign.join(terms[start : start + _TERMS_PER_LINE]) for start in range(0, len(terms), _TERMS_PER_LINE)]
    return (" \\\\\n&\\quad" + sign).join(lines).replace(" + - ", " - ")
