"""What a user can say about files that do not say it themselves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from lpm.errors import ModelError, listing, suggestion


class SettingsByName(TypedDict, total=False):
    """The keyword arguments that every loader takes."""

    encoding: str | None
    decimal: str | None
    sheet: str | None
    columns: Mapping[str, str] | None
    directed: bool | None
    opposite_links: str | None
    fault_trees_only: bool


class Settings(NamedTuple):
    """The same, checked. `lpm.load` describes each."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    directed: bool | None = None
    opposite_links: str | None = None
    fault_trees_only: bool = False

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Settings:
        """Make settings from keyword arguments."""
        for name, value in given.items():
            if name not in cls._fields:
                raise ModelError(f"{name}= is not a setting for reading files{suggestion(name, cls._fields)}")
            if value is None:
                continue
            if name in _CHOICES and not (isinstance(value, str | bool) and value in _CHOICES[name]):
                raise ModelError(f"{name}= is one of {listing(_CHOICES[name])}, not {value!r}")
            if name in ("encoding", "sheet") and not isinstance(value, str):
                raise ModelError(f"{name}= must be a name, not {value!r}")
        columns = given.get("columns")
        return cls(**{**given, "columns": None if columns is None else _checked_columns(columns)})

    def meaning_of(self, heading: str) -> str | None:
        """Return what the user says that a column or an attribute means, which is "" for one to leave out."""
        return self.columns.get(_folded(heading)) if self.columns else None


_CHOICES: dict[str, tuple[object, ...]] = {
    "decimal": (".", ","),
    "directed": (True, False),
    "opposite_links": ("merge", "parallel"),
    "fault_trees_only": (True, False),
}


def _checked_columns(columns: object) -> dict[str, str]:
    from lpm.formats.tables.headings import heading

    if not isinstance(columns, Mapping) or not all(isinstance(text, str) for pair in columns.items() for text in pair):
        raise ModelError(f"columns= maps headings to their meanings, as in {{'Uptime': 'p (%)'}}, not {columns!r}")
    for text, meaning in columns.items():
        if meaning and heading(meaning).role is None:
            raise ModelError(
                f"columns= explains {text!r} as {meaning!r}, which is unknown too; use element, source, target, p, q, "
                "MTBF, MTTR, failure rate, repair rate or cost, or '' to leave the column out"
            )
    return {_folded(text): meaning for text, meaning in columns.items()}


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())
