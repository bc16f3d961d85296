"""What a problem file and a block file may hold."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from steelmark_generator.core.documents import Model
from steelmark_generator.core.tables import TableSpec
from steelmark_generator.core.tolerance import checked_tolerance


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def text_under(key: str) -> Callable[[object], object]:
    """A function that reads a bare text as a table which holds that text under `key`."""
    return lambda value: {key: value} if isinstance(value, str) else value


def one_line(text: str) -> str:
    """The text with each run of white space made into one space."""
    return " ".join(text.split())


Kind = Literal["quantity", "count", "word", "choice", "formula", "manual"]  # of a step
FormulaText = Annotated[str, BeforeValidator(_as_text, str | float)]
ToleranceText = Annotated[str, BeforeValidator(checked_tolerance)]
Prose = Annotated[str, AfterValidator(one_line)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
# The most that a step may earn if it depends on an unsafe choice, or on one that is unsafe by a
# grave mistake: each setting's name and its default.
SHARES = {"unsafe_share": 0.5, "grave_share": 0.75}
Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$")]


class Options(Model):
    """A list, a range or a table's rows. A number is in the owner's unit; text is a formula."""

    pick: list[float | str] = []
    from_: float | str | None = Field(None, alias="from")
    to: float | str | None = None
    by: float | None = Field(None, gt=0)
    table: str = ""
    where: FormulaText = ""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        ranged = [part is not None for part in (self.from_, self.to, self.by)]
        if any(ranged) and (not all(ranged) or self.pick or self.table):
            raise ValueError("a range needs all of from, to and by, and no pick or table")
        if self.where and not self.table:
            raise ValueError("'where' selects rows, so it needs a table")
        return self

    @property
    def is_named(self) -> bool:
        """Whether its value is a row or a word, and not a number."""
        return bool(self.table or (self.pick and isinstance(self.pick[0], str)))

    @property
    def offers_values(self) -> bool:
        """Whether it has a list, a range or a table to draw from."""
        return bool(self.pick or self.table or self.by)

    @property
    def words(self) -> list[str]:
        """The words that it can be; none if it is a number or a row."""
        return [] if self.table else [pick for pick in self.pick if isinstance(pick, str)]


class Given(Options):
    unit: str = ""
    about: Prose = ""
    default: float | str | None = None
    when: FormulaText = ""  # the sheet shows it only then
    if_set: dict[str, FormulaText] = {}  # its formula if a lecturer sets one of these, and not it

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not self.offers_values and self.default is None:
            raise ValueError("give it a pick, a range (from, to, by), a table or a default")
        return self


class ConstantSpec(Model):
    value: float
    unit: str = ""
    about: Prose = ""


class Mistake(Model):
    """A wrong formula, or the right one `with` some names replaced."""

    id: Id
    says: Prose
    formula: FormulaText = ""
    with_: dict[str, FormulaText] = Field(default={}, alias="with")
    credit: float = Field(default=0, ge=0, le=1)
    once: bool = False
    grave: bool = False  # a design that is unsafe because of it loses marks

    @model_validator(mode="after")
    def _is_one_change(self) -> Self:
        if bool(self.formula) == bool(self.with_):
            raise ValueError("give a mistake either a 'formula' or a 'with'")
        return self


class Route(Model):
    id: Id
    says: Prose
    formula: FormulaText = ""
    skips: list[str] = []
    convention: str = ""
    tolerance: ToleranceText | None = None


class Convention(Model):
    """The one without a formula is the key's."""

    id: Id
    says: Prose
    formula: FormulaText = ""


class Rule(Model):
    rule: FormulaText
    says: Prose = ""


RuleOrText = Annotated[Rule, BeforeValidator(text_under("rule"), str | Rule)]


class SchemePoint(Model):
    """One thing that earns marks in a step that the lecturer marks."""

    says: Prose = Field(min_length=1, max_length=2000)
    marks: float = Field(gt=0, le=1000)  # scaled, so that a step's points add up to its marks


