"""Who may see a key, and what an extension costs after that. The lap joint is worth 13."""

import io
import json
import zipfile
from datetime import UTC, datetime
from unittest.mock import Mock

import pytest
import trustme
from outgoing import PASSWORD, pdf_text, serving
from released import released_folder
from support import key_of, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark import clock
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.corrections import issued_transaction

ROLLS = ("A01", "A02", "A03")
LAP_JOINT = '[[question]]\nproblem = "bolted-lap-joint"\n'
FIXED = (
    LAP_JOINT + 'given = { d = 16, grade = "4.6", t_1 = 8, t_2 = 10, e = 30, p = 50, P = 200 }\n'
)
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")  # aiosmtpd's own
HELD = "held back"
AT = "/lecturer/assignments/class"


class Course:
    """An issued assignment with links, on a day of March 2026 that the test sets."""

    def __init__(self, folder, questions, groups):
        self.folder, self.day = folder, 1
        top = 'title = "Test"\nseed = 1\ntime_zone = "UTC"\n'
        write(folder / "assignment.toml", top + questions)
        rows = (
            f"{r},Student {r},{r}@example.edu,{g}\n" for r, g in zip(ROLLS, groups, strict=True)
        )
        write(folder / "roster.csv", "roll,name,email,group\n" + "".join(rows))
        steelmark.generate(folder, pdf=False)
        self.links, self.web = paths(folder), Web(folder)

    def run(self, command, *arguments):
        done = run(command, self.folder, *arguments)
        assert done.exit_code == 0, done.output
        return done.output

    def refused(self, command, *arguments):
        done = run(command, self.folder, *arguments)
        assert done.exit_code == 1, done.output
        return " ".join(done.output.split())

    def code(self, roll):
        issued = Store(self.folder).issued()
        return issued.sheet_of(issued.by_id[roll]).code

    def key(self, roll):
        return key_of(keys(self.folder)[roll]["Q1"])

    def hands_in(self, roll, answers=None):
        """Whether the page took it. By default it earns nothing."""
        boxes = {f"Q1.{name}": str(value) for name, value in (answers or {"n": 97}).items()}
        data = {"sheet": self.code(roll), "late": "yes"} | boxes
        return self.web.visitor().post(f"{self.links[roll]}/hand-in", data=data).status_code == 303

    def sees_key(self, roll):
        """On the student's page."""
        reply = self.web.visitor().get(f"{self.links[roll]}/feedback")
        assert reply.status_code in (200, 403)
        return 'class="result"' in reply.text

    def with_key_in_html(self):
        self.run("grade")
        pages = {roll: self.folder / "results" / "feedback" / f"{roll}.html" for roll in ROLLS}
        return [r for r, path in pages.items() if 'class="result"' in path.read_text("utf-8")]

    def marks(self, roll):
        self.run("grade")
        return results(self.folder)[0][roll]["marks"]

    def post(self, path, **data):
        return self.web.lecturer().post(f"{AT}/{path}", data=data, follow_redirects=True).text


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Makes a course in which these students have handed in, and been marked."""
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)

    def started(*terms, questions=LAP_JOINT, groups=("", "", ""), handed_in=ROLLS):
        course = Course(tmp_path / "class", questions, groups)
        monkeypatch.setattr(clock, "now", lambda: datetime(2026, 3, course.day, 12, tzinfo=UTC))
        if terms:
            course.run("override", "all", *terms)
        assert all(course.hands_in(roll) for roll in handed_in)
        course.run("grade")
        return course

    return started


def shows_key(course, roll, pdf):
    """By the bolt's shear strength, which the student left blank."""
    text = pdf_text(pdf)
    assert (f"{course.key(roll)['V_dsb']:.4g}" in text) != (HELD in text)
    return HELD not in text


def exported(course, roll):
    course.run("marks", "--to", "pdf")
    return (course.folder / "results" / "feedback" / f"{roll}.pdf").read_bytes()


