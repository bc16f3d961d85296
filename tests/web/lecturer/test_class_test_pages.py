"""A class test on the lecturer's form, and behind a student's link."""

import io
import tomllib

from support import assignment, hand_in, read_json
from web import Web, paths

import steelmark
from steelmark.workflows.delivery.releasing import release


def test_a_link_shows_no_question_and_takes_nothing_but_gives_the_feedback(tmp_path):
    steelmark.generate(assignment(tmp_path, top="class_test = true\nminutes = 45"), pdf=False)
    link, student = paths(tmp_path)["A01"], Web(tmp_path).visitor()
    code = read_json(tmp_path / "issued.json")["sheets"][0]["code"]
    replies = [student.get(link)]
    for route in ("draft", "hand-in", "upload"):
        form = {"sheet": code, "Q1.n": "4", "files": (io.BytesIO(b"photo"), "page.jpg")}
        replies.append(student.post(f"{link}/{route}", data=form))
    assert [reply.status_code for reply in replies] == [200, 403, 403, 403]
    for reply in replies:
        assert "45 minutes" in reply.text and "bolt" not in reply.text.lower()
        assert "<input" not in reply.text
    assert not list((tmp_path / "submissions").iterdir())

    hand_in(tmp_path, "A01")
    assert student.get(f"{link}/feedback").status_code == 403
    steelmark.grade(tmp_path)
    release(tmp_path)
    assert "Your feedback is ready" in student.get(link).text
    assert "Bolted lap joint" in student.get(f"{link}/feedback").text


def test_the_form_sets_and_clears_a_class_test(tmp_path):
    path = assignment(tmp_path) / "assignment.toml"
    lecturer = Web(tmp_path).lecturer()
    page = f"/lecturer/assignments/{tmp_path.name}/edit"
    form = {"title": "T", "course": "", "instructions": "", "problem-0": "column"}

    def saved(**fields):
        lecturer.post(page, data=form | fields)
        settings = tomllib.loads(path.read_text(encoding="utf-8"))
        return [settings.get(key) for key in ("class_test", "minutes", "spare_sheets")]

    assert saved(minutes=" 45 ", spare_sheets="3") == [True, 45, 3]
    assert 'name="minutes" value="45"' in lecturer.get(page).text
    assert "no whole number" in lecturer.post(page, data=form | {"minutes": "1 hour"}).text
    assert saved(minutes="0") == [True, 45, 3]
    assert saved(minutes="", spare_sheets="") == [None, None, None]
