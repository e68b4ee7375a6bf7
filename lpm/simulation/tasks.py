"""Work cut into numbered pieces, which run here or on any executor and come back in order.

The pieces and their random streams depend on the question and the seed alone, so no result depends on the workers.
"""

from __future__ import annotations

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from lpm import limits
from lpm.errors import ModelError
from lpm.simulation.arguments import chosen_seed, confidence_level

T = TypeVar("T")
Progress: TypeAlias = bool | Callable[[int, int], object] | None

_IN_FLIGHT = 1024
_QUIET_SECONDS = 2.0
_MOST_THREADS = 8
_own_thread = threading.local()


class Settings(NamedTuple):
    """What every method that samples is told, besides its own question."""

    confidence: float
    seed: int
    executor: object
    progress: Progress

    @classmethod
    def of(cls, confidence: object, seed: object, executor: object, progress: Progress) -> Settings:
        return cls(confidence_level(confidence), chosen_seed(seed), executor, progress)


def stream(seed: int, *piece: int) -> np.random.Generator:
    """Return the random numbers of one piece of work, independent of those of any other."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=piece)))


def pieces(total: int, size: int) -> Iterator[tuple[int, int]]:
    """Cut a number of samples into pieces, and yield the number and the size of each."""
    return ((number, min(size, total - start)) for number, start in enumerate(range(0, total, size)))


def end_if_abandoned() -> None:
    """End a long piece on one of our own threads, which Ctrl-C does not reach, once nobody waits for it."""
    if (abandoned := getattr(_own_thread, "abandoned", None)) and abandoned.is_set():
        raise CancelledError


class Workers:
    """Runs pieces and shows the progress. Leaving the `with` block cancels those that have not started."""

    def __init__(self, executor: Any, progress: Progress, label: str, *, threaded: bool = False) -> None:
        """Without an executor the pieces run in turn, or on threads if they are `threaded`: mostly in the kernel."""
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise ModelError(f"executor= must be a concurrent.futures executor or a Dask client, not {executor!r}")
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise ModelError(f"progress= must be True, False or a function of (done, total), not {progress!r}")
        self._owns_executor = executor is None and threaded and limits.thread_count() > 1
        self._abandoned = threading.Event()
        if self._owns_executor:
            threads = min(limits.thread_count(), _MOST_THREADS)
            executor = ThreadPoolExecutor(threads, "lpm", setattr, (_own_thread, "abandoned", self._abandoned))
        self._executor: Executor | None = executor
        self._progress, self._label = progress, label
        self._pending: deque[Future[Any]] = deque()
        self._started = time.monotonic()
        self._bar: Any = None
        self._done = 0

    def map(self, task: Callable[..., T], arguments: Iterable[tuple[Any, ...]], total: int) -> Iterator[T]:
        """Yield `task(*each)` in order. `total` counts the pieces of this call and of earlier ones."""
        for result in self._results(task, iter(arguments)):
            self._done += 1
            self._show(total)
            yield result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned.set()
        for future in self._pending:
            future.cancel()
        if self._owns_executor and self._executor is not None:
            self._executor.shutdown(wait=False)
        if self._bar is not None:
            self._bar.stop()

    def _results(self, task: Callable[..., T], arguments: Iterator[tuple[Any, ...]]) -> Iterator[T]:
        if self._executor is None:
            yield from (task(*each) for each in arguments)
            return
        while True:
            for each in islice(arguments, _IN_FLIGHT - len(self._pending)):
                self._pending.append(self._executor.submit(task, *each))
            if not self._pending:
                return
            result = self._pending[0].result()
            self._pending.popleft()
            yield result

    def _show(self, total: int) -> None:
        if callable(self._progress):
            self._progress(self._done, total)
            return
        if self._bar is None and (self._progress or (self._progress is None and self._keeps_somebody_waiting())):
            from rich.console import Console
            from rich.progress import Progress as Bar

            self._bar = Bar(console=Console(stderr=True), transient=not self._progress)
            self._bar.add_task(self._label)
            self._bar.start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._done, total=total)

    def _keeps_somebody_waiting(self) -> bool:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return is_watched and time.monotonic() - self._started > _QUIET_SECONDS
