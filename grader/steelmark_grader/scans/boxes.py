"""Reading number boxes, section names and tick boxes on a squared page, without the key."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import cv2
import numpy as np

from steelmark_generator.render.geometry import Rectangle
from steelmark_generator.render.layout import PrintedBox
from steelmark_grader.scans import strokes
from steelmark_grader.scans.borders import MARGIN, BoxInk, cut_box
from steelmark_grader.scans.images import Darkness, GreyImage, Mask, jpeg, pixels
from steelmark_grader.scans.readings import BoxDoubt, BoxReading, CandidateReading
from steelmark_grader.scans.recogniser import LineReading, LineView, read_line
from steelmark_grader.scans.records import StepKey
from steelmark_grader.scans.strokes import LineShape, Writing

# The last view is used only where the first two leave any doubt.
_VIEWS = (LineView(3, 1.2, 0, 2.2), LineView(6, 0.95, 0.3, 1), LineView(8, 0.9, 0, 1))
_LEAST_INK = 14  # pixels; less is dust
_CROP_MARGIN = 4.0  # mm
# Such as ISMB350 or ISA75X75X6. The model may take a plain I for a 1, and mix up S and 5.
_SECTION_NAME = re.compile(r"[I1L|]5([JLMWH]B|[JLM]C|A)(\d{2,3}(?:X\d{1,3}){0,2})")
# The readings, and whether each kind of doubt applies.
_CandidatesAndDoubts = tuple[list[CandidateReading], dict[BoxDoubt, bool]]


def read_boxes(page: GreyImage, boxes: Iterable[PrintedBox]) -> dict[StepKey, BoxReading]:
    """Returns what each box on a squared page holds. A space for a drawing is seen, not read."""
    return {(box.question, box.step): _read_by_kind(page, box) for box in boxes}


def _read_by_kind(page: GreyImage, box: PrintedBox) -> BoxReading:
    if box.kind == "space":
        is_blank = strokes.find_writing(cut_box(page, box.area)).inside.sum() < _LEAST_INK
        return BoxReading(_crop_picture(page, box.area), bool(is_blank), (), ())
    if box.kind == "ticks":
        return read_tick_boxes(page, box.tick_areas)
    if box.kind == "text":
        return _read_box(page, box.area, _read_section_name)
    return read_number_box(page, box.area, box.unit)


def read_number_box(page: GreyImage, place: Rectangle, unit: str = "") -> BoxReading:
    """Returns what is written in a number box.

    `unit` is the one printed beside the box. A student who repeats it after the number raises no
    doubt, and it is left out of the reading. Any other unit, or a power of ten, is a doubt.
    """
    return _read_box(page, place, partial(_read_number, unit=unit))


def _read_box(
    page: GreyImage, place: Rectangle, read: Callable[[Darkness, Mask, float], _CandidatesAndDoubts]
) -> BoxReading:
    box = cut_box(page, place)
    writing = strokes.find_writing(box)
    blank = int(writing.inside.sum()) < _LEAST_INK
    checks = {
        BoxDoubt.NO_BORDER: not box.border_found,
        BoxDoubt.FAINT: writing.faint and not blank,
        BoxDoubt.ACROSS_BORDER: writing.outside >= 8,
    }
    candidates: list[CandidateReading] = []
    if not blank:
        candidates, reading_checks = read(box.ink, writing.inside, writing.darkness)
        checks |= reading_checks
    doubts = tuple(doubt for doubt, applies in checks.items() if applies)
    return BoxReading(jpeg(box.picture), blank and not doubts, tuple(candidates), doubts)


def _crop_picture(page: GreyImage, place: Rectangle) -> bytes:
    """Returns a JPEG of part of a squared page, for answers that only a person reads."""
    size = (pixels(place.width + 2 * _CROP_MARGIN), pixels(place.height + 2 * _CROP_MARGIN))
    centre = (pixels(place.x + place.width / 2), pixels(place.y + place.height / 2))
    return jpeg(cv2.getRectSubPix(page, size, centre))


def read_tick_boxes(page: GreyImage, options: Mapping[str, Rectangle]) -> BoxReading:
    """Returns which word is ticked, given each one's tick box. The picture shows the words too."""
    boxes = {word: cut_box(page, place) for word, place in options.items()}
    writing = {word: strokes.find_writing(box) for word, box in boxes.items()}
    marked = [word for word in options if writing[word].inside.sum() >= _LEAST_INK]
    marked.sort(key=lambda word: not _is_one_stroke(writing[word]))
    checks = {
        BoxDoubt.NO_BORDER: not all(box.border_found for box in boxes.values()),
        BoxDoubt.FAINT: any(writing[word].faint for word in marked),
        BoxDoubt.ACROSS_BORDER: any(map(_is_mostly_outside, writing.values())),
        BoxDoubt.CROSSED_OUT: any(_is_cancelled(boxes[word], writing[word]) for word in marked),
        BoxDoubt.SEVERAL: len(marked) > 1,
        BoxDoubt.UNCLEAR: any(_is_too_small(writing[word]) for word in marked),
    }
    doubts = tuple(doubt for doubt, applies in checks.items() if applies)
    corners = np.array([corner for place in options.values() for corner in place.corners()])
    (left, top), (right, bottom) = corners.min(axis=0), corners.max(axis=0)
    picture = _crop_picture(page, Rectangle(left, top, right - left + 40, bottom - top))
    candidates = tuple(CandidateReading(word, 1 / len(marked)) for word in marked)
    return BoxReading(picture, not marked and not doubts, candidates, doubts)


