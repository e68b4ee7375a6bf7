"""One self-contained page on a model, for a reader who has no Python."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import lpm
import valm
from lpm.errors import ModelError
from lpm.formats.saving import write_atomically
from lpm.formats.source import PathLike, path_text
from lpm.laws.maths import magnitude
from lpm.logic.terms import collection
from lpm.numeric import Kind, kind_of
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.canvas import as_system
from lpm.views.page import Standing, rendered
from lpm.views.reporting.many_states import tree_sections
from lpm.views.reporting.two_states import system_sections
from lpm.views.wording import counted


def report(
    model: System | Scheme | valm.Tree,
    path: PathLike | None = None,
    *,
    t: Any = None,
    title: str | None = None,
    notes: Iterable[str] = (),
) -> str:
    """Return a report as HTML, and write it to `path` if that is given. It needs no network and runs no script.

    It holds the result at the time or step `t`, the model, assumptions, a short formula, leading cuts, importance,
    curves and data. `notes` are added to the assumptions. Each figure is marked as exact, a bound or an estimate:
    where exact work outgrows its limit, the page gives bounds and an estimate. Without data it shows the structure.

    >>> import lpm
    >>> "0.891" in report(lpm.System("a & (b | c)").assign(p=0.9), title="Cooling")
    True
    """
    assumed = [str(note) for note in collection(notes, "notes=")]
    target = None if path is None else path_text(path)
    if t is not None and kind_of(magnitude(t, "the time t")) > Kind.FLOAT:
        raise ModelError(f"a report is for one time, so t= must be a plain number, not {t!r}")
    if isinstance(model, valm.Tree):
        subtitle = f"A model of {counted(len(model.components), 'component')} with {counted(model.states, 'state')}"
        sections = tree_sections(model, t, assumed)
    else:
        system = as_system(model, "report")
        subtitle = f"A model of {counted(len(system.elements), 'element')}"
        sections = system_sections(system, t, assumed)
    heading = {"title": title or "Reliability report", "subtitle": subtitle}
    page = rendered("report.html", **heading, sections=sections, standings=Standing, version=lpm.__version__)
    if target is not None:
        write_atomically(target, page.encode())
    return page
