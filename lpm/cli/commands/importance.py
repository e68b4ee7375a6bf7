"""Rank the elements by how much the system depends on them, sorted by the first measure.

With s the derivative of the probability of working by an element's p, and Q the probability of failing:
birnbaum is s, criticality is q s / Q, raw is Q given the element has failed over Q, and rrw is Q over
Q given that it works.

example:
  lpm importance cooling.xml
  lpm importance brake.dft --time 8760 --measure fussell_vesely,raw -o ranking.xlsx
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from numbers import Real
from typing import Any

from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.measures.data import measure_name
from lpm.measures.importance import MEASURES

USAGE = "FILE..."
_USUAL = ("criticality", "birnbaum", "raw", "rrw")


def add_arguments(parser: ArgumentParser) -> None:
    inputs.add_time(parser)
    inputs.add_measures(parser, MEASURES, f"by default {', '.join(_USUAL)}")
    parser.add_argument("--limit", type=values.count, metavar="N", help="list only the first N elements")
    output.add_table_file(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    system = inputs.with_all_data(inputs.system(arguments))
    measures = list(dict.fromkeys(arguments.measure or _USUAL))
    columns = system._importance(t=arguments.time, measures=measures)
    rows = sorted(([name, *(columns[measure][name] for measure in measures)] for name in system.elements), key=_rank)
    facts = {"measure": measure_name(system._data, arguments.time), "time": arguments.time}
    return Answer(facts, Table("elements", ["element", *measures], rows[: arguments.limit]))


def _rank(row: list[Any]) -> float:
    """Put the largest first, and last what has no size: NaN, an array or a formula."""
    value = row[1]
    return -abs(float(value)) if isinstance(value, Real) and value == value else 1.0
