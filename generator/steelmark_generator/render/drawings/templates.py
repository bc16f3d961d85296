"""Loads the templates in `templates/drawings`, and holds the functions that they may call."""

import math
from collections.abc import Iterable
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.drawings.labels import millimetres
from steelmark_generator.render.drawings.layout import Point

MOST_DRAWN = 120  # bolts in a line, or other things that are counted


def drawing_template(name: str) -> Template:
    """Returns a template, which draws by calling a view's methods. What it prints is not used."""
    return _environment().get_template(name)


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(data_folder("templates") / "drawings")
    templates = Environment(loader=loader, undefined=StrictUndefined, auto_reload=False)
    templates.filters["mm"] = millimetres
    templates.globals.update(math=math, min=min, max=max, spaced=spaced, xy=_points)
    templates.globals.update(smooth=_smooth, arc=_arc, outline_around=outline_around)
    return templates


def spaced(count: float, pitch: float, first: float | None = None) -> list[float]:
    """The places of things at a pitch, starting at `first` or else centred on zero."""
    if (whole := math.ceil(count)) > MOST_DRAWN:
        raise ValueError(f"{whole} things are too many to draw")
    start = -(whole - 1) * pitch / 2 if first is None else first
    return [start + index * pitch for index in range(whole)]


def outline_around(points: Iterable[Point]) -> list[Point]:
    """The convex outline of some points, such as a gusset's around the ends of its members."""

    def half(ordered: Iterable[Point]) -> list[Point]:
        kept: list[Point] = []
        for x, y in ordered:
            while len(kept) > 1:
                (x1, y1), (x2, y2) = kept[-2:]
                if (x2 - x1) * (y - y1) > (y2 - y1) * (x - x1):
                    break
                kept.pop()
            kept.append((x, y))
        return kept[:-1]

    from_left = sorted(points)
    return half(from_left) + half(reversed(from_left))


def _points(*numbers: float) -> list[Point]:
    """Points, from their x and y in turn."""
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _smooth(*numbers: float) -> list[Point]:
    """A smooth curve through points, which are given by their x and y in turn."""
    through = [complex(*point) for point in _points(*numbers)]
    padded = [2 * through[0] - through[1], *through, 2 * through[-1] - through[-2]]
    curve = [
        b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
        for a, b, c, d in zip(padded, padded[1:], padded[2:], padded[3:], strict=False)
        for t in spaced(8, 1 / 8, 0)
    ]
    return [(point.real, point.imag) for point in (*curve, through[-1])]


def _arc(x: float, y: float, radius: float, start: float, end: float) -> list[Point]:
    """An arc about x, y between two angles, in degrees."""
    angles = map(math.radians, spaced(13, (end - start) / 12, start))
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]
