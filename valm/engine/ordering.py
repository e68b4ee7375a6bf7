"""Orders of a circuit's inputs. The order decides the size of the diagram, and no one method always wins."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from itertools import accumulate, count

import numpy as np

from valm.engine.circuit import Circuit

_LOCAL = 24
"""A gate over more inputs than this says little about which of them belong together."""

_EARLY_OUTCOMES = 4


def as_written(circuit: Circuit) -> list[int]:
    """Return the level of each input when they are met depth first: from the hints, and then from left to right."""
    return _levels(circuit, _depth_first(circuit, lambda operands: operands, circuit.hints))


def candidates(circuit: Circuit) -> list[list[int]]:
    """Return the levels of the inputs in several different orders, the most promising first."""
    weights = [1.0] * circuit.inputs
    for _, operands in circuit.gates:
        weights.append(min(1e300, 1 + sum(weights[wire] for wire in operands)))
    written = _depth_first(circuit, lambda operands: operands, circuit.hints)
    heavy = _depth_first(circuit, lambda operands: sorted(operands, key=lambda wire: -weights[wire]))
    orders = [written, heavy, _neighbours_first(circuit, heavy), written[::-1]]
    if circuit.hints:
        return [_levels(circuit, order) for order in (written, written[::-1], heavy)]
    distinct = dict.fromkeys(tuple(_levels(circuit, order)) for order in orders)
    return sorted(map(list, distinct), key=lambda levels: round(_log_size(circuit, levels)))


def _depth_first(
    circuit: Circuit, arrange: Callable[[Sequence[int]], Sequence[int]], hints: Sequence[int] = ()
) -> list[int]:
    order = []
    seen = set(circuit.coins)
    stack = [*range(circuit.inputs), len(circuit.sizes) - 1, *reversed(hints)]
    while stack:
        if (wire := stack.pop()) not in seen:
            seen.add(wire)
            if wire < circuit.inputs:
                order.append(wire)
            else:
                stack += reversed(arrange(circuit.gates[wire - circuit.inputs][1]))
    return order


def _neighbours_first(circuit: Circuit, fallback: list[int]) -> list[int]:
    """Always go on with the begun gate that lacks the fewest inputs, so that few gates are open at once."""
    lacking = _local_supports(circuit)
    users: dict[int, list[int]] = {wire: [] for wire in fallback}
    for gate, support in enumerate(lacking):
        for wire in support:
            users[wire].append(gate)
    order: dict[int, None] = {}
    begun: list[tuple[int, int, int]] = []
    clock = count()

    def place(wire: int) -> None:
        order[wire] = None
        for gate in users[wire]:
            lacking[gate].remove(wire)
            heapq.heappush(begun, (len(lacking[gate]), next(clock), gate))

    for start in fallback:
        if start not in order:
            place(start)
        while begun:
            if support := lacking[heapq.heappop(begun)[2]]:
                place(min(support))
    return list(order)


def _local_supports(circuit: Circuit) -> list[set[int]]:
    """Return the inputs under each gate that has few, coins aside."""
    supports: list[set[int] | None] = [set() if wire in circuit.coins else {wire} for wire in range(circuit.inputs)]
    for _, operands in circuit.gates:
        below = [support for wire in operands if (support := supports[wire]) is not None]
        union = set().union(*below)
        supports.append(union if len(below) == len(operands) and len(union) <= _LOCAL else None)
    return [support for support in supports[circuit.inputs :] if support]


def _levels(circuit: Circuit, order: list[int]) -> list[int]:
    """Turn an order of the inputs other than coins into levels. A coin goes beside the last input that it needs."""
    place = [-1] * circuit.inputs
    for position, wire in enumerate(order):
        place[wire] = position
    if not circuit.coins:
        return place
    known_at = _known_at(circuit, place)
    outcomes: dict[int, int] = {}
    for coin, operands in circuit.coins.items():
        place[coin] = max(known_at[wire] for wire in operands)
        outcomes[place[coin]] = outcomes.get(place[coin], 1) * circuit.sizes[coin]
    # To remember a toss or two is cheaper than to remember the input that completes the operands.
    side = {coin: -1 if outcomes[place[coin]] <= _EARLY_OUTCOMES else 1 for coin in circuit.coins}
    ranked = sorted(range(circuit.inputs), key=lambda wire: (place[wire], side.get(wire, 0)))
    return np.argsort(ranked).tolist()


def _known_at(circuit: Circuit, levels: list[int]) -> list[int]:
    """Return for each wire the last level that it depends on."""
    known_at = list(levels)
    for _, operands in circuit.gates:
        known_at.append(max((known_at[wire] for wire in operands), default=0))
    return known_at


def _log_size(circuit: Circuit, levels: list[int]) -> float:
    """Estimate the logarithm of the diagram's size: every gate that is partly known must be remembered."""
    known_at = _known_at(circuit, levels)
    change = [0.0] * (circuit.inputs + 1)
    for wire, (_, operands) in enumerate(circuit.gates, circuit.inputs):
        if operands:
            first = min(operands, key=known_at.__getitem__)
            memory = np.log(circuit.sizes[first])
            change[known_at[first]] += memory
            change[known_at[wire]] -= memory
    return float(np.logaddexp.reduce(list(accumulate(change))))
