"""Writes the gaps of Moodle's cloze questions, such as `{3:NUMERICAL:=57.95:0.58}`."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from markupsafe import Markup, escape

from steelmark_generator.moodle.box_answers import NumberRange, WordAnswer
from steelmark_generator.render.html import prose_html

_SYNTAX = re.compile(r"[{}~\\]")


def weights(marks: Mapping[str, float]) -> dict[str, int]:
    """Whole numbers in proportion to the marks, as Moodle needs: 0.5 and 1.5 become 1 and 3."""
    shares = {name: Fraction(str(round(mark, 2))) for name, mark in marks.items()}
    factor = math.lcm(*(share.denominator for share in shares.values()))
    return {name: int(share * factor) for name, share in shares.items()}


def numerical(weight: int, ranges: Iterable[NumberRange]) -> Markup:
    """A gap that takes a number."""
    return _gap(
        weight,
        "NUMERICAL",
        ((accepted.credit, _range_text(accepted), accepted.says) for accepted in ranges),
    )


def drop_down(weight: int, words: Iterable[WordAnswer]) -> Markup:
    """A gap that offers a list of words."""
    options = ((word.credit, _escape_for_gap(escape(word.text)), word.says) for word in words)
    return _gap(weight, "MULTICHOICE", options)


def _gap(weight: int, kind: str, answers: Iterable[tuple[float, str, str]]) -> Markup:
    # Even a wrong answer states its credit, or a word that began with = would be read as right.
    written = (
        ("=" if credit == 1 else f"%{round(credit * 100)}%")
        + answer
        + (f"#{_escape_for_gap(prose_html(says))}" if says else "")
        for credit, answer, says in answers
    )
    return Markup(f"{{{weight}:{kind}:{'~'.join(written)}}}")


def _escape_for_gap(html: Markup) -> str:
    """HTML escaped again, since the importer decodes entities once before it shows the text."""
    plain = _SYNTAX.sub(lambda found: f"&#{ord(found[0])};", str(html))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("#", r"\#")


def _range_text(span: NumberRange) -> str:
    """A middle and an absolute tolerance that reach both ends, although they are rounded."""
    if span.low == span.high:
        return f"{_decimal_text(span.low, 14)}:0"
    middle = _decimal_text((span.low + span.high) / 2, 6)
    reach = max(span.high - float(middle), float(middle) - span.low)
    return f"{middle}:{_decimal_text(reach * (1 + 1e-5), 6)}"


def _decimal_text(number: float, figures: int) -> str:
    return format(Decimal(f"{number + 0.0:.{figures}g}"), "f")
