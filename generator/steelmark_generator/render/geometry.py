"""Where the marks, the code and the boxes are on a printed page, and how they are drawn.

Lengths are millimetres from the top left of an A4 page. Printed sheets must stay readable, so the
positions and patterns of format 1 never change: another layout needs another format number.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

FORMAT = 1
PAGE_WIDTH, PAGE_HEIGHT = 210.0, 297.0


class Rectangle(NamedTuple):
    """A rectangle on the page. A box's rectangle runs along the middle of its printed border."""

    x: float
    y: float
    width: float
    height: float

    def corners(self) -> list[tuple[float, float]]:
        """The four corners, clockwise from the top left."""
        right, bottom = self.x + self.width, self.y + self.height
        return [(self.x, self.y), (right, self.y), (right, bottom), (self.x, bottom)]


# Clockwise from the top left, 9 mm inside the paper's edges, which printers can reach.
CORNER_MARKS = tuple(Rectangle(x, y, 9, 9) for x, y in ((9, 9), (192, 9), (192, 279), (9, 279)))
# The 4 × 4 cells inside each mark's black frame, row by row; 1 is white. However they are turned
# or mirrored, any two differ in at least five cells.
MARK_PATTERNS = ("0111001100100100", "0110001111111000", "0100111011001100", "1101110110001000")
# Away from the corners, which get stapled and torn.
CODE_SQUARE = Rectangle(96.6, 271.2, 16.8, 16.8)
BODY = Rectangle(20, 21, 170, 247)  # the area for everything else

NUMBER_BOX_WIDTH, NUMBER_BOX_HEIGHT = 50.0, 11.0
TICK_BOX_SIDE = 6.0
BORDER_WIDTH = 0.3
CLEARANCE = 2.5  # nothing else is printed this near to a box

INSTRUCTIONS = (
    "Use a blue or black pen. Write one number inside each box, with a clear decimal point and "
    "no unit or commas. To correct a number, draw a line through all of it and write the new one "
    "beside it. To choose a word, tick its box. To correct a tick, fill that box in "
    "completely and tick another. Do not write on the black squares."
)

LAYOUT_ID_LENGTH = 5
# It has no separators, since the smallest QR code holds only 16 characters.
_CODE_TEXT = re.compile(r"S([1-9])([0-9A-Z]{1,6})([A-Z]{5})([1-9][0-9]{0,2})")


class PageCode(NamedTuple):
    """What a page's QR code holds: the sheet's code, the page from 1, the format and the layout."""

    sheet: str
    page: int
    format: int = FORMAT
    layout: str = "A" * LAYOUT_ID_LENGTH  # a `SheetLayout.id`

    @property
    def text(self) -> str:
        """The text in the QR code, such as `S1KDMBQXHTRAE3` for page 3 of sheet KDMBQX."""
        return f"S{self.format}{self.sheet}{self.layout}{self.page}"


def parse_page_code(text: str) -> PageCode | None:
    """The page that a QR code's text names, or None if it is some other QR code."""
    found = _CODE_TEXT.fullmatch(text)
    return PageCode(found[2], int(found[4]), int(found[1]), found[3]) if found else None


def code_cells(code: PageCode) -> Sequence[Sequence[int]]:
    """The 21 × 21 cells of a page's QR code; 1 is black."""
    import segno  # only printing needs it

    if parse_page_code(code.text) != code:
        raise ValueError(f"{code.text!r} needs 1 to 6 capitals or digits, and a page from 1 to 999")
    # Choosing the best of the eight masks would take most of the time.
    return segno.make_qr(code.text, version=1, error="q", mask=2, boost_error=False).matrix


def mark_cells(corner: int) -> list[list[int]]:
    """The 6 × 6 cells of a corner mark; 1 is black."""
    pattern = MARK_PATTERNS[corner]
    inner = [[1, *(1 - int(cell) for cell in pattern[i : i + 4]), 1] for i in (0, 4, 8, 12)]
    return [[1] * 6, *inner, [1] * 6]


def typst_layout() -> dict[str, object]:
    """Everything in this module that `answer-boxes.typ` needs, ready for JSON."""
    return {
        "body": BODY._asdict(),
        "number_width": NUMBER_BOX_WIDTH,
        "number_height": NUMBER_BOX_HEIGHT,
        "tick_side": TICK_BOX_SIDE,
        "border": BORDER_WIDTH,
        "clearance": CLEARANCE,
        "instructions": INSTRUCTIONS,
    }
