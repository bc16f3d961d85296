"""A student keeps their identity through roster edits, and can be withdrawn and restored."""

import csv
import shutil
from collections import Counter
from datetime import date
from random import Random

import openpyxl
import pytest
from lms_files import CANVAS, MOODLE, marks, moodle_grades, table
from outgoing import ROSTER, issue, pdf_text
from pypdf import PdfReader
from released import MARKS, released_folder
from support import hand_in, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark import SteelmarkError
from steelmark.mail.log import MailLog
from steelmark.storage import store as store_module
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.course.sources import course_at
from steelmark.workflows.delivery.sending import outbox
from steelmark.workflows.records import links, queries
from steelmark.workflows.register.attainment import CourseMarks
from steelmark_generator.assignment import enrolment
from steelmark_generator.assignment.issued import Student
from steelmark_generator.issuing import issue_sheets
from steelmark_grader.roster.identity import identify
from steelmark_grader.roster.read_roster import read_roster
from steelmark_grader.viva.slip import slips

CORRECTED = ROSTER.replace("A03,", "A30,")


def generate(folder, roster):
    write(folder / "roster.csv", roster)
    return steelmark.generate(folder, pdf=False)


def codes(folder):
    return {one["roll"]: one["sheet"] for one in read_json(folder / "key" / "key.json")["students"]}


def totals(folder):
    steelmark.grade(folder)
    return {roll: s["marks"] if s["submitted"] else None for roll, s in results(folder)[0].items()}


def matched(before, after):
    """Each row of the later roster as (its roll, the roll that it was issued under)."""

    class Class:
        everyone = [
            one.model_copy(update={"file": "x"}) for one in read_roster(before.encode()).students
        ]
        withdrawn_rolls = frozenset()

    rows = identify(Class, read_roster(after.encode(), is_issued=True))
    return [(row.roll, known and known.roll) for row, known in rows]


@pytest.mark.parametrize(
    ("issued", "saved"),
    [
        ("007", "7"),
        ("210001234567", "2.1E+11"),
        ("999923103007", "9.99923E+11"),
        ("999923103007", '"9,99923E+11"'),
        ("22E045", "2.20E+46"),
        ("1234567890123456789", "1234567890123450000"),
        ("21.10", "21.1"),
        ("3-4", "03-Apr"),
        ("3/4", "04-Mar"),
        ("12/5/21", "12-05-2021"),
        ("3-4", "2025-04-03"),
        ("MAR21", "Mar-21"),
        ("1xx22cv007", "1XX22CV007"),
    ],
)
def test_a_roll_that_a_spreadsheet_respelt_stays_as_issued(issued, saved):
    rows = "roll,name\n{},Asha Rao\nB2,Imran Khan\n"
    assert matched(rows.format(issued), rows.format(saved)) == [(issued, issued), ("B2", "B2")]


@pytest.mark.parametrize(
    ("issued", "now"), [("S003", "S030"), ("7", "007"), ("3-4", "4-3"), ("03-Apr", "3-4")]
)
@pytest.mark.parametrize("name", ["Meena Das", "DAS, MEENA"])
def test_a_corrected_roll_is_taken(issued, now, name):
    assert matched(f"roll,name\n{issued},Meena Das\n", f'roll,name\n{now},"{name}"\n') == [
        (now, issued)
    ]


def test_a_class_that_now_shares_one_number_is_told_apart_by_name_and_email():
    rows = "roll,name,email\n{},A Kumar,a@x.edu\n{},A Kumar,b@x.edu\n{},Imran Khan,\n"
    rolls = ["210001234567", "210001234568", "210001234569"]
    assert matched(rows.format(*rolls), rows.format(*["2.1E+11"] * 3)) == [(r, r) for r in rolls]
    with pytest.raises(SteelmarkError, match=r"line 5: .*shortened"):
        matched(rows.format(*rolls), rows.format(*["2.1E+11"] * 3) + "2.1E+11,Late Comer,\n")


BEFORE = "roll,name,email\nS1,Asha Rao,s1@x.edu\nS2,Meena Das,meena@x.edu\n"
SETTLED = "roll,name,email,Former roll\nS1,Asha Rao,s1@x.edu,\n{},{}\n"


