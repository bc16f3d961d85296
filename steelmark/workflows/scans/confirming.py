"""The scanned boxes that wait for a person, and confirming or correcting how they were read."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from steelmark import clock
from steelmark.storage.marking_cache import opened_cache
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.overrides_table import OverrideSummary
from steelmark.workflows.corrections.overriding import decide_on_pictures
from steelmark.workflows.marking.freshness import are_marks_current, stored_state
from steelmark.workflows.marking.grading import write_results
from steelmark.workflows.records.decisions import all_decisions
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import TypedAnswer, is_blank, read_answer
from steelmark_grader.overrides.table import raise_if_faults
from steelmark_grader.scans.records import BLANK, ILLEGIBLE, MISSING_PICTURE, BoxState, ScanSummary

_CONFIRMED_AT = "Confirmed at "  # with the time in UTC, this is a confirmation's reason
_OUT_OF_DATE = (
    "a box is no longer among the scans that count: its page was scanned again, or given to "
    "another student. Fetch the waiting boxes again."
)


class ClassBox(NamedTuple):
    """One scanned box of one student. It holds nothing that gives away the key."""

    student: Student  # of a group, the first member
    sheet: str
    question: str
    step: Step
    state: BoxState
    earlier: tuple["ClassBox", ...] = ()  # accepted boxes that it depends on, to show beside it

    @property
    def id(self) -> str:
        """An id for this box in this picture of its page, for `confirm` and `undo`."""
        return "/".join([self.sheet, self.state.picture, self.question, self.step.name])

    @property
    def has_picture(self) -> bool:
        """Whether its page has been scanned."""
        return self.state.picture != MISSING_PICTURE

    @property
    def suggestion(self) -> str:
        """What accepting the box confirms. If it is empty, the person must type the answer."""
        text = BLANK if self.state.is_blank else self.state.reading
        return "" if fault_in(text, self.step) else text


def fault_in(text: str, step: Step) -> str:
    """Returns why the text cannot be confirmed for this step, or an empty string if it can."""
    if text.casefold() in (BLANK, ILLEGIBLE):
        return ""
    reading = read_answer(TypedAnswer(text), step)
    if text and reading.outcome != "unreadable":
        return ""
    fact = reading.reason.partition(". ")[0]  # the rest is advice for a student who types
    why = f"“{text[:40]}” cannot be marked: {fact}. " if text else ""
    return f"{why}Type what the student wrote, or “{BLANK}”, or “{ILLEGIBLE}”."


def newest_scans(store: Store, runner: Runner = QUIET) -> ScanSummary:
    """Returns what is known of the scanned pages, marking first if anything is new."""
    if not are_marks_current(store, stored_state(store)):
        with store.locked():
            write_results(store, runner)
    return stored_state(store).scans


def class_boxes(folder: Path, runner: Runner = QUIET) -> list[ClassBox]:
    """Returns every scanned box that has a key, by student and in the order of the sheet."""
    scans, issued = newest_scans(store := Store(folder), runner), store.issued()
    boxes: list[ClassBox] = []
    with opened_cache(store) as cache:
        for student in issued.students:
            sheet = issued.sheet_of(student)
            is_first = student.roll == issued.team(student.roll)[0]  # a group counts once
            if is_first and sheet.code in scans.pages and (row := cache.row(student.id)):
                states = scans.unused.get(sheet.code) or {
                    question.id: {step.name: step.scan for step in question.steps if step.scan}
                    for question in row.stored_student().questions
                }
                boxes += _boxes_of(issued, student, states)
    return boxes


def waiting_boxes(folder: Path) -> list[ClassBox]:
    """Returns the boxes that a person must confirm, each with the `earlier` ones to show."""
    return [box for box in class_boxes(folder) if box.state.why]


def with_earlier_boxes(boxes: Iterable[ClassBox]) -> list[ClassBox]:
    """Returns the boxes to show: each of these after its `earlier` ones, and none twice."""
    return list({shown.id: shown for box in boxes for shown in (*box.earlier, box)}.values())


def confirm(folder: Path, answers: Mapping[str, str], runner: Runner = QUIET) -> OverrideSummary:
    """Records what a person saw in each box, by `ClassBox.id`, and marks again. All or none.

    To accept a reading, give the box's `suggestion`. Any box can be corrected, waiting or not.
    """
    boxes = {box.id: box for box in class_boxes(folder, runner)}
    rows, faults = [], []
    reason = f"{_CONFIRMED_AT}{clock.now().isoformat(timespec='milliseconds')}"
    for box_id, typed in answers.items():
        text = " ".join(typed.split())
        if not (box := boxes.get(box_id)):
            faults.append(_OUT_OF_DATE)
        elif fault := fault_in(text, box.step):
            faults.append(f"{box.student.roll} {box.question} {box.step.name}: {fault}")
        else:
            text = BLANK if is_blank(TypedAnswer(text)) else text
            rows.append(_override_cells(box) | {"scan_reading": text, "reason": reason})
    raise_if_faults(faults)
    return decide_on_pictures(folder, rows, runner)


def undo(folder: Path, box_ids: Iterable[str], runner: Runner = QUIET) -> OverrideSummary:
    """Takes back the confirmation of these boxes. One that has none is passed over."""
    wanted = set(box_ids)
    rows = [_override_cells(box) for box in class_boxes(folder, runner) if box.id in wanted]
    return decide_on_pictures(folder, rows, runner)


def undo_last(folder: Path, runner: Runner = QUIET) -> OverrideSummary:
    """Takes back the boxes that were last confirmed together."""
    store = Store(folder)
    confirmations = [d for d in all_decisions(store, store.issued()) if d.what == "scan_reading"]
    if not confirmations:
        raise SteelmarkError(f"{store.overrides_file} has no confirmed box to take back.")
    # A reason that was typed by hand tells no time, so its rows go after all the others.
    _, last = max((d.reason.startswith(_CONFIRMED_AT), d.reason) for d in confirmations)
    rows = [
        {"roll": d.student.roll, "question": d.question, "step": d.step, "scan_id": d.picture}
        for d in confirmations
        if d.reason == last and d.student
    ]
    return decide_on_pictures(folder, rows, runner)


def _override_cells(box: ClassBox) -> dict[str, str]:
    return {
        "roll": box.student.roll,
        "question": box.question,
        "step": box.step.name,
        "scan_id": box.state.picture,
    }


def _boxes_of(
    issued: Issued, student: Student, states: Mapping[str, Mapping[str, BoxState]]
) -> Iterator[ClassBox]:
    """Yields a student's boxes that have a key. `states` are by question, then step."""
    sheet = issued.sheet_of(student)
    for asked in issued.questions_on(sheet):
        boxes = {
            step.name: ClassBox(student, sheet.code, asked.id, step, state)
            for step in asked.problem.asked
            if step.has_key and (state := states.get(asked.id, {}).get(step.name))
        }
        for box in boxes.values():
            earlier = (boxes[name] for name in box.state.earlier)
            yield box._replace(earlier=tuple(other for other in earlier if not other.state.why))
