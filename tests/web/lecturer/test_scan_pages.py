"""Scanned sheets through the web page, from the pile to the feedback. The tests draw the scans."""

import io
import shutil
from functools import partial

import numpy as np
import pikepdf
import pytest
from browser import assert_accessible
from playwright.sync_api import expect
from scanning import layout_of, right_answers, save_scan, written_pages
from support import assignment, results, run, write
from web import Web, live, paths

from steelmark.storage.store import Store
from steelmark.web import photo_filling
from steelmark.workflows.marking.adding import add_and_mark
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.scans.pages import page_problems
from steelmark.workflows.setting.issuing import generate
from steelmark_generator.render.geometry import PAGE_WIDTH
from steelmark_grader.scans.filled_sheets import filled_page
from steelmark_grader.scans.generated import photograph
from steelmark_grader.scans.images import jpeg

HERE = "/lecturer/assignments/test"
DRAWING = '[[question]]\ntext = "Sketch the joint."\nscheme = [{says = "Plan", marks = 2}]\n'


def issued_folder(path, top):
    folder = assignment(path / "test", top=f"seed = 1\n{top}")
    write(folder / "assignment.toml", (folder / "assignment.toml").read_text("utf-8") + DRAWING)
    generate(folder, True)
    return folder


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    return issued_folder(tmp_path_factory.mktemp("printed"), "spare_sheets = 1")


@pytest.fixture
def folder(printed, tmp_path):
    return shutil.copytree(printed, tmp_path / "test")


def steps_of(folder, roll):
    return {step["name"]: step for step in results(folder)[0][roll]["questions"][0]["steps"]}


def with_code_torn_off(page):
    scale = page.shape[1] / PAGE_WIDTH
    page[int(268 * scale) :, int(90 * scale) : int(120 * scale)] = 255
    return page


def spare_pages(folder):
    store = Store(folder)
    (code,) = store.issued().spare_by_code
    layout, random = stored_layouts(store).of_sheet(code)[-1], np.random.default_rng(1)
    answers = {"Q1": {"d_0": "18"}, "Q2": {}}
    return [filled_page(store.spare_sheets_file, layout, 1, answers, random)]


def test_a_pile_is_added_confirmed_marked_and_shown_to_its_student(folder, tmp_path, page):
    right = right_answers(folder, "A01")["Q1"]
    own = written_pages(folder, "A01", {"V_dsb": "12.5", "k_b": ""})
    torn, *rest = written_pages(folder, "A02")
    pile = [*own, own[0], with_code_torn_off(torn), *rest, *spare_pages(folder)]
    link = paths(folder)["A01"]
    with live(folder) as server:
        server.site.cores = 1
        page.set_default_timeout(60_000)
        page.goto(server.lecturer_link)
        page.goto(f"{server.url}{HERE}/scans")
        page.set_input_files("[name=files]", save_scan(tmp_path / "pile.pdf", pile))
        page.get_by_role("button", name="Add and read").click()
        page.get_by_role("heading", name="Unknown pages (1)").wait_for()
        expect(page.get_by_role("heading", name="Repeated pages (1)")).to_be_visible()
        assert_accessible(page)
        page.get_by_label("Roll number", exact=True).fill("A02")
        page.get_by_label("Page", exact=True).fill("1")
        page.get_by_role("button", name="Assign").click()
        page.get_by_text("That is now page 1 of A02.").wait_for()
        page.get_by_label("Roll number written on it").fill("a03")
        page.get_by_role("button", name="Match").click()
        page.get_by_text("now counts for A03 Student A03").wait_for()
        assert steps_of(folder, "A01")["V_dsb"]["status"] == "pending"

        page.get_by_role("link", name="Confirm the boxes").click()
        box = page.locator(".scanned-box[data-id$='/V_dsb']").first
        page.wait_for_load_state("networkidle")
        expect(box.locator("input")).to_be_focused()
        expect(box.locator("input")).to_have_value("12.5")
        expect(page.locator(".scanned-box[data-id$='/A_nb']").first).to_be_visible()
        assert right["V_dsb"][:4] not in page.content()
        assert_accessible(page)

        def press(*keys):
            with page.expect_response("**/boxes/list*"):
                for key in keys:
                    page.keyboard.press(key)
            page.get_by_text("Saved", exact=True).wait_for()
            return steps_of(folder, "A01")

        assert press(*right["V_dsb"], "Enter")["V_dsb"]["status"] == "correct"
        assert press("Control+z")["V_dsb"]["status"] == "pending"
        assert press(*"1..2", "Enter")["V_dsb"]["status"] == "pending"
        expect(box).to_contain_text("cannot be marked")
        page.reload()
        page.wait_for_load_state("networkidle")
        expect(box.locator("input")).to_have_value("1..2")
        steps = press("Escape", "Enter", "Enter")
        assert (steps["V_dsb"]["status"], steps["k_b"]["status"]) == ("wrong", "blank")
        box.get_by_text("Whole page").click()
        page.wait_for_function(
            "() => document.querySelector('dialog[open] img').naturalWidth > 999"
        )

        page.goto(f"{server.url}{HERE}/parts/Q2/work")
        page.wait_for_function("() => document.querySelector('.work img')?.naturalWidth > 0")
        page.keyboard.press("1")
        page.get_by_text("Saved", exact=True).wait_for()

        assert run("release", folder).exit_code == 0
        page.goto(server.url + link + "/feedback")
        step = page.locator("[data-step='Q1.V_dsb']")
        expect(step).to_contain_text("Read by your lecturer as “12.5”.")
        assert step.locator("img").evaluate("picture => picture.naturalWidth") > 300
        expect(page.locator("[data-step='Q1.d_0']")).to_contain_text(
            f"computer as “{right['d_0']}”"
        )
        assert_accessible(page)
        step.get_by_text("Query this mark").click()
        expect(page.locator("[name=step]")).to_have_value("Q1.V_dsb")

    boxes = len(layout_of(folder, "A01").boxes)
    saved = (folder / "results" / "feedback" / "A01.html").read_text("utf-8")
    assert saved.count("data:image/jpeg") == boxes
    assert run("marks", folder, "--to", "pdf").exit_code == 0
    with pikepdf.open(folder / "results" / "feedback" / "A01.pdf") as pdf:
        assert sum(len(one.get_images()) for one in pdf.pages) == boxes


