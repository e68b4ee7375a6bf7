"""The library's messages give their advice in Python. Here it is reworded for the command line."""

from __future__ import annotations

import re
from collections.abc import Collection

_FLAGS_OF_KEYWORDS = {"t": "--time", "columns": "--column"}
_CALLS = {
    "named_polynomial()": "--form named",
    "System.estimate()": "lpm simulate",
    "estimate(t=...)": "lpm simulate --time",
    "estimate()": "lpm simulate",
    "simulate()": "lpm simulate --horizon",
    "simulate_first_failure()": "lpm simulate --first-failure",
    "System.bounds()": "lpm bounds",
    "bounds()": "lpm bounds",
    "availability(t=...)": "the availability",
    "k_terminal()": "lpm analyze --terminals",
    "two_terminal()": "lpm analyze --terminals",
    "lpm.load_options": "lpm optimize --options",
    "lpm.resources(memory=...) or ": "",
}
# Quoted text comes first, so that a user's own names pass unchanged.
_ADVICE = re.compile(
    rf"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w(./-])(?:{"|".join(map(re.escape, _CALLS))}|([a-z_]+)=(?: \(--[a-z-]+\))?)"""
)


def reworded(message: str, flags: Collection[str]) -> str:
    """Put commands in the place of calls, and those of the `flags` that there are in the place of keywords.

    >>> reworded("'t=' needs a time; give t=, or use simulate()", ["--time"])
    "'t=' needs a time; give --time, or use lpm simulate --horizon"
    """

    def replacement(found: re.Match[str]) -> str:
        flag = found[1] and _FLAGS_OF_KEYWORDS.get(found[1], f"--{found[1].replace('_', '-')}")
        if flag not in flags:
            return _CALLS.get(found[0], found[0])
        has_value = message[found.end() : found.end() + 1] not in ("", " ", ",", ";", ".", ")")
        return flag + " " * has_value

    return _ADVICE.sub(replacement, message)
