"""Write a report on a model as one HTML file, which needs nothing else to be read or sent on.

example:
  lpm report cooling.xml -o report.html
"""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from lpm import views
from lpm.cli import inputs, values
from lpm.cli.output import Answer
from lpm.formats.saving import write_atomically

USAGE = "FILE... -o FILE"
_CHOICES = ("top", "terminals", "sources", "max_hops", "link_p", "link_q", "node_p", "node_q", "p", "q")


def add_arguments(parser: ArgumentParser) -> None:
    page = values.file_of(".html", ".htm")
    parser.add_argument("-o", "--output", required=True, type=page, metavar="FILE", help="the .html file to write")
    parser.add_argument("--title", metavar="TEXT", help="the heading (default: the name of the model's file)")
    inputs.add_time(parser)
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    reading = inputs.reading(arguments)
    if inputs.is_many_state(reading.model):
        model, t = inputs.adjusted(reading.model, arguments), inputs.steps(arguments.time)
    else:
        model, t = inputs.as_system(reading.model, arguments), arguments.time
    title = arguments.title or os.path.basename(arguments.files[0])
    page = views.report(model, t=t, title=title, notes=[*reading.notes, *_choices(arguments)])
    write_atomically(arguments.output, page.encode(errors="backslashreplace"))
    return Answer({"written": arguments.output})


def _choices(arguments: Namespace) -> list[str]:
    """List the flags that changed the model, which the report's reader cannot find in its files."""

    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return "=".join(str(side) for side in value if side is not None)
        return ", ".join(map(text, value)) if isinstance(value, list) else str(value)

    flags = inputs.given(arguments, _CHOICES)
    return [f"Given on the command line: --{flag.replace('_', '-')} {text(value)}" for flag, value in flags.items()]
