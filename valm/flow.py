"""The greatest flow through a network whose links have many capacity levels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.network import Network
from lpm.network.connectivity import Connectivity
from lpm.numeric import Number, number
from valm import text
from valm.conversion import leaf
from valm.engine.circuit import Circuit, Table, as_table, worse_table
from valm.engine.multivalued import MultiValuedDiagram
from valm.links import as_network, by_link, fixed_chance
from valm.operation import Operation
from valm.tree import Component, Node, Tree, with_distinct_names
from valm.vectors import is_listed

_SOURCE, _SINK = 0, 1


class Arc(NamedTuple):
    """A link between numbered nodes, with its capacity in each state of its operand."""

    tail: int
    head: int
    one_way: bool
    capacities: tuple[Number, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Operation):
    """The greatest flow from node 0 to node 1, counted up to `demand`. There is one operand for each arc.

    The greatest flow is the smallest cut. A sweep along the arcs keeps, for each way of putting the nodes of its
    frontier on the two sides of a cut, one wire with the smallest cut so far.
    """

    name, _folds = "flow", False
    arcs: tuple[Arc, ...]
    demand: Number = None

    @property
    def _shown(self) -> dict[str, Any]:
        return {} if self.demand is None else {"demand": self.demand}

    def _result_states(self, operands: Sequence[Tree]) -> int:
        if len(operands) != len(self.arcs):
            raise ModelError(f"this flow has {len(self.arcs)} links, but got {len(operands)} operands")
        for arc, operand in zip(self.arcs, operands, strict=True):
            if operand.states != len(arc.capacities):
                raise ModelError(
                    f"{text.mention(operand)} has {operand.states} states, but {len(arc.capacities)} capacities"
                )
        return len(self._values)

    @cached_property
    def _values(self) -> tuple[Any, ...]:
        given = [self.demand, *(capacity for arc in self.arcs for capacity in arc.capacities)]
        kind: Any = next((kind for kind in (float, Fraction) if kind in map(type, given)), int)
        return tuple(kind(self._amounts[index]) for index in self._attained)

    @cached_property
    def _diagram(self) -> MultiValuedDiagram:
        return self._of_amounts.renumbered(self._states, len(self._attained))

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.mapped(self._sweep(circuit, wires), self._states)

    @cached_property
    def _amounts(self) -> list[Fraction]:
        """Every sum of capacities that a cut can have, from the largest that matters down to 0."""
        ceiling = _full_flow(self.arcs)
        ceiling = ceiling if self.demand is None else min(ceiling, _decimal(self.demand))
        amounts = {Fraction(0), ceiling}
        for arc in self.arcs:
            amounts |= {min(amount + step, ceiling) for step in map(_decimal, arc.capacities) for amount in amounts}
            if len(amounts) > limits.STATES:
                raise LimitError(
                    f"the capacities add up to over {limits.STATES} different amounts; "
                    "round them to a coarser unit, or give demand="
                )
        return sorted(amounts, reverse=True)

    @cached_property
    def _of_amounts(self) -> MultiValuedDiagram:
        circuit = Circuit([len(arc.capacities) for arc in self.arcs])
        circuit.finish(self._sweep(circuit, range(len(self.arcs))), len(self._amounts))
        return MultiValuedDiagram.of(circuit)

    @cached_property
    def _attained(self) -> list[int]:
        return self._of_amounts.results()

    @cached_property
    def _states(self) -> Table:
        """The state of the result for each amount."""
        return as_table(np.minimum(np.searchsorted(self._attained, range(len(self._amounts))), len(self._attained) - 1))

    def _addition(self, capacities: tuple[Number, ...]) -> Table:
        """Return the table from a link's state and an amount to their sum. No cut has a sum that is not listed."""
        place = {amount: index for index, amount in enumerate(self._amounts)}
        return as_table([[place.get(amount + step, 0) for amount in place] for step in map(_decimal, capacities)])

    def _sweep(self, circuit: Circuit, wires: Sequence[int]) -> int:
        order = _sweep_order(self.arcs)
        circuit.hints += [wires[index] for index in reversed(order)]
        additions = {capacities: self._addition(capacities) for capacities in {arc.capacities for arc in self.arcs}}
        last_use = {node: index for index in order for node in self.arcs[index][:2]}
        frontier: set[int] = set()
        # A key is the set of nodes on the source's side.
        cuts = {frozenset([_SOURCE]): circuit.constant(len(self._amounts) - 1)}
        for index in order:
            tail, head, one_way, capacities = self.arcs[index]
            for node in sorted({tail, head} - frontier - {_SOURCE, _SINK}):
                frontier.add(node)
                cuts |= {side | {node}: wire for side, wire in cuts.items()}
            if len(frontier) > limits.FLOW_FRONTIER:
                raise LimitError(f"the network is too wide for an exact flow: over {limits.FLOW_FRONTIER} nodes across")
            for side, wire in cuts.items():
                if (tail in side) != (head in side) and (tail in side or not one_way):
                    cuts[side] = circuit.gate(additions[capacities], wires[index], wire)
            for node in sorted(node for node in frontier if last_use[node] == index):
                frontier.remove(node)
                smaller = worse_table(len(self._amounts))
                cuts = {
                    side: circuit.gate(smaller, wire, cuts[side | {node}])
                    for side, wire in cuts.items()
                    if node not in side
                }
        return cuts[frozenset([_SOURCE])]


