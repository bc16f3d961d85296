"""Reads each assessment's marks as they are now, for the students of the course."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.course.excused import excused_rolls
from steelmark.workflows.course.sources import CourseSources, MarksSource
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import has_been_marked, stored_state
from steelmark.workflows.marking.published import waiting_warnings
from steelmark.workflows.marking.review_items import review_items
from steelmark.workflows.records.decisions import stored_viva_marks
from steelmark.workflows.records.held_back import stored_rules
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.attainment.assignment_marks import issued_rolls
from steelmark_grader.attainment.marks import note_naming
from steelmark_grader.register.scores import (
    Score,
    ScoredAssessment,
    all_pending,
    hand_in_score,
    table_scores,
)
from steelmark_grader.results.stored import StoredResults, StoredStudent
from steelmark_grader.viva.marks import EXCUSED
from steelmark_grader.viva.marks import OUT_OF as VIVA_OUT_OF

_FLAG_NOTES = {
    "late": "late by an unknown time, so without a penalty",
    "page": "a page is missing from the scans",
    "override": "one of your decisions needs a look",
    "sender": "there is a doubt about who handed in",
}


def class_scores(
    sources: CourseSources, source: MarksSource, is_make_up: bool = False, runner: Runner = QUIET
) -> ScoredAssessment:
    """Returns everyone's score in one assessment. An assignment with new work is marked first."""
    name, students, store = source.title, sources.students, Store(source.path)
    excused = excused_rolls(sources, source)
    if source.is_table and not source.path.exists():
        scored = all_pending(name, students, "its table of marks is missing")
    elif source.is_table:
        scored = table_scores(name, source.entries(), students, is_make_up)
    elif store.assignment_file.exists() and not store.issued_file.exists():
        scored = all_pending(name, students, "it is not issued")
    elif source.kind == "viva":
        scored = _viva_scores(source, store.issued(), students)
    else:
        with store.locked():
            scored = _assignment_scores(name, store, students, runner)
    excuses = {s.roll: Score("EX") for s in students if roll_key(s.roll) in excused}
    return replace(scored, scores={**scored.scores, **excuses})


def _by_class_roll(
    name: str, issued: Issued, students: Sequence[Student], known: dict[str, Score], default: Score
) -> ScoredAssessment:
    """Returns the class's scores, from those `known` by the roll numbers on the sheets.

    Any other student with a sheet has the `default`. A section with no sheets at all was not set
    this assignment, so it is left out for them.
    """
    rolls, has_sheet = issued_rolls(issued, students), {student.roll for student in issued.students}
    pairs = list(zip(students, rolls, strict=True))
    sections = {student.section for student, roll in pairs if roll in has_sheet}
    if students and not sections:
        raise SteelmarkError(f"{name}: nobody in it is in the class. Use the same roll numbers.")
    scores, rolls_by_note = {}, defaultdict[str, list[str]](list)
    for student, roll in pairs:
        if roll in has_sheet:
            score, note = known.get(roll, default), ""
        elif roll in issued.withdrawn_rolls:
            score, note = Score("EX"), "withdrawn from it, so it is left out"
        elif student.section in sections:
            score, note = Score("AB"), "given no sheet, so counted as absent"
        else:
            score, note = Score("EX"), "not set for their section, so it is left out"
        scores[student.roll] = score
        rolls_by_note[note].append(student.roll)
    rolls_by_note["has a sheet but is not in the class"] = sorted(has_sheet.difference(rolls))
    notes = [
        line for note, named in rolls_by_note.items() if note for line in note_naming(note, named)
    ]
    return ScoredAssessment(name, scores, notes)


def _has_work(marks: StoredStudent) -> bool:
    return bool(marks.submitted or marks.flagged("unconfirmed"))


def _awaited_work(store: Store, issued: Issued, results: StoredResults) -> dict[str, str]:
    """Returns, by roll, why a student who has no work in is not absent yet."""
    rules, now = stored_rules(store, issued), clock.now()
    with_work = {marks.roll for marks in results.students if _has_work(marks)}
    sections_with_work = {s.section for s in issued.students if s.roll in with_work}
    absent = _recorded_absent(store, issued, results)
    spare = next((page.spare for page in stored_state(store).scans.problems if page.spare), "")
    reasons = {}
    for student in issued.students:
        may_be_late = student.section not in sections_with_work and student.roll not in absent
        if (due := rules.deadlines.of(student.roll)) and due > now:
            reasons[student.roll] = "there is still time to hand in"
        elif spare:
            reasons[student.roll] = f"spare sheet {spare} is scanned, and matched to nobody"
        elif may_be_late and rules.can_hand_in(student.roll, now):
            reasons[student.roll] = "no work of their section is in, and hand-ins are still open"
    return reasons


def _recorded_absent(store: Store, issued: Issued, results: StoredResults) -> set[str]:
    """Returns the roll numbers of those whose missing work the lecturer has settled in Review."""
    return {
        roll
        for item in review_items(store, issued, results)
        if item.kind in ("missing", "empty") and item.is_settled and item.student
        for roll in issued.team(item.student.roll)
    }


def _assignment_scores(
    name: str, store: Store, students: Sequence[Student], runner: Runner
) -> ScoredAssessment:
    """Returns the scores in an issued assignment. Hold its lock."""
    issued = store.issued()
    if not has_been_marked(store):
        return _by_class_roll(name, issued, students, {}, Score("pending", reason="not marked"))
    with at(name):
        current = CurrentResults(store, issued, runner)
    everyone, awaited = current.results.students, _awaited_work(store, issued, current.results)
    known = {
        s.roll: hand_in_score(s) if _has_work(s) else Score("pending", 0, s.out_of, awaited[s.roll])
        for s in everyone
        if _has_work(s) or s.roll in awaited
    }
    scored = _by_class_roll(name, issued, students, known, Score("AB"))
    notes = waiting_warnings(store.root, current.waiting)
    unread = [
        s.roll for s in everyone if not s.submitted and s.flagged("refused") + s.flagged("empty")
    ]
    notes += note_naming("what they handed in could not be marked, so it counts as 0", unread)
    for kind, words in _FLAG_NOTES.items():
        notes += note_naming(words, [s.roll for s in everyone if s.flagged(kind)])
    return replace(scored, notes=scored.notes + notes)


def _viva_scores(
    source: MarksSource, issued: Issued, students: Sequence[Student]
) -> ScoredAssessment:
    column, entered = source.column, stored_viva_marks(Store(source.path), issued)

    def score(mark: float | str) -> Score:
        if isinstance(mark, str):
            return Score("EX" if mark == EXCUSED else "AB")
        return Score("marked", mark, VIVA_OUT_OF[column])

    known = {roll: score(marks[column]) for roll, marks in entered.items() if column in marks}
    default = Score("empty" if known else "pending", reason="no mark is entered")
    return _by_class_roll(source.title, issued, students, known, default)
