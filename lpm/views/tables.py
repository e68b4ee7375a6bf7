"""Tables that both the notebook and the report show."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from lpm.measures.data import Datum
from lpm.numeric import Chance, Kind, Number, kind_of
from lpm.system import System
from lpm.views.page import Table
from lpm.views.wording import number_text


def data_table(system: System) -> Table:
    """List the data of the elements, with those that are alike in one row."""
    events = system._cause_events()
    names = [name for name in system.elements if name in system._data or name not in events]
    return grouped("Element", ((name, _datum_text(system._data.get(name))) for name in names))


def grouped(heading: str, data: Iterable[tuple[str, str]]) -> Table:
    """Make a table of names and their data, in which names that have the same data share a row."""
    alike = defaultdict(list)
    for name, text in data:
        alike[text].append(name)
    return Table([heading, "Data"], [[", ".join(names), text] for text, names in alike.items()])


def ranking_table(ranking: Iterable[tuple[Iterable[str], Number]]) -> Table:
    """List ranked cuts or paths with their probabilities."""
    rows = [[str(rank), set_text(names), number_text(value, 4)] for rank, (names, value) in enumerate(ranking, 1)]
    return Table(["#", "Elements", "Probability"], rows, numeric=(0, 2))


def set_text(names: Iterable[str]) -> str:
    """Write the members of a cut or a path."""
    return ", ".join(sorted(names)) or "(none)"


def law_text(law: object) -> str:
    """Write a law as it is called, without the last digits that a rate gets from being one over a mean."""
    return re.sub(r"(?<==)\d+\.\d{11,}(e[-+]\d+)?", lambda match: number_text(match[0], 8), repr(law))


def _datum_text(datum: Datum | None) -> str:
    if datum is None:
        return "none"
    if not isinstance(datum, Chance):
        return "; ".join(f"{part}: {law_text(law)}" for part, law in datum.parameters.items())
    if kind_of(datum.p) is Kind.ARRAY:
        return f"an array of shape {datum.p.shape}"
    if kind_of(datum.p) is Kind.SYMBOLIC or datum.p < datum.q:
        return f"works with probability {number_text(datum.p, 10)}"
    return f"fails with probability {number_text(datum.q, 10)}"
