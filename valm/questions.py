"""The questions that can be asked of a tree. Each method only hands over."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lpm.numeric import Number
from valm import inverse, measures
from valm.engine.direct import direct_vector
from valm.engine.plan import Plan
from valm.vectors import Array

if TYPE_CHECKING:
    from lpm.system import System
    from valm.history import History


class Questions:
    """Everywhere `t` is the number of steps of wear, and `values` lists what each state is worth."""

    @cached_property
    def _plan(self: Any) -> Plan:
        return Plan(self)

    @cached_property
    def _direct_vector(self: Any) -> list[float] | None:
        return direct_vector(self)

    def distribution(self: Any, t: Any = None) -> Array:
        """Return the exact probability of each state. Index 0 is state 1, and any broadcast axes follow.

        `t` is a number of steps, an array of them, or a SymPy symbol; components with wear need it. It also takes the
        place of a symbol named t in vectors. Fractions and SymPy expressions come in an array of objects.

        >>> from valm import Component, Wear
        >>> Component("K", wear=Wear(states=2, stay=0.5)).distribution(t=[0, 1, 2])
        array([[1.  , 0.5 , 0.25],
               [0.  , 0.5 , 0.75]])
        """
        return measures.distribution(self, t)

    def success(self: Any, *, at_most: Any = None, at_least: Any = None, values: Any = None, t: Any = None) -> Number:
        """Return the probability that the value of the state lies within the limits, both included.

        >>> from valm import Component
        >>> pump = Component("pump", [0.5, 0.25, 0.25])
        >>> pump.success(at_most=2), pump.success(at_least=80, values=[100, 60, 0])
        (0.75, 0.5)
        """
        return measures.success(self.distribution(t), measures.checked_values(values, self.values), at_least, at_most)

    def mean(self: Any, values: Any = None, *, t: Any = None) -> Number:
        """Return the expected value, by default of the number of the state.

        >>> from valm import Component
        >>> Component("pump", [0.5, 0.25, 0.25]).mean([100, 60, 0])
        65.0
        """
        return measures.mean(self.distribution(t), measures.checked_values(values, self.values))

    def variance(self: Any, values: Any = None, *, t: Any = None) -> Number:
        """Return the variance of the value. Unlike `std`, it is a Fraction for Fractions."""
        return measures.variance(self.distribution(t), measures.checked_values(values, self.values))

    def std(self: Any, values: Any = None, *, t: Any = None) -> Number:
        """Return the standard deviation of the value.

        >>> from valm import Component
        >>> Component("pump", [0.5, 0, 0.5]).std()
        1.0
        """
        return measures.deviation(self.distribution(t), measures.checked_values(values, self.values))

    def matrix(self: Any, component: Any, *, t: Any = None) -> Array:
        """Return the matrix whose row j is this tree's vector when a component, or a whole group, is in state j + 1.

        For one component with the vector P, `distribution()` is `P @ matrix`, so the entries are also the derivatives
        of the tree's vector by the component's.

        >>> from valm import Component
        >>> (Component("A", [0.75, 0.25]) & Component("X", states=2)).matrix("X")
        array([[0.75, 0.25],
               [0.  , 1.  ]])
        """
        return measures.conditional(self, self._group(component), t)

    def gradient(self: Any, values: Any = None, *, t: Any = None) -> dict[str, Array]:
        """Return for each component the derivative of `mean` by each entry of its vector.

        Entry j is also the mean given that state. Moving a small probability e from state i to state j changes the
        mean by e times entry j less entry i. With values of 1 and 0 the mean is a probability of success.

        >>> from valm import Component
        >>> (Component("A", [0.75, 0.25]) & Component("B", [0.5, 0.5])).gradient()
        {'A': array([1.5, 2. ]), 'B': array([1.25, 2.  ])}
        """
        return measures.expectations(self, measures.checked_values(values, self.values), t)

    def influence(self: Any, groups: Any = None, *, values: Any = None, t: Any = None) -> Any:
        """Return a DataFrame of the influence of each component, or of the given names and groups of names.

        `new` and `failed` are the tree's mean with the whole group in its first and in its last state, and `swing` is
        their difference. `derivative` is the slope of the mean in the probability that each member slips one state.

        >>> from valm import Component
        >>> (Component("A", [0.75, 0.25]) & Component("B", [0.5, 0.5])).influence(["A", ["A", "B"]])
              new  failed  swing  derivative
        held
        A     1.5     2.0    0.5       0.375
        A, B  1.0     2.0    1.0       0.750
        """
        return measures.influence(self, groups, measures.checked_values(values, self.values), t)

    def solve(self: Any, component: Any, distribution: Any, *, t: Any = None) -> inverse.Solution:
        """Find the vector of one component from that of the whole tree. The result says if there is none, or many.

        >>> from valm import Component
        >>> (Component("A", [0.5, 0.5]) & Component("X", states=2)).solve("X", [0.25, 0.75])
        <Solution for 'X': unique, [0.5, 0.5]>
        """
        return inverse.solve(self, self._component(component), distribution, t)

    def at_most(self: Any, state: int, *, t: Any = None) -> System:
        """Return the `lpm.System` that works when this tree's state is at most `state`.

        In a tree of MAX, MIN, K_OF_N and networks, each component is an element that works in the same states.
        In other trees a component A is a chain of independent elements "A<=1", "A<=2", ..., and is in the state of
        the first that works. Components with wear have data only if `t` is given.

        >>> from valm import Component
        >>> a, b, c = (Component(name, [0.5, 0.25, 0.25]) for name in "ABC")
        >>> system = (a & (b | c)).at_most(2)
        >>> system.term, system.reliability()
        (A & (B | C), 0.703125)
        """
        from valm.threshold import at_most

        return at_most(self, state, t)

    def history(self: Any, steps: int, rules: Iterable[Any] = ()) -> History:
        """Follow the tree and its components from step 0 to `steps`, and return their vectors as labelled tables.

        A rule is a function of the `Moment`, called after every step, or a `Coupling` of actual states.

        >>> from valm import Component, Wear
        >>> Component("K", wear=Wear(states=2, stay=0.5)).history(2).distribution()
        state     1     2
        t
        0      1.00  0.00
        1      0.50  0.50
        2      0.25  0.75
        """
        from valm.control import follow

        return follow(self, steps, rules)
