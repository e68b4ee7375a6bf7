"""Integrals over time as SymPy formulas, for laws whose parameters are symbols or fractions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from lpm import limits
from lpm.diagram.diagram import Module
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.laws import Fixed, Lifetime
from lpm.measures import markov
from lpm.measures.data import Data, processes_in
from lpm.measures.probability import probability
from lpm.measures.timeline import Timeline
from lpm.measures.weights import weigh
from lpm.numeric import Chance, Number

_TIME = sympy.Dummy("t", positive=True)


def mttf_formula(structure: Structure, data: Data) -> Any:
    """Return the area under the reliability of a system without returns; an `Integral` if it has no closed form."""
    chances = Timeline.of(data).chances(_TIME)
    lives = {chances[name].p: process.life for name, process in processes_in(data).items()}
    parts = []
    for powers, coefficient in _expanded(structure, chances, works=True).items():
        factors = dict(powers)
        ends = [life.duration for curve in factors if isinstance(life := lives.get(curve), Fixed)]
        rest = sympy.Mul(*(c**power for c, power in factors.items() if not isinstance(lives.get(c), Fixed)))
        if not factors:
            return sympy.oo
        area = _area(rest, sympy.S.Zero, sympy.Min(*ends))
        if area is None and not ends and isinstance(life := lives.get(rest), Lifetime):
            area = life.mapped(sympy.sympify).expectation()
        if area is None:
            return sympy.Integral(probability(structure, chances, works=True), (_TIME, 0, sympy.oo))
        parts.append(coefficient * area)
    total = sympy.Add(*parts)
    return sympy.factor_terms(total) if len(parts) <= 100 else total


def average_formula(structure: Structure, data: Data, window: Sequence[Number], *, works: bool) -> Any:
    """Return the mean availability over a window or, if that is empty, over the one calendar of the long run."""
    if window:
        chances, (start, stop) = Timeline.of(data).chances(_TIME), map(sympy.sympify, window)
    else:
        chances, start, stop = _one_period(Timeline.of(data).long_run())
    parts = []
    for powers, coefficient in _expanded(structure, chances, works=works).items():
        area = _area(sympy.Mul(*(curve**power for curve, power in powers)), start, stop)
        if area is None:
            return sympy.Integral(probability(structure, chances, works=works), (_TIME, start, stop)) / (stop - start)
        parts.append(coefficient * area / (stop - start))
    return sympy.Add(*parts)


def chain_mean(chain: markov.Chain, rates: Sequence[Any], start: Sequence[Any]) -> Any:
    """Return a chain's mean time to failure, by an elimination without fractions, which needs no costly gcd."""
    generator = _generator(chain, [sympy.nsimplify(rate, rational=True) for rate in rates])[0]
    matrix = DomainMatrix.from_Matrix(-generator, composite=True)
    times, scale = matrix.solve_den(DomainMatrix.ones((len(chain), 1), matrix.domain))
    pairs = zip(start, times.to_Matrix(), strict=False)
    return sympy.Add(
        *(weight * (time / matrix.domain.to_sympy(scale)).factor() for weight, time in pairs if weight != 0)
    )


def chain_formula(chain: markov.Chain, rates: Sequence[Any], start: Sequence[Any], t: Any, which: str) -> Any:
    """Return a curve of a chain of one or two states, the most whose eigenvalues are short enough to read."""
    if not 1 <= len(chain) <= 2:
        raise LimitError(
            f"reliability from a Markov chain of {len(chain)} states has no formula, though mttf() may; give numbers"
        )
    generator, exits = _generator(chain, rates)
    ends = exits if which == "density" else sympy.ones(len(chain), 1)
    value, slope = ((sympy.Matrix([start[:-1]]) @ step @ ends)[0] for step in (generator**0, generator))
    middle = generator.trace() / len(chain)
    gap = sympy.sqrt(sympy.factor(middle**2 - generator.det())) if len(chain) == 2 else sympy.S.Zero
    lean = sympy.expand(slope - middle * value)
    if gap == 0:
        curve = (value + lean * t) * sympy.exp(middle * t)
    else:
        curve = sum((value + sign * lean / gap) / 2 * sympy.exp((middle + sign * gap) * t) for sign in (1, -1))
    return 1 - curve if which == "failed" else curve


def as_fraction(value: Any) -> Fraction | float:
    """Return a rational or infinite SymPy number as Python's own."""
    return Fraction(value.p, value.q) if value.is_finite else math.inf


def _generator(chain: markov.Chain, rates: Sequence[Any]) -> tuple[Any, Any]:
    """Return the generator among the working states, and the column of the rates of failure."""
    matrix = sympy.Matrix(chain.rates(np.array([*rates, sympy.S.Zero], dtype=object)))
    return matrix[:, :-1] - sympy.diag(*(sum(row) for row in matrix.tolist())), matrix[:, -1]


def _one_period(steady: Timeline) -> tuple[dict[str, Chance], Any, Any]:
    """Return the chances as functions of the time since the last test or maintenance, and the range of that time."""
    calendars = {(steady.courses[name].first, steady.courses[name].period) for name in steady.periodic}
    if len(calendars) > 1:
        raise ModelError(f"{listing(steady.periodic)} follow different calendars, so their average needs numbers")
    first, period = map(sympy.sympify, calendars.pop())
    within = {sympy.ceiling: 1, sympy.floor: 0}

    def local(value: Any) -> Any:
        return sympy.sympify(value).replace(lambda x: x.func in within and x.has(_TIME), lambda x: within[x.func])

    chances = steady.chances(first + _TIME)
    return {name: Chance(*map(local, chance)) for name, chance in chances.items()}, sympy.S.Zero, period


