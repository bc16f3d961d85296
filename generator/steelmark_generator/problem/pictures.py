"""Reads a lecturer's PNG, JPEG or SVG file as a figure that is safe and small.

Every picture is drawn again as plain pixels, so nothing else in the file reaches a student.
"""

import hashlib
import io
import os
import re
import subprocess
import sys
import warnings
from base64 import b64encode
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.parsers import expat

from PIL import Image, ImageOps

from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.resources import data_folder

MAX_BYTES = 10_000_000
MAX_PIXELS = 50_000_000
MAX_SVG_ELEMENTS = 50_000
MAX_SVG_SECONDS = 15
_STORED_BYTES = 150_000  # a copy goes into every sheet, key and feedback page
_STORED_SIDES = (1600, 1200, 900, 600)
_WIDTH, _MAX_HEIGHT = 480, 400  # in the units of the bank's figures
_LOGO_PIXELS = (300, 220)
_SAVE_AS_PNG = "Save the drawing as PNG, and name that file."
_EMBEDDED = re.compile(r"\s*(#|data:image/(png|jpe?g)[;,])", re.IGNORECASE)
_OUTSIDE_STYLE = re.compile(r"""@import|url\((?![\s"']*(#|data:))""", re.IGNORECASE)
_DRAW_SVG = (
    "import sys, typst; folder = sys.argv[1]; "
    "typst.compile(folder + '/page.typ', folder + '/page.png', root=folder, format='png', ppi=144)"
)


def read_picture(path: Path) -> tuple[str, str]:
    """A digest of the picture file, and the picture as an SVG that holds only its pixels."""
    data = _picture_bytes(path)
    return _digest(data), _as_figure(data)


def small_png(path: Path) -> tuple[bytes, tuple[int, int]]:
    """The picture as a PNG that is sharp at the size of a logo, and its width and height."""
    picture = _decoded(_picture_bytes(path))
    picture.thumbnail(_LOGO_PIXELS)
    picture.quantize(64).save(file := io.BytesIO(), "png", optimize=True)
    return file.getvalue(), picture.size


def picture_digest(path: Path) -> str:
    """The digest that `read_picture` gives, without drawing the picture."""
    return _digest(_picture_bytes(path))


def _digest(data: bytes) -> str:
    # Copying a folder between systems may change an SVG's line ends.
    return "sha256:" + hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _picture_bytes(path: Path) -> bytes:
    if path.suffix.lower() not in (".png", ".jpg", ".jpeg", ".svg"):
        raise SteelmarkError("a figure is a .png, .jpg or .svg file. Save it as one of these.")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises if the name is too long)
        raise SteelmarkError("there is no such file. Check its name and folder.")
    if path.stat().st_size > MAX_BYTES:
        raise SteelmarkError(f"it is over {MAX_BYTES // 10**6} MB. Save a smaller picture.")
    return read_bytes(path)


def _decoded(data: bytes) -> Image.Image:
    is_xml = data[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
    return _pixels(_svg_as_png(data) if is_xml else data)


@lru_cache(maxsize=8)
def _as_figure(data: bytes) -> str:
    picture = _decoded(data)
    kind, content = _compressed(picture)
    height = max(1, min(_MAX_HEIGHT, round(_WIDTH * picture.height / picture.width)))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'aria-label="The figure for this question"><image width="{_WIDTH}" height="{height}" '
        f'href="data:image/{kind};base64,{b64encode(content).decode()}"/></svg>'
    )


def _pixels(data: bytes) -> Image.Image:
    """The picture upright, on white, and no larger than is stored."""
    too_large = SteelmarkError(f"it has over {MAX_PIXELS // 10**6} million pixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
            if opened.width * opened.height > MAX_PIXELS:
                raise too_large
            opened.draft(None, (_STORED_SIDES[0],) * 2)
            picture = ImageOps.exif_transpose(opened)
            if picture.mode.startswith("I"):  # 16-bit grey, which converting would clip to white
                picture = picture.point(lambda level: level / 256)
            picture = picture.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise SteelmarkError(
            "it is damaged, or is not a PNG, JPEG or SVG picture. Open it and save it again."
        ) from None
    picture.thumbnail((_STORED_SIDES[0],) * 2)
    on_white = Image.new("RGB", picture.size, "white")
    on_white.paste(picture, mask=picture)
    if on_white.getcolors(1):
        raise SteelmarkError("it shows nothing but one colour. Open it and save it again.")
    return on_white


def _compressed(picture: Image.Image) -> tuple[str, bytes]:
    """The format and bytes of the sharpest copy that is small enough, or else the smallest."""
    for side in _STORED_SIDES:
        picture.thumbnail((side, side))
        for kind, copy in (("png", _in_few_colours(picture)), ("jpeg", picture)):
            copy.save(file := io.BytesIO(), kind)
            if file.tell() <= _STORED_BYTES:
                return kind, file.getvalue()
    return kind, file.getvalue()


def _in_few_colours(picture: Image.Image) -> Image.Image:
    """The picture in 128 colours. White stays white, or it would print as a grey panel."""
    copy = picture.quantize(128)
    copy.putpalette([255 if level > 248 else level for level in copy.getpalette() or ()])
    return copy


def _svg_as_png(data: bytes) -> bytes:
    """The SVG as a PNG. It is drawn in another process, since a small SVG can take hours."""
    _require_plain_svg(data)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "drawing.svg").write_bytes(data)
        (folder / "page.typ").write_bytes(read_bytes(data_folder("templates") / "shared/svg.typ"))
        command = [sys.executable, "-P", "-c", _DRAW_SVG, scratch]
        try:
            subprocess.run(command, capture_output=True, check=True, timeout=MAX_SVG_SECONDS)
        except subprocess.SubprocessError:
            raise SteelmarkError(f"this SVG is damaged or too intricate. {_SAVE_AS_PNG}") from None
        return (folder / "page.png").read_bytes()


def _require_plain_svg(data: bytes) -> None:
    """Raises if the SVG has a script, refers to another file, or would not be drawn in full."""
    tags: list[str] = []

    def refuse(what: str) -> None:
        raise SteelmarkError(f"line {parser.CurrentLineNumber}: this SVG {what}. {_SAVE_AS_PNG}")

    def check_style(text: str) -> None:
        if _OUTSIDE_STYLE.search(text):
            refuse("refers to another file or address")

    def check_element(name: str, attributes: dict[str, str]) -> None:
        tags.append(tag := name.rpartition(":")[2].lower())
        if len(tags) > MAX_SVG_ELEMENTS:
            refuse(f"has over {MAX_SVG_ELEMENTS} elements")
        if tag == "script" or any(re.fullmatch("on[a-z]+", key.lower()) for key in attributes):
            refuse("holds a script")
        if tag == "foreignobject":
            refuse("holds HTML, which cannot be printed")
        for key, value in attributes.items():
            if key.rpartition(":")[2].lower() in ("href", "src") and not _EMBEDDED.match(value):
                refuse("refers to another file or address")
            check_style(value)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = check_element, check_style
    parser.EntityDeclHandler = lambda *_: refuse("declares an entity")
    parser.ProcessingInstructionHandler = lambda target, _: (
        refuse("refers to another file or address") if target == "xml-stylesheet" else None
    )
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise SteelmarkError(f"this SVG is damaged ({error}). Save it again.") from None
    if tags[0] != "svg":
        raise SteelmarkError(f"it is not an SVG drawing. {_SAVE_AS_PNG}")
