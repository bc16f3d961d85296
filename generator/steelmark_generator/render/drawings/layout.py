"""Scales the views of a drawing, places their dimensions and notes, and writes the SVG.

A view's parts are in millimetres with y upwards. All else here is in the SVG's units, y downwards.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Literal, NamedTuple

from markupsafe import Markup, escape

from steelmark_generator.render.html import render

Point = tuple[float, float]
Side = Literal["above", "below", "left", "right"]

INK = "#111"
_PAGE_WIDTH, _MARGIN, _GAP = 480.0, 4.0, 16.0
_LINE_HEIGHT, _DIMENSION_GAP = 15.0, 20.0
_NARROW_LETTERS = frozenset(" .,:;()fijlrtI-/")


class Drawing(NamedTuple):
    """A picture in a solution, with the words above and below it."""

    title: str
    svg: Markup
    remark: str = ""


class Outline(NamedTuple):
    """A line, a closed shape or a circle. Its `symbol` is path data that is not scaled."""

    points: Sequence[Point]
    style: str  # SVG attributes
    is_closed: bool = False
    radius: float = 0.0
    symbol: str = ""


class Caption(NamedTuple):
    """Words, and their colour."""

    words: str
    colour: str = INK

    @property
    def width(self) -> float:
        """About how wide the words are."""
        return sum(3.9 if c in _NARROW_LETTERS else 8.4 if c.isupper() else 6.5 for c in self.words)


class DimensionChain(NamedTuple):
    """Dimensions end to end, outside the parts."""

    stops: Sequence[float]
    captions: Sequence[Caption]
    side: Side


class Callout(NamedTuple):
    """Words outside the parts with a leader to a point, or else at a `shift` from the point."""

    point: Point
    caption: Caption
    side: Side
    shift: Point | None = None
    angle: float = 0.0


@dataclass
class ViewContents:
    """All that one view shows, and the most room that its parts may take."""

    title: str
    width: float
    height: float
    outlines: list[Outline] = field(default_factory=list)
    chains: list[DimensionChain] = field(default_factory=list)
    callouts: list[Callout] = field(default_factory=list)


class _Extent(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "_Extent":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    def overlaps(self, other: "_Extent") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class _PlacedNote(NamedTuple):
    cost: float  # lower is better
    words: _Extent
    leader: list[Point]
    caption: Caption


def _path(points: Iterable[Point]) -> str:
    return "M" + " ".join(f"{x:z.1f} {y:z.1f}" for x, y in points)


def _with_subscripts(words: str) -> str:
    """The words as SVG text, with the end of a symbol such as `f_cd` lowered."""
    lowered = r'<tspan dy="3" font-size="10">\1</tspan><tspan dy="-3">\2</tspan>'
    return re.sub(r"_([^\W_²]+)([^_]*?)(?=_|$)", lowered, str(escape(words)))


class _PlacedView:
    """One view as SVG elements, with the room that they take."""

    def __init__(self, view: ViewContents) -> None:
        reach = _Extent.around(
            (x + step, y + step)
            for outline in view.outlines
            for x, y in outline.points
            for step in ((-outline.radius, outline.radius) if outline.radius else (0,))
        )
        self.scale = min(
            view.width / (reach.right - reach.left or 1e-9),
            view.height / (reach.bottom - reach.top or 1e-9),
        )
        corners = [
            self._on_page((reach.left, reach.top)),
            self._on_page((reach.right, reach.bottom)),
        ]
        self.parts = parts = _Extent.around(corners)
        self.elements: list[str] = []
        self._drawn_points = corners
        self._text_extents: list[_Extent] = []
        # How far the parts and their dimensions reach on each side.
        self._edge = {
            "left": parts.left,
            "right": parts.right,
            "above": parts.top,
            "below": parts.bottom,
        }
        for outline in view.outlines:
            self._add_outline(outline)
        for chain in view.chains:
            self._add_chain(chain)
        self._add_callouts(view.callouts)
        if view.title:
            bottom = _Extent.around(self._drawn_points).bottom
            middle = (parts.left + parts.right) / 2
            self._write(Caption(view.title), middle, bottom + 17, attributes=' font-style="italic"')
        self.extent = _Extent.around(self._drawn_points)
        self.width = self.extent.right - self.extent.left

    def _on_page(self, point: Point) -> Point:
        return point[0] * self.scale, -point[1] * self.scale

    def _add_outline(self, outline: Outline) -> None:
        points = list(map(self._on_page, outline.points))
        x, y = points[0]
        if outline.radius:
            radius = max(outline.radius * self.scale, 1.6)
            element = f'circle cx="{x:z.1f}" cy="{y:z.1f}" r="{radius:.1f}"'
        else:
            element = f'path d="{_path(points)}{outline.symbol}{"Z" * outline.is_closed}"'
        if outline.symbol:
            self._drawn_points += [(x - 12, y - 12), (x + 12, y + 12)]
        self.elements.append(f"<{element} {outline.style}/>")

    def _stroke(self, data: str, colour: str) -> None:
        self.elements.append(f'<path d="{data}" stroke="{colour}" stroke-width="0.55"/>')

    def _write(
        self, caption: Caption, x: float, y: float, angle: float = 0, attributes: str = ""
    ) -> None:
        """Writes words whose baseline has its middle at x, y."""
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        corners = [
            (x + offset * cos - up * sin, y - offset * sin - up * cos)
            for offset in (-caption.width / 2, caption.width / 2)
            for up in (-3, 10.5)
        ]
        self._drawn_points += corners
        self._text_extents.append(_Extent.around(corners))
        attributes += f' transform="rotate({-angle:z.1f} {x:z.1f} {y:z.1f})"' if angle else ""
        self.elements.append(
            f'<text x="{x:z.1f}" y="{y:z.1f}" fill="{caption.colour}" stroke="none"{attributes}>'
            f"{_with_subscripts(caption.words)}</text>"
        )

    def _add_chain(self, chain: DimensionChain) -> None:
        is_level = chain.side in ("above", "below")
        outward = 1 if chain.side in ("below", "right") else -1
        start = self.parts[("left", "above", "right", "below").index(chain.side)] + 3 * outward
        line = self._edge[chain.side] + (_DIMENSION_GAP if outward > 0 else 10) * outward
        self._edge[chain.side] = line + (2 if outward > 0 else -14)

        def point(position: float, distance_out: float) -> Point:
            return (position, distance_out) if is_level else (distance_out, position)

        stops = [stop * self.scale * (1 if is_level else -1) for stop in chain.stops]
        spans = sorted(
            (min(ends), max(ends), caption)
            for ends, caption in zip(pairwise(stops), chain.captions, strict=True)
            if caption.words
        )
        for (low, high, caption), middle in zip(spans, _label_middles(spans), strict=True):
            data = _path([point(low, line), point(high, line)])
            for end in (low, high):
                data += _path([point(end, start), point(end, line + 3 * outward)])
                data += _path([point(end, line)]) + "m-2.5 2.5l5 -5"
            self._stroke(data, caption.colour)
            self._drawn_points += [point(low, line + 3), point(high, line - 3)]
            self._write(caption, *point(middle, line - 4), angle=0 if is_level else 90)

    def _add_callouts(self, callouts: Sequence[Callout]) -> None:
        for callout in callouts:
            (x, y), caption = self._on_page(callout.point), callout.caption
            if callout.shift:
                self._write(caption, x + callout.shift[0], y - callout.shift[1] + 4, callout.angle)
            elif callout.side in ("left", "right"):
                self._add_note(self._note_at_side(callout))
        for side in ("above", "below"):
            from_left = sorted(note for note in callouts if note.side == side and not note.shift)
            orders = [from_left, from_left[::-1]] if from_left[1:] else [from_left]
            layouts = map(self._notes_above_or_below, orders)
            for note in min(layouts, key=lambda notes: sum(note.cost for note in notes)):
                self._add_note(note)

    def _add_note(self, note: _PlacedNote) -> None:
        (x, y), words, colour = note.leader[0], note.words, note.caption.colour
        self._stroke(_path(note.leader), colour)
        self.elements.append(
            f'<circle cx="{x:z.1f}" cy="{y:z.1f}" r="1.3" fill="{colour}" stroke="none"/>'
        )
        self._write(note.caption, (words.left + words.right) / 2, words.bottom - 3.5)

    def _note_at_side(self, callout: Callout) -> _PlacedNote:
        """A note at the left or right, as near the level of its point as is free."""
        (x, y), outward = self._on_page(callout.point), 1 if callout.side == "right" else -1
        end, width = self._edge[callout.side] + 12 * outward, callout.caption.width
        for rows in sorted(range(-12, 13), key=abs):
            level = y + rows * _LINE_HEIGHT / 2
            corners = [(end + 2 * outward, level - 7), (end + (2 + width) * outward, level + 7)]
            if not any(map((words := _Extent.around(corners)).overlaps, self._text_extents)):
                break
        leader = [(x, y), (end - 5 * outward, level), (end, level)]
        return _PlacedNote(0, words, leader, callout.caption)

    def _notes_above_or_below(self, callouts: Sequence[Callout]) -> list[_PlacedNote]:
        """Notes above or below, each in turn where it crosses least and adds least room."""
        taken, notes = list(self._text_extents), []
        for index, callout in enumerate(callouts):
            later = [self._on_page(other.point)[0] for other in callouts[index + 1 :]]
            notes.append(note := min(self._possible_notes(callout, taken, later)))
            (foot, start), (_, level) = note.leader[1:3]
            taken += [note.words, _Extent.around([(foot - 2, start), (foot + 2, level)])]
        return notes

    def _possible_notes(
        self, callout: Callout, taken: Sequence[_Extent], later: Sequence[float]
    ) -> Iterator[_PlacedNote]:
        """The nearest free place for each lean of a leader, with the words on either side of it."""
        (x, y), parts, width = self._on_page(callout.point), self.parts, callout.caption.width
        outward, start = (1, parts.bottom) if callout.side == "below" else (-1, parts.top)
        for lean, direction in product((0, -18, 18), (1, -1)):
            foot, level = x + lean, self._edge[callout.side] + 13 * outward
            left = foot + 5 if direction > 0 else foot - 5 - width
            while any(
                map((words := _Extent(left, level - 7, left + width, level + 7)).overlaps, taken)
            ):
                level += _LINE_HEIGHT * outward
            stem = _Extent(foot - 1, min(start, level), foot + 1, max(start, level))
            crossings = sum(map(stem.overlaps, taken))
            crossings += sum(words.left - 4 < other < words.right + 4 for other in later)
            overhang = max(parts.left - words.left, words.right - parts.right, 0)
            cost = 150 * crossings + 1.5 * abs(level - start) + overhang + 1.3 * abs(lean)
            leader = [
                (x, y),
                (foot, start + 4 * outward),
                (foot, level),
                (foot + 4 * direction, level),
            ]
            yield _PlacedNote(cost, words, leader, callout.caption)


def _label_middles(spans: Sequence[tuple[float, float, Caption]]) -> list[float]:
    """Where each label of a chain stands: over its span or, if that is too short, beside it."""
    middles = [(low + high) / 2 for low, high, _ in spans]
    halves = [caption.width / 2 + 2 for *_, caption in spans]
    for index, (low, high, _) in enumerate(spans):
        if 2 * halves[index] - 3 > high - low and index in (0, len(spans) - 1):
            is_last = index == len(spans) - 1
            middles[index] = high + halves[index] if is_last else low - halves[index]
    centre = len(spans) // 2
    for index in range(centre + 1, len(spans)):
        middles[index] = max(middles[index], middles[index - 1] + halves[index - 1] + halves[index])
    for index in reversed(range(centre)):
        middles[index] = min(middles[index], middles[index + 1] - halves[index + 1] - halves[index])
    return middles


def drawing_svg(title: str, views: Sequence[ViewContents]) -> Markup:
    """The views as one SVG, side by side as far as they fit, and then in further rows."""
    rows: list[list[_PlacedView]] = []
    for view in map(_PlacedView, views):
        if (
            rows
            and sum(other.width + _GAP for other in rows[-1]) + view.width <= 1.12 * _PAGE_WIDTH
        ):
            rows[-1].append(view)
        else:
            rows.append([view])
    used = [sum(view.width + _GAP for view in row) - _GAP for row in rows]
    width, top, groups = max(_PAGE_WIDTH, max(used) + 2 * _MARGIN), _MARGIN, []
    for row, row_width in zip(rows, used, strict=True):
        spare = (width - row_width) / (len(row) + 1)
        middles = [(view.parts.top + view.parts.bottom) / 2 for view in row]
        level = top + max(
            middle - view.extent.top for middle, view in zip(middles, row, strict=True)
        )
        left = spare
        for view, middle in zip(row, middles, strict=True):
            groups.append((left - view.extent.left, level - middle, Markup("".join(view.elements))))
            left += view.width + _GAP + spare
            top = max(top, level - middle + view.extent.bottom + _GAP)
    height = top - _GAP + _MARGIN
    return Markup(render("shared/drawing.svg", title=title, size=(width, height), views=groups))
