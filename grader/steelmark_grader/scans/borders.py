"""Finding a box's printed border on a squared page, and separating the writing from it.

Paper that curls leaves a box a few millimetres from where the corner marks put it.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from steelmark_generator.render.geometry import Rectangle
from steelmark_grader.scans.images import Darkness, GreyImage, Points, pixels

MARGIN = pixels(2.0)  # of paper around the box, in `BoxInk.ink`
_SEARCH = pixels(5.0)  # how far from its place a box is looked for
_SIDE_SEARCH = pixels(1.25)  # and each side, from where the whole box was found
_PICTURE_MARGIN = pixels(4.0)


@dataclass(frozen=True)
class BoxInk:
    """The writing in and around one box, without the lighting and the printed border."""

    ink: Darkness  # the box and `MARGIN` around it
    picture: GreyImage  # for a person to look at
    border_found: bool
    border_darkness: float
    noise: float  # the darkness that bare paper reaches


def cut_box(page: GreyImage, box: Rectangle) -> BoxInk:
    """Returns the writing in the box that was printed at this place on a squared page."""
    width, height, padding = pixels(box.width), pixels(box.height), _SEARCH + _PICTURE_MARGIN
    centre = (pixels(box.x) + (width - 1) / 2, pixels(box.y) + (height - 1) / 2)
    area = _darkness(cv2.getRectSubPix(page, (width + 2 * padding, height + 2 * padding), centre))
    corners = _find_corners(area, width, height, padding)
    straight = _straighten(area, corners, width, height)
    trim = _PICTURE_MARGIN - MARGIN
    box_with_margin = straight[trim:-trim, trim:-trim]
    side_darkness = _side_darkness(box_with_margin)
    paper = box_with_margin[MARGIN + 6 : -MARGIN - 6, MARGIN + 6 : -MARGIN - 6]
    low, middle = np.percentile(paper[::2, ::2], (10, 40))
    noise = float(0.05 + 5 * (middle - low))
    has_border = min(side_darkness) > max(0.06, 0.3 * max(side_darkness))
    if not has_border:
        expected = np.array(Rectangle(padding, padding, width, height).corners())
        straight = _straighten(area, expected, width, height)
    picture = (255 * (1 - straight)).astype(np.uint8)
    return BoxInk(
        _without_border(box_with_margin),
        picture,
        has_border,
        float(np.median(side_darkness)),
        noise,
    )


def _darkness(image: GreyImage) -> Darkness:
    """Returns how much darker each pixel is than the paper around it."""
    smooth = cv2.GaussianBlur(image, (0, 0), 0.7)
    paper = cv2.morphologyEx(
        cv2.GaussianBlur(image, (0, 0), 1.5), cv2.MORPH_CLOSE, np.ones((65, 65), np.uint8)
    )
    # The small window follows a shadow's edge, and the large one keeps a filled tick box dark.
    local = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((21, 21), np.uint8))
    lit = np.where(local < 0.5 * paper, paper, np.minimum(local, paper)).astype(np.float32)
    darkness = 1 - smooth / np.maximum(lit, 1)
    result: Darkness = np.clip(darkness - np.median(darkness[::4, ::4]), 0, 1)
    return result


def _find_corners(area: Darkness, width: int, height: int, padding: int) -> Points:
    """Returns the corners, by finding the shift that best fits all four sides, then each side."""
    capped = np.minimum(area, 0.35)  # so that heavy writing does not outweigh a thin border
    horizontal = cv2.blur(cv2.dilate(capped, np.ones((5, 1), np.uint8)), (width, 3))
    vertical = cv2.blur(cv2.dilate(capped, np.ones((1, 5), np.uint8)), (3, height))
    start, size = padding - _SEARCH, 2 * _SEARCH + 1
    places = [(horizontal, width // 2, 0), (horizontal, width // 2, height)]
    places += [(vertical, 0, height // 2), (vertical, width, height // 2)]
    sides = np.array([lines[start + y :, start + x :][:size, :size] for lines, x, y in places])
    _, _, _, (x, y) = cv2.minMaxLoc(sides.sum(axis=0) + 2 * sides.min(axis=0))
    left, top = start + x, start + y
    rows = [_fit_side(area, position, left, width) for position in (top, top + height)]
    columns = [_fit_side(area.T, position, top, height) for position in (left, left + width)]
    corners = []
    for row, column in ((0, 0), (0, 1), (1, 1), (1, 0)):
        (row_slope, row_start), (column_slope, column_start) = rows[row], columns[column]
        position = (column_slope * row_start + column_start) / (1 - column_slope * row_slope)
        corners.append((position, row_slope * position + row_start))
    return np.array(corners)


def _fit_side(area: Darkness, row: int, left: int, length: int) -> tuple[float, float]:
    """Returns the slope and intercept of the most evenly dark line near a row."""
    offsets = np.linspace(-0.46, 0.46, 24)
    columns = (left + length * (offsets + 0.5)).astype(int)
    tilt = min(2 * _SIDE_SEARCH, length // 14)
    rises = np.linspace(-tilt, tilt, 2 * tilt + 1)
    shifts = np.arange(-_SIDE_SEARCH, _SIDE_SEARCH + 1)
    rows = np.rint(row + shifts[:, None, None] + rises[:, None] * offsets).astype(int)
    samples = np.sort(area[rows, columns], axis=2)
    scores = samples[..., :15].mean(axis=2)  # the lighter part, which writing does not cover
    weights = np.maximum(scores - 0.85 * scores.max(), 0) + 1e-12
    shift = float(weights.sum(axis=1) @ shifts / weights.sum())
    slope = float(weights.sum(axis=0) @ rises / weights.sum()) / length
    return slope, row + shift - slope * (left + length / 2)


def _straighten(area: Darkness, corners: Points, width: int, height: int) -> Darkness:
    wanted = Rectangle(_PICTURE_MARGIN, _PICTURE_MARGIN, width, height).corners()
    transform = cv2.getPerspectiveTransform(
        corners.astype(np.float32), np.array(wanted, np.float32)
    )
    size = (width + 2 * _PICTURE_MARGIN + 1, height + 2 * _PICTURE_MARGIN + 1)
    return cv2.warpPerspective(area, transform, size)


def _side_darkness(box_with_margin: Darkness) -> list[float]:
    """Returns how dark the printed border is along each of the four sides."""
    return [
        float(np.percentile(side[MARGIN - 2 : MARGIN + 3, MARGIN:-MARGIN].max(axis=0), 30))
        for side in (
            box_with_margin,
            box_with_margin[::-1],
            box_with_margin.T,
            box_with_margin.T[::-1],
        )
    ]


def _without_border(box_with_margin: Darkness) -> Darkness:
    """Returns the ink without the long lines near each side. A point that touches one stays."""
    border = np.zeros_like(box_with_margin)
    for source, target in ((box_with_margin, border), (box_with_margin.T, border.T)):
        length = min(pixels(9), source.shape[1] - 2 * MARGIN - 6) | 1
        for rows in (slice(0, MARGIN + 8), slice(-MARGIN - 8, None)):
            strip = np.ascontiguousarray(source[rows])
            joined = cv2.morphologyEx(strip, cv2.MORPH_CLOSE, np.ones((1, 7), np.uint8))
            lines = cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones((1, length), np.uint8))
            target[rows] = np.maximum(target[rows], cv2.dilate(lines, np.ones((3, 5), np.uint8)))
    result: Darkness = np.clip(box_with_margin - 1.3 * border, 0, 1)
    return result
