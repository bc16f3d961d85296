"""Sorts scanned pages into each sheet's hand-in, and lists the pages that need a look."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import Literal, NamedTuple, Protocol

from steelmark_generator.assignment.issued import Issued, Sheet
from steelmark_generator.core.errors import first_few
from steelmark_generator.core.grouping import grouped
from steelmark_generator.render.geometry import FORMAT, PageCode
from steelmark_generator.render.layout import LayoutIndex
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.incoming_file import IncomingFile
from steelmark_grader.intake.matching import MatchedAnswers, problems_by_id
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.intake.version import HandInVersion
from steelmark_grader.marking.totals import Flag
from steelmark_grader.scans.readings import BoxDoubt, BoxReading
from steelmark_grader.scans.records import (
    MISSING_PICTURE,
    PageProblem,
    ScannedBox,
    ScannedPage,
    ScanSummary,
)

SheetBoxes = dict[str, dict[str, ScannedBox]]  # by question, then step

_NOT_SCANNED = BoxReading(b"", False, (), (BoxDoubt.NO_PAGE,))
_UNKNOWN = {
    "other": "is not a page of a sheet, or its corner marks cannot be seen.",
    "cut off": "has its corner marks cut off. Scan or photograph the whole page again.",
    "sheet": "has a code that cannot be read. Say whose page it is with 'steelmark pages'.",
}


class ScanSource(Protocol):
    """Whatever reads the scans of one marking."""

    @property
    def layouts(self) -> LayoutIndex:
        """Where the boxes are on every sheet that was printed."""

    @property
    def confirmed(self) -> Mapping[tuple[str, str, str, str], str]:
        """What a person saw, by sheet code, picture, question and step."""

    def register(self, upload: Upload) -> str:
        """Returns a key for a file that may be a scan, or an empty string for any other."""

    def pages(self) -> Mapping[str, Sequence[ScannedPage] | str]:
        """Returns each registered file's pages by its key, or why none can be read here."""


class _FoundPage(NamedTuple):
    """A scanned page whose code is that of a sheet in use."""

    page: ScannedPage
    code: PageCode
    file: FileRecord
    place: str

    @property
    def precedence(self) -> tuple[bool, bool, bool, float]:
        """A sort key. Of two copies of a page, the one with the greater key counts."""
        added = self.file.addition
        is_filled = any(not reading.blank for reading in self.page.boxes.values())
        time = added.time.timestamp() if added.time else -inf
        return self.page.is_assigned, added.is_correction, is_filled, time

    def reads_as(self, other: "_FoundPage") -> bool:
        """Whether both read the same, and `other` has no doubt or blank that this one lacks."""
        ours, theirs = self.page.boxes, other.page.boxes
        return ours.keys() == theirs.keys() and all(
            box.text == theirs[key].text
            and (box.doubts or not theirs[key].doubts)
            and (box.blank or not theirs[key].blank)
            for key, box in ours.items()
        )


class PaperHandIn(NamedTuple):
    """One sheet's scanned pages, as a hand-in that may count."""

    sheet: Sheet
    version: HandInVersion
    boxes: SheetBoxes
    files: list[FileRecord]  # those with a page that counts

    @property
    def is_confirmed_empty(self) -> bool:
        """Whether a person has confirmed that every box is blank, and nothing is drawn."""
        boxes = [
            (step.has_key, box)
            for question, problem in self.version.problems.items()
            for step in problem.asked
            if (box := self.boxes[question].get(step.name))
        ]
        return any(has_key for has_key, _ in boxes) and all(
            box.confirmed is not None and not box.text if has_key else box.reading.blank
            for has_key, box in boxes
        )


