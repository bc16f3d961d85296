"""Test papers: what a blueprint gives, why one is refused, and the way to attainment."""

import csv
import io
import json
import os
import re
import tomllib
from functools import cache

import pikepdf
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from support import write

from steelmark.cli import main
from steelmark.workflows.course.sources import course_at
from steelmark.workflows.papers import paper_sets
from steelmark.workflows.papers.paper_sets import make_paper
from steelmark.workflows.register.attainment import CourseMarks
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.resources import data_folder
from steelmark_generator.formula.tree import Name
from steelmark_generator.papers import printing
from steelmark_generator.papers.blueprint import Blueprint, CourseFile, shipped_blueprints
from steelmark_generator.papers.compose import compose
from steelmark_generator.papers.mark_shares import distribute_marks, point_marks
from steelmark_generator.papers.page_fit import FittedPaper
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion, concepts
from steelmark_generator.variants.draw import VariantDrawer, random_stream

SAMPLES = validate(CourseFile, read_toml(data_folder("banks") / "outcomes.toml"))
SEEDS = range(int(os.environ.get("DEPTH", "1")))
COURSE = """
title = "Steel"
roster = "roster.csv"
matrix = "matrix.csv"
outcome = [
  { id = "C301.1", topics = ["connections", "welds"] },
  { id = "C301.2", topics = ["compression members"] },
]
assessment = [{ name = "Test 1", table = "test/marks.csv" }]
"""
SMALL = """
title = "Test #1 $x$ *bold*"
marks = 15
minutes = 30
course_file = "course.toml"

[[part]]
[[part.question]]
sub = [{ problem = "bolted-lap-joint", marks = 8 }, { concept = "why-the-throat", marks = 2 }]
or = "column"

[[part]]
answer = 1
[[part.question]]
text = "Sketch a laced column."
model_answer = "Two channels. Flats at 45 degrees."
bloom = "remember"
topics = "C301.2"
marks = 5
[[part.question]]
topics = "welds"
marks = 5
"""


@cache
def shipped_paper(name, seed):
    return compose(validate(Blueprint, read_toml(shipped_blueprints()[name])), SAMPLES, seed)


def composed(text, marks=10, minutes=20):
    data = {"title": "Test", "marks": marks, "minutes": minutes} | tomllib.loads(text)
    return compose(validate(Blueprint, data), SAMPLES, 1)


def rows(data):
    sections = json.loads(data)["sections"]
    return [row for s in sections for offer in s["offers"] for one in offer for row in one]


def words(spans):
    return "".join(text + below for text, below, _ in spans).replace("\xa0", " ")


@pytest.fixture
def course(tmp_path):
    (tmp_path / "course.toml").write_text(COURSE)
    (tmp_path / "roster.csv").write_text("roll,name,Sec\nS1,Asha,A\nS2,Ravi,A\nS3,Tara,B\n")
    (tmp_path / "matrix.csv").write_text("CO,PO1\nC301.1,3\nC301.2,2\n")
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path


@pytest.fixture
def unset(monkeypatch):
    """Each file holds its data, for tests of what is written and not of how it looks."""
    monkeypatch.setattr(paper_sets, "typeset", lambda _, data: data.encode())
    monkeypatch.setattr(
        paper_sets, "fit_to_pages", lambda data, _: FittedPaper(data.encode(), 10, 1)
    )
    monkeypatch.setattr(paper_sets, "paper_docx", lambda data, _: data.encode())
    monkeypatch.setattr(paper_sets, "scheme_docx", str.encode)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "marks", "minutes"),
    [("internal-test", 50, 90), ("end-semester", 100, 180), ("gate-quiz", 25, 45)],
)
def test_a_shipped_blueprint_is_met_in_every_set(name, marks, minutes, seed):
    paper = shipped_paper(name, seed)
    assert (sum(one.marks for one in paper.sections), paper.blueprint.minutes) == (marks, minutes)
    assert 0.7 * minutes < paper.minutes <= minutes
    assert not list(paper.warnings())
    sets = [rows(printing.paper_data(paper, n)) for n in range(len(paper.sets))]
    for number, asked in enumerate(sets):
        assert len({words(row["statement"]) for row in asked}) == len(asked)
        assert all(re.fullmatch(r"CO\d L\d", f"{r['outcomes']} {r['level']}") for r in asked)
        for question, answer in zip(asked, rows(printing.scheme_data(paper, number)), strict=True):
            if question["options"]:
                assert question["options"]["abcd".index(answer["key"])] == answer["says"]
            else:
                shares = [float(point["marks"]) for point in answer["points"]]
                assert sum(shares) == float(question["marks"])
                assert all(share > 0 and share % 0.5 == 0 for share in shares)
    for one in paper.filled.values():
        first, second = one.versions[:2]
        if isinstance(first, Values):
            assert first.problem is second.problem
            assert any(first[name] != second[name] for name in first.problem.givens)
        else:
            assert (first.topic, first.bloom) == (second.topic, second.bloom)


