"""A system as an Open-PSA fault tree, in the plain subset that other tools read too.

Gates are not nested, have no repeated inputs, and take only and, or, not, atleast and a xor of two.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from lpm.diagram.plain import plain_term
from lpm.formats.open_psa.definitions import ORIGINAL_NAME
from lpm.formats.writers import open_psa_data
from lpm.formats.writers.xml import xml_text
from lpm.logic.origins import FaultTree
from lpm.logic.terms import Op, Term, walk
from lpm.system import System

_LETTER = "A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff\u0410-\u044f"
_IDENTIFIER = re.compile(f"[{_LETTER}][{_LETTER}0-9]*(?:-[{_LETTER}0-9]+)*")

_Reference = tuple[str, str]
"""The tag and the name with which a gate refers to an event."""


def open_psa_text(system: System) -> str:
    """Write the fault tree whose top event is the failure of the system."""
    system._structure.require_independent("an Open-PSA file")
    system, data, groups = open_psa_data.writable(system)
    origin = system._origin if isinstance(system._origin, FaultTree) else FaultTree({}, "system-fails")
    names = _Names([*system.elements, *origin.gates])
    tree = _Tree(names, origin, plain_term(system._structure))
    root = Element("opsa-mef")
    root.append(tree.element)
    group_names = _Names(group.name for group in groups)
    for group in groups:
        members = [names.of(member) for member in group.members]
        root.append(open_psa_data.group_element(group, group_names.of(group.name), members, data))
    grouped = {member for group in groups for member in group.members}
    model_data = SubElement(root, "model-data")
    for name in system.elements:
        if name not in grouped:
            event = SubElement(model_data, "define-basic-event", name=names.of(name))
            event.extend([open_psa_data.expression_element(name, data[name])] if name in data else [])
    if names.changed:
        root.insert(0, originals := Element("attributes"))
        for original, written in names.changed.items():
            SubElement(originals, "attribute", name=written, value=original, type=ORIGINAL_NAME)
    return xml_text(root)


class _Names:
    """Gives each name a different identifier. Those that are identifiers already keep their spelling."""

    def __init__(self, names: Iterable[str]) -> None:
        self._taken = set(names)
        self._counts: dict[str, int] = {}
        self.changed: dict[str, str] = {}

    def of(self, name: str) -> str:
        if not _IDENTIFIER.fullmatch(name) and name not in self.changed:
            stem = re.sub(f"[^{_LETTER}0-9]", "_", name)
            self.changed[name] = self.fresh(f"_{stem}" if stem[0].isdigit() else stem)
        return self.changed.get(name, name)

    def fresh(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}-{self._counts[stem]}"
        self._taken.add(name)
        return name


class _Tree:
    """The gates of a term, each turned round so that it occurs when its part of the term fails."""

    def __init__(self, names: _Names, origin: FaultTree, top: Term) -> None:
        self._names = names
        self._definitions: list[Element] = []
        gate_names = {term: name for name, term in origin.gates.items()}
        top_name = names.of(origin.top) if origin.gates else names.fresh(origin.top)
        references: dict[Term, _Reference] = {}
        for part in walk(top):
            if part.op is Op.ELEMENT:
                references[part] = "basic-event", names.of(part.name)
            else:
                formula = self._formula(part, [references[arg] for arg in part.args])
                name = top_name if part is top else names.of(gate_names[part]) if part in gate_names else None
                references[part] = self._gate(formula, name)
        if top.op is Op.ELEMENT:
            self._gate(_use(references[top]), top_name)
        self.element = Element("define-fault-tree", name="system")
        self.element.extend(reversed(self._definitions))

    def _gate(self, formula: Element, name: str | None = None) -> _Reference:
        gate = Element("define-gate", name=name or self._names.fresh("gate"))
        gate.append(formula)
        self._definitions.append(gate)
        return "gate", gate.attrib["name"]

    def _formula(self, part: Term, inputs: list[_Reference]) -> Element:
        if part.op is Op.CONSTANT:
            return _use(self._constant(not part.detail))
        if part.op is Op.NOT:
            return _connective("not", inputs)
        if part.op is Op.XOR:
            return self._parity(self._distinct(inputs))
        needed = part.detail if part.op is Op.AT_LEAST else len(inputs) if part.op is Op.AND else 1
        failures = len(inputs) - needed + 1
        if needed == 0:
            return _connective("and", [self._constant(False), *dict.fromkeys(inputs)])
        if failures == 1 or needed == 1:
            distinct = list(dict.fromkeys(inputs))
            return _connective("or" if failures == 1 else "and", distinct) if distinct[1:] else _use(distinct[0])
        return _connective("atleast", self._distinct(inputs), min=str(failures))

    def _parity(self, inputs: list[_Reference]) -> Element:
        formula = _connective("xor", inputs[:2])
        for further in inputs[2:]:
            formula = _connective("xor", [self._gate(formula), further])
        # With an even number of inputs, an odd number of them work just when an odd number fail.
        return formula if len(inputs) % 2 else _connective("not", [self._gate(formula)])

    def _distinct(self, inputs: list[_Reference]) -> list[_Reference]:
        """Let an input that counts twice come in the second time through a gate of its own."""
        first = {reference: index for index, reference in reversed(list(enumerate(inputs)))}
        return [item if first[item] == index else self._gate(_use(item)) for index, item in enumerate(inputs)]

    def _constant(self, occurs: bool) -> _Reference:
        house = Element("define-house-event", name=self._names.fresh("always" if occurs else "never"))
        SubElement(house, "constant", value=str(occurs).lower())
        self._definitions.append(house)
        return "house-event", house.attrib["name"]


def _use(reference: _Reference) -> Element:
    return Element(reference[0], name=reference[1])


def _connective(tag: str, inputs: list[_Reference], **attributes: str) -> Element:
    formula = Element(tag, attributes)
    formula.extend(map(_use, inputs))
    return formula
