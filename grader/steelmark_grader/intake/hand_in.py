"""A hand-in as it was written. Nothing in it has been matched with the assignment yet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest

from steelmark_grader.answers.typed import TypedAnswer, is_blank

Entries = list[tuple[str, TypedAnswer]]  # answers, each under the name that the student gave it

SIMULATED_LABEL = "Made up by steelmark simulate"

# `Q1`, `q.1`, `Question no. 1:` or `(Q1)`, at the start of a line or a heading.
QUESTION = re.compile(
    r"[(\[]?(?:q|qn|que|ques|question|problem)[ .#-]*(?:no\b[ .]*)?"
    r"0*(\d{1,3})(?!\d)[)\].:,_\s–—-]*",
    re.IGNORECASE,
)
# What a student puts in a box that a Form will not let them leave empty.
_PLACEHOLDER = re.compile(r"[\W_]*(n\W*a|no|none|nil|(i )?don.?t know|idk)?[\W_]*", re.IGNORECASE)


def question_id(written: str) -> str:
    """`Q1` for `q.1`, `Question 1` or `1)`. Other text is returned as it is."""
    written = written.strip()
    number = QUESTION.match(written) or re.fullmatch(r"\(?0*(\d{1,3})(?:\.0?|\))?", written)
    return f"Q{int(number[1])}" if number else written


@dataclass
class HandIn:
    """One student's answers as written, and what they say of who sent them and when."""

    # A Form may ask for the roll number and the code, and the lines pasted into it hold them too.
    rolls: list[str] = field(default_factory=list)
    codes: list[str] = field(default_factory=list)
    email: str = ""
    row: str = ""  # its place in the file, where each row or message is a hand-in of its own
    answers: dict[str, Entries] = field(default_factory=dict)  # by question; "" if none is named
    texts: list[tuple[str, list[str]]] = field(default_factory=list)  # a question, and lines
    columns: Entries = field(default_factory=list)  # of a Form; any of them might be a step
    fault: str = ""
    # Each way in which a Form's timestamp can be read, the likelier first. Most state no zone.
    times: tuple[datetime, ...] = ()
    time_fault: str = ""  # why its timestamp could not be read

    def claim(self, roll: str = "", code: str = "") -> "HandIn":
        """Adds a roll number and a sheet code that it states, and returns the hand-in."""
        for claims, claimed in ((self.rolls, roll), (self.codes, code)):
            if not _PLACEHOLDER.fullmatch(claimed := claimed[:200]) and claimed not in claims[-20:]:
                claims.append(claimed)
        return self

    def add_claims_of(self, other: "HandIn") -> None:
        """Adds the roll numbers, sheet codes and fault of another hand-in."""
        self.fault = self.fault or other.fault
        for roll, code in zip_longest(other.rolls, other.codes, fillvalue=""):
            self.claim(roll, code)

    @property
    def names_a_sheet(self) -> bool:
        """Whether it states a roll number or a sheet code."""
        return bool(self.rolls or self.codes)

    def has_content(self) -> bool:
        """Whether it has answers or a fault. An absent student's empty row has neither."""
        typed = any(lines for _, lines in self.texts)
        return bool(self.answers or self.columns or self.fault or typed)

    def is_simulated(self) -> bool:
        """Whether it carries the label of `simulate`."""
        return any(SIMULATED_LABEL in line for _, lines in self.texts for line in lines)

    def is_blank_sheet(self) -> bool:
        """Whether it lists steps, and has nothing in any of them."""
        typed = [typed for entries in self.answers.values() for _, typed in entries]
        has_more = self.fault or self.columns or any(lines for _, lines in self.texts)
        return bool(typed) and not has_more and all(map(is_blank, typed))

    def add(self, question: str, entries: Iterable[tuple[str, TypedAnswer]]) -> None:
        """Adds named answers under a question, however its number is written."""
        self.answers.setdefault(question_id(question), []).extend(entries)
