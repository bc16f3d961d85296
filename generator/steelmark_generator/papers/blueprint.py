"""The schema of a blueprint, the file that describes a test paper."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from steelmark_generator.assignment.settings import ProblemSetting
from steelmark_generator.core.documents import Model, read_toml, validate
from steelmark_generator.core.resources import data_folder, files_by_stem
from steelmark_generator.papers.books import Book
from steelmark_generator.papers.syllabus import Outcome, Syllabus
from steelmark_generator.problem.schema import Prose
from steelmark_generator.problem.section_tables import Edition
from steelmark_generator.questions.concepts import Bloom

Kind = Literal["problem", "short", "sketch", "multiple-choice", "numeric-choice"]
SET_NAMES = "ABCDEFGH"
HEADING_FIELDS = ("college", "department", "course", "code", "semester", "date")
_USUAL_KINDS: list[tuple[float, Kind]] = [(1, "multiple-choice"), (3, "short"), (5, "sketch")]


def _in_halves(marks: float) -> float:
    if marks % 0.5:
        raise ValueError("write whole or half marks, like 4 or 2.5")
    return marks


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _as_question(value: object) -> object:
    if isinstance(value, bool):
        return {} if value else None
    return {"problem": value} if isinstance(value, str) else value


def _as_text(value: object) -> object:
    if isinstance(value, date):
        return f"{value:%d-%m-%Y}"
    return str(value) if type(value) is int else value


Marks = Annotated[float, Field(gt=0, le=1000), AfterValidator(_in_halves)]
Names = Annotated[list[Prose], BeforeValidator(_as_list)]
Label = Annotated[Prose, BeforeValidator(_as_text)]


class BlueprintItem(ProblemSetting):
    """A question or sub-question: named, written out, or left for steelmark to choose."""

    marks: Marks | None = None
    kind: Kind | None = None
    topics: Names = []  # or outcomes
    # The levels to choose from or, for a named question, the level to print.
    bloom: Annotated[list[Bloom], BeforeValidator(_as_list)] = []

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not self.is_named and self.setting != ProblemSetting():
            key = next(iter(self.setting.stored()))
            raise ValueError(f"'{key}' shapes a problem. Name the 'problem', or remove it")
        if self.problem and self.kind not in (None, "problem", "numeric-choice"):
            raise ValueError(f"a problem cannot be of kind '{self.kind}'. Remove 'kind'")
        if (self.concept or self.text) and self.kind:
            raise ValueError("'kind' is for a question that steelmark chooses. Remove it")
        if self.text and not ((self.model_answer or self.scheme) and len(self.bloom) == 1):
            raise ValueError(
                "your own question needs 'text', 'model_answer' and one 'bloom' level. A 'scheme' "
                "may stand for the model answer"
            )
        return self

    @property
    def setting(self) -> ProblemSetting:
        """The fields that change a named problem."""
        return ProblemSetting(**self.model_dump(include=set(ProblemSetting.model_fields)))

    def kind_for(self, marks: float) -> Kind:
        """The kind of question: as stated, or else the usual kind for these marks."""
        if self.kind or self.problem:
            return self.kind or "problem"
        return next((kind for most, kind in _USUAL_KINDS if marks <= most), "problem")

    @property
    def is_named(self) -> bool:
        """Whether the lecturer chose the question, so that steelmark does not."""
        return bool(self.problem or self.concept or self.text)


class BlueprintQuestion(BlueprintItem):
    """A question that may have sub-questions."""

    sub: list[BlueprintItem] = Field([], max_length=26)

    @model_validator(mode="after")
    def _check_sub_questions(self) -> Self:
        if self.sub and (self.is_named or self.kind or self.bloom):
            raise ValueError("beside 'sub', give only 'marks' and 'topics'. Move the rest into it")
        return self


class BlueprintEntry(BlueprintQuestion):
    """One `[[question]]` table, which may be repeated or have an OR alternative."""

    count: int = Field(1, ge=1, le=200)
    or_: Annotated[BlueprintQuestion | None, BeforeValidator(_as_question)] = Field(
        None, alias="or"
    )


class BlueprintPart(Model):
    """One `[[part]]` table, such as Part A."""

    title: Prose = ""
    topics: Names = []
    answer: int | None = Field(None, ge=1)  # how many of its questions are to be answered
    question: list[BlueprintEntry] = Field(min_length=1)


class Blueprint(Model):
    """The contents of a blueprint file."""

    format: int = 1
    title: Prose = Field(min_length=1)
    college: Prose = ""
    department: Prose = ""
    logo: str = ""  # a picture file
    course: Prose = ""
    code: Label = ""
    semester: Label = ""
    date: Label = ""
    marks: Marks
    minutes: int = Field(gt=0, le=1440)
    sets: int = Field(2, ge=1, le=len(SET_NAMES))
    seed: int | None = None
    roll_boxes: int = Field(10, ge=1, le=20)
    pages: int | None = Field(None, ge=1, le=100)  # the most that the paper may take
    allowed: Annotated[list[Book], BeforeValidator(_as_list)] | None = None
    instructions: Names = []
    topics: Names = []
    leave_out: Names = []
    edition: Edition | None = None  # by default, that of the course file
    roster: str = ""
    course_file: str = ""
    outcome: list[Outcome] = []
    answer: int | None = Field(None, ge=1)
    question: list[BlueprintEntry] = []
    part: list[BlueprintPart] = Field([], max_length=26)

    @model_validator(mode="after")
    def _check_questions(self) -> Self:
        if bool(self.question) == bool(self.part):
            raise ValueError(
                "give it either [[question]] tables, or [[part]] tables that hold them"
            )
        if self.part and self.answer:
            raise ValueError("move 'answer' into the [[part]] that it is for")
        if self.course_file and self.outcome:
            raise ValueError("give it either [[outcome]] tables or a 'course_file' that has them")
        return self

    @property
    def books(self) -> list[Book]:
        """The books that students may use. The lecturer's own instructions imply none."""
        if self.allowed is not None:
            return self.allowed
        return [] if self.instructions else ["IS 800"]

    @property
    def parts(self) -> list[BlueprintPart]:
        """The stated parts, or one untitled part that holds all the questions."""
        return self.part or [BlueprintPart(answer=self.answer, question=self.question)]


class CourseFile(Syllabus):
    """As much of a course file as a paper needs. The rest may not be written yet."""

    model_config = ConfigDict(extra="ignore")
    roster: str = ""
    edition: Edition | None = None


def read_blueprint(path: Path) -> Blueprint:
    """The blueprint in a file."""
    return validate(Blueprint, read_toml(path))


@cache
def sample_syllabus() -> CourseFile:
    """The outcomes of a paper that has been given none. They list the topics in teaching order."""
    return validate(CourseFile, read_toml(data_folder("banks") / "outcomes.toml"))


@cache
def shipped_blueprints() -> dict[str, Path]:
    """The paths of the built-in blueprints, by name."""
    return files_by_stem(data_folder("banks") / "blueprints")
