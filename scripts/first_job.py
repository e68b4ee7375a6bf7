"""What a new user does first, checked in an environment that has only the declared dependencies."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import sympy

import lpm
import valm

package = Path(lpm.__file__).parent
assert package.is_relative_to(sys.prefix), f"lpm was imported from {package}, which is not the clean environment"
assert (package / "py.typed").exists()
assert (package.parent / "valm" / "py.typed").exists()

shared_event = lpm.System("(a | b) & (a | c)").assign(q={"a": 0.1, "b": 0.2, "c": 0.3})
assert math.isclose(shared_event.unreliability(), 0.044)
assert math.isclose(shared_event.importance().loc["a", "birnbaum"], 0.44)

p = sympy.Symbol("p")
assert lpm.Network([(1, 2), (2, 3), (3, 4), (4, 1)]).all_terminal().reliability(p=p) == 4 * p**3 - 3 * p**4

worse = valm.MAX(valm.Component("A", [0.5, 0.3, 0.2]), valm.Component("B", [0.6, 0.1, 0.3]))
assert math.isclose(worse.distribution()[2], 0.44)

command, model = Path(sys.executable).with_name("lpm"), package / "examples" / "cooling.xml"
answer = json.loads(subprocess.check_output([command, "analyze", model, "--json"]))
assert math.isclose(answer["failure_probability"], lpm.load(model).unreliability())
with tempfile.TemporaryDirectory() as folder:
    subprocess.check_output([command, "report", model, "-o", page := Path(folder) / "report.html"])
    assert "<svg" in page.read_text(encoding="utf-8")
