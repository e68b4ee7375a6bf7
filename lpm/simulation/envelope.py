"""The circuits that splitting needs: a monotone one that fails whenever a given one does, and its simple failures."""

from __future__ import annotations

import math
import statistics
from collections.abc import Container, Mapping, Sequence

from lpm.diagram.circuit import FALSE, TRUE, Circuit, Kind, Wire, in_use
from lpm.numeric import Chance

_RAREST_COMBINATION = 1e-3
_MANY_CUTS = 1000


def polarities(circuit: Circuit) -> dict[str, set[int]]:
    """For each element, say whether it reaches the root through an even (0) or odd (1) number of negations, or both."""
    signs: list[set[int]] = [set() for _ in circuit.gates]
    signs[circuit.root >> 1].add(circuit.root & 1)
    found = {}
    for number in reversed(in_use(circuit.readers())):
        kind, inputs, detail = circuit.gates[number]
        for wire in inputs:
            signs[wire >> 1].update({0, 1} if kind is Kind.XOR else {sign ^ (wire & 1) for sign in signs[number]})
        if kind is Kind.ELEMENT:
            found[detail] = signs[number]
    return found


def harmful_when_working(signs: Mapping[str, set[int]], chances: Mapping[str, Chance]) -> set[str]:
    """Name the elements whose working can only harm the system, or can do either and is their rarer state."""
    return {name for name, own in signs.items() if 1 in own and (0 not in own or chances[name].p < 0.5)}


def selectors(signs: Mapping[str, set[int]], chances: Mapping[str, Chance]) -> set[str]:
    """Name elements that count both ways and are often in either state, such as the choice of an operating mode.

    They are so few that every combination of their states turns up in a population.
    """
    names, rarest = set(), 1.0
    for name in sorted((name for name, own in signs.items() if len(own) == 2), key=lambda name: -min(chances[name])):
        if (rarest := rarest * min(chances[name])) >= _RAREST_COMBINATION:
            names.add(name)
    return names


def turned(circuit: Circuit, names: Container[str]) -> Circuit:
    """Return the circuit in which each of these names stands for the opposite of its element."""

    def turn(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        kind, _, detail = circuit.gates[number]
        return new.add(kind, (), detail) ^ 1 if kind is Kind.ELEMENT and detail in names else None

    return circuit.rewritten(in_use(circuit.readers()), turn)


def envelope(circuit: Circuit, known: Container[str]) -> Circuit:
    """Return the circuit of "it is sure to work", in three-valued logic where a failed element counts as unknown.

    The `known` elements are taken as they are, so it is monotone in all but those.
    """
    new = Circuit()
    sure = [TRUE, FALSE] * len(circuit.gates)  # for each old wire, the new one that says that it is sure to be true
    for number in in_use(circuit.readers()):
        kind, inputs, detail = circuit.gates[number]
        if kind is Kind.ELEMENT:
            wire = new.add(kind, (), detail)
            sure[2 * number : 2 * number + 2] = wire, wire ^ 1 if detail in known else FALSE
        elif kind is Kind.XOR:
            odd, even = FALSE, TRUE
            for wire in inputs:
                odd, even = (
                    new.any_of([new.all_of([same, sure[wire ^ 1]]), new.all_of([other, sure[wire]])])
                    for same, other in ((odd, even), (even, odd))
                )
            sure[2 * number : 2 * number + 2] = odd, even
        elif kind is not Kind.CONSTANT:
            sure[2 * number] = new.add(kind, [sure[wire] for wire in inputs], detail)
            sure[2 * number + 1] = new.add(kind, [sure[wire ^ 1] ^ 1 for wire in inputs], detail) ^ 1
    new.root = sure[circuit.root]
    return new


def simple_and_other_failures(circuit: Circuit) -> tuple[Circuit, Circuit] | None:
    """Split the failures into those that need no highly redundant gate to fail, and the others, if there are both.

    While failures are made frequent, the many cuts of such a gate crowd out a single cut that may matter far more.
    """
    both = circuit.rooted_at(circuit.root)
    lenient = [TRUE, FALSE] * len(circuit.gates)  # for each wire, one that is true at least when it is
    cuts = [0.0] * len(lenient)  # the logarithm of the rough number of ways to make that false
    for number in filter(None, in_use(circuit.readers())):
        kind, inputs, detail = circuit.gates[number]
        for wire in (2 * number, 2 * number + 1):
            if kind is Kind.ELEMENT:
                lenient[wire] = wire
                continue
            lenient[wire] = TRUE
            if kind in (Kind.AND, Kind.AT_LEAST):
                k = len(inputs) if kind is Kind.AND else detail
                failing = k if wire & 1 else len(inputs) - k + 1
                parts = [each ^ (wire & 1) for each in inputs if lenient[each ^ (wire & 1)] != TRUE]
                cuts[wire] = _log_of_choices([cuts[each] for each in parts], failing)
                if failing == 1 or cuts[wire] <= math.log(_MANY_CUTS):
                    lenient[wire] = both.add(Kind.AT_LEAST, [lenient[each] for each in parts], len(parts) - failing + 1)
    if lenient[circuit.root] in (TRUE, circuit.root):
        return None
    others = both.any_of([circuit.root, lenient[circuit.root] ^ 1])
    return both.rooted_at(lenient[circuit.root]), both.rooted_at(others)


def _log_of_choices(logarithms: Sequence[float], size: int) -> float:
    """Estimate in how many ways `size` of the inputs can fail, from the logarithms of their own numbers of ways."""
    if size > len(logarithms):
        return 0.0
    return math.log(math.comb(len(logarithms), size)) + size * statistics.fmean(logarithms)
