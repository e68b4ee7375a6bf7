"""A lower and an upper limit, with the exact value beside them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lpm.errors import LimitError
from lpm.measures.probability import system_chance
from lpm.numeric import Chance, Number
from lpm.system import System


@dataclass(frozen=True, eq=False, repr=False)
class Bracket:
    """Limits on the probability that a system works, and its `exact` value. That is None where it is out of reach."""

    _lower: Chance
    _upper: Chance
    _exact: Chance | None

    @property
    def lower(self) -> Number:
        """The lower limit."""
        return self._lower.p

    @property
    def upper(self) -> Number:
        """The upper limit."""
        return self._upper.p

    @property
    def exact(self) -> Number | None:
        """The true value, or None if it was not asked for or outgrew the limits."""
        return None if self._exact is None else self._exact.p

    @property
    def midpoint(self) -> Number:
        """The mean of the limits: a rule of thumb, off by at most half their distance."""
        return (self.lower + self.upper) / 2

    @property
    def failure(self) -> Bracket:
        """The same for the probability of failing, with full precision however small that is."""
        return Bracket(self._upper.opposite(), self._lower.opposite(), self._exact and self._exact.opposite())

    def __repr__(self) -> str:
        exact = "(not computed)" if self.exact is None else shown(self.exact)
        return (
            f"<Bracket: {shown(self.lower)} <= exact {exact} <= {shown(self.upper)}, midpoint {shown(self.midpoint)}>"
        )


def bracket_of(lower: System, upper: System, exact: System | None, chances: Mapping[str, Chance]) -> Bracket:
    """Return the bracket of three systems over the same elements."""
    limits = [system_chance(system._structure, chances) for system in (lower, upper)]
    return Bracket(limits[0], limits[1], None if exact is None else within_reach(exact, chances))


def within_reach(system: System, chances: Mapping[str, Chance]) -> Chance | None:
    """Return the exact chance, or None: an estimate is still wanted where the system is too large to solve."""
    try:
        return system_chance(system._structure, chances)
    except LimitError:
        return None


def shown(value: Number) -> str:
    """Write a probability briefly, but never so that one just under 1 looks like 1."""
    if isinstance(value, np.ndarray):
        return f"array of shape {value.shape}"
    if isinstance(value, float | Fraction):
        return f"1 - {float(1 - value):.3g}" if 0 < 1 - value < 1e-5 else f"{float(value):.6g}"
    return str(value)