@pytest.mark.parametrize(
    "row", ["S9,Meena Dass,", "S9,M Das,", "S9,Meena Das,other@x.edu", "S9,Tara Sen,meena@x.edu"]
)
def test_a_row_in_doubt_stops_until_the_roster_settles_it(row):
    with pytest.raises(SteelmarkError, match=r"line 3: S9 .* may be S2 Meena Das.*'former roll'"):
        matched(BEFORE, SETTLED.format(row, ""))
    assert matched(BEFORE, SETTLED.format(row, "s2"))[1] == ("S9", "S2")
    assert matched(BEFORE, SETTLED.format(row, "New"))[1] == ("S9", None)


def test_newcomers_and_namesakes_are_new_but_a_row_typed_twice_is_not():
    assert matched(BEFORE, SETTLED.format("S9,Tara Sen,t@x.edu", ""))[1] == ("S9", None)
    assert matched(BEFORE, BEFORE + "S9,Meena Das,md@x.edu\n")[2] == ("S9", None)
    assert matched(BEFORE, BEFORE.replace("S1", "S7").replace("s1@", "s7@"))[0] == ("S7", "S1")
    with pytest.raises(SteelmarkError, match="line 4: S9 Meena Das may be S2"):
        matched(BEFORE, BEFORE + "S9,Meena Das,meena@x.edu\n")
    with pytest.raises(SteelmarkError, match="no sheet was issued to the former roll 'S5'"):
        matched(BEFORE, SETTLED.format("S9,Tara Sen,", "S5"))


def test_a_transposed_roll_with_half_the_name_is_in_doubt():
    with pytest.raises(SteelmarkError, match="S030 Meena Rao may be S003 Meena Das"):
        matched("roll,name\nS003,Meena Das\n", "roll,name\nS030,Meena Rao\n")


def test_a_workbook_with_dates_for_rolls_changes_nothing(tmp_path):
    issue(tmp_path, "roll,name\n3-4,Asha Rao\n007,Imran Khan\n")
    before, book = (tmp_path / "issued.json").read_bytes(), openpyxl.Workbook()
    for row in (["roll", "name"], [date(2025, 4, 3), "Asha Rao"], [7, "Imran Khan"]):
        book.active.append(row)
    book.save(tmp_path / "roster.csv")
    assert steelmark.generate(tmp_path, pdf=False)["new"] == []
    assert (tmp_path / "issued.json").read_bytes() == before


def record_mail(folder):
    with outbox(folder, "sheets") as box:
        log = MailLog(Store(folder), "sheets")
        for one in box.messages:
            log.add(one.student.id, one.address, one.content, "sent")


def gradebook(folder):
    with (folder / "results" / "gradebook.csv").open(encoding="utf-8-sig") as file:
        return {row["roll"]: row for row in csv.DictReader(file)}


def slip_questions(folder):
    return {s.student.id: [one.id for one in s.what_ifs] for s in slips(Store(folder).issued())}


def test_a_corrected_roll_keeps_everything(folder):
    was, link, asked = codes(folder), paths(folder)["A03"], slip_questions(folder)
    run("override", folder, "A03", "Q1", "n", "--marks", "0.5", "--reason", "Method")
    write(folder / "viva-marks.csv", "roll,slip,viva\nA03,2,3\n")
    write(folder / "sheets" / "A03.csv", "filled in where it lay")
    record_mail(folder)
    summary = generate(folder, CORRECTED)
    assert (summary["students"], summary["new"], summary["not_on_roster"]) == (4, [], [])
    assert summary["corrected"] == {"A03": "A30"} and codes(folder)["A30"] == was["A03"]
    assert list(gradebook(folder)) == ["A01", "A02", "A30", "A04"]
    row = gradebook(folder)["A30"]
    assert row["marks"] == "11.5" and [float(v) for k, v in row.items() if "viva" in k] == [3]
    assert not [*folder.glob("sheets/A03.*"), *folder.glob("key/A03.*")]
    assert (folder / "withdrawn" / f"A03-{was['A03']}.csv").read_text() == "filled in where it lay"
    assert "A30" in Web(folder).visitor().get(link).text and slip_questions(folder) == asked
    assert "Already sent, and unchanged: 4" in run("send", folder, "sheets").output
    (folder / "submissions" / "A03.json").unlink()
    hand_in(folder, "A30")
    flags = steelmark.grade(folder)["flags"]  # the override was made on other answers
    assert totals(folder)["A30"] == 13 and [one["kind"] for one in flags] == ["override"]
    assert generate(folder, ROSTER)["corrected"] == {"A30": "A03"} and codes(folder) == was
    assert totals(folder)["A03"] == 13 and (folder / "sheets" / "A03.html").exists()


