"""`Network`: a graph with data, and the questions that can be asked of it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Self

from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import collection, element
from lpm.network.data import Owners, updated
from lpm.network.graph import Graph
from lpm.network.parts import NOTHING, ReadOnly


class Network(Graph):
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

    def _risk_name(self, key: Any) -> str:
        name = str(getattr(key, "name", key))
        if name not in self.risk_groups:
            hint = suggestion(name, self.risk_groups) or f"; the groups are {listing(self.risk_groups) or 'none'}"
            raise ModelError(f"the network has no risk group {name!r}{hint}")
        return name
