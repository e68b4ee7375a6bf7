"""Bounds that treat the minimal paths, or the minimal cuts, of a system as if they shared no elements."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.families import minimal_sets
from lpm.diagram.lazy import count_text
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError
from lpm.logic.terms import collection
from lpm.measures.ranking import ranked_sets
from lpm.network.bracket import Bracket, within_reach
from lpm.network.network import Network, require_network
from lpm.numeric import Chance, Kind, Number, as_kind, common_kind, common_shape, kind_of, number
from lpm.system import System

_LOG_OF_NOTHING = -746
"""The logarithm of a number that rounds to 0."""
_POWERS = np.arange(1, 57)
"""With so many terms the series of log(1 - w) is exact to rounding for every w up to a half."""


def esary_proschan(system: System, *, p: object = None, q: object = None, t: object = None) -> Bracket:
    """Bound a monotone system from below by its minimal cuts in series, and from above by its paths in parallel.

    `p` and `q` override the data; with laws this bounds the availability at `t`, or the steady one. With floats and
    arrays the sets are not listed.

    >>> esary_proschan(System("at_least(2, a, b, c)"), p=0.9)
    <Bracket: 0.970299 <= exact 0.972 <= 0.993141, midpoint 0.98172>
    """
    if not isinstance(system, System):
        raise ModelError(f"the bounds need a System, such as network.two_terminal(s, t), not {system!r}")
    structure, chances = system._structure, system._chances(p, q, t)
    structure.require_independent("an Esary-Proschan bound")
    if not structure.is_monotone:
        raise ModelError("Esary-Proschan bounds hold only for monotone systems; System.bounds() takes any")
    lower, upper = (_any_set(structure, chances, working) for working in (False, True))
    return Bracket(lower.opposite(), upper, within_reach(system, chances))


def path_bound(network: Network, pairs: Any, *, max_hops: int | None = None, t: object = None) -> Any:
    """Return a DataFrame of each pair's paths in parallel, an upper `bound`, beside its `exact` reliability.

    `pairs` lists pairs of nodes, or maps them to weights; the last row is the weighted mean. With `max_hops` only paths
    of at most so many links count. Then the bound holds only for the reliability within those hops, `exact_in_hops`.

    >>> path_bound(Network([(1, 2), (2, 3), (2, 3)]).assign(link_p=0.5), [(1, 2), (1, 3)])
                   weight    bound   exact
    pair
    (1, 2)              1  0.50000  0.5000
    (1, 3)              1  0.43750  0.3750
    weighted mean       2  0.46875  0.4375
    """
    import pandas

    require_network(network, "path_bound")
    given = list(pairs.items()) if isinstance(pairs, Mapping) else [(pair, 1) for pair in collection(pairs, "pairs")]
    weights = [number(weight, f"the weight of {pair!r}") for pair, weight in given]
    if not all(kind_of(weight) <= Kind.FLOAT and 0 <= weight < math.inf for weight in weights) or not sum(weights):
        raise ModelError("give one or more pairs, with weights that are numbers from 0 up and not all 0")
    labels, rows = [], []
    for pair, _ in given:
        ends = collection(pair, "each pair")
        if len(ends) != 2:
            raise ModelError(f"a pair is two nodes, not {pair!r}")
        within = network.k_terminal(ends, max_hops=max_hops)
        chances = within._chances(t=t)
        systems = (
            {"exact": within} if max_hops is None else {"exact_in_hops": within, "exact": network.k_terminal(ends)}
        )
        exact = {column: (within_reach(system, chances) or (math.nan,))[0] for column, system in systems.items()}
        labels.append(tuple(ends))
        rows.append({"bound": _any_set(within._structure, chances, working=True).p, **exact})
    weighted = list(zip(weights, rows, strict=True))
    rows.append({column: sum(weight * row[column] for weight, row in weighted) / sum(weights) for column in rows[0]})
    table = pandas.DataFrame(rows, pandas.Index([*labels, "weighted mean"], name="pair", tupleize_cols=False))
    table.insert(0, "weight", [*weights, sum(weights)])
    return table


def _any_set(structure: Structure, chances: Mapping[str, Chance], working: bool) -> Chance:
    """Return the chance that some minimal path works, or some minimal cut fails, if the sets were independent."""
    kind = common_kind(chance.p for chance in chances.values())
    if kind not in (Kind.FLOAT, Kind.ARRAY):
        none = _listed_product(structure, chances, working, kind)
        return Chance(1 - none, none)
    shape = common_shape({name: chance.p for name, chance in chances.items()})
    cases = {name: [np.broadcast_to(as_kind(x, kind), shape) for x in chance] for name, chance in chances.items()}
    logs = np.empty(shape)
    for index in np.ndindex(shape):
        case = {name: Chance(float(p[index]), float(q[index])) for name, (p, q) in cases.items()}
        logs[index] = _log_of_none(structure, case, working)
    return Chance(number(0 - np.expm1(logs), "a bound"), number(np.exp(logs), "a bound"))


def _listed_product(structure: Structure, chances: Mapping[str, Chance], working: bool, kind: Kind) -> Number:
    family = minimal_sets(structure, working=working)
    if family.count() > limits.MULTIPLIED_SETS:
        raise LimitError(
            f"the bound is a product over {count_text(family.count())} minimal sets, and Fractions and formulas allow "
            f"{limits.MULTIPLIED_SETS:,}; use floats"
        )
    occurs = {name: as_kind(chance.p if working else chance.q, kind) for name, chance in chances.items()}
    return math.prod((1 - math.prod(occurs[name] for name in sorted(each)) for each in family), start=as_kind(1, kind))


def _log_of_none(structure: Structure, chances: Mapping[str, Chance], working: bool) -> float:
    """Return the sum of log(1 - w) over the sets, where w is the probability of a whole set.

    That is minus the sum over k of (the sum of all w^k) / k, and each inner sum is one pass over the sets' diagram. The
    series is slow for a w over a half, so those sets are taken one by one; a thousand of them leave nothing anyway.
    """
    events = chances if working else {name: chance.opposite() for name, chance in chances.items()}
    total, likely = 0.0, []
    for members, probability in ranked_sets(structure, chances, working=working):
        if probability <= 0.5:
            break
        # Summing over the first member that is missing keeps the digits of a w near 1.
        missed, whole = 0.0, 1.0
        for name in sorted(members):
            missed, whole = missed + whole * events[name].q, whole * events[name].p
        if missed == 0 or (total := total + math.log(missed)) < _LOG_OF_NOTHING:
            return -math.inf
        likely.append(probability)
    powers = _power_sums(minimal_sets(structure, working=working)._sets, events)
    if not powers[0] < len(likely) - _LOG_OF_NOTHING:
        return -math.inf
    others = np.maximum(powers - np.power.outer(likely, _POWERS).sum(axis=0), 0)
    return total - math.fsum(others / _POWERS)


def _power_sums(sets: Diagram, events: Mapping[str, Chance]) -> NDArray[np.float64]:
    """Return the sum of w^k over all sets, for each k of `_POWERS`."""

    def of_module(module: Module, inputs: list[NDArray[np.float64]]) -> NDArray[np.float64]:
        # Leaving an input out of a set has weight 1, also where it is a module, so each module is evaluated alone.
        alone = Diagram(sets.variables[: len(inputs)], (Module(tuple(range(len(inputs))), module.table),))
        weights = np.ones((len(_POWERS), len(inputs), 2))
        weights[..., 0] = np.transpose(inputs)
        return np.array([alone.evaluator.signals(each)[-1, 0] for each in weights])

    return sets.signals([events[variable.name].p ** _POWERS for variable in sets.variables], of_module)[-1]
