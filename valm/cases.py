"""From a tree's data and a time to the arrays that its plan reads: one kind of number, and one column per case."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.numeric import Kind, Number, common_kind, common_shape, is_symbolic, kind_of, number
from valm import evolution
from valm.formulas import Formulas, symbols_in, time_symbols
from valm.vectors import Array, Vector, checked_vector, finished, is_listed, stacked

if TYPE_CHECKING:
    from valm.tree import Component, Tree


@dataclass(frozen=True)
class Cases:
    """The vector in each input slot of a plan, and the number kind and the shape of the answers."""

    vectors: dict[int, Array]
    kind: Kind
    shape: tuple[int, ...]
    formulas: Formulas | None

    @property
    def count(self) -> int:
        """The number of columns."""
        return math.prod(self.shape)

    def columns(self, array: Array) -> Array:
        """Flatten the axes after the first into columns."""
        if array.ndim == 1:
            return array[:, None]
        spread = array.reshape(len(array), *(1,) * (len(self.shape) + 1 - array.ndim), *array.shape[1:])
        return np.broadcast_to(spread, (len(array), *self.shape)).reshape(len(array), self.count)

    def answer(self, array: Array) -> Array:
        """Turn the last axis, of columns, into the axes of the answer."""
        rows = array.shape[:-1]
        return finished(np.broadcast_to(array, (*rows, self.count)).reshape(*rows, *self.shape), self.kind)


def gather(tree: Tree, t: object, held: Mapping[str, Vector] | None = None, others: Sequence[Number] = ()) -> Cases:
    """Return the cases of a tree at time `t`.

    `held` gives vectors in the place of some components' own, and `others` are numbers that will join the arithmetic.
    """
    time, held, plan = checked_time(t), held or {}, tree._plan
    labels = {slot: f"component {name!r}" for name, slot in plan.components.items()}
    labels |= {slot: f"the operation {name!r}" for slot, (name, _) in plan.fixed.items()}
    vectors = {slot: vector for slot, (_, vector) in plan.fixed.items()}
    wearing: dict[int, Component] = {}
    for name, slot in plan.components.items():
        component = tree.components[name]
        vectors[slot] = held.get(name, component.vector)
        if component.wear and name not in held:
            wearing[slot] = component
    _check_complete([name for name, slot in plan.components.items() if vectors[slot] is None], wearing, time)
    if is_symbolic(time):
        vectors |= {slot: evolution.in_closed_form(component, time) for slot, component in wearing.items()}
        own, wearing = set(wearing), {}
    else:
        own = set()
    numbers = {
        slot: [*vector, *(evolution.numbers_of(wearing[slot]) if slot in wearing else ())]
        for slot, vector in vectors.items()
    }
    timed = [slot for slot, vector in vectors.items() if time is not None and slot not in own and time_symbols(vector)]
    if (
        timed
        and isinstance(time, np.ndarray)
        and _other_symbols([*others, *(n for row in numbers.values() for n in row)])
    ):
        return _joined([gather(tree, moment, held, others) for moment in time.ravel().tolist()], time.shape)
    for slot in timed:
        vectors[slot] = at_time(vectors[slot], time, labels[slot])
        numbers[slot] = list(vectors[slot])
    named = {labels[slot] + (f" ({slot})" if slot in plan.fixed else ""): row for slot, row in numbers.items()}
    cases = _empty_cases({**named, "values=": others}, time)
    _check_memory(sum(len(vectors[slot]) for slot in wearing) * cases.count)
    steps = _Steps(time, wearing) if wearing else None
    for slot, vector in vectors.items():
        array = steps.vectors(wearing[slot], cases.kind) if steps and slot in wearing else stacked(vector, cases.kind)
        cases.vectors[slot] = cases.columns(array)
    return cases


def checked_time(t: Any) -> Any:
    """Return None, a number, an array with at least one axis, or a SymPy expression that has symbols."""
    if t is None:
        return None
    if is_symbolic(t) and not is_listed(t) and t.is_number:
        return t if not t.is_Integer and t.is_nonnegative else checked_time(int(t) if t.is_Integer else str(t))
    if is_listed(t):
        t = np.asarray(t if hasattr(t, "__array__") else list(t))
    exact = isinstance(t, np.ndarray) and t.dtype.kind in "iu" and t.ndim > 0
    time = t if exact else number(t, "t=")
    if isinstance(t, bool) or not (is_symbolic(time) or np.all((time >= 0) & (time < 2**62))):
        raise ModelError(f"t= must be a finite time that is not negative, but is {t}")
    return time


def at_time(vector: Vector, time: Any, owner: str) -> Vector:
    """Put a time into a vector in t. An array of times gives arrays of floats."""
    import sympy

    if isinstance(time, np.ndarray):
        columns = [[float(entry) for entry in at_time(vector, moment, owner)] for moment in time.ravel().tolist()]
        return tuple(np.reshape(columns, (-1, len(vector))).T.reshape(len(vector), *time.shape))
    moment = dict.fromkeys(time_symbols(vector), sympy.sympify(time, strict=True))
    entries = [entry.subs(moment) if is_symbolic(entry) else entry for entry in vector]
    return checked_vector(entries, f"the vector of {owner} at t={time}")


class _Steps:
    """Whole numbers of steps, each of which is worked out once however often it is asked for."""

    def __init__(self, time: Any, wearing: dict[int, Component]) -> None:
        if np.any(time % 1 != 0):
            names = listing(component.name for component in wearing.values())
            raise ModelError(f"t= counts the steps of wear of {names}, so it must be whole, not {time}")
        steps = np.asarray(time).astype(np.int64)
        self._distinct, places = np.unique(steps, return_inverse=True)
        self._places = places.reshape(steps.shape)

    def vectors(self, component: Component, kind: Kind) -> Array:
        found = evolution.after_steps(component, self._distinct, kind)
        data_shape = found.shape[:-2]
        _check_memory(found.size)
        case = np.arange(math.prod(data_shape)).reshape(data_shape)
        chosen = found.reshape(case.size, len(self._distinct), component.states)[case, self._places]
        return np.ascontiguousarray(np.moveaxis(chosen, -1, 0))


def _other_symbols(numbers: Sequence[Number]) -> bool:
    """Tell whether any formula would be left after the time is put in."""
    return any(is_symbolic(entry) and entry.free_symbols - time_symbols([entry]) for entry in numbers)


def _check_complete(unknown: list[str], wearing: dict[int, Component], time: Any) -> None:
    if unknown:
        raise ModelError(f"there is no vector for {listing(unknown)}; give one with replace(), or find it with solve()")
    if wearing and time is None:
        names = listing(component.name for component in wearing.values())
        raise ModelError(f"the state of {names} changes with wear; give t=, the number of steps")


def _check_memory(entries: int) -> None:
    if 8 * entries > limits.memory_budget():
        raise LimitError(f"{limits.memory_message('the vectors of all the cases')}, or ask for fewer times at once")


def _empty_cases(numbers: Mapping[str, Sequence[Number]], time: Any) -> Cases:
    everything = [entry for row in numbers.values() for entry in row]
    try:
        kind = common_kind(everything)
    except ModelError as error:
        if symbols_in(everything):
            owners = {kind_of(entry): owner for owner, row in numbers.items() for entry in row}
            raise ModelError(f"{owners[Kind.ARRAY]} has arrays and {owners[Kind.SYMBOLIC]} symbols: {error}") from None
        kind = Kind.ARRAY
    arrays = {"t=": time}
    if kind is Kind.ARRAY:
        shaped = ((owner, entry) for owner, row in numbers.items() for entry in row if isinstance(entry, np.ndarray))
        arrays |= {f"{owner} {entry.shape}": entry for owner, entry in shaped}
    return Cases({}, kind, common_shape(arrays), Formulas.of(everything) if kind is Kind.SYMBOLIC else None)


def _joined(parts: list[Cases], shape: tuple[int, ...]) -> Cases:
    vectors = {slot: np.hstack([part.vectors[slot] for part in parts]) for slot in parts[0].vectors}
    return Cases(vectors, Kind.SYMBOLIC, shape, Formulas())
