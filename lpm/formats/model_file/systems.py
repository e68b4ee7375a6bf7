"""A `System`: one description of its structure, and then its elements, their data and their dependencies."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from lpm.errors import ModelError, listing, suggestion
from lpm.formats.model_file import data, logic
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.formats.source import Source
from lpm.logic.origins import Equations, FaultTree
from lpm.logic.terms import Op, Term, all_of, any_of, element, element_names
from lpm.measures.data import same_datum
from lpm.system import System
from lpm.system.construction import solved

_DEFINITIONS = ("equations", "connections", "cycles")
_STRUCTURES = ("fault_tree", "scheme", "network")
_CRITERIA = ("works", "paths", "cuts")
_EXTRAS = ("elements", "incompatible")
SECTIONS = ("system", *_DEFINITIONS, *_STRUCTURES, "elements", "defaults", "common_causes")


def read_system(document: Entry, top: str | None = None) -> System:
    """Read the sections of a system. `top` chooses a gate, an output or a vertex in place of the file's own."""
    system = _structure(document, top)
    section = document.get("system", {})
    listed = section.get("elements", []).names()
    groups = [group.names() for group in section.get("incompatible", []).entries()]
    origin = system._origin_without_causes or system._origin
    if listed or groups:
        with section.blamed():
            system = System._of(system.term, elements=listed, parts=[system], incompatible=groups, origin=origin)
    causes = [data.read_common_cause(name, entry) for name, entry in document.get("common_causes", {}).items()]
    if causes:
        with document["common_causes"].blamed():
            system = system.with_common_causes(*causes)
    return _with_data(system, document)


def written_system(system: System) -> dict[str, Any]:
    """Undo `read_system`, in the words that the system was first described in, if they give it back exactly."""
    bare = system._without_common_causes()
    for structure in _descriptions(bare):
        document = {"system": Section(), **structure}
        try:
            plain = _structure(Entry(_as_parsed(document), _NoFile("")), None)
        except ModelError:
            continue
        if plain._without_common_causes().term is bare.term and set(plain.elements) <= set(system.elements):
            document = _completed(document, plain, system)
            return {key: section for key, section in document.items() if section}
    raise ModelError("a model file cannot hold the structure of this system")


def top_events(document: Entry) -> list[str]:
    """Return the gates that no gate uses, or the unused outputs of equations that have no criterion."""
    if "fault_tree" in document:
        section = document["fault_tree"].table()
        return _unused({name: entry.formula() for name, entry in section["gates"].items()})
    return [] if document.get("system", {}).table().one_of(_CRITERIA) else _unused(logic.read_definitions(document))


class _NoFile(Source):
    """The source of a document that has not been written yet."""

    text = ""


def _as_parsed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_parsed(item) for key, item in value.items()}
    return list(map(_as_parsed, value)) if isinstance(value, list) else value


def _structure(document: Entry, top: str | None) -> System:
    section = document.get("system", {})
    kind = document.one_of([*_STRUCTURES, next((key for key in _DEFINITIONS if key in document), "")])
    if kind == "network":
        from lpm.formats.model_file import networks

        if top is not None:
            document.fail(f"top={top!r} chooses a gate or an output, but a network has none")
        network = networks.read_network(document["network"])
        if "system" not in document:
            document.fail(
                'this data needs a system; add [system] with terminals = "all" or a list of nodes, '
                "or move the data to link_defaults and node_defaults in [network]"
            )
        return networks.read_network_system(network, section.table([*networks.CRITERION_KEYS, *_EXTRAS]))
    if kind == "fault_tree":
        section.table(_EXTRAS)
        return _fault_tree(document["fault_tree"], top)
    criterion = _criterion(section.table([*_CRITERIA, *_EXTRAS]))
    if kind == "scheme":
        from lpm.formats.model_file.schemes import read_scheme

        with document["scheme"].blamed():
            return read_scheme(document["scheme"]).system(criterion if top is None else element(top))
    equations = logic.read_definitions(document)
    if top is not None or (criterion is None and equations):
        criterion = element(_chosen(top, equations, document, 'works = "..." in [system]'))
    if criterion is None:
        section.fail('say when the system works, with works = "a & (b | c)", or with paths or cuts')
    if not equations:
        return System(criterion)
    written = Equations(equations, criterion)
    names = [name for name in element_names(*equations.values()) if name not in equations]
    with document[str(kind)].blamed():
        origin = written if logic.is_spelled_out(equations.values()) else None
        return System._of(solved(written), elements=names, origin=origin)


def _criterion(section: Entry) -> Term | None:
    if (key := section.one_of(_CRITERIA)) is None:
        return None
    if key == "works":
        return section[key].formula()
    inner, outer = (all_of, any_of) if key == "paths" else (any_of, all_of)
    return outer(inner(map(element, names.names())) for names in section[key].entries())


