"""The ways of describing a `System`, of combining two, and of getting its Boolean formula back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, Self, TypeAlias

from lpm.diagram.plain import plain_term
from lpm.errors import ModelError
from lpm.logic import foreign
from lpm.logic.equations import solve
from lpm.logic.origins import Equations
from lpm.logic.terms import Term, all_of, any_of, collection, element, element_names, name_of, substitute
from lpm.system.base import Base

Groups: TypeAlias = Iterable[Iterable[Term | str]]


class Construction(Base):
    def __init__(self, description: object, *, incompatible: Groups = ()) -> None:
        if hasattr(description, "_as_system"):
            description = description._as_system()
        if isinstance(description, Base):
            term, origin = description._structure.term, description._origin
            made = self._of(term, parts=[description], incompatible=incompatible, origin=origin)
        else:
            made = self._of(foreign.as_term(description), incompatible=incompatible)
        vars(self).update(vars(made))

    @classmethod
    def from_paths(cls, paths: Iterable[Iterable[Term | str]], *, incompatible: Groups = ()) -> Self:
        """Return the system that works when all the elements of any one path work. With no path it never does.

        >>> import lpm
        >>> lpm.System.from_paths([["a", "b"], ["a", "c"]]).term
        (a & b) | (a & c)
        """
        return cls._of(any_of(map(all_of, _element_sets(paths, "path"))), incompatible=incompatible)

    @classmethod
    def from_cuts(cls, cuts: Iterable[Iterable[Term | str]], *, incompatible: Groups = ()) -> Self:
        """Return the system that fails when all the elements of any one cut fail. With no cut it never does.

        >>> import lpm
        >>> lpm.System.from_cuts([["a"], ["b", "c"]]).term
        a & (b | c)
        """
        return cls._of(all_of(map(any_of, _element_sets(cuts, "cut"))), incompatible=incompatible)

    @classmethod
    def from_equations(
        cls, equations: Mapping[str, object] | Mapping[Term, object], criterion: object, *, incompatible: Groups = ()
    ) -> Self:
        """Return the system that works when `criterion` holds for the solution of the equations.

        A name with an equation is an output, and any other is an element. A cycle takes its least solution, so a ring
        cannot feed itself; negation inside a cycle is a `ModelError`.

        >>> import lpm
        >>> ring = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & z")
        >>> round(ring.reliability(p=0.9), 6)
        0.8019
        """
        if not isinstance(equations, Mapping):
            raise ModelError(f"equations must map each output's name to its formula, not be {equations!r}")
        written = {name_of(key): _formula(text, f"the equation of {key!r}") for key, text in equations.items()}
        if len(written) < len(equations):
            raise ModelError("an output has two equations, one under its name and one under its term")
        origin = Equations(written, _formula(criterion, "the criterion"))
        names = [name for name in element_names(*written.values()) if name not in written]
        return cls._of(solved(origin), elements=names, incompatible=incompatible, origin=origin)

    @property
    def term(self) -> Term:
        """The Boolean formula that is true when the system works."""
        return self._structure.term

    def to_sympy(self) -> Any:
        """Return the formula as a SymPy Boolean, with one plain `Symbol` per element.

        SymPy has no k-of-n, cycles or networks, so those are spelled out in AND and OR, if that is small enough.

        >>> import lpm
        >>> lpm.System("a & ~b").to_sympy()
        a & ~b
        """
        return foreign.to_sympy(plain_term(self._structure))

    def to_pyeda(self) -> Any:
        """Return the formula as a PyEDA expression, in the same way as `to_sympy`. It needs the extra `[pyeda]`."""
        return foreign.to_pyeda(plain_term(self._structure))

    def __and__(self, other: Base | Term) -> Self:
        return self._combined(Term.__and__, self, other)

    def __or__(self, other: Base | Term) -> Self:
        return self._combined(Term.__or__, self, other)

    def __xor__(self, other: Base | Term) -> Self:
        return self._combined(Term.__xor__, self, other)

    def __rand__(self, other: Term) -> Self:
        return self._combined(Term.__and__, other, self)

    def __ror__(self, other: Term) -> Self:
        return self._combined(Term.__or__, other, self)

    def __rxor__(self, other: Term) -> Self:
        return self._combined(Term.__xor__, other, self)

    def __invert__(self) -> Self:
        return self._of(~self.term, parts=[self])

    @classmethod
    def _combined(cls, operator: Callable[[Term, Term], Term], *sides: object) -> Self:
        if not all(isinstance(side, Base | Term | bool) for side in sides):
            return NotImplemented
        return cls._joined(operator, sides)

    @classmethod
    def _joined(cls, gate: Callable[..., Term], inputs: Iterable[object]) -> Self:
        parts = [each if isinstance(each, Base) else cls(each) for each in inputs]
        return cls._of(gate(*(part._structure.term for part in parts)), parts=parts)


def solved(written: Equations) -> Term:
    """Return the criterion of the equations as a term over elements alone."""
    outputs = {element(name): term for name, term in solve(written.equations).items()}
    return substitute([written.criterion], outputs)[0]


def _formula(description: object, place: str) -> Term:
    try:
        return foreign.as_term(description)
    except ModelError as error:
        raise ModelError(f"in {place}: {error}") from None


def _element_sets(sets: Iterable[Iterable[Term | str]], noun: str) -> list[list[Term]]:
    # Python's sets have a different order in each process, and the order decides how formulas are printed.
    found = []
    for members in collection(sets, f"the {noun}s"):
        if isinstance(members, Mapping):
            raise ModelError(f"a {noun} is a list of names, not the mapping {members!r}")
        names = [name_of(member) for member in collection(members, f"each {noun}")]
        found.append(sorted(names) if isinstance(members, Set) else names)
    return [[element(name) for name in names] for names in (sorted(found) if isinstance(sets, Set) else found)]
