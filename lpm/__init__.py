"""The logic-probabilistic method: say when a system works, and get its probability as a formula or a number.

>>> import lpm
>>> a, b, c = lpm.elements("a b c")
>>> round(lpm.System(a & (b | c)).reliability(p=0.9), 6)
0.891
"""

from typing import TYPE_CHECKING, Any

from lpm.errors import Error, LimitError, ModelError, ModelWarning
from lpm.lazy_names import look_up
from lpm.limits import resources
from lpm.logic.terms import Term, at_least, elements
from lpm.system import System

if TYPE_CHECKING:
    from lpm.design import Option, Redundancy, optimize
    from lpm.formats import load, load_data, load_network, load_options, save
    from lpm.laws import GLM, CommonCause, Exponential, Fixed, Gamma, Lognormal, Normal, PeriodicTest, Service, Weibull
    from lpm.network import Network
    from lpm.scheme import Scheme

__version__ = "0.1.0"

# These are imported on first use, so that `import lpm` stays quick.
_HOMES = {
    **dict.fromkeys(["design", "Option", "Redundancy", "optimize"], "design"),
    **dict.fromkeys(["formats", "load", "load_data", "load_network", "load_options", "save"], "formats"),
    **dict.fromkeys(["laws", "Exponential", "Fixed", "Gamma", "Lognormal", "Normal", "Weibull"], "laws"),
    **dict.fromkeys(["CommonCause", "GLM", "PeriodicTest", "Service"], "laws"),
    **dict.fromkeys(["network", "Network"], "network"),
    **dict.fromkeys(["scheme", "Scheme"], "scheme"),
    **{package: package for package in ["examples", "simulation", "views"]},
}

__all__ = [
    "GLM",
    "CommonCause",
    "Error",
    "Exponential",
    "Fixed",
    "Gamma",
    "LimitError",
    "Lognormal",
    "ModelError",
    "ModelWarning",
    "Network",
    "Normal",
    "Option",
    "PeriodicTest",
    "Redundancy",
    "Scheme",
    "Service",
    "System",
    "Term",
    "Weibull",
    "at_least",
    "elements",
    "load",
    "load_data",
    "load_network",
    "load_options",
    "optimize",
    "resources",
    "save",
]


def __getattr__(name: str) -> Any:
    return look_up(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_HOMES})
