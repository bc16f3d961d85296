"""Finds a student by roll number, sheet code, name or email, however it is written."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from difflib import get_close_matches

from steelmark_generator.assignment.issued import Issued, Sheet, Student, alphanumeric_key, roll_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.headings import heading_key
from steelmark_grader.tables.table import ROLL_HEADINGS, is_rounded_roll

_MOST_ROLLS_COMPARED = 2000


def loose_roll(roll: str) -> str:
    """The roll number without punctuation, letter case or leading zeros."""
    return alphanumeric_key(roll).lstrip("0")


def all_holders(sheet: Sheet) -> list[str]:
    """The rolls of the students who have this sheet, or had it before they left its group."""
    return [*sheet.rolls, *sheet.left]


def name_words(name: str) -> list[str]:
    """The words of a name, in lower case and without accents or punctuation."""
    plain = (c for c in unicodedata.normalize("NFKD", name) if not "\u0300" <= c <= "\u036f")
    return re.findall(r"[^\s.,_'-]+", "".join(plain).casefold())


def _name_spellings(name: str) -> set[str]:
    """Each rotation of a name, run together: Asha Rao K and Canvas's raokasha are one name."""
    words = name_words(name)
    return {"".join(words[start:] + words[:start]) for start in range(len(words))}


class StudentDirectory:
    """Looks students up. A name, email or number that two students share finds neither.

    It finds withdrawn students too, and a former roll number until someone else is given it.
    """

    def __init__(self, issued: Issued) -> None:
        self.issued = issued

        def index(keys: Callable[[Student], Iterable[str]]) -> dict[str, Student]:
            found = grouped((key, s) for s in issued.everyone for key in set(keys(s)) - {""})
            return {key: students[0] for key, students in found.items() if len(students) == 1}

        self._by_roll = index(lambda student: [roll_key(student.roll)])
        self._by_former_roll = index(lambda student: (loose_roll(f.roll) for f in student.former))
        self._by_loose_roll = self._by_former_roll | index(
            lambda student: map(loose_roll, [student.roll, *other_numbers(student)])
        )
        by_former_file = index(lambda student: (alphanumeric_key(f.roll) for f in student.former))
        self._by_file = by_former_file | index(
            lambda student: map(
                alphanumeric_key, [student.roll, student.file, *other_numbers(student)]
            )
        )
        self._students = {student.roll: student for student in issued.everyone}
        self._by_link = {file: student for student in issued.everyone for file in student.files}
        self._by_email = index(emails_of)
        self._by_name = index(lambda student: _name_spellings(student.name))

    def with_roll(self, roll: str) -> Student | None:
        """The student with this roll number, even if it lacks zeros or has a name beside it."""
        if (exact := self._by_roll.get(roll_key(roll))) or is_rounded_roll(roll):
            return exact
        found = self._by_loose_roll.get(loose_roll(roll))
        return found or self._first_of_team(roll) or self._with_roll_and_name(roll)

    def _first_of_team(self, rolls: str) -> Student | None:
        """The first student, where a group has written all its roll numbers."""
        parts = filter(None, re.split(r"[\s,;&+]+|\band\b", rolls))
        students = [self._by_loose_roll.get(loose_roll(part)) for part in parts]
        first = students[0] if students else None
        is_team = first and all(other and self.share_a_sheet(other, first) for other in students)
        return first if is_team else None

    def _with_roll_and_name(self, text: str) -> Student | None:
        """The student in text such as `S001 Asha`, if the number and the name agree."""
        numbers = [word for word in re.split(r"[\s,()]+", text) if re.search(r"\d", word)]
        student = self._by_loose_roll.get(loose_roll(numbers[0])) if len(numbers) == 1 else None
        names = set(re.findall(r"\w{3,}", student.name.casefold())) if student else set()
        return student if names & set(re.findall(r"\w+", text.casefold())) else None

    def with_name(self, name: str) -> Student | None:
        """The student with this name, whichever of its words comes first."""
        return next(filter(None, map(self._by_name.get, sorted(_name_spellings(name)))), None)

    def with_file_name(self, name: str) -> Student | None:
        """The student whose roll number is the whole of this file's or folder's name."""
        return self._by_file.get(alphanumeric_key(name))

    def with_link(self, owner: str) -> Student | None:
        """The student whose link on the web page stores hand-ins under this folder name."""
        return self._by_link.get(owner)

    def nearest_roll(self, roll: str) -> str:
        """The issued roll number that a mistyped one most resembles, or an empty string."""
        key, known = roll_key(roll), list(self._by_roll)[:_MOST_ROLLS_COMPARED]
        near = [other for other in known if other.endswith(key)]
        near = near if len(near) == 1 else get_close_matches(key, known, n=1, cutoff=0.75)
        return self._by_roll[near[0]].roll if near else ""

    def former_holder(self, student: Student) -> Student | None:
        """The classmate who had this student's roll number before it was corrected."""
        earlier = self._by_former_roll.get(loose_roll(student.roll))
        return earlier if earlier and earlier.id != student.id else None

    def student_with(self, roll: str) -> Student:
        """The student with a roll number that the lecturer wrote. Raises if it was not issued."""
        if not (student := self.with_roll(roll)):
            raise SteelmarkError(
                f"no sheet was issued to the roll number '{roll[:40]}'. "
                "Write it as the roster does."
            )
        return student

    def in_class(self, roll: str) -> Student:
        """As `student_with`, but a withdrawn student is refused."""
        if (student := self.student_with(roll)).roll in self.issued.withdrawn_rolls:
            raise SteelmarkError(
                f"{student.roll} is withdrawn. To restore them, run: "
                f"steelmark withdraw DIR {student.roll} --undo"
            )
        return student

    def share_a_sheet(self, student: Student, other: Student) -> bool:
        """Whether the two are the same student, or are in one group."""
        return self.issued.sheet_of(student) is self.issued.sheet_of(other)

    def with_code(self, code: str, named: list[Student]) -> Student | None:
        """A student who has or had this sheet: one of `named` if possible."""
        if not (sheet := self.issued.sheet_by_code.get(code)):
            return None
        holders = (student for student in named if student.roll in all_holders(sheet))
        return next(holders, self._students[sheet.rolls[0]])

    def key_of(self, roll: str) -> str:
        """A key for a roll number that is the same for all who share a sheet."""
        student = self.with_roll(roll)
        return roll_key(self.issued.team(student.roll)[0] if student else roll)

    def with_email(self, email: str) -> Student | None:
        """The student whose address this is by the roster, or whose roll number is in it."""
        return self._by_email.get(email) or self.named_in(email.partition("@")[0], whole=False)

    def named_in(self, text: str, whole: bool) -> Student | None:
        """The only student whose roll number is in the text, or with `whole` is all of it."""
        if whole and (found := self.with_file_name(text)) and "(" not in text:
            return found
        words = re.findall(r"[^\W_]+", roll_key(text.replace(" ", "_")))[:40]
        for length in (4, 3, 2, 1):  # 2K22-CE-07 is three words
            runs = {"".join(words[i : i + length]) for i in range(len(words) - length + 1)}
            # A short number in a longer name is more likely a version than a roll, and a row of
            # numbers is more likely a date.
            runs = {run for run in runs if len(run) > 2 and (length == 1 or not run.isdigit())}
            students = {
                student.roll: student for run in runs if (student := self._by_file.get(run))
            }
            if students:
                return students.popitem()[1] if len(students) == 1 else None
        return None


def emails_of(student: Student) -> list[str]:
    """Every email address in the student's row of the roster, in lower case."""
    found = (re.findall(r"[^\s,;<>]+@[^\s,;<>]+", value) for value in student.details.values())
    return [email.casefold() for emails in found for email in emails]


def other_numbers(student: Student) -> list[str]:
    """The student's further numbers in the roster, such as a university number."""
    return [
        value
        for heading, value in student.details.items()
        if any(re.fullmatch(pattern, heading_key(heading)) for pattern in ROLL_HEADINGS)
    ]
