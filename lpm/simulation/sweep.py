"""A measure on a grid of parameter values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.simulation.parameters import Measure, measured
from lpm.simulation.tasks import Progress, Workers, pieces

_PIECES = 64
_LEAST_IN_PIECE, _MOST_IN_PIECE = 16, 65_536


def sweep(measure: Measure, label: str, grid: Mapping[str, object], executor: object, progress: Progress) -> Any:
    """Return a pandas Series with the measure for every combination of the values, the last parameter fastest."""
    import pandas as pd

    if not grid:
        raise ModelError("a sweep needs a parameter to vary: a SymPy symbol in the data, or a list of times as t=")
    axes = {name: _axis(name, values) for name, values in grid.items()}
    cases = math.prod(map(len, axes.values()))
    if cases * 8 * (len(axes) + 2) > limits.memory_budget():
        raise LimitError(limits.memory_message(f"a sweep of {cases:,} cases") + ", or take fewer values")
    size = min(max(cases // _PIECES, _LEAST_IN_PIECE), _MOST_IN_PIECE)
    with Workers(executor, progress, "Sweeping") as workers:
        arguments = ((measure, axes, number * size, count) for number, count in pieces(cases, size))
        values = np.concatenate(list(workers.map(_cases, arguments, math.ceil(cases / size))))
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.Series(values, index if len(axes) > 1 else index.get_level_values(0), name=label)


def _axis(name: str, values: object) -> NDArray[np.float64]:
    try:
        axis = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        axis = np.zeros(0)
    if isinstance(values, str) or axis.ndim != 1 or not len(axis) or np.isnan(axis).any():
        raise ModelError(f"the values of {name!r} must be a number or a list of numbers, not {values!r}")
    return axis


def _cases(measure: Measure, axes: Mapping[str, NDArray[np.float64]], first: int, count: int) -> NDArray[np.float64]:
    places = np.unravel_index(np.arange(first, first + count), [len(axis) for axis in axes.values()])
    return measured(measure, {name: axes[name][at] for name, at in zip(axes, places, strict=True)}, count)
