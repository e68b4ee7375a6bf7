"""A table of design options: one row for each thing that could be bought for an element."""

from __future__ import annotations

import re

from lpm.design import Option
from lpm.errors import ModelError
from lpm.formats.tables.elements import naming_column
from lpm.formats.tables.numbers import Stored
from lpm.formats.tables.quantities import Quantities, as_float
from lpm.formats.tables.table import Row, Table

_CURRENCY = "$€£¥₽ \N{NO-BREAK SPACE}"


def read_options(tables: list[Table]) -> dict[str, list[Option]]:
    """Return the options of each element, in the order of the rows. Other sheets of a workbook are passed over."""
    priced = [table for table in tables if not table.holds_links and _resources(table)]
    if not priced:
        tables[0].fail("a table of design options needs the columns element and cost, and p, q or the element's laws")
    options: dict[str, list[Option]] = {}
    for table in priced:
        found = _options_in(table)
        if repeated := [name for name in found if name in options]:
            table.fail(f"an earlier table has options for {repeated[0]!r} too; choose one table, with sheet=")
        options |= found
    return options


def _options_in(table: Table) -> dict[str, list[Option]]:
    element, label, resources = naming_column(table), table.column("option", "name"), _resources(table)
    quantities = Quantities(table)
    quantities.other_columns([element, label, *resources.values()])
    options: dict[str, list[Option]] = {}
    for row in table.rows:
        costs = {resource: _amount(quantities, row, column) for resource, column in resources.items()}
        name = None if label is None or label == element else str(row.cells[label]) or None
        owner, entry = table.filled(row, element), quantities.entry(row)
        try:
            option = Option(cost=costs if len(costs) > 1 else next(iter(costs.values())), name=name, **entry)
        except ModelError as error:
            table.source.fail(str(error), row.line)
        options.setdefault(owner, []).append(option)
    return options


def _resources(table: Table) -> dict[str, int]:
    """Name each column of costs by its first word, or where that is "cost" several times, by what follows it."""
    columns = [(index, heading) for index, heading in enumerate(table.headings) if heading.role == "cost"]
    words = [re.findall(r"\w+", heading.text.casefold().replace("_", " ")) or ["cost"] for _, heading in columns]
    firsts = [found[0] for found in words]
    names = [found[0] if firsts.count(found[0]) == 1 else found[:2][-1] for found in words]
    if len(set(names)) < len(names):
        table.fail("two columns of costs have the same heading; name them as in 'cost (money)' and 'cost (weight)'")
    if len(names) > 1:
        table.source.note(f"each cost has the resources {', '.join(names)}, which a budget must name")
    return {name: index for name, (index, _) in zip(names, columns, strict=True)}


def _amount(quantities: Quantities, row: Row, column: int) -> float:
    quantities.table.filled(row, column)
    cell = row.cells[column]
    amount = quantities.number(row, column, cell if isinstance(cell, Stored) else cell.strip(_CURRENCY))
    return int(amount) if amount.denominator == 1 and abs(amount) < 2**53 else as_float(amount)
