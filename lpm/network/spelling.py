"""Connectivity as plain Boolean equations, which simulation can evaluate on any network, however wide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from lpm.logic.equations import Cycle, slot
from lpm.logic.terms import FALSE, Op, Term, all_of, any_of
from lpm.network.connectivity import Connectivity


def spelled_out(graph: Connectivity, inputs: Sequence[Term]) -> Term:
    """Return the criterion as the least solution of "reached = works & any(link & reached neighbour)"."""
    hops = graph.reached([True] * len(inputs))
    if not hops.keys() >= set(graph.targets):
        return FALSE
    own_input = {node: position for position, node in enumerate(graph.failing, len(graph.ends))}
    arriving: dict[int, list[tuple[int, int]]] = {node: [] for node in hops if hops[node]}
    for tail, head, link in graph.arcs():
        if head in arriving and tail in hops and tail != head:
            arriving[head].append((tail, link))

    def equation(node: int, reached: Mapping[int, Term], given: Sequence[Term]) -> Term:
        own = [given[own_input[node]]] if node in own_input else []
        if node not in arriving:
            return all_of(own)
        ways = [all_of([given[link], reached[tail]]) for tail, link in arriving[node] if tail in reached]
        return all_of([*own, any_of(ways)])

    if graph.max_hops is not None and graph.max_hops < len(hops) - 1:
        reached: dict[int, Term] = {}
        for limit in range(graph.max_hops + 1):
            reached = {node: equation(node, reached, inputs) for node in hops if hops[node] <= limit}
        return all_of(reached[target] for target in graph.targets)
    # A cycle holds no constants, so a source that never fails reads one more input, which is true.
    outputs = {node: slot(position) for position, node in enumerate(hops)}
    slots = [slot(len(outputs) + position) for position in range(len(inputs) + 1)]
    equations = [
        equation(node, outputs, slots) if node in arriving or node in own_input else slots[-1] for node in hops
    ]
    cycle = Term(Op.CYCLE, (*inputs, all_of([])), Cycle(tuple(map(str, hops)), tuple(equations)))
    return all_of(Term(Op.OUTPUT, (cycle,), outputs[target].detail) for target in graph.targets)
