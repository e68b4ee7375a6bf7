"""Boolean structure: [equations], [fault_tree], and the [connections] and [cycles] that any term can be written in."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from lpm.errors import listing
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.logic.equations import Cycle, slot
from lpm.logic.origins import Equations, FaultTree
from lpm.logic.search import strong_components
from lpm.logic.terms import FALSE, TRUE, Op, Term, element, element_names, fold, substitute, walk
from lpm.logic.text import quote, write

_REPEATED_SIZE = 12
"""A shared part of up to this many names and gates is written out again, and a larger one is given a name."""
_GATES = (Op.AND, Op.OR, Op.AT_LEAST)
_DUALS = {Op.AND: Op.OR, Op.OR: Op.AND}


class Names:
    """Names for parts of terms, which never collide with those that are `taken`."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.of_parts: dict[Term, str] = {}
        self._taken = set(taken)
        self._numbers: dict[str, Iterator[int]] = {}

    def fresh(self, stem: str) -> str:
        """Return an unused name such as part1."""
        numbers = self._numbers.setdefault(stem, itertools.count(1))
        return next(name for number in numbers if (name := f"{stem}{number}") not in self._taken)

    def share(self, roots: Iterable[Term]) -> dict[str, Term]:
        """Name the large parts that the terms use twice, so that their text grows linearly. Return the new names."""
        roots = list(roots)
        parts = walk(*roots)
        uses = Counter([*roots, *(arg for part in parts for arg in part.args)])
        sizes: dict[Term, int] = {}
        new = {}
        for part in parts:
            size = 1 if part in self.of_parts else 1 + sum(sizes[arg] for arg in part.args)
            if size > _REPEATED_SIZE and uses[part] > 1 and part.op is not Op.CYCLE:
                self.of_parts[part], size = self.fresh("part"), 1
                new[self.of_parts[part]] = part
            sizes[part] = size
        return new

    def text(self, term: Term, own_name: str | None = None) -> str:
        """Write a term. One that has a name is written as that, unless this is the definition of that name."""
        name = self.of_parts.get(term, own_name)
        return write(term, self.of_parts) if name == own_name else quote(str(name))

    def definitions(self, terms: Mapping[str, Term]) -> Section:
        """Write named terms, followed by any shared parts that they need."""
        every = {**terms, **self.share(terms.values())}
        return Section((name, self.text(term, name)) for name, term in every.items())


def read_definitions(document: Entry) -> dict[str, Term]:
    """Return the terms that [equations], [connections] and [cycles] give names to."""
    found = [(name, entry, entry.formula()) for name, entry in document.get("equations", {}).items()]
    for name, entry in document.get("connections", {}).items():
        from lpm.formats.model_file.networks import read_connection

        found.append((name, entry, read_connection(entry)))
    for entry in document.get("cycles", []).entries():
        found += _read_cycle(entry)
    terms: dict[str, Term] = {}
    for name, entry, term in found:
        if name in terms:
            entry.fail(f"{name!r} is defined twice")
        terms[name] = term
    return terms


def written_equations(origin: Equations) -> dict[str, Any]:
    """Return the sections for equations as they were written."""
    roots = [*origin.equations.values(), origin.criterion]
    names = Names([*origin.equations, *element_names(*roots)])
    equations = names.definitions({**origin.equations, **names.share(roots)})
    return {"system": Section(works=names.text(origin.criterion)), "equations": equations}


def written_term(term: Term, elements: Iterable[str]) -> dict[str, Any]:
    """Return the sections for any term at all."""
    names, parts = Names(elements), walk(term)
    stems = {Op.PROCEDURE: "connected", Op.OUTPUT: "output"}
    names.of_parts.update({part: names.fresh(stems[part.op]) for part in parts if part.op in stems})
    shared = names.share([term])
    connections = Section()
    outputs: dict[Term, list[Term]] = {}
    for part in parts:
        if part.op is Op.PROCEDURE:
            from lpm.formats.model_file.networks import written_connection

            connections[names.of_parts[part]] = written_connection(part, names.text)
        elif part.op is Op.OUTPUT:
            outputs.setdefault(part.args[0], []).append(part)
    sections = {
        "system": Section(works=names.text(term)),
        "equations": Section((name, names.text(part, name)) for name, part in shared.items()),
        "cycles": [_written_cycle(cycle, used, names) for cycle, used in outputs.items()],
        "connections": connections,
    }
    return {key: section for key, section in sections.items() if section}


def is_spelled_out(terms: Iterable[Term]) -> bool:
    """Tell whether text can hold the terms, as it cannot a network or a solved cycle."""
    return not any(part.op in (Op.PROCEDURE, Op.CYCLE) for part in walk(*terms))


