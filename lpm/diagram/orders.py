"""Variable orders worth trying. None wins everywhere, so several are raced."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from lpm.diagram.circuit import Kind
from lpm.diagram.part import Part
from lpm.logic.search import by_distance

_MOST_DEPENDENCES = 3_000_000
_WIDE = 16
_FORCE_ROUNDS = 30


def candidate_orders(part: Part) -> Iterator[list[int]]:
    """Yield orders of the leaves, the most promising first, computing each only when it is asked for."""
    weight = _weights(part)
    particular = [number for number in part.inner if part.gates[number].kind in (Kind.PROCEDURE, Kind.CYCLE)]
    if particular:
        # A network is far more particular about its order than any formula around it.
        particular.sort(key=lambda number: -len(part.gates[number].inputs))
        yield depth_first(part, weight, first=particular)
        if any(part.gates[number].kind is Kind.PROCEDURE for number in particular):
            return
    above = None if particular else _gates_above(part)
    if above:
        yield adaptive_search(part, above, lambda number, new, size: (new / size, weight[number]))
    lightest_first = depth_first(part, weight)
    yield force(part, lightest_first)
    yield adaptive_search(part, above, lambda number, new, _: (new, weight[number])) if above else lightest_first
    yield depth_first(part, [-each for each in weight])
    yield force(part, breadth_first(part))


def adaptive_search(
    part: Part, above: Sequence[Sequence[int]], score: Callable[[int, int, int], tuple[float, float]]
) -> list[int]:
    """Search depth first, always into the input with the least `score(gate, leaves not yet placed, all its leaves)`.

    Preferring inputs whose leaves are mostly placed already keeps related leaves together. Placing a leaf must never
    raise a score. `above[leaf]` lists the gates that depend on the leaf, itself included.
    """
    size = Counter(chain.from_iterable(above))
    new = [size[number] for number in range(len(part.gates))]
    order: list[int] = []

    def inputs_in_turn(number: int) -> Iterator[int]:
        position = {wire >> 1: index for index, wire in enumerate(part.gates[number].inputs)}
        changed: Iterable[int] = position
        queue: list[tuple[tuple[float, float], int, int]] = []
        while True:
            for each in changed:
                if new[each]:
                    heapq.heappush(queue, (score(each, new[each], size[each]), position[each], each))
            while queue and not new[queue[0][-1]]:
                heapq.heappop(queue)
            if not queue:
                return
            placed = len(order)
            yield heapq.heappop(queue)[-1]
            # Scoring all inputs of a wide gate again after each of them would take quadratic time.
            if len(position) > _WIDE:
                changed = position.keys() & chain.from_iterable(above[leaf] for leaf in order[placed:])

    pending = [iter([part.root >> 1])]
    while pending:
        if not (number := next(pending[-1], 0)):
            pending.pop()
        elif number in part.inner:
            pending.append(inputs_in_turn(number))
        else:
            order.append(number)
            for gate in above[number]:
                new[gate] -= 1
    return order


def _gates_above(part: Part) -> list[list[int]] | None:
    """List the gates that depend on each leaf, or return None if those lists would be too long."""
    above = [[], *([leaf] for leaf in range(1, len(part.leaves) + 1))]
    below = [set(each) for each in above]
    total = 0
    for number in part.inner:
        below.append(set().union(*[below[wire >> 1] for wire in part.gates[number].inputs]))
        if (total := total + len(below[number])) > _MOST_DEPENDENCES:
            return None
        for leaf in below[number]:
            above[leaf].append(number)
    return above


def breadth_first(part: Part) -> list[int]:
    """List the leaves by their distance from one end of the circuit, which suits a long and narrow one.

    The root is left out of the search, and so are wide gates, since they would bring everything close together.
    """
    neighbours: list[list[int]] = [[] for _ in part.gates]
    for number in part.inner[:-1]:
        if len(inputs := part.gates[number].inputs) <= _WIDE:
            for wire in inputs:
                neighbours[number].append(wire >> 1)
                neighbours[wire >> 1].append(number)
    order: dict[int, None] = {}
    for leaf in range(1, len(part.leaves) + 1):
        if leaf not in order:
            far_end = by_distance(neighbours, leaf)[-1]
            order.update(dict.fromkeys(by_distance(neighbours, far_end)))
    return [number for number in order if 0 < number <= len(part.leaves)]


def force(part: Part, start: Sequence[int]) -> list[int]:
    """Improve an order by Aloul, Markov and Sakallah's FORCE: keep moving everything to the middle of its gates."""
    size = len(part.gates)
    places = [0.0] * size
    for place, leaf in enumerate(start):
        places[leaf] = place
    gates, members = [], []
    for number in part.inner:
        below = [wire >> 1 for wire in part.gates[number].inputs]
        places[number] = sum(map(places.__getitem__, below)) / max(len(below), 1)
        gates += [number] * (len(below) + 1)
        members += [number, *below]
    gate, member, position = np.array(gates, dtype=np.intp), np.array(members, dtype=np.intp), np.array(places)
    gate_size, member_count = (np.maximum(np.bincount(each, minlength=size), 1) for each in (gate, member))
    for _ in range(_FORCE_ROUNDS):
        middle = np.bincount(gate, position[member], size) / gate_size
        pulled = np.bincount(member, middle[gate], size) / member_count
        position[np.argsort(pulled, kind="stable")] = np.arange(size)
    return sorted(start, key=position.tolist().__getitem__)


def depth_first(part: Part, key: Sequence[float], first: Sequence[int] = ()) -> list[int]:
    """List the leaves as a depth-first search meets them, taking a gate's inputs by ascending `key`.

    The gates in `first` are searched before the root, and later leaves are fitted in beside their neighbours there.
    """
    following = {0: 0}  # the order so far, as a ring that starts at the constant
    anchor: dict[int, int] = {}  # for each gate under `first`, a leaf beside which its readers' other leaves belong
    seen = {0}
    last = 0
    for start in [*first, part.root >> 1]:
        fixed = anchor.copy()
        pending = [start]
        while pending:
            number = pending.pop()
            if number < 0:
                anchor[~number] = last
            elif number in seen:
                last = fixed.get(number, last)
            elif number <= len(part.leaves):
                seen.add(number)
                following[number], following[last] = following[last], number
                anchor[number] = last = number
            else:
                seen.add(number)
                pending.append(~number)
                pending.extend(reversed(_inputs_in_turn(part, number, key, fixed)))
    order = [following[0]]
    while order[-1]:
        order.append(following[order[-1]])
    return order[:-1]


def _inputs_in_turn(part: Part, number: int, key: Sequence[float], fixed: dict[int, int]) -> list[int]:
    kind, inputs, detail = part.gates[number]
    below = [wire >> 1 for wire in inputs]
    if kind is Kind.PROCEDURE:
        return [below[position] for position in detail.preferred_order()]
    if kind is not Kind.CYCLE:
        below.sort(key=key.__getitem__)
        if fixed:
            below.sort(key=lambda number: number not in fixed)
    return below


def _weights(part: Part) -> list[float]:
    """Count the leaves under each gate, a shared one once per use."""
    weight = [0.0] + [1.0] * len(part.leaves)
    for number in part.inner:
        weight.append(sum([weight[wire >> 1] for wire in part.gates[number].inputs]))
    return weight
