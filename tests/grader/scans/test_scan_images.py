"""Opening scans, squaring pages and reading boxes, on pictures that the tests draw."""

import io
import struct
import zlib

import cv2
import numpy as np
import pikepdf
import pytest
from PIL import Image
from support import ROOT

from steelmark_generator.render import geometry
from steelmark_generator.render.geometry import PageCode, Rectangle
from steelmark_grader.scans import files, generated
from steelmark_grader.scans.boxes import read_number_box, read_tick_boxes
from steelmark_grader.scans.files import UnreadableScanError, count_pages, load_page
from steelmark_grader.scans.pages import find_pages, visible_codes
from steelmark_grader.scans.readings import BoxDoubt, BoxReading, CandidateReading, accepted_text

CODE = PageCode("K7M2QX", 3)
BOXES = [Rectangle(120, 30 + 15.5 * row, 50, 11) for row in range(15)]
NUMBERS = ["460", "12.5", "0.873", "-88.39", "1190", "7"]


@pytest.fixture
def random():
    return np.random.default_rng(1)


def filled_page(random, texts=NUMBERS, code=CODE):
    page = generated.blank_page(code, BOXES)
    for box, text in zip(BOXES, texts, strict=False):
        generated.write_number(page, box, text, random)
    return page


def photographed(page, random, **how):
    [found] = find_pages(load_page(generated.photograph(page, random, **how), "photo.jpg"))
    return found


def accepted(page, count=6):
    return [accepted_text(read_number_box(page, box), lambda _: True) for box in BOXES[:count]]


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def in_box(box, *points):
    return [np.array(points, float) * (box.width, box.height) + (box.x, box.y)]


def test_format_1_never_changes():
    assert geometry.MARK_PATTERNS == (
        "0111001100100100",
        "0110001111111000",
        "0100111011001100",
        "1101110110001000",
    )
    assert [mark[:2] for mark in geometry.CORNER_MARKS] == [(9, 9), (192, 9), (192, 279), (9, 279)]
    assert geometry.CODE_SQUARE == (96.6, 271.2, 16.8, 16.8)
    assert geometry.parse_page_code("S1K7M2QXAAAAA3") == CODE
    assert geometry.parse_page_code("WIFI:S:college") is None


@pytest.mark.parametrize("how", [{"long_side": 1280}, {"curl": 3.5}, {"quality": 30}])
def test_a_photo_is_squared_and_read(random, how):
    found = photographed(filled_page(random), random, **how)
    assert found.code == CODE
    assert accepted(found.image) == NUMBERS
    assert all(read_number_box(found.image, box).blank for box in BOXES[6:])


@pytest.mark.parametrize("angle", [38, 180, 265])
def test_a_turned_and_shrunk_page_is_read(random, angle):
    turn = cv2.getRotationMatrix2D((840, 1188), angle, 0.55)
    [found] = find_pages(cv2.warpAffine(filled_page(random), turn, (1680, 2376), borderValue=230))
    assert (found.code, accepted(found.image)) == (CODE, NUMBERS)


def test_a_mirrored_page_is_read(random):
    [found] = find_pages(cv2.flip(filled_page(random), 1))
    assert (found.code, accepted(found.image)) == (CODE, NUMBERS)


@pytest.mark.parametrize("torn", [np.s_[:200, :200], np.s_[:200, -200:], np.s_[-200:, -200:]])
def test_a_page_without_one_corner_is_read(random, torn):
    page = filled_page(random)
    page[torn] = 90
    found = photographed(page, random)
    assert (found.code, found.marks_found, accepted(found.image)) == (CODE, 3, NUMBERS)


def test_a_page_without_its_code_is_still_squared(random):
    page = filled_page(random)
    page[2220:, 700:1000] = 90
    found = photographed(page, random)
    assert (found.code, accepted(found.image)) == (None, NUMBERS)


