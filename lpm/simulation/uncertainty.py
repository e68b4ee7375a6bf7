"""The distribution of a measure whose parameters are uncertain, and each parameter's share of its variance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.laws import Lifetime
from lpm.simulation import intervals
from lpm.simulation.arguments import whole
from lpm.simulation.intervals import Estimate
from lpm.simulation.parameters import Measure, measured
from lpm.simulation.tasks import Settings, Workers, pieces, stream

_SAMPLES_IN_PIECE = 2500


@dataclass(frozen=True, repr=False, eq=False)
class Uncertainty:
    """The `values` of a `measure`, one for each sample of the parameters.

    `shares` has, for each parameter, the part of the variance that knowing it would remove on average (Sobol's
    first-order index). `total_shares` has the part that would remain if all the others were known.
    """

    measure: str
    values: NDArray[np.float64]
    shares: Mapping[str, Estimate]
    total_shares: Mapping[str, Estimate]
    confidence: float
    seed: int

    @property
    def mean(self) -> Estimate:
        """The mean of the measure. Its interval is that of the sampling; the measure's own spread is in `quantile`."""
        return intervals.mean(self.values, self.confidence)

    @property
    def std(self) -> float:
        return self.mean.standard_error * math.sqrt(len(self.values))

    def quantile(self, level: float) -> Estimate:
        """Return the value that the measure stays under with probability `level`, between two of the samples."""
        from scipy.special import ndtri
        from scipy.stats import binom

        if not isinstance(level, Real) or not 0 < level < 1:
            raise ModelError(f"the level of a quantile must lie strictly between 0 and 1, but is {level!r}")
        tail = (1 - self.confidence) / 2
        ranked = np.concatenate([[-np.inf], np.sort(self.values), [np.inf]])
        low, high = binom.ppf([tail, 1 - tail], len(self.values), float(level)).astype(int)
        lower, upper = float(ranked[low]), float(ranked[high + 1])
        error = (upper - lower) / (2 * float(ndtri(1 - tail)))
        return Estimate(float(np.quantile(self.values, float(level))), lower, upper, error, self.confidence)

    def __repr__(self) -> str:
        low, median, high = np.quantile(self.values, [0.05, 0.5, 0.95])
        return (
            f"<Uncertainty of {self.measure} in {len(self.values):,} samples, seed {self.seed}: mean "
            f"{self.mean.value:.4g}, median {median:.4g}, 5% to 95% from {low:.4g} to {high:.4g}>"
        )


def is_distribution(value: object) -> bool:
    """Tell a frozen SciPy distribution, or one of our lifetime laws."""
    return isinstance(value, Lifetime) or hasattr(value, "rvs")


def propagate(
    measure: Measure,
    label: str,
    distributions: Mapping[str, Any],
    samples: int,
    shares: bool,
    settings: Settings,
) -> Uncertainty:
    """Draw each parameter once per sample, and evaluate the measure for a whole piece of samples at a time."""
    samples = whole(samples, "samples", least=2)
    confidence, seed, executor, progress = settings
    # By name, so that the order in which the parameters were written changes nothing.
    distributions = dict(sorted(distributions.items()))
    uncertain = [name for name, law in distributions.items() if is_distribution(law)]
    if not uncertain:
        raise ModelError("no parameter is uncertain; give one a frozen SciPy distribution, such as beta(1, 99)")
    varied = uncertain if shares else []
    if samples * 16 * (len(varied) + 4) > limits.memory_budget():
        raise LimitError(limits.memory_message(f"{samples:,} samples") + ", or take fewer")
    with Workers(executor, progress, "Propagating") as workers:
        arguments = ((measure, distributions, varied, seed, *piece) for piece in pieces(samples, _SAMPLES_IN_PIECE))
        rows = np.hstack(list(workers.map(_evaluate, arguments, math.ceil(samples / _SAMPLES_IN_PIECE))))
    if not np.isfinite(rows).all():
        raise ModelError(f"{label} is infinite or undefined for some values of the parameters, so it has no mean")
    first, total = _shares(rows, varied, confidence) if shares else ({}, {})
    return Uncertainty(label, rows[0].copy(), first, total, confidence, seed)


def _draw(name: str, law: Any, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
    try:
        if isinstance(law, Lifetime):
            return law.sample(rng, size)
        return np.asarray(law.rvs(size=size, random_state=rng), dtype=float).reshape(size)
    except (AttributeError, TypeError, ValueError):
        if isinstance(law, Real) or getattr(law, "is_number", False):
            return np.full(size, float(law))
        raise ModelError(
            f"the parameter {name!r} must be a number, or a valid frozen SciPy distribution of one, not {law!r}"
        ) from None


def _evaluate(
    measure: Measure, distributions: Mapping[str, Any], varied: list[str], seed: int, number: int, size: int
) -> NDArray[np.float64]:
    """Return a row for a sample, one for a second sample, and one for the first with each parameter of the second."""
    rng = stream(seed, number)
    cases = [
        {name: _draw(name, law, rng, size) for name, law in distributions.items()} for _ in range(1 + bool(varied))
    ]
    rows = [measured(measure, case, size) for case in cases]
    return np.array(rows + [measured(measure, {**cases[0], name: cases[1][name]}, size) for name in varied])


def _shares(
    rows: NDArray[np.float64], names: list[str], confidence: float
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Saltelli's estimator of the first-order indices and Jansen's of the total ones, the largest first."""
    centred = rows - np.mean(rows[:2]) if np.ptp(rows[:2]) else 0 * rows
    one, other, *mixed = centred / (np.abs(centred).max() or 1)
    spread = (one**2 + other**2) / 2

    def ranked(terms: list[NDArray[np.float64]]) -> dict[str, Estimate]:
        found = {name: _ratio(term, spread, confidence) for name, term in zip(names, terms, strict=True)}
        return dict(sorted(found.items(), key=lambda item: -item[1].value))

    return ranked([other * (row - one) for row in mixed]), ranked([(row - one) ** 2 / 2 for row in mixed])


def _ratio(top: NDArray[np.float64], bottom: NDArray[np.float64], confidence: float) -> Estimate:
    """Estimate a ratio of means that is known to lie from 0 to 1, with the interval of its linearisation."""
    scale = bottom.mean() or 1.0
    value = top.mean() / scale
    found = intervals.mean(value + (top - value * bottom) / scale, confidence)
    value, lower, upper = np.clip([value, found.lower, found.upper], 0, 1).tolist()
    return replace(found, value=value, lower=lower, upper=upper)
