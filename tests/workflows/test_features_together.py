"""No work is lost and no key goes out early where one feature meets another."""

import os
import shutil
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from intake import form
from scanning import save_scan
from support import assignment, hand_in, key_of, keys, results, run, write
from web import Web

import steelmark
from steelmark import clock
from steelmark.storage.store import Store
from steelmark.web.practice import addresses
from steelmark.workflows.course import class_list, course_bin
from steelmark.workflows.course.assessment_status import assignment_status
from steelmark.workflows.course.class_changes import change_class
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.course.sources import CourseSources
from steelmark.workflows.practice.mock_papers import mock_test_from
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.register.scoring import class_scores
from steelmark_generator.questions.concepts import ConceptQuestion, concepts
from steelmark_grader.scans.filled_sheets import filled_page

LAP = "bolted-lap-joint"


def lines(folder, roll, question="Q1", **changes):
    """Right answers, which name no question."""
    answers = {name: f"{value:.4g}" for name, value in key_of(keys(folder)[roll][question]).items()}
    return f"Roll: {roll}\n" + "".join(f"{n} = {text}\n" for n, text in (answers | changes).items())


def marks(folder, roll="A01"):
    steelmark.grade(folder)
    return results(folder)[0][roll]["marks"]


def issue_concepts(folder, names):
    path = assignment(folder, [], ["A01"]) / "assignment.toml"
    write(path, path.read_text() + "".join(f'[[question]]\nconcept = "{n}"\n' for n in names))
    steelmark.generate(folder, pdf=False)


@pytest.mark.parametrize("kind", ["quiz", "viva"])
def test_an_issued_concept_question_is_not_practised(tmp_path, monkeypatch, kind):
    asked = []
    monkeypatch.setattr(
        "steelmark.web.practice.questions._questions_page",
        lambda _, questions, *__, **___: (
            asked.append([getattr(q, "id", "") for q in questions]) or ""
        ),
    )
    client, address = Web(tmp_path).visitor(), f"/practice/{kind}/connections/1"
    client.get(address)
    name = next(name for name in asked[0] if name in concepts())
    issue_concepts(tmp_path / "class", [name])
    client.get(address)
    assert name not in asked[1] and len(asked[1]) == len(asked[0])


def test_an_issued_concept_question_is_in_no_mock_test(tmp_path):
    def in_words():
        with Web(tmp_path).app.test_request_context():
            test = mock_test_from("internal-test", 1, lambda _: True, addresses.issued_ids())
        return [one.id for one in test.questions.values() if isinstance(one, ConceptQuestion)]

    name = in_words()[0]
    issue_concepts(tmp_path / "class", [name])
    assert name not in in_words()


def test_old_answers_that_name_no_question_stay_with_the_replaced_one(issued):
    write(issued / "submissions" / "old.txt", lines(issued, "A01"))
    assert marks(issued) == 13
    assert run("amend", issued, "Q1", "--replace-with", LAP, "--yes").exit_code == 0
    write(issued / "submissions" / "new.txt", lines(issued, "A02", "Q2"))
    assert (marks(issued, "A02"), results(issued)[0]["A01"]["submitted"]) == (13, False)
    write(issued / "submissions" / "a-new.txt", lines(issued, "A01", "Q2"))
    assert marks(issued) == 13


def test_a_copy_put_in_by_hand_does_not_bring_back_an_older_file(issued, tmp_path):
    steelmark.grade(issued, [write(tmp_path / "x.txt", lines(issued, "A01", n="99"))])
    steelmark.grade(issued, [newer := write(tmp_path / "y.txt", lines(issued, "A01"))])
    shutil.copy(newer, issued / "submissions")
    assert marks(issued) == 13


def test_one_row_in_the_future_does_not_lift_other_students_corrections(issued, tmp_path):
    def on_form(days, roll, **changes):
        time = (clock.now() + timedelta(days=days)).isoformat()
        row = (time, "", roll, lines(issued, roll, **changes))
        (issued / "submissions" / f"form-{days}.csv").write_bytes(form(row))

    on_form(3000, "A02", n="99")
    for roll, changes in (("A02", {}), ("A01", {"n": "98"})):
        correction = write(tmp_path / f"{roll}.txt", lines(issued, roll, **changes))
        steelmark.grade(issued, [correction], correction=True)
    assert (marks(issued), marks(issued, "A02")) == (12, 13)
    on_form(1, "A01")
    assert marks(issued) == 13


