"""A problem's prose: `{{ name }}` placeholders, and symbols such as `gamma_m0` inside it."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.units import superscript
from steelmark_generator.formula.parse import NAME

_PLACEHOLDER = re.compile(rf"\{{\{{\s*({NAME})\s*\}}\}}")
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon eta theta lambda mu nu rho sigma tau phi chi psi omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθλμνρστφχψω", strict=True))
_LETTER = "|".join([*GREEK, "KL", "[A-Za-z]"])
_NAME = rf"(?:[A-Za-z]+\.)?(?:(?:{_LETTER})_[A-Za-z0-9_]+|{'|'.join(GREEK)})"
_RATIO = r"\([A-Za-z]{1,3}/[A-Za-z]{1,3}\)_[A-Za-z0-9_]+"
_SYMBOL = re.compile(rf"(\b{_NAME}|{_RATIO})(?:\b|(?=[²³⁴]))")
_UNIT_POWER = re.compile(r"(?:(?<=\d )|(?<=N/)|(?<=\bin ))([cm]?m)\^?([2346])\b")
_UNIT_PRODUCT = re.compile(r"\b(k?N)\*(m?m)\b")


class Span(NamedTuple):
    """Plain text, or a symbol with its subscript."""

    text: str
    sub: str = ""
    is_symbol: bool = False


def placeholders(text: str) -> list[str]:
    """The names inside `{{ }}` in a text. Raises SteelmarkError on any other use of braces."""
    if re.search(r"\{\{|\}\}|\{%", _PLACEHOLDER.sub("", text)):
        raise SteelmarkError(
            "text may hold {{ name }} and nothing else in braces. Remove the rest."
        )
    return _PLACEHOLDER.findall(text)


def fill(text: str, value_of: Callable[[str], str]) -> str:
    """The text with each `{{ name }}` replaced by `value_of(name)`."""
    return _PLACEHOLDER.sub(lambda found: value_of(found[1]), text) if "{{" in text else text


@lru_cache(maxsize=2048)
def symbol(name: str) -> Span:
    """A name as a symbol: `lambda_phi` is λ with subscript φ, and `top.f_cd` is f with `cd,top`."""
    *prefixes, last = name.split(".")
    if not re.fullmatch(rf"(?:{_LETTER}|\(.+\))(_\w+)?", last):
        return Span(" ".join([*prefixes, last]).replace("_", " "))
    base, *subs = last.split("_")
    below = ",".join(GREEK.get(part, part).replace("_", " ") for part in [*subs, *prefixes[::-1]])
    return Span(GREEK.get(base, base), below, is_symbol=True)


@lru_cache(maxsize=2048)
def spans(text: str) -> tuple[Span, ...]:
    """A text split into plain parts and symbols. Units such as `N/mm2` and `kN*m` are typeset."""
    text = _UNIT_POWER.sub(lambda found: found[1] + superscript(found[2]), text)
    parts = _SYMBOL.split(_UNIT_PRODUCT.sub(r"\1·\2", text))
    return tuple(symbol(part) if i % 2 else Span(part) for i, part in enumerate(parts) if part)


def citation(clause: str) -> str:
    """A clause number as "IS 800, clause 6.2". Any other source is unchanged."""
    return f"IS 800, clause {clause}" if clause[:1].isdigit() else clause
