"""What the heading of a column, or the name of an attribute, says: the quantity and its unit."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "source": "source, from, src, u, start, origin, tail, node 1, node a, node u, end 1, end a, a end, site a, "
    "source node, from node, node from, start node, source id, from id, from bus",
    "target": "target, to, dst, dest, v, end, destination, head, node 2, node b, node v, node z, end 2, end b, b end, "
    "z end, site b, target node, to node, node to, end node, destination node, target id, to id, to bus",
    "element": "element, component, event, basic event, element name, component name, event name, element id, "
    "component id, event id, stage, subsystem",
    "link": "link, edge, link id, edge id, link name, edge name",
    "node": "node, node id, node name",
    "name": "name, id, tag, item, part, equipment",
    "option": "option, option name, alternative, variant, choice",
    "directed": "directed, one way",
    "p": "p, availability, reliability, success probability, probability of success, probability of working, "
    "working probability, p up, p work, p works, p working, p success",
    "q": "q, unavailability, unreliability, failure probability, probability of failure, probability of failing, "
    "failure prob, fail prob, p down, p fail, p failure, pfd",
    "probability": "probability, prob",
    "mttf": "mttf, mtbf, mean time to failure, mean time between failures, mean time between failure, mean up time",
    "mttr": "mttr, mdt, mean time to repair, mean repair time, repair time, mean down time",
    "failure rate": "failure rate, fail rate, lambda, \N{GREEK SMALL LETTER LAMDA}",
    "repair rate": "repair rate, mu, \N{GREEK SMALL LETTER MU}",
    "shape": "weibull shape, shape",
    "scale": "weibull scale, scale",
    "cost": "cost, price, unit cost, unit price, money, weight, mass, volume",
}
_ROLES = {name.replace(" ", ""): role for role, names in _SPELLINGS.items() for name in names.split(", ")}
_OWNERS = ("link", "edge", "node", "element", "component")
_LONGEST_SPELLING = 4

PROBABILITIES = ("p", "q", "probability")
DURATIONS = ("mttf", "mttr", "scale")
RATES = ("failure rate", "repair rate")
QUANTITIES = (*PROBABILITIES, *DURATIONS, *RATES, "shape")

_SECONDS = {
    spelling: seconds
    for spellings, seconds in {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 24 * 3600,
        "wk week weeks": 168 * 3600,
        "mo month months": 730 * 3600,
        "a y yr yrs year years annum": 8760 * 3600,
    }.items()
    for spelling in spellings.split()
}
_NAMED_RATES = {"fit": Fraction("1e-9"), "fits": Fraction("1e-9"), "fpmh": Fraction("1e-6")}
_MULTIPLES = {"": 0, "k": 3, "thousand": 3, "1000": 3, "million": 6, "billion": 9}


class Heading(NamedTuple):
    """A heading as it was written, what it stands for, and what follows that in it, which is normally a unit."""

    text: str
    role: str | None = None
    unit: str = ""

    @property
    def factor(self) -> Fraction | None:
        """What turns a value into hours, per hour or a fraction of 1. It is None for a unit that we do not know."""
        return _factor(self.role, self.unit)


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Read a heading, in any letter case and punctuation.

    >>> heading("Mean time to repair (MTTR), days")
    Heading(text='Mean time to repair (MTTR), days', role='mttr', unit='days')
    """
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text[:200])
    plain = unicodedata.normalize("NFKC", plain).replace("\N{MINUS SIGN}", "-")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).casefold().replace("_", " ").strip()
    if plain in _NAMED_RATES or plain == "fit rate":
        return Heading(text, "failure rate", plain.split()[0])
    role, rest = _leading_role(plain)
    owner, _, after_owner = plain.partition(" ")
    if owner in _OWNERS and (inner := _leading_role(after_owner))[0] in QUANTITIES:
        role, rest = inner
    while role and (again := _leading_role(rest))[0] == role:
        rest = again[1]
    unit = re.sub(r"^in ", "", " ".join(re.sub(r"[()\[\]{},;:*.]", " ", rest).split())).strip("- ")
    if role in QUANTITIES:
        # An unknown unit in brackets is an error later. Other words make it another column, such as "MTBF source".
        known = _factor(role, unit) is not None or rest.lstrip().startswith(("(", "[", "/", ","))
    else:
        known = not unit or role == "cost"
    return Heading(text, role, unit) if known and role else Heading(text)


def resembles_data(text: str) -> bool:
    """Tell a heading that we do not know, but that is probably meant as reliability data."""
    import difflib

    plain = re.sub(r"[(\[].*|[\W_]", "", text[:200].casefold())
    spellings = [spelling for spelling, role in _ROLES.items() if role in QUANTITIES and len(spelling) > 3]
    stems = re.search("avail|reliab|fail|repair|restor|mt[bt][fr]|probab|lambda|downtime", plain)
    return bool(stems or difflib.get_close_matches(plain, spellings, n=1, cutoff=0.75))


def qualifies_data(text: str) -> bool:
    """Tell a heading that we do not read, though its column would change what the data beside it mean."""
    plain = re.sub(r"[(\[].*|[\W_]", "", text[:200].casefold())
    return bool(re.search("testinterval|testperiod|prooftest|commoncause|ccf|^(beta|quantity|qty|distribution)", plain))


def _leading_role(text: str) -> tuple[str | None, str]:
    words = list(re.finditer(r"[^\W\d]+|\d+", text))[:_LONGEST_SPELLING]
    # A sign before the name changes its meaning, as in "-p" and "~p", while a percent sign is a unit.
    before = text[: words[0].start()] if words else ""
    for count in range(0 if before.strip("#%*([ ,:") else len(words), 0, -1):
        if role := _ROLES.get("".join(word[0] for word in words[:count])):
            return role, ("%" if "%" in before else "") + text[words[count - 1].end() :]
    return None, text


def _factor(role: str | None, unit: str) -> Fraction | None:
    if not unit:
        return Fraction(1)
    if role in PROBABILITIES:
        fractions = {"%": "0.01", "percent": "0.01", "pct": "0.01", "ppm": "1e-6", "0-1": "1", "fraction": "1"}
        return Fraction(fractions[unit]) if unit in fractions else None
    if role in DURATIONS:
        return _hours(unit.removeprefix("/"))
    return _per_hour(unit) if role in RATES else None


def _hours(unit: str) -> Fraction | None:
    """Read a length of time such as "days", "kh" or "10^6 h"."""
    match = re.fullmatch(r"\s*(?:(?:1e|10\^)\+?(\d)|(k|thousand|1000|million|billion))?\s*([a-z]+)", unit)
    if not match or match[3] not in _SECONDS:
        return None
    power = int(match[1]) if match[1] else _MULTIPLES[match[2] or ""]
    return Fraction(_SECONDS[match[3]] * 10**power, 3600)


def _per_hour(unit: str) -> Fraction | None:
    """Read a rate's unit such as "1/h", "FIT", "per year", "h^-1" or "1e-6/h"."""
    if (name := unit.removeprefix("/").strip()) in _NAMED_RATES:
        return _NAMED_RATES[name]
    match = re.fullmatch(r"(?:(?:1e|10\^?)-0?(\d)|1|f|failures?|repairs?)?\s*(?:(?:/|per )(.+)|([a-z]+)\^?-1)", unit)
    hours = _hours(match[2] or match[3]) if match else None
    return Fraction(1, 10 ** int(match[1] or 0)) / hours if match and hours else None
