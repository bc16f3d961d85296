"""A file while it is taken in: records that it is ignored, refused or attached, and who is told."""

from collections import defaultdict
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.origin import origin_of
from steelmark_grader.intake.sender import Clue, SenderFinder
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.intake.version import HandInVersion
from steelmark_grader.marking.totals import Flag

_WITHDRAWN = "It is from a withdrawn student, and counts if they are restored."
_ONLY_WORKING = Flag("empty", None, "Working was handed in, but no answers that can be marked.")


@dataclass
class ClassIntake:
    """What all the files of a class are checked against, and what they have given so far."""

    issued: Issued
    senders: SenderFinder
    sample_rolls: Container[str]  # the made-up students, for whom simulated hand-ins count
    cut_offs: Mapping[str, datetime]  # when each sheet's key was shown, by its code
    # The flags by roll, and the hand-ins by their sheet's first roll.
    flags: dict[str, list[Flag]] = field(default_factory=lambda: defaultdict(list))
    versions: dict[str, list[HandInVersion]] = field(default_factory=lambda: defaultdict(list))
    # Who has handed in answers from each account, and in each zip.
    rolls_from: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))


class IncomingFile:
    """One file's record, and the ways to change it. The file's contents are not kept."""

    def __init__(self, intake: ClassIntake, upload: Upload) -> None:
        self.intake, self.zip_path = intake, upload.zip_path
        origin = origin_of(upload.name[-1000:])
        self.record = FileRecord(upload.path, origin, upload.receipt_name, upload.addition)

    @cached_property
    def clues(self) -> list[Clue]:
        """What the file's name, account or link says of its sender, the surest first."""
        if not self.record.receipt_name:
            return self.intake.senders.clues_in(self.record.origin)
        with suppress(SteelmarkError):
            owner = self.intake.senders.owner(self.record.receipt_name)
            return [Clue("the link", owner, "account")]
        return []

    @property
    def likely_sender(self) -> Student | None:
        """The student to whom the surest clue points."""
        return self.clues[0].student if self.clues else None

    def ignore(self, note: str) -> None:
        """Lists the file, or a part of it, as nobody's hand-in. No student is told."""
        self.record.status = "ignored"
        self.record.left_out += [] if note in self.record.left_out else [note]

    def ignore_if_withdrawn(self, student: Student | None, row: str = "") -> bool:
        """Ignores the file or row, and returns True, if the student and their group have left."""
        issued = self.intake.issued
        if not (student and issued.team(student.roll)[0] in issued.withdrawn_rolls):
            return False
        self.ignore(f"{row}: {_WITHDRAWN}" if row else _WITHDRAWN)
        return True

    def refuse(self, student: Student | None, reason: str, row: str = "") -> None:
        """Records why the file, or one row of it, does not count, and flags the student."""
        if self.ignore_if_withdrawn(student, row):
            return
        record, reason = self.record, " ".join((f"{row}: {reason}" if row else reason).split())
        record.status = "refused" if record.status == "ignored" else record.status
        record.faults.append(reason := reason[0].upper() + reason[1:])
        if student:
            self.intake.flags[student.roll].append(
                Flag("refused", None, f"{record.path}: {reason}")
            )

    def attach_as_working(self, rolls_with_answers: Container[str], advice: str) -> None:
        """Gives the file to the student to whom its name, account or zip points.

        `advice` says what to install, if the file may be a scan and could not be looked at.
        """
        record, intake = self.record, self.intake
        unread = advice and f"If it is a scan of a sheet, it has not been read. {advice}"
        if not (rolls := self._possible_owners()):
            words = "it is kept as working, but names no student. Put the roll number in its name."
            self.refuse(None, unread or words)
            return
        roll = rolls[0]
        record.left_out += filter(None, [unread])
        if self.ignore_if_withdrawn(intake.senders.directory.with_roll(roll)):
            return
        record.status, record.rolls = "attached", [roll]
        record.notes.append(f"Working of {roll}; it is not read.")
        others = [other for other in rolls if other not in intake.issued.team(roll)]
        if record.origin.system and others:
            words = f"{record.path} also names {others[0]}."
            intake.flags[roll].append(Flag("sender", None, words))
        if roll not in rolls_with_answers and _ONLY_WORKING not in intake.flags[roll]:
            intake.flags[roll].append(_ONLY_WORKING)

    def _possible_owners(self) -> list[str]:
        """The rolls that the file names, and that of answers in the same account or zip."""
        origin, named = self.record.origin, [clue.student.roll for clue in self.clues]
        sent_with = self.intake.rolls_from[origin.account or self.zip_path]
        only_sender = list(sent_with) if len(sent_with) == 1 else []
        return [*only_sender, *named] if origin.system else [*named, *only_sender]
