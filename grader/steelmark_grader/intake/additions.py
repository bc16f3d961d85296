"""Reads from a file's folder when the lecturer added it, and whether as a correction."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

ADDED_FOLDER = "added"
CORRECTIONS_FOLDER = "corrections"
UNCONFIRMED_FOLDER = "unconfirmed"  # see steelmark.workflows.records.earlier_paths
_TIME = "%Y-%m-%d_%H-%M-%S-%fZ"
_BATCH = re.compile(
    rf"({ADDED_FOLDER}|{CORRECTIONS_FOLDER}|{UNCONFIRMED_FOLDER})"
    rf"/(\d{{4}}(?:[-_]\d\d){{5}}-\d{{6}}Z)/(?:part-\d+/)?"
)
_CORRECTED_BY_HAND = re.compile(r"((.*/)?z+[-_ ]*)?correct(ed|ions?)/", re.IGNORECASE)


class Addition(NamedTuple):
    """When the lecturer added a file, and whether as a correction. It makes no student late."""

    time: datetime | None = None  # None, if steelmark did not put the file there
    is_correction: bool = False

    @property
    def folder(self) -> str:
        """The folder of the files added together, from `submissions`."""
        assert self.time
        kind = CORRECTIONS_FOLDER if self.is_correction else ADDED_FOLDER
        return f"{kind}/{self.time.astimezone(UTC):{_TIME}}"


def split_addition(name: str) -> tuple[Addition, str]:
    """How a file was added, and the name that it came with, from its path in `submissions`."""
    if found := _BATCH.match(name):
        with suppress(ValueError):
            time = datetime.strptime(found[2], _TIME).replace(tzinfo=UTC)
            if _BATCH.match(rest := name[found.end() :]):  # added from a copy of this folder
                return split_addition(rest)
            return Addition(time, found[1] == CORRECTIONS_FOLDER), rest
    return Addition(None, bool(_CORRECTED_BY_HAND.match(name))), name
