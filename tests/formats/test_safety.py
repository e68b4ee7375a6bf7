"""Damaged and hostile files: the outcome is a model or an lpm.Error, and nothing outside the file is touched."""

import contextlib
import io
import random
import re
import tracemalloc
import zipfile

import pytest

import lpm
from lpm import formats, limits
from tests.formats.samples import SAMPLES, event, gate, group, model, parameter, tag, workbook

ROUNDS = 300
TOP = gate("top", tag("or", "a", "b"))
TABLES = {
    "data.csv": "element,q,MTBF (h),MTTR (h),p (%),shape,scale (d)\na,0.1,,,,,\nb,,990,10,99,,\nc,,,-,,2,9\n",
    "options.csv": "element;option;p;cost;weight\nx;small;0,8;1.200,5;2\nx;big;90%;6;3\n",
}
ODD = ["", " ", "\n", "\0", '"', "-1", "0", "1e999", "1e-999", "nan", "9" * 5000, "null", "true", "[]", "{}", "é", "²"]
ODD += ["[", "]", "(", ")", ";", ",", "#", "%", "=", "/*", "\\ud800", "case", "bin", "switch", "histogram", "parameter"]
ODD += ["<case/>", "<bin><pi/><pi/></bin>", "<system-mission-time/>", "<label/>", "<graph/>", "include", "1e308"]


def mutated(text, rng):
    """Replace, drop, repeat or move words, signs, whole XML elements or lines."""
    pattern = rng.choice([r"[\w.+-]+|.", r"<[^<>]*/>|<[^<>]*>|[^<]+|.", r"[^\n]*\n|."])
    pieces = re.findall(pattern, text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 3])):
        at = rng.randrange(len(pieces))
        if rng.random() < 0.2:
            # Renaming every use of a word keeps the syntax whole, and so reaches the deeper checks.
            old, new = pieces[at], rng.choice(pieces + ODD)
            pieces = [new if piece == old else piece for piece in pieces]
        else:
            pieces[at] = rng.choice(["", pieces[at] * 2, rng.choice(pieces), rng.choice(ODD), rng.choice(ODD)])
    content = "".join(pieces).encode()
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content


@pytest.mark.filterwarnings("ignore::lpm.ModelWarning")
@pytest.mark.parametrize("name", [*SAMPLES, *TABLES])
def test_a_mutated_file_gives_a_model_or_an_error(write, name):
    load = {"data.csv": formats.load_data, "options.csv": formats.load_options}.get(name, formats.read)
    text = (SAMPLES | TABLES)[name]
    assert load(write(name, text))
    refusals = 0
    for seed in range(ROUNDS):
        try:
            load(write(name, mutated(text, random.Random(seed))))
        except lpm.Error as error:
            assert name in str(error)  # noqa: PT017
            refusals += 1
    assert 0 < refusals < ROUNDS


def repacked(content, change):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return output.getvalue()


def test_a_damaged_workbook_gives_data_or_an_error(write):
    content = workbook(S=[["name", "p"], ["a", 0.9]])
    for seed in range(40):
        rng = random.Random(seed)
        part = rng.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml"])
        damaged = repacked(content, lambda name, data: mutated(data.decode(), rng) if name == part else data)  # noqa: B023
        with contextlib.suppress(lpm.Error):
            assert formats.load_data(write("d.xlsx", damaged if seed % 8 else content[: seed * 100]))


@pytest.mark.parametrize(
    "doctype",
    ["<!DOCTYPE opsa-mef>", '<!DOCTYPE opsa-mef SYSTEM "absent.dtd">', '<!DOCTYPE opsa-mef [<!ENTITY q "0.1">]>'],
)
def test_a_harmless_doctype_is_accepted(write, doctype):
    q = "&q;" if "ENTITY" in doctype else "0.1"
    path = write("t.xml", doctype + model(TOP, event("a", f'<float value="{q}"/>'), event("b", 0)))
    assert lpm.load(path).unreliability() == pytest.approx(0.1)


@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY more SYSTEM "more.xml">]', '[<!ENTITY % more SYSTEM "more.xml"> %more;]', 'SYSTEM "more.xml"'],
)
@pytest.mark.parametrize("root", [model(gate("top", '<event name="a&more;"/>')), "<graphml>&more;</graphml>"])
def test_external_entities_are_refused_by_name(write, doctype, root):
    write("more.xml", '<!ENTITY more "b">')
    with pytest.raises(lpm.ModelError, match="entity 'more'"):
        lpm.load(write("t.xml", f"<!DOCTYPE x {doctype}>{root}"))


@pytest.mark.parametrize(
    "target", ["https://example.invalid/data.xml", "file:///data.xml", "//example.invalid/data.xml"]
)
def test_includes_stay_local(write, target):
    with pytest.raises(lpm.ModelError, match="only local files"):
        lpm.load(write("t.xml", model(TOP, data=f'<include file="{target}"/>')))


