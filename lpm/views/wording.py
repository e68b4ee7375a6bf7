"""Names, counts and numbers as a reader sees them."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from lpm.diagram.lazy import count_text
from lpm.network import Multipole, Poles
from lpm.network.graph import Graph
from lpm.numeric import Chance

_MEASURES = {
    "birnbaum": "Birnbaum importance",
    "fussell_vesely": "Fussell-Vesely importance",
    "raw": "risk achievement worth",
    "rrw": "risk reduction worth",
}


def printable(name: object) -> str:
    """Put a name on one line, without the control characters that no font and no SVG file can hold."""
    return "".join(letter if letter.isprintable() else " " for letter in str(name))


def shortened(name: object, most: int = 32) -> str:
    """Cut the middle out of a long name, since names often differ only at their ends.

    >>> shortened("feedwater-pump-of-train-2", 12)
    'feedwa…ain-2'
    """
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def wrapped(name: object, width: int = 16) -> str:
    """Break a name into a few short lines."""
    return "\n".join(textwrap.wrap(shortened(name, 2 * width + width // 2), width))


def node_names(network: Graph) -> dict[Hashable, str]:
    """Return what a reader calls each node. Files often label many "None" or "?", and those go by their ids."""
    names = {node.id: str(node.label or node.attributes.get("name", node.id)) for node in network.nodes}
    uses = Counter(names.values())
    return {node: name if uses[name] == 1 else str(node) for node, name in names.items()}


def state_texts(multipole: Multipole, states: Iterable[int]) -> list[str]:
    """Write some states of a multipole as their groups of connected poles, with bars between the groups."""
    known = node_names(multipole.network) if isinstance(multipole, Poles) else {}
    names = {pole: shortened(known.get(pole, pole), 12) for pole in multipole.poles}
    gap = ", " if any(" " in name for name in names.values()) else " "
    return [" | ".join(gap.join(map(names.__getitem__, group)) for group in multipole.partitions[s]) for s in states]


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun."""
    return f"{count_text(count)} {noun if count == 1 else plural or noun + 's'}"


def measure_title(measure: str) -> str:
    """Spell out the name of a column of `System.importance`."""
    return _MEASURES.get(measure, measure.replace("_", " "))


def number_text(value: Any, digits: int = 6) -> str:
    """Write a number in so many significant digits, and anything else as it prints."""
    try:
        number = float(value)
    except TypeError:
        return shortened(value, 80)
    return "undefined" if math.isnan(number) else f"{number:.{digits}g}".replace("inf", "∞")


def chance_text(chance: Chance) -> str:
    """Write the probability of working so that it neither rounds to 1 nor loses the digits of its complement.

    >>> chance_text(Chance(0.99987654321, 0.00012345679)), chance_text(Chance(1.0, 2e-18))
    ('0.999876543', '1 - 2e-18')
    """
    p, q = map(float, chance)
    if 0 < q < 1e-7:
        return f"1 - {q:.6g}"
    return number_text(p, 6 + (max(0, -math.floor(math.log10(q)) - 1) if q else 0))