class PaperHandIns:
    """The class's scanned pages. `add_file` for each file, then take the `hand_ins`."""

    def __init__(self, issued: Issued, source: ScanSource) -> None:
        self._issued, self._source = issued, source
        self._found: dict[str, list[_FoundPage]] = defaultdict(list)  # by sheet code
        self.summary = ScanSummary()  # it is complete after every `boxes_that_count`

    def add_file(self, file: IncomingFile, pages: Sequence[ScannedPage] | str | None) -> bool:
        """Takes in a photo's or a PDF's pages. Returns False if the file is only working."""
        if isinstance(pages, str) or not pages or all(p.kind in ("other", "blank") for p in pages):
            return False
        senders = [clue.student.roll for clue in file.clues if file.record.origin.system]
        faults = self._add_pages(file.record, pages, senders)
        if faults and file.record.status == "ignored":  # none of its pages is in use
            file.refuse(file.likely_sender, first_few(faults, 3, " "))
        else:
            file.record.left_out += faults
        return True

    def _add_pages(
        self, record: FileRecord, pages: Sequence[ScannedPage], senders: Collection[str]
    ) -> list[str]:
        """Sorts a file's pages by sheet, and returns a message for each that cannot be used."""
        faults, record.status = [], "ignored"
        for page in (page for page in pages if page.kind not in ("blank", "left out")):
            place = f"{record.path}, page {page.number}," if pages[1:] else record.path
            if page.kind == "unreadable":
                self.summary.problems.append(PageProblem(kind="unreadable", message=page.fault))
                faults.append(f"The file {page.fault}")
            elif owner := self._owner_of_loose_sheet(page, senders):
                self.summary.extra.setdefault(owner, []).append(page.picture)
            elif why := self._why_unknown(page, senders):
                self._add_problem("unknown", f"{place} {why}", page)
                notes = record.left_out if self._unmatched_spare(page) else faults
                notes.append(f"{f'Page {page.number}' if pages[1:] else 'It'} {why}")
            else:
                assert page.code
                self._found[page.code.sheet].append(_FoundPage(page, page.code, record, place))
                record.status = "superseded"  # until one of its pages is found to count
        return faults

    def hand_ins(self) -> dict[str, PaperHandIn]:
        """Returns a hand-in for each sheet that has a page, by the sheet's first roll."""
        sheets = (self._issued.sheet_by_code[code] for code in self._found)
        return {sheet.rolls[0]: self._hand_in(sheet) for sheet in sheets}

    def boxes_that_count(
        self, paper: PaperHandIn, counted: Mapping[str, Mapping[str, TypedAnswer]]
    ) -> tuple[SheetBoxes, list[Flag]]:
        """Returns the boxes of the questions that are marked from the paper, and missing pages.

        `counted` are the answers that won among all of the sheet's hand-ins.
        """
        own = paper.version.matched.answers
        boxes = {q: paper.boxes[q] for q in own if counted.get(q, own[q]) is own[q]}
        if counted and boxes.keys().isdisjoint(counted):  # every answer that counts was typed
            boxes = {q: steps for q, steps in boxes.items() if _has_writing(steps)}
        roll = paper.sheet.rolls[0]
        for file in paper.files:
            file.status = "marked" if boxes else file.status
            file.rolls += [] if roll in file.rolls else [roll]
        self.summary.problems.extend(missing := _missing_pages(paper.sheet, boxes))
        if not counted and paper.is_confirmed_empty and paper.sheet.code not in self.summary.extra:
            self.summary.unused[paper.sheet.code] = {
                question: {name: box.state() for name, box in steps.items()}
                for question, steps in boxes.items()
            }
        return boxes, [Flag("page", None, problem.message) for problem in missing]

    def _unmatched_spare(self, page: ScannedPage) -> str:
        """The code of the page's sheet, if that is a spare that has no student yet."""
        code = page.code.sheet if page.code else ""
        return code if code in self._issued.spare_by_code else ""

    def _owner_of_loose_sheet(self, page: ScannedPage, senders: Collection[str]) -> str:
        """The code of the sheet that a page of working goes with, if that is known."""
        if page.kind == "extra" and page.code:
            return page.code.sheet
        if page.kind != "other":
            return ""
        sent_by = (student for student in self._issued.everyone if student.roll in senders)
        return next((self._issued.sheet_of(student).code for student in sent_by), "")

    def _add_problem(
        self, kind: Literal["unknown", "repeated"], words: str, page: ScannedPage, roll: str = ""
    ) -> None:
        spare, number = self._unmatched_spare(page), page.code.page if page.code else 0
        self.summary.problems.append(
            PageProblem(
                kind=kind, message=words, picture=page.picture, roll=roll, page=number, spare=spare
            )
        )

    def _why_unknown(self, page: ScannedPage, senders: Collection[str]) -> str:
        """Why the page counts for nobody, or an empty string if it is of a sheet in use.

        `senders` are the rolls of the account that it came from, if it came from one.
        """
        if page.kind != "sheet" or not (code := page.code):
            return _UNKNOWN[page.kind]
        sheet = self._issued.sheet_by_code.get(code.sheet)
        layout = self._source.layouts.find(code.sheet, code.layout)
        if code.format != FORMAT:
            return "was printed by a newer steelmark. Upgrade to read it."
        if self._unmatched_spare(page):
            return f"is of spare sheet {code.sheet}. Say whose it is with 'steelmark spare'."
        if not sheet:
            return f"is of sheet {code.sheet}, which is not of this assignment."
        if not layout or code.page > layout.pages:
            return f"is not among the pages that were printed here for sheet {code.sheet}."
        if sheet.replaced_by or not sheet.rolls:
            return f"is of sheet {code.sheet}, which was withdrawn."
        if sheet.rolls[0] in self._issued.withdrawn_rolls:
            return "is from a withdrawn student, and counts if they are restored."
        if senders and not page.is_assigned and set(senders).isdisjoint(sheet.rolls):
            return (
                f"is of the sheet of {sheet.rolls[0]}, but came from another student's account. "
                "To count it, assign it with 'steelmark pages'."
            )
        return ""

    def _without_repeats(self, sheet: Sheet, found: Sequence[_FoundPage]) -> list[_FoundPage]:
        """One copy of each page, with the one that has precedence last."""
        copies = grouped((page.code, page) for page in sorted(found, key=lambda p: p.precedence))
        counted = []
        for same in copies.values():
            last = same[-1]
            # A copy that adds nothing leaves the first in place, and so its confirmations too.
            best = last if last.page.is_assigned else next(c for c in same if last.reads_as(c))
            counted.append(best)
            for other in (copy for copy in same if copy is not best):
                self._report_repeat(other, best, sheet.rolls[0])
        return sorted(counted, key=lambda page: page.precedence)

    def _report_repeat(self, copy: _FoundPage, counted: _FoundPage, roll: str) -> None:
        if copy.page.picture != counted.page.picture:
            differs = "" if counted.reads_as(copy) else ", and reads differently"
            words = f"repeats page {copy.code.page} of {roll}{differs}. {counted.place} counts."
            copy.file.left_out.append(f"Page {copy.page.number} {words}")
            self._add_problem("repeated", f"{copy.place} {words}", copy.page, roll)
            return
        # Two copies of one file share their pictures, so there is nothing to choose between.
        words = f"is the same file as {counted.file.path}, and counts once."
        if f"It {words}" not in copy.file.left_out:
            copy.file.left_out.append(f"It {words}")
            problem = PageProblem(kind="repeated", message=f"{copy.file.path} {words}")
            self.summary.problems.append(problem)

    def _hand_in(self, sheet: Sheet) -> PaperHandIn:
        pages = self._without_repeats(sheet, self._found[sheet.code])
        self.summary.pages[sheet.code] = sorted(
            (found.code.page, found.page.picture) for found in pages
        )
        scanned = self._latest_boxes(sheet, pages)
        problems = problems_by_id(self._issued.questions_on(sheet))
        boxes: SheetBoxes = {question: {} for question in problems}
        for question, problem in problems.items():
            for step in (step.name for step in problem.asked if (question, step.name) in scanned):
                box = scanned[question, step]
                confirmed = self._source.confirmed.get((sheet.code, box.picture, question, step))
                boxes[question][step] = box._replace(confirmed=confirmed)
        answers = {
            question: {step: TypedAnswer(box.text or None) for step, box in steps.items()}
            for question, steps in boxes.items()
        }
        # Its pages may lie in many files, so it has a record of its own.
        last = pages[-1].file
        record = FileRecord(last.path, last.origin, addition=last.addition)
        version = HandInVersion(
            sheet.rolls[0], record, f"the scan in {record.path}", MatchedAnswers(answers), problems
        )
        return PaperHandIn(sheet, version, boxes, list(dict.fromkeys(page.file for page in pages)))

    def _latest_boxes(
        self, sheet: Sheet, pages: Sequence[_FoundPage]
    ) -> dict[tuple[str, str], ScannedBox]:
        """Each box of the sheet by question and step, from the last of the pages that shows it."""
        # A question that was added later is on no page of the earlier print, but is still missing.
        layouts = self._source.layouts.of_sheet(sheet.code)
        boxes = {
            (box.question, box.step): ScannedBox(MISSING_PICTURE, box.page, _NOT_SCANNED)
            for layout in sorted(layouts, key=lambda layout: layout.id == pages[-1].code.layout)
            for box in layout.boxes
        }
        written_on: dict[tuple[str, str], str] = {}  # the layout of the print, by box
        for page, code, _, _ in pages:
            for key, reading in page.boxes.items():
                if not reading.blank:
                    written_on[key] = code.layout
                # After a question is replaced, the new print has empty boxes for the others.
                if written_on.get(key, code.layout) == code.layout:
                    boxes[key] = ScannedBox(page.picture, code.page, reading)
        return boxes


def _missing_pages(sheet: Sheet, boxes: SheetBoxes) -> list[PageProblem]:
    """Returns a problem for each page that is not scanned, until its boxes are confirmed."""
    unconfirmed = (b for steps in boxes.values() for b in steps.values() if b.confirmed is None)
    return [
        PageProblem(
            kind="missing",
            message=f"Page {page} of sheet {sheet.code} is missing from the scans.",
            roll=sheet.rolls[0],
            page=page,
        )
        for page in sorted({box.page for box in unconfirmed if box.picture == MISSING_PICTURE})
    ]


def _has_writing(boxes: Mapping[str, ScannedBox]) -> bool:
    return any(box.picture != MISSING_PICTURE and not box.reading.blank for box in boxes.values())