def _is_mostly_outside(writing: Writing) -> bool:
    """Returns whether too much ink is outside a tick box. A tick's tail may leave it."""
    return writing.outside > max(_LEAST_INK, 0.7 * int(writing.inside.sum()))


def _is_too_small(writing: Writing) -> bool:
    _, _, width, height = cv2.boundingRect(writing.inside)
    return min(width, height) < pixels(1.5)


def _is_one_stroke(writing: Writing) -> bool:
    """Returns whether the ink meets each column of pixels once, as a tick does but not a cross."""
    runs = (np.diff(writing.inside.astype(int), axis=0) == 1).sum(axis=0)
    filled = writing.inside[MARGIN:-MARGIN, MARGIN:-MARGIN].mean()
    return bool((runs > 1).sum() <= 0.15 * (runs > 0).sum() and filled < 0.3)


def _is_cancelled(box: BoxInk, writing: Writing) -> bool:
    filled = (box.picture[2 * MARGIN : -2 * MARGIN, 2 * MARGIN : -2 * MARGIN] < 128).mean()
    return bool(filled > 0.55) or not _is_one_stroke(writing)


def _read_section_name(ink: Darkness, mask: Mask, darkness: float) -> _CandidatesAndDoubts:
    """Reads the name of a rolled section, if it is plain. Anything else is left for a person."""
    line, shape = strokes.cropped_line(ink, mask, darkness), strokes.line_shape(mask)
    names = [name for view in _VIEWS if (name := _section_name(read_line(line, view).text))]
    best = max(names, key=names.count, default="")
    if names.count(best) < 2:  # a guess, as at a formula, would only invite a careless yes
        return [], {BoxDoubt.FOR_A_PERSON: True}
    checks = {
        BoxDoubt.CROSSED_OUT: strokes.is_struck_through(ink, mask, shape)
        or strokes.is_scribbled(mask, shape, len(best)),
        BoxDoubt.UNCLEAR: len(set(names)) > 1,
    }
    return [CandidateReading(best, names.count(best) / len(_VIEWS))], checks


def _section_name(text: str) -> str:
    """Returns the name that the text spells, as a table would print it, or an empty string."""
    plain = re.sub(r"[\s-]", "", text).upper().translate(str.maketrans("×OS", "X05"))
    found = _SECTION_NAME.fullmatch(plain)
    return f"IS{found[1]} {found[2].lower()}" if found else ""


def _read_number(ink: Darkness, mask: Mask, darkness: float, unit: str) -> _CandidatesAndDoubts:
    """Reads the ink as a number. If it ends in the expected unit, only the part before is read."""
    line = strokes.cropped_line(ink, mask, darkness)
    shape = strokes.line_shape(mask)
    views = [read_line(line, _VIEWS[0], unit)]
    if (number := _ink_before_unit(mask, shape, views[0])) is not None:
        candidates, checks = _read_number(ink, number, darkness, "")
        checks[BoxDoubt.CROSSED_OUT] |= strokes.is_struck_through(ink, mask, shape)
        return candidates, checks
    views.append(read_line(line, _VIEWS[1]))
    candidates = _ranked_candidates(views, mask, shape)
    if not candidates or candidates[0].likelihood < 0.9:
        views.append(read_line(line, _VIEWS[2]))
        candidates = _ranked_candidates(views, mask, shape)
    best, likelihood = candidates[0] if candidates else ("", 0.0)
    digits = sum(character.isdigit() for character in best)
    has_other_characters = all(view.foreign or re.search(r"\d/\d", view.text) for view in views)
    has_space = any(re.search(r"\d \d", view.text) for view in views)
    checks = {
        BoxDoubt.CROSSED_OUT: strokes.is_struck_through(ink, mask, shape)
        or (len(best) == 1 and strokes.is_lone_digit_struck(mask, shape))
        or strokes.is_scribbled(mask, shape, max(digits, len(views[0].text))),
        BoxDoubt.SEVERAL: strokes.has_two_numbers(shape, has_space),
        BoxDoubt.NOT_A_NUMBER: has_other_characters or strokes.has_raised_ending(shape),
        BoxDoubt.UNCLEAR_POINT: _is_point_unclear(best, shape, views),
        BoxDoubt.UNCLEAR: likelihood < 0.15 or _count_columns(shape) > digits + ("." in best),
    }
    if (
        has_other_characters and views[0].text
    ):  # show the person all that is written, not just its digits
        candidates = [CandidateReading(views[0].text, max(likelihood, 0.01)), *candidates]
    return candidates, checks