@pytest.mark.parametrize("route", ["command", "page"])
def test_an_extension_after_the_key_comes_with_new_numbers(start, route):
    course = start()
    course.run("release")
    assert course.sees_key("A02")
    seen, code = course.key("A02"), course.code("A02")
    for click in (1, 2):  # a double click gives one new sheet
        if route == "page":
            said = course.post("override", roll="A02", file="A02", due="2026-03-09T17:00")
        else:
            said = course.run("override", "A02", "--due", "2026-03-09T17:00")
        assert ("comes with new numbers" in said) == (click == 1)
    assert len(read_json(course.folder / "issued.json")["sheets"]) == 4
    assert course.code("A02") != code and course.key("A02") != seen
    assert course.code("A02") in (course.folder / "sheets" / "A02.html").read_text("utf-8")
    assert course.hands_in("A02", seen) and course.marks("A02") < 13
    assert not course.sees_key("A02")
    course.day = 10
    assert course.sees_key("A02") and not course.hands_in("A02")


def test_a_second_try_writes_and_tells_of_new_numbers_that_a_file_in_use_stopped(
    start, monkeypatch
):
    course = start()
    course.run("release")
    assert course.sees_key("A02")
    with monkeypatch.context() as patch:
        patch.setattr(issued_transaction, "write_sheets", Mock(side_effect=PermissionError))
        course.refused("override", "A02", "--due", "2026-03-09")
    assert "comes with new numbers" in course.run("override", "A02", "--due", "2026-03-09")
    assert course.code("A02") in (course.folder / "sheets" / "A02.html").read_text("utf-8")
    assert len(read_json(course.folder / "issued.json")["sheets"]) == 4


def test_new_numbers_can_be_taken_back(start):
    course = start()
    course.run("release")
    assert course.sees_key("A02")
    code = course.code("A02")
    course.run("override", "A02", "--due", "2026-03-09")
    assert "needs new numbers" in course.refused("reissue", "A02", "--undo")
    course.run("override", "A02", "--remove")
    course.run("reissue", "A02", "--undo")
    assert course.code("A02") == code and not course.hands_in("A02")


def test_an_extension_holds_that_students_key_alone_until_it_ends(start):
    course = start()
    course.run("release")
    code = course.code("A02")
    course.run("override", "A02", "--due", "2026-03-09")
    assert course.code("A02") == code and course.hands_in("A02")
    assert [course.sees_key(roll) for roll in ROLLS] == [True, False, True]
    assert course.with_key_in_html() == ["A01", "A03"]
    course.day = 10
    assert course.sees_key("A02")
    assert course.with_key_in_html() == list(ROLLS)


def test_an_absent_student_is_shown_no_key_and_keeps_the_sheet(start):
    course = start(handed_in=["A01"])
    course.run("release")
    code = course.code("A02")
    assert not course.sees_key("A02")
    course.run("override", "A02", "--due", "2026-03-09")
    assert course.code("A02") == code and course.hands_in("A02")


def test_no_output_has_the_key_before_the_deadline(start, tmp_path, monkeypatch):
    course = start("--due", "2026-03-04", handed_in=["A01"])
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    monkeypatch.setenv("STEELMARK_SMTP_PASSWORD", PASSWORD)
    sheet = write(
        tmp_path / "grades.csv",
        "Identifier,Full name,Email address,Grade,Maximum Grade,Last modified (grade)\n"
        "Participant 7,Student A01,A01@example.edu,,13,-\n",
    )

    def outputs(post):
        server = f"127.0.0.1:{post.port}"
        course.run("send", "feedback", "--server", server, "--from", "sen@example.edu", "--yes")
        (mailed,) = post.mails[-1].iter_attachments()
        course.run("marks", sheet, "--to", "moodle")
        with zipfile.ZipFile(course.folder / "results" / "moodle-feedback.zip") as packed:
            pdfs = [
                packed.read(packed.namelist()[0]),
                mailed.get_content(),
                exported(course, "A01"),
            ]
        course.run("viva", "A01")
        assert (course.folder / "viva" / "selected.examiner.pdf").exists()
        printed = [(course.folder / "viva" / n).exists() for n in ("A01.pdf", "selected.slips.pdf")]
        keyed = [shows_key(course, "A01", pdf) for pdf in pdfs]
        return {*keyed, *printed, course.sees_key("A01"), bool(course.with_key_in_html())}

    assert "4 Mar 2026, 23:59 UTC" in course.run("release")
    with serving(authority) as post:
        assert outputs(post) == {False}
        assert course.hands_in("A01")
        course.day = 5
        assert outputs(post) == {True}
    assert not course.hands_in("A01")


