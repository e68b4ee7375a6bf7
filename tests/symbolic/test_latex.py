import sympy

import lpm


def every_output(system):
    return [system.to_latex(), system.to_latex("named"), system.derivation().to_latex()]


def test_a_name_in_braces_stays_text():
    for latex in every_output(lpm.System.from_paths([[r"{\input{x}}", "{y"]])):
        assert r"\input" not in latex
        assert r"p_{\text{\{\textbackslash{}input\{x\}\}}}" in latex
        assert r"p_{\text{\{y}}" in latex


def test_signs_that_tex_would_print_as_others():
    for latex in every_output(lpm.System.from_paths([["a<b>|"]])):
        assert r"p_{\text{a\textless{}b\textgreater{}\textbar{}}}" in latex


def test_two_names_do_not_look_alike():
    assert lpm.System("x1 & x_1 & x2").to_latex() == r"p_{\text{x1}} p_{x_{2}} p_{\text{x\_1}}"


def test_the_callers_symbols_are_left_to_sympy():
    for form in ("orthogonal", "named"):
        assert r"p_{\alpha}" in lpm.System("a").to_latex(form, symbols=sympy.Symbol(r"p_{\alpha}"))


def test_a_product_of_words_has_dots():
    latex = lpm.System("(pump & ~valve) | (a & b)").derivation()[0].to_latex()
    assert r"\text{pump} \cdot \overline{\text{valve}} \lor a \, b" in latex
