"""The renewal equation of one element that works and is repaired in turn, solved on a lattice by FFT.

Each duration is moved to the two nearest lattice points so that its mean is kept. A repair far shorter than the step
therefore still counts in full, and the error falls with the square of the step, which Richardson's rule removes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np

from lpm import limits
from lpm.errors import LimitError, warn
from lpm.laws.base import Lifetime
from lpm.laws.lifetimes import Fixed
from lpm.laws.maths import Array

Curve: TypeAlias = Literal["working", "failed", "failing", "returning"]

TOLERANCE = 1e-8
"""The relative error at which the lattice is no longer refined. In a deep trough it is of 1% of the height nearby."""

# The errors, as parts of the curve's height nearby, above which the finest lattice's answer is flagged and refused.
_NOTABLE_ERROR = 1e-5
_WORST_ERROR = 1e-2

_FEWEST_STEPS = 256
_ROUNDING = 1e-12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_TAIL = np.geomspace(1e-15, 0.02, 80)
_LEVELS = np.concatenate([_TAIL, np.linspace(0.03, 0.97, 60), 1 - _TAIL, [0, 1]])


@dataclass(frozen=True)
class Renewal:
    """An element that starts new, works for its `life` and then is down for a fixed `delay` and the random `stages`.

    All parameters are single numbers, and at least one duration is random.
    """

    life: Lifetime
    delay: float
    stages: tuple[Lifetime, ...]

    @classmethod
    def of(cls, life: Lifetime, *stages: Lifetime) -> Renewal:
        """Gather the fixed stages of a repair into one delay."""
        delay = sum(float(stage.duration) for stage in stages if isinstance(stage, Fixed))
        return cls(life, delay, tuple(stage for stage in stages if not isinstance(stage, Fixed)))

    def solve(self, curve: Curve, t: Array) -> tuple[Array, Array]:
        """Return a curve and an estimate of its error, at a flat array of times."""
        values, errors = self._first_cycle(curve, t).astype(float), np.zeros(t.shape)
        # Each time is solved over a horizon of its own size, so that a late time does not blur an early one.
        # With a fixed duration as the unit, the corners that it makes fall on lattice points.
        unit = self.delay or (float(self.life.duration) if isinstance(self.life, Fixed) else 0) or 1.0
        later = np.flatnonzero(t > 0)
        bands = np.ceil(np.log2(t[later] / unit) / 2)
        for band in np.unique(bands):
            chosen = later[bands == band]
            rest, errors[chosen] = self._refine(curve, unit * 4.0**band, t[chosen], values[chosen])
            values[chosen] += rest
        return np.maximum(values, 0), errors

    def _refine(self, curve: Curve, horizon: float, t: Array, known: Array) -> tuple[Array, Array]:
        """Halve the step until two extrapolations agree, for each time by itself."""
        values, errors = np.zeros(t.shape), np.full(t.shape, np.inf)
        coarse, change = np.zeros(t.shape), np.zeros(t.shape)
        pending = np.ones(t.shape, dtype=bool)
        steps, level, height = self._coarsest(horizon), 0, 0.0
        while pending.any() and steps <= limits.RENEWAL_STEPS:
            table, height = _lattice(self, curve, horizon, steps)
            fine = _interpolate(table, t / horizon * steps)
            better = fine + (fine - coarse) / 3
            earlier, change = change, abs(better - values)
            values[pending] = better[pending]
            if level == 2:
                errors = change + _ROUNDING * height
            elif level > 2:
                # One agreement may be luck, so the one before it must bear it out.
                errors[pending] = np.maximum(change, earlier / 16)[pending] + _ROUNDING * height
                pending &= errors > TOLERANCE * (abs(known + values) + height / 100)
            coarse, steps, level = fine, 2 * steps, level + 1
        scale = np.maximum(height, known)
        if (wrong := errors > _WORST_ERROR * scale).any():
            raise LimitError(
                f"the renewal equation does not converge at t={t[wrong][0]:g} within {limits.RENEWAL_STEPS} steps; "
                "ask for another time or for the steady state, or estimate it with simulate()"
            )
        if (rough := errors > _NOTABLE_ERROR * scale).any():
            warn(f"with the life {self.life!r}, the curve at t={t[rough][0]:g} is good only to {errors[rough][0]:.1g}")
        return values, errors

    def swings(self, start: float, stop: float) -> Array:
        """Return times so close together that no swing of the curves fits between two, for as long as swings last."""
        spread, cycle = self._spread_and_cycle
        stop = min(stop, 2 * cycle**3 / spread**2) if spread else start
        if stop <= start:
            return np.zeros(0)
        return np.linspace(start, stop, min(int((stop - start) / (4 * spread)), limits.RENEWAL_STEPS // 8) + 2)

    def _coarsest(self, horizon: float) -> int:
        """Return the fewest steps that do not smooth away the swings of a nearly regular cycle."""
        spread, cycle = self._spread_and_cycle
        # The swings die as exp(-2 pi^2 spread^2 t / cycle^3), and the band starts at a quarter of the horizon.
        if spread == 0 or horizon * spread**2 > 8 * cycle**3 or horizon <= spread * _FEWEST_STEPS:
            return _FEWEST_STEPS
        return 2 ** int(np.ceil(np.log2(horizon / spread)))

    @cached_property
    def _spread_and_cycle(self) -> tuple[float, float]:
        points = np.array([law.outlasted(np.array([0.84, 0.5, 0.16])) for law in (self.life, *self.stages)])
        points = points[np.isfinite(points).all(axis=1)]
        return float(np.linalg.norm(points[:, 2] - points[:, 0]) / 2), float(points[:, 1].sum() + self.delay)

    def _first_cycle(self, curve: Curve, t: Array) -> Array:
        """Return the part of a curve that has a formula. It holds the sharpest corners, which a lattice would blur."""
        if not self.has_first_cycle(curve):
            return np.zeros(t.shape)
        if curve == "working":
            return np.array(self.life.chance(t).p)
        if curve == "failing":
            return np.array(self.life.density(t))
        if isinstance(self.life, Fixed):
            down = t - float(self.life.duration)
            mending = np.maximum(down - self.delay, 0)
            if curve == "failed":
                return np.where(down >= 0, self.stages[0].chance(mending).p, 0)
            return np.where(down >= self.delay, self.stages[0].density(mending), 0)
        before = np.maximum(t - self.delay, 0)
        if curve == "returning":
            return np.where(t >= self.delay, self.life.density(before), 0)
        now, then = self.life.chance(t), self.life.chance(before)
        return np.where(now.q < 0.5, now.q - then.q, then.p - now.p)

    def has_first_cycle(self, curve: Curve) -> bool:
        """Tell whether the first cycle's part of a curve has a formula."""
        return curve in ("working", "failing") or len(self.stages) == isinstance(self.life, Fixed)


