"""What a question sheet shows, for HTML, PDF and CSV alike. It holds no answer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from markupsafe import Markup

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.core.tables import Row
from steelmark_generator.formula.tree import Name, is_op, names_in
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.marking_rules import design_rules
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import Span, placeholders, symbol
from steelmark_generator.render.figure import figure
from steelmark_generator.render.layout import BoxKind, box_kind
from steelmark_generator.render.step_labels import lower_first, name_in_prose, step_labels
from steelmark_generator.render.tables import Datum, PrintedTable, printed_tables
from steelmark_generator.render.working import symbol_of

_LONG_STATEMENT = 650
_MOST_LISTED = 4  # boxes that the statement names


@dataclass(frozen=True)
class DataLine:
    """A labelled line of data under the statement, such as a section's properties."""

    label: str
    data: list[Datum]


@dataclass(frozen=True)
class Box:
    """The answer box of one step."""

    name: str
    part: str  # the heading above it, if a part starts here
    symbol: Span
    asks: str
    unit: str
    hint: str
    words: list[str]
    marks: float
    by_lecturer: bool
    kind: BoxKind
    label: Span  # what the sheet calls the step, and a student may type for it


@dataclass(frozen=True)
class QuestionView:
    """Everything that a sheet prints for one question."""

    id: str
    title: str
    marks: float
    statement: str
    figure: Markup
    data: list[DataLine]
    tables: list[PrintedTable]
    boxes: list[Box]
    choice: str = ""  # says which questions are alternatives to it
    design_rules: str = ""  # says how a design choice is marked, if it asks for one


def issued_question_view(question: IssuedQuestion) -> QuestionView:
    """The view of an issued question, with a note on its alternatives."""
    view = question_view(question.key(), question.id, question.step_marks)
    if not question.alternative_ids:
        return view
    best = "both, the better" if len(question.alternative_ids) == 2 else "several, the best"
    return replace(
        view, choice=f"Answer {' or '.join(question.alternative_ids)}. If you answer {best} counts."
    )


def question_view(
    key: Values, name: str = "", step_marks: Mapping[str, float] | None = None
) -> QuestionView:
    """The view of a variant, with these marks for its steps, or else the problem's own."""
    problem, spec = key.problem, key.problem.spec
    marks = step_marks or problem.step_marks
    return QuestionView(
        id=name,
        title=spec.title,
        marks=math.fsum(marks.values()),
        statement=_statement(key),
        figure=figure(key),
        data=_data_lines(key),
        tables=printed_tables(problem),
        boxes=[
            _box(step, previous, key, marks[step.name])
            for previous, step in pairwise([None, *problem.asked])
            if step
        ],
        design_rules=design_rules(problem),
    )


def _statement(key: Values) -> str:
    """The statement and its notes. A long one has each note on its own line."""
    more = [*_what_to_find(key), *route_notes(key.problem, name_in_prose)]
    return key.running_text(more, _LONG_STATEMENT)


def _what_to_find(key: Values) -> list[str]:
    """The task, where the problem's own was taken out because it asked for more than the boxes."""
    asked = key.problem.asked
    if not key.problem.spec.lecturer.lists_its_boxes:
        return []
    if len(asked) > _MOST_LISTED or any(step.part or not step.is_number for step in asked):
        return ["Answer only what is asked below."]
    listed = "; ".join(lower_first(key.text(step.spec.asks)) for step in asked)
    return [f"Find only: {listed}."]


def _words_in_statement(key: Values) -> set[str]:
    """The givens that are words, and that the wording already states."""
    problem, stated = key.problem, key.names_in_wording
    # A note for one case tells the student which case it is, unless it was written to follow
    # a statement that named the case, and which the lecturer has replaced.
    replaced = set(placeholders(problem.spec.lecturer.former_statement))
    for tree in (problem.formula(note.when).tree for note in key.notes if note.when):
        if is_op(tree, "=="):
            stated.update(set(names_in(tree)) - replaced)
    return {name for name, given in problem.givens.items() if given.words and name in stated}