def test_two_pages_in_one_picture_keep_their_own_codes(random):
    other = PageCode("ZZZZZZ", 1)
    both = np.hstack([filled_page(random, ["25"]), filled_page(random, ["63"], other)])
    found = {page.code: accepted(page.image, 1) for page in find_pages(both)}
    assert found == {CODE: ["25"], other: ["63"]}


def test_other_pictures_are_not_sheets(random):
    squares = np.kron(random.integers(0, 2, (60, 45)), np.full((20, 20), 255)).astype(np.uint8)
    for picture in (squares, np.zeros((900, 700), np.uint8), np.zeros((1, 1), np.uint8)):
        assert (find_pages(picture), visible_codes(picture)) == ([], [])
    cut_off = filled_page(random)[:, 200:-200].copy()
    assert (find_pages(cut_off), visible_codes(cut_off)) == ([], [CODE])


def test_doubtful_numbers_go_to_a_person(random):
    texts = ["460", "460", "460   480", "4.6×10^3", "460 mm", "46^2", "460 kN"]
    page = filled_page(random, texts)
    generated.draw_strokes(page, in_box(BOXES[0], (0.03, 0.55), (0.97, 0.5)))
    zigzag = [(x, 0.5 + 0.35 * (-1) ** n) for n, x in enumerate(np.linspace(0.05, 0.95, 40))]
    generated.draw_strokes(page, in_box(BOXES[1], *zigzag))
    number = generated.generated_strokes("460", random)
    generated.draw_strokes(page, generated.fitted(number, BOXES[7], random), grey=200)
    generated.draw_strokes(page, [line * 0.06 + (162, BOXES[8].y + 2) for line in number])
    page = photographed(page, random).image
    readings = [read_number_box(page, box, "kN") for box in BOXES[:9]]
    expected = [BoxDoubt.CROSSED_OUT] * 2 + [BoxDoubt.SEVERAL] + [BoxDoubt.NOT_A_NUMBER] * 3
    expected += [None, BoxDoubt.FAINT, BoxDoubt.ACROSS_BORDER]
    for reading, doubt in zip(readings, expected, strict=True):
        assert doubt in reading.doubts if doubt else (reading.text, reading.doubts) == ("460", ())
    assert BoxDoubt.NO_BORDER in read_number_box(page, Rectangle(30, 100, 50, 11)).doubts


def test_a_lone_digit_that_is_struck_out_goes_to_a_person(random):
    page = generated.blank_page(CODE, BOXES)
    for box, extra in zip(BOXES, ([], [np.array([(-15, 85), (70, 20)])]), strict=False):
        lines = generated.generated_strokes("6", random) + extra
        generated.draw_strokes(page, generated.fitted(lines, box, random))
    assert accepted(photographed(page, random).image, 2) == ["6", None]


def test_doubtful_ticks_go_to_a_person(random):
    lists = [
        {word: Rectangle(60, 30 + 28 * n + 10.5 * row, 6, 6) for row, word in enumerate("ab")}
        for n in range(8)
    ]
    page = generated.blank_page(CODE, [box for words in lists for box in words.values()])
    a, b = ([words[word] for words in lists] for word in "ab")
    for box in (a[1], a[2], b[2], b[3], a[4]):
        generated.draw_strokes(page, generated.tick_strokes(box, random))
    generated.draw_strokes(
        page, in_box(a[3], (0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.7)), width=3.6
    )
    generated.draw_strokes(page, in_box(a[4], (0.1, 0.15), (0.9, 0.9)))
    generated.draw_strokes(page, generated.tick_strokes(a[5], random), grey=195)
    generated.draw_strokes(page, generated.tick_strokes(a[6]._replace(x=64), random))
    generated.draw_strokes(
        page, in_box(a[7], (0.1, 0.1), (0.9, 0.9)) + in_box(a[7], (0.1, 0.9), (0.9, 0.1))
    )
    page = photographed(page, random).image
    empty, plain, *doubtful = (read_tick_boxes(page, words) for words in lists)
    assert empty.blank
    assert (plain.text, plain.doubts) == ("a", ())
    expected = ["SEVERAL", "CROSSED_OUT", "CROSSED_OUT", "FAINT", "ACROSS_BORDER", "CROSSED_OUT"]
    for reading, doubt in zip(doubtful, expected, strict=True):
        assert BoxDoubt[doubt] in reading.doubts
    assert doubtful[1].text == "b"


