import ctypes
import pickle
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import lpm
from tests.cases import bridge, cases

AWKWARD = ['*/ "quoted" \\', "lambda", "насос??/", "line\nbreak", "{p}"]


def module_of(system):
    namespace = {}
    exec(system.to_python(), namespace)
    return namespace


@given(cases())
def test_python_source_equals_enumeration(case):
    module = module_of(case.system)
    assert module["reliability"](p=case.p) == case.probability()
    assert module["unreliability"](q=[1 - case.p[name] for name in module["ELEMENTS"]]) == 1 - case.probability()


def test_python_source_keeps_small_probabilities_and_awkward_names():
    module = module_of(lpm.System.from_paths([AWKWARD]))
    assert module["ELEMENTS"] == tuple(AWKWARD)
    assert module["unreliability"](q=1e-18) == pytest.approx(5e-18, rel=1e-14, abs=0)
    with pytest.raises(ValueError, match="need 5 values"):
        module["reliability"](p=[0.9])


@pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
def test_c_source_compiles_cleanly_and_keeps_small_probabilities(tmp_path):
    systems = {
        "bridge": bridge(),
        "awkward": lpm.System.from_paths([AWKWARD]),
        "grouped": lpm.System("(a & b) | (c ^ d)", incompatible=[["~a", "~b", "~c"]]),
        "constant": lpm.System("true"),
    }
    (tmp_path / "all.c").write_text("".join(system.to_c(prefix) for prefix, system in systems.items()))
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "-o", "all.so", "all.c"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "all.so"))
    for prefix, system in systems.items():
        works, fails = (getattr(library, f"{prefix}_{measure}") for measure in ("reliability", "unreliability"))
        works.restype = fails.restype = ctypes.c_double
        values = ctypes.c_double * 5
        assert works(values(*[0.9] * 5), None) == pytest.approx(system.reliability(p=0.9))
        exact = float(system.unreliability(q=Fraction(1e-18)))
        assert fails(None, values(*[1e-18] * 5)) == pytest.approx(exact, rel=1e-14, abs=0)
    assert [name.decode() for name in (ctypes.c_char_p * 5).in_dll(library, "awkward_elements")] == AWKWARD


def test_the_prefix_of_c_functions_is_checked():
    with pytest.raises(lpm.ModelError, match="prefix"):
        bridge().to_c("a(); b")


def test_the_numpy_function_takes_a_row_for_each_element():
    function = pickle.loads(pickle.dumps(bridge().to_numpy()))
    assert function(p=np.tile([0.5, 0.9], (5, 1))) == pytest.approx([0.5, 0.97848])
    assert function(q=[0.1] * 5) == function(q=0.1) == pytest.approx(0.97848)
    with pytest.raises(lpm.ModelError, match="each of the 5 elements"):
        function(p=np.full((2, 5), 0.9))
