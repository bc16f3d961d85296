"""A mark that has gone out changes only once the lecturer has seen the list and accepted it."""

import json
import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from outgoing import pdf_text
from released import released_folder
from support import hand_in, key_of, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark.mail.log import MailLog
from steelmark.storage.store import Store
from steelmark.workflows.delivery.sending import outbox
from steelmark.workflows.marking import fingerprints
from steelmark_grader.results import grade as grading_rules

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Test (12)
    Points Possible,,,,,13
Asha,501,A01,asha,CV,
Imran,502,A02,imran,CV,
"""
REVIEW = "/lecturer/assignments/class/review"


@pytest.fixture
def upgrade(monkeypatch, tmp_path):
    """Installs a steelmark in which a wrong answer earns half: A02 goes from 12 to 12.5."""

    def lenient(*given, real=grading_rules.mark_question):
        return [replace(m, share=0.5) if m.status == "wrong" else m for m in real(*given)]

    def install():
        monkeypatch.setattr(grading_rules, "mark_question", lenient)
        monkeypatch.setattr(
            fingerprints, "steelmark_grader", SimpleNamespace(__path__=[tmp_path / "new"])
        )
        fingerprints.code_digest.cache_clear()

    yield install
    fingerprints.code_digest.cache_clear()


def total(folder, roll="A02"):
    return results(folder)[0][roll]["marks"]


def canvas(folder):
    run("marks", folder, "--to", "canvas", write(folder.parent / "canvas.csv", CANVAS))
    return (folder / "results" / "canvas-grades.csv").read_text("utf-8").split(",")[-1].strip()


def mail(folder, rolls=("A01", "A02", "A03")):
    """Records these students' feedback as sent."""
    with outbox(folder, "feedback") as box:
        for one in (one for one in box.messages if one.student.roll in rolls):
            MailLog(Store(folder), "feedback").add(one.student.id, one.address, one.content, "sent")


def everywhere(folder):
    """A02's total on the page, in the page's file, the PDF, the LMS file and the gradebook."""
    page = Web(folder).visitor().get(f"{paths(folder)['A02']}/feedback").text
    run("marks", folder, "--to", "pdf")
    file = folder / "results" / "feedback" / "A02.html"
    shown = [re.search(r'"total">([\d.]+)', text)[1] for text in (page, file.read_text("utf-8"))]
    shown.append(re.search(r"([\d.]+) out of", pdf_text(file.with_suffix(".pdf").read_bytes()))[1])
    book = (folder / "results" / "gradebook.csv").read_text("utf-8").splitlines()[2].split(",")
    return {*map(float, [*shown, canvas(folder), book[-3]]), total(folder)}


def test_marks_that_have_not_gone_out_change_at_once_and_are_listed(folder, upgrade):
    upgrade()
    said = run("grade", folder).output
    assert (
        "new total (2)" in said
        and "A02 Imran Khan: 12/13 -> 12.5/13. Q1 n marked by another rule" in said
    )
    assert total(folder) == 12.5 and "accept" not in said
    assert "new total" not in run("grade", folder).output


def test_every_output_keeps_the_published_mark_until_it_is_accepted(folder, upgrade):
    run("release", folder), mail(folder)
    upgrade()
    assert everywhere(folder) == {12}
    for command in ("grade", "grade", "accept"):
        assert "A02 Imran Khan: 12/13 -> 12.5/13" in run(command, folder).output
    assert "12/13 -&gt; 12.5/13" in (folder / "results" / "report.html").read_text("utf-8")
    shutil.rmtree(folder / "results"), Store(folder).marking_cache_file.unlink()
    assert [one["waiting"] for one in steelmark.grade(folder)["moved"]] == [True, True]
    with outbox(folder, "feedback") as box:
        assert box.messages == [] and "steelmark accept" in box.warnings[0]
    assert "Accepted" in run("accept", folder, "--yes").output
    assert everywhere(folder) == {12.5}
    with outbox(folder, "feedback") as box:
        assert [one.student.roll for one in box.messages] == ["A02", "A03"]
    assert steelmark.grade(folder)["moved"] == []
    assert "No change waits" in run("accept", folder, "--yes").output


