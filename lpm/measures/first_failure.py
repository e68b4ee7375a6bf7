"""Reliability where the system may come back up, which the structure alone cannot give: by its Markov chain."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from lpm import limits
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.laws import GLM
from lpm.laws.maths import plain
from lpm.measures import markov
from lpm.measures.data import Data, processes_in
from lpm.measures.probability import probability
from lpm.measures.quadrature import Array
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
    plain_structure = structure.without_groups()
    # An element that makes no difference would double the states for nothing.
    tested = {variable.name for variable in plain_structure.diagram.variables}
    initial = {name: datum if isinstance(datum, Chance) else _initial(laws[name]) for name, datum in data.items()}
    initial = {name: Chance(as_kind(p, kind), as_kind(q, kind)) for name, (p, q) in initial.items()}
    names = [name for name in structure.elements if name in tested]
    starts = _starts(structure, names, initial)
    rates: dict[Number, int] = {}
    kinds = np.full((2, len(names)), -1)
    for column, name in enumerate(names):
        for row, rate in enumerate((laws[name].rate, laws[name].repair_rate) if name in laws else ()):
            kinds[row, column] = -1 if rate == 0 else rates.setdefault(as_kind(rate, kind), len(rates))

    def works(failed: Array) -> Array:
        states = {name: Chance(1.0 - row, 1.0 * row) for name, row in zip(names, failed, strict=True)}
        chances = dict.fromkeys(structure.elements, Chance(1.0, 0.0)) | states
        return np.broadcast_to(probability(plain_structure, chances, works=True), failed.shape[1:]) > 0.5

    def build() -> markov.Chain:
        return markov.Chain.explore(works, kinds, list(starts)).merged()

    chain = structure.cached(("chain", kinds.tobytes(), tuple(starts)), build)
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
            "this system can come back up, so its first failure needs a Markov chain of constant rates, which "
            f"{listing(others)} do not have; {markov.WAY_OUT}"
        )
    return laws


def _starts(structure: Structure, names: list[str], initial: Mapping[str, Chance]) -> dict[int, Number]:
    """Return the probability of each initial state, which has a bit set for each failed element."""
    check_groups(structure.groups, initial)
    bit = dict.fromkeys(structure.elements, 0) | {name: 1 << index for index, name in enumerate(names)}
    grouped = {name for group in structure.groups for name, _ in group}
    choices = [[(0, initial[name].p), (bit[name], initial[name].q)] for name in names if name not in grouped]
    for group in structure.groups:
        none = sum(bit[name] for name, works in group if works)
        events = [(none ^ bit[name], initial[name].p if works else initial[name].q) for name, works in group]
        rest = 1 - sum(weight for _, weight in events)
        choices.append([*events, (none, max(rest, 0.0) if isinstance(rest, float) else rest)])
    starts: dict[int, Number] = {0: 1}
    for choice in choices:
        before, starts = starts, {}
        for state, weight in before.items():
            for bits, factor in choice:
                if factor != 0:
                    starts[state | bits] = starts.get(state | bits, 0) + weight * factor
        markov.check_size(len(starts), len(names))
    return starts
