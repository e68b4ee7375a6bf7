"""Choose the most reliable design within a budget, or the cheapest that reaches a target.

The options stand in the model file, or in a table given with --options. The answer says whether
it is proven optimal.

example:
  lpm optimize controller.toml --budget money=30 --budget watts=40
  lpm optimize bridge.txt bridge-data.csv --options bridge-options.csv --target 0.99 --save built.toml
  lpm optimize controller.toml --front --minimize money
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from lpm import formats
from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.design import Design, front, optimize
from lpm.errors import ModelError

USAGE = "FILE... (--budget COST | --target P | --front)"


def add_arguments(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--options", metavar="FILE", help="a table or a model file of options (default: the model's own file)")
    flag("--budget", action="append", type=values.named_amount, metavar="[RESOURCE=]COST", help="once per resource")
    flag("--target", type=values.probability, metavar="P", help="the least probability of working")
    flag("--target-q", type=values.probability, metavar="Q", help="the greatest probability of failing")
    flag("--front", action="store_true", help="list each design that is more reliable than all cheaper ones")
    flag("--minimize", metavar="RESOURCE", help="the resource to save, if there are several")
    flag("--method", choices=["exact", "greedy"], help="greedy is quick and proves nothing (default: exact)")
    flag("--time-limit", type=values.amount, metavar="SECONDS", help="stop with the best design so far")
    flag(
        "--save", type=values.file_of(".toml", ".xml"), metavar="FILE", help="write the model with the design built in"
    )
    inputs.add_time(parser)
    output.add_table_file(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    system, options = inputs.system(arguments), _options(arguments)
    shared = {"minimize": arguments.minimize, "t": arguments.time, "time_limit": arguments.time_limit}
    if arguments.front:
        inputs.refuse(arguments, ["target", "target_q", "method", "save"], "one design rather than the front")
        return _front(front(system, options, budget=_budget(arguments), **shared), arguments.time)
    goal = {"budget": _budget(arguments), "target": arguments.target, "target_q": arguments.target_q}
    design = optimize(system, options, method=arguments.method or "exact", **goal, **shared)
    if arguments.save:
        formats.save(design.apply(), arguments.save)
    facts = {**_measure(design, arguments.time), **_outcome(design), "cost": design.cost, "method": design.method}
    facts |= {"proven": design.proven, "bound": None if design.proven else design.bound, "saved": arguments.save}
    return Answer(facts, output.table_of(design.table(), "choices", "element"))


def _options(arguments: Namespace) -> Any:
    if not (path := arguments.options or inputs.model_file(arguments)):
        raise ModelError("give a table of design options with --options")
    return formats.load_options(path, **inputs.settings(arguments))


def _budget(arguments: Namespace) -> Any:
    if not arguments.budget:
        return None
    amounts = dict(arguments.budget)
    if len(amounts) < len(arguments.budget) or (None in amounts and len(amounts) > 1):
        raise ModelError("give --budget once, or once for each resource as RESOURCE=COST")
    return amounts.get(None, amounts)


def _measure(design: Design, t: float | None) -> dict[str, Any]:
    return {"measure": design.measure.partition(" at ")[0], "time": t}


def _outcome(design: Design) -> dict[str, Any]:
    return {"success_probability": design.reliability, "failure_probability": design.unreliability}


def _front(designs: list[Design], t: float | None) -> Answer:
    records = []
    for design in designs:
        costs = design.cost
        named = {f"cost_{key}": cost for key, cost in costs.items()} if isinstance(costs, Mapping) else {"cost": costs}
        choices = {f"option_{name}": design._label(name) for name in design.options}
        records.append({**named, **_outcome(design), "proven": design.proven, **choices})
    table = Table("designs", list(records[0]), [list(record.values()) for record in records])
    return Answer(_measure(designs[-1], t), table)
