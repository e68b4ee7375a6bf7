"""Parameterised models to start from. Each returns an ordinary tree, which `replace` adapts further.

The two road models follow "Automated probability-algebraic modelling of the reliability of complex systems". Its
available text gives the sizes and the operations but neither the network nor the rates, so `ROAD_LAYOUT` and
`ROAD_ADVANCE` are a **stand-in** of ours and do not reproduce its plots.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from lpm.errors import ModelError, listing
from lpm.logic.foreign import as_term
from lpm.logic.terms import Op, Term, element_names, fold
from lpm.numeric import Number, by_name
from valm.conversion import from_system, leaf, leaves_of
from valm.devices import Coupling
from valm.library import K_OF_N, MAX, MIN, SUM
from valm.measures import finite
from valm.operation import Operation
from valm.tree import Component, Tree
from valm.value import whole
from valm.vectors import checked_vector, listed
from valm.wear import Wear

__all__ = [
    "ROAD_ADVANCE",
    "ROAD_LAYOUT",
    "bridge",
    "cost_index",
    "load_sharing",
    "redundant",
    "road_capacity",
    "road_quality",
    "series_parallel",
]

ROAD_LAYOUT = "K1 & ((K2 & (K3 | K4) & K5) | (K6 & K7 & K8)) & (K9 | K10) & K11"
"""A stand-in network of 11 road sections: & is in series, and | in parallel."""

_RATES = (0.02, 0.015, 0.03, 0.025, 0.01, 0.02, 0.015, 0.025, 0.03, 0.035, 0.01)
ROAD_ADVANCE = MappingProxyType({f"K{number}": rate for number, rate in enumerate(_RATES, 1)})
"""Stand-in probabilities that each section loses one state in a step."""


def series_parallel(layout: object, components: object, *, series: Operation = MAX, parallel: Operation = MIN) -> Tree:
    """Return the tree of a formula of & and |, with any two operations in their places.

    `components` is as for `from_system`.

    >>> series_parallel("a & (b | c)", [0.5, 0.5], series=SUM)
    SUM(a, MIN(b, c))
    """
    term = as_term(layout)
    names = element_names(term)
    leaves, _ = leaves_of(names, names, components, {})
    for argument, operation in (("series", series), ("parallel", parallel)):
        if not isinstance(operation, Operation):
            raise ModelError(f"{argument}= must be an operation, such as valm.MAX, not {operation!r}")

    def node(part: Term, operands: list[Tree]) -> Tree:
        if part.op is Op.ELEMENT:
            return leaves[part.name]
        if part.op not in (Op.AND, Op.OR):
            raise ModelError(f"a layout has only names, & and |, but this one has {part!r}")
        return (series if part.op is Op.AND else parallel)(*operands)

    return fold([term], node)[term]


def road_capacity(
    layout: object = ROAD_LAYOUT, *, states: int = 20, advance: Any = None, repair: Any = (), parallel: Operation = SUM
) -> Tree:
    """Return the model of lost capacity: MAX in series and, as published, SUM in parallel. The data are a stand-in.

    With SUM a second road makes things worse; `parallel=valm.CAPACITY_SUM` adds the capacities instead. `advance`
    and `repair` are one value for all sections, or a mapping for some.

    >>> round(road_capacity().mean(t=100), 4)
    10.3936
    """
    return series_parallel(layout, _sections(layout, states, advance, repair), series=MAX, parallel=parallel)


def road_quality(
    layout: object = ROAD_LAYOUT, *, states: int = 20, advance: Any = None, repair: Any = (), parallel: Operation = MAX
) -> Tree:
    """Return the model of lost quality: SUM in series and, as published, MAX in parallel. The data are a stand-in.

    MAX rates the worst route; with `parallel=valm.MIN` traffic takes the best. The rest is as in `road_capacity`.

    >>> round(road_quality().mean(t=100), 4)
    15.4828
    """
    return series_parallel(layout, _sections(layout, states, advance, repair), series=SUM, parallel=parallel)


def cost_index(time: Any, expense: Any, weights: Any = (0.5, 0.5)) -> list[Number]:
    """Return `values` for a road: the weighted sum of travel time and expense in each state, each over its maximum.

    >>> cost_index([10, 20, 40], [1, 1, 2])
    [0.375, 0.5, 1.0]
    """
    shares = checked_vector(weights, "weights=")
    columns = [
        [finite(entry, f"an entry of {name}") for entry in listed(given, name, "a list with one number for each state")]
        for name, given in (("time", time), ("expense", expense))
    ]
    if len(shares) != 2 or len(columns[0]) != len(columns[1]) or min(max(column, default=0) for column in columns) <= 0:
        raise ModelError("cost_index needs two weights, and two lists of equal length that each have a positive entry")
    scales = [share / max(column) for share, column in zip(shares, columns, strict=True)]
    return [scales[0] * first + scales[1] * second for first, second in zip(*columns, strict=True)]


def redundant(unit: Tree, n: int, k: int = 1) -> Tree:
    """Return n independent copies of a component or a tree, of which k must be good.

    >>> redundant(Component("pump", [0.9, 0.1]), 3, k=2)
    K_OF_N(pump1, pump2, pump3, k=2)
    """
    unit = leaf("unit", unit)
    stem = unit.name if isinstance(unit, Component) else "unit"
    return K_OF_N(*(unit.copy(f"{stem}{number}") for number in range(1, whole(n, "n", 1) + 1)), k=k)


def bridge(components: object) -> Tree:
    """Return the bridge of the links sa, sb, ab, at and bt, from s to t: the worst link of the best route.

    >>> round(bridge([0.9, 0.1]).success(at_most=1), 5)
    0.97848
    """
    return from_system("(sa & at) | (sb & bt) | (sa & ab & bt) | (sb & ab & at)", components)


def load_sharing(shared: Wear, alone: Wear, names: Any = ("A", "B")) -> tuple[Tree, list[Coupling]]:
    """Return devices in parallel, and the rules for `history` by which each wears as `alone` once all others failed.

    >>> tree, rules = load_sharing(Wear(states=2, stay=0.5), Wear(states=2, stay=0.25))
    >>> tree.history(2, rules).distribution().loc[2].tolist()
    [0.3125, 0.6875]
    """
    devices = [Component(name, wear=shared) for name in listed(names, "names", "a list of names")]
    others = [{other.name: other.states for other in devices if other is not device} for device in devices]
    return MIN(*devices), [
        Coupling(device.name, when=when, wear=alone) for device, when in zip(devices, others, strict=True)
    ]


def _sections(layout: object, states: int, advance: Any, repair: Any) -> Mapping[str, Component]:
    names = element_names(as_term(layout))
    rates = {**ROAD_ADVANCE, **({} if advance is None else by_name(advance, names, "advance"))}
    repairs = by_name(repair, names, "repair")
    if missing := [name for name in names if name not in rates]:
        raise ModelError(f"advance= needs the probability that {listing(missing)} lose one state in a step")
    return {
        name: Component(name, wear=Wear(states=states, advance=rates[name]), repair=repairs.get(name)) for name in names
    }
