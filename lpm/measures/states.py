"""Counting the states in which a structure works."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from lpm.diagram.structure import Structure
from lpm.measures.probability import probability
from lpm.numeric import Chance


class StateCounts(NamedTuple):
    """The numbers of states in which a system works and in which it fails."""

    working: int
    failing: int


def count_states(structure: Structure) -> StateCounts:
    """Count the states, as the probability of working when all that are possible are equally likely."""
    chances = dict.fromkeys(structure.elements, Chance(Fraction(1, 2), Fraction(1, 2)))
    for group in structure.groups:
        event = Chance(Fraction(1, len(group) + 1), Fraction(len(group), len(group) + 1))
        chances.update({name: event if works else event.opposite() for name, works in group})
    independent = len(structure.elements) - sum(map(len, structure.groups))
    total = math.prod(len(group) + 1 for group in structure.groups) << independent
    working = int(total * probability(structure, chances, works=True))
    return StateCounts(working, total - working)
