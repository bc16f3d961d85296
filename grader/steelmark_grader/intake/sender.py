"""Decides whose a hand-in is, from its roll number, sheet code, file name and account."""

import re
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import PurePosixPath
from typing import Literal

from steelmark_generator.assignment.issued import Issued, Sheet, Student, alphanumeric_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.hand_in import HandIn
from steelmark_grader.intake.origin import Origin
from steelmark_grader.intake.stored_names import ReceiptName
from steelmark_grader.roster.directory import StudentDirectory, all_holders, emails_of, loose_roll
from steelmark_grader.tables.table import is_rounded_roll


class OtherSheetError(SteelmarkError):
    """The error for a hand-in whose sheet code is not from this assignment."""


@dataclass(frozen=True)
class Clue:
    """One sign of who sent a hand-in."""

    source: str  # in words, such as "the file's name"
    student: Student
    kind: Literal["written", "name", "account"] = "written"

    @property
    def is_outside(self) -> bool:
        """Whether it comes from the file's name or the account, and not from the contents."""
        return self.kind != "written"


@dataclass
class Sender:
    """The student whom some hand-ins of one file count for, with any doubts about that."""

    student: Student
    hand_ins: list[HandIn]  # several, if their answers lie in several places in the file
    is_own_account: bool
    remarks: list[str] = field(default_factory=list)
    against: list[Clue] = field(default_factory=list)  # what points to a classmate instead
    sheet: Sheet | None = None  # by its code; it may be one that the student no longer has

    def joined(self, other: "Sender") -> "Sender":
        """Adds the hand-ins and doubts of `other`, who is the same student, and returns itself."""
        self.hand_ins += other.hand_ins
        self.remarks += other.remarks
        self.against += other.against
        self.sheet = self.sheet or other.sheet
        return self


