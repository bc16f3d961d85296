"""A hand-in on the page is whole, and drafts from several tabs or devices lose nothing."""

import errno
import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from html import unescape

import pytest
from browser import PHONE, assert_accessible
from playwright.sync_api import expect
from released import released_folder
from support import assignment, key_of, keys, results, run
from web import Web, live, paths

import steelmark
from steelmark import clock
from steelmark.storage.store import Store

PHOTO = b"\xff\xd8\xff\xe0" + bytes(200)
CHOSEN = {"name": "page 1.jpg", "mimeType": "image/jpeg", "buffer": PHOTO}


@pytest.fixture
def two_questions(tmp_path):
    folder = assignment(tmp_path / "class", ["bolted-lap-joint"] * 2, ["A01"])
    steelmark.generate(folder, pdf=False)
    return folder


def right(folder, question="Q1"):
    key = key_of(keys(folder)["A01"][question])
    return {f"{question}.{name}": f"{value:.4g}" for name, value in key.items()}


def marks(folder):
    steelmark.grade(folder)
    return results(folder)[0]["A01"]["marks"]


def handed_in(folder):
    """For each hand-in, the names of its files."""
    folders = sorted(folder.glob("submissions/web/*/[!.]*"))
    return [sorted(path.name for path in one.iterdir()) for one in folders]


class Tab:
    """The sheet in a browser that runs no script: it posts every field that it was given."""

    def __init__(self, web, link):
        self.client, self.link = web.visitor(), link
        self.html = self.client.get(link).text
        fields = re.findall(r'<input [^>]*?name="([^"]+)"[^>]*? value="([^"]*)"', self.html)
        self.form = {name: unescape(value) for name, value in fields}

    def press(self, button, typed=(), files=()):
        self.form |= dict(typed)
        chosen = [(io.BytesIO(data), name) for name, data in files]
        return self.client.post(f"{self.link}/{button}", data=self.form | {"files": chosen})


def tabs(folder):
    web, link = Web(folder), paths(folder)["A01"]
    return lambda: Tab(web, link)


@pytest.mark.parametrize("button", ["Hand in my answers", "Upload"])
def test_either_button_hands_in_the_boxes_and_the_photos_once(issued, page, button):
    with live(issued) as running:
        page.goto(running.url + paths(issued)["A01"])
        for box, text in right(issued).items():
            page.fill(f'[name="{box}"]', text)
        page.set_input_files("[name=files]", CHOSEN)
        page.get_by_role("button", name=button).dblclick()
        expect(page.locator("main")).to_contain_text("Files: page-1.jpg")
    assert handed_in(issued) == [["00_boxes.json", "01_page-1.jpg"]]
    assert marks(issued) == 13


def test_a_request_that_comes_twice_makes_one_hand_in(issued):
    tab = tabs(issued)()
    with ThreadPoolExecutor(4) as pool:
        twins = [Tab(Web(issued), tab.link) for _ in range(4)]
        for twin in twins:
            twin.form = tab.form | right(issued)
        replies = pool.map(lambda one: one.press("hand-in", files=[("a.jpg", PHOTO)]), twins)
        (receipt,) = {reply.location for reply in replies}
    assert len(handed_in(issued)) == 1
    run("override", issued, "all", "--due", "2020-01-01 17:00")
    assert twins[0].press("hand-in", files=[("a.jpg", PHOTO)]).location == receipt


def test_going_back_to_earlier_answers_is_a_new_hand_in(issued):
    tab = tabs(issued)()
    sent = [tab.press("hand-in", right(issued) | n).location for n in ({}, {"Q1.n": "97"}, {})]
    assert len(set(sent)) == 3 and marks(issued) == 13


def test_a_disk_that_fills_on_the_second_file_leaves_nothing(issued, monkeypatch):
    tab, write = tabs(issued)(), Store.write

    def filling(store, path, *rest, **more):
        if path.name.endswith("b.jpg"):
            raise OSError(errno.ENOSPC, "No space left on device")
        write(store, path, *rest, **more)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write", filling)
        reply = tab.press("upload", right(issued), [("a.jpg", PHOTO), ("b.jpg", PHOTO)])
    assert reply.status_code == 503 and "none of it was kept" in reply.text
    assert not [path for path in (issued / "submissions").rglob("*") if path.is_file()]
    assert tabs(issued)().press("hand-in").status_code == 303
    assert marks(issued) == 13


CRASH = """
import os, sys, pathlib
from steelmark.storage.store import Store
from steelmark.workflows.records.web_hand_ins import Inbox, WebSubmission, receipts
store, write = Store(pathlib.Path(sys.argv[1])), Store.write
store.write = lambda p, *a, **k: os._exit(9) if p.suffix == ".jpg" else write(store, p, *a, **k)
issued, parcel = store.issued(), WebSubmission({"Q1": {"n": "97"}}, [("a.jpg", b"photo")])
time = receipts(store, issued.students)[0].name.time
Inbox(store, issued).take(issued.students[0], parcel, time)
"""