def test_the_alternatives_of_a_pair_test_the_same_outcome():
    paper = shipped_paper("end-semester", 0)
    for offer in paper.sections[1].entries:
        first, second = ([paper.filled[s].outcomes for s in one] for one in offer.questions)
        assert set(first) == set(second)


@pytest.mark.parametrize("name", bank())
def test_a_paper_prints_every_number_that_its_problem_needs(name):
    key = VariantDrawer(problem := load(name)).draw(random_stream(name))
    shown = printing.paper_question_data(key)
    data = [value for line in shown["data"] for _, value in line["data"]]
    text = " ".join([words(shown["statement"]), *data])
    for one, spec in problem.spec.given.items():
        if isinstance(key[one], float) and Name(one) in problem.needed and key.holds(spec.when):
            assert problem.write(one, key[one]) in text, one
    for row in set(problem.rows) & set(problem.givens):
        for column in set(problem.columns_used(row)) & set(key[row].cells):
            if key.holds(problem.spec.given[row].when):
                assert problem.write(f"{row}.{column}", key[row].cells[column]) in text
    assert bool(shown["figure"]) == bool(problem.spec.figure)
    assert "blank" not in text
    assert not shown["boxes"]


def test_a_paper_names_what_the_statement_leaves_to_the_answer_boxes():
    def statement(question):
        paper = composed(f"question = [{{ marks = 10, {question} }}]")
        return words(rows(printing.paper_data(paper, 0))[0]["statement"])

    assert "(vi) force in the bottom chord L2–L3." in statement('problem = "truss-forces"')
    assert statement('problem = "bolted-lap-joint", ask = ["V_dsb"]').endswith(
        "Find only: (i) design shear strength of one bolt."
    )


@given(st.integers(1, 60), st.lists(st.sampled_from([0, 0.5, 1, 3, 6]), min_size=1, max_size=45))
def test_step_marks_add_up_in_halves(halves, weights):
    shares = distribute_marks(halves / 2, list(enumerate(weights)))
    assert sum(marks for _, marks in shares) == halves / 2
    assert [point for points, _ in shares for point in points] == list(range(len(weights)))
    assert all(marks >= 0.5 for points, marks in shares if any(weights[n] for n in points))


def test_step_marks_follow_the_weights():
    assert distribute_marks(10, [("a", 1), ("b", 3), ("c", 1)]) == [
        (["a"], 2),
        (["b"], 6),
        (["c"], 2),
    ]
    assert distribute_marks(1, [("a", 1), ("b", 1), ("c", 3)]) == [(["a", "b"], 0.5), (["c"], 0.5)]


def test_a_written_scheme_keeps_the_whole_model_answer():
    for question in (one for one in concepts().values() if not one.options):
        said = " ".join(text for points, _ in point_marks(question) for text in points)
        assert " ".join(said.split()).endswith(" ".join(question.answer.split()))


def test_a_question_moves_aside_for_one_that_has_no_other():
    left_out = [one.id for one in concepts().values() if one.topic == "welds"]
    left_out = [one for one in left_out if one not in ("why-the-throat", "butt-weld-throat")]
    for level, wanted in ("understand", "why-the-throat"), ("apply", "butt-weld-throat"):
        questions = f"question = [{{ marks = 2 }}, {{ marks = 2, bloom = '{level}' }}]"
        paper = composed(f"topics = 'welds'\nleave_out = {left_out}\n{questions}", marks=4)
        first, second = (one.versions[0] for one in paper.filled.values())
        assert isinstance(first, ConceptQuestion)
        assert first.id != second.id == wanted


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ("{ marks = 8 }", "can earn 8, not 10"),
        ("{ marks = 10, or = { marks = 8 } }", "question 1 has 10 and question 2 has 8"),
        ("{ marks = 10, sub = [{ marks = 4 }, { marks = 5 }] }", "add up to 9, not 10"),
        ("{ marks = 10, topics = 'wells' }", "question 1: topics: .* Did you mean 'welds'"),
        ("{ marks = 10, topics = 'CO9' }", "'CO9' is no topic or outcome"),
        ("{ marks = 10, problem = 'colum' }", "Did you mean 'column'"),
        ("{ marks = 10, concept = 'why-throat' }", "Did you mean 'why-the-throat'"),
        ("{ marks = 10, kind = 'short' }", "no short question .* for 10 marks. Those there are"),
        ("{ marks = 10, bloom = 'remember' }", "at the level remember. Set 'bloom' to"),
        ("{ marks = 10, kind = 'numeric-choice' }", "worth 1 or 2 marks"),
        ("{ marks = 2, count = 5, kind = 'problem' }", "done in 4 minutes. Those there are take"),
        ("{ marks = 1, count = 10, topics = 'CO4', bloom = 'remember' }", r"has only \d multiple"),
        ("{ marks = 10, problem = 'roof-truss-design' }", r"needs about \d+ minutes, and has 20"),
        (
            "{ marks = 10, text = 'Why?', model_answer = 'So.', bloom = 'apply' }",
            "give it 'topics'",
        ),
        ("{ marks = 9.9 }", "whole or half marks"),
        ("{ mark = 10 }", "'mark' is not a known key"),
    ],
)
def test_a_blueprint_that_cannot_be_met_says_why(question, reason):
    with pytest.raises(SteelmarkError, match=reason):
        composed(f"question = [{question}]")


