"""Adaptive quadrature of curves that are cheap by the batch, as those on a diagram are."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lpm import limits
from lpm.errors import LimitError
from lpm.laws.maths import Array

TOLERANCE = 1e-12
"""The relative error that an integral is refined to, where its curve is exact."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_ROUNDS = 200


class Integral(NamedTuple):
    """The integral of each curve, and the ends of the pieces on which Gauss's rule gives it."""

    values: Array
    edges: Array

    @property
    def nodes(self) -> Array:
        """The times at which the rule asks for a curve."""
        return (self.edges[:-1, None] + np.diff(self.edges)[:, None] * (_NODES + 1) / 2).ravel()

    @property
    def weights(self) -> Array:
        """The weight of each node."""
        return (np.diff(self.edges)[:, None] * _WEIGHTS / 2).ravel()


def integrate(
    curves: Callable[[Array], Array], edges: Array, tolerance: float = TOLERANCE, batch: int = 2000
) -> Integral:
    """Integrate curves from the first of the sorted `edges` to the last, each to a relative `tolerance` of its own.

    `curves(t)` returns one row for each curve, and is asked for at most `batch` pieces at once. Pieces are halved
    where Gauss's rule on the whole and on the halves disagree. Curves may jump at an edge, where they are not asked.

    >>> integrate(lambda t: np.array([t**2, 1e-30 * np.sqrt(t)]), np.array([0.0, 9.0])).values
    array([2.43e+02, 1.80e-29])
    """

    def gauss(low: Array, high: Array) -> Array:
        parts = []
        for first in range(0, len(low), batch):
            start, half = low[first : first + batch, None], (high - low)[first : first + batch, None] / 2
            values = curves((start + half * (_NODES + 1)).ravel())
            parts.append(values.reshape(len(values), -1, len(_NODES)) @ _WEIGHTS * half[:, 0])
        return np.concatenate(parts, axis=1)

    low, high = edges[:-1], edges[1:]
    _check_size(len(low))
    whole = gauss(low, high)
    total, spent = np.zeros(len(whole)), np.zeros(len(whole))
    for _ in range(_ROUNDS):
        middle = low + (high - low) / 2
        left, right = np.split(gauss(np.append(low, middle), np.append(middle, high)), 2, axis=1)
        halves, edges = left + right, np.append(edges, middle)
        error = abs(halves - whole)
        allowed = tolerance * abs(total + halves.sum(axis=1)) + np.finfo(float).tiny
        if (spent + error.sum(axis=1) <= allowed).all():
            return Integral(total + halves.sum(axis=1), np.unique(edges))
        # Pieces that are let go may use up only half of what is left of the allowance.
        rough = (error > np.maximum(allowed - spent, 0)[:, None] / (2 * len(low))).any(axis=0)
        total, spent = total + halves[:, ~rough].sum(axis=1), spent + error[:, ~rough].sum(axis=1)
        if not rough.any():
            return Integral(total, np.unique(edges))
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        whole = np.concatenate([left[:, rough], right[:, rough]], axis=1)
        _check_size(len(low))
    raise LimitError(f"the integral over time does not converge near t={low[0]:g}; estimate it with simulate()")


def _check_size(pieces: int) -> None:
    if pieces > limits.QUADRATURE_PIECES:
        raise LimitError(
            f"the integral over time needs over {limits.QUADRATURE_PIECES} pieces; "
            "average over a shorter time, or estimate it with simulate()"
        )