def test_a_crash_midway_hands_in_nothing(issued):
    new_tab = tabs(issued)
    new_tab().press("hand-in", right(issued))
    assert subprocess.run([sys.executable, "-c", CRASH, issued], check=False).returncode == 9
    assert len(list(issued.glob("submissions/**/00_boxes.json"))) == 2
    assert marks(issued) == 13 and new_tab().html.count("typed answers") == 1
    new_tab().press("hand-in")
    assert len(list(issued.glob("submissions/**/00_boxes.json"))) == len(handed_in(issued)) == 2


def test_an_emptied_question_counts_as_emptied(two_questions):
    folder, new_tab = two_questions, tabs(two_questions)
    new_tab().press("hand-in", right(folder) | right(folder, "Q2"))
    tab = new_tab()
    receipt = tab.press("hand-in", dict.fromkeys(right(folder, "Q2"), "")).location
    assert "You emptied this question" in tab.client.get(receipt).text
    assert marks(folder) == 13
    assert "have changed since" not in new_tab().html
    receipt = new_tab().press("hand-in", dict.fromkeys(right(folder), "")).location
    assert "No answers are handed in now" in tab.client.get(receipt).text
    assert not marks(folder)


def test_a_photo_with_empty_boxes_leaves_answers_that_came_another_way(issued):
    lines = [f"{box[3:]} = {text}" for box, text in right(issued).items()]
    (issued / "submissions" / "a.txt").write_text("\n".join(["Roll: A01", "Q1", *lines]), "utf-8")
    tab = tabs(issued)()
    assert tab.press("hand-in").status_code == 422
    assert tab.press("upload", files=[("a.jpg", PHOTO)]).status_code == 303
    assert marks(issued) == 13


def test_an_answer_file_counts_for_its_questions_and_the_boxes_for_the_rest(two_questions):
    folder, new_tab = two_questions, tabs(two_questions)
    lines = ["Q2", *(f"{box[3:]} = {text}" for box, text in right(folder, "Q2").items())]
    file = ("mine.txt", "\n".join(lines).encode())
    new_tab().press("upload", right(folder) | {"Q2.n": "97"}, [file])
    assert marks(folder) == 26
    new_tab().press("hand-in")
    assert marks(folder) == 26
    new_tab().press("hand-in", dict.fromkeys(right(folder, "Q2"), ""))
    assert marks(folder) == 13


@pytest.mark.parametrize("button", ["draft", "hand-in"])
def test_an_old_tab_changes_only_the_boxes_changed_in_it(issued, button):
    new_tab = tabs(issued)
    new_tab().press("draft", {"Q1.d_0": "1", "Q1.A_nb": "2", "Q1.k_b": "3"})
    phone, laptop = new_tab(), new_tab()
    laptop.press("draft", {"Q1.d_0": "11", "Q1.A_nb": "", "Q1.V_db": "14"})
    phone.press(button, {"Q1.k_b": "", "Q1.n": "5"})
    boxes = {box: text for box, text in new_tab().form.items() if box.startswith("Q1") and text}
    assert boxes == {"Q1.d_0": "11", "Q1.V_db": "14", "Q1.n": "5"}
    assert "have changed since" not in new_tab().html


def test_a_hand_in_needs_no_drafts(issued):
    (issued / ".steelmark-drafts.sqlite").write_bytes(b"damaged" * 100)
    assert tabs(issued)().press("hand-in", right(issued)).status_code == 303
    assert marks(issued) == 13


def test_a_phone_and_a_laptop_merge_box_by_box(issued, page, browser):
    *on_laptop, (last, last_text) = right(issued).items()
    with live(issued) as running, browser.new_context() as other:
        laptop, link = other.new_page(), running.url + paths(issued)["A01"]
        page.goto(link)
        page.fill(f'[name="{on_laptop[0][0]}"]', "1")
        expect(page.locator("#saving")).to_contain_text("Draft saved")
        laptop.goto(link)
        for box, text in on_laptop:
            laptop.fill(f'[name="{box}"]', text)
        expect(laptop.locator(f'[id="{box}-read"]')).not_to_be_empty()
        page.route("**/draft", lambda route: route.abort())
        page.fill(f'[name="{last}"]', last_text)
        page.click("#send")
        expect(page.locator("main")).to_contain_text("6 of these answers were changed in another")
        laptop.evaluate("dispatchEvent(new Event('focus'))")
        expect(laptop.locator(f'[name="{last}"]')).to_have_value(last_text)
    assert marks(issued) == 13


def test_two_tabs_without_a_connection_lose_nothing(issued, page):
    with live(issued) as running:
        page.context.route("**/draft", lambda route: route.abort())
        second, link = page.context.new_page(), running.url + paths(issued)["A01"]
        for tab in (page, second):
            tab.goto(link)
        page.fill('[name="Q1.d_0"]', "18")
        second.fill('[name="Q1.n"]', "6")
        expect(second.locator("#saving")).to_contain_text("Kept on this device")
        second.close()
        page.context.unroute("**/draft")
        page.reload()
        expect(page.locator("#saving")).to_contain_text("Draft saved")
    form = tabs(issued)().form
    assert (form["Q1.d_0"], form["Q1.n"]) == ("18", "6")