def test_mail_and_marks_know_her_before_generate_is_run(folder):
    write(folder / "roster.csv", CORRECTED)
    assert "Cannot be mailed" not in run("send", folder, "sheets").output


def test_every_roll_of_a_released_folder_can_be_corrected(tmp_path):
    folder = released_folder(tmp_path)
    tokens = links.stored(Store(folder)).tokens
    pages = {roll: Web(folder).visitor().get(f"/s/{t}").status_code for roll, t in tokens.items()}
    roster = (folder / "roster.csv").read_text(encoding="utf-8")
    assert len(generate(folder, roster.replace("\nS00", "\nT10"))["corrected"]) == 6
    assert totals(folder) == {roll.replace("S00", "T10"): mark for roll, mark in MARKS.items()}
    web = Web(folder)
    assert {r: web.visitor().get(f"/s/{t}").status_code for r, t in tokens.items()} == pages
    for page in ("", "/review", "/students/T101"):
        assert web.lecturer().get(f"/lecturer/assignments/class{page}").status_code == 200


SWAPPED = """roll,name,email,former roll
A01,Asha Rao,a01@example.edu,
A03,Imran Khan,a02@example.edu,{}
A02,Meena Das,a03@example.edu,{}
A04,Ravi Nair,a04@example.edu,
"""


def test_two_rolls_are_swapped_only_when_the_roster_says_so(folder):
    hand_in(folder, "A02", changes={"n": 99}, sheet=(was := codes(folder))["A02"])
    run("override", folder, "A02", "Q1", "n", "--marks", "0.5", "--reason", "Method")
    with pytest.raises(SteelmarkError, match=r"roster.csv: line 3: A03 Imran Khan may be A02"):
        generate(folder, SWAPPED.format("", ""))
    for _ in range(2):  # the column may stay
        generate(folder, SWAPPED.format("A02", "A03"))
        assert (codes(folder)["A03"], codes(folder)["A02"]) == (was["A02"], was["A03"])
    assert totals(folder) == {"A01": 13, "A03": 12.5, "A02": None, "A04": None}
    assert "add their sheet code" in results(folder)[1]["A03.json"]["message"]
    assert [flag["kind"] for flag in results(folder)[0]["A03"]["flags"]] == ["refused"]


@pytest.mark.parametrize(
    ("last_file", "is_killed"),
    [("overrides.csv", True), ("issued.json", True), ("issued.json", False)],
)
def test_a_swap_that_stops_halfway_leaves_overrides_with_their_student(
    folder, tmp_path, monkeypatch, last_file, is_killed
):
    for roll in ("A02", "A03"):
        hand_in(folder, roll, changes={"n": 99}, sheet=codes(folder)[roll])
    run("override", folder, "A02", "--penalty", "50%", "--reason", "Late")
    real, as_a_kill_leaves_it = store_module.rename, tmp_path / "killed"

    def stopping(source, target):
        if target == folder / last_file and not as_a_kill_leaves_it.exists():
            shutil.copytree(folder, as_a_kill_leaves_it)
            raise PermissionError(13, "In use", str(target))
        real(source, target)

    monkeypatch.setattr(store_module, "rename", stopping)
    with pytest.raises(SteelmarkError, match="In use"):
        generate(folder, SWAPPED.format("A02", "A03"))
    stopped = as_a_kill_leaves_it if is_killed else folder
    assert totals(stopped)["A03" if is_killed else "A02"] == 6
    steelmark.generate(stopped, pdf=False)
    assert totals(stopped) == {"A01": 13, "A03": 6, "A02": 12, "A04": None}