@pytest.mark.parametrize("terms", [(), ("--due", "2026-03-04", "--penalty", "10% a day")])
@pytest.mark.parametrize("way", ["release", "pdf", "zip"])
def test_feedback_closes_what_no_deadline_closes(start, terms, way):
    course = start(*terms, handed_in=["A01"])
    course.day = 5
    assert "close when this feedback goes out" in course.run("send", "feedback")  # a preview
    assert course.with_key_in_html() == [] and course.hands_in("A02")
    if way == "release":
        course.run("release")
        assert course.sees_key("A01")
    elif way == "pdf":
        assert shows_key(course, "A01", exported(course, "A01"))
    else:
        with course.web.lecturer().get(f"{AT}/feedback.zip") as reply:
            assert b'class="result"' in zipfile.ZipFile(io.BytesIO(reply.data)).read("A01.html")
    assert not any(course.hands_in(roll) for roll in ROLLS)
    assert "need an extension to hand in: A01" in course.run("release", "--withdraw")
    assert not course.hands_in("A01") and course.hands_in("A03")


def test_early_feedback_leaves_late_work_open(start):
    course = start("--due", "2026-03-04", "--penalty", "10%", handed_in=["A01"])
    assert not shows_key(course, "A01", exported(course, "A01"))
    course.day = 5
    assert course.hands_in("A01")


def test_a_group_waits_for_its_last_member(start):
    course = start("--due", "2026-03-04", groups=("", "G", "G"))
    course.run("override", "A03", "--due", "2026-03-06", "--alone")
    course.day = 5
    course.run("release")
    assert course.with_key_in_html() == ["A01"]
    course.day = 7
    assert course.sees_key("A02")
    later = "override", "A03", "--due", "2026-03-09"
    assert "They share a sheet" in course.refused(*later, "--alone")
    assert "A02, A03 had been shown the key" in course.run(*later)


def test_twins_wait_for_each_other(start):
    course = start("--due", "2026-03-04")
    record = read_json(course.folder / "issued.json")
    record["sheets"][2]["questions"] = record["sheets"][0]["questions"]
    write(course.folder / "issued.json", json.dumps(record))
    course.run("override", "A01", "--due", "2026-03-09")
    course.day = 5
    assert course.with_key_in_html() == ["A02"]
    course.day = 10
    course.run("release")
    assert course.sees_key("A03")
    assert "--key-seen" in course.refused("override", "A01", "--due", "2026-03-12")


@pytest.mark.parametrize("route", ["command", "table", "page"])
def test_fixed_data_needs_the_lecturers_confirmation(start, route):
    course = start(questions=FIXED)
    course.run("release")
    assert course.sees_key("A02")
    code, table = course.code("A02"), course.folder / "overrides.csv"
    if route == "command":
        assert "--key-seen" in course.refused("override", "A02", "--due", "2026-03-09")
    elif route == "table":
        write(table, "roll,due\nA02,2026-03-09\n")
        assert "overrides.csv, line 2: the key to Q1" in course.refused("grade")
    else:
        assert "confirm it" in course.post("override", roll="A02", file="A02", due="2026-03-09")
        assert 'name="key_seen"' in course.web.lecturer().get(f"{AT}/students/A02").text
    assert not course.hands_in("A02")
    if route == "command":
        course.run("override", "A02", "--due", "2026-03-09", "--key-seen")
    elif route == "table":
        write(table, "roll,due,Key seen\nA02,2026-03-09,Yes\n")
    else:
        course.post("override", roll="A02", file="A02", due="2026-03-09", key_seen="yes")
    assert course.code("A02") == code and course.hands_in("A02")
    assert course.with_key_in_html() == [] and not course.sees_key("A01")
    course.day = 10
    assert course.sees_key("A01")


