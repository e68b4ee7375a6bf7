"""Rewriting a circuit so that it has fewer gates and more independent parts, before any diagram is built."""

from __future__ import annotations

from collections import defaultdict

from lpm.diagram.circuit import Circuit, Kind, Wire, in_use

_MOST_ROUNDS = 4


def simplify(circuit: Circuit) -> Circuit:
    """Return an equivalent circuit that is cheaper to compile."""
    return bundle_inputs(merge_gates(circuit))


def merge_gates(circuit: Circuit) -> Circuit:
    """Spread an AND into the AND that alone reads it: a & (b & c) becomes a & b & c."""
    gates, readers = circuit.gates, circuit.readers()
    used = in_use(readers)
    merged = {
        wire
        for number in used
        if gates[number].kind is Kind.AND
        for wire in gates[number].inputs
        if not wire & 1 and gates[wire >> 1].kind is Kind.AND and len(readers[wire >> 1]) == 1
    }
    if not merged:
        return circuit

    def spread(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        if gates[number].kind is not Kind.AND:
            return None
        inputs, pending = [], list(reversed(gates[number].inputs))
        while pending:
            if (wire := pending.pop()) in merged:
                pending.extend(reversed(gates[wire >> 1].inputs))
            else:
                inputs.append(moved[wire])
        return new.all_of(inputs)

    return circuit.rewritten([number for number in used if 2 * number not in merged], spread)


def bundle_inputs(circuit: Circuit) -> Circuit:
    """Join wires that always enter the same ANDs together into one gate, which is often a module."""
    gates, readers = circuit.gates, circuit.readers()
    used = in_use(readers)
    entered: dict[Wire, list[int]] = defaultdict(list)
    for number in used:
        if gates[number].kind is Kind.AND:
            for wire in gates[number].inputs:
                entered[wire].append(number)
    companions: dict[tuple[int, ...], list[Wire]] = defaultdict(list)
    for wire, numbers in entered.items():
        if len(numbers) > 1 and len(numbers) == len(readers[wire >> 1]):
            companions[tuple(numbers)].append(wire)
    bundle_of = {wire: bundle for bundle in companions.values() if len(bundle) > 1 for wire in bundle}
    if not bundle_of:
        return circuit
    joined: dict[Wire, Wire] = {}

    def join(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        if gates[number].kind is not Kind.AND:
            return None
        for wire in gates[number].inputs:
            if wire in bundle_of and wire not in joined:
                joined.update(dict.fromkeys(bundle_of[wire], new.all_of([moved[each] for each in bundle_of[wire]])))
        return new.all_of([joined.get(wire, moved[wire]) for wire in gates[number].inputs])

    return circuit.rewritten(used, join)
