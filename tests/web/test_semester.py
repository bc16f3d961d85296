"""One semester in the browser, from an empty folder to next year's course, with its mistakes."""

import csv
import io
import json
import re
import zipfile

from browser import assert_accessible
from outgoing import pdf_text
from playwright.sync_api import expect
from scanning import right_answers, save_scan, written_pages
from support import key_of, keys, results, write
from web import Web, live, paths

from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.records import queries

# A3's roll number is mistyped, and B04 joins late.
CLASS = """roll,name,section
A01,Asha Rao,A
A02,Imran Khan,A
A3,Meena Das,B
"""
HOMEWORK, PAPER = 'Joints & "bolts"', "Internal Assessment Test"
WORDING = "This joint splices the tie of a footbridge."


class LecturerAtBrowser:
    """What a lecturer does on the pages of the course in `root`."""

    def __init__(self, page, root):
        self.page, self.root, self.homework = page, root, root / "joints-bolts"

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).first

    def press(self, name, then, clicks=1):
        with self.page.expect_navigation():
            self.button(name).click(click_count=clicks)
        self.is_told(then)

    def is_told(self, words):
        expect(self.page.locator(".notice").first).to_contain_text(words, timeout=60_000)

    def sees(self, words):
        expect(self.page.locator("main")).to_contain_text(words, timeout=60_000)

    def follow(self, *names):
        for name in names:
            self.page.get_by_role("link", name=name).first.click()
            self.page.wait_for_load_state()

    def open(self, tab, *names):
        self.page.get_by_role("link", name=tab, exact=True).first.click()
        self.follow(*names)

    def fill(self, **boxes):
        for name, text in boxes.items():
            self.page.locator(f"[name={name}]:visible").first.fill(text)

    def download(self, name):
        with self.page.expect_download() as waited:
            self.follow(name)
        return waited.value.path().read_bytes()

    def upload(self, box, name, data):
        file = {"name": name, "mimeType": "text/plain", "buffer": data}
        self.page.set_input_files(f"[name={box}]", file)

    def check_screen(self):
        assert_accessible(self.page)


def fix_the_numbers(folder, seed):
    path = folder / "assignment.toml"
    write(path, f"seed = {seed}\n{path.read_text('utf-8')}")


def sets_the_homework(me):
    page = me.page
    me.follow("Bank")
    page.click('[href$="/bolted-lap-joint"]')
    me.check_screen()
    me.follow("Start an assignment with it")
    me.fill(title=HOMEWORK)
    page.select_option("[name=problem-1]", "slab-base")
    me.check_screen()
    me.button("Save").dblclick()
    me.sees("Total:")
    page.go_back()
    me.button("Save").click()
    me.follow("Shape and word Q1")
    assert [path.parent for path in me.root.glob("*/assignment.toml")] == [me.homework]
    page.get_by_text("Your own wording").click()
    me.fill(statement=f"{WORDING} {page.input_value('[name=statement]')}")
    expect(page.locator("#specimen")).to_contain_text("footbridge", timeout=60_000)
    me.button("Save").click()
    me.follow("Add the class")
    fix_the_numbers(me.homework, 1)
    me.upload("roster", "Class list.csv", CLASS.encode())
    me.button("Check the list").click()
    me.sees("Meena Das")
    me.check_screen()
    me.press("Save the class", "Students in the class: 3")
    me.check_screen()
    me.open("Course", "Next: Issue the sheets")
    me.press("Issue the sheets", "3 students have sheets", clicks=2)
    page.get_by_text("Students' links").click()
    me.press("Make the links", "3 students have links")


def repairs_the_question_and_the_class(me):
    before = keys(me.homework)["A3"]["Q1"]
    me.open("Course", HOMEWORK, "Correct or replace Q2")
    with me.page.expect_navigation():
        me.page.select_option("[name=source]", label="Axial strength of a rolled column (16)")
    me.fill(marks="7")
    me.button("Preview the replacement").click()
    me.press("Make this change", "Done", clicks=2)
    me.sees("Total: 20 marks")
    me.open("Class")
    me.fill(roll="B04", name="Ravi Nair", section="B")
    me.press("Add the student", "Ravi Nair is in the class", clicks=2)
    me.follow("Change A3")
    me.fill(roll="B03")
    me.press("Save", "B03")
    assert key_of(keys(me.homework)["B03"]["Q1"]) == key_of(before)
    me.open("Course", HOMEWORK)
    sheets, slips = pdf_text(me.download("All sheets, to print")), pdf_text(me.download("QR slips"))
    assert sheets.count("footbridge") == 4 and "slab base" not in sheets.lower()
    assert all(words in text for words in ("Imran Khan", "B03", "B04") for text in (sheets, slips))


