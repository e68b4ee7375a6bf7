"""Random small networks, and their answers by enumeration with NetworkX."""

import itertools
import math
from fractions import Fraction

import networkx as nx
from hypothesis import strategies as st

from lpm.network import Link, Network

BRIDGE = {"sa": ("s", "a"), "sb": ("s", "b"), "ab": ("a", "b"), "at": ("a", "t"), "bt": ("b", "t")}

tenths = st.integers(1, 9).map(lambda count: Fraction(count, 10))


@st.composite
def networks(draw, directed=True, least_nodes=1):
    """Multigraphs with loops, lone nodes, failing nodes and perhaps a risk group, all with Fractions."""
    nodes = range(draw(st.integers(least_nodes, 5)))
    node = st.sampled_from(nodes)
    one_way = draw(st.sampled_from([st.just(False), st.booleans(), st.just(True)])) if directed else st.just(False)
    links = draw(st.lists(st.builds(Link, node, node, st.just(""), one_way, st.just({})), min_size=3, max_size=6))
    network = Network(links, nodes=nodes)
    names = [link.name for link in network.links]
    if draw(st.integers(0, 3)) == 3:
        network = network.with_risk_group("duct", draw(st.lists(st.sampled_from(names), min_size=2)))
    return network.assign(
        link_p={name: draw(tenths) for name in names},
        node_p=draw(st.dictionaries(node, tenths, max_size=2)),
        risk_p=draw(tenths),
    )


def outcomes(network):
    """Yield the probability of each state of the elements, with the DiGraph of what then works."""
    data = {"link": network.link_data, "node": network.node_data, "risk": network.risk_data}
    p = {(kind, owner): entry["p"] for kind in data for owner, entry in data[kind].items()}
    for state in itertools.product([False, True], repeat=len(p)):
        works = dict(zip(p, state, strict=True))
        lost = {name for group, names in network.risk_groups.items() if not works["risk", group] for name in names}
        graph = nx.DiGraph()
        graph.add_nodes_from(node.id for node in network.nodes if works.get(("node", node.id), True))
        for source, target, name, directed, _ in network.links:
            if works["link", name] and name not in lost and source in graph and target in graph:
                graph.add_edges_from([(source, target)] if directed else [(source, target), (target, source)])
        yield math.prod(p[key] if works[key] else 1 - p[key] for key in p), graph


def supply(network, sources, consumers, max_hops=None):
    def is_fed(graph):
        fed = [nx.single_source_shortest_path_length(graph, node, max_hops) for node in sources if node in graph]
        return set(consumers) <= set().union(*fed)

    return sum(weight for weight, graph in outcomes(network) if is_fed(graph))
