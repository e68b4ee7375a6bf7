"""Each command against a value that is worked out here."""

import csv
import itertools
import math
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

import lpm
from lpm.cli.commands import COMMANDS

PAIR = 'format_version = 1\n[system]\nworks = "a | b"\n[defaults]\n'
TWO_TOPS = 'format_version = 1\n[fault_tree.gates]\nx = "a & b"\ny = "a | b"\n'


def command_lines(text):
    return [shlex.split(line) for line in re.findall(r"(?m)^(?:(?:#|//) (?:Try:)?)? +lpm (.*)", text)]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_run(run, name):
    examples = command_lines(run.text(name, "--help"))
    assert examples
    assert name in run.text("--help")
    for words in examples:
        assert words[0] == name
        assert run.text(*words)


@pytest.mark.parametrize("name", lpm.examples.names())
def test_each_example_is_analysed_and_its_suggestions_run(run, name):
    files = [path.name for path in lpm.examples.files(name) if "options" not in path.name]
    answer = run.json("analyze", *files, "--time", 10)
    assert 0 < answer["failure_probability"] < 0.5
    assert answer["success_probability"] + answer["failure_probability"] == pytest.approx(1)
    assert run.json("check", *files)["without_data"] == []
    for words in command_lines(Path(files[0]).read_text()):
        assert run.json(*words)


