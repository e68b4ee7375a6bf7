"""One vertex of a scheme, and the independent copies that it may stand for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.logic.terms import Op, all_of, any_of
from lpm.system import System


@dataclass(frozen=True)
class Vertex:
    """A vertex, whose output is its element AND all of `all_of` AND any of `any_of`; an empty group is true.

    An input is the name of a vertex, with `~` before it for the inverse output. A fictitious vertex has no element.
    The element is held as a `System`, with its data, which is how a whole scheme can stand at one vertex.
    """

    name: str
    element: System | None = None
    all_of: tuple[str, ...] = ()
    any_of: tuple[str, ...] = ()
    copies: int = 1
    connection: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or self.name.startswith("~"):
            raise ModelError(
                f"the name of a vertex is a non-empty string that does not begin with ~, not {self.name!r}"
            )
        if isinstance(self.copies, bool) or not isinstance(self.copies, Integral) or self.copies < 1:
            raise ModelError(f"copies of vertex {self.name!r} must be a whole number from 1 up, not {self.copies!r}")
        object.__setattr__(self, "copies", int(self.copies))
        if self.connection not in ("series", "parallel") and (self.copies > 1 or self.connection is not None):
            raise ModelError(
                f"the copies at vertex {self.name!r} need connection='series' or 'parallel', not {self.connection!r}"
            )
        if self.element is not None and self.copies > 1 and self.copies * len(self.element.elements) > limits.COPIES:
            raise LimitError(f"the copies at vertex {self.name!r} would make over {limits.COPIES:,} elements")


def unfolded_elements(vertices: Sequence[Vertex]) -> dict[str, System]:
    """Return the element of each functional vertex, with its copies written out.

    Copies of the element x are x#1, x#2 and so on. In copies of a scheme at vertex v, x becomes v#1.x, v#2.x and so on.
    """
    drawn = [(vertex, vertex.element) for vertex in vertices if vertex.element is not None]
    _check_drawn_alike(drawn)
    kept = {name for vertex, unit in drawn if vertex.copies == 1 for name in unit.elements}
    mark = "#"
    while True:
        renamings = {vertex.name: _renamings(vertex, unit, mark) for vertex, unit in drawn if vertex.copies > 1}
        meanings = {(name, None, name) for name in kept} | {
            (new, (index, None if _is_single(unit) else vertex.name), old)
            for vertex, unit in drawn
            for index, names in enumerate(renamings.get(vertex.name, ()))
            for old, new in names.items()
        }
        if len({name for name, _, _ in meanings}) == len(meanings):
            break
        mark += "#"
    return {
        vertex.name: _connected(vertex, map(unit._renamed, renamings[vertex.name])) if vertex.copies > 1 else unit
        for vertex, unit in drawn
    }


def _is_single(unit: System) -> bool:
    return unit.term.op is Op.ELEMENT and len(unit.elements) == 1


def _renamings(vertex: Vertex, unit: System, mark: str) -> list[dict[str, str]]:
    return [
        {
            name: f"{name}{mark}{copy}" if _is_single(unit) else f"{vertex.name}{mark}{copy}.{name}"
            for name in unit.elements
        }
        for copy in range(1, vertex.copies + 1)
    ]


def _connected(vertex: Vertex, copies: Iterable[System]) -> System:
    parts = list(copies)
    join = all_of if vertex.connection == "series" else any_of
    return System._of(join(part.term for part in parts), parts=parts)


def _check_drawn_alike(drawn: Sequence[tuple[Vertex, System]]) -> None:
    """One element at several vertices is one event, which it cannot be with different numbers of copies."""
    first: dict[str, Vertex] = {}
    for vertex, unit in drawn:
        if _is_single(unit) and (other := first.setdefault(unit.term.name, vertex)).copies != vertex.copies:
            raise ModelError(
                f"the element {unit.term.name!r} has {other.copies} copies at vertex {other.name!r} and "
                f"{vertex.copies} at vertex {vertex.name!r}; give them the same number, or different elements"
            )
