"""Compact papers, their Word files, and what a scheme gives to whoever marks by hand."""

import csv
import io
import json
import math
import os
import shutil
import stat
import subprocess
import tomllib
from functools import cache

import docx
import pytest
from PIL import Image
from pypdf import PdfReader

from steelmark.workflows.papers.paper_sets import make_paper
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.resources import data_folder
from steelmark_generator.papers.blueprint import Blueprint, CourseFile, shipped_blueprints
from steelmark_generator.papers.compose import compose
from steelmark_generator.papers.needless_work import needless_steps
from steelmark_generator.papers.page_fit import fit_to_pages
from steelmark_generator.papers.printing import paper_data, scheme_data
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_generator.problem.load import load
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.pdf import typeset
from steelmark_grader.attainment.course import Assessment, Course
from steelmark_grader.attainment.marks_table import read_marks
from steelmark_grader.attainment.paper_marks_table import paper_marks_table

SAMPLES = validate(CourseFile, read_toml(data_folder("banks") / "outcomes.toml"))
COLUMN = (
    'problem = "column-design", '
    'given = {{ ends = "pinned-pinned", bracing = "{}", L = 5, P = 400 }}'
)
OWN = """
title = "Test <b>&amp; \\u0001"
college = "A College"
logo = "picture.png"
marks = 20
minutes = 60
sets = 1
pages = 1
[[question]]
problem = "column-design"
marks = 16
[[question]]
text = "Name the parts shown."
figure = "picture.png"
scheme = [{ says = "The flange", marks = 3 }, { says = "The web", marks = 1 }]
bloom = "remember"
topics = "CO1"
marks = 4
"""
PROBLEM = """
id = "two-plates"
title = "Two plates"
statement = "Find the strength."
[given]
b_1 = { unit = "mm", pick = [100] }
b_2 = { unit = "mm", pick = [100] }
t_1 = { unit = "mm", pick = [10] }
t_2 = { unit = "mm", pick = [12] }
n = { pick = [1] }
[[step]]
name = "A_1"
asks = "First area"
unit = "mm2"
formula = "b_1 * t_1"
[[step]]
name = "A_2"
asks = "Second area"
unit = "mm2"
formula = "b_2 * t_2"
[[step]]
name = "A_h"
asks = "Area of a hole"
unit = "mm2"
formula = "20 * mm * t_1"
[[step]]
name = "A_n"
asks = "Net area"
unit = "mm2"
formula = "min(A_1, A_2) - n * A_h"
"""


@cache
def one_question(question, top=""):
    text = (
        f"title = 'T'\nmarks = 20\nminutes = 60\n{top}\nquestion = [{{ marks = 20, {question} }}]"
    )
    return compose(validate(Blueprint, tomllib.loads(text)), SAMPLES, 1)


def only_row(data):
    return json.loads(data)["sections"][0]["offers"][0][0][0]


def words(spans):
    return "".join(text + below for text, below, _ in spans).replace("\xa0", " ")


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEPTH", "1"))))
@pytest.mark.parametrize(("name", "pages"), [("internal-test", 2), ("end-semester", 4)])
def test_a_shipped_paper_fits_its_pages_and_its_key_fits_one(name, pages, seed):
    settings = read_toml(shipped_blueprints()[name]) | {"college": "A College", "sets": 1}
    paper = compose(validate(Blueprint, settings), SAMPLES, seed)
    fitted = fit_to_pages(paper_data(paper, 0), paper.blueprint.pages)
    assert len(PdfReader(io.BytesIO(fitted.pdf)).pages) <= pages
    assert fitted.size >= 9
    key, second = PdfReader(io.BytesIO(typeset("papers/scheme.typ", scheme_data(paper, 0)))).pages[
        :2
    ]
    assert f"\n{list(paper.filled)[-1].number}" in key.extract_text()
    assert second.extract_text().startswith("A slip costs")