@pytest.mark.parametrize(
    "publish",
    [
        mail,
        canvas,
        lambda folder: run("marks", folder, "--to", "pdf"),
        lambda folder: (run("release", folder), run("release", folder, "--withdraw")),
        lambda folder: (canvas(folder), hand_in(folder, "A04"), run("grade", folder)),
    ],
)
def test_any_way_out_counts_as_published(folder, upgrade, publish):
    publish(folder)
    upgrade()
    steelmark.grade(folder)
    assert total(folder) == 12


def test_only_those_who_were_mailed_wait(folder, upgrade):
    mail(folder, ["A02"])
    upgrade()
    moved = steelmark.grade(folder)["moved"]
    assert [(one["roll"], one["waiting"]) for one in moved] == [("A02", True), ("A03", False)]


def test_the_lecturers_own_decision_needs_no_acceptance_and_lets_no_other_change_by(
    folder, upgrade
):
    run("release", folder)
    upgrade()
    write(
        folder / "overrides.csv", "roll,question,step,marks,reason\nA01,Q1,n,0,x\nA02,Q1,d_0,0,x\n"
    )
    steelmark.grade(folder)
    assert (total(folder, "A01"), total(folder)) == (12, 12)
    assert "12/13 -> 11.5/13" in run("accept", folder, "--yes").output
    run("override", folder, "A02", "Q1", "d_0", "--remove")
    assert total(folder) == 12.5


def test_a_classmates_later_hand_in_takes_no_published_mark_away(folder):
    key = key_of(keys(folder)["A04"]["Q1"])
    slips = {name: key[name] * 1.3 for name in ("A_nb", "V_dsb", "V_dpb", "V_db")}
    theirs = read_json(hand_in(folder, "A04", changes=slips))  # too far from any key to be found
    (folder / "submissions" / "A04.json").unlink()
    write(folder / "submissions" / "A02.json", json.dumps(theirs | {"roll": "A02"}))
    steelmark.grade(folder), run("release", folder)
    before = total(folder)
    write(folder / "submissions" / "A04.json", json.dumps(theirs))
    (moved,) = steelmark.grade(folder)["moved"]
    assert moved["waiting"] and moved["after"] < before == total(folder)
    assert "carried -> held" in moved["message"]


def test_the_page_accepts_only_the_list_that_it_showed(folder, upgrade):
    run("release", folder)
    upgrade()
    lecturer = Web(folder).lecturer()

    def seen():
        return {"seen": re.search(r'name="seen" value="(\w+)"', lecturer.get(REVIEW).text)[1]}

    def accept(form):
        return lecturer.post(REVIEW.replace("review", "accept"), data=form, follow_redirects=True)

    assert "12 → 12.5" in lecturer.get(REVIEW).text
    assert "would change for A02" in lecturer.get(REVIEW.removesuffix("/review")).text
    form = seen()
    hand_in(folder, "A02")
    assert "The list has changed" in accept(form).text and total(folder) == 12
    assert "Accepted" in accept(form := seen()).text and total(folder) == 13
    assert "No change waits" in accept(form).text


def test_marks_released_by_the_first_release_stay_with_their_working(tmp_path):
    old = released_folder(tmp_path)
    stored = read_json(path := old / "results" / "results.json")
    student = stored["students"][0]  # as if its rules had been harsher
    student["marks"] = student["questions"][0]["marks"] = 12.0
    student["questions"][0]["steps"][0] |= {"status": "wrong", "marks": 0.0, "automatic": 0.0}
    write(path, json.dumps(stored))
    exported = write(old / "results" / "canvas-grades.csv", "from then")
    link = f"/s/{read_json(old / 'links.json')['tokens']['S001']}/feedback"
    page = Web(old).visitor().get(link).text
    assert '"total">12<' in page and "<math" in page
    assert not exported.exists() and len(list((old / "set-aside").rglob("*.csv"))) == 1
    said = run("accept", old, "--yes").output
    assert "(1):" in said and "12/13 -> 13/13. Q1 d_0 wrong -> correct (+1)" in said
    assert '"total">13<' in Web(old).visitor().get(link).text


def test_the_register_keeps_a_published_mark_until_the_change_is_accepted(folder, upgrade):
    course = folder.parent
    write(course / "course.toml", '[[component]]\nname = "Work"\nof = "class"\nmarks = 26')
    run("release", folder)
    upgrade()
    assert "keep the marks that have gone out" in run("register", course).output
    assert ",24,24" in (course / "register/register.csv").read_text("utf-8")
    run("accept", folder, "--yes")
    run("register", course)
    assert ",25,25" in (course / "register/register.csv").read_text("utf-8")
