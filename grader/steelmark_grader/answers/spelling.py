"""Rewrites the ways in which students spell a number or unit, without changing the meaning."""

import re
import unicodedata
from collections.abc import Callable

from steelmark_generator.core.units import Unit, find_unit
from steelmark_grader.answers.counts import with_number_words
from steelmark_grader.answers.digits import with_plain_digits

_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FRACTIONS = {"¼": ".25", "½": ".5", "¾": ".75"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "×": "*", "÷": "/", "≈": "=", "º": "°"})
_REPLACEMENTS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"[✓✔✅☑👍\ufe0f∴]", ""),
    (r"""^ *(?:["“‘'](.*)["”’']|\*(.*)\*|\[([^][]*)\]|\(([^()]*[a-z][^()]*)\)) *$""", r"\1\2\3\4"),
    (r"=>|->|→|⇒|≃|≅|\bi\.e\b\.?", "="),
    (r"^\(-\) ?", "-"),
    (r"(?<=\d) ?(?:lakhs?|lacs?)\b", "*1e5"),
    (r"(?<=\d) ?crores?\b", "*1e7"),
    (r"(?:√|\bsqrt|\broot) ?(\d+(?:\.\d+)?)", r"√(\1)"),
    (r"\b(?:sqrt|root) ?", "√"),
    (r"\bpi\b", "π"),
    (r"(?<=\d) ?(?:φ|ø|⌀)|^(?:@|φ|ø|⌀) ?(?=\d)", ""),
    (r"\bno units?\b|\bunitless\b|\bdimensionless\b|[ ;]+$", ""),
]
_DEGREES = re.compile(r"(\d+) ?° ?(\d\d?(?:\.\d+)?) ?['′’](?: ?(\d\d?(?:\.\d+)?) ?(?:\"|”|′′|''))?")
# Words that may follow a figure and leave its value alone.
_HARMLESS_WORDS = (
    "no nos number bolt weld fillet plate thick thk dia diameter size long wide each per of run "
    "row line required reqd provided safe unsafe not ok hence so only governs min max minimum "
    "maximum is the on rivet"
)
_DIRECTIONS = (
    "sagging hogging upward downward uplift suction tension tensile compression compressive"
)
_CHANGES_THE_VALUE = re.compile(
    r"half|twice|times|double|percent|thousand|negative|minus|square|root|ton(ne)?|in|or|and|to"
)


def tidy(text: str) -> str:
    """The text with plain characters and single spaces. 10³ becomes 10^3, never 103."""
    if text.isascii():
        return " ".join(text.split())
    text = re.sub(r"(?<=\d) ?[×x]? ?₁₀\^?", "×10^", text)  # as some calculators show a power of ten
    text = re.sub(
        r"\^?[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].lstrip("^").translate(_SUPERSCRIPT), text
    )
    text = re.sub(r"(\d?) ?([¼½¾])", lambda n: (n[1] or "0") + _FRACTIONS[n[2]], text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    visible = (c for c in text if unicodedata.category(c) != "Cf")
    return " ".join("".join(str(unicodedata.decimal(c, c)) for c in visible).split())


def with_plain_spelling(text: str) -> str:
    """The text without ticks or quotes, and with one spelling for roots, degrees and digits."""
    for pattern, plain in _REPLACEMENTS:
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE).strip()
    text = _DEGREES.sub(
        lambda n: f"{int(n[1]) + float(n[2]) / 60 + float(n[3] or 0) / 3600}°", text
    )
    return with_number_words(with_plain_digits(text))


def _unit_named(text: str) -> Unit | None:
    """The unit that the text names, in loose spellings too: `kN x m`, `N mm^-2`, `mms`."""
    if found := find_unit(text):
        return found
    text = re.sub(r"(?<=[nN]) ?[xX_] ?(?=[mM])|[()]", "", text).replace("\\", "/")
    text = re.sub(r"(?<=[nN])[ .*]?([cm]?m)\^?-(\d)$", r"/\1\2", text).replace("m1", "m")
    return find_unit(re.sub(r"(?i)(?<=mm|cm|kn)s$", "", text)) if text else None


def unit_after(rest: str, step_wording: str, signed: bool) -> Unit | str | None:
    """The unit in `kN per bolt`; "" for words alone; None if they might change the value.

    A student may repeat words of `step_wording`. With `signed`, a direction changes the value.
    """
    known = f"{_HARMLESS_WORDS} {step_wording} {'' if signed else _DIRECTIONS}"
    harmless = {
        word.removesuffix("s")
        for word in re.findall(r"[a-z]{2,}", known.casefold())
        if not (_CHANGES_THE_VALUE.fullmatch(word.removesuffix("s")) or find_unit(word))
    } - set(_DIRECTIONS.split() if signed else ())
    while rest := rest.rstrip(" ,./"):
        if found := _unit_named(rest):
            return found
        last = re.search(r"(?<![^\W\d])[^\W\d]+$", rest)
        if not last or last[0].casefold().removesuffix("s") not in harmless:
            return None
        rest = rest[: last.start()]
    return ""
