"""The top probability of fault trees, beside SCRAM, one thread each: python -m benchmarks.fault_trees [SET ...].

The sets are aralia (the default), shuffled (the same trees with every name changed and every list shuffled) and
generated (random plants of growing size, which nothing was tuned on). SCRAM is the Debian package `scram`.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

ARALIA = Path(os.environ.get("LPM_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data" / "aralia"
SCRAM_SECONDS = 150
SHOWN_FROM = 0.25

OURS = """
import sys, time, lpm, lpm.formats
start = time.perf_counter()
print(lpm.load(sys.argv[1]).unreliability(), time.perf_counter() - start)
"""


def run(command):
    """Return the output, the seconds and the peak megabytes of a process."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env={**os.environ, "LPM_THREADS": "1"}) as child:
        output = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def aralia(folder):
    return [path for path in sorted(ARALIA.glob("*.xml")) if path.stem != "nus9601"]


def shuffled(folder):
    rng = random.Random(1)
    for path in aralia(folder):
        tree, names = ElementTree.parse(path), {}
        for node in list(tree.iter()):
            if node.tag != "opsa-mef":
                node[:] = rng.sample(list(node), len(node))
            if "name" in node.attrib:
                node.set("name", names.setdefault(node.get("name"), f"n{rng.getrandbits(48):x}"))
        tree.write(folder / path.name)
        yield folder / path.name


def generated(folder):
    for systems in (100, 1000, 10_000):
        path = folder / f"plant of {6 * systems + 1} gates.xml"
        path.write_text(plant(systems, random.Random(systems)))
        yield path


def plant(systems, rng):
    """Write a row of two-out-of-three systems, whose trains lean on supplies that neighbouring systems share."""
    gates, events = {}, {}

    def event(name):
        events.setdefault(name, 10 ** rng.uniform(-4, -2))
        return f'<basic-event name="{name}"/>'

    def gate(name, kind, inputs, attributes=""):
        gates[name] = f"<{kind}{attributes}>{''.join(rng.sample(inputs, len(inputs)))}</{kind}>"
        return f'<gate name="{name}"/>'

    def train(name, system):
        supplies = [event(f"supply{number}") for number in rng.sample(range(system, system + 6), 2)]
        return gate(name, "or", [event(f"{name}pump"), event(f"{name}valve"), *supplies])

    def lost(system):
        trains = gate(f"v{system}", "atleast", [train(f"t{system}{side}", system) for side in "abc"], ' min="2"')
        return gate(f"s{system}", "and", [trains, train(f"t{system}spare", system)])

    gate("top", "or", [lost(system) for system in range(systems)])
    body = "".join(f'<define-gate name="{name}">{formula}</define-gate>\n' for name, formula in gates.items())
    body += "".join(
        f'<define-basic-event name="{n}"><float value="{q}"/></define-basic-event>\n' for n, q in events.items()
    )
    return f'<opsa-mef><define-fault-tree name="plant">{body}</define-fault-tree></opsa-mef>'


def compare(paths):
    print("| Tree | lpm, s | lpm, MB | SCRAM, s | SCRAM, MB | Ratio |\n|---|---|---|---|---|---|")
    rows, whole = [], 0
    for path in paths:
        output, with_start_up, memory = run([sys.executable, "-c", OURS, str(path)])
        probability, seconds = map(float, output.split())
        scram = ["timeout", str(SCRAM_SECONDS), "scram", "--bdd", "--probability", "true", "-l", "1", str(path)]
        report, their_seconds, their_memory = run(scram)
        if not (found := re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)):
            print(
                f"| {path.stem} | {seconds:.2f} | {memory:.0f} | no answer after {their_seconds:.0f} | | |", flush=True
            )
            continue
        if float(f"{probability:.6g}") != float(found[1]):
            sys.exit(f"{path.stem}: we get {probability} and SCRAM gets {found[1]}")
        rows.append((seconds, memory, their_seconds, their_memory))
        whole += with_start_up
        if max(seconds, their_seconds) >= SHOWN_FROM:
            show(path.stem, *rows[-1])
    ours, memory, theirs, their_memory = zip(*rows, strict=True)
    show(f"All {len(rows)}, from file to answer", sum(ours), max(memory), sum(theirs), max(their_memory))
    show(f"All {len(rows)}, starting Python for each", whole, max(memory), sum(theirs), max(their_memory))


def show(name, seconds, memory, their_seconds, their_memory):
    cells = f"{seconds:.2f} | {memory:.0f} | {their_seconds:.2f} | {their_memory:.0f} | {their_seconds / seconds:.1f}"
    print(f"| {name} | {cells} |", flush=True)


def main():
    sets = {"aralia": aralia, "shuffled": shuffled, "generated": generated}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["aralia"], metavar="SET")
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().sets:
            print(f"\nFault trees: {name}\n")
            compare(sets[name](Path(folder)))


if __name__ == "__main__":
    main()
