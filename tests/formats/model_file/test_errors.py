"""A faulty model file gets an error that names the file, the line, the key and the way out."""

import random
import tomllib
from pathlib import Path

import pytest

import lpm
from lpm.formats.model_file.layout import toml_text
from lpm.formats.model_file.places import line_of
from tests.formats.test_safety import mutated

SAMPLES = sorted((Path(__file__).parent / "version_1").iterdir())
ROUNDS = 150
PAIR = '[system]\nworks = "a | b"\n'
LINE = "[network]\nlinks = [[1, 2], [2, 3]]\n"
ROAD = "[components]\nA = { vector = [0.5, 0.5] }\n[tree]\n"


@pytest.fixture
def load(tmp_path):
    def loaded(text, header="format_version = 1\n", **arguments):
        (tmp_path / "model.toml").write_text(header + text, encoding="utf-8")
        return lpm.load(tmp_path / "model.toml", **arguments)

    return loaded


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ('[sytem]\nworks = "a"', 2, "sytem: this key is unknown; did you mean 'system'?"),
        ('[system]\nwork = "a"', 3, "did you mean 'works'?"),
        ('[system]\nworks =\xa0"a"', 3, "a no-break one"),
        ("```toml", 2, "Markdown fence"),
        ("[system]\n", 2, "say when the system works"),
        ('[system]\nworks = "a and b"', 3, "the operators are &"),
        ("[system]\nworks = a & b", 3, "text goes in quotes"),
        (PAIR + 'cuts = [["a"]]', 4, "'works' is given too"),
        ('[system]\npaths = ["ab", "c"]', 3, "system.paths[1]: expected a list"),
        (PAIR + "[elements]\nA = { p = 0.9 }", 5, "not an element; did you mean 'a'?"),
        (PAIR + "[elements]\na = 0.9", 5, "say what the value means"),
        (PAIR + "[elements]\na = { P = 0.9 }", 5, "did you mean 'p'?"),
        (PAIR + "[elements.a]\n\np = 99.9", 6, "elements.a.p: a probability must lie from 0 to 1"),
        (PAIR + "[elements.a]\np = nan", 5, "from 0 to 1"),
        (PAIR + "[elements.a]\np = true", 5, "expected a number"),
        (PAIR + "[elements.a]\np = 0,9", 5, "the decimal mark is a point"),
        (PAIR + "[elements.a]\np = 99%", 5, "goes in quotes"),
        (PAIR + '[elements.a]\np = "1/0"', 5, "too large"),
        (PAIR + "[elements.a]\np = \"__import__('os')\"", 5, "expected a number"),
        (PAIR + "[elements.a]\np = 0.9\np = 0.8\n", 6, "only once"),
        (PAIR + "[elements.a]\np = 0.9\nq = 0.1", 6, "'p' is given too"),
        (PAIR + "[elements.a]\np = 0.9\nmttr = 8", 6, "needs a life law"),
        (PAIR + '[elements.a]\nmttf = "3 years"', 5, "without quotes or a unit"),
        (PAIR + "[elements.a]\nmttf = 1" + "0" * 400, 5, "64 bits"),
        (PAIR + "[elements.a]\nlife = 1000", 5, "a law is written as"),
        (PAIR + '[elements.a]\nlife = { law = "weibul" }', 5, "did you mean 'weibull'?"),
        (PAIR + '[elements.a]\nlife = { law = "weibull", shape = 2 }', 5, "'scale' is missing"),
        (PAIR + '[elements.a]\nlife = { law = "weibull", shape = -2, scale = 1 }', 5, "shape of Weibull"),
        (PAIR + '[elements.a]\nlife = { law = "scipy", name = "test", arguments = [] }', 5, "not a continuous"),
        (PAIR + "[elements.a]\np = { power = [9, 99999999999] }", 5, "formula in symbols"),
        (PAIR + "[elements]\nKühler = { p = 0.9 }", 5, "a key goes in quotes"),
        (PAIR + '[common_causes]\ng = { members = ["a", "c"], beta = 0.1 }', 4, "'c', which is not an element"),
        (PAIR + "[options]\nc = [{ p = 0.9, cost = 1 }]", 5, "not an element"),
        (PAIR + "[options]\na = [\n{ p = 0.9, cost = 1 },\n{ p = 0.99 },\n]", 7, "options.a[2]: the cost"),
        ('[equations]\ny = "a & ~y"\n[system]\nworks = "y"', 2, "negation inside it"),
        ('[fault_tree.gates]\nx = "a | y"\ny = "b & x"', 3, "depends on itself, through 'x', 'y'"),
        ('[fault_tree.gates]\nx = "a"\ny = "b"', 2, "any of 'x', 'y'"),
        ('[fault_tree]\ntop = "xx"\ngates = { x = "a" }', 3, "did you mean 'x'?"),
        (LINE + '[equations]\ny = "a"', 4, "'network' is given too"),
        (LINE + "[defaults]\np = 0.9", None, "add [system] with terminals"),
        (LINE + "[system]\nterminals = [1, 4]", 5, "no node 4"),
        (LINE + "[[network.nodes]]\nid = 1\n[[network.nodes]]\nid = 2\np = 2", 8, "network.nodes[2].p"),
        ('[network]\nlinks = [[1, 2], ["2", 3]]', 3, "2 and '2' would be two nodes"),
        ("[network]\nlinks = [\n[1, 2],\n[2, 3, 0.9],\n]", 5, "a link is a pair of nodes"),
        ("[scheme.vertices]\nv = { fictitious = true, p = 0.9 }", 3, "no element"),
        (ROAD + 'top = "A & B"', 5, "no component or part 'B'"),
        (ROAD + 'top = "~A"', 5, "but not ~A"),
        (ROAD + 'top = "A"\n[elements]', 6, "for two-state models"),
        ("[components]\nA = { vector = [0.5, 0.4] }\n[tree]", 3, "sums to 0.9"),
        ("", None, "holds no model"),
    ],
)
def test_the_place_and_the_cause_are_named(load, text, line, message):
    with pytest.raises(lpm.ModelError) as caught:
        load(text)
    assert (f"model.toml, line {line}" if line else "model.toml: ") in str(caught.value)
    assert message in str(caught.value)


