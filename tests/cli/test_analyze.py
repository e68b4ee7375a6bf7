import math
import re

import pytest

BRIDGE = "source,target\ns,a\ns,b\na,b\na,t\nb,t\n"


def readable(run, *words):
    return dict(re.split("  +", line) for line in run.text("analyze", *words).splitlines())


def test_the_example_agrees_with_conditioning_on_its_shared_event(run):
    train = 1 - 0.99 * 0.998
    both_trains = 0.995 * train**2 + 0.005 * (1 - (1 - train) * 0.97)
    sensors = 3 * 0.004**2 * 0.996 + 0.004**3
    works = (1 - 1e-5) * (1 - sensors) * (1 - both_trains)
    answer = run.json("analyze", "cooling.xml")
    assert answer["success_probability"] == pytest.approx(works, rel=1e-14)
    assert answer["failure_probability"] == pytest.approx(1 - works, rel=1e-11)
    assert list(answer) == ["measure", "time", "success_probability", "failure_probability"]
    assert readable(run, "cooling.xml") == {
        "file": "cooling.xml",
        "top event": "no-cooling",
        "measure": "unreliability",
        "top event probability": f"{1 - works:.10g}",
        "success probability": f"{works:.10g}",
    }


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("cooling.xml --top no-power-b --q 0.5", {"top event": "no-power-b", "top event probability": "0.25"}),
        ("brake.dft --time 0", {"measure": "unavailability", "time": "0", "failure probability": None}),
        ("causes.toml", {"top event": "x", "top event probability": "0.1"}),
        ("bridge.txt bridge-data.csv", {"files": "bridge.txt, bridge-data.csv", "failure probability": "0.02152"}),
        ("ship.toml --top battery", {"top": "battery", "top event": None}),
        ("backbone.gml", {"terminals": "all nodes", "sources": None}),
        ("backbone.gml --terminals Harbour,Summit --max-hops 9", {"terminals": "Harbour, Summit", "max hops": "9"}),
        ("district.toml", {"terminals": "hospital, school", "sources": "north plant, south plant"}),
        ("road.toml --time 1", {"file": "road.toml"}),
    ],
)
def test_the_readable_answer_says_what_was_solved(run, file, words, expected):
    causes = 'common_causes.g = { members = ["a", "b"], beta = 1 }'
    file("causes.toml", f'format_version = 1\nfault_tree.gates.x = "a & b"\ndefaults.q = 0.1\n{causes}')
    found = readable(run, *words.split())
    assert {label: found.get(label) for label in expected} == expected


def test_the_mean_time_to_failure_needs_no_time(run, file):
    files = file("pair.txt", "a | b"), file("data.csv", "element,MTTF\na,100\nb,100\n")
    answer = run.json("analyze", *files, "--measure", "mttf")
    assert (answer["mttf"], answer["failure_probability"]) == (pytest.approx(150), None)
    assert "--time" in run.error("analyze", *files, "--measure", "reliability")


def test_a_small_p_in_a_fault_tree_is_questioned(run, file):
    text = 'format_version = 1\nfault_tree.gates.x = "a & b"\ndefaults.'
    assert "event is q" in run("analyze", file("slip.toml", text + "p = 0.001"))[2]
    assert run("analyze", file("meant.toml", text + "p = 0.999"))[2] == ""


def test_top_chooses_a_gate(run):
    assert run.json("analyze", "cooling.xml", "--top", "no-power-b")["failure_probability"] == pytest.approx(1.5e-4)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--terminals s,t --link-p 0.9", 0.97848),
        ("--terminals s --terminals t --link-q 10%", 0.97848),
        ("--link-p 0.9", 0.97686),
        ("--terminals s,t --link-p 0.9 --directed", 0.97119),
        ("--terminals s,t --link-p 0.9 --node-p 0.9", 0.81 * 0.9383688),
        ("--terminals s,t --p 0.9 --p a-b=0", 1 - 0.19**2),
        ("--terminals s,t --link-p 0.9 --max-hops 2", 1 - 0.19**2),
        ("--terminals t --sources a,b --link-p 0.9", 0.99),
    ],
)
def test_networks(run, file, flags, expected):
    answer = run.json("analyze", file("bridge.csv", BRIDGE), *flags.split())
    assert answer["success_probability"] == pytest.approx(expected, rel=1e-12)


def test_laws_give_availability_at_a_time_or_in_the_steady_state(run, file):
    files = file("pair.txt", "a | b"), file("data.csv", "element,MTBF,MTTR\na,90,10\nb,90,10\n")
    steady = run.json("analyze", *files)
    assert steady["measure"] == "steady-state availability"
    assert steady["downtime_hours_per_year"] == pytest.approx(87.6)
    down = 0.1 * (1 - math.exp(-5 / 9))
    assert run.json("analyze", files[0], "--time", 5, files[1])["failure_probability"] == pytest.approx(down**2)


def test_a_law_without_repair_asks_for_the_time_by_its_flag(run, file):
    assert "--time" in run.error("analyze", file("one.txt", "a"), file("data.csv", "element,MTTF\na,90\n"))


def test_a_tiny_failure_probability_keeps_its_digits(run, file):
    answer = run.json("analyze", file("series.txt", "a & b & c"), "--q", "1e-18")
    assert answer["failure_probability"] == pytest.approx(3e-18, rel=1e-12, abs=0)


def test_a_warning_is_a_plain_note(run, file):
    status, out, err = run("analyze", file("apart.csv", "source,target\n1,2\n3,4\n"), "--link-p", "0.9", "--json")
    assert status == 0
    assert '"success_probability": 0.0' in out
    assert "lpm: note: the system never works" in err
    assert all(line.startswith("lpm: note: ") for line in err.splitlines())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.xml", "absent.xml"),
        (".", "cannot be read"),
        ("", "FILE"),
        ("cooling.xml --top no-coling", "did you mean 'no-cooling'"),
        ("cooling.xml --terminal a", "did you mean '--terminals'"),
        ("cooling.xml --terminals a,b", "--terminals is for a network"),
        ("cooling.xml --link-p 0.9", "--link-p is for a network"),
        ("cooling.xml --time -1", "from 0 up"),
        ("cooling.xml --time nan", "finite"),
        ("cooling.xml --p tnak=0.5", "did you mean 'tank'"),
        ("cooling.xml --p 0.5 --q 0.5", "both --p and --q"),
        ("bridge.csv", "pass --link-p or --link-q"),
        ("bridge.csv --link-p 99.9", "write 99.9%"),
        ("bridge.csv --link-p 0,9", "decimal mark"),
        ("bridge.csv --link-p x%", "not a number"),
        ("bridge.csv --link-p 0.9 --terminals s,x", "no node 'x'"),
        ("bridge.csv --link-p 0.9 --terminals s,", "list of names"),
    ],
)
def test_bad_input_is_one_message_and_status_2(run, file, words, message):
    file("bridge.csv", BRIDGE)
    assert message in run.error("analyze", *words.split())


def test_a_limit_is_status_3(run, file, monkeypatch):
    links = "".join(f"{u},{v}\n" for u in range(11) for v in range(u))
    monkeypatch.setenv("LPM_MEMORY", "100 kB")
    assert "memory" in run.error("analyze", file("full.csv", f"source,target\n{links}"), "--link-p", 0.9, status=3)
