"""The ways in which an element's state may run over time, behind one interface for the measures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.laws.base import Law, Lifetime
from lpm.laws.curves import GLM, PeriodicTest
from lpm.laws.lifetimes import Exponential, Fixed
from lpm.laws.maths import Array, exact_together, plain, proportions, ratio, together
from lpm.laws.renewal import TOLERANCE, Curve, Renewal
from lpm.laws.service import Service
from lpm.numeric import Chance, Number, is_symbolic

_NO_TIMES = np.zeros(0)


class Course:
    """One element over time. `corners` and `jumps` need single numbers as parameters; the rest takes any."""

    period: Number = None
    """The time after which a long-run course repeats itself, unless it is constant."""

    first: Number = None
    """The time of the first test or maintenance, if there is a period."""

    precision = 0.0
    """The relative error of its values, beyond rounding."""

    def chance(self, t: Number) -> Chance:
        """Return the probabilities of working and of being failed at `t`."""
        raise NotImplementedError

    def failing(self, t: Number) -> Number:
        """Return the expected failures per unit of time at `t`, without the `jumps`."""
        raise ModelError("its law gives only a probability, and no rate of failures")

    def returning(self, t: Number) -> Number:
        """Return the expected ends of repair per unit of time at `t`, without the `jumps`."""
        raise ModelError("its law gives only a probability, and no rate of repairs")

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        """List the set times at which the state is forced, each with whether the element works after it."""
        return []

    def corners(self, start: float, stop: float) -> Array:
        """Return the times, besides the jumps, at which a quadrature must split so as to miss nothing."""
        return _NO_TIMES

    def long_run(self) -> Course:
        """Return the constant or periodic course that this one tends to."""
        raise ModelError("it has no repair, so there is no steady state; give a time with t=, or assign repair=")


@dataclass
class Steady(Course):
    """A constant probability, with as many failures as repairs per unit of time."""

    value: Chance
    frequency: Number = 0

    def chance(self, t: Number) -> Chance:
        return self.value

    def failing(self, t: Number) -> Number:
        return self.frequency

    returning = failing

    def long_run(self) -> Course:
        return self


@dataclass
class Given(Course):
    """A law of which only the values are known."""

    law: Law

    def chance(self, t: Number) -> Chance:
        return self.law.chance(t)

    def corners(self, start: float, stop: float) -> Array:
        raise ModelError("its probability is an expression that may jump anywhere, so it has no sure average; give t=")

    def long_run(self) -> Course:
        raise ModelError("its probability is an expression of time, which has no known steady state; give t=")


@dataclass
class Wearing(Course):
    """An element that fails once and for all."""

    life: Lifetime

    def chance(self, t: Number) -> Chance:
        return self.life.chance(t)

    def failing(self, t: Number) -> Number:
        return self.life.density(t)

    def returning(self, t: Number) -> Number:
        return 0

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        fixed = isinstance(self.life, Fixed) and start <= self.life.duration < stop
        return [(float(self.life.expectation()), False)] if fixed else []

    def corners(self, start: float, stop: float) -> Array:
        if isinstance(self.life, Exponential):
            return _NO_TIMES
        marks = self.life.outlasted(np.array([1, 1 - 1e-12, 1 - 1e-4, 0.8, 0.2, 1e-4, 1e-12, 0]))
        narrow = marks[4] < 1.5 * marks[3]
        return marks if narrow else marks[[0, -1]]


@dataclass
class Memoryless(Course):
    """Constant rates of failure and repair."""

    law: GLM

    def chance(self, t: Number) -> Chance:
        return self.law.chance(t)

    def failing(self, t: Number) -> Number:
        return _times(self.law.rate, self.chance(t).p)

    def returning(self, t: Number) -> Number:
        return _times(self.law.repair_rate, self.chance(t).q)

    def long_run(self) -> Course:
        if np.any(self.law.repair_rate == 0):
            return super().long_run()
        p, q = proportions(self.law.repair_rate, self.law.rate)
        return Steady(Chance(p, q), _times(self.law.rate, p))


@dataclass
class Renewing(Course):
    """Any life, followed by the `stages` of a repair, in turn for ever."""

    life: Lifetime
    stages: tuple[Lifetime, ...]
    precision = TOLERANCE

    def chance(self, t: Number) -> Chance:
        return self.chance_and_error(t)[0]

    def chance_and_error(self, t: Number) -> tuple[Chance, Number]:
        """Return the chance at `t`, and an estimate of its absolute error."""
        q, error = self._solve("failed", t)
        p = 1 - q
        if (low := q > 0.999).any():
            # Where this curve has a corner it may not converge, and then 1 - q is the better value.
            with suppress(LimitError):
                small, its_error = self._solve("working", np.where(low, t, 0))
                low &= its_error < error
                p, q, error = np.where(low, small, p), np.where(low, 1 - small, q), np.where(low, its_error, error)
        return Chance(plain(p), plain(q)), plain(error)

    def failing(self, t: Number) -> Number:
        return plain(self._solve("failing", t)[0])

    def returning(self, t: Number) -> Number:
        return plain(self._solve("returning", t)[0])

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        return Wearing(self.life).jumps(start, stop)

    def corners(self, start: float, stop: float) -> Array:
        first = Wearing(self.life).corners(start, stop)
        repair = sum(stage.outlasted(np.array([1, 0.5, 1e-3, 1e-12])) for stage in self.stages)
        swings = Renewal.of(self.life, *self.stages).swings(start, stop)
        return np.append(np.add.outer(np.append(first, 0), np.append(repair, 0)), swings)

    def long_run(self) -> Course:
        up, *down = exact_together([law.expectation() for law in (self.life, *self.stages)])
        if not is_symbolic(up) and np.any((up == np.inf) & (sum(down) == np.inf)):
            raise ModelError("its mean life and its mean repair time are both infinite, so there is no steady state")
        return Steady(Chance(*proportions(up, sum(down))), ratio(1, up + sum(down)))

    def _solve(self, curve: Curve, t: Number) -> tuple[Array, Array]:
        numbers = [t, *(value for law in (self.life, *self.stages) for value in law.numbers())]
        if any(map(is_symbolic, numbers)):
            raise ModelError("its availability over time has no formula; give numbers, or ask for the steady state")
        shape = np.broadcast_shapes(*map(np.shape, numbers[1:]))
        times, cases = np.broadcast_arrays(np.asarray(t, dtype=float), np.arange(np.prod(shape)).reshape(shape))
        values, errors = np.zeros(times.shape), np.zeros(times.shape)
        for case, index in enumerate(np.ndindex(shape)):
            renewal = Renewal.of(*(law.case(shape, index) for law in (self.life, *self.stages)))
            values[cases == case], errors[cases == case] = renewal.solve(curve, times[cases == case])
        return values, errors


@dataclass
class Tested(Course):
    """An element under periodic tests."""

    law: PeriodicTest
    settled: bool = False

    def __post_init__(self) -> None:
        self.first, self.period = self.law.first, self.law.interval

    def chance(self, t: Number) -> Chance:
        return Chance(*self.law.state(t, settled=True)[:2]) if self.settled else self.law.chance(t)

    def failing(self, t: Number) -> Number:
        return _times(self.law.rate, self.chance(t).p)

    def returning(self, t: Number) -> Number:
        repair = self.law.repair_rate
        return 0 if repair is None else _times(repair, self.law.state(t, settled=self.settled)[2])

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        tests = _schedule(self.law.first, self.period, start, stop, self.settled)
        return [(time, True) for time in tests if time >= start] if self.law.repair_rate is None else []

    def corners(self, start: float, stop: float) -> Array:
        rates = [rate for rate in (self.law.rate, self.law.repair_rate) if rate]
        transients = [0, *(span / rate for rate in rates for span in (4, 32) if span < rate * self.period)]
        return np.add.outer(_schedule(self.law.first, self.period, start, stop, self.settled), transients).ravel()

    def long_run(self) -> Course:
        return replace(self, settled=True)


@dataclass
class Maintained(Course):
    """An element that follows the `inner` course afresh after each scheduled maintenance."""

    inner: Course
    service: Service
    settled: bool = False

    def __post_init__(self) -> None:
        self.first, self.period, self.precision = self.service.first, self.service.period, self.inner.precision

    def chance(self, t: Number) -> Chance:
        age, in_use = self._age(t)
        p, q = self.inner.chance(age)
        return Chance(_times(in_use, p), _times(in_use, q) + (1 - in_use))

    def failing(self, t: Number) -> Number:
        age, in_use = self._age(t)
        return _times(in_use, self.inner.failing(age))

    def returning(self, t: Number) -> Number:
        age, in_use = self._age(t)
        return _times(in_use, self.inner.returning(age))

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        first, duration = float(self.service.first), float(self.service.duration)
        within = [(0.0, False)] * (duration > 0) + [(duration, True)]
        within += [(duration + age, works) for age, works in self.inner.jumps(0, self.period - duration)]
        starts = _schedule(first, self.period, start, stop, self.settled)
        found = [(time + offset, works) for time in starts for offset, works in within]
        found += [] if self.settled else self.inner.jumps(min(start, first), min(stop, first))
        return [jump for jump in found if start <= jump[0] < stop]

    def corners(self, start: float, stop: float) -> Array:
        first, duration = float(self.service.first), float(self.service.duration)
        span = self.period - duration
        ages = np.append(self.inner.corners(0, span), span / 16.0 ** np.arange(1, 6))
        starts = _schedule(first, self.period, start, stop, self.settled)
        found = np.add.outer(starts + duration, ages[ages < span]).ravel()
        return found if self.settled else np.append(found, self.inner.corners(min(start, first), min(stop, first)))

    def long_run(self) -> Course:
        return replace(self, settled=True)

    def _age(self, t: Number) -> tuple[Number, Number]:
        """Return the time since the element was new, and 1 if it is in use or 0 if it is in maintenance."""
        m, (t, period, duration, first) = together([t, self.period, self.service.duration, self.service.first])
        done = m.floor(m.snapped((t - first) / period))
        age = m.where(self.settled or done >= 0, t - first - done * period - duration, t)
        in_use = m.where(age >= 0, 1, 0) if np.any(duration != 0) else 1
        return plain(m.where(age >= 0, age, 0)), plain(in_use if is_symbolic(t) else in_use + np.zeros(age.shape))


@dataclass
class Shared(Course):
    """An event whose probability is at all times a `share` of that of the `inner` course."""

    inner: Course
    share: Number

    def __post_init__(self) -> None:
        self.first, self.period, self.precision = self.inner.first, self.inner.period, self.inner.precision

    def chance(self, t: Number) -> Chance:
        return shared(self.inner.chance(t), self.share)

    def failing(self, t: Number) -> Number:
        return _times(self.share, self.inner.failing(t))

    def returning(self, t: Number) -> Number:
        return _times(self.share, self.inner.returning(t))

    def jumps(self, start: float, stop: float) -> list[tuple[float, bool]]:
        return self.inner.jumps(start, stop)

    def corners(self, start: float, stop: float) -> Array:
        return self.inner.corners(start, stop)

    def long_run(self) -> Course:
        return Shared(self.inner.long_run(), self.share)


def shared(total: Chance, share: Number) -> Chance:
    """Return the chance of an event that has a `share` of the `total` probability of failing."""
    p, q, share = exact_together([*total, share])
    return Chance((1 - share) + share * p, share * q)


def _times(first: Number, second: Number) -> Number:
    first, second = exact_together([first, second])
    return first * second


def _schedule(first: Any, period: Any, start: float, stop: float, settled: bool) -> Array:
    """Return the times first + k * period before `stop`, from the last one at or before `start`."""
    low, high = np.floor((start - first) / period), np.ceil((stop - first) / period)
    low = low if settled else max(low, 0)
    if high - low > limits.SCHEDULED_EVENTS:
        raise LimitError(
            f"it has over {limits.SCHEDULED_EVENTS} tests or maintenances in the time to be averaged; "
            "average over a shorter time with over=(start, stop), or estimate it with simulate()"
        )
    return float(first) + float(period) * np.arange(low, high)
