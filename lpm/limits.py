"""The stated limits, and the memory and threads that one computation may use."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from lpm.errors import ModelError

DEFAULT_MEMORY = 4 * 2**30
"""Bytes that one exact computation may hold, unless that is over half of the machine's memory."""

TEXT_LENGTH = 50_000_000
"""Characters in the flat text of one Boolean term."""

CONVERTED_SIZE = 100_000
"""Operands in a Boolean term given to SymPy or PyEDA, whose algorithms visit a shared part once per use."""

FORMULA_SIZE = 200_000
"""Symbols written out in one SymPy formula."""

FORMULA_DEPTH = 100
"""Levels of nesting in one SymPy or PyEDA expression: both libraries recurse."""

EXACT_NODES = 20_000_000
"""Nodes of a diagram that is evaluated in Python objects, such as Fractions."""

COPIES = 100_000
"""Independent copies at one vertex of a scheme."""

FILE_SIZE = 2**30
"""Bytes in one input file, after any unpacking."""

FILE_NESTING = 2000
"""Levels of nesting in one input file. Named gates may refer to each other to any depth."""

INCLUDED_FILES = 1000
"""Files that one model may include."""

EXPANSION = 1_000_000
"""Events that one declaration, such as a common-cause group, may generate."""

ENTITY_LENGTH = 200
"""Characters in an entity that an XML file declares. It may hold no markup and no other entity."""

TITLE_ROWS = 200
"""Rows of a table that are searched for its header."""

IMPLIED_VALUES = 5_000_000
"""Values that a file implies without holding them: empty cells, GraphML defaults, parts of expressions of time."""

PACKING_RATIO = 200
"""How many times larger a workbook may be unpacked than packed. One under 100 kB counts as that size."""

PATH_LENGTH = 2000
"""Characters in the dotted path of an Open-PSA container."""

TABLE_ROWS = 1_000_000
"""Rows in a table of results that is saved."""

EXPRESSION_SIZE = 10_000
"""Parts in one element's expression of time, with its parameters written out. Constant parts count as one."""

EXPRESSION_DEPTH = 100
"""Levels of nesting in such an expression."""

RENEWAL_STEPS = 2**19
"""Steps of the finest lattice on which the renewal equation is solved."""

SCHEDULED_EVENTS = 20_000
"""Tests or maintenances of one element within the time that is averaged over."""

QUADRATURE_PIECES = 1_000_000
"""Pieces into which one integral over time may be cut."""

MARKOV_TRANSITIONS = 2_000_000
"""Working states times elements in a Markov chain, before alike states are merged."""

MARKOV_STATES = 4096
"""Working states of a Markov chain, after alike states are merged."""

EXACT_MARKOV_WORK = 3_000_000
"""Products of terms in solving a chain exactly: 144 states in Fractions, 19 in two symbols, or 4 in six."""

DESIGN_OPTIONS = 10_000_000
"""Options times types of unit in one `Redundancy`."""

POLES = 10
"""Poles of one multipole. Ten have 115,975 partitions."""

POLE_PRODUCT = 1_000_000
"""Pairs of states in one product of multipoles. Two multipoles of seven poles have 769,129."""

COUNTED_NODES = 10_000
"""Nodes of a network whose paths are counted from its size alone."""

MEAN_NODES = 60
"""Nodes of the graphs over which an exact mean reliability is taken."""

LISTED_SETS = 200_000
"""Paths or cuts that a ranking may list one by one."""

MULTIPLIED_SETS = 2000
"""Paths or cuts in an Esary-Proschan bound in Fractions or symbols."""

STATES = 2000
"""States of a wear model, of a flow, or of the operands of a built-in many-state operation."""

RULE_ENTRIES = 1_000_000
"""Combinations of operand states in one many-state rule, and joint states of devices that are coupled."""

STEPS = 1_000_000
"""Steps of wear that are followed one by one: in a history, or under periodic or threshold repair."""

