"""Reads a table with a row for each hand-in: a Form's responses, or answers typed from paper."""

import re
from collections.abc import Container, Sequence
from datetime import UTC, datetime

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.hand_in import QUESTION, HandIn
from steelmark_grader.intake.lines import take_claims
from steelmark_grader.intake.times import possible_times, to_utc
from steelmark_grader.tables.document import Document
from steelmark_grader.tables.table import (
    EMAIL_HEADINGS,
    ROLL_HEADINGS,
    HeadedTable,
    TableRow,
    find_tables,
    plain_roll,
)

CODE_HEADINGS = ("sheet(code|id|no)?", "code")
_COLUMNS = {
    "roll": ROLL_HEADINGS,
    "sheet": CODE_HEADINGS,
    "email": EMAIL_HEADINGS,
    "time": ("timestamp|completiontime|submitted(at|on)?",),
}
_NOT_AN_ANSWER = re.compile(
    r"id|(sl?|sr|serial)no|(students?|full)?name(student)?\d?|e?mail(id|address)?\d?|score"
    r"|(start|lastmodified)time|totalpoints|quizfeedback|(points|feedback).+|.+(score|feedback)"
)
_TOTALS = re.compile("(grand|sub)?total(s|responses|students)?|count|average")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ]")
_PASTED_LINES = re.compile(r"paste.*|(all|my)?answers?(to|for)?(here|below)?|responses?|lines")


def form_tables(document: Document) -> list[HeadedTable]:
    """The document's tables that have a row for each hand-in."""
    return find_tables(document, _COLUMNS, _is_header)


def _is_header(row: list[str], columns: Container[str]) -> bool:
    """Whether a row is a header. `Roll no. | S001`, above a student's lines, is not."""
    headings = [heading for heading in row if heading]
    if "time" in columns or "email" in columns:
        return len(headings) > 1 and not any("@" in cell and " " not in cell for cell in headings)
    named = ("roll" in columns) + ("sheet" in columns)
    asks_for_answers = any(
        QUESTION.match(cell) or _PASTED_LINES.fullmatch(heading_key(cell)) for cell in headings
    )
    has_values = any(re.fullmatch(r"[A-Za-z]{0,4}\d{2,}\S*|\d\S*|.*=.*", cell) for cell in headings)
    return (
        bool(named)
        and len(headings) > named
        and (asks_for_answers or not has_values)
        and "=" not in row[-1]
    )


def from_form(table: HeadedTable) -> list[HandIn]:
    """A hand-in for each row, by time, since the table may have been sorted. Untimed come last."""
    rows = [
        (_from_row(record), record.cells["time"])
        for record in table.records
        if not _is_totals_row(record)
    ]
    timed = [hand_in for hand_in, _ in rows if hand_in.times]
    _decide_day_and_month(timed, [timestamp for hand_in, timestamp in rows if hand_in.times])
    timed.sort(key=lambda hand_in: to_utc(hand_in.times[0], UTC))
    return timed + [hand_in for hand_in, _ in rows if not hand_in.times]


def _is_totals_row(record: TableRow) -> bool:
    """Whether the lecturer added the row. Its count of the roll numbers may be a student's roll."""
    return bool(_TOTALS.fullmatch(heading_key(next(filter(None, record.row)))))


def _from_row(record: TableRow) -> HandIn:
    cells = record.cells
    email = cells["email"].casefold() if "@" in cells["email"] else ""
    hand_in = HandIn(email=email, row=record.place)
    try:
        hand_in.times = possible_times(cells["time"]) if cells["time"] else ()
    except SteelmarkError as error:
        hand_in.time_fault = f"its time, '{cells['time'][:40]}', cannot be read: {error}"
    hand_in.claim(plain_roll(cells["roll"]), cells["sheet"])
    if record.has_extra_cells:
        hand_in.fault = "a comma has split the row into extra cells. Put that answer in quotes."
    for heading, cell in record.others:
        if cell and not _NOT_AN_ANSWER.fullmatch(heading_key(heading)):
            _add_cell(hand_in, heading, cell)
    return hand_in


def _add_cell(hand_in: HandIn, heading: str, cell: str) -> None:
    """Adds a cell as pasted lines, as the answer to a step, or as a column that may name one."""
    question, name = "", heading
    if (number := QUESTION.search(heading)) and not heading[: number.start()][-1:].isalnum():
        question, name = f"Q{int(number[1])}", heading.replace(number[0], " ", 1).strip()
    if not name or _PASTED_LINES.fullmatch(heading_key(name)) or _holds_lines(cell):
        lines = [take_claims(line, hand_in) for line in cell.splitlines()]
        hand_in.texts.append((question, list(filter(None, lines))))
    elif question:
        hand_in.add(question, [(name, TypedAnswer(cell))])
    else:
        hand_in.columns.append((heading, TypedAnswer(cell)))


def _holds_lines(cell: str) -> bool:
    lines = cell.splitlines()
    several = sum(bool(re.match(r"\s*[^\W\d][\w.]* ?[=:]", line)) for line in lines) > 1
    return several or bool(re.search(r"(?i)(^|\s)q ?\d+[\s:.]+\S+ ?[=:]", cell[:500]))


def _decide_day_and_month(timed: Sequence[HandIn], timestamps: Sequence[str]) -> None:
    """Decides which number in 03/04/2025 is the month, from any row such as 14/03/2025.

    Without one, both readings are kept, and first comes the one that puts the rows closer together.
    """
    pairs = filter(None, map(_DAY_AND_MONTH.match, timestamps))
    starts_with_day = {int(pair[1]) > 12 for pair in pairs if max(int(pair[1]), int(pair[2])) > 12}
    is_day_first = _days_spanned([row.times[0] for row in timed]) <= _days_spanned(
        [row.times[-1] for row in timed]
    )
    for row in timed:
        if len(starts_with_day) == 1:
            row.times = row.times[:1] if True in starts_with_day else row.times[-1:]
        elif not is_day_first:
            row.times = row.times[::-1]


def _days_spanned(times: Sequence[datetime]) -> int:
    days = [time.toordinal() for time in times]
    return max(days) - min(days) if days else 0
