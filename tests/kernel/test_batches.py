import numpy as np
import pytest

import lpm
from lpm._kernel._diagram import instruction_sets
from lpm.logic.terms import element


@pytest.mark.parametrize("instructions", instruction_sets())
@pytest.mark.parametrize(("cases", "threads"), [(1, 1), (31, 1), (33, 2), (40_001, 3)])
def test_every_instruction_set_and_thread_count_gives_the_scalar_result(instructions, cases, threads):
    units = [element(f"a{index}") | (element(f"b{index}") & ~element(f"c{index}")) for index in range(24)]
    evaluator = (diagram := lpm.System(lpm.at_least(12, units))._structure.diagram).evaluator
    weights = np.random.default_rng(1).random((len(diagram.variables), 2, cases))
    weights[:, 1] = 1 - weights[:, 0]
    for works in (True, False):
        found = evaluator.batch(list(weights.reshape(-1, cases)), cases, works, instructions, threads, 2**30)
        for case in {0, cases // 2, cases - 1, *range(0, cases, 997)}:
            assert found[case] == evaluator.signals(weights[..., case].copy())[-1, int(not works)]


def test_the_portable_fallback_is_always_there():
    assert instruction_sets()[-1] == "portable"


@pytest.mark.parametrize("argument", ["p", "q"])
def test_arrays_read_in_place_give_what_copies_give(argument):
    system = lpm.System("(a & b) | (~a & c) | (a & b & d)")
    values = dict(zip("abcd", np.random.default_rng(2).random((4, 70, 6))[:, :, ::2], strict=True))
    assert np.array_equal(system.reliability(**{argument: values}), system.assign(**{argument: values}).reliability())


@pytest.mark.parametrize("wrong", [np.nan, -1e-9, 1.5])
@pytest.mark.parametrize("name", ["a", "d"])
@pytest.mark.parametrize("case", [0, 69])
def test_arrays_read_in_place_are_checked(wrong, name, case):
    values = {each: np.full(70, 0.5) for each in "abcd"}
    values[name][case] = wrong
    with pytest.raises(lpm.ModelError, match=f"'{name}' must lie"):
        lpm.System("(a & b) | (~a & c) | (a & b & d)").reliability(p=values)
