"""Sets up attainment from the page: outcomes, the matrix, the method, and what counts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from steelmark.storage.store import Store
from steelmark.workflows.course.course_edits import (
    append_entry,
    assessment_entry,
    changing_course,
    rename_assessment,
    typed_name,
    typed_number,
    update_entry,
)
from steelmark.workflows.course.course_folder import CourseFolder, file_stem, one_line
from steelmark.workflows.course.marks_tables import is_editable
from steelmark.workflows.course.sources import CourseSources
from steelmark.workflows.register.tables import unused_table_path
from steelmark.workflows.register.typed_marks import open_table
from steelmark_generator.core.documents import read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.blueprint import sample_syllabus
from steelmark_generator.papers.syllabus import Outcome, Syllabus
from steelmark_generator.problem.load import bank, load
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.course import Assessment, AttainmentMethod
from steelmark_grader.attainment.levels import Matrix
from steelmark_grader.attainment.matrix import programme_outcome, read_matrix
from steelmark_grader.attainment.survey import read_survey
from steelmark_grader.tables.cells import is_blank

USUAL_COLUMNS = [*(f"PO{n}" for n in range(1, 13)), *(f"PSO{n}" for n in range(1, 4))]
_METHOD_PERCENTAGES = {
    "threshold": "the score to reach",
    "internal": "the internal share",
    "direct": "the direct share",
}
_METHOD_CHOICES = ("threshold_of", "compare", "absentees", "survey", "programme")


class TypedOutcome(NamedTuple):
    """A course outcome as it is typed in a form."""

    former_id: str
    id: str
    statement: str
    target: str
    topics: Sequence[str]
    problems: Sequence[str]


class TypedUse(NamedTuple):
    """How one assessment counts for attainment, as it is typed in a form."""

    name: str
    counts: bool
    weight: str
    threshold: str


def saved_outcomes(sources: CourseSources) -> list[Outcome]:
    """Returns the course's outcomes. A new course has none."""
    with at(sources.course.settings_file):
        return [validate(Outcome, entry) for entry in sources.settings.outcome]


def problems_in_use(sources: CourseSources) -> dict[str, tuple[str, str]]:
    """Returns the title and topic of each problem in the bank or in the course, by its id.

    A question with no topic is listed by its place instead, such as `bolts/Q3`.
    """
    found = {name: (load(name).spec.title, load(name).spec.topic) for name in bank()}
    for source in (source for source in sources.all if source.kind == "assignment"):
        with suppress(SteelmarkError):  # it is not issued
            for marking in (issued := Store(source.path).issued()).marking:
                spec = issued.problems[marking.problem]
                key = (
                    spec.id if spec.topic else f"{source.assessment.assignment}/{marking.question}"
                )
                found.setdefault(key, (f"{source.title}: {spec.title} ({key})", spec.topic))
    return found


def saved_matrix(sources: CourseSources) -> Matrix:
    """Returns the course's matrix, which is empty if it has none yet."""
    if not (sources.settings.matrix and (outcomes := saved_outcomes(sources))):
        return {}
    with at(path := sources.course.root / sources.settings.matrix):
        return read_matrix(read_bytes(path), Syllabus(outcome=outcomes))


def _readable_matrix(sources: CourseSources) -> Matrix:
    """Returns the course's matrix, or an empty one if it is damaged. Its form names the fault."""
    with suppress(SteelmarkError):
        return saved_matrix(sources)
    return {}


def _write_matrix(
    sources: CourseSources, document: tomlkit.TOMLDocument, ids: Sequence[str], matrix: Matrix
) -> None:
    """Saves the matrix. A workbook, or a file that cannot be read, is left as it is."""
    course, name = sources.course, sources.settings.matrix
    if not (_readable_matrix(sources) and is_editable(course, course.root / name)):
        name = unused_table_path(sources, "matrix")
    rows = [
        [outcome, *(f"{column.get(outcome, 0):g}" for column in matrix.values())] for outcome in ids
    ]
    course.store.write(course.root / name, csv_bytes([["CO", *matrix], *rows]), durable=True)
    document["matrix"] = name