EXACT_STEPS = 10_000
"""Steps of wear in Fractions or SymPy expressions, whose size grows with every step."""

FLOW_FRONTIER = 12
"""Nodes of a flow network, besides its source and sink, that a sweep along the links has begun and not finished."""

FRUITLESS_SWITCHES = 50_000_000
"""Failures and repairs that a simulation without a horizon follows in a row while none of its runs ends."""

MODEL_FILE_NESTING = 100
"""Levels of tables and lists in a TOML model file. Brackets in its formulas may nest to any depth."""

FORMULA_NODES = 500_000
"""Nodes of a diagram that is written as a factored formula, with named results, or as source code."""

LISTED_PRODUCTS = 20_000
"""Products with grouped complements, and prime implicants that are minimised."""

GROUPED_PATHS = 2000
"""Minimal paths from which products with grouped complements are made."""

SIGNATURE_ENTRIES = 1_000_000
"""Entries of one survival signature."""

DERIVATION_SIZE = 200
"""Elements, equations, and products in one sum, of a step-by-step derivation."""

DRAWN_NODES = 80
"""Vertices of a scheme, nodes of a diagram or labels of a network in one picture. More are summarised."""

DRAWN_ROWS = 24
"""Rows of a scheme, or levels of a diagram, in one picture. More are summarised."""

_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_memory: ContextVar[int | None] = ContextVar("memory", default=None)
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def resources(*, memory: int | str | None = None, threads: int | None = None) -> Iterator[None]:
    """Set the memory budget and the number of threads for the work inside a `with` block.

    `memory` is a number of bytes or a text such as "8 GB". Outside a block, the environment variables `LPM_MEMORY`
    and `LPM_THREADS` apply. No result depends on the number of threads.

    >>> with resources(memory="1.5 GB"):
    ...     memory_budget()
    1610612736
    """
    size = _memory.get() if memory is None else _parse_size(memory, "memory")
    count = _threads.get() if threads is None else _parse_count(threads, "threads")
    memory_token, threads_token = _memory.set(size), _threads.set(count)
    try:
        yield
    finally:
        _memory.reset(memory_token)
        _threads.reset(threads_token)


def memory_budget() -> int:
    """Return the bytes that one exact computation may hold."""
    if (chosen := _memory.get()) is not None:
        return chosen
    if text := os.environ.get("LPM_MEMORY"):
        return _parse_size(text, "LPM_MEMORY")
    with suppress(AttributeError, ValueError, OSError):
        return min(DEFAULT_MEMORY, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2)
    return DEFAULT_MEMORY


def thread_count() -> int:
    """Return the number of threads that one computation may use."""
    if (chosen := _threads.get()) is not None:
        return chosen
    if text := os.environ.get("LPM_THREADS"):
        return _parse_count(text, "LPM_THREADS")
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_message(work: str) -> str:
    """Say that `work` outgrew the memory budget, and how to raise it."""
    size = memory_budget()
    unit = next((unit for unit in "gmk" if size >= _UNITS[unit]), "")
    return (
        f"{work} outgrew the memory budget of {size / _UNITS[unit]:.4g} {unit.upper()}B; "
        "raise it with lpm.resources(memory=...) or the environment variable LPM_MEMORY"
    )


def _parse_size(value: int | str, source: str) -> int:
    match = re.fullmatch(r"\s*(\d{1,18}(?:\.\d*)?)\s*(?:([kmgt])i?)?b?\s*", str(value), re.IGNORECASE)
    size = int(float(match[1]) * _UNITS[(match[2] or "").lower()]) if match else 0
    if not 0 < size < 2**62:
        raise ModelError(f"{source} must be a positive number of bytes or a size such as '8 GB', not {value!r}")
    return size


def _parse_count(value: int | str, source: str) -> int:
    if not re.fullmatch(r"\s*[1-9]\d{0,3}\s*", str(value)):
        raise ModelError(f"{source} must be a whole number from 1 to 9999, not {value!r}")
    return int(value)
