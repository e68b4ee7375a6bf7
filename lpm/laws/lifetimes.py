"""Distributions of working and repair times."""

# Each formula names the parameters of its own law, where the base class can only say *parameters.
# mypy: disable-error-code="override"

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.laws.base import Law, Lifetime
from lpm.laws.maths import Array, Numeric, magnitude, ratio
from lpm.laws.quadrature import integrate
from lpm.laws.tails import mended_tail, total_area
from lpm.numeric import Number, is_symbolic, number, same_number


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Exponential(Lifetime):
    """A constant failure or repair `rate`, or its inverse, the `mean`. With a rate of zero it never ends.

    >>> Exponential(mean=1000)
    Exponential(rate=0.001)
    >>> Exponential(rate=0.25).mean
    4.0
    >>> Exponential(rate=1e-20).chance(1)
    Chance(p=1.0, q=1e-20)
    """

    rate: Number

    def __init__(self, *, rate: Number = None, mean: Number = None) -> None:
        if (rate is None) == (mean is None):
            raise ModelError("Exponential takes either rate= or mean=")
        self._set("rate", rate if mean is None else ratio(1, magnitude(mean, "mean of Exponential", positive=True)))
        self._check("rate")

    @property
    def mean(self) -> Number:
        """The mean duration, 1 / `rate`."""
        return self.expectation()

    @property
    def constant_rate(self) -> Number:
        return self.rate

    def replace(self, **changes: Any) -> Exponential:
        return Exponential(**changes) if changes else self

    def expectation(self) -> Number:
        return ratio(1, self.rate)

    def _chance(self, m: Numeric, t: Number, rate: Number) -> tuple[Number, Number]:
        return m.exp(-rate * t), -m.expm1(-rate * t)

    def _density(self, m: Numeric, t: Number, rate: Number) -> Number:
        return rate * m.exp(-rate * t)

    def _outlasted(self, m: Numeric, p: Number, rate: Number) -> Number:
        return -m.log(p) / rate

    def _sample(self, rng: np.random.Generator, size: Any, rate: Number) -> Any:
        return rng.standard_exponential(size) / rate


@dataclass(frozen=True, eq=False, repr=False)
class Weibull(Lifetime):
    """Survival exp(-((t - shift) / scale) ** shape), with no failure before `shift`. A shape over 1 is wear.

    >>> round(Weibull(shape=2, scale=1000, shift=100).chance(600).q, 6)
    0.221199
    """

    shape: Number
    scale: Number
    shift: Number = 0

    def __post_init__(self) -> None:
        self._check("shape", positive=True)
        self._check("scale", positive=True)
        self._check("shift")
        self._check_together()

    @property
    def constant_rate(self) -> Number:
        return ratio(1, self.scale) if same_number(self.shape, 1) and same_number(self.shift, 0) else None

    def _chance(self, m: Numeric, t: Number, shape: Number, scale: Number, shift: Number) -> tuple[Number, Number]:
        wear = (_after(m, t, shift, t - shift) / scale) ** shape
        return m.exp(-wear), -m.expm1(-wear)

    def _density(self, m: Numeric, t: Number, shape: Number, scale: Number, shift: Number) -> Number:
        age = (t - shift) / scale
        return _after(m, t, shift, shape / scale * m.damped_power(age, shape - 1, age**shape))

    def _expectation(self, m: Numeric, shape: Number, scale: Number, shift: Number) -> Number:
        return shift + scale * m.gamma(1 + 1 / shape)

    def _outlasted(self, m: Numeric, p: Number, shape: Number, scale: Number, shift: Number) -> Number:
        return shift + scale * (-m.log(p)) ** (1 / shape)


