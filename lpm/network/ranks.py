"""The most and the least reliable paths and nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

from lpm import limits
from lpm.errors import ModelError
from lpm.measures.probability import probability
from lpm.measures.ranking import ranked_sets
from lpm.network import criteria
from lpm.network.network import Network, require_network
from lpm.numeric import Kind, as_kind, common_kind
from lpm.system import System


def rank_paths(
    system: System, count: int = 10, *, least: bool = False, p: object = None, q: object = None, t: object = None
) -> Any:
    """Return a DataFrame of the `count` minimal paths that are the most likely to work, or the `least` likely.

    The others are not listed. Each path names its elements in the order of the system's.

    >>> rank_paths(System("a | (b & c)"), least=True, p=0.5)
            path  probability
    rank
    1     (b, c)         0.25
    2       (a,)         0.50
    """
    import pandas

    if not isinstance(system, System):
        raise ModelError(f"paths are ranked in a System, such as network.two_terminal(s, t), not in {system!r}")
    ranked = ranked_sets(system._structure, system._chances(p, q, t), working=True, least_first=least)
    position = {name: index for index, name in enumerate(system.elements)}
    found = islice(ranked, criteria.whole_number(count, "count", 1, limits.LISTED_SETS))
    rows = [(tuple(sorted(names, key=position.__getitem__)), value) for names, value in found]
    return pandas.DataFrame(rows, pandas.RangeIndex(1, len(rows) + 1, name="rank"), ["path", "probability"])


def rank_nodes(network: Network, sources: Iterable[Hashable], *, t: object = None) -> Any:
    """Return a DataFrame of the probability that each node is `reached` from any source, the best first.

    A node that is reached also works, and `own` is the probability of that alone.

    >>> rank_nodes(Network([(1, 2), (2, 3)]).assign(link_p=0.5, node_p={1: 0.5}), sources=[3])
          reached  own
    node
    3       1.000  1.0
    2       0.500  1.0
    1       0.125  0.5
    """
    import pandas

    require_network(network, "rank_nodes")
    starts, inputs = network._node_numbers(sources, "sources"), criteria.input_terms(network)
    chances = criteria.in_series(network)._chances(t=t)
    kind = common_kind(chance.p for chance in chances.values())
    if kind > Kind.FLOAT:
        raise ModelError("ranking nodes needs plain numbers, not arrays or SymPy expressions")
    own = {node: chances[name].p for node, name in criteria.failing_nodes(network).items()}
    rows = []
    for number, node in enumerate(network.nodes):
        system = System._of(criteria.connectivity(network, starts, [number]).applied(inputs))
        rows.append((probability(system._structure, chances, works=True), as_kind(own.get(node.id, 1), kind)))
    index = pandas.Index([node.id for node in network.nodes], name="node", tupleize_cols=False)
    return pandas.DataFrame(rows, index, ["reached", "own"]).sort_values("reached", ascending=False, kind="stable")
