"""What a network holds, and how its nodes and links are found by the names that a user gives."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np

from lpm.errors import ModelError, listing, suggestion, warn
from lpm.logic.terms import collection
from lpm.network import parts
from lpm.network.parts import NOTHING, Link, Node, ReadOnly

_FIELDS = ("name", "nodes", "links", "risk_groups", "link_data", "node_data", "risk_data")


class Graph:
    """The content of a `Network`, all of it plain data.

    `nodes` and `links` are tuples of `Node` and `Link`. `risk_groups` maps a name to the names of its links.
    `link_data`, `node_data` and `risk_data` map a link's name, a node's id and a group's name to its data:
    `{"p": ...}`, `{"q": ...}`, or `{"life": ...}` with or without `"repair"`.
    """

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    risk_groups: Mapping[str, tuple[str, ...]] = NOTHING
    link_data: Mapping[str, Mapping[str, Any]] = NOTHING
    node_data: Mapping[Hashable, Mapping[str, Any]] = NOTHING
    risk_data: Mapping[str, Mapping[str, Any]] = NOTHING

    def __init__(self, links: Any, *, nodes: Iterable[Any] = (), directed: bool | None = None, name: str = "") -> None:
        if parts.is_graph(links):
            graph, links = links, parts.graph_links(links)
            nodes = [*parts.graph_nodes(graph), *collection(nodes, "nodes")]
            directed = graph.is_directed() if directed is None else directed
            name = name or str(graph.name)
        checked = parts.checked_links(links, bool(directed))
        self.__dict__.update(name=str(name), nodes=parts.checked_nodes(nodes, checked), links=checked)
        if not self.nodes:
            raise ModelError("a network needs at least one node")

    @property
    def directed(self) -> bool:
        """Whether any link is one-way."""
        return any(link.directed for link in self.links)

    def node(self, key: Hashable) -> Node:
        """Find a node by its id, else by the text of its id, else by its label.

        >>> from lpm.network import Network
        >>> Network([(1, 2)]).node("2").id
        2
        """
        return self.nodes[self._node_number(key)]

    def link(self, key: Hashable) -> Link:
        """Find a link by its name, by its ends `(u, v)`, or as `(u, v, k)`, the parallel link k, counted from 0.

        >>> from lpm.network import Network
        >>> Network([(1, 2), (1, 2)]).link((2, 1, 1)).name
        '1-2#2'
        """
        if isinstance(key, Link):
            key = key.name
        elif isinstance(key, tuple) and len(key) in (2, 3):
            return self._link_between(*key)
        name = str(getattr(key, "name", key))
        if name not in self._links_by_name:
            hint = suggestion(name, self._links_by_name) or f"; the links are {listing(self._links_by_name) or 'none'}"
            raise ModelError(f"the network has no link {key!r}{hint}")
        return self._links_by_name[name]

    @cached_property
    def node_elements(self) -> Mapping[Hashable, str]:
        """The element name `node:ID` of each node id. It is in a `System` only if the node has data."""
        taken = {*self._links_by_name, *self.risk_groups}
        return ReadOnly({node.id: parts.unused_name(f"node:{node.id}", taken) for node in self.nodes})

    def to_networkx(self) -> Any:
        """Return a `MultiGraph` whose keys are the names of links, or a `MultiDiGraph` if any link is one-way.

        In a `MultiDiGraph` a two-way link is two arcs with one key.
        """
        import networkx

        graph = networkx.MultiDiGraph(name=self.name) if self.directed else networkx.MultiGraph(name=self.name)
        for node in self.nodes:
            known = {key: value for key, value in (("label", node.label), ("pos", node.position)) if value is not None}
            graph.add_nodes_from([(node.id, {**node.attributes, **known})])
        for source, target, name, directed, attributes in self.links:
            graph.add_edges_from([(source, target, name, dict(attributes))])
            if graph.is_directed() and not directed:
                graph.add_edges_from([(target, source, name, dict(attributes))])
        return graph

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return all(_same(getattr(self, field), getattr(other, field)) for field in _FIELDS)

    def __hash__(self) -> int:
        return hash(tuple(link[:4] for link in self.links))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a network cannot be changed; build another one, or use assign()")

    def __getstate__(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in _FIELDS}

    def __repr__(self) -> str:
        counts = {"node": len(self.nodes), "link": len(self.links)}
        optional = {"one-way link": sum(map(bool, (link.directed for link in self.links)))}
        optional |= {"failing node": len(self.node_data), "risk group": len(self.risk_groups)}
        counts |= {noun: count for noun, count in optional.items() if count}
        text = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        return f"<Network{f' {self.name!r}' if self.name else ''}: {text}>"

    def _replaced(self, **fields: Any) -> Self:
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__getstate__(), **fields)
        return copy

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {node.id: number for number, node in enumerate(self.nodes)}

    @cached_property
    def _links_by_name(self) -> dict[str, Link]:
        return {link.name: link for link in self.links}

    @cached_property
    def _made_up_names(self) -> dict[str, str]:
        """For each name made from the ids of nodes, an outline of this graph: in another it means something else."""
        spelled = {name: f"{source}-{target}" for source, target, name, _, _ in self.links}
        names = [name for name, ends in spelled.items() if name == ends or name.rpartition("#")[0] == ends]
        names += self.node_elements.values() if self.node_data else ()
        directions = "".join([">" if link.directed else "-" for link in self.links])
        return dict.fromkeys(names, "\0".join([self.name, directions, *spelled.values(), *map(str, self._numbers)]))

    @cached_property
    def _links_by_ends(self) -> dict[tuple[Hashable, Hashable], list[Link]]:
        found: dict[tuple[Hashable, Hashable], list[Link]] = {}
        for link in self.links:
            for ends in {link[:2]} if link.directed else {link[:2], (link.target, link.source)}:
                found.setdefault(ends, []).append(link)
        return found

    @cached_property
    def _numbers_by_text(self) -> dict[str, list[int]]:
        ids: dict[str, list[int]] = {}
        labels: dict[str, list[int]] = {}
        for number, node in enumerate(self.nodes):
            ids.setdefault(str(node.id), []).append(number)
            if node.label:
                labels.setdefault(node.label, []).append(number)
        return labels | ids

    def _node_number(self, key: Any) -> int:
        key = key.id if isinstance(key, Node) else key
        try:
            return self._numbers[key]
        except TypeError:
            raise ModelError(f"a node is given by its id or label, not by {key!r}") from None
        except KeyError:
            found = self._numbers_by_text.get(str(key), []) if key is not None else []
        if len(found) > 1:
            ids = listing(self.nodes[number].id for number in found)
            raise ModelError(f"the node {key!r} is ambiguous: it may be any of {ids}; give one of these ids")
        if not found:
            hint = suggestion(key, self._numbers_by_text) or f"; the nodes are {listing(self._numbers)}"
            raise ModelError(f"the network has no node {key!r}{hint}")
        return found[0]

    def _node_numbers(self, keys: Iterable[Hashable], what: str) -> tuple[int, ...]:
        """Find the terminals that a user names, and warn of one whose id is another node's label."""
        keys = collection(keys, what)
        numbers = tuple(map(self._node_number, keys))
        if not numbers:
            raise ModelError(f"{what} must name at least one node")
        labelled = {node.label: node.id for node in self.nodes if node.label}
        for key, number in zip(keys, numbers, strict=True):
            node = self.nodes[number]
            if not isinstance(key, Node) and node.label != str(key) and str(key) in labelled:
                warn(
                    f"{key!r} is taken as the id of the node labelled {node.label!r}, but is also the label of the "
                    f"node {labelled[str(key)]!r}; to be sure, pass the one that you mean from network.nodes"
                )
        return numbers

    def _link_between(self, source: Hashable, target: Hashable, copy: object = None) -> Link:
        found = self._links_by_ends.get((self.node(source).id, self.node(target).id), [])
        if copy is not None:
            found = [link for number, link in enumerate(found) if copy in (number, link.name)]
        if len(found) > 1:
            names = listing(link.name for link in found)
            raise ModelError(f"several links lead from {source!r} to {target!r}; name one of {names}")
        if not found:
            raise ModelError(f"no link {'' if copy is None else f'{copy!r} '}leads from {source!r} to {target!r}")
        return found[0]


def _same(first: Any, second: Any) -> bool:
    """Compare nested plain data, in which there may be arrays and NaN."""
    if first is second:
        return True
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return bool(np.array_equal(first, second))
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(_same(value, second[key]) for key, value in first.items())
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second or (first != first and second != second))