def _checked_outcome(typed: TypedOutcome, taken: Sequence[str]) -> Outcome:
    if len(name := typed_name(typed.id, taken)) > 20:
        raise SteelmarkError(f"Shorten “{name}” to a name like CO1.")
    target = typed_number(typed.target, f"{name}'s target", 0, 3) if typed.target.strip() else None
    values = {"id": name, "statement": one_line(typed.statement), "target": target}
    return validate(Outcome, {**values, "topics": typed.topics, "problems": typed.problems})


def save_outcomes(course: CourseFolder, typed: Sequence[TypedOutcome]) -> list[str]:
    """Replaces the outcomes, and returns any warnings. One with no name or statement is dropped.

    The matrix and the tables of marks follow a change of name.
    """
    outcomes: dict[str, tuple[Outcome, str]] = {}  # each with its former id, by its new one
    for row in typed:
        if row.id.strip() or row.statement.strip():
            outcome = _checked_outcome(row, list(outcomes))
            outcomes[outcome.id] = outcome, row.former_id
    if not outcomes:
        raise SteelmarkError("Type at least one outcome.")
    with changing_course(course) as (sources, document):
        matrix = _readable_matrix(sources)
        new_matrix = {
            name: {new: column.get(old, 0.0) for new, (_, old) in outcomes.items()}
            for name, column in matrix.items()
        }
        if new_matrix != matrix:
            _write_matrix(sources, document, list(outcomes), new_matrix)
        document.pop("outcome", None)
        for outcome, _ in outcomes.values():
            append_entry(document, "outcome", outcome.stored())
        return _retag_tables(sources, {old: new for new, (_, old) in outcomes.items()})


def _retag_tables(sources: CourseSources, new_ids: Mapping[str, str]) -> list[str]:
    """Gives outcomes their new ids in the tables of marks. Returns a warning for each table left.

    If a removed outcome's id goes to another, its questions get a tag that attainment asks about.
    """
    saved = saved_outcomes(sources)
    ids = {o.id: f"former {o.id}" for o in saved if o.id in new_ids.values()} | dict(new_ids)
    if not (changed := {o.id for o in saved if ids.get(o.id, o.id) != o.id}):
        return []
    before, left = Syllabus(outcome=saved), []

    def retagged(cell: str) -> str:
        if changed.isdisjoint(before.named_in(cell)):
            return cell
        return ", ".join(ids.get(old, old) for old in before.tagged(cell))

    tables = {s.path.resolve(): s for s in sources.all if s.is_table and s.path.exists()}
    for path, source in tables.items():
        with suppress(SteelmarkError):  # it is a survey, or is damaged
            table = open_table(sources, source)
            if (tags := list(map(retagged, old := table.labelled_cells("outcome")))) == old:
                continue
            # A change to a paper's empty table would stop its questions from being changed.
            if is_editable(sources.course, path) and (source.kind == "table" or table.has_entries):
                table.set_labelled_cells("outcome", tags)
                sources.course.store.write(path, table.csv(), durable=True)
                continue
        left.append(f"“{source.title}” still has the outcomes' former names. Check them there.")
    return left


def save_matrix(
    course: CourseFolder, headings: Sequence[str], rows: Mapping[str, Sequence[str]]
) -> None:
    """Replaces the matrix. `rows` is by course outcome. An empty column with no heading goes."""
    matrix: dict[str, dict[str, float]] = {}
    for place, heading in enumerate(headings):
        cells = {name: row[place] for name, row in rows.items() if not is_blank(row[place])}
        if not (heading.strip() or cells):
            continue
        if not (column := programme_outcome(heading)) or column in matrix:
            raise SteelmarkError(f"Give column {place + 1} a heading of its own, like PO1 or PSO1.")
        matrix[column] = {
            name: typed_number(cell, f"{name} under {column}", 0, 3) for name, cell in cells.items()
        }
    if not any(strength for column in matrix.values() for strength in column.values()):
        raise SteelmarkError("Type at least one strength: 1, 2 or 3.")
    with changing_course(course) as (sources, document):
        if list(rows) != [outcome.id for outcome in saved_outcomes(sources)]:
            raise SteelmarkError("The outcomes have changed. Check the matrix, and save it again.")
        _write_matrix(sources, document, list(rows), matrix)


