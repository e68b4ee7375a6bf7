"""The inverse problem: which vectors X of one component solve X @ matrix = the vector of the tree."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

import numpy as np

from lpm.errors import ModelError
from lpm.numeric import Kind, common_kind
from valm import measures
from valm.vectors import TOLERANCE, Array, checked_vector, finished, stacked

if TYPE_CHECKING:
    from valm.tree import Component, Tree

_NARROW = 1e-6
"""Float solutions that differ by less than this are one solution."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The answer to an inverse problem. `status` is "unique", "many" or "none".

    With many, every solution is `example` plus a combination of the rows of `directions`, and `lowest` and `highest`
    bound each entry over all of them (they are None for symbols). With none, `reason` says why.
    """

    component: str
    status: Literal["unique", "many", "none"]
    example: Array | None = None
    directions: Array | None = None
    lowest: Array | None = None
    highest: Array | None = None
    reason: str = ""

    @property
    def vector(self) -> Array:
        """The one solution. It is a `ModelError` if there is none, or there are many."""
        if self.example is None:
            raise ModelError(f"there is no solution for {self.component!r}: {self.reason}")
        if self.status == "many":
            raise ModelError(
                f"there are many solutions for {self.component!r}, because the rest of the tree hides some of its "
                "states; see .example, .directions, .lowest and .highest"
            )
        return self.example

    def __repr__(self) -> str:
        shown = self.reason if self.example is None else _text(self.example)
        return f"<Solution for {self.component!r}: {self.status}, {'such as ' * (self.status == 'many')}{shown}>"


def solve(tree: Tree, unknown: Component, given: object, t: object) -> Solution:
    """Solve for one component. Floats must match the given vector to about 1e-9, and other numbers exactly."""
    target = checked_vector(given, "the vector of the tree")
    if len(target) != tree.states:
        raise ModelError(f"the tree has {tree.states} states, but the given vector has {len(target)}")
    matrix = measures.conditional(tree, [unknown], t)
    kind = common_kind([*target, *matrix.ravel()[:1].tolist()])
    if matrix.ndim > 2 or kind is Kind.ARRAY:
        raise ModelError(f"solve() finds {unknown.name!r} for one case and one time, so it takes no arrays")
    if kind is Kind.SYMBOLIC and any(getattr(entry, "free_symbols", None) for entry in [*target, *matrix.flat]):
        return _symbolic(unknown.name, matrix.T, stacked(target, kind))
    if kind is Kind.FLOAT or (kind is Kind.SYMBOLIC and not all(map(_is_rational, [*target, *matrix.flat]))):
        return _floating(unknown.name, matrix.T.astype(float), np.array(target, dtype=float))
    return _exact(unknown.name, matrix.T, np.array(target, dtype=object), max(kind, Kind.FRACTION))


def _is_rational(entry: object) -> bool:
    return getattr(entry, "is_Rational", not isinstance(entry, float))


def _text(vector: Array) -> str:
    return f"[{', '.join(f'{entry:.6g}' if isinstance(entry, float) else str(entry) for entry in vector)}]"


def _none(name: str, equations: Array, target: Array) -> Solution:
    equations, target = equations.astype(float), target.astype(float)
    nearest = np.linalg.lstsq(equations, target)[0]
    if nearest.min() < 0 and abs(equations @ nearest - target).max() <= TOLERANCE:
        return Solution(name, "none", reason=f"it would need negative probabilities, as in {_text(nearest)}")
    return Solution(name, "none", reason="no vector of it gives the tree that vector")


def _bounded(name: str, example: Array, directions: Array, lowest: Array, highest: Array, slack: float) -> Solution:
    # The equations may allow a family of which only one member has no negative entry.
    if (highest - lowest).max() <= slack:
        return Solution(name, "unique", example, directions[:0], example, example)
    return Solution(name, "many", example, directions, lowest, highest)


def _floating(name: str, equations: Array, target: Array) -> Solution:
    from scipy.linalg import null_space
    from scipy.optimize import linprog, nnls

    example, residual = nnls(equations, target, maxiter=100 * equations.shape[1])
    if residual > TOLERANCE * len(target):
        return _none(name, equations, target)
    free = null_space(equations, rcond=TOLERANCE)

    def reach(sign: int) -> Array:
        moves = [linprog(-sign * row, -free, example, bounds=(-2, 2)).fun if free.size else 0 for row in free]
        return np.clip(example - sign * np.array(moves, dtype=float), 0, 1)

    return _bounded(name, example, free.T, reach(-1), reach(1), _NARROW)


def _symbolic(name: str, equations: Array, target: Array) -> Solution:
    """Solve for general values of the symbols: a denominator is taken not to be zero."""
    import sympy

    # The last equation follows from the others, but only if one knows that the symbols of each vector sum to 1.
    rows = [*np.column_stack([equations, target])[:-1].tolist(), [1] * (equations.shape[1] + 1)]
    system = sympy.Matrix(rows).applyfunc(
        lambda entry: sympy.nsimplify(entry, rational=True) if entry.has(sympy.Float) else entry
    )
    reduced, pivots = system.rref(simplify=True)
    if equations.shape[1] in pivots:
        return Solution(name, "none", reason="no vector of it gives the tree that vector for all values of the symbols")
    example = np.full(equations.shape[1], sympy.S.Zero)
    example[list(pivots)] = [sympy.factor(entry) for entry in reduced[: len(pivots), -1]]
    directions = np.array([list(column) for column in reduced[:, :-1].nullspace()], dtype=object)
    if len(directions):
        return Solution(name, "many", example, directions)
    if any(entry.is_negative for entry in example):
        return Solution(name, "none", reason=f"it would need negative probabilities, as in {_text(example)}")
    return Solution(name, "unique", example, directions.reshape(0, len(example)), example, example)


def _exact(name: str, equations: Array, target: Array, kind: Kind) -> Solution:
    simplex = _Simplex(equations, target)
    if not simplex.find_start():
        return _none(name, equations, target)
    example, directions = simplex.corner(), simplex.directions()
    units = np.eye(len(example), dtype=object)
    lowest, highest = (np.array([simplex.minimise(sign * unit) @ unit for unit in units]) for sign in (1, -1))
    example, directions, lowest, highest = (finished(part, kind) for part in (example, directions, lowest, highest))
    return _bounded(name, example, directions, lowest, highest, 0)


class _Simplex:
    """The solutions of `equations @ x = target` with no negative entry, in Fractions and by Bland's rule.

    SciPy's solvers work in floats, and so cannot tell a thin set of solutions from a point or from none.
    """

    def __init__(self, equations: Array, target: Array) -> None:
        count, self._unknowns = equations.shape
        rows = np.column_stack([equations.astype(object), np.eye(count, dtype=object), target])
        self._rows = np.frompyfunc(lambda entry: Fraction(int(entry.numerator), int(entry.denominator)), 1, 1)(rows)
        self._basis = list(range(self._unknowns, self._unknowns + count))

    def find_start(self) -> bool:
        """Drive out the slack that was added to each equation, and tell whether that is possible."""
        unknowns = self._unknowns
        if self.minimise(np.array([0] * unknowns + [1] * len(self._rows), dtype=object))[unknowns:].any():
            return False
        for row, column in enumerate(self._basis):
            if column >= unknowns and len(entering := np.flatnonzero(self._rows[row, :unknowns])):
                self._pivot(row, int(entering[0]))
        needed = [row for row, column in enumerate(self._basis) if column < unknowns]
        self._rows = self._rows[needed][:, [*range(unknowns), -1]]
        self._basis = [self._basis[row] for row in needed]
        return True

    def corner(self) -> Array:
        """Return the present solution."""
        point = np.zeros(self._rows.shape[1] - 1, object)
        point[self._basis] = self._rows[:, -1]
        return point

    def directions(self) -> Array:
        """Return a basis of the changes that keep the equations."""
        changes = np.eye(self._unknowns, dtype=object)
        changes[:, self._basis] -= self._rows[:, :-1].T
        return np.delete(changes, self._basis, axis=0)

    def minimise(self, cost: Array) -> Array:
        """Move to a cheapest solution, and return it."""
        while len(gains := np.flatnonzero(cost - cost[self._basis] @ self._rows[:, :-1] < 0)):
            column = self._rows[:, gains[0]]
            limits = [(self._rows[row, -1] / column[row], self._basis[row], row) for row in np.flatnonzero(column > 0)]
            self._pivot(int(min(limits)[2]), int(gains[0]))
        return self.corner()

    def _pivot(self, row: int, column: int) -> None:
        scaled = self._rows[row] / self._rows[row, column]
        self._rows -= np.outer(self._rows[:, column], scaled)
        self._rows[row], self._basis[row] = scaled, column
