"""Simulation, uncertainty and bounds for a `System`. They are imported on first use."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing
from lpm.measures.data import measure_name
from lpm.numeric import Chance, by_name, is_series
from lpm.system.base import Base

if TYPE_CHECKING:
    from lpm.simulation import Bounds, FirstFailure, Sampled, Simulation, Uncertainty
    from lpm.simulation.parameters import Values
    from lpm.simulation.tasks import Progress

_AT_A_TIME = ("unavailability", "availability", "unreliability", "reliability", "failure_frequency", "hazard")
_TIMELESS = ("mttf", "mean_up_time", "mean_down_time")


class Sampling(Base):
    def bounds(
        self,
        *,
        p: object = None,
        q: object = None,
        t: object = None,
        tolerance: float = 0.01,
        work: int = 200_000_000,
        time_limit: float | None = None,
    ) -> Bounds:
        """Return guaranteed bounds on the probabilities of failure and success, without building the whole diagram.

        They tighten until their relative gap is within `tolerance`, or until `work` steps, `time_limit` seconds or the
        memory budget are spent. With laws they bound the availability at `t`, or in the steady state.

        >>> import lpm
        >>> found = lpm.System("a & (b | c)").bounds(q=0.1)
        >>> found.failure.lower <= 0.109 <= found.failure.upper, found.gap <= 0.01
        (True, True)
        """
        from lpm.simulation.bounds import find_bounds

        return find_bounds(self._structure, *self._failing(p, q, t), tolerance, work, time_limit)

    def estimate(
        self,
        *,
        p: object = None,
        q: object = None,
        t: object = None,
        method: str = "splitting",
        samples: int | None = None,
        tolerance: float | None = None,
        confidence: float = 0.95,
        seed: int | None = None,
        executor: object = None,
        progress: Progress = None,
    ) -> Sampled:
        """Estimate the probability of failure by sampling states, with a confidence interval. It needs no diagram.

        "splitting" reaches rare failures, and "plain" draws independent states. Sampling ends at about a million
        `samples`, or once the relative standard error is within `tolerance`: by default 1% for splitting, unless
        `samples` is given. With laws it estimates the unavailability at `t`, or in the steady state.

        >>> import lpm
        >>> found = lpm.System("a | b | c").estimate(q=1e-4, seed=1)
        >>> 0.95e-12 < found.failure.value < 1.05e-12
        True
        """
        from lpm.simulation.static import estimate
        from lpm.simulation.tasks import Settings

        settings = Settings.of(confidence, seed, executor, progress)
        return estimate(self._structure, *self._failing(p, q, t), method, samples, tolerance, settings)

    def simulate(
        self,
        *,
        horizon: float,
        step: float | None = None,
        runs: int = 10_000,
        confidence: float = 0.95,
        seed: int | None = None,
        executor: object = None,
        progress: Progress = None,
    ) -> Simulation:
        """Simulate failures, repairs and service up to `horizon`, by the bit-matrix method. It needs no diagram.

        The result has availability and reliability at every `step`, by default a thousandth of the horizon, with
        confidence intervals. A fixed probability is drawn once in each run.

        >>> import lpm
        >>> one = lpm.System("a").assign(life=lpm.Fixed(3), repair=lpm.Fixed(1))
        >>> one.simulate(horizon=5, step=1).availability.value
        array([1., 1., 1., 0., 1., 1.])
        """
        from lpm.simulation.dynamic import simulate
        from lpm.simulation.tasks import Settings

        settings = Settings.of(confidence, seed, executor, progress)
        return simulate(self._structure, self._resolved(), horizon, step, runs, settings)

    def simulate_first_failure(
        self,
        *,
        runs: int = 10_000,
        horizon: float | None = None,
        confidence: float = 0.95,
        seed: int | None = None,
        executor: object = None,
        progress: Progress = None,
    ) -> FirstFailure:
        """Simulate until the system first fails, which gives MTTF and reliability for any laws, repair and negation.

        With a `horizon`, a run that lasts so long ends there, and then the MTTF has only a lower limit.

        >>> import lpm
        >>> pair = lpm.System("a | b").assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1))
        >>> 49_000 < pair.simulate_first_failure(seed=1).mttf.value < 54_000
        True
        """
        from lpm.simulation.dynamic import simulate_first_failure
        from lpm.simulation.tasks import Settings

        settings = Settings.of(confidence, seed, executor, progress)
        return simulate_first_failure(self._structure, self._resolved(), horizon, runs, settings)

    def uncertainty(
        self,
        parameters: Mapping[Any, object] | None = None,
        *,
        p: object = None,
        q: object = None,
        measure: str | Callable[[Any], object] = "unavailability",
        t: object = None,
        samples: int = 10_000,
        shares: bool = True,
        confidence: float = 0.95,
        seed: int | None = None,
        executor: object = None,
        progress: Progress = None,
    ) -> Uncertainty:
        """Propagate distributions of parameters to an exact measure: its mean, quantiles and shares of the variance.

        `parameters` maps each SymPy symbol in the data to a frozen SciPy distribution or a number. It is drawn once per
        sample, however many elements share it. A distribution in `p` or `q` is drawn for each element on its own.
        `measure` names a method, or is a function of the system. `shares` costs one more evaluation per parameter.

        >>> import lpm, scipy.stats, sympy
        >>> pair = lpm.System("a | b").assign(q=sympy.Symbol("q"))
        >>> round(pair.uncertainty({"q": scipy.stats.uniform(0, 0.3)}, seed=1).mean.value, 2)
        0.03
        """
        from lpm.simulation.parameters import by_parameter, symbols_in
        from lpm.simulation.tasks import Settings
        from lpm.simulation.uncertainty import propagate

        (drawn_p, fixed_p), (drawn_q, fixed_q) = self._drawn_and_fixed(p, "p"), self._drawn_and_fixed(q, "q")
        # Assigning both at once refuses an element that has both, and takes the old data of those drawn away.
        system = self.assign(p=dict.fromkeys(drawn_p, 1) | fixed_p, q=dict.fromkeys(drawn_q, 0) | fixed_q)
        symbols = symbols_in(system._data, system._common_causes)
        if both := symbols.keys() & {*drawn_p, *drawn_q}:
            raise ModelError(f"{listing(sorted(both))} names both a symbol and an uncertain element; rename the symbol")
        distributions = by_parameter({} if parameters is None else parameters, symbols) | drawn_p | drawn_q
        question = _Question(system, measure, t, list(drawn_p), list(drawn_q))
        settings = Settings.of(confidence, seed, executor, progress)
        return propagate(question, question.label, distributions, samples, shares, settings)

    def sweep(
        self,
        parameters: Mapping[Any, object],
        *,
        measure: str | Callable[[Any], object] = "unavailability",
        t: object = None,
        executor: object = None,
        progress: Progress = None,
    ) -> Any:
        """Return a pandas Series of an exact measure for every combination of the values of the parameters.

        `parameters` maps each SymPy symbol in the data to its values. With a list for `t`, time is one more axis.
        `measure` names a method, or is a function of the system.

        >>> import lpm, sympy
        >>> lpm.System("a | b").assign(q=sympy.Symbol("q")).sweep({"q": [0.5, 0.25]}).to_dict()
        {0.5: 0.25, 0.25: 0.0625}
        """
        from lpm.simulation.parameters import by_parameter, symbols_in
        from lpm.simulation.sweep import sweep

        grid = by_parameter(parameters, symbols_in(self._data, self._common_causes))
        times_vary = np.iterable(t)
        if times_vary and "t" in grid:
            raise ModelError("the axis of time is named 't', and so is a symbol in the data; rename the symbol")
        question = _Question(self, measure, 0 if times_vary else t, times_vary=times_vary)
        return sweep(question, question.label, grid | {"t": t} if times_vary else grid, executor, progress)

    def _failing(self, p: object, q: object, t: object) -> tuple[Mapping[str, Chance], str]:
        """Return the chances of the elements, and the name of the probability of failure that they give."""
        name = measure_name(self._resolved(p, q), t)
        return self._chances(p, q, t), name.replace("reliab", "unreliab").replace("availab", "unavailab")

    def _drawn_and_fixed(self, given: object, argument: str) -> tuple[dict[str, Any], dict[str, Any]]:
        from lpm.simulation.uncertainty import is_distribution

        derived = set() if isinstance(given, Mapping) or is_series(given) else self._cause_events()
        values = {} if given is None else by_name(given, [n for n in self.elements if n not in derived], argument)
        drawn = {name: value for name, value in values.items() if is_distribution(value)}
        return drawn, {name: value for name, value in values.items() if name not in drawn}


@dataclass
class _Question:
    """A measure of a system as a function of its parameters, which can be sent to a worker."""

    system: Base
    measure: str | Callable[[Any], object]
    t: object
    drawn_p: list[str] = field(default_factory=list)
    drawn_q: list[str] = field(default_factory=list)
    times_vary: bool = False

    def __post_init__(self) -> None:
        if not callable(self.measure) and self.measure not in (*_AT_A_TIME, *_TIMELESS):
            names = listing([*_AT_A_TIME, *_TIMELESS], most=20)
            raise ModelError(f"measure= must be a function of the system or one of {names}, not {self.measure!r}")
        if self.t is not None and self.measure not in _AT_A_TIME:
            raise ModelError(f"the measure {self.label} takes no t=")
        if self.t is None and self.measure == "hazard":
            raise ModelError("the measure hazard needs a time; give t=")
        if self.t is not None and (np.iterable(self.t) or not hasattr(self.t, "__float__")):
            raise ModelError(f"t= must be one number here, not {self.t!r}")

    @property
    def label(self) -> str:
        return self.measure if isinstance(self.measure, str) else getattr(self.measure, "__name__", "measure")

    def __call__(self, values: Values) -> object:
        from lpm.simulation.parameters import substituted

        system = copy.copy(self.system)
        system._data, system._common_causes = substituted(system._data, system._common_causes, values)
        system = system.assign(p={n: values[n] for n in self.drawn_p}, q={n: values[n] for n in self.drawn_q})
        if callable(self.measure):
            return self.measure(system)
        t = values["t"] if self.times_vary else self.t
        return getattr(system, self.measure)(**({} if t is None else {"t": t}))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.system._structure = _latest(self.system._structure)


@lru_cache(maxsize=1)
def _latest(structure: Structure) -> Structure:
    """A pickle holds no diagram, so a worker keeps the structure of its last piece, and builds the diagram once."""
    return structure