def route_notes(
    problem: Problem, name_of: Callable[[Problem, str], str] = lambda _, name: name
) -> list[str]:
    """Sentences that say which boxes another accepted method may leave blank.

    `name_of` gives what a step is called. By default it is its own name, for comparing problems.
    """
    skipped: dict[str, list[str]] = {}
    for step in problem.written:
        for route in step.spec.routes:
            boxes = [name_of(problem, name) for name in route.skips if problem.steps[name].asked]
            skipped.setdefault(route.says, []).extend(boxes)
    return [
        f"If you use {route}, leave {', '.join(names)} blank; you lose no marks."
        for route, names in skipped.items()
        if names
    ]


def _box(step: Step, previous: Step | None, key: Values, marks: float) -> Box:
    used = names_in(in_symbols(step, key)) if step.kind == "formula" else ()
    return _cached_box(step, previous, key.text(step.spec.asks), used, marks)


@lru_cache(maxsize=4096)
def _cached_box(
    step: Step, previous: Step | None, asks: str, used: tuple[str, ...], marks: float
) -> Box:
    """A box, cached since most are the same for everyone. `used` is a formula key's names."""
    return Box(
        name=step.name,
        part="" if previous and previous.part == step.part else step.part,
        symbol=symbol_of(step.problem, step.name),
        asks=asks,
        unit="" if step.kind == "formula" else step.unit.printed.replace("°", "degrees"),
        hint=_box_hint(step, used),
        words=step.words,
        marks=marks,
        by_lecturer=not step.has_key,
        kind=box_kind(step),
        label=step_labels(step.problem)[step.name],
    )


def _box_hint(step: Step, used: tuple[str, ...]) -> str:
    """What form the answer takes; empty for a plain number."""
    if not step.has_key:
        return "hand in on paper"
    if step.kind == "formula":
        symbols = ", ".join(name for name in step.spec.symbols if name in used)
        return f"a formula in {symbols}" if symbols else "a number or a fraction"
    if step.kind == "choice" and not step.words:
        listed = step.options.listed if step.options and not step.options.table else []
        sizes = ", ".join(step.write(size) for size in listed)
        return f"one of {sizes}" if sizes else "your choice"
    return " / ".join(step.words)


def _data_lines(key: Values) -> list[DataLine]:
    problem = key.problem
    given, lines, stated = [], [], _words_in_statement(key)
    for name, spec in problem.spec.given.items():
        value = key[name]
        if name in stated or not key.holds(spec.when):
            continue
        if not isinstance(value, Row):
            if Name(name) in problem.needed:
                given.append(_given_datum(name, spec.about, problem.write(name, value)))
        elif columns := problem.columns_used(name):
            cells = [
                Datum(symbol(column), problem.write(f"{name}.{column}", value.cells[column]))
                for column in columns
                if column in value.cells
            ]
            label = value.name if name == "section" else f"{_name_as_words(name)} {value.name}"
            lines.append(DataLine(label, cells))
    needed = [name for name in problem.constants if Name(name) in problem.needed]
    constants = [Datum(symbol(name), _constant_text(name, key)) for name in needed]
    lines = [DataLine("Given", given), *lines, DataLine("Take", constants)]
    return [line for line in lines if line.data]


def _given_datum(name: str, about: str, value: str) -> Datum:
    """A given under its symbol or, if its name is a word such as `limit`, under what it is."""
    shown = symbol(name)
    if shown.is_symbol:
        return Datum(shown, value)
    words = about or _name_as_words(name)
    return Datum(shown, value, f"{words} ({name})" if about and name.isupper() else words)


def _constant_text(name: str, key: Values) -> str:
    value, about = key.write(name), key.problem.spec.constant[name].about
    return f"{value} ({about})" if about else value


def _name_as_words(name: str) -> str:
    return name.replace("_", " ").replace(".", " ").capitalize()
