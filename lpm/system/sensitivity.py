"""How a `System`'s probability depends on its elements.

With laws over time, R is the availability at `t`, or without a time the steady one. With no data at all, the answers
are formulas in the system's symbols.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from lpm.logic.terms import Term
from lpm.measures.data import measure_name, processes_in
from lpm.numeric import Chance, Number
from lpm.system.base import Base

if TYPE_CHECKING:
    from lpm.measures.importance import Column, Shares


class Sensitivity(Base):
    def gradient(self, *, p: object = None, q: object = None, t: object = None) -> dict[str, Number]:
        """Return dR/dp, the significance or Birnbaum importance, of every element, even when the data are given as `q`.

        It is negative where a repair does harm. Floats keep their relative precision however small the derivative is.

        >>> import lpm
        >>> lpm.System("a & (b | c)").gradient(q=0.5)
        {'a': 0.75, 'b': 0.25, 'c': 0.25}
        >>> lpm.System("a & (b | c)").gradient()["b"]
        p_a*(1 - p_c)
        """
        from lpm.measures.gradient import gradient
        from lpm.measures.importance import mean

        chances, shares = self._point(p, q, t)
        slopes = gradient(self._structure, chances, final=True)
        return slopes if shares is None else {name: mean(slope, shares) for name, slope in slopes.items()}

    def importance(
        self, *, p: object = None, q: object = None, t: object = None, measures: Iterable[str] | None = None
    ) -> Any:
        """Return a DataFrame of importance measures, with a row for each element. With Q = 1 - R, its columns are:

        - `birnbaum`: s = dR/dp; `positive_contribution`: q s; `negative_contribution`: -p s.
        - `criticality`: q s / Q.
        - `fussell_vesely`: P(a minimal cut that holds the element has failed | the system has).
        - `diagnosis`: P(the element has failed | the system has).
        - `raw`: Q(given that it has failed) / Q; `rrw`: Q / Q(given that it works), which may be infinite.
        - `differential`: its share of the sum of all s; `differential_relative`: its share of the sum of all q s.
        - `weight`: the share of states in which it decides the outcome.

        `measures` chooses columns. Without it, `fussell_vesely` is left out where it is undefined, and it or `weight`
        with a warning where it is costly; `attrs["omitted"]` lists them. A ratio 0/0 is NaN.

        >>> import lpm
        >>> lpm.System("a & (b | c)").importance(q=0.1, measures=["birnbaum", "rrw"]).round(2)
                 birnbaum   rrw
        element
        a            0.99  10.90
        b            0.09   1.09
        c            0.09   1.09
        """
        from lpm.measures.importance import MEASURES

        columns = self._importance(p, q, t, measures)
        table = self._frame(columns, self.elements, "element", p, q, t)
        table.attrs["omitted"] = [name for name in MEASURES if name not in columns] if measures is None else []
        return table

    def group_importance(
        self, groups: Mapping[str, Iterable[Term | str]], *, p: object = None, q: object = None, t: object = None
    ) -> Any:
        """Return `birnbaum`, `criticality`, `raw` and `rrw` for named groups of elements, as a DataFrame.

        A group is compared with all its members working and with all of them failed.

        >>> import lpm
        >>> lpm.System("a & (b | c)").group_importance({"pumps": ["b", "c"]}, q=0.5)
               birnbaum  criticality  raw   rrw
        group
        pumps       0.5          0.2  1.6  1.25
        """
        from lpm.measures.joint import group_importance

        chances, shares = self._point(p, q, t)
        return self._frame(group_importance(self._structure, chances, groups, shares), groups, "group", p, q, t)

    def hessian(
        self, elements: Iterable[Term | str] | None = None, *, p: object = None, q: object = None, t: object = None
    ) -> dict[str, dict[str, Number]]:
        """Return the second derivatives of R, the joint importance, for every two of `elements`, by default all.

        It is positive where two elements need each other, and negative where one stands in for the other.

        >>> import lpm
        >>> lpm.System("a & (b | c)").hessian(p=0.75)["b"]
        {'a': 0.25, 'b': 0.0, 'c': -0.75}
        """
        from lpm.measures.importance import mean
        from lpm.measures.joint import chosen_elements, hessian

        names = self.elements if elements is None else chosen_elements(self._structure, elements, "elements")
        chances, shares = self._point(p, q, t)
        rows = hessian(self._structure, chances, names)
        return {name: {other: mean(value, shares) for other, value in row.items()} for name, row in rows.items()}

    def derivative(
        self,
        parameter: Any,
        *,
        at: Mapping[Any, Any] | None = None,
        p: object = None,
        q: object = None,
        t: object = None,
    ) -> Number:
        """Return dR/d(parameter) for a SymPy symbol in the data of any elements, by the chain rule.

        If `at` gives every symbol a number, no formula for R is built, so the system may be of any size.

        >>> import lpm, sympy
        >>> x = sympy.Symbol("x")
        >>> lpm.System("a | b").derivative(x, q={"a": x, "b": 2 * x}, at={x: 0.125})
        -0.5
        """
        from lpm.measures.joint import derivative

        return derivative(self._structure, self._point(p, q, t)[0], parameter, {} if at is None else at)

    def _importance(
        self, p: object = None, q: object = None, t: object = None, measures: Iterable[str] | None = None
    ) -> dict[str, Column]:
        """Return `importance` as {measure: {element: value}}, without pandas."""
        from lpm.measures.importance import importance

        chances, shares = self._point(p, q, t)
        return importance(self._structure, chances, measures, shares)

    def _point(self, p: object, q: object, t: object) -> tuple[Mapping[str, Chance], Shares]:
        if self.elements and not self._data and p is None and q is None:
            from lpm.symbolic.symbols import symbolic_chances

            return symbolic_chances(self._structure), None
        if t is None and not processes_in(self._data):
            return self._chances(p, q), None
        return self._moments(p, q, t)

    def _frame(
        self, columns: Mapping[str, Column], rows: Iterable[str], title: str, p: object, q: object, t: object
    ) -> Any:
        import pandas

        index = pandas.Index(list(rows), name=title, tupleize_cols=False)
        table = pandas.DataFrame({name: list(column.values()) for name, column in columns.items()}, index=index)
        has_laws = bool(processes_in(self._data))
        table.attrs["measure"] = measure_name(self._resolved(p, q) if has_laws else {}, t)
        return table
