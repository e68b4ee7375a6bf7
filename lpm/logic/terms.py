"""Boolean terms: an immutable graph in which equal parts are one object.

True means "works". Nothing here recurses or visits a shared part twice, so depth and sharing cost nothing extra.
"""

from __future__ import annotations

import operator
import re
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum
from typing import Any, NoReturn, TypeAlias, TypeVar, overload
from weakref import WeakValueDictionary, ref

from lpm.display import Displayed
from lpm.errors import ModelError

T = TypeVar("T")


class Op(Enum):
    """What a term does with its `args`, and what its `detail` holds."""

    CONSTANT = "constant"  # detail: True or False
    ELEMENT = "element"  # detail: the name
    NOT = "not"
    AND = "and"
    OR = "or"
    XOR = "xor"  # true when an odd number of args are
    AT_LEAST = "at_least"  # detail: how many args must be true
    PROCEDURE = "procedure"  # detail: a Procedure, which says what function of the args this is
    CYCLE = "cycle"  # detail: a Cycle of equations fed by the args; it has many values, and only OUTPUT may use it
    OUTPUT = "output"  # detail: which value of its one arg, a CYCLE
    SLOT = "slot"  # detail: a position; stands for an output or an input inside the equations of a Cycle

    __hash__ = object.__hash__  # Enum's own is written in Python, and terms are hashed by the million.


