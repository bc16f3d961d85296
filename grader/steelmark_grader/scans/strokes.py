"""Measuring the shape of writing: its separate marks, points, gaps and crossings-out.

The recognition model reads through a crossing-out and may skip a point, so these are checked on
the ink itself. Lengths are compared with the height of the digits.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from steelmark_grader.scans.borders import MARGIN, BoxInk
from steelmark_grader.scans.images import Darkness, Mask, pixels


class Blob(NamedTuple):
    """The bounds and area, in pixels, of one connected piece of ink."""

    left: int
    top: int
    width: int
    height: int
    area: int

    @property
    def right(self) -> int:
        """The first column after the ink."""
        return self.left + self.width

    @property
    def bottom(self) -> int:
        """The first row below the ink."""
        return self.top + self.height

    @property
    def middle(self) -> float:
        """The middle column."""
        return self.left + self.width / 2


@dataclass(frozen=True)
class Writing:
    """The ink of one box, separated from the paper."""

    inside: Mask  # the same size as `BoxInk.ink`
    outside: int  # pixels of ink beyond the border
    darkness: float  # of the strokes
    faint: bool


def find_writing(box: BoxInk) -> Writing:
    """Returns the ink in and around a box."""
    interior = np.s_[MARGIN + 2 : -MARGIN - 2, MARGIN + 2 : -MARGIN - 2]
    values = box.ink[interior]
    marked = values[values > box.noise]
    darkness = float(np.percentile(marked, 85)) if marked.size >= 12 else 0.0
    threshold = max(box.noise, 0.42 * darkness)
    inside = np.zeros(box.ink.shape, np.uint8)
    inside[interior] = values > threshold
    labels, areas = _labelled(inside)
    keep = (areas >= 4) & np.isin(
        np.arange(len(areas)), labels[box.ink > max(1.3 * box.noise, 0.5 * darkness)]
    )
    inside *= keep[labels]
    palest = max(box.noise, 0.2 * darkness)
    inside[interior] |= _pale_spots(values, inside[interior], palest, 6, 1.4)
    if inside.any():  # blur may join a small point to its digit, until the threshold is raised
        for level in (1, 1.3, 1.7):
            inside[interior] |= _pale_spots(values, inside[interior], level * palest, 3, 1.1)
    outside = box.ink > max(threshold, 0.4 * box.border_darkness)
    edge = MARGIN - pixels(0.4)
    outside[edge:-edge, edge:-edge] = False
    faint = darkness < max(0.2, 0.62 * min(box.border_darkness, 0.7))
    return Writing(inside, int(outside.sum()), darkness, faint)


def _labelled(mask: Mask) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Returns the number of the connected piece at each pixel (0 is paper), and their areas."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask)
    return np.asarray(labels, np.int32), np.asarray(stats[:, cv2.CC_STAT_AREA], np.int32)


def _pale_spots(
    ink: Darkness, strokes: Mask, threshold: float, least_area: int, peak_ratio: float
) -> Mask:
    """Returns the pale marks apart from the strokes, since blur makes a small point pale."""
    labels, areas = _labelled((ink > threshold).astype(np.uint8))
    peaked = np.isin(np.arange(len(areas)), labels[ink > peak_ratio * threshold])
    keep = (areas >= least_area) & peaked
    keep[0] = keep[labels[strokes > 0]] = False
    spots: Mask = keep[labels].astype(np.uint8)
    return spots


def cropped_line(ink: Darkness, mask: Mask, darkness: float) -> Darkness:
    """Returns the writing alone, cropped to its ink and at full contrast."""
    widened = cv2.dilate(mask, np.ones((3, 3), np.uint8))
    x, y, width, height = cv2.boundingRect(widened)
    line: Darkness = (ink * widened)[y : y + height, x : x + width] / darkness
    return np.clip(line * 1.15 - 0.15, 0, 1)


@dataclass(frozen=True)
class LineShape:
    """The pieces of a line of writing, sorted by their size and place."""

    height: float  # of a digit
    blobs: list[Blob]  # every piece, from left to right
    figures: list[Blob]  # each is a digit, or digits that touch
    points: list[Blob]  # small marks between figures or before them
    minus: bool


def line_shape(mask: Mask) -> LineShape:
    """Returns the figures, points and sign in a mask that has some ink."""
    blobs = sorted(Blob(*row) for row in cv2.connectedComponentsWithStats(mask)[2][1:].tolist())
    tallest = max(blob.height for blob in blobs)
    height = float(np.median([blob.height for blob in blobs if blob.height >= 0.55 * tallest]))
    tall = [blob for blob in blobs if blob.height >= 0.55 * height]
    commas = _commas(tall)
    figures = [blob for blob in tall if blob not in commas]
    small = [blob for blob in blobs if blob not in tall]
    dashes = [blob for blob in small if _is_minus(blob, figures[0], height)]
    points = [blob for blob in small if blob not in dashes and _is_point(blob, figures, height)]
    return LineShape(height, blobs, figures, points + commas, bool(dashes))


def _commas(tall: list[Blob]) -> list[Blob]:
    """Returns the pieces as tall as a digit that are lower and smaller than both neighbours."""
    return [
        blob
        for before, blob, after in zip(tall, tall[1:], tall[2:], strict=False)
        if all(blob.top > other.top + 0.6 * other.height for other in (before, after))
        and blob.area < min(before.area, after.area)
    ]


def _is_minus(blob: Blob, first_figure: Blob, height: float) -> bool:
    return blob.middle < first_figure.left and blob.width >= max(0.25 * height, 1.7 * blob.height)


def _is_point(blob: Blob, figures: list[Blob], height: float) -> bool:
    if blob.width > 0.7 * height or blob.middle > figures[-1].middle:
        return False
    nearest = min(figures, key=lambda figure: abs(figure.middle - blob.middle))
    level = (blob.top + blob.height / 2 - nearest.top) / nearest.height
    beside = not nearest.left < blob.middle < nearest.right
    return level > 0.95 or (level > 0.35 and beside and blob.width <= 0.45 * height)


def is_hooked_one(mask: Mask, figure: Blob) -> bool:
    """Returns whether a figure that the model calls 7 is shaped like a 1 with an upstroke.

    The top of a 7 is nearly level, and its stem may be crossed. The upstroke of a 1 is steep.
    """
    ink = mask[figure.top : figure.bottom, figure.left : figure.right]
    upper = ink[: round(0.65 * figure.height)]
    edge = upper.argmax(axis=0)[upper.any(axis=0)]
    rising = edge[: int(np.flatnonzero(edge <= 1)[-1]) + 1]
    step = max(2, len(rising) // 3)
    if len(rising) <= step or np.median(rising[:-step] - rising[step:]) < 0.3 * step:
        return False
    rows = ink[round(0.38 * figure.height) : round(0.85 * figure.height)]
    widths = [len(row.tobytes().rstrip(b"\0").rsplit(b"\0")[-1]) for row in rows]  # of the stem
    return bool(max(widths) <= 2.2 * np.median(widths))


def has_two_numbers(shape: LineShape, has_space: bool) -> bool:
    """Returns whether the writing has a wide gap, or one figure above another.

    A narrower gap counts if the model also read a space between two digits.
    """
    right_edge, gaps = shape.blobs[0].right, []
    for before, blob in pairwise(shape.blobs):
        if blob.left > right_edge:
            between_figures = before in shape.figures and blob in shape.figures
            gaps.append((blob.left - right_edge) / shape.height * (1 if between_figures else 0.6))
        right_edge = max(right_edge, blob.right)
    *other_gaps, widest = sorted(gaps) or [0.0]
    usual_gap = float(np.median(other_gaps)) if other_gaps else 0.36
    stacked = any(
        a.bottom <= b.top + 1 and min(a.right, b.right) - max(a.left, b.left) > -shape.height
        for a in shape.figures
        for b in shape.figures
    )
    limit = max(0.5, 1.6 * usual_gap) if has_space else max(0.68, 2.5 * usual_gap)
    return stacked or widest > min(1.2, limit)


def has_raised_ending(shape: LineShape) -> bool:
    """Returns whether the last figure stands high above the one before, as a power does."""
    large = [blob for blob in shape.blobs if blob.height >= 0.3 * shape.height]
    large = [blob for blob in large if blob not in shape.points]
    return any(
        last.bottom < before.bottom - 0.5 * before.height
        and last.top < before.top - 0.15 * before.height
        and last.left >= before.right - 2
        for before, last in pairwise(large[-2:])
    )


def is_struck_through(darkness: Darkness, mask: Mask, shape: LineShape) -> bool:
    """Returns whether a long, nearly straight line runs through the writing."""
    x, y, width, height = cv2.boundingRect(mask)
    # Only the middle of each stroke counts, since blur joins digits that stand close together.
    middle = darkness >= 0.66 * cv2.dilate(darkness, np.ones((5, 5), np.uint8))
    ink = (mask * middle)[y : y + height, x : x + width]
    # A digit's own strokes are shorter than this, unless the digit is all that there is.
    least_length = int(np.clip(0.95 * width, 0.95 * shape.height, 1.9 * shape.height))
    if max(blob.width for blob in shape.blobs) < least_length:
        return False
    thick = cv2.dilate(ink, np.ones((2 + least_length // 48, 1), np.uint8))
    for slope in np.arange(-0.9, 0.91, 0.05):
        rise = abs(slope) * width
        shear = np.array([[1, 0, 0], [slope, 1, rise if slope < 0 else 0]])
        sheared = cv2.warpAffine(thick, shear, (width, height + int(rise) + 1))
        if cv2.erode(sheared, np.ones((1, least_length), np.uint8), borderValue=(0,)).any():
            return True
    return False


def is_lone_digit_struck(mask: Mask, shape: LineShape) -> bool:
    """Returns whether a straight line at any angle crosses a digit and leaves on both sides."""
    x, y, width, height = cv2.boundingRect(mask)
    side = int(np.hypot(width, height)) + 4
    line_kernel = np.ones((1, max(3, round(0.6 * shape.height)) | 1), np.uint8)
    for angle in range(-72, 73, 4):
        turn = cv2.getRotationMatrix2D((x + width / 2, y + height / 2), angle, 1)
        turn[:, 2] = turn[:, 2] + np.array([side - width, side - height]) / 2 - (x, y)
        turned = cv2.warpAffine(mask, turn, (side, side))
        lengths = cv2.morphologyEx(turned, cv2.MORPH_OPEN, line_kernel).sum(axis=1)
        row = int(np.median(np.flatnonzero(lengths >= 0.9 * lengths.max())))
        above, below = turned[: max(row - 4, 0)], turned[row + 5 :]
        if lengths.max() and min(above.sum(), below.sum()) >= 0.1 * turned.sum():
            line = np.flatnonzero(turned[row])
            nearby = np.flatnonzero(above[-4:].any(axis=0) | below[:4].any(axis=0))
            if nearby.size and min(nearby[0] - line[0], line[-1] - nearby[-1]) >= 3:
                return True
    return False


def is_scribbled(mask: Mask, shape: LineShape, digits: int) -> bool:
    """Returns whether there is more ink, or more enclosed paper, than this many digits have."""
    outlines, tree = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    length = sum(cv2.arcLength(outline, True) for outline in outlines) / 2
    holes = np.bincount([parent for parent in tree[0][:, 3] if parent >= 0], minlength=1)
    thickest = cv2.distanceTransform(mask, cv2.DIST_L2, 3).max()
    largest = max(shape.blobs, key=lambda blob: blob.area)
    all_joined = largest.area > 0.9 * mask.sum() and largest.width > 1.15 * shape.height
    return bool(
        (all_joined and largest.area > 0.46 * largest.width * largest.height)
        or length > (3.3 * digits + 1) * shape.height
        or holes.max() > 4
        or thickest > max(pixels(1.0), 0.25 * shape.height)
    )