def _typed_percentage(text: str, what: str) -> float:
    if 0 < (share := typed_number(text.strip().removesuffix("%"), what, 0, 100)) <= 1:
        raise SteelmarkError(f"For {what}, type a percentage: {100 * share:g}, not {share:g}.")
    return share


def save_method(course: CourseFolder, typed: Mapping[str, str]) -> None:
    """Saves the method. `typed` is by its keys, with `level-1` to `level-3` for the levels."""
    values: dict[str, Any] = {key: typed[key] for key in _METHOD_CHOICES}
    values |= {
        key: _typed_percentage(typed[key], what) for key, what in _METHOD_PERCENTAGES.items()
    }
    values["levels"] = [_typed_percentage(typed[f"level-{n}"], f"level {n}") for n in (1, 2, 3)]
    values["target"] = typed_number(typed["target"], "the target", 0, 3)
    if values["levels"] != sorted(set(values["levels"])):
        raise SteelmarkError("Each level needs more students than the one before, like 60, 70, 80.")
    validate(AttainmentMethod, values)
    with changing_course(course) as (_, document):
        update_entry(document.setdefault("method", tomlkit.table()), values, ())


def save_uses(course: CourseFolder, typed: Mapping[str, TypedUse]) -> None:
    """Saves which assessments count for attainment, and how. `typed` is by their keys."""
    with changing_course(course) as (sources, document):
        for key, use in typed.items():
            if not ((source := sources.find(key)).is_listed or use.counts):
                continue
            weight = typed_number(use.weight, f"the weight of “{source.title}”", 0, 1000)
            values: dict[str, Any] = {} if weight == 1 else {"weight": weight}
            values |= {} if use.counts else {"attainment": False}
            if use.threshold.strip():
                values["threshold"] = _typed_percentage(use.threshold, f"“{source.title}”")
            entry = assessment_entry(sources, document, source)
            update_entry(entry, values, ("weight", "attainment", "threshold"))
            if source.is_listed:
                rename_assessment(sources, document, source, use.name)


def save_survey(course: CourseFolder, file_name: str, data: bytes, ratings: str) -> int:
    """Makes a file the course's exit survey, and returns how many responses it has.

    `ratings` is the top rating, or the words for the ratings from the lowest, with commas.
    """
    with changing_course(course) as (sources, document):
        if not (outcomes := saved_outcomes(sources)):
            raise SteelmarkError("Save the outcomes first.")
        words = list(filter(None, map(one_line, ratings.split(","))))
        values: dict[str, Any] = {"scale": {word: n for n, word in enumerate(words, 1)}}
        if len(words) < 2:
            values = {"out_of": typed_number("".join(words), "the top rating", 1, 100)}
        suffix = f".{file_stem(Path(file_name).suffix)[:5] or 'csv'}"
        values["table"] = unused_table_path(sources, "survey", suffix)
        survey = validate(Assessment, {"name": "Exit survey", "kind": "survey", **values})
        responses = read_survey(data, Syllabus(outcome=outcomes), survey).rows
        course.store.write(course.root / survey.table, data, durable=True)
        if earlier := next((s for s in sources.listed if s.assessment.kind == "survey"), None):
            update_entry(
                assessment_entry(sources, document, earlier), values, ("scale", "out_of", "sheet")
            )
        else:
            append_entry(document, "assessment", survey.stored())
    return len(responses)


def sample_tag_notes(sources: CourseSources) -> list[str]:
    """Returns a note for each paper that was tagged by the sample outcomes, if these differ."""

    def coverage(outcomes: Sequence[Outcome]) -> object:
        return {o.id: (sorted(o.topics), sorted(o.problems)) for o in outcomes}

    if coverage(saved_outcomes(sources)) == coverage(sample_syllabus().outcome):
        return []
    return [
        f"{paper.title} was set with the sample outcomes, which are not yours. "
        "Check each question's outcome, below its marks."
        for paper in sources.listed
        if paper.kind == "paper"
        and paper.assessment.attainment
        and (blueprint := paper.path.with_name("blueprint.toml")).exists()
        and read_toml(blueprint).keys().isdisjoint(("outcome", "course_file"))
    ]
