"""A design, as the user gets it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lpm.design.chances import option_chance
from lpm.design.costs import Cost
from lpm.design.options import Option
from lpm.design.site import Site
from lpm.display import Displayed
from lpm.measures.data import HOURS_PER_YEAR
from lpm.numeric import Chance, Number
from lpm.system import System

_ROWS_SHOWN = 100


class Step(NamedTuple):
    """One step of the greedy search: the option of an element changes from `old` to `new`.

    `derivative` is dR/dp of the element, and `reliability` and `cost` are the system's after the step. The first
    step of a trace is the starting design, and has None for the rest.
    """

    element: str | None
    old: int | None
    new: int | None
    derivative: float | None
    reliability: float
    cost: Cost


class Trace(tuple[Step, ...]):
    """The steps of a greedy search, which print as a table."""

    def __repr__(self) -> str:
        rows = [["element", "option", "dR/dp", "reliability", "cost"]]
        for element, old, new, slope, reliability, cost in self[:_ROWS_SHOWN]:
            change = ["start", "", ""] if element is None else [element, f"{old} -> {new}", f"{slope:.4g}"]
            rows.append([*change, f"{reliability:.10g}", _priced(cost)])
        return "\n".join(_aligned(rows + _rest(len(self))))


@dataclass(frozen=True, repr=False)
class Design(Displayed):
    """What `optimize` chose. It prints as a table of before and after.

    >>> import lpm
    >>> grades = [lpm.Option(p=0.9, cost=1), lpm.Option(p=0.99, cost=3, name="premium")]
    >>> lpm.optimize(lpm.System("a & (b | c)").assign(p=0.8), {"a": grades, "b": grades}, budget=4)
    Design, proven optimal: reliability 0.9702 (unreliability 0.0298), cost 4
    element  option   p before  p after  cost
    a        premium  0.8       0.99     3
    b        0        0.8       0.9      1
    system            0.768     0.9702   4
    """

    choice: Mapping[str, int]
    """By element: the index into its options, or into the `copies` of a `Continuous`."""
    options: Mapping[str, Option]
    """By element: what is built."""
    reliability: Number
    """The probability of working, which `measure` names."""
    unreliability: Number
    cost: Cost
    proven: bool
    """Whether an exact search has finished, so that no design is better."""
    method: str
    """"exact", "greedy" or "continuous"."""
    bound: float | None
    """From the exact search: a reliability that no design exceeds or, for a target, a cost that none goes below."""
    gap: float | None
    """The distance from the design to its `bound`, with all its digits however small it is. It is 0 if proven."""
    trace: Sequence[Step]
    """The steps of the greedy search."""
    _site: Site
    _is_cheapest: bool

    @property
    def measure(self) -> str:
        """What `reliability` is: "reliability", "steady-state availability" or "availability at t = ..."."""
        return self._site.measure(self.options.values())

    def apply(self) -> System:
        """Return the system with this design built in, for any further analysis.

        Redundant units that follow laws become elements of their own, `NAME#1`, `NAME#2` and so on. Any other option
        becomes the data of its element.
        """
        return self._site.built(self.options)

    def table(self) -> Any:
        """Return a DataFrame by element: its option, its p and q before (NaN without data) and after, and its cost."""
        import pandas as pd

        rows = {}
        for name, before, after in self._changes():
            cost = self.options[name].cost
            if isinstance(self.cost, Mapping):
                costs = {f"cost_{key}": cost[key] if isinstance(cost, Mapping) else 0 for key in self.cost}
            else:
                costs = {"cost": cost}  # type: ignore[dict-item]
            p, q = before or (float("nan"),) * 2
            chances = {"p_before": p, "p_after": after.p, "q_before": q, "q_after": after.q}
            rows[name] = {"option": self._label(name), **chances, **costs}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("element")

    def __repr__(self) -> str:
        rows = self._rows()
        return "\n".join([*self._heading(), *_aligned(rows)])

    def _rows(self) -> list[list[str]]:
        changes = self._changes()
        rows = [["element", "option", "p before", "p after", "cost"]]
        for name, before, after in changes[:_ROWS_SHOWN]:
            rows.append([name, self._label(name), _shown(before), _shown(after), _priced(self.options[name].cost)])
        rows += _rest(len(changes))
        after = Chance(self.reliability, self.unreliability)
        rows.append(["system", "", _shown(self._site.before()), _shown(after), _priced(self.cost)])
        return rows

    def _heading(self) -> list[str]:
        status = {"exact": "the best found in the time", "greedy": "greedy, not proven optimal"}
        standing = "proven optimal" if self.proven else status.get(self.method, "a local optimum")
        failing = "unreliability" if self.measure == "reliability" else "unavailability"
        lines = [
            f"Design, {standing}: {self.measure}{':' * ('=' in self.measure)} {float(self.reliability):.10g} "
            f"({failing} {float(self.unreliability):.6g}), cost {_priced(self.cost)}"
        ]
        if self.measure.startswith("steady"):
            lines.append(f"Downtime: {float(self.unreliability) * HOURS_PER_YEAR:.4g} hours per year")
        if self.bound is not None and not self.proven:
            claim = "that reaches the target costs less than" if self._is_cheapest else "within the budget exceeds"
            lines.append(f"No design {claim} {self.bound:.10g}: a gap of {self.gap:.3g}")
        return lines

    def _changes(self) -> list[tuple[str, Chance | None, Chance]]:
        site = self._site
        return [(name, site.old_chance(name), option_chance(option, site.t)) for name, option in self.options.items()]

    def _label(self, name: str) -> str:
        option = self.options[name]
        if option.name is None and not option.units:
            return "absent" if option == Option.absent() else str(self.choice[name])
        return _described(option, self._site.t)


def _rest(count: int) -> list[list[str]]:
    """Return the row that stands for those left out of a table, if any are."""
    return [["...", f"{count - _ROWS_SHOWN:,} more", "", "", ""]] if count > _ROWS_SHOWN else []


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _described(option: Option, t: Number) -> str:
    if option.name is not None:
        return option.name
    if not option.units:
        return f"p={_shown(option_chance(option, t))}"
    units = " + ".join(f"{count} x {_described(unit, t)}" for unit, count in Counter(option.units).items())
    return units if option.need == 1 else f"{option.need} of ({units})"


def _shown(chance: Chance | None) -> str:
    if chance is None:
        return "-"
    return f"1 - {float(chance.q):.4g}" if 0 < chance.q < 1e-5 else f"{float(chance.p):.8g}"


def _priced(cost: Cost) -> str:
    if isinstance(cost, Mapping):
        return ", ".join(f"{resource} {_priced(amount)}" for resource, amount in cost.items())
    return f"{cost:.10g}" if isinstance(cost, float) else str(cost)
