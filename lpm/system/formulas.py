"""The formulas of a `System`. They ignore its data. SymPy is imported only when one is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from lpm.logic.terms import Term
from lpm.system.base import Base

if TYPE_CHECKING:
    from lpm.diagram.grouped import GroupedProducts
    from lpm.diagram.products import Products
    from lpm.measures.states import StateCounts
    from lpm.symbolic.derivation import Derivation
    from lpm.symbolic.function import ArrayFunction
    from lpm.symbolic.polynomial import NamedPolynomial
    from lpm.symbolic.symbols import Symbols

Order: TypeAlias = Iterable[Term | str] | None


class Formulas(Base):
    @property
    def symbols(self) -> Mapping[str, Symbols]:
        """The SymPy symbols of every element, as `.p` and `.q`. They carry no assumptions.

        A name that is not one word stands in braces, so that `p_{1-2}` does not read as a difference.

        >>> import lpm
        >>> lpm.System("pump & valve").symbols["pump"]
        Symbols(p=p_pump, q=q_pump)
        """
        from lpm.symbolic.symbols import own_symbols

        return own_symbols(self._structure)

    def disjoint_products(self, order: Order = None) -> Products:
        """Return products of which exactly one holds whenever the system works, as few as can be found.

        With `order`, the elements are tested in that order, and then those that it leaves out. Without it, which
        products are chosen may change between releases.

        >>> import lpm
        >>> list(lpm.System("a | b").disjoint_products(order=["a", "b"]))
        [{'a': True}, {'a': False, 'b': True}]
        """
        from lpm.diagram.products import disjoint_products

        return disjoint_products(self._structure, order)

    def grouped_products(self) -> GroupedProducts:
        """Return disjoint products in which a complement may cover several elements. There are often far fewer.

        A system that is not monotone gets its plain disjoint products.

        >>> import lpm
        >>> lpm.System("(a & b) | (c & d)").grouped_products()
        <2 grouped products: a & b, c & d & ~(a & b)>
        """
        from lpm.diagram.grouped import grouped_products

        return grouped_products(self._structure)

    def polynomial(
        self, form: str = "orthogonal", *, order: Order = None, symbols: object = None, use_q: bool = False
    ) -> Any:
        """Return the probability of working as a SymPy formula. For that of failing, ask `~system`.

        `form` is "orthogonal" (a term for each disjoint product), "grouped", "factored" (nested as the system's blocks
        are) or "expanded". A complement is written (1 - p), or with `use_q` as q; the expanded form is then in q alone.
        `symbols` gives p, or a pair (p, q), for all elements or by name for some. A form that would be huge is a
        `LimitError` that names one that would work.

        >>> import lpm
        >>> system = lpm.System("a & (b | c)")
        >>> system.polynomial(order=["a", "b", "c"])
        p_a*p_b + p_a*p_c*(1 - p_b)
        >>> system.polynomial("factored", use_q=True)
        p_a*(-q_b*q_c + 1)
        """
        from lpm.symbolic.polynomial import polynomial

        return polynomial(self._structure, form, order, symbols, use_q)

    def polynomial_size(
        self, form: str = "orthogonal", *, order: Order = None, symbols: object = None, use_q: bool = False
    ) -> int:
        """Return how many symbols a form would write out, without building it. `form` may also be "named".

        It is an upper bound where terms may merge, as they do when elements share a symbol.

        >>> import lpm
        >>> parallel = lpm.System(lpm.at_least(1, [f"x{i}" for i in range(30)]))
        >>> parallel.polynomial_size("factored"), parallel.polynomial_size("expanded")
        (30, 16106127360)
        """
        from lpm.symbolic.polynomial import polynomial_size

        return polynomial_size(self._structure, form, order, symbols, use_q)

    def named_polynomial(self, *, order: Order = None, symbols: object = None, use_q: bool = False) -> NamedPolynomial:
        """Return the probability of working with named intermediate results. Its size is linear in the diagram's.

        >>> import lpm
        >>> voter = lpm.System(lpm.at_least(20, [f"x{i}" for i in range(40)]))
        >>> len(voter.named_polynomial().definitions) < 20 * 21
        True
        """
        from lpm.symbolic.polynomial import named_polynomial

        return named_polynomial(self._structure, order, symbols, use_q)

    def derivation(self, order: Order = None) -> Derivation:
        """Return the steps from a small system's description to its polynomial, as data that print as text or LaTeX.

        >>> import lpm
        >>> lpm.System("a | b").derivation(order=["b", "a"])[2]
        Expand on b
            Y = b | (~b & a)
        """
        from lpm.symbolic.derivation import derivation

        return derivation(self._structure, self._origin, order)

    def coefficients(self, basis: str = "p") -> list[int]:
        """Return the exact coefficients, for k = 0 to n, of the reliability of n elements with one common probability.

        They are those of p**k, of q**k, or for the basis "states" of p**k q**(n - k), which is the number of working
        states with k working elements.

        >>> import lpm
        >>> system = lpm.System("a & (b | c)")
        >>> system.coefficients("p"), system.coefficients("q"), system.coefficients("states")
        ([0, 0, 2, -1], [1, -1, -1, 1], [0, 0, 2, 1])
        """
        from lpm.symbolic.coefficients import coefficients

        return coefficients(self._structure, basis)

    def count_states(self) -> StateCounts:
        """Return the exact numbers of states in which the system works and fails. Impossible states are in neither.

        >>> import lpm
        >>> lpm.System("a & (b | c)").count_states()
        StateCounts(working=3, failing=5)
        """
        from lpm.measures.states import count_states

        return count_states(self._structure)

    def signature(self) -> list[Fraction]:
        """Return Samaniego's signature: entry k - 1 is the chance that the k-th failure of like elements is fatal.

        >>> import lpm
        >>> lpm.System("a & (b | c)").signature()
        [Fraction(1, 3), Fraction(2, 3), Fraction(0, 1)]
        """
        from lpm.symbolic.coefficients import signature

        return signature(self._structure)

    def survival_signature(
        self, types: Mapping[Any, Iterable[Term | str]] | None = None
    ) -> dict[tuple[int, ...], Fraction]:
        """Return the probability of working given the number of working elements of each type, in the types' order.

        `types` maps each type to its elements; by default all are of one type.

        >>> import lpm
        >>> lpm.System("(a & b) | (a & c)").survival_signature({"pumps": ["a", "b"], "valves": ["c"]})[1, 1]
        Fraction(1, 2)
        """
        from lpm.symbolic.coefficients import survival_signature

        return survival_signature(self._structure, types)

    def to_latex(
        self, form: str = "orthogonal", *, order: Order = None, symbols: object = None, use_q: bool = False
    ) -> str:
        """Return `polynomial(...)` in LaTeX, with the names of elements as text.

        >>> import lpm
        >>> print(lpm.System('x1 & "pump #2"').to_latex())
        p_{x_{1}} p_{\\text{pump \\#2}}
        """
        from lpm.symbolic.latex import expression_latex
        from lpm.symbolic.symbols import callers_symbols

        if form == "named":
            return self.named_polynomial(order=order, symbols=symbols, use_q=use_q).to_latex()
        formula = self.polynomial(form, order=order, symbols=symbols, use_q=use_q)
        return expression_latex(formula, callers_symbols(self._structure, [formula]))

    def to_numpy(self, measure: str = "reliability") -> ArrayFunction:
        """Return "reliability" or "unreliability" as a fast function of `p=` or `q=`, with a row for each element.

        >>> import lpm, numpy
        >>> function = lpm.System("a | b").to_numpy("unreliability")
        >>> function(q=numpy.array([[0.5, 1e-20], [0.5, 0.25]]))
        array([2.5e-01, 2.5e-21])
        """
        from lpm.symbolic.function import array_function

        return array_function(self._structure, measure)

    def to_python(self) -> str:
        """Return the source of a stand-alone module with `reliability` and `unreliability`, which take `p=` or `q=`.

        >>> import lpm
        >>> "f1 = q[0] * q[1]" in lpm.System("a | b").to_python()
        True
        """
        from lpm.symbolic.source import python_source

        return python_source(self._structure)

    def to_c(self, prefix: str = "lpm") -> str:
        """Return stand-alone C99 with `PREFIX_reliability(p, q)` and `PREFIX_unreliability(p, q)`.

        >>> import lpm
        >>> "double plant_reliability(const double *p, const double *q)" in lpm.System("a | b").to_c("plant")
        True
        """
        from lpm.symbolic.source import c_source

        return c_source(self._structure, prefix)
