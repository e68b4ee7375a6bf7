"""The graph that a reader collects, and the one way in which it becomes a `Network`."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lpm.errors import ModelError, suggestion
from lpm.formats.source import Source
from lpm.formats.tables.headings import QUANTITIES, heading
from lpm.formats.tables.numbers import Stored
from lpm.formats.tables.quantities import Entry, Quantities, by_keyword
from lpm.formats.tables.table import Row, Table, read_heading
from lpm.network import Link, Network, Node

_COORDINATES = (("Longitude", "Latitude"), ("longitude", "latitude"), ("lon", "lat"), ("x", "y"))


class FileLink(NamedTuple):
    """A link as its file has it. `entry` holds data that were not taken from the attributes."""

    source: Hashable
    target: Hashable
    name: str
    directed: bool | None
    attributes: dict[str, Any]
    line: int
    entry: Entry | None = None


@dataclass
class Graph:
    """Nodes and links as they are found. `directed` is None until the file says."""

    source: Source
    name: str = ""
    directed: bool | None = None
    nodes: dict[Hashable, tuple[dict[str, Any], int]] = field(default_factory=dict)
    links: list[FileLink] = field(default_factory=list)
    data_in_attributes: bool = True

    def add_node(self, node: Hashable, attributes: dict[str, Any], line: int) -> None:
        """Add a node, whose label and position are still among its attributes."""
        if node in self.nodes:
            self.source.fail(f"two nodes have the id {node!r}", line)
        self.nodes[node] = attributes, line

    def drop_repeated_names(self) -> None:
        """Forget link ids that are not unique: NetworkX writes the number of a link among its parallels there."""
        names = [link.name for link in self.links if link.name]
        if len(set(names)) < len(names):
            self.source.note("the ids of its links repeat, so links are named by their ends")
            self.links = [link._replace(name="") for link in self.links]

    def network(self) -> Network:
        """Check the graph, settle its directions, and attach the data in its attributes."""
        self._check_ends()
        link_entries = self._entries([(link.attributes, link.line) for link in self.links])
        node_entries = dict(zip(self.nodes, self._entries(list(self.nodes.values())), strict=True))
        links = [
            link._replace(entry=entry) if entry else link for link, entry in zip(self.links, link_entries, strict=True)
        ]
        links = self._with_directions(links)
        self._check_names(links)
        network = Network(
            [Link(*link[:5]) for link in links],
            nodes=[_node(node, attributes) for node, (attributes, _) in self.nodes.items()],
            directed=self.directed if self.source.settings.directed is None else self.source.settings.directed,
            name=self.name,
        )
        entries = {named.name: link.entry for named, link in zip(network.links, links, strict=True) if link.entry}
        if 0 < len(entries) < len(links):
            self.source.note(f"{len(links) - len(entries)} of the {len(links)} links have no data")
        arguments = by_keyword(entries, "link_") | by_keyword(node_entries, "node_")
        try:
            return network.assign(**arguments) if arguments else network
        except ModelError as error:
            self.source.fail(str(error))

    def _check_ends(self) -> None:
        if not self.nodes:
            self.source.fail("the graph has no nodes")
        for link in self.links:
            for end in link[:2]:
                if end not in self.nodes:
                    hint = suggestion(end, map(str, self.nodes))
                    self.source.fail(f"a link ends at {end!r}, which is not among the nodes{hint}", link.line)

    def _check_names(self, links: list[FileLink]) -> None:
        names: set[str] = set()
        for link in links:
            if link.name and link.name in names:
                self.source.fail(f"two links are named {link.name!r}; rename one", link.line)
            names.add(link.name)

    def _entries(self, owners: Sequence[tuple[Mapping[str, Any], int]]) -> list[Entry]:
        """Read the attributes of all nodes, or of all links, as if they were the columns of a table."""
        names = {name: None for attributes, _ in owners for name in attributes}
        explained = self.source.settings.meaning_of
        headings = [read_heading(name, self.source) for name in names if is_data_attribute(name) or explained(name)]
        headings = [found for found in headings if found.role in QUANTITIES]
        if not headings or not self.data_in_attributes:
            return [{}] * len(owners)
        rows = [Row(line, [_cell(attributes.get(h.text)) for h in headings]) for attributes, line in owners]
        quantities = Quantities(Table(self.source, headings, None, rows, ","), gaps=True)
        return [quantities.entry(row) for row in rows]

    def _with_directions(self, links: list[FileLink]) -> list[FileLink]:
        settings = self.source.settings
        stated = self.directed is not None or any(link.directed is not None for link in links)
        if settings.directed is not None:
            links = [link._replace(directed=None) for link in links]
        if settings.opposite_links == "merge":
            if settings.directed:
                self.source.fail("merged links are two-way; drop either directed=True or opposite_links='merge'")
            return self._merged(links)
        turned_two_way = settings.directed is False and bool(self.directed)
        if settings.opposite_links is None and not settings.directed and (turned_two_way or not stated):
            self._check_opposites(links)
        return links

    def _check_opposites(self, links: list[FileLink]) -> None:
        counts = Counter(link[:2] for link in links if link.source != link.target)
        paired = sum(min(count, counts[target, source]) for (source, target), count in counts.items())
        if not paired:
            return
        if paired < counts.total():
            self.source.note(f"{paired // 2} pairs of opposite links were kept as parallel two-way links")
            return
        self.source.fail(
            f"every link is listed in both directions ({paired} links, {paired // 2} pairs), and taking each as "
            "two-way would count it twice. Say what is meant: opposite_links='merge' for one two-way link per pair, "
            "opposite_links='parallel' for two (--opposite-links), or directed=True for one-way links (--directed)"
        )

    def _merged(self, links: list[FileLink]) -> list[FileLink]:
        kept: list[FileLink] = []
        unpaired: dict[tuple[Hashable, Hashable], deque[int]] = {}
        for link in links:
            if link.source != link.target and (waiting := unpaired.get((link.target, link.source))):
                first = waiting.popleft()
                if kept[first].entry != link.entry:
                    ends = f"{link.source!r} and {link.target!r}"
                    self.source.fail(f"the two directions between {ends} have different data", link.line)
                kept[first] = kept[first]._replace(directed=False)
            else:
                unpaired.setdefault((link.source, link.target), deque()).append(len(kept))
                kept.append(link)
        self.source.note(f"{len(links) - len(kept)} pairs of opposite links were merged")
        return kept


def is_data_attribute(name: str) -> bool:
    """Tell an attribute that holds reliability data. In a graph, a plain "shape" or "scale" belongs to the drawing."""
    return heading(name).role in QUANTITIES and name.lower() not in ("shape", "scale")


def scalars(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Keep the attributes that are text, numbers or truth values."""
    return {name: value for name, value in pairs if isinstance(value, str | int | float)}


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None else Stored(value)


def _node(node: Hashable, attributes: dict[str, Any]) -> Node:
    label = attributes.pop("label", attributes.get("name"))
    position = None
    for keys in _COORDINATES:
        x, y = attributes.get(keys[0]), attributes.get(keys[1])
        if isinstance(x, int | float) and isinstance(y, int | float) and abs(x) < 1e300 and abs(y) < 1e300:
            position = float(attributes.pop(keys[0])), float(attributes.pop(keys[1]))
            break
    return Node(node, None if label is None else str(label), position, attributes)
