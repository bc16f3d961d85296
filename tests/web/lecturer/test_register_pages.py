"""The register, the grid of marks and attainment, set up on the page alone."""

import html
import io
import json
import re

import openpyxl
import pytest
from browser import assert_accessible
from playwright.sync_api import expect
from support import assignment, hand_in, write
from web import Web, live

import steelmark
from steelmark.web import jobs
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.delivery.releasing import release
from steelmark.workflows.register.tables import TypedColumn, add_table

ROSTER = "roll,name,section\nA01,Asha Rao,A\nA02,Imran Khan,A\nA03,Meena Das,B\n"
QUESTIONS = [("1", "10", "CO1", ""), ("2", "5", "CO2", "2 or 3"), ("3", "5", "CO2", "2 or 3")]
GRID = "/register/marks?of=Test 1"


class RegisterUser:
    def __init__(self, root):
        self.root, self.client = root, Web(root).lecturer()

    def get(self, path):
        reply = self.client.get(f"/lecturer{path}")
        assert reply.status_code == 200
        return html.unescape(reply.text)

    def post(self, path, data):
        reply = self.client.post(f"/lecturer{path}", data=data, follow_redirects=True)
        assert reply.status_code < 500
        return html.unescape(reply.text)

    def type(self, rows, shown=("", "", "")):
        data = {"questions": '["1", "2", "3"]'}
        for roll, cells in rows.items():
            data[f"form_shown-{roll}"] = json.dumps(shown)
            data |= {f"mark-{roll}-{n}": cell for n, cell in enumerate(cells)}
        return self.post(GRID, data)

    def component(self, name, marks, *of, **more):
        fields = {"former": "", "name": name, "marks": marks, "best": "", "round": "none"}
        return self.post("/register/component", fields | {f"use-{k}": "of" for k in of} | more)

    def totals(self):
        return [
            line.split(",")[-1] for line in self.get("/register/register.csv").split("\r\n")[1:4]
        ]


def question_fields(rows):
    keys = ("question", "most", "outcome", "choice")
    return {f"{k}-{n}": c for n, row in enumerate(rows) for k, c in zip(keys, row, strict=True)}


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)
    write(tmp_path / "roster.csv", ROSTER)
    user = RegisterUser(tmp_path)
    assert "Add a component" in user.get("/register")
    fields = {"name": "Test 1", "kind": "internal"} | question_fields(QUESTIONS)
    assert "Marks of Test 1" in user.post("/register/table", fields)
    assert "is saved" in user.component("Tests", "30", "Test 1")
    return user


def test_a_refused_mark_stays_on_the_page_and_the_others_are_saved(user):
    page = user.type({"A01": ["8", "2", "4,5"], "A02": ["11", "3", ""], "A03": ["ab", "", ""]})
    assert re.search(r'value="11"[^>]*aria-invalid', page) and "from 0 to 10" in page
    assert user.totals() == ["25", "6", "0"]  # 8 + 4.5 of 15, and 3 of 15
    assert "absent and has marks" in user.type({"A03": ["", "4", ""]})
    assert "“8” was saved here meanwhile" in user.type({"A01": ["7", "", ""]})
    assert user.totals() == ["25", "6", "0"]


def test_uploaded_marks_never_replace_others_unasked(user):
    def upload(**choice):
        table = io.BytesIO(b"Roll No;3;2;1\na01;5;;10\nA02;;;6\nA03;9;;1\nZ9;1;1;1")
        return user.post("/register/marks/upload?of=Test 1", {"marks": (table, "m.csv"), **choice})

    user.type({"A01": ["3", "", ""]})
    said = upload()
    assert all(f"{roll} was left out" in said for roll in ("a01", "A03", "Z9"))
    assert user.totals() == ["6", "12", ""]
    upload(replace="on")
    assert user.totals() == ["30", "12", ""]