@pytest.mark.parametrize(
    ("problem", "top", "printed"),
    [
        ("column-design", "", ["Rolled I-sections"]),
        ("column-design", "allowed = ['IS 800', 'steel tables']", []),
        ("column-design", "allowed = 'steel tables'", ["Effective length", "Imperfection factor"]),
        ("beam-design", "allowed = 'steel tables'", ["Rolled I-sections"]),  # they have no Z_p
        ("angle-strut", "instructions = 'Closed book.'", ["Constants for", "Imperfection factor"]),
        ("roof-loads", "allowed = ['IS 800', 'steel tables']", ["External", "Terrain"]),
    ],
)
def test_only_the_tables_in_the_allowed_books_are_left_out(problem, top, printed):
    row = only_row(paper_data(one_question(f"problem = '{problem}'", top), 0))
    titles = sorted(words(table["title"]) for table in row["tables"])
    assert all(title.startswith(start) for title, start in zip(titles, printed, strict=True))
    names_sections = "ISMB 200 to 400" in words(row["statement"])
    assert names_sections == (problem == "column-design" and "steel tables" in top)


@pytest.mark.parametrize(("bracing", "axes"), [("unbraced", 1), ("braced", 2)])
def test_the_major_axis_earns_marks_only_if_it_could_govern(bracing, axes):
    answer = only_row(scheme_data(one_question(COLUMN.format(bracing)), 0))
    asked = [words(step["asks"]) for point in answer["points"] for step in point["steps"]]
    assert asked.count("Design compressive stress") == axes
    assert sum(float(point["marks"]) for point in answer["points"]) == 20
    assert ("major axis" in words(answer["note"])) == (axes == 1)


@pytest.mark.parametrize(
    ("changes", "results", "needless"),
    [
        ({}, [], ["A_2"]),  # as wide, and thicker
        ({"b_2": 90.0}, [], []),  # narrower but thicker, so it must be worked out
        ({"b_2": 90.0, "t_2": 8.0}, [], ["A_1"]),
        ({"n": 0.0}, [], ["A_2", "A_h"]),
        ({}, ["A_2"], []),  # the question asks for it
    ],
)
def test_needless_work_is_found_in_any_problem(tmp_path, changes, results, needless):
    (path := tmp_path / "two-plates.toml").write_text(PROBLEM)
    given = {"b_1": 100.0, "b_2": 100.0, "t_1": 10.0, "t_2": 12.0, "n": 1.0} | changes
    problem = load(str(path))
    key = Values(problem, dict.fromkeys(problem.givens, 1.0) | given)
    assert [step.name for step in needless_steps(key, ["A_n", *results])] == needless


@pytest.mark.parametrize(
    ("problem", "figure"),
    [("welded-angle", "weld along the heel ="), ("bolted-bracket", "worst bolt =")],
)
def test_the_key_has_the_figures_that_decide_a_result(problem, figure):
    answer = only_row(scheme_data(one_question(f"problem = '{problem}'"), 0))
    assert figure in words(answer["summary"])


def test_each_likely_section_has_its_strength_and_verdict():
    answer = only_row(scheme_data(one_question(COLUMN.format("unbraced")), 0))
    (table,) = [s["trials"] for point in answer["points"] for s in point["steps"] if s["trials"]]
    rows = {row[0]: row for row in table["rows"]}
    # ISHB 250: A = 6496 mm², r_y = 54.9 mm, buckling class c.
    slenderness = 5000 / 54.9 / math.pi * math.sqrt(250 / 2e5)
    phi = 0.5 * (1 + 0.49 * (slenderness - 0.2) + slenderness**2)
    strength = 6.496 * 250 / 1.1 / (phi + math.sqrt(phi**2 - slenderness**2))
    assert float(rows["ISHB 250"][-2]) == pytest.approx(strength, abs=0.1)
    assert {name[:4] for name in rows} == {"ISHB", "ISMB", "ISWB"}
    for _, _, slender, *_, carries, verdict in rows.values():
        assert verdict.startswith("Safe") == (float(carries) >= 600 and float(slender) <= 180)
    best = next(row for row in rows.values() if row[-1].startswith("Safe"))
    assert best[-1] == "Safe: the best choice"
    assert best[0] in words(answer["summary"])


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    Image.linear_gradient("L").resize((200, 80)).save(folder / "picture.png")
    (folder / "own.toml").write_text(OWN)
    return make_paper(folder / "own.toml", folder / "out", seed=1)


