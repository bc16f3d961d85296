"""The whole path: sheets are issued, filled in, scanned, marked, confirmed and exported."""

import csv
import shutil
import zipfile

import numpy as np
import openpyxl
import pytest
from scanning import layout_of, right_answers, save_scan, written_pages
from support import assignment, hand_in, results, run, write
from web import Web

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.records import scanned_files
from steelmark.workflows.scans import confirming, pages
from steelmark.workflows.scans.own_photo import read_own_photo
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.geometry import CODE_SQUARE, PAGE_WIDTH
from steelmark_grader.scans.filled_sheets import filled_page
from steelmark_grader.scans.generated import photograph

pytestmark = pytest.mark.xdist_group("scanned sheets")
AT = "/lecturer/assignments/class"


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """A01 is right. A02 has a wrong first answer and a blank last one. A03 is absent."""
    folder = assignment(tmp_path_factory.mktemp("scans") / "class")
    steelmark.generate(folder)
    first, *_, last = right_answers(folder, "A02")["Q1"]
    pile = [
        *written_pages(folder, "A01"),
        np.full((2400, 1700), 250, np.uint8),
        *(page[::-1, ::-1] for page in written_pages(folder, "A02", {first: "31.5", last: ""})),
    ]
    save_scan(folder / "submissions" / "pile.pdf", pile[::-1])
    steelmark.grade(folder)
    return folder


@pytest.fixture
def folder(scanned, tmp_path):
    return shutil.copytree(scanned, tmp_path / "class")


def steps(folder, roll):
    return {step["name"]: step for step in results(folder)[0][roll]["questions"][0]["steps"]}


def waiting(folder):
    return {(box.student.roll, box.step.name): box for box in confirming.waiting_boxes(folder)}


def accept_all(folder):
    confirming.confirm(folder, {box.id: box.suggestion for box in waiting(folder).values()})


def fill_in(table, step, column, value):
    book = openpyxl.load_workbook(table)
    headings, *rows = book.active.iter_rows(min_row=2)
    for row in rows:
        cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
        if cells["step"].value == step:
            cells[column].value = value
    book.save(table)


def problems(folder):
    return [(problem.kind, problem.roll) for problem in pages.page_problems(folder)]


def test_a_pile_is_marked_and_no_mark_is_lost_unconfirmed(folder):
    students, files = results(folder)
    first, *_, last = steps(folder, "A02")
    assert files["pile.pdf"]["status"] == "marked" and problems(folder) == []
    assert students["A01"]["marks"] == students["A01"]["out_of"]
    assert not students["A03"]["submitted"]
    assert {key: box.suggestion for key, box in waiting(folder).items()} == {
        ("A02", first): "31.5",
        ("A02", last): "blank",
    }
    for step in steps(folder, "A02").values():
        assert step["status"] == "pending" or step["marks"] == step["out_of"]
        assert step["status"] != "pending" or step["expected"] is None
    assert "part pending" in (folder / "results" / "gradebook.csv").read_text(encoding="utf-8")
    store = Store(folder)
    assert list(CurrentResults(store, store.issued()).final_marks()) == ["A01"]
    box = waiting(folder)["A02", first]
    assert pages.scanned_picture(store, box.state.picture, "Q1", first).startswith(b"\xff\xd8")


def test_confirmed_boxes_mark_as_typed_ones_and_pages_are_read_once(folder, monkeypatch):
    monkeypatch.setattr(scanned_files, "read_page", None)
    before, (first, *_, last) = results(folder)[0]["A02"], steps(folder, "A02")
    ids = [box.id for box in waiting(folder).values()]
    accept_all(folder)
    assert [steps(folder, "A02")[name]["status"] for name in (first, last)] == ["wrong", "blank"]
    confirmed = results(folder)[0]["A02"]
    assert not confirmed["flags"]
    confirming.undo(folder, ids)
    assert results(folder)[0]["A02"] == before
    hand_in(folder, "A02", changes={first: 31.5, last: None})
    steelmark.grade(folder)
    assert results(folder)[0]["A02"]["marks"] == confirmed["marks"] < confirmed["out_of"]
    assert "scan" not in steps(folder, "A02")[first]


