"""How saving and loading a model file grow with its size: `python -m benchmarks.model_file`."""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
from pathlib import Path

SIZES = (10_000, 100_000)
# A process of its own for each file, so that the peak of memory is that file's.
_MEASURE = """
import resource, sys, time, lpm, lpm.formats.model_file, lpm.network
def peak():
    try:  # On Linux ru_maxrss starts at the peak of the parent process, which would hide a small load.
        return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) / 2**10
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
before, start = peak(), time.process_time()
model = lpm.load(sys.argv[1])
loaded, memory = time.process_time(), peak() - before
lpm.save(model, sys.argv[1])
print(f"{loaded - start:.2f} | {memory:.0f} | {time.process_time() - loaded:.2f}")
"""


def fault_tree(size: int, rng: random.Random) -> list[str]:
    """Return a binary tree of gates, each with one more input: an event that others may share."""

    def gate(number: int) -> str:
        inputs = [f"g{child}" if child < size else f"e{child - size}" for child in (2 * number + 1, 2 * number + 2)]
        return f'g{number} = "{rng.choice([" & ", " | "]).join([*inputs, f"e{rng.randrange(size)}"])}"'

    events = [f"e{number} = {{ q = {rng.random() / 100:.3g} }}" for number in range(size + 1)]
    return ["[fault_tree]", 'top = "g0"', "[fault_tree.gates]", *map(gate, range(size)), "[elements]", *events]


def network(size: int, rng: random.Random) -> list[str]:
    """Return random links, each with its own probability."""
    ends = [rng.sample(range(size // 2), 2) for _ in range(size)]
    return ["[network]", "links = [", *(f"{{ from = {u}, to = {v}, p = {rng.random():.4f} }}," for u, v in ends), "]"]


def main() -> None:
    print("| Model | Size | Load, s | Peak memory of loading, MB | Save, s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        for label, lines in (("Fault tree, gates", fault_tree), ("Network, links", network)):
            for size in SIZES:
                path.write_text("\n".join(["format_version = 1", *lines(size, random.Random(1))]))
                done = subprocess.run(
                    [sys.executable, "-c", _MEASURE, path], capture_output=True, text=True, check=True
                )
                print(f"| {label} | {size:,} | {done.stdout.strip()} |", flush=True)


if __name__ == "__main__":
    main()
