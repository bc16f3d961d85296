"""Generated handwriting and photographs, for the demo, the tests and the benchmark."""

from collections.abc import Iterable, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from steelmark_generator.render import geometry
from steelmark_generator.render.geometry import PageCode, Rectangle
from steelmark_grader.scans.images import GreyImage, Points, jpeg, pixels

Strokes = list[Points]  # digits are 100 units high, and y runs down

# The points that the pen passes through. A semicolon lifts it, or turns a sharp corner.
_SHAPES = {
    "0": "30,0 4,22 2,76 28,100 54,76 54,22 26,0",
    "1": "0,16 16,0; 16,0 14,100",
    "2": "2,22 24,0 54,12 48,48 2,100; 2,100 58,98",
    "3": "4,12 30,0 54,16 46,40 22,48; 22,48 54,58 56,88 26,102 2,88",
    "4": "36,0 0,66; 0,66 60,66; 44,20 42,100",
    "5": "54,0 10,2; 10,2 6,46; 6,46 36,34 60,62 44,102 0,90",
    "6": "46,0 14,22 0,74 24,104 56,84 48,48 6,62",
    "7": "0,2 56,0; 56,0 34,46 20,100",
    "8": "30,0 0,12 10,42 56,62 54,98 4,100 2,64 48,40 56,8 30,0",
    "9": "52,12 24,-4 -2,24 14,56 52,34; 54,8 52,60 36,100",
    ".": "4,95 7,98 4,99",
    "-": "0,54 42,52",
    "×": "0,40 44,92; 44,40 0,92",
    "k": "2,0 0,100; 42,42 2,72; 10,66 44,100",
    "N": "0,100 2,0; 2,0 54,100; 54,100 56,0",
    "m": "0,48 0,100; 0,66 18,42 32,56 32,100; 32,66 50,42 64,56 64,100",
}


def generated_strokes(text: str, random: Generator) -> Strokes:
    """Returns pen strokes that spell text in the characters `0-9 . - × k N m`, spaces and `^`."""
    written: Strokes = []
    x, slant, raised = 0.0, random.uniform(-0.03, 0.2), False
    for character in text:
        if character in " ^":
            x, raised = x + 45 * (character == " "), character == "^"
            continue
        lines = [
            np.array([point.split(",") for point in line.split()], float)
            for line in _SHAPES[character].split(";")
        ]
        size = random.uniform(0.94, 1.06, 2) * (0.6 if raised else 1)
        origin = (x, random.normal(0, 2) - 28 * raised)
        placed = [
            _rounded(line + random.normal(0, 1, line.shape)) * size + origin for line in lines
        ]
        x = max(line[:, 0].max() for line in placed) + random.uniform(20, 30)
        written += placed
    return [line - np.outer(line[:, 1], (slant, 0)) for line in written]


def _rounded(line: Points) -> Points:
    for _ in range(3):
        cuts = np.stack([3 * line[:-1] + line[1:], line[:-1] + 3 * line[1:]], axis=1) / 4
        line = np.vstack([line[:1], cuts.reshape(-1, 2), line[-1:]])
    return line


def fitted(written: Strokes, box: Rectangle, random: Generator) -> Strokes:
    """Returns the strokes in mm on the page, at a random size and place within the box."""
    points = np.concatenate(written)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1)
    room = np.array([box.width - 3, box.height - 1.6])
    scale = min(random.uniform(0.042, 0.07), *(room / size))
    spare = (room - size * scale) * (random.uniform(0, 0.7), random.uniform(0.15, 0.95))
    origin = np.array([box.x + 1.5, box.y + 0.8]) + spare
    return [(line - low) * scale + origin for line in written]


def draw_strokes(page: GreyImage, lines: Strokes, *, grey: int = 45, width: float = 0.4) -> None:
    """Draws strokes, given in mm, on a picture of a whole A4 page at any resolution."""
    fine = 4  # drawn larger and shrunk, since OpenCV's line widths are whole pixels
    scale = page.shape[1] / geometry.PAGE_WIDTH
    points = np.concatenate(lines) * scale
    left, top = np.maximum(points.min(axis=0) - scale - 2, 0).astype(int)
    right, bottom = (points.max(axis=0) + scale + 2).astype(int)
    area = page[top:bottom, left:right]
    cover = np.zeros((area.shape[0] * fine, area.shape[1] * fine), np.uint8)
    for line in lines:
        path = ((np.vstack([line, line[-1:]]) * scale - (left, top)) * fine).astype(np.int32)
        cv2.polylines(cover, [path], False, (255,), max(1, round(width * scale * fine) - 1))
    share = cv2.resize(cover, area.shape[::-1], interpolation=cv2.INTER_AREA) / 255
    area[:] = np.minimum(area, 255 - share * (255 - grey))


