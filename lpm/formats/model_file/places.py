"""The line on which a key stands. tomllib keeps no positions, so valid TOML is scanned again when one is needed."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from typing import TypeAlias

Path: TypeAlias = tuple[str | int, ...]
"""The keys, and the positions in lists, that lead to a value."""

_STRING = r'''"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\]|\\.)*+"|'[^']*+\''''
_TOKEN = re.compile(rf"""{_STRING}|#[^\n]*|[\[\]{{}},=\n]|[^\s\[\]{{}},=#"']+""", re.DOTALL)


def line_of(text: str, path: Path) -> int | None:
    """Return the line of a value or, if it is absent, of the nearest table around it.

    >>> line_of('[a]\\nb = [\\n  1,\\n  { c = 2 },\\n]', ("a", "b", 1, "c"))
    4
    """
    matched, position = 0, 0
    for found, start in _places(text):
        while matched < len(path) and found[: matched + 1] == path[: matched + 1]:
            matched, position = matched + 1, start
        if matched == len(path):
            break
    return text.count("\n", 0, position) + 1 if matched else None


def _places(text: str) -> Iterator[tuple[Path, int]]:
    """Yield the path and the position of each header, each key and each item of a list."""
    tokens = (token for token in _TOKEN.finditer(text) if not token[0].startswith("#"))
    table: Path = ()
    repeats: dict[Path, int] = {}
    for token in tokens:
        if token[0] == "[":
            header = text[token.start() : _skip_to("]", tokens)]
            table = _header_path(_keys(header.lstrip("[")), header.startswith("[["), repeats)
            yield table, token.start()
        elif token[0] not in ("\n", "]"):
            yield from _pair(text, token, tokens, table)


def _pair(text: str, first: re.Match[str], tokens: Iterator[re.Match[str]], table: Path) -> Iterator[tuple[Path, int]]:
    """Scan `key = value`. The stack holds the path of each open table, and of the present item of each open list."""
    stack: list[Path] = []
    path = (*table, *_keys(text[first.start() : _skip_to("=", tokens)]))
    yield path, first.start()
    closers: list[str] = []
    wants_key = False
    for token in tokens:
        sign = token[0]
        if sign == "\n":
            if not stack:
                return
        elif sign in ("]", "}"):
            del stack[-1], closers[-1]
            wants_key = False
        elif sign == "," and closers[-1] == "]":
            path = stack[-1] = (*stack[-1][:-1], int(stack[-1][-1]) + 1)
        elif sign == ",":
            wants_key = True
        elif wants_key:
            path, wants_key = (*stack[-1], *_keys(text[token.start() : _skip_to("=", tokens)])), False
            yield path, token.start()
        else:
            yield path, token.start()
            if sign in ("[", "{"):
                path, wants_key = ((*path, 0), False) if sign == "[" else (path, True)
                stack.append(path)
                closers.append("]" if sign == "[" else "}")


def _skip_to(sign: str, tokens: Iterator[re.Match[str]]) -> int:
    return next(token for token in tokens if token[0] == sign).start()


def _keys(dotted: str) -> Path:
    keys = []
    inner = tomllib.loads(f"{dotted} = 0")
    while inner:
        [(key, inner)] = inner.items()
        keys.append(key)
    return tuple(keys)


def _header_path(keys: Path, is_repeated: bool, repeats: dict[Path, int]) -> Path:
    """Return the path of a header, counting the [[repeated]] tables on its way."""
    path: Path = ()
    for depth, key in enumerate(keys, 1):
        path = (*path, key)
        if is_repeated and depth == len(keys):
            repeats[path] = repeats.get(path, -1) + 1
        if path in repeats:
            path = (*path, repeats[path])
    return path
