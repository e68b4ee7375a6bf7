from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

MOST_SLOTS: int
MOST_HOPS: int

def unreachable(
    node_count: int,
    ends: Sequence[tuple[int, int]],
    one_way: Sequence[bool],
    sources: Sequence[int],
    targets: Sequence[int],
    max_hops: int,
    /,
) -> list[int]:
    """Return the targets to which no route of at most so many links leads from a source."""

class Problem:
    """Connectivity in a graph. Without sources, the targets are poles. Work beyond `budget` raises MemoryError."""

    def __init__(
        self,
        node_count: int,
        ends: Sequence[tuple[int, int]],
        one_way: Sequence[bool],
        failing: Sequence[int],
        sources: Sequence[int],
        targets: Sequence[int],
        max_hops: int | None,
        links_fail: bool,
        /,
    ) -> None: ...
    def search_order(self, most_work: float, /) -> tuple[list[int], float]:
        """Return the inputs in an order that keeps the frontier narrow, and a guess at the states of its sweep."""
    def width(self, order: Sequence[int], /) -> int:
        """Return the most nodes that a sweep in this order holds at once."""
    def table(self, order: Sequence[int], budget: int, /) -> tuple[NDArray[np.uint32], int]:
        """Return the fields of the reduced diagram."""
    def probability(
        self, order: Sequence[int], p: Sequence[float], q: Sequence[float], budget: int, /
    ) -> tuple[float, float]:
        """Return the probabilities of working and of failing, without keeping a diagram."""
    def bounding_tables(
        self, order: Sequence[int], p: Sequence[float], q: Sequence[float], most_states: int, budget: int, /
    ) -> tuple[tuple[NDArray[np.uint32], int], tuple[NDArray[np.uint32], int]]:
        """Return the fields of a diagram below the function and of one above it, with `most_states` in a layer."""
    def pole_layers(
        self, order: Sequence[int], budget: int, /
    ) -> tuple[list[tuple[int, NDArray[np.uint32]]], list[list[int]]]:
        """Return each step's input and its states' (low, high) children, and each last state's labels of the poles."""

class Recording:
    """The layers of a sweep."""

    def __init__(self, problem: Problem, order: Sequence[int], budget: int, /) -> None: ...
    def probability(self, p: Sequence[float], q: Sequence[float], /) -> tuple[float, float]:
        """Return just what `Problem.probability` does, to the last digit, without sweeping again."""
