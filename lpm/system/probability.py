"""The probability that a `System` works or fails."""

from __future__ import annotations

from lpm.measures.probability import probability
from lpm.numeric import Number
from lpm.system.base import Base


class Probability(Base):
    def reliability(self, *, p: object = None, q: object = None) -> Number:
        """Return the probability that the system works. `p` or `q` override the assigned data for this call.

        Floats give a float, Fractions a Fraction, arrays an array and SymPy objects an expression.

        >>> import lpm, sympy
        >>> lpm.System("a & (b | c)").reliability(p=sympy.Symbol("p"))
        -p**3 + 2*p**2
        """
        return probability(self._structure, self._chances(p, q), works=True)

    def unreliability(self, *, p: object = None, q: object = None) -> Number:
        """Return the probability that the system fails, with full relative precision however small it is.

        >>> import lpm
        >>> lpm.System("a & b").unreliability(q=1e-18)
        2e-18
        """
        return probability(self._structure, self._chances(p, q), works=False)
