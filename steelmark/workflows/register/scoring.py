"""Reads each assessment's marks as they are now, for the students of the course."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.course.class_list import class_in_roster, class_of, column_kind, section_of
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import has_been_marked, stored_state
from steelmark.workflows.marking.published import waiting_warnings
from steelmark.workflows.marking.review_items import review_items
from steelmark.workflows.records.decisions import stored_viva_marks
from steelmark.workflows.records.held_back import stored_rules
from steelmark.workflows.register.excused import Excuses
from steelmark.workflows.register.sources import CourseSources, MarksSource
from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.attainment.assignment_marks import issued_rolls
from steelmark_grader.attainment.marks import AssessmentMarks, note_naming
from steelmark_grader.attainment.marks_table import IDENTITY_COLUMNS, read_entries
from steelmark_grader.register.scores import (
    Score,
    ScoredAssessment,
    all_pending,
    hand_in_score,
    table_scores,
)
from steelmark_grader.results.stored import StoredResults, StoredStudent
from steelmark_grader.tables.table import plain_roll, read_table
from steelmark_grader.viva.marks import EXCUSED
from steelmark_grader.viva.marks import OUT_OF as VIVA_OUT_OF

_FLAG_NOTES = {
    "late": "late by an unknown time, so without a penalty",
    "page": "a page is missing from the scans",
    "override": "one of your decisions needs a look",
    "sender": "there is a doubt about who handed in",
}


def course_students(sources: CourseSources) -> list[Student]:
    """Returns the class. With no class list, it is everyone in the assignments and tables."""
    course = sources.course
    if sources.settings.roster:
        return class_in_roster(course, sources.settings.roster).students
    students = class_of(course).students
    if course.settings().roster or course.class_record_file.exists():
        return students
    everyone = {roll_key(student.roll): student for student in students}
    for source in sources.with_marks:
        with suppress(SteelmarkError):  # a table that the register uses is reported later
            for student in _students_in(source) if source.is_table else []:
                known = everyone.setdefault(roll_key(student.roll), student)
                details = known.details | ({} if section_of(known) else student.details)
                everyone[roll_key(student.roll)] = known.model_copy(
                    update={"name": known.name or student.name, "details": details}
                )
    return list(everyone.values())


def _students_in(source: MarksSource) -> list[Student]:
    rows = table_entries(source).rows
    tables = read_table(read_bytes(source.path), IDENTITY_COLUMNS, ["roll"]) if rows else []
    details = {
        plain_roll(record.cells["roll"]): {"section": cell}
        for table in tables
        for record in table.records
        for heading, cell in record.others
        if cell and column_kind(heading) == "section"
    }
    return [Student(roll=r.roll, name=r.name, details=details.get(r.roll, {})) for r in rows]


def table_entries(source: MarksSource) -> AssessmentMarks:
    """Returns what is entered in an assessment's table. One that is not there yet is empty."""
    if not source.path.exists():
        return AssessmentMarks([], [], [])
    with at(source.path):
        return read_entries(read_bytes(source.path), source.assessment)


class CourseScores:
    """The scores of a course's class. An assignment with anything new is marked first."""

    def __init__(
        self, sources: CourseSources, track: ProgressReporter = silent, cores: int = 1
    ) -> None:
        self.students, self.excuses = course_students(sources), Excuses(sources)
        self._track, self._cores = track, cores
        self._known: dict[tuple[str, bool], ScoredAssessment] = {}

    def of(self, source: MarksSource, is_make_up: bool = False) -> ScoredAssessment:
        """Returns everyone's score in one assessment."""
        if (source.key, is_make_up) not in self._known:
            scored, excused = self._read(source, is_make_up), self.excuses.rolls(source)
            scores = {
                roll: Score("EX") if roll_key(roll) in excused else score
                for roll, score in scored.scores.items()
            }
            self._known[source.key, is_make_up] = replace(scored, scores=scores)
        return self._known[source.key, is_make_up]

    def _read(self, source: MarksSource, is_make_up: bool) -> ScoredAssessment:
        name, students, store = source.title, self.students, Store(source.path)
        if source.is_table:
            if not source.path.exists():
                return all_pending(name, students, "its table of marks is missing")
            marks = table_entries(source)
            if is_make_up:  # it lists only those who sat it
                marks = _with_empty_rows(marks, students)
            return table_scores(name, marks, students, section_of)
        if store.assignment_file.exists() and not store.issued_file.exists():
            return all_pending(name, students, "it is not issued")
        if source.kind == "viva":
            return _viva_scores(source, store.issued(), students)
        with store.locked():
            issued = store.issued()
            if not has_been_marked(store):
                return _for_class(name, issued, students, {}, Score("pending", reason="not marked"))
            marked = CurrentResults(store, issued, self._track, self._cores)
            return _assignment_scores(name, store, issued, marked, students)


