"""Review can be worked down to nothing, and a student's page shows and undoes each decision."""

import html
import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from browser import assert_accessible
from outgoing import pdf_text
from playwright.sync_api import expect
from scanning import save_scan, written_pages
from support import assignment, hand_in, key_of, keys, results, write
from web import Web, live, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.course.assessment_status import review_count
from steelmark.workflows.delivery.releasing import release
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import stored_feedback
from steelmark.workflows.marking.published import KeptMarks, kept_file
from steelmark.workflows.records import queries

AT = "/lecturer/assignments/class"
PAST = "roll,due,penalty\nall,2020-03-04 17:00,20%\n"


class Reviewer:
    """The lecturer, who reads each page as text."""

    def __init__(self, folder):
        self.folder, self.web = folder, Web(folder.parent)
        self.client = self.web.lecturer()

    def get(self, path="/review"):
        reply = self.client.get(AT + path)
        assert reply.status_code == 200
        return html.unescape(reply.text)

    def post(self, path, **data):
        reply = self.client.post(AT + path, data=data, follow_redirects=True)
        assert reply.status_code == 200
        return html.unescape(reply.text)

    def open_kinds(self):
        """What the list shows, which is also what the count must be."""
        kinds = re.findall(r'data-kind="([\w-]+)" data-state="open"', self.get())
        served = self.web.site.folder("class")
        assert review_count(served.store, served.results()) == len(kinds)
        return sorted(kinds)

    def key(self, kind):
        return re.search(rf'data-kind="{kind}".*?name="items" value="(\w+)"', self.get(), re.S)[1]


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)


def copy_answers(folder, roll, source):
    answers = {"Q1": key_of(keys(folder)[source]["Q1"])}
    write(folder / "submissions" / f"{roll}.json", json.dumps({"roll": roll, "answers": answers}))


@pytest.fixture
def untidy(tmp_path):
    """A class with one of most things that need a decision."""
    folder = assignment(tmp_path / "class", rolls=[f"A0{n}" for n in range(1, 8)])
    steelmark.generate(folder, pdf=False)
    hand_in(folder, "A01", changes={"n": "many"})
    copy_answers(folder, "A02", "A01")
    hand_in(folder, "A03")
    hand_in(folder, "A03", "A03-again.json", {"n": 99})
    write(folder / "submissions" / "A04.webp", "a photo")
    write(folder / "submissions" / "stranger.json", '{"roll": "Z99", "answers": {"Q1": {"n": 4}}}')
    hand_in(folder, "A05", "A06.json")
    steelmark.grade(folder)
    store = Store(folder)
    queries.ask(store, store.issued(), store.issued().students[0], "Q1", "k_b", "Why so?")
    return Reviewer(folder)


def test_review_is_worked_down_to_nothing_and_back(untidy):
    listed = ["copied", "empty", "missing", "missing", "query", "refused", "resubmitted"]
    listed += ["sender", "sender", "unreadable"]
    assert untidy.open_kinds() == listed
    before = results(untidy.folder)[0]
    every = " ".join(re.findall(r'name="items" value="(\w+)"', untidy.get()))
    assert "8 items are settled" in untidy.post("/settle", items=every)
    assert untidy.open_kinds() == ["copied", "query"] and results(untidy.folder)[0] == before
    copied = {"which": "x", "roll": "A02", "question": "Q1"}
    untidy.post("/override", **copied, copied="cleared", reason="Explained it")
    (query,) = queries.stored(Store(untidy.folder))
    assert "All settled" in untidy.post("/reply", query=query.id, reply="It is right.")
    assert Reviewer(untidy.folder).open_kinds() == []  # after a restart

    untidy.post("/settle", items=every, reopen="yes")
    untidy.post("/override", **copied, remove="copied")
    untidy.post("/reply", query=query.id, reopen="")
    assert untidy.open_kinds() == listed


def test_a_settled_item_returns_only_if_its_work_changes(untidy):
    folder, old = untidy.folder, untidy.key("unreadable")
    untidy.post("/settle", items=" ".join(map(untidy.key, ("unreadable", "empty", "refused"))))
    hand_in(folder, "A07")
    assert not {"unreadable", "empty", "refused"} & set(untidy.open_kinds())
    hand_in(folder, "A01", changes={"n": "many", "d_0": 1})
    write(folder / "submissions" / "A04 page 2.jpg", "a photo")
    write(folder / "submissions" / "stranger.json", '{"roll": "Z99", "answers": {"Q1": {"n": 5}}}')
    assert {"unreadable", "empty", "refused"} <= set(untidy.open_kinds())
    assert "has changed since you looked" in untidy.post("/settle", items=old)


