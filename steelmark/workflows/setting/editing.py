"""Changes an assignment's files from a form, keeping the lecturer's comments and other settings."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import count, filterfalse
from pathlib import Path
from typing import NamedTuple

import tomlkit
from pydantic import ConfigDict
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from steelmark.storage.store import Store
from steelmark.workflows.setting.question_tables import (
    QuestionData,
    append_question,
    question_table,
    remove_dropped,
    set_content,
    toml_value,
)
from steelmark.workflows.setting.specimens import require_issuable
from steelmark_generator.assignment.settings import Assignment, alternatives
from steelmark_generator.core.documents import FORMAT, Model, read_toml, toml_text, validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.problem.section_tables import Edition
from steelmark_grader.answers.spelling import tidy
from steelmark_grader.answers.typed import printable
from steelmark_grader.tables.cells import number_in_cell

COUNTS = {"minutes": "Minutes allowed", "spare_sheets": "Spare sheets"}  # labels, by key


class QuestionRow(NamedTuple):
    """One question as the assignment form shows it."""

    problem: str  # empty for no question; in brackets if it is not a single problem
    marks: str = ""
    is_final_only: bool = False
    is_alternative: bool = False


class _CourseEdition(Model):
    """As much of course.toml as names the edition."""

    model_config = ConfigDict(extra="ignore")
    edition: Edition | None = None


def document(path: Path) -> tomlkit.TOMLDocument:
    """Returns a TOML file in a form that keeps its comments when edited."""
    with at(path):
        try:
            return tomlkit.parse(toml_text(path))
        except TOMLKitError as error:
            raise SteelmarkError(f"{error}. Correct the file in a text editor.") from None


def set_texts(settings: tomlkit.TOMLDocument, texts: Mapping[str, str]) -> None:
    """Sets top-level keys to these texts, each made into one line."""
    for key, text in texts.items():
        settings[key] = " ".join(printable(text).split())


def _row_name(question: Mapping[str, object]) -> str:
    """What the form calls a `[[question]]` table."""
    if question.get("concept"):
        return f"(concept question {question['concept']})"
    other = "(your own question)" if question.get("text") else "(one of several)"
    return str(question.get("problem") or other)


def rows_of(assignment: Assignment) -> list[QuestionRow]:
    """Returns the form's row for each question of an assignment."""
    return [
        QuestionRow(
            _row_name(question.model_dump()),
            f"{question.marks:g}" if question.marks else "",
            question.ask == "final",
            bool(question.instead_of),
        )
        for question in assignment.questions.values()
    ]


def numbered_if_taken(name: str, is_taken: Callable[[str], bool], form: str = "{} ({})") -> str:
    """Returns the first of `name`, `name (2)` and so on that is not taken. `form` adds a number."""
    names = (form.format(name, number) if number > 1 else name for number in count(1))
    return next(filterfalse(is_taken, names))


def new_folder(root: Path, title: str) -> Path:
    """Returns an unused path inside `root`, named after the title."""
    stem = re.sub(r"[^a-z0-9]+", "-", title.casefold())[:40].strip("-")
    if len(stem) < 5:  # Windows keeps some short names, such as aux, for itself
        stem = f"assignment-{stem}".rstrip("-")
    return root / numbered_if_taken(stem, lambda name: (root / name).exists(), "{}-{}")


def create(folder: Path, heading: Mapping[str, str], rows: Sequence[QuestionRow]) -> None:
    """Creates an assignment folder from the form."""
    settings = tomlkit.parse(f"format = {FORMAT}\n")
    _adopt_course_edition(settings, folder)
    Store(folder).create(
        {Path("assignment.toml"): _settings_from_form(folder, settings, heading, rows)}
    )


def _adopt_course_edition(settings: tomlkit.TOMLDocument, folder: Path) -> bool:
    """Returns whether the edition in the course.toml beside `folder` was added to its settings.

    It is copied, so that a later change to the course cannot alter sheets that have gone out.
    """
    path = folder.absolute().parent / "course.toml"
    if "edition" in settings or not path.is_file():
        return False
    with at(path):
        edition = validate(_CourseEdition, read_toml(path)).edition
    if edition:
        settings["edition"] = edition
    return bool(edition)


def follow_course_edition(store: Store) -> None:
    """Gives an assignment that is not issued its course's edition, unless it names its own."""
    if not store.issued_file.exists():
        settings = document(store.assignment_file)
        if _adopt_course_edition(settings, store.root):
            store.write(store.assignment_file, tomlkit.dumps(settings))


