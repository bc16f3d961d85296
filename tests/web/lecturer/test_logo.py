"""The college's logo is set and taken off on the page."""

import io

import pytest
from PIL import Image
from support import write
from tabs import Tab
from web import Web

from steelmark.web import jobs
from steelmark.workflows.papers import paper_sets

PAPER = 'title = "Quiz"\nmarks = 2\nminutes = 5\nsets = 1\n[[question]]\nkind = "short"\nmarks = 2'


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)


def logo():
    Image.radial_gradient("L").save(file := io.BytesIO(), "png")
    return io.BytesIO(file.getvalue()), "Crest.PNG"


def has_picture(pdf):
    return b"/Subtype/Image" in pdf.replace(b" ", b"")


def test_a_sheet_has_the_logo_until_it_is_taken_off(tmp_path):
    write(tmp_path / "roster.csv", "roll,name\nA01,Asha Rao\n")
    tab = Tab(Web(tmp_path).lecturer(), "/lecturer/new?problem=bolted-lap-joint")
    assert "The logo" in tab.press("Save", logo=(io.BytesIO(b"no picture"), "crest.png"))
    assert not list(tmp_path.glob("*/"))
    tab.press("Save", logo=logo())
    tab.press("Issue the sheets")
    assert has_picture(tab.download("All sheets, to print"))
    tab.follow("Edit the heading and class test")
    tab.press("Save", no_logo="on")
    assert not has_picture(tab.download("All sheets, to print"))


def test_a_paper_takes_a_logo_and_keeps_its_questions(tmp_path):
    path = write(tmp_path / "papers" / "quiz" / "blueprint.toml", PAPER)
    paper_sets.make_paper(path, path.parent)
    tab = Tab(Web(tmp_path).lecturer(), "/lecturer/papers/quiz")
    assert not has_picture(tab.download("Paper A"))
    assert "The questions are the same" in tab.press("Save the heading", logo=logo())
    assert has_picture(tab.download("Paper A"))
