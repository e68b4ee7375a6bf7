"""`System`: a structure plus element data. Each file here holds one group of its methods, which only hand over."""

from lpm.display import Displayed
from lpm.system.construction import Construction
from lpm.system.formulas import Formulas
from lpm.system.probability import Probability
from lpm.system.sampling import Sampling
from lpm.system.sensitivity import Sensitivity
from lpm.system.sets import Sets
from lpm.system.timing import Timing


class System(Construction, Probability, Sets, Formulas, Sensitivity, Timing, Sampling, Displayed):
    """A description of when something works, with any data on its elements. It is immutable.

    `description` is a term, its text, a SymPy Boolean, a PyEDA expression or a `Scheme`. Each group in
    `incompatible` lists events, written `a` (works) or `~a` (fails), of which at most one is true.
    Systems combine with `& | ~ ^`, and one name is one element throughout.

    >>> system = System("a & (b | c)").assign(p=0.9)
    >>> system.elements
    ('a', 'b', 'c')
    >>> round(system.reliability(), 6)
    0.891
    """


__all__ = ["System"]
