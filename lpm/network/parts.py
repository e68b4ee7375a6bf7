"""The nodes and links of a network as plain records, and the rules that name them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

from lpm.errors import ModelError
from lpm.logic.terms import collection


class ReadOnly(dict[Any, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy it can be pickled."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a network cannot be changed; build another one, or use assign()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)


NOTHING = ReadOnly()


class Node(NamedTuple):
    """A node: any hashable id, a label that need not be unique, a position (x, y) or (longitude, latitude)."""

    id: Hashable
    label: str | None = None
    position: tuple[float, float] | None = None
    attributes: Mapping[str, Any] = NOTHING


class Link(NamedTuple):
    """A link between two node ids. `Network` fills in an empty name, and a direction that is None."""

    source: Hashable
    target: Hashable
    name: str = ""
    directed: bool | None = None
    attributes: Mapping[str, Any] = NOTHING


def is_graph(value: object) -> bool:
    """Tell a NetworkX graph without importing NetworkX."""
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(value, networkx.Graph)


def unused_name(wanted: str, taken: set[str]) -> str:
    """Take `wanted`, or else the first of `wanted#2`, `wanted#3`, ... that is free."""
    name, copy = wanted, 1
    while name in taken:
        copy += 1
        name = f"{wanted}#{copy}"
    taken.add(name)
    return name


def checked_links(given: Any, directed: bool, taken: Iterable[str] = ()) -> tuple[Link, ...]:
    """Read a mapping of names to links, or a collection of links, and give each a name and a direction."""
    if isinstance(given, Mapping):
        links = [_link(value)._replace(name=_link_name(name)) for name, value in given.items()]
    else:
        links = collection(given, "links")
    taken = set(taken)
    for link in links:
        if isinstance(link, Link) and link.name != "":
            if (name := _link_name(link.name)) in taken:
                raise ModelError(f"two links are named {name!r}; rename one, or leave it without a name")
            taken.add(name)
    checked = []
    for link in links:
        if type(link) is tuple and len(link) == 2:  # by far the commonest, and worth a short cut
            checked.append(Link(*link, unused_name(f"{link[0]}-{link[1]}", taken), directed))
        else:
            source, target, name, one_way, attributes = _link(link)
            name = str(name) or unused_name(f"{source}-{target}", taken)
            checked.append(
                Link(source, target, name, directed if one_way is None else bool(one_way), _frozen(attributes))
            )
    return tuple(checked)


def checked_nodes(given: Iterable[Any], links: Iterable[Link]) -> tuple[Node, ...]:
    """List the given nodes, then the other ends of links in order of appearance."""
    nodes: dict[Hashable, Node] = {}
    for item in collection(given, "nodes"):
        node = Node(item.id, item.label, item.position, _frozen(item.attributes)) if type(item) is Node else Node(item)
        if _node_id(node.id) in nodes:
            raise ModelError(f"the node {node.id!r} is listed twice")
        nodes[node.id] = node
    ends = [end for link in links for end in link[:2]]
    try:
        distinct = dict.fromkeys(ends)
    except TypeError:
        distinct = dict.fromkeys(map(_node_id, ends))
    return (*nodes.values(), *[Node(_node_id(end)) for end in distinct if end not in nodes])


def graph_nodes(graph: Any) -> list[Node]:
    """List the nodes of a NetworkX graph, with the attributes `label` and `pos` in their own fields."""
    return [
        Node(node, None if data.get("label") is None else str(data["label"]), _position(data.get("pos")), data)
        for node, data in graph.nodes(data=True)
    ]


def graph_links(graph: Any) -> list[Link]:
    """List the edges of a NetworkX graph, each named by its attribute `id` or its text key if no other has that."""
    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(source, target, None, data) for source, target, data in graph.edges(data=True)]
    names = [str(data.get("id", key if isinstance(key, str) else "")) for *_, key, data in edges]
    uses = Counter(names)
    return [
        Link(source, target, name if uses[name] == 1 else "", None, data)
        for (source, target, _, data), name in zip(edges, names, strict=True)
    ]


def _link(value: Any) -> Link:
    if isinstance(value, Link):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set):
        ends = value.tolist() if hasattr(value, "tolist") else list(value)
        if len(ends) == 2:
            return Link(*ends)
    raise ModelError(f"a link must be a pair of nodes such as (1, 2), not {value!r}")


def _link_name(name: object) -> str:
    if isinstance(name, bool) or not isinstance(name, str | Integral) or name == "":
        raise ModelError(f"the name of a link must be a non-empty string or a whole number, not {name!r}")
    return str(name)


def _node_id(value: Any) -> Hashable:
    try:
        hash(value)
    except TypeError:
        raise ModelError(f"a node must be a number, a string or another hashable value, not {value!r}") from None
    if value is None or value != value:
        raise ModelError(f"{value!r} cannot be a node; is an end of a link missing?")
    return value


def _position(value: Any) -> tuple[float, float] | None:
    try:
        x, y = value
        return float(x), float(y)
    except (TypeError, ValueError):
        return None


def _frozen(attributes: Mapping[str, Any]) -> ReadOnly:
    if type(attributes) is ReadOnly:
        return attributes
    return ReadOnly(attributes) if attributes else NOTHING
