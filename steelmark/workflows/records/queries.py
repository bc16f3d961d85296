"""`queries.jsonl`: a line for each student's query on a step's mark, and one for each reply."""

import secrets
from datetime import datetime
from pathlib import Path

from steelmark import clock
from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import FORMAT, Model
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.typed import printable

MAX_QUERY_LENGTH = 1000
_MAX_QUERIES_ON_A_STEP = 3


class Query(Model):
    """A student's query on the mark for one step, with any reply.

    It is also a line of the file. The line for a reply has only `id`, `time` and `reply`.
    """

    format: int
    id: str
    time: datetime
    roll: str = ""  # `Student.id`, which a corrected roll number leaves as it was
    sheet: str = ""
    question: str = ""
    step: str = ""
    text: str = ""
    reply: str = ""  # empty while the query is open


class QueryRefusedError(SteelmarkError):
    """A query or reply was refused. The message is for the person who wrote it."""


def stored(store: Store) -> list[Query]:
    """Returns the folder's queries, oldest first, each with its latest reply."""
    by_id: dict[str, Query] = {}
    for line in store.read_log(store.queries_file, Query):
        by_id[line.id] = by_id.get(line.id, line).model_copy(update={"reply": line.reply})
    return list(by_id.values())


def ask(
    store: Store, issued: Issued, student: Student, question: str, step: str, text: str
) -> None:
    """Records a query. A step has one open query at a time, which a group shares."""
    sheet = issued.sheet_of(student)
    steps = {
        (asked.id, asked_step.name)
        for asked in issued.questions_on(sheet)
        for asked_step in asked.problem.asked
    }
    if (question, step) not in steps:
        raise QueryRefusedError("Choose the step whose mark you want looked at.")
    text = _checked_text(text, "Say why you think that the mark is wrong.")
    with store.briefly_locked():
        place = (sheet.code, question, step)
        earlier = [
            query for query in stored(store) if (query.sheet, query.question, query.step) == place
        ]
        if any(not query.reply and query.text == text for query in earlier):
            return  # it was sent twice
        if any(not query.reply for query in earlier):
            raise QueryRefusedError(
                "That step has a query already. Wait for your lecturer's reply."
            )
        if len(earlier) >= _MAX_QUERIES_ON_A_STEP:
            raise QueryRefusedError(
                f"That step has had {len(earlier)} replies. Speak to your lecturer."
            )
        _append_line(
            store,
            id=secrets.token_hex(6),
            roll=student.id,
            sheet=sheet.code,
            question=question,
            step=step,
            text=text,
        )


def with_id(store: Store, query_id: str) -> Query:
    """Returns the query with that id."""
    if not (found := [query for query in stored(store) if query.id == query_id]):
        raise SteelmarkError("There is no such query. Load the list again.")
    return found[0]


def checked_reply(text: str) -> str:
    """Returns a reply as it will be stored, or refuses it."""
    return _checked_text(text, "Write a reply. The student will read it.")


def reply(folder: Path, query_id: str, text: str) -> None:
    """Closes the query with that id, or changes its reply. A mark is changed by an override."""
    _set_reply(Store(folder), query_id, checked_reply(text))


def reopen(folder: Path, query_id: str) -> None:
    """Takes back the reply to the query with that id."""
    _set_reply(Store(folder), query_id, "")


def _set_reply(store: Store, query_id: str, text: str) -> None:
    with store.briefly_locked():
        _append_line(store, id=with_id(store, query_id).id, reply=text)


def _checked_text(text: str, if_empty: str) -> str:
    if not (text := " ".join(printable(text).split())):
        raise QueryRefusedError(if_empty)
    if len(text) > MAX_QUERY_LENGTH:
        raise QueryRefusedError(f"That is over {MAX_QUERY_LENGTH:,} characters. Shorten it.")
    return text


def _append_line(store: Store, **fields: str) -> None:
    now = clock.now().replace(microsecond=0)
    line = Query.model_validate({"format": FORMAT, "time": now, **fields})
    store.append(store.queries_file, line.model_dump_json(exclude_defaults=True))