class Term(Displayed):
    """A Boolean formula over elements, which is true when it works. Combine terms with `& | ~ ^`.

    >>> a, b, c = elements("a b c")
    >>> a & (b | ~c)
    a & (b | ~c)
    """

    __slots__ = ("__weakref__", "args", "detail", "op")
    op: Op
    args: tuple[Term, ...]
    detail: Any

    def __new__(cls, op: Op, args: tuple[Term, ...] = (), detail: Hashable = None) -> Term:
        if op is _ELEMENT:
            return known_elements([detail])[0]
        key = (op, args, detail)
        with _lock:
            term = _living.get(key)
            if term is None:
                term = object.__new__(cls)
                object.__setattr__(term, "op", op)
                object.__setattr__(term, "args", args)
                object.__setattr__(term, "detail", detail)
                _living[key] = term
        return term

    @property
    def name(self) -> str:
        """The name of an element. Other terms have none."""
        if self.op is not Op.ELEMENT:
            raise AttributeError(f"only an element has a name, and {self!r} is a formula")
        return self.detail

    def __and__(self, other: Term | bool) -> Term:
        return _extend(Op.AND, self, other)

    def __or__(self, other: Term | bool) -> Term:
        return _extend(Op.OR, self, other)

    def __xor__(self, other: Term | bool) -> Term:
        return _extend(Op.XOR, self, other)

    def __rand__(self, other: bool) -> Term:
        return _extend(Op.AND, other, self)

    def __ror__(self, other: bool) -> Term:
        return _extend(Op.OR, other, self)

    def __rxor__(self, other: bool) -> Term:
        return _extend(Op.XOR, other, self)

    def __invert__(self) -> Term:
        return self.args[0] if self.op is Op.NOT else Term(Op.NOT, (self,))

    def __bool__(self) -> NoReturn:
        raise TruthError("a term")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a term cannot be changed")

    def __str__(self) -> str:
        from lpm.logic.text import write

        return write(self)

    def __repr__(self) -> str:
        from lpm.logic.text import abbreviate

        return abbreviate(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _first_of_rows, (to_rows([self]),)


class TruthError(ModelError, TypeError):
    """Python's `and`, `or`, `not` or `if` was applied to a term or a system."""

    def __str__(self) -> str:
        return f"{self.args[0]} has no truth value; write & | ~ in place of and, or, not"


# Equal terms are the same object, so comparing and hashing take one step however large they are.
_living: WeakValueDictionary[tuple[Op, tuple[Term, ...], Hashable], Term] = WeakValueDictionary()
_lock = threading.RLock()
_ELEMENT = Op.ELEMENT
_set_op, _set_args, _set_detail = (vars(Term)[slot].__set__ for slot in ("op", "args", "detail"))


class _Elements(dict[str, "ref[Term]"]):
    """The elements by name. A dead one holds on to nothing but its name, so the dead are cleared in bulk.

    That spares each a callback, which would take longer than all the rest of its life.
    """

    room = 1000

    def tidy(self) -> None:
        if len(self) > self.room:
            for name in [name for name, known in self.items() if known() is None]:
                del self[name]
            self.room = 2 * len(self) + _Elements.room


_elements = _Elements()

TRUE = Term(Op.CONSTANT, (), True)
FALSE = Term(Op.CONSTANT, (), False)


def element(name: object) -> Term:
    """Return the element with exactly this name, which may be any text."""
    if not isinstance(name, str) or not name:
        hint = f"; write '{name}'" if isinstance(name, int) else ""
        raise ModelError(f"the name of an element must be a non-empty string, not {name!r}{hint}")
    return known_elements([str(name)])[0]


def known_elements(names: Iterable[Any]) -> list[Term]:
    """Return the elements of names that have been checked already."""
    terms = []
    with _lock:
        for name in names:
            known = _elements.get(name)
            if known is None or (term := known()) is None:
                term = object.__new__(Term)
                _set_op(term, _ELEMENT)
                _set_args(term, ())
                _set_detail(term, name)
                _elements[name] = ref(term)
            terms.append(term)
        _elements.tidy()
    return terms


def elements(names: str | Iterable[str]) -> tuple[Term, ...]:
    """Return a tuple of elements, from names separated by spaces or commas, or from a list of any names.

    >>> elements("pump valve")
    (pump, valve)
    >>> elements(["main pump"])
    ("main pump",)
    """
    return tuple(map(element, re.findall(r"[^\s,]+", names) if isinstance(names, str) else collection(names, "names")))


def all_of(terms: Iterable[Term]) -> Term:
    """Return the conjunction, which is true for no terms."""
    return _gate(Op.AND, terms, TRUE)


def any_of(terms: Iterable[Term]) -> Term:
    """Return the disjunction, which is false for no terms."""
    return _gate(Op.OR, terms, FALSE)


def odd_of(terms: Iterable[Term]) -> Term:
    """Return the term that is true when an odd number of the terms are."""
    return _gate(Op.XOR, terms, FALSE)


@overload
def at_least(k: int, terms: Iterable[Term | str | bool]) -> Term: ...
@overload
def at_least(k: int, terms: Iterable[object]) -> Any: ...
def at_least(k: int, terms: Iterable[object]) -> Any:
    """Return the term that works when `k` or more of the terms **work**. A string is the name of an element.

    A system that fails when f of n parts fail is `at_least(n - f + 1, parts)`. If there are Systems among the terms,
    the result is a `System` with their data.

    >>> at_least(2, ["a", "b", "c"])
    at_least(2, a, b, c)
    """
    items: list[Any] = [element(item) if isinstance(item, str) else item for item in collection(terms, "terms")]
    for item in items:
        if hasattr(item, "_joined"):
            return item._joined(lambda *args: at_least(k, args), items)
        if not isinstance(item, Term | bool):
            raise ModelError(f"at_least takes terms, names of elements and Systems, not {item!r}")
    args = tuple(Term(Op.CONSTANT, (), item) if isinstance(item, bool) else item for item in items)
    if isinstance(k, bool) or not hasattr(k, "__index__") or not 0 <= k <= len(args):
        raise ModelError(f"at_least needs a whole k from 0 to {len(args)}, the number of its terms, not {k!r}")
    return Term(Op.AT_LEAST, args, operator.index(k)) if args else TRUE


def collection(items: Iterable[T], what: str) -> list[T]:
    """List `items`, refusing a bare string, which Python would split into letters.

    A set of names is sorted, since it has another order in each process, and the order decides how formulas print.
    """
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ModelError(f"{what} must be a list or another collection, not {items!r}")
    if isinstance(items, set | frozenset) and all(isinstance(item, str) for item in items):
        return sorted(items, key=str)
    return list(items)


def name_of(item: Term | str) -> str:
    """Return the name of an element that is given as a term or by name."""
    if isinstance(item, Term) and item.op is Op.ELEMENT:
        return item.name
    return element(item).name


def walk(*roots: Term) -> list[Term]:
    """List every distinct part of the terms once, each after its args, and args from left to right."""
    order: list[Term] = []
    seen: set[Term] = set()
    stack: list[tuple[Term | None, Any]] = [(None, iter(roots))]
    while stack:
        for arg in stack[-1][1]:
            if arg not in seen:
                seen.add(arg)
                if arg.args:
                    stack.append((arg, iter(arg.args)))
                    break
                order.append(arg)
        else:
            finished = stack.pop()[0]
            if finished is not None:
                order.append(finished)
    return order


def fold(roots: Iterable[Term], combine: Callable[[Term, list[T]], T]) -> dict[Term, T]:
    """Compute `combine(part, values of its args)` for every part of the terms."""
    values: dict[Term, T] = {}
    for part in walk(*roots):
        values[part] = combine(part, [values[arg] for arg in part.args])
    return values


def element_names(*roots: Term) -> tuple[str, ...]:
    """Return the names of the elements in the terms, in order of first appearance."""
    return tuple([part.detail for part in walk(*roots) if part.op is _ELEMENT])


def substitute(roots: Iterable[Term], replacements: Mapping[Term, Term]) -> list[Term]:
    """Return the terms with some of their parts replaced, all at once."""
    roots = list(roots)

    def rebuild(part: Term, args: list[Term]) -> Term:
        if part in replacements:
            return replacements[part]
        if part.op is Op.NOT:
            return ~args[0]
        return Term(part.op, tuple(args), part.detail) if args else part

    rebuilt = fold(roots, rebuild)
    return [rebuilt[root] for root in roots]


Rows: TypeAlias = tuple[list[tuple[Op, tuple[int, ...], Hashable]], list[int]]


def to_rows(roots: Iterable[Term]) -> Rows:
    """Flatten terms into rows that refer to earlier rows by position, so that pickling them does not recurse."""
    roots = list(roots)
    position = {part: index for index, part in enumerate(walk(*roots))}
    rows = [(part.op, tuple(position[arg] for arg in part.args), part.detail) for part in position]
    return rows, [position[root] for root in roots]


def from_rows(flat: Rows) -> list[Term]:
    """Undo `to_rows`."""
    rows, roots = flat
    parts: list[Term] = []
    for op, args, detail in rows:
        parts.append(Term(op, tuple(parts[arg] for arg in args), detail))
    return [parts[root] for root in roots]


def _first_of_rows(flat: Rows) -> Term:
    return from_rows(flat)[0]


def _gate(op: Op, terms: Iterable[Term], empty: Term) -> Term:
    args = tuple(terms)
    if len(args) > 1:
        return Term(op, args)
    return args[0] if args else empty


def _extend(op: Op, left: object, right: object) -> Term:
    left, right = ((TRUE if side else FALSE) if isinstance(side, bool) else side for side in (left, right))
    if not isinstance(left, Term) or not isinstance(right, Term):
        return NotImplemented
    # Only the left side is spread, so that a & b & c is one gate while t = t & t does not double in size.
    return Term(op, (*left.args, right) if left.op is op else (left, right))
