"""A functional integrity scheme: a drawing of a system of Boolean equations."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from lpm.display import Displayed
from lpm.errors import ModelError, listing, suggestion
from lpm.logic import terms
from lpm.logic.foreign import as_term
from lpm.logic.origins import Equations
from lpm.logic.terms import Term, collection, element_names, name_of, substitute
from lpm.scheme.vertex import Vertex, unfolded_elements
from lpm.system import System
from lpm.system.construction import Groups, solved


class Scheme(Displayed):
    """A functional integrity scheme. Adding a vertex returns a new scheme, so calls are chained.

    Vertices may be added in any order, and may form cycles. `criterion` is a formula over the names of vertices, and
    `incompatible` is as in `System`.

    >>> plant = (
    ...     Scheme(criterion="left & right")
    ...     .functional("g1")
    ...     .functional("g2")
    ...     .functional("left", any_of=["g1", "right"])
    ...     .functional("right", any_of=["g2", "left"])
    ... )
    >>> round(plant.system().reliability(p=0.9), 6)
    0.8019
    """

    def __init__(self, vertices: Iterable[Vertex] = (), *, criterion: object = None, incompatible: Groups = ()) -> None:
        self._vertices: dict[str, Vertex] = {}
        for vertex in collection(vertices, "vertices"):
            self._insert(vertex)
        self._criterion = None if criterion is None else as_term(criterion)
        groups = collection(incompatible, "incompatible=")
        self._incompatible = tuple(
            tuple(
                str(event) if isinstance(event, Term) else event
                for event in collection(group, "each group in incompatible=")
            )
            for group in groups
        )

    @property
    def vertices(self) -> tuple[Vertex, ...]:
        """The vertices, in the order in which they were added."""
        return tuple(self._vertices.values())

    @property
    def criterion(self) -> Term | None:
        """The formula over the vertices' outputs that says when the scheme works, if one was given."""
        return self._criterion

    def functional(
        self,
        name: str,
        element: str | Term | System | Scheme | None = None,
        *,
        all_of: Iterable[str] = (),
        any_of: Iterable[str] = (),
        copies: int = 1,
        connection: str | None = None,
        **data: Any,
    ) -> Scheme:
        """Add a vertex whose output is its element AND all of `all_of` AND any of `any_of`.

        An input is the name of a vertex, or "~name" for its inverse output. The element is named like the vertex
        unless `element` gives another name, a term, a `System` or a `Scheme`; one name is one event wherever it is
        drawn. `copies` independent copies are joined in `connection`, "series" or "parallel". Further keywords, such
        as `p=`, are assigned to the element and to each copy.

        >>> Scheme().functional("pump", copies=2, connection="parallel", p=0.9).system("pump").elements
        ('pump#1', 'pump#2')
        """
        given = name if element is None else element
        unit = System(terms.element(given) if isinstance(given, str | int) else given)
        unit = unit.assign(**data) if data else unit
        return self._with(Vertex(name, unit, _inputs(all_of, name), _inputs(any_of, name), copies, connection))

    def fictitious(self, name: str, *, all_of: Iterable[str] = (), any_of: Iterable[str] = ()) -> Scheme:
        """Add a vertex without an element. With no inputs its output is true, so it can feed a ring."""
        return self._with(Vertex(name, None, _inputs(all_of, name), _inputs(any_of, name)))

    def equations(self) -> dict[str, Term]:
        """Return the equation of every output. The output of vertex v is called y_v.

        >>> Scheme().fictitious("feed").functional("pump", all_of=["feed"]).equations()
        {'y_feed': true, 'y_pump': pump & y_feed}
        """
        return dict(self._written(terms.TRUE)[0].equations)

    def system(self, criterion: object = None) -> System:
        """Return the `System` that works when `criterion`, by default the scheme's own, holds."""
        if isinstance(criterion, str) and criterion in self._vertices:
            criterion = terms.element(criterion)
        chosen = self._criterion if criterion is None else as_term(criterion)
        if chosen is None:
            raise ModelError(
                "the scheme has no criterion; give one, such as system('y1 & y2') or Scheme(criterion=...)"
            )
        written, units = self._written(chosen)
        origin = Scheme(self.vertices, criterion=chosen, incompatible=self._incompatible)
        return System._of(solved(written), parts=units, incompatible=self._incompatible, origin=origin)

    def _as_system(self) -> System:
        return self.system()

    def _as_equations(self) -> Equations:
        return self._written(terms.TRUE if self._criterion is None else self._criterion)[0]

    def _written(self, criterion: Term) -> tuple[Equations, list[System]]:
        """Return the equations with a criterion over their outputs, and the elements of the vertices."""
        units = unfolded_elements(self.vertices)
        taken = {name for unit in units.values() for name in unit.elements}
        prefix = "y_"
        while any(prefix + name in taken for name in self._vertices):
            prefix += "_"

        def output(name: str, reader: str) -> Term:
            if name not in self._vertices:
                hint = suggestion(name, self._vertices) or f"; the vertices are {listing(self._vertices) or 'none'}"
                raise ModelError(f"{reader} reads {name!r}, which is not a vertex{hint}")
            return terms.element(prefix + name)

        def arcs(inputs: tuple[str, ...], name: str) -> list[Term]:
            reader = f"vertex {name!r}"
            return [~output(arc[1:], reader) if arc.startswith("~") else output(arc, reader) for arc in inputs]

        equations = {}
        for name, vertex in self._vertices.items():
            own = [units[name].term] if name in units else []
            alternatives = [terms.any_of(arcs(vertex.any_of, name))] if vertex.any_of else []
            equations[prefix + name] = terms.all_of([*own, *arcs(vertex.all_of, name), *alternatives])
        outputs = {terms.element(name): output(name, "the criterion") for name in element_names(criterion)}
        return Equations(equations, substitute([criterion], outputs)[0]), list(units.values())

    def _with(self, vertex: Vertex) -> Scheme:
        scheme = Scheme(criterion=self._criterion, incompatible=self._incompatible)
        scheme._vertices = self._vertices.copy()
        scheme._insert(vertex)
        return scheme

    def _insert(self, vertex: Vertex) -> None:
        if not isinstance(vertex, Vertex):
            raise ModelError(f"a scheme is built with functional() and fictitious(), not from {vertex!r}")
        if vertex.name in self._vertices:
            raise ModelError(f"the scheme already has a vertex {vertex.name!r}")
        self._vertices[vertex.name] = vertex

    def _key(self) -> tuple[object, ...]:
        return self.vertices, self._criterion, self._incompatible

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Scheme) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        fictitious = sum(vertex.element is None for vertex in self._vertices.values())
        criterion = "" if self._criterion is None else f", criterion {self._criterion!r}"
        return (
            f"<Scheme of {len(self._vertices) - fictitious} functional and {fictitious} fictitious vertices{criterion}>"
        )


def _inputs(given: Iterable[str | Term], vertex: str) -> tuple[str, ...]:
    return tuple(
        f"~{name_of(arc.args[0])}" if isinstance(arc, Term) and arc.op is terms.Op.NOT else name_of(arc)
        for arc in collection(given, f"the inputs of vertex {vertex!r}")
    )
