"""Minimal cuts counted and importance on the Aralia trees, beside SCRAM: `python -m benchmarks.importance`.

Both run from the file to the answer on one thread, and times are CPU seconds. SCRAM must list every cut set to rank
events, so it is given `--patience` seconds for each tree. Every measure that it reports is compared with ours.
The time of its analysis alone comes from its own report, and is by the wall clock.
"""

from __future__ import annotations

import argparse
import math
import resource
import subprocess
import time
from collections import deque
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from lxml import etree

import lpm
from tests.shared_data import SHARED

OURS = {"MIF": "birnbaum", "CIF": "criticality", "DIF": "diagnosis", "RAW": "raw", "RRW": "rrw"}
SCRAM_ORDER = 20
"""SCRAM drops longer cut sets."""
SCRAM_MEMORY = 3 * 2**30


class Report(NamedTuple):
    seconds: float
    analysis: float
    """The part of the time that went neither into reading nor into writing."""
    cuts: int
    table: dict[str, dict[str, float]]


def ours(path: Path) -> tuple[Report, lpm.System]:
    start = time.process_time()
    system = lpm.load(path)
    loaded = time.process_time()
    cuts, table = system.minimal_cuts().count(), system._importance(measures=OURS.values())
    return Report(time.process_time() - start, time.process_time() - loaded, cuts, table), system


def scram(path: Path, patience: int) -> Report | None:
    """Return SCRAM's report, or None if it runs out of time or memory."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (patience, patience))
        resource.setrlimit(resource.RLIMIT_AS, (SCRAM_MEMORY, SCRAM_MEMORY))

    command = ["scram", "--bdd", "--probability", "true", "--importance", "true", str(path)]
    before = children_seconds()
    with subprocess.Popen(command, preexec_fn=limit, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        # The list of cut sets between the two ends of the report may take gigabytes.
        head = process.stdout.read(2**20)
        tail = b"".join(deque(chain([head], iter(lambda: process.stdout.read(2**20), b"")), maxlen=2))
    if process.returncode:
        return None
    summary = etree.fromstring(head[(at := head.index(b"<sum-of-products")) : head.index(b">", at)] + b"/>")
    events = etree.fromstring(tail[tail.index(b"<importance name") : tail.index(b"</results>")])
    times = etree.fromstring(head[head.index(b"<calculation-time") : head.index(b"</performance>")])
    table = {name: {event.get("name"): float(event.get(key)) for event in events} for key, name in OURS.items()}
    analysis = sum(float(part.text) for part in times)
    return Report(children_seconds() - before, analysis, int(summary.get("products")), table)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def disagreements(own: Report, peer: Report) -> list[str]:
    """List the values that differ in SCRAM's six digits. It prints an infinite RRW as 0."""
    return [
        f"{measure} of {event}: {own.table[measure][event]:.6g}, SCRAM {value:.6g}"
        for measure, column in peer.table.items()
        for event, value in column.items()
        if not math.isclose(own.table[measure][event], value or (math.inf if measure == "rrw" else 0), rel_tol=1e-5)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", help="names of trees; by default all but nus9601")
    parser.add_argument("--patience", type=int, default=2, help="CPU seconds for SCRAM on each tree")
    arguments = parser.parse_args()
    folder = SHARED / "data" / "aralia"
    names = arguments.trees or sorted(path.stem for path in folder.glob("*.xml") if path.stem != "nus9601")
    print(
        "| Tree | Minimal cuts | lpm | SCRAM | Its analysis | Values compared | Differing |", "|---" * 7 + "|", sep="\n"
    )
    everything, both, notes = 0.0, [], []
    for name in names:
        with lpm.resources(threads=1):
            own, system = ours(folder / f"{name}.xml")
        everything += own.seconds
        cells = "- | - | - | -"
        if peer := scram(folder / f"{name}.xml", arguments.patience):
            differing = disagreements(own, peer)
            if peer.cuts != (short := system.minimal_cuts().up_to_order(SCRAM_ORDER).count()):
                differing.append(f"{short} cuts up to order {SCRAM_ORDER}, SCRAM {peer.cuts}")
            notes += [f"{name}: {note}" for note in differing[:3]]
            both.append((own.seconds, peer.seconds, own.analysis, peer.analysis))
            cells = (
                f"{peer.seconds:.2f} | {peer.analysis:.2f} | {sum(map(len, peer.table.values()))} | {len(differing)}"
            )
        print(f"| {name} | {own.cuts:,} | {own.seconds:.2f} | {cells} |", flush=True)
    totals = [f"{sum(times[column] for times in both):.2f} s" for column in range(4)]
    print(f"\nAll {len(names)} trees take {everything:.1f} s. On the {len(both)} that SCRAM finished:")
    print("{} against {}, or without reading and writing {} against {}.".format(*totals), *notes, sep="\n")


if __name__ == "__main__":
    main()
