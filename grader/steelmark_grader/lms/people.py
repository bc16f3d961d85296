"""Matches the rows of a Moodle or Canvas table to students. A name alone is never enough."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.origin import Origin
from steelmark_grader.intake.sender import SenderFinder
from steelmark_grader.roster.addresses import email_columns
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import plain_roll


@dataclass(frozen=True)
class LmsUser:
    """Who one row of the table says it is."""

    place: str
    id: str  # as in the names of the files in a download
    name: str
    numbers: list[str]  # what may be a roll number
    emails: list[str]

    def __str__(self) -> str:
        return f"{self.place} ({self.name or self.id})"


class LmsMatcher:
    """The class, searchable by roll number, email and the account that handed in."""

    def __init__(self, issued: Issued, accounts: Mapping[str, Sequence[str]]) -> None:
        """`accounts` has the rolls whose answers came from each id."""
        self._senders, self._directory = SenderFinder(issued), StudentDirectory(issued)
        self._accounts, self._withdrawn = accounts, issued.withdrawn_rolls
        self._by_email: dict[str, dict[str, Student]] = defaultdict(dict)
        for column, student in product(email_columns(issued.students), issued.everyone):
            self._by_email[student.details.get(column, "").casefold()][student.roll] = student

    def match(
        self, users: Sequence[LmsUser], trusted_ids: Container[str]
    ) -> tuple[dict[str, str], list[str]]:
        """Returns the roll of each matched row by its place, and a note on each other row.

        A hand-in identifies a row only if its account is among `trusted_ids`. Of two rows for one
        student, only one that has their roll number or email is matched.
        """
        rolls, notes, rows_of = {}, [], defaultdict(list)
        for user in users:
            try:
                roll, is_on_roster = self._identify(user, user.id in trusted_ids)
                if roll not in self._withdrawn:
                    rows_of[roll].append((user, is_on_roster))
            except SteelmarkError as error:
                notes.append(f"{user}: {error}")
        for roll, rows in rows_of.items():
            best = [row for row in rows if row[1]] or rows
            for user, is_on_roster in rows:
                if best == [(user, is_on_roster)]:
                    rolls[user.place] = roll
                else:
                    notes.append(f"{user}: another row is also {roll}. Enter this one by hand.")
        return rolls, notes

    def _identify(self, user: LmsUser, uses_hand_ins: bool) -> tuple[str, bool]:
        """Returns a row's roll, and whether its roll number or email is on the roster."""
        with_roll = self._directory.with_roll
        on_roster = list(filter(None, map(with_roll, map(plain_roll, user.numbers))))
        for email in user.emails:
            owners = list(self._by_email.get(email.casefold(), {}).values())
            on_roster += owners if len(owners) == 1 else []
        handed_in = self._accounts.get(user.id, []) if uses_hand_ins else []
        by_name = [clue.student for clue in self._senders.clues_in(Origin("", [user.name]))]
        if not (students := on_roster or list(filter(None, map(with_roll, handed_in)))):
            hint = f" (is it {by_name[0].roll}?)" if by_name else ""
            raise SteelmarkError(
                f"no roll number, email or hand-in says who this is{hint}. "
                "If they are in the class, put their email in the roster."
            )
        if len(rolls := sorted({student.roll for student in [*students, *by_name]})) > 1:
            raise SteelmarkError(
                f"this could be {' or '.join(rolls)}. Check their emails in the roster."
            )
        return rolls[0], bool(on_roster)