def _after(m: Numeric, t: Number, start: Number, value: Number) -> Number:
    """Return `value` from `start` on and 0 before, with no case distinction in a formula that starts at 0."""
    return value if is_symbolic(start) and start.is_zero else m.where(t >= start, value, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Normal(Lifetime):
    """A normal duration, conditioned on being positive. `mean` and `sd` are those before the truncation.

    >>> round(Normal(mean=90, sd=30).expectation(), 6)
    90.133135
    """

    mean: Number
    sd: Number

    def __post_init__(self) -> None:
        self._check("mean")
        self._check("sd", positive=True)
        self._check_together()

    def _chance(self, m: Numeric, t: Number, mean: Number, sd: Number) -> tuple[Number, Number]:
        kept = m.normal(mean / sd)
        return m.normal((mean - t) / sd) / kept, m.normal_between(-mean / sd, t / sd) / kept

    def _density(self, m: Numeric, t: Number, mean: Number, sd: Number) -> Number:
        return m.exp(-(((t - mean) / sd) ** 2) / 2) / (m.root_two_pi * sd * m.normal(mean / sd))

    def _expectation(self, m: Numeric, mean: Number, sd: Number) -> Number:
        return mean + sd**2 * self._density(m, 0, mean, sd)

    def _outlasted(self, m: Numeric, p: Number, mean: Number, sd: Number) -> Number:
        from scipy.special import ndtri

        return np.maximum(mean - sd * ndtri(p * m.normal(mean / sd)), 0)

    def _sample(self, rng: np.random.Generator, size: Any, mean: Number, sd: Number) -> Any:
        # Scaling in place is a third quicker than rng.normal.
        times = rng.standard_normal(size)
        times *= sd
        times += mean
        negative = np.flatnonzero(times < 0)
        while len(negative):
            own = [np.broadcast_to(x, times.shape).flat[negative] for x in (mean, sd)]
            times.flat[negative] = rng.normal(own[0], own[1])
            negative = negative[times.flat[negative] < 0]
        return times


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Lifetime):
    """A duration whose natural logarithm is normal, with mean `mu` and standard deviation `sigma`.

    >>> Lognormal(mu=0, sigma=2).chance(1)
    Chance(p=0.5, q=0.5)
    """

    mu: Number
    sigma: Number

    def __post_init__(self) -> None:
        self._check("mu", signed=True)
        self._check("sigma", positive=True)
        self._check_together()

    def _chance(self, m: Numeric, t: Number, mu: Number, sigma: Number) -> tuple[Number, Number]:
        if is_symbolic(t) and t.is_zero:
            return 1 - t, t
        score = (m.log(t) - mu) / sigma
        return m.normal(-score), m.normal(score)

    def _density(self, m: Numeric, t: Number, mu: Number, sigma: Number) -> Number:
        return m.where(t > 0, m.exp(-(((m.log(t) - mu) / sigma) ** 2) / 2) / (m.root_two_pi * sigma * t), 0)

    def _expectation(self, m: Numeric, mu: Number, sigma: Number) -> Number:
        return m.exp(mu + sigma**2 / 2)

    def _outlasted(self, m: Numeric, p: Number, mu: Number, sigma: Number) -> Number:
        from scipy.special import ndtri

        return m.exp(mu - sigma * ndtri(p))

    def _sample(self, rng: np.random.Generator, size: Any, mu: Number, sigma: Number) -> Any:
        return rng.lognormal(mu, sigma, size)


@dataclass(frozen=True, eq=False, repr=False)
class Gamma(Lifetime):
    """A gamma duration with mean `shape * scale`. A whole shape is that many exponential stages in turn.

    >>> Gamma(shape=3, scale=10).expectation()
    30
    """

    shape: Number
    scale: Number

    def __post_init__(self) -> None:
        self._check("shape", positive=True)
        self._check("scale", positive=True)
        self._check_together()

    @property
    def constant_rate(self) -> Number:
        return ratio(1, self.scale) if same_number(self.shape, 1) else None

    def expectation(self) -> Number:
        return self.shape * self.scale

    def _chance(self, m: Numeric, t: Number, shape: Number, scale: Number) -> tuple[Number, Number]:
        return m.gamma_tails(shape, t / scale)

    def _density(self, m: Numeric, t: Number, shape: Number, scale: Number) -> Number:
        return m.damped_power(t / scale, shape - 1, t / scale + m.log_gamma(shape)) / scale

    def _outlasted(self, m: Numeric, p: Number, shape: Number, scale: Number) -> Number:
        from scipy.special import gammainccinv

        return scale * gammainccinv(shape, p)

    def _sample(self, rng: np.random.Generator, size: Any, shape: Number, scale: Number) -> Any:
        return rng.gamma(shape, scale, size)


@dataclass(frozen=True, eq=False, repr=False)
class Fixed(Lifetime):
    """Exactly this `duration`. At that very moment it is over.

    >>> Fixed(8).chance(8)
    Chance(p=0.0, q=1.0)
    """

    duration: Number

    def __post_init__(self) -> None:
        self._check("duration")

    def expectation(self) -> Number:
        return self.duration

    def _chance(self, m: Numeric, t: Number, duration: Number) -> tuple[Number, Number]:
        return m.where(t < duration, 1, 0), m.where(t < duration, 0, 1)

    def _density(self, m: Numeric, t: Number, duration: Number) -> Number:
        return 0 * (t + duration)

    def _outlasted(self, m: Numeric, p: Number, duration: Number) -> Number:
        return duration + 0 * p


