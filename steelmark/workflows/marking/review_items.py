"""Everything in an assignment that needs the lecturer's decision, as of the last marking."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from steelmark import clock
from steelmark.storage.output_log import file_digest
from steelmark.storage.store import Store
from steelmark.workflows.marking.accepting import list_digest
from steelmark.workflows.marking.fingerprints import digest_of
from steelmark.workflows.marking.freshness import stored_state
from steelmark.workflows.records import queries
from steelmark.workflows.records.faulty_decisions import readable_decisions
from steelmark.workflows.records.settled_items import settled_keys
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_grader.intake.stored_names import split_addition
from steelmark_grader.intake.times import write_time
from steelmark_grader.overrides.deadlines import deadlines_in
from steelmark_grader.overrides.table import Decision
from steelmark_grader.results.stored import StoredFlag, StoredResults, StoredStudent

# Flags that are listed once for the class, or with their file.
_LISTED_OTHERWISE = ("pending", "unconfirmed", "page", "refused")
_ADDED_FOLDER = re.compile(r"submissions/(\w+/[\d_-]+Z/(?:part-\d+/)?)")


@dataclass(frozen=True)
class ReviewItem:
    """One thing to decide. A group's item is listed once, under its first member."""

    kind: str  # a flag's kind; or missing, query, changes, scans or corrected
    message: str = ""
    student: Student | None = None
    question: str = ""
    step: str = ""
    # A digest of the item and the work behind it. It is empty if looking at it is not enough.
    key: str = ""
    is_settled: bool = False
    path: str = ""  # of a refused file
    query: queries.Query | None = None
    decision: Decision | None = None  # the override that settled it


def review_items(
    store: Store, issued: Issued, results: StoredResults | None, excused: Collection[str] = ()
) -> list[ReviewItem]:
    """Returns the open and the settled items.

    `excused` has the `roll_key` of each student from whom no work is expected.
    """
    items = list(_ItemFinder(store, issued, results).items()) if results else []
    items = [_as_excused(item, issued, excused) for item in items]
    present = {student.id: student for student in issued.students}
    items += [
        ReviewItem(
            "query",
            query.text,
            present[query.roll],
            query.question,
            query.step,
            is_settled=bool(query.reply),
            query=query,
        )
        for query in queries.stored(store)
        if query.roll in present
    ]
    settled = settled_keys(store)
    return [replace(item, is_settled=True) if item.key in settled else item for item in items]


def _as_excused(item: ReviewItem, issued: Issued, excused: Collection[str]) -> ReviewItem:
    """Settles an absence if everyone who shares the sheet is excused."""
    is_absence = item.student and item.kind in ("missing", "empty")
    team = issued.team(item.student.roll) if item.student and is_absence else []
    if team and all(roll_key(roll) in excused for roll in team):
        return replace(item, message="Excused in the register.", key="", is_settled=True)
    return item