def test_any_of_needs_equal_marks_and_enough_questions():
    with pytest.raises(SteelmarkError, match="question 1 has 10 and question 2 has 5"):
        composed("answer = 1\nquestion = [{ marks = 10 }, { marks = 5 }]")
    with pytest.raises(SteelmarkError, match="3 cannot be answered out of 2"):
        composed("answer = 3\nquestion = [{ marks = 5, count = 2 }]")


def test_the_command_writes_a_table_that_attainment_reads(course):
    arguments = ["paper", str(course / "small.toml"), "--out", str(course / "test")]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    for name in ("paper-A", "paper-B", "scheme-A", "scheme-B"):
        with pikepdf.open(course / "test" / f"{name}.pdf") as pdf:
            assert str(pdf.docinfo.Title).startswith("Test #1 $x$ *bold*")
    table = course / "test" / "marks.csv"
    lines = list(csv.reader(io.StringIO(table.read_text("utf-8-sig"))))
    assert lines[:3] == [
        ["roll", "name", "section", "set", "1a", "1b", "2", "3", "4", "total"],
        ["out of", "", "", "", "8", "2", "10", "5", "5", "15"],
        ["outcome", "", "", "", "C301.1", "C301.1", "C301.2", "C301.2", "C301.1", ""],
    ]
    assert [line[2] for line in lines[4:]] == ["A", "A", "B"]
    lines[4][3:9], lines[5][3:] = ["A", 7, 2, "", 1, ""], ["B", 1, 1, 8, 2, 4, 12]
    lines[6][4] = "AB"
    with table.open("w", newline="") as file:
        csv.writer(file).writerows(lines)
    marks = CourseMarks(course_at(course)).write().attainment.assessments[0].marks
    asha, ravi, tara = marks.rows
    assert [marks.total(asha, one) for one in ("C301.1", "C301.2")] == [(9, 10), (1, 5)]
    assert [marks.total(ravi, one) for one in ("C301.1", "C301.2")] == [(4, 5), (8, 10)]
    assert tara.absent


def test_a_folder_keeps_its_questions_and_its_marks(course, unset):
    blueprint, out = course / "small.toml", course / "test"
    first = paper_sets.make_paper(blueprint, out)
    paper = first.papers[0].read_bytes()
    assert paper_sets.make_paper(blueprint, out).papers[0].read_bytes() == paper
    assert paper_sets.make_paper(blueprint, course / "other").papers[0].read_bytes() != paper

    first.marks.write_bytes(filled := first.marks.read_bytes().replace(b"Asha,", b"Asha,7"))
    blueprint.write_text(f"date = 2027-02-03\n{SMALL}")
    dated = paper_sets.make_paper(blueprint, out).papers[0].read_bytes()
    assert b"03-02-2027" in dated
    with pytest.raises(SteelmarkError, match="filled in for other questions"):
        paper_sets.make_paper(blueprint, out, seed=first.seed + 1)
    assert (first.marks.read_bytes(), first.papers[0].read_bytes()) == (filled, dated)


def test_the_lecturer_is_told_when_printed_papers_no_longer_match(course, unset):
    blueprint, out = course / "small.toml", course / "test"
    make_paper(blueprint, out, seed=1)
    for line, is_told in [('date = "1 May"', False), ("sets = 3", True)]:
        blueprint.write_text(f"{line}\n{SMALL}")
        assert ("printed before" in str(make_paper(blueprint, out).warnings)) == is_told


