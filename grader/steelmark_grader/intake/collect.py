"""Takes in a class's files, and decides which answers count for each student."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import first_few
from steelmark_generator.core.parallel_map import ParallelMap
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.choose_version import ArrivalTime, choose_answers
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.incoming_file import ClassIntake, IncomingFile
from steelmark_grader.intake.paper import PaperHandIn, PaperHandIns, ScanSource, SheetBoxes
from steelmark_grader.intake.parallel_read import ReadResult, with_contents
from steelmark_grader.intake.sender import SenderFinder
from steelmark_grader.intake.typed_hand_ins import take_in
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.marking.totals import Flag
from steelmark_grader.scans.records import ScanSummary


class ReceivedWork(NamedTuple):
    """All that marking needs to know of one student."""

    student: Student
    answers: dict[str, dict[str, TypedAnswer]] | None  # None, if nothing can be marked
    flags: list[Flag]
    arrivals: Sequence[ArrivalTime] = ()
    boxes: SheetBoxes | None = None  # of the questions whose answers were read from a scan


class HandInCollection:
    """The answers that count for each student, and a record of what became of every file."""

    def __init__(
        self,
        issued: Issued,
        uploads: Iterable[Upload],
        link_to_working: Callable[[Upload], str] = lambda _: "",
        senders: SenderFinder | None = None,
        parallel_map: ParallelMap[bytes, ReadResult] = map,
        sample_rolls: Container[str] = (),
        cut_offs: Mapping[str, datetime] | None = None,
        scans: ScanSource | None = None,
    ) -> None:
        """`link_to_working` puts a photo or PDF where the report can find it, and gives the link.

        Without `scans`, every photo and PDF is working. `ClassIntake` explains the other options.
        """
        self.issued = issued
        self._intake = ClassIntake(
            issued, senders or SenderFinder(issued), sample_rolls, cut_offs or {}
        )
        self.files: list[FileRecord] = []
        self.flags = self._intake.flags
        self.answers: dict[
            str, dict[str, dict[str, TypedAnswer]]
        ] = {}  # by roll, question and step
        self._arrivals: dict[str, list[ArrivalTime]] = {}  # by a sheet's first roll
        self._boxes: dict[str, SheetBoxes] = {}  # the same
        self._paper = scans and PaperHandIns(issued, scans)

        # Files with no typed answers wait until the scans are read and the answers are chosen.
        waiting: list[tuple[IncomingFile, str]] = []
        for upload, contents in with_contents(uploads, parallel_map):
            file = IncomingFile(self._intake, upload)
            self.files.append(file.record)
            if take_in(file, upload, contents) == "working":
                file.record.link = link_to_working(upload)
                waiting.append((file, scans.register(upload) if scans else ""))
        pages = scans.pages() if scans else {}
        working = [
            (file, pages.get(key))
            for file, key in waiting
            if not (self._paper and self._paper.add_file(file, pages.get(key)))
        ]
        papers = self._paper.hand_ins() if self._paper else {}
        for roll in self._intake.versions | papers:
            self._choose_for_sheet(roll, papers.get(roll))
        for file, advice in working:
            file.attach_as_working(self.answers, advice if isinstance(advice, str) else "")
            self._time_working(file.record)

    @property
    def scans(self) -> ScanSummary:
        """The scanned pages that count, and those that need a look."""
        return self._paper.summary if self._paper else ScanSummary()

    def received(self, student: Student) -> ReceivedWork:
        """The student's or their group's answers, with the flags and times that go with them."""
        answers, team = self.answers.get(student.roll), self.issued.team(student.roll)
        flags = [flag for roll in team for flag in self.flags[roll]]
        arrivals = self._arrivals.get(team[0], [])
        return ReceivedWork(student, answers, flags, arrivals, self._boxes.get(team[0]))

    def known_times(self) -> dict[str, list[datetime]]:
        """The times of each sheet's timed hand-ins and corrections, by the sheet's first roll."""
        return {
            roll: [min(version.times) for version in versions if version.times]
            + [v.file.addition.time for v in versions if v.is_correction and v.file.addition.time]
            for roll, versions in self._intake.versions.items()
        }

    def _choose_for_sheet(self, roll: str, scanned: PaperHandIn | None) -> None:
        """Decides which hand-in counts for each question of the sheet with this first roll."""
        versions = self._intake.versions[roll]
        if scanned:  # it goes first, so that typed answers added with it count
            versions.insert(0, scanned.version)
        answers, self._arrivals[roll], flags = choose_answers(versions, self.issued.questions)
        if self._paper and scanned:
            self._boxes[roll], missing_pages = self._paper.boxes_that_count(scanned, answers)
            if scanned.sheet.code not in self.scans.unused:
                answers |= {q: scanned.version.matched.answers[q] for q in self._boxes[roll]}
            flags += missing_pages
        self.answers |= dict.fromkeys(self.issued.team(roll) if answers else [], answers)
        self.flags[roll] += [*flags, *self._shared_account_flags(roll)]

    def _time_working(self, record: FileRecord) -> None:
        """Takes the first photo's receipt as the time of a sheet that has no answers."""
        if record.receipt_name and record.rolls and record.rolls[0] not in self.answers:
            roll = self.issued.team(record.rolls[0])[0]
            arrival = ArrivalTime((record.receipt_name.time,), False, True)
            self._arrivals[roll] = [min([arrival, *self._arrivals.get(roll, [])])]

    def _shared_account_flags(self, roll: str) -> list[Flag]:
        """Flags each account that also handed in for others, since the roster may not list it."""
        accounts = {v.account for v in self._intake.versions[roll] if not v.is_doubtful} - {""}
        return [
            Flag("sender", None, f"{account} also handed in for {first_few(sorted(others))}.")
            for account in sorted(accounts)
            if (others := self._intake.rolls_from[account].difference(self.issued.team(roll)))
        ]
