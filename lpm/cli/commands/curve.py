"""Print exact measures over time.

Availability is the probability of working at a time. Reliability is that of no failure up to it.

example:
  lpm curve brake.dft --until 20000
  lpm curve brake.dft --times 100,1000,8760 --measure unreliability,hazard -o curve.csv
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import numpy as np

from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.errors import ModelError
from lpm.measures.timeline import kind_in
from lpm.numeric import Kind

USAGE = "FILE... (--until T | --times A,B)"
_MEASURES = ("availability", "unavailability", "reliability", "unreliability", "hazard", "failure_frequency")
_POINTS = 11


def add_arguments(parser: ArgumentParser) -> None:
    times = parser.add_mutually_exclusive_group(required=True)
    times.add_argument("--until", type=values.amount, metavar="T", help="evenly spaced times from 0 to T hours")
    times.add_argument("--times", type=values.numbers, metavar="A,B", help="just these times")
    parser.add_argument("--points", type=values.count, metavar="N", help=f"with --until (default: {_POINTS})")
    inputs.add_measures(parser, _MEASURES, "by default the first two")
    output.add_table_file(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    times = np.array(_times(arguments))
    system = inputs.with_all_data(inputs.system(arguments))
    if kind_in(system._data) > Kind.FLOAT:
        raise ModelError("a curve needs one number for each parameter, but the data hold arrays or symbols")
    measures = list(dict.fromkeys(arguments.measure or _MEASURES[:2]))
    columns = [np.broadcast_to(getattr(system, name)(t=times), times.shape).tolist() for name in measures]
    return Answer({}, Table("points", ["time", *measures], list(zip(times.tolist(), *columns, strict=True))))


def _times(arguments: Namespace) -> list[float]:
    if arguments.until is None:
        inputs.refuse(arguments, ["points"], "--until")
        return arguments.times
    points = _POINTS if arguments.points is None else arguments.points
    if points < 2 or not arguments.until:
        raise ModelError("a curve needs 2 or more --points, and --until above 0; for one time use lpm analyze --time")
    return np.linspace(0, arguments.until, output.checked_rows(points, "--points")).tolist()