def test_an_include_cycle_and_a_missing_include_are_named(write):
    path = write("t.xml", model(TOP, data='<include file="u.xml"/>'))
    with pytest.raises(lpm.ModelError, match="t.xml, line 5: .*u.xml' does not exist"):
        lpm.load(path)
    write("u.xml", tag("opsa-mef", '<include file="./t.xml"/>'))
    with pytest.raises(lpm.ModelError, match="t.xml -> u.xml -> t.xml"):
        lpm.load(path)


def test_includes_that_multiply_reach_a_limit(write):
    for level in range(30):
        write(f"{level}.xml", tag("opsa-mef", *[f'<include file="{level + 1}.xml"/>'] * 2))
    write("30.xml", "<opsa-mef/>")
    with pytest.raises(lpm.LimitError, match="INCLUDED_FILES"):
        lpm.load(write("t.xml", model(TOP, data='<include file="0.xml"/>')))


def doubling(first):
    return [parameter("p0", first), *(parameter(f"p{i + 1}", tag("mean", f"$p{i}", f"$p{i}")) for i in range(60))]


def test_parameters_that_double_are_computed_once(write):
    path = write("t.xml", model(TOP, event("a", "$p60"), event("b", 0), *doubling(0.25)))
    assert lpm.load(path).unreliability() == 0.25


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
BOMBS = {
    "entities.xml": f'<!DOCTYPE x [<!ENTITY e0 "ha">{LAUGHS}]><opsa-mef name="&e12;"/>',
    "deep.xml": model(gate("top", "<not>" * 100_000)),
    "deep.gml": "graph [ " * 100_000,
    "deep.json": "[" * 200_000,
    "packed.xlsx": repacked(workbook(S=[]), lambda name, data: data + b" " * 21_000_000 * ("sheet1" in name)),
    "wide.csv": "name,p" + ",x" * 5000 + "\n" + "a,1\n" * 5000,
    "defaults.graphml": tag(
        "graphml",
        *(f'<key id="k{i}"><default>1</default></key>' for i in range(2500)),
        tag("graph", *(f'<node id="{i}"/>' for i in range(2500))),
    ),
    "path.xml": model(f'<define-component name="{"c" * 500}">' * 100 + "</define-component>" * 100),
    "time.xml": model(TOP, event("a", "$p60"), *doubling("t")),
    "group.xml": model(TOP, data=group("alpha-factor", [f"m{i}" for i in range(60)], 0.1, *[1 / 60] * 60)),
}


@pytest.mark.parametrize("name", BOMBS)
def test_past_a_limit_a_file_is_refused_in_little_memory(write, name):
    path = write(name, BOMBS[name])
    tracemalloc.start()
    try:
        with pytest.raises(lpm.LimitError, match=name):
            lpm.load(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_nesting_up_to_the_limit_is_read(write):
    depth = limits.FILE_NESTING - 4
    path = write("t.xml", model(gate("top", "<not>" * depth + '<event name="a"/>' + "</not>" * depth), event("a", 0.1)))
    assert lpm.load(path).unreliability() == pytest.approx(0.1)


def test_the_size_limit_counts_unpacked_bytes(write, monkeypatch):
    padded = repacked(workbook(S=[["name", "p"], ["a", 0.9]]), lambda _, data: data + b" " * 100_000)
    monkeypatch.setattr(limits, "FILE_SIZE", 50_000)
    assert len(padded) < limits.FILE_SIZE
    for path in (write("d.xlsx", padded), write("d.csv", " " * 50_001)):
        with pytest.raises(lpm.LimitError, match="FILE_SIZE"):
            formats.load_data(path)


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ([], {}, "at least one file"),
        (["absent.xml"], {}, "absent.xml: the file cannot be read"),
        (["."], {}, "cannot be read"),
        ([["a.xml", "b.xml"]], {}, "separate arguments"),
        (["m.txt", "m.txt"], {}, "each describe a structure"),
        (["d.csv"], {}, "no structure"),
        (["old.xls"], {}, "save it as a plain xlsx"),
        (["m.txt"], {"encodng": "ascii"}, "did you mean 'encoding'"),
        (["m.txt"], {"encoding": "klingon"}, "unknown"),
        (["m.txt"], {"decimal": ";"}, "one of"),
        (["m.txt"], {"columns": {"x": "y"}}, "unknown too"),
    ],
)
def test_slips_in_the_call(write, monkeypatch, arguments, settings, message):
    write("d.csv", "name,p\na,0.9")
    write("old.xls", b"\xd0\xcf\x11\xe0")
    monkeypatch.chdir(write("m.txt", "a & b").parent)
    with pytest.raises(lpm.ModelError, match=message):
        lpm.load(*arguments, **settings)
