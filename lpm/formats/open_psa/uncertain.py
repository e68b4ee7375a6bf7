"""Random deviates kept as symbols with distributions, which is how `System.uncertainty` takes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy
from scipy import stats

from lpm.errors import ModelError
from lpm.formats.markup import Node
from lpm.formats.open_psa import deviates
from lpm.formats.open_psa.definitions import Definitions
from lpm.formats.open_psa.expressions import Expressions
from lpm.laws.expression import LAWS, apply
from lpm.numeric import is_symbolic

_SYMBOLIC: dict[str, Callable[..., Any]] = {
    "neg": lambda x: -x,
    "add": sympy.Add,
    "sub": lambda first, *rest: first - sympy.Add(*rest),
    "mul": sympy.Mul,
    "div": lambda first, *rest: first / sympy.Mul(*rest),
    "mean": lambda *values: sympy.Add(*values) / len(values),
    "pow": sympy.Pow,
    "min": sympy.Min,
    "max": sympy.Max,
    "abs": sympy.Abs,
    "exp": sympy.exp,
    "log": sympy.log,
    "log10": lambda x: sympy.log(x) / math.log(10),
    "sqrt": sympy.sqrt,
}


class UncertainExpressions(Expressions):
    """Each deviate is one symbol, named after the parameter or event that it defines, or else after its line."""

    def __init__(self, definitions: Definitions) -> None:
        super().__init__(definitions.parameters)
        everything = [*definitions.parameters.by_name.values(), *definitions.events.by_name.values()]
        self._owners = {definition.body: definition.name for definition in everything}
        self.distributions: dict[str, Any] = {}

    def deviate(self, node: Node, args: list[Any]) -> Any:
        if node.tag == "histogram" or any(map(is_symbolic, args)):
            node.fail("a histogram, or a deviate whose arguments are random too, cannot be sampled")
        mean = deviates.mean(node, args)
        distribution = _distribution(node.tag, args)
        if distribution is None:
            return mean
        name = self._owners.get(node, f"{node.tag} at line {node.line}")
        while name in self.distributions:
            name += "'"
        self.distributions[name] = distribution
        return sympy.Symbol(name)

    def apply(self, name: str, values: list[Any]) -> Any:
        if not any(map(is_symbolic, values)):
            return apply(name, values)
        if name in LAWS:
            return LAWS[name](*values[:-1]).chance(values[-1]).q
        if name not in _SYMBOLIC:
            raise ModelError(f"<{name}> of a random deviate cannot be sampled")
        result = _SYMBOLIC[name](*values)
        return result if result.free_symbols else float(result) if result.is_real else math.nan


def _distribution(kind: str, args: list[float]) -> Any:
    """Return the frozen SciPy distribution, or None for a deviate without spread."""
    match kind, args:
        case "uniform-deviate", [low, high] if low < high:
            return stats.uniform(low, high - low)
        case "normal-deviate", [mean, spread] if spread:
            return stats.norm(mean, spread)
        case "lognormal-deviate", [mean, factor, level] if factor > 1:
            sigma = math.log(factor) / stats.norm.ppf(level)
            return stats.lognorm(sigma, scale=mean * math.exp(-sigma * sigma / 2))
        case "lognormal-deviate", [mu, sigma] if sigma:
            return stats.lognorm(sigma, scale=math.exp(mu))
        case "gamma-deviate", [shape, scale]:
            return stats.gamma(shape, scale=scale)
        case "beta-deviate", [alpha, beta]:
            return stats.beta(alpha, beta)
    return None
