"""Setting a paper on the page, and correcting it."""

import json
import re

import pytest
from outgoing import pdf_text
from support import write
from tabs import Tab
from web import Web

from steelmark.web import jobs
from steelmark.web.lecturer.question_form import QuestionForm
from steelmark.workflows.papers import paper_sets
from steelmark.workflows.papers.paper_editing import blueprint_of
from steelmark_generator.core.documents import read_toml
from steelmark_generator.core.resources import data_folder

OUTCOME = '[[outcome]]\nid = "K7"\ntopics = ["connections", "welds", "beams"]\n'
SMALL = """title = "Unit test"\nmarks = 7\nminutes = 30\nsets = 1\nseed = 3\ntopics = ["welds"]
[[question]]\nkind = "short"\nmarks = 2\ncount = 2
[[question]]\nkind = "short"\nmarks = 3\nor = true\n"""


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)


@pytest.fixture
def folder(tmp_path):
    path = write(tmp_path / "papers" / "unit" / "blueprint.toml", SMALL)
    paper_sets.make_paper(path, path.parent)
    return path.parent


@pytest.fixture
def tab(folder, tmp_path):
    return Tab(Web(tmp_path).lecturer(), "/lecturer/papers/unit")


def printed(tab):
    return " ".join(pdf_text(tab.download("Paper A")).split())


def test_a_double_click_sets_one_paper_with_its_title_topics_and_the_courses_outcomes(tmp_path):
    write(tmp_path / "course.toml", OUTCOME)
    tab = Tab(Web(tmp_path).lecturer(), "/lecturer/papers")
    typed = {"title": "Test I", "blueprint": "internal-test", "date": "1 March"}
    assert "Tick other topics" in tab.press("Set the paper", typed, **{"topic-roof trusses": "on"})
    assert not list(tmp_path.glob("papers/*"))
    typed |= {"topic-roof trusses": None, "topic-connections": "on", "topic-welds": "on"}
    form = tab.forms
    for _ in range(2):
        tab.forms = form
        assert "2 sets are ready" in tab.press("Set the paper", typed)
    assert len(list(tmp_path.glob("papers/*"))) == 1
    tab.follow("Test I")
    before = printed(tab)
    assert "K7" in before
    assert "CO1" not in before
    tab.press("Save the heading", date="8 March")
    assert printed(tab) == before.replace("1 March", "8 March")


def test_changing_one_question_leaves_the_others(folder, tab):
    before = paper_sets.chosen_questions(folder)
    assert "equal marks" in tab.press("Save the questions", {"marks-3": "2"})
    assert blueprint_of(folder).marks == 7
    typed = {"marks-3": "3", "do-1": "remove", "do-4": "another"}
    assert "15 marks" in tab.press(
        "Save the questions", typed | {"new-0": "problem", "new-marks-0": "10"}
    )
    after = paper_sets.chosen_questions(folder)
    assert (after["1"], after["2"]) == (before["2"], before["3"])
    assert after["3"] != before["4"]

    tab.go("/lecturer/papers/unit/questions/1?source=own")
    assert "Give a model answer" in tab.press("Save", text="Why peen a weld?")
    tab.press("Save", model_answer="To relieve stress.")
    tab.go("/lecturer/papers/unit/questions/4?source=problem:bolted-lap-joint")
    tab.press("Save", {"given-P": "333"})
    assert re.search(r"Why peen a weld\?.*333", printed(tab))
    assert paper_sets.chosen_questions(folder)["2"] == after["2"]


def test_topics_and_outcomes_are_set(folder, tab):
    assert "are samples" in tab.text
    before = paper_sets.chosen_questions(folder)
    assert "are samples" not in tab.press("Save the outcomes", {"label-0": "W1"})
    assert "W1" in printed(tab)
    assert paper_sets.chosen_questions(folder) == before
    tab.press("Save the topics", {"topic-welds": None, "topic-beams": "on"})
    assert set(paper_sets.chosen_questions(folder).values()).isdisjoint(before.values())
    assert "topic-beams" in tab.fields("Save the topics")


def test_an_outdated_paper_says_so_and_is_not_handed_out(folder, tab):
    link = tab.forms.links["Paper A"]
    write(folder / "blueprint.toml", f'date = "2 May"\n{SMALL}')
    assert tab.client.get(link).status_code == 409
    tab.go("/lecturer/papers/unit")
    tab.press("Bring it up to date")
    assert "2 May" in printed(tab)