def test_with_one_fixed_question_the_others_still_get_new_numbers(start):
    course = start(questions=LAP_JOINT + FIXED)
    course.run("release")
    assert course.sees_key("A02")
    seen, before = course.key("A02"), (course.folder / "issued.json").read_bytes()
    assert "the key to Q2 has" in course.refused("override", "A02", "--due", "2026-03-09")
    assert (course.folder / "issued.json").read_bytes() == before
    course.run("override", "A02", "--due", "2026-03-09", "--key-seen")
    assert course.key("A02") != seen and course.hands_in("A02")


@pytest.mark.parametrize("row", ["A02,2026-03-09,", "A02,2026-03-09,yes", "all,2026-03-09,yes"])
def test_the_table_gives_no_more_time_on_a_key_that_is_out(start, row):
    course = start()
    course.run("release")
    assert course.sees_key("A02")
    write(course.folder / "overrides.csv", f"roll,due,key_seen\n{row}\n")
    assert not course.hands_in("A02")
    assert "line 2: the key has been shown to A02" in course.refused("grade")


def test_an_extension_that_has_ended_only_forgives_lateness(start):
    course = start("--due", "2026-02-28", "--penalty", "50%")
    assert course.hands_in("A02", course.key("A02"))
    course.day = 5
    course.run("release")
    assert course.sees_key("A02") and course.marks("A02") == 6.5
    course.run("override", "A02", "--due", "2026-03-02")
    assert course.marks("A02") == 13


def test_a_forms_row_after_the_key_does_not_count(start):
    course = start()
    course.run("release")
    assert course.sees_key("A02")
    lines = {r: "\n".join(f"{k} = {v}" for k, v in course.key(r).items()) for r in ROLLS}
    rows = "".join(f'2026-03-02 09:00,{roll},"{lines[roll]}"\n' for roll in ("A02", "A03"))
    write(course.folder / "submissions" / "form.csv", f"Timestamp,Roll number,Q1\n{rows}")
    assert "after A02 was shown the key" in " ".join(run("grade", course.folder).output.split())
    students = results(course.folder)[0]
    assert (students["A02"]["marks"], students["A03"]["marks"]) == (0, 13)


def test_solutions_shown_and_the_lecturers_files_are_never_held(start):
    course = start("--due", "2026-03-04")
    assert course.with_key_in_html() == []
    steps = results(course.folder)[0]["A01"]["questions"][0]["steps"]
    assert steps[-1]["expected"] == course.key("A01")["n"]
    course.run("override", "all", "--solutions", "shown")
    assert course.with_key_in_html() == list(ROLLS)
    assert shows_key(course, "A01", exported(course, "A01")) and course.hands_in("A01")


@pytest.mark.parametrize("route", ["command", "page"])
def test_removing_a_penalty_keeps_the_extension(start, route):
    course = start("--due", "2026-03-04", "--penalty", "10% a day", handed_in=["A02"])
    course.run("override", "A01", "--due", "2026-03-09", "--penalty", "20%", "--reason", "Ill")
    course.day = 8
    assert course.hands_in("A01", course.key("A01")) and course.marks("A01") == 10.4
    if route == "page":
        assert (
            'name="remove" value="penalty"' in course.web.lecturer().get(f"{AT}/students/A01").text
        )
        course.post("override", roll="A01", file="A01", remove="penalty")
    else:
        course.run("override", "A01", "--remove", "--only", "penalty")
    assert course.marks("A01") == 13


def test_feedback_released_before_keys_were_recorded_counts_as_read(tmp_path):
    folder = released_folder(tmp_path)
    said = {r: run("override", folder, r, "--due", "2099-01-01").output for r in ("S001", "S004")}
    assert "comes with new numbers" in said["S001"]
    assert "Saved" in said["S004"] and "new numbers" not in said["S004"]  # who was absent