def _fault_tree(section: Entry, top: str | None) -> System:
    gates = logic.read_gates(section)
    if top is None and "top" in section:
        top = _chosen(section["top"].name(), gates, section["top"], "")
    elif top not in gates:
        written = {name: entry.formula() for name, entry in section["gates"].items()}
        top = _chosen(top, written, section, 'top = "..."')
    term = gates[str(top)]
    return System._of(term, elements=element_names(term, *gates.values()), origin=FaultTree(gates, str(top)))


def _chosen(top: str | None, terms: Mapping[str, Term], place: Entry, way_out: str) -> str:
    if top is None:
        if len(tops := _unused(terms)) != 1:
            place.fail(
                f"the top could be any of {listing(tops or terms, most=50)}; add {way_out}, or pass top= (--top)"
            )
        return tops[0]
    if top not in terms:
        place.fail(f"there is no gate or output {top!r}{suggestion(top, terms)}")
    return top


def _unused(terms: Mapping[str, Term]) -> list[str]:
    used = set(element_names(*terms.values()))
    return [name for name in terms if name not in used]


def _with_data(system: System, document: Entry) -> System:
    given = {}
    if default := data.read_data(document.get("defaults", {}).table(data.ELEMENT_KEYS)):
        given = {name: default for name in _own_elements(system) if name not in system._data}
    known = dict.fromkeys(system.elements)
    for name, entry in document.get("elements", {}).items():
        if name not in known:
            entry.fail(f"this is not an element{suggestion(name, known) or f'; the elements are {listing(known)}'}")
        if not isinstance(entry.value, dict):
            entry.fail("say what the value means, as in { p = 0.9 } for working or { q = 0.1 } for failing")
        if own := data.read_data(entry.table(data.ELEMENT_KEYS)):
            given[name] = own
    if "fault_tree" in document:
        _doubt_small_p(given, document.source)
    with document.get("elements" if "elements" in document else "defaults", {}).blamed():
        return system.assign(**data.by_keyword(given)) if given else system


def _doubt_small_p(given: Mapping[str, Mapping[str, Any]], source: Source) -> None:
    """Other fault-tree tools call the probability of an event p, and here that is q."""
    if doubtful := [name for name, keys in given.items() if isinstance(p := keys.get("p"), float) and 0 < p < 0.5]:
        source.note(
            f"p is the probability of working, and is under 0.5 for {listing(doubtful)}; "
            "the probability of a fault tree's event is q"
        )


def _own_elements(system: System) -> list[str]:
    events = system._cause_events()
    return [name for name in system.elements if name not in events]


def _descriptions(system: System) -> Iterator[dict[str, Any]]:
    """Yield ways to write the structure: by its origin, and then as a bare term, which always serves."""
    origin: Any = system._origin
    if isinstance(origin, FaultTree):
        yield logic.written_fault_tree(origin)
    elif isinstance(origin, Equations):
        if origin.equations and logic.is_spelled_out([*origin.equations.values(), origin.criterion]):
            yield logic.written_equations(origin)
    elif hasattr(origin, "vertices"):
        from lpm.formats.model_file.schemes import written_scheme

        yield {"system": Section(works=str(origin.criterion)), "scheme": written_scheme(origin)}
    elif hasattr(origin, "links") and system.term.op is Op.PROCEDURE:
        from lpm.formats.model_file.networks import written_criterion, written_network

        criterion = written_criterion(system.term.detail, [node.id for node in origin.nodes])
        yield {"system": Section(criterion), "network": written_network(origin)}
    yield logic.written_term(system.term, system.elements)


def _completed(document: dict[str, Any], plain: System, system: System) -> dict[str, Any]:
    """Add whatever the system has that the `plain` one, of the structure alone, lacks."""
    names = _own_elements(system)
    if names != _own_elements(plain):
        document["system"]["elements"] = names
    if groups := _beyond(system._structure.groups, plain._structure.groups):
        known = set(system.elements)
        document["system"]["incompatible"] = [
            [_event_text(name, works, known) for name, works in group] for group in groups
        ]
    causes = Section(
        (c.name, data.written_common_cause(c)) for c in _beyond(system._common_causes, plain._common_causes)
    )
    elements = Section(
        (name, data.written_datum(datum))
        for name in system.elements
        if (datum := system._data.get(name)) is not None
        and not (name in plain._data and same_datum(datum, plain._data[name]))
    )
    first = elements.get(names[0]) if len(names) > 1 and not plain._data else None
    if first and list(elements) == names and all(keys == first for keys in elements.values()):
        return {**document, "defaults": Section(first), "common_causes": causes}
    return {**document, "elements": elements, "common_causes": causes}


def _beyond(items: Collection[Any], known: Collection[Any]) -> list[Any]:
    known = set(known)
    return [item for item in items if item not in known]


def _event_text(name: str, works: bool, known: Collection[str]) -> str:
    # "~a" would be read as an element of that very name, if there is one.
    return name if works else f"~{name}" if f"~{name}" not in known else f"~({element(name)})"
