"""Print guaranteed bounds on the probabilities of working and failing, without building the whole diagram.

The bounds tighten until they are within --tolerance of each other, or until the work or the time is spent.

example:
  lpm bounds cooling.xml --tolerance 0.1% --time-limit 60
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lpm.cli import inputs, values
from lpm.cli.output import Answer, Unrounded
from lpm.measures.data import measure_name

USAGE = "FILE..."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--tolerance", type=values.probability, metavar="R", help="the relative gap (default: 0.01)")
    parser.add_argument("--work", type=values.count, metavar="N", help="the most steps (default: 2e8)")
    parser.add_argument("--time-limit", type=values.amount, metavar="SECONDS", help="stop with the bounds so far")
    inputs.add_time(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    system = inputs.with_all_data(inputs.system(arguments))
    found = system.bounds(t=arguments.time, **inputs.given(arguments, ["tolerance", "work", "time_limit"]))
    facts = {"measure": measure_name(system._data, arguments.time), "time": arguments.time}
    for name, interval in (("failure_probability", found.failure), ("success_probability", found.success)):
        facts |= {f"{name}_lower": Unrounded(interval.lower), f"{name}_upper": Unrounded(interval.upper)}
    return Answer({**facts, "gap": found.gap, "stopped_by": found.stopped_by})