def _expanded(structure: Structure, chances: Mapping[str, Chance], *, works: bool) -> dict[Any, Any]:
    """Return the probability as a polynomial in the elements' distinct curves: {((curve, power), ...): coefficient}."""
    symbolic = {name: Chance(*map(sympy.sympify, chance)) for name, chance in chances.items()}
    weights = weigh(structure, symbolic).of_variables
    # Only in a group of incompatible events is q anything but 1 - p, and its weights are constant.
    used = [value for p, q in weights for value in ((p,) if p.has(_TIME) else (p, q)) if not value.is_Number]
    atoms = list(dict.fromkeys(used))
    inexact = any(value.is_Float for weight in weights for value in weight)
    ring, *generators = sympy.ring([sympy.Dummy() for _ in atoms], sympy.QQ)
    generator = dict(zip(atoms, generators, strict=True))

    def convert(value: Any) -> Any:
        return generator[value] if value in generator else ring(sympy.Rational(value))

    def pair(p: Any, q: Any) -> Chance:
        if p.is_Number and abs(p + q - 1) < 1e-15:
            # Rounded weights must still sum to 1, or terms that should cancel would make the area infinite.
            return Chance(1 - convert(q), convert(q)) if q < p else Chance(convert(p), 1 - convert(p))
        return Chance(convert(p), 1 - convert(p) if p.has(_TIME) or p + q == 1 else convert(q))

    def combine(module: Module, inputs: list[Chance]) -> Chance:
        def node(level: int, low: Any, high: Any) -> Any:
            p, q = inputs[level]
            if len(p) * len(high) + len(q) * len(low) > limits.FORMULA_SIZE // max(len(atoms), 10) * 10:
                raise LimitError("the integral over time has too many terms for a formula; use floats or fewer symbols")
            return p * high + q * low

        p = module.table.fold(ring.zero, ring.one, node)
        return Chance(p, 1 - p)

    polynomial = structure.diagram.signals([pair(*weight) for weight in weights], combine)[-1][not works]
    terms: dict[Any, list[Any]] = {}
    for powers, coefficient in polynomial.terms() if polynomial else ():
        factors = [(atom, power) for atom, power in zip(atoms, powers, strict=True) if power]
        constant = sympy.Mul(*(atom**power for atom, power in factors if not atom.has(_TIME)))
        number = ring.domain.to_sympy(coefficient)
        key = tuple((atom, power) for atom, power in factors if atom.has(_TIME))
        terms.setdefault(key, []).append((number.evalf() if inexact else number) * constant)
    return {key: sympy.Add(*parts) for key, parts in terms.items()}


def _area(curve: Any, start: Any, stop: Any) -> Any:
    """Integrate a polynomial in time and in exponentials of time, or return None if the curve is something else."""
    names = {atom: sympy.Dummy() for atom in curve.atoms(sympy.exp) if atom.has(_TIME)}
    polynomial = curve.xreplace(names).as_poly(_TIME, *names.values())
    if polynomial is None:
        return None
    parts = []
    for (degree, *powers), coefficient in polynomial.terms():
        exponent = sympy.Add(*(power * atom.exp for atom, power in zip(names, powers, strict=True)))
        part = _basic_area(degree, sympy.expand_power_base(sympy.expand_mul(exponent), force=True), start, stop)
        if part is None:
            return None
        parts.append(coefficient * part)
    return sympy.Add(*parts)


def _basic_area(degree: int, exponent: Any, start: Any, stop: Any) -> Any:
    """Integrate t**degree * exp(exponent), for the exponents that exponential, gamma and Weibull lives give."""
    rates: dict[Any, Any] = {}
    for term in sympy.Add.make_args(exponent) if exponent != 0 else ():
        factor, rest = term.as_independent(_TIME, as_Add=False)
        base, power = sympy.powsimp(rest).as_base_exp()
        if base != _TIME or power.has(_TIME):
            return None
        power = sympy.nsimplify(power, rational=True)
        rates[power] = rates.get(power, 0) - factor
    if not rates:
        return (stop ** (degree + 1) - start ** (degree + 1)) / (degree + 1)
    if len(rates) == 1:
        [(power, rate)] = rates.items()
        shape = (degree + 1) / power
        whole = sympy.gamma(shape) if start == 0 else sympy.uppergamma(shape, rate * start**power)
        beyond = 0 if stop == sympy.oo else sympy.uppergamma(shape, rate * stop**power)
        unit = sympy.Mul(*(sympy.powdenest(part**-shape, force=True) for part in sympy.Mul.make_args(rate)))
        if start == 0 and stop == sympy.oo and degree == 0:
            return sympy.gamma(1 + shape) * unit
        return (whole - beyond) / power * unit
    if set(rates) == {1, 2} and degree == 0 and start == 0 and stop == sympy.oo:
        root = sympy.powdenest(sympy.sqrt(rates[2]), force=True)
        shift = rates[1] / (2 * root)
        return sympy.sqrt(sympy.pi) / (2 * root) * sympy.exp(shift**2) * sympy.erfc(shift)
    return None
