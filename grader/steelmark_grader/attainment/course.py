"""The format of course.toml: a course's outcomes, assessments, components and method."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.papers.syllabus import Level, Syllabus, words_of
from steelmark_generator.problem.section_tables import Edition


def _not_a_fraction(share: float) -> float:
    if 0 < share <= 1:
        raise ValueError(f"this is a percentage. Write {100 * share:g}, not {share:g}")
    return share


Percent = Annotated[float, Field(ge=0, le=100, strict=True), AfterValidator(_not_a_fraction)]
Kind = Literal["internal", "university", "survey"]
ThresholdOf = Literal["maximum", "class mean"]
Rounding = Literal["none", "up", "nearest", "half"]

REGISTER_HEADINGS = ("roll", "name", "section", "total")  # besides those of its components
_NameList = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


def require_distinct(what: str, names: Sequence[str]) -> None:
    """Raises ValueError, for a model's validator, if two names have the same words."""
    keys = [words_of(name) for name in names]
    for index, name in enumerate(names):
        if keys[index] in keys[:index]:
            raise ValueError(f"{what} {name}: its name is used twice. Give each its own")


class AttainmentMethod(Model):
    """The institution's rules for turning marks into levels of attainment."""

    threshold: Percent = 60
    threshold_of: ThresholdOf = "maximum"
    levels: list[Percent] = [60, 70, 80]
    compare: Literal["at least", "more than"] = "at least"
    absentees: Literal["left out", "zero"] = "left out"
    internal: Percent = 40
    direct: Percent = 80
    survey: Literal["threshold", "mean"] = "threshold"
    programme: Literal["weighted", "scaled"] = "weighted"
    target: Level = 2

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if len(self.levels) != 3 or self.levels != sorted(set(self.levels)):
            raise ValueError("levels: give three rising percentages, like [60, 70, 80]")
        return self


class Assessment(Model):
    """One test, assignment, examination or survey, and where its marks are."""

    name: str = Field(pattern=r"\S")
    kind: Kind = "internal"
    assignment: str = ""
    table: str = ""
    sheet: str = ""
    column: str = ""
    out_of: float | None = Field(None, gt=0)
    scale: dict[str, Annotated[float, Field(ge=0)]] = {}  # grades or ratings in words
    weight: float = Field(1, ge=0, le=1e6)
    threshold: Percent | None = None
    threshold_of: ThresholdOf | None = None
    attainment: bool = True  # false for one that is only in the register

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.assignment) == bool(self.table):
            raise ValueError("give it either a 'table' of marks or an 'assignment' folder")
        if self.assignment and (self.sheet or self.column or self.out_of or self.scale):
            raise ValueError("'sheet', 'column', 'out_of' and 'scale' are for a table. Remove it")
        if self.assignment and self.kind == "survey":
            raise ValueError("a survey is a 'table' of ratings. Correct its 'kind'")
        return self


class Component(Model):
    """One column of the internal marks register: some assessments, averaged and scaled."""

    name: str = Field(pattern=r"\S", max_length=200)
    of: _NameList = Field(min_length=1, max_length=100)
    marks: float = Field(gt=0, le=1000, strict=True)
    best: int | None = Field(None, ge=1, strict=True)
    round: Rounding = "none"
    make_up: _NameList = Field([], max_length=20)  # each stands in for one absence

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.best and self.best > len(self.of):
            raise ValueError(f"the best {self.best} of {len(self.of)} cannot count. Lower 'best'")
        if self.name.strip().casefold() in REGISTER_HEADINGS:
            raise ValueError("the register has a column of this name already. Choose another")
        return self


class CourseBasics(Model):
    """The keys of course.toml that every reader of that file accepts."""

    format: int = FORMAT
    details: list[str] = []  # printed under the title
    roster: str = ""
    edition: Edition | None = None  # of the section tables


class Course(CourseBasics, Syllabus):
    """The contents of course.toml, as attainment needs them."""

    title: str = Field(pattern=r"\S")
    matrix: str
    method: AttainmentMethod = AttainmentMethod()
    assessment: list[Assessment] = Field(min_length=1)
    component: list[Component] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_distinct("outcome", self.ids)
        require_distinct("assessment", [assessment.name for assessment in self.assessment])
        return self

    def threshold_for(self, assessment: Assessment) -> tuple[float, ThresholdOf]:
        """Returns an assessment's threshold in per cent, and what it is a percentage of."""
        share = self.method.threshold if assessment.threshold is None else assessment.threshold
        return share, assessment.threshold_of or self.method.threshold_of
