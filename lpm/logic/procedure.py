"""A function that is no gate and brings its own way of being compiled, such as connectivity in a graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lpm.logic.terms import Op, Term

if TYPE_CHECKING:
    from lpm._kernel.table import Table
    from lpm.numeric import Chance


class Procedure(ABC):
    """A monotone Boolean function of numbered inputs. A subclass is immutable, hashable and holds no names.

    Its inputs are terms like any other: they may be constants, formulas, or the same term twice.
    """

    def applied(self, inputs: Sequence[Term]) -> Term:
        """Return the term that applies this function to the inputs."""
        return Term(Op.PROCEDURE, tuple(inputs), self)

    @property
    @abstractmethod
    def label(self) -> str:
        """One word that stands for the function in the text of a term."""

    @abstractmethod
    def holds(self, inputs: Sequence[bool]) -> bool:
        """Evaluate the function in one state."""

    @abstractmethod
    def preferred_order(self) -> Sequence[int]:
        """Return the positions of all inputs, in the order that is likely to give the smallest diagram."""

    @abstractmethod
    def table(self, order: Sequence[int]) -> Table:
        """Build the reduced diagram in which level i tests the input at position `order[i]`."""

    @abstractmethod
    def spelled_out(self, inputs: Sequence[Term]) -> Term:
        """Return the same function in gates and cycles alone, for evaluation without a diagram."""

    def bounding_tables(
        self, order: Sequence[int], chances: Sequence[tuple[float, float]], width: int
    ) -> tuple[Table, Table]:
        """Return diagrams of about `width` nodes a level: one nowhere above the function, and one nowhere below.

        `chances[position]` is (p, q) of that input, and tells which states are worth keeping apart.
        """
        table = self.table(order)
        return table, table

    def chance(self, inputs: Sequence[Chance]) -> Chance | None:
        """Return the chance for independent inputs in floats, if there is a quicker way than the diagram."""
        return None

    def reduced(self, inputs: Sequence[Term]) -> Term | None:
        """Return an equivalent term that is cheaper to compile, or None.

        It is asked once, and only of a procedure that shares no element with another one. The procedures in the
        answer are compiled as they are.
        """
        return None
