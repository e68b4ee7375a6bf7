"""What a user should know about a network from a file before trusting a number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from lpm.logic.search import strong_components
from lpm.network import Network


def survey(network: Network) -> list[str]:
    """List the unusual parts of a network. All of them are kept."""
    neighbours: dict[Hashable, list[Hashable]] = {node.id: [] for node in network.nodes}
    for link in network.links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    pairs = Counter(link[:2] if link.directed else frozenset(link[:2]) for link in network.links)
    # The last three are conventions of the Internet Topology Zoo.
    counts = {
        "links parallel to another": len(network.links) - len(pairs),
        "loops": sum(link.source == link.target for link in network.links),
        "nodes without links": sum(not others for others in neighbours.values()),
        "outside nodes (Internal 0)": sum(node.attributes.get("Internal") == 0 for node in network.nodes),
        "junction nodes (hyperedge 1)": sum(node.attributes.get("hyperedge") == 1 for node in network.nodes),
        "links that may be only planned (LinkStatus)": sum("LinkStatus" in link.attributes for link in network.links),
    }
    remarks = [f"{what}, all kept: {count}" for what, count in counts.items() if count]
    if (pieces := sum(1 for _ in strong_components(neighbours))) > 1:
        remarks.append(f"the network is in {pieces} separate pieces, so its nodes are never all connected")
    return remarks
