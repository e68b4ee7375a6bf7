"""Finding the table in a file: its separator or its sheet, its header below any title, and its rows."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, NoReturn

from lpm import limits
from lpm.errors import listing
from lpm.formats.source import Source, shown
from lpm.formats.tables.headings import QUANTITIES, Heading, heading

NAMING = ("element", "link", "node", "name")
"""The roles of a column that names the elements, from the most definite to the least."""

_SEPARATORS = "\t;,| "
_HEADER_REACH = 2**18
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " "}


class Row(NamedTuple):
    """The cells of a row, trimmed, and its line in the file."""

    line: int
    cells: list[str]


@dataclass
class Table:
    """Headings and rows of equal length. `separator` is None for a sheet of a workbook."""

    source: Source
    headings: list[Heading]
    header_line: int | None
    rows: list[Row]
    separator: str | None

    @property
    def holds_links(self) -> bool:
        """Whether this is an edge list."""
        return {"source", "target"} <= {heading.role for heading in self.headings}

    def column(self, *roles: str) -> int | None:
        """Return the position of the column with the first of these roles that is present."""
        for role in roles:
            found = [index for index, heading in enumerate(self.headings) if heading.role == role]
            if len(found) > 1:
                self.fail(
                    f"the columns {listing(self.headings[index].text for index in found)} could each be the {role}; "
                    f"leave one out with columns={{{self.headings[found[-1]].text!r}: ''}} (--column)"
                )
            if found:
                return found[0]
        return None

    def filled(self, row: Row, column: int) -> str:
        """Return a cell that must not be empty."""
        if not row.cells[column]:
            self.source.fail(f"the cell under {self.headings[column].text!r} is empty", row.line)
        return str(row.cells[column])

    def fail(self, problem: str) -> NoReturn:
        """Raise a `ModelError` that points at the header."""
        self.source.fail(problem, self.header_line)


def read_heading(text: str, source: Source) -> Heading:
    """Read a heading, or what the user has said that it means."""
    meaning = source.settings.meaning_of(text)
    return heading(text) if meaning is None else heading(meaning)._replace(text=text)


def read_tables(source: Source) -> list[Table]:
    """Return the table of a text file, or those on the sheets of a workbook."""
    if source.content.startswith(b"PK\x03\x04"):
        from lpm.formats.tables.workbook import sheets

        return _sheet_tables(source, sheets(source))
    if (found := _text_header(source)) is None:
        _refuse_headless(source, source.text.lstrip().partition("\n")[0])
    separator, header = found
    return [_table(source, header, _rows(source, separator, after=header.line), separator)]


def has_header(source: Source) -> bool:
    """Tell whether a text file holds a table that we know."""
    return _text_header(source) is not None


def _text_header(source: Source) -> tuple[str, Row] | None:
    """Find the separator under which a header appears first, and that header."""
    stated = re.match(r'"?sep=(.)"?\n', source.text, re.IGNORECASE)
    best: tuple[tuple[int, int, int], str, Row] | None = None
    for separator in stated[1] if stated and stated[1] in _SEPARATORS else _SEPARATORS:
        if header := _find_header(source, _leading_rows(source, separator), separator):
            known = sum(read_heading(cell, source).role is not None for cell in header.cells)
            rank = (separator == " ", header.line, -known)
            if best is None or rank < best[0]:
                best = rank, separator, header
    return None if best is None else best[1:]


def _sheet_tables(source: Source, sheets: list[tuple[Source, list[Row]]]) -> list[Table]:
    tables = []
    for sheet, rows in sheets:
        if header := _find_header(sheet, rows[: limits.TITLE_ROWS], None):
            tables.append(_table(sheet, header, (row for row in rows if row.line > header.line), None))
        elif rows:
            sheet.note("it has no header that we know, and was not read")
    if not tables:
        _refuse_headless(source, next((", ".join(rows[0].cells) for _, rows in sheets if rows), ""))
    return tables


def _refuse_headless(source: Source, first_row: str) -> NoReturn:
    source.fail(
        f"{f'no header is recognised (the first row is {shown(first_row)})' if first_row else 'the file is empty'}. "
        "A table of links has the columns source and target. A table of data has the column element, and p (works), "
        "q (fails), MTBF, MTTR or failure rate. Other headings are explained with columns= (--column)"
    )


def _leading_rows(source: Source, separator: str) -> Iterator[Row]:
    """Split the first lines one by one, so that a stray quote in a title cannot swallow the header."""
    lines = io.StringIO(source.text[:_HEADER_REACH]).readlines()
    for number, line in enumerate(lines[: limits.TITLE_ROWS], 1):
        try:
            yield Row(number, _trimmed(next(_reader([line], separator), [])))
        except csv.Error:
            # A heading may be wrapped over several lines, inside quotes.
            reader = _reader(lines[number - 1 : number + 10], separator)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            yield Row(number + reader.line_num - 1, _trimmed(cells))


def _rows(source: Source, separator: str, after: int) -> Iterator[Row]:
    reader = _reader(islice(io.StringIO(source.text), after, None), separator)
    line = after + 1
    try:
        for cells in reader:
            yield Row(line, _trimmed(cells))
            line = after + reader.line_num + 1
    except csv.Error as error:
        source.fail(f"this row cannot be split into cells ({error}); look for a stray double quote", line)


def _reader(lines: Iterable[str], separator: str) -> csv._reader:  # type: ignore[name-defined]
    # Strict splitting finds a quote that is never closed, but would also refuse padding after a closing one.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)' if separator != " " else r'" +$')
    tidy = (padding.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)


def _trimmed(cells: list[str]) -> list[str]:
    return [_unguarded(cell.strip() if cell.isascii() else one_spelling(cell)) for cell in cells]


def one_spelling(cell: str) -> str:
    """Remove the differences that nobody can see: zero-width marks, kinds of space, and ways of adding an accent."""
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()


def _unguarded(cell: str) -> str:
    """Undo the two ways in which a CSV file keeps a spreadsheet from reading text as a formula or a number."""
    if cell.startswith(("'=", "'+", "'-", "'@")):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _find_header(source: Source, rows: Iterable[Row], separator: str | None) -> Row | None:
    """Return the first row with all that a header needs, or else the first that lacks only a heading for the names."""
    unnamed = None
    for row in rows:
        if len(row.cells) < 2:
            continue
        roles = [read_heading(cell, source).role for cell in row.cells]
        if separator == " " and (None in roles[:2] or "=" in row.cells):
            continue
        has_data = any(role in QUANTITIES for role in roles)
        if {"source", "target"} <= set(roles) or (has_data and any(role in NAMING for role in roles)):
            return row
        if has_data and not row.cells[0]:
            unnamed = unnamed or row
    return unnamed


def _table(source: Source, header: Row, rows: Iterable[Row], separator: str | None) -> Table:
    titles = [" ".join(cell.split()) for cell in header.cells]
    while not titles[-1]:
        titles.pop()
    width = len(titles)
    kept = []
    for row in rows:
        cells = row.cells
        if not any(cells) or cells == header.cells or _is_comment(cells):
            continue
        if any(cells[width:]):
            if separator is not None:
                hint = "; a number with a decimal comma needs quotes round it" if separator == "," else ""
                source.fail(f"this row has more cells than the {width} of the header{hint}", row.line)
            source.note("cells to the right of the last heading were not read")
        if any(cells[:width]):
            kept.append(row)
    source.check_implied(sum(width - len(row.cells) for row in kept), "empty cells; remove the unused columns")
    kept = [row if len(row.cells) == width else Row(row.line, (row.cells + [""] * width)[:width]) for row in kept]
    if not kept:
        source.fail("there are no rows below the header", header.line)
    return Table(source, [read_heading(title, source) for title in titles], header.line, kept, separator)


def _is_comment(cells: list[str]) -> bool:
    # "#1" may well be a name.
    return cells[0].startswith("#") and (cells[0].startswith("# ") or not any(cells[1:]))
