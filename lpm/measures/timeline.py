"""All the elements of a model over time: their chances at a time, and averages of the curves made from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.laws.courses import Course, Steady
from lpm.laws.maths import Array, magnitude
from lpm.laws.quadrature import TOLERANCE, Integral, integrate
from lpm.measures.data import Data, Datum, naming, processes_in
from lpm.numeric import Chance, Kind, Number, common_kind, common_shape

T = TypeVar("T")

_BATCH_VALUES = 500_000
"""Pieces of an integral times distinct laws that are evaluated at once."""


@dataclass(frozen=True)
class Timeline:
    """The course of every element. Alike elements share one, which is asked once."""

    courses: Mapping[str, Course]
    is_settled: bool = False

    @classmethod
    def of(cls, data: Data) -> Timeline:
        """Return the courses that start with every element new."""
        alike: dict[Datum, Course] = {}
        courses = {}
        for name, datum in data.items():
            with naming(name):
                courses[name] = Steady(datum) if isinstance(datum, Chance) else alike.setdefault(datum, datum.course)
        return cls(courses)

    def each(self, ask: Callable[[Course], T]) -> dict[str, T]:
        """Return an answer for every element."""
        answers: dict[int, T] = {}
        for name, course in self.courses.items():
            if id(course) not in answers:
                with naming(name):
                    answers[id(course)] = ask(course)
        return {name: answers[id(course)] for name, course in self.courses.items()}

    def chances(self, t: Number) -> dict[str, Chance]:
        """Return the chance of every element at `t`. For an array of times, the first at least has its shape."""
        chances = self.each(lambda course: course.chance(t))
        if isinstance(t, np.ndarray) and chances:
            name, chance = next(iter(chances.items()))
            chances[name] = Chance(*(np.zeros(t.shape) + np.asarray(side, dtype=float) for side in chance))
        return chances

    def long_run(self) -> Timeline:
        """Return the constant or periodic courses that these tend to."""
        return Timeline(self.each(lambda course: course.long_run()), is_settled=True)

    @property
    def periodic(self) -> list[str]:
        """The elements that follow a calendar."""
        return [name for name, course in self.courses.items() if course.period is not None]

    def period(self) -> float:
        """Return the time after which all the calendars repeat together."""
        periods = {float(self.courses[name].period) for name in self.periodic}
        shortest, multiple = min(periods), 1
        for period in periods:
            fraction = Fraction(period / shortest).limit_denominator(limits.SCHEDULED_EVENTS)
            multiple = math.lcm(multiple, fraction.numerator)
            if multiple > limits.SCHEDULED_EVENTS or not math.isclose(fraction, period / shortest, rel_tol=1e-14):
                raise LimitError(
                    f"the calendars of {listing(self.periodic)} do not repeat together within "
                    f"{limits.SCHEDULED_EVENTS} periods; round the periods, or average with over=(start, stop)"
                )
        return shortest * multiple

    def jumps(self, start: float, stop: float) -> dict[str, list[tuple[float, bool]]]:
        """List for every element the set times at which its state is forced."""
        return self.each(lambda course: course.jumps(start, stop))

    def integral(self, curves: Callable[[Array], Array], start: float, stop: float, marks: Any = None) -> Integral:
        """Integrate curves that are made from these courses, splitting at their corners and at the `marks`.

        The default marks crowd towards time 0, where a fast transient might slip between the nodes.
        """
        marks = stop / 8.0 ** np.arange(1, 13) if marks is None else marks
        distinct = Timeline({name: self.courses[name] for name in {id(c): n for n, c in self.courses.items()}.values()})
        corners = distinct.each(lambda course: course.corners(start, stop)).values()
        jumps = [time for found in distinct.jumps(start, stop).values() for time, _ in found]
        edges = np.unique(np.concatenate([marks, jumps, *corners]))
        edges = np.concatenate([[start], edges[(edges > start) & (edges < stop)], [stop]])
        # Times far from 0 are rounded, and so the curves are noisy, in proportion to the pieces between.
        noise = max(TOLERANCE, 1e-15 * stop / (stop - start) * len(edges))
        tolerance = max([noise, *(10 * course.precision for course in distinct.courses.values())])
        return integrate(curves, edges, tolerance, batch=max(1, _BATCH_VALUES // (len(distinct.courses) + 100)))


def read_time(t: object, data: Data, label: str = "the time t") -> Number:
    """Check a time, or an array, list or pandas column of times."""
    timed = processes_in(data)
    if isinstance(t, tuple):
        raise ModelError(f"{label} is the tuple {t!r}; give several times as a list, or a window as over=(start, stop)")
    several = isinstance(t, list | range) or hasattr(t, "to_numpy")
    checked = magnitude(np.array(t) if several else t, f"{label} for {listing(timed, most=3)}" if timed else label)
    if kind_in(data, checked) is Kind.ARRAY:
        _shape_in(data, checked)
    return checked


def read_window(over: Any, data: Data) -> tuple[Number, Number]:
    """Check the argument `over=`."""
    if not isinstance(over, tuple | list) or len(over) != 2:
        raise ModelError(f"over= must be a pair (start, stop), not {over!r}")
    start, stop = (read_time(time, data, "each time in over=") for time in over)
    common_shape({"start": start, "stop": stop})
    magnitude(stop - start, "the length of over=(start, stop)", positive=True)
    return start, stop


def numbers_of(data: Iterable[Datum]) -> list[Number]:
    """List the numbers in some elements' data."""
    distinct = {id(datum): datum for datum in data}.values()
    return [value for datum in distinct for value in (datum if isinstance(datum, Chance) else datum.numbers())]


def kind_in(data: Data, *others: Number) -> Kind:
    """Return the kind of number that arithmetic on the data, and on some other numbers, gives."""
    return common_kind([*numbers_of(data.values()), *others])


def case_by_case(solve: Callable[..., Any], data: Data, *others: Number) -> Number:
    """Return `solve(data, *others)` with floats for all numbers, once for each case if some of them are arrays."""
    shape = _shape_in(data, *others)
    distinct = {id(datum): datum for datum in data.values()}

    def at(index: tuple[int, ...]) -> Any:
        def pick(value: Number) -> float:
            return float(np.broadcast_to(value, shape)[index])

        cases = {
            key: Chance(*map(pick, datum)) if isinstance(datum, Chance) else datum.mapped(pick)
            for key, datum in distinct.items()
        }
        return solve({name: cases[id(datum)] for name, datum in data.items()}, *map(pick, others))

    if not shape:
        return at(())
    return np.array([at(index) for index in np.ndindex(shape)], dtype=float).reshape(shape)


def _shape_in(data: Data, *times: Number) -> tuple[int, ...]:
    def outline(values: Iterable[Number]) -> Array:
        return np.broadcast_to(0, np.broadcast_shapes(*(x.shape for x in values if isinstance(x, np.ndarray))))

    return common_shape({"t": outline(times)} | {name: outline(numbers_of([data[name]])) for name in data})