def test_the_manual_names_every_flag(run):
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    for name in COMMANDS:
        flags = set(re.findall(r"--[a-z][a-z-]*", run.text(name, "--help")))
        assert {flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", manual)} == set()
        assert import_module(f"lpm.cli.commands.{name}").USAGE


def test_an_unknown_command_gets_the_nearest(run):
    assert "did you mean 'analyze'" in run.error("analyse", "cooling.xml")
    assert run.text("--version") == f"lpm {lpm.__version__}\n"


def test_check_lists_several_tops_and_missing_data(run, file):
    assert run.json("check", file("two.toml", TWO_TOPS))["top_events"] == ["x", "y"]
    assert run.json("check", "two.toml", "--top", "y", "--q", "a=0.1")["without_data"] == ["b"]
    assert "'x', 'y'" in run.error("analyze", "two.toml", "--q", 0.1)
    assert "line 6" in run.error("check", file("bad.toml", TWO_TOPS + "[elements]\nc = { p = 1 }"))


def test_further_measures(run, file):
    model = file("pair.toml", PAIR + "failure_rate = 1e-3\nrepair_rate = 0.1")
    answer = run.json("analyze", model, "--measure", "mttf,mean-down-time")
    assert (answer["mttf"], answer["mean_down_time"]) == pytest.approx((51500, 5))
    assert (
        run.json("analyze", file("sure.toml", PAIR + "failure_rate = 0"), "--time", 1, "--measure", "mttf")["mttf"]
        == "inf"
    )


def test_flags_change_only_their_part_of_a_network_file(run, file):
    text = (
        "format_version = 1\n[system]\nterminals = [1, 2]\n[network]\nlinks = [[1, 2], [2, 3]]\nlink_defaults.p = 0.5\n"
    )
    flags = ["", "--link-p 0.75", "--terminals 1,3"]
    found = [run.json("analyze", file("line.toml", text), *each.split())["success_probability"] for each in flags]
    assert found == [0.5, 0.75, 0.25]
    more = file("more.toml", text + "[elements]\n1-2.p = 1")
    assert "outside [network]" in run.error("analyze", more, "--terminals", "1,3")
    fed = file("fed.toml", text.replace("terminals = [1, 2]", "sources = [1]\nterminals = [2]\nmax_hops = 1"))
    flags = ["--terminals 3 --max-hops 2", "--terminals 3", "--terminals 3 --sources 2"]
    assert [run.json("analyze", fed, *each.split())["success_probability"] for each in flags] == [0.25, 0, 0.5]


def test_formula(run, file):
    assert run.text("formula", "bridge.txt", "--common", "--form", "expanded") == "2*p**5 - 5*p**4 + 2*p**3 + 2*p**2\n"
    series = file("series.txt", "a & pump-1")
    assert run.text("formula", series) == "p_a*p_{pump-1}\n"
    assert run.text("formula", series, "--derivative", "pump-1") == "p_a\n"
    assert run.text("formula", series, "--failure", "--common") == "1 - p**2\n"
    assert r"\text{pump-1}" in run.json("formula", series, "--to", "latex")["formula"]
    for form, language in itertools.product(["named", "derivation", "boolean"], ["text", "latex"]):
        assert "pump-1" in run.text("formula", series, "--form", form, "--to", language)
    module = {}
    exec(run.text("formula", "bridge.txt", "--to", "python"), module)
    assert module["reliability"](p=[0.9] * 5) == pytest.approx(0.97848)


def test_cuts_and_paths(run):
    cuts = run.json("cuts", "bridge.txt")
    expected = [["in1", "in2"], ["out1", "out2"], ["cross", "in1", "out2"], ["cross", "in2", "out1"]]
    assert [cut["elements"] for cut in cuts["cuts"]] == expected
    short = run.json("paths", "bridge.txt", "--max-order", 2)
    assert (short["count"], [path["elements"] for path in short["paths"]]) == (4, [["in1", "out1"], ["in2", "out2"]])
    [likeliest] = run.json("cuts", "cooling.xml", "--most-probable", "--limit", 1)["cuts"]
    assert likeliest == {"probability": pytest.approx(0.005 * 0.03), "order": 2, "elements": ["diesel", "grid"]}


def test_a_huge_family_is_counted_and_its_cut_is_said(run, file):
    model = file("wide.txt", " | ".join(f"(a{i} & b{i} & c{i})" for i in range(40)))
    status, out, err = run("cuts", model)
    assert (status, out.split()[:4]) == (0, ["count", str(3**40), "listed", "100"])
    assert "only the first 100" in err
    assert "--limit" in run.error("cuts", model, "-o", "cuts.csv", status=3)


def test_importance(run, file):
    model = file("model.txt", "a & (b | c)")
    rows = run.json("importance", model, "--q", "a=0.1", "--q", "b=0.2", "--q", "c=0.3")["elements"]
    assert rows[0]["element"] == "a"
    b = next(row for row in rows if row.pop("element") == "b")
    assert b == pytest.approx({"criticality": 0.350649, "birnbaum": 0.27, "raw": 2.402597, "rrw": 1.54}, abs=1e-6)
    assert run.json("importance", file("one.txt", "a"), "--p", 0.5)["elements"][0]["rrw"] == "inf"


def test_curve(run, file):
    points = run.json("curve", file("pair.toml", PAIR + "mttf = 100"), "--until", 200, "--points", 3)["points"]
    assert [point["time"] for point in points] == [0, 100, 200]
    assert [point["unavailability"] for point in points] == pytest.approx([(1 - math.exp(-x)) ** 2 for x in range(3)])
    fixed = run.json("curve", "bridge.txt", "--p", 0.9, "--times", "1,2", "--measure", "reliability")["points"]
    assert [point["reliability"] for point in fixed] == pytest.approx([0.97848] * 2)


def test_poles(run, file):
    states = run.json("poles", file("line.csv", "source,target\n1,2\n2,3\n"), "--poles", "1,3", "--link-p", 0.5)[
        "states"
    ]
    assert [(state["groups"], state["probability"]) for state in states] == [
        ([["1"], ["3"]], 0.75),
        ([["1", "3"]], 0.25),
    ]
    assert len(run.json("poles", "district.toml", "--poles", "hospital,school,market")["states"]) == 5


def test_optimize_equals_the_best_of_all_choices(run):
    system, options = lpm.examples.load("bridge"), lpm.load_options("bridge-options.csv")
    designs = [dict(zip(options, choice, strict=True)) for choice in itertools.product(*options.values())]
    affordable = [design for design in designs if sum(option.cost for option in design.values()) <= 23]
    best = max(system.reliability(p={name: option.p for name, option in design.items()}) for design in affordable)
    words = ["optimize", "bridge.txt", "--options", "bridge-options.csv"]
    answer = run.json(*words, "--budget", 23, "--save", "built.toml")
    assert (answer["success_probability"], answer["proven"]) == (pytest.approx(best, rel=1e-14), True)
    assert run.json("analyze", "built.toml")["success_probability"] == pytest.approx(best, rel=1e-14)
    assert run.json(*words, "--front", "--budget", 23)["designs"][-1]["success_probability"] == pytest.approx(best)
    assert run.json(*words, "--budget", 23, "--method", "greedy")["proven"] is False


def test_estimates_and_bounds_hold_the_exact_value(run, file):
    for command in (["simulate", "--seed", 1, "--confidence", 0.999], ["bounds"]):
        answer = run.json(*command, "bridge.txt", "--p", 0.9)
        assert 0.02 < answer["failure_probability_lower"] <= 0.02152 <= answer["failure_probability_upper"] < 0.023
    words = ["simulate", file("pair.toml", PAIR + "mttf = 100"), "--seed", 1, "--confidence", 0.999]
    first = run.json(*words, "--first-failure")
    assert 140 < first["mttf_lower"] < 150 < first["mttf_upper"] < 160
    last = run.json(*words, "--horizon", 100)["points"][-1]
    assert last["unreliability_lower"] < (1 - math.exp(-1)) ** 2 < last["unreliability_upper"]
    assert run.json(*words, "--first-failure") == first


def test_a_fresh_seed_survives_json_as_a_float(run):
    words = ["simulate", "bridge.txt", "--p", 0.9, "--samples", 1000]
    first = run.json(*words)
    assert run.json(*words, "--seed", int(float(first["seed"]))) == first


def test_every_command_names_the_measure_alike(run, file):
    model = file("pair.toml", PAIR + "mttf = 100\n[options]\na = [{ mttf = 200, cost = 1 }]")
    for command in ("analyze", "importance", "bounds", "simulate --samples 1000", "optimize --budget 1"):
        answer = run.json(*command.split(), model, "--time", 5)
        assert (answer["measure"], answer["time"]) == ("availability", 5)


def test_states(run, file):
    text = 'format_version = 1\ntree.top = "A | B"\n[components]\n'
    model = file("two.toml", text + "A.wear = { states = 2, stay = 0.5 }\nB.vector = [0.5, 0.5]")
    answer = run.json("states", model, "--time", 2, "--values", "100,0", "--at-least", 50)
    assert [state["probability"] for state in answer["states"]] == [0.625, 0.375]
    assert (answer["mean"], answer["success_probability"]) == (62.5, 0.625)
    assert [point["state_2"] for point in run.json("states", model, "--until", 2)["points"]] == [0, 0.25, 0.375]
    assert run.json("analyze", model, "--time", 2)["failure_probability"] == 0.375


def test_convert_keeps_the_answer_and_the_options(run):
    expected = run.json("analyze", "ship.toml")["failure_probability"]
    run.text("convert", "ship.toml", "-o", "ship.xml")
    run.text("convert", "ship.xml", "-o", "again.toml")
    assert run.json("analyze", "again.toml")["failure_probability"] == pytest.approx(expected, rel=1e-12)
    run.text("convert", "controller.toml", "-o", "copy.toml")
    assert lpm.load_options("copy.toml") == lpm.load_options("controller.toml")
    assert "options, so they are left out" in run("convert", "controller.toml", "--to", "xml")[2]
    assert "graph" in run.text("convert", "campus.csv", "--to", "dot")


def test_a_report_says_what_the_flags_changed(run):
    run.text("report", "bridge.txt", "--p", 0.9, "--p", "cross=0", "--title", "<b>", "-o", "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert f"{0.19**2:.4f}" in page
    assert "--p 0.9, cross=0.0" in page
    assert "&lt;b&gt;" in page


def test_a_table_goes_to_a_file_with_names_as_text(run, file):
    run.text("importance", file("odd.txt", '"=1+1" & b'), "--p", 0.5, "-o", "ranking.csv")
    assert [row["element"] for row in csv.DictReader(Path("ranking.csv").read_text().splitlines())] == ["'=1+1", "b"]
    run.text("cuts", file("sure.txt", "a | ~a"), "-o", "none.csv")
    assert Path("none.csv").read_text().split() == ["order,elements"]


def test_control_characters_in_a_name_do_not_reach_the_terminal(run, file):
    assert "a\\x1b[2J\\nb" in run.text("cuts", file("odd.txt", r'"a\u001b[2J\nb" & c'))


def test_examples_are_copied_but_never_over_other_work(run, tmp_path):
    assert run.json("examples", "busbar", "--copy", "new")["written"] == [
        str(Path("new", name)) for name in ("busbar.txt", "busbar-data.csv")
    ]
    (tmp_path / "new" / "busbar.txt").unlink()
    (tmp_path / "new" / "busbar-data.csv").write_text("mine")
    assert "exists and differs" in run.error("examples", "busbar", "--copy", "new")
    assert {path.name: path.read_text() for path in (tmp_path / "new").iterdir()} == {"busbar-data.csv": "mine"}
    shipped = {path.name for path in Path(lpm.examples.__file__).parent.glob("[a-z]*.*")}
    assert {name for example in run.json("examples")["examples"] for name in example["files"]} == shipped


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("analyze pumping.toml --measure mttf", "with lpm simulate --first-failure"),
        ("cuts road.toml", "see lpm states"),
        ("cuts cooling.xml -o cuts.txt", "must end in .csv"),
        ("cuts cooling.xml -o absent/cuts.csv", "does not exist"),
        ("cuts cooling.xml --time 5", "--time is for --most-probable"),
        ("importance bridge.txt bridge-data.csv -o ./bridge-data.csv", "one of the files to be read"),
        ("importance cooling.xml --measure birnbam", "did you mean 'birnbaum'"),
        ("formula bridge.txt --to c --common", "--common is for text and LaTeX"),
        ("formula bridge.txt --derivative cros", "did you mean 'cross'"),
        ("formula bridge.txt --form named --failure", "--failure is for the forms factored"),
        ("cooling.xml", "the command comes first"),
        ("curve brake.dft", "--until"),
        ("curve brake.dft --until 0", "above 0"),
        ("curve brake.dft --times 1,-1", "negative"),
        ("poles cooling.xml --poles a,b", "another kind of model"),
        ("optimize cooling.xml --budget 5", "--options"),
        ("optimize pumping.toml --budget 5", "no [options]"),
        ("optimize controller.toml", "give --budget for the most reliable design, or --target for"),
        ("optimize controller.toml --budget 5 --budget money=5", "once for each resource"),
        ("simulate cooling.xml --runs 5", "--runs is for"),
        ("simulate pumping.toml --horizon 0", "above 0"),
        ("states cooling.xml", "two-state"),
        ("states road.toml", "--time"),
        ("states road.toml --time 1.5", "whole"),
        ("convert campus.csv --to xml", "--terminals"),
        ("convert road.toml --to xml", "takes a System"),
        ("examples colling", "did you mean 'cooling'"),
        ("examples --copy cooling.xml", "cannot be copied"),
    ],
)
def test_bad_input(run, words, message):
    assert message in run.error(*words.split())