def edit(folder: Path, heading: Mapping[str, str], rows: Sequence[QuestionRow]) -> None:
    """Saves the form to assignment.toml. Once sheets are issued, only the heading can change."""
    with Store(folder).locked() as store:
        chosen = [row for row in rows if row.problem]
        is_issued = store.issued_file.exists()
        if is_issued and chosen and chosen != rows_of(store.assignment()):
            raise SteelmarkError(
                "The sheets were issued while you were editing, so nothing was saved. You had "
                f"chosen: {', '.join(row.problem for row in chosen)}. To change a question now, "
                "correct or replace it on the assignment's page."
            )
        text = _settings_from_form(
            folder, document(store.assignment_file), heading, None if is_issued else rows
        )
        store.write(store.assignment_file, text)


def save_question(folder: Path, name: str, content: QuestionData) -> None:
    """Saves one question of an assignment that is not issued. With no name, it is added."""
    with Store(folder).locked() as store:
        if store.issued_file.exists():
            raise SteelmarkError(
                "The sheets were issued while you were editing, so nothing was saved. What you "
                "typed is below: preview it as a change to the issued sheets."
            )
        settings = document(store.assignment_file)
        if name:
            set_content(question_table(settings, name), content)
        else:
            name = append_question(settings, content)
        questions = validate(Assignment, settings.unwrap()).questions
        concerned = alternatives(questions).get(name, (name,))
        require_issuable({other: questions[other] for other in concerned}, folder)
        store.write(store.assignment_file, tomlkit.dumps(settings))


def _settings_from_form(
    folder: Path,
    settings: tomlkit.TOMLDocument,
    heading: Mapping[str, str],
    rows: Sequence[QuestionRow] | None,
) -> bytes:
    """The checked text of assignment.toml with the form's changes. With no rows, questions stay."""
    set_texts(settings, {key: text for key, text in heading.items() if key not in COUNTS})
    _set_counts(settings, heading)
    if rows is not None:
        remove_dropped(settings)
        if not (questions := _tables_from_rows(list(settings.get("question", [])), rows)):
            raise SteelmarkError("Choose at least one problem.")
        settings["question"] = tomlkit.aot()
        settings["question"].extend(questions)
    assignment = validate(Assignment, settings.unwrap())
    if rows is not None:
        require_issuable(assignment.questions, folder)
    return tomlkit.dumps(settings).encode()


def _set_counts(settings: tomlkit.TOMLDocument, texts: Mapping[str, str]) -> None:
    """Sets the form's whole numbers. A time allowed makes the assignment a class test."""
    for key, label in COUNTS.items():
        text = tidy(texts.get(key, ""))
        if text and not re.fullmatch(r"[0-9]{1,6}", text):
            raise SteelmarkError(f"{label}: '{text[:20]}' is no whole number. Write it like 45.")
        if text:
            settings[key] = int(text)
        elif key in texts:
            settings.pop(key, None)
    if "minutes" in texts and "minutes" in settings:
        settings["class_test"] = True
    elif "minutes" in texts:
        settings.pop("class_test", None)


def _tables_from_rows(former: Sequence[Table], rows: Sequence[QuestionRow]) -> list[Table]:
    """A table for each row that names a problem.

    A row whose problem is unchanged keeps the settings that the form does not show.
    """
    tables: list[Table] = []
    renamed: dict[str, str] = {}
    for place, row in ((place, row) for place, row in enumerate(rows) if row.problem):
        is_same = place < len(former) and _row_name(former[place]) == row.problem
        table = former[place] if is_same else tomlkit.table().add("problem", row.problem)
        with at(name := f"Q{len(tables) + 1}"):
            _set_or_remove(table, "marks", _read_marks(row.marks))
        if row.is_final_only or table.get("ask") == "final":
            _set_or_remove(table, "ask", "final" if row.is_final_only else None)
        other = renamed.get(table.get("instead_of", ""), f"Q{len(tables)}")
        _set_or_remove(table, "instead_of", other if row.is_alternative and tables else None)
        renamed[f"Q{place + 1}"] = name
        tables.append(table)
    return tables


def _set_or_remove(table: Table, key: str, value: float | str | None) -> None:
    if value is None:
        table.pop(key, None)
    elif table.get(key) != value:
        table[key] = toml_value(value)


def _read_marks(text: str) -> float | None:
    marks = number_in_cell(text)
    if marks is None and text.strip():
        raise SteelmarkError(f"'{text[:20]}' is no number of marks. Write it like 10.")
    return marks
