"""A network as GraphML, with its data under attribute names that our reader knows."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from lpm.errors import ModelError, listing
from lpm.formats.networks.graph import is_data_attribute
from lpm.formats.writers.xml import xml_text
from lpm.laws import Exponential, Weibull
from lpm.network import Network, Node


def graphml_text(network: Network) -> str:
    """Write nodes, links, directions, attributes, probabilities, and exponential and Weibull laws."""
    if network.risk_groups:
        raise ModelError(f"GraphML has no place for the risk groups {listing(network.risk_groups)}; save as .toml")
    ids = _node_ids(network)
    one_way = bool(network.links) and all(link.directed for link in network.links)
    graph = Element("graph", edgedefault="directed" if one_way else "undirected")
    owners: list[tuple[Element, dict[str, Any]]] = [(graph, {"name": network.name} if network.name else {})]
    for node in network.nodes:
        data = _data(network.node_data.get(node.id, {}), f"the node {node.id!r}")
        owners.append(
            (
                SubElement(graph, "node", id=ids[node.id]),
                _plain(node.attributes, bool(network.node_data)) | _described(node) | data,
            )
        )
    for link in network.links:
        edge = SubElement(graph, "edge", id=link.name, source=ids[link.source], target=ids[link.target])
        if link.directed != one_way:
            edge.set("directed", "true")
        owners.append(
            (
                edge,
                _plain(link.attributes, bool(network.link_data))
                | _data(network.link_data.get(link.name, {}), repr(link.name)),
            )
        )
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    keys: dict[tuple[str, str, str], str] = {}
    for owner, attributes in owners:
        for position, (name, value) in enumerate(attributes.items()):
            kind, text = _typed(value)
            data_element = Element("data", key=keys.setdefault((owner.tag, name, kind), f"d{len(keys)}"))
            data_element.text = text
            owner.insert(position, data_element)
    for (tag, name, kind), key in keys.items():
        SubElement(root, "key", {"id": key, "for": tag, "attr.name": name, "attr.type": kind})
    root.append(graph)
    return xml_text(root)


def _node_ids(network: Network) -> dict[Any, str]:
    ids = {node.id: str(node.id).strip() for node in network.nodes}
    owners: dict[str, Any] = {}
    for node, text in ids.items():
        if not text or owners.setdefault(text, node) is not node:
            raise ModelError(f"GraphML ids are text, and that of the node {node!r} is blank or taken; rename the node")
    return ids


def _described(node: Node) -> dict[str, Any]:
    label = {} if node.label is None else {"label": node.label}
    return label | ({} if node.position is None else dict(zip("xy", map(float, node.position), strict=True)))


def _plain(attributes: Mapping[Any, Any], has_data: bool) -> dict[str, Any]:
    # An attribute that was once the source of the data may be out of date, and would be read in their place.
    kept = {str(name): value for name, value in attributes.items() if isinstance(value, str | Real)}
    return {name: value for name, value in kept.items() if name != "id" and not (has_data and is_data_attribute(name))}


def _data(entry: Mapping[str, Any], owner: str) -> dict[str, float]:
    data = {}
    for keyword, value in entry.items():
        if keyword in ("p", "q"):
            data[keyword] = value
        elif type(value) is Exponential:
            data["failure_rate" if keyword == "life" else "repair_rate"] = value.rate
        elif type(value) is Weibull and keyword == "life" and "shift" not in value.parameters:
            data |= {"weibull_shape": value.shape, "weibull_scale": value.scale}
        else:
            raise ModelError(f"GraphML has no place for the law {value!r} of {owner}; save as .toml")
    if not all(isinstance(value, Real) for value in data.values()):
        raise ModelError(f"the data of {owner} are arrays or symbols, and GraphML holds single numbers")
    return {name: float(value) for name, value in data.items()}


def _typed(value: Any) -> tuple[str, str]:
    if isinstance(value, bool):
        return "boolean", str(value).lower()
    if isinstance(value, Integral):
        return "long", str(value)
    return ("string", value) if isinstance(value, str) else ("double", repr(float(value)))
