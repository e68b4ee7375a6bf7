"""Reading time and memory at 10,000 and 100,000 gates or links: python -m benchmarks.reading."""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import lpm

SIZES = (10_000, 100_000)

# Each file is read in a new process, after a small one of its kind, so that imports count in neither figure.
MEASURE = """
import resource, sys, time, lpm
def peak():
    try:
        return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) / 1024
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
lpm.load(sys.argv[1])
before, start = peak(), time.process_time()
lpm.load(sys.argv[2])
print(time.process_time() - start, peak() - before)
"""


def gates(count):
    """Yield (name, kind, inputs) for a binary tree of gates, each of which also has one of `count` events."""
    rng = random.Random(1)
    for i in range(count):
        below = [f"g{child}" for child in (2 * i + 1, 2 * i + 2) if child < count]
        yield f"g{i}", rng.choice(["and", "or"]), [f"e{i}", f"e{rng.randrange(count)}", *below]


def links(count):
    """Yield (source, target, p) for a random multigraph on count // 2 nodes."""
    rng = random.Random(1)
    for i in range(count):
        yield i // 2, rng.randrange(count // 2), round(rng.uniform(0.9, 1), 6)


def open_psa(count):
    yield '<opsa-mef><define-fault-tree name="tree">'
    for name, kind, inputs in gates(count):
        references = "".join(f'<event name="{used}"/>' for used in inputs)
        yield f'<define-gate name="{name}"><{kind}>{references}</{kind}></define-gate>'
    yield from (f'<define-basic-event name="e{i}"><float value="0.01"/></define-basic-event>' for i in range(count))
    yield "</define-fault-tree></opsa-mef>"


def galileo(count):
    yield "toplevel g0;"
    yield from (f"{name} {kind} {' '.join(inputs)};" for name, kind, inputs in gates(count))
    yield from (f"e{i} prob=0.01;" for i in range(count))


def equations(count):
    yield from (f"{name} = {(' & ' if kind == 'and' else ' | ').join(inputs)}" for name, kind, inputs in gates(count))


def gml(count):
    yield "graph ["
    yield from (f"node [ id {i} ]" for i in range(count // 2))
    yield from (f"edge [ source {u} target {v} p {p} ]" for u, v, p in links(count))
    yield "]"


def graphml(count):
    yield '<graphml><key id="p" for="edge" attr.name="p" attr.type="double"/><graph edgedefault="undirected">'
    yield from (f'<node id="{i}"/>' for i in range(count // 2))
    yield from (f'<edge source="{u}" target="{v}"><data key="p">{p}</data></edge>' for u, v, p in links(count))
    yield "</graph></graphml>"


def sndlib(count):
    yield from ("?SNDlib native format; type: network; version: 1.0", "NODES (")
    yield from (f"N{i} ( 0 0 )" for i in range(count // 2))
    yield from (")", "LINKS (")
    yield from (f"L{i} ( N{u} N{v} ) 0 0 0 0 ( )" for i, (u, v, _) in enumerate(links(count)))
    yield ")"


def node_link(count):
    edges = [{"source": u, "target": v, "p": p} for u, v, p in links(count)]
    yield json.dumps({"nodes": [{"id": i} for i in range(count // 2)], "edges": edges})


def edge_list(count):
    yield "source,target,p"
    yield from (f"{u},{v},{p}" for u, v, p in links(count))


FORMATS = {
    "Open-PSA": (".xml", open_psa),
    "Galileo": (".dft", galileo),
    "Equations": (".txt", equations),
    "GML": (".gml", gml),
    "GraphML": (".graphml", graphml),
    "SNDlib": (".txt", sndlib),
    "Node-link JSON": (".json", node_link),
    "CSV edge list": (".csv", edge_list),
    "xlsx edge list": (".xlsx", None),
}


def written(folder, name, count):
    suffix, lines = FORMATS[name]
    path = folder / f"{count}{suffix}"
    if lines is None:
        lpm.save([{"source": u, "target": v, "p": p} for u, v, p in links(count)], path)
    else:
        path.write_text("\n".join(lines(count)) + "\n")
    return path


def growth(names):
    print("| Format | 10,000 | 100,000 | Time grows | Memory grows |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            small = written(Path(folder), name, 20)
            figures = []
            for count in SIZES:
                command = [sys.executable, "-c", MEASURE, small, written(Path(folder), name, count)]
                figures.append([*map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())])
            cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in figures]
            cells += [f"{large / little:.1f} x" for little, large in zip(*figures, strict=True)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="*", choices=FORMATS, default=list(FORMATS), help="the formats to grow")
    growth(parser.parse_args().formats)


if __name__ == "__main__":
    main()
