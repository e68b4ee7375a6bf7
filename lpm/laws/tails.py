"""The far end of a lifetime, which decides whether its mean is finite."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lpm.errors import LimitError, ModelError
from lpm.laws.base import Lifetime
from lpm.laws.maths import Array

_NEGLIGIBLE = 1e-18
_SMALLEST = 1e-200
_LATEST = 1e280
_FLAT = 1e-9
"""The difference up to which two exponents of a tail count as one."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_STEP = 0.02
_REACH = math.log(1e60)


def total_area(
    survival: Callable[[Array], Array], lives: Iterable[Lifetime], area_up_to: Callable[[float, Array], float]
) -> float:
    """Return the area under a survival curve that is made from some `lives`, which is infinite if it falls too slowly.

    `area_up_to(stop, marks)` integrates from 0 on pieces that end at the marks, which grow geometrically.
    """
    marks = _scales(lives)
    # The area that a piece adds is about t * R(t).
    heights = marks * survival(marks)
    while heights[-1] > max(_NEGLIGIBLE * heights.max(), _SMALLEST * marks[-1]) and marks[-1] < _LATEST:
        further = marks[-1] * 4.0 ** np.arange(1, 17)
        marks, heights = np.append(marks, further), np.append(heights, further * survival(further))
    if np.isnan(heights).any():
        raise ModelError(f"a life has no value at t={marks[np.isnan(heights)][0]:g}")
    if not heights.any():
        return 0.0
    last = np.flatnonzero(heights > _NEGLIGIBLE * heights.max())[-1]
    if last < len(marks) - 1:
        return area_up_to(marks[last + 1], marks)
    # What is left must fall like a power of t, whose exponent decides whether the area is finite.
    earlier, excess = np.log(heights[-3:-1] / heights[-2:]) / math.log(4)
    if abs(excess - earlier) > _FLAT:
        raise LimitError("the mean time reaches beyond the range of floats; measure time in a larger unit")
    return math.inf if excess < _FLAT else area_up_to(marks[-1], marks) + float(heights[-1] / excess)


def _scales(lives: Iterable[Lifetime]) -> Array:
    """Return powers of 4, from well before any of the lives ends until nearly all of them have."""
    times = np.array([life.outlasted(np.array([1 - 1e-4, 0.5, 1e-12])) for life in lives])
    times = np.clip(times[np.isfinite(times) & (times > 0)], 1e-300, 1e300)
    low, high = np.log2([times.min(), times.max()]) / 2 if times.size else (0, 0)
    return 4.0 ** np.arange(math.floor(low) - 1, math.ceil(high) + 2)


def mended_tail(law: Any) -> Callable[[Array, Array], Array] | None:
    """Return a function of times and SciPy's survival at them that corrects the far tail, or None if that is sound.

    For many distributions SciPy has only 1 - cdf, which is rounding noise below 1e-16. The tail is then tabled by
    integrating the density from the far end, against the logarithm of the time since the median.
    """
    from scipy.interpolate import CubicHermiteSpline

    median, start = law.isf([0.5, 1e-4])
    if not (median < start < law.support()[1] == math.inf):
        return None

    def density(log_age: Array) -> Array:
        return np.exp(log_age + law.logpdf(median + np.exp(log_age)))

    grid = math.log(start - median) + np.arange(0, _REACH, _STEP)
    heights = density(grid)
    kept = np.logical_and.accumulate(heights > _SMALLEST)
    grid, heights = grid[kept], heights[kept]
    if len(grid) < 3 or heights[-1] >= heights[-2]:
        return None
    back = min(len(grid) - 1, 500)
    exponent = math.log(heights[-1 - back] / heights[-1]) / (back * _STEP)
    pieces = density(grid[:-1, None] + _STEP * (_NODES + 1) / 2) @ _WEIGHTS * _STEP / 2
    survival = np.cumsum(np.append(pieces, heights[-1] / exponent)[::-1])[::-1]
    gaps = abs(law.sf(median + np.exp(grid)) / survival - 1)
    # A gap at the start would be the table's own fault, since there even 1 - cdf has twelve digits.
    if not gaps[0] < 1e-8 or (gaps[survival > 1e-20] < 1e-8).all():
        return None
    table = CubicHermiteSpline(grid, np.log(survival), -heights / survival)

    def mend(t: Array, given: Array) -> Array:
        log_age = np.log(np.maximum(t, start) - median)
        within = np.minimum(log_age, grid[-1])
        return np.where(t > start, np.exp(table(within) - exponent * (log_age - within)), given)

    return mend
