"""The minimal paths and cuts of a `System`, and its minimised Boolean forms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lpm.diagram.families import Family, minimal_sets
from lpm.logic.terms import Term
from lpm.system.base import Base

if TYPE_CHECKING:
    from lpm.diagram.implicants import Implicants
    from lpm.measures.ranking import Ranking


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

    def most_probable_cuts(
        self, k: int | None = None, *, cutoff: object = None, p: object = None, q: object = None, t: object = None
    ) -> Ranking:
        """Return the `k` minimal cuts most likely to have failed, or all as likely as `cutoff`, without listing others.

        Each item is a pair (elements, probability), and the result says how many cuts it leaves out.

        >>> import lpm
        >>> lpm.System("a & (b | c) & d").most_probable_cuts(2, q={"a": 0.01, "b": 0.2, "c": 0.1, "d": 1e-6})
        <the 2 most probable of 3 minimal cuts: {b, c} 0.02, {a} 0.01>
        """
        from lpm.measures.ranking import most_probable

        return most_probable(self._structure, self._chances(p, q, t), k, cutoff, working=False)

    def most_probable_paths(
        self, k: int | None = None, *, cutoff: object = None, p: object = None, q: object = None, t: object = None
    ) -> Ranking:
        """Return the minimal paths most likely to work, as `most_probable_cuts` does for cuts.

        >>> import lpm
        >>> lpm.System("a | (b & c)").most_probable_paths(cutoff=0.85, p=0.9)
        <the 1 most probable of 2 minimal paths: {a} 0.9>
        """
        from lpm.measures.ranking import most_probable

        return most_probable(self._structure, self._chances(p, q, t), k, cutoff, working=True)

    def prime_implicants(self) -> Implicants:
        """Return the products that make the system work and from which no literal can be dropped.

        Unlike minimal paths, they describe a system with negation exactly. For those of failure, ask `~system`.

        >>> import lpm
        >>> lpm.System("a ^ b").prime_implicants().count()
        2
        """
        from lpm.diagram.implicants import prime_implicants

        return prime_implicants(self._structure)

    def shortest_sum(self) -> Term:
        """Return the system as a short sum of products.

        For a monotone system this is the sum of its minimal paths, and no other is as short. Otherwise Espresso chooses
        among the prime implicants, which needs the extra `[pyeda]`: no product can be dropped, but fewer may exist.

        >>> import lpm
        >>> lpm.System("(a | b) & (a | c)").shortest_sum()
        a | (b & c)
        """
        from lpm.diagram.implicants import shortest_sum

        return shortest_sum(self._structure)
