"""Gates as terms. In a fault tree true means failed, so each connective becomes its dual: a term says "works"."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

from lpm.errors import suggestion
from lpm.formats.markup import Node
from lpm.formats.open_psa.definitions import Definition, Names, evaluate, refuse
from lpm.logic.terms import FALSE, TRUE, Term, all_of, any_of, at_least, element, odd_of

_REFERENCES = {"gate", "basic-event", "house-event", "event"}
_DUALS: dict[str, Callable[[list[Term]], Term]] = {
    "and": any_of,
    "or": all_of,
    "nand": lambda works: ~any_of(works),
    "nor": lambda works: ~all_of(works),
    "not": lambda works: ~works[0],
    "imply": lambda works: ~works[0] & works[1],
    "xor": lambda works: odd_of(works) if len(works) % 2 else ~odd_of(works),
    "iff": odd_of,
}
_COUNTING = ("atleast", "cardinality")
_INPUTS = {"not": 1, "imply": 2}


class Gates:
    """The term of every gate, in `terms` by name, and the `tops`: the gates that no other uses."""

    def __init__(self, events: Names) -> None:
        self._events = events
        self._used: set[Definition] = set()
        self._values: dict[Definition, Term] = {}
        gates = []
        for definition in events.by_name.values():
            if definition.kind == "basic-event":
                self._values[definition] = element(definition.name)
            elif definition.kind == "house-event":
                self._values[definition] = _house_event(definition.body)
            elif definition.body is None:
                definition.node.fail(f"the gate {definition.name!r} has no formula")
            else:
                gates.append((definition, definition.body))
        for gate, body in gates:
            if gate not in self._values:
                self._values[gate] = evaluate(body, gate.scope, self._values, self._referent, _combine)
        self.terms = {gate.name: self._values[gate] for gate, _ in gates}
        self.tops = [gate.name for gate, _ in gates if gate not in self._used]

    def _referent(self, node: Node, scope: str) -> Definition | None:
        if node.tag not in _REFERENCES:
            return None
        name = node.require("name")
        if node.children:
            node.fail(f"the reference to {name!r} cannot hold <{node.children[0].tag}>")
        kind = node.attributes.get("type") if node.tag == "event" else node.tag
        found = self._events.find(name, scope)
        if found is None:
            if hidden := self._events.private.get(name):
                node.fail(f"{name!r} is private to another container; refer to it by its path, as in {hidden!r}")
            if kind not in (None, "basic-event"):
                node.fail(f"the {kind} {name!r} is not defined{suggestion(name, self._events.by_name)}")
            return None
        if kind is not None and kind != found.kind:
            node.fail(f"{name!r} is used as a {kind}, but defined as a {found.kind} at {found.node.place}")
        self._used.add(found)
        return found


def truth(node: Node) -> bool:
    """Read the value of a `<constant>` or a `<bool>`."""
    value = node.require("value").lower()
    if value not in ("true", "false", "1", "0"):
        node.fail(f"the value of <{node.tag}> is true or false, not {value!r}")
    return value in ("true", "1")


def whole_number(node: Node, attribute: str) -> int:
    """Read an attribute that is a count."""
    text = node.require(attribute)
    if not re.fullmatch(r"\+?[0-9]{1,9}", text):
        node.fail(f"{attribute}= of <{node.tag}> must be a whole number, not {text!r}")
    return int(text)


def _house_event(body: Node | None) -> Term:
    if body is not None and body.tag not in ("constant", "bool"):
        refuse(body, "a <constant> in a house event", [])
    return FALSE if body is not None and truth(body) else TRUE


def _combine(node: Node, works: list[Term]) -> Term:
    tag = node.tag
    if tag == "define-gate":
        return works[0]
    if tag in _REFERENCES:
        # An event that nothing defines is a basic event without data.
        return element(node.require("name"))
    if tag == "constant" and not works:
        return FALSE if truth(node) else TRUE
    if tag not in _DUALS and tag not in _COUNTING:
        refuse(node, "a formula", [*_DUALS, *_COUNTING, *_REFERENCES])
    if not works or len(works) != _INPUTS.get(tag, len(works)):
        node.fail(f"<{tag}> takes {_INPUTS.get(tag, 'one or more')} input(s), but has {len(works)}")
    return _DUALS[tag](works) if tag in _DUALS else _counting_gate(node, works)


def _counting_gate(node: Node, works: list[Term]) -> Term:
    names = Counter(child.attributes["name"] for child in node.children if child.tag in _REFERENCES)
    for name, count in names.items():
        if count > 1:
            node.fail(f"{name!r} is an input of this voting gate {count} times; list each input once")
    least = whole_number(node, "min")
    if least > len(works):
        node.fail(f"this gate asks for at least {least} of only {len(works)} inputs")
    if node.tag == "atleast":
        return _fewer_fail_than(least, works)
    most = whole_number(node, "max")
    if most < least:
        node.fail(f"<cardinality> has min={least} above max={most}")
    too_few = [_fewer_fail_than(least, works)] if least else []
    too_many = [~_fewer_fail_than(most + 1, works)] if most < len(works) else []
    return any_of(too_few + too_many) if too_few or too_many else _fewer_fail_than(0, works)


def _fewer_fail_than(count: int, works: list[Term]) -> Term:
    return at_least(len(works) - count + 1, works) if count else ~at_least(0, works)
