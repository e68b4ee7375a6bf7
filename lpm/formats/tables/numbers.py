"""Numbers as spreadsheets write them: with a decimal comma or point, grouped thousands, and percent signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal

from lpm.errors import ModelError
from lpm.formats.source import shown

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_LOOKALIKES = str.maketrans(
    {
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{MINUS SIGN}": "-",
    }
)
_LONGEST = 400
_OTHER_MARK = {".": ",", ",": "."}


class Stored(str):
    """The text of a value that its file stores as a number, so that a point in it is certainly a decimal point."""

    __slots__ = ()


def decimal_mark(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that the cells prove to be in use. A cell such as 1,500 proves nothing."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, Stored) or ("." not in cell and "," not in cell):
            continue
        text = cell.translate(_LOOKALIKES).rstrip("% ")
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if grouped and not plain and grouped[1] in _OTHER_MARK:
            marks.add(_OTHER_MARK[grouped[1]])
        elif bool(plain) != bool(grouped):
            marks.add("," if "," in text else ".")
    return marks


def number(cell: str, mark: str | None) -> Decimal:
    """Read a number exactly. `mark` is the decimal mark, or None if it is unknown.

    It is "any" where there can be no thousands, and "point" where a point is decimal but a comma may be either.

    >>> number("0,995", None), number("1.234,5", None), number("1,500", ".")
    (Decimal('0.995'), Decimal('1234.5'), Decimal('1500'))
    """
    text = cell.translate(_LOOKALIKES).strip()
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if mark == "point":
        mark = "." if "." in text else None
    if plain and grouped and mark != "any" and not isinstance(cell, Stored):
        if mark is None:
            raise ModelError(
                f"{shown(cell)} may mean {text.replace(grouped[1], '')} or {Decimal(text.replace(',', '.'))}; "
                "name the decimal mark with decimal='.' or decimal=',' (--decimal)"
            )
        plain = plain if grouped[1] == mark else None
    if len(text) > _LONGEST or (plain and abs(Decimal(text.replace(",", ".")).adjusted()) > _LONGEST):
        raise ModelError(f"{shown(cell)} is far outside the range of floating-point numbers")
    if plain:
        return Decimal(text.replace(",", "."))
    if grouped:
        return Decimal(text.replace(grouped[1], "").replace(",", "."))
    hint = "; a unit belongs in the heading, as in 'MTTR (h)'" if re.fullmatch(r"[\d.,]+ ?[a-z/]+", text) else ""
    raise ModelError(f"{shown(cell)} is not a number{hint}")
