"""Reading what a student types."""

from functools import cache

import pytest
from support import COLUMN, DATA, LAP, SLAB, marked, read_json

import steelmark
from steelmark_generator.problem.load import load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_grader.answers.typed import TypedAnswer, read_answer
from steelmark_grader.tables.cells import number_in_cell

MORE = [
    ["nan", "kN", "unreadable", None],
    ["9^9^9", "kN", "unreadable", None],
    ["55-60", "kN", "unreadable", None],
    ["57.95 tonnes", "kN", "unreadable", None],
    ["57.95 kN (60 kN)", "kN", "unreadable", None],
    ["1_000", "N", "unreadable", None],
    ["__import__('os')", "kN", "unreadable", None],
    ["9" * 5000, "kN", "unreadable", None],
    ["V = 57.95, W = 60", "kN", "unreadable", None],
    ["7 (P/V = 6.63)", "", "value", 7],
    ["12 mm (ts = 11.6)", "mm", "value", 12],
    ["57950 (in N)", "kN", "value", 57.95],
    ["5.18 (say 6)", "", "value", 6],
    ["V = 2 x 28.97 kN = 57.94 kN", "kN", "value", 57.94],
    ["26.57⁰", "degrees", "value", 26.57],
    ["~58", "kN", "value", 58],
    ["20 mm >= 18.3", "mm", "unreadable", None],
    ["L=400 B=300", "mm", "unreadable", None],
    ["651.74 (x10^3)", "mm3", "unreadable", None],
    ["65 (-ve)", "kN", "unreadable", None],
    ["5.18~6", "", "unreadable", None],
    ["57.95+-0.1", "kN", "unreadable", None],
    ["5.18, say 6", "", "value", 6],
    ["1½", "m", "value", 1.5],
    ["५७.९५", "kN", "value", 57.95],
    ["21.8°", "degrees", "value", 21.8],
    ["007", "mm", "value", 7],
    *(
        [typed, "kN", "value", 57.95]
        for typed in (
            *("Ans:- 57.95", "Ans - 57.95", "Vdsb :- 57.95", "57. 95", "“57.95 kN”", "*57.95*"),
            *("57.95 kN per bolt", "57.95 kN hence ok", "57.95 kN ✅", "=> 57.95", "5.795 10^4 N"),
        )
    ),
    ["M: -42.5", "kN*m", "value", -42.5],
    ["42.5 kN x m (sagging)", "kN*m", "value", 42.5],
    ["227 N mm^-2", "N/mm2", "value", 227],
    ["1.250,5", "kN", "value", 1250.5],
    ["1.2 lakh N", "kN", "value", 120],
    ["400/√3", "N/mm2", "value", 230.94011],
    ["2√3", "", "value", 3.4641016],
    ["π×8²", "mm2", "value", 201.06193],
    ["26° 34′ 12″", "degrees", "value", 26.57],
    ["provide 12mm thick plate", "mm", "value", 12],
    ["Ø20", "mm", "value", 20],
    ["six bolts", "", "value", 6],
    ["nil", "kN", "value", 0],
    ["5.795x104", "N", "unreadable", None],
    ["400/2√3", "N/mm2", "unreadable", None],
    *([typed, "", "unreadable", None] for typed in ("π2", "3*√", "√-4", "√√")),
    ["6(5.18)", "", "unreadable", None],
    ["12 in", "mm", "unreadable", None],
    ["58 thousand", "N", "unreadable", None],
    *(
        [typed, "N", "value", 65190]
        for typed in (
            *("6,519E+04 N", "6,519e4", "6,519×10⁴ N", "6.519E + 04", "6.519ᴇ4", "6.519D+04"),
            *("6.519 EXP 4", "6.519·10^4", "6.519.10^4", "6.519 x 10^{4}", "65'190", "65 190,0"),
            *("6.519 0e4", "65.190,0", "0,6519 lakh", "6,519E+01 kN"),
            *("6.519₁₀4 N", "6.519×₁₀4", "6.519×₁₀⁴ N", "651900₁₀-1"),
        )
    ),
    *(
        [typed, "N", "unreadable", None]
        for typed in ("1,515 x 10^3", "1,515 x 1000", "65,190E-1", "6.5 x 10e4", "6.5 × 10−3")
    ),
    ["8,603 x 10^4", "mm4", "unreadable", None],
    ["1 20 440", "N", "value", 120440],
    ["1.234.567", "N", "value", 1234567],
    ["65·19", "kN", "value", 65.19],
    [",95", "kN", "value", 0.95],
    ["1 1/2", "m", "value", 1.5],
    *(
        [typed, "", "value", 6]
        for typed in (
            *("6 no's", "6 No.s", "6-M20 bolts", "6 nos. of 20 mm bolts", "6-20φ", "#6", "No. 6"),
            *("6 (six)", "six (6)", "2 rows of 3", "6 (2 rows of 3)", "6 bolts in 2 rows", "6 pcs"),
            *("n = six", "6 HSFG bolts", "6 bolts (grade 4.6)", "provide 6 nos M20"),
        )
    ),
    ["twenty-four bolts", "", "value", 24],
    ["sixteen", "", "value", 16],
    *([typed, "", "unreadable", None] for typed in ("6-8", "6 (eight)", "5 (2 rows of 3)", "M20")),
]


