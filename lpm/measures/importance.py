"""Measures of how much each element matters, as plain mappings. Q is the probability that the system fails."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing, suggestion, warn
from lpm.logic.terms import collection
from lpm.measures import conditions
from lpm.measures.gradient import DIGITS, as_decimal, case_of, exact_gradient, gradient, long_decimals
from lpm.measures.probability import probability, require_small, row_chances
from lpm.measures.weights import weigh
from lpm.numeric import Chance, Kind, Number, as_kind, is_symbolic

Column: TypeAlias = dict[str, Number]
Shares: TypeAlias = NDArray[np.float64] | None
"""Where chances are arrays over the moments of a calendar of tests, the share of the time that each stands for."""

MEASURES = (
    "birnbaum",
    "criticality",
    "fussell_vesely",
    "diagnosis",
    "raw",
    "rrw",
    "differential",
    "differential_relative",
    "positive_contribution",
    "negative_contribution",
    "weight",
)

_UNASKED_STEPS = 4_000_000
"""What a measure that needs a diagram per element may cost when it was not asked for by name."""
_SMALL_DIAGRAM = 100_000
UNDERFLOW = 1e-250
"""Below this, parts of a probability that still matter may have been rounded to zero."""
_MAGNIFYING = 1e-50
"""Dividing by a Q below this would bring a part that has underflowed well back into the range of floats."""


def importance(
    structure: Structure, chances: Mapping[str, Chance], measures: Iterable[str] | None = None, shares: Shares = None
) -> dict[str, Column]:
    """Return the measures by name, each by element.

    By default `fussell_vesely` is left out where it is undefined, and with a warning any measure that would take long.
    """
    if measures is not None:
        return _columns(structure, chances, _checked(measures), None, shares)
    names = [name for name in MEASURES if name != "fussell_vesely" or _has_cuts_that_decide(structure)]
    columns = _columns(structure, chances, names, _UNASKED_STEPS, shares)
    if costly := [name for name in names if name not in columns]:
        warn(
            f"the table leaves out {listing(costly)}, which may take long for a system of this size; "
            f"ask by name with importance(measures={costly}), or name only the other measures to silence this"
        )
    return columns


def _has_cuts_that_decide(structure: Structure) -> bool:
    """Whether it is quickly known that the system has failed exactly when one of its cuts has."""
    if structure.groups:
        return False
    return structure.is_plainly_monotone or (structure.diagram.size < _SMALL_DIAGRAM and structure.is_monotone)


def _columns(
    structure: Structure, chances: Mapping[str, Chance], names: Sequence[str], steps: int | None, shares: Shares = None
) -> dict[str, Column]:
    """Return those of the measures that take at most `steps` each, in Decimals where floats would underflow."""
    weights = weigh(structure, chances)
    kind = max(weights.kind, Kind.FRACTION)
    chances = {name: Chance(*(_as(side, kind, weights.shape) for side in chance)) for name, chance in chances.items()}
    failure = probability(structure, chances, works=False)
    plain = _Measures(structure, chances, kind, failure, steps, shares)
    if shares is not None or not plain.underflows():
        return plain.columns(names)
    if kind is Kind.ARRAY:
        return _by_case(structure, chances, weights.shape, names, steps)
    with long_decimals():
        failure = decimal_failure(structure, chances)
    with long_decimals(DIGITS - min(failure.adjusted(), 0) * bool(failure)):
        columns = _DecimalMeasures(structure, chances, kind, failure, steps).columns(names)
    return {measure: {name: float(value) for name, value in column.items()} for measure, column in columns.items()}


def mean(value: Number, shares: Shares) -> Number:
    """Average over the moments of a calendar, if there is one."""
    return value if shares is None else float(value @ shares)


def ratio(part: Number, whole: Number) -> Number:
    """Divide, giving infinity for a zero denominator and NaN for 0/0."""
    if isinstance(whole, np.ndarray):
        with np.errstate(all="ignore"):
            return part / whole
    if whole != 0:
        return part / whole
    value = math.nan if part == 0 else math.inf if is_symbolic(part) or part > 0 else -math.inf
    return as_kind(value, Kind.SYMBOLIC) if is_symbolic(part) else value


def decimal_failure(structure: Structure, chances: Mapping[str, Chance]) -> Decimal:
    """Return Q for floats, in Decimals, which do not underflow."""
    require_small(structure.diagram, "a probability too small for floats")
    weights = [Chance(Decimal(p), Decimal(q)) for p, q in weigh(structure, chances).of_variables]
    signals = structure.diagram.signals(weights, lambda module, inputs: row_chances(module, inputs)[module.table.root])
    return Decimal(signals[-1].q)


class _Measures:
    """Each measure is the method of its name, and computes only what it needs."""

    def __init__(
        self,
        structure: Structure,
        chances: Mapping[str, Chance],
        kind: Kind,
        failure: Number,
        steps: int | None,
        shares: Shares = None,
    ) -> None:
        self._structure, self._chances, self._kind, self._steps = structure, chances, kind, steps
        self._failure, self._shares = failure, shares
        self._p = {name: chances[name].p for name in structure.elements}
        self._q = {name: chances[name].q for name in structure.elements}
        self._group_of = {event.name: (group, event) for group in structure.groups for event in group}

    def columns(self, measures: Iterable[str]) -> dict[str, Column]:
        columns = {}
        for measure in measures:
            try:
                columns[measure] = getattr(self, measure)()
            except conditions.TooCostly:
                continue
        return columns

    def underflows(self) -> bool:
        """Whether Q, or a part of it that a ratio would show, is too small for floats."""
        if not self._is_rounded or np.all(self._failure > _MAGNIFYING):
            return False
        if np.any(self._failure <= UNDERFLOW):
            return True
        return any(np.any((q > 0) & (abs(q * self._slopes[name]) < 1e-300)) for name, q in self._q.items())

    def birnbaum(self) -> Column:
        return self._mean(self._slopes)

    def positive_contribution(self) -> Column:
        return self._mean({name: self._q[name] * slope for name, slope in self._slopes.items()})

    def negative_contribution(self) -> Column:
        return self._mean({name: 0 - self._p[name] * slope for name, slope in self._slopes.items()})

    def criticality(self) -> Column:
        return self._over_failure({name: self._q[name] * slope for name, slope in self._slopes.items()})

    def raw(self) -> Column:
        return self._over_failure(self._if_failed)

    def rrw(self) -> Column:
        failure, if_working = mean(self._failure, self._shares), {name: self._given(name, True) for name in self._p}
        return {name: ratio(failure, value) for name, value in self._mean(if_working).items()}

    def diagnosis(self) -> Column:
        return self._over_failure({name: self._q[name] * value for name, value in self._if_failed.items()})

    def differential(self) -> Column:
        return _normalised(self.birnbaum())

    def differential_relative(self) -> Column:
        return _normalised(self.positive_contribution())

    def fussell_vesely(self) -> Column:
        structure = self._structure
        structure.require_independent("fussell_vesely")
        if not structure.is_monotone:
            raise ModelError(
                "fussell_vesely needs a monotone system, in which a failed cut means a failed system; "
                "use criticality or diagnosis"
            )
        names = [variable.name for variable in structure.diagram.variables]
        weights = [Chance(self._p[name], self._q[name]) for name in names]
        found = conditions.completes_a_cut(structure.diagram, weights, self._steps, structure.is_plainly_monotone)
        rest = dict(zip(names, found, strict=True))
        return self._over_failure({name: q * rest.get(name, 0) for name, q in self._q.items()})

    def weight(self) -> Column:
        structure, half = self._structure.without_groups(), 0.5 if self._is_rounded else Fraction(1, 2)
        if structure.is_plainly_monotone:
            shares = gradient(structure, dict.fromkeys(structure.elements, Chance(half, half)))
        else:
            names = [variable.name for variable in structure.diagram.variables]
            found = conditions.decides(structure.diagram, [Chance(half, half)] * len(names), self._steps)
            shares = dict(zip(names, found, strict=True))
        shape = np.shape(mean(self._failure, self._shares))
        return {name: _as(shares.get(name, 0), self._kind, shape) for name in structure.elements}

    @property
    def _is_rounded(self) -> bool:
        return self._kind in (Kind.FLOAT, Kind.ARRAY)

    @cached_property
    def _slopes(self) -> Column:
        return gradient(self._structure, self._chances)

    @cached_property
    def _if_failed(self) -> Column:
        return {name: self._given(name, False) for name in self._p}

    def _over_failure(self, column: Column) -> Column:
        failure = mean(self._failure, self._shares)
        return {name: ratio(value, failure) for name, value in self._mean(column).items()}

    def _mean(self, column: Column) -> Column:
        return {name: mean(value, self._shares) for name, value in column.items()}

    def _given(self, name: str, works: bool) -> Number:
        """Return Q given the state of one element."""
        if name in self._group_of:
            return self._afresh(self._conditioned(name, works))
        value = self._failure + (-self._q[name] if works else self._p[name]) * self._slopes[name]
        # Without an element that is in nearly every cut, too little of Q is left to be found by subtraction.
        if self._kind is Kind.SYMBOLIC or (self._is_rounded and self._has_cancelled(value)):
            return self._afresh({name: self._certain(works)})
        return value

    def _has_cancelled(self, value: Number) -> bool:
        return bool(np.any(value < self._failure / 100))

    def _afresh(self, changes: Mapping[str, Chance]) -> Number:
        return probability(self._structure, {**self._chances, **changes}, works=False) + 0 * self._failure

    def _certain(self, works: bool) -> Chance:
        return Chance(as_kind(int(works), self._kind), as_kind(int(not works), self._kind))

    def _conditioned(self, name: str, works: bool) -> dict[str, Chance]:
        """Return the chances of an element's group, given its state. If its event occurs, no other does."""
        group, own = self._group_of[name]
        occurs = {each: self._chances[each].p if up else self._chances[each].q for each, up in group if each != name}
        room = self._chances[name].q if own.works else self._chances[name].p
        if self._is_rounded:
            room = np.maximum(room, sum(occurs.values()))
        changes = {name: self._certain(works)}
        for other, up in group:
            if other != name:
                share = 0 * room if works == own.works else occurs[other] / (room + 1 * (room == 0))
                changes[other] = Chance(share, 1 - share) if up else Chance(1 - share, share)
        return changes


