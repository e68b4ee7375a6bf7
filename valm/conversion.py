"""From a two-state `lpm.System` to the tree of the same shape."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from lpm.diagram.diagram import Module
from lpm.errors import ModelError, listing
from lpm.logic.equations import holds
from lpm.logic.terms import FALSE, TRUE, Op, Term, element, element_names, substitute, walk
from lpm.numeric import Chance, by_name
from lpm.system import System
from valm import text
from valm.engine.circuit import Circuit, better_table, worse_table
from valm.engine.levels import Levels, stand_in
from valm.engine.modules import post_order
from valm.library import MAX, MIN, KOfN
from valm.operation import Operation
from valm.tree import Component, Node, Tree, with_distinct_names
from valm.wear import Wear

_Signed: TypeAlias = tuple[Term, bool]
"""A term, and whether it stands for itself rather than for its negation."""

_GATES = (Op.AND, Op.OR, Op.AT_LEAST)


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Operation):
    """The result of a system that always works or never does. It has no operands."""

    name, _levelwise = "CONSTANT", True
    state: int
    states: int

    def _result_states(self, operands: Sequence[Tree]) -> int:
        return self.states

    def _condition(self, operands: Sequence[Term]) -> Term:
        return TRUE if self.state == 1 else FALSE

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.constant(self.state - 1)


@dataclass(frozen=True, eq=False, repr=False)
class Monotone(Operation):
    """A network, a cycle or another monotone function, which holds its diagram. Its state is the best path's worst.

    In `term` the element "0" is the first operand, "1" the second, and so on.
    """

    _levelwise, _folds = True, False
    term: Term

    @cached_property
    def name(self) -> str:  # type: ignore[override]
        labels = (part.detail.label for part in walk(self.term) if part.op in (Op.PROCEDURE, Op.CYCLE))
        return next(labels, "monotone")

    @property
    def parameters(self) -> dict[str, Any]:
        return {}

    @cached_property
    def _diagram(self) -> Levels:
        return Levels(lambda: self.term, len(element_names(self.term)))

    def _result_states(self, operands: Sequence[Tree]) -> int:
        if len(operands) != (needed := len(self._diagram.structure.elements)):
            raise ModelError(f"{self.name} needs {needed} operands, but got {text.mentions(operands) or 'none'}")
        return super()._result_states(operands)

    def _condition(self, operands: Sequence[Term]) -> Term:
        return substitute([self.term], {stand_in(position): term for position, term in enumerate(operands)})[0]

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        failed, new = circuit.constant(states - 1), circuit.constant(0)

        def module(part: Module, inputs: list[int]) -> int:
            def node(level: int, low: int, high: int) -> int:
                return circuit.gate(better_table(states), circuit.gate(worse_table(states), inputs[level], high), low)

            circuit.hints += inputs
            return part.table.fold(failed, new, node)

        diagram = self._diagram.structure.diagram
        return diagram.signals([wires[int(variable.name)] for variable in diagram.variables], module)[-1]


def from_system(system: object, components: object = None) -> Tree:
    """Return the composition tree of a monotone `lpm.System`: & is MAX, | is MIN and `at_least` is K_OF_N.

    `components` maps the name of an element to its vector, its `Wear`, a `Component` or a whole tree; or it lists
    components named as the elements; or it is one vector or `Wear` for all. An element left out is new or failed, with
    the probability that the system has for it. A network or a cycle becomes one node. Between two terminals its state
    is the worst link of the best route.

    >>> import lpm
    >>> tree = from_system(lpm.System("a & (b | c)"), [0.5, 0.25, 0.25])
    >>> tree, tree.distribution()
    (MAX(a, MIN(b, c)), array([0.375   , 0.328125, 0.296875]))
    """
    system = system if isinstance(system, System) else System(system)
    structure = system._structure
    structure.require_independent("a composition tree")
    if not structure.is_monotone:
        raise ModelError(
            "the system is not monotone: the failure of an element can bring it back, so its states have no order; "
            "write the tree with a valm.Rule"
        )
    leaves, states = leaves_of(element_names(system.term), system.elements, components, _data_of(system, components))
    shaped = _shaped(system.term, leaves) if structure.is_plainly_monotone else _whole(system.term)
    if isinstance(shaped, bool):
        return Node(Constant(1 if shaped else states, states), ())
    return with_distinct_names(_as_tree(shaped, leaves))


def _data_of(system: System, components: object) -> Mapping[str, object]:
    """Return the data that may fill gaps. A common-cause group shares out totals, which vectors are not."""
    if system._common_causes and components is None:
        return system._resolved()
    members = {member for group in system._common_causes for member in group.members}
    return {name: datum for name, datum in system._data.items() if name not in members}


def leaves_of(
    needed: Iterable[str], known: Sequence[str], components: object, data: Mapping[str, object]
) -> tuple[dict[str, Tree], int]:
    """Return a tree for each needed name, and their common number of states. `data` fill the gaps."""
    if isinstance(components, Tree):
        raise ModelError("one component cannot stand for every element; map names to it, or give its vector or Wear")
    if isinstance(components, list | tuple) and components and all(isinstance(each, Component) for each in components):
        components = MAX(*components).components
    given = {} if components is None else by_name(components, known, "components")
    leaves = {name: leaf(name, value) for name, value in given.items()}
    first = next(iter(leaves), None)
    states = leaves[first].states if first is not None else _states_alone(components)
    for name, tree in leaves.items():
        if tree.states != states:
            raise ModelError(
                f"all need equal numbers of states, but {first!r} has {states} and {name!r} has {tree.states}"
            )
    chances = {name: data.get(name) for name in needed if name not in leaves}
    for name, chance in chances.items():
        if not isinstance(chance, Chance):
            missing = listing(name for name, chance in chances.items() if not isinstance(chance, Chance))
            raise ModelError(
                f"there is no vector for {missing}, and no fixed probability; give each a vector or a Wear"
            )
        leaves[name] = Component(name, (chance.p, *(0,) * (states - 2), chance.q))
    return leaves, states


def _states_alone(components: object) -> int:
    """Return the number of states where no element has a vector."""
    return leaf("every element", components).states if isinstance(components, Wear | list | tuple) else 2


def leaf(name: str, given: Any) -> Tree:
    """Read what a user gives for one element or link: a tree, a `Wear` or a vector."""
    if isinstance(given, Tree):
        return given
    return Component(name, wear=given) if isinstance(given, Wear) else Component(name, given)


def _shaped(top: Term, leaves: Mapping[str, Tree]) -> Tree | Term | bool:
    """Convert gate by gate, pushing negations down. A part that stays a term will be one node with a diagram."""
    done: dict[_Signed, Tree | Term | bool] = {}
    for part, sign in post_order((top, True), _below):
        inputs = [done[signed] for signed in _below((part, sign))]
        if part.op is Op.ELEMENT:
            done[part, sign] = leaves[part.name]
        elif part.op is Op.NOT:
            done[part, sign] = inputs[0]
        elif part.op not in _GATES or all(isinstance(each, Term) for each in inputs):
            done[part, sign] = _whole(part if sign else ~part)
        else:
            done[part, sign] = _gate(part, sign, inputs, leaves)
    return done[top, True]


def _below(signed: _Signed) -> list[_Signed]:
    part, sign = signed
    return [(arg, sign != (part.op is Op.NOT)) for arg in part.args] if part.op in (*_GATES, Op.NOT) else []


def _whole(term: Term) -> Term | bool:
    return term if element_names(term) else holds(term, {})


def _gate(part: Term, sign: bool, inputs: list[Tree | Term | bool], leaves: Mapping[str, Tree]) -> Tree | bool:
    needed = {Op.AND: len(inputs), Op.OR: 1}.get(part.op, part.detail)
    needed = (needed if sign else len(inputs) - needed + 1) - sum(each is True for each in inputs)
    operands = [_as_tree(each, leaves) for each in inputs if not isinstance(each, bool)]
    if not 0 < needed <= len(operands):
        return bool(needed <= 0)
    if len(operands) == 1:
        return operands[0]
    return Node(KOfN(needed) if part.op is Op.AT_LEAST else MIN if needed == 1 else MAX, operands)


def _as_tree(part: Tree | Term, leaves: Mapping[str, Tree]) -> Tree:
    if isinstance(part, Tree):
        return part
    names = element_names(part)
    [term] = substitute([part], {element(name): stand_in(position) for position, name in enumerate(names)})
    return Node(Monotone(term), [leaves[name] for name in names])
