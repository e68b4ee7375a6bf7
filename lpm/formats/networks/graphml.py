"""GraphML, with its keys and their defaults, mixed directions, and the groups and labels of drawing programs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from lpm.formats.markup import Node, parse_xml
from lpm.formats.networks.graph import FileLink, Graph
from lpm.formats.source import Source

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_EDGE_DEFAULTS = {"directed": True, "undirected": False}


class _Key(NamedTuple):
    name: str
    type: str


def read_graphml(source: Source) -> Graph:
    """Read the one graph of a GraphML file."""
    root = parse_xml(source, keep_text=True)
    graphs = [child for child in root.children if child.tag == "graph"]
    if root.tag != "graphml" or len(graphs) != 1:
        root.fail(f"a GraphML file holds one <graph> inside <graphml>, and this has {len(graphs)} inside <{root.tag}>")
    keys = _Keys(root)
    about = keys.attributes(graphs[0])
    graph = Graph(source, str(about.get("name", about.get("label", ""))), _edge_default(graphs[0]))
    groups = []
    pending = [(graphs[0], graph.directed)]
    implied = 0
    for container, directed in pending:
        implied += sum(len(keys.defaults.get(item.tag, ())) for item in container.children)
        source.check_implied(implied, "default values; remove the unused keys")
        for item in container.children:
            if item.tag == "node":
                graph.add_node(item.require("id"), keys.attributes(item), item.line)
                for inner in (child for child in item.children if child.tag == "graph"):
                    groups.append(item.require("id"))
                    pending.append((inner, directed if _edge_default(inner) is None else _edge_default(inner)))
            elif item.tag == "edge":
                graph.links.append(_link(item, keys.attributes(item), directed))
            elif item.tag not in ("data", "desc"):
                item.fail(f"<{item.tag}> is not supported; a graph may hold <node>, <edge> and <data>")
    _drop_groups(graph, groups)
    graph.drop_repeated_names()
    return graph


class _Keys:
    """The declarations that give each `<data>` its name and type."""

    def __init__(self, root: Node) -> None:
        self.keys: dict[str, _Key] = {}
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        for node in (child for child in root.children if child.tag == "key"):
            identifier = node.require("id")
            key = _Key(node.attributes.get("attr.name", identifier), node.attributes.get("attr.type", "string"))
            if self.keys.setdefault(identifier, key) != key:
                node.fail(f"two different keys have the id {identifier!r}")
            for default in (child for child in node.children if child.tag == "default" and child.text):
                for owner, defaults in self.defaults.items():
                    if node.attributes.get("for", "all") in (owner, "all"):
                        defaults[key.name] = _typed(default, key)

    def attributes(self, owner: Node) -> dict[str, Any]:
        """Return the attributes of a graph, a node or an edge."""
        attributes = self.defaults[owner.tag].copy()
        for data in owner.children:
            if data.tag == "data":
                key = self.keys.get(data.attributes.get("key", ""))
                if key is None:
                    data.fail(f"no <key> declares {data.require('key')!r}")
                if data.text:
                    attributes[key.name] = _typed(data, key)
                elif data.children:
                    attributes = dict(_drawn(data)) | attributes
            elif data.tag in ("node", "edge") and owner.tag != "graph":
                data.fail(f"<{data.tag}> cannot stand directly inside <{owner.tag}>")
        return attributes


def _typed(data: Node, key: _Key) -> Any:
    try:
        if key.type in ("double", "float"):
            return float(data.text)
        if key.type in ("int", "long", "integer"):
            return int(data.text)
    except ValueError:
        # Left as text, it is an error with its line only if it is needed as data.
        return data.text
    return _TRUTH.get(data.text.lower(), data.text) if key.type == "boolean" else data.text


def _drawn(data: Node) -> Iterator[tuple[str, Any]]:
    """Find the label that yEd keeps inside its drawing of a node."""
    for shape in data.children:
        yield from (("label", part.text) for part in shape.children if part.tag == "NodeLabel" and part.text)


def _edge_default(graph: Node) -> bool | None:
    word = graph.attributes.get("edgedefault")
    if word is not None and word not in _EDGE_DEFAULTS:
        graph.fail(f"edgedefault is 'directed' or 'undirected', not {word!r}")
    return None if word is None else _EDGE_DEFAULTS[word]


def _link(edge: Node, attributes: dict[str, Any], directed: bool | None) -> FileLink:
    if (word := edge.attributes.get("directed")) is not None:
        if word.lower() not in _TRUTH:
            edge.fail(f"directed is 'true' or 'false', not {word!r}")
        directed = _TRUTH[word.lower()]
    name = str(attributes.pop("id", edge.attributes.get("id", "")))
    return FileLink(edge.require("source"), edge.require("target"), name, directed, attributes, edge.line)


def _drop_groups(graph: Graph, groups: list[str]) -> None:
    """A box drawn round some nodes is a node in the file. Kept, it would make the network disconnected."""
    if not groups:
        return
    boxes = set(groups) - {end for link in graph.links for end in link[:2]}
    for box in boxes:
        del graph.nodes[box]
    graph.source.note(f"nested graphs were flattened, leaving out {len(boxes)} enclosing nodes that have no links")
