"""One module of a circuit, cut out for compiling: the modules below it are its leaves."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from lpm.diagram.circuit import Circuit, Gate, Kind, Wire


@dataclass(frozen=True)
class Part:
    """Gates numbered afresh: 0 is the constant, the leaves follow, and every other gate comes after its inputs."""

    gates: list[Gate]
    leaves: list[int]
    """The number that each leaf has in the whole circuit. `leaves[i]` is gate i + 1 here."""
    root: Wire

    @classmethod
    def of(cls, circuit: Circuit, root: Wire, compiled: Container[int], constant: Container[int] = ()) -> Part:
        """Cut out what lies between `root` and the elements, groups and `compiled` gates.

        Compiled gates that are `constant` stay leaves, but say so by their kind.
        """
        leaves, inner = [], []
        seen = {0}
        pending = [root >> 1]
        while pending:
            number = pending.pop()
            if number < 0:
                inner.append(~number)
            elif number not in seen:
                seen.add(number)
                if number in compiled or circuit.gates[number].kind in (Kind.ELEMENT, Kind.GROUP):
                    leaves.append(number)
                else:
                    pending.append(~number)
                    pending.extend([wire >> 1 for wire in reversed(circuit.gates[number].inputs)])
        renamed = {number: 2 * index for index, number in enumerate([0, *leaves, *inner])}
        gates = [circuit.gates[0]]
        for number in leaves:
            stand_in = Kind.CONSTANT if number in constant else Kind.ELEMENT
            gates.append(Gate(stand_in, ()) if number in compiled else circuit.gates[number])
        for number in inner:
            kind, inputs, detail = circuit.gates[number]
            gates.append(Gate(kind, tuple([renamed[wire >> 1] | wire & 1 for wire in inputs]), detail))
        return cls(gates, leaves, renamed[root >> 1] | root & 1)

    @property
    def inner(self) -> range:
        """The numbers of the gates that are not leaves."""
        return range(len(self.leaves) + 1, len(self.gates))

    def width(self, leaf: int) -> int:
        """Return the number of levels that a leaf takes: one, or one per event of a group."""
        return len(self.gates[leaf].detail) if self.gates[leaf].kind is Kind.GROUP else 1
