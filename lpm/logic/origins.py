"""The descriptions that a system remembers for its derivation, its picture and its file. None affects a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lpm.logic.terms import Rows, Term, from_rows, to_rows


@dataclass(frozen=True)
class Equations:
    """Equations as they were written: in their terms, an element named like an equation stands for that output."""

    equations: Mapping[str, Term]
    criterion: Term

    def __reduce__(self) -> tuple[Any, ...]:
        return _equations, (tuple(self.equations), to_rows([*self.equations.values(), self.criterion]))


@dataclass(frozen=True)
class FaultTree:
    """The gates of a fault tree by name, each turned round: its term is true when the gate's event does not occur."""

    gates: Mapping[str, Term]
    top: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _fault_tree, (tuple(self.gates), to_rows(self.gates.values()), self.top)


def _equations(names: tuple[str, ...], rows: Rows) -> Equations:
    *terms, criterion = from_rows(rows)
    return Equations(dict(zip(names, terms, strict=True)), criterion)


def _fault_tree(names: tuple[str, ...], rows: Rows, top: str) -> FaultTree:
    return FaultTree(dict(zip(names, from_rows(rows), strict=True)), top)
