"""The working form of a structure: numbered gates, with negation on the wires and OR written through AND."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

Wire: TypeAlias = int
"""Twice the number of a gate, plus 1 for its complement."""

TRUE: Wire = 0
FALSE: Wire = 1


class Kind(IntEnum):
    """What a gate does, and what its `detail` holds."""

    CONSTANT = 0  # true: gate 0, and in a Part a module that has turned out constant
    ELEMENT = 1  # detail: the name
    GROUP = 2  # detail: a group of incompatible events; it has many values, and only VALUE may use it
    VALUE = 3  # detail: which event of its input, a GROUP, this is
    AND = 4
    XOR = 5
    AT_LEAST = 6  # detail: k
    PROCEDURE = 7  # these three are as in `Op`
    CYCLE = 8
    OUTPUT = 9


class Gate(NamedTuple):
    kind: Kind
    inputs: tuple[Wire, ...]
    detail: Any = None


class Circuit:
    """Gates that come after their inputs. Equal gates are made once, and trivial ones not at all."""

    def __init__(self) -> None:
        self.gates = [Gate(Kind.CONSTANT, ())]
        self.root = TRUE
        self._wires: dict[Hashable, Wire] = {}

    def add(self, kind: Kind, inputs: Sequence[Wire] = (), detail: Any = None) -> Wire:
        """Return a wire that carries the given gate's function."""
        if kind is Kind.AND:
            return self.all_of(inputs)
        if kind is Kind.XOR:
            return self._odd_of(inputs)
        if kind is Kind.AT_LEAST:
            return self._at_least(detail, inputs)
        gate = Gate(kind, tuple(inputs), detail)
        return self._unique(gate, gate)

    def all_of(self, inputs: Iterable[Wire]) -> Wire:
        distinct = dict.fromkeys(inputs)
        distinct.pop(TRUE, None)
        if len(distinct) <= 1:
            return next(iter(distinct), TRUE)
        key = frozenset(distinct)
        if (known := self._wires.get(key)) is not None:
            return known
        if FALSE in key or not key.isdisjoint([wire ^ 1 for wire in distinct]):
            return FALSE
        return self._unique(key, Gate(Kind.AND, tuple(distinct)))

    def any_of(self, inputs: Iterable[Wire]) -> Wire:
        return self.all_of([wire ^ 1 for wire in inputs]) ^ 1

    def rooted_at(self, root: Wire) -> Circuit:
        """Return a copy with the same wires, in which another one is the root."""
        new = Circuit()
        new.gates, new.root, new._wires = self.gates.copy(), root, self._wires.copy()
        return new

    def readers(self) -> list[list[int]]:
        """For each gate, the gates in use that read it, once per wire. The root has the one reader -1."""
        readers: list[list[int]] = [[] for _ in self.gates]
        readers[self.root >> 1].append(-1)
        for number in range(self.root >> 1, 0, -1):
            if readers[number]:
                for wire in self.gates[number].inputs:
                    readers[wire >> 1].append(number)
        return readers

    def rewritten(self, kept: Iterable[int], rule: Callable[[Circuit, int, list[Wire]], Wire | None]) -> Circuit:
        """Copy the gates numbered in `kept`, in ascending order, into a new circuit.

        `rule(new circuit, gate number, new wire of each old wire so far)` may give a replacement for a gate.
        """
        new = Circuit()
        moved = [TRUE, FALSE] * len(self.gates)
        for number in kept:
            if number:
                wire = rule(new, number, moved)
                if wire is None:
                    kind, inputs, detail = self.gates[number]
                    wire = new.add(kind, [moved[old] for old in inputs], detail)
                moved[2 * number], moved[2 * number + 1] = wire, wire ^ 1
        new.root = moved[self.root]
        return new

    def _odd_of(self, inputs: Iterable[Wire]) -> Wire:
        sign = 0
        odd: dict[Wire, None] = {}
        for wire in inputs:
            sign ^= wire & 1
            if odd.pop(wire & ~1, True):
                odd[wire & ~1] = None
        if TRUE in odd:
            del odd[TRUE]
            sign ^= 1
        if len(odd) <= 1:
            return next(iter(odd), FALSE) ^ sign
        return self._unique((Kind.XOR, frozenset(odd)), Gate(Kind.XOR, tuple(odd))) ^ sign

    def _at_least(self, k: int, inputs: Sequence[Wire]) -> Wire:
        k -= inputs.count(TRUE)
        varying = tuple(wire for wire in inputs if wire > FALSE)
        if k <= 0 or k > len(varying):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(varying)):
            return self.any_of(varying) if k == 1 else self.all_of(varying)
        return self._unique((Kind.AT_LEAST, k, tuple(sorted(varying))), Gate(Kind.AT_LEAST, varying, k))

    def _unique(self, key: Hashable, gate: Gate) -> Wire:
        wire = self._wires.setdefault(key, 2 * len(self.gates))
        if wire == 2 * len(self.gates):
            self.gates.append(gate)
        return wire


def in_use(readers: Sequence[Sequence[int]]) -> list[int]:
    """Return the numbers of the gates that have a reader."""
    return [number for number, found in enumerate(readers) if found]
