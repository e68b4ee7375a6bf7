"""TOML laid out as a person would write it, with one element, link or gate on a line.

The TOML writers on PyPI give every nested table a header of its own, which spreads one element over three sections.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_WIDTH = 100
_INDENT = "  "


class Section(dict[str, Any]):
    """A table that gets a [header], if it stands in another section. Any other table is written in { }."""


def toml_text(document: Mapping[str, Any]) -> str:
    """Return the text of a document.

    >>> print(toml_text({"elements": Section({"main pump": {"p": 0.9}})}), end="")
    [elements]
    "main pump" = { p = 0.9 }
    """
    return "\n".join(_lines(document)).lstrip("\n") + "\n"


def key_text(key: str) -> str:
    """Return a key, in quotes if it needs them."""
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _string(key)


def _lines(section: Mapping[str, Any], path: str = "", header: str = "[{}]") -> Iterator[str]:
    inner = {key: value for key, value in section.items() if _has_header(value)}
    if path and (len(inner) < len(section) or not inner or header != "[{}]"):
        yield "\n" + header.format(path)
    yield from (f"{key_text(key)} = {_value(value, '')}" for key, value in section.items() if key not in inner)
    for key, value in inner.items():
        below = f"{path}.{key_text(key)}" if path else key_text(key)
        for item in value if isinstance(value, list) else [value]:
            yield from _lines(item, below, "[[{}]]" if isinstance(value, list) else "[{}]")


def _has_header(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, Section)


def _value(value: Any, indent: str) -> str:
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, dict):
        pairs = ", ".join(f"{key_text(key)} = {_value(item, indent)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return _list([_value(item, indent + _INDENT) for item in value], indent)
    return str(value).lower()


def _list(items: list[str], indent: str) -> str:
    if sum(len(item) + 2 for item in items) <= _WIDTH * 0.8:
        return f"[{', '.join(items)}]"
    rows: list[str] = []
    for item in items:
        if rows and item[0] not in "[{" and len(rows[-1]) + len(item) < _WIDTH:
            rows[-1] += f" {item},"
        else:
            rows.append(f"{indent}{_INDENT}{item},")
    return "\n".join(["[", *rows, f"{indent}]"])


def _string(text: str) -> str:
    if '"' in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    # Each of JSON's escapes is TOML's too, and TOML forbids one more character.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
