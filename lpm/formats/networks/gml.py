"""GML: nested lists of keys and values. NetworkX's reader refuses most real files, for their labels and parallels."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from lpm.formats.networks.graph import FileLink, Graph, scalars
from lpm.formats.source import Source, shown

_TOKEN = re.compile(r'"[^"]*"|[^\s\[\]"#]+|\n|#.*|\S')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_ENTITY = re.compile(r"&#?\w{1,10};")


class _List(NamedTuple):
    line: int
    items: list[tuple[str, Any]]


def read_gml(source: Source) -> Graph:
    """Read the one graph of a GML file."""
    graphs = [value for key, value in _parse(source).items if key.lower() == "graph" and isinstance(value, _List)]
    if len(graphs) != 1:
        source.fail(f"a GML file must hold one 'graph [ ... ]', and this has {len(graphs)}")
    graph = Graph(source)
    for key, value in graphs[0].items:
        key = key.lower()
        if key in ("node", "edge") and not isinstance(value, _List):
            source.fail(f"{key!r} must be followed by a list in square brackets, not by {value!r}", graphs[0].line)
        if key == "node":
            attributes = _attributes(value, source)
            graph.add_node(_take(attributes, "id", value, source), _drawn_position(value) | attributes, value.line)
        elif key == "edge":
            graph.links.append(_link(value, source))
        elif key == "directed":
            graph.directed = _flag(value, source, graphs[0].line)
        elif key in ("label", "name") and isinstance(value, str):
            graph.name = value
    graph.drop_repeated_names()
    return graph


def _parse(source: Source) -> _List:
    path = [_List(1, [])]
    key = None
    line = 1
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None:
            if token == "]" and len(path) > 1:
                path.pop()
            elif token.isidentifier() or _KEY.fullmatch(token):
                key = token
            else:
                source.fail(f"expected a GML key but found {shown(token)}", line)
        else:
            value = _List(line, []) if token == "[" else _value(key, token, source, line)
            path[-1].items.append((key, value))
            if token == "[":
                path.append(value)
                source.check_nesting(len(path), line)
            line += token.count("\n")
            key = None
    if key is not None or len(path) > 1:
        source.fail(f"{key!r} has no value" if key else "this bracket is never closed", line if key else path[-1].line)
    return path[0]


def _value(key: str, token: str, source: Source, line: int) -> Any:
    if len(token) > 1 and token[0] == '"':
        if "&" not in token:
            return token[1:-1]
        import html

        # Only whole entities are replaced, since real files also hold a raw "&".
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    if token.lower() in ("true", "false"):
        return token.lower() == "true"
    try:
        return int(token) if _INTEGER.fullmatch(token) else float(token.replace("_", " "))
    except ValueError:
        problem = (
            "is never closed" if token == '"' else f"must be a number, a quoted text or a list, not {shown(token)}"
        )
        source.fail(f"the value of {key!r} {problem}", line)


def _attributes(block: _List, source: Source) -> dict[str, Any]:
    attributes = scalars(block.items)
    if len(attributes) < len(block.items):
        # A repeated key is GML's way to write a list. As text it can never be taken for one number or id.
        repeats: dict[str, list[str]] = {}
        for key, value in block.items:
            if key in ("node", "edge") and isinstance(value, _List):
                source.fail("this bracket is not closed before the next node or edge", block.line)
            if not isinstance(value, _List):
                repeats.setdefault(key, []).append(str(value))
        attributes |= {key: "; ".join(values) for key, values in repeats.items() if len(values) > 1}
    return attributes


def _take(attributes: dict[str, Any], key: str, block: _List, source: Source) -> str:
    if key not in attributes:
        source.fail(f"this node or edge has no {key}", block.line)
    return str(attributes.pop(key))


def _link(block: _List, source: Source) -> FileLink:
    attributes = _attributes(block, source)
    start, end = _take(attributes, "source", block, source), _take(attributes, "target", block, source)
    directed = _flag(attributes.pop("directed"), source, block.line) if "directed" in attributes else None
    return FileLink(start, end, str(attributes.pop("id", "")), directed, attributes, block.line)


def _flag(value: Any, source: Source, line: int) -> bool:
    if value not in (0, 1):
        source.fail("'directed' must be 0 or 1", line)
    return bool(value)


def _drawn_position(node: _List) -> dict[str, Any]:
    drawings = (value for key, value in node.items if key == "graphics" and isinstance(value, _List))
    return scalars((key, value) for drawing in drawings for key, value in drawing.items if key in ("x", "y"))
