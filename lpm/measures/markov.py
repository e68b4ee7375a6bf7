"""The Markov chain of a system's working states, which ends at the first failure.

Its solvers add, multiply and divide but never subtract, so they keep their digits however reliable the system is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpm.errors import LimitError
from lpm.laws.maths import Array

WAY_OUT = "estimate it by simulation, with simulate_first_failure(), or ask for availability(t=...) instead"

FAILED = -1
UNCHANGING = -1


@dataclass(frozen=True)
class Chain:
    """Working states and the moves between them, with each rate given by its index into a list of rates.

    State i goes to `targets[i, j]` when one of its elements changes, at the rate `kinds[i, j]`. The target -1 is the
    system's failure, and the kind -1 means no change. `starts` holds the state of each initial condition.
    """

    targets: Array
    kinds: Array
    starts: Array

    def __len__(self) -> int:
        return len(self.targets)

    def merged(self) -> Chain:
        """Merge states that have the same future, as the mirror images in a symmetric network."""
        # Starting from the distances saves a round for each step of a long chain.
        blocks = np.append(np.unique(self._steps_to_failure, return_inverse=True)[1], FAILED)
        width = self.kinds.max(initial=0) + 2
        while len(self):
            own, reached = blocks[:-1, None], blocks[self.targets]
            moves = np.sort(np.where(reached == own, -1, (reached + 1) * width + self.kinds + 1), axis=1)
            rows = np.ascontiguousarray(np.hstack([own, moves]))
            _, chosen, finer = np.unique(rows.view(f"V{rows.strides[0]}").ravel(), True, True)
            stable = len(chosen) == blocks.max() + 1
            blocks[:-1] = finer
            if stable:
                return Chain(blocks[self.targets[chosen]], self.kinds[chosen], blocks[self.starts])
        return self

    def can_last_for_ever(self) -> bool:
        """Tell whether some state has no way to the system's failure."""
        return bool(np.isinf(self._steps_to_failure).any())

    @cached_property
    def _steps_to_failure(self) -> Array:
        """The fewest moves from each state to the system's failure."""
        sources: list[list[int]] = [[] for _ in range(len(self) + 1)]
        for state, targets in enumerate(self.targets.tolist()):
            for target in set(targets):
                sources[target].append(state)
        steps, found = [math.inf] * len(self) + [0], [FAILED]
        for target in found:  # The list grows as it is read.
            for state in sources[target]:
                if steps[state] == math.inf:
                    steps[state] = steps[target] + 1
                    found.append(state)
        return np.array(steps[:-1])

    def rates(self, values: Array) -> Array:
        """Return the rates from each state to each other, and in the last column to the system's failure."""
        zero = values[0] * 0
        matrix = np.full((len(self), len(self) + 1), zero, dtype=values.dtype)
        rows = np.arange(len(self))
        for targets, kinds in zip(self.targets.T, self.kinds.T, strict=True):
            moving = targets != rows
            matrix[rows[moving], targets[moving]] += values[kinds[moving]]
        return matrix


def mean_times(rates: Array, one: Any = 1.0) -> Array:
    """Return the mean time to failure from each state, in the arithmetic of `rates`, whose unit is `one`."""
    return _eliminate(rates[:, :-1], rates[:, -1], np.full((len(rates), 1), one, dtype=rates.dtype))[:, 0]


def _eliminate(moves: Array, exits: Array, sources: Array) -> Array:
    """Solve x[i] * (all the rates out of i) = moves[i] @ x + sources[i], ignoring the diagonal of `moves`.

    This is the elimination of Grassmann, Taksar and Heyman, by halves so that matrix products do the work: a pivot is
    the sum of the rates that are left, where LU would find it by subtraction.
    """
    if len(moves) == 1:
        return sources / exits[:, None]
    half, rest = len(moves) // 2, len(moves) - len(moves) // 2
    onward = moves[:half, half:]
    leaving = np.hstack([onward, exits[:half, None], sources[:half]])
    first = _eliminate(moves[:half, :half], exits[:half] + onward.sum(axis=1), leaving)
    reduced = moves[half:, :half] @ first + np.hstack([moves[half:, half:], exits[half:, None], sources[half:]])
    second = _eliminate(reduced[:, :rest], reduced[:, rest], reduced[:, rest + 1 :])
    return np.vstack([first[:, :rest] @ second + first[:, rest + 1 :], second])


def occupancy(rates: Array, start: Array, times: Array) -> Array:
    """Return for each time the probability of each state, the last being the failure, from those at the `start`.

    A time is split into a short remainder and powers of two, whose matrices come from squaring.
    """
    leaving = rates.sum(axis=1)
    result = np.tile(start, (len(times), 1))
    if not leaving.any():
        return result
    step = 2.0 ** -math.ceil(math.log2(leaving.max()) + 1)
    jump = np.vstack([rates * step, np.zeros(len(start))])
    np.fill_diagonal(jump, 1 - np.append(leaving, 0) * step)
    if not np.isfinite(times.max(initial=0) / step):
        raise LimitError(f"the time {times.max():g} is too long beside the rate {leaving.max():g}")
    counts, remainders = np.divmod(times / step, 1)
    result = _uniformised(result, jump, remainders[:, None])
    power = None
    while counts.any():
        power = _uniformised(np.eye(len(start)), jump, 1.0) if power is None else _normalised(power @ power)
        counts, odd = np.divmod(counts, 2)
        result[odd == 1] = result[odd == 1] @ power
    return _normalised(result)


def _uniformised(rows: Array, jump: Array, mean: Any) -> Array:
    """Return the distributions `rows` after a Poisson number of jumps, whose `mean` is at most 1."""
    matrix: Any = jump
    if len(jump) > 256:
        from scipy.sparse import csr_array

        matrix = csr_array(jump)
    total, term, count = rows.copy(), rows, 0
    # The test is entry by entry, since the rare states are the ones that matter.
    while (term > 1e-17 * total).any():
        count += 1
        term = (term @ matrix) * (mean / count)
        total += term
    return _normalised(total)


def _normalised(rows: Array) -> Array:
    """Keep each row's sum at 1, for its rounding would double with each squaring."""
    return rows / rows.sum(axis=1, keepdims=True)