@pytest.fixture
def course(tmp_path):
    write(tmp_path / "roster.csv", "roll,name\nA01,Asha\nA02,Bala\n")
    write(tmp_path / "papers" / "test" / "blueprint.toml", 'title = "Test"\n')
    write(tmp_path / "papers" / "test" / "marks.csv", "roll,name,1\nA01,Asha,7\nA02,Bala,4\n")
    change_class(found := CourseFolder(tmp_path), lambda before: before)
    return found


def typed_marks(course):
    return (course.papers / "test" / "marks.csv").read_text(encoding="utf-8-sig").split()[1:]


def test_a_roll_correction_reaches_a_paper_in_the_bin(course):
    course_bin.remove_item(course, course.item("paper", "test"))
    row = class_list.typed_student("A09", "Asha", "", "")
    change_class(course, lambda before: class_list.with_corrected(before, "A01", row))
    course_bin.restore_item(course, *course_bin.bin_entries(course))
    assert typed_marks(course) == ["A09,Asha,7", "A02,Bala,4"]


def test_a_roll_corrected_in_the_roster_file_reaches_typed_marks(course):
    write(course.root / "roster.csv", "roll,name\nA09,Asha\nA02,Bala\n")
    assert change_class(course, lambda before: before) == []
    assert typed_marks(course) == ["A09,Asha,7", "A02,Bala,4"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
def test_a_copied_folders_marking_cache_is_made_private_again(issued):
    hand_in(issued, "A01")
    steelmark.grade(issued)
    (cache := Store(issued).marking_cache_file).chmod(0o644)
    steelmark.grade(issued)
    assert cache.stat().st_mode & 0o077 == 0


def register_states(root):
    sources = CourseSources(CourseFolder(root))
    scores = class_scores(sources, sources.find("class")).scores
    return [score.state for score in scores.values()]


def test_a_section_with_no_work_in_is_not_absent_until_hand_ins_close(tmp_path):
    folder = assignment(tmp_path / "class")
    write(folder / "roster.csv", "roll,name,section\nA01,Asha,A\nA02,Bala,A\nB01,Chitra,B\n")
    steelmark.generate(folder, pdf=False)
    hand_in(folder, "A01")
    steelmark.grade(folder)
    assert register_states(tmp_path) == ["marked", "AB", "pending"]
    assert run("release", folder).exit_code == 0
    assert register_states(tmp_path) == ["marked", "AB", "AB"]


def test_nobody_is_absent_while_a_scanned_spare_has_no_student(tmp_path):
    top = "seed = 1\nclass_test = true\nminutes = 45\nspare_sheets = 1"
    steelmark.generate(folder := assignment(tmp_path / "class", rolls=["A01", "A02"], top=top))
    (code,) = Store(folder).issued().spare_by_code
    (layout,) = stored_layouts(Store(folder)).of_sheet(code)
    page = filled_page(Store(folder).spare_sheets_file, layout, 1, {}, np.random.default_rng(1))
    save_scan(folder / "submissions" / "spare.jpg", [page])
    hand_in(folder, "A01")
    steelmark.grade(folder)
    assert register_states(tmp_path) == ["marked", "pending"]
    assert results(folder)[1]["spare.jpg"]["status"] == "ignored"  # it is listed with the pages


def test_the_home_page_tells_a_concept_question_from_your_own(tmp_path):
    top = '[[question]]\nconcept = "block-shear"\n[[question]]\ntext = "Why?"\nmarks = 2'
    item = SimpleNamespace(path=assignment(tmp_path / "class", [], top=top))
    status = assignment_status(CourseFolder(tmp_path), item, class_list.ClassList(), None, None)
    assert status.questions == "Q1 Concept question · Q2 Your own question"