class StepSpec(Model):
    """Without `asks`, a value that is worked out but not asked."""

    name: str
    part: Prose = ""  # the heading of the part that starts here
    asks: Prose = ""
    omitted: SkipJsonSchema[bool] = False  # by an assignment's `ask`
    about: Prose = ""
    symbol: str = ""
    kind: Kind = "quantity"
    unit: str = ""
    formula: FormulaText = ""
    clause: str = ""
    marks: float = Field(default=1, ge=0, le=1000)
    viva: Prose = ""
    signed: bool = False
    ignores_sign: SkipJsonSchema[bool] = False  # a minus is right too, as on a hogging moment
    tolerance: ToleranceText | None = None
    words: list[str] = []
    synonyms: dict[str, str] = {}
    symbols: list[str] = []
    routes: list[Route] = []
    conventions: list[Convention] = []
    mistakes: list[Mistake] = []
    options: Options | None = None
    meets: list[RuleOrText] = []
    fits: list[RuleOrText] = []  # rules of fit, spacing and symmetry: whether it can be built
    prefer: FormulaText = ""
    together: str = ""
    if_set: dict[str, FormulaText] = {}  # its formula if a lecturer sets one of these choices
    may_equal: list[str] = []  # other choices whose size this one may repeat without waste
    model_answer: Prose = ""  # shown with the solution
    scheme: list[SchemePoint] = []  # of a manual step

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind in ("choice", "manual"):
            if not self.asks:
                raise ValueError(f"a {self.kind} step needs 'asks'")
            if self.routes or self.conventions or self.mistakes:
                raise ValueError(f"a {self.kind} step takes no routes, conventions or mistakes")
        elif not self.formula:
            raise ValueError("'formula' is missing. Add it")
        if self.kind == "manual" and self.formula:
            raise ValueError("the lecturer marks a manual step, so remove its formula")
        if self.scheme and self.kind != "manual":
            raise ValueError("'scheme' needs kind = \"manual\"")
        return self

    @model_validator(mode="after")
    def _has_the_keys_of_a_choice(self) -> Self:
        if self.kind == "choice":
            if not (self.formula or (self.options and self.options.offers_values)):
                raise ValueError("a choice needs 'options', or a 'formula' for the preferred one")
            if not (self.meets or self.together):
                raise ValueError("a choice needs 'meets': the checks that it must pass")
        elif self.options or self.meets or self.fits or self.prefer or self.together:
            raise ValueError('options, meets, fits, prefer and together need kind = "choice"')
        if self.may_equal and (self.kind != "choice" or self.together):
            raise ValueError("may_equal needs kind = \"choice\", and no 'together'")
        return self

    @model_validator(mode="after")
    def _has_the_keys_of_other_kinds(self) -> Self:
        if (self.kind == "word") != bool(self.words):
            raise ValueError("kind = \"word\" and the list of 'words' go together")
        if self.symbols and self.kind != "formula":
            raise ValueError("'symbols' needs kind = \"formula\"")
        if self.kind == "formula" and self.conventions:
            raise ValueError("a formula step takes no conventions")
        if not set(self.synonyms.values()) <= set(self.words):
            raise ValueError("each synonym must stand for one of the 'words'")
        if self.conventions and sum(not convention.formula for convention in self.conventions) != 1:
            raise ValueError("list the key's own convention once, with no formula")
        return self

    @property
    def rules(self) -> list[Rule]:
        """Every rule that a choice must pass: those of strength, then those of fit."""
        return [*self.meets, *self.fits]

    @property
    def right_formulas(self) -> list[str]:
        """Its own formula, and those of its preference, rules, routes and conventions."""
        texts = [self.formula, self.prefer, *(rule.rule for rule in self.rules)]
        texts += [route.formula for route in self.routes]
        return list(filter(None, texts + [convention.formula for convention in self.conventions]))

    def rewritten(self, changes: Mapping[str, Callable[[str], str]]) -> dict[str, Any]:
        """The step's stored fields, with `changes[key]` applied to each text under that key.

        The keys may lie at any depth. Both sides of `with` and `if_set` count as a `formula`.
        """

        def visit(value: Any, key: str) -> Any:
            match value:
                case list():
                    return [visit(item, key) for item in value]
                case dict() if key in ("with", "if_set"):
                    return {visit(k, "formula"): visit(v, "formula") for k, v in value.items()}
                case dict():
                    return {name: visit(item, name) for name, item in value.items()}
            return changes[key](value) if key in changes and isinstance(value, str) else value

        return dict(visit(self.stored(), ""))


