"""The time to a system's first failure: its reliability, its hazard and its mean."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.laws import GLM, Exponential, Lifetime, PeriodicTest
from lpm.laws.maths import Array, ratio
from lpm.laws.process import Process
from lpm.laws.tails import total_area
from lpm.measures import first_failure
from lpm.measures.availability import chances_at, point_probability
from lpm.measures.data import Data, chances_in, processes_in
from lpm.measures.frequency import changing_elements, harmful_repairs, intensity
from lpm.measures.gradient import gradient
from lpm.measures.probability import probability
from lpm.measures.timeline import Timeline, case_by_case, kind_in, read_time
from lpm.numeric import Chance, Kind, Number, is_symbolic

_TINY = 1e-300


def reliability(structure: Structure, data: Data, t: object, *, works: bool) -> Number:
    """Return the probability that the system has not failed up to `t`, or that it has."""
    timed = processes_in(data)
    if not timed:
        return probability(structure, chances_at(data, t), works=works)
    if t is None:
        raise ModelError(
            f"{listing(timed)} follow laws over time, so reliability needs a time: give t=, "
            "or ask for availability() in the steady state"
        )
    changing_elements(structure, data, "reliability over time")
    t = read_time(t, data)
    if (lasting := _without_returns(structure, data)) is not None:
        return point_probability(structure, Timeline.of(lasting).chances(t), works=works)
    return first_failure.curve(structure, data, t, "survived" if works else "failed")


def hazard(structure: Structure, data: Data, t: object) -> Number:
    """Return the rate of the first failure at `t`, given that there was none before."""
    timed = changing_elements(structure, data, "a hazard")
    time = read_time(t, data)
    if (lasting := _without_returns(structure, data)) is not None:
        timeline = Timeline.of(lasting)
        density = intensity(structure, timeline, timed, time)
        survived = point_probability(structure, timeline.chances(time), works=True)
    else:
        density = first_failure.curve(structure, data, time, "density")
        survived = first_failure.curve(structure, data, time, "survived")
    if survived == 0 if is_symbolic(survived) else np.any(survived < _TINY):
        raise LimitError(f"the reliability is below {_TINY} at the time asked for, so it has no hazard; ask earlier")
    return ratio(density, survived)


def mttf(structure: Structure, data: Data) -> Number:
    """Return the mean time to the first failure."""
    changing_elements(structure, data, "a mean time to failure")
    if partial := [name for name, process in processes_in(data).items() if np.any(process.share != 1)]:
        raise ModelError(
            f"common causes share the probability of {listing(partial)}, so it never reaches 1 and the mean time to "
            "failure has no meaning; that needs a group with split='rate'"
        )
    if (lasting := _without_returns(structure, data)) is None:
        return first_failure.mean(structure, data)
    kind = kind_in(lasting)
    rational = kind is Kind.FRACTION and all(process.rates for process in processes_in(lasting).values())
    if kind is Kind.SYMBOLIC or rational:
        from lpm.measures.closed_forms import as_fraction, mttf_formula

        formula = mttf_formula(structure, lasting)
        return as_fraction(formula) if rational else formula
    return case_by_case(lambda case: _area(structure, case), lasting)


def _without_returns(structure: Structure, data: Data) -> Data | None:
    """Return data under which the system stays down once it is down, and first fails just as it does under `data`.

    There are such data if the system is monotone in its laws, and every element that is restored is one whose
    failure alone brings the system down. Otherwise return None.
    """
    timed = processes_in(data)
    if any(harmful_repairs(structure, timed)):
        return None
    restored = {name: process for name, process in timed.items() if process.is_restored}
    if not restored:
        return data
    if not structure.is_monotone:
        return None
    vital = gradient(structure.without_groups(), dict.fromkeys(structure.elements, Chance(1.0, 0.0)))
    result = dict(data)
    for name, process in restored.items():
        life = process.life
        if not vital[name] or process.is_maintained or np.any(process.share != 1):
            return None
        if isinstance(life, GLM | PeriodicTest):
            life = life.replace(repair_rate=0) if isinstance(life, GLM) else Exponential(rate=life.rate)
        elif not isinstance(life, Lifetime):
            return None
        result[name] = Process(life)
    return result


def _area(structure: Structure, data: Data) -> float:
    """Integrate the reliability of a system without returns."""
    timeline = Timeline.of(data)
    lives = {name: _life(process) for name, process in processes_in(data).items()}
    endless = {name for name, life in lives.items() if life == Exponential(rate=0)}
    at_last = {name: timeline.courses[name].chance(0) if name in endless else Chance(0, 1) for name in lives}
    if probability(structure, chances_in(data) | at_last, works=True) > 0:
        return math.inf

    def curve(t: Array) -> Array:
        return probability(structure, timeline.chances(t), works=True)

    def area_up_to(stop: float, marks: Array) -> float:
        return float(timeline.integral(lambda t: curve(t)[None], 0, stop, marks).values[0])

    return total_area(curve, {life for name, life in lives.items() if name not in endless}, area_up_to)


def _life(process: Process) -> Any:
    return Exponential(rate=process.life.rate) if isinstance(process.life, GLM) else process.life
