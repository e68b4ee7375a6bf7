"""A sign of life on a terminal while long work runs. A pipe or a file gets none."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SILENT_SECONDS = 1.0
_REFRESH_SECONDS = 0.1

_stages: ContextVar[list[str]] = ContextVar("stages")


def stage(doing: str) -> None:
    """Say what the running command is doing now."""
    _stages.get([])[:] = [doing]


def counted(done: int, total: int) -> None:
    """Say how far the sampling has come."""
    stage(f"sampling, {done:,} of {total:,}")


@contextmanager
def progress(command: str) -> Iterator[None]:
    """Show the stage and the time spent, if the block lasts. The line is wiped at its end."""
    if not sys.stderr.isatty():
        yield
        return
    stages, done = ["working"], threading.Event()
    token = _stages.set(stages)
    watcher = threading.Thread(target=_watch, args=(command, stages, done), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        _stages.reset(token)


def _watch(command: str, stages: list[str], done: threading.Event) -> None:
    start = time.monotonic()
    if done.wait(_SILENT_SECONDS):
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("line")  # plain ASCII, which every console has
    console = Console(stderr=True)
    with Live(
        spinner, console=console, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
    ) as live:
        while not done.wait(_REFRESH_SECONDS):
            spinner.update(text=Text(f"{command}: {stages[-1]}, {time.monotonic() - start:.0f} s (Ctrl-C stops it)"))
            live.refresh()
