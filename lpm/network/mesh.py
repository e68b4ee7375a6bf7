"""Meshes of rows and columns: limits on their availability in closed form, beside the exact value."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lpm.display import Displayed
from lpm.errors import ModelError, listing
from lpm.logic.terms import TRUE, Term, all_of, any_of, collection, element
from lpm.network import criteria
from lpm.network.bracket import Bracket, bracket_of
from lpm.network.connectivity import Connectivity
from lpm.network.network import Network
from lpm.network.parts import Node
from lpm.numeric import Number
from lpm.system import System

Cell = tuple[int, int]

_WIRINGS = ("rows", "four", "eight", "full")
_BLOCKS = {"hexagon": 1, "star": 1, "six-pointed star": 2}


@dataclass(frozen=True)
class Mesh(Displayed):
    """`rows` by `columns` elements, which works when working elements join the first column to the last.

    The element in row 2 and column 1 is called `r2c1`. Connections never fail, and a `wiring` says which there are:
    "rows" (along the rows only), "four" or "eight" (to so many neighbours), or "full" (to all of the next column).

    >>> Mesh(3, 3).limits(p=0.8)
    <Bracket: 0.883786 <= exact 0.912622 <= 0.976191, midpoint 0.929989>
    """

    rows: int
    columns: int
    _data: System = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("rows", "columns"):
            object.__setattr__(self, name, criteria.whole_number(getattr(self, name), name, least=1))
        object.__setattr__(self, "_data", System(all_of(element(_name(cell)) for cell in self._cells())))

    def assign(self, **data: Any) -> Mesh:
        """Return a copy with data, as in `System.assign`. A list of rows gives each element its own value.

        An array is many cases of one value for all elements, as everywhere; for a matrix pass `array.tolist()`.

        >>> Mesh(2, 3).assign(p=[[0.9, 0.8, 0.7], [0.95, 0.85, 0.6]]).limits("eight")
        <Bracket: 0.744312 <= exact 0.849332 <= 0.849332, midpoint 0.796822>
        """
        mesh = copy.copy(self)
        object.__setattr__(mesh, "_data", self._data.assign(**{key: self._by_name(data[key]) for key in data}))
        return mesh

    def system(self, wiring: str = "four") -> System:
        """Return the `System` of the mesh under a wiring."""
        grid = [[element(_name((row, column))) for column in range(self.columns)] for row in range(self.rows)]
        if wiring == "rows":
            term = any_of(map(all_of, grid))
        elif wiring == "full":
            term = all_of(map(any_of, zip(*grid, strict=True)))
        else:
            term = self._crossing(wiring)
        return System._of(term, parts=[self._data])

    def network(self, wiring: str = "four") -> Network:
        """Return the graph, without data: a node (row, column) from (1, 1) for each element, "in" and "out"."""
        nodes = [Node((row + 1, column + 1), _name((row, column)), (column + 1, -row)) for row, column in self._cells()]
        middle = (1 - self.rows) / 2
        links: list[Any] = [[(row + 1, column + 1) for row, column in ends] for ends in self._connections(wiring)]
        for row in range(1, self.rows + 1):
            links += [("in", (row, 1)), ((row, self.columns), "out")]
        return Network(
            links, nodes=[Node("in", None, (0, middle)), *nodes, Node("out", None, (self.columns + 1, middle))]
        )

    def limits(self, wiring: str | None = "four", *, p: object = None, q: object = None, t: object = None) -> Bracket:
        """Return the limits that hold for every wiring, and the exact value for one, unless `wiring` is None.

        The lower limit has the rows in parallel, 1 - (1 - p^m)^n. The upper has the columns in series,
        (1 - (1 - p)^n)^m. `p` and `q` override the data; with laws this is the availability at `t`, or the steady one.
        """
        chances = self._data._chances(self._by_name(p), self._by_name(q), t)
        return bracket_of(self.system("rows"), self.system("full"), self.system(wiring) if wiring else None, chances)

    def halved(self) -> Mesh:
        """Return the half-failed mesh: every second row and column is lost, and the rest forms a full mesh again.

        Its rows are shorter, so it can be more available than the whole mesh.

        >>> Mesh(5, 4).halved()
        Mesh(rows=3, columns=2)
        """
        mesh = Mesh((self.rows + 1) // 2, (self.columns + 1) // 2)
        names = {name: f"lost {name}" for name in self._data.elements}
        names |= {_name((2 * row, 2 * column)): _name((row, column)) for row, column in mesh._cells()}
        moved, data = self._data._renamed(names), copy.copy(mesh._data)
        data._data = {name: moved._data[name] for name in data.elements if name in moved._data}
        object.__setattr__(mesh, "_data", data)
        return mesh

    def _cells(self) -> list[Cell]:
        return list(itertools.product(range(self.rows), range(self.columns)))

    def _connections(self, wiring: str) -> list[tuple[Cell, Cell]]:
        if wiring not in _WIRINGS:
            raise ModelError(f"the wiring must be one of {listing(_WIRINGS)}, not {wiring!r}")
        reach = {"eight": 1, "full": self.rows}.get(wiring, 0)
        steps = [(down, 1) for down in range(-reach, reach + 1)] + [(1, 0)] * (wiring in ("four", "eight"))
        return [
            ((row, column), (row + down, column + right))
            for row, column in self._cells()
            for down, right in steps
            if 0 <= row + down < self.rows and column + right < self.columns
        ]

    def _crossing(self, wiring: str) -> Term:
        numbers = {cell: number for number, cell in enumerate(self._cells())}
        ends = [(numbers[first], numbers[second]) for first, second in self._connections(wiring)]
        way_out = len(numbers)
        ends += [(numbers[row, self.columns - 1], way_out) for row in range(self.rows)]
        sources = tuple(numbers[row, 0] for row in range(self.rows))
        graph = Connectivity(
            way_out + 1, tuple(ends), (False,) * len(ends), tuple(range(way_out)), sources, (way_out,), links_fail=False
        )
        return graph.applied([TRUE] * len(ends) + [element(_name(cell)) for cell in numbers])

    def _by_name(self, given: Any) -> Any:
        if isinstance(given, np.ndarray) and given.shape == (self.rows, self.columns):
            raise ModelError(
                "an array in the shape of the mesh is ambiguous: for one value per element pass array.tolist(), "
                "and for many cases of one common value pass array.ravel()"
            )
        if not isinstance(given, list | tuple):
            return given
        matrix = [collection(row, "each row of a matrix") for row in given]
        if [len(row) for row in matrix] != [self.columns] * self.rows:
            raise ModelError(f"a matrix for this mesh must have {self.rows} rows of {self.columns} values")
        return {_name((row, column)): matrix[row][column] for row, column in self._cells()}


def figure_limits(figure: str, *, p: Number = None, q: Number = None) -> Bracket:
    """Return the limits for a "hexagon", a "star" or a "six-pointed star" of equal elements.

    The first two have the limits of a 2 x 2 mesh, and the third those of two such blocks in series. The source's
    drawings are lost, so the exact value is that of a block whose rows one more element joins: the five-element bridge.

    >>> figure_limits("hexagon", p=0.9)
    <Bracket: 0.9639 <= exact 0.97848 <= 0.9801, midpoint 0.972>
    """
    if figure not in _BLOCKS:
        raise ModelError(f"the figure must be one of {listing(_BLOCKS)}, not {figure!r}")
    if isinstance(p, Mapping) or isinstance(q, Mapping):
        raise ModelError("the elements of a figure are equal, so p or q is one value; a Mesh takes unequal ones")
    lower, upper, exact = [], [], []
    for block in range(_BLOCKS[figure]):
        a, b, c, d, cross = (element(f"{letter}{block + 1}") for letter in "abcde")
        lower.append((a & b) | (c & d))
        upper.append((a | c) & (b | d))
        exact.append(lower[-1] | (cross & upper[-1]))
    bridges = System(all_of(exact))
    limits = [System._of(all_of(blocks), parts=[bridges]) for blocks in (lower, upper)]
    return bracket_of(limits[0], limits[1], bridges, bridges._chances(p, q))


def _name(cell: Cell) -> str:
    return f"r{cell[0] + 1}c{cell[1] + 1}"