def test_the_version_is_checked_before_anything_else(load):
    with pytest.raises(lpm.ModelError, match="format version 2, which is newer than version 1"):
        load("[section_of_the_future]", header="format_version = 2\n")
    with pytest.raises(lpm.ModelError, match="begins with the line: format_version = 1"):
        load(PAIR, header="")
    with pytest.raises(lpm.ModelError, match="did you mean 'format_version'"):
        load(PAIR, header="version = 1\n")


@pytest.mark.parametrize(
    "text",
    ["x = " + "[" * 100_000, "x" + ".x" * 100_000 + " = 1", PAIR + "[elements.a]\np.array = " + "[" * 150 + "]" * 150],
    ids=["brackets", "dots", "array"],
)
def test_deep_nesting_is_a_stated_limit(load, text):
    with pytest.raises(lpm.LimitError, match="MODEL_FILE_NESTING"):
        load(text)


def test_top_chooses_among_outputs(load):
    equations = '[equations]\ny = "a & b"\nz = "a | b"\n[defaults]\np = 0.5'
    assert [load(equations, top=top).reliability() for top in "yz"] == [0.25, 0.75]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_editors(tmp_path, encoding):
    text = "format_version = 1\n[system]\nworks = 'Kühler | b'\n[defaults]\np = 0.5\n"
    (tmp_path / "model.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert lpm.load(tmp_path / "model.toml") == lpm.System("Kühler | b").assign(p=0.5)


def test_lines_are_found_past_strings_and_comments_that_look_like_keys():
    text = 'a = """\n[b]\nc = "\\""""" # [b]\n'
    text += "d = '''\n[b]'''\n[[b]]\n[[b]]\n\"x.y\" . z = [ # ]\n{},\n{ k = [\n1,\n2] },\n]"
    assert tomllib.loads(text)["b"][1]["x.y"]["z"][1]["k"] == [1, 2]
    assert [line_of(text, path) for path in [("d",), ("b",), ("b", 1), ("b", 1, "x.y", "z", 1, "k", 1)]] == [
        4,
        6,
        7,
        12,
    ]


def changed(value, rng, pool):
    """Replace or drop one value somewhere in a document, which keeps it valid TOML."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.12:
        return rng.choice(pool)
    value = value.copy()
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.08:
        del value[key]
    else:
        value[key] = changed(value[key], rng, pool)
    return value


def parts_of(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [value, *(part for item in inner for part in parts_of(item))]


@pytest.mark.filterwarnings("ignore::lpm.ModelWarning")
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_mutated_file_gives_a_model_or_an_error(tmp_path, path):
    text = path.read_text()
    document = tomllib.loads(text)
    odd = [0, -1, 2**62, 1e308, float("inf"), float("nan"), "", "~", True, [], {}, [[]], {"array": []}, {"symbol": "t"}]
    pool = odd * 4 + parts_of(document)
    outcomes = set()
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        variant = changed(document, rng, pool)
        content = toml_text(variant).encode() if seed % 3 and isinstance(variant, dict) else mutated(text, rng)
        (tmp_path / path.name).write_bytes(content)
        try:
            lpm.load(tmp_path / path.name)
            outcomes.add("model")
        except lpm.Error:
            outcomes.add("error")
    assert outcomes == {"model", "error"}
