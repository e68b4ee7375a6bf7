"""A many-state model of `valm`: [components], and the [tree] that composes them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import valm
from lpm.errors import ModelError, listing, suggestion
from lpm.formats.model_file import systems
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.formats.model_file.logic import Names, in_order_of_use
from lpm.formats.model_file.networks import read_graph, read_node_id, written_graph
from lpm.formats.model_file.numbers import Readers, read_keys, read_number, read_numbers, written_numbers
from lpm.logic.terms import Op, Term, element, element_names, fold
from lpm.network import Link
from lpm.system import System
from valm.conversion import Constant, Monotone
from valm.flow import Flow
from valm.tree import Node

SECTIONS = ("tree", "components")

_WEAR: Readers = {"states": Entry.whole, **dict.fromkeys(("stay", "advance", "matrix"), read_numbers)}
_REPAIR: Readers = {
    **dict.fromkeys(("by", "to", "from_state", "every"), Entry.whole),
    "matrix": read_numbers,
    "threshold": read_number,
}
_LIBRARY: dict[str, tuple[valm.Operation, Readers]] = {
    "max": (valm.MAX, {}),
    "min": (valm.MIN, {}),
    "sum": (valm.SUM, {"weights": read_numbers}),
    "capacity_sum": (valm.CAPACITY_SUM, {}),
    "diff": (valm.DIFF, {}),
    "mix": (valm.MIX, {"weight": read_number}),
    "k_of_n": (valm.K_OF_N, {"k": Entry.whole}),
}
_RULE: Readers = {"table": read_numbers, "states": Entry.whole, "name": Entry.text, "pairwise": Entry.flag}
_OPERATIONS = (*_LIBRARY, "rule", "flow", "monotone", "constant")


def read_tree(document: Entry, top: str | None) -> valm.Tree:
    """Read a composition tree. `top` chooses a part or a component in place of the file's own top."""
    section = document["tree"].table(["top", "parts"])
    trees: dict[str, valm.Tree] = {
        name: _component(name, entry) for name, entry in document.get("components", {}).items()
    }
    parts = dict(section.get("parts", {}).items())
    if both := [name for name in parts if name in trees]:
        parts[both[0]].fail("a component has this name too")
    uses = {name: element_names(*(each.formula() for each in _operands(entry))) for name, entry in parts.items()}
    for name in in_order_of_use(uses, parts):
        trees[name] = _part(parts[name], trees)
    if top is not None and top not in trees:
        section.fail(f"there is no part or component {top!r}{suggestion(top, trees)}")
    return _part(section["top"], trees) if top is None else trees[top]


def written_tree(tree: valm.Tree) -> dict[str, Any]:
    """Undo `read_tree`. MAX, MIN and K_OF_N are written in formulas, and any other operation as a named part."""
    names = Names(tree.components)
    terms: dict[valm.Tree, Term] = {}
    operations: dict[str, valm.Tree] = {}
    for part in tree.walk():
        args, word = tuple(terms[operand] for operand in part.operands), _word(part.operation)
        if isinstance(part, valm.Component):
            terms[part] = element(part.name)
        elif word in ("max", "min") and len(args) > 1:
            terms[part] = Term(Op.AND if word == "max" else Op.OR, args)
        elif word == "k_of_n":
            terms[part] = Term(Op.AT_LEAST, args, part.operation.parameters["k"])  # type: ignore[union-attr]
        else:
            terms[part] = element(names.fresh(word))
            operations[terms[part].name] = part
    shared = names.share([terms[tree], *(terms[each] for part in operations.values() for each in part.operands)])
    parts = Section((name, names.text(term, name)) for name, term in shared.items())
    for name, part in operations.items():
        parts[name] = _written_operation(part.operation, [names.text(terms[each]) for each in part.operands])
    return {
        "tree": Section(top=names.text(terms[tree]), **({"parts": parts} if parts else {})),
        "components": Section((name, _written_component(each)) for name, each in tree.components.items()),
    }


def _component(name: str, entry: Entry) -> valm.Component:
    def wear(given: Entry) -> valm.Wear:
        return valm.Wear(**read_keys(given.table(_WEAR), _WEAR))

    def repairs(given: Entry) -> list[valm.Repair]:
        listed = given.entries() if isinstance(given.value, list) else [given]
        return [valm.Repair(**read_keys(each.table(_REPAIR), _REPAIR)) for each in listed]

    readers: Readers = {"vector": read_numbers, "states": Entry.whole, "wear": wear, "repair": repairs}
    with entry.table(readers).blamed():
        return valm.Component(name, **read_keys(entry, readers))


def _written_component(component: valm.Component) -> dict[str, Any]:
    if component.vector is None:
        return {"states": component.states}
    is_new = component.wear and all(type(entry) is int for entry in component.vector) and component.vector[0] == 1
    keys: dict[str, Any] = {} if is_new else {"vector": written_numbers(component.vector)}
    keys |= {"wear": _written_keys(component.wear._given())} if component.wear else {}
    return keys | ({"repair": [_written_keys(each._given()) for each in component.repair]} if component.repair else {})