def test_drafts_that_the_first_release_left_on_a_phone_open_unless_they_are_older(issued, page):
    tabs(issued)().press("draft", {"Q1.n": "6"})
    with live(issued) as running:
        page.goto(running.url + paths(issued)["A01"])
        kept = [[box, {"text": "18", "typed": 1.7e9}] for box in ("Q1.d_0", "Q1.n")]
        key = f"steelmark draft {page.get_attribute('#sheet', 'data-key')}"
        page.evaluate("([k, v]) => localStorage.setItem(k, JSON.stringify(v))", [key, kept])
        page.reload()
        expect(page.locator('[id="Q1.d_0-read"]')).to_contain_text("18")
        expect(page.locator('[name="Q1.n"]')).to_have_value("6")
        assert page.evaluate("localStorage.length") == 0


def test_drafts_and_receipts_of_the_first_release_open(tmp_path):
    folder = released_folder(tmp_path)
    web, links = Web(folder), paths(folder)
    assert any(text for box, text in Tab(web, links["S004"]).form.items() if box[:3] == "Q1.")
    assert any(re.search(r"· \S+\.(jpg|png)", Tab(web, link).html) for link in links.values())


def test_a_deadline_that_passes_on_an_open_page_keeps_the_chosen_photo(issued, page):
    tabs(issued)().press("hand-in", {"Q1.n": "6"})
    with live(issued) as running:
        page.goto(running.url + paths(issued)["A01"])
        page.set_input_files("[name=files]", CHOSEN)
        done = run("override", issued, "all", "--due", "2020-01-01 17:00", "--penalty", "50%")
        assert done.exit_code == 0, done.output
        page.click("#send")
        expect(page.locator(".trouble")).to_contain_text("50% off")
        assert len(handed_in(issued)) == 1
        page.click("#send")
        expect(page.locator("main")).to_contain_text("Files: page-1.jpg")


def test_the_offline_sheet_merges_two_tabs_and_an_old_draft(issued, page):
    second, sheet = page.context.new_page(), (issued / "sheets" / "A01.html").as_uri()
    page.goto(sheet)
    key = f"steelmark {page.get_attribute('#sheet', 'data-code')} A01"
    old = {"format": 1, "roll": "A01", "answers": {"Q1": {"k_b": "0.5", "V_db": "9", "n": ""}}}
    page.evaluate("([k, v]) => localStorage.setItem(k, JSON.stringify(v))", [key, old])
    page.reload()
    second.goto(sheet)
    page.fill('[data-step="d_0"]', "18")
    expect(second.locator('[data-step="d_0"]')).to_have_value("18")
    second.fill('[data-step="n"]', "6")
    second.fill('[data-step="V_db"]', "")
    expect(page.locator('[data-step="V_db"]')).to_have_value("")
    for tab in (page, second):
        tab.reload()
        tab.click("#copy")
        assert tab.input_value("#text").split("Q1\n")[1] == "d_0 = 18\nk_b = 0.5\nn = 6"
        expect(tab.locator("#not-kept")).to_be_hidden()


def test_the_offline_sheet_says_when_it_cannot_keep_drafts(issued, browser):
    with browser.new_context(viewport=PHONE) as context:
        context.add_init_script(
            "Object.defineProperty(window, 'localStorage', {get() { throw new Error('denied') }})"
        )
        (page := context.new_page()).goto((issued / "sheets" / "A01.html").as_uri())
        expect(page.locator("#not-kept")).to_be_visible()
        page.fill('[data-step="n"]', "6")
        page.click("#copy")
        assert page.input_value("#text").endswith("n = 6")
        assert_accessible(page)


@pytest.mark.parametrize(
    "cells",
    ["{N},N", "{kN},KN", "{kN},-", "{kN} kN,N", "{N} (approx),N", "{N}.,N", "{kN},kips", None],
)
def test_a_photo_after_the_deadline_leaves_unchanged_answers_in_time(issued, monkeypatch, cells):
    def at(day):
        monkeypatch.setattr(clock, "now", lambda: datetime(2040, 3, day, tzinfo=UTC))

    at(1)
    run("override", issued, "all", "--due", "2040-03-04T17:00Z", "--penalty", "50%")
    tab, answers = tabs(issued), right(issued)
    if cells:
        shear = answers.pop("Q1.V_dsb")
        rows = [f"{box.replace('.', ',')},{text}," for box, text in answers.items()]
        rows.append("Q1,V_dsb," + cells.format(kN=shear, N=round(float(shear) * 1000)))
        table = "\n".join(["question,step,answer,unit", *rows]).encode()
        assert tab().press("upload", files=[("mine.csv", table)]).status_code == 303
    else:
        tab().press("hand-in", answers)
    run("override", issued, "A01", "Q1", "n", "--marks", "0.5", "--reason", "Not rounded up")
    in_time = marks(issued)
    assert in_time == 12.5 or "kips" in cells
    at(6)
    assert tab().press("upload", files=[("a.jpg", PHOTO)]).status_code == 303
    assert marks(issued) == in_time
    tab().press("hand-in", right(issued) | {"Q1.n": "97"})
    assert marks(issued) == 6
