"""Reliability where the system may come back up, which the structure alone cannot give: by its Markov chain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from lpm import limits
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.laws import GLM
from lpm.laws.maths import Array, plain
from lpm.measures import markov
from lpm.measures.data import Data, processes_in
from lpm.measures.state_space import Distribution, StateSpace, gates_of
from lpm.measures.timeline import case_by_case, kind_in
from lpm.measures.weights import check_groups
from lpm.numeric import Chance, Kind, Number, as_kind


class Model(NamedTuple):
    """A chain, the rates that its moves refer to, and the probability of starting in each state or failed."""

    chain: markov.Chain
    rates: list[Number]
    start: list[Number]

    def matrix(self) -> Array:
        """Return the chain's rates as floats."""
        return self.chain.rates(np.array([*self.rates, 0], dtype=float))


def curve(structure: Structure, data: Data, t: Number, which: Literal["survived", "failed", "density"]) -> Number:
    """Return the probability of no failure up to `t`, or of one, or the density of the first."""
    if kind_in(data, t) is Kind.SYMBOLIC:
        from lpm.measures.closed_forms import chain_formula

        model = _model(structure, data, Kind.SYMBOLIC)
        return chain_formula(model.chain, model.rates, model.start, t, which)

    def one_case(case: Data, times: Any) -> Array:
        model = _model(structure, case, Kind.FLOAT)
        rates = model.matrix()
        states = markov.occupancy(rates, np.array(model.start), np.ravel(times).astype(float))
        values = states[:, :-1] @ (rates[:, -1] if which == "density" else np.ones(len(rates)))
        return plain((states[:, -1] if which == "failed" else values).reshape(np.shape(times)))

    if kind_in(data) is Kind.ARRAY:
        return case_by_case(one_case, data, t)
    return one_case(data, t)


def mean(structure: Structure, data: Data) -> Number:
    """Return the mean time to the first failure."""
    kind = kind_in(data)
    if kind is Kind.ARRAY:
        return case_by_case(lambda case: mean(structure, case), data)
    kind = Kind.FLOAT if kind is Kind.INTEGER else kind
    model = _model(structure, data, kind)
    if not len(model.chain):
        return as_kind(0, kind)
    if model.chain.can_last_for_ever():
        return as_kind(math.inf, kind if kind is Kind.SYMBOLIC else Kind.FLOAT)
    if kind is Kind.FLOAT:
        with np.errstate(all="ignore"):
            value = float(markov.mean_times(model.matrix()) @ model.start[:-1])
        if not math.isfinite(value):
            raise LimitError("the mean time to failure is too large for a float; give the rates as Fractions")
        return value
    _check_exact_size(model)
    if kind is Kind.FRACTION:
        return markov.mean_times(model.chain.rates(np.array(model.rates, dtype=object)), Fraction(1)) @ model.start[:-1]
    from lpm.measures.closed_forms import chain_mean

    return chain_mean(model.chain, model.rates, model.start)


def _check_exact_size(model: Model) -> None:
    """Refuse an elimination whose polynomials, homogeneous in the symbols and the plain rates, would be too long."""
    states = len(model.chain)
    variables = len({symbol for rate in model.rates for symbol in getattr(rate, "free_symbols", ()) or [None]})
    if states**3 * math.comb(states + variables - 1, states) ** 2 > limits.EXACT_MARKOV_WORK:
        raise LimitError(
            f"the Markov chain has {states} states, too many for exact arithmetic on these rates; "
            "use floats or fewer symbols"
        )


def _model(structure: Structure, data: Data, kind: Kind) -> Model:
    laws = _constant_rates(data)
    initial = {name: datum if isinstance(datum, Chance) else _initial(laws[name]) for name, datum in data.items()}
    initial = {name: Chance(as_kind(p, kind), as_kind(q, kind)) for name, (p, q) in initial.items()}
    check_groups(structure.groups, initial)
    diagram = structure.without_groups().diagram
    space = StateSpace(diagram, structure.cached("gates", lambda: gates_of(diagram)))
    rates: dict[Number, int] = {}

    def index(rate: Number) -> int:
        return markov.UNCHANGING if rate == 0 else rates.setdefault(as_kind(rate, kind), len(rates))

    def at_start(name: str, chance: Chance) -> Distribution:
        fails, returns = map(index, (laws[name].rate, laws[name].repair_rate) if name in laws else (0, 0))
        sides = zip((True, False), chance, strict=True)
        return {space.element(works, fails, returns): weight for works, weight in sides if weight != 0}

    space.check_size(math.prod(len(group) + 1 for group in structure.groups))
    starts: Distribution = {}
    for chances, weight in _independent_cases(structure, initial):
        case = space.distribution([at_start(variable.name, chances[variable.name]) for variable in diagram.variables])
        for state, share in case.items():
            starts[state] = starts.get(state, 0) + weight * share
    # The states so far say all that the chain depends on, so other values of the rates reuse it.
    chain = structure.cached(("chain", tuple(space.states), tuple(starts)), lambda: space.chain(starts).merged())
    if len(chain) > limits.MARKOV_STATES:
        raise LimitError(
            f"the Markov chain has {len(chain)} states, and {limits.MARKOV_STATES} are allowed; {markov.WAY_OUT}"
        )
    start = [as_kind(0, kind)] * (len(chain) + 1)
    for state, weight in zip(chain.starts, starts.values(), strict=True):
        start[state] += weight
    return Model(chain, list(rates), start)


def _initial(law: GLM) -> Chance:
    return Chance(1 - law.initial, law.initial)


def _constant_rates(data: Data) -> dict[str, GLM]:
    timed = processes_in(data)
    laws = {name: process.rates for name, process in timed.items() if process.rates and np.all(process.share == 1)}
    if others := [name for name in timed if name not in laws]:
        raise ModelError(
            "this system can come back up, so its first failure needs a Markov chain, which takes only constant rates "
            f"and not the laws of {listing(others)}; {markov.WAY_OUT}"
        )
    return laws


def _independent_cases(
    structure: Structure, initial: Mapping[str, Chance]
) -> Iterator[tuple[Mapping[str, Chance], Number]]:
    """Yield each outcome of the incompatible groups: the chances of all the elements in it, and its probability."""
    sure = {True: Chance(1, 0), False: Chance(0, 1)}
    choices = []
    for group in structure.groups:
        none = {name: sure[not works] for name, works in group}
        events = [(none | {name: sure[works]}, initial[name].p if works else initial[name].q) for name, works in group]
        rest = 1 - sum(weight for _, weight in events)
        events.append((none, max(rest, 0.0) if isinstance(rest, float) else rest))
        choices.append([event for event in events if event[1] != 0])
    for chosen in product(*choices):
        decided = {name: chance for chances, _ in chosen for name, chance in chances.items()}
        yield {**initial, **decided}, math.prod(weight for _, weight in chosen)