def test_a_newcomer_with_her_former_roll_gets_nothing_of_hers(folder):
    link = paths(folder)["A03"]
    hand_in(folder, "A03", sheet=codes(folder)["A03"])
    run("override", folder, "A03", "--penalty", "50%", "--reason", "Late")
    generate(folder, CORRECTED)
    assert generate(folder, CORRECTED + "A03,Tara Sen,tara@example.edu\n")["new"] == ["A03"]
    assert totals(folder) == {"A01": 13, "A02": 12, "A30": 6.5, "A04": None, "A03": None}
    assert len(set(paths(folder).values())) == 5 and "Meena" in Web(folder).visitor().get(link).text
    assert keys(folder)["A03"] != keys(folder)["A30"]


def test_a_second_sheet_that_was_issued_already_can_be_given_up(folder):
    was = codes(folder)
    generate(folder, ROSTER.replace("A03,Meena Das,a03", "A30,Mina Roy,a30"))
    merged = "roll,name,former roll\nA01,Asha Rao,\nA02,Imran Khan,\nA30,Mina Roy,A03\n"
    with pytest.raises(SteelmarkError, match="steelmark withdraw DIR A30"):
        generate(folder, merged)
    run("withdraw", folder, "A30")
    for _ in range(2):
        assert generate(folder, merged)["students"] == 4 and codes(folder)["A30"] == was["A03"]
    assert totals(folder)["A30"] == 11


COURSE = """title = "Steel"
matrix = "matrix.csv"
roster = "roster.csv"
outcome = [{ id = "CO1", topics = ["connections"] }]
assessment = [{ name = "Homework", assignment = "." }]
"""


def assessed(folder):
    write(folder / "matrix.csv", "CO,PO1\nCO1,3\n")
    course = course_at(write(folder / "course.toml", COURSE))
    book = openpyxl.load_workbook(CourseMarks(course).write().workbook)
    cells = {str(cell) for sheet in book for row in sheet.values for cell in row}
    return sorted(cells & {"A01", "A02", "A03", "A04", "A30"})


def test_a_withdrawn_student_leaves_everything_and_comes_back_whole(folder):
    link, asked = paths(folder)["A02"], slip_questions(folder)
    run("override", folder, "A02", "Q1", "n", "--marks", "0.5", "--reason", "Method")
    run("override", folder, "A02", "--due", "2020-01-01 10:00")
    write(folder / "viva-marks.csv", "roll,slip,viva\nA02,2,3\n")
    steelmark.grade(folder)
    kept = ["issued.json", "results/results.json", "results/gradebook.csv", "overrides-seen.json"]
    before = {name: (folder / name).read_bytes() for name in kept}

    assert "A02 Imran Khan is withdrawn" in run("withdraw", folder, "a02").output
    assert "withdrawn already" in run("withdraw", folder, "A02").output
    assert "A02 is on the roster, but stays withdrawn" in run("generate", folder, "--no-pdf").stderr
    summary = steelmark.grade(folder)
    assert (summary["students"], summary["marked"], summary["refused"]) == (3, 2, [])
    assert list(codes(folder)) == list(gradebook(folder)) == ["A01", "A03", "A04"]
    assert not [
        one for part in ("sheets", "key", "results") for one in folder.glob(f"{part}/**/A02*")
    ]
    assert "Imran" not in (folder / "results" / "report.html").read_text(encoding="utf-8")
    assert Web(folder).visitor().get(link).status_code == 404
    assert all("A02" not in run("send", folder, k).output for k in ("sheets", "links", "feedback"))
    assert (
        "Khan"
        not in marks(folder, "moodle", MOODLE).output + marks(folder, "canvas", CANVAS).output
    )
    assert moodle_grades(folder)[1] == "1.00" and len(table(folder, "canvas-grades.csv")) == 3
    assert assessed(folder) == ["A01", "A03", "A04"]
    assert slip_questions(folder) == {id: one for id, one in asked.items() if id != "A02"}
    for command in (["reissue"], ["viva"], ["override", "--penalty", "0", "--reason", "Ill"]):
        assert "A02 is withdrawn" in run(*command, folder, "A02").stderr

    assert "is back" in run("withdraw", folder, "A02", "--undo").output
    assert {name: (folder / name).read_bytes() for name in kept} == before
    assert Web(folder).visitor().get(link).status_code == 200
    assert (folder / "sheets" / "A02.html").exists() and len(assessed(folder)) == 4