@cache
def step_in(unit):
    spec = {"id": "x", "title": "x", "statement": "x"}
    spec["constant"] = {"c": {"value": 1, "unit": unit}}
    spec["step"] = [{"name": "x", "asks": "x", "unit": unit, "formula": "c"}]
    return Problem(ProblemSpec.model_validate(spec)).steps["x"]


@pytest.mark.parametrize(
    ("typed", "unit", "outcome", "means"),
    read_json(DATA / "typed-answers.json") + MORE,
    ids=lambda value: ascii(value)[:24],
)
def test_each_spelling(typed, unit, outcome, means):
    reading = read_answer(TypedAnswer(typed), step_in(unit))
    assert reading.outcome == outcome.replace("ambiguous", "unreadable")
    if outcome == "value":
        assert step_in(unit).unit.express(reading.value) == pytest.approx(means)


@pytest.mark.parametrize(
    ("cell", "mark"),
    [
        *((cell, 7.5) for cell in ("7.5", "7,5", "7½", "7 1/2", "7,500E+00", "7·5", "7. 5", "७.५")),
        *((cell, None) for cell in ("7/10", "7-8", "nan", "inf", "7 5", "7,5,0")),
    ],
)
def test_a_cell_of_marks(cell, mark):
    assert number_in_cell(cell) == mark


def test_an_ambiguous_comma_names_both_readings():
    assert "1250 or 1.250" in read_answer(TypedAnswer("1,250"), step_in("m")).reason


def test_an_unknown_unit_is_named():
    assert "'kips'" in read_answer(TypedAnswer("13 kips"), step_in("kN")).reason


@pytest.mark.parametrize("typed", [float("nan"), float("inf"), True, [57.95], 10**400])
def test_what_is_not_a_finite_number_is_unreadable(typed):
    assert marked("bolted-lap-joint", LAP, {"V_dsb": typed})["V_dsb"]["status"] == "unreadable"


