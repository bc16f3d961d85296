"""Reads and writes times. They are kept in UTC, and shown in the assignment's zone."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial

from dateutil import parser

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.time_zones import zone_named

_LONGEST = 80
_YEARS = range(2000, 2100)
# dateutil fills in what a text lacks from a default. Parsing with two shows what was lacking.
_DEFAULTS = datetime(1904, 1, 1, 0), datetime(1908, 3, 2, 1)
# Hours ahead of UTC. IST is India's. CST and others that name several zones are left out.
_ZONES = {
    "IST": 5.5, "NPT": 5.75, "PKT": 5, "SGT": 8, "JST": 9, "WET": 0, "CET": 1, "CEST": 2,
    "EET": 2, "EEST": 3, "EAT": 3, "WAT": 1, "SAST": 2, "EST": -5, "EDT": -4, "CDT": -5,
    "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11,
}  # fmt: skip
# Spellings that dateutil misreads or refuses, and what it reads rightly.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), better)
    for pattern, better in (
        ("\N{MINUS SIGN}", "-"),
        (r"(?<![a-z])([ap])\. ?m\b\.?", r"\1m"),
        (r"\((?:GMT|UTC) ?([-+][\d:]+)\)", r"\1"),
        (r"([-+][\d:]+) \([a-z ]+\)$", r"\1"),
        (r"(?:GMT|UTC) ?([-+]) ?", r"\1"),  # dateutil takes GMT+5:30 to be behind UTC
        (r"\+(\d\d?)\.([034][05])$", r"+\1:\2"),
        (r"(?<= )(\d\d?)\.(\d\d)\.(\d\d)(?=$| ?[ap]m| [a-z+])", r"\1:\2:\3"),
        (r"(?<= )(\d\d?)\.(\d\d)(?=$| ?[ap]m| [a-z+])", r"\1:\2"),  # it drops the 30 of 5.30 pm
        (r"(?<=[\dm ])(ist|utc|gmt)$", lambda found: f" {found[1].upper()}"),
    )
]
_PLACE = re.compile(r" \(?([A-Za-z]{4,}/[A-Za-z_/-]+)\)?$")
# A spreadsheet shows a time whose cell has lost its format as the days since 30 December 1899.
_SERIAL, _SERIAL_START = re.compile(r"[4-6]\d{4}[.,]\d{1,15}"), datetime(1899, 12, 30)
_HOW = "Write it as 2026-03-04T17:00, which Excel leaves alone."


def _stated_zone(name: str | None, offset: int | None) -> int | None:
    """The seconds ahead of UTC for the zone that dateutil has found in a text, if any."""
    if offset is None and name:
        if name not in _ZONES:
            raise SteelmarkError(f"the zone {name} is not known. Write its offset, as in +05:30.")
        return round(_ZONES[name] * 3600)
    if offset and abs(timedelta(seconds=offset)) > timedelta(hours=14):
        raise ValueError(offset)
    return offset


def possible_times(text: str, day_ends: bool = False) -> tuple[datetime, ...]:
    """The one time that `text` means or, for `04/03/2026`, both: the day-first one comes first.

    A reading has a zone only if the text states one. A date alone is 00:00, or with `day_ends`
    23:59. Raises SteelmarkError unless there is a day, a month and a year.
    """
    text = " ".join(text.split())
    if _SERIAL.fullmatch(text):
        return (_SERIAL_START + timedelta(seconds=round(float(text.replace(",", ".")) * 86400)),)
    try:
        return tuple(dict.fromkeys(_parsed_times(text, day_ends)))
    except (ValueError, ArithmeticError):
        raise SteelmarkError(f"this is not a date. {_HOW}") from None


def _parsed_times(text: str, day_ends: bool) -> Iterator[datetime]:
    """The time with the day first, then with the month first if that is possible too."""
    if len(text) > _LONGEST or text.replace(".", "", 1).isdigit():
        raise ValueError(text)
    place = _PLACE.search(text)
    text, zone = (text[: place.start()], zone_named(place[1])) if place else (text, None)
    for pattern, better in _RESPELLINGS:
        text = pattern.sub(better, text)
    parse = partial(parser.parse, text, tzinfos=_stated_zone)
    is_day_first = not re.match(r"\D*\d{4}", text)  # a year is never followed by the day
    first, again = (parse(default=default, dayfirst=is_day_first) for default in _DEFAULTS)
    if first.date() != again.date() or first.year not in _YEARS:
        raise ValueError(text)
    is_ambiguous = is_day_first and first.day <= 12
    for time in [first, parse(default=_DEFAULTS[0])] if is_ambiguous else [first]:
        if day_ends and first.hour != again.hour:
            time = time.replace(hour=23, minute=59)
        yield time.replace(tzinfo=time.tzinfo or zone)


def read_time(text: str) -> datetime:
    """A time that the lecturer wrote, to the minute. One that reads in two ways is refused."""
    first, *others = possible_times(text, day_ends=True)
    if others:
        raise SteelmarkError(f"either number could be the month. {_HOW}")
    return first.replace(second=0, microsecond=0)


def to_utc(time: datetime, zone: tzinfo) -> datetime:
    """The time in UTC. One that states no zone is taken to be in `zone`."""
    return time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC)


def write_time(time: datetime, zone: tzinfo) -> str:
    """The time as it is shown to people, with its zone: `4 Mar 2026, 17:00 IST`."""
    local = to_utc(time, zone).astimezone(zone)
    return f"{local.day} {local:%b %Y, %H:%M} {zone_label(local, zone)}"


def zone_label(time: datetime, zone: tzinfo) -> str:
    """The zone's short name at that time, such as `IST`, or else its offset: `UTC+04:00`."""
    local = time.astimezone(zone).replace(microsecond=0)
    name = local.tzname() or ""
    return name if name.isalpha() else f"UTC{local.isoformat()[19:]}"
