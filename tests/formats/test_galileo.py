import pytest

import lpm

EVENTS = '"A" lambda=1e-3 dorm=0.5; "B" lambda = 1e-3; "C" prob=0.1;'


@pytest.mark.parametrize("vote", ["2of3", "vot2", "2OF3"])
def test_a_voting_gate_counts_failures(write, vote):
    system = lpm.load(write("t.dft", f'toplevel "T";\n"T" {vote} "A" "B" "C"; // vote\n/* all;\n */ {EVENTS}'))
    assert system.unreliability(t=100) == pytest.approx(0.0262772, abs=5e-8)


def test_the_top_may_have_parents_and_names_need_no_quotes(write):
    path = write("t.dft", "toplevel G; T and G C; G or A B; A prob=0.1; B prob=0.2; C prob=0.3 cov=1 repl=1;")
    assert lpm.load(path).unreliability() == pytest.approx(0.28)
    assert lpm.load(path, top="T").unreliability() == pytest.approx(0.084)


def test_the_top_may_be_a_repairable_event(write):
    system = lpm.load(write("t.dft", 'toplevel "a // b"; "a // b" lambda=0.01 repair=0.99;'))
    assert system.unavailability() == pytest.approx(0.01)


@pytest.mark.parametrize(
    "kind", ["pand", "por", "seq", "mutex", "fdep", "pdep=0.2", "wsp", "csp", "hsp", "spare", "2insp4", "pand-excl"]
)
def test_dynamic_gates_are_refused_by_name(write, kind):
    with pytest.raises(lpm.ModelError, match=f"t.dft, line 2: the gate 'T' is a '{kind[:4]}.*dynamic"):
        lpm.load(write("t.dft", f'toplevel "T";\n"T" {kind} "A" "B";\n{EVENTS}'))


@pytest.mark.parametrize("key", ["cov", "res", "repl", "phases", "interval", "shape", "rate", "mean", "stddev"])
def test_no_attribute_is_skipped(write, key):
    with pytest.raises(lpm.ModelError, match=f"line 2: {key}= of 'A' is refused"):
        lpm.load(write("t.dft", f'toplevel "A";\n"A" lambda=1e-3 {key}=2;'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"T" 2of4 "A" "B" "C";', "2of4, but has 3 inputs"),
        ('"T" vot4 "A" "B" "C";', "4 of only 3"),
        ('"T" or "A" "X";', "'X' is not defined"),
        ('"T" or "A" "B"\n"G" and "A" "C";', "semicolon"),
        ('"T" or "A" "T";', "T -> T"),
        ('param x; "T" or "A";', "'param' is refused"),
        ('"T" lambda=2*3;', "not a number"),
        ('"T" lambda=-1;', "negative"),
        ('"T" prob=1.5;', "from 0 to 1"),
        ('"T" lamda=1;', "did you mean 'lambda'"),
        ('"T" or "A"; /* open', "never closed"),
    ],
)
def test_bad_statements_are_named_with_their_line(write, text, message):
    with pytest.raises(lpm.ModelError, match=f"t.dft, line [23]: .*{message}"):
        lpm.load(write("t.dft", f'toplevel "T"; {EVENTS}\n{text}'))
