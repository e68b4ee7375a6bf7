"""Random formulas, in the notation of enumeration.py, and random probabilities."""

import random
from fractions import Fraction

from hypothesis import strategies as st

NAMES = "abcdefgh"


def random_formula(rng, names=NAMES, gates=8, negation=True):
    """Draw gates whose inputs are names and earlier gates, so that parts are shared as they are in real trees."""
    pool = list(names)
    for _ in range(gates):
        args = [rng.choice(pool[-4:] if rng.random() < 0.5 else pool) for _ in range(rng.randint(2, 4))]
        if rng.random() < 0.05:
            args.append(rng.random() < 0.5)
        if negation:
            args = [("not", arg) if rng.random() < 0.2 else arg for arg in args]
        kind = rng.choice(["and", "or"] * 3 + [rng.randint(1, len(args))] + ["xor"] * negation)
        pool.append((kind, *args))
    return pool[-1]


def randoms():
    return st.integers(0, 2**32).map(random.Random)


def formulas(names=NAMES, gates=8, negation=True):
    return st.builds(random_formula, randoms(), st.just(names), st.integers(1, gates), st.just(negation))


def chances(names=NAMES):
    """Draw a Fraction for each name, 0 and 1 included."""
    return randoms().map(lambda rng: {name: Fraction(rng.randint(0, 12), 12) for name in names})