def _written_keys(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {key: written_numbers(value) for key, value in parameters.items()}


def _operands(entry: Entry) -> list[Entry]:
    """Return the formulas that a part is made of."""
    if not isinstance(entry.value, dict):
        return [entry]
    if entry["operation"].choice(_OPERATIONS) == "flow":
        return [link.table()["of"] for link in entry["links"].entries()]
    return entry.get("of", []).entries()


def _part(entry: Entry, trees: Mapping[str, valm.Tree]) -> valm.Tree:
    operands = [_formula(each, trees) for each in _operands(entry)]
    if not isinstance(entry.value, dict):
        return operands[0]
    word = entry["operation"].choice(_OPERATIONS)
    with entry.blamed():
        if word in _LIBRARY:
            operation, readers = _LIBRARY[word]
            return operation(*operands, **read_keys(entry.table(["operation", "of", *readers]), readers))
        if word == "rule":
            return valm.Rule(**read_keys(entry.table(["operation", "of", *_RULE]), _RULE, required=("table",)))(
                *operands
            )
        return {"flow": _flow, "monotone": _monotone, "constant": _constant}[word](entry, operands)


def _formula(entry: Entry, trees: Mapping[str, valm.Tree]) -> valm.Tree:
    def tree(part: Term, operands: list[valm.Tree]) -> valm.Tree:
        if part.op is Op.ELEMENT:
            if part.name not in trees:
                entry.fail(f"there is no component or part {part.name!r}{suggestion(part.name, trees)}")
            return trees[part.name]
        if part.op is Op.AT_LEAST:
            return valm.K_OF_N(*operands, k=part.detail)
        if part.op not in (Op.AND, Op.OR):
            entry.fail(f"a tree's formula holds & (MAX), | (MIN) and at_least, but not {part!r}")
        return (valm.MAX if part.op is Op.AND else valm.MIN)(*operands)

    term = entry.formula()
    with entry.blamed():
        return fold([term], tree)[term]


def _flow(entry: Entry, operands: list[valm.Tree]) -> valm.Tree:
    entry.table(["operation", "source", "sink", "demand", "directed", "nodes", "links"])
    network, links, _ = read_graph(entry, ["of", "capacities"], [])
    names = [link.name for link in network.links]
    capacities = [[read_number(each) for each in link["capacities"].entries()] for link in links]
    return valm.max_flow(
        network,
        read_node_id(entry["source"]),
        read_node_id(entry["sink"]),
        dict(zip(names, capacities, strict=True)),
        dict(zip(names, operands, strict=True)),
        **read_keys(entry, {"demand": read_number}),
    )


def _monotone(entry: Entry, operands: list[valm.Tree]) -> valm.Tree:
    model = entry.table(["operation", "of", "model"])["model"]
    system = systems.read_system(model.table(["system", "equations", "connections", "cycles"]))
    positions = [str(position) for position in range(len(operands))]
    if set(element_names(system.term)) != set(positions) or not system._structure.is_monotone:
        model.fail(f"this must be a monotone system of the elements {listing(positions)}, which stand for the operands")
    return Monotone(system.term)(*operands)


def _constant(entry: Entry, _: list[valm.Tree]) -> valm.Tree:
    entry.table(["operation", "state", "states"])
    state, states = entry["state"].whole(), valm.Component("constant", states=entry["states"].whole()).states
    if state not in (1, states):
        entry["state"].fail("a constant is in the first state or in the last")
    return Node(Constant(state, states), ())


def _word(operation: Any) -> str:
    words = {type(each): word for word, (each, _) in _LIBRARY.items()}
    words |= {valm.Rule: "rule", Flow: "flow", Monotone: "monotone", Constant: "constant"}
    if operation is not None and type(operation) not in words:
        raise ModelError(f"a model file cannot hold the operation {operation!r}, which is code; use a valm.Rule")
    return words.get(type(operation), "")


def _written_operation(operation: Any, operands: list[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {"operation": _word(operation)}
    if isinstance(operation, Flow):
        links = [Link(arc.tail, arc.head, directed=arc.one_way) for arc in operation.arcs]
        details = [
            {"of": operand, "capacities": written_numbers(arc.capacities)}
            for operand, arc in zip(operands, operation.arcs, strict=True)
        ]
        nodes: dict[Hashable, Any] = dict.fromkeys(range(max(1, *(max(arc[:2]) for arc in operation.arcs)) + 1), ())
        return keys | {
            "source": 0,
            "sink": 1,
            **_written_keys(operation._shown),
            **written_graph(nodes, links, details),
        }
    keys |= {"of": operands} if operands else {}
    if isinstance(operation, Monotone):
        return {**keys, "model": systems.written_system(System(operation.term))}
    return keys | _written_keys(operation._given())
