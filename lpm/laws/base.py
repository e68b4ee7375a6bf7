"""What all laws share: they are immutable records of named parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from lpm.errors import ModelError
from lpm.laws.maths import Numeric, magnitude, plain, together
from lpm.numeric import Chance, Number, common_kind, common_shape, same_number


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Named values that compare by content, arrays included. `type(x)(**x.parameters)` equals `x`."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this again, without those left at their defaults."""
        pairs = ((field, getattr(self, field.name)) for field in fields(self))
        return {
            field.name: value
            for field, value in pairs
            if field.default is MISSING or not same_number(value, field.default)
        }

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some parameters changed."""
        return type(self)(**{**self.parameters, **changes})

    def numbers(self) -> Iterator[Number]:
        """Yield every numeric parameter, with those of the records inside."""
        for field in fields(self):
            value = getattr(self, field.name)
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Record):
                    yield from item.numbers()
                elif item is not None and not isinstance(item, str | tuple):
                    yield item

    def mapped(self, change: Callable[[Number], Number]) -> Self:
        """Return a copy with `change` applied to each of its `numbers`."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            if isinstance(value, Record):
                return value.mapped(change)
            return change(value) if any(value is number for number in self.numbers()) else value

        return type(self)(**{name: changed(value) for name, value in self.parameters.items()})

    def case(self, shape: tuple[int, ...], index: tuple[int, ...]) -> Self:
        """Return one case of array parameters that are broadcast to `shape`, with floats for all its numbers."""
        return self.mapped(lambda value: float(np.broadcast_to(value, shape)[index]))

    def _check(self, name: str, **bounds: bool) -> None:
        self._set(name, magnitude(getattr(self, name), f"{name} of {type(self).__name__}", **bounds))

    def _check_together(self) -> None:
        common_kind(self.numbers())
        common_shape({f"parameter {index + 1}": value for index, value in enumerate(self.numbers())})

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or all(_same(getattr(self, f.name), getattr(other, f.name)) for f in fields(self))

    def __hash__(self) -> int:
        return hash((type(self), *(_key(getattr(self, field.name)) for field in fields(self))))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.parameters.items())})"


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return same_number(first, second)


def _key(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return (value.shape, value.flat[:4].tobytes()) if isinstance(value, np.ndarray) else value


class Law(Record):
    """The probability that one element works, as a function of time."""

    repairs: ClassVar[bool] = False
    """Whether the law may bring a failed element back by itself."""

    def chance(self, t: Number) -> Chance:
        """Return the probabilities `p` of working and `q` of being failed at time `t`."""
        p, q = self._apply(self._chance, t)
        if isinstance(p, np.ndarray | np.generic):
            p, q = np.clip(p, 0.0, 1.0), np.clip(q, 0.0, 1.0)
        return Chance(plain(p), plain(q))

    def _chance(self, m: Numeric, t: Number, *parameters: Any) -> tuple[Number, Number]:
        """Return p and q, given the functions to use, the time and the law's `numbers`."""
        raise NotImplementedError

    def _apply(self, formula: Callable[..., Any], *times: Number) -> Any:
        m, values = together([*(magnitude(t, "the time t") for t in times), *self.numbers()])
        # A formula computes both sides of each `where`, and one of them may overflow or divide by zero.
        with np.errstate(all="ignore"):
            return formula(m, *values)


class Lifetime(Law):
    """The distribution of a duration: a working time or a repair time."""

    @property
    def constant_rate(self) -> Number:
        """The rate, if this is an exponential law under whatever name, and otherwise None."""
        return None

    def density(self, t: Number) -> Number:
        """Return the probability density at `t`."""
        return plain(self._apply(self._density, t))

    def expectation(self) -> Number:
        """Return the mean duration."""
        return plain(self._apply(self._expectation))

    def outlasted(self, p: Number) -> Number:
        """Return the time that the duration exceeds with probability `p`. It needs numeric parameters."""
        return plain(self._apply(self._outlasted, p))

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Any:
        """Draw an array of durations. Array parameters must broadcast to `size`."""
        m, values = together(list(self.numbers()))
        if type(m) is not Numeric:
            raise ModelError(f"{self!r} has symbols, so it cannot be sampled; give its parameters as numbers")
        with np.errstate(all="ignore"):
            return self._sample(rng, size, *values)

    def _density(self, m: Numeric, t: Number, *parameters: Any) -> Number:
        raise NotImplementedError

    def _expectation(self, m: Numeric, *parameters: Any) -> Number:
        raise NotImplementedError

    def _outlasted(self, m: Numeric, p: Number, *parameters: Any) -> Number:
        raise NotImplementedError

    def _sample(self, rng: np.random.Generator, size: Any, *parameters: Any) -> Any:
        return self._outlasted(Numeric(), 1 - rng.random(size), *parameters)
