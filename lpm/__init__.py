"""The logic-probabilistic method: say when a system works, and get its probability as a formula or a number.

>>> import lpm
>>> a, b, c = lpm.elements("a b c")
>>> round(lpm.System(a & (b | c)).reliability(p=0.9), 6)
0.891
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpm.errors import Error, LimitError, ModelError, ModelWarning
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
    "design": ["Option", "Redundancy", "optimize"],
    "examples": [],
    "formats": ["load", "load_data", "load_network", "load_options", "save"],
    "laws": [
        "Exponential",
        "Fixed",
        "Gamma",
        "Lognormal",
        "Normal",
        "Weibull",
        "GLM",
        "PeriodicTest",
        "Service",
        "CommonCause",
    ],
    "network": ["Network"],
    "scheme": ["Scheme"],
    "views": [],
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
    for package, names in _HOMES.items():
        if name == package or name in names:
            module = import_module(f"lpm.{package}")
            return module if name == package else getattr(module, name)
    raise AttributeError(f"module 'lpm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_HOMES])
