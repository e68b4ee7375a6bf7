"""How an element is looked after, besides being repaired."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lpm.errors import ModelError
from lpm.laws.base import Law, Lifetime, Record
from lpm.laws.lifetimes import Fixed, as_lifetime
from lpm.numeric import Number, is_symbolic


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Service(Record):
    """A service strategy: preventive maintenance by the calendar, and the time that it takes to locate a fault.

    Maintenance starts at `first`, by default after one `period`, and then every `period`. The element is down for the
    `duration` and comes back as new, whatever its state was. `location` is a time or a law that precedes each repair.

    >>> Service(period=1000, duration=4, location=0.5)
    Service(period=1000, duration=4, first=1000, location=Fixed(duration=0.5))
    """

    period: Number = None
    duration: Number = 0
    first: Number = None
    location: Lifetime | Number = None

    def __post_init__(self) -> None:
        self._check("duration")
        if isinstance(self.location, Law) or hasattr(self.location, "pdf"):
            self._set("location", as_lifetime(self.location, "location of Service"))
        elif self.location is not None:
            self._check("location")
            self._set("location", Fixed(self.location))
        if self.period is None:
            if self.first is not None or np.any(self.duration != 0):
                raise ModelError("a Service with duration= or first= needs period=, the time between maintenances")
            return
        self._check("period", positive=True)
        if self.first is None:
            self._set("first", self.period)
        self._check("first")
        self._check_together()
        spare = self.period - self.duration
        if spare.is_nonpositive if is_symbolic(spare) else np.any(spare <= 0):
            raise ModelError(f"maintenance of duration {self.duration} leaves nothing of the period {self.period}")


def as_service(value: object, label: str) -> Service:
    """Check that a value is a service strategy. `label` names it in an error."""
    if not isinstance(value, Service):
        raise ModelError(f"{label} must be an lpm.Service, not {value!r}")
    return value
