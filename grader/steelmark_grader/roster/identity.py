"""Decides which issued student each row of a changed roster is, or says why it cannot."""

import re
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.core.grouping import grouped
from steelmark_grader.roster.directory import emails_of, loose_roll, name_words, other_numbers
from steelmark_grader.roster.read_roster import FORMER_ROLL, Roster, rounded_roll_fault
from steelmark_grader.roster.respelt_rolls import is_respelt
from steelmark_grader.tables.table import is_rounded_roll

_NEW = "NEW"  # under the roster's column of former rolls
_MOST_FAULTS = 10


class RosterRow(NamedTuple):
    """A row of the roster, with whatever a spreadsheet did to its numbers undone."""

    listed: Student
    known: Student | None  # None, for a student who has no sheet yet


def identify(issued: Issued, roster: Roster) -> list[RosterRow]:
    """Each row of the roster with the student that it is. One error lists the rows in doubt."""
    known = _RosterMatcher(issued, roster).run()
    return [
        RosterRow(_repaired(row, known[index]) if index in known else row, known.get(index))
        for index, row in enumerate(roster.students)
    ]


def current_students(issued: Issued, roster: Roster) -> list[Student]:
    """The roster's rows under the roll numbers in `issued`, without withdrawn students."""
    return [
        row.model_copy(update={"roll": known.roll}) if known else row
        for row, known in identify(issued, roster)
        if not (known and known.roll in issued.withdrawn_rolls)
    ]


def _repaired(row: Student, known: Student) -> Student:
    """The row, with each number that a spreadsheet has changed put back as it was issued."""
    is_same = roll_key(row.roll) == roll_key(known.roll) or _has_respelt_roll(row, known)
    details = {
        heading: was if is_respelt(was := known.details.get(heading, ""), cell) else cell
        for heading, cell in row.details.items()
    }
    return row.model_copy(update={"roll": known.roll if is_same else row.roll, "details": details})


def _has_respelt_roll(row: Student, known: Student) -> bool:
    return is_respelt(known.roll, row.roll)


@lru_cache(maxsize=4096)
def _sorted_words(name: str) -> tuple[str, ...]:
    return tuple(sorted(name_words(name)))


def _is_transposed(roll: str, other: str) -> bool:
    """Whether two neighbouring characters have changed places, as in S003 and S030."""
    if len(roll) != len(other):
        return False
    index = next((n for n in range(len(roll)) if roll[n] != other[n]), len(roll))
    return roll != other == roll[:index] + roll[index : index + 2][::-1] + roll[index + 2 :]


def _has_same_name(student: Student, other: Student) -> bool:
    return _sorted_words(student.name) == _sorted_words(other.name) != ()


@lru_cache(maxsize=2**16)
def _is_similar_word(word: str, other: str) -> bool:
    """Whether one is the same word as the other, its initial, or another spelling of it."""
    if word == other or re.search(r"\d", word + other) or word[0] != other[0]:
        return word == other
    return 1 in (len(word), len(other)) or SequenceMatcher(None, word, other).ratio() >= 0.75


def _has_similar_name(row: Student, known: Student) -> bool:
    """Whether each word of the shorter name is like one of the longer, and not all by initials."""
    fewer, more = sorted([_sorted_words(row.name), _sorted_words(known.name)], key=len)
    return all(any(_is_similar_word(word, other) for other in more) for word in fewer) and any(
        len(word) > 2 and len(other) > 2 and _is_similar_word(word, other)
        for word in fewer
        for other in more
    )


def _identifiers(student: Student) -> set[str]:
    """The student's emails and other numbers, which tell apart two with the same name."""
    numbers = (number for number in other_numbers(student) if not is_rounded_roll(number))
    return {*emails_of(student), *map(loose_roll, numbers)} - {""}


def _has_other_email(row: Student, known: Student) -> bool:
    """Whether the emails differ, other than by a corrected roll number inside them."""
    was, now = emails_of(known), emails_of(row)
    was += [email.replace(known.roll.casefold(), row.roll.casefold()) for email in was]
    return bool(was and now and set(was).isdisjoint(now))


def _had_roll(student: Student, roll: str) -> bool:
    return any(roll_key(former.roll) == roll_key(roll) for former in student.former)


