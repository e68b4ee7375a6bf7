"""The command rewords the library's advice by its text, so these tests fail when that text drifts."""

import ast
from pathlib import Path

import pytest

import lpm
from lpm.cli.advice import PHRASES, reworded

PAIR = 'format_version = 1\nsystem.works = "a | b"\ndefaults.mttf = 100'
FILES = {
    "pair.toml": PAIR,
    "scheme.toml": "format_version = 1\nscheme.vertices.a.p = 0.9",
    "curve.toml": PAIR.replace("mttf = 100", 'life = { law = "expression", q = ["min", 1, "t"] }'),
    "one.txt": "a",
    "wide.txt": " | ".join(f"(a{i} & b{i} & c{i})" for i in range(40)),
    "comma.csv": "element;mttf\na;1,500\n",
    "vague.csv": "element,probability\na,0.1\n",
    "both-ways.csv": "source,target,p\ns,a,0.9\na,s,0.9\na,t,0.9\nt,a,0.9\n",
}


def test_each_phrase_stands_in_a_message_of_the_library():
    texts = []
    for path in Path(lpm.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if path.parent.name != "cli" and ("Error(" in source or "fail(" in source or "limits." in source):
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    messages = "\n".join(texts)
    assert [phrase for phrase in PHRASES if phrase not in messages] == []


@pytest.mark.parametrize(
    ("words", "advice", "status"),
    [
        ("analyze pair.toml", "with --time, or add a repair time", 2),
        ("analyze cooling.xml --measure mttf", "add a failure rate", 2),
        ("analyze scheme.toml", "or pass --top", 2),
        ("analyze one.txt comma.csv", "--decimal '.' or --decimal ','", 2),
        ("analyze one.txt vague.csv", '--column "probability=q"', 2),
        ("analyze both-ways.csv", "or --directed for", 2),
        ("analyze bridge.txt bridge-options.csv", "lpm optimize --options", 2),
        ("curve pumping.toml --times 5 --measure reliability", "lpm simulate --first-failure", 2),
        ("simulate curve.toml --horizon 10", "lpm simulate --time", 2),
        ("optimize controller.toml --budget 30", "--budget must be given for each", 2),
        ("optimize controller.toml --budget money=0 --budget watts=0", "one with p = 0", 2),
        ("optimize controller.toml --target 0.9", "--minimize", 2),
        ("formula wide.txt --form expanded", '--form "factored"', 3),
    ],
)
def test_the_advice_names_flags_and_commands(run, file, words, advice, status):
    for name, text in FILES.items():
        file(name, text)
    assert advice in run.error(*words.split(), status=status)


def test_a_formula_that_is_too_long_points_to_the_named_form(run, monkeypatch):
    monkeypatch.setattr(lpm.limits, "FORMULA_SIZE", 5)
    assert "--form named" in run.error("formula", "bridge.txt", status=3)


def test_the_advice_on_a_column_can_be_followed(run, file):
    files = file("one.txt", "a"), file("vague.csv", FILES["vague.csv"])
    assert run.json("analyze", *files, "--column", "probability=q")["failure_probability"] == 0.1


def test_names_and_keywords_without_a_flag_stay_as_they_are():
    message = """'simulate()' and "it's t=" in data/t=5.dft have repair= but no lambda= (--other)"""
    assert reworded(message, ["--time"]) == message
