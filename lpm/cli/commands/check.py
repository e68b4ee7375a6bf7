"""Read a model and say what it holds and how its files were understood, without solving it.

A file with several top events lists them. Elements without data are named, but are no error,
since formulas, cuts and paths need none.

example:
  lpm check busbar.txt busbar-data.csv
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from lpm import formats
from lpm.cli import inputs
from lpm.cli.output import Answer
from lpm.errors import ModelError
from lpm.measures.data import processes_in
from lpm.system import System

USAGE = "FILE..."


def add_arguments(parser: ArgumentParser) -> None:
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    try:
        reading = inputs.reading(arguments)
    except ModelError:
        tops = () if arguments.top else formats.top_events(*arguments.files, **inputs.settings(arguments))
        if len(tops) < 2:
            raise
        # The want of a choice need not be all that is wrong.
        reading = inputs.reading(Namespace(**{**vars(arguments), "top": tops[0]}))
        return Answer({"format": reading.format, "model": "several systems; choose one with --top", "top_events": tops})
    content = _content(inputs.adjusted(reading.model, arguments))
    return Answer({"format": reading.format, **content, "top_events": reading.top_events})


def _content(model: Any) -> dict[str, Any]:
    if inputs.is_many_state(model):
        unknown = [name for name, component in model.components.items() if component.vector is None]
        counts = {"states": model.states, "components": len(model.components)}
        return {"model": "many-state tree", **counts, "without_data": unknown}
    if inputs.is_network(model):
        unknown = [link.name for link in model.links if link.name not in model.link_data]
        unknown += [name for name in model.risk_groups if name not in model.risk_data]
        counts = {"nodes": len(model.nodes), "links": len(model.links), "failing_nodes": len(model.node_data)}
        return {"model": "network", **counts, "directed": model.directed, "without_data": unknown}
    if not isinstance(model, System):
        content = _content(model.system("true" if model.criterion is None else None))
        return {**content, "model": "scheme", "vertices": len(model.vertices)}
    return {
        "model": "system",
        "elements": len(model.elements),
        "with_laws": len(processes_in(model._data)),
        "common_cause_groups": len(model._common_causes),
        "has_negation": not model._structure.is_plainly_monotone,
        "without_data": inputs.without_data(model),
    }
