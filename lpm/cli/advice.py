"""The library's messages give their advice in Python. Here it is reworded for the command line.

The tests fail when one of the phrases leaves the library, or when an error of the command still speaks Python.
"""

from __future__ import annotations

import re
from collections.abc import Collection

PHRASES = {
    "named_polynomial()": "--form named",
    "polynomial() alone": "--form factored",
    "numbers, to_numpy(), or one common symbol": "lpm analyze, --to python, or --common",
    "System.estimate()": "lpm simulate",
    "estimate(t=...)": "lpm simulate --time",
    "simulate()": "lpm simulate --horizon",
    "simulate_first_failure()": "lpm simulate --first-failure",
    "System.bounds()": "lpm bounds",
    "use mttf()": "use lpm analyze --measure mttf",
    "availability(t=...)": "the availability",
    "availability()": "the availability",
    "k_terminal()": "lpm analyze --terminals",
    "two_terminal()": "lpm analyze --terminals",
    "lpm.load_options": "lpm optimize --options",
    "lpm.resources(memory=...) or ": "",
    "assign repair=": "add a repair time (MTTR) to the data",
    "assign life=": "add a failure rate or an MTTF to the data",
    "assign it life= and repair=": "give it an MTTF and an MTTR",
    "Option.absent()": "one with p = 0 and no cost",
    "must map them to limits": "must be given for each, as RESOURCE=COST",
    "give one, such as system('y1 & y2') or Scheme(criterion=...)": 'add criterion = "..." to it, or pass --top',
}
_FLAGS_OF_KEYWORDS = {"t": "--time", "columns": "--column"}
_TEXT = r"""(?:'[^']*'|"[^"]*")"""
# Quoted text is matched too, so that a user's own names pass unchanged.
_ADVICE = re.compile(
    rf"""(?<!\w){_TEXT}
    | \ \((?P<reminder>--[a-z-]+)\)
    | (?<![\w(./-])
      (?: (?P<phrase>{"|".join(map(re.escape, sorted(PHRASES, key=len, reverse=True)))})
        | (?P<keyword>[a-z_]+)=(?: True | \{{(?P<heading>{_TEXT}):\ (?P<meaning>{_TEXT})\}} | (?P<value>(?=['"\w])) )?
      )""",
    re.VERBOSE,
)


def reworded(message: str, flags: Collection[str]) -> str:
    """Put commands in the place of calls, and those of the `flags` that there are in the place of keywords.

    >>> reworded("'t=' needs a time; give t=, or use simulate()", ["--time"])
    "'t=' needs a time; give --time, or use lpm simulate --horizon"
    >>> print(reworded("pass columns={'Up time': 'p'} (--column)", ["--column"]))
    pass --column "Up time=p"
    """

    def replacement(found: re.Match[str]) -> str:
        if found["phrase"]:
            return PHRASES[found["phrase"]]
        if found["reminder"] in flags:
            return ""
        keyword = found["keyword"]
        flag = keyword and _FLAGS_OF_KEYWORDS.get(keyword, f"--{keyword.replace('_', '-')}")
        if flag not in flags:
            return found[0]
        if found["heading"]:
            # Double quotes serve in the shells of both POSIX and Windows.
            return f'{flag} "{found["heading"][1:-1]}={found["meaning"][1:-1]}"'
        return flag if found["value"] is None else f"{flag} "

    return _ADVICE.sub(replacement, message)
