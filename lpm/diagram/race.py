"""Racing variable orders under a growing allowance of work.

The allowance counts steps and not seconds, so the same model always gives the same diagram.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from lpm import limits
from lpm.diagram.attempt import Attempt
from lpm.diagram.part import Part

_FIRST_ALLOWANCE = 20_000


def race(part: Part, orders: Iterable[Sequence[int]], inverted: Container[int]) -> Attempt:
    """Return the first attempt to finish. Raise MemoryError if all outgrow the budget."""
    memory = limits.memory_budget()
    allowance = _FIRST_ALLOWANCE
    running: list[Attempt] = []
    for order in orders:
        attempt = Attempt(part, order, inverted, memory)
        if attempt.advance(allowance, memory):
            return attempt
        running.append(attempt)
    while running:
        allowance *= 2
        running.sort(key=lambda attempt: -attempt.gates_done)
        for attempt in list(running):
            try:
                if attempt.advance(
                    allowance, memory - sum(other.manager.bytes for other in running if other is not attempt)
                ):
                    return attempt
            except MemoryError:
                running.remove(attempt)
    raise MemoryError