def test_a_shipped_blueprint_is_copied_out_to_be_edited(tmp_path, unset):
    made = paper_sets.make_paper("gate-quiz", tmp_path, seed=0)
    assert "outcomes are samples" in made.warnings[0]
    made.blueprint.write_text(made.blueprint.read_text().replace("sets = 4", "sets = 1"))
    paper_sets.make_paper(made.blueprint, tmp_path)
    assert sorted(one.name for one in tmp_path.glob("*.pdf")) == ["paper-A.pdf", "scheme-A.pdf"]
    with pytest.raises(SteelmarkError, match="Did you mean 'gate-quiz'"):
        paper_sets.make_paper("gatequiz", tmp_path)


def test_with_fewer_sets_only_the_papers_that_steelmark_wrote_are_removed(course, unset):
    blueprint, out = course / "small.toml", course / "fewer"
    make_paper(blueprint, out)
    (out / "paper-C.pdf").write_text("my own third set")
    fewer = course / "fewer.toml"
    fewer.write_text("sets = 1\n" + blueprint.read_text("utf-8").replace("sets = 2\n", ""), "utf-8")
    make_paper(fewer, out)
    assert {path.stem for path in out.glob("*.pdf")} == {"paper-A", "scheme-A", "paper-C"}


def test_the_first_releases_papers_are_kept_when_other_questions_replace_them(course, unset):
    record = {"format": 1, "seed": 3, "questions": "0" * 64, "marks": "0" * 64}
    out = write(course / "test" / ".steelmark-paper.json", json.dumps(record)).parent
    write(out / "scheme-A.pdf", "the scheme of the paper that was printed")
    made = paper_sets.make_paper(course / "small.toml", out)
    assert (out / "set-aside" / "scheme-A.pdf").read_text().endswith("that was printed")
    assert any("other questions" in text and "set-aside" in text for text in made.warnings)
    assert not any("set-aside" in w for w in paper_sets.make_paper(made.blueprint, out).warnings)


@pytest.mark.parametrize("has_fingerprint", [True, False])
def test_a_paper_with_marks_is_dated_again_after_its_scheme_is_reworded(
    course, unset, monkeypatch, has_fingerprint
):
    blueprint, out = course / "small.toml", course / "test"
    first = make_paper(blueprint, out, seed=1)
    if not has_fingerprint:  # as the second release stored it
        record = json.loads((out / ".steelmark-paper.json").read_text())
        del record["fingerprint"]
        write(out / ".steelmark-paper.json", json.dumps(record))
    first.marks.write_bytes(first.marks.read_bytes().replace(b"Asha,", b"Asha,7"))
    paper, scheme = first.papers[0].read_bytes(), first.schemes[0].read_bytes()
    monkeypatch.setattr(Step, "citation", "A better citation")

    blueprint.write_text(SMALL.replace("marks = 8", "marks = 7").replace("= 2 }", "= 3 }"))
    with pytest.raises(SteelmarkError, match="filled in for other questions"):
        make_paper(blueprint, out)
    blueprint.write_text(f"date = 2027-02-03\n{SMALL}")
    dated = make_paper(blueprint, out)
    assert rows(dated.papers[0].read_bytes()) == rows(paper)
    assert b"A better citation" in dated.schemes[0].read_bytes()
    kept = [path.read_bytes() for path in out.glob("set-aside/scheme-A.pdf")]
    assert kept == ([] if has_fingerprint else [scheme])

    for old, new in [("marks = 8", "marks = 8, given = { P = 333 }"), ("a laced", "a battened")]:
        blueprint.write_text(SMALL.replace(old, new))
        with pytest.raises(SteelmarkError, match="filled in for other questions"):
            make_paper(blueprint, out)


def test_a_name_keeps_its_capital_in_the_list_of_results():
    paper = composed('[[question]]\nproblem = "column"\nask = ["f_cc", "P_d"]\nmarks = 10')
    assert "Euler buckling stress, (ii)\xa0design" in printing.paper_data(paper, 0)


def test_an_own_scheme_that_adds_up_keeps_its_marks_and_its_points_stay_apart_in_the_key():
    question = '[[question]]\ntext = "Why?"\nbloom = "apply"\ntopics = "beams"\nmarks = 2\n'
    scheme = 'scheme = [{ says = "Ratio", marks = 1.25 }, { says = "Its value", marks = 0.75 }]'
    [row] = rows(printing.scheme_data(composed(question + scheme, marks=2), 0))
    assert [point["marks"] for point in row["points"]] == ["1.25", "0.75"]
    assert words(row["summary"]) == "Ratio; Its value"
