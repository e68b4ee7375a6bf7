"""From the definitions of a fault tree to a `System` with its data."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from lpm.errors import ModelError, listing, suggestion
from lpm.formats.markup import Node
from lpm.formats.open_psa.definitions import Definitions
from lpm.formats.open_psa.gates import Gates
from lpm.formats.source import Source
from lpm.logic.origins import FaultTree
from lpm.logic.terms import Op, element, element_names, walk
from lpm.system import System

if TYPE_CHECKING:
    from lpm.formats.open_psa.expressions import Expressions
    from lpm.laws import CommonCause


class FaultTrees:
    """The checked fault trees of one model. `tops` are the gates that no other gate uses."""

    def __init__(
        self, definitions: Definitions, label: str, top: str | None = None, expressions: Expressions | None = None
    ) -> None:
        self._definitions = definitions
        self._label = label
        self._stated_top = top
        self._expression_parts = 0
        if expressions is not None:
            self._expressions = expressions
        self._gates = Gates(definitions.events)
        self.tops = self._gates.tops
        if definitions.parameters.by_name:
            self._expressions.check_parameters()
        self._entries = {
            event.name: self._entry(event.name, event.body, event.scope)
            for event in definitions.events.by_name.values()
            if event.kind == "basic-event" and event.body is not None
        }
        self._groups = self._read_groups() if definitions.groups else []

    @classmethod
    def read(cls, sources: list[Source]) -> FaultTrees:
        """Read Open-PSA files as one model."""
        return cls(Definitions.read(sources), _label(sources))

    @property
    def events(self) -> set[str]:
        """The basic events of all the trees, with those that are defined but not used."""
        defined = (event.name for event in self._definitions.events.by_name.values() if event.kind == "basic-event")
        return {*defined, *element_names(*self._gates.terms.values())}

    def system(self, top: str | None) -> System:
        """Return the system that works when the gate `top` does not occur."""
        # Galileo names its top, which may even be a basic event.
        top = self._stated_top if top is None and self._stated_top else self._gate_name(top)
        term = self._gates.terms.get(top, element(top))
        parts = dict.fromkeys(walk(term))
        gates = {name: gate for name, gate in self._gates.terms.items() if gate in parts}
        names = dict.fromkeys(part.detail for part in parts if part.op is Op.ELEMENT)
        groups = [group for group in self._groups if not names.keys().isdisjoint(group.members)]
        # A member outside this tree still takes part in its group's events.
        names |= dict.fromkeys(member for group in groups for member in group.members)
        origin = FaultTree(gates, top) if top in gates else None
        arguments: dict[str, dict[str, Any]] = {}
        for name in names:
            for keyword, value in self._entries.get(name, {}).items():
                arguments.setdefault(keyword, {})[name] = value
        try:
            system = System._of(term, elements=names, origin=origin).assign(**arguments)
            return system.with_common_causes(*groups) if groups else system
        except ModelError as error:
            raise ModelError(f"{self._label}: {error}") from None

    def _gate_name(self, top: str | None) -> str:
        """Return the name of the chosen gate, or of the only top event."""
        if not self._gates.terms:
            raise ModelError(f"{self._label}: no gate is defined; load data together with the file of their tree")
        if top is None:
            if len(self.tops) > 1:
                raise ModelError(
                    f"{self._label}: there are {len(self.tops)} top events, {listing(self.tops, most=50)}; "
                    "choose one with top= (--top)"
                )
            return self.tops[0]
        if top in self._gates.terms:
            return top
        found = self._definitions.events.find(top, "")
        if found is None or found.kind != "gate":
            hint = suggestion(top, self._gates.terms) or f"; the top events are {listing(self.tops)}"
            raise ModelError(f"{self._label}: there is no gate {top!r}{hint}")
        return found.name

    @cached_property
    def _expressions(self) -> Expressions:
        # A tree of plain probabilities does not wait for the import of the laws.
        from lpm.formats.open_psa.expressions import Expressions

        return Expressions(self._definitions.parameters)

    def _entry(self, name: str, body: Node, scope: str) -> dict[str, Any]:
        if body.tag == "float" and not body.children and len(body.attributes) == 1:
            entry = {"q": body.number("value")}
        else:
            from lpm.formats.open_psa.expressions import entry_of

            try:
                value = self._expressions.value(body, scope)
                entry = entry_of(value, body)
            except ModelError as error:
                raise ModelError(f"{error} (in the data of {name!r})") from None
            self._expression_parts += value.size
            body.source.check_implied(self._expression_parts, "parts of expressions of time; simplify its parameters")
        if isinstance(q := entry.get("q"), float) and not 0 <= q <= 1:
            body.fail(f"the probability of {name!r} must lie from 0 to 1, but is {q if q == q else 'undefined'}")
        return entry

    def _read_groups(self) -> list[CommonCause]:
        from lpm.formats.open_psa.groups import common_cause, total_of

        groups: dict[str, CommonCause] = {}
        for node, scope, members in self._definitions.groups:
            group = common_cause(node, scope, members, self._expressions)
            if groups.setdefault(group.name, group) is not group:
                node.fail(f"the common-cause group {group.name!r} is defined twice")
            self._entries |= dict.fromkeys(group.members, self._entry(group.name, total_of(node), scope.path))
        return list(groups.values())


def uncertain_system(sources: list[Source], top: str | None) -> tuple[System, dict[str, Any]]:
    """Return the system with a symbol for each random deviate, and the distributions of the symbols that it uses."""
    from lpm.formats.open_psa.uncertain import UncertainExpressions
    from lpm.simulation.parameters import symbols_in

    definitions = Definitions.read(sources)
    expressions = UncertainExpressions(definitions)
    system = FaultTrees(definitions, _label(sources), expressions=expressions).system(top)
    used = symbols_in(system._data, system._common_causes)
    return system, {name: law for name, law in expressions.distributions.items() if name in used}


def _label(sources: list[Source]) -> str:
    return ", ".join(source.path for source in sources)
