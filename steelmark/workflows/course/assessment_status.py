"""The status of each assessment of a course, and what the lecturer should do next."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import mean

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.course.class_list import ClassList, own_roster_file
from steelmark.workflows.course.course_folder import CourseFolder, CourseItem
from steelmark.workflows.course.excused import excused_from
from steelmark.workflows.course.marks_tables import table_assessment
from steelmark.workflows.course.seen_class import is_behind
from steelmark.workflows.marking.freshness import are_marks_current, stored_state
from steelmark.workflows.marking.review_items import review_items
from steelmark.workflows.records import links
from steelmark.workflows.records.decisions import stored_deadlines
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.assignment.settings import Assignment, ProblemSetting
from steelmark_generator.core.documents import read_bytes, read_toml
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.load import bank, load
from steelmark_grader.attainment.marks_table import read_entries
from steelmark_grader.intake.times import write_time
from steelmark_grader.report.class_statistics import bands
from steelmark_grader.results.stored import StoredResults

ASSIGNMENT_STAGES = ("Set", "Issued", "Handed in", "Marked", "Released")


@dataclass
class AssessmentStatus:
    """What the home page shows of one assessment."""

    item: CourseItem
    state: str = ""
    tone: str = ""  # good, warn or bad
    stages_done: int = 0
    next_step: str = ""
    next_page: str = ""  # `class`, `review`, or empty for the assessment's own page
    questions: str = ""  # their titles
    facts: dict[str, str] = field(default_factory=dict)
    percentages: Sequence[float] = ()  # of the students who have marks
    fault: str = ""

    @property
    def bands(self) -> list[int]:
        """How many students are in each tenth of the marks. Full marks are in the last."""
        return bands(self.percentages, 100)

    @property
    def mean(self) -> float:
        """The mean percentage."""
        return mean(self.percentages)


def review_count(store: Store, results: StoredResults | None, excused: Collection[str] = ()) -> int:
    """Returns how many things wait for the lecturer in Review."""
    items = review_items(store, store.issued(), results, excused)
    return sum(not item.is_settled for item in items)


def assignment_status(
    course: CourseFolder,
    item: CourseItem,
    students: ClassList,
    issued: Issued | None,
    results: StoredResults | None,
) -> AssessmentStatus:
    """Returns an assignment's status, from its record and its stored results."""
    store = Store(item.path)
    status = AssessmentStatus(item, "Not issued", stages_done=1, next_step="Issue the sheets")
    status.questions = _question_titles(store.assignment())
    if not issued:
        if not (students.students or own_roster_file(store)):
            status.next_step, status.next_page = "Add the class", "class"
        return status
    _add_progress(status, course, issued, results)
    if is_interrupted(store, issued):
        status.state, status.tone = "Interrupted", "bad"
        status.next_step, status.next_page = "Finish issuing", ""
    elif is_behind(item.path, students):
        status.next_step, status.next_page = "Bring in the changes to the class", "class"
    return status


def _add_progress(
    status: AssessmentStatus, course: CourseFolder, issued: Issued, results: StoredResults | None
) -> None:
    """Sets how far an issued assignment has got."""
    store = Store(status.item.path)
    due = stored_deadlines(store, issued).last
    is_past_due = bool(due and due < clock.now())
    deadline = write_time(due, issued.zone) if due else "No deadline"
    status.facts = {"Due": deadline, "Sheets": str(len(issued.students))}
    status.state = "Past its deadline" if is_past_due else "Open"
    if not any(path.is_file() for path in store.submissions.rglob("[!.]*")):
        is_given_out = links.stored(store).url or store.sent_file.exists()
        status.stages_done = 2
        status.next_step = "" if is_given_out else "Give out the sheets or links"
    elif not results:
        status.stages_done, status.next_step = 3, "Mark the hand-ins"
    else:
        _add_marks(status, course, results, is_closed=is_past_due or not due)


def is_interrupted(store: Store, issued: Issued) -> bool:
    """Returns whether issuing, or a change to the sheets, has stopped before its end."""
    names = {path.name for path in store.sheets.glob("*.*")}
    lacks_pdf = any(name.endswith(".pdf") for name in names) and "all.pdf" not in names
    lacks_html = any(f"{student.file}.html" not in names for student in issued.students)
    if lacks_pdf or lacks_html or store.former_issued_file.exists():
        with suppress(SteelmarkError), store.locked(wait=0):  # the lock is held while work goes on
            return True
    return False


def _add_marks(
    status: AssessmentStatus, course: CourseFolder, results: StoredResults, is_closed: bool
) -> None:
    """Sets the status of an assignment that has been marked."""
    store, marked = (
        Store(status.item.path),
        [student for student in results.students if student.submitted],
    )
    status.percentages = [100 * s.marks / s.out_of for s in marked if s.out_of]
    status.facts["Marked"] = str(len(marked))
    is_released = store.release_file.exists()
    status.state, status.tone = "Released" if is_released else "Marked", "good"
    status.stages_done = 5 if is_released else 4
    status.next_step = "Release the feedback" if is_closed and not is_released else ""
    if not are_marks_current(store, stored_state(store)):
        status.state, status.tone = "Marks are out of date", "warn"
        status.next_step = "Mark what is new"
    elif waiting := review_count(store, results, excused_from(course, store.root)):
        status.next_step, status.next_page = f"Review ({waiting} to settle)", "review"


def _question_titles(settings: Assignment) -> str:
    def title(setting: ProblemSetting) -> str:
        other = "Concept question" if setting.concept else "Your own question"
        return load(setting.problem).spec.title if setting.problem in bank() else other

    return " · ".join(
        f"{name} " + " or ".join(dict.fromkeys(map(title, question.settings)))
        for name, question in settings.questions.items()
    )


def table_status(course: CourseFolder, item: CourseItem) -> AssessmentStatus:
    """Returns the status of a paper, or of another table of marks."""
    status = AssessmentStatus(item, "No marks yet", next_step="Enter the marks")
    if item.kind == "paper":
        with suppress(SteelmarkError):
            blueprint = read_toml(item.settings_file)
            shown = (key for key in ("date", "marks", "minutes") if blueprint.get(key))
            status.facts = {key.capitalize(): str(blueprint[key]) for key in shown}
        status.next_step = "Print it, then enter the marks"
        if not any(item.path.glob("paper-*.pdf")):
            status.state, status.tone = "Not set", "warn"
            status.next_step = "Set the paper"
    with suppress(SteelmarkError):  # an empty table; the register names any other fault
        assessment = table_assessment(course, item)
        if assessment.kind == "survey":
            return AssessmentStatus(item, "Survey")
        marks = read_entries(read_bytes(item.marks_path), assessment)
        totals = [marks.total(row) for row in marks.rows if not row.absent]
        if percentages := [100 * earned / most for earned, most in totals if most]:
            status.percentages, status.facts["Marked"] = percentages, str(len(percentages))
            status.state, status.tone, status.next_step = "Marked", "good", ""
            if empty := sum(row.state == "empty" for row in marks.rows):
                status.state, status.tone = f"No mark for {empty}", ""
    return status
