"""The user's own operation, given as a function or a table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial, reduce
from numbers import Real
from typing import Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError
from valm import text
from valm.engine import folds
from valm.engine.circuit import Circuit, Table, as_table
from valm.operation import Operation
from valm.tree import Node, Tree, with_distinct_names
from valm.value import hashable, whole
from valm.vectors import Array, Vector, checked_states, checked_vector, is_listed


@dataclass(frozen=True, eq=False, repr=False)
class Rule(Operation):
    """An operation of your own. `table` is a function of the operands' states, or a table with an axis for each.

    States count from 1. An outcome is a state or, for a probabilistic rule, a vector or a mapping from states to
    probabilities. A table is nested lists, an array, or a mapping from tuples of states. Keywords given with the
    operands are passed to the function. The result has `states` states, by default as many as every operand.
    A `pairwise` rule has two arguments, and is folded from the left over any number of operands.

    A tree keeps the outcomes and not the function, so it can be compared, pickled and saved.

    >>> from valm import Component
    >>> total = Rule(lambda i, j: i + j - 1, states=3, name="total")
    >>> tree = total(Component("A", [0.5, 0.5]), Component("B", [0.5, 0.5]))
    >>> tree, tree.distribution(), tree.operation.table
    (total(A, B), array([0.25, 0.5 , 0.25]), ((1, 2), (2, 3)))
    """

    table: Any
    _: KW_ONLY
    states: int | None = None
    name: str = ""  # type: ignore[misc]
    pairwise: bool = False

    def __post_init__(self) -> None:
        own_name = getattr(self.table, "__name__", "")
        if not isinstance(self.name, str):
            raise ModelError(f"the name of a Rule must be a string, not {self.name!r}")
        self._set(name=self.name or (own_name if own_name.isidentifier() else "rule"))
        if self.states is not None:
            self._set(states=checked_states(whole(self.states, f"states= of the rule {self.name!r}", 1), self.name))
        if isinstance(self.table, Mapping):
            self._set(table=partial(_mapped_outcome, dict(self.table)))
        elif is_listed(self.table):
            self._set(table=_frozen(self.table.tolist() if hasattr(self.table, "tolist") else self.table))
        elif not callable(self.table):
            raise ModelError(f"a Rule needs a function or a table, not {self.table!r}")

    @property
    def parameters(self) -> dict[str, Any]:
        return {}

    def _applied(self, operands: tuple[Tree, ...], parameters: dict[str, Any]) -> Tree:
        if parameters and not callable(self.table):
            raise ModelError(f"the rule {self.name!r} is a table, which takes no parameters")
        rule = self
        if parameters:
            rule = Rule(partial(self.table, **parameters), states=self.states, name=self.name)
        if self.pairwise and len(operands) > 2:
            return with_distinct_names(reduce(lambda left, right: Node(rule, (left, right)), operands), operands)
        return with_distinct_names(Node(rule, operands), operands)

    def _fitted(self, operands: Sequence[Tree]) -> Rule:
        sizes = tuple(operand.states for operand in operands)
        if self.__dict__.get("_sizes") == sizes:
            return self
        states = self.states if self.states and operands else super()._result_states(operands)
        label = f"the rule {self.name!r} on {text.mentions(operands)}"
        if math.prod(sizes) > limits.RULE_ENTRIES:
            raise LimitError(
                f"{label} has over {limits.RULE_ENTRIES} combinations of states; "
                "build it from smaller rules, or make it pairwise=True"
            )
        function = self.table if callable(self.table) else partial(_listed_outcome, self.table, sizes)
        cases = itertools.product(*(range(1, size + 1) for size in sizes))
        rows = [_outcome(function, case, states, label) for case in cases]
        for size in reversed(sizes):
            rows = [tuple(rows[start : start + size]) for start in range(0, len(rows), size)]
        rule = Rule((), states=states, name=self.name)
        rule._set(table=rows[0], _sizes=sizes)
        return rule

    def _result_states(self, operands: Sequence[Tree]) -> int:
        assert self.states is not None
        return self.states

    @property
    def _coins(self) -> tuple[Vector, ...]:
        return self._outcomes[1]

    @cached_property
    def _outcomes(self) -> tuple[Array, tuple[Vector, ...]]:
        """Number the outcomes: first the states from 0, and then each distinct vector, which is a coin."""
        assert self.states is not None
        sizes = self.__dict__["_sizes"]
        flat = [self.table]
        for _ in sizes:
            flat = [entry for row in flat for entry in row]
        coins = {hashable(entry): entry for entry in flat if isinstance(entry, tuple)}
        number = {key: index for index, key in enumerate(coins, self.states)}
        codes = [number[hashable(entry)] if isinstance(entry, tuple) else entry - 1 for entry in flat]
        return np.reshape(codes, sizes), tuple(coins.values())

    @cached_property
    def _stages(self) -> list[Table]:
        """Split the table into one stage for each operand, from what is remembered so far and its state to the next.

        Beginnings with the same future are remembered as one, so a median of five is far smaller than its table.
        """
        codes, stages = self._outcomes[0], []
        for size in reversed(codes.shape):
            stage, codes = np.unique(codes.reshape(-1, size), axis=0, return_inverse=True)
            stages.append(as_table(stage))
        return stages[::-1]

    def _fold(self, vectors: Sequence[Array]) -> Array:
        assert self.states is not None
        operands, coins = vectors[: len(self._stages)], vectors[len(self._stages) :]
        mass: Array = np.ones((1, 1), operands[0].dtype)
        sizes = [*map(len, self._stages[1:]), self.states + len(coins)]
        for stage, vector, size in zip(self._stages, operands, sizes, strict=True):
            mass = sum(
                folds.mapped(mass * chance, targets, size) for chance, targets in zip(vector, stage.T, strict=True)
            )  # type: ignore[assignment]
        return sum(
            (chance * coin for chance, coin in zip(mass[self.states :], coins, strict=True)), mass[: self.states]
        )

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        wire = circuit.mapped(wires[0], self._stages[0][0])
        for stage, operand in zip(self._stages[1:], wires[1:], strict=True):
            wire = circuit.gate(stage, wire, operand)
        for draw, coin in zip(self._draws, reversed(coins), strict=True):
            wire = circuit.gate(draw, wire, coin)
        return wire

    @cached_property
    def _draws(self) -> list[Table]:
        """For each coin, last first, the table that puts its value in the place of its number."""
        assert self.states is not None
        if len(self._coins) * (len(self._coins) + self.states) * self.states > 100 * limits.RULE_ENTRIES:
            raise LimitError(
                f"the rule {self.name!r} has {len(self._coins)} different vectors, too many for operands that share "
                "components; build it from smaller rules"
            )
        draws = [np.indices((self.states + index + 1, self.states))[0] for index in range(len(self._coins))]
        for draw in draws:
            draw[-1] = range(self.states)
        return [as_table(draw) for draw in reversed(draws)]


def _frozen(table: Any) -> Any:
    if isinstance(table, Mapping):
        return _Chances(table)
    return tuple(map(_frozen, table)) if isinstance(table, list | tuple | range) else table


class _Chances(dict[Any, Any]):
    """A copy of a mapping from states to probabilities, which can stand in the key of a Rule."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))