@pytest.mark.parametrize(
    ("runner_up", "likelihood", "is_accepted"),
    [
        ("11.8", 0.2, True),
        ("11.8", 0.1, False),
        ("718", 0.4, False),
        ("7.18", 0.4, False),
        ("-71.8", 0.4, False),
        ("171.8", 0.4, False),
        ("44.8", 0.4, False),
    ],
)
def test_a_runner_up_is_accepted_only_with_support(runner_up, likelihood, is_accepted):
    candidates = (CandidateReading("71.8", 0.5), CandidateReading(runner_up, likelihood))
    reading = BoxReading(b"", False, candidates, ())
    assert accepted_text(reading, runner_up.__eq__) == (runner_up if is_accepted else None)
    assert accepted_text(BoxReading(b"", False, candidates, (BoxDoubt.FAINT,)), bool) is None


@pytest.mark.parametrize("kind", ["PDF", "TIFF"])
def test_a_pile_is_opened_page_by_page(tmp_path, kind):
    first, *rest = (Image.new("L", (210, 297), grey) for grey in (40, 120, 200))
    path = tmp_path / "ढेर.dat"
    path.write_bytes(saved(first, kind, save_all=True, append_images=rest))
    assert count_pages(path, "pile") == 3
    greys = [np.median(load_page(path, "pile", number)) for number in (3, 1, 2)]
    assert greys == pytest.approx([200, 40, 120], abs=2)


@pytest.mark.parametrize(
    ("image", "kind", "grey"),
    [
        (Image.new("RGB", (9, 9), (90, 90, 90)), "JPEG", 90),
        (Image.new("RGBA", (9, 9), (0, 0, 0, 0)), "PNG", 255),
        (Image.new("I;16", (9, 9), 90 * 257), "PNG", 90),
        (Image.new("1", (9, 9), 1), "TIFF", 255),
    ],
)
def test_pictures_become_grey(image, kind, grey):
    assert load_page(saved(image, kind), "photo")[4, 4] == grey


def test_a_heic_photo_is_opened():
    photo = (ROOT / "tests" / "data" / "half-black.heic").read_bytes()
    assert load_page(photo, "photo.heic")[32, [8, 56]].tolist() == pytest.approx([0, 255], abs=5)
    with pytest.raises(UnreadableScanError, match="damaged"):
        load_page(photo[:-20], "photo.heic")


def test_broken_and_huge_files_are_refused_with_the_limits():
    picture = Image.effect_noise((200, 200), 60)
    broken = [b"", b"my answers", b"%PDF-1.7 and no more"]
    broken += [saved(picture, kind)[:3000] for kind in ("JPEG", "PNG", "TIFF", "PDF")]
    huge = []
    for side in (9000, 12_000, 60_000):
        png = saved(picture, "PNG")
        header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
        huge.append(png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:])
    with pikepdf.open(io.BytesIO(saved(picture, "PDF"))) as pdf:
        [image] = pdf.pages[0].Resources.XObject.as_dict().values()
        image.Width = image.Height = 30_000
        pdf.save(file := io.BytesIO())
    huge.append(file.getvalue())
    for contents, cause in ((broken, "damaged"), (huge, "too large")):
        for content in contents:
            with pytest.raises(UnreadableScanError, match=rf"pile\.pdf.*{cause}.*70 million"):
                load_page(content, "pile.pdf")


@pytest.mark.parametrize("kind", ["PDF", "TIFF"])
def test_too_many_pages_are_refused(monkeypatch, kind):
    monkeypatch.setattr(files, "MAX_PAGES", 2)
    page = Image.new("L", (9, 9))
    with pytest.raises(UnreadableScanError, match="too many pages"):
        count_pages(saved(page, kind, save_all=True, append_images=[page.copy()] * 2), "pile")
