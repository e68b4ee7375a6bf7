"""Estimates of the probability of failure at one moment: plain sampling, and splitting for rare failures.

Splitting follows Botev and Kroese. Each variable fails with probability q ** e, and the exponent e rises in steps
from 0, where all are failed, to 1. A step mends some of the failures in a population of failed states. The share of
states that stay failed is a factor of the answer; they are copied to fill the population, and stirred apart.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpm._kernel._simulation import LANES, Population
from lpm.diagram.circuit import Circuit
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError
from lpm.numeric import Chance
from lpm.simulation import intervals
from lpm.simulation.arguments import positive, whole
from lpm.simulation.envelope import (
    envelope,
    harmful_when_working,
    polarities,
    selectors,
    simple_and_other_failures,
    turned,
)
from lpm.simulation.intervals import Estimate
from lpm.simulation.program import Program, assemble, word_circuit
from lpm.simulation.tasks import Settings, Workers, end_if_abandoned, pieces, stream
from lpm.simulation.variables import independent_chances

_BLOCKS = 8
_POPULATION = _BLOCKS * LANES
_FEWEST_POPULATIONS = 16
_PLAIN_PIECE = 16 * _POPULATION
_DEFAULT_SAMPLES = {"plain": 1_000_000, "splitting": 256 * _POPULATION}
_SURVIVING = 0.25
_MOST_GROUPS = 32
_FEW_HITS = 400
_RAREST = 1e-290
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, repr=False)
class Sampled:
    """An estimate of the probability of `failure`, which is the `measure` named, and how it was obtained."""

    failure: Estimate
    measure: str
    method: str
    samples: int
    seed: int

    @property
    def success(self) -> Estimate:
        """The estimate of the probability of working."""
        return self.failure.complement()

    @property
    def relative_error(self) -> float:
        """The standard error of `failure` over its value, which is infinite when no failure was seen."""
        if self.failure.value == 0:
            return math.inf if self.failure.upper else 0.0
        return self.failure.standard_error / self.failure.value

    def __repr__(self) -> str:
        return f"<Sampled {self.measure} {self.failure}: {self.method}, {self.samples:,} samples, seed {self.seed}>"


class _Step(NamedTuple):
    exponent: float
    groups: int


@dataclass(frozen=True)
class _Model:
    """The failures to be counted, and a monotone envelope of them."""

    system: Program
    envelope: Program
    q: NDArray[np.float64]
    held: NDArray[np.bool_]
    """The variables that keep their own probability at every step."""

    def failing(self, exponent: float) -> NDArray[np.float64]:
        return np.where(self.held | (self.q == 0), self.q, self.q**exponent)

    def staying(self, rise: float) -> NDArray[np.float64]:
        """Return the probability that each variable stays failed when the exponent rises."""
        return np.where(self.held, 1.0, self.q**rise)


class _Variables:
    """A circuit whose variables are turned so that failing does the harm."""

    def __init__(self, circuit: Circuit, chances: Mapping[str, Chance]) -> None:
        signs = polarities(circuit)
        harmful = harmful_when_working(signs, chances)
        self.names, self.held, self.circuit = list(signs), selectors(signs, chances), turned(circuit, harmful)
        self.q = np.array([chances[name].p if name in harmful else chances[name].q for name in signs], dtype=float)

    def model(self, counted: Circuit, followed: Circuit) -> _Model:
        """Count the failures of one circuit among those of another, which include them."""
        held = np.array([name in self.held for name in self.names], dtype=bool)
        return _Model(assemble(counted, self.names), assemble(envelope(followed, self.held), self.names), self.q, held)


class _Plan(NamedTuple):
    """The steps that a pilot chose, and the probability that it found, which is 0 if it gave up."""

    model: _Model
    steps: list[_Step]
    probability: float

    @property
    def is_direct(self) -> bool:
        return sum(step.exponent > 0 for step in self.steps) == 1


def estimate(
    structure: Structure,
    chances: Mapping[str, Chance],
    measure: str,
    method: str,
    samples: int | None,
    tolerance: float | None,
    settings: Settings,
) -> Sampled:
    """Sample until the relative standard error is within `tolerance`, or until the `samples` are spent."""
    if not isinstance(method, str) or method not in _DEFAULT_SAMPLES:
        raise ModelError(f"method= must be 'splitting' or 'plain', not {method!r}")
    if tolerance is None:
        tolerance = 0.01 if samples is None and method == "splitting" else 0
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    samples = _DEFAULT_SAMPLES[method] if samples is None else whole(samples, "samples")
    confidence, seed, executor, progress = settings
    variables = _Variables(word_circuit(structure), independent_chances(structure.groups, chances))
    with Workers(executor, progress, "Sampling", threaded=True) as workers:
        if method == "plain":
            model = variables.model(variables.circuit, variables.circuit)
            failure, used = _plain(model, workers, samples, tolerance, confidence, seed)
        else:
            failure, used = _splitting(_plans(variables, seed), workers, samples, tolerance, confidence, seed)
    return Sampled(failure, measure, method, used, seed)


def _population(model: _Model, blocks: int, rng: np.random.Generator) -> Population:
    return Population(len(model.q), blocks, rng.integers(1, 2**64, 4, dtype=np.uint64).tolist())


def _plain(
    model: _Model, workers: Workers, samples: int, tolerance: float, confidence: float, seed: int
) -> tuple[Estimate, int]:
    hits = used = 0
    arguments = ((model, seed, number, size) for number, size in pieces(samples, _PLAIN_PIECE))
    for found in workers.map(_count_failures, arguments, math.ceil(samples / _PLAIN_PIECE)):
        hits, used = hits + found, min(used + _PLAIN_PIECE, samples)
        if hits and 1 / hits - 1 / used < tolerance**2:
            break
    return intervals.proportion(hits, used, confidence), used


def _count_failures(model: _Model, seed: int, number: int, samples: int) -> int:
    rng, system = stream(seed, 0, number), model.system.load()
    population = _population(model, 1, rng)
    hits = 0
    for _, size in pieces(samples, LANES):
        population.draw(model.q)
        found = population.mark_failed(system)
        # The lanes are alike, so a last block that is only partly wanted is a draw without replacement.
        hits += found if size == LANES else int(rng.hypergeometric(found, LANES - found, size))
    return hits


def _splitting(
    plans: list[_Plan], workers: Workers, samples: int, tolerance: float, confidence: float, seed: int
) -> tuple[Estimate, int]:
    """Average independent populations. Their steps come from a pilot that is not counted, so there is no bias."""
    if not plans:
        return Estimate(0.0, 0.0, 0.0, 0.0, confidence), 0
    most = max(_FEWEST_POPULATIONS, math.ceil(samples / _POPULATION))
    if len(plans) == 1 and plans[0].is_direct:
        # Failure is not rare, and plain sampling has an exact interval.
        return _plain(plans[0].model, workers, most * _POPULATION, tolerance, confidence, seed)
    results: list[list[tuple[float, int]]] = []
    wanted = _FEWEST_POPULATIONS if tolerance else most
    while len(results) < wanted:
        arguments = [(plans, seed, number) for number in range(len(results), wanted)]
        results += workers.map(_split_each, arguments, wanted)
        found = intervals.total([_combined(own, confidence) for own in zip(*results, strict=True)])
        if found.standard_error >= tolerance * found.value:
            excess = found.standard_error / (tolerance * found.value) if tolerance * found.value else math.inf
            wanted = math.ceil(min(most, 1.1 * wanted * excess * excess))
    return found, len(results) * _POPULATION


def _plans(variables: _Variables, seed: int) -> list[_Plan]:
    """Plan for disjoint sets of failures that together are all of them. There is no plan if nothing can fail."""
    circuit = variables.circuit
    whole = _plan(variables.model(circuit, circuit), stream(seed, 1), _RAREST)
    if whole is None and variables.held:
        variables.held = set()
        return _plans(variables, seed)
    if whole is None:
        return []
    if not whole.is_direct and (parts := simple_and_other_failures(circuit)):
        simple, others = parts
        first = _plan(variables.model(simple, simple), stream(seed, 3), max(whole.probability * _NEGLIGIBLE, _RAREST))
        if first and first.probability:
            return [first, whole._replace(model=variables.model(others, circuit))] if whole.probability else [first]
    if not whole.probability:
        raise LimitError(f"the probability of failure is under {_RAREST}, which floats cannot estimate")
    return [whole]


def _plan(model: _Model, rng: np.random.Generator, floor: float) -> _Plan | None:
    """Choose steps that each keep a fair share of the states, giving up below `floor`. None if no state is failed."""
    program, population = model.envelope.load(), _population(model, _BLOCKS // 2, rng)
    size = _POPULATION // 2
    population.thin(model.failing(0))
    if not (probability := population.mark_failed(program) / size):
        return None
    population.refill()
    steps = [_Step(0.0, 2)] if model.held.any() else []
    exponent, stride, groups = 0.0, 1.0, 2
    while exponent < 1:
        stride = min(stride, 1 - exponent)
        trial = population.copy()
        trial.thin(model.staying(stride))
        share = trial.mark_failed(program) / size
        if share < _SURVIVING / 2:
            stride *= max(0.25, math.log(_SURVIVING) / math.log(share)) if share else 0.5
            continue
        population, exponent = trial, 1.0 if stride == 1 - exponent else exponent + stride
        if (probability := probability * share) < floor:
            return _Plan(model, [], 0.0)
        population.refill()
        while (kept := population.stir(program, model.failing(exponent), groups)) < 0.6 and groups < _MOST_GROUPS:
            groups *= 2
        steps.append(_Step(exponent, min(groups, len(model.q))))
        groups = max(2, groups // 2) if kept > 0.8 else groups
        stride *= min(2.0, math.log(_SURVIVING) / math.log(share)) if share < 1 else 2
    return _Plan(model, steps, probability)


def _split_each(plans: list[_Plan], seed: int, number: int) -> list[tuple[float, int]]:
    rng = stream(seed, 2, number)
    return [_split(model, steps, rng) for model, steps, _ in plans]


def _split(model: _Model, steps: list[_Step], rng: np.random.Generator) -> tuple[float, int]:
    """Return one population's estimate for the envelope, and in how many of its last states the system is failed."""
    program, population = model.envelope.load(), _population(model, _BLOCKS, rng)
    population.thin(model.failing(0))
    probability, reached = 1.0, 0.0
    for exponent, groups in steps:
        end_if_abandoned()
        population.thin(model.staying(exponent - reached))
        if not (survivors := population.mark_failed(program)):
            return 0.0, 0
        probability, reached = probability * survivors / _POPULATION, exponent
        population.refill()
        population.stir(program, model.failing(exponent), groups)
    return probability, population.mark_failed(model.system.load())


def _combined(results: Sequence[tuple[float, int]], confidence: float) -> Estimate:
    envelopes, hits = np.array(results).T
    found = intervals.mean(envelopes * hits / _POPULATION, confidence)
    lower, upper = max(found.lower, 0.0), min(found.upper, 1.0) if envelopes.any() else 1.0
    if hits.sum() < _FEW_HITS and envelopes.any():
        # With negation the system may seldom fail where its envelope does, and few hits say little of their spread.
        each = (1 + confidence) / 2
        share = intervals.proportion(int(hits.sum()), len(results) * _POPULATION, each)
        whole_envelope = intervals.mean(envelopes, each)
        lower = min(lower, max(whole_envelope.lower, 0.0) * share.lower)
        upper = max(upper, whole_envelope.upper * share.upper)
    return replace(found, lower=lower, upper=upper)
