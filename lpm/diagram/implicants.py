"""Prime implicants, and the shortest sum of products that Espresso finds among them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from lpm import limits
from lpm._kernel._diagram import Manager, minimal_changes
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.families import Sets
from lpm.diagram.lazy import count_text
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.foreign import require_pyeda
from lpm.logic.terms import Term, all_of, any_of, element

_TRUE, _FALSE = 0, 1  # the kernel's edges


class Implicants(Sets[dict[str, bool]]):
    """Prime implicants. `count()` does not list them; iteration gives each as `{name: works}`, the shortest first.

    >>> import lpm
    >>> lpm.System("(a & b) | (~a & c)").prime_implicants().count()
    3
    """

    def __iter__(self) -> Iterator[dict[str, bool]]:
        # Variable 2i stands for the failure of an element, and 2i + 1 for its working.
        variables = self._sets.variables
        return (dict(sorted((variables[each].name, bool(each & 1)) for each in found)) for found in self._members())


def prime_implicants(structure: Structure) -> Implicants:
    """Return the products that make the structure work, and from which no literal can be dropped."""
    structure.require_independent("prime_implicants()")
    return structure.cached("implicants", lambda: Implicants(_implicants(structure.diagram), "prime implicant"))


def shortest_sum(structure: Structure) -> Term:
    """Return a short sum of products. That of a monotone structure is the sum of its minimal paths."""
    structure.require_independent("shortest_sum()")
    implicants = prime_implicants(structure)
    if implicants.count() > limits.LISTED_PRODUCTS:
        raise LimitError(
            f"the system has {count_text(implicants.count())} prime implicants, and shortest_sum() starts from at most "
            f"{limits.LISTED_PRODUCTS:,}; iterate over prime_implicants() or minimal_paths(), which are lazy"
        )
    products = list(implicants)
    literals = {literal for product in products for literal in product.items()}
    # Where no element stands in both states, every prime implicant is needed.
    if any((name, not works) in literals for name, works in literals):
        products = _espresso(products)
    return sum_of_products(products, structure.elements)


def sum_of_products(products: Iterable[Mapping[str, bool]], names: Sequence[str]) -> Term:
    """Write products in one standard way: the shortest first, and otherwise in the order of `names`."""
    rank = {name: index for index, name in enumerate(names)}
    rows = [sorted((rank[name], not works) for name, works in product.items()) for product in products]
    return any_of(
        all_of(~element(names[index]) if fails else element(names[index]) for index, fails in row)
        for row in sorted(rows, key=lambda row: (len(row), row))
    )


def _implicants(diagram: Diagram) -> Diagram:
    """Give every signal two families, the prime implicants of its being false and of its being true."""
    variables = tuple(variable for variable in diagram.variables for _ in range(2))
    families: list[Module] = []
    for module in diagram.modules:
        inputs = tuple(2 * signal + value for signal in module.inputs for value in (0, 1))
        roots = [families[each - len(variables)].table.root if each >= len(variables) else 2 for each in inputs]
        for value in (False, True):
            unused = not value and len(families) == 2 * len(diagram.modules) - 2
            try:
                families.append(Module(inputs, Table.of([], 0) if unused else _of_table(module.table, value, roots)))
            except MemoryError:
                raise LimitError(limits.memory_message("the family of prime implicants")) from None
    return Diagram(variables, tuple(families))


def _of_table(table: Table, value: bool, roots: Sequence[int]) -> Table:
    """Whether some literals force the table to `value` is a monotone function of them; its minimal sets are the primes.

    `roots` has the root of each literal's family, which is a terminal where the input is constant.
    """
    manager = Manager(limits.memory_budget())
    known = [manager.variable(level) if root > 1 else _TRUE if root else _FALSE for level, root in enumerate(roots)]

    def forces(level: int, low: int, high: int) -> int:
        ways = [known[2 * level], low], [known[2 * level + 1], high], [low, high]
        return manager.conjoin([manager.conjoin(way) ^ 1 for way in ways]) ^ 1

    root = table.fold(_FALSE if value else _TRUE, _TRUE if value else _FALSE, forces)
    if root in (_TRUE, _FALSE):
        return Table.of([], int(root == _TRUE))
    # Contradictory literals force anything. Saying so leaves just the bare pairs of them to be taken out afterwards.
    consistent = [manager.conjoin(known[level : level + 2]) ^ 1 for level in range(0, len(known), 2)]
    root = manager.conjoin([root ^ 1, *consistent]) ^ 1
    sets = Table(*minimal_changes(*manager.table(root), [False] * len(known), True, limits.memory_budget()))
    rows: list[tuple[int, int, int]] = []

    def without_pairs(level: int, low: int, high: int) -> int:
        if level % 2 == 0 and high > 1 and rows[high - 2][0] == level + 1:
            high = rows[high - 2][1]
        rows.extend([(level, low, high)] * bool(high))
        return len(rows) + 1 if high else low

    root = sets.fold(0, 1, without_pairs)
    return Table.of(rows, root)


def _espresso(products: Sequence[Mapping[str, bool]]) -> list[dict[str, bool]]:
    require_pyeda()
    from pyeda.boolalg.espresso import FTYPE, espresso, set_config
    from pyeda.boolalg.minimization import CONFIG

    # In Espresso's notation 1 is false, 2 is true and 3 is either.
    names = sorted({name for product in products for name in product})
    cover = [(tuple(1 + product[name] if name in product else 3 for name in names), (1,)) for product in products]
    set_config(**CONFIG)
    found = espresso(len(names), 1, cover, intype=FTYPE)
    return [{name: code == 2 for name, code in zip(names, cube, strict=True) if code != 3} for cube, _ in found]
