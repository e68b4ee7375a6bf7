"""What a command found, and how it is printed for a person or for a script."""

from __future__ import annotations

import argparse
import json
import math
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lpm import limits
from lpm.cli import values
from lpm.errors import LimitError

_DIGITS = 10


class Unrounded(float):
    """A number that is printed with all its digits, as a bound must be to stay one."""


class Table(NamedTuple):
    """Rows under named columns. In JSON it is a list of objects under the key `name`."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Answer(NamedTuple):
    """Named `facts` and perhaps a table.

    A person gets the `readable` facts in place of those for scripts, or `text` in place of everything, if there is any.
    Bytes are the content of a file, and keep their encoding whatever the console's is.
    """

    facts: Mapping[str, Any]
    table: Table | None = None
    text: str | bytes | None = None
    readable: Mapping[str, Any] | None = None


def checked_rows(count: int, flag: str) -> int:
    """Refuse a table that is over the stated limit, before it is computed."""
    if count > limits.TABLE_ROWS:
        raise LimitError(f"a table has at most {limits.TABLE_ROWS:,} rows (limits.TABLE_ROWS); pass a lower {flag}")
    return count


def table_of(frame: Any, name: str, index: str) -> Table:
    """Return the table of a DataFrame, with its index as the first column."""
    return Table(name, [index, *map(str, frame.columns)], list(frame.itertuples(name=None)))


def add_table_file(parser: argparse.ArgumentParser) -> None:
    """Declare the file that takes a command's table."""
    parser.add_argument(
        "-o",
        "--output",
        type=values.file_of(".csv", ".tsv", ".xlsx", ".json"),
        metavar="FILE",
        help="write the table to a .csv, .tsv, .xlsx or .json file",
    )


def delivered(answer: Answer, path: str | None) -> Answer:
    """Write the table of an answer to its file, if one was asked for, and return what is left to print."""
    if path is None or answer.table is None:
        return answer
    from lpm.formats import save

    _, columns, rows = answer.table
    records = [dict(zip(columns, map(_for_file, row), strict=True)) for row in rows]
    if not records:
        import pandas

        records = pandas.DataFrame(columns=list(columns))
    save(records, path)
    return Answer({**answer.facts, "written": path})


def _for_file(value: Any) -> Any:
    # The writers put a set of names into one cell, in a form that the reader of paths and cuts takes.
    return frozenset(value) if isinstance(value, list) else _cell(value) if isinstance(value, tuple) else value


def show(answer: Answer, *, as_json: bool) -> None:
    """Print an answer on standard output."""
    if as_json:
        table = answer.table
        rows = {table.name: [dict(zip(table.columns, row, strict=True)) for row in table.rows]} if table else {}
        print(json.dumps(_plain({**answer.facts, **rows}), allow_nan=False))
    elif isinstance(answer.text, bytes) and hasattr(sys.stdout, "buffer") and not sys.stdout.isatty():
        sys.stdout.buffer.write(answer.text)
    elif answer.text is not None:
        text = answer.text.decode() if isinstance(answer.text, bytes) else answer.text
        print("\n".join(map(_printable, text.rstrip("\n").split("\n"))))
    else:
        for line in _lines(answer):
            print(line)


def say(message: str) -> None:
    """Print a message on standard error."""
    print("lpm:", "\n".join(map(_printable, message.split("\n"))), file=sys.stderr)


def _lines(answer: Answer) -> Iterator[str]:
    named = answer.readable or answer.facts
    facts = [[key.replace("_", " "), _cell(value)] for key, value in named.items() if value is not None]
    facts = [fact for fact in facts if fact[1]]
    yield from _aligned(facts)
    if answer.table and answer.table.rows:
        yield from [""] if facts else []
        heading = [_printable(column) for column in answer.table.columns]
        yield from _aligned([heading, *([_cell(value) for value in row] for row in answer.table.rows)])


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    """Pad columns and never wrap or cut them, so that a terminal and a pipe get the same text."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return cell_len(text.encode(encoding, "backslashreplace").decode(encoding))


def _cell(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | Fraction) and not isinstance(value, Unrounded):
        return f"{float(value):.{_DIGITS}g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{_cell(key)} {_cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(f"{{{_cell(item)}}}" if isinstance(item, list | tuple) else _cell(item) for item in value)
    return _printable(str(_written_out(value)))


def _printable(text: str) -> str:
    """Escape control characters: a name from a file must not move the cursor or break a row."""
    if text.isprintable():
        return text
    return "".join(ascii(sign)[1:-1] if unicodedata.category(sign) in ("Cc", "Cs") else sign for sign in text)


def _plain(value: Any) -> Any:
    """Return a value in the types of strict JSON, which has neither infinity nor NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(float(value))
    return _written_out(value) if isinstance(value, str | int | None) else str(value)


def _written_out(value: Any) -> Any:
    """Python refuses to print or to read an int of over 4300 digits, so such a count becomes text."""
    return str(Decimal(value)) if isinstance(value, int) and value.bit_length() > 14_000 else value