def test_a_table_is_renamed_removed_and_restored_with_its_marks(user):
    user.type({"A01": ["9", "", ""]})
    change = "/register/marks/questions?of=Test 1"
    lower = question_fields([("1", "8", "", ""), *QUESTIONS[1:]])
    assert "A01 has more than 8" in user.post(change, {"name": "Test 1"} | lower)
    user.post(change, {"name": "Midterm"} | question_fields([("1", "25", "", ""), *QUESTIONS[1:]]))
    assert user.totals()[0] == "9"
    assert "Take it out first" in user.post("/register/marks/remove?of=Midterm", {})
    user.post("/register/component/remove", {"former": "Tests"})
    user.post("/register/marks/remove?of=Midterm", {})
    user.post("/register/table/restore", {"table": "marks/test-1.csv", "name": "Midterm"})
    assert "from 1 to 1" in user.component("Tests", "10", "Midterm", best="2")
    user.component("Tests", "10", "Midterm")
    assert user.totals()[0] == "3"


def test_corrected_rolls_and_new_titles_keep_marks_and_excuses(user):
    write(assignment(user.root / "bolts") / "roster.csv", ROSTER)
    steelmark.generate(user.root / "bolts", pdf=False)
    hand_in(user.root / "bolts", "A01")
    steelmark.grade(user.root / "bolts")
    user.type({roll: ["6", "", ""] for roll in ("A01", "A02", "A03")})
    user.component("Tests", "10", "Test 1", "bolts", former="Tests")
    assert "Excused: A02" in user.post("/register/excused?of=bolts", {"roll": "A02"})
    assert user.totals() == ["7", "4", ""]  # nothing of section B is in yet
    release(user.root / "bolts")
    assert user.totals() == ["7", "4", "2"]
    user.post("/manage/assignment/bolts/rename", {"title": "Bolted joints"})
    version = re.search(r'name="version" value="(\w+)"', user.get("/class/student?id=A02"))[1]
    student = {"roll": "A20", "name": "Imran Khan", "section": "A", "version": version}
    user.post("/class/student?id=A02", student)
    assert "A20" in user.get("/register/register.csv") and user.totals() == ["7", "4", "2"]
    user.post("/class/presence", {"id": "A02"})
    assert "listed as excused" not in user.get("/register")


def test_a_table_follows_the_class_but_keeps_the_marks_of_those_who_left(user):
    user.type({"A01": ["6", "", ""], "A03": ["7", "", ""]})
    write(user.root / "roster.csv", "roll,name,section\nA01,Asha R. Rao,B\nA20,Imran Khan,A\n")
    rows = [line.split(",") for line in user.get("/register/marks.csv?of=Test 1").splitlines()]
    listed = [row[:2] for row in rows if row[0].startswith("A")]
    assert listed == [["A01", "Asha R. Rao"], ["A03", "Meena Das"], ["A20", "Imran Khan"]]


def test_the_mark_of_a_student_who_joins_after_a_test_is_awaited_and_is_not_0(user):
    user.type({roll: ["6", "", ""] for roll in ("A01", "A02", "A03")})
    user.post("/class/add", {"roll": "A00", "name": "Ravi Nair", "section": "A", "email": ""})
    assert "No total for A00" in user.get("/register")


def test_next_years_course_takes_new_questions_for_its_tables(user):
    (user.root / "marks/test-1.csv").unlink()
    assert "its table of marks is missing" in user.get("/register")
    assert 'name="most-0"' in user.get(GRID)
    user.post(
        "/register/marks/questions?of=Test 1", {"name": "Test 1"} | question_fields(QUESTIONS)
    )
    user.type({"A01": ["10", "5", ""]})
    assert user.totals() == ["30", "", ""]


def test_a_workbook_is_never_rewritten_but_can_be_copied(user):
    book = openpyxl.Workbook()
    for sheet, row in (book.active, ["A01", 5, 1, 2]), (book.create_sheet(), ["A03", "AB"]):
        for cells in ["Roll No", 1, 2, 3], ["Max", 10, 10, 10], row:
            sheet.append(cells)
    book.save(own := user.root / "own.xlsx")
    settings, before = (user.root / "course.toml").read_text("utf-8"), own.read_bytes()
    write(user.root / "course.toml", settings.replace("marks/test-1.csv", own.name))
    assert re.search(r'your own file.*value="9"', user.type({"A02": ["9", "", ""]}), re.S)
    user.post("/register/marks/adopt?of=Test 1", {})
    user.type({"A02": ["9", "", ""]})
    assert user.totals() == ["8", "9", "0"] and own.read_bytes() == before


