from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Builder:
    def __init__(
        self,
        sizes: Sequence[int],
        levels: Sequence[int],
        rules: Sequence[NDArray[np.uint32]],
        gates: Sequence[tuple[int, Sequence[int]]],
        /,
    ) -> None: ...
    def advance(self, steps: int, budget: int, /) -> bool: ...
    def take_diagram(self, budget: int, /) -> tuple[int, int, NDArray[np.uint32], NDArray[np.uint32]]: ...
    def bytes(self) -> int: ...

def masses(
    values: int,
    root: int,
    inputs: NDArray[np.uint32],
    children: NDArray[np.uint32],
    starts: Sequence[int],
    weights: NDArray[np.float64],
    budget: int,
    /,
) -> NDArray[np.float64]: ...
def masses_within(
    sizes: Sequence[int],
    rules: Sequence[NDArray[np.uint32]],
    gates: Sequence[tuple[int, Sequence[int]]],
    weights: Sequence[float],
    states: int,
    steps: int,
    budget: int,
    /,
) -> list[float] | None: ...
