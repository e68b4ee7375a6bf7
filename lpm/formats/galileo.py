"""Static fault trees in the Galileo format. Each statement becomes the Open-PSA definition that says the same."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from lpm.errors import suggestion
from lpm.formats.markup import Node
from lpm.formats.open_psa.definitions import Definitions, Scope
from lpm.formats.open_psa.model import FaultTrees
from lpm.formats.source import Source, shown

_TOKEN = re.compile(r'//.*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|(?:[^\s;="/]|/(?![/*]))+|\n|\S')
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_DYNAMIC = re.compile(r"(pand|por|seq|mutex|fdep|pdep|wsp|csp|hsp|spare)\b.*|\d*insp\w*")
_NEUTRAL = {"cov": 1, "res": 0, "repl": 1, "phases": 1}
"""Attributes that we do not analyse, with the value at which each has no effect."""
_READ = ("prob", "lambda", "repair", "dorm")
_REFUSED = (*_NEUTRAL, "interval", "shape", "rate", "mean", "stddev")


class _Word(NamedTuple):
    text: str
    quoted: bool
    line: int

    def means(self, keyword: str) -> bool:
        return not self.quoted and self.text.lower() == keyword


def read_galileo(source: Source) -> FaultTrees:
    """Read a Galileo file."""
    definitions = Definitions()
    tops = []
    for first, *rest in _statements(source):
        if first.means("toplevel") and len(rest) == 1:
            tops.append(rest[0])
            continue
        if first.means("param"):
            source.fail("'param' is refused: give each parameter's value in its place", first.line)
        if not first.text or first.means("toplevel"):
            source.fail("expected 'toplevel \"name\";', a gate or an event; is a semicolon missing?", first.line)
        is_gate = bool(rest) and not (len(rest) > 1 and rest[1].means("=") and not _DYNAMIC.fullmatch(rest[0].text))
        body = _gate(first, rest, source) if is_gate else _event(first, rest, source)
        kind = "gate" if is_gate else "basic-event"
        definitions.events.define(kind, Node(f"define-{kind}", {"name": first.text}, source, first.line), Scope(), body)
    if not definitions.events.by_name:
        source.fail("the file defines no gate and no event")
    if len(tops) > 1:
        source.fail("there is more than one 'toplevel'", tops[1].line)
    _check_names(definitions, tops, source)
    return FaultTrees(definitions, source.path, tops[0].text if tops else None)


def _statements(source: Source) -> Iterator[list[_Word]]:
    words: list[_Word] = []
    line = 1
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token.startswith("/*") and not token[2:].endswith("*/"):
            source.fail("this comment is never closed", line)
        if token == "\n" or token.startswith(("//", "/*")):
            line += token.count("\n")
        elif token == '"':
            source.fail("this quote is never closed", line)
        elif token != ";":
            words.append(_Word(token.strip('"').strip(), token[0] == '"', line))
        elif words:
            yield words
            words = []
    if words:
        source.fail("this statement does not end in a semicolon", words[0].line)


def _gate(name: _Word, words: list[_Word], source: Source) -> Node:
    kind, inputs = words[0].text.lower(), words[1:]
    if words[0].quoted:
        source.fail(f"expected a kind of gate after {shown(name.text)}; is a semicolon missing?", name.line)
    if _DYNAMIC.fullmatch(kind):
        source.fail(f"the gate {name.text!r} is a {kind!r}, and dynamic fault trees are not analysed", name.line)
    if vote := _VOTE.fullmatch(kind):
        if vote[2] and int(vote[2]) != len(inputs):
            source.fail(f"the gate {name.text!r} is a {kind}, but has {len(inputs)} inputs", name.line)
        gate = Node("atleast", {"min": vote[1] or vote[3]}, source, name.line)
    elif kind in ("and", "or"):
        gate = Node(kind, {}, source, name.line)
    else:
        source.fail(f"{shown(kind)} is not a kind of gate; the static ones are and, or, 2of3 and vot2", name.line)
    gate.children = [Node("event", {"name": word.text}, source, word.line) for word in inputs]
    return gate


def _event(name: _Word, words: list[_Word], source: Source) -> Node | None:
    values = _attributes(name, words, source)
    if "prob" in values and (values.keys() & {"lambda", "repair"}):
        source.fail(f"the event {name.text!r} has prob= beside a rate; keep one of them", name.line)
    if "prob" in values:
        return values["prob"]
    if "lambda" not in values:
        if "repair" in values:
            source.fail(f"the event {name.text!r} has repair= but no lambda=", name.line)
        return None
    zero = Node("float", {"value": "0"}, source, name.line)
    law = Node("GLM", {}, source, name.line)
    law.children = [zero, values["lambda"], values.get("repair", zero), Node("system-mission-time", {}, source, 0)]
    return law


def _attributes(name: _Word, words: list[_Word], source: Source) -> dict[str, Node]:
    values: dict[str, Node] = {}
    for start in range(0, len(words), 3):
        key = words[start].text.lower()
        if len(words) < start + 3 or not words[start + 1].means("=") or key in values:
            problem = (
                f"expected one name=value for each attribute of {name.text!r}, but found {shown(words[start].text)}"
            )
            source.fail(f"{problem}; is a semicolon missing?", words[start].line)
        value = values[key] = Node("float", {"value": words[start + 2].text}, source, words[start].line)
        if key not in _READ and key not in _REFUSED:
            value.fail(f"the attribute {shown(key)} of {name.text!r} is unknown{suggestion(key, _READ)}")
        if value.number("value") != _NEUTRAL.get(key) and key in _REFUSED:
            value.fail(f"{key}= of {name.text!r} is refused: only prob=, lambda= and repair= are analysed")
        if value.number("value") < 0:
            value.fail(f"{key}= of {name.text!r} must not be negative")
    return values


def _check_names(definitions: Definitions, tops: list[_Word], source: Source) -> None:
    """Unlike Open-PSA, this format defines every name that it uses, so an unknown one is a slip."""
    known = definitions.events.by_name
    inputs = (child for gate in known.values() if gate.kind == "gate" and gate.body for child in gate.body.children)
    uses = [(top.text, top.line) for top in tops] + [(child.attributes["name"], child.line) for child in inputs]
    for name, line in uses:
        if name not in known:
            source.fail(f"{shown(name)} is not defined{suggestion(name, known) or '; is a semicolon missing?'}", line)