@lru_cache(maxsize=96)
def _lattice(renewal: Renewal, curve: Curve, horizon: float, steps: int) -> tuple[Array, float]:
    """Return the table of a curve, less the part that has a formula, and the height that its rounding follows."""
    step, count, length = horizon / steps, steps + 4, 4 * steps
    # Damping makes what wraps round the circular transform negligible.
    decay = np.log(1e-13) / length
    damping = np.exp(decay * np.arange(count))

    def transforms(law: Lifetime) -> list[Array]:
        return [np.fft.rfft(series * damping, length) for series in _on_lattice(law, step, count)]

    fails, outlives, is_up = transforms(renewal.life)
    returns: Any = 1
    outlasts: Any = 0
    is_down: Any = 0
    for stage in renewal.stages + ((Fixed(renewal.delay),) if renewal.delay else ()):
        ends, exceeds, lasts = transforms(stage)
        returns, outlasts, is_down = returns * ends, outlasts + returns * exceeds, is_down + returns * lasts
    # This is 1 / (1 - fails * returns), written so that it does not cancel when the cycle is shorter than a step.
    starts = 1 / (-np.expm1(decay - 2j * np.pi * np.arange(len(fails)) / length) * (outlives + fails * outlasts))
    if renewal.has_first_cycle(curve):
        starts *= fails * returns
    if curve in ("working", "failed"):
        starts *= is_up if curve == "working" else fails * is_down
    else:
        starts *= (fails if curve == "failing" else fails * returns) / step
    damped = np.fft.irfft(starts, length)
    table = damped[:count] / damping
    height = max(abs(table).max(), abs(damped[count:]).max() / damping[-1])
    return np.where(abs(table) > _ROUNDING * height, table, 0), float(height)


def _on_lattice(law: Lifetime, step: float, count: int) -> tuple[Array, Array, Array]:
    """Return the probabilities that the duration, moved to the lattice, equals and exceeds each point.

    The third array is the survival function shared among the points in the same way, in units of a step.
    """
    grid = step * np.arange(count + 1)
    # The quantiles split the cells in which the law changes faster than the lattice can see.
    marks = law.outlasted(_LEVELS)
    marks = np.concatenate([marks, step * 0.7 ** np.arange(1, 60)])
    edges = np.union1d(grid, marks[(marks > 0) & (marks < grid[-1])])
    widths = np.diff(edges)[:, None]
    times = edges[:-1, None] + widths * (_NODES + 1) / 2
    chance = law.chance(times)
    within = times / step - (np.searchsorted(grid, edges[:-1], side="right") - 1)[:, None]
    cells = np.searchsorted(edges, grid[:-1])
    p, q, leaning = (
        np.add.reduceat((curve * widths) @ _WEIGHTS, cells) / (2 * np.diff(grid))
        for curve in (*chance, chance.p * within)
    )
    return np.where(q < 0.5, np.diff(q, prepend=0), -np.diff(p, prepend=1)), p, p - np.diff(leaning, prepend=0)


def _interpolate(table: Array, position: Array) -> Array:
    """Return the cubic through the four nearest entries."""
    index = np.floor(position).astype(int)
    x = position - index
    a, b, c, d = (table[index + shift] for shift in (-1, 0, 1, 2))
    return x * (x - 1) * ((x + 1) * d - (x - 2) * a) / 6 + (x + 1) * (x - 2) * ((x - 1) * b - x * c) / 2
