"""What may be built in the place of an element, as plain data."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.design.costs import Bill, Cost, read_amount, read_cost
from lpm.errors import LimitError, ModelError, listing
from lpm.laws.base import Law, Record
from lpm.laws.lifetimes import as_law
from lpm.numeric import Kind, Number, common_kind, probability


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Option(Record):
    """One thing that may be built in the place of an element, and its cost.

    It is described by one of `p`, `q`, a law `life` (with `repair`, if it is repaired), or `units`: independent
    options of which `need` must work. Units cost their sum, unless `cost` says otherwise. A cost is a number, or a
    mapping from resources to numbers. `name` is only for display.

    >>> pump = Option(p=0.9, cost={"money": 4, "weight": 1.5})
    >>> Option(units=[pump] * 3, need=2).cost
    {'money': 12, 'weight': 4.5}
    """

    p: Number = None
    q: Number = None
    life: Any = None
    repair: Any = None
    units: Sequence[Option] = ()
    need: int = 1
    cost: Cost = None  # type: ignore[assignment]
    name: str | None = None

    def __post_init__(self) -> None:
        owner = "an option" if self.name is None else f"the option {self.name!r}"
        if not isinstance(self.name, str | None):
            raise ModelError(f"the name of an option must be text, not {self.name!r}")
        self._set("units", options_in(self.units, f"units= of {owner}"))
        given = [key for key in ("p", "q", "life") if getattr(self, key) is not None] + ["units"] * bool(self.units)
        if len(given) != 1:
            found = " and ".join(f"{key}=" for key in given) or "none"
            raise ModelError(f"{owner} takes exactly one of p=, q=, life= and units=, but has {found}")
        self._check_data(owner)
        self._set("need", _count(self.need, f"need= of {owner}", 1, len(self.units) or 1))
        if self.cost is None and self.units:
            self._set("cost", Bill(unit.cost for unit in self.units).total)
        if self.name is None and not self.units:
            owner = f"the option with {given[0]}={getattr(self, given[0])}"
        self._set("cost", read_cost(self.cost, f"the cost of {owner}"))

    def _check_data(self, owner: str) -> None:
        if self.repair is not None and self.life is None:
            raise ModelError(f"{owner} has repair= but no life=")
        for key in ("p", "q", "life", "repair"):
            if (value := getattr(self, key)) is None:
                continue
            label = f"{key} of {owner}"
            value = probability(value, label) if key in ("p", "q") else as_law(value, label)
            if common_kind(value.numbers() if isinstance(value, Law) else [value]) > Kind.FLOAT:
                raise ModelError(f"{label} holds an array or a symbol; designs are compared on plain numbers")
            self._set(key, value)

    @classmethod
    def absent(cls) -> Option:
        """Return the option of building nothing: it never works, and is free.

        >>> Option.absent()
        Option(p=0, cost=0)
        """
        return cls(p=0, cost=0)


@dataclass(frozen=True, eq=False, repr=False)
class Redundancy(Record, Sequence[Option]):
    """The options of building from `least` to `most` units of the given types, of which `need` must work.

    With `mixed=False` all units are of one type. `least` is `need` unless given, and `least=0` adds the option of
    building nothing. This is a sequence of options, smallest first, that makes each only when asked.

    >>> choices = Redundancy([Option(p=0.9, cost=1), Option(p=0.95, cost=2)], most=2)
    >>> [option.cost for option in choices]
    [1, 2, 2, 3, 4]
    """

    types: Sequence[Option]
    most: int = field(kw_only=True)
    least: int = field(default=None, kw_only=True)  # type: ignore[assignment]
    need: int = field(default=1, kw_only=True)
    mixed: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        types = [self.types] if isinstance(self.types, Option) else self.types
        self._set("types", options_in(types, "the types of a Redundancy"))
        if not self.types:
            raise ModelError("a Redundancy needs at least one type of unit")
        Bill(unit.cost for unit in self.types)  # Refuses types whose costs name different resources.
        self._set("most", _count(self.most, "most= of a Redundancy", 1, limits.COPIES))
        self._set("need", _count(self.need, "need= of a Redundancy", 1, self.most))
        least = self.need if self.least is None else self.least
        self._set("least", _count(least, "least= of a Redundancy", 0, self.most))
        kinds = len(self.types)
        count = sum(math.comb(size + kinds - 1, size) if self.mixed else kinds for size in self._sizes)
        if count * kinds > limits.DESIGN_OPTIONS:
            raise LimitError(
                f"up to {self.most} units of {kinds} types make {count:,} options, and "
                f"{limits.DESIGN_OPTIONS // kinds:,} are allowed; lower most=, drop types or pass mixed=False"
            )

    @property
    def _sizes(self) -> range:
        return range(max(self.least, self.need), self.most + 1)

    @cached_property
    def _counts(self) -> NDArray[np.int64]:
        """The number of units of each type, with one row per option."""
        kinds = len(self.types)
        blocks = [np.zeros((int(self.least == 0), kinds), dtype=np.int64)]
        blocks += [_shares(size, kinds) if self.mixed else size * np.eye(kinds, dtype=np.int64) for size in self._sizes]
        counts = np.concatenate(blocks)
        counts.flags.writeable = False
        return counts

    def __len__(self) -> int:
        return len(self._counts)

    @overload
    def __getitem__(self, index: int) -> Option: ...
    @overload
    def __getitem__(self, index: slice) -> list[Option]: ...
    def __getitem__(self, index: int | slice) -> Option | list[Option]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        units = [unit for unit, count in zip(self.types, self._counts[index], strict=True) for _ in range(count)]
        return Option(units=units, need=self.need) if units else Option.absent()


@dataclass(frozen=True, eq=False, repr=False)
class CostLaw(Record):
    """The cost `a * exp(b / (1 - p))` of a unit that works with probability `p`.

    >>> law = CostLaw(a=4.4, b=0.002)
    >>> [round(option.cost, 3) for option in law.options([0.8, 0.99])]
    [4.444, 5.374]
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        for key in ("a", "b"):
            self._set(key, float(read_amount(getattr(self, key), f"{key} of a CostLaw")))

    def __call__(self, p: float, copies: int = 1) -> float:
        """Return the cost of `copies` units. It is infinite at p = 1, and where it is too large for a float."""
        q = 1 - probability(p, "p in a CostLaw")
        try:
            return copies * self.a * (math.exp(self.b / q) if self.a and self.b else 1)
        except (OverflowError, ZeroDivisionError):
            return math.inf

    def options(self, grades: Iterable[float]) -> list[Option]:
        """Return an option for each probability of working, at this law's cost."""
        return [Option(p=p, cost=self(p)) for p in grades]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Continuous(Record):
    """A unit whose probability of working may be anything from `low` to `high`, at the cost `cost(p)`.

    With `copies`, the number of such units in parallel is chosen too, from those listed, and `cost(p, n)` is the cost
    of all n. `cost` is a `CostLaw` or any smooth function that returns a number or a mapping of resources.

    >>> Continuous(low=0.5, high=0.99, cost=CostLaw(a=1, b=0.02), copies=range(1, 4)).copies
    (1, 2, 3)
    """

    low: float
    high: float
    cost: Callable[..., Cost]
    copies: Sequence[int] | None = None

    def __post_init__(self) -> None:
        for key in ("low", "high"):
            self._set(key, float(read_amount(getattr(self, key), f"{key}= of a Continuous")))
        if not 0 < self.low <= self.high < 1:
            raise ModelError(f"a Continuous needs 0 < low <= high < 1, but has low={self.low} and high={self.high}")
        if not callable(self.cost):
            raise ModelError(f"cost= of a Continuous must be a CostLaw or a function of p, not {self.cost!r}")
        if self.copies is not None:
            listed = self.copies if isinstance(self.copies, Iterable) else [self.copies]
            counts = {_count(count, "each of copies= of a Continuous", 1, limits.COPIES) for count in listed}
            if not counts:
                raise ModelError("copies= of a Continuous is empty; list the numbers of units to choose from")
            self._set("copies", tuple(sorted(counts)))


