"""The model sketches of the concept bank, and where they are shown."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import assignment, hand_in, read_json, write
from web import Web

from steelmark.workflows.marking.adding import add_and_mark
from steelmark.workflows.problems.preview import specimen
from steelmark.workflows.setting.issuing import generate
from steelmark_generator.questions.concepts import concepts
from steelmark_generator.render.drawings.solution import solution_drawings


def words_in(drawing):
    return " ".join("".join(ElementTree.fromstring(drawing.svg).itertext()).split())


def test_every_sketch_question_and_no_other_has_a_labelled_drawing():
    for question in concepts().values():
        assert len(question.drawings) == (question.kind == "sketch"), question.id
        assert all(len(words_in(one)) > 20 for one in question.drawings), question.id


def test_a_sketch_names_the_parts_that_its_question_asks_for():
    words = words_in(concepts()["parts-of-a-fillet"].drawings[0]).lower()
    assert all(part in words for part in ("size", "root", "toe", "face", "throat"))


@pytest.mark.parametrize(
    ("reference", "title"),
    [
        ("prying", "Model sketch"),
        ("concept/lug-angle", "Model sketch"),
        ("lug-angle", "Model drawing"),
    ],
)
def test_a_question_and_a_problem_of_one_name_each_have_their_own_drawing(reference, title):
    key, _ = specimen(Path(reference), {}, 0)
    assert [one.title for one in solution_drawings(key)] == [title]


def test_the_lecturer_sees_the_sketch_in_the_key_and_when_marking_but_no_sheet_has_it(tmp_path):
    folder = assignment(tmp_path / "test", rolls=("A01",))
    settings = (folder / "assignment.toml").read_text("utf-8")
    write(folder / "assignment.toml", settings + '\n[[question]]\nconcept = "block-shear"\n')
    generate(folder, False)
    pages = [page for page in folder.rglob("*.html") if "Tension plane" in page.read_text("utf-8")]
    assert {page.relative_to(folder).parts[0] for page in pages} == {"key"}
    hand_in(folder, "A01")
    add_and_mark(folder)
    sheet = read_json(folder / "key/key.json")["students"][0]["sheet"]
    page = Web(folder).lecturer().get(f"/lecturer/assignments/test/parts/Q2/work/{sheet}")
    assert "Tension plane" in page.text
