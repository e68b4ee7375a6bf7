"""Reading any file: each goes to the reader of its format, and tables of data are applied to the model."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from lpm.collector import collector_paused
from lpm.errors import ModelError, listing
from lpm.formats import kinds
from lpm.formats.settings import Settings, SettingsByName
from lpm.formats.source import PathLike, Source

if TYPE_CHECKING:
    from lpm.formats.networks.graph import Graph
    from lpm.formats.tables.table import Table
    from lpm.network import Network
    from lpm.system import System

_NETWORKS = (kinds.GML, kinds.GRAPHML, kinds.SNDLIB, kinds.SNDLIB_XML, kinds.NODE_LINK, "edge list")


class Reading(NamedTuple):
    """A `model` with the name of its `format`, `notes` on how the files were understood, and all their top events."""

    model: Any
    format: str
    notes: tuple[str, ...]
    top_events: tuple[str, ...]


def load(*paths: PathLike, top: str | None = None, **settings: Unpack[SettingsByName]) -> Any:
    """Return the model in some files, with its data: a `System`, or the `Network` of a network file.

    One file holds the structure, though an Open-PSA model may be spread over several. Tables of element data may
    follow, and replace the model's own. `top` chooses a gate or an output, and is needed if there are several tops.

    The settings answer what a file leaves open; an error says when one is needed:

    - `encoding`: of text that is neither UTF-8 nor UTF-16, such as "cp1250".
    - `decimal`: "." or ",", for a number such as 1,500.
    - `sheet`: the one sheet of a workbook to read.
    - `columns`: what headings or attributes mean, as in {"Uptime": "p (%)", "Old MTBF": ""}; "" leaves one out.
    - `directed`: whether links are one-way, whatever the file says.
    - `opposite_links`: "merge" or "parallel", for a file that lists each link in both directions.
    - `fault_trees_only`: read the fault trees of an Open-PSA model that also has event trees.
    """
    return _Files(paths, settings).reading(top).model


def read(*paths: PathLike, top: str | None = None, **settings: Unpack[SettingsByName]) -> Reading:
    """Do what `load` does, and also report how: the meaning given to each column, units, and oddities of a network."""
    files = _Files(paths, settings)
    reading = files.reading(top)
    if reading.format not in _NETWORKS:
        return reading
    from lpm.formats.networks.survey import survey

    remarks = (f"{files.structures[0][1].path}: {remark}" for remark in survey(reading.model))
    return reading._replace(notes=(*reading.notes, *remarks))


def load_network(*paths: PathLike, **settings: Unpack[SettingsByName]) -> Network:
    """Return the `Network` in a GML, GraphML, SNDlib or node-link JSON file, an edge list or a model file.

    Nodes keep the file's ids, as text. Tables of data for links or nodes may follow. `load` describes the settings.
    """
    from lpm.network import Network

    files = _Files(paths, settings)
    kind, source = files.structure()
    model = files.reading(None).model if kind in (*_NETWORKS, kinds.MODEL_FILE) else None
    if not isinstance(model, Network):
        hint = ", or give an edge list the header 'source,target'" if kind == kinds.TEXT else ""
        source.fail(f"this is not a network, but was recognised as: {kind}; read it with lpm.load{hint}")
    return model


def load_data(*paths: PathLike, **settings: Unpack[SettingsByName]) -> dict[str, dict[str, Any]]:
    """Return tables of element data as the arguments of `assign`: `system.assign(**load_data("data.csv"))`."""
    from lpm.formats.tables.elements import data_arguments

    return data_arguments(_tables(paths, settings))


def load_options(*paths: PathLike, **settings: Unpack[SettingsByName]) -> dict[str, Any]:
    """Return the design options of tables, or of one model file, as `optimize` takes them: by element, in order."""
    from lpm.formats.model_file import ModelFile
    from lpm.formats.tables.options import read_options

    first, *others = _sources(paths, settings)
    if not others and kinds.kind_of(first) == kinds.MODEL_FILE:
        return ModelFile(first).options or first.fail("the file has no [options]")
    return read_options(_tables(paths, settings))


def load_uncertain(
    *paths: PathLike, top: str | None = None, **settings: Unpack[SettingsByName]
) -> tuple[System, dict[str, Any]]:
    """Return an Open-PSA model with a symbol for each random deviate, and the distribution of each symbol.

    They go together as `system.uncertainty(distributions, t=...)`. A deviate in a shared parameter is one symbol.
    """
    from lpm.formats.open_psa.model import uncertain_system

    sources = _sources(paths, settings)
    for source in sources:
        if (kind := kinds.kind_of(source)) != kinds.OPEN_PSA:
            source.fail(f"only Open-PSA files hold random deviates, and this was recognised as: {kind}")
    return uncertain_system(sources, top)


def top_events(*paths: PathLike, **settings: Unpack[SettingsByName]) -> tuple[str, ...]:
    """Return the gates that no other gate uses, or the unused outputs of equations that have no criterion."""
    trees = _Files(paths, settings).trees()
    return () if trees is None else tuple(trees.tops)


class _Files:
    """The files of one call, sorted into those that hold the structure and tables of data."""

    def __init__(self, paths: tuple[PathLike, ...], settings: SettingsByName) -> None:
        self.structures: list[tuple[str, Source]] = []
        self.data: list[Table] = []
        self._links: list[Table] = []
        self._sources = _sources(paths, settings)
        for source in self._sources:
            if (kind := kinds.kind_of(source)) != kinds.TABLE:
                self.structures.append((kind, source))
                continue
            from lpm.formats.tables.table import read_tables

            for table in read_tables(source):
                (self._links if table.holds_links else self.data).append(table)
                self.structures += [("edge list", table.source)] if table.holds_links else []

    def structure(self) -> tuple[str, Source]:
        """Return the format and the first file of the structure."""
        if not self.structures:
            self._sources[0].fail(
                "this is a table of element data, with no structure; load it after the file of its model "
                "(a table of links needs the columns source and target)"
            )
        if len(self.structures) > 1 and any(kind != kinds.OPEN_PSA for kind, _ in self.structures):
            raise ModelError(
                f"{listing(f'{source.place()} ({kind})' for kind, source in self.structures)} each describe a "
                "structure; give one of them (with sheet= in a workbook), and any tables of data"
            )
        return self.structures[0]

    def trees(self) -> Any:
        """Read a model in which a top can be chosen, or return None for the other kinds."""
        kind, source = self.structure()
        if kind == kinds.OPEN_PSA:
            from lpm.formats.open_psa.model import FaultTrees

            return FaultTrees.read([source for _, source in self.structures])
        if kind == kinds.GALILEO:
            from lpm.formats.galileo import read_galileo

            return read_galileo(source)
        if kind == kinds.MODEL_FILE:
            from lpm.formats.model_file import ModelFile

            return ModelFile(source)
        if kind == kinds.TEXT:
            from lpm.formats.plain_text import Equations, lists_sets

            return None if lists_sets(source) else Equations(source)
        return None

    @collector_paused()
    def reading(self, top: str | None) -> Reading:
        """Read the structure, and apply the tables to it."""
        kind, source = self.structure()
        if top is not None and not isinstance(top, str):
            raise ModelError(f"top= must be the name of a gate, not {top!r}")
        trees = self.trees()
        if trees is None and top is not None:
            source.fail(f"top={top!r} chooses a gate or an output, but this file has none (it is read as: {kind})")
        model = self._whole_model(kind, source) if trees is None else trees.system(top)
        if self.data:
            model = _with_data(model, self.data, () if trees is None else trees.events)
        return Reading(model, kind, tuple(source.notes), () if trees is None else tuple(trees.tops))

    def _whole_model(self, kind: str, source: Source) -> Any:
        if kind == kinds.TEXT:
            from lpm.formats.plain_text import read_sets

            return read_sets(source)
        return self._graph(kind, source).network()

    def _graph(self, kind: str, source: Source) -> Graph:
        from lpm.formats.networks import edge_list, gml, graphml, node_link, sndlib

        readers = {
            kinds.GML: gml.read_gml,
            kinds.GRAPHML: graphml.read_graphml,
            kinds.SNDLIB: sndlib.read_sndlib,
            kinds.SNDLIB_XML: sndlib.read_sndlib_xml,
            kinds.NODE_LINK: node_link.read_node_link,
        }
        return edge_list.read_edge_list(self._links[0]) if self._links else readers[kind](source)


def _sources(paths: tuple[PathLike, ...], settings: SettingsByName) -> list[Source]:
    if not paths:
        raise ModelError("give the path of at least one file")
    notes: list[str] = []
    checked = Settings.checked(settings)
    return [Source(path, notes, checked) for path in paths]


def _tables(paths: tuple[PathLike, ...], settings: SettingsByName) -> list[Table]:
    from lpm.formats.tables.table import read_tables

    sources = _sources(paths, settings)
    for source in sources:
        if (kind := kinds.kind_of(source)) not in (kinds.TABLE, kinds.TEXT):
            source.fail(f"this is not a table, but was recognised as: {kind}; read it with lpm.load")
    return [table for source in sources for table in read_tables(source)]


def _with_data(model: Any, tables: list[Table], elsewhere: Collection[str]) -> Any:
    from lpm.formats.tables.elements import network_with_data, system_with_data
    from lpm.network import Network

    if isinstance(model, Network):
        return network_with_data(model, tables)
    model = model._as_system() if hasattr(model, "_as_system") else model
    if not hasattr(model, "elements"):
        tables[0].source.fail("a table of element data goes with a system or a network, and this model is neither")
    return system_with_data(model, tables, elsewhere)
