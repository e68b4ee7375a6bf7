"""Choosing among alternatives, under several criteria or under uncertainty."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from lpm.errors import ModelError, listing, suggestion
from lpm.numeric import Kind, common_kind, is_series, is_symbolic, probability
from valm.measures import finite
from valm.vectors import Array, checked_vector, is_listed, listed

_ARGUMENTS = {
    "weighted": "weights",
    "expected": "weights",
    "laplace": "",
    "wald": "",
    "savage": "",
    "hurwicz": "optimism",
}
_TIE = 1e-12
"""Floats that differ by less than this share of their size differ only by rounding."""


@dataclass(frozen=True)
class Decision:
    """The `scores` of all alternatives by one `criterion`, and the `best` of them: several if they tie."""

    criterion: str
    best: tuple[Any, ...]
    scores: dict[Any, Any]


def decide(
    table: Any, criterion: str, *, maximize: Any = False, weights: Any = None, optimism: Any = None, scale: bool = False
) -> Decision:
    """Choose a row of a DataFrame, or a key of a mapping to rows. Entries are losses, unless `maximize` is true.

    When the columns are scenarios, the criterion is "expected", with their probabilities as `weights`; "laplace",
    the plain mean; "wald", the worst case; "savage", the greatest regret; or "hurwicz", which gives the best case the
    weight `optimism` and the worst case the rest. When they are criteria it is "weighted": `weights` sum to 1, and
    `maximize` may list the columns that are gains, which then count as negative losses. `scale=True` first divides
    each column by its greatest magnitude.

    >>> decide({"bold": [1, 9], "safe": [6, 6]}, "wald")
    Decision(criterion='wald', best=('safe',), scores={'bold': 9, 'safe': 6})
    """
    if criterion not in _ARGUMENTS:
        raise ModelError(f"the criterion must be one of {listing(_ARGUMENTS)}{suggestion(criterion, _ARGUMENTS)}")
    for name, given in (("weights", weights), ("optimism", optimism)):
        if (given is None) == (_ARGUMENTS[criterion] == name):
            raise ModelError(f"the criterion {criterion!r} {'needs' if given is None else 'takes no'} {name}=")
    if criterion != "weighted" and (scale or not isinstance(maximize, bool)):
        raise ModelError('scenarios share one measure, so scale= and a list in maximize= are only for "weighted"')
    rows, columns, losses = _losses(table, maximize)
    if scale:
        losses = losses * np.array([Fraction(1) / (size or 1) for size in abs(losses).max(axis=0)])
    if weights is not None:
        scores = losses @ _weights(weights, columns)
    elif optimism is not None:
        share = _plain(probability(optimism, "optimism="), "optimism=")
        scores = share * losses.min(axis=1) + (1 - share) * losses.max(axis=1)
    elif criterion == "laplace":
        scores = losses.sum(axis=1) * Fraction(1, len(columns))
    else:
        scores = (losses - losses.min(axis=0) if criterion == "savage" else losses).max(axis=1)
    slack = _TIE * abs(losses).max() if common_kind(scores) is Kind.FLOAT else 0
    best = tuple(row for row, score in zip(rows, scores, strict=True) if score <= scores.min() + slack)
    shown = -scores if maximize is True and criterion != "savage" else scores
    return Decision(criterion, best, dict(zip(rows, shown.tolist(), strict=True)))


def pareto(table: Any, *, maximize: Any = False) -> tuple[Any, ...]:
    """Return the alternatives that no other matches in every column and beats in one.

    Entries are losses. `maximize` is true if all columns are gains, or lists those that are.

    >>> pareto({"cheap": [1, 9], "good": [6, 6], "neither": [6, 8]})
    ('cheap', 'good')
    """
    rows, _, losses = _losses(table, maximize)
    ranks = np.column_stack([_ranks(column) for column in losses.T])
    beaten = [((ranks <= own).all(axis=1) & (ranks < own).any(axis=1)).any() for own in ranks]
    return tuple(row for row, lost in zip(rows, beaten, strict=True) if not lost)


def _ranks(column: Array) -> list[int]:
    ranks: dict[Any, int] = {}
    rank, first = 0, min(column)
    for loss in sorted(column):
        if loss != first and not (isinstance(loss, float) and math.isclose(loss, first, rel_tol=_TIE)):
            rank, first = rank + 1, loss
        ranks[loss] = rank
    return [ranks[loss] for loss in column]


def _losses(table: Any, maximize: Any) -> tuple[list[Any], list[Any], Array]:
    """Return the labels of the rows and of the columns, and the entries with gains negated."""
    if hasattr(table, "itertuples"):
        if not (table.index.is_unique and table.columns.is_unique):
            raise ModelError("the labels of the table's rows, and those of its columns, must all differ")
        table = {label: dict(zip(table.columns, row, strict=True)) for label, *row in table.itertuples(name=None)}
    if not isinstance(table, Mapping) or not table:
        raise ModelError("the table must be a DataFrame, or a mapping from each alternative to its row, and not empty")
    rows = {label: _by_column(row, f"the row {label!r}") for label, row in table.items()}
    columns = list(next(iter(rows.values())))
    for label, row in rows.items():
        if not row or row.keys() != set(columns):
            raise ModelError(f"the row {label!r} has the columns {listing(row) or 'none'}; all need the same, and some")
    gains = columns if maximize is True else [] if maximize is False else maximize
    gains = list(gains) if is_listed(gains) or isinstance(gains, set | frozenset) else [gains]
    _check_columns(gains, columns, "maximize=")
    entries = [
        [
            (-1 if column in gains else 1) * _plain(row[column], f"the entry {column!r} of {label!r}")
            for column in columns
        ]
        for label, row in rows.items()
    ]
    return list(rows), columns, np.array(entries, dtype=object)


def _by_column(row: Any, label: str) -> dict[Any, Any]:
    if isinstance(row, Mapping) or is_series(row):
        return dict(row.items())
    return dict(enumerate(listed(row, label, "a list or a mapping of numbers")))


def _check_columns(named: Any, columns: list[Any], argument: str) -> None:
    if unknown := [column for column in named if column not in columns]:
        raise ModelError(f"{argument} names {listing(unknown)}, but the columns are {listing(columns)}")


def _weights(given: Any, columns: list[Any]) -> Array:
    if isinstance(given, Mapping) or is_series(given):
        _check_columns(given.keys(), columns, "weights=")
        given = [given.get(column, 0) for column in columns]
    weights = checked_vector(given, "weights=")
    if len(weights) != len(columns):
        raise ModelError(f"weights= needs one entry for each of the {len(columns)} columns, but has {len(weights)}")
    return np.array([_plain(weight, "a weight") for weight in weights], dtype=object)


def _plain(given: object, label: str) -> int | float | Fraction:
    value = finite(given, label)
    if is_symbolic(value) and value.is_number and value.is_real:
        return Fraction(value.p, value.q) if value.is_Rational else float(value)
    if not isinstance(value, int | float | Fraction):
        raise ModelError(f"{label} must be one number, not {given}")
    return value
