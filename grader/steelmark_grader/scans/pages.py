"""Finding sheet pages in a picture by their corner marks, and squaring them up."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import cv2
import numpy as np
import zxingcpp

from steelmark_generator.render import geometry
from steelmark_generator.render.geometry import PageCode
from steelmark_grader.scans.images import PIXELS_PER_MM, GreyImage, Points, pixels, shrunk

_MARK_CORNERS = [np.array(mark.corners()) * PIXELS_PER_MM for mark in geometry.CORNER_MARKS]
_PAGE_SIZE = (pixels(geometry.PAGE_WIDTH), pixels(geometry.PAGE_HEIGHT))
_MAX_MISFIT_MM = 1.5  # between the marks as seen and as printed, once the page is squared
_MAX_PAGES_IN_PICTURE = 4
_LEAST_INK_ON_A_PAGE = 150  # pixels out of about a million; a short word has more

SeenMarks = list[list[Points]]  # for each corner of the page, the outlines of the marks seen


@dataclass(frozen=True)
class SquaredPage:
    """A page of a sheet, upright and at `PIXELS_PER_MM`."""

    image: GreyImage
    code: PageCode | None  # None if it is torn or unreadable: a person must say whose page it is
    marks_found: int  # 2 to 4


def find_pages(image: GreyImage) -> list[SquaredPage]:
    """Returns the sheet pages in a picture: usually one, and none if it shows something else."""
    for mirrored in (False, True):  # a phone's front camera may save a mirror image
        picture = cv2.flip(image, 1) if mirrored else image
        seen = _find_marks(picture)
        pages: list[SquaredPage] = []
        while len(pages) < _MAX_PAGES_IN_PICTURE and (fit := _take_best_fit(seen)):
            transform, count = fit
            squared = cv2.warpPerspective(
                picture, transform, _PAGE_SIZE, flags=cv2.INTER_LINEAR, borderValue=(255,)
            )
            code = _read_code(squared)
            # Two marks alone may belong to a sheet that lies under this one.
            if count > 2 or (code and all(code != page.code for page in pages)):
                pages.append(SquaredPage(squared, code, count))
        if pages:
            return pages
    return []


def visible_codes(image: GreyImage) -> list[PageCode]:
    """Returns the page codes anywhere in a picture.

    Where `find_pages` finds nothing, a code shows that the picture is of a sheet with its corners
    cut off, which should be taken again, and not of something else.
    """
    barcodes = zxingcpp.read_barcodes(
        image, formats=zxingcpp.BarcodeFormats(zxingcpp.BarcodeFormat.QRCode)
    )
    return [code for barcode in barcodes if (code := geometry.parse_page_code(barcode.text))]


def is_bare_paper(image: GreyImage) -> bool:
    """Returns whether nothing is written or printed in a picture, as on the back of a page."""
    small = shrunk(image, 1200)
    rows, columns = (side // 20 for side in small.shape)  # a copier leaves dark edges
    inner = small[rows : small.shape[0] - rows, columns : small.shape[1] - columns]
    paper = cv2.morphologyEx(inner, cv2.MORPH_CLOSE, np.ones((25, 25), np.uint8))
    return int((inner < 0.75 * paper).sum()) < _LEAST_INK_ON_A_PAGE


@cache
def _detector() -> cv2.aruco.ArucoDetector:
    cells = [np.array(list(text), np.uint8).reshape(4, 4) for text in geometry.MARK_PATTERNS]
    packed = np.concatenate(
        [cv2.aruco.Dictionary.getByteListFromBits(pattern) for pattern in cells]
    )
    settings = cv2.aruco.DetectorParameters()
    settings.adaptiveThreshWinSizeMin = 13
    settings.adaptiveThreshWinSizeMax = 43
    settings.adaptiveThreshWinSizeStep = 30
    settings.errorCorrectionRate = 1.0
    settings.perspectiveRemovePixelPerCell = 8
    settings.perspectiveRemoveIgnoredMarginPerCell = 0.25
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    return cv2.aruco.ArucoDetector(cv2.aruco.Dictionary(packed, 4, 1), settings)


def _find_marks(image: GreyImage) -> SeenMarks:
    """Returns the outlines of the corner marks in a picture."""
    seen: SeenMarks = [[], [], [], []]
    if min(image.shape) < 200:
        return seen
    small = shrunk(image, 1800)
    scale = max(image.shape) / max(small.shape)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((91, 91), np.uint8))
    outlines, corners, _ = _detector().detectMarkers(cv2.divide(small, paper, scale=255))
    for index, outline in enumerate(outlines):
        corner = int(np.ravel(corners)[index])
        if len(seen[corner]) < _MAX_PAGES_IN_PICTURE:
            seen[corner].append((outline.reshape(4, 2) + 0.5) * scale - 0.5)
    return seen


def _take_best_fit(seen: SeenMarks) -> tuple[Points, int] | None:
    """Returns the transform that squares a page, and the number of its marks, or None.

    It uses the most marks that fit one page, and removes them from `seen`.
    """
    fits = []
    for choice in product(*([None, *range(len(outlines))] for outlines in seen)):
        used = [(corner, index) for corner, index in enumerate(choice) if index is not None]
        if len(used) < 2:
            continue
        found = np.concatenate([seen[corner][index] for corner, index in used])
        printed = np.concatenate([_MARK_CORNERS[corner] for corner, _ in used]) - 0.5
        transform = cv2.findHomography(found, printed)[0]
        if transform is None:
            continue
        errors = cv2.perspectiveTransform(found[None], transform)[0] - printed
        misfit = float(np.linalg.norm(errors, axis=1).max()) / PIXELS_PER_MM
        if misfit <= _MAX_MISFIT_MM:
            fits.append((misfit - len(used) * _MAX_MISFIT_MM, used, transform))
    if not fits:
        return None
    _, used, transform = min(fits, key=lambda fit: fit[0])
    for corner, index in used:
        del seen[corner][index]
    return transform, len(used)


def _read_code(squared: GreyImage) -> PageCode | None:
    """Returns the QR code at its printed place. One elsewhere may be another sheet's."""
    x, y, side, _ = geometry.CODE_SQUARE
    area = squared[pixels(y - 9) :, pixels(x - 10) : pixels(x + side + 10)]
    paper = cv2.morphologyEx(area, cv2.MORPH_CLOSE, np.ones((51, 51), np.uint8))
    evenly_lit = cv2.divide(area, paper, scale=255)
    sharpened = cv2.addWeighted(evenly_lit, 2.5, cv2.GaussianBlur(evenly_lit, (0, 0), 3), -1.5, 0)
    for attempt in (evenly_lit, sharpened, cv2.GaussianBlur(sharpened, (0, 0), 1.5)):
        if codes := visible_codes(attempt):
            return codes[0]
    return None
