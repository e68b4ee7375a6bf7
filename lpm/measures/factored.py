"""The SymPy expressions of nested blocks: their size, their probability and its derivatives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from lpm import limits
from lpm.diagram.blocks import Block, Blocks, Shape, Wire
from lpm.diagram.lazy import count_text
from lpm.errors import LimitError
from lpm.numeric import Chance

NAMED_FORM = "named_polynomial(), whose size is linear in the diagram's"


def symbol_count(expression: Any) -> int:
    """Return the number of symbols that an expression writes out."""
    return 1 if expression.is_Symbol else sum(part.is_Symbol for part in sympy.preorder_traversal(expression))


def too_large(what: str, size: int, way_out: str = NAMED_FORM) -> LimitError:
    """Word the refusal of a formula."""
    return LimitError(
        f"{what} would write out up to {count_text(size)} symbols, and the limit is {limits.FORMULA_SIZE:,}; "
        f"use {way_out}"
    )


class Factored:
    """The formulas of blocks whose variables have the given weights. Only `size` and `depth` are computed at once."""

    def __init__(self, blocks: Blocks, weights: Sequence[Chance]) -> None:
        self._blocks, self._root, self._used = blocks.blocks, blocks.root, blocks.used()
        self._sizes, self._depths = {0: 0}, {0: 0}
        self._written: dict[Wire, Any] = {0: sympy.S.One, 1: sympy.S.Zero}
        for wire, (p, q) in zip(blocks.variables, weights, strict=True):
            self._written[wire], self._written[wire ^ 1] = p, q
            self._sizes[wire >> 1], self._depths[wire >> 1] = max(symbol_count(p), symbol_count(q)), 1
        for number in self._used:
            if parts := self._blocks[number].parts:
                self._sizes[number] = sum(self._sizes[wire >> 1] for wire in parts)
                self._depths[number] = self._depth(self._blocks[number]) if self._sizes[number] else 0
        self.size, self.depth = self._sizes[self._root >> 1], self._depths[self._root >> 1]

    @property
    def fits(self) -> bool:
        """Whether the formula is within the limits."""
        return self.size <= limits.FORMULA_SIZE and self.depth <= limits.FORMULA_DEPTH

    def probability(self, works: bool = True) -> Any:
        """Return the probability that the root is true, or that it is false."""
        self._require_fit()
        for number in self._used:
            if number and not self._sizes[number] and self._blocks[number].parts:
                self._work_out(number)
        return self._expression(self._root ^ (not works))

    def slopes(self) -> dict[int, Any]:
        """Return the derivative of the probability by the weight of `high`, for every variable that it has."""
        self._require_fit()
        if (size := self._slopes_size()) > 10 * limits.FORMULA_SIZE:
            raise LimitError(
                f"the formulas of the gradient would write out up to {count_text(size)} symbols, and the limit is "
                f"{10 * limits.FORMULA_SIZE:,}; give numbers as p= or q=, or differentiate polynomial() by one symbol"
            )
        self.probability()
        # Signs are kept apart, since SymPy would turn -(1 - p) into p - 1.
        slopes: dict[int, dict[int, tuple[int, Any]]] = {}
        for number in self._used:
            terms = defaultdict(list)
            for wire, factor in self._influences(self._blocks[number]):
                for variable, (sign, slope) in slopes[wire >> 1].items():
                    terms[variable].append((-sign if wire & 1 else sign, factor * slope))
            slopes[number] = {variable: _signed_sum(parts) for variable, parts in terms.items()}
            if self._blocks[number].shape is Shape.VARIABLE:
                slopes[number] = {number - 1: (1, sympy.S.One)}
        turn = -1 if self._root & 1 else 1
        return {variable: turn * sign * slope for variable, (sign, slope) in slopes[self._root >> 1].items()}

    def definitions(self, names: Iterator[Any], longest: int) -> tuple[list[tuple[Any, Any]], Any]:
        """Name the blocks that are used twice or write over `longest` symbols. Return them and the root's formula."""
        uses: dict[int, list[Wire]] = defaultdict(list)
        for number in self._used:
            for wire in self._blocks[number].parts:
                uses[wire >> 1].append(wire)
        definitions = []
        for number in self._used:
            if not (parts := self._blocks[number].parts):
                continue
            self._sizes[number] = sum(self._sizes[wire >> 1] for wire in parts)
            if not self._sizes[number]:
                self._work_out(number)
            elif uses[number] and (len(uses[number]) > 1 or self._sizes[number] > longest):
                wire, name = min(uses[number]), next(names)
                definitions.append((name, self._expression(wire)))
                self._written[wire], self._written[wire ^ 1], self._sizes[number] = name, 1 - name, 1
        return definitions, self._expression(self._root)

    def _require_fit(self) -> None:
        if self.size > limits.FORMULA_SIZE:
            raise too_large("the factored form", self.size)
        if not self.fits:
            raise LimitError(
                f"the factored form would nest {self.depth:,} levels deep, and SymPy is safe up to "
                f"{limits.FORMULA_DEPTH}; use {NAMED_FORM}"
            )

    def _depth(self, block: Block) -> int:
        # A product within a product is written as one.
        return max(self._depths[wire >> 1] + 2 * (not self._merges(block, wire)) for wire in block.parts)

    def _merges(self, block: Block, part: Wire) -> bool:
        return block.shape is Shape.ALL and not part & 1 and self._blocks[part >> 1].shape is Shape.ALL

    def _work_out(self, number: int) -> None:
        """Compute both sides of a block without symbols, neither by subtraction, so that floats keep their digits."""
        shape, parts, _ = self._blocks[number]
        sides = self._numbers(parts) if shape is Shape.ALL else (self._cases(parts, 0), self._cases(parts, 1))
        self._written[2 * number], self._written[2 * number + 1] = sides

    def _numbers(self, factors: Sequence[Wire]) -> tuple[Any, Any]:
        p, q = sympy.S.One, sympy.S.Zero
        for wire in factors:
            p, q = p * self._written[wire], q + p * self._written[wire ^ 1]
        return p, q

    def _expression(self, wire: Wire) -> Any:
        """Write one side of a block. The recursion is as deep as the formula, which is within the limit."""
        if wire not in self._written:
            shape, parts, _ = self._blocks[wire >> 1]
            self._written[wire] = self._all(wire) if shape is Shape.ALL else self._cases(parts, wire & 1)
        return self._written[wire]

    def _cases(self, parts: Sequence[Wire], negated: int) -> Any:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        return sympy.Add(*[self._expression(test) * self._expression(outcome ^ negated) for test, outcome in pairs])

    def _all(self, wire: Wire) -> Any:
        block, factors = self._blocks[wire >> 1], []
        pending = list(block.parts)
        while pending:
            if self._merges(block, part := pending.pop()) and part not in self._written:
                pending += self._blocks[part >> 1].parts
            else:
                factors.append(part)
        p, q = self._numbers([part for part in factors if not self._sizes[part >> 1]])
        symbolic = [part for part in factors if self._sizes[part >> 1]]
        product = sympy.Mul(*map(self._expression, symbolic))
        if not wire & 1:
            return p * product
        if not q.is_Float:
            return 1 - p * product
        # Multiplied out, the sum would round q away.
        rest = 1 - product if len(symbolic) > 1 else self._expression(symbolic[0] ^ 1)
        return q + sympy.Mul(p, rest, evaluate=not rest.is_Add)

    def _influences(self, block: Block) -> Iterator[tuple[Wire, Any]]:
        """Yield the parts of a block, each with the derivative of the block's probability by the part's."""
        shape, parts, _ = block
        if shape is Shape.ALL:
            factors = [self._expression(wire) for wire in parts]
            for index, wire in enumerate(parts):
                yield wire, sympy.Mul(*factors[:index], *factors[index + 1 :])
        for test, outcome in zip(parts[::2], parts[1::2], strict=True) if shape is Shape.CASES else ():
            yield outcome, self._expression(test)
        # The last condition is "none of the others", so it loses what they gain.
        for test, outcome in zip(parts[:-2:2], parts[1:-2:2], strict=True) if shape is Shape.CASES else ():
            yield test, self._expression(outcome) - self._expression(parts[-1])

    def _slopes_size(self) -> int:
        # Each derivative is about as long as the formula.
        return sum(self._blocks[number].shape is Shape.VARIABLE for number in self._used) * self.size


def _signed_sum(terms: Sequence[tuple[int, Any]]) -> tuple[int, Any]:
    common = max(sign for sign, _ in terms)
    return common, sympy.Add(*(common * sign * term for sign, term in terms))
