"""An assignment's own pages: its questions, deadlines, viva marks and LMS files."""

import io
import re
import tomllib

import pytest
from browser import assert_accessible
from outgoing import pdf_text
from PIL import Image
from playwright.sync_api import expect
from support import assignment, hand_in, key_of, keys, results, write
from tabs import Tab
from web import Web, live, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.corrections import issued_transaction
from steelmark.workflows.delivery.link_cards import write_link_cards
from steelmark.workflows.records import links

AT, LAP = "/lecturer/assignments/class", "bolted-lap-joint"


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)


@pytest.fixture
def folder(tmp_path):
    made = assignment(tmp_path / "class", [LAP, LAP])
    write(made / "roster.csv", "roll,name,section\nA01,Asha Rao,A\nB01,Imran Khan,B\n")
    return made


@pytest.fixture
def client(folder):
    return Web(folder.parent).lecturer()


@pytest.fixture
def marked(folder):
    steelmark.generate(folder, pdf=False)
    hand_in(folder, "A01")
    steelmark.grade(folder)
    return folder


def saved(folder):
    return tomllib.loads((folder / "assignment.toml").read_text(encoding="utf-8"))["question"]


def total(folder):
    student = results(folder)[0]["A01"]
    return student["marks"], student["out_of"]


def test_the_card_shows_marks_alternatives_and_a_specimen(folder, client):
    tab = Tab(client, f"{AT}/edit")
    unequal = {"marks-0": "10", "alternative-1": "on"}
    assert "Q2 is worth 13 marks, and its alternative Q1 is worth 10" in tab.press("Save", unequal)
    assert "marks" not in saved(folder)[0]
    card = tab.press("Save", {"marks-1": "10"})
    assert "Total: 10 marks" in card
    assert "Q1 or Q2" in card
    assert "are lapped and joined" in card
    tab.go(f"{AT}/edit")
    assert "Type a title" in tab.press("Save", title="   ")


def test_a_question_is_shaped_and_worded_and_the_form_shows_it(folder, client):
    tab = Tab(client, f"{AT}/questions/Q1")
    tab.press("Save")
    assert saved(folder)[0] == {"problem": LAP}
    tab.follow("Shape and word Q1")
    assert "without a comma" in tab.press("Save", {"given-P": "1,500", "marks": "6"})
    Image.linear_gradient("L").save(picture := io.BytesIO(), "PNG")
    typed = {"given-P": "200 to 300 by 50", "given-d": "16 mm", "given-grade": "4.6, 8.8"}
    typed |= {"ask-d_0": None, "weight-n": "5", "tolerance": "3", "statement": "Carry {{ P }}."}
    tab.press("Save", typed, picture=(io.BytesIO(picture.getvalue()), "mine.PNG"))
    assert "Total: 19 marks" in tab.text
    question = saved(folder)[0]
    assert (folder / question.pop("figure")).read_bytes() == picture.getvalue()
    assert question == {
        "problem": LAP,
        "marks": 6,
        "statement": "Carry {{ P }}.",
        "given": {"d": 16, "grade": ["4.6", "8.8"], "P": {"from": 200, "to": 300, "by": 50}},
        "ask": ["A_nb", "V_dsb", "k_b", "V_dpb", "V_db", "n"],
        "weights": {"n": 5},
        "tolerance": "3%",
    }
    before = saved(folder)
    assert re.search(r"Carry (200|250|300) kN", tab.follow("Shape and word Q1"))
    assert "Your figure:" in tab.press("Save", picture=(io.BytesIO(b"text"), "mine.png"))
    tab.press("Save")
    assert saved(folder) == before


def test_an_empty_line_starts_a_paragraph_and_is_no_change_after_issue(folder, client):
    Tab(client, f"{AT}/questions/Q1").press("Save", statement="A joint.\r\n\r\nCarry {{ P }}.")
    for _ in range(2):
        steelmark.generate(folder, pdf=False)
    assert re.search(
        r"A joint\.(\n|<br>)", (folder / "sheets/A01.html").read_text(encoding="utf-8")
    )
    assert "not made yet" not in Tab(client, AT).text


def test_own_and_concept_questions_are_added(folder, client):
    tab = Tab(client, f"{AT}/questions/new")
    assert "its marks, or a scheme" in tab.press("Save", text="Sketch a <b> cleat.")
    tab.press("Save", {"point-0": "Plan", "worth-0": "3"})
    tab.go(f"{AT}/questions/new?source=concept:compact-section-can")
    tab.press("Save", marks="1")
    assert "Total: 30 marks" in tab.text
    assert saved(folder)[2:] == [
        {"text": "Sketch a <b> cleat.", "scheme": [{"says": "Plan", "marks": 3}]},
        {"concept": "compact-section-can", "marks": 1},
    ]