@dataclass(frozen=True, eq=False, repr=False)
class SciPyLaw(Lifetime):
    """A continuous distribution of `scipy.stats`, by `name`, with its shapes, `loc` and `scale` as `arguments`.

    `assign` makes one from a frozen distribution. One that reaches below zero is conditioned on being positive.

    >>> SciPyLaw("uniform", (10, 20)).chance(15)
    Chance(p=0.75, q=0.25)
    """

    name: str
    arguments: tuple[Number, ...]

    def __post_init__(self) -> None:
        self._set("arguments", tuple(number(value, f"an argument of {self.name}") for value in self.arguments))
        if any(map(is_symbolic, self.arguments)):
            raise ModelError(f"the SciPy distribution {self.name} takes no symbols")
        try:
            kept = self._frozen.sf(0)
        except TypeError:
            kept = np.nan
        if not np.all(kept > 0):
            raise ModelError(f"{self.name}{self.arguments} has invalid arguments or takes no positive values")

    @property
    def constant_rate(self) -> Number:
        plain = self.name == "expon" and len(self.arguments) == 2 and same_number(self.arguments[0], 0)
        return ratio(1, self.arguments[1]) if plain else None

    def _family(self) -> Any:
        import scipy.stats

        family = getattr(scipy.stats, str(self.name), None)
        if not isinstance(family, scipy.stats.rv_continuous):
            raise ModelError(f"{self.name!r} is not a continuous distribution of scipy.stats")
        return family

    @cached_property
    def _frozen(self) -> Any:
        return self._family()(*(np.asarray(value, dtype=float)[()] for value in self.arguments))

    @cached_property
    def _mended_tail(self) -> Any:
        return None if any(map(np.ndim, self.arguments)) else mended_tail(self._frozen)

    def _apply(self, formula: Any, *times: Number) -> Any:
        if any(map(is_symbolic, times)):
            raise ModelError(f"the SciPy distribution {self.name} has no formula, so t must be a number")
        return super()._apply(formula, *times)

    def _chance(self, m: Numeric, t: Number, *_: Number) -> tuple[Number, Number]:
        law, kept = self._frozen, self._frozen.sf(0)
        p, q = law.sf(t), law.cdf(t)
        if np.any(p < 1e-4) and self._mended_tail is not None:
            p = self._mended_tail(t, p)
        return p / kept, (q - law.cdf(0)) / kept

    def _density(self, m: Numeric, t: Number, *_: Number) -> Number:
        return self._frozen.pdf(t) / self._frozen.sf(0)

    def _expectation(self, m: Numeric, *arguments: Number) -> Number:
        if np.all(self._frozen.cdf(0) == 0):
            return np.nan_to_num(self._frozen.mean(), nan=np.inf, posinf=np.inf)
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        return np.array([self.case(shape, index)._integrated_mean() for index in np.ndindex(shape)]).reshape(shape)

    def _integrated_mean(self) -> float:
        """SciPy's own conditional mean misses a narrow law far from 0, and makes an infinite one finite."""

        def area_up_to(stop: float, marks: Array) -> float:
            edges = np.union1d(marks, self.outlasted(np.array([1, 1 - 1e-12, 0.8, 0.2, 1e-12, 0])))
            edges = np.concatenate([[0], edges[(edges > 0) & (edges < stop)], [stop]])
            return float(integrate(lambda t: self.chance(t).p[None], edges).values[0])

        return total_area(lambda t: self.chance(t).p, [self], area_up_to)

    def _outlasted(self, m: Numeric, p: Number, *_: Number) -> Number:
        return np.maximum(self._frozen.isf(p * self._frozen.sf(0)), 0)


@dataclass(frozen=True, eq=False, repr=False)
class CustomSciPyLaw(SciPyLaw):
    """A distribution that `scipy.stats` does not know by name, such as a histogram. No file can hold it."""

    family: Any

    def numbers(self) -> Any:
        return iter(self.arguments)

    def _family(self) -> Any:
        return self.family

    @cached_property
    def _fingerprint(self) -> bytes:
        return self._frozen.ppf(np.linspace(0, 1, 65).reshape(-1, *[1] * np.ndim(self._frozen.sf(0)))).tobytes()

    # SciPy's objects compare by identity, and freezing or pickling one makes another.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomSciPyLaw) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return hash(self._fingerprint)


def as_law(value: object, label: str) -> Law:
    """Return a law as it is, and a frozen SciPy distribution as a law. `label` names the value in an error."""
    if isinstance(value, Law):
        return value
    stats = sys.modules.get("scipy.stats")
    if stats is not None and isinstance(value, stats.rv_histogram):
        value = value()
    elif _is_random_variable(value):
        from lpm.laws.scipy_variables import VariableFamily

        value = VariableFamily(value)()
    family: Any = getattr(value, "dist", None)
    if stats is None or not isinstance(family, stats.rv_continuous):
        raise ModelError(
            f"{label} must be a law such as lpm.Exponential(rate=...) or lpm.Fixed(duration), "
            f"or a frozen continuous SciPy distribution, not {value!r}"
        )
    frozen: Any = value
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    arguments = tuple(np.asarray(given[name]) for name in names)
    try:
        known = type(family) is type(getattr(stats, family.name, None))
        return SciPyLaw(family.name, arguments) if known else CustomSciPyLaw(family.name, arguments, family)
    except ModelError as error:
        raise ModelError(f"{label}: {error}") from None


def _is_random_variable(value: Any) -> bool:
    """Tell one continuous random variable of SciPy's newer kind, whose base class is not public."""
    bases = {base.__name__ for base in type(value).__mro__ if base.__module__.startswith("scipy.stats")}
    return not bases.isdisjoint({"ContinuousDistribution", "Mixture"}) and np.ndim(value.support()[0]) == 0


def as_lifetime(value: object, label: str) -> Lifetime:
    """Like `as_law`, but only for the distribution of a duration."""
    law = as_law(value, label)
    if not isinstance(law, Lifetime):
        raise ModelError(f"{label} must be the distribution of a duration, which {law!r} is not")
    return law
