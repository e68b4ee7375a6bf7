"""Stand-alone source code for a structure's probability.

The code carries the probabilities of working and of failing side by side, and only adds and multiplies them, so a small
one keeps its digits. Names of elements stand only in string literals.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from lpm import limits
from lpm.diagram.diagram import Module, Variable
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError
from lpm.numeric import Chance

_PYTHON = '''\
"""The exact probability that a system works. Written by lpm, and needs no library."""

ELEMENTS = ({names})


def reliability(*, p=None, q=None):
    """Return the probability of working, from the elements' probabilities of working (p) or of failing (q)."""
    return _chances(p, q)[0]


def unreliability(*, p=None, q=None):
    """Return the probability of failing. Give q to keep the digits of a small one."""
    return _chances(p, q)[1]


def _values(given):
    """Read a mapping by name, a sequence in the order of ELEMENTS, or one number for all."""
    if hasattr(given, "keys"):
        return [given[name] for name in ELEMENTS]
    values = list(given) if hasattr(given, "__len__") else [given] * len(ELEMENTS)
    if len(values) != len(ELEMENTS):
        raise ValueError(f"need {{len(ELEMENTS)}} values, one for each of ELEMENTS, not {{len(values)}}")
    return values


def _chances(p, q):
    if (p is None) == (q is None):
        raise ValueError("give either p or q")
    if q is None:
        p = _values(p)
        q = [1 - value for value in p]
    else:
        q = _values(q)
        p = [1 - value for value in q]
{body}
    return {works}, {fails}
'''

_C = """\
/* The exact probability that a system works. Written by lpm, and needs no library. */

const int {prefix}_element_count = {count};
const char *const {prefix}_elements[] = {{{names}0}};

/* p and q hold the elements' probabilities of working and of failing, in the order above. One of them may be null.
   Give q to keep the digits of a small probability of failing. */
static double {prefix}_chance(const double *p, const double *q, int of_working) {{
    double P[{count} + 1], Q[{count} + 1];
    for (int i = 0; i < {count}; ++i) {{
        P[i] = p ? p[i] : 1 - q[i];
        Q[i] = q ? q[i] : 1 - p[i];
    }}
{body}
    (void)P, (void)Q;
    return of_working ? {works} : {fails};
}}

double {prefix}_reliability(const double *p, const double *q) {{ return {prefix}_chance(p, q, 1); }}
double {prefix}_unreliability(const double *p, const double *q) {{ return {prefix}_chance(p, q, 0); }}
"""


def python_source(structure: Structure) -> str:
    """Return a Python module with the functions `reliability` and `unreliability`."""
    program = _Program(structure, lambda index: Chance(f"p[{index}]", f"q[{index}]"))
    body = "\n".join(f"    {name} = {value}" for name, value in program.needed())
    names = "".join(f"\n    {name!a}," for name in structure.elements) + "\n"
    return _PYTHON.format(names=names, body=body, works=program.result.p, fails=program.result.q)


def c_source(structure: Structure, prefix: str) -> str:
    """Return a C file with the functions `PREFIX_reliability` and `PREFIX_unreliability`."""
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", prefix):
        raise ModelError(f"the prefix of C functions is a letter followed by letters, digits and _, not {prefix!r}")
    program = _Program(structure, lambda index: Chance(f"P[{index}]", f"Q[{index}]"))
    body = "\n".join(f"    const double {name} = {value};" for name, value in program.needed())
    names = "".join(f"\n    {_c_string(name)}," for name in structure.elements) + "\n    "
    works, fails = program.result
    return _C.format(prefix=prefix, count=len(structure.elements), names=names, body=body, works=works, fails=fails)


class _Program:
    """Assignments in the syntax that both languages share: w is a probability of working, and f of failing."""

    def __init__(self, structure: Structure, argument: Callable[[int], Chance]) -> None:
        diagram = structure.diagram
        if diagram.size > limits.FORMULA_NODES:
            raise LimitError(
                f"the diagram has {diagram.size:,} nodes, and source code allows {limits.FORMULA_NODES:,}; "
                "use to_numpy()"
            )
        self._lines: list[tuple[str, str]] = []
        self._arguments = {name: argument(index) for index, name in enumerate(structure.elements)}
        self.result = diagram.signals([self._weight(variable) for variable in diagram.variables], self._module)[-1]

    def needed(self) -> Iterator[tuple[str, str]]:
        """Return the assignments that the result depends on, in order."""
        used, lines = set(self.result), []
        for name, value in reversed(self._lines):
            if name in used:
                used.update(value.split())
                lines.append((name, value))
        return reversed(lines)

    def _assign(self, letter: str, value: str) -> str:
        if " " not in value:
            return value
        self._lines.append((f"{letter}{len(self._lines)}", value))
        return self._lines[-1][0]

    def _weight(self, variable: Variable) -> Chance:
        if not variable.group:
            return self._arguments[variable.name]
        events = [
            self._arguments[name][:: 1 if works else -1] for name, works in variable.group[: variable.position + 1]
        ]
        if variable.continues:
            return Chance(events[-1][0], "1")
        none = events[0][1]
        for occurs, _ in events[1:]:
            none = self._assign("n", f"{none} - {occurs}")
        return Chance(events[-1][0], none)

    def _module(self, module: Module, inputs: list[Chance]) -> Chance:
        def side(letter: str, level: int, low: str, high: str) -> str:
            branches = [pair for pair in zip(inputs[level], (high, low), strict=True) if "0" not in pair]
            products = [" * ".join(factor for factor in pair if factor != "1") or "1" for pair in branches]
            return self._assign(letter, " + ".join(products) or "0")

        def node(level: int, low: Chance, high: Chance) -> Chance:
            return Chance(side("w", level, low.p, high.p), side("f", level, low.q, high.q))

        return module.table.fold(Chance("0", "1"), Chance("1", "0"), node)


def _c_string(text: str) -> str:
    # A question mark could start a trigraph.
    raw = text.encode("utf-8", "surrogatepass")
    return '"' + "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in raw) + '"'
