"""A `System` over time. The measures are imported on first use, since a model without laws never needs them."""

from __future__ import annotations

from lpm.numeric import Number
from lpm.system.base import Base
from lpm.system.keywords import by_keyword


class Timing(Base):
    @by_keyword
    def availability(self, *, t: object = None, over: object = None, p: object = None, q: object = None) -> Number:
        """Return the probability of working at `t`, its mean `over=(start, stop)`, or with neither its steady state.

        The steady state needs repair for every law. With tests or maintenance it is the long-run average of the
        system's curve. `p` or `q` override the assigned data for this call.

        >>> import lpm
        >>> pair = lpm.System("a | b").assign(life=lpm.Exponential(mean=90), repair=lpm.Exponential(mean=10))
        >>> round(pair.availability(t=5), 6), round(pair.availability(), 6)
        (0.998183, 0.99)
        """
        from lpm.measures.availability import availability

        return availability(self._structure, self._resolved_for_system(p, q), t, over, works=True)

    @by_keyword
    def unavailability(self, *, t: object = None, over: object = None, p: object = None, q: object = None) -> Number:
        """Return the complement of `availability`, with full relative precision however small it is.

        >>> import lpm
        >>> tested = lpm.System("a | b").assign(life=lpm.PeriodicTest(rate=1e-3, interval=100))
        >>> round(tested.unavailability(), 8)
        0.0030946
        """
        from lpm.measures.availability import availability

        return availability(self._structure, self._resolved_for_system(p, q), t, over, works=False)

    @by_keyword
    def hazard(self, *, t: object) -> Number:
        """Return the rate of the first failure at `t`, given none before: -R'(t) / R(t).

        A failure at a set time, as that of a `Fixed` life, has no rate and is not counted.

        >>> import lpm
        >>> round(lpm.System("a & b").assign(life=lpm.Exponential(rate=0.01)).hazard(t=30), 9)
        0.02
        """
        from lpm.measures.survival import hazard

        return hazard(self._structure, self._resolved_for_system(), t)

    def mttf(self) -> Number:
        """Return the mean time to the first failure, which is infinite if the reliability does not tend to zero.

        Symbols give a closed form, or a `sympy.Integral` where none is known. With repair or negation, the laws must
        be exponential.

        >>> import lpm, sympy
        >>> lpm.System("a | b").assign(life=lpm.Exponential(rate=sympy.Symbol("rate"))).mttf()
        3/(2*rate)
        """
        from lpm.measures.survival import mttf

        return mttf(self._structure, self._resolved_for_system())

    @by_keyword
    def failure_frequency(self, *, t: object = None, over: object = None) -> Number:
        """Return the expected failures per unit of time at `t`, `over=(start, stop)`, or in the steady state.

        It counts every passage from working to failed: with negation also those that a repair causes, and in an
        average also those that scheduled maintenance causes.

        >>> import lpm
        >>> one = lpm.System("a").assign(life=lpm.Exponential(mean=90), repair=lpm.Fixed(10))
        >>> one.failure_frequency()
        0.01
        """
        from lpm.measures.frequency import failure_frequency

        return failure_frequency(self._structure, self._resolved_for_system(), t, over)

    def mean_up_time(self) -> Number:
        """Return the mean length of a working period in the steady state: availability over failure frequency.

        >>> import lpm
        >>> pair = lpm.System("a | b").assign(life=lpm.Exponential(mean=90), repair=lpm.Exponential(mean=10))
        >>> round(pair.mean_up_time(), 6)
        495.0
        """
        from lpm.measures.frequency import mean_time

        return mean_time(self._structure, self._resolved_for_system(), works=True)

    def mean_down_time(self) -> Number:
        """Return the mean length of an outage in the steady state, which is 0 for a system that is never down.

        >>> import lpm
        >>> pair = lpm.System("a | b").assign(life=lpm.Exponential(mean=90), repair=lpm.Exponential(mean=10))
        >>> round(pair.mean_down_time(), 6)
        5.0
        """
        from lpm.measures.frequency import mean_time

        return mean_time(self._structure, self._resolved_for_system(), works=False)
