"""An independent reference: random trees as plain tuples, evaluated by listing every joint state.

A description is a name, or (operation, parameter, operand, ...).
"""

import itertools
import math
from collections import Counter
from fractions import Fraction

import valm

KINDS = ["MAX", "MIN", "SUM", "CAPACITY_SUM", "DIFF", "MIX", "K_OF_N", "weighted", "table", "chance"]
A = valm.Component("A", [Fraction(1, 2), Fraction(3, 10), Fraction(1, 5)])
B = valm.Component("B", [Fraction(3, 5), Fraction(1, 10), Fraction(3, 10)])
C = valm.Component("C", [Fraction(1, 4), Fraction(1, 2), Fraction(1, 4)])


def fractions(nested):
    return Fraction(nested) if isinstance(nested, str | int) else [fractions(item) for item in nested]


def random_vector(rng, states):
    weights = [rng.randint(0, 4) for _ in range(states)]
    weights[rng.randrange(states)] += 1
    return [Fraction(weight, sum(weights)) for weight in weights]


def random_description(rng, names, states, gates, kinds=KINDS):
    pool = list(names)
    for _ in range(gates):
        kind = rng.choice(kinds)
        count = 2 if kind == "DIFF" else rng.randint(1, 3) if kind in ("table", "chance") else rng.randint(1, 4)
        operands = [rng.choice(pool[-3:] if rng.random() < 0.35 else pool) for _ in range(count)]
        cases = list(itertools.product(range(1, states + 1), repeat=count))
        draws = [random_vector(rng, states) for _ in range(3)]
        parameter = {
            "MIX": rng.choice([Fraction(1, 2), Fraction(1, 5)]),
            "K_OF_N": rng.randint(1, count),
            "weighted": [rng.randint(0, 2) for _ in operands],
            "table": {case: rng.randint(1, states) for case in cases},
            "chance": {case: rng.choice([*draws, rng.randint(1, states)]) for case in cases},
        }.get(kind)
        pool.append((kind, parameter, *operands))
    return pool[-1]


def random_model(rng, kinds=KINDS):
    """Return a description and the vectors of the components that it uses."""
    states = rng.randint(2, 4)
    description = random_description(rng, "abcde"[: rng.randint(2, 7 - states)], states, rng.randint(1, 5), kinds)
    return description, {name: random_vector(rng, states) for name in sorted(names_in(description))}


def names_in(description):
    return {description} if isinstance(description, str) else set().union(*map(names_in, description[2:]))


def build(description, vectors):
    if isinstance(description, str):
        return valm.Component(description, vectors[description])
    kind, parameter, *below = description
    operands = [build(operand, vectors) for operand in below]
    if kind in ("table", "chance"):
        return valm.Rule(parameter)(*operands)
    keyword = {"MIX": "weight", "K_OF_N": "k", "weighted": "weights"}.get(kind)
    return getattr(valm, "SUM" if kind == "weighted" else kind)(*operands, **({keyword: parameter} if keyword else {}))


def outcomes(kind, parameter, case, n):
    """Return the pairs (state, probability) that an operation gives for known states."""
    if kind == "MIX":
        return [(max(case), parameter), (min(case), 1 - parameter)]
    result = {
        "MAX": lambda: max(case),
        "MIN": lambda: min(case),
        "SUM": lambda: min(sum(case) - len(case) + 1, n),
        "weighted": lambda: min(1 + sum(w * (i - 1) for w, i in zip(parameter, case, strict=True)), n),
        "CAPACITY_SUM": lambda: max(n - sum(n - i for i in case), 1),
        "DIFF": lambda: abs(case[0] - case[1]) + 1,
        "K_OF_N": lambda: sorted(case)[parameter - 1],
    }.get(kind, lambda: parameter[case])()
    return [(result, 1)] if isinstance(result, int) else enumerate(result, 1)


def given_states(description, state, n):
    if isinstance(description, str):
        return {state[description]: 1}
    kind, parameter, *below = description
    result = Counter()
    for picks in itertools.product(*(given_states(operand, state, n).items() for operand in below)):
        for outcome, chance in outcomes(kind, parameter, tuple(pick[0] for pick in picks), n):
            result[outcome] += chance * math.prod(pick[1] for pick in picks)
    return result


def joint_states(vectors):
    """Yield every assignment of states, from 1, that can occur, with its probability."""
    for picks in itertools.product(*(enumerate(vector, 1) for vector in vectors.values())):
        if chance := math.prod(pick[1] for pick in picks):
            yield dict(zip(vectors, (pick[0] for pick in picks), strict=True)), chance


def enumerated(description, vectors):
    n = len(next(iter(vectors.values())))
    total = [0] * n
    for state, chance in joint_states(vectors):
        for outcome, share in given_states(description, state, n).items():
            total[outcome - 1] += chance * share
    return total
