"""Variable orders worth trying. None wins everywhere, so several are raced."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lpm.diagram.circuit import Kind
from lpm.diagram.part import Part


def candidate_orders(part: Part) -> Iterator[list[int]]:
    """Yield orders of the leaves, computing each only when it is asked for."""
    weight = _weights(part)
    procedures = [number for number in part.inner if part.gates[number].kind is Kind.PROCEDURE]
    if procedures:
        # A network is far more particular about its order than any formula around it.
        procedures.sort(key=lambda number: -len(part.gates[number].inputs))
        yield depth_first(part, weight, first=procedures)
        return
    yield depth_first(part, weight)
    yield depth_first(part, [-each for each in weight])
    yield depth_first(part, [0] * len(weight))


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
