"""The figures at the head of a system's report, and its curves over time."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property
from typing import Any

import numpy as np

from lpm.errors import Error, LimitError
from lpm.laws import GLM, Lifetime, PeriodicTest
from lpm.laws.process import Process
from lpm.measures.data import HOURS_PER_YEAR, processes_in
from lpm.numeric import Chance
from lpm.simulation import Estimate, Simulation
from lpm.simulation.histories import Behaviour
from lpm.system import System
from lpm.views.canvas import floats, svg
from lpm.views.curves import plot_curves
from lpm.views.page import Block, Picture, Section, Standing, Table
from lpm.views.wording import chance_text, number_text

_RUNS, _SEED = 10_000, 1
_SIMULATED_SWITCHES = 2000
"""The most failures and returns in one run that a report will simulate unasked."""

Figure = tuple[str, Standing]
Row = tuple[str, str, Standing]


class Results:
    """What can be said of a system with data at the time `t`, or in the steady state. Exact where that is in reach."""

    def __init__(self, system: System, t: Any) -> None:
        self.system, self.t = system, t
        data = system._resolved()
        self.processes = list(dict.fromkeys(processes_in(data).values()))
        given = [[datum.p] if isinstance(datum, Chance) else datum.numbers() for datum in data.values()]
        floats([number for numbers in given for number in numbers], "a report")
        self.when = "" if not self.processes else " in the steady state" if t is None else f" at time {number_text(t)}"
        self.chance: Chance | None = None
        self._obstacle = ""
        try:
            self.chance = Chance(system.availability(t=t), system.unavailability(t=t))
        except LimitError as error:
            self._obstacle = str(error)

    def section(self) -> Section:
        """Return the table of results."""
        measure = "availability" if self.processes else "reliability"
        names = f"Probability of working{self.when} ({measure})", f"Probability of failure{self.when} (un{measure})"
        notes = []
        if self.chance is None:
            rows = self._approximations(*names)
            notes.append(f"The exact value is out of reach, and so are cuts and importance: {self._obstacle}.")
        else:
            values = chance_text(self.chance), number_text(self.chance.q)
            rows = [(name, value, Standing.EXACT) for name, value in zip(names, values, strict=True)]
            further = self._over_time(self.chance) if self.processes else {}
            rows += [(name, *figure) for name, figure in further.items() if figure]
            if missing := [name.lower() for name, figure in further.items() if not figure]:
                notes.append(f"Out of exact reach for this model and its laws: {'; '.join(missing)}.")
        return Section("Result", [Table(["Quantity", "Value", "Standing"], rows, numeric=(1,)), *notes])

    def curves(self) -> Section | None:
        """Return the curves that can be had, which is none for fixed probabilities."""
        if not self.processes or not self._horizon:
            return None
        captions = {"unavailability": "The probability of being failed at each time"}
        if self._may_recover:
            captions["unreliability"] = "The probability of at least one failure up to each time"
        blocks: list[Block] = []
        for measure, caption in captions.items():
            if self.chance is not None:
                with suppress(Error):
                    picture = svg(plot_curves, self.system, self._horizon, measure=measure)
                    blocks.append(Picture(picture, f"{caption}: exact."))
                    continue
            if self._simulation is not None:
                picture = svg(plot_curves, self._simulation, measure=measure)
                blocks.append(Picture(picture, f"{caption}: an estimate from {_RUNS:,} simulated runs."))
        return Section("Over time", blocks) if blocks else None

    def _approximations(self, working: str, failing: str) -> list[Row]:
        bounds = self.system.bounds(t=self.t)
        rows = [(working, _range(*bounds.success), Standing.BOUND), (failing, _range(*bounds.failure), Standing.BOUND)]
        if bounds.stopped_by != "tolerance":
            with suppress(LimitError):
                sampled = self.system.estimate(t=self.t, tolerance=0.05, seed=_SEED)
                rows.append((failing, _estimate(sampled.failure), Standing.ESTIMATE))
        return rows

    def _over_time(self, chance: Chance) -> dict[str, Figure | None]:
        system, t = self.system, self.t
        figures = {}
        if t is None:
            figures["Downtime, in hours per year"] = _exact(lambda: chance.q * HOURS_PER_YEAR)
            figures["Mean length of an outage"] = _exact(system.mean_down_time)
        elif self._may_recover:
            found = _exact(lambda: system.unreliability(t=t))
            if found is None and t and self._simulation is not None:
                found = _estimate(self._simulation.first_failure.unreliability(t)), Standing.ESTIMATE
            figures[f"Probability of any failure up to time {number_text(t)} (unreliability)"] = found
        figures[f"Failures per unit of time{self.when}"] = _exact(lambda: system.failure_frequency(t=t))
        figures["Mean time to the first failure"] = _exact(system.mttf)
        return figures

    @property
    def _may_recover(self) -> bool:
        """Whether being failed at a time differs from having failed up to it."""
        return any(process.is_restored for process in self.processes) or not self.system._structure.is_plainly_monotone

    @cached_property
    def _horizon(self) -> float:
        if self.t is not None:
            return float(self.t)
        spans = [span for span in map(_settling_time, self.processes) if 0 < span < math.inf]
        return float(f"{max(spans):.1g}") if spans else 0

    @cached_property
    def _simulation(self) -> Simulation | None:
        with suppress(Error):
            behaviours = [Behaviour.of(*item) for item in self.system._resolved().items()]
            if sum(1 + each.switching_rate() * self._horizon for each in behaviours) <= _SIMULATED_SWITCHES:
                return self.system.simulate(horizon=self._horizon, step=self._horizon / 200, runs=_RUNS, seed=_SEED)
        return None


def _settling_time(process: Process) -> float:
    """Return a time by which an element with repair has shown its steady behaviour."""
    life = process.life
    if isinstance(life, PeriodicTest):
        return float(life.first + 3 * life.interval)
    if process.service is not None and process.is_maintained:
        return float(process.service.first + 3 * process.service.period)
    if isinstance(rates := process.rates, GLM):
        return 6 / total if (total := float(rates.rate + rates.repair_rate)) else 0
    return 4 * sum(float(law.outlasted(0.5)) for law in (life, process.repair) if isinstance(law, Lifetime))


def _exact(measure: Callable[[], Any]) -> Figure | None:
    """Return a further measure, or None if the model's laws give it no meaning or no exact method."""
    try:
        return number_text(measure()), Standing.EXACT
    except Error:
        return None


def _range(lower: float, upper: float) -> str:
    """Round outwards, so that the printed range still holds, and keep enough digits to tell a value from 1."""
    digits = 6 + int(np.clip(-np.log10(max(1 - lower, 1e-10)), 0, None))
    ends = (Context(digits, way).create_decimal(end) for way, end in ((ROUND_FLOOR, lower), (ROUND_CEILING, upper)))
    return " to ".join(f"{end:g}" for end in ends)


def _estimate(found: Estimate) -> str:
    return f"{found.value:.3g} ({100 * found.confidence:g}%: {found.lower:.3g} to {found.upper:.3g})"
