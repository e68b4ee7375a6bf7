"""From a network and its terminals to a `System`."""

from __future__ import annotations

import operator
from collections import UserDict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lpm.errors import ModelError, listing, warn
from lpm.logic.terms import Term, all_of, element, known_elements
from lpm.network.connectivity import Connectivity
from lpm.network.graph import Graph
from lpm.system import System


def connectivity(network: Graph, sources: Iterable[int], targets: Iterable[int], max_hops: Any = None) -> Connectivity:
    """Return the criterion on the numbers of the network's nodes."""
    numbers = network._numbers
    return Connectivity(
        len(numbers),
        tuple([(numbers[link.source], numbers[link.target]) for link in network.links]),
        tuple([link.directed is True for link in network.links]),
        tuple(sorted(map(numbers.__getitem__, network.node_data))),
        tuple(dict.fromkeys(sources)),
        tuple(dict.fromkeys(targets)),
        None if max_hops is None else whole_number(max_hops, "max_hops", least=0),
    )


def connected(network: Graph, sources: Sequence[int], targets: Sequence[int], max_hops: Any) -> System:
    """Return the system that works when every target is reached from a source, and warn if it never can."""
    graph = connectivity(network, sources, targets, max_hops)
    if beyond := [network.nodes[node].id for node in graph.unreachable()]:
        route = "no route" if max_hops is None else f"no route of at most {max_hops} link{'s' * (max_hops != 1)}"
        starts = listing(network.nodes[node].id for node in graph.sources)
        warn(f"the system never works: even with nothing failed, {route} leads from {starts} to {listing(beyond)}")
    return system_of(network, graph.applied(input_terms(network)))


def input_terms(network: Graph) -> list[Term]:
    """Return the term of each link, with its risk groups, and then of each failing node."""
    names = [*network._links_by_name, *failing_nodes(network).values()]
    if not network.risk_groups:
        return known_elements(names)
    terms = dict(zip(names, known_elements(names), strict=True))
    for group, members in network.risk_groups.items():
        for name in members:
            terms[name] = all_of([terms[name], element(group)])
    return list(terms.values())


def failing_nodes(network: Graph) -> dict[Any, str]:
    """Return the element of each node that has data, in the order of the nodes."""
    if not network.node_data:
        return {}
    return {node: name for node, name in network.node_elements.items() if node in network.node_data}


def system_of(network: Graph, term: Term) -> System:
    """Return the system of a term over the network's elements, which has all of them, with their data."""
    nodes = failing_nodes(network)
    names = [*network._links_by_name, *nodes.values(), *network.risk_groups]
    system = System._of(term, elements=names, origin=network, generated=_MadeUpNames(network))
    return with_data(system, element_data(network))


class _MadeUpNames(UserDict[str, str]):
    """The made-up names of a network, which are worked out only if its system is combined with another."""

    def __init__(self, network: Graph) -> None:
        self._network = network

    @cached_property
    def data(self) -> dict[str, str]:  # type: ignore[override]
        return self._network._made_up_names


def in_series(network: Graph) -> System:
    """Return a system that reads every element of the network, and so demands data for each."""
    return system_of(network, all_of(input_terms(network)))


def element_data(network: Graph) -> dict[str, Mapping[str, Any]]:
    """Return the data of links, nodes and risk groups by the names of their elements."""
    nodes = {name: network.node_data[node] for node, name in failing_nodes(network).items()}
    return {**network.link_data, **nodes, **network.risk_data}


def with_data(system: System, data: Mapping[str, Mapping[str, Any]]) -> System:
    """Assign the data, which are held by element and not by keyword."""
    arguments: dict[str, dict[str, Any]] = {}
    for name, entry in data.items():
        for keyword, value in entry.items():
            arguments.setdefault(keyword, {})[name] = value
    return system.assign(**arguments) if arguments else system


def whole_number(value: Any, name: str, least: int, most: int | None = None) -> int:
    """Check an argument that counts something."""
    is_whole = hasattr(value, "__index__") and not isinstance(value, bool | np.ndarray)
    if not is_whole or value < least or (most is not None and value > most):
        span = f"from {least} up" if most is None else f"from {least} to {most}"
        raise ModelError(f"{name} must be a whole number {span}, not {value!r}")
    return operator.index(value)