def test_the_printed_sheets_and_slips_follow_a_withdrawal(tmp_path):
    steelmark.generate(issue(tmp_path))
    run("links", tmp_path, "--url", "http://localhost")
    run("withdraw", tmp_path, "A02")
    assert len(PdfReader(tmp_path / "sheets" / "all.pdf").outline) == 3
    printed = pdf_text((tmp_path / "links.pdf").read_bytes())
    assert "Asha" in printed and "Imran" not in printed


def test_a_course_roster_with_her_former_roll_still_finds_her(folder):
    generate(folder, CORRECTED)
    write(folder / "roster.csv", ROSTER)
    assert assessed(folder) == ["A01", "A02", "A04", "A30"]


def test_a_group_keeps_the_work_of_a_withdrawn_member(tmp_path):
    issue(tmp_path, "roll,name,group\nA01,Asha Rao,G\nA02,Imran Khan,G\nA03,Meena Das,\n")
    hand_in(tmp_path, "A01", changes={"n": 99})
    steelmark.grade(tmp_path)
    run("override", tmp_path, "A01", "Q1", "n", "--marks", "0.5", "--reason", "Method")
    run("withdraw", tmp_path, "A01")
    assert totals(tmp_path) == {"A02": 12.5, "A03": None}
    run("withdraw", tmp_path, "A02")
    assert "only student" in run("withdraw", tmp_path, "A03").stderr
    run("withdraw", tmp_path, "A01", "--undo")
    assert totals(tmp_path) == {"A01": 12.5, "A03": None}
    run("reissue", tmp_path, "A01")
    run("withdraw", tmp_path, "A02", "--undo")
    assert codes(tmp_path)["A01"] == codes(tmp_path)["A02"]


def test_the_lecturers_page_withdraws_and_restores(folder, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)
    store, at = Store(folder), "/lecturer/assignments/class"
    queries.ask(store, issued := store.issued(), issued.students[1], "Q1", "n", "Why so?")
    client = Web(folder).lecturer()
    assert "Withdraw this student" in client.get(f"{at}/students/A02").text
    for _ in range(2):  # a double click
        page = client.post(f"{at}/withdraw", data={"file": "A02"}, follow_redirects=True)
    assert "Restore this student" in page.text and "A02" not in gradebook(folder)
    review = client.get(f"{at}/review").text
    assert "Withdrawn" in review and "Why so?" not in review and client.get(at).status_code == 200
    client.post(f"{at}/withdraw", data={"file": "A02", "restore": ""})
    assert (
        float(gradebook(folder)["A02"]["marks"]) == 12
        and "Why so?" in client.get(f"{at}/review").text
    )


def test_any_order_of_roster_changes_keeps_one_sheet_each(tmp_path):
    rows = "".join(f"A0{n},Name {n},{group}\n" for n, group in enumerate("GGGHH  "))
    first = Store(issue(tmp_path, f"roll,name,group\n{rows}")).issued()
    for seed in range(12):
        random, issued = Random(seed), first
        for turn in range(15):
            one, move = random.choice(issued.everyone), random.randrange(5)
            before = {s.id: issued.sheet_of(s).code for s in issued.everyone}
            is_out = one.roll in issued.withdrawn_rolls
            if move == 0:
                issued = enrolment.with_corrected_rolls(issued, {one.roll: f"B{turn}"})
            elif move == 1 and issued.students[1:]:
                issued = enrolment.with_withdrawn(issued, one)
            elif move == 2:
                issued = enrolment.with_restored(issued, one)
            elif move == 3:
                late = Student(roll=f"C{turn}", name="Late", details=one.details)
                issued = issue_sheets.with_roster(issued, [*issued.students, late])
            elif not is_out:
                groups = {s.roll: random.choice([s.group, "G"]) for s in issued.students}
                issued, before = issue_sheets.with_reissued_sheet(issued, one.roll, groups), {}
            assert all(issued.sheet_of(issued.by_id[id]).code == was for id, was in before.items())
            assert [s.id for s in issued.everyone[:7]] == [s.id for s in first.students]
            live = Counter(
                r for sheet in issued.sheets if not sheet.replaced_by for r in sheet.rolls
            )
            for student in issued.students:
                assert live[student.roll] == 1
                assert issued.withdrawn_rolls.isdisjoint(issued.team(student.roll))