def _mapped_outcome(table: dict[Any, Any], *case: int) -> Any:
    return table.get(case, table.get(case[0]) if len(case) == 1 else None)


def _listed_outcome(table: Any, sizes: tuple[int, ...], *case: int) -> Any:
    for state, size in zip(case, sizes, strict=True):
        if not is_listed(table) or len(table) != size:
            raise ValueError(f"its table must have the shape {sizes}, with an axis for each operand")
        table = table[state - 1]
    return table


def _outcome(function: Callable[..., Any], case: tuple[int, ...], states: int, label: str) -> Any:
    """Return a checked state or vector."""
    try:
        outcome = function(*case)
    except Exception as error:
        raise ModelError(f"{label} fails at the states {case}: {error}") from error
    if _is_state(outcome, states):
        return int(outcome)
    if isinstance(outcome, Mapping) and all(_is_state(state, states) for state in outcome):
        outcome = [outcome.get(state, 0) for state in range(1, states + 1)]
    if not is_listed(outcome) or len(outcome := list(outcome)) != states:
        raise ModelError(
            f"{label} gives {outcome!r} at the states {case}; it must give a state from 1 to {states}, "
            f"a vector of {states} probabilities, or a mapping from states to probabilities"
        )
    vector = checked_vector(outcome, f"the vector that {label} gives at the states {case}")
    sure = [state for state, entry in enumerate(vector, 1) if not isinstance(entry, Real) or entry != 0]
    return sure[0] if len(sure) == 1 and isinstance(vector[sure[0] - 1], Real) else vector


def _is_state(outcome: Any, states: int) -> bool:
    if type(outcome) is int:
        return 1 <= outcome <= states
    return isinstance(outcome, Real) and not isinstance(outcome, bool) and outcome in range(1, states + 1)
