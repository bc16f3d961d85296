"""Sheets that can be read back: the boxes are where the layout says, in every printing."""

import json
import shutil

import pypdfium2
import pytest
import zxingcpp
from pypdf import PdfReader
from support import assignment, keys, read_json, write

import steelmark
from steelmark import SteelmarkError
from steelmark.storage.store import Store
from steelmark.workflows.corrections import reissuing
from steelmark.workflows.records.layouts import stored_layouts
from steelmark_generator.render.geometry import parse_page_code

PIXELS_PER_MM = 5
# Between them: numbers, words in a short and a long row, section names, and a drawing.
PROBLEMS = ("supported-beam", "column", "roof-truss-design")


def pictures(path):
    scale = PIXELS_PER_MM * 25.4 / 72
    with pypdfium2.PdfDocument(path.read_bytes()) as pdf:
        return [
            page.render(scale=scale, grayscale=True).to_numpy().squeeze().copy() for page in pdf
        ]


def page_code(picture):
    (found,) = zxingcpp.read_barcodes(picture, formats=zxingcpp.BarcodeFormat.QRCode)
    return parse_page_code(found.text)


def part(picture, x, y, width, height, margin):
    def span(start, length):
        ends = start - margin, start + length + margin
        return slice(*(round(end * PIXELS_PER_MM) for end in ends))

    return picture[span(y, height), span(x, width)]


def assert_is_a_clear_box(picture, x, y, width, height):
    """It has four dark sides, and bare paper inside them and for 2 mm outside."""
    for side in ((x, y, width, 0), (x, y + height, width, 0)):
        assert part(picture, *side, 0.4).min(axis=0)[3:-3].max() < 160
    for side in ((x, y, 0, height), (x + width, y, 0, height)):
        assert part(picture, *side, 0.4).min(axis=1)[3:-3].max() < 160
    assert part(picture, x, y, width, height, -0.6).min() == 255
    inked = [(part(picture, x, y, width, height, margin) < 255).sum() for margin in (0.6, 2)]
    assert inked[0] == inked[1]


def tick_boxes(x, y, width, height, count):
    """As the reference describes: squares, evenly spaced from one end to the other."""
    side = min(width, height)
    shares = (number / (count - 1) for number in range(count))
    return [(x + (width - side) * s, y + (height - side) * s, side, side) for s in shares]


@pytest.mark.parametrize("top", ["", "class_test = true\nminutes = 60"])
def test_every_step_has_a_clear_box_where_boxes_json_says(tmp_path, top):
    steelmark.generate(assignment(tmp_path, PROBLEMS, ["A01", "A02"], f"seed = 1\n{top}"))
    pages, public = (
        pictures(tmp_path / "sheets" / "A02.pdf"),
        read_json(tmp_path / "sheets" / "boxes.json"),
    )
    codes = list(map(page_code, pages))
    layout = stored_layouts(Store(tmp_path)).find(codes[0].sheet, codes[0].layout)
    assert [code.page for code in codes] == list(range(1, layout.pages + 1))
    entries = public["sheets"][layout.sheet]
    assert public["format"] == 1
    assert [(entry["question"], entry["step"]) for entry in entries] == [
        (name, step["name"]) for name, key in keys(tmp_path)["A02"].items() for step in key["steps"]
    ]
    for entry, box in zip(entries, layout.boxes, strict=True):
        assert list(entry) == ["question", "step", "page", "x", "y", "width", "height"]
        _, _, page, *area = entry.values()
        for place in tick_boxes(*area, len(box.tick_areas)) if box.tick_areas else [area]:
            assert_is_a_clear_box(pages[page - 1], *place)
    by_step = {box.step: box for box in layout.boxes}
    assert list(by_step["verdict"].tick_areas) == ["safe", "unsafe"]
    kinds = [by_step[step].kind for step in ("M_d", "verdict", "top.section", "drawing")]
    assert kinds == ["number", "ticks", "text", "space"]


def test_each_student_starts_on_a_new_leaf(tmp_path):
    steelmark.generate(assignment(tmp_path, top="seed = 1\nclass_test = true\nminutes = 20"))
    whole = PdfReader(tmp_path / "sheets" / "all.pdf")
    assert [whole.get_destination_page_number(mark) for mark in whole.outline] == [0, 2, 4]
    pages = pictures(tmp_path / "sheets" / "all.pdf")
    assert len({page_code(page).sheet for page in pages[::2]}) == 3
    assert all(page.min() == 255 for page in pages[1::2])


def test_members_of_a_group_have_one_layout_whatever_their_names(tmp_path):
    long = "1RV21CV000123456789012,Venkata Naga Sai Lakshmi Narasimha Subrahmanya Sarma Garu"
    write(assignment(tmp_path) / "roster.csv", f"roll,name,group\nA,Om,1\n{long},1\n")
    steelmark.generate(tmp_path)
    (code,) = read_json(tmp_path / "sheets" / "boxes.json")["sheets"]
    assert len(stored_layouts(Store(tmp_path)).of_sheet(code)) == 1


def test_a_printed_page_keeps_its_layout_when_the_sheet_is_printed_differently(tmp_path):
    steelmark.generate(assignment(tmp_path, rolls=["A01"]))
    printed = [pictures(tmp_path / "sheets" / "A01.pdf")[0]]
    steelmark.generate(assignment(tmp_path, rolls=["A01"], top='seed = 1\ncourse = "CE 301"'))
    printed.append(pictures(tmp_path / "sheets" / "A01.pdf")[0])
    reissuing.reissue(tmp_path, "A01")
    record = (tmp_path / "layouts.jsonl").read_bytes()
    shutil.rmtree(tmp_path / "sheets")
    steelmark.generate(tmp_path)
    assert (tmp_path / "layouts.jsonl").read_bytes() == record

    first, second = map(page_code, printed)
    assert first.sheet == second.sheet and first.layout != second.layout
    for picture, code in zip(printed, (first, second), strict=True):
        for box in stored_layouts(Store(tmp_path)).find(code.sheet, code.layout).on_page(1):
            assert_is_a_clear_box(picture, *box.area)


def test_a_pdf_that_cannot_be_scanned_is_set_aside_and_replaced(tmp_path):
    steelmark.generate(assignment(tmp_path, rolls=["A01"]), pdf=False)
    write(tmp_path / "sheets" / "A01.pdf", "an earlier printing")
    steelmark.generate(tmp_path)
    assert page_code(pictures(tmp_path / "sheets" / "A01.pdf")[0]).page == 1
    assert (tmp_path / "set-aside" / "sheets" / "A01.pdf").read_bytes() == b"an earlier printing"


@pytest.mark.parametrize("line", ["{no}", json.dumps({"format": 1, "sheet": "BCDFGH"})])
def test_a_damaged_layout_is_reported_with_its_line(tmp_path, line):
    write(tmp_path / "layouts.jsonl", f"{line}\n")
    with pytest.raises(SteelmarkError, match=r"layouts\.jsonl: line 1"):
        stored_layouts(Store(tmp_path))
