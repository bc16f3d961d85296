"""Reads what Moodle, Canvas and Google add to a file's name in a download."""

import re
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

# The folder of those who are in no group has no number.
_MOODLE = re.compile(
    r"(?:^|/)([^/]*?)(?:_(\d+))?_assignsubmission_(?:file|onlinetext)_?/?(.*)", re.DOTALL
)
_GROUP_NAME = re.compile(r"\b(group|grp|team|batch)(?![a-z])", re.IGNORECASE)
_LETTER = r"a-z\x80-\U0010ffff"  # \w lacks the vowel signs of Indian scripts
_CANVAS_FILE = r"_(?:\d{3,20}_(?P<own>.+)|(?:text|link)\.html$)"
_CANVAS = [
    re.compile(f"(?:^|/){start}{_CANVAS_FILE}", re.DOTALL)
    for start in (
        r"(?P<name>)(?P<late>LATE_|late_)?(?P<id>anon_[A-Za-z0-9]{5})",
        rf"(?:(?P<name>[\w{_LETTER}]*?)_)?(?P<late>LATE|late)_(?P<id>\d{{1,20}})",
        # With no LATE, a name of figures alone is more likely a date or a roll number.
        rf"(?P<name>[\d_{_LETTER}]*?[{_LETTER}]\d*)(?P<late>)_(?P<id>\d{{1,20}})",
    )
]


class Origin(NamedTuple):
    """What a file's path says of who sent it, and through which system."""

    chosen_name: str  # the part of the path that the student chose
    people: list[str]  # what might be the sender's name
    system: Literal["Moodle", "Canvas", ""] = ""
    id: str = ""  # Canvas's user id; or Moodle's participant id, or in group work the group's id
    is_called_late: bool = False

    @property
    def is_group(self) -> bool:
        """Whether the name in a Moodle folder is plainly a group's, and so names no student."""
        return self.system == "Moodle" and bool(_GROUP_NAME.search(self.people[0]))

    @property
    def account(self) -> str:
        """The Moodle or Canvas account in words, or an empty string for any other file."""
        if not self.system:
            return ""
        name = f"({self.people[0]})" if self.people[0] else ""
        kind = "group" if self.is_group else "account"
        return " ".join(filter(None, [self.system, kind, self.id, name]))


def origin_of(path: str) -> Origin:
    """The origin that a path in a download shows."""
    if found := _MOODLE.search(path):
        return Origin(found[3], [found[1]], "Moodle", found[2] or "")
    if found := next(filter(None, (pattern.search(path) for pattern in _CANVAS)), None):
        chosen_name, sender = found["own"] or "", found["name"] or ""
        return Origin(chosen_name, [sender], "Canvas", found["id"], bool(found["late"]))
    # "Asha Rao - Steel A1.xlsx" from Classroom, "answers - Asha Rao.csv" from a Form.
    name = PurePosixPath(path)
    stem = re.sub(r" ?\(\d+\)$", "", name.stem)
    return Origin(path, [*stem.split(" - "), name.parent.name.removesuffix(".zip")])
