"""The system that a design is for: its data at the time in question, before and after."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from lpm.design.chances import option_chance
from lpm.design.costs import read_amount
from lpm.design.options import Option
from lpm.diagram.groups import describe
from lpm.errors import ModelError, listing
from lpm.logic.terms import Term, at_least, element, substitute
from lpm.measures.availability import chances_at
from lpm.measures.data import processes_in
from lpm.measures.probability import system_chance
from lpm.numeric import Chance, Kind, Number, common_kind
from lpm.system import System


@dataclass(frozen=True)
class Site:
    """A system, the `names` of its elements that have options, and the time at which it is judged, if any."""

    system: System
    names: tuple[str, ...]
    t: Number

    def __post_init__(self) -> None:
        if self.t is not None:
            read_amount(self.t, "the time t")
        names = set(self.names)
        for group in self.system._structure.groups:
            if tied := [name for name, _ in group if name in names]:
                raise ModelError(
                    f"{listing(tied)} cannot have options: the events {describe(group)} are incompatible, so their "
                    "probabilities cannot be chosen one by one; give options to independent elements only"
                )
        for cause in self.system._common_causes:
            if tied := [name for name in (*cause.members, *cause.events) if name in names]:
                raise ModelError(
                    f"{listing(tied)} cannot have options: the members of the common-cause group {cause.name!r} "
                    "share their data; optimise the other elements once for each grade of the group"
                )

    @cached_property
    def chances(self) -> Mapping[str, Chance]:
        """The chance of every element, with a stand-in for those that have options."""
        derived = self.system._cause_events()
        if bare := [name for name in self.system.elements if name not in self._cleared._data and name not in derived]:
            raise ModelError(f"there are neither options nor data for {listing(bare)}; give options, or assign data")
        chances = self._cleared._chances(t=self.t)
        if vague := [name for name, chance in chances.items() if common_kind(chance) > Kind.FLOAT]:
            raise ModelError(f"the data of {listing(vague)} hold arrays or symbols; designs are compared on numbers")
        return chances

    def before(self) -> Chance | None:
        """Return the chance of the system as it stands, if its data are enough for that."""
        old = {name: chance for name in self.names if (chance := self.old_chance(name))}
        return system_chance(self.system._structure, {**self.chances, **old}) if len(old) == len(self.names) else None

    def old_chance(self, name: str) -> Chance | None:
        """Return the chance of an element as it stands, if its data give a number."""
        with suppress(KeyError, ModelError):
            chance = chances_at({name: self.system._data[name]}, self.t)[name]
            if common_kind(chance) <= Kind.FLOAT:
                return chance
        return None

    def after(self, options: Mapping[str, Option]) -> Chance:
        """Return the chance of the system with these options built."""
        new = {name: option_chance(option, self.t) for name, option in options.items()}
        return system_chance(self.system._structure, {**self.chances, **new})

    def measure(self, options: Iterable[Option]) -> str:
        """Say what the probability of working is, with these options built."""
        if not processes_in(self._cleared._data) and not any(map(_follows_laws, options)):
            return "reliability"
        return "steady-state availability" if self.t is None else f"availability at t = {self.t}"

    def built(self, options: Mapping[str, Option]) -> System:
        """Return the system with these options as its data, and with an element for each unit that follows laws."""
        system, single = self.system, dict[str, Option]()
        taken = set(system.elements)

        def term_of(name: str, option: Option) -> Term:
            if len(option.units) == 1:
                return term_of(name, option.units[0])
            if not option.units or not _follows_laws(option):
                single[name] = option
                return element(name)
            mark = "#"
            while taken.intersection(names := [f"{name}{mark}{n}" for n, _ in enumerate(option.units, 1)]):
                mark += "#"
            taken.update(names)
            return at_least(option.need, list(map(term_of, names, option.units)))

        terms = {element(name): term_of(name, option) for name, option in options.items()}
        if split := {old: new for old, new in terms.items() if new != old}:
            system = _with_terms(system, split, list(single))
        fixed = {name: option_chance(option, None) for name, option in single.items() if option.life is None}
        timed = {name: option for name, option in single.items() if option.life is not None}
        # The side that was given, or else the smaller, is the one that holds all the digits.
        by_q = {name for name, (p, q) in fixed.items() if single[name].p is None and (q < p or single[name].q)}
        return system.assign(
            p={name: chance.p for name, chance in fixed.items() if name not in by_q},
            q={name: fixed[name].q for name in fixed if name in by_q},
            life={name: option.life for name, option in timed.items()},
            repair={name: option.repair for name, option in timed.items() if option.repair is not None},
        )

    @cached_property
    def _cleared(self) -> System:
        return self.system.assign(p=dict.fromkeys(self.names, 1))


def _follows_laws(option: Option) -> bool:
    return option.life is not None or any(map(_follows_laws, option.units))


def _with_terms(system: System, terms: Mapping[Term, Term], new_names: list[str]) -> System:
    """Return a system in which some elements are replaced by terms over new ones, which have no data yet."""
    bare = system._without_common_causes()
    kept = [name for name in bare.elements if element(name) not in terms]
    result = System._of(
        substitute([bare.term], terms)[0],
        elements=[*kept, *new_names],
        incompatible=bare._structure.groups,
        generated=bare._generated,
        causes=system._common_causes,
    )
    result._data = {name: datum for name, datum in system._data.items() if element(name) not in terms}
    return result