def test_a_confirmation_holds_only_for_its_picture(folder):
    first, *_ = steps(folder, "A02")
    old = waiting(folder)["A02", first]
    accept_all(folder)
    again = written_pages(folder, "A02", {first: "32.5"})[0]
    photo = folder.parent / "IMG_1.jpg"
    photo.write_bytes(photograph(again, np.random.default_rng(1)))
    steelmark.grade(folder, [photo])
    assert waiting(folder)["A02", first].suggestion == "32.5"
    assert problems(folder) == [("repeated", "A02")]
    with pytest.raises(SteelmarkError, match="scanned again"):
        confirming.confirm(folder, {old.id: "31.5"})


def test_a_pile_added_twice_is_listed_once_and_keeps_its_confirmations(folder):
    accept_all(folder)
    before = results(folder)[0]
    steelmark.grade(
        folder, shutil.copy(folder / "submissions" / "pile.pdf", folder.parent / "b.pdf")
    )
    [problem] = pages.page_problems(folder)
    assert (problem.kind, problem.picture) == ("repeated", "")
    assert results(folder)[0] == before


def test_the_table_confirms_corrects_and_undoes(folder):
    first, *_, last = steps(folder, "A02")
    assert "Boxes that wait: 2" in run("confirm", folder).stdout
    table = folder / "to-confirm" / "boxes.xlsx"
    assert any("media/" in name for name in zipfile.ZipFile(table).namelist())
    fill_in(table, last, "accept", "Y")
    fill_in(table, first, "correction", "12 or 13")
    refused = run("confirm", folder)
    assert refused.exit_code == 1 and "boxes.xlsx" in refused.stderr and len(waiting(folder)) == 2
    fill_in(table, first, "correction", float(right_answers(folder, "A02")["Q1"][first]))
    assert "No box waits" in run("confirm", folder).stdout
    assert [steps(folder, "A02")[name]["status"] for name in (first, last)] == ["correct", "blank"]
    with (folder / "overrides.csv").open(encoding="utf-8-sig") as file:
        assert [row["step"] for row in csv.DictReader(file)] == [first, last]
    run("confirm", folder, "--undo")
    assert len(waiting(folder)) == 2
    assert "Rows added for parts that you mark: 0" in run("override", folder).stdout


def test_undo_takes_the_last_confirmation_although_a_reason_was_typed_by_hand(folder):
    first, last = waiting(folder).values()
    confirming.confirm(folder, {first.id: "31.5"})
    table = folder / "overrides.csv"
    write(table, table.read_text(encoding="utf-8-sig").replace("Confirmed at", "Seen on paper at"))
    confirming.confirm(folder, {last.id: "blank"})
    confirming.undo_last(folder)
    assert list(waiting(folder)) == [("A02", last.step.name)]


def test_undo_names_a_row_that_a_workbook_keeps_in_force(folder):
    accept_all(folder)
    picture = next(iter(steps(folder, "A01").values()))["scan"]["picture"]
    pages.leave_out_page(folder, picture)
    book, before = openpyxl.Workbook(), (folder / "overrides.csv").read_text("utf-8-sig")
    for row in csv.reader(before.splitlines()):
        book.active.append(row)
    book.save(folder / "overrides.xlsx")
    for refused in (run("confirm", folder, "--undo"), run("pages", folder, picture, "--undo")):
        assert refused.exit_code == 1 and "overrides.xlsx" in refused.stderr
    assert (folder / "overrides.csv").read_text("utf-8-sig") == before


def test_an_illegible_box_gets_no_advice_on_typing(folder):
    first, last = waiting(folder).values()
    confirming.confirm(folder, {first.id: "Illegible", last.id: "blank"})
    [flag], step = results(folder)[0]["A02"]["flags"], steps(folder, "A02")[first.step.name]
    for message in (flag["message"], step["message"]):
        assert message.endswith("read: the handwriting was confirmed as illegible.")


