"""The probability that a structure works or fails, in the kind of number that the elements' chances have."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.terms import Op
from lpm.measures.batch import batch_probability
from lpm.measures.weights import Weights, weigh
from lpm.numeric import Chance, Kind, Number, common_kind


def probability(structure: Structure, chances: Mapping[str, Chance], *, works: bool) -> Number:
    """Return the probability that the structure works, or that it fails, given a chance for every element."""
    if (quick := _without_diagram(structure, chances)) is not None:
        return quick.p if works else quick.q
    weights = weigh(structure, chances)
    diagram = structure.diagram
    if weights.kind is Kind.SYMBOLIC:
        from lpm.measures.expressions import symbolic_probability

        return symbolic_probability(diagram, weights.of_variables, works=works)
    if weights.kind is Kind.ARRAY:
        return batch_probability(diagram, weights, works=works)
    if weights.kind is Kind.FLOAT:
        # A sum of rounded products can pass 1 in its last digit.
        return min(float(diagram.evaluator.signals(float_table(weights))[-1, int(not works)]), 1.0)
    value = _exact(diagram, weights.of_variables)
    value = value if works else 1 - value
    return value if weights.kind is Kind.FRACTION else int(value)


def system_chance(structure: Structure, chances: Mapping[str, Chance]) -> Chance:
    """Return the probabilities that the structure works and that it fails."""
    return Chance(probability(structure, chances, works=True), probability(structure, chances, works=False))


def row_chances(module: Module, inputs: Sequence[Chance]) -> list[Chance]:
    """Return the chance of every row of a module, in any arithmetic: this is Shannon's expansion."""

    def node(level: int, low: Chance, high: Chance) -> Chance:
        p, q = inputs[level]
        return Chance(q * low.p + p * high.p, q * low.q + p * high.q)

    return module.table.values(Chance(0, 1), Chance(1, 0), node)


def float_table(weights: Weights) -> NDArray[np.float64]:
    """Return scalar weights as the kernel takes them: one row (p, q) per variable."""
    return np.fromiter(chain.from_iterable(weights.of_variables), dtype=np.float64).reshape(-1, 2)


def require_small(diagram: Diagram, arithmetic: str) -> None:
    """Refuse a diagram that is too large to be walked in Python objects."""
    if diagram.size > limits.EXACT_NODES:
        raise LimitError(
            f"the diagram has {diagram.size:,} nodes, and {arithmetic} allows {limits.EXACT_NODES:,}; use floats"
        )


def _without_diagram(structure: Structure, chances: Mapping[str, Chance]) -> Chance | None:
    """Let a procedure on elements of its own, such as a network, answer for floats by itself.

    It does so even when the diagram is at hand, so that equal calls give equal floats.
    """
    term = structure.term
    if term.op is not Op.PROCEDURE or structure.groups:
        return None
    if common_kind([chance.p for chance in chances.values()]) is not Kind.FLOAT:
        return None
    if {arg.op for arg in term.args} - {Op.ELEMENT} or len(set(term.args)) < len(term.args):
        return None
    return term.detail.chance([chances[arg.detail] for arg in term.args])


def _exact(diagram: Diagram, weights: Sequence[Chance]) -> Fraction:
    require_small(diagram, "exact arithmetic")

    def chance(module: Module, inputs: list[Chance]) -> Chance:
        # Whole numbers over one denominator spare a gcd at every node. Each division is exact, since nothing below
        # a node has used that node's own factor of the denominator.
        scales = [math.lcm(p.denominator, q.denominator) for p, q in inputs]
        whole = [(int(p * scale), int(q * scale), scale) for (p, q), scale in zip(inputs, scales, strict=True)]

        def node(level: int, low: int, high: int) -> int:
            p, q, scale = whole[level]
            return (q * low + p * high) // scale

        one = math.prod(scales)
        p = Fraction(module.table.fold(0, one, node), one)
        return Chance(p, 1 - p)

    return Fraction(diagram.signals(weights, chance)[-1].p)
