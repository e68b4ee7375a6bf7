"""[options]: what may be built in the place of each element."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lpm.design import Continuous, CostLaw, Option, Redundancy
from lpm.design.options import options_in
from lpm.errors import ModelError
from lpm.formats.model_file.data import DATA_KEYS, read_data, written_data
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.layout import Section
from lpm.formats.model_file.numbers import Readers, read_keys, read_number, written_numbers


def read_menu(entry: Entry) -> Any:
    """Read the options of one element: a list, a table with `types`, or one with `low` and `high`."""
    if not isinstance(entry.value, dict):
        return _options(entry) or entry.fail("the list is empty; an element that keeps its data needs no entry")
    redundancy: Readers = {
        "types": _options,
        "mixed": Entry.flag,
        **dict.fromkeys(("most", "least", "need"), Entry.whole),
    }
    continuous: Readers = {"low": read_number, "high": read_number, "cost": _cost_law, "copies": _counts}
    if "types" not in entry and "low" not in entry and entry.one_of(DATA_KEYS[:2]):
        entry.fail("options stand in a list, as in [{ p = 0.9, cost = 4 }, { p = 0.99, cost = 7 }]")
    with entry.table([*redundancy, *continuous]).blamed():
        if "low" in entry or "high" in entry:
            return Continuous(**read_keys(entry.table(continuous), continuous, required=("low", "high", "cost")))
        return Redundancy(**read_keys(entry.table(redundancy), redundancy, required=("types", "most")))


def checked_menus(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return options by element in the form in which `read_menu` gives them back."""

    def menu(name: str, given: Any) -> Any:
        if isinstance(given, Redundancy | Continuous):
            return given
        return list(options_in([given] if isinstance(given, Option) else given, f"the options of {name!r}"))

    return {name: menu(name, given) for name, given in options.items()}


def written_options(menus: Mapping[str, Any]) -> Section:
    """Return the section for checked options."""
    return Section((name, _written(menu)) for name, menu in menus.items())


def _options(entry: Entry) -> list[Option]:
    return [_option(item) for item in entry.entries()]


def _option(entry: Entry) -> Option:
    readers: Readers = {"name": Entry.text, "cost": _cost, "units": _options, "need": Entry.whole}
    with entry.table([*readers, *DATA_KEYS]).blamed():
        return Option(**read_keys(entry, readers), **read_data(entry))


def _cost(entry: Entry) -> Any:
    if isinstance(entry.value, dict):
        return {resource: read_number(amount) for resource, amount in entry.items()}
    return read_number(entry)


def _cost_law(entry: Entry) -> CostLaw:
    entry.table(["law", "a", "b"])["law"].choice(["exponential"])
    return CostLaw(read_number(entry["a"]), read_number(entry["b"]))


def _counts(entry: Entry) -> list[int]:
    return [item.whole() for item in entry.entries()]


def _written(value: Any) -> Any:
    if isinstance(value, Option):
        given = value.parameters
        keys = {key: given.pop(key) for key in ["name"] if key in given}
        keys |= written_data({key: given.pop(key) for key in ("p", "q", "life", "repair") if key in given})
        return keys | _written(given)
    if isinstance(value, CostLaw):
        return {"law": "exponential", **value.parameters}
    if isinstance(value, Redundancy | Continuous):
        return _written(value.parameters)
    if isinstance(value, Mapping):
        return {key: _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_written, value))
    if callable(value):
        raise ModelError(f"a model file cannot hold the cost function {value!r}, which is code; use a CostLaw")
    return written_numbers(value)
