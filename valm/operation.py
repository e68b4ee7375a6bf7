"""What every operation offers to the user, and what it tells the engine."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.logic.terms import Term
from lpm.network.parts import unused_name
from valm import measures, text
from valm.engine.circuit import Circuit
from valm.engine.steps import Evaluator
from valm.tree import Component, Node, Tree, checked_tree, with_distinct_names
from valm.value import Value, whole
from valm.vectors import Array, Vector, checked_states, is_listed


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Value):
    """A way in which the states of operands give the state of their result. Call it on trees to get a tree."""

    name: ClassVar[str]
    _sign: ClassVar[str] = ""
    """Its infix sign in LaTeX, if it has one."""
    _levelwise: ClassVar[bool] = False
    """Whether "the result is at most k" is a monotone function, `_condition`, of the same about the operands."""
    _folds: ClassVar[bool] = True
    """Whether it has a `_fold`."""

    def __call__(self, *operands: Tree, **parameters: Any) -> Tree:
        if len(operands) == 1 and is_listed(operands[0]):
            operands = tuple(operands[0])  # type: ignore[arg-type]
        for position, operand in enumerate(operands, 1):
            if not isinstance(operand, Tree):
                checked_tree(operand, f"operand {position} of {self.name}")
        return self._applied(operands, parameters)

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that were given with the operands."""
        return self._given()

    def coefficients(self, states: int | Sequence[int], operands: int = 2, **parameters: Any) -> Array:
        """Return the structure coefficients: entry [i, j, k] is the probability of result k from states i and j.

        Indices count from 0. There is an axis for each operand, and `states` may list a number for each.

        >>> from valm import DIFF
        >>> DIFF.coefficients(2).tolist()
        [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
        """
        counts: Any = states if is_listed(states) else [states] * whole(operands, "operands=", 1)
        unknowns = [Component(f"operand {place}", states=count) for place, count in enumerate(counts, 1)]
        if np.prod([float(unknown.states) for unknown in unknowns]) > limits.RULE_ENTRIES:
            raise LimitError(f"the operands have over {limits.RULE_ENTRIES} combinations of states; ask for fewer")
        return measures.coefficients(self(*unknowns, **parameters), unknowns)

    def matrix(self, element: Any, *, t: Any = None, **parameters: Any) -> Array:
        """Return the stochastic matrix M that an element, a vector or a tree, induces as the left operand.

        The result of the operation on the element and any independent Q is `Q @ M`.

        >>> from valm import MAX
        >>> MAX.matrix([0.75, 0.25])
        array([[0.75, 0.25],
               [0.  , 1.  ]])
        """
        left = element if isinstance(element, Tree) else Component("the element", element)
        right = Component(unused_name("the other operand", set(left.components)), states=left.states)
        return self(left, right, **parameters).matrix(right, t=t)

    def _applied(self, operands: tuple[Tree, ...], parameters: dict[str, Any]) -> Tree:
        operation = self._with(parameters) if parameters else self
        return with_distinct_names(Node(operation, operands), operands)

    def _with(self, parameters: dict[str, Any]) -> Operation:
        known = [field.name for field in dataclasses.fields(self)]
        if unknown := [name for name in parameters if name not in known]:
            raise ModelError(f"{self.name} has no parameter {listing(unknown)}; it takes {listing(known) or 'none'}")
        return dataclasses.replace(self, **parameters)

    def _fitted(self, operands: Sequence[Tree]) -> Operation:
        """Return the operation as a node with these operands holds it."""
        return self

    def _result_states(self, operands: Sequence[Tree]) -> int:
        """Check the operands, and return the number of states of the result."""
        if not operands:
            raise ModelError(f"{self.name} needs at least one operand")
        for operand in operands:
            if operand.states != operands[0].states:
                raise ModelError(
                    f"{self.name} needs equal numbers of states, but {text.mention(operands[0])} has "
                    f"{operands[0].states} and {text.mention(operand)} has {operand.states}; "
                    "a Rule with states= can convert or combine them"
                )
        return checked_states(operands[0].states, "an operand")

    @property
    def _shown(self) -> dict[str, Any]:
        """The parameters that are short enough for the text of a tree."""
        return self.parameters

    @property
    def _values(self) -> tuple[Any, ...] | None:
        """What the states of the result stand for, if not for their numbers."""
        return None

    @property
    def _associative(self) -> bool:
        """Whether the operands may be bracketed and ordered freely."""
        return False

    @property
    def _coins(self) -> tuple[Vector, ...]:
        """The vectors of the independent draws that settle what a probabilistic operation does."""
        return ()

    @property
    def _diagram(self) -> Evaluator | None:
        """Its own diagram over independent operands, if it keeps one."""
        return None

    def _fold(self, vectors: Sequence[Array]) -> Array:
        """Return the vector of the result from those of independent operands, which are followed by the coins'."""
        raise NotImplementedError

    def _condition(self, operands: Sequence[Term]) -> Term:
        """Return "the result is at most k", given the same about each operand."""
        raise NotImplementedError

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        """Add gates that compute the result, which has so many states, and return its wire."""
        raise NotImplementedError

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._shown.items())
        return f"{self.name}({shown})" if shown else self.name