def _ink_before_unit(mask: Mask, shape: LineShape, view: LineReading) -> Mask | None:
    """Returns the ink before the expected unit, if that is there and stands clear of the number."""
    if view.unit_start is None:
        return None
    left, _, width, _ = cv2.boundingRect(mask)
    letter = left + view.unit_start * width
    start = min((blob.left for blob in shape.blobs if blob.right > letter), default=0)
    if letter - start > shape.height or mask[:, :start].sum() < _LEAST_INK:
        return None
    number = mask.copy()
    number[:, start:] = 0
    return number


def _count_columns(shape: LineShape) -> int:
    """Returns the number of figures that stand side by side, counting a broken digit once."""
    count, right_edge = 0, -1
    for figure in shape.figures:
        count += figure.left > right_edge
        right_edge = max(right_edge, figure.right)
    return count


def _ranked_candidates(
    views: Sequence[LineReading], mask: Mask, shape: LineShape
) -> list[CandidateReading]:
    """Returns the likeliest numbers over all the views, weighted by the shapes in the ink."""
    hooked = [strokes.is_hooked_one(mask, figure) for figure in shape.figures]
    totals: dict[str, float] = defaultdict(float)
    for view in views:
        for text, probability in view.numbers.items():
            # The model drops a digit or a point far more often than it invents one.
            digits = sum(map(str.isdigit, text))
            weight = probability * 2.0**digits * (1 if digits >= len(shape.figures) else 0.25)
            weight *= 4 if "." in text else 1
            with_point = _with_seen_point(text, shape)
            totals[with_point] += 0.2 * weight
            totals[_with_hooked_ones(with_point, hooked)] += 0.8 * weight
    ranked = sorted(totals.items(), key=lambda item: -item[1])[:5]
    is_number = sum(sum(view.numbers.values()) for view in views) / len(views)
    scale = min(is_number, 1.0) / (sum(totals.values()) or 1.0)
    return [
        CandidateReading(text, total * scale) for text, total in ranked if total * scale >= 0.001
    ]


def _with_hooked_ones(text: str, hooked: Sequence[bool]) -> str:
    """Returns the text with 1 in place of each 7 whose figure has the shape of a hooked 1."""
    if sum(map(str.isdigit, text)) != len(hooked):
        return text
    shapes = iter(hooked)
    return re.sub(r"\d", lambda digit: "1" if next(shapes) and digit[0] == "7" else digit[0], text)


def _seen_point_position(text: str, shape: LineShape) -> int | None:
    """Returns how many digits come before the point in the ink, if the ink leaves no doubt."""
    digits = sum(character.isdigit() for character in text)
    if len(shape.points) != 1 or len(shape.figures) != digits:
        return None
    return sum(figure.middle < shape.points[0].middle for figure in shape.figures)


def _with_seen_point(text: str, shape: LineShape) -> str:
    """Returns the text with the decimal point that the ink shows, if the model missed it."""
    position = _seen_point_position(text, shape)
    if position is None or "." in text:
        return text
    position += text.startswith("-")
    return f"{text[:position]}.{text[position:]}"


def _is_point_unclear(best: str, shape: LineShape, views: Sequence[LineReading]) -> bool:
    if best.startswith("-") != shape.minus:
        return True
    if "." not in best:
        return bool(shape.points or re.match(r"-?0\d\d", best))
    position = _seen_point_position(best, shape)
    misplaced = position is not None and position != best.lstrip("-").index(".")
    # 1,250 may be a thousand times 1.250.
    thousands = any(re.fullmatch(r"-?[1-9]\d{0,2}, ?\d{3}", view.text) for view in views)
    dash = not shape.points and any(re.search(r"\d ?- ?\d", view.text) for view in views)
    return misplaced or thousands or dash
