"""The section tables of IS 808:2021, the hollow sections, and choosing an edition."""

import json
from math import pi, sqrt
from pathlib import Path

import pytest
from support import key_of

import steelmark
from steelmark.workflows.course.course_folder import CourseFolder, set_edition
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.core.documents import validate
from steelmark_generator.core.tables import Table
from steelmark_generator.papers.blueprint import Blueprint, CourseFile
from steelmark_generator.papers.compose import compose
from steelmark_generator.problem.load import bank, bank_table, load
from steelmark_generator.variants.draw import VariantDrawer, random_stream

ROLLED = ["i-sections-2021", "parallel-flange-sections", "channels-2021", "angles-2021"]
COLUMN = {"section": "ISMB 300", "KL_z": 3, "KL_y": 3}


def outline_area(table, s):
    if table == "angles-2021":
        return (s["b_1"] + s["b_2"] - s["t"]) * s["t"]
    if table != "hollow-sections":
        fillets = (2 if table == "channels-2021" else 4) * 0.2146 * s["r_1"] ** 2
        return 2 * s["b_f"] * s["t_f"] + (s["h"] - 2 * s["t_f"]) * s["t_w"] + fillets
    if s["family"] == "CHS":
        return pi * s["t"] * (s["h"] - s["t"])
    return 2 * s["t"] * (s["h"] + s["b"] - (8 - 1.5 * pi) * s["t"])  # corners of radius 2t


@pytest.mark.parametrize("table", [*ROLLED, "hollow-sections"])
def test_every_row_agrees_with_itself(table):
    for row in Table(bank_table(table)).rows:
        if "avoid" in (s := row.cells).get("note", ""):
            continue
        assert s["mass"] == pytest.approx(s["A"] * 7.85e-6, rel=0.02), row
        assert s["A"] == pytest.approx(outline_area(table, s), rel=0.04), row
        for axis in "zy":
            assert s[f"r_{axis}"] == pytest.approx(sqrt(s[f"I_{axis}"] / s["A"]), rel=0.02), row
        if "Z_e" in s:
            assert s["Z_e"] == pytest.approx(2 * s["I_z"] / s["h"], rel=0.02), row
            assert 1.05 < s.get("Z_p", 1.3 * s["Z_e"]) / s["Z_e"] < 1.45, row


def area_used(given):
    key = key_of(steelmark.solve("column", given))
    return key["P_d"] * 1000 / key["f_cd"]


@pytest.mark.parametrize(
    ("more", "area"),
    [
        ({}, 5626),
        ({"edition": 1964}, 5626),
        ({"edition": 2021}, 5860),
        ({"Edition": "IS 808:2021"}, 5860),
        ({"section": "NPB 300x150x42.24"}, 5381),
        ({"section": "wpb 200 x 200 @ 61.3", "edition": "2021"}, 7808),
    ],
)
def test_solve_reads_the_edition_and_series_that_are_named(more, area):
    assert area_used(COLUMN | more) == pytest.approx(area, rel=0.002)


def test_an_unknown_edition_is_refused_with_the_cure():
    with pytest.raises(steelmark.SteelmarkError, match="edition: write 2021"):
        steelmark.solve("column", {"edition": 1989})


def test_every_problem_can_be_drawn_from_the_new_edition():
    for name in bank():
        if {"angles", "channels", "i-sections"} & set(load(name).spec.tables):
            problem = problem_for(ProblemSetting(problem=name, edition=2021), Path())
            assert not any(
                "Rolled" in t.title and "SP 6" in t.title for t in problem.tables.values()
            )
            assert VariantDrawer(problem).draw(random_stream(name)).complete()


def assignment(folder, heading="", given='{ section = "ISMB 300" }'):
    folder.mkdir()
    (folder / "roster.csv").write_text("roll,name\n1,Sample One\n2,Sample Two\n", encoding="utf-8")
    text = f'title = "Columns"\n{heading}\n[[question]]\nproblem = "column"\ngiven = {given}\n'
    (folder / "assignment.toml").write_text(text, encoding="utf-8")
    return folder


def issued_text(folder):
    steelmark.generate(folder, pdf=False)
    return json.dumps(json.loads((folder / "issued.json").read_text(encoding="utf-8")))


def test_an_assignment_takes_its_course_s_edition_until_it_is_issued(tmp_path):
    early = assignment(tmp_path / "early")
    assert "IS 808:2021" not in issued_text(early)
    (tmp_path / "course.toml").write_text('title = "Steel"\nedition = 2021\n', encoding="utf-8")
    late, own = assignment(tmp_path / "late"), assignment(tmp_path / "own", "edition = 1964")
    assert ["IS 808:2021" in issued_text(one) for one in (early, late, own)] == [False, True, False]
    waiting = assignment(tmp_path / "waiting", "edition = 2021")
    set_edition(CourseFolder(tmp_path), "1964")
    assert ["IS 808:2021" in issued_text(one) for one in (late, waiting)] == [True, False]


def test_a_question_can_draw_from_a_parallel_flange_series(tmp_path):
    folder = assignment(tmp_path / "a", given="""{ section.where = "section.family == 'WPB'" }""")
    steelmark.generate(folder, pdf=False)
    sheets = [path.read_text(encoding="utf-8") for path in (folder / "sheets").glob("*.html")]
    assert sheets and all("WPB" in sheet for sheet in sheets)


def test_a_paper_takes_the_edition_of_its_course():
    outcome = {"id": "CO1", "statement": "Design columns.", "topics": ["compression members"]}
    course = validate(CourseFile, {"edition": 2021, "outcome": [outcome]})
    paper = {"title": "Test", "marks": 10, "minutes": 60, "sets": 1}
    paper["question"] = [{"problem": "column", "marks": 10}]
    for more, title in (({}, "IS 808:2021"), ({"edition": 1964}, "SP 6(1)")):
        [filled] = compose(validate(Blueprint, paper | more), course, 1, Path()).filled.values()
        assert title in filled.source.content.tables["i-sections"].title
