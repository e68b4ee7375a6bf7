"""Print the exact probabilities that the system works and that it fails.

For a fault tree, the failure probability is that of its top event. With laws over time these are the
availability and unavailability at --time, or else in the steady state.

example:
  lpm analyze cooling.xml
  lpm analyze backbone.gml --terminals Harbour,Summit --link-p 0.999 --json
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lpm.cli import inputs
from lpm.cli.output import Answer
from lpm.measures.data import measure_name, processes_in

USAGE = "FILE..."
_HOURS_PER_YEAR = 8760


def add_arguments(parser: ArgumentParser) -> None:
    inputs.add_time(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    system, t = inputs.with_all_data(inputs.system(arguments)), arguments.time
    if processes_in(system._data):
        success, failure = system.availability(t=t), system.unavailability(t=t)
    else:
        # Fixed probabilities hold for all time, and this way need not wait for the import of the laws.
        success, failure = system.reliability(), system.unreliability()
    measure = measure_name(system._data, t)
    facts = {"measure": measure, "time": t, "success_probability": success, "failure_probability": failure}
    if measure.startswith("steady"):
        facts["downtime_hours_per_year"] = failure * _HOURS_PER_YEAR
    return Answer(facts)
