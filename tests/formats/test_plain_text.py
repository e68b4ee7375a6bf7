import pytest

import lpm
from lpm import formats
from tests.formats.samples import SAMPLES


def test_equations_with_a_cycle(write):
    assert lpm.load(write("m.txt", SAMPLES["equations.txt"])).reliability(p=0.9) == pytest.approx(0.8019)


@pytest.mark.parametrize(
    "text",
    [
        "a & (b | c)",
        "a &\n (b\n | c) # wrapped",
        "top = a & g;\ng = b | c;",
        "g := b | c\nCRITERION: a & g",
        "paths:\na b\na c",
        "Feed water, 2024\n\nMINIMAL PATH SETS\na;b;\na;c;",
        "Paths\na\tb\na\tc",
        "paths: {a, b}, {a, c}",
        "paths:\nP1: a, b\n2. a & c",
        'cuts,\n"a",\n"b","c"',
    ],
)
def test_ways_of_writing_one_system(write, text):
    system = lpm.load(write("m.txt", text))
    assert set(system.minimal_paths()) == {frozenset("ab"), frozenset("ac")}
    assert set(system.elements) == set("abc")


def test_the_suffix_may_tell_paths_from_cuts(write):
    assert lpm.load(write("m.paths", "u v")) == lpm.System("u & v")
    assert lpm.load(write("m.cuts", "u v")) == lpm.System("u | v")
    assert lpm.load(write("m.csv", "cuts\na,b")) == lpm.System("a | b")
    with pytest.raises(lpm.ModelError, match="both a table's header and"):
        lpm.load(write("m.csv", "cuts\nu,v\na,b"))


@pytest.mark.parametrize("title", ["Feed water", "Plant7", "Cuts of valve", "Title: pumps", "2024", "Pumps\nRev 2"])
def test_a_title_does_not_become_a_set(write, title):
    sets = "pump1 pump2\nvalve\npump3 pump4"
    with pytest.raises(lpm.ModelError, match="line 1.*a title or a cut.*'cuts:'"):
        lpm.load(write("m.cuts", f"{title}\n{sets}"))
    assert lpm.load(write("m.cuts", f"{title}\ncuts:\n{sets}")) == lpm.load(write("m.cuts", sets))


def test_a_hash_inside_a_name_is_no_comment(write):
    assert lpm.load(write("m.txt", 'x#2 & "a # b" # note')).elements == ("x#2", "a # b")


def test_several_unused_outputs_are_listed(write):
    path = write("m.txt", "y = a & b\nz = a | b")
    assert formats.top_events(path) == ("y", "z")
    with pytest.raises(lpm.ModelError, match="any of 'y', 'z'"):
        lpm.load(path)
    assert lpm.load(path, top="z").reliability(p=0.5) == 0.75


def test_an_output_in_another_letter_case_is_pointed_out(write):
    with pytest.warns(lpm.ModelWarning, match="'G' is an element, not the output 'g'"):
        lpm.load(write("m.txt", "g = a | b\ncriterion = G"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.txt", "a b\na c", "line 1.*'paths:' or 'cuts:'"),
        ("m.txt", "Pumps\ny = a & b", "line 1.*title"),
        ("m.txt", "y = a\n\ny = b", "line 3.*no other equation"),
        ("m.txt", "y = a\nz = y and b", "line 2.*operators"),
        ("m.txt", "y = __import__('os').getcwd()", "line 1"),
        ("m.txt", "y = a & ~y\ncriterion = y", "negation"),
        ("m.txt", "paths:\nmain pump, b", "line 2.*one name or two"),
        ("m.txt", "cuts:\na b 1e-5", "line 2.*does not look like a name"),
        ("m.txt", "cuts:\na ~b", "line 2.*does not look like a name"),
        ("m.txt", "paths:\na\ncuts:\na", "line 3.*either paths or cuts"),
        ("m.cuts", "paths:\na", "either paths or cuts"),
        ("m.txt", "Cut sets: plant 7\na b", "line 1.*a title or a set"),
        ("m.txt", "paths:", "no paths"),
        ("m.txt", "# nothing", "empty"),
    ],
)
def test_bad_text_is_named_with_its_line(write, name, text, message):
    with pytest.raises(lpm.ModelError, match=f"{name}.*{message}"):
        lpm.load(write(name, text))
