"""Sets a paper in the largest type that keeps it within its pages."""

import io
import json
from typing import NamedTuple

import pikepdf

from steelmark_generator.render.pdf import typeset

SMALLEST_SIZE = 9.0  # points; smaller type is hard to read on a photocopy
# Each is a size of type, and whether any question may run on to the next page.
_LAYOUTS = (
    (10.5, False),
    (10.0, False),
    (9.5, False),
    (SMALLEST_SIZE, False),
    (SMALLEST_SIZE, True),
)


class FittedPaper(NamedTuple):
    """One set's PDF, with its size of type and its length."""

    pdf: bytes
    size: float
    pages: int


def fit_to_pages(data: str, most_pages: int | None) -> FittedPaper:
    """The paper for this JSON in the largest type that fits, or else in the smallest."""
    for size, runs_on in _LAYOUTS:
        sized = json.loads(data) | {"size": size, "runs_on": runs_on}
        pdf = typeset("papers/paper.typ", json.dumps(sized, ensure_ascii=False))
        with pikepdf.open(io.BytesIO(pdf)) as opened:
            fitted = FittedPaper(pdf, size, len(opened.pages))
        if most_pages is None or fitted.pages <= most_pages:
            break
    return fitted
