"""A circuit as a program for the kernel, which evaluates it on whole machine words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from lpm._kernel import _simulation
from lpm.diagram.circuit import Circuit, Kind, Wire, in_use
from lpm.diagram.lowering import lower
from lpm.diagram.simplify import simplify
from lpm.diagram.structure import Structure
from lpm.logic.equations import Cycle
from lpm.logic.terms import Op, Term
from lpm.simulation.variables import independent_term, without_procedures

_AND, _OR, _XOR, _AT_LEAST = range(4)
_CODES = {Kind.AND: _AND, Kind.XOR: _XOR, Kind.AT_LEAST: _AT_LEAST}
_CODES_IN_CYCLE = {Op.AND: _AND, Op.OR: _OR, Op.AT_LEAST: _AT_LEAST}

_Gate: TypeAlias = tuple[int, int, int, list[Wire]]
"""Its code, its k, the signal that it writes, and its inputs."""
_Equation: TypeAlias = tuple[list[_Gate], list[int]]


@dataclass(frozen=True)
class Program:
    """Plain data, so that it can travel to a worker. The fields are those of the kernel's `Program`."""

    variables: int
    signals: int
    stages: list[list[_Equation]]
    root: Wire

    def load(self) -> _simulation.Program:
        return _simulation.Program(self.variables, self.signals, self.stages, self.root)


def word_circuit(structure: Structure) -> Circuit:
    """Return the structure in gates and cycles over independent variables."""
    return structure.cached("words", lambda: simplify(lower(without_procedures(independent_term(structure)))))


def variable_names(circuit: Circuit) -> list[str]:
    """Return the names of the elements that the circuit reads."""
    gates = (circuit.gates[number] for number in in_use(circuit.readers()))
    return [gate.detail for gate in gates if gate.kind is Kind.ELEMENT]


def assemble(circuit: Circuit, names: Sequence[str]) -> Program:
    """Return the program of a circuit, whose variable i is the element `names[i]`."""
    writer = _Writer(len(names))
    of_name = {name: 2 * signal for signal, name in enumerate(names, 1)}
    wires: dict[int, Wire] = {0: 0}
    for number in in_use(circuit.readers()):
        kind, old, detail = circuit.gates[number]
        inputs = [wires[wire >> 1] ^ (wire & 1) for wire in old]
        if kind is Kind.ELEMENT:
            wires[number] = of_name[detail]
        elif kind is Kind.CYCLE:
            wires[number] = writer.add_cycle(detail, inputs)
        elif kind is Kind.OUTPUT:
            wires[number] = inputs[0] + 2 * detail
        elif kind is not Kind.CONSTANT:
            wires[number] = writer.add(writer.straight, _CODES[kind], detail, inputs)
    writer.end_straight()
    return Program(len(names), writer.signals, writer.stages, wires[circuit.root >> 1] ^ (circuit.root & 1))


class _Writer:
    def __init__(self, variables: int) -> None:
        self.signals = variables + 1
        self.stages: list[list[_Equation]] = []
        self.straight: list[_Gate] = []  # the gates since the last cycle

    def add(self, gates: list[_Gate], code: int, k: int | None, inputs: list[Wire]) -> Wire:
        gates.append((code, k or 0, self.signals, inputs))
        self.signals += 1
        return 2 * (self.signals - 1)

    def add_cycle(self, cycle: Cycle, inputs: list[Wire]) -> Wire:
        """Return the wire of the first output. The others follow it."""
        self.end_straight()
        outputs = range(self.signals, self.signals + len(cycle.names))
        self.signals = outputs.stop
        slots = [2 * signal for signal in outputs] + inputs
        stage = []
        for index, output in enumerate(outputs):
            gates: list[_Gate] = []
            value = cycle.evaluate(index, slots, partial(self._add_term, gates))
            code, k, _, last_inputs = gates.pop() if gates else (_AND, 0, 0, [value])
            stage.append(([*gates, (code, k, output, last_inputs)], cycle.readers[index]))
        self.stages.append(stage)
        return slots[0]

    def end_straight(self) -> None:
        if self.straight:
            self.stages.append([(self.straight, [])])
            self.straight = []

    def _add_term(self, gates: list[_Gate], gate: Term, inputs: list[Wire]) -> Wire:
        return self.add(gates, _CODES_IN_CYCLE[gate.op], gate.detail, inputs)
