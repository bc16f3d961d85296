"""What was read in a box, and the rule for accepting it without a person."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

# A reading is never accepted if it is less likely than this, compared with the best one.
LEAST_RELATIVE_LIKELIHOOD = 0.25


class BoxDoubt(StrEnum):
    """A reason why a person must look at a box, whatever was read in it."""

    NO_BORDER = "the printed box was not found"
    FAINT = "the writing is faint"
    ACROSS_BORDER = "there is writing across or outside the border"
    CROSSED_OUT = "something may be crossed out"
    SEVERAL = "there may be more than one answer"
    NOT_A_NUMBER = "there is more than a plain number, such as a unit or a power of ten"
    UNCLEAR_POINT = "the decimal point or the sign is unclear"
    UNCLEAR = "the writing is unclear"
    FOR_A_PERSON = "a formula, or a section's name that is not plain, is read by a person"
    NO_PAGE = "its page has not been scanned"


class CandidateReading(NamedTuple):
    """One way to read a box, with its likelihood from 0 to 1."""

    text: str
    likelihood: float


@dataclass(frozen=True)
class BoxReading:
    """What one box, or one list of tick boxes, seems to hold. The key plays no part in it."""

    picture: bytes  # a JPEG of the box and the paper around it
    blank: bool
    candidates: tuple[CandidateReading, ...]  # the likeliest first
    doubts: tuple[BoxDoubt, ...]

    @property
    def text(self) -> str:
        """The likeliest reading, or an empty string if there is none."""
        return self.candidates[0].text if self.candidates else ""

    def without_picture(self) -> "BoxReading":
        """Returns a copy that is small enough to keep for a whole class."""
        return replace(self, picture=b"")


def accepted_text(reading: BoxReading, earns_full_marks: Callable[[str], bool]) -> str | None:
    """Returns the text to take as the student's answer, or None if a person must confirm it.

    A runner-up counts only if it is nearly as likely as the best reading and differs from it in
    one digit alone. One that moves the point, changes the sign or adds a digit never counts.
    """
    return next(filter(earns_full_marks, supported_texts(reading)), None)


def supported_texts(reading: BoxReading) -> list[str]:
    """Returns the readings that the picture supports, likeliest first; none if there is a doubt."""
    if reading.blank or reading.doubts or not reading.candidates:
        return []
    best = reading.candidates[0]
    return [
        text
        for text, likelihood in reading.candidates
        if likelihood >= LEAST_RELATIVE_LIKELIHOOD * best.likelihood
        and re.sub(r"\d", "0", text) == re.sub(r"\d", "0", best.text)
        and sum(a != b for a, b in zip(text, best.text, strict=True)) <= 1
    ]
