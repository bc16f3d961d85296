"""The practice site and the booklet."""

import pytest
from browser import assert_accessible
from outgoing import pdf_text
from support import run, write


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert run("practice", "bolted-lap-joint", "--site", folder).exit_code == 0
    return folder


def test_on_a_phone_hints_and_answers_open_on_a_tap(site, page):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((site / "index.html").as_uri())
    assert_accessible(page)
    page.locator(".links a").first.click()
    page.get_by_text("Solved problems").click()
    page.locator("details.item > summary").first.click()
    step = page.locator(".step").nth(2)
    assert "10.3.3" not in step.inner_text()
    step.get_by_text("Hint", exact=True).click()
    assert "10.3.3" in step.inner_text() and "kN" not in step.inner_text()
    step.get_by_text("Answer", exact=True).click()
    assert "kN" in step.inner_text()
    page.evaluate("document.querySelectorAll('details.section').forEach(one => one.open = true)")
    question = page.locator("fieldset").first
    assert "This is the right answer." not in question.inner_text()
    question.locator(".option.correct").click()
    assert "This is the right answer." in question.inner_text()
    assert_accessible(page)
    assert len(fetched) == 2


def test_a_wrong_pick_shows_the_right_option_and_the_page_leads_back_to_the_index(site, page):
    page.goto((site / "index.html").as_uri())
    page.locator(".links a").first.click()
    page.get_by_text("Quiz on numbers").click()
    quiz = page.locator(".quiz").last
    question = quiz.locator("fieldset").first
    question.locator(".option.wrong").first.click()
    assert "This is the right answer." in question.inner_text()
    assert "Score:" in quiz.inner_text()
    quiz.get_by_text("Start again").click()
    assert "This is the right answer." not in question.inner_text()
    page.get_by_text("All the pages of this site").click()
    assert page.url.endswith("index.html")


def test_the_booklet_has_formulas_examples_and_answers(site):
    text = pdf_text((site / "booklet.pdf").read_bytes())
    assert all(part in text for part in ("Formula", "10.3.3", "Solved", "Exercises", "Answers"))


def test_a_lecturers_own_page_is_never_overwritten(tmp_path):
    own = write(tmp_path / "index.html", "mine")
    assert "Name another folder" in run("practice", "column", "--site", tmp_path).output
    assert own.read_text(encoding="utf-8") == "mine"