def test_attainment_is_set_up_without_a_file_and_shown_by_section(user):
    assert "Next: Set the course outcomes" in user.get("/attainment")
    user.type({"A01": ["9", "5", ""], "A02": ["2", "", "4"], "A03": ["6", "1", ""]})
    outcomes = {}
    for n in (1, 2):
        outcomes |= {f"{key}-{n}": "" for key in ("former", "statement", "target")}
        outcomes[f"id-{n}"] = f"CO{n}"
    user.post("/attainment/outcomes", outcomes)
    matrix = {
        "heading-0": "po 1",
        "row-0": "CO1",
        "cell-0-0": "32",
        "row-1": "CO2",
        "cell-1-0": "1",
    }
    assert "For CO1 under PO1, type a number from 0 to 3" in user.post("/attainment/matrix", matrix)
    user.post("/attainment/matrix", matrix | {"cell-0-0": "3"})

    def level_of_po1(section):
        return re.search(r"<dt>PO1</dt><dd>(.*?)<", user.get(f"/attainment?section={section}"))[1]

    # Of the class, 2 of 3 reach 60% in both outcomes. A has levels 0 and 3, and B has 3 and 0.
    assert [level_of_po1(section) for section in ("", "A", "B")] == ["1.00", "0.75", "2.25"]
    method = dict(re.findall(r'name="([\w-]+)" value="([\d.]+)"', user.get("/attainment/method")))
    method |= {"threshold_of": "maximum", "compare": "more than", "absentees": "zero"}
    user.post("/attainment/method", method | {"survey": "mean", "programme": "weighted"})
    assert level_of_po1("B") == "0.00"  # exactly 60%
    survey = io.BytesIO(b"CO1: joints,CO2: ties\nGood,Good")
    user.post("/attainment/survey", {"survey": (survey, "s.csv"), "ratings": "Poor, Good"})
    assert level_of_po1("B") == "0.60"  # 20% of level 3
    survey = io.BytesIO(b"CO1: joints,CO2: ties\nGood,\n,Good")
    user.post("/attainment/survey", {"survey": (survey, "s.csv"), "ratings": "Poor, Fair, Good,"})

    assert level_of_po1("B") == "0.60"  # the last comma makes no rating above Good
    assert user.client.get("/lecturer/attainment/file.xlsx?section=B").data[:2] == b"PK"
    for part in ("outcomes", "matrix", "assessments"):
        user.get(f"/attainment/{part}")


def test_the_grid_is_filled_by_keyboard_and_loses_nothing(page, tmp_path):
    write(tmp_path / "roster.csv", ROSTER.replace(",B", ",A"))
    add_table(CourseFolder(tmp_path), "Test 1", "internal", [TypedColumn(*q) for q in QUESTIONS])

    def enter(*texts):
        for text in texts:
            page.keyboard.type(f"{text}\n")

    with live(tmp_path) as running:
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(running.lecturer_link)
        page.goto(f"{running.url}/lecturer{GRID}")
        status = page.locator("[data-status]")
        page.get_by_label("A01, 1").focus()
        enter("7.5", "6")
        expect(status).to_contain_text("Type a mark from 0 to 5")
        expect(page.get_by_label("A01, 2")).to_be_focused()
        enter("4", "", "ab")
        expect(status).to_have_text("Every mark is saved.", timeout=30_000)
        expect(page.locator("[data-total]")).to_have_text(["11.5", "AB", ""])
        assert_accessible(page)

        table = tmp_path / "marks/test-1.csv"
        table.write_bytes(table.read_bytes().replace(b"7.5,4", b"7.5,1"))  # a colleague's change
        page.get_by_label("A01, 2").focus()
        enter("3", "0")
        expect(status).to_contain_text("“1” was saved here meanwhile", timeout=30_000)
        page.get_by_label("A01, 2").focus()
        enter("4")
        expect(status).to_have_text("Every mark is saved.", timeout=30_000)

        page.get_by_label("A03, 1").focus()
        page.route("**/register/marks?*", lambda route: route.abort())
        enter("9", "55")
        expect(status).to_contain_text("Not saved yet")
        page.unroute("**/register/marks?*")
        page.reload()
        expect(page.locator("[data-total]")).to_have_text(["11.5", "AB", "9"], timeout=30_000)
        expect(page.get_by_label("A03, 2")).to_have_value("55")
        expect(status).to_contain_text("Not saved. A03, 2")
    rows = (tmp_path / "marks/test-1.csv").read_text("utf-8-sig").splitlines()[4:]
    assert rows == ["A01,Asha Rao,7.5,4,0", "A02,Imran Khan,AB,,", "A03,Meena Das,9,,"]