@pytest.mark.parametrize(
    ("step", "typed", "read"),
    [
        *(("axis", typed, "y") for typed in ("Y", "y-y", "yy axis", "minor axis (y-y)")),
        *(("buckling_class", typed, "b") for typed in ("B", "class b", "curve 'b'")),
        ("buckling_class", "a", "a"),
        ("buckling_class", "a or b", None),
        ("buckling_class", "not b", None),
        ("axis", "major (y)", None),
        ("buckling_class", "b, since h/bf > 1.2", "b"),
        ("axis", "y (or z if 90 > 80)", None),
    ],
)
def test_words(step, typed, read):
    assert marked("column", COLUMN, {step: typed})[step]["answer"] == read


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        *((typed, -65) for typed in ("65 kN [C]", "65kNC", "Compression: 65", "-65 (compr.)")),
        *((typed, 65) for typed in ("65 T", "F_top_1 = 65 kN (tensile force)", "T = 65")),
        ("-65 kN (T)", None),
        ("Ans:- 65", None),
        ("Ans:- 65 (C)", -65),
        ("65 kN (uplift)", None),
    ],
)
def test_tension_and_compression(typed, read):
    given = {"span": 12, "rise": 2.5, "W": 10}
    assert marked("truss-forces", given, {"F_top_1": typed})["F_top_1"]["answer"] == read


@pytest.mark.parametrize("typed", ["Vdsb 57.95", "V_dsb is 57.95 kN", "vdsb - 57.95 kN"])
def test_the_steps_own_name_is_a_label(typed):
    assert marked("bolted-lap-joint", LAP, {"V_dsb": typed})["V_dsb"]["answer"] == 57.95


@pytest.mark.parametrize(
    "typed", ["isa 150×150×12", "Provide ISA 150x150x12.", "Ans: ISA150*150*12"]
)
def test_a_section_chosen_by_name(typed):
    problem = load(DATA / "tie-choice.toml")
    step = next(step for step in problem.asked if step.options and step.options.table)
    assert read_answer(TypedAnswer(typed), step).value.name == "ISA 150x150x12"


@pytest.mark.parametrize(
    ("problem", "step", "meant", "spellings"),
    [
        (
            *("laced-column-design", "section", "ISLC 300"),
            ["2 ISLC 300", "2 nos. ISLC-300 back to back", "LC 300", "2 x ISLC 300 @ 331 N/m"],
        ),
        ("column-design", "section", "ISHB 300", ["HB300", "ISHB 300 @ 588 N/m"]),
        ("column-design", "section", "ISHB 300 @ 63.0 kg/m", ["HB 300 @ 618", "ISHB 300 @ 630N/m"]),
        ("column-design", "section", None, ["300", "ISHB 300*", "ISHB 300 @ 60", "3 ISHB 300"]),
        ("tie-design", "section", "ISA 100x75x8", ["ISA 75x100x8", "75 × 100 × 8"]),
        ("tie-design", "section", None, ["ISA 75x101x8", "ISA 75x8x100", "ISMB 75x100x8"]),
        ("tube-strut", "section", None, ["4.5x76.1"]),
        ("tube-strut", "section", "CHS 76.1x4.5", ["76.1x4.5", "CHS 76.1 × 4.50"]),
        ("laced-column-design", "d", 16, ["M16", "Use M 16 bolts", "d = M16"]),
        ("laced-column-design", "t", None, ["M16"]),
    ],
)
def test_a_choice_as_a_book_writes_it(problem, step, meant, spellings):
    for typed in spellings:
        value = read_answer(TypedAnswer(typed), load(problem).steps[step]).value
        assert getattr(value, "name", value) == meant, typed


def test_step_names_match_loosely_only_where_that_is_unique():
    assert marked("bolted-lap-joint", LAP, {"vdsb": 57.95})["V_dsb"]["status"] == "correct"
    assert marked("column", COLUMN, {"λ": 0.951})["lambda"]["status"] == "correct"
    steps = marked("slab-base", SLAB, {"b": 70})
    assert (steps["b"]["status"], steps["B"]["status"]) == ("correct", "blank")


def test_an_unknown_step_is_reported():
    assert "V_dsb" in steelmark.mark("bolted-lap-joint", LAP, {"V_dsbb": 1})["warnings"][0]


def test_a_fraction_follows_any_number_of_digits():
    cells = ["½", "7 ¾", "1,050¼", "1" * 5000 + "½"]
    assert [number_in_cell(cell) for cell in cells] == [0.5, 7.75, 1050.25, None]