def write_number(page: GreyImage, box: Rectangle, text: str, random: Generator) -> None:
    """Writes generated handwriting in a box, on a picture of a whole A4 page."""
    draw_strokes(page, fitted(generated_strokes(text, random), box, random))


def tick_strokes(box: Rectangle, random: Generator) -> Strokes:
    """Returns a tick for a box, in mm on the page. Its tail may leave the box."""
    tail = random.uniform(0.85, 1.2)
    line = np.array([(0.2, 0.5), (0.4, 0.78), (tail, 1 - tail)]) + random.normal(0, 0.03, (3, 2))
    return [line * (box.width, box.height) + (box.x, box.y)]


def blank_page(code: PageCode, boxes: Iterable[Rectangle]) -> GreyImage:
    """Returns a page with its corner marks, its code and empty boxes, but no questions."""
    page = np.full((pixels(geometry.PAGE_HEIGHT), pixels(geometry.PAGE_WIDTH)), 255, np.uint8)
    for corner, place in enumerate(geometry.CORNER_MARKS):
        _draw_cells(page, geometry.mark_cells(corner), place)
    _draw_cells(page, geometry.code_cells(code), geometry.CODE_SQUARE)
    for box in boxes:
        outline = np.array([*box.corners(), box.corners()[0]])
        draw_strokes(page, [outline], grey=20, width=geometry.BORDER_WIDTH)
    return page


def _draw_cells(page: GreyImage, cells: Sequence[Sequence[int]], place: Rectangle) -> None:
    x, y, side, _ = map(pixels, place)
    picture = np.array([[20 if cell else 255 for cell in row] for row in cells], np.uint8)
    page[y : y + side, x : x + side] = cv2.resize(
        picture, (side, side), interpolation=cv2.INTER_NEAREST_EXACT
    )


def photograph(
    page: GreyImage, random: Generator, *, long_side: int = 2000, quality: int = 60, curl: float = 2
) -> bytes:
    """Returns a JPEG of the page on a desk: curled by `curl` mm, tilted, shadowed and noisy."""
    height, width = page.shape
    size = np.array([long_side * 3 // 4, long_side])
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
    corners = ((outline - 0.5) * (0.82, 0.87) + 0.5 + random.uniform(-0.045, 0.045, (4, 2))) * size
    to_page = cv2.getPerspectiveTransform(corners.astype(np.float32), outline.astype(np.float32))
    grid = np.stack(np.meshgrid(*(np.arange(n, dtype=np.float32) for n in size)), axis=-1)
    u, v = cv2.split(cv2.perspectiveTransform(grid, to_page))
    bend = (random.uniform(0.5, 1, 2) * random.choice([-1, 1], 2) * curl).tolist()
    x = (u + bend[0] / geometry.PAGE_WIDTH * np.sin(np.pi * v)) * width
    y = (v + bend[1] / geometry.PAGE_HEIGHT * np.sin(np.pi * u) * (0.4 + 0.6 * v)) * height
    softened = cv2.GaussianBlur(page, (0, 0), 0.4 * height / long_side)
    photo: Any = cv2.remap(softened, x, y, cv2.INTER_LINEAR, borderValue=(90,)).astype(np.float32)
    a, b, c, d = random.uniform(-1, 1, 4).tolist()
    shadow = np.clip(((u - 0.5) * a + (v - 0.5) * b) * 60, 0, 1)
    photo *= (0.82 + 0.12 * (c * (u - 0.5) + d * (v - 0.5))) * (1 - 0.35 * shadow)
    photo = cv2.GaussianBlur(photo, (0, 0), random.uniform(0.5, 0.9))
    photo += 4 * random.standard_normal(photo.shape, np.float32)
    turned = np.rot90(np.clip(photo, 0, 255).astype(np.uint8), int(random.integers(4)))
    return jpeg(np.ascontiguousarray(turned), quality)
