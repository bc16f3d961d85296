"""Upgrades a folder whose stored marks came from files outside `submissions`.

Format 1 of the results kept the paths that `grade` was given, and not the files. They are copied
to `submissions/unconfirmed`, so that no mark is lost. They may have been a trial, so nothing goes
out until the lecturer says whether they count.
"""

import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from steelmark import clock
from steelmark.storage.store import Store, rename
from steelmark.workflows.records.hand_ins import NewFile, named_files, write_in_order
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.stored_names import ADDED_FOLDER, UNCONFIRMED_FOLDER, Addition
from steelmark_grader.intake.uploads import find_uploads
from steelmark_grader.intake.version import comparable_answer
from steelmark_grader.tables.office import ZIP_ERRORS

_RECOVERED_FILE_NAME = "answers recovered from the results.csv"
_LATE = re.compile(r"By (?:the form|your receipt), you handed in on (\d+ \w+ \d+, \d+:\d+)")
_UNREADABLE = (*ZIP_ERRORS, OSError, KeyError, ValueError)


class EarlierPaths(Model):
    """The paths that the last `grade` before the upgrade named. They are copied only once."""

    format: int
    paths: list[str]


def adopt_earlier_paths(store: Store) -> None:
    """Copies any such files into `submissions`. Call it under the lock, before marking."""
    named = [] if _paths_file(store).exists() else _paths_in_results(store)
    paths = [store.root / path for path in named]
    if all(path.resolve().is_relative_to(store.submissions.resolve()) for path in paths):
        return
    if not _unconfirmed_folder(store).exists():
        existing = [path for path in paths if path.exists()]
        files = [
            *_recovered_answers_file(store, store.issued(), existing),
            *named_files(store, existing),
        ]
        if files:
            batch = Addition(clock.now()).folder.removeprefix(f"{ADDED_FOLDER}/")
            with store.new_folder(_unconfirmed_folder(store)) as folder:
                write_in_order(store, folder / batch, files)
    store.write(_paths_file(store), EarlierPaths(format=FORMAT, paths=named).model_dump_json())


def open_question(store: Store) -> str:
    """Returns the question whether the copied files count, or an empty string if none waits."""
    if not (unconfirmed := _unconfirmed_folder(store)).is_dir():
        return ""
    paths = first_few(_stored_paths(store))
    return (
        f"The earlier marks came from files outside submissions ({paths}). "
        f"Copies are in {unconfirmed}. Do they count? Say no if they were a trial."
    )


def question_and_advice(store: Store) -> str:
    """Returns `open_question` with how to answer it, or an empty string."""
    command = f'steelmark grade "{store.root}" --earlier-files count'
    advice = f"Answer on the assignment's web page, or run: {command} (or: ignore)"
    return f"{question} {advice}" if (question := open_question(store)) else ""


def require_answer(store: Store) -> None:
    """Refuses to let marks go out while the question is open."""
    if question := question_and_advice(store):
        raise SteelmarkError(question)


def are_named_again(store: Store, paths: Sequence[Path]) -> bool:
    """Returns whether `paths` has all of the earlier ones, which answers the question."""
    earlier = {(store.root / path).resolve() for path in _stored_paths(store)}
    return bool(earlier) and earlier <= {path.resolve() for path in paths}


def answer(store: Store, do_they_count: bool) -> None:
    """Moves the copies to the other hand-ins, or out of the record to `set-aside`."""
    if (unconfirmed := _unconfirmed_folder(store)).is_dir():
        target = store.submissions / ADDED_FOLDER if do_they_count else store.set_aside
        target.mkdir(exist_ok=True)
        for path in unconfirmed.iterdir():
            rename(path, target / path.name)
        unconfirmed.rmdir()


def _unconfirmed_folder(store: Store) -> Path:
    return store.submissions / UNCONFIRMED_FOLDER


def _paths_file(store: Store) -> Path:
    return store.root / ".steelmark-earlier-paths.json"


def _stored_paths(store: Store) -> list[str]:
    note = store.record(_paths_file(store), EarlierPaths)
    return note.paths if note else []


def _paths_in_results(store: Store) -> list[str]:
    try:
        with zipfile.ZipFile(store.first_format_workings) as workings:
            return list(map(str, json.loads(workings.read("basis.json"))["paths"]))
    except _UNREADABLE:
        return []


def _recovered_answers_file(store: Store, issued: Issued, paths: Sequence[Path]) -> list[NewFile]:
    """Returns a table of the marked answers that `paths` no longer hold, if there are any."""
    still_read = HandInCollection(
        issued, find_uploads(paths, store.root.resolve()), lambda _: ""
    ).answers
    rows = [
        row
        for row in _rows_from_results(store, issued)
        if not {heading.split()[0] for heading in row if heading.startswith("Q")}
        <= still_read.get(row["roll"], {}).keys()
    ]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    table = csv_bytes([headings, *([row.get(heading, "") for heading in headings] for row in rows)])
    return [NewFile(_RECOVERED_FILE_NAME, partial(io.BytesIO, table))] if rows else []


def _rows_from_results(store: Store, issued: Issued) -> Iterator[dict[str, str]]:
    """Yields a row for each student with marks: what they typed, and its time if it was late."""
    files = {student.id: student.files[0] for student in issued.students}
    try:
        with zipfile.ZipFile(store.first_format_workings) as workings:
            for student in json.loads(store.results_file.read_bytes())["students"]:
                if student["submitted"] and (roll := student["roll"]) in files:
                    work = json.loads(workings.read(f"work/{files[roll]}.json"))
                    late = _LATE.search(student["late"] or "")
                    time = str(datetime.strptime(late[1], "%d %b %Y, %H:%M")) if late else ""
                    row = {"Timestamp": time, "roll": issued.by_id[roll].roll}
                    yield row | {"sheet": work["sheet"]} | dict(_typed_answers(student, work))
    except _UNREADABLE:
        return


def _typed_answers(student: dict[str, Any], work: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yields a heading and an answer for each step that the student answered.

    The results have the student's own spelling, which is used unless an override replaced it.
    """
    for question in student["questions"]:
        for step in question["steps"]:
            if as_read := work["questions"][question["id"]][step["name"]]["typed"]:
                is_own_spelling = comparable_answer(TypedAnswer(step["typed"] or ""), "") == as_read
                yield (
                    f"{question['id']} {step['name']}",
                    step["typed"] if is_own_spelling else as_read,
                )
