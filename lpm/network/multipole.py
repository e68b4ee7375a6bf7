"""A multipole: the probability of each way in which its poles can be split into connected groups."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain, islice
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.display import Displayed
from lpm.errors import LimitError, ModelError, listing
from lpm.logic.terms import collection
from lpm.network import partitions
from lpm.network.criteria import whole_number
from lpm.numeric import Kind, Number, as_kind, common_kind, common_shape, is_series, is_symbolic, number, probability

Vector: TypeAlias = NDArray[Any]
"""One probability for each state along the first axis: floats, or Fractions or SymPy expressions as objects."""

_ROUNDING = 1e-6
"""By how much the floats of a given distribution may miss a total of 1. Printed tables have few digits."""


class Multipole(Displayed):
    """A device known only by its poles and its `distribution`, one probability for each of its `partitions`.

    >>> section = Multipole(["in", "out"], [0.25, 0.75])
    >>> (section * section).distribution()
    array([0.4375, 0.5625])
    """

    poles: tuple[Hashable, ...]
    _vector: Vector

    def __init__(self, poles: Iterable[Hashable], distribution: Iterable[Number]) -> None:
        self.__dict__["poles"] = checked_poles(collection(poles, "poles"))
        entries = [probability(entry, "each entry of a distribution") for entry in self._per_state(distribution)]
        vector = self.__dict__["_vector"] = as_vector(entries)
        total = vector.sum(axis=0)
        if common_kind(entries) is not Kind.SYMBOLIC and np.any(abs(total - 1) > _ROUNDING):
            raise ModelError(f"the distribution of a multipole must total 1, but totals {total}")

    @cached_property
    def partitions(self) -> tuple[tuple[tuple[Hashable, ...], ...], ...]:
        """The groups of poles in each state, from all apart to all together. For four poles these are S1 to S15."""
        return tuple(map(self._groups, partitions.partitions(len(self.poles))))

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names S1, S2, ... of the partitions."""
        return tuple(f"S{position + 1}" for position in range(len(partitions.partitions(len(self.poles)))))

    def distribution(self) -> Vector:
        """Return the probability of each partition, along the first axis of an array."""
        return self._vector.copy()

    def connected(self, poles: Iterable[Hashable]) -> Number:
        """Return the probability that two or more chosen poles are in one group.

        >>> Multipole("a b c".split(), [0, 0.5, 0.25, 0, 0.25]).connected(["a", "b"])
        0.75
        """
        chosen = {self._position(pole) for pole in collection(poles, "poles")}
        if len(chosen) < 2:
            raise ModelError("connected() needs two or more different poles")
        together = [len({groups[pole] for pole in chosen}) == 1 for groups in partitions.partitions(len(self.poles))]
        return number(_tidied(self._vector[together].sum(axis=0, keepdims=True))[0], "the probability")

    def join(
        self, other: Multipole, at: Mapping[Hashable, Hashable] | None = None, *, keep: Iterable[Hashable] = ()
    ) -> Multipole:
        """Return the multipole that results when poles of this one are tied to poles of an independent `other`.

        `at` maps own poles to the other's; by default the second half meets the other's first half, as in `a * b`. The
        poles of the result are the own that are not tied or are in `keep`, then the other's that are not tied. They
        are numbered from 1 if their names clash. A tied pole that can fail cuts off only its own side.

        >>> link = Multipole(["u", "v"], [0.5, 0.5])
        >>> link.join(link, at={"u": "u", "v": "v"}, keep=["u", "v"]).distribution()
        array([0.25, 0.75])
        """
        if not isinstance(other, Multipole):
            raise ModelError(f"a multipole is joined to another multipole, not to {other!r}")
        seams = self._seams(other, at)
        gone = {left for left, _ in seams} - {self._position(pole) for pole in collection(keep, "keep=")}
        gone |= {len(self.poles) + right for _, right in seams}
        names = [*self.poles, *other.poles]
        kept = tuple(position for position in range(len(names)) if position not in gone)
        poles = [names[position] for position in kept]
        product = object.__new__(Multipole)
        product.__dict__["poles"] = checked_poles(poles if len(set(poles)) == len(poles) else range(1, len(poles) + 1))
        outcomes = _outcomes(len(self.poles), len(other.poles), seams, kept)
        product.__dict__["_vector"] = _product(self._vector, other._vector, outcomes, len(product.states))
        return product

    def distance(self, measured: Any, metric: str = "total_variation") -> Number:
        """Return how far the distribution is from measured counts or frequencies, which are scaled to total 1.

        `measured` has an entry for each state, or maps states such as "S15" to entries. The metric is
        "total_variation" (the most by which the two differ on any event), "maximum" or "euclidean".

        >>> Multipole([1, 2], [0.25, 0.75]).distance({"S1": 50, "S2": 50})
        0.25
        """
        if metric not in _METRICS:
            raise ModelError(f"metric must be one of {listing(_METRICS)}, not {metric!r}")
        try:
            counts = np.array(self._per_state(measured), dtype=float)
            computed = np.moveaxis(self._vector.astype(float), 0, -1)
        except TypeError:
            raise ModelError("a distance needs numbers, both computed and measured") from None
        if counts.ndim != 1 or not (np.all(counts >= 0) and 0 < counts.sum() < math.inf):
            raise ModelError("the measured counts or frequencies must be numbers from 0 up, and not all 0")
        return number(_METRICS[metric](abs(computed - counts / counts.sum())), "the distance")

    def table(self) -> Any:
        """Return a DataFrame by state, with the `groups` and their `probability`; its `to_csv` exports it."""
        import pandas

        groups = [" | ".join(" ".join(map(str, group)) for group in state) for state in self.partitions]
        columns = {"groups": groups, "probability": single(self._vector, "a table")}
        return pandas.DataFrame(columns, index=pandas.Index(self.states, name="state"))

    def __mul__(self, other: Multipole) -> Multipole:
        return self.join(other) if isinstance(other, Multipole) else NotImplemented

    def __pow__(self, length: int) -> Multipole:
        """Return a chain of `length` independent copies, by repeated squaring."""
        product = self
        for bit in f"{whole_number(length, 'the length of a chain', least=1):b}"[1:]:
            product = product * product * self if bit == "1" else product * product
        return product

    def __eq__(self, other: object) -> bool:
        if type(other) is not Multipole or type(self) is not Multipole:
            return NotImplemented
        return self.poles == other.poles and np.array_equal(self._vector, other._vector)

    def __hash__(self) -> int:
        return hash(self.poles)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a multipole cannot be changed")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {listing(self.poles, most=limits.POLES)}: {len(self.states):,} states>"

    def _position(self, pole: Hashable) -> int:
        if pole in self.poles:
            return self.poles.index(pole)
        if str(pole) in (texts := list(map(str, self.poles))):
            return texts.index(str(pole))
        raise ModelError(f"{pole!r} is not a pole; the poles are {listing(self.poles, most=limits.POLES)}")

    def _groups(self, labels: Sequence[int]) -> tuple[tuple[Hashable, ...], ...]:
        groups: dict[int, list[Hashable]] = {}
        for pole, label in zip(self.poles, labels, strict=True):
            groups.setdefault(label, []).append(pole)
        return tuple(map(tuple, groups.values()))

    def _state_position(self, state: Any) -> int:
        """Find a state by its name or by its groups. A pole that no group holds is alone."""
        if isinstance(state, str):
            if state not in self.states:
                raise ModelError(f"there is no state {state!r}; they run from 'S1' to {self.states[-1]!r}")
            return self.states.index(state)
        labels = list(range(len(self.poles)))
        for label, group in enumerate(collection(state, "the groups of a state"), len(self.poles)):
            for pole in collection(group, "each group of a state"):
                if labels[self._position(pole)] >= len(self.poles):
                    raise ModelError(f"the pole {pole!r} stands twice in the state {state!r}")
                labels[self._position(pole)] = label
        return partitions.positions(len(self.poles))[partitions.canonical(labels)]

    def _per_state(self, given: Any) -> list[Any]:
        if isinstance(given, Mapping) or (is_series(given) and given.index.dtype.kind not in "iu"):
            entries: list[Any] = [0] * len(self.states)
            for state, entry in given.items():
                entries[self._state_position(state)] += number(entry, f"the entry of {state!r}")
            return entries
        entries = [number(entry, "the entry of a state") for entry in collection(given, "the entries of the states")]
        if len(entries) != len(self.states):
            raise ModelError(f"{len(self.poles)} poles have {len(self.states)} states, but {len(entries)} are given")
        return entries

    def _seams(self, other: Multipole, at: Mapping[Hashable, Hashable] | None) -> tuple[tuple[int, int], ...]:
        if isinstance(at, Mapping):
            return tuple((self._position(own), other._position(foreign)) for own, foreign in at.items())
        half, odd = divmod(len(self.poles), 2)
        if at is not None or odd or len(other.poles) != len(self.poles):
            raise ModelError(
                "say which poles are tied with join(other, at={own pole: its pole}); "
                "only multipoles with the same even number of poles have inputs and outputs of their own accord"
            )
        return tuple((half + position, position) for position in range(half))


