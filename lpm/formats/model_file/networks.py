"""[network], the terminals that make a system of it, and [connections], which are criteria without a `Network`."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.formats.model_file.data import DATA_KEYS, by_keyword, read_data, written_data
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.formats.model_file.numbers import read_number
from lpm.logic.terms import Term
from lpm.network import Link, Network, Node, criteria
from lpm.network.connectivity import Connectivity
from lpm.system import System

CRITERION_KEYS = ("terminals", "sources", "max_hops")
_NOTHING = {"none": True}
"""TOML has no null, so this stands for an attribute that is None."""


def read_network(section: Entry) -> Network:
    """Read [network]."""
    section.table(["name", "directed", "nodes", "links", "link_defaults", "node_defaults", "risk_groups"])
    network, links, nodes = read_graph(
        section, ["name", "attributes", *DATA_KEYS], ["label", "position", "attributes", *DATA_KEYS]
    )
    link_default, node_default = (
        read_data(section.get(key, {}).table(DATA_KEYS)) for key in ("link_defaults", "node_defaults")
    )
    link_data = {link.name: read_data(entry) or link_default for link, entry in zip(network.links, links, strict=True)}
    node_data = {node.id: (node.id in nodes and read_data(nodes[node.id])) or node_default for node in network.nodes}
    risk_data = {}
    for name, group in section.get("risk_groups", {}).items():
        with group.table(["links", *DATA_KEYS]).blamed():
            network = network.with_risk_group(name, group["links"].names())
        risk_data[name] = read_data(group)
    with section.blamed():
        return network.assign(
            **by_keyword(link_data, "link_"), **by_keyword(node_data, "node_"), **by_keyword(risk_data, "risk_")
        )


def written_network(network: Network) -> Section:
    """Undo `read_network`."""
    section = Section({"name": network.name} if network.name else {})
    link_data = [written_data(network.link_data.get(link.name, {})) for link in network.links]
    node_data = [written_data(network.node_data.get(node.id, {})) for node in network.nodes]
    for key, data in (("link_defaults", link_data), ("node_defaults", node_data)):
        if len(data) > 1 and data[0] and data.count(data[0]) == len(data):
            section[key], data[:] = data[0], [{}] * len(data)
    links = [{**_link_details(link), **data} for link, data in zip(network.links, link_data, strict=True)]
    nodes = [{**_node_details(node), **data} for node, data in zip(network.nodes, node_data, strict=True)]
    section.update(
        written_graph({node.id: keys for node, keys in zip(network.nodes, nodes, strict=True)}, network.links, links)
    )
    if network.risk_groups:
        section["risk_groups"] = Section(
            (name, {"links": list(members), **written_data(network.risk_data.get(name, {}))})
            for name, members in network.risk_groups.items()
        )
    return section


def read_graph(
    section: Entry, link_keys: Sequence[str], node_keys: Sequence[str]
) -> tuple[Network, list[Entry], dict[Hashable, Entry]]:
    """Read `directed`, `nodes` and `links`. Also return the table of each link and listed node, for its other keys."""
    links = [_link_table(entry).table(["from", "to", "directed", *link_keys]) for entry in section["links"].entries()]
    listed = [_node_table(entry).table(["id", *node_keys]) for entry in section.get("nodes", []).entries()]
    nodes, arcs = [_node(entry) for entry in listed], [_link(entry) for entry in links]
    tables = {node.id: entry for node, entry in zip(nodes, listed, strict=True)}
    directed, name = section.get("directed", False).flag(), section.get("name", "").text()
    with section.blamed():
        network = Network(arcs, nodes=nodes, directed=directed, name=name)
    spellings: dict[str, Hashable] = {}
    for node in network.nodes:
        if (other := spellings.setdefault(str(node.id), node.id)) != node.id and node.id not in tables:
            section["links"].fail(
                f"{other!r} and {node.id!r} would be two nodes; spell them alike, or list both in nodes"
            )
    return network, links, tables


def written_graph(
    nodes: Mapping[Hashable, Mapping[str, Any]], links: Sequence[Link], link_keys: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """Undo `read_graph`, given the other keys of each node and link."""
    one_way = bool(links) and all(link.directed for link in links)
    keys: dict[str, Any] = {"directed": True} if one_way else {}
    implied = list(dict.fromkeys(end for link in links for end in link[:2]))
    if any(nodes.values()) or list(nodes) != implied or len(set(map(str, nodes))) < len(nodes):
        keys["nodes"] = [{"id": _plain(node), **more} if more else _plain(node) for node, more in nodes.items()]
    keys["links"] = []
    for link, more in zip(links, link_keys, strict=True):
        more = {**more, **({"directed": True} if link.directed and not one_way else {})}
        source, target = _plain(link.source), _plain(link.target)
        keys["links"].append({"from": source, "to": target, **more} if more else [source, target])
    return keys


def read_network_system(network: Network, section: Entry) -> System:
    """Return the system of a network for the terminals in [system]."""
    with section.blamed():
        return criteria.connected(network, *_criterion(network, section))


def written_criterion(graph: Connectivity, nodes: Sequence[Hashable]) -> dict[str, Any]:
    """Return the keys that say which of the nodes must be connected."""
    everywhere = graph.targets == tuple(range(len(nodes)))
    keys: dict[str, Any] = {"terminals": "all" if everywhere else [_plain(nodes[node]) for node in graph.targets]}
    if graph.sources != graph.targets[:1]:
        keys["sources"] = [_plain(nodes[node]) for node in graph.sources]
    return keys if graph.max_hops is None else {**keys, "max_hops": graph.max_hops}


def read_connection(section: Entry) -> Term:
    """Read one table of [connections], in which each link and each failing node `works` by a formula."""
    section.table(["directed", "nodes", "links", *CRITERION_KEYS])
    network, links, nodes = read_graph(section, ["works"], ["works"])
    failing = {number: entry["works"].formula() for number, entry in enumerate(nodes.values()) if "works" in entry}
    with section.blamed():
        graph = criteria.connectivity(network, *_criterion(network, section))
    links_fail = not links or any("works" in entry for entry in links)
    graph = dataclasses.replace(graph, failing=tuple(failing), links_fail=links_fail)
    return graph.applied([*(entry.get("works", "true").formula() for entry in links), *failing.values()])


def written_connection(term: Term, text: Callable[[Term], str]) -> Section:
    """Undo `read_connection`."""
    graph, works = term.detail, [{"works": text(arg)} for arg in term.args]
    if type(graph) is not Connectivity:
        raise ModelError(f"a model file cannot hold the function {graph.label!r}, which is code rather than data")
    nodes: dict[Hashable, Any] = {node: {} for node in range(graph.node_count)}
    nodes.update(zip(graph.failing, works[len(graph.ends) :], strict=True))
    links = [Link(*ends, directed=one_way) for ends, one_way in zip(graph.ends, graph.one_way, strict=True)]
    link_keys = works[: len(links)] if graph.links_fail else [{}] * len(links)
    return Section({**written_criterion(graph, list(nodes)), **written_graph(nodes, links, link_keys)})


def read_node_id(entry: Entry) -> Hashable:
    """Read the id of a node: text, a number, or a list of those, which is a tuple."""
    if isinstance(entry.value, list):
        return tuple(map(read_node_id, entry.entries()))
    return entry.value if type(entry.value) is float else entry.whole() if type(entry.value) is int else entry.text()


def _criterion(network: Network, section: Entry) -> tuple[Sequence[int], Sequence[int], int | None]:
    def numbers(entry: Entry) -> Sequence[int]:
        if entry.value == "all":
            return range(len(network.nodes))
        with entry.blamed():
            return network._node_numbers(map(read_node_id, entry.entries()), "this")

    targets = numbers(section["terminals"])
    sources = numbers(section["sources"]) if "sources" in section else targets[:1]
    return sources, targets, section["max_hops"].whole() if "max_hops" in section else None


def _link_table(entry: Entry) -> Entry:
    if isinstance(entry.value, dict):
        return entry
    if not isinstance(entry.value, list) or len(entry.value) != 2:
        entry.fail('a link is a pair of nodes such as ["a", "b"], or a table such as { from = "a", to = "b", p = 0.9 }')
    return entry.holding(dict(zip(("from", "to"), entry.value, strict=True)))


def _node_table(entry: Entry) -> Entry:
    return entry if isinstance(entry.value, dict) else entry.holding({"id": entry.value})


def _link(entry: Entry) -> Link:
    name = entry["name"].name() if "name" in entry else ""
    directed = entry["directed"].flag() if "directed" in entry else None
    return Link(read_node_id(entry["from"]), read_node_id(entry["to"]), name, directed, _attributes(entry))


def _node(entry: Entry) -> Node:
    position: Any = None
    if "position" in entry:
        position = tuple(map(read_number, entry["position"].entries()))
        if len(position) != 2 or not all(isinstance(value, int | float) for value in position):
            entry["position"].fail("a position is two numbers, [x, y]")
    label = entry["label"].text() if "label" in entry else None
    return Node(read_node_id(entry["id"]), label, position, _attributes(entry))


def _attributes(owner: Entry) -> dict[str, Any]:
    def value(entry: Entry) -> Any:
        if isinstance(entry.value, dict):
            return None if entry.value == _NOTHING else {key: value(entry[key]) for key in entry.value}
        return list(map(value, entry.entries())) if isinstance(entry.value, list) else entry.value

    return (value(owner["attributes"].table()) or {}) if "attributes" in owner else {}


def _link_details(link: Link) -> dict[str, Any]:
    keys = {} if link.name == f"{link.source}-{link.target}" else {"name": link.name}
    return {**keys, "attributes": _plain(link.attributes)} if link.attributes else keys


def _node_details(node: Node) -> dict[str, Any]:
    given = {"label": node.label, "position": node.position, "attributes": node.attributes or None}
    return {key: _plain(value) for key, value in given.items() if value is not None}


def _plain(value: Any) -> Any:
    """Return an id or an attribute in TOML's own types."""
    import datetime

    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _plain(item) for key, item in value.items()}
    if not isinstance(value, str | int | float | datetime.date | datetime.time | None):
        raise ModelError(f"a model file cannot hold {value!r} as an id or attribute; use text, numbers or lists")
    return _NOTHING if value is None else value
