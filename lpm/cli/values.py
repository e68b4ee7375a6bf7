"""The values of flags. Each function reads one word of the command line, or says what is wrong with it."""

from __future__ import annotations

import math
import os
from argparse import ArgumentTypeError
from collections.abc import Callable, Sequence
from decimal import Decimal

from lpm.errors import suggestion


def amount(word: str) -> float:
    """Read a finite number that is not negative, such as a time."""
    try:
        value = float(word)
    except ValueError:
        hint = "; write the decimal mark as a point" if "," in word else ""
        raise ArgumentTypeError(f"{word!r} is not a number{hint}") from None
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{word!r} must be a finite number from 0 up")
    return value


def count(word: str) -> int:
    """Read a whole number that is not negative, which may be written as 1e6."""
    if word.isascii() and word.isdigit() and len(word) < 100:
        return int(word)
    if not (value := amount(word)).is_integer():
        raise ArgumentTypeError(f"{word!r} is not a whole number")
    return int(value)


def probability(word: str) -> float:
    """Read a probability, written as 0.999 or as 99.9%."""
    try:
        # In floats 99.9 / 100 is not 0.999.
        value = amount(str(Decimal(word[:-1]).scaleb(-2)) if word.endswith("%") else word)
    except ArithmeticError:
        raise ArgumentTypeError(f"{word!r} is not a number") from None
    if value > 1:
        hint = f"; for a percentage write {word}%" if value <= 100 and "%" not in word else ""
        raise ArgumentTypeError(f"{word!r} must lie from 0 to 1{hint}")
    return value


def named_probability(word: str) -> tuple[str | None, float]:
    """Read NAME=P, or a bare P, whose name is None."""
    name, sign, value = word.rpartition("=")
    return name if sign else None, probability(value)


def named_amount(word: str) -> tuple[str | None, float]:
    """Read NAME=NUMBER, or a bare number, whose name is None."""
    name, sign, value = word.rpartition("=")
    return name if sign else None, amount(value)


def named_text(word: str) -> tuple[str, str]:
    """Read NAME=TEXT."""
    name, sign, text = word.rpartition("=")
    if not sign:
        raise ArgumentTypeError(f"{word!r} has no =")
    return name, text


def names(word: str) -> list[str]:
    """Read names that are separated by commas. One with a comma in it stands in double quotes."""
    import csv

    try:
        found = [name.strip() for name in next(csv.reader([word], skipinitialspace=True))]
    except csv.Error:
        found = []
    if not found or "" in found:
        raise ArgumentTypeError(f"{word!r} is not a list of names such as A,B")
    return found


def numbers(word: str) -> list[float]:
    """Read numbers that are separated by commas."""
    try:
        found = [float(each) for each in word.split(",")]
    except ValueError:
        found = [math.nan]
    if not all(map(math.isfinite, found)):
        raise ArgumentTypeError(f"{word!r} is not a list of numbers such as 0,10,2.5")
    return found


def some_of(known: Sequence[str]) -> Callable[[str], list[str]]:
    """Return a reader of fixed words that are separated by commas."""

    def words(word: str) -> list[str]:
        found = [name.lower().replace("-", "_") for name in names(word)]
        if unknown := [name for name in found if name not in known]:
            hint = suggestion(unknown[0], known) or f"; use {', '.join(known)}"
            raise ArgumentTypeError(f"{unknown[0]!r} is unknown{hint}")
        return found

    return words


def file_of(*suffixes: str) -> Callable[[str], str]:
    """Return a reader of the path of a file to write. A wrong one is better found before the work than after."""

    def path(word: str) -> str:
        if os.path.splitext(word)[1].lower() not in suffixes:
            raise ArgumentTypeError(f"{word!r} must end in {' or '.join(suffixes)}")
        if not os.path.isdir(os.path.dirname(word) or "."):
            raise ArgumentTypeError(f"the folder of {word!r} does not exist")
        return word

    return path
