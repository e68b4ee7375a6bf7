from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def undominated(costs: NDArray[np.float64], /) -> NDArray[np.int64]:
    """Return the rows for which no earlier row is the same or less in every column."""

def search(
    nodes: NDArray[np.uint32],
    root: int,
    first: Sequence[int],
    chances: NDArray[np.float64],
    loads: NDArray[np.float64],
    rooms: Sequence[float],
    cells: Sequence[float],
    by_working: bool,
    cutoff: float,
    any_will_do: bool,
    tolerance: float,
    work: float,
    seconds: float,
    memory: int,
) -> tuple[list[int], float, bool]:
    """Return the best option by level (or none), a bound on the loss, and whether it finished. See search.hpp."""
