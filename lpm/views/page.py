"""The blocks that a page is made of, and their HTML. Every string is escaped, unless it is `Markup` of our own."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import jinja2
from markupsafe import Markup

from lpm.views.wording import printable


class Standing(Enum):
    """How far a figure can be trusted."""

    EXACT = "exact"
    BOUND = "bound"
    ESTIMATE = "estimate"


class Table(NamedTuple):
    """Rows of text under headings. The columns at the positions in `numeric` are set flush right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str | Standing]]
    numeric: Sequence[int] = ()


class Picture(NamedTuple):
    svg: Markup
    caption: str


class Formula(NamedTuple):
    mathml: Markup


class Points(NamedTuple):
    """A list with bullets."""

    points: Sequence[str]


class Code(NamedTuple):
    """Lines in the text syntax of models."""

    lines: Sequence[str]


Block: TypeAlias = str | Table | Picture | Formula | Points | Code


class Section(NamedTuple):
    """Blocks under a title. The `standing` is that of all its figures, if they share one."""

    title: str
    blocks: Sequence[Block]
    standing: Standing | None = None


def rendered(template: str, **content: Any) -> str:
    """Fill in one of the files in `templates`."""
    return _environment().get_template(template).render(content)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lpm.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment
