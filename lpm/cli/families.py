"""What the commands for cuts and for paths share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from itertools import islice
from typing import Any

from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.diagram.lazy import count_text
from lpm.errors import warn

_LISTED = 100


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of either command."""
    flag = parser.add_argument
    flag("--limit", type=values.count, metavar="N", help=f"list at most N (default: {_LISTED}, or all into a file)")
    flag("--max-order", type=values.count, metavar="K", help="list only those of at most K elements")
    flag("--most-probable", action="store_true", help="list the most probable first, with their probabilities")
    inputs.add_time(parser)
    output.add_table_file(parser)
    inputs.add_system(parser)


def answer(noun: str, arguments: Namespace) -> Answer:
    """Count the minimal "cuts" or "paths", and list as many of them as the flags ask for."""
    if arguments.most_probable:
        inputs.refuse(arguments, ["max_order"], "a list by size")
    else:
        inputs.refuse(arguments, ["time"], "--most-probable")
    system = inputs.system(arguments)
    family = system.minimal_cuts() if noun == "cuts" else system.minimal_paths()
    wanted = family if arguments.max_order is None else family.up_to_order(arguments.max_order)
    limit = wanted.count() if arguments.output else _LISTED
    listed = output.checked_rows(min(wanted.count(), limit if arguments.limit is None else arguments.limit), "--limit")
    if listed < wanted.count() and arguments.limit is None:
        warn(f"only the first {listed} of {count_text(wanted.count())} {noun} are listed; pass --limit for more")
    rows: list[Any]
    if arguments.most_probable and listed:
        ranking = getattr(inputs.with_all_data(system), f"most_probable_{noun}")(listed, t=arguments.time)
        rows = [(probability, len(names), sorted(names)) for names, probability in ranking]
    else:
        rows = sorted((len(names), sorted(names)) for names in islice(wanted, listed))
    columns = [*["probability"] * arguments.most_probable, "order", "elements"]
    return Answer({"count": family.count(), "listed": listed}, Table(noun, columns, rows))