def compare(variants: Mapping[Hashable, Multipole]) -> Any:
    """Return a DataFrame with a row for each named variant and a column for each state.

    >>> compare({"old": Multipole([1, 2], [0.5, 0.5]), "new": Multipole([1, 2], [0.1, 0.9])})["S2"].idxmax()
    'new'
    """
    import pandas

    if not isinstance(variants, Mapping) or not all(isinstance(each, Multipole) for each in variants.values()):
        raise ModelError("compare() takes a mapping of names to multipoles, such as {'today': network.poles([...])}")
    states = {variant.states for variant in variants.values()}
    if len(states) != 1:
        raise ModelError("compare() needs one or more variants, all with the same number of poles")
    rows = [single(variant._vector, "a comparison") for variant in variants.values()]
    index = pandas.Index(list(variants), name="variant", tupleize_cols=False)
    return pandas.DataFrame(rows, index, pandas.Index(states.pop(), name="state"))


def checked_poles(poles: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """Refuse no poles, too many, and one pole twice."""
    if not poles:
        raise ModelError("a multipole needs at least one pole")
    partitions.partitions(len(poles))
    if twice := [pole for position, pole in enumerate(poles) if pole in poles[:position]]:
        raise ModelError(f"the pole {twice[0]!r} is given twice")
    return tuple(poles)


def as_vector(entries: Sequence[Number]) -> Vector:
    """Stack checked numbers, in their common kind, along a new first axis."""
    kind = common_kind(entries)
    if kind is Kind.ARRAY:
        common_shape({f"entry {position}": entry for position, entry in enumerate(entries)})
        return np.array(np.broadcast_arrays(*(as_kind(entry, kind) for entry in entries)))
    return np.array([as_kind(entry, kind) for entry in entries], dtype=float if kind is Kind.FLOAT else object)


def single(vector: Vector, purpose: str) -> Vector:
    """Refuse a vector that holds many cases."""
    if vector.ndim > 1:
        raise ModelError(f"{purpose} needs one value for each element, not arrays; distribution() takes those")
    return vector


_METRICS = {
    "total_variation": lambda gaps: gaps.sum(axis=-1) / 2,
    "maximum": lambda gaps: gaps.max(axis=-1),
    "euclidean": lambda gaps: np.linalg.norm(gaps, axis=-1),
}


@lru_cache(maxsize=16)
def _outcomes(first: int, second: int, seams: tuple[tuple[int, int], ...], kept: tuple[int, ...]) -> NDArray[np.intp]:
    """Return the state of the product for each pair of states, of multipoles with so many poles."""
    lefts, rights, position = (
        partitions.partitions(first),
        partitions.partitions(second),
        partitions.positions(len(kept)),
    )
    if len(lefts) * len(rights) > limits.POLE_PRODUCT:
        raise LimitError(
            f"multipoles of {first} and {second} poles have over {limits.POLE_PRODUCT:,} pairs of states; "
            "cut the network where fewer poles join the parts, or solve it whole"
        )
    return np.array([[position[partitions.joined(left, right, seams, kept)] for right in rights] for left in lefts])


def _product(first: Vector, second: Vector, outcomes: NDArray[np.intp], states: int) -> Vector:
    both = as_vector([number(entry, "an entry") for entry in (*first, *second)])
    product = both[:1].repeat(states, axis=0) * 0
    for weight, outcome in zip(both, outcomes, strict=False):
        np.add.at(product, outcome, weight * both[len(first) :])
    return _tidied(product)


def _tidied(vector: Vector) -> Vector:
    """Expand formulas in one or two symbols, so that chains stay short, and refuse others that grow too long."""
    if not is_symbolic(vector[0]):
        return vector
    import sympy

    parts = chain.from_iterable(map(sympy.preorder_traversal, vector))
    symbols = list(islice((part for part in parts if part.is_Symbol), limits.FORMULA_SIZE + 1))
    if len(symbols) > limits.FORMULA_SIZE:
        raise LimitError(f"the product's formulas hold over {limits.FORMULA_SIZE:,} symbols; use fewer, or numbers")
    return np.array([entry.expand() for entry in vector], dtype=object) if len(set(symbols)) <= 2 else vector
