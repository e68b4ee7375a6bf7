"""Print the exact probabilities that the system works and that it fails.

For a fault tree, the failure probability is that of its top event. With laws over time these are the
availability and unavailability at --time, or else in the steady state. A many-state model has failed
in its last state.

example:
  lpm analyze cooling.xml
  lpm analyze backbone.gml --terminals Harbour,Summit --link-p 0.999 --json
  lpm analyze brake.dft --time 8760 --measure hazard
  lpm analyze brake.dft --measure mttf
"""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from typing import Any

from lpm.cli import inputs
from lpm.cli.output import Answer
from lpm.errors import ModelError, warn
from lpm.logic.origins import FaultTree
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
    subject = {"file" if len(arguments.files) == 1 else "files": arguments.files, "top": arguments.top}
    if inputs.is_many_state(model):
        inputs.refuse(arguments, ["measure"], "a two-state model")
        vector = inputs.adjusted(model, arguments).distribution(inputs.steps(t))
        facts = _facts("not in the last state", t, sum(vector[:-1]), vector[-1])
        return Answer(facts, readable=subject | facts)
    system, measures = inputs.with_all_data(inputs.as_system(model, arguments)), arguments.measure or []
    facts = _probabilities(system, t, optional="mttf" in measures and t is None)
    facts |= {name: _further(system, name, t) for name in measures}
    if isinstance(origin := inputs.origin_of(system), FaultTree):
        return Answer(facts, readable=subject | {"top": None} | _of_top_event(origin.top, facts))
    return Answer(facts, readable=subject | _connected_nodes(system) | facts)


def _probabilities(system: System, t: float | None, *, optional: bool) -> dict[str, Any]:
    if not processes_in(system._data):
        # Fixed probabilities hold for all time, and this way need not wait for the import of the laws.
        return _facts(measure_name(system._data, t), t, system.reliability(), system.unreliability())
    try:
        return _facts(measure_name(system._data, t), t, system.availability(t=t), system.unavailability(t=t))
    except ModelError as error:
        if not optional:
            raise
        # A system without repair has no steady state, yet its mean time to failure needs no time.
        warn(f"the probabilities are left out; {error}")
        return _facts(None, t, None, None)


def _facts(measure: str | None, t: float | None, success: Any, failure: Any) -> dict[str, Any]:
    facts = {"measure": measure, "time": t, "success_probability": success, "failure_probability": failure}
    is_steady = measure is not None and measure.startswith("steady")
    return facts | ({"downtime_hours_per_year": failure * HOURS_PER_YEAR} if is_steady else {})


def _further(system: System, name: str, t: float | None) -> Any:
    if name == "hazard" and t is None:
        raise ModelError("the hazard needs a time; pass --time")
    return getattr(system, name)(**({"t": t} if name in _AT_A_TIME else {}))


def _of_top_event(top: str, facts: dict[str, Any]) -> dict[str, Any]:
    """Say the same facts in the words of a fault tree, where failure comes first."""
    rest = dict(facts)
    measure, t, failure = (rest.pop(key) for key in ("measure", "time", "failure_probability"))
    opposite = measure and re.sub(r"(\w+)$", r"un\1", measure)
    return {"top_event": top, "measure": opposite, "time": t, "top_event_probability": failure, **rest}


def _connected_nodes(system: System) -> dict[str, Any]:
    """Name the nodes that the system of a network must connect. Other systems have none."""
    criterion = inputs.criterion_of(system)
    for key in criterion.keys() & {"terminals", "sources"}:
        everywhere = len(criterion[key]) == len(inputs.origin_of(system).nodes)
        criterion[key] = "all nodes" if everywhere else [node.label or str(node.id) for node in criterion[key]]
    return criterion