def test_the_register_works_after_the_steel_tables_are_chosen(user):
    user.type({"A01": ["10", "5", ""], "A02": ["5", "", ""], "A03": ["AB", "", ""]})
    assert "Saved" in user.post("/manage/edition", {"edition": "1964"})
    assert user.totals() == ["30", "10", "0"]


@pytest.mark.parametrize(
    ("typed", "saved"), [("00%d", "%d"), ("21000000000%d", "2.1E+11%.0s")], ids=["zeros", "rounded"]
)
def test_a_roster_that_excel_has_respelt_loses_no_mark(user, typed, saved):
    for n in (1, 2, 3):
        row = {"roll": typed % n, "name": ROSTER.splitlines()[n].split(",")[1], "section": "A"}
        page = user.get(f"/class/student?id=A0{n}")
        row["version"] = re.search(r'name="version" value="(\w+)"', page)[1]
        user.post(f"/class/student?id=A0{n}", row)
    user.type({typed % n: [str(n), "", ""] for n in (1, 2, 3)})
    write(user.root / "roster.csv", re.sub(r"A0(\d)", lambda n: saved % int(n[1]), ROSTER))
    assert user.totals() == ["2", "4", "6"]  # n of 15, scaled to 30


def marked_assignment(folder, *rolls):
    write(assignment(folder) / "roster.csv", ROSTER)
    steelmark.generate(folder, pdf=False)
    for roll in rolls:
        hand_in(folder, roll)
    steelmark.grade(folder)
    release(folder)


@pytest.mark.parametrize("name", ["bolts", "Homework"], ids=["by its folder", "listed"])
def test_a_new_assignment_does_not_take_the_place_of_one_in_the_bin(user, name):
    def add_assignment(*rolls):
        marked_assignment(user.root / "bolts", *rolls)
        if name == "Homework":
            with (user.root / "course.toml").open("a", encoding="utf-8") as file:
                file.write('\n[[assessment]]\nname = "Homework"\nassignment = "bolts"\n')

    add_assignment("A01")
    user.type({roll: ["6", "", ""] for roll in ("A01", "A02", "A03")})
    user.component("Tests", "10", "Test 1", name, former="Tests")
    user.post(f"/register/excused?of={name}", {"roll": "A02"})
    page = user.post("/manage/assignment/bolts/remove", {})
    assert "component “Tests” counts it" in page

    add_assignment("A02", "A03")
    assert f"“{name}” is in the bin. Restore it" in user.get("/register")
    assert " checked" not in user.get(f"/register/excused?of={name}")

    user.component("New", "100", name)
    user.post("/manage/restore", {"place": re.search(r'name="place" value="(\w+)"', page)[1]})
    # The test is 40%. With the first assignment: (40 + 100) / 2, 40 alone, and (40 + 0) / 2.
    assert user.totals() == ["7", "104", "102"]


def test_a_signature_line_under_a_table_with_totals_does_not_stop_a_save(user):
    rows = "roll,name,1,2,3,total\nout of,,10,5,5,20\nA01,Asha Rao,4,,,4\n,Signature,HOD,,,\n"
    write(table := user.root / "marks/test-1.csv", rows)
    assert "The marks are saved" in user.type({"A02": ["7", "2", ""]})
    saved = table.read_text("utf-8-sig").splitlines()
    assert "A02,Imran Khan,7,2,,9" in saved and ",Signature,HOD,,," in saved


