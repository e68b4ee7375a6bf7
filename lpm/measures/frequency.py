"""How often a system goes down: when a critical element fails, when one is repaired, and at scheduled times."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lpm.diagram.diagram import Module
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.laws.courses import Steady
from lpm.laws.maths import exact_together, plain, ratio
from lpm.logic.terms import FALSE, TRUE, Term, element, substitute
from lpm.measures.availability import availability, chances_at, common_formula, common_polynomial, tidy
from lpm.measures.data import Data, processes_in
from lpm.measures.gradient import gradient
from lpm.measures.probability import probability
from lpm.measures.timeline import Timeline, case_by_case, kind_in, read_time, read_window
from lpm.numeric import Chance, Kind, Number

_JUST_AFTER_ZERO = 1e-280
_SAME_MOMENT = 1e-13
_UNDERFLOW = 1e-290


def failure_frequency(structure: Structure, data: Data, t: object, over: object) -> Number:
    """Return the expected failures per unit of time: at `t`, on average `over` a window, or in the long run."""
    if t is not None and over is not None:
        raise ModelError("give either a time t= or a window over=, not both")
    timed = changing_elements(structure, data, "a failure frequency")
    if t is not None:
        return intensity(structure, Timeline.of(data), timed, read_time(t, data))
    window = () if over is None else read_window(over, data)
    if not window and not (steady := Timeline.of(data).long_run()).periodic:
        return tidy(intensity(structure, steady, timed, 0), structure)
    if kind_in(data, *window) is Kind.SYMBOLIC:
        raise ModelError(f"the average failure frequency has no formula here; give numbers for {listing(timed)}")
    return case_by_case(lambda case, *window: _average(structure, case, *window), data, *window)


def mean_time(structure: Structure, data: Data, *, works: bool) -> Number:
    """Return the long-run mean length of the periods in which the system works, or is down."""
    frequency = failure_frequency(structure, data, None, None)
    share = availability(structure, data, None, None, works=works)
    if isinstance(share, float | np.ndarray) and np.any(np.minimum(share, frequency) < _UNDERFLOW):
        if isinstance(share, np.ndarray):
            return case_by_case(lambda case: mean_time(structure, case, works=works), data)
        if (exact := _mean_time_past_underflow(structure, data, works)) is not None:
            return exact
    return share if np.all(share == 0) else tidy(ratio(share, frequency), structure)


def _mean_time_past_underflow(structure: Structure, data: Data, works: bool) -> float | None:
    """Take the ratio in Fractions. Under calendars only rule out an underflow, and return None for a true zero."""
    steady = Timeline.of(data).long_run()
    chances = {name: _exact(chances_at({name: data[name]}, None)[name]) for name in data}
    share = probability(structure, chances, works=works)
    if steady.periodic:
        if 0 < min(share, 1 - share) < _UNDERFLOW:
            raise LimitError(f"failures under the calendars of {listing(steady.periodic)} are too rare for floats")
        return None
    rates = steady.each(lambda course: Fraction(course.failing(0)))
    exact = Timeline({name: Steady(chances[name], rates[name]) for name in data})
    mean = share and ratio(share, _intensity(structure, exact, processes_in(data), 0))
    if 1 / _UNDERFLOW < mean < math.inf:
        raise LimitError("the mean time is too large for a float; give the rates as Fractions")
    return float(mean)


def _exact(chance: Chance) -> Chance:
    """Return Fractions that sum to 1 and keep the digits of the smaller side."""
    p, q = map(Fraction, chance)
    return Chance(p, 1 - p) if p < q else Chance(1 - q, q)


def changing_elements(structure: Structure, data: Data, measure: str) -> list[str]:
    """Return the elements with laws, having checked that there are some and that each changes by itself."""
    timed = processes_in(data)
    if not timed:
        raise ModelError(f"{measure} needs laws, but {listing(data) or 'the elements'} have none; assign life=")
    if tied := [name for group in structure.groups for name, _ in group if name in timed]:
        raise ModelError(f"{measure} needs laws on independent elements, but {listing(tied)} are incompatible events")
    return list(timed)


def intensity(structure: Structure, timeline: Timeline, timed: Collection[str], t: Number) -> Number:
    """Return the rate of system failures at `t`, without those at scheduled times."""
    with np.errstate(invalid="ignore"):
        rate = _intensity(structure, timeline, timed, t)
        if isinstance(rate, float | np.ndarray) and np.isnan(rate).any():
            # An infinite density at time 0 has met a criticality of 0, and the answer is their limit.
            rate = _intensity(structure, timeline, timed, plain(np.maximum(np.asarray(t, float), _JUST_AFTER_ZERO)))
    return rate


def _intensity(structure: Structure, timeline: Timeline, timed: Collection[str], t: Number) -> Number:
    chances = timeline.chances(t)
    failing = timeline.each(lambda course: course.failing(t))
    if (common := common_formula(structure, chances)) is not None and structure.is_monotone:
        return next(iter(failing.values())) * common_polynomial(structure, common, works=True, order=1)
    slopes = gradient(structure, chances)
    harmful = dict.fromkeys(harmful_repairs(structure, timed))
    pairs = [(failing[name], slopes[name]) for name in timed if name not in harmful]
    returning = Timeline({name: timeline.courses[name] for name in harmful}).each(lambda course: course.returning(t))
    for name in harmful:
        for rate, works in ((failing[name], False), (returning[name], True)):
            pairs.append((rate, probability(_brought_down(structure, {name: works}, forced=True), chances, works=True)))
    values = exact_together([value for pair in pairs for value in pair])
    return sum(rate * critical for rate, critical in zip(values[::2], values[1::2], strict=True))


def harmful_repairs(structure: Structure, names: Collection[str]) -> Iterator[str]:
    """Yield those of the elements whose repair brings the system down in some state. Each costs a diagram."""
    negated = structure.negated_elements
    if negated.isdisjoint(names) or structure.is_monotone:
        return
    for name in names:
        if name in negated and _is_possible(_brought_down(structure, {name: True}, forced=True)):
            yield name


def _is_possible(structure: Structure) -> bool:
    """Tell whether a structure is true in any state, groups aside."""

    def values(module: Module, inputs: list[Chance]) -> Chance:
        if all(map(all, inputs)):
            return Chance(module.table.root != 0, module.table.root != 1)

        def node(level: int, low: Chance, high: Chance) -> Chance:
            true, false = inputs[level]
            return Chance((true and high.p) or (false and low.p), (true and high.q) or (false and low.q))

        return module.table.fold(Chance(False, True), Chance(True, False), node)

    def decide() -> bool:
        diagram = structure.without_groups().diagram
        return diagram.signals([Chance(True, True)] * len(diagram.variables), values)[-1].p

    return structure.cached("possible", decide)


def _brought_down(structure: Structure, after: Mapping[str, bool], *, forced: bool = False) -> Structure:
    """Return the event that the system works, and would not with some elements in the states `after`.

    If `forced`, those elements are taken to have been in the opposite states before.
    """

    def given(states: Mapping[str, bool]) -> Term:
        return substitute([structure.term], {element(n): TRUE if works else FALSE for n, works in states.items()})[0]

    def build() -> Structure:
        before = given({name: not works for name, works in after.items()}) if forced else structure.term
        return Structure(before & ~given(after), structure.elements, structure.groups)

    return structure.cached(("brought down", frozenset(after.items()), forced), build)


def _average(structure: Structure, data: Data, *window: float) -> float:
    timeline = Timeline.of(data) if window else Timeline.of(data).long_run()
    start, stop = window or (0, timeline.period())
    timed = processes_in(data)
    gradual = timeline.integral(lambda t: intensity(structure, timeline, timed, t)[None], start, stop).values[0]
    return float(gradual + _scheduled_failures(structure, data, timeline, start, stop)) / (stop - start)


def _scheduled_failures(structure: Structure, data: Data, timeline: Timeline, start: float, stop: float) -> float:
    """Return the expected failures at the set times at which maintenance, a test or a fixed life changes elements."""
    # Times that differ only by rounding are one moment, and the window is moved back so as not to split one.
    margin = _SAME_MOMENT * stop
    jumps = timeline.jumps(start - margin, stop - margin)
    for name, process in processes_in(data).items():
        if process.share != 1 and not all(works for _, works in jumps[name]):
            raise ModelError(f"{name!r} shares a probability that jumps; give its common-cause group split='rate'")
    moments: list[tuple[float, dict[str, bool]]] = []
    changes = [(time, name, works) for name in jumps for time, works in jumps[name]]
    for time, name, works in sorted(changes):
        if not moments or time > moments[-1][0] + margin:
            moments.append((time, {}))
        moments[-1][1][name] = works
    harmful = set(harmful_repairs(structure, [name for name in jumps if jumps[name]]))
    alike: dict[frozenset[tuple[str, bool]], list[float]] = {}
    for time, after in moments:
        if not all(works and name not in harmful for name, works in after.items()):
            alike.setdefault(frozenset(after.items()), []).append(time - margin)
    total = 0.0
    for change, times in alike.items():
        chances = timeline.chances(_not_negative(np.array(times), timeline))
        total += probability(_brought_down(structure, dict(change)), chances, works=True).sum()
    return total


def _not_negative(times: Any, timeline: Timeline) -> Any:
    """Wrap a time just before 0 round the period in the long run. Otherwise nothing precedes 0, so drop it."""
    return np.mod(times, timeline.period()) if timeline.is_settled else times[times >= 0]
