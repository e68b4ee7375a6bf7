"""Simulation over time: the elements' histories become rows of bits, and the structure turns them into outages."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.diagram.structure import Structure
from lpm.display import Displayed
from lpm.errors import LimitError, ModelError, listing
from lpm.laws.maths import magnitude
from lpm.laws.process import Process
from lpm.numeric import Chance, is_symbolic
from lpm.simulation import intervals
from lpm.simulation.arguments import positive, whole
from lpm.simulation.histories import SAME_TIME, Behaviour, Floats, Histories, Indices, behaviours
from lpm.simulation.intervals import Estimate
from lpm.simulation.program import Program, assemble, variable_names, word_circuit
from lpm.simulation.tasks import Settings, Workers, end_if_abandoned, pieces, stream
from lpm.simulation.variables import independent_chances

_RUNS_IN_PIECE = 2500
_SWITCHES_AT_ONCE = 1_000_000
_BYTES_PER_TIME = 160


@dataclass(frozen=True, repr=False, eq=False)
class FirstFailure:
    """The time of the first failure in each run. It is infinite in a run that had none up to the `horizon`."""

    times: Floats
    horizon: float
    confidence: float
    seed: int

    @property
    def mttf(self) -> Estimate:
        """The mean time to failure. Runs that outlast the horizon leave it unknown, with only a lower limit."""
        if np.isfinite(self.times).all():
            found = intervals.mean(self.times, self.confidence)
            # Taken on the logarithm, since times are positive and skewed.
            factor = math.exp((found.upper - found.value) / found.value) if found.value else 1.0
            value = found.value
            return Estimate(value, value / factor, value * factor, found.standard_error, self.confidence)
        if self.horizon == math.inf:
            return Estimate(math.inf, math.inf, math.inf, 0.0, self.confidence)
        lasted = intervals.mean_share(np.minimum(self.times / self.horizon, 1), self.confidence)
        return Estimate(math.nan, lasted.lower * self.horizon, math.inf, math.nan, self.confidence)

    def unreliability(self, t: Any) -> Estimate:
        """Return the probability of a failure up to `t`, which is a time or an array of times."""
        t = magnitude(t, "the time t")
        if is_symbolic(t) or np.any(t > self.horizon):
            raise ModelError(f"t must be a number up to the horizon of the simulation, {self.horizon}")
        failed = np.searchsorted(np.sort(self.times), np.asarray(t, dtype=float) * (1 + SAME_TIME), side="right")
        return intervals.proportion(failed, len(self.times), self.confidence)

    def reliability(self, t: Any) -> Estimate:
        """Return the probability of no failure up to `t`."""
        return self.unreliability(t).complement()

    def __repr__(self) -> str:
        failed = np.isfinite(self.times).sum()
        return f"<FirstFailure in {failed:,} of {len(self.times):,} runs, seed {self.seed}: MTTF {self.mttf}>"


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Displayed):
    """Curves at the `times` of a grid. The `first_failure` and the means also see outages between those times."""

    times: Floats
    first_failure: FirstFailure
    _failed: NDArray[np.int64] = field(repr=False)
    _downtimes: Floats = field(repr=False)

    @property
    def runs(self) -> int:
        """The number of histories that were followed."""
        return len(self._downtimes)

    @property
    def seed(self) -> int:
        """The seed that gives this result again."""
        return self.first_failure.seed

    @cached_property
    def unavailability(self) -> Estimate:
        """The probability of being failed at each time."""
        return intervals.proportion(self._failed, self.runs, self.first_failure.confidence)

    @property
    def availability(self) -> Estimate:
        """The probability of working at each time."""
        return self.unavailability.complement()

    @cached_property
    def unreliability(self) -> Estimate:
        """The probability of a failure up to each time."""
        return self.first_failure.unreliability(self.times)

    @property
    def reliability(self) -> Estimate:
        """The probability of no failure up to each time."""
        return self.unreliability.complement()

    @cached_property
    def mean_unavailability(self) -> Estimate:
        """The expected part of the time up to the horizon in which the system is failed."""
        shares = np.minimum(self._downtimes / self.first_failure.horizon, 1)
        return intervals.mean_share(shares, self.first_failure.confidence)

    @property
    def mean_availability(self) -> Estimate:
        """The expected part of the time up to the horizon in which the system works."""
        return self.mean_unavailability.complement()

    def __repr__(self) -> str:
        return (
            f"<Simulation of {self.runs:,} runs at {len(self.times):,} times up to {self.first_failure.horizon:g}, "
            f"seed {self.seed}: mean unavailability {self.mean_unavailability}>"
        )


class _Grid(NamedTuple):
    """The times 0, step, 2 step and so on, and last the horizon itself."""

    horizon: float
    step: float

    @property
    def steps(self) -> int:
        return math.ceil(self.horizon / self.step * (1 - SAME_TIME))

    def times(self) -> Floats:
        return np.append(self.step * np.arange(self.steps), self.horizon)

    def first_from(self, moments: Floats) -> Indices:
        """Return the place of the first time that is not before each moment."""
        places = np.minimum(np.ceil(moments / (self.step * (1 + SAME_TIME))), self.steps).astype(np.intp)
        return np.where(moments < _just_after(self.horizon), places, self.steps + 1)


class _Model(NamedTuple):
    program: Program
    behaviours: dict[Behaviour, list[int]]
    switching_rate: float

    @classmethod
    def of(cls, structure: Structure, data: Mapping[str, Chance | Process]) -> _Model:
        if timed := [name for group in structure.groups for name, _ in group if isinstance(data[name], Process)]:
            raise ModelError(
                f"{listing(timed)} are among incompatible events, and their laws do not say how they keep apart over "
                "time; give them fixed probabilities, or sample one moment with estimate(t=...)"
            )
        fixed = {name: datum for name, datum in data.items() if isinstance(datum, Chance)}
        circuit = word_circuit(structure)
        names = variable_names(circuit)
        found = behaviours(names, {**data, **independent_chances(structure.groups, fixed)})
        rate = sum(behaviour.switching_rate() * len(variables) for behaviour, variables in found.items())
        return cls(assemble(circuit, names), found, rate)

    def runs_in_piece(self, horizon: float) -> int:
        switches = self.program.variables + self.switching_rate * horizon / 10
        return int(np.clip(2 * _SWITCHES_AT_ONCE / (switches + 1), 16, _RUNS_IN_PIECE))

    def window(self, runs: int) -> float:
        """Return the time for which so many runs can be held in memory at once."""
        return _SWITCHES_AT_ONCE / (runs * self.switching_rate) if self.switching_rate else math.inf


class _Runs:
    """A number of runs that move forward together, one window of time after another."""

    def __init__(self, model: _Model, count: int, rng: np.random.Generator) -> None:
        self.count, self.now, self.switches = count, 0.0, 0
        self.program = model.program.load()
        self.histories = [Histories(*alike, count, rng) for alike in model.behaviours.items()]
        self.first_failures = np.full(count, np.inf)

    def advance(self, stop: float) -> tuple[NDArray[np.uint32], Floats, Floats]:
        """Return the run, the start and the end of each outage from now until `stop`."""
        end_if_abandoned()
        switches = [some for each in self.histories for some in each.advance(self.now, stop)]
        failed, starts, ends = self.program.outages(switches, self.count, self.now, stop)
        np.minimum.at(self.first_failures, failed, starts)
        self.now, self.switches = stop, self.switches + sum(some.times.size for some in switches)
        return failed, starts, ends

    def next_switch(self) -> float:
        return min((each.next.min(initial=np.inf) for each in self.histories), default=math.inf)


def simulate(
    structure: Structure,
    data: Mapping[str, Chance | Process],
    horizon: float,
    step: float | None,
    runs: int,
    settings: Settings,
) -> Simulation:
    """Count the runs in which the system is failed at each time of the grid."""
    horizon, runs = positive(horizon, "horizon"), whole(runs, "runs", least=2)
    step = horizon / 1000 if step is None else positive(step, "step")
    confidence, seed, executor, progress = settings
    if (horizon / step + runs) * _BYTES_PER_TIME > limits.memory_budget():
        raise LimitError(limits.memory_message(f"{runs:,} runs at {horizon / step:.3g} times") + ", or take fewer")
    model, grid = _Model.of(structure, data), _Grid(horizon, step)
    size = model.runs_in_piece(horizon)
    changes, firsts, downtimes = np.zeros(grid.steps + 2, dtype=np.int64), [], []
    with Workers(executor, progress, "Simulating", threaded=True) as workers:
        arguments = ((model, grid, seed, *piece) for piece in pieces(runs, size))
        for places, counts, first, downtime in workers.map(_follow, arguments, math.ceil(runs / size)):
            changes[places] += counts
            firsts.append(first)
            downtimes.append(downtime)
    first_failure = FirstFailure(np.concatenate(firsts), horizon, confidence, seed)
    return Simulation(grid.times(), first_failure, np.cumsum(changes[:-1]), np.concatenate(downtimes))


def simulate_first_failure(
    structure: Structure,
    data: Mapping[str, Chance | Process],
    horizon: float | None,
    runs: int,
    settings: Settings,
) -> FirstFailure:
    """Follow each run until the system fails, or can no longer change, or the horizon is reached."""
    horizon, runs = math.inf if horizon is None else positive(horizon, "horizon"), whole(runs, "runs", least=2)
    confidence, seed, executor, progress = settings
    if runs * _BYTES_PER_TIME > limits.memory_budget():
        raise LimitError(limits.memory_message(f"{runs:,} runs") + ", or take fewer")
    model = _Model.of(structure, data)
    size = model.runs_in_piece(0)
    with Workers(executor, progress, "Simulating", threaded=True) as workers:
        arguments = ((model, horizon, seed, *piece) for piece in pieces(runs, size))
        times = np.concatenate(list(workers.map(_until_failure, arguments, math.ceil(runs / size))))
    return FirstFailure(times, horizon, confidence, seed)


def _follow(
    model: _Model, grid: _Grid, seed: int, number: int, count: int
) -> tuple[Indices, NDArray[np.int32], Floats, Floats]:
    """Return where on the grid the number of failed runs changes, by how much, and each run's own figures."""
    runs, end = _Runs(model, count, stream(seed, number)), _just_after(grid.horizon)
    changes, downtimes = np.zeros(grid.steps + 2, dtype=np.int32), np.zeros(count)
    while runs.now < end:
        failed, starts, ends = runs.advance(min(runs.now + model.window(count), end))
        np.add.at(changes, grid.first_from(starts), np.int32(1))
        np.add.at(changes, grid.first_from(ends), np.int32(-1))
        np.add.at(downtimes, failed, np.minimum(ends, grid.horizon) - np.minimum(starts, grid.horizon))
    places = np.flatnonzero(changes)
    return places, changes[places], runs.first_failures, downtimes


def _just_after(time: float) -> float:
    return math.nextafter(time * (1 + SAME_TIME), math.inf)


def _until_failure(model: _Model, horizon: float, seed: int, number: int, count: int) -> Floats:
    runs = _Runs(model, count, stream(seed, number))
    end = _just_after(horizon)
    left, span = count, model.window(count) / 64
    while left:
        upcoming = runs.next_switch()
        runs.advance(min(max(runs.now + span, np.nextafter(upcoming, np.inf)), end))
        failed = np.isfinite(runs.first_failures)
        for each in runs.histories:
            each.drop(failed)
        if runs.now == end:
            break
        if count - failed.sum() < left:
            left, runs.switches = count - int(failed.sum()), 0
        elif horizon == math.inf and runs.switches > limits.FRUITLESS_SWITCHES:
            raise LimitError(
                f"{limits.FRUITLESS_SWITCHES:,} failures and repairs of elements, up to time {runs.now:.3g}, brought "
                "no failure of the system; give horizon= to get a lower limit, or use mttf() for exponential laws"
            )
        # Windows grow with the time reached, so that a run is not followed far beyond its failure.
        span = min(max(span, runs.now / 4), model.window(max(left, 1)))
    return runs.first_failures
