"""What `assignment.toml` may hold, and the problems that it sets."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from steelmark_generator.assignment.letterhead import Letterhead, read_logo
from steelmark_generator.core.documents import Model, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.core.time_zones import checked_zone_name
from steelmark_generator.problem import lecturer_settings, wording
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import (
    SHARES,
    ProblemSpec,
    Prose,
    SchemePoint,
    Share,
    ToleranceText,
    text_under,
)
from steelmark_generator.problem.section_tables import Edition, with_section_tables
from steelmark_generator.problem.table_files import read_table_file


def _one_step_as_list(value: object) -> object:
    return [value] if isinstance(value, str) and value != "final" else value


class ProblemSetting(Model):
    """A problem, concept question or own text, and the lecturer's changes to it."""

    problem: str = ""
    concept: str = ""
    text: wording.OwnText = ""
    model_answer: wording.OwnText = ""
    scheme: list[SchemePoint] = Field(default=[], max_length=50)
    given: dict[str, lecturer_settings.Narrowing] = {}
    ask: Annotated[list[str] | Literal["final"], BeforeValidator(_one_step_as_list)] = []
    weights: dict[str, Annotated[float, Field(ge=0, le=1000)]] = {}
    tolerance: ToleranceText | None = None
    unsafe_share: Share | None = None
    grave_share: Share | None = None
    pin: list[str] = []
    tables: dict[str, str] = {}  # a table of the bank, and the file that takes its place
    edition: Edition | None = None  # of the tables of rolled sections
    statement: wording.OwnText = ""
    notes: bool = Field(default=True, strict=True)  # whether the problem's own notes are printed
    figure: str = ""  # a picture file, a figure of the bank, or "none"

    @model_validator(mode="after")
    def _check_kind_of_question(self) -> Self:
        if sum(map(bool, (self.problem, self.concept, self.text))) > 1:
            raise ValueError("give only one of 'problem', 'concept' and 'text'")
        if (self.model_answer or self.scheme) and not self.text:
            raise ValueError("'model_answer' and 'scheme' go with a 'text' of your own")
        if self.text and self.statement:
            raise ValueError("'text' is your whole question, so remove 'statement'")
        shaping = [
            key for key in ("given", "ask", "weights", "pin", "tables") if getattr(self, key)
        ]
        if shaping and (self.concept or self.text):
            raise ValueError(f"'{shaping[0]}' shapes a problem. Name the 'problem', or remove it")
        return self

    @property
    def source(self) -> str:
        """The problem's name, the concept question's id, or the start of the lecturer's text."""
        return self.problem or self.concept or textwrap.shorten(self.text, 50, placeholder=" …")

    @property
    def picture_file(self) -> str:
        """The path of the lecturer's own figure; empty if there is none."""
        return self.figure if "." in self.figure else ""

    @property
    def has_own_files(self) -> bool:
        """Whether it uses a problem file or table from outside the bank."""
        return bool(self.tables or (self.problem and self.problem not in bank()))


class QuestionSetting(ProblemSetting):
    """One `[[question]]` table of `assignment.toml`."""

    marks: float | None = Field(None, gt=0, le=10_000)
    one_of: list[Annotated[ProblemSetting, BeforeValidator(text_under("problem"))]] = []
    instead_of: str = ""  # an earlier question: the student chooses, and the best counts
    dropped: bool = False  # it is on no sheet, and the later questions keep their numbers
    replaces: str = ""  # the dropped question whose place it has taken

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        if bool(self.source) == bool(self.one_of) or not all(
            choice.source for choice in self.one_of
        ):
            raise ValueError(
                "give it either a 'problem', or 'one_of' with a list of problems, or a 'concept' "
                "question, or a 'text' of your own"
            )
        if self.one_of[1:] and self.statement:
            raise ValueError("give each problem in 'one_of' its own 'statement'")
        pool: list[ProblemSetting] = [self, *self.one_of]
        if not self.marks and any(setting.text and not setting.scheme for setting in pool):
            raise ValueError("your own question needs 'marks', or a 'scheme' that has them")
        return self

    @property
    def settings(self) -> list[ProblemSetting]:
        """Each problem that a student may draw. The question's settings hold for them all."""
        shared = self.model_dump(exclude_defaults=True, include=set(ProblemSetting.model_fields))
        return [
            validate(ProblemSetting, shared | setting.model_dump(exclude_defaults=True))
            for setting in self.one_of or [ProblemSetting()]
        ]


class Heading(Model):
    """What is printed above the questions."""

    title: Prose = Field(min_length=1)
    course: Prose = ""
    instructions: Prose = ""


class ClassTest(Model):
    """The terms of an assignment that is answered on paper, in a room."""

    minutes: int


