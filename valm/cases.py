"""From a tree's data and a time to the arrays that its plan reads: one kind of number, and one column per case."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.numeric import Kind, Number, common_kind, is_symbolic, kind_of, number
from valm import evolution
from valm.formulas import TIME, Formulas, symbols_in, time_symbols
from valm.vectors import Array, Vector, checked_vector, finished, is_listed, stacked

if TYPE_CHECKING:
    from valm.tree import Component, Tree

_EXPANDED_STEPS = 10
"""Steps of wear beyond which polynomials stay in brackets: expanded, they are huge and cancel badly in floats."""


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


class _Source(NamedTuple):
    """What fills one input slot: a vector, and the component if that is only the start of its wear."""

    owner: str
    vector: Vector
    wearing: Component | None = None

    def numbers(self) -> Sequence[Number]:
        return [*self.vector, *evolution.numbers_of(self.wearing)] if self.wearing is not None else self.vector


def gather(tree: Tree, t: object, held: Mapping[str, Vector] | None = None, others: Sequence[Number] = ()) -> Cases:
    """Return the cases of a tree at time `t`.

    `held` gives vectors in the place of some components' own, and `others` are numbers that will join the arithmetic.
    """
    time, sources = checked_time(t), _sources(tree, held or {})
    wearing = [source.wearing for source in sources.values() if source.wearing is not None]
    if wearing and time is None:
        names = listing(component.name for component in wearing)
        raise ModelError(f"the state of {names} changes with wear; give t=, the number of steps")
    timed = [slot for slot, source in sources.items() if time is not None and time_symbols(source.vector)]
    if timed and np.ndim(time) and np.size(time) and _other_symbols(others, *map(_Source.numbers, sources.values())):
        return _joined([gather(tree, moment, held, others) for moment in time.ravel().tolist()], time.shape)
    for slot in timed:
        sources[slot] = sources[slot]._replace(vector=at_time(sources[slot].vector, time, sources[slot].owner))
    if is_symbolic(time) and time.free_symbols:
        for slot, (owner, _, component) in sources.items():
            if component is not None:
                sources[slot] = _Source(owner, evolution.in_closed_form(component, time))
        wearing = []
    cases = _empty_cases([*sources.values(), _Source("values=", tuple(others))], time)
    _check_memory(sum(component.states for component in wearing) * cases.count)
    steps = _Steps(time, wearing) if wearing else None
    for slot, (_, vector, component) in sources.items():
        array = steps.vectors(component, cases.kind) if steps and component is not None else stacked(vector, cases.kind)
        cases.vectors[slot] = cases.columns(array)
    return cases


def _sources(tree: Tree, held: Mapping[str, Vector]) -> dict[int, _Source]:
    plan = tree._plan
    if unknown := [each.name for each in plan.components if each.vector is None and each.name not in held]:
        raise ModelError(f"there is no vector for {listing(unknown)}; give one with replace(), or find it with solve()")
    sources = {slot: _Source(f"the operation {name!r}", vector) for slot, (name, vector) in plan.fixed.items()}
    for component, slot in plan.components.items():
        wearing = component if component.wear and component.name not in held else None
        sources[slot] = _Source(f"component {component.name!r}", held.get(component.name, component.vector), wearing)
    return sources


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

    def __init__(self, time: Any, wearing: list[Component]) -> None:
        if np.any(time % 1 != 0):
            names = listing(component.name for component in wearing)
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


def _other_symbols(*rows: Sequence[Number]) -> bool:
    """Tell whether any formula would be left after the time is put in."""
    return any(symbol.name != TIME for row in rows for symbol in symbols_in(row))


def _check_memory(entries: int) -> None:
    if 8 * entries > limits.memory_budget():
        raise LimitError(f"{limits.memory_message('the vectors of all the cases')}, or ask for fewer times at once")


def _empty_cases(sources: Sequence[_Source], time: Any) -> Cases:
    everything = [entry for source in sources for entry in source.numbers()]
    try:
        kind = common_kind(everything)
    except ModelError as error:
        if symbols_in(everything):
            owners = {kind_of(entry): source.owner for source in sources for entry in source.numbers()}
            raise ModelError(f"{owners[Kind.ARRAY]} has arrays and {owners[Kind.SYMBOLIC]} symbols: {error}") from None
        kind = Kind.ARRAY
    shape = np.shape(time) if isinstance(time, np.ndarray) else ()
    if kind is Kind.ARRAY:
        arrays = [(source.owner, entry) for source in sources for entry in source.numbers() if np.ndim(entry)]
        shape = _broadcast([("t=", time), *arrays] if shape else arrays)
    if kind is not Kind.SYMBOLIC:
        return Cases({}, kind, shape, None)
    long_wear = any(source.wearing is not None for source in sources) and np.any(time > _EXPANDED_STEPS)
    return Cases({}, kind, shape, Formulas() if long_wear else Formulas.of(everything))


def _broadcast(arrays: list[tuple[str, Array]]) -> tuple[int, ...]:
    owners = {array.shape: owner for owner, array in arrays}
    try:
        return np.broadcast_shapes(*owners)
    except ValueError:
        found = ", ".join(f"{owner} has shape {shape}" for shape, owner in owners.items())
        raise ModelError(f"the arrays do not broadcast together: {found}; give each an axis of its own") from None


def _joined(parts: list[Cases], shape: tuple[int, ...]) -> Cases:
    vectors = {slot: np.hstack([part.vectors[slot] for part in parts]) for slot in parts[0].vectors}
    return Cases(vectors, Kind.SYMBOLIC, shape, Formulas())