class _RosterMatcher:
    """Pairs the roster's rows with issued students, in passes that use the surest signs first.

    A row is known by its index. The "holder" of a roll number is the student it was issued to.
    """

    def __init__(self, issued: Issued, roster: Roster) -> None:
        self._issued, self._roster = issued, roster
        self._open_rows = dict(enumerate(roster.students))  # not yet paired, refused or found new
        self._unpaired = {student.id: student for student in issued.everyone}  # not yet paired
        self._holders = {roll_key(student.roll): student for student in issued.everyone}
        self._pairs: dict[int, Student] = {}
        self._faults: dict[int, str] = {}
        self._by_name = grouped((_sorted_words(s.name), s) for s in issued.everyone)
        self._by_identifier = grouped((key, s) for s in issued.everyone for key in _identifiers(s))

    def run(self) -> dict[int, Student]:
        """The issued student for each row's index, without new students. Raises if in doubt."""
        self._for_each_open_row(self._pair_as_stated)
        self._for_each_open_row(self._pair_unchanged)
        self._for_each_open_row(self._accept_stated_newcomer)
        self._pair_by_person()
        self._for_each_open_row(self._pair_by_roll)
        self._for_each_open_row(self._check_newcomer)
        self._check_rolls_are_free()
        if faults := [
            f"{self._roster.places[index]}: {why}" for index, why in sorted(self._faults.items())
        ]:
            raise SteelmarkError(first_few(faults, _MOST_FAULTS, "\n"))
        return self._pairs

    def _for_each_open_row(self, step: Callable[[int, Student], None]) -> None:
        for index, row in list(self._open_rows.items()):
            step(index, row)

    def _pair(self, index: int, student: Student) -> None:
        self._pairs[index] = student
        del self._open_rows[index], self._unpaired[student.id]

    def _refuse(self, index: int, why: str) -> None:
        self._faults[index] = why
        self._open_rows.pop(index, None)

    def _refuse_as_doubtful(self, index: int, students: Iterable[Student]) -> None:
        row, students = self._roster.students[index], list(students)
        whom = first_few([f"{student.roll} {student.name}" for student in students], 3, " or ")
        holder = self._holders.get(roll_key(row.roll))
        may_be_renamed = holder and holder.roll not in self._issued.withdrawn_rolls
        other = (
            f"'{row.roll}' if only the name has changed"
            if may_be_renamed
            else "'new' for a new student"
        )
        self._refuse(
            index,
            f"{row.roll} {row.name} may be {whom}, who has a sheet already. Check that the rows "
            f"line up. If they do, add a column '{FORMER_ROLL}', and in this row write "
            f"'{students[0].roll}' for the same student, or {other}.",
        )

    def _unpaired_holder(self, roll: str) -> Student | None:
        holder = self._holders.get(roll_key(roll))
        return self._unpaired.get(holder.id) if holder else None

    def _pair_as_stated(self, index: int, row: Student) -> None:
        """Pairs a row with the student that its `former roll` cell names."""
        stated = self._roster.former_rolls[index]
        if not (stated and self._holders) or roll_key(stated) == _NEW:
            return
        named = self._student_formerly(stated, row)
        if named and named.id in self._unpaired:
            self._pair(index, named)
        elif named:
            self._refuse(index, f"another row is also {named.roll}. Correct one '{FORMER_ROLL}'.")
        elif roll_key(row.roll) not in self._holders:
            self._refuse(
                index,
                f"no sheet was issued to the {FORMER_ROLL} '{stated}'. Correct or empty the cell.",
            )

    def _student_formerly(self, stated: str, row: Student) -> Student | None:
        """The student whom the former roll number `stated` means, on this row."""
        named, holder = self._holders.get(roll_key(stated)), self._holders.get(roll_key(row.roll))
        # The cell may still be there from a correction that has been made.
        if holder and _had_roll(holder, stated):
            is_change_back = (
                named and _has_same_name(row, named) and not _has_same_name(row, holder)
            )
            return named if is_change_back else holder
        near = (
            s for s in self._issued.everyone if _had_roll(s, stated) or is_respelt(s.roll, stated)
        )
        found = [named] if named else list(near)
        return found[0] if len(found) == 1 else None

    def _pair_unchanged(self, index: int, row: Student) -> None:
        holder = self._unpaired_holder(row.roll)
        if holder and (_has_same_name(row, holder) or _identifiers(row) & _identifiers(holder)):
            self._pair(index, holder)

    def _accept_stated_newcomer(self, index: int, row: Student) -> None:
        """Leaves a row marked `new` unpaired, unless its student has been given a sheet since."""
        holder = self._unpaired_holder(row.roll)
        is_issued_since = holder and _has_similar_name(row, holder)
        is_stated = roll_key(self._roster.former_rolls[index]) == _NEW
        if is_stated and not is_issued_since and not is_rounded_roll(row.roll):
            del self._open_rows[index]

    def _likeliest(self, row: Student) -> list[Student]:
        """The unpaired students who best match the row's name, email and other numbers."""
        identifiers = _identifiers(row)
        named = self._by_name[_sorted_words(row.name)] if _sorted_words(row.name) else []
        found = {student.id: student for student in named}
        found |= {
            sharing[0].id: sharing[0]
            for identifier in identifiers
            if len(sharing := self._by_identifier[identifier]) == 1
        }
        signs = {
            id: _has_same_name(row, student)
            + bool(identifiers & _identifiers(student))
            + _has_respelt_roll(row, student)
            for id, student in found.items()
            if id in self._unpaired
        }
        return [found[id] for id, count in signs.items() if count == max(signs.values())]

    def _pair_by_person(self) -> None:
        """Pairs rows whose roll number has changed, unless a number would pass to someone else."""
        likeliest = {index: self._likeliest(row) for index, row in self._open_rows.items()}
        rows_claiming = grouped((s.id, index) for index, found in likeliest.items() for s in found)
        listed = {roll_key(row.roll) for row in self._open_rows.values()}
        for index, students in likeliest.items():
            if not students:
                continue
            row, student = self._open_rows[index], students[0]
            is_only_match = len(students) == len(rows_claiming[student.id]) == 1
            is_roll_reused = roll_key(row.roll) in self._holders or roll_key(student.roll) in listed
            if is_only_match and not is_roll_reused and self._is_sure(row, student):
                self._pair(index, student)
            else:
                self._refuse_as_doubtful(index, students)

    def _is_sure(self, row: Student, student: Student) -> bool:
        if _has_respelt_roll(row, student) or _identifiers(row) & _identifiers(student):
            return _has_same_name(row, student) or _has_similar_name(row, student)
        return not _has_other_email(row, student)

    def _pair_by_roll(self, index: int, row: Student) -> None:
        """Pairs a row with a corrected name, unless the number was a withdrawn student's."""
        if holder := self._unpaired_holder(row.roll):
            if holder.roll in self._issued.withdrawn_rolls and not _has_similar_name(row, holder):
                self._refuse_as_doubtful(index, [holder])
            else:
                self._pair(index, holder)

    def _check_newcomer(self, index: int, row: Student) -> None:
        """Leaves the row as a new student's, if nothing says that they have a sheet."""
        respelt = [
            student for student in self._unpaired.values() if _has_respelt_roll(row, student)
        ]
        alike = [student for student in self._unpaired.values() if _has_similar_name(row, student)]
        if len(both := [student for student in alike if student in respelt]) == 1:
            self._pair(index, both[0])
        elif is_rounded_roll(row.roll):
            self._refuse(index, f"{rounded_roll_fault(row.roll)}.")
        elif suspects := alike or respelt or self._transposed(row) or self._listed_twice(row):
            self._refuse_as_doubtful(index, suspects)

    def _transposed(self, row: Student) -> list[Student]:
        """The unpaired students with a part of the row's name, and nearly its roll number."""
        words = {word for word in _sorted_words(row.name) if len(word) > 2}
        return [
            student
            for student in self._unpaired.values()
            if not words.isdisjoint(_sorted_words(student.name))
            and _is_transposed(student.roll.upper(), row.roll.upper())
        ]

    def _listed_twice(self, row: Student) -> list[Student]:
        return [
            student
            for student in self._by_name[_sorted_words(row.name)]
            if _identifiers(row) & _identifiers(student)
            or _has_respelt_roll(row, student)
            or _had_roll(student, row.roll)
        ]

    def _check_rolls_are_free(self) -> None:
        """Refuses a row whose roll number is rounded, or is that of a student on no row."""
        for index, row in enumerate(self._roster.students):
            holder, known = self._unpaired_holder(row.roll), self._pairs.get(index)
            if index in self._faults:
                continue
            if known and is_rounded_roll(row.roll) and not _has_respelt_roll(row, known):
                self._refuse(index, f"{rounded_roll_fault(row.roll)}.")
            elif holder and holder.roll not in self._issued.withdrawn_rolls:
                self._refuse(
                    index,
                    f"{holder.roll} {holder.name} has a sheet of their own, and is on no other "
                    "row. If that sheet was issued by mistake, run: "
                    f"steelmark withdraw DIR {holder.roll}",
                )
