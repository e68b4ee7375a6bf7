"""Estimates with confidence intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A sampled `value` with its `standard_error`, and an interval that covers the truth with this `confidence`.

    The four numbers are floats, or arrays of one shape. For arrays the confidence holds at each point on its own.
    """

    value: Any
    lower: Any
    upper: Any
    standard_error: Any
    confidence: float

    def complement(self) -> Estimate:
        """Return the estimate of one minus this."""
        return Estimate(1 - self.value, 1 - self.upper, 1 - self.lower, self.standard_error, self.confidence)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return all(np.array_equal(value, vars(other)[name], equal_nan=True) for name, value in vars(self).items())

    def __str__(self) -> str:
        level = f"{100 * self.confidence:.6g}%"
        if np.ndim(self.value):
            return f"{np.size(self.value):,} values with {level} intervals"
        return f"{self.value:.6g} ({level}: {self.lower:.6g} to {self.upper:.6g})"

    def __repr__(self) -> str:
        return f"<Estimate: {self}>"


def proportion(hits: Any, trials: int, confidence: float) -> Estimate:
    """Return Clopper and Pearson's interval, which covers at least as often as it says, even for no hits at all."""
    from scipy.special import betainccinv, betaincinv

    counts, where = np.unique(hits, return_inverse=True)
    tail = (1 - confidence) / 2
    lower = np.where(counts > 0, betaincinv(np.maximum(counts, 1), trials - counts + 1, tail), 0)
    upper = np.where(counts < trials, betainccinv(counts + 1, np.maximum(trials - counts, 1), tail), 1)
    value = counts / trials
    columns = [column[where] for column in (value, lower, upper, np.sqrt(value * (1 - value) / trials))]
    value, lower, upper, error = (column if np.ndim(hits) else column.item() for column in columns)
    return Estimate(value, lower, upper, error, confidence)


def mean(samples: NDArray[np.float64], confidence: float) -> Estimate:
    """Return Student's interval, which holds as the number of samples grows."""
    from scipy.special import stdtrit

    # Scaled, so that the squares of very small probabilities do not underflow.
    scale = float(np.abs(samples).max()) or 1.0
    value = float(np.mean(samples / scale)) * scale
    error = float(np.std(samples / scale, ddof=1)) * scale / math.sqrt(len(samples))
    margin = error * float(stdtrit(len(samples) - 1, (1 + confidence) / 2))
    return Estimate(value, value - margin, value + margin, error, confidence)


def total(parts: Sequence[Estimate]) -> Estimate:
    """Add independent estimates of disjoint probabilities. Adding their intervals errs on the wide side."""
    value, lower, upper = (
        min(sum(ends), 1.0) for ends in zip(*((p.value, p.lower, p.upper) for p in parts), strict=True)
    )
    return Estimate(value, lower, upper, math.hypot(*(part.standard_error for part in parts)), parts[0].confidence)


def mean_share(samples: NDArray[np.float64], confidence: float) -> Estimate:
    """Return an interval for the mean of samples from 0 to 1 that holds for any distribution and number of them.

    It is the set of means against which no mixture of constant bets on the samples gains a factor of 2 / (1 -
    confidence): Waudby-Smith and Ramdas's method. Student's interval would be a point when no failure was seen.
    """
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    usual = mean(samples, confidence)
    values, counts = np.unique(samples, return_counts=True)
    stakes = np.append(0.999, 0.5 ** np.arange(1, 15))[:, None]
    needed = math.log(2 / (1 - confidence) * len(stakes))

    def least_mean(values: NDArray[np.float64], average: float) -> float:
        def surplus(guess: float) -> float:
            return logsumexp(np.log1p(stakes * (values / guess - 1)) @ counts) - needed

        floor = average * 1e-12
        return brentq(surplus, floor, average, xtol=floor) if floor > 0 and surplus(floor) > 0 else 0.0

    lower, upper = least_mean(values, usual.value), 1 - least_mean(1 - values, 1 - usual.value)
    return Estimate(usual.value, lower, upper, usual.standard_error, confidence)
