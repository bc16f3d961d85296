"""Crops a figure to what is drawn, for the PDF, and makes its picture for the Word file."""

import io
from functools import lru_cache
from typing import NamedTuple

import typst
from PIL import Image, ImageOps

from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.fonts import fonts_for

_PIXELS_PER_INCH = 300
_MARGIN = 4  # pixels


class PaperFigure(NamedTuple):
    """A figure without its blank margins."""

    png: bytes
    crop: tuple[float, ...]  # left, top, width and height, as shares of the uncropped width


@lru_cache(maxsize=128)
def paper_figure(svg: str) -> PaperFigure:
    """The figure as a picture, cropped to what is drawn."""
    template = data_folder("templates") / "papers" / "figure.typ"
    compiler = typst.Compiler(template, font_paths=fonts_for(svg)[0])
    page = compiler.compile(sys_inputs={"svg": svg}, format="png", ppi=_PIXELS_PER_INCH)
    assert isinstance(page, bytes)
    with Image.open(io.BytesIO(page)) as drawn:
        whole = drawn.convert("RGB")
    left, top, right, bottom = ImageOps.invert(whole).getbbox() or (0, 0, *whole.size)
    left, top = max(left - _MARGIN, 0), max(top - _MARGIN, 0)
    right, bottom = min(right + _MARGIN, whole.width), min(bottom + _MARGIN, whole.height)
    whole.crop((left, top, right, bottom)).save(png := io.BytesIO(), "PNG")
    crop = (left, top, right - left, bottom - top)
    return PaperFigure(png.getvalue(), tuple(pixels / whole.width for pixels in crop))
