"""Reading what a user gives for the links of a network."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lpm.errors import ModelError
from lpm.network import Network
from lpm.numeric import Chance, is_series


def as_network(given: Any) -> Network:
    """Return a `Network`, or make one from anything that its constructor takes."""
    return given if isinstance(given, Network) else Network(given)


def by_link(network: Network, given: Any, argument: str) -> dict[str, Any]:
    """Read one value for all links, or a mapping for some, whose keys are names or pairs of nodes."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) and not is_series(given):
        return {link.name: given for link in network.links}
    found: dict[str, Any] = {}
    for key, value in given.items():
        if (name := network.link(key).name) in found:
            raise ModelError(f"{argument}= gives the link {name!r} twice")
        found[name] = value
    return found


def fixed_chance(data: Mapping[str, Any] | None, name: str) -> Chance | None:
    """Return the probability that a network holds for a link or a node, if it holds one rather than a law."""
    if data and "p" in data:
        return Chance.working(data["p"], repr(name))
    return Chance.failing(data["q"], repr(name)) if data and "q" in data else None
