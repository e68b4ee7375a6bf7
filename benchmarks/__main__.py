"""Every comparison on the manual's performance page, in one run: python -m benchmarks. It needs the extra [bench]."""

import subprocess
import sys

RUNS = [["fault_trees", "aralia", "shuffled", "generated"], ["importance"], ["networks"], ["batches"], ["start_up"]]

if __name__ == "__main__":
    for name, *arguments in RUNS:
        print(f"\n# {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments], check=True)
