"""Answers that are formulas."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, key_of, lost, marked, run, statuses, write

import steelmark

PROBLEM = DATA / "formulas.toml"
BAR = {"b": 60, "d": 200, "L": 4, "ends": "fixed"}
# Z_p = 600,000 mm3, so M_p = 150 kN*m and w = 150 kN/m.
RIGHT = {"Z_p_formula": "b*d^2/4", "S": 1.5, "M_p": 150, "w_formula": "16*M_p/L^2", "w": 150}


def mark(given=None, **answers):
    return marked(PROBLEM, BAR | (given or {}), RIGHT | answers)


def test_the_key_is_a_formula_that_can_be_typed():
    key = key_of(steelmark.solve(PROBLEM, BAR))
    assert key == RIGHT | {"S": "3/2"}
    assert run("check", PROBLEM).exit_code == 0


@pytest.mark.parametrize(
    "typed",
    [
        *(
            "bd^2/4",
            "bd²/4",
            "b d**2 / 4",
            "bd2/4",
            "0.25bd^2",
            "1/4 bd^2",
            "(1/4)*b*d*d",
            "BD^2/4",
        ),
        *("Zp = b x d^2 / 4", "b·d²/4", "b.d^2/4", "2*(b*d/2)*(d/4)", "[bd/2][d/4 + d/4]"),
        *("b*d^3/(4d)", "bd^3/4d", "Zp = bd^2/4 = 600000 mm3", "=b*d^2/4", "b(d+b)(d-b)/4 + b^3/4"),
        "sqrt(b^2 d^4)/4",
    ],
)
def test_every_way_of_writing_it_is_right(typed):
    assert lost(mark(Z_p_formula=typed)) == []


@pytest.mark.parametrize(
    "typed", ["16 Mp/L^2", "16Mp/L²", "16 M_{p}/l2", "w = 16mp L^-2", "16Mₚ/L²"]
)
def test_a_symbol_with_a_subscript(typed):
    assert lost(mark(w_formula=typed)) == []


@pytest.mark.parametrize(
    ("typed", "status"),
    [
        ("11.656 Mp/L^2", "correct"),
        ("11.7Mp/L^2", "correct"),
        ("2(1+√2)^2 Mp/L^2", "correct"),
        ("Mp/(0.0858 L^2)", "correct"),
        ("12 Mp/L^2", "wrong"),
    ],
)
def test_a_coefficient_may_be_rounded(typed, status):
    assert mark({"ends": "propped"}, w_formula=typed)["w_formula"]["status"] == status


@pytest.mark.parametrize("typed", ["d*b^2/4", "b^3/4", "250000", "bd^2/4 + b - d"])
def test_the_right_value_is_not_the_right_formula(typed):
    square = mark({"b": 100, "d": 100}, Z_p_formula=typed)
    assert square["Z_p_formula"]["status"] == "wrong"


def test_later_formulas_and_numbers_are_carried_from_the_students_own():
    steps = mark(Z_p_formula="bd^2/3", S="2", M_p=200, w=200)
    assert list(statuses(steps).values()) == ["wrong", "carried", "carried", "correct", "carried"]
    assert steps["Z_p_formula"]["answer"] == "b*d^2/3"
    assert steps["Z_p_formula"]["expected"] == "b*d^2/4"
    assert "your own M_p" in steps["w"]["message"]


@pytest.mark.parametrize("typed", ["16Mp/L^2", "4Mp/a^2", "8 Mp/aL", "16Mp/(a + L/2)^2"])
def test_symbols_that_depend_on_each_other_may_stand_for_each_other(tmp_path, typed):
    text = PROBLEM.read_text(encoding="utf-8").replace('["M_p", "L"]', '["M_p", "L", "a"]')
    text = text.replace("ends = {", 'a = { unit = "m", default = "L / 2" }\nends = {')
    assert lost(marked(write(tmp_path / "a.toml", text), BAR, RIGHT | {"w_formula": typed})) == []


@pytest.mark.parametrize(("typed", "marks"), [("8k Mp/L^2", 1), ("16Mp/L^2", 1), ("4kMp/L^2", 0)])
def test_a_ratio_may_be_left_as_a_letter(tmp_path, typed, marks):
    text = PROBLEM.read_text(encoding="utf-8").replace("ends = {", "k = { default = 2 }\nends = {")
    steps = marked(write(tmp_path / "k.toml", text), BAR, RIGHT | {"w_formula": typed})
    assert steps["w_formula"]["marks"] == marks


def test_a_named_wrong_formula_is_named_and_carried():
    steps = mark(w_formula="8Mp/L2", w=75)
    assert (steps["w_formula"]["mistake"], steps["w"]["status"]) == ("ends-ignored", "carried")


def test_a_formula_of_the_wrong_dimensions_is_carried_as_the_calculator_gives_it():
    steps = mark(w_formula="16 Mp/L", w=600)
    assert lost(steps) == ["w_formula"] and "dimensions" in steps["w_formula"]["message"]


@pytest.mark.parametrize(("typed", "value"), [("0", 0), ("Mp/L^2/100", 0.09375), ("77", 77)])
def test_nothing_is_carried_from_an_invention(typed, value):
    assert lost(mark(w_formula=typed, w=value)) == ["w_formula", "w"]


@pytest.mark.parametrize(
    "typed",
    [
        *("b*h^2/4", "b*(d^2/4", "b*d^", "9^9^9", "(9^9)^(9^9)", "b^d", "b/0*1/0", "1 2 b"),
        *("(b+d+1)^12*(b-d+2)^12", "((b^12)^12)^12", "(" * 90 + "b" + ")" * 90),
        *("__import__('os')", "exp(b)"),
    ],
)
def test_what_cannot_be_read_breaks_no_chain(typed):
    steps = mark(Z_p_formula=typed)
    assert steps["Z_p_formula"]["status"] in ("unreadable", "wrong")
    assert lost(steps) == ["Z_p_formula"]


PIECES = ["b", "d", "0", "2", "12", "0.5", "9" * 60, "pi", "√", *"+-*/^^(()) =", "(b-b)", "(b-d)"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_no_formula_raises(typed):
    assert mark(Z_p_formula=typed, S=typed)["w"]["status"] == "correct"


def test_a_formula_that_its_symbols_cannot_express_is_refused(tmp_path):
    text = PROBLEM.read_text(encoding="utf-8").replace('["M_p", "L"]', '["M_p"]')
    result = run("check", write(tmp_path / "short.toml", text))
    assert (
        result.exit_code == 1 and "step w_formula" in result.stderr and "symbols" in result.stderr
    )
