"""From cells under headings such as "Availability (%)", "MTBF" and "MTTR" to the data of one element."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from lpm.errors import ModelError, listing, warn
from lpm.formats.source import Source, shown
from lpm.formats.tables.headings import (
    DURATIONS,
    PROBABILITIES,
    QUANTITIES,
    RATES,
    Heading,
    qualifies_data,
    resembles_data,
)
from lpm.formats.tables.numbers import decimal_mark, number
from lpm.formats.tables.table import Row, Table

Entry: TypeAlias = dict[str, Any]
"""The data of one element, under the keywords of `assign`: p, q, life and repair."""

_MEANINGS = {
    "p": "the probability of working",
    "q": "the probability of failing",
    "mttf": "the mean up time of an exponential life",
    "mttr": "the mean time of an exponential repair",
    "failure rate": "the rate of an exponential life",
    "repair rate": "the rate of an exponential repair",
    "shape": "the shape of a Weibull life",
    "scale": "the scale of a Weibull life",
}
_LIFE = ("failure rate", "mttf", "shape", "scale")
_REPAIR = ("repair rate", "mttr")
_NONE = {"-", "\N{EN DASH}", "\N{EM DASH}", "none"}
_PERCENT = Fraction(1, 100)
_AGREEMENT = 0.01
"""The relative gap within which one column counts as a rounded copy of what the others say."""


class Quantities:
    """The columns of a table that hold reliability data. With `gaps`, an empty cell means that there are no data."""

    def __init__(self, table: Table, *, gaps: bool = False) -> None:
        self.table = table
        self.source: Source = table.source
        self.gaps = gaps
        self.columns = {role: index for role in QUANTITIES if (index := table.column(role)) is not None}
        self.mark = self._decimal_mark()
        self._factors = {role: self._factor(table.headings[index]) for role, index in self.columns.items()}
        self._known: dict[tuple[tuple[str, type], ...], Entry] = {}
        self._check_units()

    def entry(self, row: Row) -> Entry:
        """Return the data in a row. Rows that say the same share one entry, which must not be changed."""
        key = tuple((row.cells[index], type(row.cells[index])) for index in self.columns.values())
        if key not in self._known:
            self._known[key] = self._entry(row)
        return self._known[key]

    def number(self, row: Row, column: int, text: str | None = None, mark: str | None = None) -> Fraction:
        """Read a cell, or the part `text` of it, as a number."""
        try:
            return Fraction(number(row.cells[column] if text is None else text, mark or self.mark))
        except ModelError as error:
            self._fail(row, f"under {self.table.headings[column].text!r}, {error}")

    def other_columns(self, used: Iterable[int | None]) -> list[tuple[int, str]]:
        """Return and note the positions and headings of the remaining columns. Warn of one that looks like data."""
        taken = {*used, *self.columns.values()}
        unread = [(index, h.text) for index, h in enumerate(self.table.headings) if index not in taken and h.text]
        for index, text in unread:
            if self.source.settings.meaning_of(text) is not None:
                continue
            numeric = any(row.cells[index][:1].isdigit() for row in self.table.rows)
            if numeric and resembles_data(text):
                warn(
                    f"{self.source.place()}: {text!r} looks like reliability data but was not read; say what it is "
                    f"with columns={{{text!r}: 'p'}} (or 'q', 'MTBF', 'MTTR', 'failure rate'; '' leaves it out)"
                )
            elif self.columns and qualifies_data(text):
                warn(
                    f"{self.source.place()}: {text!r} was not read, though it may change the result; put what it says "
                    f"in the model, and leave it out with columns={{{text!r}: ''}}"
                )
        if unread:
            self.source.note(f"no data were taken from {listing(text for _, text in unread)}")
        return unread

    def _decimal_mark(self) -> str | None:
        if self.source.settings.decimal:
            return self.source.settings.decimal
        numeric = [index for index, h in enumerate(self.table.headings) if h.role in (*QUANTITIES, "cost")]
        marks = decimal_mark(row.cells[index] for row in self.table.rows for index in numeric)
        if len(marks) == 1:
            return marks.pop()
        # Where commas separate the cells, nobody groups thousands with points.
        return "point" if self.table.separator == "," and not marks else None

    def _factor(self, heading: Heading) -> Fraction:
        name = heading.text
        if heading.role == "probability":
            self.table.fail(
                f"{name!r} does not say whether it is of working or of failing; call it p or availability for working, "
                f"q or unavailability for failing, or pass columns={{{name!r}: 'q'}} (--column)"
            )
        if (factor := heading.factor) is None:
            example = "%" if heading.role in PROBABILITIES else "1/h" if heading.role in RATES else "h"
            self.table.fail(
                f"the unit {heading.unit!r} of {name!r} is unknown; change it, or explain the heading as in "
                f"columns={{{name!r}: '{heading.role} ({example})'}} (--column)"
            )
        converted = ", converted to hours" if factor != 1 and heading.role not in PROBABILITIES else ""
        self.source.note(f"{name!r} was read as {_MEANINGS[str(heading.role)]}{converted}")
        return factor

    def _check_units(self) -> None:
        timed = [self.table.headings[index] for role, index in self.columns.items() if role in (*DURATIONS, *RATES)]
        bare, stated = [h.text for h in timed if not h.unit], [h.text for h in timed if h.unit]
        if bare and stated:
            self.table.fail(f"{stated[0]!r} has a unit but {bare[0]!r} has none; give a unit to both, or to neither")
        if bare:
            self.source.note(f"no unit is given for {listing(bare)}, so times are taken to be in hours")

    def _entry(self, row: Row) -> Entry:
        given = [role for role, index in self.columns.items() if row.cells[index].casefold() not in ("", *_NONE)]
        values = {role: self._value(row, role) for role in given}
        if not values and self.columns and not self.gaps:
            names = listing(self.table.headings[index].text for index in self.columns.values())
            self._fail(row, f"this row is empty under {names}; give a value")
        entry = self._laws(row, values) if values.keys() - {"p", "q"} else {}
        if entry:
            self._check_steady_state(row, values, entry)
            return entry
        if len(values) == 2:
            self._check_agreement(row, "p", values["p"], 1 - values["q"], "q", scale=values["q"])
        return {"q": values["q"]} if "q" in values else values

    def _value(self, row: Row, role: str) -> float:
        column = self.columns[role]
        cell, name = row.cells[column], self.table.headings[column].text
        if role not in PROBABILITIES:
            value = as_float(self.number(row, column) * self._factors[role])
            if not 0 <= value < math.inf or (value == 0 and role not in RATES):
                self._fail(row, f"under {name!r}, {shown(cell)} must be a positive number")
            return value
        factor = _PERCENT if cell.endswith("%") else self._factors[role]
        exact = self.number(row, column, cell.removesuffix("%"), "any" if factor >= _PERCENT else None) * factor
        if not 0 <= exact <= 1:
            hint = "; for a percentage add % to the cell or the heading" if factor == 1 and 1 < exact <= 100 else ""
            self._fail(row, f"under {name!r}, {shown(cell)} is not a probability from 0 to 1{hint}")
        if role == "p" and factor != 1 and not cell.endswith("%") and _PERCENT / 2 < exact <= _PERCENT:
            warn(f"{self.source.place(row.line)}: {shown(cell)} under {name!r} was read as {float(exact)}")
        return float(exact)

    def _laws(self, row: Row, values: dict[str, float]) -> Entry:
        from lpm.laws import Exponential, Weibull

        for side in (_LIFE, _REPAIR):
            cells = {self.table.headings[i].text: row.cells[i] for role, i in self.columns.items() if role in side}
            blank = ("",) if side is _REPAIR else ("", *_NONE)
            if cells and all(cell.casefold() in blank for cell in cells.values()) and not self.gaps:
                hint = ", or 'none' for an element that is never repaired" if side is _REPAIR else ""
                self._fail(row, f"the cell under {next(iter(cells))!r} is empty; give a value{hint}")
        entry: Entry = {}
        for keyword, (rate, mean, *_) in (("life", _LIFE), ("repair", _REPAIR)):
            if rate in values and mean in values:
                self._check_agreement(row, rate, values[rate], 1 / values[mean], mean, scale=1 / values[mean])
            if mean in values:
                entry[keyword] = self._law(row, Exponential, mean=values[mean])
            elif rate in values and (values[rate] or keyword == "life"):
                entry[keyword] = self._law(row, Exponential, rate=values[rate])
        if "shape" in values or "scale" in values:
            if "life" in entry or not {"shape", "scale"} <= values.keys():
                self._fail(row, "a Weibull life needs both a shape and a scale, and no MTBF or failure rate")
            entry["life"] = self._law(row, Weibull, shape=values["shape"], scale=values["scale"])
        return entry

    def _law(self, row: Row, law: Any, **parameters: float) -> Any:
        try:
            return law(**parameters)
        except ModelError as error:
            self._fail(row, str(error))

    def _check_steady_state(self, row: Row, values: dict[str, float], entry: Entry) -> None:
        """Accept a probability beside the laws only if the sheet has computed it from them."""
        failure = values.get("failure rate", 1 / values["mttf"] if "mttf" in values else math.nan)
        repair = values.get("repair rate", 1 / values["mttr"] if "mttr" in values else math.nan)
        q = failure / (failure + repair) if "repair" in entry else math.nan
        for role in values.keys() & {"p", "q"}:
            other = next(law for law in values if law not in PROBABILITIES)
            self._check_agreement(row, role, values[role], q if role == "q" else 1 - q, other, scale=q)

    def _check_agreement(self, row: Row, role: str, value: float, implied: float, other: str, scale: float) -> None:
        column = self.columns[role]
        cell, name = row.cells[column], self.table.headings[column].text
        exponent = number(cell.removesuffix("%"), "any").as_tuple().exponent
        factor = _PERCENT if cell.endswith("%") else self._factors[role]
        rounding = as_float(factor * Fraction(10) ** int(exponent) / 2)
        if not abs(value - implied) <= max(rounding if int(exponent) < 0 else 0, _AGREEMENT * scale):
            self._fail(
                row,
                f"{name!r} and {self.table.headings[self.columns[other]].text!r} give different data for this row; "
                f"empty one, or leave a column out with columns={{{name!r}: ''}} (--column)",
            )

    def _fail(self, row: Row, problem: str) -> NoReturn:
        self.source.fail(problem, row.line)


def as_float(value: Fraction) -> float:
    """Round a number, making it infinite where it is too large."""
    return float(value) if abs(value) < 1e308 else math.inf


def by_keyword(entries: dict[Any, Entry], prefix: str = "") -> dict[str, dict[Any, Any]]:
    """Turn the entries of many elements into the keyword arguments of `assign`."""
    arguments: dict[str, dict[Any, Any]] = {}
    for name, entry in entries.items():
        for keyword, value in entry.items():
            arguments.setdefault(prefix + keyword, {})[name] = value
    return arguments
