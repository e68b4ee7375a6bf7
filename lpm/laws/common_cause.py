"""Common-cause groups: how the total failure probability of alike members is shared among their subsets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb, prod
from typing import Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.laws.base import Record
from lpm.logic.terms import collection, name_of
from lpm.numeric import Kind, Number, as_kind, common_kind, is_symbolic, probability

MODELS = ("beta", "mgl", "alpha", "phi")

# Published factors are rounded, so their sum may miss 1 by this much.
_SUM_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class CommonCause(Record):
    """A group of alike `members` that may fail together, under exactly one of four models.

    `beta` is one factor. `mgl` lists the Greek letters from level 2, and `alpha` and `phi` list factors from level 1;
    levels left out are 0. Members with a law share its failure rate, or with `split="probability"` its value at each
    time, as Open-PSA does.

    >>> CommonCause("pumps", ["a", "b"], beta=0.25).shares
    {1: 0.75, 2: 0.25}
    """

    name: str
    members: tuple[str, ...]
    beta: Number = None
    mgl: Any = None
    alpha: Any = None
    phi: Any = None
    split: str = "rate"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ModelError(f"the name of a common-cause group must be a non-empty string, not {self.name!r}")
        self._set("members", tuple(map(name_of, collection(self.members, f"the members of {self._label}"))))
        if len(set(self.members)) < max(len(self.members), 2):
            raise ModelError(f"{self._label} needs two or more different members, not {listing(self.members) or 0}")
        if self.split not in ("rate", "probability"):
            raise ModelError(f"split of {self._label} must be 'rate' or 'probability', not {self.split!r}")
        given = [model for model in MODELS if getattr(self, model) is not None]
        if len(given) != 1:
            raise ModelError(f"{self._label} takes exactly one of beta=, mgl=, alpha= and phi=")
        if self.beta is not None:
            self._set("beta", probability(self.beta, f"beta of {self._label}"))
        else:
            self._set(given[0], self._checked_factors(given[0], getattr(self, given[0])))
        count = sum(comb(len(self.members), size) for size in self.shares if size > 1)
        if count > limits.EXPANSION:
            raise LimitError(
                f"{self._label} would make over {limits.EXPANSION} events; give fewer levels, or use beta="
            )

    @cached_property
    def shares(self) -> dict[int, Number]:
        """For each size of subset, the part of the total that one such subset gets. Empty levels are left out."""
        kind = common_kind(self.numbers())
        factors = [as_kind(factor, max(kind, Kind.FRACTION)) for factor in self.numbers()]
        n = len(self.members)
        if self.beta is not None:
            shares = {1: 1 - factors[0], n: factors[0]}
        elif self.mgl is not None:
            levels = enumerate([*factors, 0], start=1)
            shares = {k: prod(factors[: k - 1]) * (1 - above) / comb(n - 1, k - 1) for k, above in levels}
        elif self.alpha is not None:
            total = sum(k * factor for k, factor in enumerate(factors, start=1))
            shares = {k: k * factor / (comb(n - 1, k - 1) * total) for k, factor in enumerate(factors, start=1)}
        else:
            shares = dict(enumerate(factors, start=1))
        return {size: _whole(share) for size, share in shares.items() if size == 1 or np.any(share != 0)}

    @cached_property
    def events(self) -> dict[str, tuple[str, ...]]:
        """The name of each common-cause event, with the members that it fails."""
        subsets = [subset for size in self.shares if size > 1 for subset in combinations(self.members, size)]
        return {f"ccf:{self.name}:{','.join(map(_escaped, subset))}": subset for subset in subsets}

    @property
    def _label(self) -> str:
        return f"the common-cause group {self.name!r}"

    def _checked_factors(self, model: str, given: Iterable[object]) -> tuple[Number, ...]:
        label = f"{model} of {self._label}"
        factors = tuple(probability(factor, f"each {label}") for factor in collection(given, label))
        most = len(self.members) - (model == "mgl")
        if not 1 <= len(factors) <= most:
            raise ModelError(f"{label} must have from 1 to {most} factors, but has {len(factors)}")
        kind = common_kind(factors)
        total = sum(as_kind(factor, kind) for factor in factors)
        if model == "phi" and not is_symbolic(total) and np.any(abs(total - 1) > _SUM_TOLERANCE):
            raise ModelError(f"{label} must sum to 1, but sums to {total}")
        if model == "alpha" and np.any(total == 0):
            raise ModelError(f"{label} must have a factor above 0")
        return factors


def _whole(share: Number) -> Number:
    return int(share) if isinstance(share, Fraction) and share.denominator == 1 else share


def _escaped(member: str) -> str:
    """Keep the subsets ("a,b", "c") and ("a", "b,c") apart."""
    return member.replace("\\", "\\\\").replace(",", "\\,")
