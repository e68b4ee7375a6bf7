"""The probability of a diagram whose weights are SymPy expressions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from lpm.diagram.diagram import Diagram
from lpm.measures.probability import row_chances
from lpm.numeric import Chance


def symbolic_probability(diagram: Diagram, weights: Sequence[Chance], *, works: bool) -> Any:
    """Return the probability expanded when the weights share one symbol, and otherwise factored."""
    chance = diagram.signals(weights, lambda module, inputs: row_chances(module, inputs)[module.table.root])[-1]
    value = sympy.sympify(chance.p if works else chance.q, strict=True)
    return sympy.expand(value) if len(value.free_symbols) == 1 else value
