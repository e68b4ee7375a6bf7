"""The minimal paths and cuts of a `System`."""

from __future__ import annotations

from lpm.diagram.families import Family, minimal_sets
from lpm.system.base import Base


class Sets(Base):
    def minimal_paths(self) -> Family:
        """Return the smallest sets, by inclusion, whose working makes the system work while all others fail.

        A system that works when everything has failed has one path, the empty set.

        >>> import lpm
        >>> lpm.System("a & (b | c)").minimal_paths().count()
        2
        """
        return minimal_sets(self._structure, working=True)

    def minimal_cuts(self) -> Family:
        """Return the smallest sets, by inclusion, whose failure fails the system while all others work.

        With negation, the union of the cuts only bounds the system's failure.

        >>> import lpm
        >>> lpm.System("a & (b | c)").minimal_cuts()
        <2 minimal cuts: {a}, {b, c}>
        """
        return minimal_sets(self._structure, working=False)