def test_a_photo_fills_the_students_boxes_and_must_be_checked(folder, tmp_path, page):
    right = right_answers(folder, "A01")["Q1"]
    written = written_pages(folder, "A01", {"V_dsb": "12.5"})[0]
    (photo := tmp_path / "photo.jpg").write_bytes(photograph(written, np.random.default_rng(1)))
    link = paths(folder)["A01"]
    with live(folder) as server:
        page.goto(server.url + link)
        page.fill("[name='Q1.V_dsb']", "77")
        page.set_input_files("#photo-filling input", photo)
        page.get_by_text("Page 1 was read.").wait_for(timeout=60_000)
        expect(page.locator("[name='Q1.d_0']")).to_have_value(right["d_0"])
        expect(page.locator("[name='Q1.V_dsb']")).to_have_value("12.5")
        assert_accessible(page)
        page.get_by_text("Put back “77”").click()
        page.click("#send")
        expect(page.locator("#photo-check input")).to_be_focused()
        assert not list(folder.glob("submissions/**/*.*"))
        page.check("#photo-check input")
        page.click("#send")
        page.wait_for_url("**/receipt/*")
    run("grade", folder)
    steps = steps_of(folder, "A01")
    assert (steps["d_0"]["status"], steps["V_dsb"]["typed"]) == ("correct", "77")


def test_a_loose_sheet_in_the_pile_is_shown_with_its_students_drawings(folder, tmp_path):
    sketch = np.full((1600, 1130), 255, np.uint8)
    sketch[500:510, 200:900] = 0
    pile = save_scan(tmp_path / "pile.pdf", [written_pages(folder, "A01")[0], sketch])
    client = Web(folder).lecturer()
    add_and_mark(folder, [pile])
    (picture,) = (one.picture for one in page_problems(folder) if one.kind == "unknown")
    work = f"{HERE}/parts/Q2/work/{layout_of(folder, 'A02').sheet}"
    assert picture not in client.get(work).text
    assert run("pages", folder, picture, "a02", "--extra").exit_code == 0
    assert picture in client.get(work).text
    assert "Handwriting" in client.get(f"{HERE}/students/A01").text
    assert "Student A02" in client.get(f"{HERE}/parts/Q2/work").text
    scans = client.get(f"{HERE}/scans").text
    assert "is a loose sheet of A02" in scans and "Unknown pages" not in scans
    assert f'name="picture" value="{picture}"><span><a href=' in scans  # in its Undo form


def send_photo(folder, roll, data):
    form = {"sheet": layout_of(folder, roll).sheet, "photo": (io.BytesIO(data), "photo.jpg")}
    return Web(folder).visitor().post(paths(folder)[roll] + "/photo", data=form)


def test_only_a_students_own_sheet_is_read_and_no_box_differs(folder, monkeypatch):
    in_this_process = partial(photo_filling.read_own_photo, cores=1)
    monkeypatch.setattr(photo_filling, "read_own_photo", in_this_process)
    photo = jpeg(written_pages(folder, "A01", {"V_dsb": "12.5"})[0])
    boxes = send_photo(folder, "A01", photo).json["boxes"]
    assert {tuple(sorted(box)) for box in boxes.values()} == {("picture", "text")}
    for data, words in ((photo, "another sheet"), (b"not a photo", "damaged")):
        reply = send_photo(folder, "A02", data).json
        assert not reply["boxes"] and words in reply["fault"]


def test_a_class_test_is_never_read_from_a_students_photo(tmp_path):
    folder = issued_folder(tmp_path, "class_test = true\nminutes = 30")
    assert "photo-filling" not in Web(folder).visitor().get(paths(folder)["A01"]).text
    assert send_photo(folder, "A01", b"any photo").status_code == 403
