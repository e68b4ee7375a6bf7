"""[scheme]: a functional integrity scheme, vertex by vertex."""

from __future__ import annotations

from typing import Any

from lpm.formats.model_file import systems
from lpm.formats.model_file.data import ELEMENT_KEYS, read_data, written_datum
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.logic.terms import Op, element
from lpm.scheme import Scheme, Vertex
from lpm.system import System

_ARCS = ("all_of", "any_of")
_UNITS = ("element", "model")


def read_scheme(section: Entry) -> Scheme:
    """Read [scheme]."""
    section.table(["criterion", "incompatible", "vertices"])
    entries = section["vertices"].items()
    vertices = [_read_vertex(name, entry) for name, entry in entries]
    criterion = section["criterion"].formula() if "criterion" in section else None
    groups = [group.names() for group in section.get("incompatible", []).entries()]
    return Scheme(vertices, criterion=criterion, incompatible=groups)


def written_scheme(scheme: Scheme) -> Section:
    """Undo `read_scheme`."""
    section = Section({} if scheme.criterion is None else {"criterion": str(scheme.criterion)})
    if scheme._incompatible:
        section["incompatible"] = [list(map(str, group)) for group in scheme._incompatible]
    section["vertices"] = Section((vertex.name, _written_vertex(vertex)) for vertex in scheme.vertices)
    return section


def _read_vertex(name: str, entry: Entry) -> Vertex:
    entry.table(["fictitious", *_ARCS, *_UNITS, "copies", "connection", *ELEMENT_KEYS])
    all_of, any_of = (tuple(entry.get(key, []).names()) for key in _ARCS)
    with entry.blamed():
        if entry.get("fictitious", False).flag():
            if extra := [key for key in entry.value if key not in ("fictitious", *_ARCS)]:
                entry[extra[0]].fail("a fictitious vertex has no element, so it takes only all_of and any_of")
            return Vertex(name, None, all_of, any_of)
        if entry.one_of(_UNITS) == "model":
            unit = systems.read_system(entry["model"].table(systems.SECTIONS))
        else:
            unit = System(element(entry.get("element", name).name()))
        connection = entry["connection"].choice(["series", "parallel"]) if "connection" in entry else None
        return Vertex(name, unit.assign(**read_data(entry)), all_of, any_of, entry.get("copies", 1).whole(), connection)


def _written_vertex(vertex: Vertex) -> dict[str, Any]:
    keys: dict[str, Any] = {key: list(getattr(vertex, key)) for key in _ARCS if getattr(vertex, key)}
    keys |= {"copies": vertex.copies} if vertex.copies > 1 else {}
    keys |= {"connection": vertex.connection} if vertex.connection else {}
    if (unit := vertex.element) is None:
        return {"fictitious": True, **keys}
    if unit.term.op is not Op.ELEMENT or len(unit.elements) > 1:
        return {**keys, "model": systems.written_system(unit)}
    [name] = unit.elements
    keys |= {} if name == vertex.name else {"element": name}
    return {**keys, **written_datum(unit._data[name])} if unit._data else keys
