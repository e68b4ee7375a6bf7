"""SNDlib networks, native and XML. Only nodes and links are read: capacities, costs and demands do not matter here."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lpm.formats.markup import Node, parse_xml
from lpm.formats.networks.graph import FileLink, Graph
from lpm.formats.source import Source, shown
from lpm.formats.tables.table import one_spelling

_WORD = r"([^\s()]+)"
_AMOUNTS = r"(?: (?:[-+.,\deE]+|UNLIMITED))*"
_RESERVED = r"(?: \( \))*"
"""The specification allows further lists at the end of a line, which stay empty in version 1.0."""
_NODE = re.compile(rf"{_WORD}(?: \( {_WORD} {_WORD} \))?{_RESERVED}")
_LINK = re.compile(rf"{_WORD} \( {_WORD} {_WORD} \){_AMOUNTS}(?: \({_AMOUNTS} \))?{_RESERVED}")


def read_sndlib(source: Source) -> Graph:
    """Read a network in the native format."""
    kind = re.match(r"\s*\?SNDlib native format;\s*type:\s*(\w+)", source.text, re.IGNORECASE)
    if kind and kind[1].lower() != "network":
        source.fail(f"this is an SNDlib {kind[1]} file; give the network file", 1)
    graph = Graph(source)
    sections = set()
    for section, text, line in _entries(source):
        sections.add(section)
        if section == "NODES" and text:
            if not (node := _NODE.fullmatch(text)):
                source.fail(f"a node is written 'name ( longitude latitude )', not {shown(text)}", line)
            graph.add_node(node[1], _position(node[2], node[3]), line)
        elif section == "LINKS" and text:
            if not (link := _LINK.fullmatch(text)):
                source.fail(f"a link is written 'name ( from to )' with its numbers, not {shown(text)}", line)
            graph.links.append(FileLink(link[2], link[3], link[1], None, {}, line))
    for section in sorted({"NODES", "LINKS"} - sections):
        source.fail(f"the section {section} ( ... ) is missing")
    return _with_links(graph)


def read_sndlib_xml(source: Source) -> Graph:
    """Read a network in the XML format."""
    root = parse_xml(source, keep_text=True)
    structure = _child(root, "networkStructure")
    graph = Graph(source)
    for node in _child(structure, "nodes").children:
        place = {axis.tag: axis.text for part in node.children for axis in part.children}
        graph.add_node(one_spelling(node.require("id")), _position(place.get("x"), place.get("y")), node.line)
    for link in _child(structure, "links").children:
        start, end = (one_spelling(_child(link, tag).text) for tag in ("source", "target"))
        graph.links.append(FileLink(start, end, link.require("id"), None, {}, link.line))
    return _with_links(graph)


def _with_links(graph: Graph) -> Graph:
    if not graph.links:
        graph.source.fail("there are no links, as in SNDlib's files of traffic matrices; give the network's own file")
    return graph


def _entries(source: Source) -> Iterator[tuple[str, str, int]]:
    """Yield each line inside a section, with single spaces between its words and brackets."""
    section, opened, depth = "", 0, 0
    for line, text in enumerate(source.text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", text.partition("#")[0])
        if not words or (not depth and words[0].startswith("?")):
            continue
        if not depth:
            if words[1:2] != ["("]:
                source.fail(f"expected a section such as 'NODES (' but found {shown(text.strip())}", line)
            section, opened, depth, words = words[0].upper(), line, 1, words[2:]
        depth += words.count("(") - words.count(")")
        if depth < 0 or (not depth and words[-1] != ")"):
            source.fail("the brackets do not match", line)
        if len(words) == 2 and words[0].upper() in ("NODES", "LINKS") and words[1] == "(":
            break
        yield section, " ".join(words if depth else words[:-1]), line
    if depth:
        source.fail(f"the section {section} is never closed", opened)


def _position(x: str | None, y: str | None) -> dict[str, Any]:
    with suppress(ValueError):
        return {"x": float(x or ""), "y": float(y or "")}
    return {}


def _child(parent: Node, tag: str) -> Node:
    found = [child for child in parent.children if child.tag == tag]
    if len(found) != 1:
        parent.fail(f"in an SNDlib network <{parent.tag}> has one <{tag}>, but here it has {len(found)}")
    return found[0]
