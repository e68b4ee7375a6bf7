"""Folding once for each joint state of the shared parts. It suits a large tree in which few parts are shared."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from valm.engine.steps import Step, case_count, expected_values, held_in, repeated, run
from valm.formulas import Formulas
from valm.vectors import Array

_BATCH_ENTRIES = 2**22


@dataclass(frozen=True)
class Conditioned:
    """Runs `steps`, which are exact once each input in `held` is in one state. Inputs fill the first slots.

    A *turn* is one joint state of the held inputs. A batch of turns runs side by side, each with all the cases.
    """

    steps: Sequence[Step]
    held: Mapping[int, int]
    """The number of states of each held input."""

    def __call__(self, vectors: Sequence[Array], formulas: Formulas | None) -> Any:
        cases, top = case_count(vectors), self.steps[-1].output
        return sum(
            _averaged(run(self.steps, slots, formulas)[top], _chances(vectors, states), cases)
            for states, slots in self._batches(vectors, cases)
        )

    def expectations(self, vectors: Sequence[Array], values: Array) -> list[Array]:
        """Return the expected value of the result given each state of each input. For a coin it is left at 0."""
        cases, top = values.shape[1], self.steps[-1].output
        totals = [np.zeros((len(vector), cases), values.dtype) for vector in vectors]
        for states, slots in self._batches(vectors, cases):
            chances, filled = _chances(vectors, states), run(self.steps, slots, None, keep=True)
            given = expected_values(self.steps, filled, {top: np.tile(values, len(chances))}, None)
            means = (filled[top] * given[top]).sum(axis=0).reshape(len(chances), cases)
            for slot, total in enumerate(totals):
                if slot in states:
                    others = {other: turns for other, turns in states.items() if other != slot}
                    np.add.at(total, states[slot], means * _chances(vectors, others))
                elif slot in given:
                    total += _averaged(given[slot], chances, cases)
        return totals

    def _batches(self, vectors: Sequence[Array], cases: int) -> Iterator[tuple[dict[int, Array], dict[int, Array]]]:
        """Yield the state of each held input in each turn of a batch, and the vector of every input."""
        sizes = list(self.held.values())
        joint, chunk = math.prod(sizes), max(1, _BATCH_ENTRIES // (sum(map(len, vectors)) * max(cases, 1)))
        for start in range(0, joint, chunk):
            turns = np.arange(start, min(start + chunk, joint))
            states = dict(zip(self.held, np.unravel_index(turns, sizes), strict=True))
            slots = {slot: repeated(vector, len(turns)) for slot, vector in enumerate(vectors)}
            slots |= {slot: held_in(states[slot], self.held[slot], cases, vectors[slot].dtype) for slot in states}
            yield states, slots


def _chances(vectors: Sequence[Array], states: Mapping[int, Array]) -> Any:
    """Return the probability that the inputs are in these states, with a row for each turn."""
    return math.prod(vectors[slot][turns] for slot, turns in states.items())


def _averaged(columns: Array, chances: Array, cases: int) -> Array:
    """Add up the turns of a batch, each weighed by its probability."""
    return (columns.reshape(len(columns), len(chances), cases) * chances).sum(axis=1)
