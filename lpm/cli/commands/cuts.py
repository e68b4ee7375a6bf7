"""Count the minimal cuts, and list the smallest first.

A minimal cut is a smallest set of elements whose failure fails the system while all others work.
The count is always complete, however few are listed.

example:
  lpm cuts cooling.xml
  lpm cuts cooling.xml --most-probable --limit 5
  lpm cuts cooling.xml --max-order 2 -o cuts.csv
"""

from __future__ import annotations

from argparse import Namespace

from lpm.cli import families
from lpm.cli.output import Answer

USAGE = "FILE..."
add_arguments = families.add_arguments


def run(arguments: Namespace) -> Answer:
    return families.answer("cuts", arguments)
