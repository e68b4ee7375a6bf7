"""A table with one row for each link."""

from __future__ import annotations

import unicodedata
from typing import Any

from lpm.errors import ModelError, warn
from lpm.formats.networks.graph import FileLink, Graph
from lpm.formats.source import shown
from lpm.formats.tables.headings import QUANTITIES
from lpm.formats.tables.numbers import number
from lpm.formats.tables.quantities import Quantities
from lpm.formats.tables.table import NAMING, Row, Table

_ONE_WAY = dict.fromkeys(("directed", "one-way", "yes", "y", "true", "1"), True)
_ONE_WAY |= dict.fromkeys(("undirected", "two-way", "no", "n", "false", "0"), False)


def read_edge_list(table: Table) -> Graph:
    """Read the links of a table. A repeated row is a parallel link."""
    start, end = table.column("source"), table.column("target")
    assert start is not None
    assert end is not None
    name, direction = _name_column(table), _direction_column(table)
    _refuse_data_of_nodes(table)
    quantities = Quantities(table)
    others = quantities.other_columns((start, end, name, direction))
    graph = Graph(table.source)
    for row in table.rows:
        ends = table.filled(row, start), table.filled(row, end)
        for node in ends:
            if node not in graph.nodes:
                graph.add_node(node, {}, row.line)
        graph.links.append(
            FileLink(
                *ends,
                "" if name is None else str(row.cells[name]),
                None if direction is None else _one_way(table, row, direction),
                {text: _attribute(row.cells[index], quantities.mark) for index, text in others if row.cells[index]},
                row.line,
                quantities.entry(row),
            )
        )
    graph.data_in_attributes = False
    _warn_of_lookalikes(graph)
    return graph


def _refuse_data_of_nodes(table: Table) -> None:
    for text, role, _ in table.headings:
        if role in QUANTITIES and text.lower().startswith("node") and not table.source.settings.meaning_of(text):
            table.fail(
                f"{text!r} is about nodes, but each row is a link; put the data of nodes in a table of their own, "
                f"or leave the column out with columns={{{text!r}: ''}} (--column)"
            )


def _warn_of_lookalikes(graph: Graph) -> None:
    """An edge list declares no nodes, so a slip in typing one makes a new node and quietly cuts the network."""
    first: dict[str, str] = {}
    for node, (_, line) in graph.nodes.items():
        folded = "".join(unicodedata.normalize("NFKC", str(node)).casefold().split()).rstrip(".,;").removesuffix(".0")
        if (other := first.setdefault(folded, str(node))) != node:
            warn(f"{graph.source.place(line)}: {node!r} and {other!r} were read as two different nodes")


def _name_column(table: Table) -> int | None:
    # Of "ID" and "Name", the first is the one that is sure to be unique.
    identifiers = (i for i, h in enumerate(table.headings) if h.role in NAMING and h.text.lower().endswith("id"))
    found = next((index for index in identifiers if table.headings[index].role != "node"), None)
    return table.column("link", "element", "name") if found is None else found


def _direction_column(table: Table) -> int | None:
    # Gephi writes "Directed" or "Undirected" under the heading "Type".
    first = table.rows[0].cells
    gephi = (index for index, h in enumerate(table.headings) if h.text.lower() == "type")
    found = next((index for index in gephi if first[index].lower() in ("directed", "undirected")), None)
    return table.column("directed") if found is None else found


def _one_way(table: Table, row: Row, column: int) -> bool:
    cell = table.filled(row, column)
    if cell.lower() not in _ONE_WAY:
        table.source.fail(f"under {table.headings[column].text!r}, {shown(cell)} is neither yes nor no", row.line)
    return _ONE_WAY[cell.lower()]


def _attribute(cell: str, mark: str | None) -> Any:
    try:
        return float(number(cell, mark)) if cell[-1].isdigit() else str(cell)
    except ModelError:
        return str(cell)
