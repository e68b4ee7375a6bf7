"""The probability of working at a time, on average over an interval, and in the long run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing
from lpm.laws.maths import Array
from lpm.logic.terms import element
from lpm.measures.data import Data, processes_in
from lpm.measures.probability import probability
from lpm.measures.timeline import Timeline, case_by_case, kind_in, read_time, read_window
from lpm.numeric import Chance, Kind, Number, is_symbolic


class Moments(NamedTuple):
    """The chances of the elements at one moment, or along an array of moments that are averaged with `weights`."""

    chances: Mapping[str, Chance]
    weights: Array | None = None


def availability(structure: Structure, data: Data, t: object, over: object, *, works: bool) -> Number:
    """Return the probability of working, or of being failed: at `t`, on average `over` a window, or in the long run."""
    if t is not None and over is not None:
        raise ModelError("give either a time t= or a window over=, not both")
    if t is not None:
        return point_probability(structure, chances_at(data, t), works=works)
    if over is not None:
        return _average(structure, data, read_window(over, data), works)
    steady = Timeline.of(data).long_run()
    if steady.periodic:
        return _average(structure, data, (), works)
    if not processes_in(data):
        return probability(structure, steady.chances(0), works=works)
    return tidy(point_probability(structure, steady.chances(0), works=works), structure)


def chances_at(data: Data, t: object) -> Mapping[str, Chance]:
    """Return the chance of every element at `t`, or in the steady state if that is None.

    The system's probability is linear in each element's, so one periodic element may stand for its average. Two may
    not, since their curves rise and fall together.
    """
    timeline = Timeline.of(data)
    if t is not None:
        return timeline.chances(read_time(t, data))
    steady = timeline.long_run()
    if len(steady.periodic) > 1:
        raise ModelError(
            f"{listing(steady.periodic)} follow a calendar of tests or maintenance, so the steady state is an average "
            "of the system's curve, which this method cannot take; give a time with t="
        )
    chances = steady.chances(0)
    for name in steady.periodic:
        alone = Structure(element(name), (name,))
        chances[name] = Chance(*(_average(alone, {name: data[name]}, (), works) for works in (True, False)))
    return chances


def moments(structure: Structure, data: Data, t: object) -> Moments:
    """Like `chances_at`, but where the steady state is an average, return the moments that it is taken over."""
    if t is not None or kind_in(data) > Kind.FLOAT or len((steady := Timeline.of(data).long_run()).periodic) < 2:
        return Moments(chances_at(data, t))
    period = steady.period()
    integral = steady.integral(_curves(structure, steady, (True, False)), 0, period, marks=[])
    return Moments(steady.chances(integral.nodes), integral.weights / period)


def point_probability(structure: Structure, chances: Mapping[str, Chance], *, works: bool) -> Number:
    """Return the probability; where all elements share one formula of time, as a polynomial in that formula."""
    common = common_formula(structure, chances)
    if common is None:
        return probability(structure, chances, works=works)
    return common_polynomial(structure, common, works=works)


def common_formula(structure: Structure, chances: Mapping[str, Chance]) -> Chance | None:
    """Return the symbolic chance that all the elements have from one law, if they do and are independent."""
    first = next(iter(chances.values()), None)
    alike = first is not None and is_symbolic(first.p) and all(chance is first for chance in chances.values())
    return first if alike and not structure.groups else None


def common_polynomial(structure: Structure, common: Chance, *, works: bool, order: int = 0) -> Number:
    """Return R as a polynomial in the `common` p, or Q as one in q, differentiated `order` times by that."""
    import sympy

    x = sympy.Dummy()
    chances = dict.fromkeys(structure.elements, Chance(x, 1 - x) if works else Chance(1 - x, x))
    return probability(structure, chances, works=works).diff(x, order).xreplace({x: common[not works]})


def tidy(value: Number, structure: Structure) -> Number:
    """Cancel a ratio of polynomials in a few symbols, as rates of failure and repair give, where that is quick."""
    small = is_symbolic(value) and len(structure.elements) <= 8 and len(value.free_symbols) <= 4
    return value.factor() if small else value


def _average(structure: Structure, data: Data, window: tuple[Number, ...], works: bool) -> Number:
    """Average over a window, or over the common period of the long run if the window is empty."""

    def one_case(case: Data, *window: float) -> float:
        timeline = Timeline.of(case) if window else Timeline.of(case).long_run()
        start, stop = window or (0, timeline.period())
        integral = timeline.integral(_curves(structure, timeline, (works,)), start, stop, None if window else [])
        return min(float(integral.values[0]) / (stop - start), 1.0)

    if all(isinstance(datum, Chance) for datum in data.values()):
        return probability(structure, chances_at(data, window[1] - window[0]), works=works)
    if kind_in(data, *window) is Kind.SYMBOLIC:
        from lpm.measures.closed_forms import average_formula

        return average_formula(structure, data, window, works=works)
    return case_by_case(one_case, data, *window)


def _curves(structure: Structure, timeline: Timeline, sides: tuple[bool, ...]) -> Callable[[Array], Array]:
    def curves(t: Array) -> Array:
        chances = timeline.chances(t)
        return np.array([probability(structure, chances, works=works) for works in sides])

    return curves
