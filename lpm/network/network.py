"""`Network`: a graph with data, and the questions that can be asked of it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Self

from lpm.display import Displayed
from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import Term, collection, element
from lpm.network import criteria
from lpm.network.data import Owners, updated
from lpm.network.graph import Graph
from lpm.network.parts import NOTHING, ReadOnly, checked_links
from lpm.system import System

if TYPE_CHECKING:
    from lpm.logic.origins import Equations
    from lpm.network.poles import Poles
    from lpm.scheme import Scheme


class Network(Graph, Displayed):
    """A graph whose links, and perhaps nodes, can fail.

    `links` is a mapping of names to pairs of nodes, a list of pairs or of `Link`s, or any NetworkX graph. A link
    without a name is called `u-v`, and a parallel one `u-v#2`. `nodes` adds lone nodes, as ids or `Node`s, and fixes
    their order. With `directed=True` a link leads from its first node to its second, unless its `Link` says otherwise.

    >>> Network({"x1": (1, 2), "x2": (2, 3)})
    <Network: 3 nodes, 2 links>
    """

    def assign(
        self,
        *,
        link_p: Any = None,
        link_q: Any = None,
        link_life: Any = None,
        link_repair: Any = None,
        node_p: Any = None,
        node_q: Any = None,
        node_life: Any = None,
        node_repair: Any = None,
        risk_p: Any = None,
        risk_q: Any = None,
        risk_life: Any = None,
        risk_repair: Any = None,
    ) -> Self:
        """Return a copy with data for links, nodes or risk groups. Nodes without data never fail.

        Each argument is one value for all, a mapping for some, or the name of the attribute that holds the values.
        The keys of a mapping are whatever `link()` and `node()` accept.

        >>> Network([(1, 2), (2, 3)]).assign(link_p=0.99, node_q={2: 1e-3})
        <Network: 3 nodes, 2 links, 1 failing node>
        """
        links = Owners("link", {link.name: link.attributes for link in self.links}, lambda key: self.link(key).name)
        nodes = Owners("node", {node.id: node.attributes for node in self.nodes}, lambda key: self.node(key).id)
        risks = Owners("risk", dict.fromkeys(self.risk_groups, NOTHING), self._risk_name)
        return self._replaced(
            link_data=updated(self.link_data, links, p=link_p, q=link_q, life=link_life, repair=link_repair),
            node_data=updated(self.node_data, nodes, p=node_p, q=node_q, life=node_life, repair=node_repair),
            risk_data=updated(self.risk_data, risks, p=risk_p, q=risk_q, life=risk_life, repair=risk_repair),
        )

    def with_risk_group(self, name: str, links: Iterable[Hashable]) -> Self:
        """Return a copy in which the links share a risk, such as a duct: one more element, which each of them needs.

        A link may be in several groups. It still fails on its own too, unless it is given `link_p=1`.

        >>> Network([(1, 2), (1, 2)]).with_risk_group("duct", ["1-2", "1-2#2"]).assign(risk_q=1e-4)
        <Network: 2 nodes, 2 links, 1 risk group>
        """
        if element(name).name in self.risk_groups or name in self._links_by_name:
            raise ModelError(f"{name!r} already names a link or a risk group; choose another name")
        members = tuple(dict.fromkeys(self.link(key).name for key in collection(links, "the links of a risk group")))
        if not members:
            raise ModelError(f"the risk group {name!r} needs at least one link")
        return self._replaced(risk_groups=ReadOnly({**self.risk_groups, name: members}))

    def with_links(self, links: Any) -> Self:
        """Return a copy with more links, given as to `Network`. They are one-way if all others are, and have no data.

        >>> Network([(1, 2)]).with_links({"spare": (1, 2)})
        <Network: 2 nodes, 2 links>
        """
        one_way = bool(self.links) and all(link.directed for link in self.links)
        added = checked_links(links, one_way, taken={*self._links_by_name, *self.risk_groups})
        wider = Graph([*self.links, *added], nodes=self.nodes)
        return self._replaced(nodes=wider.nodes, links=wider.links)

    def without(self, *, links: Iterable[Hashable] = (), nodes: Iterable[Hashable] = ()) -> Self:
        """Return a copy without some links and nodes, and without the links of those nodes.

        >>> Network([(1, 2), (2, 3), (3, 1)]).without(nodes=[3])
        <Network: 2 nodes, 1 link>
        """
        lost_links = {self.link(key).name for key in collection(links, "links=")}
        lost_nodes = {self.node(key).id for key in collection(nodes, "nodes=")}
        rest = Graph(
            [link for link in self.links if link.name not in lost_links and lost_nodes.isdisjoint(link[:2])],
            nodes=[node for node in self.nodes if node.id not in lost_nodes],
        )
        kept = rest._links_by_name
        groups = {name: tuple(filter(kept.__contains__, members)) for name, members in self.risk_groups.items()}
        return self._replaced(
            nodes=rest.nodes,
            links=rest.links,
            risk_groups=ReadOnly({name: members for name, members in groups.items() if members}),
            link_data=ReadOnly({name: data for name, data in self.link_data.items() if name in kept}),
            node_data=ReadOnly({node: data for node, data in self.node_data.items() if node not in lost_nodes}),
            risk_data=ReadOnly({name: data for name, data in self.risk_data.items() if groups[name]}),
        )

    def two_terminal(self, source: Hashable, target: Hashable, *, max_hops: int | None = None) -> System:
        """Return the system that works when both nodes work and a route of working links and nodes joins them.

        The route leads from `source` to `target`, and has at most `max_hops` links. A node always reaches itself.

        >>> bridge = Network([("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")])
        >>> round(bridge.two_terminal("s", "t").reliability(p=0.9), 6)
        0.97848
        """
        return self.k_terminal([source, target], max_hops=max_hops)

    def k_terminal(self, terminals: Iterable[Hashable], *, max_hops: int | None = None) -> System:
        """Return the system that works when all terminals work and the first reaches the others.

        `max_hops` limits the routes from the first terminal. Terminals that no route can ever join get a warning.

        >>> Network([(1, 2), (2, 3), (3, 4)]).k_terminal([1, 2, 3]).minimal_paths()
        <1 minimal path: {1-2, 2-3}>
        """
        numbers = self._node_numbers(terminals, "terminals")
        return criteria.connected(self, numbers[:1], numbers, max_hops)

    def all_terminal(self, *, max_hops: int | None = None) -> System:
        """Return the system that works when all nodes work and the first of `nodes` reaches the others.

        >>> import sympy
        >>> Network([(1, 2), (2, 3), (3, 4), (4, 1)]).all_terminal().reliability(p=sympy.Symbol("p"))
        -3*p**4 + 4*p**3
        """
        return criteria.connected(self, [0], range(len(self.nodes)), max_hops)

    def supplied(
        self, *, sources: Iterable[Hashable], consumers: Iterable[Hashable], max_hops: int | None = None
    ) -> System:
        """Return the system that works when each consumer works and is reached from any working source.

        >>> line = Network([("west", "town"), ("town", "east")])
        >>> line.supplied(sources=["west", "east"], consumers=["town"]).reliability(p=0.5)
        0.75
        """
        numbers = self._node_numbers(sources, "sources"), self._node_numbers(consumers, "consumers")
        return criteria.connected(self, *numbers, max_hops)

    def poles(self, poles: Iterable[Hashable]) -> Poles:
        """Return the ways in which the working links can split these nodes into connected groups.

        >>> Network([(1, 2)]).assign(link_p=0.75).poles([1, 2]).distribution()
        array([0.25, 0.75])
        """
        from lpm.network.poles import Poles

        return Poles(self, poles)

    def scheme(self, feed: Hashable) -> Scheme:
        """Return the ring resolution: a scheme in which a fictitious vertex feeds one node.

        Every other node needs a working link from a fed node. The criterion is that all nodes are fed. The vertex of a
        node is named by its id, and that of a link towards node v is `LINK>v`.

        >>> ring = Network([(1, 2), (2, 3), (3, 4), (4, 1)])
        >>> round(ring.scheme(feed=3).system().reliability(p=0.9), 6)
        0.9477
        """
        from lpm.network.ring import ring_resolution

        return ring_resolution(self, self.node(feed).id)

    def _equations_of(self, term: Term) -> Equations | None:
        from lpm.network.ring import ring_equations

        return ring_equations(self, term)

    def _risk_name(self, key: Any) -> str:
        name = str(getattr(key, "name", key))
        if name not in self.risk_groups:
            hint = suggestion(name, self.risk_groups) or f"; the groups are {listing(self.risk_groups) or 'none'}"
            raise ModelError(f"the network has no risk group {name!r}{hint}")
        return name


def require_network(given: object, function: str) -> None:
    """Refuse a graph or a `System` where a `Network` is needed."""
    if not isinstance(given, Network):
        raise ModelError(f"{function}() needs an lpm.Network with data, not a {type(given).__name__}")
