"""The cells of an xlsx workbook, as text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from decimal import Context, Decimal
from itertools import islice
from typing import Any

from lpm import limits
from lpm.errors import Error, LimitError, listing
from lpm.formats.source import Source
from lpm.formats.tables.numbers import Stored
from lpm.formats.tables.table import Row, one_spelling

_SMALL_FILE = 100_000
_LAST_ROW = 2**20  # The last that the format allows.


def sheets(source: Source) -> list[tuple[Source, list[Row]]]:
    """Return the rows that are not blank, for the chosen sheet or else for every visible one."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive, warnings.catch_warnings():
            _check_packing(source, sum(member.file_size for member in archive.infolist()))
            # openpyxl warns of styles and extensions that it drops, none of which holds a value.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True, keep_links=False)
            return [
                (source.counted_in("row", sheet.title), _rows(sheet, source))
                for sheet in _chosen(book.worksheets, source)
            ]
    except (Error, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise.
        source.fail(f"this is not a readable xlsx workbook ({error}); save it as xlsx or CSV")


def _check_packing(source: Source, unpacked: int) -> None:
    source.check_size(unpacked)
    if unpacked > limits.PACKING_RATIO * max(len(source.content), _SMALL_FILE):
        raise LimitError(
            f"{source.path} unpacks to over {limits.PACKING_RATIO} times its size (limits.PACKING_RATIO), "
            "which no ordinary workbook does; save the table as CSV"
        )


def _chosen(worksheets: list[Any], source: Source) -> list[Any]:
    wanted = source.settings.sheet
    if wanted is None:
        return [sheet for sheet in worksheets if sheet.sheet_state == "visible"]
    chosen = [sheet for sheet in worksheets if sheet.title.casefold() == wanted.casefold()]
    if not chosen:
        source.fail(f"there is no sheet {wanted!r}; the sheets are {listing(sheet.title for sheet in worksheets)}")
    return chosen


def _rows(sheet: Any, source: Source) -> list[Row]:
    # Some programs state a wrong extent, which would cut the table short.
    sheet.reset_dimensions()
    rows = []
    count = 0
    for line, cells in enumerate(islice(sheet.iter_rows(), _LAST_ROW), 1):
        texts = [_text(cell) for cell in cells]
        count += texts.count("")
        source.check_implied(count, "empty cells; copy the table to a new sheet, or save it as CSV")
        if any(texts):
            rows.append(Row(line, texts))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return one_spelling(str(value))
    style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in style:
        return Stored(f"{Decimal(repr(value)).scaleb(2, Context(prec=20))}%")
    if value % 1 == 0 and abs(value) < 1e15:
        # The format 000 shows the name 7 as 007.
        return Stored(str(int(value)).zfill(len(style) if set(style) == {"0"} else 0))
    return Stored(repr(value))
