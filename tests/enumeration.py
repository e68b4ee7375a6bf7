"""The reference for the engine: every state is listed, and formulas are nested tuples that lpm never sees."""

import itertools
import math

from lpm.logic import terms


def states(names):
    """Yield every mapping of the names to True (works) or False."""
    for values in itertools.product((False, True), repeat=len(names)):
        yield dict(zip(names, values, strict=True))


def value(formula, state):
    """Evaluate a name, a bool, ("not", f), ("and" | "or" | "xor", f...) or (k, f...) for at least k."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, str):
        return state[formula]
    kind, *args = formula
    count = sum(value(arg, state) for arg in args)
    if isinstance(kind, int):
        return count >= kind
    return {"not": count == 0, "and": count == len(args), "or": count > 0, "xor": count % 2 == 1}[kind]


def term(formula):
    """Build the lpm term of such a formula."""
    if isinstance(formula, bool):
        return terms.TRUE if formula else terms.FALSE
    if isinstance(formula, str):
        return terms.element(formula)
    kind, *args = formula
    args = [term(arg) for arg in args]
    if isinstance(kind, int):
        return terms.at_least(kind, args)
    return ~args[0] if kind == "not" else {"and": terms.all_of, "or": terms.any_of, "xor": terms.odd_of}[kind](args)


def state_probability(state, p, groups=()):
    """Return the probability of one state. A group lists (name, works) events, of which at most one occurs."""
    grouped = {name for group in groups for name, _ in group}
    product = math.prod(p[name] if works else 1 - p[name] for name, works in state.items() if name not in grouped)
    for group in groups:
        chances = [p[name] if works else 1 - p[name] for name, works in group]
        occurring = [chance for chance, (name, works) in zip(chances, group, strict=True) if state[name] == works]
        product *= 0 if len(occurring) > 1 else occurring[0] if occurring else 1 - sum(chances)
    return product


def probability(works, p, groups=()):
    """Sum the probabilities of the states of the names in `p` for which `works(state)` is true."""
    return sum(state_probability(state, p, groups) for state in states(list(p)) if works(state))


def minimal_sets(works, names, working):
    """Return the minimal paths if `working`, and otherwise the minimal cuts."""
    found = [frozenset(n for n in names if state[n] == working) for state in states(names) if works(state) == working]
    return {candidate for candidate in found if not any(other < candidate for other in found)}
