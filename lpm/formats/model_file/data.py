"""The data of one element, wherever they stand, and common-cause groups."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lpm.errors import ModelError
from lpm.formats.model_file.entry import Entry
from lpm.formats.model_file.numbers import Readers, read_keys, read_number, read_numbers, written_numbers
from lpm.measures.data import Datum
from lpm.numeric import Chance, probability, same_number

if TYPE_CHECKING:
    from lpm.laws import CommonCause

_LIVES = {"life": None, "failure_rate": "rate", "mttf": "mean", "mtbf": "mean"}
_REPAIRS = {"repair": None, "repair_rate": "rate", "mttr": "mean"}
"""The keys that give a law, with the parameter of the exponential law that each shorthand stands for."""
_SHORTHANDS = {"life": ("failure_rate", "mttf"), "repair": ("repair_rate", "mttr")}

DATA_KEYS = ("p", "q", *_LIVES, *_REPAIRS)
ELEMENT_KEYS = (*DATA_KEYS, "service")

_LAWS = {
    "exponential": ("Exponential", (), ("rate", "mean")),
    "weibull": ("Weibull", ("shape", "scale"), ("shift",)),
    "normal": ("Normal", ("mean", "sd"), ()),
    "lognormal": ("Lognormal", ("mu", "sigma"), ()),
    "gamma": ("Gamma", ("shape", "scale"), ()),
    "fixed": ("Fixed", ("duration",), ()),
    "glm": ("GLM", ("initial", "rate"), ("repair_rate",)),
    "periodic_test": ("PeriodicTest", ("rate", "interval"), ("first", "repair_rate")),
    "scipy": ("SciPyLaw", ("name", "arguments"), ()),
    "expression": ("TimeExpression", ("q",), ()),
}
"""For each law, its class in `lpm.laws`, its required keys and its optional keys."""


def read_data(entry: Entry) -> dict[str, Any]:
    """Return the data keys of a table as checked arguments of `assign`. A table without any gives none."""
    main, repair = entry.one_of(("p", "q", *_LIVES)), entry.one_of(_REPAIRS)
    if main not in _LIVES and (extra := repair or entry.one_of(["service"])):
        entry[extra].fail("this needs a life law beside it: life, failure_rate or mttf")
    if main is None:
        return {}
    if main not in _LIVES:
        with entry[main].blamed():
            return {main: probability(read_number(entry[main]), "a probability")}
    from lpm.laws.lifetimes import as_lifetime
    from lpm.laws.process import Process

    with entry.blamed():
        arguments = {"life": _law(entry[main], _LIVES[main])}
        if repair:
            arguments["repair"] = as_lifetime(_law(entry[repair], _REPAIRS[repair]), "repair")
        if "service" in entry:
            arguments["service"] = _service(entry["service"])
        Process(**arguments)
    return arguments


def by_keyword(data: Mapping[Any, Mapping[str, Any]], prefix: str = "") -> dict[str, dict[Any, Any]]:
    """Turn data that are held by element into the arguments of one call of `assign`."""
    arguments: dict[str, dict[Any, Any]] = {}
    for owner, given in data.items():
        for keyword, value in given.items():
            arguments.setdefault(prefix + keyword, {})[owner] = value
    return arguments


def written_datum(datum: Datum) -> dict[str, Any]:
    """Return the keys for an element of a `System`."""
    if not isinstance(datum, Chance):
        return written_data(datum.parameters)
    # Of the two probabilities, only one that gives the other back exactly will do.
    sides = [("p", datum.p, datum.q), ("q", datum.q, datum.p)]
    exact = [{key: written_numbers(value)} for key, value, other in sides if same_number(1 - value, other)]
    return min(exact, key=lambda keys: len(str(keys)), default={"q": written_numbers(datum.q)})


def written_data(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `read_data`."""
    keys = {}
    for key, value in arguments.items():
        if key in ("p", "q"):
            keys[key] = written_numbers(value)
        elif (record := _written_record(value)).get("law") == "exponential":
            keys |= _rate_or_mean(record["rate"], *_SHORTHANDS[key])
        else:
            keys[key] = record
    return keys


def read_common_cause(name: str, entry: Entry) -> CommonCause:
    """Read one entry of [common_causes]."""
    from lpm.laws import CommonCause

    factors = dict.fromkeys(("mgl", "alpha", "phi"), _number_list)
    readers: Readers = {"members": Entry.names, "beta": read_number, **factors, "split": Entry.text}
    with entry.table(readers).blamed():
        return CommonCause(name, **read_keys(entry, readers, required=("members",)))


def written_common_cause(group: CommonCause) -> dict[str, Any]:
    """Undo `read_common_cause`."""
    return {key: written_numbers(value) for key, value in group.parameters.items() if key != "name"}


def _rate_or_mean(rate: Any, rate_key: str, mean_key: str) -> dict[str, Any]:
    """Write mttr = 36 rather than repair_rate = 0.027777777777777776, if the mean gives the rate back exactly."""
    if isinstance(rate, float) and rate > 0 and float(f"{rate:.12g}") != rate:
        mean = float(f"{1 / rate:.12g}")
        if 1 / mean == rate:
            return {mean_key: mean}
    return {rate_key: rate}


def _law(entry: Entry, shorthand: str | None = None) -> Any:
    from lpm import laws

    with entry.blamed():
        if shorthand:
            return laws.Exponential(**{shorthand: read_number(entry)})
        if not isinstance(entry.value, dict) or "law" not in entry:
            entry.fail('a law is written as { law = "weibull", shape = 2, scale = 1000 }')
        class_name, required, optional = _LAWS[entry["law"].choice(_LAWS)]
        special: Readers = {"name": Entry.text, "arguments": _number_list, "q": _expression}
        readers = {key: special.get(key, read_number) for key in (*required, *optional)}
        return getattr(laws, class_name)(**read_keys(entry.table(["law", *readers]), readers, required=required))


def _number_list(entry: Entry) -> list[Any]:
    return [read_number(item) for item in entry.entries()]


def _expression(entry: Entry) -> Any:
    if isinstance(entry.value, list):
        return [_expression(item) for item in entry.entries()]
    return entry.value if isinstance(entry.value, str) else read_numbers(entry)


def _service(entry: Entry) -> Any:
    from lpm.laws import Service

    def location(given: Entry) -> Any:
        return _law(given) if isinstance(given.value, dict) and "law" in given else read_number(given)

    readers = {"period": read_number, "duration": read_number, "first": read_number, "location": location}
    with entry.table(readers).blamed():
        return Service(**read_keys(entry, readers))


def _written_record(record: Any) -> dict[str, Any]:
    from lpm import laws

    word = next((word for word, (name, _, _) in _LAWS.items() if type(record) is getattr(laws, name)), None)
    if word is None and type(record) is not laws.Service:
        raise ModelError(f"a model file cannot hold the law {record!r}, which is code rather than data")
    keys = {
        key: _written_record(value) if isinstance(value, laws.Law) else written_numbers(value)
        for key, value in record.parameters.items()
    }
    return {"law": word, **keys} if word else keys