def _with_empty_rows(marks: AssessmentMarks, students: Sequence[Student]) -> AssessmentMarks:
    listed = {roll_key(row.roll) for row in marks.rows}
    others = [student for student in students if roll_key(student.roll) not in listed]
    empty = [replace(row, is_empty=True) for row in replace(marks, rows=[]).for_class(others).rows]
    return replace(marks, rows=[*marks.rows, *empty])


def _for_class(
    name: str, issued: Issued, students: Sequence[Student], known: dict[str, Score], other: Score
) -> ScoredAssessment:
    """Returns the scores by the class's roll numbers. `other` is for an issued one not in `known`.

    A section with no sheets at all was not set this assignment, so it is left out for them.
    """
    rolls = dict(zip((s.roll for s in students), issued_rolls(issued, students), strict=True))
    has_sheet = {student.roll for student in issued.students}
    sections = {section_of(student) for student in students if rolls[student.roll] in has_sheet}
    if students and not sections:
        raise SteelmarkError(f"{name}: nobody in it is in the class. Use the same roll numbers.")
    scores: dict[str, Score] = {}
    named: dict[str, list[str]] = {}
    for student in students:
        if (roll := rolls[student.roll]) in has_sheet:
            scores[student.roll] = known.get(roll, other)
            continue
        if roll in issued.withdrawn_rolls:
            score, note = Score("EX"), "withdrawn from it, so it is left out"
        elif section_of(student) in sections:
            score, note = Score("AB"), "given no sheet, so counted as absent"
        else:
            score, note = Score("EX"), "not set for their section, so it is left out"
        scores[student.roll] = score
        named.setdefault(note, []).append(student.roll)
    named["has a sheet but is not in the class"] = sorted(has_sheet - set(rolls.values()))
    return ScoredAssessment(name, scores, [n for k, v in named.items() for n in note_naming(k, v)])


def _has_work(marks: StoredStudent) -> bool:
    return bool(marks.submitted or marks.flagged("unconfirmed"))


def _awaited_work(store: Store, issued: Issued, results: StoredResults) -> dict[str, str]:
    """Returns, by roll, why a student who has no work in is not absent yet."""
    rules, now = stored_rules(store, issued), clock.now()
    with_work = {marks.roll for marks in results.students if _has_work(marks)}
    recorded_absent = {
        roll
        for item in review_items(store, issued, results)
        if item.kind in ("missing", "empty") and item.is_settled and item.student
        for roll in issued.team(item.student.roll)
    }
    begun = {section_of(student) for student in issued.students if student.roll in with_work}
    spare = next((page.spare for page in stored_state(store).scans.problems if page.spare), "")
    found = {}
    for student in issued.students:
        if (due := rules.deadlines.of(student.roll)) and due > now:
            found[student.roll] = "there is still time to hand in"
        elif spare:
            found[student.roll] = f"spare sheet {spare} is scanned, and matched to nobody"
        elif student.roll in recorded_absent:
            continue
        elif section_of(student) not in begun and rules.can_hand_in(student.roll, now):
            found[student.roll] = "no work of their section is in, and hand-ins are still open"
    return found


def _assignment_scores(
    name: str, store: Store, issued: Issued, marked: CurrentResults, students: Sequence[Student]
) -> ScoredAssessment:
    everyone = marked.results.students
    awaited = _awaited_work(store, issued, marked.results)

    def score(marks: StoredStudent) -> Score:
        if _has_work(marks):
            return hand_in_score(marks)
        if reason := awaited.get(marks.roll):
            return Score("pending", 0, marks.out_of, reason)
        return Score("AB")

    scored = _for_class(name, issued, students, {s.roll: score(s) for s in everyone}, Score("AB"))
    notes = waiting_warnings(store.root, marked.waiting)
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

    known = {roll: score(own[column]) for roll, own in entered.items() if column in own}
    other = Score("empty" if known else "pending", reason="no mark is entered")
    return _for_class(source.title, issued, students, known, other)
