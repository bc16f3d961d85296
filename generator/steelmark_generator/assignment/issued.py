"""`issued.json`: what was handed out. Marking needs nothing else."""

import json
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from steelmark_generator.assignment.letterhead import Letterhead
from steelmark_generator.assignment.settings import (
    ClassTest,
    Heading,
    QuestionSetting,
    alternatives,
)
from steelmark_generator.core.documents import Model
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.headings import heading_key
from steelmark_generator.core.tables import Value
from steelmark_generator.core.time_zones import zone_named
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_generator.problem.solve import Values

SECTION_HEADING = re.compile(r"(class)?(sec|sect|section|div|division)(name)?")
_NO_GROUP = re.compile(r"\W*|#?N[./]?A\.?|NIL|NO|NONE")


def roll_key(roll: str) -> str:
    """A roll number in the form that is compared: upper case, without spaces."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", roll)).upper()


def alphanumeric_key(text: str) -> str:
    """A roll number or sheet code as `roll_key` gives it, with punctuation removed too."""
    return re.sub(r"[\W_]", "", roll_key(text))


def natural_order(text: str) -> str:
    """A sort key by which 9 comes before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text)


class _RecordPart(Model):
    """A part of the record that is changed by making a copy."""

    def with_changes(self, **changes: object) -> Self:
        """A checked copy with these fields changed. `model_copy` would keep stale cached values."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return self.model_validate(fields | changes)


class FormerRoll(Model):
    """A roll number that was corrected, and the file name that went with it."""

    roll: str
    file: str = Field(pattern=r"^[A-Za-z0-9_-]+$")


class Student(_RecordPart):
    """A student on the roster."""

    roll: str
    name: str
    details: dict[str, str] = {}  # the roster's other columns
    file: str = Field(default="", pattern=r"^[A-Za-z0-9_-]*$")  # the roll, made safe as a file name
    former: list[FormerRoll] = []  # the earliest first
    fixed_id: str = ""  # empty while `id` is the roll

    @property
    def id(self) -> str:
        """The key for stored records. It never changes, and nobody else ever gets it."""
        return self.fixed_id or self.roll

    @property
    def files(self) -> list[str]:
        """Every `file` that they have had, the present one first. Nobody else ever gets one."""
        return list(dict.fromkeys([self.file, *(former.file for former in self.former)]))

    @property
    def section(self) -> str:
        """The roster's section cell in capitals, however it is headed; empty if they have none."""
        return self.cell_under(SECTION_HEADING).upper()

    def cell_under(self, heading: re.Pattern[str]) -> str:
        """Their cell in the first of the roster's columns whose `heading_key` matches, if any."""
        cells = (cell for own, cell in self.details.items() if heading.fullmatch(heading_key(own)))
        return next(cells, "")

    @property
    def group(self) -> str:
        """The roster's `group` cell, in the form that is compared; empty if they have none."""
        named = (cell for heading, cell in self.details.items() if roll_key(heading) == "GROUP")
        group = roll_key(next(named, ""))
        return "" if _NO_GROUP.fullmatch(group) else group


class Withdrawal(Model):
    """A student who is out of the class for now, with what is needed to restore them."""

    student: Student
    place: int  # in `Issued.everyone`
    sheet: str  # its code. If others still work on it, the student is among its `left`


class SheetQuestion(Model):
    """The stored form of one question on a sheet: its problem and its numbers."""

    id: str
    problem: str  # a key of `Issued.problems`
    given: dict[str, float | str]  # in the units that the sheet shows

    def givens_for(self, problem: Problem) -> dict[str, Value]:
        """The numbers as `problem` reads them: in N and mm, and with table rows looked up."""
        return {name: given.value(self.given[name]) for name, given in problem.givens.items()}