def options_in(given: object, label: str) -> tuple[Option, ...]:
    """Check a list of options, or a DataFrame whose columns are their arguments. `label` names it in an error."""
    if isinstance(given, CostLaw):
        raise ModelError(f"{label} are a bare CostLaw; list grades with its options(), or put it in a Continuous")
    if hasattr(given, "itertuples"):
        return _tabled(given, label)
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping | set | frozenset):
        raise ModelError(f"{label} must be a list of lpm.Option, not {given!r}")
    options = tuple(given)
    for option in options:
        if isinstance(option, Redundancy):
            raise ModelError(f"{label} hold a Redundancy, which is itself a list of options; unpack it with *")
        if not isinstance(option, Option):
            raise ModelError(f"{label} must each be an lpm.Option(p=..., cost=...), but one is {option!r}")
    return options


def _tabled(table: Any, label: str) -> tuple[Option, ...]:
    known = [each.name for each in fields(Option)]
    if unknown := [column for column in table.columns if column not in known]:
        raise ModelError(f"{label} have the column {listing(unknown)}; an Option takes {listing(known)}")
    return tuple(Option(**row.dropna().to_dict()) for _, row in table.astype(object).iterrows())


def _count(value: object, label: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise ModelError(f"{label} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def _shares(size: int, kinds: int) -> NDArray[np.int64]:
    """Return every way to share `size` units among the kinds: the gaps between kinds - 1 bars in a row of places."""
    places = size + kinds - 1
    bars = np.array(list(itertools.combinations(range(places), kinds - 1))[::-1], dtype=np.int64)
    return np.diff(bars, axis=1, prepend=-1, append=places) - 1
