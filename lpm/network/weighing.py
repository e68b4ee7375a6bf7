"""The probability of connectivity in floats, from a sweep that carries probabilities and keeps no diagram."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from lpm import limits
from lpm._kernel import _network
from lpm.logic.equations import slot
from lpm.logic.terms import Op, Term, walk
from lpm.network.connectivity import Connectivity, sweeping
from lpm.numeric import Chance

_QUICK_SEARCH = 2e4
_FEW_STATES = 3e5
"""A sweep of at most so many states, as guessed after a quick search, ends sooner than the reductions would."""


def weigher(graph: Connectivity) -> Callable[[Sequence[Chance]], Chance]:
    """Return the function from the chances of independent inputs to the chance of the criterion."""
    order, states = graph._problem.search_order(_QUICK_SEARCH)
    if states <= _FEW_STATES:
        return _Sweep(graph._problem, order)
    inputs = [slot(position) for position in range(len(order))]
    reduced = graph.reduced(inputs)
    return _Sweep(graph._problem, graph.preferred_order()) if reduced is None else _Reduced(reduced)


class _Sweep:
    """The first question is answered as the sweep goes. A second one records the sweep, since more may follow."""

    def __init__(self, problem: _network.Problem, order: Sequence[int]) -> None:
        self._problem, self._order = problem, order
        self._recording: _network.Recording | None = None
        self._last: tuple[Sequence[Chance], Chance] | None = None
        self._questions = 0

    def __call__(self, inputs: Sequence[Chance]) -> Chance:
        if (last := self._last) and last[0] == inputs:
            return last[1]
        p, q = [chance.p for chance in inputs], [chance.q for chance in inputs]
        self._questions += 1
        if self._questions == 2:
            with suppress(MemoryError):
                self._recording = _network.Recording(self._problem, self._order, limits.memory_budget())
        with sweeping(self._problem, self._order):
            if self._recording:
                answer = Chance(*self._recording.probability(p, q))
            else:
                answer = Chance(*self._problem.probability(self._order, p, q, limits.memory_budget()))
        self._last = list(inputs), answer
        return answer


class _Reduced:
    """A reduced criterion. Each input stands in it at most once, so the args of every part are independent."""

    def __init__(self, term: Term) -> None:
        self._parts = walk(term)
        graphs = {part: part.detail for part in self._parts if part.op is Op.PROCEDURE}
        self._sweeps = {part: _Sweep(graph._problem, graph.preferred_order()) for part, graph in graphs.items()}

    def __call__(self, inputs: Sequence[Chance]) -> Chance:
        values: dict[Term, Chance] = {}
        for part in self._parts:
            args = [values[arg] for arg in part.args]
            match part.op:
                case Op.SLOT:
                    values[part] = inputs[part.detail]
                case Op.CONSTANT:
                    values[part] = Chance(float(part.detail), float(not part.detail))
                case Op.AND:
                    values[part] = _in_series(args)
                case Op.OR:
                    values[part] = _in_series([arg.opposite() for arg in args]).opposite()
                case _:
                    values[part] = self._sweeps[part](args)
        return values[self._parts[-1]]


def _in_series(chances: Sequence[Chance]) -> Chance:
    works, fails = 1.0, 0.0
    for p, q in chances:
        works, fails = works * p, fails + works * q
    return Chance(works, min(fails, 1.0))
