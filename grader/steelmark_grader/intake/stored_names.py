"""Reads and writes the names under which steelmark stores files in `submissions`.

An added file's folder says when the lecturer added it, and whether as a correction. The name of a
file from the web page says who sent it, and when.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

ADDED_FOLDER = "added"
CORRECTIONS_FOLDER = "corrections"
UNCONFIRMED_FOLDER = "unconfirmed"  # see steelmark.workflows.records.earlier_paths
_BATCH_TIME = "%Y-%m-%d_%H-%M-%S-%fZ"
_BATCH = re.compile(
    rf"({ADDED_FOLDER}|{CORRECTIONS_FOLDER}|{UNCONFIRMED_FOLDER})"
    rf"/(\d{{4}}(?:[-_]\d\d){{5}}-\d{{6}}Z)/(?:part-\d+/)?"
)
_CORRECTED_BY_HAND = re.compile(r"((.*/)?z+[-_ ]*)?correct(ed|ions?)/", re.IGNORECASE)

WEB_FOLDER = "web"
_RECEIPT_TIME = "%Y-%m-%d_%H-%M-%S-%f"
_RECEIPT = re.compile(
    rf"{WEB_FOLDER}/([\w-]+)/(\d{{4}}-\d\d-\d\d_\d\d-\d\d-\d\d-\d{{6}})(Z?)"
    r"_([A-Z]+)_(\d{8})[_./][^/]*"
)


class Addition(NamedTuple):
    """When the lecturer added a file, and whether as a correction. It makes no student late."""

    time: datetime | None = None  # None, if steelmark did not put the file there
    is_correction: bool = False

    @property
    def folder(self) -> str:
        """The folder of the files added together, from `submissions`."""
        assert self.time
        kind = CORRECTIONS_FOLDER if self.is_correction else ADDED_FOLDER
        return f"{kind}/{self.time.astimezone(UTC):{_BATCH_TIME}}"


def split_addition(name: str) -> tuple[Addition, str]:
    """How a file was added, and the name that it came with, from its path in `submissions`."""
    if found := _BATCH.match(name):
        with suppress(ValueError):
            time = datetime.strptime(found[2], _BATCH_TIME).replace(tzinfo=UTC)
            if _BATCH.match(rest := name[found.end() :]):  # added from a copy of this folder
                return split_addition(rest)
            return Addition(time, found[1] == CORRECTIONS_FOLDER), rest
    return Addition(None, bool(_CORRECTED_BY_HAND.match(name))), name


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
        written = f"{time:{_RECEIPT_TIME}}{'' if self.is_local else 'Z'}"
        return f"{WEB_FOLDER}/{self.owner}/{written}_{self.sheet}_{self.receipt}"


def receipt_name_in(name: str) -> ReceiptName | None:
    """The receipt in a path from `submissions`, if any. A path inside a zip never has one."""
    if found := _RECEIPT.fullmatch(name):
        with suppress(ValueError, OverflowError, OSError):
            time = datetime.strptime(found[2], _RECEIPT_TIME).replace(
                tzinfo=UTC if found[3] else None
            )
            return ReceiptName(time.astimezone(UTC), found[1], found[4], found[5], not found[3])
    return None
