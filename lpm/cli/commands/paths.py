"""Count the minimal paths, and list the smallest first.

A minimal path is a smallest set of elements whose working makes the system work while all others fail.
The count is always complete, however few are listed.

example:
  lpm paths backbone.gml --terminals Harbour,Summit --limit 5
"""

from __future__ import annotations

from argparse import Namespace

from lpm.cli import families
from lpm.cli.output import Answer

USAGE = "FILE..."
add_arguments = families.add_arguments


def run(arguments: Namespace) -> Answer:
    return families.answer("paths", arguments)