def read_gates(section: Entry) -> dict[str, Term]:
    """Read the gates of [fault_tree], and turn each round, so that its term is true when its event does not occur."""
    entries = dict(section.table(["top", "gates"])["gates"].items())
    written = dict(zip(entries, _turned_round(entry.formula() for entry in entries.values()), strict=True))
    gates: dict[Term, Term] = {}
    for name in in_order_of_use({name: element_names(term) for name, term in written.items()}, entries):
        [gates[element(name)]] = substitute([written[name]], gates)
    return {name: gates[element(name)] for name in entries}


def written_fault_tree(origin: FaultTree) -> dict[str, Any]:
    """Undo `read_gates`."""
    gates = dict(zip(origin.gates, _turned_round(origin.gates.values()), strict=True))
    names = Names([*gates, *element_names(*gates.values())])
    names.of_parts.update({term: name for name, term in reversed(gates.items()) if term.args})
    return {"fault_tree": Section(top=origin.top, gates=names.definitions(gates))}


def in_order_of_use(uses: Mapping[str, Iterable[str]], entries: Mapping[str, Entry]) -> Iterator[str]:
    """Yield each definition after those that it uses, refusing a cycle."""
    inner = {name: [used for used in names if used in uses] for name, names in uses.items()}
    for names in strong_components(inner):
        if len(names) > 1 or names[0] in inner[names[0]]:
            entries[names[0]].fail(f"this depends on itself, through {listing(names)}; only equations may form a cycle")
        yield names[0]


def _turned_round(terms: Iterable[Term]) -> list[Term]:
    """Return the dual of each term: its negation, over negated names. Doing it twice gives the terms back."""

    def dual(part: Term, args: list[Term]) -> Term:
        match part.op:
            case Op.CONSTANT:
                return FALSE if part is TRUE else TRUE
            case Op.NOT:
                return ~args[0]
            case Op.AND | Op.OR:
                return Term(_DUALS[part.op], tuple(args))
            case Op.XOR:
                return Term(Op.XOR, tuple(args)) if len(args) % 2 else ~Term(Op.XOR, tuple(args))
            case Op.AT_LEAST:
                return Term(Op.AT_LEAST, tuple(args), len(args) - part.detail + 1) if part.detail else FALSE
        return part

    terms = list(terms)
    duals = fold(terms, dual)
    return [duals[term] for term in terms]


def _read_cycle(section: Entry) -> list[tuple[str, Entry, Term]]:
    """Read a solved cycle. Its names are its own, so that one model can hold two copies of it."""
    section.table(["inputs", "equations", "parts", "outputs"])
    equations, inputs = section["equations"].items(), section.get("inputs", {}).items()
    known = {element(name): slot(position) for position, (name, _) in enumerate([*equations, *inputs])}
    if len(known) < len(equations) + len(inputs):
        section["inputs"].fail("an input is named like an equation")

    def inside(entry: Entry) -> Term:
        for part in walk(term := entry.formula()):
            if part.op not in _GATES and part not in known:
                entry.fail(f"a cycle holds only & | at_least and its own names, but not {part!r}")
        return substitute([term], known)[0]

    for name, entry in section.get("parts", {}).items():
        known[element(name)] = entry.fail(f"{name!r} is defined twice") if element(name) in known else inside(entry)
    cycle = Cycle(tuple(name for name, _ in equations), tuple(inside(entry) for _, entry in equations))
    whole = Term(Op.CYCLE, tuple(entry.formula() for _, entry in inputs), cycle)
    positions = {name: position for position, name in enumerate(cycle.names)}
    return [
        (name, entry, Term(Op.OUTPUT, (whole,), positions[entry.text()]))
        if entry.text() in positions
        else entry.fail(f"the cycle has no equation {entry.text()!r}")
        for name, entry in section["outputs"].items()
    ]


def _written_cycle(whole: Term, outputs: list[Term], outer: Names) -> Section:
    cycle: Cycle = whole.detail
    names = Names(cycle.names)
    inputs = {names.fresh("input"): outer.text(arg) for arg in whole.args}
    names.of_parts.update({slot(position): name for position, name in enumerate([*cycle.names, *inputs])})
    parts = Section((name, names.text(part, name)) for name, part in names.share(cycle.equations).items())
    return Section(
        outputs={outer.of_parts[output]: cycle.names[output.detail] for output in outputs},
        inputs=Section(inputs),
        **({"parts": parts} if parts else {}),
        equations=Section(zip(cycle.names, map(names.text, cycle.equations), strict=True)),
    )
