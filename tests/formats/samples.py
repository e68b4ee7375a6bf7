"""Small valid files of every kind, and helpers that build Open-PSA text and run SCRAM."""

import io
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest


def model(*definitions, data=""):
    tree = "\n".join(definitions)
    return f'<opsa-mef>\n<define-fault-tree name="F">\n{tree}\n</define-fault-tree>\n{data}\n</opsa-mef>\n'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{operand(expression)}</define-basic-event>'


def parameter(name, expression, unit=None):
    stated = f' unit="{unit}"' if unit else ""
    return f'<define-parameter name="{name}"{stated}>{operand(expression)}</define-parameter>'


def operand(item):
    """Take XML as it is, a number as a float, "t" as the mission time, "$x" as a parameter and a name as an event."""
    if not isinstance(item, str):
        return f'<float value="{item!r}"/>'
    if item == "t":
        return "<system-mission-time/>"
    if item.startswith("$"):
        return f'<parameter name="{item[1:]}"/>'
    return item if item.startswith("<") else f'<event name="{item}"/>'


def tag(opening, *operands):
    return f"<{opening}>{''.join(map(operand, operands))}</{opening.split()[0]}>"


def group(kind, members, total, *factors):
    listed = tag("members", *(f'<basic-event name="{name}"/>' for name in members))
    shares = tag("factors", *(f if isinstance(f, str) else tag("factor", f) for f in factors))
    return tag(f'define-CCF-group name="G" model="{kind}"', listed, tag("distribution", total), shares)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def scram(*paths, time=8760):
    """Return SCRAM's probability of each top event, or None if it refuses the files."""
    if shutil.which("scram") is None:
        pytest.skip("SCRAM is not installed")
    options = ["--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "--mission-time", str(time)]
    run = subprocess.run(["scram", *options, *map(str, paths)], capture_output=True, timeout=120, check=False)
    if run.returncode:
        return None
    results = ElementTree.fromstring(run.stdout).iter("sum-of-products")
    return {r.get("name"): float(r.get("probability")) for r in results if r.get("initiating-event") is None}


SAMPLES = {
    "tree.xml": model(
        gate("top", tag("or", "g", tag('atleast min="2"', "a", "b", "c"), tag("and", "h", tag("not", "d")))),
        tag('define-component name="C" role="private"', event("x", tag("lognormal-deviate", 0.01, 3, 0.95))),
        gate("g", tag("xor", "C.x", "e", "f")),
        '<define-house-event name="h"><constant value="true"/></define-house-event>',
        parameter("rate", 1000, "fit"),
        event("d", tag("exponential", "$rate", "t")),
        event("e", tag("switch", tag("case", tag("lt", "t", 10), 0.1), tag("div", 1, 8))),
        event("f", tag("periodic-test", 1e-3, 0.1, 100, 50, "t")),
        data=group("MGL", "abc", 0.01, 0.1, 0.2),
    ),
    "tree.dft": 'toplevel "T"; // two of three\n"T" or "V" "D";\n"V" 2of3 "A" "B" "C";\n/* events */\n'
    '"A" lambda=1e-3 dorm=0;\n"B" lambda=1e-3 repair=0.1;\n"C" prob=0.1;\n"D" prob=0.001;\n',
    "net.gml": 'Creator "x"\ngraph [\n directed 0\n node [ id 0 label "A &amp; B" graphics [ x 1.0 y 2 ] ]\n'
    ' node [ id 1 availability 0.99 ]\n edge [ source 0 target 1 id "e" p 0.9 ]\n'
    " edge [ source 1 target 0 p 0.8 ]\n]\n",
    "net.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="d0" for="edge" attr.name="p" attr.type="double"><default>0.9</default></key>\n'
    '<key id="d1" for="node" attr.name="label" attr.type="string"/>\n<graph edgedefault="undirected">\n'
    '<node id="s"><data key="d1">Zürich</data></node>\n<node id="t"/>\n<edge source="s" target="t"/>\n'
    '<edge id="x" source="s" target="t" directed="true"><data key="d0">0.8</data></edge>\n</graph>\n</graphml>\n',
    "net.txt": "?SNDlib native format; type: network; version: 1.0\n# a comment\nMETA (\n granularity = 1year\n)\n"
    "NODES (\n N.1 ( 1.5 -2.0 )\n N2\n N3 ( )\n)\nLINKS (\n L1 ( N.1 N2 ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )\n"
    " L2 ( N2 N3 ) 0 0 0 0 ( )\n)\nDEMANDS (\n D1 ( N.1 N3 ) 1 5.00 UNLIMITED\n)\n"
    "ADMISSIBLE_PATHS (\n D1 (\n P_0 ( L1 L2 )\n )\n)\n",
    "net.json": '{"directed": false, "multigraph": true, "graph": {"name": "n"},\n'
    '"nodes": [{"id": "s", "pos": [0, 1]}, {"id": 2}],\n"edges": [{"source": "s", "target": 2, "key": 0, "p": 0.9},\n'
    '{"source": "s", "target": 2, "key": 1, "q": 0.2}]}\n',
    "links.csv": "name,source,target,availability,length\nL1,Zürich,NA,0.999,12.5\nL2,NA,01,0.995,7\nL3,NA,01,0.9,8\n",
    "rates.csv": "from;to;MTBF (years);MTTR [h]\na;b;2,5;8\nb;c;10;0,5\n",
    "equations.txt": "# a ring\ny = a & (s | z)\nz = b & (t |\n  y)\ncriterion = at_least(2, y, z)\n",
    "sets.txt": 'minimal cuts:\n{a, b}\n"main pump", c  # both\nd\n',
}
