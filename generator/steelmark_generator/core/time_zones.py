"""Finds the time zone that an assignment names, and that of this computer."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from dateutil import tz

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


def zone_named(name: str) -> tzinfo:
    """The zone called `Asia/Kolkata` or `+05:30`. With no name, it is this computer's."""
    if not name:
        return tz.tzlocal()
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"'{name[:40]}' is not a time zone. Write it as Asia/Kolkata, or as +05:30"
        ) from None


def checked_zone_name(name: str) -> str:
    """The name as every system spells it. Raises ValueError if it names no zone."""
    if name := name.strip():
        spellings = {zone.casefold(): zone for zone in available_timezones()} | {
            "ist": "Asia/Kolkata"
        }
        zone_named(name := spellings.get(name.casefold(), name))
    return name


def local_zone_name() -> str:
    """The name of this computer's zone, or its offset from UTC where it has no name."""
    from tzlocal import get_localzone_name

    now = datetime.now().astimezone()
    try:
        name = get_localzone_name()
        is_right = bool(name) and now.astimezone(zone_named(name)).utcoffset() == now.utcoffset()
    except (LookupError, ValueError, OSError):
        is_right = False
    return name if is_right else now.isoformat()[-6:]
