"""A table of results as CSV, xlsx or JSON. Text stays text: a spreadsheet never takes a name for a formula."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.formats.source import shown
from lpm.formats.writers.xml import check_characters
from lpm.logic.text import quote
from lpm.numeric import is_symbolic

Cell: TypeAlias = str | int | float | bool | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CELL_LENGTH = 32_767  # The most that a cell of a workbook holds.


class Grid(NamedTuple):
    """Headings, and rows of plain values."""

    headings: list[str]
    rows: list[list[Cell]]

    @property
    def with_headings(self) -> list[list[Cell]]:
        """The rows, below a row of the headings."""
        return [[*self.headings], *self.rows]


def grid_of(result: Any) -> Grid:
    """Lay out a DataFrame or a result that gives one, a mapping, a list of records or a family of sets."""
    for method in ("to_frame", "table"):
        if callable(getattr(type(result), method, None)):
            result = getattr(result, method)()
    if hasattr(result, "itertuples"):
        headings, rows = _frame(result)
    elif isinstance(result, Mapping):
        headings, rows = ["name", "value"], result.items()
    elif isinstance(result, Iterable) and not isinstance(result, str | bytes | np.ndarray):
        headings, rows = _listed(result)
    else:
        raise ModelError(_not_a_table(result))
    return Grid([str(_cell(heading)) for heading in headings], [[_cell(value) for value in row] for row in rows])


def csv_bytes(grid: Grid, separator: str = ",") -> bytes:
    """Write CSV. Text that a spreadsheet would evaluate gets an apostrophe before it, which our reader takes off."""
    output = io.StringIO()
    plain = csv.writer(output, delimiter=separator)
    quoting = csv.writer(output, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    for row in grid.with_headings:
        guarded = [f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in row]
        # Where the list separator is a semicolon, a spreadsheet would start a new cell there, unless it is quoted.
        risky = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in guarded)
        (quoting if risky else plain).writerow(guarded)
    text = output.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def json_bytes(grid: Grid) -> bytes:
    """Write a list with one object for each row. JSON has no infinity, so that is the text "inf"."""
    if len(set(grid.headings)) < len(grid.headings):
        raise ModelError("two columns of the table have the same heading, which JSON cannot hold; rename one")
    rows = [dict(zip(grid.headings, map(_finite, row), strict=True)) for row in grid.rows]
    return (json.dumps(rows, indent=2, allow_nan=False) + "\n").encode()


def xlsx_bytes(grid: Grid) -> bytes:
    """Write a workbook of one sheet, in which every text is stored as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    rows = [[_for_workbook(value) for value in row] for row in grid.with_headings]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"
    for row in rows:
        cells = [WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"
        sheet.append(cells)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _frame(frame: Any) -> tuple[list[Any], Iterable[Any]]:
    _check_length(len(frame))
    if type(frame.index).__name__ == "RangeIndex" and frame.index.name is None:
        return list(frame.columns), frame.itertuples(index=False, name=None)
    names = [f"name {n}".removesuffix(" 1") if name is None else name for n, name in enumerate(frame.index.names, 1)]
    keys = frame.index if len(names) > 1 else ((key,) for key in frame.index)
    values = frame.itertuples(index=False, name=None)
    return [*names, *frame.columns], ((*key, *row) for key, row in zip(keys, values, strict=False))


def _listed(result: Any) -> tuple[list[Any], Iterable[Any]]:
    if callable(getattr(result, "count", None)) and not isinstance(result, Sequence):
        _check_length(result.count())
    items = list(islice(result, limits.TABLE_ROWS + 1))
    _check_length(len(items))
    items = [item._asdict() if hasattr(item, "_asdict") else item for item in items]
    if all(isinstance(item, Set) for item in items):
        return ["order", "elements"], ((len(item), item) for item in items)
    if not all(isinstance(item, Mapping) for item in items):
        raise ModelError(_not_a_table(result))
    headings = list({key: None for item in items for key in item})
    return headings, ([item.get(key) for key in headings] for item in items)


def _check_length(rows: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise LimitError(
            f"the table has over {limits.TABLE_ROWS:,} rows (limits.TABLE_ROWS); "
            "save a part of it, such as list(itertools.islice(result, 1000))"
        )


def _not_a_table(result: object) -> str:
    return (
        f"this {type(result).__name__} is not a table: CSV, xlsx and JSON take a DataFrame, a mapping, a list of "
        "records or a family of sets. Save a model as .toml, .xml, .graphml or .dot"
    )


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if is_symbolic(value):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    if isinstance(value, Set):
        return " ".join(quote(name) for name in sorted(map(str, value)))
    return json.dumps(value.tolist(), default=str) if isinstance(value, np.ndarray) else str(value)


def _finite(cell: Cell) -> Cell:
    return str(cell) if isinstance(cell, float) and math.isinf(cell) else cell


def _for_workbook(cell: Cell) -> Cell:
    cell = str(cell) if isinstance(cell, int) and abs(cell) > 2**53 else _finite(cell)
    if isinstance(cell, str) and len(check_characters(cell)) > _CELL_LENGTH:
        raise LimitError(f"{shown(cell)} is longer than the {_CELL_LENGTH:,} characters of a cell; save as CSV or JSON")
    return cell