class _DecimalMeasures(_Measures):
    """The same for floats whose Q underflows. Decimals with digits to spare below Q take their place."""

    def __init__(
        self, structure: Structure, chances: Mapping[str, Chance], kind: Kind, failure: Number, steps: int | None
    ) -> None:
        super().__init__(structure, chances, kind, failure, steps)
        self._p = {name: as_decimal(chances[name]) for name in structure.elements}
        self._q = {name: 1 - p for name, p in self._p.items()}
        self._noise = (failure or Decimal(1)).scaleb(30 - DIGITS)
        reliability, slopes = exact_gradient(structure, self._p)
        self._failure = self._cleaned(1 - reliability)
        self._slopes = {name: self._cleaned(slope) for name, slope in slopes.items()}

    def _cleaned(self, value: Number) -> Decimal:
        return Decimal(value if abs(value) > self._noise else 0)

    def _given(self, name: str, works: bool) -> Number:
        return self._cleaned(super()._given(name, works))

    def _has_cancelled(self, value: Number) -> bool:
        return False

    def _afresh(self, changes: Mapping[str, Chance]) -> Number:
        return decimal_failure(self._structure, {**self._chances, **changes})


def _as(value: Number, kind: Kind, shape: tuple[int, ...]) -> Number:
    return np.zeros(shape) + as_kind(value, kind) if shape else as_kind(value, kind)


def _normalised(column: Column) -> Column:
    total = sum(column.values())
    return {name: ratio(value, total) for name, value in column.items()}


def _checked(measures: Iterable[str]) -> list[str]:
    names = collection(measures, "measures=")
    for name in names:
        if name not in MEASURES:
            hint = suggestion(name, MEASURES) or f"; the measures are {listing(MEASURES, len(MEASURES))}"
            raise ModelError(f"there is no measure of importance called {name!r}{hint}")
    return names


def _by_case(
    structure: Structure, chances: Mapping[str, Chance], shape: tuple[int, ...], names: Sequence[str], steps: int | None
) -> dict[str, Column]:
    cases = [_columns(structure, case_of(chances, shape, index), names, steps) for index in range(math.prod(shape))]
    return {
        measure: {name: np.reshape([case[measure][name] for case in cases], shape) for name in structure.elements}
        for measure in cases[0]
    }