class SenderFinder:
    """Decides who sent each hand-in of one assignment."""

    def __init__(self, issued: Issued) -> None:
        self.issued, self.directory = issued, StudentDirectory(issued)

    def claimed_by(self, hand_in: HandIn) -> Student | None:
        """The first student whom the hand-in names, without any check. A refusal goes to them."""
        students = [
            *map(self.directory.with_roll, hand_in.rolls),
            self.directory.with_email(hand_in.email),
        ]
        students += [self.directory.with_code(alphanumeric_key(code), []) for code in hand_in.codes]
        return next(filter(None, students), None)

    def clues_in(self, origin: Origin) -> list[Clue]:
        """What a file's name says of its sender, the surest first."""
        by_name = next(filter(None, map(self.directory.with_name, origin.people)), None)
        by_roll = self._roll_in_path(PurePosixPath(origin.chosen_name))
        clues = []
        if not origin.system:
            by_roll = by_roll or by_name
        elif not origin.is_group and (
            owner := self.directory.named_in(origin.people[0], whole=False) or by_name
        ):
            clues.append(Clue(f"the {origin.account}", owner, "account"))
        return [*clues, Clue("the file's name", by_roll, "name")] if by_roll else clues

    def _roll_in_path(self, path: PurePosixPath) -> Student | None:
        """The student whose roll number is in the file's name, or else in its nearest folder's."""
        students = [self.directory.named_in(re.sub(r" ?\(\d+\)$", "", path.stem), whole=True)]
        for folder in reversed(path.parent.parts):
            # A short number in a folder's name is more likely a course's, or a download's "-001".
            name = re.sub(
                r"(?<=\S)\W+\d{1,5}\b|\b\d{1,5}\W+(?=\S)", " ", folder.removesuffix(".zip")
            )
            students.append(self.directory.with_file_name(folder) if len(folder) > 2 else None)
            students.append(self.directory.named_in(name, whole=False))
        return next(filter(None, students), None)

    def by_clues(self, hand_in: HandIn, outside: list[Clue]) -> Sender:
        """The sender of a hand-in, by what it says and by the clues from `outside` it.

        The sheet code decides if any other clue agrees with it. Raises if the clues conflict.
        """
        self._refuse_unmatched_spare(hand_in)
        if owner := self.directory.with_email(hand_in.email):
            outside = [Clue(f"the email {hand_in.email}", owner, "account"), *outside]
        rolls, outside = self._resolve_reused_rolls(hand_in, outside)
        named = [*filter(None, rolls.values()), *(clue.student for clue in outside)]
        codes = {code: self.directory.with_code(code, named) for code in self._codes_in(hand_in)}
        first, sender = self._weigh_clues(hand_in, codes, rolls, outside)
        if known := next(filter(codes.get, codes), None):
            sender.sheet = self.issued.sheet_by_code[known]
            if sender.student.roll not in all_holders(sender.sheet):
                sender.student = first.student  # the account's owner joined them after that sheet
        self._check_codes([code for code in codes if not codes[code]], bool(known), sender)
        sender.remarks += [
            f"it says roll '{roll}', and was matched by {first.source}"
            for roll, student in rolls.items()
            if not student
        ]
        if hand_in.email and not owner and (listed := emails_of(first.student)):
            sender.remarks.append(f"it came from {hand_in.email}, but the roster has {listed[0]}")
        return sender

    def _codes_in(self, hand_in: HandIn) -> list[str]:
        """The hand-in's sheet codes, without a roll number that was typed as one."""
        codes = map(alphanumeric_key, hand_in.codes)
        return [code[:20] for code in codes if not self.directory.with_roll(code)]

    def _refuse_unmatched_spare(self, hand_in: HandIn) -> None:
        for code in map(alphanumeric_key, hand_in.codes):
            if code in self.issued.spare_by_code:
                raise SteelmarkError(
                    f"it answers spare sheet {code}, which is matched to nobody yet. "
                    f"To say whose it is, run: steelmark spare DIR {code} ROLL"
                )

    def _weigh_clues(
        self,
        hand_in: HandIn,
        codes: dict[str, Student | None],
        rolls: dict[str, Student | None],
        outside: list[Clue],
    ) -> tuple[Clue, Sender]:
        """The surest clue, and its sender. Raises if it stands alone against a written clue."""
        written = [
            *_written_clues("sheet code {}", codes),
            *_written_clues("roll number '{}'", rolls),
        ]
        # A file's name is typed as a roll number is, so it cannot outweigh a wrong one.
        deciding = [*written, *(clue for clue in outside if not rolls or clue.kind == "account")]
        if not deciding:
            raise self._no_student_error(list(codes), list(rolls))
        first, clues = deciding[0], [*written, *outside]
        agreeing = [c for c in clues if self.directory.share_a_sheet(c.student, first.student)]
        against = [clue for clue in clues if clue not in agreeing]
        if len(agreeing) < 2 and not all(clue.is_outside for clue in against):
            raise SteelmarkError(
                f"{first.source} belongs to {first.student.roll}, but {against[0].source} to a "
                f"classmate, {against[0].student.roll}. Ask whose answers these are, and correct "
                "the file."
            )
        # A member may hand in from a teammate's copy of the sheet.
        account = next((clue.student for clue in agreeing if clue.kind == "account"), None)
        return first, Sender(account or first.student, [hand_in], bool(account), against=against)

    def _resolve_reused_rolls(
        self, hand_in: HandIn, outside: list[Clue]
    ) -> tuple[dict[str, Student | None], list[Clue]]:
        """The student for each roll number in the hand-in, and the `outside` clues.

        Where a number has passed from one student to another, the sheet code or the account says
        which is meant. Raises if neither does.
        """
        sheets = filter(
            None, (self.issued.sheet_by_code.get(alphanumeric_key(c)) for c in hand_in.codes)
        )
        confirmed = {roll for sheet in sheets for roll in all_holders(sheet)}
        confirmed |= {clue.student.roll for clue in outside if clue.kind == "account"}

        def meant(student: Student, is_only_clue: bool) -> Student:
            if not (earlier := self.directory.former_holder(student)) or student.roll in confirmed:
                return student
            if (
                is_only_clue
                and not confirmed
                and not self.directory.share_a_sheet(student, earlier)
            ):
                raise SteelmarkError(
                    f"roll number {student.roll} is {student.name}'s now, but was {earlier.name}'s "
                    f"(now {earlier.roll}). Ask whose answers these are, and add their sheet code."
                )
            return earlier if earlier.roll in confirmed else student

        rolls = {roll[:40]: self.directory.with_roll(roll) for roll in hand_in.rolls}
        for roll, holder in rolls.items():
            # Their own former number, or another of their numbers, is in no doubt.
            if holder and loose_roll(holder.roll) in alphanumeric_key(roll):
                rolls[roll] = meant(holder, is_only_clue=True)
        return rolls, [
            replace(clue, student=meant(clue.student, not rolls)) if clue.kind == "name" else clue
            for clue in outside
        ]

    def owner(self, link: ReceiptName) -> Student:
        """The student whose link was used. Raises if the link is another assignment's."""
        student = self.directory.with_link(link.owner)
        sheet = self.issued.sheet_by_code.get(link.sheet)
        if not (student and sheet and student.roll in all_holders(sheet)):
            raise SteelmarkError("it was handed in on another assignment's page. Move it there.")
        return student

    def owners_part(self, hand_ins: list[HandIn], link: ReceiptName) -> list[HandIn]:
        """The hand-ins of the link's owner, out of a file that may hold several students."""
        named = [self.claimed_by(hand_in) for hand_in in hand_ins]
        if len({self.directory.key_of(student.roll) for student in named if student}) < 2:
            return hand_ins
        team = {self.owner(link).roll, *self.issued.sheet_by_code[link.sheet].rolls}
        if own := [
            hand_in
            for hand_in, student in zip(hand_ins, named, strict=True)
            if student and student.roll in team
        ]:
            return own
        raise SteelmarkError("it holds the answers of several other students. Send only your own.")

    def by_link(self, hand_in: HandIn, link: ReceiptName) -> Sender:
        """The sender of a hand-in from the web page: the link's owner, whatever the file says."""
        owner, sheet = self.owner(link), self.issued.sheet_by_code[link.sheet]
        sender, team = Sender(owner, [hand_in], True, sheet=sheet), all_holders(sheet)
        codes = self._codes_in(hand_in)
        others = sorted(set(codes) - {sheet.code})
        if earlier := [old.code for old in self.issued.former_sheets(owner) if old.code in others]:
            raise SteelmarkError(
                f"it answers the earlier sheet {earlier[0]}, and not {sheet.code}."
            )
        unknown = [code for code in others if code not in self.issued.sheet_by_code]
        self._check_codes(unknown, sheet.code in codes, sender)
        rolls, _ = self._resolve_reused_rolls(hand_in, [Clue("the link", owner, "account")])
        claims = [
            f"roll '{roll}'"
            for roll, holder in rolls.items()
            if not holder or holder.roll not in team
        ]
        claims += [f"sheet code {code}" for code in others if code in self.issued.sheet_by_code]
        if claims:
            sender.remarks.append(
                f"it says {' and '.join(claims)}, but came by {owner.roll}'s link"
            )
        return sender

    def _check_codes(self, unknown: list[str], has_known_code: bool, sender: Sender) -> None:
        """Remarks on each unknown code that looks like a typing error, and refuses any other."""
        roll, own = sender.student.roll, self.issued.sheet_of(sender.student).code
        for code in unknown:
            # One letter in six wrong is a typing error: by chance it is 1 in 100,000.
            if not has_known_code and SequenceMatcher(None, code, own).ratio() < 0.8:
                raise OtherSheetError(
                    f"sheet code {code} belongs to another or a withdrawn sheet; that of {roll} "
                    f"is {own}. Ask for the right answers, or correct the code."
                )
            sender.remarks.append(f"it has sheet code {code}, which was taken for {own}")

    def _no_student_error(self, codes: list[str], rolls: list[str]) -> SteelmarkError:
        if not rolls:
            words = "it names no student. Add the roll number to it, or to the file's name."
        elif is_rounded_roll(rolls[0]):
            words = f"a spreadsheet has shortened the roll number to {rolls[0]}. Type it as text."
        else:
            hint = f" (is it {near}?)" if (near := self.directory.nearest_roll(rolls[0])) else ""
            cure = "Correct the roll number in the file."
            words = f"roll number '{rolls[0]}' has no sheet{hint}. {cure}"
        if not codes:
            return SteelmarkError(words)
        return OtherSheetError(f"sheet code {codes[0]} is not from this assignment, and {words}")


def _written_clues(source: str, students: dict[str, Student | None]) -> list[Clue]:
    """A clue for each code or roll number that is some student's. `source` has a place for it."""
    return [Clue(source.format(text), student) for text, student in students.items() if student]