def max_flow(
    network: Any, source: Hashable, sink: Hashable, capacities: Any, components: Any = None, *, demand: Any = None
) -> Tree:
    """Return the tree whose `values` are the greatest flows from `source` to `sink`, largest first.

    `capacities` gives each link a mapping from capacity to probability. Or it gives a list, with the capacity in each
    state, and `components` gives the link's vector, `Wear` or tree. Or it gives one number, which the link has with
    the probability assigned in the network. Both arguments are a mapping by link, or one value for all. With
    `demand`, flow beyond it is not told apart, which is faster.

    >>> pumps = max_flow([("s", "t"), ("s", "t")], "s", "t", {0: 0.1, 1: 0.3, 2: 0.6})
    >>> pumps.values, round(pumps.success(at_least=3), 9)
    ((4, 3, 2, 1, 0), 0.72)
    """
    network = as_network(network)
    if failing := [*network.node_data, *network.risk_groups]:
        raise ModelError(
            f"in a flow only links fail, but {listing(failing)} can; split such a node into two with a link between, "
            "and put a shared risk into the trees of its links with MAX"
        )
    ends = [network.node(source).id, network.node(sink).id]
    if ends[0] == ends[1]:
        raise ModelError(f"the source and the sink are the same node, {ends[0]!r}, so the flow has no bound")
    place = {node: index for index, node in enumerate(dict.fromkeys([*ends, *(node.id for node in network.nodes)]))}
    levels, given = _capacities_by_link(network, capacities), by_link(network, components, "components")
    if missing := [link.name for link in network.links if link.name not in levels]:
        raise ModelError(f"there are no capacities for {listing(missing)}")
    arcs, operands = [], []
    for link in network.links:
        amounts, operand = _link_states(network, link.name, levels[link.name], given.get(link.name))
        arcs.append(Arc(place[link.source], place[link.target], bool(link.directed), amounts))
        operands.append(operand)
    if not arcs:
        raise ModelError("a flow needs a network with at least one link")
    operation = Flow(tuple(arcs), None if demand is None else _amount(demand, "demand="))
    return with_distinct_names(Node(operation, operands), operands)


def _capacities_by_link(network: Network, capacities: Any) -> dict[str, Any]:
    # Links are named by text or by pairs, so keys that are numbers are capacities.
    if isinstance(capacities, Mapping) and capacities and all(isinstance(key, Real) for key in capacities):
        return {link.name: capacities for link in network.links}
    return by_link(network, capacities, "capacities")


def _link_states(network: Network, name: str, levels: Any, given: Any) -> tuple[tuple[Number, ...], Tree]:
    label = f"a capacity of link {name!r}"
    if isinstance(levels, Mapping):
        if given is not None:
            raise ModelError(f"link {name!r} has probabilities in capacities= and again in components=; give one")
        chances = {_amount(capacity, label): chance for capacity, chance in levels.items()}
        amounts = tuple(sorted(chances, reverse=True))
        return amounts, Component(name, tuple(chances[amount] for amount in amounts))
    amounts = tuple(_amount(capacity, label) for capacity in (levels if is_listed(levels) else [levels, 0]))
    if given is None and (is_listed(levels) or (given := fixed_chance(network.link_data.get(name), name)) is None):
        raise ModelError(f"link {name!r} has capacities but no probabilities; give its vector or Wear in components=")
    return amounts, leaf(name, given)


def _amount(given: object, label: str) -> Number:
    amount = number(given, label)
    if not isinstance(amount, int | float | Fraction) or not 0 <= amount < math.inf:
        raise ModelError(f"{label} must be a finite number that is not negative, not {given!r}")
    return amount


def _decimal(amount: Number) -> Fraction:
    """Read a float as it prints, so that capacities of 0.1 and 0.2 meet a demand of 0.3."""
    return Fraction(str(amount))


def _full_flow(arcs: Iterable[Arc]) -> Fraction:
    """Return the flow when every link is at its best, by shortest augmenting paths. NetworkX is slow to import."""
    room: dict[int, dict[int, Fraction]] = {_SOURCE: {}}
    for tail, head, one_way, capacities in arcs:
        most = _decimal(max(capacities))
        for start, end, extra in ((tail, head, most), (head, tail, Fraction(0) if one_way else most)):
            room.setdefault(start, {})[end] = room.get(start, {}).get(end, 0) + extra
    total = Fraction(0)
    while True:
        came_from, reached = {_SOURCE: _SOURCE}, [_SOURCE]
        for start in reached:
            fresh = [end for end, left in room[start].items() if left and end not in came_from]
            came_from.update(dict.fromkeys(fresh, start))
            reached += fresh
        if _SINK not in came_from:
            return total
        path = [_SINK]
        while path[-1] != _SOURCE:
            path.append(came_from[path[-1]])
        total += (pushed := min(room[start][end] for end, start in itertools.pairwise(path)))
        for end, start in itertools.pairwise(path):
            room[start][end] -= pushed
            room[end][start] += pushed


def _sweep_order(arcs: Sequence[Arc]) -> list[int]:
    """Return the arcs in an order that keeps the frontier narrow: the one that connectivity uses."""
    ends = tuple((arc.tail, arc.head) for arc in arcs)
    nodes = max(_SINK, *map(max, ends)) + 1
    return list(Connectivity(nodes, ends, (False,) * len(ends), (), (_SOURCE,), (_SINK,)).preferred_order())
