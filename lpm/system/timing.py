"""A `System` over time."""

from __future__ import annotations

from lpm.system.base import Base


class Timing(Base):
    pass