def marks_and_releases(me):
    page, folder = me.page, me.homework
    me.open("Course", HOMEWORK)
    student, link = Web(folder).visitor(), paths(folder)["A01"]
    right = {
        roll: {question: key_of(key) for question, key in own.items()}
        for roll, own in keys(folder).items()
    }
    form = {f"{q}.{step}": str(v) for q, own in right["A01"].items() for step, v in own.items()}
    form |= {"sheet": Store(folder).issued().sheets[0].code, "Q1.n": "many"}
    assert student.post(f"{link}/hand-in", data=form).status_code == 303
    expect(page.locator("[data-live]")).to_contain_text("Asha Rao", timeout=20_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("A02.json", json.dumps({"roll": "A02", "answers": right["A02"]}))
        copied = right["B03"] | {"Q1": right["A02"]["Q1"]}
        archive.writestr("B03.json", json.dumps({"roll": "B03", "answers": copied}))
    me.upload("files", "all.zip", packed.getvalue())
    me.press("Add and mark", "Marked 3 of 4")
    me.check_screen()

    me.follow("Review (3 need your eye)")
    me.check_screen()
    page.get_by_label("Reason").fill("These are A02's numbers")
    page.keyboard.press("Enter")
    me.press("Record as absent", "settled")
    assert results(folder)[0]["B03"]["questions"][0]["held"]
    me.press("Uphold, for 0", "it names A02")  # the reason was still in its box
    page.get_by_label("Reason").fill("These are not your numbers")
    me.press("Uphold, for 0", "Saved")
    me.follow("A01")
    page.select_option("[name=box]", "Q1.n")
    page.get_by_label("Give it these marks").fill("9")
    page.get_by_label("Reason").fill("As in your notebook")
    me.press("Save and mark again", "A01 Q1 n")
    page.get_by_label("Give it these marks").fill("1")
    me.press("Save and mark again", "A01: 19 → 20", clicks=2)
    me.check_screen()

    me.follow("← Joints")
    me.press("Release the feedback", "Feedback is released")
    assert "As in your notebook" in student.get(f"{link}/feedback").text
    student.post(f"{link}/query", data={"step": "Q1.k_b", "text": "Is <i>this</i> right?"})
    me.follow("Review")
    me.sees("Is <i>this</i> right?")
    page.get_by_label("Your reply").fill("It is.")
    me.press("Reply", "Your reply is on")
    assert queries.stored(Store(folder))[0].reply == "It is."
    me.sees("All settled")
    me.follow("← Joints")
    assert re.search(rb"A01,Asha Rao,.*,20(\.0)?,marked", me.download("Gradebook (CSV)"))
    me.follow("Class report", "A02")
    expect(page.locator(".total")).to_have_text("20")


def holds_a_viva(me):
    me.open("Course", HOMEWORK, "Viva: cards")
    me.press("Make viva cards and slips", "Viva cards ready to download: 4.")
    assert "Asha Rao" in pdf_text(me.download("Viva cards"))
    for roll, mark in {"A01": "8", "A02": "6", "B03": "absent", "B04": "5"}.items():
        me.page.get_by_label(f"Viva mark of {roll}").fill(mark)
    me.press("Save the marks", "Marks changed: 4")


def scans_a_class_test(me):
    me.open("Course", "New assignment")
    me.fill(title="Class test", minutes="20")
    me.page.select_option("[name=problem-0]", "bolted-lap-joint")
    me.page.check("[name=final-0]")
    me.button("Save").click()
    me.sees("A class test of 20 minutes")
    fix_the_numbers(folder := me.root / "class-test", 2)
    me.press("Issue the sheets", "4 students have sheets")
    pile = save_scan(me.root.parent / "pile.pdf", written_pages(folder, "B04", {"n": "99"}))
    me.follow("Scanned sheets")
    me.upload("files", "pile.pdf", pile.read_bytes()[:5000])
    me.press("Add and read", "to look at, below: 1")
    me.press("Leave it out", "That file is left out")
    me.upload("files", "pile.pdf", pile.read_bytes())
    me.press("Add and read", "Sheets: 1")
    me.follow("Confirm the boxes")
    me.page.wait_for_load_state("networkidle")
    expect(me.page.locator(".scanned-box input")).to_be_focused()
    with me.page.expect_response(lambda reply: reply.request.method == "POST"):
        me.page.keyboard.type(right_answers(folder, "B04")["Q1"]["n"] + "\n")
    me.open("Register", "Excuse from Class test")
    me.page.get_by_label("A02 Imran Khan").check()
    me.press("Save", "Excused: A02")
    me.open("Course", "Next: Review (2 to settle)")
    me.press("Record as absent: all 2", "2 items are settled")
    me.sees("All settled")


def types_the_marks_of_a_paper(me):
    page = me.page
    me.open("Course", "New paper")
    page.select_option("[name=blueprint]", "internal-test")
    me.fill(college="Sample College")
    me.press("Set the paper", "2 sets are ready", clicks=2)
    me.follow(PAPER)
    assert len(list(me.root.glob("papers/*/"))) == 1
    assert "sample college" in pdf_text(me.download("Paper A")).lower()
    me.check_screen()
    me.follow("Enter the marks")
    other_tab = page.context.new_page()
    other_tab.goto(page.url)

    def type_in(tab, roll, text, then="Every mark is saved"):
        tab.locator(f"[name=mark-{roll}-0]").fill(text)
        tab.keyboard.press("Enter")
        expect(tab.locator("[data-status]")).to_contain_text(then, timeout=60_000)

    type_in(page, "A01", "20", "Type a mark from 0 to 2")
    type_in(page, "A01", "2")
    type_in(other_tab, "A02", "1")
    other_tab.close()
    me.follow("Section B")
    type_in(page, "B03", "AB")
    type_in(page, "B04", "EX")


def register_rows(me):
    me.open("Register")
    rows = csv.reader(me.download("CSV").decode("utf-8-sig").splitlines())
    return {row[0]: [float(cell) if cell else None for cell in row[3:]] for row in list(rows)[1:]}


def compiles_the_register(me):
    for name, marks, titles in (
        ("Homework", "10", [HOMEWORK]),
        ("Tests", "25", ["Class test", PAPER]),
        ("Viva", "5", [f"{HOMEWORK} viva"]),
    ):
        me.open("Register", "Add a component")
        me.fill(name=name, marks=marks)
        for title in titles:
            me.page.get_by_label(title, exact=True).select_option("of")
        me.press("Save the component", "saved", clicks=2)
    # The homework is out of 20, the paper 50 and the viva 20. Only B04 sat the class test.
    # A02 is excused from that, and B04 from the paper.
    assert register_rows(me) == {
        "A01": [10, 0.5, 2, 12.5],
        "A02": [10, 0.5, 1.5, 12],
        "B03": [3.5, 0, 0, 3.5],
        "B04": [0, 25, 1.25, 26.25],
    }
    me.open("Attainment", "Next: Set the course outcomes")
    me.press("Save the outcomes", "Saved")
    me.open("Attainment", "Next: Fill in the matrix")
    me.fill(**{"cell-0-0": "3"})
    me.press("Save the matrix", "Saved")
    me.open("Attainment", "Next: Choose what counts")
    me.page.get_by_label(f"{HOMEWORK} counts").check()
    me.press("Save what counts", "Saved")
    me.open("Attainment", "Section B")
    assert "Section B" in pdf_text(me.download("Course file of section B"))


def restores_a_backup_and_starts_next_year(me):
    signed = register_rows(me)
    me.open("Course")
    backup = me.download("Download a backup")
    me.follow(f"Rename, copy or remove {HOMEWORK}")
    me.press("Move to the bin", "component “Viva” counts it")
    me.upload("backup", "backup.zip", backup)
    me.press("Restore as a new course", "restored as this new course", clicks=2)
    assert register_rows(me) == signed and not me.homework.exists()
    me.open("Backup and bin")
    me.fill(next_title="Next year")
    me.press("Start next year's course", "is ready", clicks=2)
    me.follow("Next year")
    for words in ("No students yet", HOMEWORK, "Class test", PAPER):
        me.sees(words)
    assert len(list(me.root.glob("courses/*/"))) == 2


def test_a_semester_with_mistakes_repairs_and_a_restart(tmp_path, page, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 0.2)
    (root := tmp_path / "course").mkdir()
    me = LecturerAtBrowser(page, root)
    with live(root) as server:
        server.site.cores = 1
        page.goto(server.lecturer_link)
        sets_the_homework(me)
        repairs_the_question_and_the_class(me)
        marks_and_releases(me)
    with live(root) as server:
        server.site.cores = 1
        page.goto(server.lecturer_link)
        holds_a_viva(me)
        scans_a_class_test(me)
        types_the_marks_of_a_paper(me)
        compiles_the_register(me)
        restores_a_backup_and_starts_next_year(me)
