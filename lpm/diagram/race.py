"""Racing variable orders under a growing allowance of work.

The allowance counts steps and not seconds, so the same model always gives the same diagram.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from lpm import limits
from lpm.diagram.attempt import Attempt, SiftingAttempt
from lpm.diagram.circuit import Kind
from lpm.diagram.part import Part

_FIRST_ALLOWANCE = 20_000
_WORTH_A_THREAD = 100_000
_WORTH_SIFTING = 10_000_000


def race(part: Part, orders: Iterable[Sequence[int]], inverted: Container[int], may_reorder: bool) -> Attempt:
    """Return the first attempt to finish. Raise MemoryError if none does within the budget."""
    memory = limits.memory_budget()
    allowance = _FIRST_ALLOWANCE
    running: list[Attempt] = []
    for best_order in orders:
        attempt = Attempt(part, best_order, inverted, memory)
        if (finished := _advance(attempt, allowance, memory)) is True:
            return attempt
        if finished is False:
            running.append(attempt)
    del attempt
    sifting_is_left = may_reorder and SiftingAttempt.suits(part)
    while True:
        allowance += allowance // 2
        running.sort(key=lambda attempt: attempt.standing)
        # Rivals are dropped early enough that the leader can still have the whole budget.
        while len(running) > 1 and sum(attempt.manager.bytes for attempt in running) > memory // 6:
            running.pop()
        best_order = running[0].order if running else best_order
        if sifting_is_left and (allowance > _WORTH_SIFTING or not running):
            sifting_is_left = False
            # It starts in the lead, so as to catch up.
            running = [SiftingAttempt(part, best_order, inverted, memory), *running[:1]]
        if not running:
            raise MemoryError
        outcomes = _round(running, allowance, memory)
        if True in outcomes:
            return running[outcomes.index(True)]
        running = [attempt for attempt, finished in zip(running, outcomes, strict=True) if finished is False]


def _round(running: Sequence[Attempt], allowance: int, memory: int) -> list[bool | None]:
    """Advance the attempts, up to the first that finishes."""
    spare = max(0, memory - sum(attempt.manager.bytes for attempt in running))
    whole = 2 - 0.5 ** (len(running) - 1)
    turns = [
        (
            attempt,
            _share(attempt, running[0], allowance >> place),
            attempt.manager.bytes + int(spare * 0.5**place / whole),
        )
        for place, attempt in enumerate(running)
    ]
    # A procedure builds its table outside the manager, where another thread knows neither the budget nor `cancel`.
    alone = allowance < _WORTH_A_THREAD or any(gate.kind is Kind.PROCEDURE for gate in running[0].part.gates)
    helpers = 0 if alone else min(limits.thread_count(), len(running)) - 1
    if not helpers:
        return _until_finished(_advance(*turn) for turn in turns)
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(helpers) as pool:
        rivals = [pool.submit(_advance, *turn) for turn in turns[1:]]
        outcomes: list[bool | None] = []
        try:
            # The leader runs here, since only this thread can hear Ctrl-C.
            outcomes = (
                [True] if (first := _advance(*turns[0])) else [first, *_until_finished(r.result() for r in rivals)]
            )
        finally:
            for attempt in running[len(outcomes) :]:
                attempt.manager.cancel()
    return outcomes


def _share(attempt: Attempt, leader: Attempt, allowance: int) -> int:
    """Cut the allowance of an attempt that is stuck at a gate which the leader passed for far less.

    As each place has half the allowance of the one ahead, the race costs at most twice its leader; this makes it less.
    """
    if attempt.gates_done >= leader.gates_done:
        return allowance
    return min(allowance, 3 * leader.work_through(attempt.gates_done) + allowance // 4)


def _advance(attempt: Attempt, allowance: int, memory: int) -> bool | None:
    """Return whether the attempt has finished, or None if it has outgrown its memory."""
    try:
        return attempt.advance(allowance, memory)
    except MemoryError:
        return None


def _until_finished(outcomes: Iterable[bool | None]) -> list[bool | None]:
    seen = []
    for outcome in outcomes:
        seen.append(outcome)
        if outcome:
            break
    return seen