def test_a_refused_row_in_a_marked_table_is_listed(issued):
    write(issued / "submissions" / "form.csv", "Roll,Q1 n\nA01,4\nA02,5\nA03,6\nZ99,4\n")
    steelmark.grade(issued)
    lecturer = Reviewer(issued)
    assert lecturer.open_kinds() == ["refused"]
    lecturer.post("/settle", items=lecturer.key("refused"))
    write(issued / "submissions" / "form.csv", "Roll,Q1 n\nA01,4\nA02,5\nA03,7\nZ99,4\n")
    assert lecturer.open_kinds() == []


def test_missing_students_are_listed_once_their_time_is_up_and_0_settles_one(issued):
    hand_in(issued, "A01")
    write(issued / "overrides.csv", "roll,due\nall,2020-03-04 17:00\nA03,2099-01-01 10:00\n")
    steelmark.grade(issued)
    lecturer, zero = Reviewer(issued), {"box": "Q1.n", "marks": "0", "reason": "Absent"}
    assert lecturer.open_kinds() == ["missing"]
    assert "recorded as absent" in lecturer.post("/override", roll="A02", file="A02", **zero)
    assert "still has time" in lecturer.post("/override", roll="A03", file="A03", **zero)
    assert lecturer.open_kinds() == []


def test_two_added_files_of_one_name_are_told_apart_and_an_expired_decision_is_shown(issued):
    lecturer = Reviewer(issued)
    lecturer.post("/grade", files=(io.BytesIO(b"Q1\nn = 97"), "A01.txt"))
    lecturer.post("/override", roll="A01", file="A01", box="Q1.n", marks="1", reason="Near")
    assert "No longer counts" not in lecturer.get("/students/A01")
    lecturer.post("/grade", files=(io.BytesIO(b"Q1\nn = 98"), "A01.txt"))
    assert lecturer.open_kinds() == ["missing", "missing", "override", "resubmitted"]
    assert len(re.findall(r"\(added [^)]+\) A01.txt", lecturer.get())) == 2
    assert "No longer counts" in lecturer.get("/students/A01")


def test_a_change_to_published_marks_can_be_left_and_later_accepted(issued):
    copy_answers(issued, "A01", "A01")
    steelmark.grade(issued)
    release(issued)
    lecturer, store = Reviewer(issued), Store(issued)
    earlier = stored_feedback(store, student := store.issued().students[0])
    earlier = earlier.model_copy(update={"marks": earlier.marks.model_copy(update={"marks": 9})})
    kept = KeptMarks(sheet=store.issued().sheet_of(student).code, feedback=earlier)
    write(kept_file(store, student), kept.model_dump_json())
    assert "changes" in lecturer.open_kinds()
    page = lecturer.post("/settle", items=lecturer.key("changes"))
    assert "changes" not in lecturer.open_kinds() and results(issued)[0]["A01"]["marks"] == 9
    lecturer.post("/accept", seen=re.search(r'name="seen" value="(\w+)"', page)[1])
    assert results(issued)[0]["A01"]["marks"] == 13


def test_scanned_boxes_and_pages_are_one_item(tmp_path):
    steelmark.generate(folder := assignment(tmp_path / "class", rolls=["A01"]))
    pages = written_pages(folder, "A01", {"V_dsb": "12.5"})
    save_scan(folder / "submissions" / "pile.pdf", [*pages, pages[0]])
    steelmark.grade(folder)
    lecturer = Reviewer(folder)
    assert lecturer.open_kinds() == ["scans"] and f"{AT}/boxes" in lecturer.get()


def test_parts_to_mark_are_one_item_and_a_group_counts_once(tmp_path):
    folder = assignment(tmp_path / "class")
    problem = 'id = "own"\ntitle = "Sketch"\nstatement = "Draw a cleat."\n[[step]]\nname = "draw"\n'
    problem += 'asks = "Sketch"\nkind = "manual"\n'
    write(folder / "own.toml", problem)
    with (folder / "assignment.toml").open("a", encoding="utf-8") as file:
        file.write('[[question]]\nproblem = "own.toml"\n')
    write(folder / "roster.csv", "roll,name,group\nA01,Asha,g\nA02,Imran,g\nA03,Meena,\n")
    steelmark.generate(folder, pdf=False)
    for roll in ("A01", "A03"):
        answers = {"roll": roll, "answers": {"Q1": {"n": "many"}}}
        write(folder / "submissions" / f"{roll}.json", json.dumps(answers))
    steelmark.grade(folder)
    lecturer = Reviewer(folder)
    assert lecturer.open_kinds() == ["pending", "unreadable", "unreadable"]
    assert "Still to mark: 2" in lecturer.get() and f"{AT}/parts/Q2/draw" in lecturer.get()