def test_an_edit_while_another_tab_issues_is_not_dropped_in_silence(folder, client):
    listing, shaping = Tab(client, f"{AT}/edit"), Tab(client, f"{AT}/questions/Q1")
    steelmark.generate(folder, pdf=False)
    said = listing.press("Save", {"problem-1": "column"}, form_version=None)
    assert "issued while you were editing" in said
    assert "issued while you were editing" in shaping.press("Save", marks="5", form_version=None)
    assert "Q1: worth 5 marks, was 13" in shaping.press("Preview the correction")
    assert saved(folder) == [{"problem": LAP}] * 2


def test_replacing_and_dropping_show_who_is_affected_and_are_undone(marked, client):
    tab = Tab(client, f"{AT}/questions/Q2?source=problem:column")
    preview = tab.press("Preview the replacement")
    assert re.search(r"A01 Asha Rao ?26/26 ?13/26", preview)
    assert total(marked) == (26, 26)
    confirm = tab.forms
    tab.press("Make this change")
    tab.forms = confirm
    assert "acted on once" in tab.press("Make this change")
    assert list(keys(marked)["A01"]) == ["Q1", "Q3"]
    for link, expected in (("Restore Q2", (26, 26)), ("Drop Q1", (13, 13))):
        tab.follow(link)
        tab.press("Make this change")
        assert total(marked) == expected


def test_a_correction_is_undone_and_other_data_is_offered_as_a_replacement(marked, client):
    tab = Tab(client, f"{AT}/questions/Q1")
    assert "Nothing would change" in tab.press("Preview the correction")
    tab.follow("Edit it again")
    tab.press("Preview the correction", marks="7")
    tab.press("Make this change")
    assert total(marked) == (20, 20)
    tab.follow("Undo the last correction")
    assert "not made yet" not in tab.press("Make this change")
    assert total(marked) == (26, 26)
    tab.follow("Correct or replace Q1")
    assert "replace it" in tab.press("Preview the correction", {"given-P": "333"})
    assert "Q3 (Bolted lap joint) is added" in tab.follow("Preview as a replacement")


def test_an_interrupted_change_says_so_and_resumes(marked, client, monkeypatch):
    tab = Tab(client, AT)
    tab.follow("Drop Q2")
    with monkeypatch.context() as patch:
        patch.setattr(issued_transaction, "write_sheets", lambda *_: 1 / 0)
        assert "Interrupted" in tab.press("Make this change")
    assert "Interrupted" not in tab.press("Finish issuing")
    assert ",Q2," not in (marked / "sheets" / "A01.csv").read_text(encoding="utf-8")


def test_a_new_title_reaches_the_sheets_and_link_cards(marked, client):
    write_link_cards(marked, links.make(marked, "http://localhost"))
    tab = Tab(client, f"{AT}/edit")
    tab.press("Save", title="Lap joints")
    assert "Lap joints" in pdf_text(tab.download("QR slips, to cut out"))
    assert "Lap joints" in pdf_text(tab.download("All sheets, to print"))
    assert "no column holds the students' addresses" in tab.follow("Mail the links")
    assert "Class page" in tab.forms.links


def test_the_deadline_form_shows_what_is_saved_and_clears_it(marked, client):
    tab, save = Tab(client, AT), "Save the deadline"
    assert "needs a deadline" in tab.press(save, penalty="10% a day")
    typed = {"due": "2040-03-10T17:00", "penalty": "10% a day", "section B": "2040-03-12T09:00"}
    tab.press(save, typed)
    assert "takes no late work" not in tab.go(AT)
    assert tab.fields(save).items() >= (typed | {"section A": ""}).items()
    deadlines = Web(marked).site.folder("class").deadlines()
    assert [deadlines.of(roll).day for roll in ("A01", "B01")] == [10, 12]
    assert "takes no late work" in tab.press(save, penalty="")
    assert "Deadline: none" in tab.press("Clear the deadline and penalty")


def test_viva_marks_from_two_tabs_give_the_shortlist(marked, client):
    first, second = Tab(client, f"{AT}/viva"), Tab(client, f"{AT}/viva")
    assert "A01: '5' is not a slip mark" in first.press("Save the marks", {"slip-A01": "5"})
    assert not Store(marked).viva_marks_file.exists()
    assert re.search(r"A01 Asha Rao ?100% ?25%", first.press("Save the marks", {"slip-A01": "1"}))
    second.press("Save the marks", {"viva-B01": "absent", "viva-A01": "12.5"})
    fields = second.fields("Save the marks")
    assert [fields[box] for box in ("slip-A01", "viva-A01", "viva-B01")] == ["1", "12.5", "absent"]
    second.press("Make their cards")
    assert "Asha Rao" in pdf_text(second.download("Their cards"))


