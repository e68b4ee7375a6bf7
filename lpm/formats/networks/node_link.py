"""Node-link JSON, as NetworkX and D3 write it."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

from lpm.errors import LimitError, warn
from lpm.formats.networks.graph import FileLink, Graph, scalars
from lpm.formats.source import Source, shown


def read_node_link(source: Source) -> Graph:
    """Read a graph with `nodes`, and with `links` or `edges`."""
    document = _parse(source)
    links = _links(document, source)
    ends = [_id(link[end], source) for link in links for end in ("source", "target")]
    nodes = _objects(document, "nodes", source) if "nodes" in document else [{"id": e} for e in dict.fromkeys(ends)]
    ids = _node_ids(nodes, ends, source)
    about = document.get("graph")
    # Early versions of NetworkX, which point at positions, wrote the graph's attributes as a list.
    ends = _by_position(ids, ends, isinstance(about, list), source) or ends
    name = about.get("name") if isinstance(about, dict) else None
    # The JSON parser keeps no lines, so a message gives the position in the list.
    source = source.counted_in("node or link number")
    graph = Graph(source, name if isinstance(name, str) else "", _flag(document, "directed", source))
    texts = _as_text(ids)
    for number, (identifier, node) in enumerate(zip(ids, nodes, strict=True), 1):
        graph.add_node(texts[identifier], _position(node) | _attributes(node, "id"), number)
    for number, (link, *pair) in enumerate(zip(links, ends[::2], ends[1::2], strict=True), 1):
        if unknown := [end for end in pair if end not in texts]:
            source.fail(f"a link ends at {unknown[0]!r}, which is not among the nodes (1 and '1' differ)", number)
        graph.links.append(_link(link, texts[pair[0]], texts[pair[1]], source, number))
    _drop_restated(graph, _flag(document, "multigraph", source))
    graph.drop_repeated_names()
    return graph


def _links(document: Any, source: Source) -> list[dict[str, Any]]:
    keys = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(keys) != 1:
        source.fail(f"node-link JSON has either 'links' or 'edges', and this has {'both' if keys else 'neither'}")
    links = _objects(document, keys[0], source)
    for number, link in enumerate(links, 1):
        if link.get("source") is None or link.get("target") is None:
            source.fail(f"link number {number} needs a 'source' and a 'target'")
    return links


def _link(link: dict[str, Any], start: Hashable, end: Hashable, source: Source, number: int) -> FileLink:
    label = link.get("id", link["key"] if isinstance(link.get("key"), str) else None)
    name = "" if label is None else str(_id(label, source))
    attributes = _attributes(link, "id", "source", "target", "directed")
    return FileLink(start, end, name, _flag(link, "directed", source), attributes, number)


def _parse(source: Source) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                source.fail(f"an object has the key {shown(key)} twice")
            found[key] = value
        return found

    text = source.text
    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        source.fail(f"this is not valid JSON: {error.msg}", error.lineno)
    except RecursionError:
        raise LimitError(f"{source.path}: the JSON is nested far deeper than any graph needs") from None
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        source.fail("a number has too many digits")


def _objects(document: dict[str, Any], key: str, source: Source) -> list[dict[str, Any]]:
    items = document[key]
    if key == "nodes" and isinstance(items, list):
        return [item if isinstance(item, dict) else {"id": item} for item in items]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        source.fail(f"{key!r} must be a list of objects")
    return items


def _id(value: Any, source: Source) -> Hashable:
    if isinstance(value, dict):
        # Once D3 has laid a graph out, each end of a link is a copy of its node.
        value = value.get("id")
    if isinstance(value, list) and not any(isinstance(part, list | dict) for part in value):
        return tuple(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value != value:
        source.fail("an id must be a number, a text or a flat list of them")
    return value


def _node_ids(nodes: list[dict[str, Any]], ends: list[Hashable], source: Source) -> list[Hashable]:
    key = "id" if any("id" in node for node in nodes) else "name"
    if key == "name" and all(isinstance(end, int) for end in ends):
        return list(range(len(nodes)))
    for number, node in enumerate(nodes, 1):
        if key not in node:
            source.fail(f"node number {number} has no 'id'")
    return [_id(node[key], source) for node in nodes]


def _as_text(ids: list[Hashable]) -> dict[Hashable, Hashable]:
    """Make every id text, except that the number 1 stays a number where the text "1" is another node."""
    known = set(ids)
    return {node: node if str(node) in known else str(node) for node in ids}


def _by_position(ids: list[Hashable], ends: list[Any], is_old: bool, source: Source) -> list[Hashable] | None:
    """Look the ends up in the list of nodes, if they are positions in it, as they are in older files."""
    if not all(isinstance(end, int) and 0 <= end < len(ids) for end in ends):
        return None
    by_position = [ids[end] for end in ends]
    known = set(ids)
    if by_position == ends or (known.issuperset(ends) and not is_old):
        return None
    remark = "its links were read as pointing at positions in the list of nodes, not at ids"
    source.note(remark)
    if not is_old and not known.isdisjoint([*ends, *map(str, ends)]):
        warn(f"{source.path}: {remark}, because {next(end for end in ends if end not in known)} is no node's id")
    return by_position


def _drop_restated(graph: Graph, multigraph: bool | None) -> None:
    """Two links with the same ends are one link if they share a key, or if the graph is not a multigraph."""
    distinct: dict[Hashable, FileLink] = {}
    for number, link in enumerate(graph.links):
        one_way = graph.directed if link.directed is None else link.directed
        key = None if multigraph is False else link.attributes.get("key", (number,))
        first = distinct.setdefault((link[:2] if one_way else frozenset(link[:2]), key), link)
        if (first.name, first.attributes) != (link.name, link.attributes):
            graph.source.fail(
                f"the link from {link.source!r} to {link.target!r} is given twice with different content; "
                "for parallel links set 'multigraph' to true and give each its own 'key'"
            )
    if repeats := len(graph.links) - len(distinct):
        graph.source.note(f"{repeats} links restate another (same key, or 'multigraph' is false) and count once")
    graph.links = list(distinct.values())


def _flag(owner: dict[str, Any], key: str, source: Source) -> bool | None:
    value = owner.get(key)
    if value not in (None, True, False):
        source.fail(f"{key!r} must be true or false")
    return None if value is None else bool(value)


def _attributes(owner: dict[str, Any], *taken: str) -> dict[str, Any]:
    return scalars((key, value) for key, value in owner.items() if key not in taken)


def _position(node: dict[str, Any]) -> dict[str, Any]:
    position = node.get("pos")
    return scalars(zip("xy", position, strict=True)) if isinstance(position, list) and len(position) == 2 else {}
