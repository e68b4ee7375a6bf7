import pytest
from hypothesis import given
from hypothesis import strategies as st

import lpm
from lpm.logic.equations import holds
from lpm.logic.terms import element
from lpm.logic.text import parse
from tests.enumeration import states, term
from tests.strategies import formulas


@given(formulas())
def test_text_reads_back_as_the_same_term(formula):
    assert parse(str(term(formula))) is term(formula)


@given(st.text(min_size=1) | st.sampled_from(["true", "False", "or", "at_least", 'a"b', "a\\", "a\n"]))
def test_any_name_survives_its_text(name):
    assert parse(str(~element(name))) is ~element(name)


@pytest.mark.parametrize("text", ["a | b & c", "a ^ b & c | d", "~a & b ^ c", "~(a | b) | ~~c", "a | b ^ c ^ d"])
def test_precedence_is_pythons(text):
    for state in states("abcd"):
        assert holds(parse(text), state) == bool(eval(text, {}, {name: int(v) for name, v in state.items()}) & 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a name but found the end"),
        ("a and b", r"character 3 .* operators are &"),
        ("a && b", "character 4"),
        ("(a | b", "character 1 .* never closed"),
        ("a | b)", "character 6"),
        ("main pump", "double quotes"),
        ("a, b", "character 2"),
        ("at_least(a, b)", "whole number k"),
        ("at_least(3, a, b)", "3 of only 2"),
        ("__import__('os')", "character 11"),
        ('"a\\q"', "unknown escape"),
    ],
)
def test_bad_text_is_located(text, message):
    with pytest.raises(lpm.ModelError, match=message):
        parse(text)


@given(st.lists(st.sampled_from(["a", "b", "&", "|", "^", "~", "(", ")", ",", "at_least(", "1", '"', " ", "true"])))
def test_any_text_gives_a_term_or_a_model_error(tokens):
    try:
        read = parse("".join(tokens))
    except lpm.ModelError:
        return
    assert parse(str(read)) is read
