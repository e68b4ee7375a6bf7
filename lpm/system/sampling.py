"""Simulation, uncertainty and bounds for a `System`."""

from __future__ import annotations

from lpm.system.base import Base


class Sampling(Base):
    pass
