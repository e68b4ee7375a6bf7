"""One two-state diagram that serves every level k, for parts in which "at most k" depends only on "at most k"."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lpm.diagram.structure import Structure
from lpm.logic.terms import Term, element
from lpm.measures.gradient import gradient
from lpm.measures.probability import probability
from lpm.numeric import Chance
from valm.engine.multivalued import MultiValuedDiagram
from valm.formulas import Formulas
from valm.vectors import Array

_CANCELLED = 1e-5
"""A difference below this share of what it was taken from has lost too many digits, and is worked out again."""

_BATCH_ENTRIES = 2**20
_FEW_CASES = 256


def stand_in(position: int) -> Term:
    """Return the element that stands for an input."""
    return element(str(position))


def sides(vectors: Array) -> tuple[Array, Array]:
    """Return P(state <= k) and P(state > k) for each state k but the last. The state is the last axis but one."""
    return vectors[..., :-1, :].cumsum(axis=-2), vectors[..., :0:-1, :].cumsum(axis=-2)[..., ::-1, :]


class Levels:
    """Evaluates a monotone term over stand-ins. All levels of all cases go through its diagram as one batch.

    `shortcut` is a small diagram of the same function, which saves building the other for a few numeric cases.
    """

    def __init__(self, term: Callable[[], Term], inputs: int, shortcut: MultiValuedDiagram | None = None) -> None:
        self._term, self._inputs, self._shortcut = term, inputs, shortcut

    @cached_property
    def structure(self) -> Structure:
        """The term with its two-state diagram."""
        return Structure(self._term(), tuple(map(str, range(self._inputs))))

    def __call__(self, vectors: Sequence[Array], formulas: Formulas | None) -> Array:
        if self._shortcut and not formulas and max(vector.shape[1] for vector in vectors) <= _FEW_CASES:
            return self._shortcut(vectors, None)
        inputs = np.array(np.broadcast_arrays(*vectors))
        below, above = sides(inputs)
        if inputs.dtype == object:
            return np.diff(self._probability(below, above, works=True), axis=0, prepend=0, append=1)
        none, everything = np.zeros((1, inputs.shape[2])), np.ones((1, inputs.shape[2]))
        good = np.concatenate([none, self._probability(below, above, works=True), everything])
        bad = np.concatenate([everything, self._probability(below, above, works=False), none])
        # Each entry is a difference, taken on the side where the numbers are smaller.
        result = np.where(good[1:] <= bad[:-1], good[1:] - good[:-1], bad[:-1] - bad[1:])
        doubtful = result < _CANCELLED * np.minimum(good[1:], bad[:-1])
        if doubtful.any():
            levels, cases = np.nonzero(doubtful)
            result[doubtful] = self._rise(
                below[:, levels - 1, cases], inputs[:, levels, cases], above[:, levels, cases]
            )
        return result

    def expectations(self, vectors: Sequence[Array], values: Array) -> Array:
        """Return the expected value of the result given each state of each input."""
        *inputs, values = np.broadcast_arrays(*vectors, values)
        below, above = sides(np.array(inputs))
        slopes = self._slopes(below, above) * (values[:-1] - values[1:])
        expected = np.zeros((len(inputs), *values.shape), values.dtype) + (self(inputs, None) * values).sum(axis=0)
        expected[:, :-1] += (slopes * above)[:, ::-1].cumsum(axis=1)[:, ::-1]
        expected[:, 1:] -= (slopes * below).cumsum(axis=1)
        return expected

    def _probability(self, below: Array, above: Array, works: bool) -> Array:
        return self._each(lambda chances: [probability(self.structure, chances, works=works)], 1, below, above)[0]

    def _slopes(self, below: Array, above: Array) -> Array:
        return self._each(lambda chances: list(gradient(self.structure, chances).values()), len(below), below, above)

    def _each(self, measure: Callable[[dict[str, Chance]], list[Any]], count: int, p: Array, q: Array) -> Array:
        """Apply a measure that gives `count` numbers to every case. The first axis of p and q is the input."""
        names = self.structure.elements
        result = np.zeros((count, *p.shape[1:]), p.dtype)
        for case in np.ndindex(p.shape[1:]) if p.dtype == object else [()] * bool(p.size):
            chosen = (slice(None), *case)
            result[chosen] = measure(dict(zip(names, map(Chance, p[chosen], q[chosen]), strict=True)))
        return result

    def _rise(self, below: Array, at: Array, above: Array) -> Array:
        """Return the probability of exactly one level, as the integral of the gradient from the level before.

        The integrand is a polynomial and is never negative, so Gauss's rule is exact and nothing cancels.
        """
        result = np.zeros(at.shape[1])
        moving = np.flatnonzero(at.any(axis=0))
        nodes, weights = np.polynomial.legendre.leggauss(np.count_nonzero(at, axis=0).max() // 2 + 1)
        share = (nodes + 1) / 2
        chunk = max(1, _BATCH_ENTRIES // (len(at) * len(share)))
        for start in range(0, len(moving), chunk):
            cases = moving[start : start + chunk]
            gain = at[:, cases, None]
            slopes = self._slopes(below[:, cases, None] + share * gain, above[:, cases, None] + (1 - share) * gain)
            result[cases] = (gain * np.maximum(slopes, 0)).sum(axis=0) @ weights / 2
        return result