def test_a_reply_and_its_mark_are_saved_together_and_the_reply_can_be_changed(untidy):
    (query,) = queries.stored(store := Store(untidy.folder))
    form = {"query": query.id, "which": f"query {query.id}", "reply": "Half, as the table differs"}
    refused = untidy.post("/reply", **form, marks="50")
    assert 'value="Half, as the table differs"' in refused and not queries.stored(store)[0].reply
    assert "Your reply is on" in untidy.post("/reply", **form, marks="0.5")
    steps = results(untidy.folder)[0]["A01"]["questions"][0]["steps"]
    assert [step["marks"] for step in steps if step["name"] == "k_b"] == [0.5]
    untidy.post("/reply", **form | {"reply": "See me"})
    assert queries.stored(store)[0].reply == "See me"


def test_a_query_or_a_mark_sent_twice_is_reported_truly(issued):
    hand_in(issued, "A01", changes={"n": "many"})
    steelmark.grade(issued)
    link, lecturer = paths(issued)["A01"], Reviewer(issued)
    release(issued)
    form = {"roll": "A01", "file": "A01", "box": "Q1.n", "marks": "1", "reason": "In the notebook"}
    for _ in range(2):
        assert "A01: 12 → 13" in lecturer.post("/override", **form, form_id="one")
        sent = lecturer.web.visitor().post(f"{link}/query", data={"step": "Q1.n", "text": "Why?"})
        assert sent.status_code == 303
    assert len(queries.stored(Store(issued))) == 1
    assert "A01 has 13 out of 13" in lecturer.post("/override", **form, form_id="another tab")


def test_an_extension_that_changes_nothing_is_refused(issued):
    write(table := issued / "overrides.csv", PAST)
    lecturer, link = Reviewer(issued), paths(issued)["A01"]

    def extend(roll, due):
        return lecturer.post("/override", roll=roll, file=roll, due=due)

    assert "That is no extension" in extend("A02", "2020-03-01T10:00")
    assert "would change nothing" in extend("A02", "2020-03-09T10:00")
    assert table.read_text(encoding="utf-8") == PAST
    form = {"sheet": Store(issued).issued().sheets[0].code, "Q1.n": "4"}
    assert lecturer.web.visitor().post(f"{link}/hand-in", data=form).status_code == 303
    assert "only changes how late" in extend("A01", "2020-03-09T10:00")


def test_a_students_page_has_times_receipts_the_penalty_and_all_photos(issued):
    write(issued / "overrides.csv", PAST)
    lecturer, link = Reviewer(issued), paths(issued)["A01"]
    assert link in lecturer.get("/students/A01")  # before the first marking
    form = {f"Q1.{name}": str(value) for name, value in key_of(keys(issued)["A01"]["Q1"]).items()}
    form |= {"sheet": Store(issued).issued().sheets[0].code}
    form |= {"files": (io.BytesIO(b"a photo"), "mine.webp")}
    receipt = lecturer.web.visitor().post(f"{link}/hand-in", data=form).location
    write(issued / "submissions" / "A01 sketch.webp", "another photo")
    steelmark.grade(issued)
    page = lecturer.get("/students/A01")
    assert "−2.6 (20%)" in page
    assert (
        re.search(r"\d\d:\d\d[^<]*</b> <span class=\"soft\">Receipt (\d{4})-", page)[1] in receipt
    )
    for name in ("mine.webp", "A01 sketch.webp"):
        (address,) = re.findall(rf'href="([^"]+)">{name}<', page)
        with lecturer.client.get(address) as reply:
            assert reply.mimetype == "image/webp"


