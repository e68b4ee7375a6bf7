"""Rewriting a circuit so that it has fewer gates and more independent parts, before any diagram is built."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lpm.diagram.circuit import FALSE, TRUE, Circuit, Kind, Wire, in_use

_MOST_ROUNDS = 3
_DEEPEST_FACTORING = 100
_MOST_CONTEXT_BITS = 10**9


def simplify(circuit: Circuit) -> Circuit:
    """Return an equivalent circuit that is cheaper to compile."""
    circuit = merge_gates(circuit)
    for _ in range(_MOST_ROUNDS):
        before, circuit = circuit, merge_gates(factor_gates(merge_gates(apply_context(circuit))))
        if circuit is before:
            break
    return bundle_inputs(circuit)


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


def apply_context(circuit: Circuit) -> Circuit:
    """Put a constant for an input wherever it can matter with one value only: a & (b | (a & c)) is a & (b | c)."""
    gates, readers = circuit.gates, circuit.readers()
    used = in_use(readers)
    shared = [number for number in used if len(readers[number]) > 1]
    if len(shared) * len(used) > _MOST_CONTEXT_BITS:
        return circuit
    bit = {2 * number + sign: 1 << (2 * index + sign) for index, number in enumerate(shared) for sign in (0, 1)}
    # A gate matters only while the other inputs of an AND above it are true; these hold on every way down to it.
    context = {circuit.root >> 1: 0}
    settled: dict[int, dict[Wire, Wire]] = {}
    for number in reversed(used):
        kind, inputs, _ = gates[number]
        known = context.pop(number, 0)
        if known and kind <= Kind.AT_LEAST:
            found = {
                wire: TRUE if known & bit[wire] else FALSE
                for wire in inputs
                if wire in bit and known & (bit[wire] | bit[wire ^ 1])
            }
            if found:
                settled[number] = found
        if kind is Kind.AND:
            for wire in inputs:
                known |= bit.get(wire, 0)
        for wire in inputs:
            context[wire >> 1] = context.get(wire >> 1, known) & known
    if not settled:
        return circuit

    def settle(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        if number not in settled:
            return None
        kind, inputs, detail = gates[number]
        return new.add(kind, [settled[number].get(wire, moved[wire]) for wire in inputs], detail)

    return circuit.rewritten(used, settle)


def factor_gates(circuit: Circuit) -> Circuit:
    """Take common inputs out of the ANDs under one OR: (a & b) | (a & c) becomes a & (b | c)."""
    gates, readers = circuit.gates, circuit.readers()
    used = in_use(readers)
    weight = [1.0] * len(gates)
    products_of: dict[int, set[Wire]] = {}
    for number in used:
        kind, inputs, _ = gates[number]
        weight[number] = sum([weight[wire >> 1] for wire in inputs]) or 1.0
        # A product that others read too must be built anyway, so taking it apart would only add work.
        own = [
            wire for wire in inputs if wire & 1 and gates[wire >> 1].kind is Kind.AND and len(readers[wire >> 1]) == 1
        ]
        if kind is Kind.AND and len(own) > 1:
            factors = [factor for wire in own for factor in gates[wire >> 1].inputs]
            if len(set(factors)) < len(factors):
                products_of[number] = set(own)
    if not products_of:
        return circuit

    def factor(new: Circuit, number: int, moved: list[Wire]) -> Wire | None:
        if (own := products_of.get(number)) is None:
            return None

        def sum_of(products: list[Sequence[Wire]], depth: int) -> Wire:
            terms = []
            for common, rests in _sharing(products, weight) if depth else [(product, []) for product in products]:
                rest = [sum_of(rests, depth - 1)] if rests else []
                terms.append(new.all_of([*(moved[wire] for wire in common), *rest]))
            return new.any_of(terms)

        inputs = gates[number].inputs
        factored = sum_of([gates[wire >> 1].inputs for wire in inputs if wire in own], _DEEPEST_FACTORING)
        return new.all_of([*(moved[wire] for wire in inputs if wire not in own), factored ^ 1])

    return circuit.rewritten(used, factor)


def _sharing(
    products: Sequence[Sequence[Wire]], weight: Sequence[float]
) -> Iterator[tuple[Sequence[Wire], list[Sequence[Wire]]]]:
    """Group products by the factor whose repeats weigh most. Yield each group's common factors and what is left."""
    holders: dict[Wire, list[int]] = defaultdict(list)
    for index, product in enumerate(products):
        for wire in product:
            holders[wire].append(index)
    left = dict(enumerate(products))
    queue = [((1 - len(found)) * weight[wire >> 1], wire) for wire, found in holders.items() if len(found) > 1]
    heapq.heapify(queue)
    while queue:
        _, wire = heapq.heappop(queue)
        found = [index for index in holders[wire] if index in left]
        if len(found) == len(holders[wire]):
            group = [left.pop(index) for index in found]
            common = set(group[0]).intersection(*group[1:])
            rests: list[Sequence[Wire]] = [[each for each in product if each not in common] for product in group]
            yield [each for each in group[0] if each in common], rests
        elif len(found) > 1:
            holders[wire] = found
            heapq.heappush(queue, ((1 - len(found)) * weight[wire >> 1], wire))
    for product in left.values():
        yield product, []
