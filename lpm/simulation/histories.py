"""Random histories of elements: the times at which each fails and returns, drawn for many runs at once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm.errors import ModelError, listing
from lpm.laws import GLM, Exponential, Lifetime, PeriodicTest
from lpm.laws.process import Process
from lpm.numeric import Chance
from lpm.simulation.variables import require_plain

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

SAME_TIME = 1e-13
"""Times that differ by less than this part of themselves are one time, rounded in two ways."""

_DRAWS_AT_ONCE = 200_000


class Calendar(NamedTuple):
    """Tests or maintenances, at `first` and then every `period`."""

    first: float
    period: float
    duration: float = 0.0

    def start(self, count: Floats) -> Floats:
        return _rounded(self.first + count * self.period)

    def end(self, count: Floats) -> Floats:
        return _rounded(self.first + count * self.period + self.duration)


def _rounded(times: Floats) -> Floats:
    """Round to 14 digits, so that 3 * 0.1 on one calendar is 0.3 on another, with no outage in between."""
    scale = 10.0 ** (13 - np.floor(np.log10(np.maximum(times, 1e-200))))
    return np.round(times * scale) / scale


def _add_up(rows: Floats) -> None:
    """Replace each row by the sum of the rows up to it. NumPy's own goes column by column, which is slow for many."""
    if len(rows) > rows.shape[1]:
        np.cumsum(rows, axis=0, out=rows)
        return
    for earlier, row in pairwise(rows):
        row += earlier


def _after(failures: Floats, returns: Floats) -> Floats:
    """Keep each return later than its failure, which counts even if its repair takes no time."""
    return np.maximum(returns, np.nextafter(failures, np.inf))


@dataclass(frozen=True)
class Behaviour:
    """How an element runs. After its `life` it waits for the next of its `tests`, and then for each repair stage."""

    initial: float = 0.0
    """The probability of being failed at time 0."""
    life: Lifetime | None = None
    stages: tuple[Lifetime, ...] = ()
    tests: Calendar | None = None
    maintenance: Calendar | None = None
    share: float = 1.0
    """The probability that a run has this behaviour at all. In the other runs the element never fails."""

    @classmethod
    def of(cls, name: str, datum: Chance | Process) -> Behaviour:
        if isinstance(datum, Chance):
            return cls(initial=datum.q)
        require_plain(name, datum.numbers())
        life, service, share = datum.life, datum.service, float(datum.share)
        if isinstance(life, GLM):
            return cls(float(life.initial), Exponential(rate=life.rate), _at_rate(life.repair_rate), share=share)
        if isinstance(life, PeriodicTest):
            tests = Calendar(float(life.first), float(life.interval))
            return cls(0.0, Exponential(rate=life.rate), _at_rate(life.repair_rate), tests, share=share)
        if not isinstance(life, Lifetime):
            raise ModelError(
                f"the law of {name!r} gives only a probability at each time, and no history; "
                "assign it life= and repair=, or sample one moment with estimate(t=...)"
            )
        stages = tuple(law for law in (service.location if service else None, datum.repair) if law is not None)
        maintenance = None
        if service is not None and service.period is not None:
            maintenance = Calendar(float(service.first), float(service.period), float(service.duration))
        return cls(0.0, life, stages, None, maintenance, share)

    def cycle(self) -> float:
        """Return a typical time from one failure to the next, if repair is all that brings the element back."""
        if self.life is None or not (self.stages or self.tests):
            return math.inf
        return sum(map(_typical, (self.life, *self.stages))) + (self.tests.period / 2 if self.tests else 0)

    def switching_rate(self) -> float:
        """Return the typical number of switches per unit of time."""
        return 2 / self.cycle() + (3 / self.maintenance.period if self.maintenance else 0)


def _at_rate(rate: float | None) -> tuple[Lifetime, ...]:
    return (Exponential(rate=rate),) if rate else ()


def _typical(law: Lifetime) -> float:
    average = float(law.expectation())
    return average if average < math.inf else float(law.outlasted(0.5))


def behaviours(names: Sequence[str], data: Mapping[str, Chance | Process]) -> dict[Behaviour, list[int]]:
    """Group the variables that behave alike, so that they are drawn together."""
    alike: dict[Chance | Process, list[int]] = {}
    for variable, name in enumerate(names):
        alike.setdefault(data[name], []).append(variable)
    found: dict[Behaviour, list[int]] = {}
    for datum, variables in alike.items():
        behaviour = Behaviour.of(names[variables[0]], datum)
        if behaviour.cycle() == 0:
            culprits = listing(names[variable] for variable in variables)
            raise ModelError(f"neither the life nor the repair of {culprits} takes any time, so no history goes on")
        found.setdefault(behaviour, []).extend(variables)
    return found


class Switches(NamedTuple):
    """Pieces of histories, one to a column of `times`. Each takes the state in `works` first, and then alternates."""

    runs: NDArray[np.uint32]
    variables: NDArray[np.uint32]
    works: NDArray[np.bool_]
    times: Floats


