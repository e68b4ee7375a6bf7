"""The time of `lpm analyze` on small files, beside that of importing NumPy: `python -m benchmarks.start_up`."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "lpm" / "examples"
ROUNDS = 21
_COMMAND = ["-c", "import sys; from lpm.cli import main; sys.exit(main())", "analyze"]
_FILES = ["cooling.xml", "ship.toml", "backbone.gml", "campus.csv", "pumping.toml"]
CASES = {
    'python -c "import numpy"': ["-c", "import numpy"],
    'python -c "import lpm"': ["-c", "import lpm"],
    **{f"lpm analyze {name}": [*_COMMAND, str(EXAMPLES / name)] for name in _FILES},
}


def seconds(arguments: list[str], environment: dict[str, str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode, so a first round that is not counted writes it.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        # The cases take turns, so that a change in the machine's load falls on all alike.
        rounds = [[seconds(case, environment) for case in CASES.values()] for _ in range(ROUNDS + 1)][1:]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print(f"| Command | Median of {ROUNDS}, ms | Ratio |\n|---|---|---|")
    for name, median in zip(CASES, medians, strict=True):
        print(f"| `{name}` | {1000 * median:.0f} | {median / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