class Use(Model):
    """A block, put in where a step would stand."""

    use: str
    part: Prose = ""
    with_: dict[str, FormulaText] = Field({}, alias="with")
    prefix: str = ""
    ask: list[str] | None = None
    change: dict[str, dict[str, Any]] = {}


class Block(Model):
    """A block file: steps that many problems share, and the values that they need."""

    format: int = 1
    needs: dict[str, str]
    step: list[dict[str, Any]]


class Common(Model):
    """The givens and constants that every problem has without declaring them."""

    format: int = 1
    given: dict[str, Given]
    constant: dict[str, ConstantSpec]


class Note(Model):
    says: Prose
    when: FormulaText = ""
    fit: bool = False  # it only states rules of fit, so a regrade may add it


class Example(Model):
    """A solution from outside the file, with which `check` compares the key."""

    source: Prose
    given: dict[str, float | str]
    answers: dict[str, float | str] = Field(min_length=1)
    tolerance: ToleranceText = "0.5%"


class LecturerData(Model):
    """What a lecturer's settings have changed in a problem, apart from its answers."""

    replaced: dict[str, Given] = {}  # each given that they set, as the problem had it
    # The rules in `require` that stand for those givens' own ranges, formulas and checks.
    implied: list[str] = []
    printed_as: dict[str, str] = {}  # the statement or a note, and the words printed in its place
    former_statement: str = ""  # the problem's, if the lecturer wrote their own
    lists_its_boxes: bool = False  # the prose sets no task, so the sheet says what to find
    picture: str = ""  # their own figure, as SVG. `ProblemSpec.figure` is then its file's digest

    @property
    def has_own_statement(self) -> bool:
        """Whether the statement is the lecturer's own."""
        return bool(self.former_statement)


class ProblemSpec(Model):
    """A problem with its blocks expanded and its tables included: complete in itself."""

    format: int = 1
    id: Id
    title: Prose
    topic: str = ""
    bloom: str = ""
    statement: Prose
    notes: list[Annotated[Note, BeforeValidator(text_under("says"), str | Note)]] = []
    figure: str = ""
    geometry: dict[str, FormulaText] = {}
    require: list[FormulaText] = []
    cases: list[Annotated[list[FormulaText], Field(min_length=1)]] = []
    tolerance: ToleranceText | None = None
    unsafe_share: Share = SHARES["unsafe_share"]
    grave_share: Share = SHARES["grave_share"]
    given: dict[str, Given] = {}
    constant: dict[str, ConstantSpec] = {}
    step: list[StepSpec] = Field(min_length=1)
    tables: SkipJsonSchema[dict[str, TableSpec]] = {}
    # It guides the draw and changes no answer, so it is stored but not hashed.
    lecturer: SkipJsonSchema[LecturerData] = LecturerData()
    # The statement and notes that have `[[ ]]` marks, and each without the task that it sets.
    without_task: SkipJsonSchema[dict[str, str]] = Field({}, exclude=True)
    # Evidence for the key. It is no part of the question, so it is neither stored nor hashed.
    checked: Prose = Field("", exclude=True)
    example: list[Example] = Field([], exclude=True)

    @property
    def prose(self) -> str:
        """The statement and all the notes, as one text."""
        return " ".join([self.statement, *(note.says for note in self.notes)])

    def step_named(self, name: str) -> StepSpec | None:
        """The step of this name, if there is one."""
        return next((step for step in self.step if step.name == name), None)

    def with_steps_changed(self, changes: Mapping[str, Mapping[str, object]]) -> Self:
        """A copy in which each step that `changes` names has those fields changed."""
        return self.with_changes(
            step=[s.with_changes(**changes.get(s.name, {})) for s in self.step]
        )

    def with_step_replaced(self, name: str, *new: StepSpec) -> Self:
        """A copy with the `new` steps, if any, where the step of this name stood."""
        groups = (new if step.name == name else [step] for step in self.step)
        return self.with_changes(step=[step for group in groups for step in group])

    def with_givens(self, givens: Mapping[str, Given]) -> Self:
        """A copy with these givens in place of those of the same name, or else added at the end."""
        return self.with_changes(given={**self.given, **givens})

    def with_notes(self, *sentences: str) -> Self:
        """A copy with these sentences added to its sheet, each once."""
        added = [Note(says=says) for says in dict.fromkeys(sentences)]
        return self.with_changes(notes=[*self.notes, *added])
