"""Checks of the arguments that steer a simulation or a search."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np

from lpm.errors import ModelError


def whole(value: Any, name: str, least: int = 1) -> int:
    """Return a count, which may be written as a float such as 1e6."""
    if not _is_number(value) or not least <= value < 2**62 or value != int(value):
        raise ModelError(f"{name}= must be a whole number of at least {least}, not {value!r}")
    return int(value)


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    """Return a finite number above zero."""
    if not _is_number(value) or not 0 <= value < math.inf or (value == 0 and not or_zero):
        raise ModelError(f"{name}= must be a finite number {'of 0 or more' if or_zero else 'above 0'}, not {value!r}")
    return float(value)


def confidence_level(value: Any) -> float:
    """Return the probability with which an interval is to cover the truth."""
    if not _is_number(value) or not 0 < value < 1:
        raise ModelError(f"confidence= must lie strictly between 0 and 1, such as 0.95, but is {value!r}")
    return float(value)


def chosen_seed(seed: Any) -> int:
    """Return the given seed, or a fresh one that the result can report."""
    if seed is None:
        return int(np.random.default_rng().integers(2**63))
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ModelError(f"seed= must be a whole number of 0 or more, not {seed!r}")
    return int(seed)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
