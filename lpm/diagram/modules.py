"""Finding modules: gates whose inputs reach the rest of the circuit only through them.

The test is Dutuit and Rauzy's: in a depth-first search, everything below a module is visited between entering it and
leaving it.
"""

from __future__ import annotations

from typing import NamedTuple

from lpm.diagram.circuit import Circuit, Kind, Wire


class _Dates(NamedTuple):
    """For each gate: when the search entered and left it, and the span of all visits to it and below it."""

    entered: list[int]
    left: list[int]
    earliest: list[int]
    latest: list[int]

    def used(self) -> list[int]:
        return [number for number, date in enumerate(self.entered) if date]

    def encloses(self, number: int, earliest: int, latest: int) -> bool:
        return self.entered[number] < earliest and latest < self.left[number]


def find_modules(circuit: Circuit) -> list[int]:
    """Return the numbers of the gates that are modules, each after the modules below it."""
    return _modules(circuit, _search(circuit))


def make_modules(circuit: Circuit) -> Circuit:
    """Give a gate of their own to those inputs of an AND that are independent of everything else."""
    dates, readers = _search(circuit), circuit.readers()
    leaves = [number for number, gate in enumerate(circuit.gates) if gate.kind is Kind.ELEMENT]
    # These are set aside first, since the span of a widely shared neighbour would cover them.
    private = {number for number in [*leaves, *_modules(circuit, dates)] if len(readers[number]) == 1}

    def split(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        gate = circuit.gates[number]
        if gate.kind is not Kind.AND or len(gate.inputs) == 2:
            return None
        own, shared = [moved[wire] for wire in gate.inputs if wire >> 1 in private], set()
        for wires, earliest, latest in _overlapping([w for w in gate.inputs if w >> 1 not in private], dates):
            if dates.encloses(number, earliest, latest):
                own.append(new.all_of([moved[wire] for wire in wires]))
            else:
                shared.update(wires)
        return new.all_of([new.all_of(own), *(moved[wire] for wire in gate.inputs if wire in shared)])

    return circuit.rewritten(dates.used(), split)


def _modules(circuit: Circuit, dates: _Dates) -> list[int]:
    return [
        number
        for number in dates.used()
        if circuit.gates[number].inputs
        and circuit.gates[number].kind is not Kind.CYCLE
        and all(
            dates.encloses(number, dates.earliest[wire >> 1], dates.latest[wire >> 1])
            for wire in circuit.gates[number].inputs
            if wire >> 1
        )
    ]


def _overlapping(inputs: list[Wire], dates: _Dates) -> list[tuple[list[Wire], int, int]]:
    """Cluster the inputs whose spans of visits overlap, and give each cluster's span."""
    clusters: list[tuple[list[Wire], int, int]] = []
    for wire in sorted(inputs, key=lambda wire: dates.earliest[wire >> 1]):
        earliest, latest = dates.earliest[wire >> 1], dates.latest[wire >> 1]
        if clusters and earliest <= clusters[-1][2]:
            wires, start, end = clusters[-1]
            wires.append(wire)
            clusters[-1] = wires, start, max(end, latest)
        else:
            clusters.append(([wire], earliest, latest))
    return clusters


def _search(circuit: Circuit) -> _Dates:
    gates = circuit.gates
    entered, left, latest = [0] * len(gates), [0] * len(gates), [0] * len(gates)
    pending = [circuit.root >> 1]
    date = 0
    while pending:
        number = pending.pop()
        date += 1
        if number < 0:
            left[~number] = latest[~number] = date
            continue
        latest[number] = date
        if not entered[number]:
            entered[number] = date
            pending.append(~number)
            # Constants tie nothing together.
            pending.extend([wire >> 1 for wire in reversed(gates[number].inputs) if wire >> 1])
    earliest = entered.copy()
    for number, gate in enumerate(gates):
        if entered[number] and (below := [wire >> 1 for wire in gate.inputs if wire >> 1]):
            earliest[number] = min(earliest[number], *map(earliest.__getitem__, below))
            latest[number] = max(latest[number], *map(latest.__getitem__, below))
    return _Dates(entered, left, earliest, latest)