def test_saving_viva_marks_never_cuts_short_a_mark_with_a_decimal_comma(marked, client):
    table = "roll,slip,viva\nA01,2,12,5\n"
    Store(marked).viva_marks_file.write_text(table, encoding="utf-8")
    tab = Tab(client, f"{AT}/viva")
    assert "A01: a comma has split" in tab.press("Save the marks", {"slip-B01": "3"})
    assert Store(marked).viva_marks_file.read_text(encoding="utf-8") == table
    tab.press("Save the marks", {"slip-A01": "2", "viva-A01": "12.5"})
    assert "A01,2,12.5" in Store(marked).viva_marks_file.read_text(encoding="utf-8")


def test_moodle_and_canvas_files(marked, client):
    tab = Tab(client, f"{AT}/lms")
    assert "Your file" in tab.press(
        "Fill in the worksheet", table=(io.BytesIO(b"a,b\n1,2"), "x.csv")
    )
    worksheet = (
        "Identifier,Full name,ID number,Status,Grade,Maximum grade,Grade can be changed,"
        "Last modified (grade)\nParticipant 7,Asha Rao,A01,Submitted,,52.00,Yes,-\n"
    )
    tab.press("Fill in the worksheet", table=(io.BytesIO(worksheet.encode()), "grades.csv"))
    assert re.search(rb"Submitted,52(\.0+)?,", tab.download("the filled worksheet"))
    gradebook = (
        "Student,ID,SIS User ID,SIS Login ID,Section,Test (5)\n    Points Possible,,,,,26.00\n"
        '"Rao, Asha",11,A01,asha,A,\n'
    )
    tab.press("Fill in the gradebook", table=(io.BytesIO(gradebook.encode()), "canvas.csv"))
    assert re.search(rb"asha,A,26", tab.download("the filled gradebook"))
    assert tab.download("Download 30 variants of each").count(b'type="cloze"') >= 30


def test_every_page_opens_after_a_question_with_a_hand_in_and_a_query_is_replaced(folder, client):
    steelmark.generate(folder, pdf=False)
    student, link = Web(folder).visitor(), paths(folder)["A01"]
    answers = {
        f"{question}.{step}": str(value)
        for question, key in keys(folder)["A01"].items()
        for step, value in key_of(key).items()
    }
    form = answers | {"sheet": Store(folder).issued().sheets[0].code}
    assert student.post(f"{link}/hand-in", data=form).status_code == 303
    tab = Tab(client, f"{AT}/questions/Q2")
    tab.press("Preview as a replacement")
    tab.press("Make this change")
    sheet = student.get(link).text
    assert "not marked: Q2. New, to be answered: Q3." in sheet
    assert re.search(r'name="Q3.n"[^>]* value=""', sheet)
    tab.press("Mark the hand-ins")
    assert total(folder) == (13, 26)
    tab.press("Release the feedback")
    assert student.get(f"{link}/feedback").status_code == 200
    student.post(f"{link}/query", data={"step": "Q3.n", "text": "Why none?"})
    tab.follow("Restore Q2")
    tab.press("Make this change")
    assert total(folder) == (26, 26)
    assert student.get(f"{link}/feedback").status_code == 200
    assert "Why none?" in tab.go(f"{AT}/review")
    for path in ("students/A01", "viva", "lms", "edit", "files/results/report.html"):
        assert client.get(f"{AT}/{path}").status_code == 200


def test_an_own_question_is_reworded_and_given_a_figure_after_issue(folder, client):
    Tab(client, f"{AT}/questions/new").press("Save", text="Sketch a claet.", marks="4")
    steelmark.generate(folder, pdf=False)
    Image.linear_gradient("L").save(picture := io.BytesIO(), "PNG")
    tab = Tab(client, f"{AT}/questions/Q3")
    typed = {"text": "Sketch a cleat.", "model_answer": "Two angles."}
    tab.press("Preview the correction", typed, picture=(io.BytesIO(picture.getvalue()), "a.png"))
    tab.press("Make this change")
    steelmark.generate(folder, pdf=False)
    sheet = (folder / "sheets" / "A01.html").read_text(encoding="utf-8")
    assert re.search(r"Sketch a cleat\..*<figure", sheet, re.DOTALL)
    assert "Two angles." in (folder / "key" / "A01.html").read_text(encoding="utf-8")
    assert "Nothing would change" in tab.follow("Regrade by the newest bank")
    tab.go(f"{AT}/viva")
    assert "Mark the hand-ins first" in tab.press("Make viva cards and slips")


def test_the_specimen_follows_the_typing_and_enter_saves_nothing(folder, page):
    with live(folder.parent) as running:
        page.goto(running.lecturer_link)
        page.goto(f"{running.url}{AT}/questions/Q1")
        page.get_by_text("Data", exact=True).click()
        page.fill("[name=given-P]", "333")
        page.keyboard.press("Enter")
        expect(page.locator("#specimen")).to_contain_text("333 kN", timeout=20_000)
        assert saved(folder)[0] == {"problem": LAP}
        assert_accessible(page)
        page.get_by_role("button", name="Save", exact=True).click()
        expect(page.locator("h1")).to_have_text("Test")
    assert saved(folder)[0]["given"] == {"P": 333}
