"""The ring resolution: a network as a functional integrity scheme that is fed at one node."""

from __future__ import annotations

from collections.abc import Hashable

from lpm.logic.origins import Equations
from lpm.logic.terms import Op, Term, all_of, any_of, element, element_names
from lpm.network import criteria
from lpm.network.graph import Graph
from lpm.network.parts import unused_name
from lpm.scheme import Scheme, Vertex
from lpm.system import System


def ring_resolution(network: Graph, feed: Hashable) -> Scheme:
    """Return a scheme with a vertex for each node and for each direction of each link, and one that feeds `feed`."""
    data, made_up = criteria.element_data(network), network._made_up_names

    def unit(term: Term) -> System:
        names = element_names(term)
        system = System._of(term, generated={name: made_up[name] for name in names if name in made_up})
        return criteria.with_data(system, {name: data[name] for name in names if name in data})

    taken: set[str] = set()

    def vertex_name(text: str) -> str:
        return unused_name(text if text and not text.startswith("~") else f"_{text}", taken)

    vertex_of = {node.id: vertex_name(str(node.id)) for node in network.nodes}
    supply = vertex_name("feed")
    arcs = []
    arriving: dict[Hashable, list[str]] = {node: [supply] if node == feed else [] for node in vertex_of}
    for link, term in zip(network.links, criteria.input_terms(network), strict=False):
        directions = [link[:2]] if link.directed else dict.fromkeys([link[:2], (link.target, link.source)])
        for tail, head in directions:
            arcs.append(Vertex(vertex_name(f"{link.name}>{head}"), unit(term), all_of=(vertex_of[tail],)))
            arriving[head].append(arcs[-1].name)
    units = {node: unit(element(name)) for node, name in criteria.failing_nodes(network).items()}
    # An empty group of inputs would be true, so a node that nothing leads to reads the inverse of the supply.
    nodes = [
        Vertex(name, units.get(node), (), tuple(arriving[node] or [f"~{supply}"])) for node, name in vertex_of.items()
    ]
    return Scheme([Vertex(supply), *nodes, *arcs], criterion=all_of(map(element, vertex_of.values())))


def ring_equations(network: Graph, criterion: Term) -> Equations | None:
    """Return one equation for each node, for a derivation, or None if the criterion is no plain connectivity."""
    if criterion.op is not Op.PROCEDURE or (graph := criterion.detail).max_hops is not None:
        return None
    taken = set(element_names(criterion))
    outputs = [element(unused_name(f"y_{node.id}", taken)) for node in network.nodes]
    own = dict(zip(graph.failing, criterion.args[len(graph.ends) :], strict=True))
    ways: list[list[Term]] = [[] for _ in outputs]
    for tail, head, link in graph.arcs():
        ways[head].append(all_of([criterion.args[link], outputs[tail]]))
    equations = {}
    for node, output in enumerate(outputs):
        works = [own[node]] if node in own else []
        equations[output.name] = all_of(works if node in graph.sources else [*works, any_of(ways[node])])
    return Equations(equations, all_of(outputs[target] for target in graph.targets))