class _ItemFinder:
    """Finds the items that follow from a marking."""

    def __init__(self, store: Store, issued: Issued, results: StoredResults) -> None:
        self._store, self._issued, self._state = store, issued, stored_state(store)
        self._decisions = readable_decisions(store, issued)
        self._deadlines = deadlines_in(issued, self._decisions)
        self._marks = {marks.roll: marks for marks in results.students}
        by_sheet: dict[str, tuple[Student, StoredStudent]] = {}
        for student in issued.students:
            if marks := self._marks.get(student.roll):
                by_sheet.setdefault(issued.sheet_of(student).code, (student, marks))
        self._sheets = list(by_sheet.values())

    def items(self) -> Iterator[ReviewItem]:
        """Yields every item but the queries."""
        if changes := self._state.waiting:
            yield ReviewItem("changes", key=digest_of("changes", list_digest(changes)))
        yield from self._scan_items()
        yield from self._pending_items()
        yield from self._refused_items()
        for student, marks in self._sheets:
            flags = {flag.message: flag for flag in marks.flags}.values()
            listed = (flag for flag in flags if flag.kind not in _LISTED_OTHERWISE)
            yield from (self._flag_item(student, marks, flag) for flag in listed)
            if self._is_missing(student, marks):
                due = self._deadlines.of(student.roll)
                key = digest_of(
                    "missing", self._work_fingerprint(student, marks), str(due and due.timestamp())
                )
                yield ReviewItem("missing", student=student, key=key)
        yield from self._decided_items()

    def _is_missing(self, student: Student, marks: StoredStudent) -> bool:
        if marks.submitted or marks.flagged("empty"):
            return False
        due = self._deadlines.of(student.roll)
        return not due or bool(self._deadlines.days_late(student.roll, clock.now()))

    def _work_fingerprint(self, student: Student, marks: StoredStudent, question: str = "") -> str:
        """Returns text that changes with the sheet, or with its answers to one question or all.

        For a student with no answers, it changes with the number of files attached.
        """
        asked = [marked for marked in marks.questions if marked.id == question] or marks.questions
        team = [] if marks.submitted else self._issued.team(student.roll)
        attached = [len(self._state.attached.get(roll, [])) for roll in team]
        answered = [
            (marked.id, step.name, step.typed)
            for marked in asked
            for step in marked.steps
            if step.typed is not None
        ]
        return repr((self._issued.sheet_of(student).code, answered, attached))

    def _flag_item(self, student: Student, marks: StoredStudent, flag: StoredFlag) -> ReviewItem:
        question = flag.question or ""
        names = (
            step.name
            for marked in marks.questions
            if marked.id == question
            for step in marked.steps
        )
        step = next((name for name in names if flag.message.startswith(f"{question} {name}:")), "")
        # The place of an override changes whenever a row above it is removed.
        message = re.sub(r"the override at .*? does not", "your decision does not", flag.message)
        key = digest_of(flag.kind, message, self._work_fingerprint(student, marks, question))
        key = "" if flag.kind == "copied" else key  # its marks are held until it is decided
        if flag.kind == "resubmitted":  # both files may have the same name
            message = _ADDED_FOLDER.sub(self._when_added, message)
        return ReviewItem(flag.kind, message, student, question, step, key)

    def _when_added(self, folder: re.Match[str]) -> str:
        """Returns the time at which a file was added, in place of the name of its folder."""
        time = split_addition(folder[1])[0].time
        return f"(added {write_time(time, self._issued.zone)}) " if time else folder[0]

    def _refused_items(self) -> Iterator[ReviewItem]:
        owners = {
            message: student
            for student, marks in self._sheets
            for message in marks.flagged("refused")
        }
        for path, faults in self._state.faults.items():
            content = ""
            with suppress(OSError):  # it is inside a zip
                content = file_digest(self._store.root / path)
            for message in dict.fromkeys(f"{path}: {fault}" for fault in faults):
                # A table of the whole class grows, while the row that was refused stays the same.
                is_one_row = re.match(r"(.*, )?(row|line) \d", message[len(path) + 2 :], re.I)
                key = digest_of("refused", message, "" if is_one_row else content)
                yield ReviewItem("refused", message, owners.get(message), key=key, path=path)

    def _scan_items(self) -> Iterator[ReviewItem]:
        scanned = (step.scan for _, marks in self._sheets for step in marks.steps if step.scan)
        boxes = sum(bool(box.why) for box in scanned)
        # What cannot be opened is listed with the refused files.
        pages = [page for page in self._state.scans.problems if page.kind != "unreadable"]
        if boxes or pages:
            message = f"Boxes to confirm: {boxes}. Pages to look at: {len(pages)}."
            yield ReviewItem("scans", message, key="" if boxes else digest_of("scans", repr(pages)))

    def _pending_items(self) -> Iterator[ReviewItem]:
        """Yields each step that the lecturer has still to mark, with the number of sheets."""
        waiting = Counter(
            (question.id, step.name)
            for _, marks in self._sheets
            for question in marks.questions
            for step in question.steps
            if any(
                text.startswith(f"{question.id} {step.name} ") for text in marks.flagged("pending")
            )
        )
        for (question, step), count in waiting.items():
            yield ReviewItem("pending", f"Still to mark: {count}.", None, question, step)

    def _decided_items(self) -> Iterator[ReviewItem]:
        """Yields the lecturer's decisions on copying, and on steps that steelmark marks."""
        for decision in self._decisions:
            marks = self._marks.get(decision.student.roll) if decision.student else None
            if marks and _is_in_force(decision, marks):
                kind = "copied" if decision.what == "copied" else "corrected"
                place = (decision.student, decision.question, decision.step)
                yield ReviewItem(kind, "", *place, is_settled=True, decision=decision)


def _is_in_force(decision: Decision, marks: StoredStudent) -> bool:
    """Returns whether a decision on copying, or on a step with a key, shows in these marks."""
    questions = [question for question in marks.questions if question.id == decision.question]
    if decision.what == "copied":
        return any(question.copied for question in questions)
    return decision.what in ("marks", "answer") and any(
        step.name == decision.step and step.override and step.status != "marked"
        for question in questions
        for step in question.steps
    )
