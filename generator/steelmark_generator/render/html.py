"""The Jinja2 environment. Everything put into a page is escaped."""

import base64
import math
from functools import cache, lru_cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from steelmark_generator.core.resources import data_folder
from steelmark_generator.core.rounding import two_decimals
from steelmark_generator.problem.text import Span, spans


@lru_cache(maxsize=4096)
def span_html(span: Span) -> Markup:
    """A symbol or a piece of text as HTML."""
    if not span.is_symbol and not span.sub:
        return escape(span.text)
    return Markup("<var>{}</var>{}").format(
        span.text, Markup("<sub>{}</sub>").format(span.sub) if span.sub else ""
    )


@lru_cache(maxsize=4096)
def prose_html(text: str) -> Markup:
    """Text as HTML, with symbols such as `f_cd` typeset."""
    return Markup("").join(map(span_html, spans(text)))


@lru_cache(maxsize=4096)
def marks_text(marks: float) -> str:
    """Marks to at most two decimals, without trailing zeros."""
    return f"{two_decimals(marks):z.2f}".rstrip("0").rstrip(".")


def _marks_with_noun(marks: float) -> str:
    return f"{marks_text(marks)} mark{'' if marks == 1 else 's'}"


@lru_cache(maxsize=8192)
def _coordinate(value: float) -> str:
    return f"{value:z.1f}"  # the cache cannot tell -0.0 from 0.0, so the text must not


@cache
def _math_signs_font() -> str:
    """The font of root signs and brackets, in base 64. Without it, they do not stretch."""
    path = data_folder("templates") / "shared" / "fonts" / "math-signs.woff2"
    return base64.b64encode(path.read_bytes()).decode()


@cache
def environment() -> Environment:
    """The shared Jinja2 environment, with steelmark's filters."""
    pages = Environment(
        loader=FileSystemLoader(data_folder("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    pages.filters |= {"prose": prose_html, "symbol": span_html, "marks": marks_text}
    pages.filters |= {"at": _coordinate, "marks_with_noun": _marks_with_noun}
    pages.globals |= {"math": math, "math_signs_font": _math_signs_font}
    return pages


def render(template: str, **context: object) -> str:
    """The text of a template filled with these values."""
    return environment().get_template(template).render(context)
