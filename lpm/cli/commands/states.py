"""Print the distribution of a many-state model, from state 1 (new) to the last (failed).

With wear it needs a number of steps: --time for one step, or --until for each step up to it.

example:
  lpm states road.toml --time 10
  lpm states road.toml --until 20 --at-most 3
  lpm states road.toml --time 10 --influence --values 100,90,60,20,0
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.errors import ModelError
from valm.history import summary
from valm.measures import checked_values

USAGE = "FILE"


def add_arguments(parser: ArgumentParser) -> None:
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--time", type=values.amount, metavar="STEPS", help="the steps of wear")
    when.add_argument("--until", type=values.count, metavar="STEPS", help="a row for each step from 0 to this")
    flag = parser.add_argument
    flag("--values", type=values.numbers, metavar="A,B", help="what each state is worth (default: its number)")
    flag("--at-most", type=float, metavar="VALUE", help="success is a value of at most this")
    flag("--at-least", type=float, metavar="VALUE", help="success is a value of at least this")
    flag("--influence", action="store_const", const=True, help="the mean with each component new and failed")
    output.add_table_file(parser)
    inputs.add_files(parser)


def run(arguments: Namespace) -> Answer:
    tree, t = inputs.reading(arguments).model, inputs.steps(arguments.time)
    if not inputs.is_many_state(tree):
        raise ModelError(f"{arguments.files[0]} holds a two-state model; see lpm analyze")
    worth = checked_values(arguments.values, tree.values)
    if arguments.until is not None:
        inputs.refuse(arguments, ["influence"], "one step")
        return _over_time(tree, worth, arguments)
    vector = tree.distribution(t)
    facts = {"time": t, **_summary(vector, worth, arguments)}
    if arguments.influence:
        return Answer(facts, output.table_of(tree.influence(values=worth, t=t), "components", "component"))
    rows = list(zip(range(1, tree.states + 1), worth, vector, strict=True))
    return Answer(facts, Table("states", ["state", "value", "probability"], rows))


def _summary(vector: Any, worth: Any, arguments: Namespace) -> dict[str, Any]:
    found = summary(vector, worth, arguments.at_least, arguments.at_most)
    return {"success_probability" if name == "success" else name: value for name, value in found.items()}


def _over_time(tree: Any, worth: Any, arguments: Namespace) -> Answer:
    steps = np.arange(output.checked_rows(arguments.until + 1, "--until"))
    vectors = tree.distribution(steps)
    if vectors.shape != (tree.states, len(steps)):
        raise ModelError("a table over time needs one number for each probability, but the model holds arrays")
    columns = _summary(vectors, worth, arguments) | {f"state_{state}": row for state, row in enumerate(vectors, 1)}
    return Answer({}, Table("points", ["time", *columns], list(zip(steps, *columns.values(), strict=True))))
