"""An issued sheet filled in with generated handwriting, for the demo, tests and benchmark."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path

import cv2
import pikepdf
from numpy.random import Generator
from PIL import Image

from steelmark_generator.render.geometry import PAGE_HEIGHT, PAGE_WIDTH
from steelmark_generator.render.layout import PrintedBox, SheetLayout
from steelmark_grader.scans import files, generated
from steelmark_grader.scans.images import GreyImage

_POINTS_PER_MM = 72 / 25.4


def filled_page(
    sheet: Path,
    layout: SheetLayout,
    number: int,
    answers: Mapping[str, Mapping[str, str]],
    random: Generator,
    label: str = "",
) -> GreyImage:
    """Returns a page of the sheet with these answers, by question and step, and any label."""
    page = files.load_page(sheet, sheet.name, number)
    for box in layout.on_page(number):
        if text := answers.get(box.question, {}).get(box.step):
            _write_answer(page, box, text, random)
    if label:
        _print_text(page, label, 25, 8, 0.7)
    return page


def pdf_of(jpegs: Iterable[bytes]) -> bytes:
    """Returns a PDF with one grey JPEG on each page, as a copier makes."""
    with pikepdf.new() as pdf:
        width, height = PAGE_WIDTH * _POINTS_PER_MM, PAGE_HEIGHT * _POINTS_PER_MM
        for jpeg in jpegs:
            columns, rows = Image.open(io.BytesIO(jpeg)).size
            size = (width, height) if rows > columns else (height, width)
            picture = pdf.make_stream(
                jpeg,
                Type=pikepdf.Name.XObject,
                Subtype=pikepdf.Name.Image,
                Width=columns,
                Height=rows,
                ColorSpace=pikepdf.Name.DeviceGray,
                BitsPerComponent=8,
                Filter=pikepdf.Name.DCTDecode,
            )
            page = pdf.add_blank_page(page_size=size)
            page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Scan=picture))
            page.Contents = pdf.make_stream(b"q %.2f 0 0 %.2f 0 0 cm /Scan Do Q" % size)
        pdf.save(file := io.BytesIO(), deterministic_id=True)
    return file.getvalue()


def _write_answer(page: GreyImage, box: PrintedBox, text: str, random: Generator) -> None:
    if text in box.tick_areas:
        generated.draw_strokes(page, generated.tick_strokes(box.tick_areas[text], random))
    elif box.kind == "number" and set(text) <= set("0123456789.- "):
        generated.write_number(page, box.area, text, random)
    elif box.kind != "ticks":  # there are generated strokes only for numbers
        _print_text(page, text[:18], box.x + 3, box.y + 7.5, 1.0)


def _print_text(page: GreyImage, text: str, x: float, y: float, size: float) -> None:
    scale = page.shape[1] / PAGE_WIDTH
    origin = (round(x * scale), round(y * scale))
    cv2.putText(page, text, origin, cv2.FONT_HERSHEY_SIMPLEX, size, (45,), 2, cv2.LINE_AA)
