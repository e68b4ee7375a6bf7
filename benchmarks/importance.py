"""Minimal cuts counted and importance on the Aralia trees, beside SCRAM: `python -m benchmarks.importance`.

Both run from the file to the answer on one thread, and times are CPU seconds. SCRAM must list every cut set to rank
events, so it is given `--patience` seconds for each tree. Where that is too little, it runs again with its cut sets cut
off at a low order, and ranks only the events in those; its values are still exact, but its time is not counted.
Every measure that it reports is compared with ours. The time of its analysis alone comes from its own report, and is
by the wall clock.
"""

from __future__ import annotations

import argparse
import math
import resource
import subprocess
import time
from collections import deque
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple

from lxml import etree

import lpm
from tests.shared_data import SHARED

OURS = {"MIF": "birnbaum", "CIF": "criticality", "DIF": "diagnosis", "RAW": "raw", "RRW": "rrw"}
SCRAM_ORDER = 20
"""SCRAM drops longer cut sets."""
SCRAM_MEMORY = 3 * 2**30
SCRAM_RATE = 1_000_000
"""More cut sets than SCRAM writes in a second."""
FEW_CUTS = 20_000
LONG_PATIENCE = 600
LONG_TREES = ("das9209", "das9701")
"""SCRAM needs minutes for these even at their lowest order."""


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


def scram(path: Path, patience: int, order: int = SCRAM_ORDER) -> Report | None:
    """Return SCRAM's report, or None if it runs out of time or memory."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (patience, patience))
        resource.setrlimit(resource.RLIMIT_AS, (SCRAM_MEMORY, SCRAM_MEMORY))

    command = ["scram", "--bdd", "--probability", "true", "--importance", "true", "-l", str(order), str(path)]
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


def low_order(counts: dict[int, int]) -> int:
    """Return the highest order up to which the cuts are few, or else the lowest that has any."""
    totals = zip(counts, accumulate(counts.values()), strict=True)
    return max((order for order, total in totals if total <= FEW_CUTS), default=min(counts))


def fullest_report(path: Path, counts: dict[int, int], patience: int) -> tuple[Report | None, int]:
    """Return SCRAM's report and its limit on the order, which is low if it cannot list all cut sets in time."""
    listed = sum(count for order, count in counts.items() if order <= SCRAM_ORDER)
    if listed <= SCRAM_RATE * patience and (report := scram(path, patience)):
        return report, SCRAM_ORDER
    return scram(path, LONG_PATIENCE, low_order(counts)), low_order(counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", help="names of trees; by default all but nus9601 and the long ones")
    parser.add_argument("--long", action="store_true", help=f"add {LONG_TREES}, on which SCRAM needs minutes")
    parser.add_argument("--patience", type=int, default=2, help="CPU seconds for SCRAM to list all cuts of a tree")
    arguments = parser.parse_args()
    folder, left_out = SHARED / "data" / "aralia", {"nus9601"} if arguments.long else {"nus9601", *LONG_TREES}
    names = arguments.trees or sorted({path.stem for path in folder.glob("*.xml")} - left_out)
    print("| Tree | Minimal cuts | lpm | SCRAM | Its analysis | Up to order | Values compared | Differing |")
    print("|---" * 8 + "|")
    everything, both, compared, notes = 0.0, [], 0, []
    for name in names:
        with lpm.resources(threads=1):
            own, system = ours(folder / f"{name}.xml")
        everything += own.seconds
        cuts, cells = system.minimal_cuts(), "- | - | - | - | -"
        peer, order = fullest_report(folder / f"{name}.xml", cuts.count_by_order(), arguments.patience)
        if peer:
            differing, values = disagreements(own, peer), sum(map(len, peer.table.values()))
            if peer.cuts != (short := cuts.up_to_order(order).count()):
                differing.append(f"{short} cuts up to order {order}, SCRAM {peer.cuts}")
            notes += [f"{name}: {note}" for note in differing[:3]]
            compared += values
            if order == SCRAM_ORDER:
                both.append((own.seconds, peer.seconds, own.analysis, peer.analysis))
            cells = f"{peer.seconds:.2f} | {peer.analysis:.2f} | {order} | {values} | {len(differing)}"
        print(f"| {name} | {own.cuts:,} | {own.seconds:.2f} | {cells} |", flush=True)
    totals = [f"{sum(times[column] for times in both):.2f} s" for column in range(4)]
    print(f"\nAll {len(names)} trees take {everything:.1f} s, and {compared:,} values were compared.")
    print(f"On the {len(both)} whose cuts SCRAM listed up to order {SCRAM_ORDER}:")
    print("{} against {}, or without reading and writing {} against {}.".format(*totals), *notes, sep="\n")


if __name__ == "__main__":
    main()
