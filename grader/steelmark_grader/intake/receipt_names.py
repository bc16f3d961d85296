"""Reads and writes the names of files from the web page, which hold the sender and the time."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

WEB_FOLDER = "web"
_TIME = "%Y-%m-%d_%H-%M-%S-%f"
_NAME = re.compile(
    rf"{WEB_FOLDER}/([\w-]+)/(\d{{4}}-\d\d-\d\d_\d\d-\d\d-\d\d-\d{{6}})(Z?)"
    r"_([A-Z]+)_(\d{8})[_./][^/]*"
)


class ReceiptName(NamedTuple):
    """The time, sender, sheet and receipt number in the name of a file from the web page."""

    time: datetime  # in UTC
    owner: str  # the `file` of the student whose link was used
    sheet: str  # the code of the sheet that they had then
    receipt: str
    is_local: bool = False  # its name gives the time by this computer's clock, with no Z

    @property
    def stem(self) -> str:
        """The path from `submissions` with which each file of this hand-in starts."""
        time = self.time.astimezone(None if self.is_local else UTC)
        written = f"{time:{_TIME}}{'' if self.is_local else 'Z'}"
        return f"{WEB_FOLDER}/{self.owner}/{written}_{self.sheet}_{self.receipt}"


def receipt_name_in(name: str) -> ReceiptName | None:
    """The receipt in a path from `submissions`, if any. A path inside a zip never has one."""
    if found := _NAME.fullmatch(name):
        with suppress(ValueError, OverflowError, OSError):
            time = datetime.strptime(found[2], _TIME).replace(tzinfo=UTC if found[3] else None)
            return ReceiptName(time.astimezone(UTC), found[1], found[4], found[5], not found[3])
    return None