def test_a_sheet_that_is_confirmed_empty_leaves_its_student_absent(tmp_path):
    top = 'seed = 1\n[[question]]\ntext = "Draw."\nmarks = 5'
    steelmark.generate(folder := assignment(tmp_path / "class", rolls=["A01", "A02"], top=top))
    pile = [
        filled_page(folder / "sheets" / f"{roll}.pdf", layout, n, answers, np.random.default_rng(1))
        for roll, answers in {"A01": {}, "A02": {"Q1": {"work": "A lap joint"}}}.items()
        for layout in [layout_of(folder, roll)]
        for n in layout.pages_with_boxes
    ]
    steelmark.grade(folder, [save_scan(tmp_path / "pile.pdf", pile)])
    before = results(folder)[0]["A01"]
    first, *others = (box.id for box in waiting(folder).values())
    confirming.confirm(folder, dict.fromkeys(others, "blank"))
    assert results(folder)[0]["A01"]["submitted"]
    for _ in range(2):  # as by a double click
        confirming.confirm(folder, {first: "blank"})
        absent, with_drawing = results(folder)[0].values()
        assert (absent["submitted"], absent["flags"], absent["questions"]) == (False, [], [])
    assert with_drawing["submitted"] and not waiting(folder)
    assert ">Handwriting<" in Web(folder).lecturer().get(f"{AT}/students/A01").text
    confirming.undo(folder, [first, *others])
    assert results(folder)[0]["A01"] == before


def test_an_empty_copy_of_a_drawing_never_hides_the_drawn_one(tmp_path):
    folder = assignment(tmp_path / "class", [], ["A01"], '[[question]]\ntext = "Draw."\nmarks = 5')
    steelmark.generate(folder)
    empty, drawn = (written_pages(folder, "A01", {"work": text}) for text in ("", "A lap joint"))
    copies = {"1.jpg": empty, "2.jpg": drawn, "3.pdf": empty}
    steelmark.grade(folder, [save_scan(tmp_path / name, copy) for name, copy in copies.items()])
    statuses = {path[-5:]: file["status"] for path, file in results(folder)[1].items()}
    assert statuses == {"1.jpg": "superseded", "2.jpg": "marked", "3.pdf": "superseded"}