class Assignment(Heading):
    """The contents of `assignment.toml`."""

    format: int = 1
    college: Prose = ""
    department: Prose = ""
    logo: str = ""  # a picture file, by its path from the assignment's folder
    roster: str = "roster.csv"
    seed: int | None = None
    time_zone: Annotated[str, AfterValidator(checked_zone_name)] = ""
    tolerance: ToleranceText | None = None
    unsafe_share: Share | None = None
    grave_share: Share | None = None
    edition: Edition | None = None
    class_test: bool = False
    minutes: int | None = Field(default=None, ge=1, le=600)  # the time allowed for a class test
    spare_sheets: int = Field(default=0, ge=0, le=200)
    question: list[QuestionSetting] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_minutes(self) -> Self:
        if self.class_test and not self.minutes:
            raise ValueError("a class test needs the time allowed, as in minutes = 45")
        if self.minutes and "class_test" not in self.model_fields_set:
            raise ValueError("'minutes' is for a class test. Add class_test = true, or remove it")
        return self

    @property
    def class_test_terms(self) -> ClassTest | None:
        """The terms of the class test, or None for homework."""
        return ClassTest(minutes=self.minutes) if self.class_test and self.minutes else None

    @model_validator(mode="after")
    def _check_instead_of(self) -> Self:
        if all(question.dropped for question in self.question):
            raise ValueError("at least one question must stay. Replace it, or add another first")
        names = [f"Q{number}" for number in range(1, len(self.question) + 1)]
        for place, question in enumerate(self.question):
            if question.instead_of and question.instead_of not in names[:place]:
                raise ValueError(
                    f"{names[place]}: 'instead_of' names an earlier question, as in "
                    'instead_of = "Q1". Put it on the later of the two'
                )
        return self

    @property
    def heading(self) -> Heading:
        """The fields that are printed above the questions."""
        return Heading(title=self.title, course=self.course, instructions=self.instructions)

    def own_files(self, folder: Path) -> list[Path]:
        """The roster, logo, problem files, tables and figures, by their paths from `folder`."""
        settings = (setting for q in self.questions.values() for setting in q.settings)
        used = [path for setting in settings for path in _own_files(setting, folder)]
        return [*map(Path, filter(None, [self.roster, self.logo])), *used]

    def letterhead(self, folder: Path) -> Letterhead:
        """The college's heading, with its logo read from the assignment's folder."""
        logo = read_logo(folder, self.logo)
        return Letterhead(college=self.college, department=self.department, logo=logo)

    @property
    def questions(self) -> dict[str, QuestionSetting]:
        """The questions by id, without those that are dropped.

        Each has the assignment's tolerance, edition and shares unless it has its own.
        """
        inherited = {"tolerance", "edition", *SHARES}
        defaults = self.model_dump(include=inherited, exclude_none=True)
        listed = {f"Q{number}": question for number, question in enumerate(self.question, 1)}
        sets, staying = alternatives(listed), dict[str, QuestionSetting]()
        for name, question in listed.items():
            changes = defaults | question.model_dump(include=inherited, exclude_none=True)
            if question.instead_of not in ("", *staying):  # it names one that is dropped
                changes["instead_of"] = next(
                    (other for other in sets[name] if other in staying), ""
                )
            if not question.dropped:
                staying[name] = question.with_changes(**changes)
        return staying


def alternatives(questions: Mapping[str, QuestionSetting]) -> dict[str, tuple[str, ...]]:
    """For each question with alternatives, the ids of the whole set, in order."""
    first: dict[str, str] = {}
    for name, question in questions.items():
        first[name] = first.get(question.instead_of, name)
    sets = {name: tuple(other for other in first if first[other] == first[name]) for name in first}
    return {name: names for name, names in sets.items() if names[1:]}


def problem_for(setting: ProblemSetting, folder: Path) -> Problem:
    """The problem with the lecturer's settings built in."""
    return apply_setting(load(setting.problem, folder), setting, folder)


def apply_setting(problem: Problem, setting: ProblemSetting, folder: Path) -> Problem:
    """The loaded problem with the setting's tolerance, tables, givens and weights applied."""
    if setting == ProblemSetting(problem=setting.problem):
        return problem
    if setting.tolerance and not setting.tolerance.strip().endswith("%"):
        raise SteelmarkError('tolerance: for a whole question it is a percentage, like "2%".')
    spec = with_section_tables(problem.spec, setting.edition, setting.given.values())
    tables = dict(spec.tables)
    with at(setting.source):
        for name, path in setting.tables.items():
            if name not in tables:
                raise SteelmarkError(f"tables: it uses no table '{name}'. {suggest(name, tables)}")
            tables[name] = read_table_file(folder / path)
        changes = {
            "tolerance": setting.tolerance or spec.tolerance,
            "tables": tables,
            "notes": spec.notes if setting.notes else [],
        }
        if any(step.kind == "choice" for step in spec.step):
            changes |= setting.model_dump(include=set(SHARES), exclude_none=True)
        spec = spec.with_changes(**changes)
        with at("given"):
            spec = lecturer_settings.with_given_settings(spec, setting.given)
        with at("pin"):
            spec = lecturer_settings.with_pinned_methods(spec, setting.pin)
        if setting.ask:
            with at("ask"):
                spec = lecturer_settings.with_steps_asked(spec, setting.ask)
        with at("weights"):
            spec = lecturer_settings.with_weights(spec, setting.weights)
        if setting.statement and not setting.concept:
            spec = wording.with_own_statement(spec, setting.statement)
        elif setting.ask:
            spec = wording.asking_only_for_boxes(spec)
        return Problem(_with_figure(spec, setting, folder))


def _with_figure(spec: ProblemSpec, setting: ProblemSetting, folder: Path) -> ProblemSpec:
    if not setting.picture_file:
        name = "" if setting.figure == "none" else setting.figure or spec.figure
        return spec.with_changes(figure=name)
    from steelmark_generator.problem.pictures import read_picture  # Pillow is slow to import

    with at(f"figure: {setting.figure}"):
        digest, picture = read_picture(folder / setting.figure)
    return wording.with_lecturer_data(spec.with_changes(figure=digest), picture=picture)


def _own_files(setting: ProblemSetting, folder: Path) -> list[Path]:
    """The lecturer's problem file, tables and figure, by their paths from the assignment folder."""
    files = [Path(path) for path in [*setting.tables.values(), setting.picture_file] if path]
    if setting.problem and setting.problem not in bank():
        path = Path(setting.problem)
        tables = load(path, folder).spec.tables
        files += [path, *(path.parent / name for name in tables if Path(name).suffix)]
    return files
