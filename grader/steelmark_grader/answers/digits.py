"""Reads the separators and powers of ten in a number, in typed answers and in cells of marks."""

import re
from collections.abc import Callable
from typing import Literal

from steelmark_generator.core.errors import SteelmarkError

# What the comma in `1,250` is taken for. With "unknown" such a figure is refused.
Comma = Literal["thousands", "decimal", "unknown"]


class UnreadableAnswer(SteelmarkError):
    """An answer that has no single reading. The message is for the student."""


_RESPELLINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?<=\d) ?[·⋅•∙] ?(?=10 ?(?:\^|\*\*))", "*"),
    (r"(?<![\d.])(\d+\.\d+)\.(?=10\^)", r"\1*"),
    (r"(?<![\d.·])(\d+)[·⋅](\d+)(?![\d.·])", r"\1.\2"),  # a raised decimal point
    (r"(?<![\d.])(\d+)(?: \. ?|\. )(\d+)(?![\d.])", r"\1.\2"),  # a phone's space after a stop
    (r"(?<=\^) ?\{ ?([-+]?\d+) ?\}", r"\1"),
    (r"(?<=[\d.]) ?(?:[x*] ?)?(?:ee?|exp|[ᴇ⏨]|d(?=[-+]\d\d)) ?([-+]?) ?(?=\d)", r"e\1"),
    (r"(?<=\d) (?=10 ?\^)", "*"),
    (r"(?<![\d.°'’])\d{1,3}(?:['’]\d{3})+(?![\d'’\"])", lambda n: re.sub(r"\D", "", n[0])),
    (  # spaces between groups of digits, in the western or the Indian way
        r"(?<![\d.,^])(?<!e[-+])\d{1,3}(?:(?: \d\d)* \d{3}|(?: \d{3})+)(?!\d| \d|/\d)",
        lambda n: n[0].replace(" ", ""),
    ),
    (  # and between groups of decimals
        r"(?<=\d[.,])\d{3}(?: \d{3})* \d{1,3}(?=$|e[-+]?\d| ?[x*] ?10)",
        lambda n: n[0].replace(" ", "") if not re.search(r" 0\d$", n[0]) else n[0],
    ),
    (  # 1.250,5 and 1.250.000
        r"(?<![\d.,])[1-9]\d{0,2}(?:(?:\.\d{3})+,\d+|(?:\.\d{3}){2,}(?![\d.,]))",
        lambda n: n[0].replace(".", "").replace(",", "."),
    ),
    (
        r"(?<![\d.,/^*])(\d{1,9}) ([13])/([24])(?![\d./])",
        lambda n: str(int(n[1]) + int(n[2]) / int(n[3])),
    ),
    (r"^([-+]?),(?=\d)", r"\g<1>0,"),
]
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:(?:,\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?")
_WITH_COMMAS = re.compile(
    r"(?P<digits>[\d.]*,[\d.,]*)"
    r"(?=(?P<power>e(?P<e>[-+]?\d+)| ?\* ?(?:10 ?(?:\^|\*\*) ?\(?|1e)(?P<ten>[-+]?\d+)"
    r"| ?\* ?1000+(?![\d.]))?)"
)


def with_plain_digits(text: str) -> str:
    """The text with one spelling for points, groups of digits and powers. Commas remain."""
    for pattern, plain in _RESPELLINGS:
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE)
    return text


def without_commas(figure: str, comma: Comma, is_section_property: bool = False) -> str:
    """The figure with each comma dropped or made a decimal point, whichever it must be."""

    def resolved(found: re.Match[str]) -> str:
        taken_for = _comma_before_a_power(found, is_section_property) if found["power"] else comma
        return _plain_commas(found["digits"], taken_for)

    return _WITH_COMMAS.sub(resolved, figure)


def _comma_before_a_power(found: re.Match[str], is_section_property: bool) -> Comma:
    """The comma's meaning before a power of ten.

    `6,519E+04` is scientific notation, but `1,515 x 10^3` N may be 1515 kN.
    Steel tables also group digits before other powers: 8,603 x 10^4 mm4.
    """
    if found["digits"].index(",") != 1:
        return "unknown"
    is_from_a_machine = bool(re.match(r"[-+0]", found["e"] or ""))
    may_be_grouped = is_section_property or int((found["e"] or found["ten"] or "3")[:9]) % 3 == 0
    return "decimal" if is_from_a_machine or not may_be_grouped else "unknown"


def _plain_commas(digits: str, comma: Comma) -> str:
    grouped, decimal = _GROUPED.fullmatch(digits), re.fullmatch(r"\d+,\d+", digits)
    if grouped and decimal and comma == "unknown":
        readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise UnreadableAnswer(f"{digits} could be {readings}. Write it without the comma")
    if not (grouped or decimal):
        raise UnreadableAnswer(
            f"the commas in {digits} have no single reading. Write it without them"
        )
    return digits.replace(",", "." if not grouped or (decimal and comma == "decimal") else "")
