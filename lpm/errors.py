"""The exception family, and helpers that word its messages."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """The root of every error that lpm and valm raise on purpose."""


class ModelError(Error, ValueError):
    """The model, its data or the question asked of it is wrong. The message names the culprit."""


class LimitError(Error):
    """Exact work outgrew a limit. The message names the way out."""


class ModelWarning(UserWarning):
    """The model is valid, but probably not what its author meant."""


def warn(message: str) -> None:
    """Issue a `ModelWarning` at the caller's own line, however deep in the library we are."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("lpm", "valm"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote names for a message, leaving out the tail of a long list.

    >>> listing("abcd", most=2)
    "'a', 'b' and 2 more"
    """
    items = list(names)
    text = ", ".join(repr(name) for name in items[:most])
    return text if len(items) <= most else f"{text} and {len(items) - most} more"


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return the end of a message that offers the known name nearest to `name`, or nothing.

    >>> suggestion("pmup", ["pump", "valve"])
    "; did you mean 'pump'?"
    """
    import difflib

    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    return f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""
