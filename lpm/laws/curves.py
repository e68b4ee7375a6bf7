"""Laws that bring their own repair, so that they give an element's availability directly."""

# Each formula names the parameters of its own law, where the base class can only say *parameters.
# mypy: disable-error-code="override"

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from lpm.laws.base import Law
from lpm.laws.maths import Numeric, plain
from lpm.numeric import Number, is_symbolic, probability


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GLM(Law):
    """Constant failure and repair rates, for an element that is failed at the start with probability `initial`.

    The name is Open-PSA's: gamma, lambda, mu. With no `repair_rate` it is a failure on demand or while running.

    >>> round(GLM(initial=0.02, rate=1e-3, repair_rate=0.1).chance(10).q, 7)
    0.0135792
    """

    initial: Number
    rate: Number
    repair_rate: Number = 0
    repairs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._set("initial", probability(self.initial, "initial of GLM"))
        self._check("rate")
        self._check("repair_rate")
        self._check_together()

    def _chance(self, m: Numeric, t: Number, initial: Number, rate: Number, repair: Number) -> tuple[Number, Number]:
        memory, elapsed = m.exp(-(rate + repair) * t), m.decayed(rate + repair, t)
        if is_symbolic(t) and not (rate + repair).is_zero:
            # The textbook form reads better, and a formula has no digits to lose.
            swing = (initial - rate / (rate + repair)) * memory
            return repair / (rate + repair) - swing, rate / (rate + repair) + swing
        return (1 - initial) * memory + repair * elapsed, initial * memory + rate * elapsed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodicTest(Law):
    """An element that fails unnoticed at a constant `rate`, and is tested at `first` and then every `interval`.

    `first` defaults to one interval. A failure that a test finds is mended at once, or at the `repair_rate` if there
    is one. At the very moment of a test, the value is that just before it.

    >>> round(PeriodicTest(rate=1e-3, interval=100, first=50).chance(180).q, 7)
    0.0295545
    """

    rate: Number
    interval: Number
    first: Number = None
    repair_rate: Number = None
    repairs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._check("rate")
        self._check("interval", positive=True)
        if self.first is None:
            self._set("first", self.interval)
        self._check("first")
        if self.repair_rate is not None:
            self._check("repair_rate", positive=True)
        self._check_together()

    def state(self, t: Number, *, settled: bool = False) -> tuple[Number, Number, Number]:
        """Return the probabilities of working, of being failed and of being under repair.

        If `settled`, they are those of the long run, at the same phase between two tests as `t`.
        """
        p, q, mending = map(plain, self._apply(partial(self._state, settled), t))
        return p, q, mending

    def _chance(self, m: Numeric, t: Number, *parameters: Number) -> tuple[Number, Number]:
        return self._state(False, m, t, *parameters)[:2]

    @staticmethod
    def _state(
        settled: bool, m: Numeric, t: Number, rate: Number, interval: Number, first: Number, repair: Number = None
    ) -> tuple[Number, Number, Number]:
        later_tests = m.ceil(m.snapped((t - first) / interval)) - 1
        tested = settled or later_tests >= 0
        since = m.where(tested, t - first - later_tests * interval, t)
        p, q = m.exp(-rate * since), -m.expm1(-rate * since)
        if repair is None:
            return p, q, 0 * q
        # From test to test the element is a chain of two states, which it leaves with these probabilities.
        fails, returns = -m.expm1(-rate * interval), repair * m.overlap(rate, repair, interval)
        if settled:
            memory, elapsed = 0, 1 / (fails + returns)
        else:
            memory, elapsed = (1 - fails - returns) ** later_tests, m.geometric(fails + returns, later_tests)
        found_up = m.where(tested, m.exp(-rate * first) * memory + returns * elapsed, 1)
        found_down = m.where(tested, -m.expm1(-rate * first) * memory + fails * elapsed, 0)
        overlap, mending = m.overlap(rate, repair, since), found_down * m.exp(-repair * since)
        return found_up * p + found_down * repair * overlap, q - found_down * rate * overlap + mending, mending
