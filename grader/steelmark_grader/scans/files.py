"""Opening PDF, JPEG, PNG, TIFF and HEIC files one page at a time.

Each page is loaded on its own, so memory does not grow with the pile, worker processes can share
one file, and a broken page does not hide the pages after it.
"""

import io
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pi_heif
import pypdfium2
from PIL import Image, ImageOps

from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.scans.images import GreyImage, shrunk

MAX_FILE_MEGABYTES = 2000
MAX_PAGES = 5000
MAX_MEGAPIXELS = 70
MAX_PDF_OBJECTS = 50_000  # on one page
LIMITS = (
    f"A scan is a PDF, JPEG, PNG, TIFF or HEIC file of at most {MAX_FILE_MEGABYTES} MB and "
    f"{MAX_PAGES} pages, with at most {MAX_MEGAPIXELS} million pixels on a page."
)

_PHOTO_LONG_SIDE = 3000
_PDF_LONG_SIDE = 2400  # about 200 dots an inch on A4
_PDFIUM_LOCK = threading.Lock()  # PDFium must not be used by two threads at once
# Pillow reports a damaged file with any of these.
_DAMAGED_FILE_ERRORS = (
    OSError,
    ValueError,
    SyntaxError,
    EOFError,
    RuntimeError,
    TypeError,
    KeyError,
    struct.error,
)

pi_heif.register_heif_opener()


class UnreadableScanError(SteelmarkError):
    """A file, or one page of it, is broken or past a limit."""


def count_pages(source: Path | bytes, name: str) -> int:
    """Returns the number of pages in a file. `name` is what an error message calls the file."""
    with _plain_scan_errors(name):
        if _is_pdf(source, name):
            with _PDFIUM_LOCK, closing(pypdfium2.PdfDocument(source)) as document:
                count = len(document)
        else:
            with _open_image(source) as image:
                count = _count_frames(image)
    if count > MAX_PAGES:
        raise UnreadableScanError(f"{name} has too many pages. Split it into parts. {LIMITS}")
    return count


def load_page(source: Path | bytes, name: str, number: int = 1) -> GreyImage:
    """Returns one page of a file, counted from 1, in grey and at most 3000 pixels long."""
    place = f"{name}, page {number},"
    with _plain_scan_errors(place):
        if _is_pdf(source, name):
            return _render_pdf_page(source, place, number)
        with _open_image(source) as image:
            if number > 1:
                image.seek(number - 1)
            _check_pixels(image.width * image.height, place)
            scale = 0.65 * _PHOTO_LONG_SIDE / max(image.size)
            image.draft("L", (int(image.width * scale) + 1, int(image.height * scale) + 1))
            ImageOps.exif_transpose(image, in_place=True)
            return shrunk(_grey(image), _PHOTO_LONG_SIDE)


@contextmanager
def _plain_scan_errors(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")  # of sizes and tags, checked here
            yield
    except Image.DecompressionBombError as error:
        raise _too_many_pixels(place) from error
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise UnreadableScanError(f"{place} cannot be opened: {error.strerror}.") from error
    except _DAMAGED_FILE_ERRORS as error:
        raise UnreadableScanError(
            f"{place} is damaged, locked with a password, or not a scan. "
            f"Scan or save it again. {LIMITS}"
        ) from error


def _is_pdf(source: Path | bytes, name: str) -> bool:
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        start = file.read(1024)
        if file.seek(0, io.SEEK_END) > MAX_FILE_MEGABYTES * 1_000_000:
            raise UnreadableScanError(f"{name} is too large. Scan the pile in parts. {LIMITS}")
    return b"%PDF-" in start


def _open_image(source: Path | bytes) -> Image.Image:
    file = source if isinstance(source, Path) else io.BytesIO(source)
    return Image.open(file, formats=("JPEG", "PNG", "TIFF", "HEIF"))


def _count_frames(image: Image.Image) -> int:
    if image.format != "TIFF":
        return 1  # the further pictures in a phone's file are previews and depth maps
    for count in range(1, MAX_PAGES + 1):
        try:
            image.seek(count)
        except EOFError:
            return count
    return MAX_PAGES + 1


def _too_many_pixels(place: str) -> UnreadableScanError:
    return UnreadableScanError(f"{place} is too large. Scan at 200 or 300 dpi. {LIMITS}")


def _check_pixels(count: int, place: str) -> None:
    if count > MAX_MEGAPIXELS * 1_000_000:
        raise _too_many_pixels(place)


def _grey(image: Image.Image) -> GreyImage:
    if image.mode.startswith("I;16"):
        return np.asarray(np.asarray(image) >> 8, np.uint8)
    if image.has_transparency_data:
        grey, opacity = image.convert("LA").split()
        paper = Image.new("L", image.size, 255)
        paper.paste(grey, mask=opacity)
        return np.asarray(paper)
    return np.asarray(image.convert("L"))


def _render_pdf_page(source: Path | bytes, place: str, number: int) -> GreyImage:
    # The document is opened for each page because PDFium keeps what it has read until it closes.
    with _PDFIUM_LOCK, closing(pypdfium2.PdfDocument(source)) as document:
        page = document[number - 1]
        areas = []
        for count, item in enumerate(page.get_objects()):
            if count >= MAX_PDF_OBJECTS:
                raise UnreadableScanError(
                    f"{place} has over {MAX_PDF_OBJECTS} drawn objects. Scan the paper itself."
                )
            if isinstance(item, pypdfium2.PdfImage):
                width, height = item.get_px_size()
                areas.append(width * height)
        # Copiers store a page as up to three layers of the same size.
        _check_pixels(max([*areas, sum(areas) // 3]), place)
        bitmap = page.render(scale=_PDF_LONG_SIDE / max(page.get_size()), grayscale=True)
        with closing(bitmap):
            return np.array(bitmap.to_pil().convert("L"))
