"""Tables with a row for each element, or for each design option of an element."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Set
from typing import TYPE_CHECKING, Any, NamedTuple

from lpm.errors import ModelError, listing, suggestion
from lpm.formats.tables.quantities import Entry, Quantities, by_keyword
from lpm.formats.tables.table import NAMING, Table

if TYPE_CHECKING:
    from lpm.network import Network
    from lpm.system import System


class Record(NamedTuple):
    """The data in one row, the role of the column that names it, and where it stands."""

    name: str
    role: str | None
    entry: Entry
    table: Table
    line: int


def naming_column(table: Table, known: Set[str] = frozenset()) -> int:
    """Return the column that names the elements: of several such as ID and Name, the only one with `known` names."""
    if table.holds_links:
        table.fail("this is a table of links, which is a network and not data for another model")
    candidates = [index for index, heading in enumerate(table.headings) if heading.role in NAMING]
    matching = [index for index in candidates if any(row.cells[index] in known for row in table.rows)]
    column = matching[0] if len(matching) == 1 else table.column(*NAMING)
    # pandas writes its index first, under no heading.
    return 0 if column is None else column


def records(tables: list[Table], known: Set[str] = frozenset()) -> Iterator[Record]:
    """Yield the data in each row of the tables."""
    for table in tables:
        column = naming_column(table, known)
        quantities = Quantities(table)
        quantities.other_columns([column])
        for row in table.rows:
            name = table.filled(row, column)
            try:
                entry = quantities.entry(row)
            except ModelError as error:
                raise ModelError(f"{error} (in the data of {name!r})") from None
            yield Record(name, table.headings[column].role, entry, table, row.line)


def data_arguments(tables: list[Table]) -> dict[str, dict[str, Any]]:
    """Return the keyword arguments of `System.assign` that the tables hold."""
    found: dict[Hashable, Record] = {}
    for record in records(tables):
        _keep(found, record.name, record)
    return by_keyword({name: record.entry for name, record in found.items()})


def system_with_data(system: System, tables: list[Table], elsewhere: Collection[str] = ()) -> System:
    """Assign the tables' data. A name must be an element, or one that the model has `elsewhere`, under another top."""
    known = set(system.elements)
    found: dict[Hashable, Record] = {}
    for record in records(tables, known):
        if record.name in known:
            _keep(found, record.name, record)
        elif record.name not in elsewhere:
            hint = suggestion(record.name, system.elements) or f"; its elements are {listing(system.elements)}"
            record.table.source.fail(f"{record.name!r} is not in the model{hint}", record.line)
    return _assigned(system, by_keyword({name: record.entry for name, record in found.items()}), tables)


def network_with_data(network: Network, tables: list[Table]) -> Network:
    """Assign the tables' data to the links, nodes and risk groups that their rows name."""
    elements = {name: node for node, name in network.node_elements.items()}
    links = {link.name for link in network.links}
    nodes = {str(node.id) for node in network.nodes}
    found: dict[str, dict[Hashable, Record]] = {"link_": {}, "node_": {}, "risk_": {}}
    for record in records(tables, {*elements, *links, *nodes}):
        name, role = record.name, record.role
        try:
            if name in elements:
                kind, key = "node_", elements[name]
            elif role not in ("link", "node") and name in links and name in nodes:
                raise ModelError(f"{name!r} is both a link and a node; call the column 'link' or 'node'")
            elif role != "node" and (name in links or name in network.risk_groups):
                kind, key = "link_" if name in links else "risk_", name
            else:
                kind, key = _link_or_node(network, name, role)
        except ModelError as error:
            record.table.source.fail(str(error), record.line)
        _keep(found[kind], key, record)
    arguments: dict[str, Any] = {}
    for kind, kept in found.items():
        arguments |= by_keyword({key: record.entry for key, record in kept.items()}, kind)
    return _assigned(network, arguments, tables)


def _link_or_node(network: Network, name: str, role: str | None) -> tuple[str, Hashable]:
    if role != "link":
        try:
            return "node_", network.node(name).id
        except ModelError:
            if role == "node" or any(node.label == name for node in network.nodes):
                raise
    return "link_", network.link(name).name


def _keep(found: dict[Hashable, Record], key: Hashable, record: Record) -> None:
    first = found.setdefault(key, record)
    if first.entry != record.entry:
        priced = any(heading.role == "cost" for heading in first.table.headings)
        hint = "; a table of design options is read by lpm.load_options" if priced else ""
        record.table.source.fail(
            f"{record.name!r} has other data at {first.table.source.place(first.line)}; keep one row{hint}", record.line
        )


def _assigned(model: Any, arguments: dict[str, Any], tables: list[Table]) -> Any:
    try:
        return model.assign(**arguments) if arguments else model
    except ModelError as error:
        tables[0].source.fail(str(error))
