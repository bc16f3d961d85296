"""Recognises what a spreadsheet makes of a roll number that it takes for a number or a date."""

import re
from decimal import Decimal

from steelmark_grader.tables.table import is_rounded_roll

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE_PART = rf"\d{{1,4}}|(?:{'|'.join(_MONTHS)})[A-Z]{{0,6}}"
_DATE = re.compile(rf"((?:{_DATE_PART})(?:(?:[-/. ]|(?<=[A-Z]))(?:{_DATE_PART})){{1,2}})( [0:]+)?")
_NUMBER = re.compile(r"\d{1,40}(\.\d{1,40})?(E\+?\d{1,3})?")
_DIGITS_KEPT = 15  # by a spreadsheet's cell


def is_respelt(original: str, saved: str) -> bool:
    """Whether saving in a spreadsheet could have turned `original` into `saved`.

    Examples are 007 as 7, 210001234567 as 2.1E+11, and 3-4 as 03-Apr. 7 as 007 is not one.
    """
    original, saved = original.upper(), saved.upper()
    return original != saved and (_is_same_number(original, saved) or _is_date(original, saved))


def _is_same_number(original: str, saved: str) -> bool:
    is_rounded = is_rounded_roll(saved)
    saved = saved.replace(",", "." if is_rounded else "")
    if not (_NUMBER.fullmatch(original) and _NUMBER.fullmatch(saved)) or is_rounded_roll(original):
        return False
    was, now = Decimal(original), Decimal(saved)
    if is_rounded:
        return abs(was - now) * 2 <= Decimal(10) ** int(now.as_tuple().exponent)
    if len(original) > _DIGITS_KEPT and saved.isdigit() and not saved[_DIGITS_KEPT:].strip("0"):
        return abs(was - now) < Decimal(10) ** (len(original) - _DIGITS_KEPT)
    return was == now and (len(saved) <= len(original) or "E" in original)


def _is_date(original: str, saved: str) -> bool:
    was, now = _date_parts(original), _date_parts(saved)
    # A date is written at greater length. 4-3 in place of 3-4 is a correction.
    if not was or not now or len(saved) <= len(original):
        return False
    return all(now.count(part) >= was.count(part) for part in was)


def _date_parts(text: str) -> list[int]:
    """Its day, month and two-figure year, as far as it has them; none, if it is no date."""
    found = _DATE.fullmatch(text)
    parts = re.findall(_DATE_PART, found[1]) if found else []
    return [int(part) % 100 if part.isdigit() else _MONTHS.index(part[:3]) + 1 for part in parts]
