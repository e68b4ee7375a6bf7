"""What is known about each element: a fixed chance, or laws over time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from lpm.errors import Error, ModelError, listing
from lpm.numeric import Chance, by_name, is_series, same_number

if TYPE_CHECKING:
    from lpm.laws.process import Process

T = TypeVar("T")
Datum: TypeAlias = "Chance | Process"
Data: TypeAlias = Mapping[str, Datum]

HOURS_PER_YEAR = 8760
"""What a steady unavailability is multiplied by, to give the downtime per year."""


def read_chances(elements: Sequence[str], p: object, q: object, derived: Collection[str] = ()) -> dict[str, Chance]:
    """Check the arguments `p=` and `q=`: each is None, one value for all elements, or a mapping for some.

    The `derived` elements, which are common-cause events, get a value only when they are named.
    """
    working = _read(_spread(p, elements, "p", derived), Chance.working)
    failing = _read(_spread(q, elements, "q", derived), Chance.failing)
    if both := [name for name in failing if name in working]:
        raise ModelError(f"both p= and q= are given for {listing(both)}; give one of them")
    return working | failing


def read_processes(
    elements: Sequence[str], data: Data, derived: Collection[str], *, life: object, repair: object, service: object
) -> dict[str, Process]:
    """Check the arguments `life=`, `repair=` and `service=`, and return the processes that they make or change.

    A life replaces all of an element's `data`; the other two are added to its life. One repair or service for all
    passes over the elements that cannot take it, such as those with a fixed probability.
    """
    from lpm.laws.base import Lifetime
    from lpm.laws.lifetimes import as_law, as_lifetime
    from lpm.laws.process import Process
    from lpm.laws.service import as_service

    lives = _read(_spread(life, elements, "life", derived), lambda law, owner: as_law(law, f"life of {owner}"))
    known = {name: datum.parameters for name, datum in data.items() if isinstance(datum, Process)}
    changed: dict[str, dict[str, Any]] = {name: {"life": law} for name, law in lives.items()}
    for argument, given, check in (("repair", repair, as_lifetime), ("service", service, as_service)):
        values = _spread(given, elements, argument, derived)
        parts = {name: changed.get(name) or known.get(name, {}) for name in values}
        if not _names_some(given):
            unable = {n for n in values if not isinstance(parts[n].get("life"), Lifetime) and (parts[n] or n in data)}
            values = {name: value for name, value in values.items() if name not in unable} or values
        if lifeless := [name for name in values if not parts[name]]:
            raise ModelError(f"{argument}= is given for {listing(lifeless)} with no life law; assign life= too")
        for name, value in values.items():
            checked = None if value is None else check(value, f"{argument} of {name!r}")
            changed[name] = {**parts[name], argument: checked}
    # Alike elements share one process, so that it is solved once.
    alike: dict[Process, Process] = {}
    processes = {}
    for name, arguments in changed.items():
        with naming(name):
            process = Process(**arguments)
        processes[name] = alike.setdefault(process, process)
    return processes


def complete(elements: Sequence[str], data: Mapping[str, T]) -> Mapping[str, T]:
    """Return the data, having checked that no element lacks them."""
    if missing := [name for name in elements if name not in data]:
        way_out = "assign life=, p= or q=" if processes_in(data) else "pass p= or q=, or assign them"
        raise ModelError(f"no probability is given for {listing(missing)}; {way_out}")
    return data


def processes_in(data: Mapping[str, Any]) -> dict[str, Process]:
    """Return the data that are laws over time."""
    return {name: datum for name, datum in data.items() if not isinstance(datum, Chance)}


def chances_in(data: Data) -> dict[str, Chance]:
    """Return the data that are fixed probabilities."""
    return {name: datum for name, datum in data.items() if isinstance(datum, Chance)}


def same_datum(first: Datum, second: Datum) -> bool:
    """Compare the data of two elements."""
    if isinstance(first, Chance) and isinstance(second, Chance):
        return all(map(same_number, first, second))
    return type(first) is type(second) and first == second


def measure_name(data: Data, t: object) -> str:
    """Say what the probability of working is, for these data and this time or None."""
    if not processes_in(data):
        return "reliability"
    return "steady-state availability" if t is None else "availability"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put an element's name before the errors of its laws, which do not know it."""
    try:
        yield
    except Error as error:
        raise type(error)(f"element {name!r}: {error}") from None


def _names_some(given: object) -> bool:
    return isinstance(given, Mapping) or is_series(given)


def _spread(given: object, elements: Sequence[str], argument: str, derived: Collection[str]) -> dict[str, Any]:
    if given is None:
        return {}
    return by_name(given, elements if _names_some(given) else [n for n in elements if n not in derived], argument)


def _read(values: Mapping[str, object], read: Callable[[Any, str], T]) -> dict[str, T]:
    # One value for many elements is checked, and copied, only once.
    if len(set(map(id, values.values()))) == 1:
        name, value = next(iter(values.items()))
        return dict.fromkeys(values, read(value, repr(name)))
    checked: dict[int, T] = {}
    for name, value in values.items():
        if id(value) not in checked:
            checked[id(value)] = read(value, repr(name))
    return {name: checked[id(value)] for name, value in values.items()}
