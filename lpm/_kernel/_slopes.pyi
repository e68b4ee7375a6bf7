from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def precise_slopes(
    modules: Sequence[tuple[NDArray[np.uint32], int, Sequence[int]]], weights: NDArray[np.float64], memory: int, /
) -> NDArray[np.float64]:
    """Do as `Evaluator.slopes` does for a diagram without groups, losing no digits between a node's branches."""