def test_a_paper_with_marks_keeps_its_questions(folder, tab):
    with (folder / "marks.csv").open("a", encoding="utf-8") as table:
        table.write("A01,Asha,2,2,3\n")
    assert "the questions must stay" in tab.press("Save the questions", {"do-1": "another"})
    assert "questions are the same" in tab.press("Save the heading", date="3 May")
    write(folder / "blueprint.toml", SMALL + OUTCOME)
    tab.go("/lecturer/papers/unit")
    assert "3 May" in printed(tab)  # as it was sat, though its outcomes have changed


@pytest.mark.parametrize(
    ("page", "button"),
    [("papers/unit", "Save the heading"), ("manage/paper/unit", "Rename")],
)
def test_a_paper_of_the_first_release_is_renamed_and_keeps_its_pdfs(folder, tab, page, button):
    record = {"format": 1, "seed": 3, "questions": "0" * 64, "marks": "0" * 64}
    write(folder / ".steelmark-paper.json", json.dumps(record))
    before = (folder / "paper-A.pdf").read_bytes()
    tab.go(f"/lecturer/{page}")
    assert "with the former heading" in tab.press(button, title="Test II")
    assert blueprint_of(folder).title == "Test II"
    tab.go("/lecturer/papers/unit")
    assert tab.download("Paper A") == before


def test_renaming_keeps_the_class_in_the_empty_table_of_marks(folder, tab, tmp_path):
    write(tmp_path / "roster.csv", "roll,name\nA01,Asha\n")
    write(tmp_path / "course.toml", 'roster = "roster.csv"\n')
    tab.press("Save the heading", date="3 May")
    tab.go("/lecturer/manage/paper/unit")
    tab.press("Rename", title="Test II")
    assert "Test II" in pdf_text((folder / "paper-A.pdf").read_bytes())
    assert "Asha" in (folder / "marks.csv").read_text(encoding="utf-8")


def test_a_questions_loads_are_set_on_its_form_and_stay_when_it_is_saved_again(folder, tab):
    tab.go("/lecturer/papers/unit/questions/1?source=problem:supported-beam")
    typed = {"support": "Cantilever", "L": "3", "w_dead": "12 kN/m", "P_imposed": "20"}
    tab.press("Save", {f"given-{name}": text for name, text in typed.items()})
    tab.go("/lecturer/papers/unit/questions/1")
    assert "{{ w_dead }}" in tab.fields("Save")["statement"]
    statement = "A cantilever { L } long carries {{ w_dead }} and {{ P_imposed }}."
    assert "Write {{ L }}" in tab.press("Save", {"weight-P_u": "4"}, statement=statement)
    saved = blueprint_of(folder).parts[0].question[0]
    assert saved.given == {"support": "Cantilever", "L": 3, "w_dead": 12, "P_imposed": 20}
    assert (saved.weights, saved.ask) == ({"P_u": 4}, [])


def test_an_own_question_keeps_its_outcome_when_it_is_reworded(folder, tab):
    own = 'text = "Why?"\nmodel_answer = "So."\nbloom = "apply"\ntopics = "CO5"\nmarks = 7'
    write(folder / "blueprint.toml", f"{SMALL.partition('[[')[0]}[[question]]\n{own}")
    tab.go("/lecturer/papers/unit/questions/1")
    tab.press("Save", text="Why not?")
    assert blueprint_of(folder).parts[0].question[0].topics == ["CO5"]


def test_a_problem_file_of_ones_own_is_shaped_on_the_page(folder, tab):
    write(
        folder / "mine.toml", (data_folder("banks") / "problems" / "column.toml").read_text("utf-8")
    )
    own = '[[question]]\nproblem = "mine.toml"\nmarks = 7'
    write(folder / "blueprint.toml", SMALL.partition("[[")[0] + own)
    assert "Your own problem" in tab.go("/lecturer/papers/unit/questions/1")


def test_whatever_a_shipped_question_gives_has_a_box_so_that_saving_keeps_it(tmp_path):
    shipped = read_toml(data_folder("banks") / "assignments" / "course-questions.toml")
    for question in shipped["question"]:
        boxes = {box.name for box in QuestionForm(question, tmp_path).givens}
        assert question["given"].keys() <= boxes