def test_a_student_who_takes_a_leavers_roll_number_does_not_take_their_marks(user):
    user.type({"A01": ["3", "", ""], "A02": ["6", "", ""], "A03": ["9", "", ""]})
    user.post("/class/presence", {"id": "A02"})
    student = {"roll": "A02", "name": "Meena Das", "section": "B", "version": version_of(user)}
    user.post("/class/student?id=A03", student)
    assert "A02,Meena Das,B,18,18" in user.get("/register/register.csv")  # 9 of 15, scaled to 30
    assert "A02-left,Imran Khan,6" in (user.root / "marks/test-1.csv").read_text("utf-8-sig")
    user.post("/class/student?id=A03", student | {"roll": "A04", "version": version_of(user)})
    user.post("/class/presence", {"id": "A02", "back": ""})
    assert user.totals() == ["6", "12", "18"]


def version_of(user):
    return re.search(r'name="version" value="(\w+)"', user.get("/class/student?id=A03"))[1]


def test_the_tables_of_marks_follow_a_renamed_outcome(user):
    def save(*ids):
        fields = {}
        for n, (former, new) in enumerate(ids):
            fields |= {f"former-{n}": former, f"id-{n}": new}
            fields |= {f"statement-{n}": "", f"target-{n}": ""}
        user.post("/attainment/outcomes", fields)
        return (user.root / "marks/test-1.csv").read_text("utf-8-sig").splitlines()

    user.type({"A01": ["9", "5", ""]})
    save(("", "CO1"), ("", "CO2"))
    assert "outcome,,CO2,CO1,CO1" in save(("CO1", "CO2"), ("CO2", "CO1"))
    assert "outcome,,CO1,former CO1,former CO1" in save(("CO1", ""), ("CO2", "CO1"))
    assert user.totals()[0] == "28"


def test_a_new_title_reaches_the_register(user):
    marked_assignment(user.root / "bolts", "A01")
    with (user.root / "course.toml").open("a", encoding="utf-8") as file:
        file.write('\n[[assessment]]\nname = "Old"\nassignment = "bolts"\n')
    write(user.root / "excused.csv", "roll,assessment\nA02,Old\n")
    user.component("Tests", "10", "Old", former="Tests")
    for title in ("Old", "New"):
        user.post("/manage/assignment/bolts/rename", {"title": title})
    assert "New, scaled to 10" in user.get("/register") and user.totals() == ["10", "", "0"]


def test_each_written_question_can_have_its_own_outcome(user):
    folder = assignment(user.root / "bolts", rolls=("A01",))
    own = '\n[[question]]\ntext = "Sketch a joint."\nmarks = 4\n'
    write(folder / "assignment.toml", (folder / "assignment.toml").read_text("utf-8") + own * 2)
    steelmark.generate(folder, pdf=False)
    hand_in(folder, "A01")
    write(folder / "overrides.csv", "roll,question,step,marks\nA01,Q2,work,4\nA01,Q3,work,1\n")
    steelmark.grade(folder)
    write(user.root / "matrix.csv", "CO,PO1,PO2\nCO1,3,\nCO2,,3\n")
    course = 'matrix = "matrix.csv"\n[[assessment]]\nname = "Bolts"\nassignment = "bolts"\n'
    course += '[[outcome]]\nid = "CO1"\ntopics = ["connections"]\nproblems = ["bolts/Q2"]\n'
    write(user.root / "course.toml", course := f'title = "S"\n{course}[[outcome]]\nid = "CO2"\n')
    assert "tick “bolts/Q3”" in user.get("/attainment")
    assert 'name="problem-0-bolts/Q3"' in user.get("/attainment/outcomes")
    write(user.root / "course.toml", f'{course}problems = ["bolts/Q3"]\n')
    assert re.findall(r"<dt>PO\d</dt><dd>(.*?)<", user.get("/attainment")) == ["3.00", "0.00"]
