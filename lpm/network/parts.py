"""The nodes and links of a network as plain records, and the rules that name them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Integral
from os import PathLike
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
_record = tuple.__new__  # takes all fields of a named tuple, in a third of the time of its own constructor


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


def unused_name(wanted: str, taken: set[str], copy: int = 1) -> str:
    """Take `wanted`, or else the first of `wanted#2`, `wanted#3`, ... that is free, skipping those below `copy`."""
    name = wanted if copy == 1 else f"{wanted}#{copy}"
    while name in taken:
        copy += 1
        name = f"{wanted}#{copy}"
    taken.add(name)
    return name


def checked_links(given: Any, directed: bool, taken: Iterable[str] = ()) -> tuple[Link, ...]:
    """Read a mapping of names to links, or a collection of links, and give each a name and a direction."""
    links = _listed_links(given)
    taken = set(taken)
    if (plain := _plain_links(links, directed, taken)) is not None:
        return plain
    for link in links:
        if isinstance(link, Link) and link.name != "":
            if (name := _link_name(link.name)) in taken:
                raise ModelError(f"two links are named {name!r}; rename one, or leave it without a name")
            taken.add(name)
    checked = []
    copies: Counter[str] = Counter()
    for link in links:
        source, target, name, one_way, attributes = _link(link)
        if not (name := str(name)):
            copies[ends := f"{source}-{target}"] += 1
            name = unused_name(ends, taken, copies[ends])
        checked.append(Link(source, target, name, directed if one_way is None else bool(one_way), _frozen(attributes)))
    return tuple(checked)


def _listed_links(given: Any) -> list[Any]:
    if type(given) is list:
        return given
    if isinstance(given, str | PathLike):
        raise ModelError(f"links must be a list or another collection, not {given!r}; lpm.load_network reads a file")
    if hasattr(given, "itertuples"):  # a DataFrame, which would iterate over the names of its columns
        return list(given.itertuples(index=False, name=None))
    if isinstance(given, Mapping) and not isinstance(given, Set):  # the `edges` of NetworkX are both
        return [_link(value)._replace(name=_link_name(name)) for name, value in given.items()]
    return collection(given, "links")


def _plain_links(given: list[Any], directed: bool, taken: set[str]) -> tuple[Link, ...] | None:
    """Take the short way with bare pairs whose names do not clash, which are by far the commonest."""
    if set(map(type, given)) != {tuple} or set(map(len, given)) != {2}:
        return None
    links = [_record(Link, (source, target, f"{source}-{target}", directed, NOTHING)) for source, target in given]
    return tuple(links) if len({link.name for link in links} - taken) == len(links) else None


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
    others = [_record(Node, (_node_id(end), None, None, NOTHING)) for end in distinct if end not in nodes]
    return (*nodes.values(), *others)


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
    if type(value) is tuple and len(value) == 2:
        return Link(*value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set):
        ends = value.tolist() if hasattr(value, "tolist") else list(value)
        if len(ends) == 2:
            return Link(*ends)
        if len(ends) == 3:
            raise ModelError(
                f"a link must be a pair of nodes such as (1, 2), not {value!r}; "
                "give probabilities to assign(link_p=), or pass a whole NetworkX graph to keep its keys and attributes"
            )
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