class Sheet(_RecordPart):
    """The questions and numbers issued to one student or group."""

    code: str
    rolls: list[str]
    replaced_by: str | None
    questions: list[SheetQuestion]
    revision: int = 0  # the revision by which it is printed
    group: str = ""
    left: list[str] = []  # members who have since moved to another sheet, or been withdrawn
    spare_for: str = ""  # if it is a matched spare, the code of the sheet that it replaced

    def with_member(self, roll: str) -> Self:
        """The sheet with this student added to those who work on it."""
        left = [member for member in self.left if member != roll]
        return self.with_changes(rolls=[*self.rolls, roll], left=left)

    def without_members(self, leaving: Collection[str], successor: str | None = None) -> Self:
        """The sheet after these students leave it.

        If nobody would stay, it keeps its rolls, and is replaced by the sheet coded `successor`.
        """
        if staying := [roll for roll in self.rolls if roll not in leaving]:
            left = [*self.left, *(roll for roll in self.rolls if roll in leaving)]
            return self.with_changes(rolls=staying, left=left)
        return self.with_changes(replaced_by=successor)


class QuestionMarking(_RecordPart):
    """How a question is marked: a revision may swap the issued problem for a corrected one."""

    question: str
    issued: str
    problem: str
    marks: float
    # The marks of each asked step. If empty, they are in exact proportion to the problem's own.
    step_marks: dict[str, float] = {}


class Revision(_RecordPart):
    """One version of the marking: the first is as issued, and each regrade adds another."""

    note: str
    marking: list[QuestionMarking]
    questions: dict[str, QuestionSetting] = {}  # its settings, if they are not those issued
    follows: int = 0  # the revision that undoing this one returns to
    is_reworded: bool = False  # if so, the sheets were printed again by it

    @cached_property
    def by_question(self) -> dict[tuple[str, str], QuestionMarking]:
        """The marking, by question id and the hash of the issued problem."""
        return {(marking.question, marking.issued): marking for marking in self.marking}


class DroppedQuestion(Model):
    """A question that was taken off the sheets, with all that is needed to put it back."""

    settings: list[QuestionSetting] = Field(min_length=1)  # by revision
    marking: list[list[QuestionMarking]] = Field(min_length=1)  # by revision
    revision: int = 0  # the one in force when it was dropped
    variants: dict[str, SheetQuestion] = {}  # by sheet code


@dataclass(frozen=True)
class IssuedQuestion:
    """One question on one sheet, ready to solve or mark."""

    id: str
    problem: Problem
    givens: dict[str, Value]
    marks: float
    alternative_ids: tuple[str, ...] = ()  # its own id and those of its alternatives, if any
    rounded_marks: Mapping[str, float] = field(default_factory=dict)  # by step, if it is scaled

    @property
    def step_marks(self) -> Mapping[str, float]:
        """The full marks of each asked step."""
        scale = self.marks / self.problem.marks
        return self.rounded_marks or {
            name: weight * scale for name, weight in self.problem.step_marks.items()
        }

    def key(self) -> Values:
        """The answer key, solved as its values are read."""
        return Values(self.problem, self.givens)


def required_questions(questions: Iterable[IssuedQuestion]) -> list[IssuedQuestion]:
    """The questions that make up the maximum marks: of alternatives, only the first."""
    return [question for question in questions if question.id not in question.alternative_ids[1:]]


