"""Estimate by Monte Carlo, with confidence intervals. It needs no decision diagram, so any model will do.

By default it samples the states of the elements, at --time or in the steady state. With --horizon it
follows failures and repairs over time, and with --first-failure until the system first fails.

example:
  lpm simulate cooling.xml --seed 1
  lpm simulate pumping.toml --horizon 8760 --runs 2000 --seed 1
  lpm simulate busbar.txt busbar-data.csv --first-failure --runs 1000
"""

from __future__ import annotations

import secrets
from argparse import ArgumentParser, Namespace
from typing import Any

from lpm.cli import inputs, output, progress, values
from lpm.cli.output import Answer, Table
from lpm.errors import ModelError
from lpm.measures.data import measure_name
from lpm.simulation.intervals import Estimate
from lpm.system import System

USAGE = "FILE..."
_STATIC = ("time", "method", "samples", "tolerance")
_STEPS = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=values.count, metavar="N", help="to repeat a result (default: a fresh one)")
    parser.add_argument("--confidence", type=values.probability, default=0.95, metavar="P", help="default: 0.95")
    inputs.add_time(parser)
    flag = parser.add_argument_group("sampling states").add_argument
    flag("--method", choices=["splitting", "plain"], help="splitting reaches rare failures, and is the default")
    flag("--samples", type=values.count, metavar="N", help="the most states to draw")
    flag("--tolerance", type=values.probability, metavar="R", help="stop at this relative standard error")
    flag = parser.add_argument_group("following time").add_argument
    flag("--horizon", type=values.amount, metavar="T", help="the hours to follow")
    flag("--step", type=values.amount, metavar="T", help=f"between rows (default: the horizon over {_STEPS})")
    flag("--first-failure", action="store_const", const=True, help="estimate the mean time to failure")
    flag("--runs", type=values.count, metavar="N", help="the number of histories (default: 10000)")
    output.add_table_file(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    system = inputs.with_all_data(inputs.system(arguments))
    # Many readers of JSON round a whole number above 2**53, and a rounded seed would not repeat the result.
    seed = secrets.randbits(32) if arguments.seed is None else arguments.seed
    settings = {"seed": seed, "confidence": arguments.confidence, "progress": progress.counted}
    if arguments.horizon is None and not arguments.first_failure:
        inputs.refuse(arguments, ["step", "runs", "output"], "a simulation with --horizon")
        return _states(system, arguments, settings)
    inputs.refuse(arguments, _STATIC, "sampling states, without --horizon or --first-failure")
    settings |= {"horizon": arguments.horizon} | ({} if arguments.runs is None else {"runs": arguments.runs})
    if not arguments.first_failure:
        return _histories(system, arguments, settings)
    inputs.refuse(arguments, ["step", "output"], "curves over time, without --first-failure")
    found = system.simulate_first_failure(**settings)
    return Answer({"runs": len(found.times), **_basis(found.seed, arguments), **_limits("mttf", found.mttf)})


def _states(system: System, arguments: Namespace, settings: dict[str, Any]) -> Answer:
    method = arguments.method or "splitting"
    found = system.estimate(
        t=arguments.time, method=method, samples=arguments.samples, tolerance=arguments.tolerance, **settings
    )
    facts: dict[str, Any] = {"measure": measure_name(system._data, arguments.time), "time": arguments.time}
    facts |= {"method": found.method, "samples": found.samples}
    return Answer({**facts, **_basis(found.seed, arguments), **_limits("failure_probability", found.failure)})


def _histories(system: System, arguments: Namespace, settings: dict[str, Any]) -> Answer:
    if not arguments.horizon:
        raise ModelError("--horizon must be above 0")
    found = system.simulate(step=arguments.horizon / _STEPS if arguments.step is None else arguments.step, **settings)
    curves = _limits("unavailability", found.unavailability) | _limits("unreliability", found.unreliability)
    table = Table("points", ["time", *curves], list(zip(found.times, *curves.values(), strict=True)))
    facts = {"runs": found.runs, **_basis(found.seed, arguments)}
    return Answer(facts | _limits("mean_unavailability", found.mean_unavailability), table)


def _basis(seed: int, arguments: Namespace) -> dict[str, Any]:
    return {"seed": seed, "confidence": arguments.confidence}


def _limits(name: str, estimate: Estimate) -> dict[str, Any]:
    return {f"{name}_estimate": estimate.value, f"{name}_lower": estimate.lower, f"{name}_upper": estimate.upper}