def test_each_decision_is_removed_alone(issued):
    hand_in(issued, "A01")
    steelmark.grade(issued)
    lecturer, who = Reviewer(issued), {"roll": "A01", "file": "A01"}
    lecturer.post("/override", **who, due="2099-01-01T10:00", penalty="50%", reason="Agreed")
    lecturer.post("/override", **who, box="Q1.n", marks="0", answer="99", reason="Misread")
    left = ["due", "penalty", "marks", "answer"]
    for what in list(left):
        step = {"question": "Q1", "step": "n"} if what in ("marks", "answer") else {}
        page = lecturer.post("/override", **who, **step, remove=what)
        left.remove(what)
        assert re.findall(r'name="remove" value="(\w+)"', page) == left
    assert results(issued)[0]["A01"]["marks"] == 13
    assert "removed already" in lecturer.post("/override", **who, remove="due")


def test_new_numbers_are_given_once_and_taken_back(issued):
    def code():
        return (record := Store(issued).issued()).sheet_of(record.students[0]).code

    lecturer, first = Reviewer(issued), code()
    assert "now has sheet" in lecturer.post("/reissue", file="A01", sheet=first)
    assert "since you looked" in lecturer.post("/reissue", file="A01", sheet=first)
    assert code() != first
    lecturer.post("/reissue", file="A01", sheet=code(), undo="")
    assert code() == first


def test_an_upheld_question_promises_no_marks_and_a_refused_reason_stays_in_its_box(untidy):
    form = {"which": "copied A02 Q1 ", "roll": "A02", "file": "A02", "question": "Q1"}
    assert "costs nothing" in untidy.get("/files/results/feedback/A02.html")
    refused = untidy.post("/override", **form, copied="upheld", reason="Same as A01")
    assert "Leave that out" in refused and refused.count('value="Same as A01"') == 1
    page = untidy.post("/override", **form, copied="upheld", reason="Viva")
    store = Store(untidy.folder)
    with store.locked():
        pdf = CurrentResults(store, store.issued()).pdf(store.issued().students[1])
    for text in (page, untidy.get("/files/results/feedback/A02.html"), pdf_text(pdf)):
        assert "Not counted" in text
        assert "costs nothing" not in text and "Carried forward" not in text


@pytest.mark.parametrize("row", ["A01,,,,{later},Ill", "A01,Q1,nn,0,,Slip", "Z99,,,,soon,"])
def test_a_faulty_row_leaves_the_others_their_feedback_and_is_removed_on_the_page(issued, row):
    for roll in ("A01", "A02", "A03"):
        hand_in(issued, roll)
    steelmark.grade(issued)
    links = paths(issued)
    release(issued)
    for roll in ("A01", "A02"):
        assert "<math" in Web(issued).visitor().get(f"{links[roll]}/feedback").text
    row = row.format(later=f"{datetime.now(UTC) + timedelta(days=9):%Y-%m-%d} 10:00")
    good = "A03,Q1,n,0,,Guessed"
    write(issued / "overrides.csv", f"roll,question,step,marks,due,reason\n{row}\n{good}\n")
    lecturer = Reviewer(issued)
    seen, unseen = (lecturer.web.visitor().get(f"{links[r]}/feedback") for r in ("A02", "A03"))
    assert seen.status_code == unseen.status_code == 200
    assert "as they were last worked out" in seen.text and "<math" in seen.text
    assert "held back for now" in unseen.text and "Working</summary>" not in unseen.text
    (words,) = re.findall(r'name="row" value="([^"]+)"', lecturer.get())
    assert "out of date" not in lecturer.post("/faulty-row", row=words)
    assert results(issued)[0]["A03"]["marks"] == 12


def test_in_a_browser_enter_decides_nothing_and_items_are_settled_and_undone(untidy, page):
    with live(untidy.folder.parent) as running:
        page.goto(running.lecturer_link)
        page.get_by_role("link", name="Review (10 to settle)").click()
        assert_accessible(page)
        page.get_by_label("Reason").fill("We spoke")
        page.get_by_label("Reason").press("Enter")
        page.get_by_role("button", name="Record as absent: all 2").click()
        expect(page.locator(".heading")).to_contain_text("8 to settle")
        expect(page.get_by_label("Reason")).to_have_value("We spoke")
        assert not (untidy.folder / "overrides.csv").exists()
        page.get_by_label("They meant").fill("4")
        page.get_by_label("Why").fill("As in the working")
        page.get_by_role("button", name="Mark it so").dblclick()
        expect(page.locator(".heading")).to_contain_text("7 to settle")
        page.get_by_text("Settled (3)").click()
        page.get_by_role("button", name="Undo").first.click()
        expect(page.locator(".heading")).to_contain_text("8 to settle")
        page.get_by_role("link", name="A02").first.click()
        assert_accessible(page)