class Issued(_RecordPart):
    """The whole record of an issued assignment: students, sheets, problems and revisions."""

    format: int
    id: str
    secret: str
    heading: Heading
    questions: dict[str, QuestionSetting]  # as the lecturer set them
    problems: dict[str, ProblemSpec]  # by content hash
    students: list[Student]  # without those who are withdrawn
    sheets: list[Sheet]
    revisions: list[Revision]
    current_revision: int
    withdrawn: list[Withdrawal] = []
    letterhead: Letterhead = Letterhead()
    time_zone: str = ""  # where none was recorded, times are by this computer's clock
    class_test: ClassTest | None = None
    spares: list[Sheet] = []  # with no rolls. Once matched to a student, a spare is in `sheets`
    dropped: dict[str, DroppedQuestion] = {}  # these are in no other part of the record
    added: list[str] = []  # the questions that came after the first issue

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        revision_numbers = [
            self.current_revision,
            *(revision.follows for revision in self.revisions),
            *(sheet.revision for sheet in self.all_sheets),
        ]
        if not (
            all(0 <= number < len(self.revisions) for number in revision_numbers)
            and all(self._can_mark(asked) for sheet in self.all_sheets for asked in sheet.questions)
            and all(withdrawal.sheet in self.sheet_by_code for withdrawal in self.withdrawn)
            and {student.roll for student in self.everyone} == self._sheet_by_roll.keys()
        ):
            raise ValueError("its parts do not agree. Restore it from your backup")
        zone_named(self.time_zone)
        return self

    def _can_mark(self, question: SheetQuestion) -> bool:
        """Whether every revision has a problem for the question, whose givens the sheet holds."""
        for revision in self.revisions:
            marking = revision.by_question.get((question.id, question.problem))
            spec = self.problems.get(marking.problem) if marking else None
            if spec is None or not all(
                isinstance(question.given.get(name), str if given.is_named else float)
                for name, given in spec.given.items()
            ):
                return False
        return True

    @model_validator(mode="after")
    def _check_step_marks(self) -> Self:
        for marking in (marking for revision in self.revisions for marking in revision.marking):
            if marking.step_marks and (spec := self.problems.get(marking.problem)):
                asked = {step.name for step in spec.step if step.asks and not step.omitted}
                if marking.step_marks.keys() != asked:
                    raise ValueError("its marks do not fit its steps. Restore it from your backup")
        return self

    def with_each_sheet(self, change: Callable[[Sheet], Sheet]) -> Self:
        """A copy with `change` applied to every sheet, unmatched spares too."""
        return self.with_changes(
            sheets=list(map(change, self.sheets)), spares=list(map(change, self.spares))
        )

    @property
    def zone(self) -> tzinfo:
        """The zone in which times are shown, and read where they state none."""
        return zone_named(self.time_zone)

    @property
    def marking(self) -> list[QuestionMarking]:
        """How each question is marked under the current revision."""
        return self.revisions[self.current_revision].marking

    @property
    def settings(self) -> dict[str, QuestionSetting]:
        """What assignment.toml said when the marking in force was made."""
        return self.revisions[self.current_revision].questions or self.questions

    def pool(self, question: str) -> list[QuestionMarking]:
        """The current marking of each problem that this question may draw."""
        return [marking for marking in self.marking if marking.question == question]

    @cached_property
    def alternatives(self) -> dict[str, tuple[str, ...]]:
        """For each question with alternatives, the ids of the whole set."""
        return alternatives(self.questions)

    @cached_property
    def _former_by_roll(self) -> dict[str, list[Sheet]]:
        return grouped(
            (roll, sheet)
            for sheet in self.sheets
            for roll in [*sheet.left, *(sheet.rolls if sheet.replaced_by else ())]
            if sheet is not self._sheet_by_roll.get(roll)  # they may have come back to it
        )

    @property
    def sheets_in_use(self) -> list[Sheet]:
        """The sheets that have not been replaced, and whose students are in the class."""
        current = (sheet for sheet in self.sheets if not sheet.replaced_by)
        return [sheet for sheet in current if sheet.rolls[0] not in self.withdrawn_rolls]

    @cached_property
    def sheet_by_code(self) -> dict[str, Sheet]:
        """The students' sheets, replaced ones too."""
        return {sheet.code: sheet for sheet in self.sheets}

    @cached_property
    def spare_by_code(self) -> dict[str, Sheet]:
        """The spare sheets that are not matched to a student."""
        return {sheet.code: sheet for sheet in self.spares}

    @property
    def all_sheets(self) -> list[Sheet]:
        """Every sheet that was drawn, unmatched spares too."""
        return [*self.sheets, *self.spares]

    @cached_property
    def _sheet_by_roll(self) -> dict[str, Sheet]:
        found = {
            roll: sheet for sheet in self.sheets if not sheet.replaced_by for roll in sheet.rolls
        }
        for withdrawal in self.withdrawn:
            sheet = self.sheet_by_code[withdrawal.sheet]
            # Their group may have had new numbers since. A damaged file must not loop for ever.
            for _ in self.sheets:
                if not sheet.replaced_by:
                    break
                sheet = self.sheet_by_code.get(sheet.replaced_by, sheet)
            found.setdefault(withdrawal.student.roll, sheet)
        return found

    @cached_property
    def everyone(self) -> list[Student]:
        """The students and those who are withdrawn, in the order of issue."""
        found = list(self.students)
        for withdrawal in sorted(self.withdrawn, key=lambda withdrawal: withdrawal.place):
            found.insert(withdrawal.place, withdrawal.student)
        return found

    @cached_property
    def by_id(self) -> dict[str, Student]:
        """Everyone by `Student.id`, those who are withdrawn too."""
        return {person.id: person for person in self.everyone}

    @cached_property
    def withdrawn_rolls(self) -> frozenset[str]:
        """The roll numbers of those who are withdrawn."""
        return frozenset(withdrawal.student.roll for withdrawal in self.withdrawn)

    @cached_property
    def compiled(self) -> dict[str, Problem]:
        """The problems, ready to solve, by content hash."""
        return {content: Problem(spec) for content, spec in self.problems.items()}

    def sheet_of(self, student: Student) -> Sheet:
        """The student's current sheet."""
        return self._sheet_by_roll[student.roll]

    def team(self, roll: str) -> list[str]:
        """Everyone who shares this student's sheet, and so their marks."""
        return self._sheet_by_roll[roll].rolls

    def former_sheets(self, student: Student) -> list[Sheet]:
        """The sheets that the student had before new numbers or a change of group."""
        return self._former_by_roll.get(student.roll, [])

    def questions_on(self, sheet: Sheet) -> list[IssuedQuestion]:
        """The sheet's questions as they are marked now, after any regrade."""
        return [
            self._issued_question(question, self.current_revision) for question in sheet.questions
        ]

    def dropped_from(self, sheet: Sheet) -> list[IssuedQuestion]:
        """The questions that the sheet had, and has no longer. They carry no marks."""
        found = []
        for name, question in self.dropped.items():
            if variant := question.variants.get(sheet.code):
                problem = self.compiled[variant.problem]
                found.append(IssuedQuestion(name, problem, variant.givens_for(problem), 0))
        return found

    def printed(self, sheet: Sheet) -> list[IssuedQuestion]:
        """The sheet's questions as they were handed out."""
        return [self._issued_question(question, sheet.revision) for question in sheet.questions]

    def marked_as(self, question: SheetQuestion) -> str:
        """The key in `problems` of the problem by which it is marked now."""
        return self._marking(question, self.current_revision).problem

    def variants(self, problem: str) -> Iterator[tuple[Sheet, IssuedQuestion]]:
        """Every question that is marked as this problem, with its sheet, replaced ones too."""
        for sheet in self.sheets:
            for question in sheet.questions:
                if self.marked_as(question) == problem:
                    yield sheet, self._issued_question(question, self.current_revision)

    def _marking(self, question: SheetQuestion, revision: int) -> QuestionMarking:
        return self.revisions[revision].by_question[question.id, question.problem]

    def _issued_question(self, question: SheetQuestion, revision: int) -> IssuedQuestion:
        marking = self._marking(question, revision)
        problem = self.compiled[marking.problem]
        return IssuedQuestion(
            question.id,
            problem,
            question.givens_for(problem),
            marking.marks,
            self.alternatives.get(question.id, ()),
            marking.step_marks,
        )

    def to_json(self) -> str:
        """The text of `issued.json`."""
        return json.dumps(self.stored(), ensure_ascii=False, indent=1) + "\n"
