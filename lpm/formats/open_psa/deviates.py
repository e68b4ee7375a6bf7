"""Random deviates: their means, which stand for them in a point calculation."""

from __future__ import annotations

import math
from itertools import pairwise

from lpm.errors import ModelError, warn
from lpm.formats.markup import Node

_FORMS = {
    "uniform-deviate": "(low, high) with low <= high",
    "normal-deviate": "(mean, standard deviation >= 0)",
    "lognormal-deviate": "(mean > 0, error factor >= 1, level between 0.5 and 1) or (mu, sigma >= 0)",
    "gamma-deviate": "(shape > 0, scale > 0)",
    "beta-deviate": "(alpha > 0, beta > 0)",
    "histogram": "a lower bound, and bins of (rising upper bound, value >= 0)",
}
NAMES = tuple(_FORMS)


def mean(node: Node, args: list[float]) -> float:
    """Check the arguments of a deviate, and return its mean."""
    match node.tag, args:
        case "uniform-deviate", [low, high] if low <= high:
            return (low + high) / 2
        case "normal-deviate", [centre, spread] if spread >= 0:
            return centre
        case "lognormal-deviate", [centre, factor, level] if centre > 0 and factor >= 1 and 0.5 < level < 1:
            return centre
        case "lognormal-deviate", [mu, sigma] if sigma >= 0 and mu + sigma * sigma / 2 < 700:
            return math.exp(mu + sigma * sigma / 2)
        case "gamma-deviate", [shape, scale] if shape > 0 and scale > 0:
            return shape * scale
        case "beta-deviate", [alpha, beta] if alpha > 0 and beta > 0:
            return alpha / (alpha + beta)
        case "histogram", [low, *bins] if all(a < b for a, b in pairwise([low, *bins[::2]])) and min(bins[1::2]) >= 0:
            return _histogram_mean(node, [low, *bins[::2]], bins[1::2])
    raise ModelError(f"{node.place}: <{node.tag}> takes {_FORMS[node.tag]}, not {tuple(args)}")


def _histogram_mean(node: Node, bounds: list[float], values: list[float]) -> float:
    weighted = sum((high - low) * value for (low, high), value in zip(pairwise(bounds), values, strict=True))
    result = weighted / (bounds[-1] - bounds[0])
    warn(
        f"{node.place}: this <histogram> was read as the standard says, each bin's second number being a value "
        f"weighted by the bin's width, which gives {result:.6g}; SCRAM takes those numbers as weights instead"
    )
    return result
