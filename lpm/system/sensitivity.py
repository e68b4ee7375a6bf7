"""How a `System`'s probability depends on its elements."""

from __future__ import annotations

from lpm.measures.gradient import gradient
from lpm.numeric import Number
from lpm.system.base import Base


class Sensitivity(Base):
    def gradient(self, *, p: object = None, q: object = None) -> dict[str, Number]:
        """Return dR/dp for every element, even when the data are given as `q`."""
        return gradient(self._structure, self._chances(p, q))
