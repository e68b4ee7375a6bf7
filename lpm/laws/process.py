"""All that is known of one element over time: its life, its repair and its service."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lpm.errors import ModelError
from lpm.laws.base import Law, Lifetime, Record
from lpm.laws.courses import Course, Given, Maintained, Memoryless, Renewing, Shared, Steady, Tested, Wearing
from lpm.laws.curves import GLM, PeriodicTest
from lpm.laws.lifetimes import Exponential, Fixed, Weibull, as_lifetime
from lpm.laws.maths import exact_together, magnitude
from lpm.laws.service import Service
from lpm.numeric import Chance, Number


@dataclass(frozen=True, eq=False, repr=False)
class Process(Record):
    """An element that starts new and follows its laws. A `share` below 1 scales its probability of being failed."""

    life: Law
    repair: Lifetime | None = None
    service: Service | None = None
    share: Number = 1

    def __post_init__(self) -> None:
        if not isinstance(self.life, Lifetime) and (self.repair or self.service):
            raise ModelError(f"{type(self.life).__name__} holds its own repair, so it takes no repair= or service=")
        if self.service and self.service.location and not self.repair:
            raise ModelError("a fault-location time needs a repair to follow it; assign repair= too")
        self._check_together()

    def chance(self, t: Number) -> Chance:
        """Return the probabilities of working and of being failed at time `t`."""
        return self.course.chance(magnitude(t, "the time t"))

    @property
    def is_restored(self) -> bool:
        """Whether the element may ever work again once it has failed."""
        if isinstance(self.life, GLM):
            return bool(np.any(self.life.repair_rate != 0))
        return self.life.repairs or self.repair is not None or self.is_maintained

    @property
    def is_maintained(self) -> bool:
        """Whether the element has preventive maintenance."""
        return self.service is not None and self.service.period is not None

    @cached_property
    def rates(self) -> GLM | None:
        """The constant rates of failure and repair, if those are all that there is to the element."""
        if isinstance(self.life, GLM):
            return self.life
        return None if self.is_maintained else self._rates_in_use()

    @cached_property
    def course(self) -> Course:
        """How the element runs over time."""
        course = self._course_in_use()
        if self.service is not None and self.is_maintained:
            course = Maintained(course, self.service)
        return course if np.all(self.share == 1) else Shared(course, self.share)

    def part(self, share: Number, split: str) -> Process:
        """Return the process of a common-cause event that has a `share` of this one's rate, or of its probability."""
        life = self.life
        if split == "probability":
            return self.replace(share=share)
        if isinstance(life, Lifetime) and life.constant_rate is not None:
            life = Exponential(rate=life.constant_rate)
        if not isinstance(life, Exponential | Weibull | GLM | PeriodicTest):
            raise ModelError(f"the rate of {type(life).__name__} cannot be shared; give its group split='probability'")
        if np.all(share == 0):
            return self.replace(life=Exponential(rate=0))
        if isinstance(life, Weibull):
            scale, shape, share = exact_together([life.scale, life.shape, share])
            return self.replace(life=life.replace(scale=scale * share ** (-1 / shape)))
        changes: dict[str, Any] = {}
        for name in ("rate", "initial") if isinstance(life, GLM) else ("rate",):
            whole, factor = exact_together([getattr(life, name), share])
            changes[name] = whole * factor
        return self.replace(life=life.replace(**changes))

    def _stages(self) -> tuple[Lifetime, ...]:
        location = self.service.location if self.service else None
        return tuple(law for law in (location, self.repair) if law is not None)

    def _rates_in_use(self) -> GLM | None:
        laws = (self.life, *self._stages())
        rates = [law.constant_rate for law in laws if isinstance(law, Lifetime) and law.constant_rate is not None]
        if len(rates) != len(laws) or len(rates) > 2:
            return None
        return GLM(initial=0, rate=rates[0], repair_rate=rates[1] if self.repair else 0)

    def _course_in_use(self) -> Course:
        life, stages = self.life, self._stages()
        if isinstance(life, PeriodicTest):
            return Tested(life)
        if not isinstance(life, Lifetime):
            return Memoryless(life) if isinstance(life, GLM) else Given(life)
        if not stages:
            return Wearing(life)
        if (rates := self._rates_in_use()) is not None:
            return Memoryless(rates)
        if not all(isinstance(law, Fixed) for law in (life, *stages)):
            return Renewing(life, stages)
        # With nothing random, the element keeps a calendar of its own.
        up, *down = exact_together([law.expectation() for law in (life, *stages)])
        magnitude(up, "a Fixed life with a Fixed repair", positive=True)
        return Maintained(Steady(Chance(1, 0)), Service(period=up + sum(down), duration=sum(down), first=up))


class ElementAvailability(NamedTuple):
    """The solution of the renewal equation, with an estimate of the absolute `error` of both values."""

    availability: Number
    unavailability: Number
    error: Number


def element_availability(life: object, repair: object, *, t: Number) -> ElementAvailability:
    """Solve the renewal equation for one element that is new at time 0 and as new after each repair.

    It gives what `System.availability` uses, with the error estimate, which is 0 where a closed form exists.

    >>> from lpm.laws import Normal
    >>> result = element_availability(Normal(90, 30), Normal(19, 5), t=100)
    >>> round(result.availability, 8), result.error < 1e-8
    (0.74610767, True)
    """
    course = Process(as_lifetime(life, "life"), as_lifetime(repair, "repair")).course
    t = magnitude(t, "the time t")
    chance, error = course.chance_and_error(t) if isinstance(course, Renewing) else (course.chance(t), None)
    return ElementAvailability(*chance, 0 * chance.q if error is None else error)
