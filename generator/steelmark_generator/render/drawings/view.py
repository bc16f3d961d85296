"""The shared parts of every drawing: plates, sections, bolts, welds, dimensions and notes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from steelmark_generator.render.drawings.labels import DesignLabels, millimetres
from steelmark_generator.render.drawings.layout import (
    INK,
    Callout,
    Caption,
    DimensionChain,
    Drawing,
    Outline,
    Point,
    Side,
    ViewContents,
    drawing_svg,
)

Section = Mapping[str, float]

_FILLS = {
    "steel": "#dde3ea",
    "plate": "#f1f3f6",
    "cut": "#8a94a0",
    "concrete": "#ece7dc",
    "white": "#fff",
    "solid": INK,
}
_LINES = {
    "line": "",
    "thin": ' stroke-width="0.5"',
    "thick": ' stroke-width="2.2"',
    "hidden": ' stroke-width="0.7" stroke-dasharray="4 2.5"',
    "centre": ' stroke-width="0.45" stroke-dasharray="9 3 2 3"',
    "weld": ' stroke-width="4.5" stroke-dasharray="1.3 1.1"',
}


class DrawingView:
    """One view, drawn in millimetres with y upwards. Later parts cover earlier ones.

    `of` names the choices that a part stands for, so that it is marked if one of them fails.
    """

    def __init__(
        self,
        contents: ViewContents,
        labels: DesignLabels | None,
        origin: Point = (0, 0),
        angle: float = 0,
    ) -> None:
        self._contents, self._labels, self._origin, self._angle = contents, labels, origin, angle
        self._cos, self._sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))

    def at(self, x: float, y: float, angle: float = 0) -> "DrawingView":
        """The same view with its origin at x, y and its axes turned anticlockwise, in degrees."""
        return DrawingView(self._contents, self._labels, self.point(x, y), self._angle + angle)

    def point(self, x: float, y: float) -> Point:
        """Where a point of these axes lies on the view's own."""
        left, up = self._origin
        return left + x * self._cos - y * self._sin, up + x * self._sin + y * self._cos

    def _toward(self, start: Point, end: Point) -> "DrawingView":
        """The same view with its origin at `start`, and its x axis through `end`."""
        return self.at(*start, math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])))

    def _caption(self, words: str, of: str) -> Caption:
        return self._labels.caption(words, of) if self._labels else Caption(words)

    def _add(
        self, points: Iterable[Point], kind: str, of: str, radius: float = 0, symbol: str = ""
    ) -> None:
        highlight = self._labels.highlight(of) if self._labels and of else None
        if kind in _FILLS:
            fill = (
                _FILLS[kind]
                if not highlight
                else highlight.colour
                if kind == "solid"
                else highlight.fill
            )
            style = f'fill="{fill}"'
        else:
            style = _LINES[kind]
        style += f' stroke="{highlight.colour}"' if highlight else ""
        placed = [self.point(x, y) for x, y in points]
        self._contents.outlines.append(Outline(placed, style, kind in _FILLS, radius, symbol))

    def shape(self, points: Sequence[Point], kind: str = "steel", of: str = "") -> None:
        """A closed shape. Its kind is a fill or a kind of line."""
        self._add([*points, points[0]], kind, of)

    def plate(
        self, x: float, y: float, width: float, height: float, kind: str = "plate", of: str = ""
    ) -> None:
        """A rectangle from the corner x, y. Its width and height may be negative."""
        self.shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], kind, of)

    def line(self, points: Sequence[Point], kind: str = "line", of: str = "") -> None:
        """A line through points: thin, thick, hidden, centre or weld."""
        self._add(points, kind, of)

    def circle(
        self, x: float, y: float, diameter: float, kind: str = "white", of: str = ""
    ) -> None:
        """A circle, such as a hole or a tube."""
        self._add([(x, y)], kind, of, radius=diameter / 2)

    def bar(
        self, start: Point, end: Point, width: float, kind: str = "steel", of: str = ""
    ) -> None:
        """A flat between two bolts or nodes, which runs on past each by half its width."""
        length = math.dist(start, end)
        self._toward(start, end).plate(-width / 2, -width / 2, length + width, width, kind, of)

    def i_section(self, section: Section, kind: str = "cut", of: str = "") -> None:
        """An I-section centred on the origin, with its web upright."""
        h, b, web = section["h"] / 2, section["b_f"] / 2, section["t_w"] / 2
        inner = h - section["t_f"]
        half = [(b, h), (b, inner), (web, inner), (web, -inner), (b, -inner), (b, -h)]
        self.shape([*half, *((-x, -y) for x, y in half)], kind, of)

    def channel(self, section: Section, toes: int = 1, kind: str = "cut", of: str = "") -> None:
        """A channel with the middle of its back at the origin, and its toes right (1) or left."""
        h, b, web = section["h"] / 2, section["b_f"] * toes, section["t_w"] * toes
        half = [(0.0, h), (b, h), (b, h - section["t_f"]), (web, h - section["t_f"])]
        self.shape([*half, *((x, -y) for x, y in reversed(half))], kind, of)

    def angle(self, across: float, up: float, t: float, kind: str = "cut", of: str = "") -> None:
        """An angle with its heel at the origin. A negative leg runs left or down."""
        x, y = math.copysign(t, across), math.copysign(t, up)
        self.shape([(0, 0), (across, 0), (across, y), (x, y), (x, up), (0, up)], kind, of)

    def member(
        self,
        start: float,
        end: float,
        depth: float,
        flange: float,
        kind: str = "steel",
        of: str = "",
    ) -> None:
        """An I-section or channel from the side, with its axis along x."""
        self.plate(start, -depth / 2, end - start, depth, kind, of)
        for y in (depth / 2 - flange, flange - depth / 2):
            self.line([(start, y), (end, y)], "thin", of)

    def bolts(self, xs: Iterable[float], ys: Sequence[float], d: float, of: str = "") -> None:
        """Bolts seen end on, one at each x for each y."""
        for x in xs:
            for y in ys:
                self.circle(x, y, d, "solid", of)

    def bolt_side(self, x: float, low: float, high: float, d: float, of: str = "") -> None:
        """A bolt seen from the side, upright through plies from `low` to `high`."""
        self.plate(x - d / 2, low - d, d, high - low + d, "white", of)
        self.plate(x - 0.8 * d, high, 1.6 * d, 0.6 * d, "cut", of)
        self.plate(x - 0.8 * d, low, 1.6 * d, -0.7 * d, "cut", of)

    def weld(self, points: Sequence[Point], of: str = "") -> None:
        """A run of weld, seen from above."""
        self.line(points, "weld", of)

    def fillet(self, x: float, y: float, across: float, up: float, of: str = "") -> None:
        """A fillet weld in section, with its root at x, y. A negative leg runs left or down."""
        self.shape([(x, y), (x + across, y), (x, y + up)], "solid", of)

    def break_line(self, start: Point, end: Point) -> None:
        """The line that shows where a member is cut short."""
        length = math.dist(start, end)
        shares = [(-0.1, 0), (0.44, 0), (0.48, 0.05), (0.52, -0.05), (0.56, 0), (1.1, 0)]
        self._toward(start, end).line([(a * length, b * length) for a, b in shares], "thin")

    def arrow(self, start: Point, end: Point) -> None:
        """A force, with its head at `end`."""
        (x1, y1), (x2, y2) = self.point(*start), self.point(*end)
        length = math.dist(start, end)
        x, y = (x2 - x1) / length, (y1 - y2) / length
        head = f"l{-8 * x - 3 * y:.1f} {3 * x - 8 * y:.1f}l{6 * y:.1f} {-6 * x:.1f}"
        self.line([start, end])
        self._add([end], "solid", "", symbol=head)

    def support(self, x: float, y: float) -> None:
        """A simple support under a point."""
        self._add([(x, y)], "white", "", symbol="l-6 10h12")

    def _chain(self, stops: Sequence[float], labels: Sequence[str], side: Side, of: str) -> None:
        written = list(labels) + [""] * (len(stops) - 1 - len(labels))
        captions = [
            Caption("") if words == "-" else self._caption(words or millimetres(abs(b - a)), of)
            for (a, b), words in zip(pairwise(stops), written, strict=True)
        ]
        self._contents.chains.append(DimensionChain(stops, captions, side))

    def across(
        self, xs: Sequence[float], labels: Sequence[str] = (), side: Side = "below", of: str = ""
    ) -> None:
        """Level dimensions between each x and the next. A label "" is the length, and "-" none."""
        self._chain([self.point(x, 0)[0] for x in xs], labels, side, of)

    def upright(
        self, ys: Sequence[float], labels: Sequence[str] = (), side: Side = "left", of: str = ""
    ) -> None:
        """Upright dimensions between each y and the next, labelled as in `across`."""
        self._chain([self.point(0, y)[1] for y in ys], labels, side, of)

    def note(self, x: float, y: float, words: str, side: Side = "above", of: str = "") -> None:
        """Words outside the view, with a leader to x, y."""
        self._contents.callouts.append(Callout(self.point(x, y), self._caption(words, of), side))

    def text(self, x: float, y: float, words: str, up: float = 0, of: str = "") -> None:
        """Words along these axes, centred on x, y and then raised by `up` units of the page."""
        angle = (self._angle + 89) % 180 - 89  # never upside down
        shift = (-up * self._sin, up * self._cos)
        caption = self._caption(words, of)
        self._contents.callouts.append(Callout(self.point(x, y), caption, "above", shift, angle))


class Canvas:
    """Collects the views of one drawing. Without `labels`, words are written as they are given."""

    def __init__(self, labels: DesignLabels | None = None) -> None:
        self._labels, self._views = labels, list[ViewContents]()

    def view(self, title: str = "", width: float = 300, height: float = 150) -> DrawingView:
        """Starts a view, whose parts are scaled to fit this size on the page."""
        self._views.append(contents := ViewContents(title, width, height))
        return DrawingView(contents, self._labels)

    def finish(self, title: str, remark: str = "") -> Drawing:
        """Returns the drawing of all the views."""
        return Drawing(title, drawing_svg(title, self._views), remark)
