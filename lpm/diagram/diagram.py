"""The decision diagram of a whole system: one small table per independent module."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from lpm._kernel._diagram import Evaluator
from lpm._kernel.table import Table
from lpm.diagram.groups import Group

T = TypeVar("T")


class Variable(NamedTuple):
    """What a node may test. Without a `group` it asks whether the element `name` works.

    With one it asks whether that element's event is the one of the group that occurs, and `high` has the event's
    probability. The group's events are tested in turn, so `low` has weight 1 where the node `continues` to the next
    event, and otherwise the probability that none so far occurs. Such weights are polynomials, but do not sum to 1.
    """

    name: str
    group: Group = ()
    position: int = 0
    continues: bool = False


class Module(NamedTuple):
    """A function of independent signals. Level i of the table tests the signal `inputs[i]`."""

    inputs: tuple[int, ...]
    table: Table
    shape: str = "general"
    """"series" or "parallel" when the table is just the AND or the OR of the inputs."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Signals are numbered with the variables first and the modules after them, each after its inputs.

    The last module is the system, and every other signal is an input of exactly one module. An element that does not
    matter may have no variable. In a monotone system without groups, every module is monotone. All but
    the last are true when all their inputs are, and no table tests a module that is constant.
    """

    variables: tuple[Variable, ...]
    modules: tuple[Module, ...]

    @property
    def size(self) -> int:
        """The number of inner nodes in all modules."""
        return sum(module.table.size for module in self.modules)

    @cached_property
    def evaluator(self) -> Evaluator:
        """The kernel's view of this diagram, for floats."""
        modules = [(module.table.nodes, module.table.root, module.inputs) for module in self.modules]
        return Evaluator([variable.continues for variable in self.variables], modules)

    def signals(self, of_variables: Sequence[T], of_module: Callable[[Module, list[T]], T]) -> list[T]:
        """Extend values of the variables to all signals by `of_module(module, values of its inputs)`."""
        values = list(of_variables)
        for module in self.modules:
            values.append(of_module(module, [values[signal] for signal in module.inputs]))
        return values
