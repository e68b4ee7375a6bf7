"""The formulas of a `System`."""

from __future__ import annotations

from lpm.system.base import Base


class Formulas(Base):
    pass
