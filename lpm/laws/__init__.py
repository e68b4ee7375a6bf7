"""One element over time: lifetimes, repair, testing, maintenance and common causes."""

from lpm.laws.base import Law, Lifetime
from lpm.laws.common_cause import CommonCause
from lpm.laws.curves import GLM, PeriodicTest
from lpm.laws.expression import TimeExpression
from lpm.laws.lifetimes import Exponential, Fixed, Gamma, Lognormal, Normal, SciPyLaw, Weibull
from lpm.laws.process import element_availability
from lpm.laws.service import Service

__all__ = [
    "GLM",
    "CommonCause",
    "Exponential",
    "Fixed",
    "Gamma",
    "Law",
    "Lifetime",
    "Lognormal",
    "Normal",
    "PeriodicTest",
    "SciPyLaw",
    "Service",
    "TimeExpression",
    "Weibull",
    "element_availability",
]
