"""A structure's probability as a function of arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.measures.data import complete, read_chances
from lpm.measures.probability import probability
from lpm.numeric import Number


@dataclass(frozen=True)
class ArrayFunction:
    """Maps the probabilities of all elements to the system's. The first axis of `p` or `q` runs over `elements`."""

    _structure: Structure
    _works: bool

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the elements, in the order of the rows."""
        return self._structure.elements

    def __call__(self, *, p: Any = None, q: Any = None) -> Number:
        chances = complete(self.elements, read_chances(self.elements, self._by_name(p, "p"), self._by_name(q, "q")))
        return probability(self._structure, chances, works=self._works)

    def _by_name(self, given: Any, argument: str) -> object:
        is_rows = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)
        if not is_rows:
            return given
        if len(given) != len(self.elements):
            raise ModelError(
                f"{argument}= needs one row for each of the {len(self.elements)} elements, not {len(given)}"
            )
        return dict(zip(self.elements, given, strict=True))

    def __repr__(self) -> str:
        measure = "reliability" if self._works else "unreliability"
        return f"<the {measure} as a function of {len(self.elements):,} elements>"


def array_function(structure: Structure, measure: str) -> ArrayFunction:
    """Return the function for "reliability" or "unreliability"."""
    if measure not in ("reliability", "unreliability"):
        raise ModelError(f"the measure is 'reliability' or 'unreliability', not {measure!r}")
    return ArrayFunction(structure, measure == "reliability")
