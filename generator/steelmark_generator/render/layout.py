"""Where the answer boxes of a printed sheet are, in mm from the top left of each page."""

import hashlib
import json
from collections.abc import Iterable
from functools import cached_property
from string import ascii_uppercase
from typing import Literal

from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.problem.model import Step
from steelmark_generator.render.geometry import LAYOUT_ID_LENGTH, Rectangle

# "text" is a formula or a section's name, and "space" is for a part that the lecturer marks.
BoxKind = Literal["number", "text", "ticks", "space"]
_MOST_TICK_BOXES = 12  # a word from a longer list is written out, as the list may not fit a page
_PUBLIC_FIELDS = ("question", "step", "page", "x", "y", "width", "height")


def box_kind(step: Step) -> BoxKind:
    """How a step is answered on paper."""
    if not step.has_key:
        return "space"
    if step.words:
        return "ticks" if len(step.words) <= _MOST_TICK_BOXES else "text"
    return "text" if step.kind == "formula" or (step.options and step.options.table) else "number"


class PrintedBox(Model):
    """The place for one step's answer. For a list of words, it spans all their tick boxes."""

    question: str
    step: str
    page: int  # from 1
    x: float
    y: float
    width: float
    height: float
    kind: BoxKind = "number"
    unit: str = ""  # as printed beside the box
    tick_areas: dict[str, Rectangle] = {}  # by word

    @property
    def area(self) -> Rectangle:
        """The rectangle along the middle of the printed border."""
        return Rectangle(self.x, self.y, self.width, self.height)


class SheetLayout(Model):
    """The boxes of one sheet, as it was printed once. A later printing may differ."""

    format: int
    sheet: str  # its code
    id: str  # printed in each page's code. The same boxes always give the same id
    pages: int
    boxes: list[PrintedBox]

    @cached_property
    def pages_with_boxes(self) -> list[int]:
        """The pages that a student writes on, in order."""
        return sorted({box.page for box in self.boxes})

    @property
    def keyword(self) -> str:
        """The text in a PDF's properties that says which layout it has."""
        return f"steelmark layout {self.sheet} {self.id}"

    def on_page(self, page: int) -> list[PrintedBox]:
        """The boxes on one page, from the top."""
        return [box for box in self.boxes if box.page == page]


def new_layout(sheet: str, pages: int, boxes: list[PrintedBox]) -> SheetLayout:
    """The layout of these boxes, with an id that is a digest of them."""
    content = json.dumps([pages, [box.stored() for box in boxes]])
    digest = hashlib.sha256(content.encode()).digest()[:LAYOUT_ID_LENGTH]
    letters = "".join(ascii_uppercase[byte % len(ascii_uppercase)] for byte in digest)
    return SheetLayout(format=FORMAT, sheet=sheet, id=letters, pages=pages, boxes=boxes)


class LayoutIndex:
    """Layouts, found by what a page's code says."""

    def __init__(self, layouts: Iterable[SheetLayout]) -> None:
        self._by_sheet: dict[str, dict[str, SheetLayout]] = {}
        for layout in layouts:
            self._by_sheet.setdefault(layout.sheet, {})[layout.id] = layout

    def find(self, sheet: str, layout_id: str) -> SheetLayout | None:
        """The layout that a page's code names, or None if no such page was printed here."""
        return self._by_sheet.get(sheet, {}).get(layout_id)

    def of_sheet(self, sheet: str) -> list[SheetLayout]:
        """Every layout that a sheet has been printed with, the newest last."""
        return list(self._by_sheet.get(sheet, {}).values())


def boxes_json(layouts: Iterable[SheetLayout]) -> str:
    """The text of the public `sheets/boxes.json`."""
    sheets = {
        layout.sheet: [
            {field: getattr(box, field) for field in _PUBLIC_FIELDS} for box in layout.boxes
        ]
        for layout in layouts
    }
    return json.dumps({"format": FORMAT, "sheets": sheets}) + "\n"