def test_a_torn_page_is_assigned_by_hand_and_read_as_it_was_printed(folder):
    page, printed = written_pages(folder, "A03")[0], layout_of(folder, "A03")
    x, y, side, _ = (round(mm * page.shape[1] / PAGE_WIDTH) for mm in CODE_SQUARE)
    page[y + side // 4 :, x - 20 : x + side + 20] = 255
    save_scan(folder / "submissions" / "torn.jpg", [page])
    assignment(folder, top=f'seed = 1\ninstructions = "{"Bring no phone. " * 20}"')
    steelmark.generate(folder)
    assert layout_of(folder, "A03").boxes[0].y > printed.boxes[0].y + 10
    [problem] = pages.page_problems(folder)
    assert problem.kind == "unknown" and results(folder)[1]["torn.jpg"]["status"] == "refused"
    assert problem.picture in run("pages", folder).stdout
    assert run("pages", folder, problem.picture, "A03", 9).exit_code == 1
    number = layout_of(folder, "A03").pages_with_boxes[0]
    assert run("pages", folder, problem.picture, "a03", number).exit_code == 0
    assert next(iter(steps(folder, "A03").values()))["status"] == "correct"
    assert results(folder)[1]["torn.jpg"]["status"] == "marked"
    run("reissue", folder, "A03")
    assert not results(folder)[0]["A03"]["submitted"]  # it was worked on the former numbers
    assert "withdrawn" in pages.page_problems(folder)[0].message
    run("reissue", folder, "A03", "--undo")
    assert next(iter(steps(folder, "A03").values()))["status"] == "correct"
    run("pages", folder, problem.picture, "--undo")
    assert not results(folder)[0]["A03"]["submitted"]
    run("pages", folder, problem.picture, "--leave-out")
    assert problems(folder) == []


def test_a_missing_page_is_listed_and_costs_nothing_until_confirmed(tmp_path):
    folder = assignment(tmp_path / "class", ["bolted-lap-joint", "column"], ["A01"])
    steelmark.generate(folder)
    save_scan(folder / "submissions" / "one.jpg", written_pages(folder, "A01")[:1])
    steelmark.grade(folder)
    assert set(problems(folder)) == {("missing", "A01")}
    assert results(folder)[0]["A01"]["questions"][1]["steps"][-1]["status"] == "pending"
    unseen = [box for box in confirming.waiting_boxes(folder) if not box.has_picture]
    assert {box.suggestion for box in unseen} == {""}
    confirming.confirm(folder, {box.id: "Blank" for box in unseen})
    assert results(folder)[0]["A01"]["questions"][1]["steps"][-1]["status"] == "blank"
    assert problems(folder) == []


def test_a_question_that_is_on_no_scanned_print_waits_as_missing(tmp_path):
    folder = assignment(tmp_path / "class", ["bolted-lap-joint", "column"], ["A01"])
    steelmark.generate(folder)
    save_scan(folder / "submissions" / "old.pdf", written_pages(folder, "A01")[:2])
    assert run("amend", folder, "Q2", "--replace-with", "angle-strut", "--yes").exit_code == 0
    assert set(problems(folder)) == {("missing", "A01")}
    kept, added = results(folder)[0]["A01"]["questions"]
    assert kept["marks"] == kept["out_of"]
    assert {step["status"] for step in added["steps"]} == {"pending"}


def test_other_files_are_attached_or_refused(folder):
    working = np.full((900, 700), 240, np.uint8)
    working[100:800:50, 100:600] = 30
    save_scan(folder / "submissions" / "A01 working.jpg", [working])
    write(folder / "submissions" / "A01 broken.png", "not a picture")
    moodle = folder / "submissions" / "Student A01_7_assignsubmission_file_" / "sheet.jpg"
    save_scan(moodle, written_pages(folder, "A03")[:1])
    steelmark.grade(folder)
    students, files = results(folder)
    assert files["A01 working.jpg"]["status"] == "attached"
    assert files["A01 broken.png"]["status"] == "refused"
    assert "70 million pixels" in files["A01 broken.png"]["message"]
    assert not students["A03"]["submitted"]  # nobody hands in a classmate's sheet


def test_a_first_page_that_stalls_does_not_hide_the_rest_of_the_pile(folder, monkeypatch):
    read_page = scanned_files.read_page

    def stalling(layouts, threads, task):
        return None if task.number == 1 else read_page(layouts, threads, task)

    monkeypatch.setattr(scanned_files, "read_page", stalling)
    cover = np.full((2400, 1700), 250, np.uint8)
    save_scan(folder / "submissions" / "more.pdf", [cover, *written_pages(folder, "A03")])
    steelmark.grade(folder)
    students, files = results(folder)
    assert "page 1, could not be read within" in files["more.pdf"]["message"]
    assert students["A03"]["submitted"] and students["A03"]["marks"] > 0


def test_without_the_extra_a_scan_says_what_to_install(folder, monkeypatch):
    monkeypatch.setattr(scanned_files, "find_spec", lambda _: None)
    write(folder / "submissions" / "more.pdf", "%PDF-")
    steelmark.grade(folder)
    files = results(folder)[1]
    assert "steelmark[scan]" in files["more.pdf"]["message"]
    assert files["pile.pdf"]["status"] == "marked"


def test_photos_of_an_assignment_with_no_scannable_sheets_are_not_opened(issued):
    write(issued / "submissions" / "A01.jpg", "not opened")
    steelmark.grade(issued)
    assert results(issued)[1]["A01.jpg"]["status"] == "attached"


def test_a_student_can_have_only_their_own_sheet_read(folder):
    store = Store(folder)
    issued = store.issued()
    data = save_scan(folder.parent / "own.jpg", written_pages(folder, "A01")[:1]).read_bytes()
    [page] = read_own_photo(store, issued, issued.students[0], "own.jpg", data, cores=1)
    step, text = next(iter(right_answers(folder, "A01")["Q1"].items()))
    assert page.boxes["Q1", step].text == text
    with pytest.raises(SteelmarkError, match="another sheet"):
        read_own_photo(store, issued, issued.students[1], "own.jpg", data, cores=1)


def test_a_section_is_accepted_only_with_figures_that_fit_it(tmp_path):
    folder = assignment(tmp_path / "class", ["beam-design"], ["A01", "A02"])
    steelmark.generate(folder)
    other = (
        "ISMB 550" if right_answers(folder, "A02")["Q1"]["section"] == "ISMB 600" else "ISMB 600"
    )
    pile = [*written_pages(folder, "A01"), *written_pages(folder, "A02", {"section": other})]
    save_scan(folder / "submissions" / "pile.pdf", pile)
    steelmark.grade(folder)
    assert {step["status"] for step in steps(folder, "A01").values()} == {"correct"}
    assert waiting(folder)["A02", "section"].suggestion == other
    assert steps(folder, "A02")["M_d"]["status"] == "pending"
