"""What is known of scanned pages and their boxes, without the pictures themselves."""

from typing import Literal, NamedTuple

from steelmark_generator.core.documents import Model
from steelmark_generator.render.geometry import PageCode
from steelmark_grader.scans.readings import BoxReading

SCAN_SUFFIXES = frozenset(
    {".pdf", ".jpg", ".jpeg", ".jfif", ".png", ".tif", ".tiff", ".heic", ".heif"}
)
MISSING_PICTURE = "missing"  # stands for the picture of a page that has not been scanned
BLANK = "blank"  # what a person types for an empty box
ILLEGIBLE = "illegible"  # and for one in which nobody can tell the answer
NO_PAGE = "none"  # the page number of a picture that is to be left out
EXTRA_PAGE = "extra"  # and of a student's loose sheet, such as a drawing

StepKey = tuple[str, str]  # a question's id and a step's name
PictureKind = Literal[
    "sheet",  # a page of a sheet, squared up
    "cut off",  # one whose corner marks are not in the picture
    "other",  # such as rough working
    "blank",
    "unreadable",
    "extra",  # a loose sheet that the lecturer has given to a student
    "left out",  # by the lecturer
]


class ScannedPage(NamedTuple):
    """One page found in a file, and what was read in its boxes."""

    picture: str  # an id that follows from the file's content and the page's place in it
    number: int  # of the page in its file, from 1
    kind: PictureKind
    code: PageCode | None = None  # as printed, or as the lecturer assigned it
    fault: str = ""
    boxes: dict[StepKey, BoxReading] = {}
    is_assigned: bool = False


class ScannedBox(NamedTuple):
    """One step's box on the page that counts."""

    picture: str  # of the page, or `MISSING_PICTURE`
    page: int  # of the sheet
    reading: BoxReading
    confirmed: str | None = None  # what a person saw in this very picture

    @property
    def text(self) -> str:
        """The answer as confirmed, or else as most likely read. It is empty for a blank."""
        if self.confirmed is None:
            return self.reading.text
        return "" if self.confirmed.casefold() == BLANK else self.confirmed

    def state(self) -> "BoxState":
        """Returns the box as results.json holds it, with no reason to look at it."""
        return BoxState(
            picture=self.picture,
            page=self.page,
            reading=self.reading.text,
            is_blank=self.reading.blank,
            confirmed=self.confirmed,
        )


class BoxState(Model):
    """How a scanned box was read, and whether a person has to look at it, as results.json says."""

    picture: str
    page: int
    reading: str  # the machine's
    is_blank: bool = False
    confirmed: str | None = None
    why: str = ""  # why a person must confirm it; empty if nobody has to
    earlier: list[str] = []  # the unconfirmed steps to be seen with it, since it depends on them


class PageProblem(Model):
    """A page that is missing, came more than once, or belongs to no known sheet."""

    kind: Literal["missing", "repeated", "unknown", "unreadable"]
    message: str
    picture: str = ""  # empty if there is none to show
    roll: str = ""
    page: int = 0  # of the sheet, if that is known
    spare: str = ""  # the code of a spare sheet that has no student yet


class ScanSummary(Model):
    """The pages that count, and those that need a look."""

    pages: dict[str, list[tuple[int, str]]] = {}  # by sheet code, each page's number and picture
    extra: dict[str, list[str]] = {}  # by sheet code, the pictures of loose sheets
    # By sheet code, question and step, the boxes of sheets that are confirmed to hold nothing.
    unused: dict[str, dict[str, dict[str, BoxState]]] = {}
    problems: list[PageProblem] = []

    def is_used(self, sheet: str) -> bool:
        """Returns whether the sheet with this code is scanned, and may have something on it."""
        return sheet in self.pages and sheet not in self.unused
