"""The probability that a `System` works or fails."""

from __future__ import annotations

from lpm.measures.batch import probability_in_place
from lpm.measures.data import chances_in, processes_in, read_chances
from lpm.measures.probability import probability
from lpm.numeric import Number
from lpm.system.base import Base
from lpm.system.keywords import by_keyword


class Probability(Base):
    @by_keyword
    def reliability(self, *, p: object = None, q: object = None, t: object = None) -> Number:
        """Return the probability that the system works or, with laws, that it has not failed up to the time `t`.

        `p` or `q` override the assigned data for this call. Floats give a float, Fractions a Fraction, arrays an
        array and SymPy objects an expression. With repair or negation, the laws must be exponential.

        >>> import lpm, sympy
        >>> lpm.System("a & (b | c)").reliability(p=sympy.Symbol("p"))
        -p**3 + 2*p**2
        >>> round(lpm.System("a | b").assign(life=lpm.Weibull(shape=2, scale=1000)).reliability(t=500), 6)
        0.951071
        """
        return self._reliability(p, q, t, works=True)

    @by_keyword
    def unreliability(self, *, p: object = None, q: object = None, t: object = None) -> Number:
        """Return the probability that the system fails, or has failed by `t`, with full precision however small.

        >>> import lpm
        >>> lpm.System("a & b").unreliability(q=1e-18)
        2e-18
        """
        return self._reliability(p, q, t, works=False)

    def _reliability(self, p: object, q: object, t: object, *, works: bool) -> Number:
        if t is None and not self._common_causes:
            quick = probability_in_place(self._structure, p, q, works=works)
            if quick is not None:
                return quick
        # Even with no element to take it, a value is checked and sets the type of the answer.
        data = self._resolved_for_system(p, q) if self.elements else read_chances(["all elements"], p, q)
        if t is None and not processes_in(data):
            return probability(self._structure, chances_in(data), works=works)
        from lpm.measures.survival import reliability

        return reliability(self._structure, data, t, works=works)
