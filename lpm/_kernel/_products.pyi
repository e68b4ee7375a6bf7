from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

MOST_LEVELS: int

def smallest_tree(
    nodes: NDArray[np.uint32],
    root: int,
    value: bool,
    multiplicities: Sequence[tuple[float, float]],
    allowance: int,
    memory: int,
    /,
) -> tuple[NDArray[np.uint32], int]:
    """Return a decision tree, in no order of levels, with few paths to row 1: there the function has `value`."""