def test_word_files_hold_the_text_the_figures_and_editable_equations(own):
    paper, scheme = (docx.Document(path).element for path in own.word_files)
    for document in (paper, scheme):
        text = "".join(document.xpath("//w:t/text()"))
        assert "Test <b>&amp; " in text
        assert "Name the parts shown." in text
    assert len(paper.xpath("//pic:pic")) == 3  # the logo and two figures
    assert len(scheme.xpath("//pic:pic")) == 4  # and the model drawing of the column
    assert "The flange" not in "".join(paper.xpath("//w:t/text()"))
    assert scheme.xpath("//m:oMath/m:f/m:den//m:rad")  # the root beneath the line in f_cd
    flange = scheme.xpath("//w:tr[w:tc[2]//w:t = 'The flange']/w:tc[3]//w:t/text()")
    assert flange == ["3"]
    if os.name == "posix":
        assert {stat.S_IMODE(path.stat().st_mode) for path in own.word_files} == {0o600}


def test_a_paper_that_is_too_long_is_written_with_a_warning(own):
    blueprint = own.blueprint.with_name("long.toml")
    blueprint.write_text(OWN.replace("Name the parts shown.", "Name the parts shown. " * 170))
    made = make_paper(blueprint, blueprint.with_suffix(""), seed=1)
    assert "paper-A.pdf takes 2 pages in the smallest type, not 1" in made.warnings[0]


def test_an_edited_word_file_is_kept(own):
    out = own.marks.parent.with_name("again")
    shutil.copytree(own.marks.parent, out)
    (out / "paper-A.docx").write_bytes(b"the office's version")
    made = make_paper(own.blueprint, out)
    assert [path.name for path in out.glob("*edited*")] == ["paper-A-edited-1.docx"]
    assert (out / "paper-A-edited-1.docx").read_bytes() == b"the office's version"
    assert any("kept as paper-A-edited-1.docx" in warning for warning in made.warnings)


def filled_table():
    """Question 1 is compulsory; then 2 or 3; any two of 4 to 6; any two of 7 to 9."""
    names = {
        "": "1",
        "2 or 3": "2a 2b 3a 3b",
        "any 2 of 4, 5, 6": "4 5 6",
        "any 2 of 7, 8, 9": "7a 7b 8a 8b 9a 9b",
    }
    columns = [TableColumn(q, 5, "CO1", choice) for choice in names for q in names[choice].split()]
    students = [Student(roll=f"S{n}", name="=A", details={"Section": "B"}) for n in (1, 2, 3)]
    rows = list(
        csv.reader(io.StringIO(paper_marks_table(columns, students, 45).decode("utf-8-sig")))
    )
    rows[4][3:-1] = ["A", 4, 1, 2, 5, "", 1, 3, 2, 2, 2, 1, 3, 4, ""]  # 4 + 5 + 5 + 8
    rows[5][3:-1] = ["B", 1.5, "", "", "", "", "", 2, "", "", "", "", "", 3, ""]  # 1.5 + 2 + 3
    return rows


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def test_attainment_reads_the_table_and_notes_a_total_that_is_out_of_date():
    course = Course.model_construct(outcome=SAMPLES.outcome)
    assessment = Assessment(name="Test", table="marks.csv")
    rows = filled_table()
    assert rows[4][:3] == ["S1", "'=A", "B"]
    rows[4][-1] = 22
    marks = read_marks(as_csv(rows), course, assessment)
    assert [marks.total(row) for row in marks.rows[:2]] == [(22, 45), (6.5, 45)]
    assert not any("total" in note for note in marks.notes)
    rows[5][-1] = 7
    notes = read_marks(as_csv(rows), course, assessment).notes
    (note,) = (note for note in notes if "total is not the sum" in note)
    assert "S2" in note


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_spreadsheet_totals_the_best_answers(tmp_path):
    (tmp_path / "marks.csv").write_bytes(as_csv(filled_table()))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", "out"]
    subprocess.run([*command, "marks.csv"], cwd=tmp_path, check=True, capture_output=True)
    rows = list(csv.reader((tmp_path / "out" / "marks.csv").read_text("utf-8").splitlines()))
    assert [row[-1] for row in rows[4:]] == ["22", "6.5", ""]
