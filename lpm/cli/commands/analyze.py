"""Print the exact probabilities that the system works and that it fails.

For a fault tree, the failure probability is that of its top event. With laws over time these are the
availability and unavailability at --time, or else in the steady state. A many-state model has failed
in its last state.

example:
  lpm analyze cooling.xml
  lpm analyze backbone.gml --terminals Harbour,Summit --link-p 0.999 --json
  lpm analyze brake.dft --time 8760 --measure hazard
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from lpm.cli import inputs
from lpm.cli.output import Answer
from lpm.errors import ModelError
from lpm.measures.data import HOURS_PER_YEAR, measure_name, processes_in
from lpm.system import System

USAGE = "FILE..."
_AT_A_TIME = ("reliability", "unreliability", "hazard", "failure_frequency")
_TIMELESS = ("mttf", "mean_up_time", "mean_down_time")


def add_arguments(parser: ArgumentParser) -> None:
    inputs.add_time(parser)
    inputs.add_measures(parser, [*_AT_A_TIME, *_TIMELESS], "besides the two probabilities")
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    model, t = inputs.reading(arguments).model, arguments.time
    if inputs.is_many_state(model):
        inputs.refuse(arguments, ["measure"], "a two-state model")
        vector = inputs.adjusted(model, arguments).distribution(inputs.steps(t))
        return Answer(_facts("not in the last state", t, sum(vector[:-1]), vector[-1]))
    system = inputs.with_all_data(inputs.as_system(model, arguments))
    if processes_in(system._data):
        success, failure = system.availability(t=t), system.unavailability(t=t)
    else:
        # Fixed probabilities hold for all time, and this way need not wait for the import of the laws.
        success, failure = system.reliability(), system.unreliability()
    facts = _facts(measure_name(system._data, t), t, success, failure)
    return Answer(facts | {name: _further(system, name, t) for name in arguments.measure or ()})


def _facts(measure: str, t: float | None, success: Any, failure: Any) -> dict[str, Any]:
    facts = {"measure": measure, "time": t, "success_probability": success, "failure_probability": failure}
    return facts | ({"downtime_hours_per_year": failure * HOURS_PER_YEAR} if measure.startswith("steady") else {})


def _further(system: System, name: str, t: float | None) -> Any:
    if name == "hazard" and t is None:
        raise ModelError("the hazard needs a time; pass --time")
    return getattr(system, name)(**({"t": t} if name in _AT_A_TIME else {}))
