"""The probability that an option works."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from lpm.design.fronts import Indices
from lpm.design.ledger import Floats
from lpm.design.options import Option, Redundancy
from lpm.errors import ModelError
from lpm.laws.process import Process
from lpm.numeric import Chance, Number


def option_chance(option: Option, t: Number) -> Chance:
    """Return the chance of an option at time `t`, or in the steady state if that is None."""
    if option.p is not None:
        return Chance(option.p, 1 - option.p)
    if option.q is not None:
        return Chance(1 - option.q, option.q)
    if option.life is not None:
        return _timed_chance(Process(option.life, option.repair), t)
    known = {unit: option_chance(unit, t) for unit in set(option.units)}
    tally: list[Number] = [1] + [0] * option.need
    for unit in option.units:
        tally = _with_unit(tally, known[unit])
    return Chance(min(tally[-1], 1), min(sum(tally[:-1]), 1))


def chance_table(options: Sequence[Option], t: Number) -> Floats:
    """Return p and q of each option as floats, which are 0 only for what cannot happen."""
    if isinstance(options, Redundancy):
        return _of_units(chance_table(options.types, t), options._counts, options.need)
    return np.array([_as_floats(option, t) for option in options])


def kept_from_zero(chances: Any, possible: Any) -> Floats:
    """Return chances as floats, with the least normal float in the place of a possible one that underflows."""
    return np.maximum(np.array(chances, dtype=np.float64), sys.float_info.min * np.asarray(possible))


def _as_floats(option: Option, t: Number) -> Floats:
    if option.units:
        counts = Counter(option.units)
        return _of_units(chance_table(list(counts), t), np.array([list(counts.values())]), option.need)[0]
    chance = option_chance(option, t)
    return kept_from_zero(chance, [side > 0 for side in chance])


def _of_units(types: Floats, counts: Indices, need: int) -> Floats:
    """Return p and q for each row of `counts`, which has a number of units for each of the types."""
    tallies = np.zeros((len(counts), need + 1))
    tallies[:, 0] = 1
    for (p, q), column in zip(types.tolist(), counts.T, strict=True):
        by_count = [[1.0] + [0.0] * need]
        for _ in range(column.max()):
            by_count.append(_with_unit(by_count[-1], Chance(p, q)))
        tallies = _together(tallies, np.array(by_count)[column])
    chances = np.minimum(np.column_stack([tallies[:, -1], tallies[:, :-1].sum(axis=1)]), 1)
    may_work, sure_to_work = counts @ (types[:, 0] > 0), counts @ (types[:, 1] == 0)
    return kept_from_zero(chances, np.column_stack([may_work >= need, sure_to_work < need]))


def _with_unit(tally: list[Number], chance: Chance) -> list[Number]:
    """Add a unit to a tally: the probabilities that 0, 1, ... units work, of which the last means "enough"."""
    stays = [each * chance.q for each in tally[:-1]] + [tally[-1]]
    return [stays[0]] + [same + fewer * chance.p for same, fewer in zip(stays[1:], tally, strict=False)]


def _together(first: Floats, second: Floats) -> Floats:
    """Add up two independent sets of units, with a tally in each row."""
    need = first.shape[1] - 1
    tallies = np.zeros_like(first)
    for working in range(need + 1):
        terms = first[:, [working]] * second
        tallies[:, working:need] += terms[:, : need - working]
        tallies[:, need] += terms[:, need - working :].sum(axis=1)
    return tallies


def _timed_chance(process: Process, t: Number) -> Chance:
    if t is not None:
        return process.chance(t)
    course = process.course.long_run()
    if course.period is not None:
        raise ModelError("its state keeps changing with its tests, so it has no steady value; give a time with t=")
    return course.chance(0)