class Histories:
    """The histories of alike variables in a number of runs. Each is drawn as far as its next switch."""

    def __init__(self, behaviour: Behaviour, variables: Sequence[int], runs: int, rng: np.random.Generator) -> None:
        self.behaviour, self._rng, self._cycle = behaviour, rng, behaviour.cycle()
        self.variables = np.repeat(np.array(variables, dtype=np.uint32), runs)
        self.runs = np.tile(np.arange(runs, dtype=np.uint32), len(variables))
        if behaviour.share < 1:
            chosen = rng.random(len(self.runs)) < behaviour.share
            self.variables, self.runs = self.variables[chosen], self.runs[chosen]
        size = len(self.runs)
        self.works = rng.random(size) >= behaviour.initial if behaviour.initial else np.ones(size, dtype=bool)
        self._maintained = np.zeros(size)  # how many maintenances have ended
        self._in_maintenance = np.zeros(size, dtype=bool)
        self.next = np.zeros(size)
        self._schedule(np.arange(size))

    def drop(self, runs: NDArray[np.bool_]) -> None:
        """Follow the marked runs no further."""
        dropped = runs[self.runs]
        self.next[dropped], self.works[dropped] = np.inf, True

    def advance(self, start: float, stop: float) -> Iterator[Switches]:
        """Yield the failed states at `start`, and then the switches before `stop`, those of one history in order."""
        failed = np.flatnonzero(~self.works)
        yield self._switches(failed, np.full((1, len(failed)), start), False)
        due = np.flatnonzero(self.next < stop)
        alternates = self._cycle < math.inf and not (self.behaviour.tests or self.behaviour.maintenance)
        while len(due):
            if not alternates:
                yield self._one(due)
            elif len(working := due[self.works[due]]):
                yield self._one(working)
            else:
                yield self._many_cycles(due, stop)
            due = due[self.next[due] < stop]

    def _switches(self, histories: Indices, times: Floats, works: bool | NDArray[np.bool_]) -> Switches:
        return Switches(self.runs[histories], self.variables[histories], np.full(len(histories), works), times)

    def _one(self, due: Indices) -> Switches:
        """Make the next switch of each history, and schedule the one after it."""
        times, works = self.next[due], ~self.works[due]
        if calendar := self.behaviour.maintenance:
            ends = self._in_maintenance[due]
            starts = ~ends & (times >= calendar.start(self._maintained[due]))
            works = (works | ends) & ~starts
            self._in_maintenance[due] = starts
            self._maintained[due] += ends
        self.works[due] = works
        self._schedule(due)
        return self._switches(due, times[None], works)

    def _many_cycles(self, due: Indices, stop: float) -> Switches:
        """Take failed histories through many returns and failures at once. Draws beyond `stop` are thrown away."""
        expected = (stop - float(self.next[due].mean())) / self._cycle
        cycles = int(min(expected + 1, _DRAWS_AT_ONCE / len(due) + 1))
        times = np.empty((2 * cycles + 1, len(due)))
        failures, returns = times[1::2], times[2::2]
        times[0] = self.next[due]
        failures[:] = self._lives(failures.shape)
        returns[:] = self._repairs(returns.shape)
        _add_up(times)
        if (returns == failures).any():
            returns[:] = _after(failures, returns)
            np.maximum.accumulate(times, out=times)
        counts = np.sum(times[:-1] < stop, axis=0, dtype=np.uint32)
        self.works[due], self.next[due] = counts % 2 == 1, times[counts, np.arange(len(due))]
        return self._switches(due, times[:-1], True)

    def _schedule(self, switched: Indices) -> None:
        """Draw the time of the next switch of histories that have just made one."""
        up, down = switched[self.works[switched]], switched[~self.works[switched]]
        self.next[up] += self._lives(len(up))
        if tests := self.behaviour.tests:
            found = tests.start(np.maximum(np.ceil((self.next[down] - tests.first) / tests.period), 0))
            # At the very moment of a test, the state is that just before it.
            self.next[down] = np.maximum(found, self.next[down]) * (1 + 4 * SAME_TIME) + 1e-300
        repairs = self._repairs(len(down)) if tests or self.behaviour.stages else np.inf
        self.next[down] = _after(self.next[down], self.next[down] + repairs)
        if calendar := self.behaviour.maintenance:
            count = self._maintained[switched]
            in_use = np.minimum(self.next[switched], calendar.start(count))
            self.next[switched] = np.where(self._in_maintenance[switched], calendar.end(count), in_use)

    def _lives(self, size: int | tuple[int, ...]) -> Floats:
        return np.full(size, np.inf) if self.behaviour.life is None else self.behaviour.life.sample(self._rng, size)

    def _repairs(self, size: int | tuple[int, ...]) -> Floats:
        stages = [stage.sample(self._rng, size) for stage in self.behaviour.stages]
        return reduce(np.add, stages) if stages else np.zeros(size)
