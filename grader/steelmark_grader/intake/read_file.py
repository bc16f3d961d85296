"""Reads the hand-ins in one file, which may hold one student or a whole class."""

import re
from collections.abc import Container, Iterator
from itertools import islice
from typing import NamedTuple

from steelmark_generator.assignment.issued import roll_key
from steelmark_generator.core.delimited import split_rows
from steelmark_generator.core.documents import FORMAT, check_format, parse_json
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_grader.answers.typed import TypedAnswer, printable
from steelmark_grader.intake.form import CODE_HEADINGS, form_tables, from_form
from steelmark_grader.intake.hand_in import QUESTION, SIMULATED_LABEL, Entries, HandIn
from steelmark_grader.intake.lines import hand_ins_in, take_claims
from steelmark_grader.tables import limits
from steelmark_grader.tables.document import Document, open_document
from steelmark_grader.tables.table import (
    ROLL_HEADINGS,
    SEPARATORS,
    HeadedTable,
    TableRow,
    find_tables,
    plain_roll,
)

_COLUMNS = {
    "roll": ROLL_HEADINGS,
    "sheet": CODE_HEADINGS,
    "question": ("(question|q|qn|ques)(no|number|id)?",),
    "step": ("step(name|id)?", "symbol|quantity|parameter", "asks"),
    "answer": ("(my|final)?(answers?|ans)", "value|result"),
    "unit": ("units?",),
}
# Headings that stand together only in the tables that steelmark writes.
_OWN_TABLES = {
    "a gradebook": {"roll", "marks", "out_of", "status"},
    "a table of overrides": {"roll", "copied", "handed_in", "penalty"},
    "the list of slips from 'simulate'": {"roll", "question", "step", "slip"},
    "a table of viva marks": {"roll", "slip", "viva"},
    "a viva shortlist": {"roll", "homework_percent", "slip_percent"},
}
_ROWS_SEARCHED = 5
_JSON_SHAPE = 'Write it as {"roll": "…", "answers": {"Q1": {"V_dsb": "57.95 kN"}}}.'


class FileContents(NamedTuple):
    """What was read from one file."""

    hand_ins: list[HandIn]
    unread: list[str]  # a workbook's sheets that hold something, but no table of answers
    own_table: str = ""  # what the file is, if steelmark wrote it


class _JsonPairs(list[tuple[str, object]]):
    """A JSON object that keeps a repeated key, which `dict` would drop in silence."""


def read_hand_ins(data: bytes) -> FileContents:
    """The hand-ins in a file: JSON, a table of steps, a Form's responses, or plain lines."""
    document = open_document(data)
    if name := _own_table(document):
        return FileContents([], [], name)
    text = re.sub(r"(?m)^[ \t]*//.*", "", document) if isinstance(document, str) else ""
    if re.match(r"\{|\[(?!\d\d?[/.:]\d)", text.lstrip()):  # a chat starts with [03/03/25
        found = _json(text.encode())
        objects = (
            found if isinstance(found, list) and not isinstance(found, _JsonPairs) else [found]
        )
        return FileContents([_from_json(item) for item in objects], [])
    if tables := find_tables(document, _COLUMNS, _is_steps_header):
        hand_ins = [item for table in tables for item in _from_table(table)]
    elif tables := form_tables(document):
        hand_ins = [item for table in tables for item in from_form(table)]
    else:
        if not isinstance(document, str):
            document = "\n".join("\t".join(filter(None, r)) for tab in document for r in tab.rows)
        return FileContents(hand_ins_in(document), [])
    return FileContents(hand_ins, _unread_tabs(document, tables))


def _own_table(document: Document) -> str:
    """The kind of table in words, if steelmark wrote it; otherwise an empty string."""
    if isinstance(document, str):
        splits = (split_rows(document[:10_000], separator) for separator in SEPARATORS)
        rows = [row for split in splits for _, row in islice(split, _ROWS_SEARCHED)]
    else:
        rows = [row for tab in document[:1] for row in tab.rows[:_ROWS_SEARCHED]]
    found = [set(map(heading_key, row)) for row in rows]
    for name, headings in _OWN_TABLES.items():
        if any(row.issuperset(map(heading_key, headings)) for row in found):
            return name
    return ""


def _is_steps_header(_: list[str], columns: Container[str]) -> bool:
    return "step" in columns and "answer" in columns


def _unread_tabs(document: Document, tables: list[HeadedTable]) -> list[str]:
    tabs, read = [] if isinstance(document, str) else document, {table.tab for table in tables}
    return [tab.name for tab in tabs if tab.name not in read and any(map(any, tab.rows))]


def is_filled_in(sheet: bytes) -> bool:
    """Whether an answer sheet has any answer in it."""
    try:
        return not all(map(HandIn.is_blank_sheet, read_hand_ins(sheet).hand_ins))
    except SteelmarkError:
        return False


def read_question_answers(data: bytes) -> Entries:
    """The named answers in a JSON object from step name to answer."""
    found = _json(data)
    if not isinstance(found, _JsonPairs):
        raise SteelmarkError('it must be a JSON object, like {"V_dsb": "57.95 kN", "n": 6}.')
    return [entry for entry in _entries(found) if entry[0] != "format"]


def _json(data: bytes) -> object:
    """The data in a JSON file, with each object as `_JsonPairs`. Refuses very deep nesting."""
    found = parse_json(data, object_pairs_hook=_JsonPairs)
    level = [found]
    for _ in range(limits.JSON_DEPTH + 1):
        inner = (item for outer in level if isinstance(outer, list) for item in outer)
        level = [item[1] if isinstance(item, tuple) else item for item in inner]
    if level:
        raise SteelmarkError(f"this JSON is nested over {limits.JSON_DEPTH} deep. {_JSON_SHAPE}")
    return found


def _entries(steps: _JsonPairs) -> Iterator[tuple[str, TypedAnswer]]:
    return ((printable(step), TypedAnswer.of(answer)) for step, answer in steps)


def _from_json(found: object) -> HandIn:
    pairs = (
        [(key.strip().casefold(), v) for key, v in found] if isinstance(found, _JsonPairs) else []
    )
    fields = dict(pairs)
    hand_in = HandIn(
        texts=[("", [SIMULATED_LABEL])] if fields.get("label") == SIMULATED_LABEL else []
    )
    for key, value in pairs:
        if key == "roll":
            hand_in.claim(roll=plain_roll(TypedAnswer.of(value).text))
        elif key == "sheet":
            hand_in.claim(code=plain_roll(TypedAnswer.of(value).text))
    check_format(FORMAT if fields.get("format") is None else TypedAnswer.of(fields["format"]).given)
    if not isinstance(fields.get("answers"), _JsonPairs):
        for_roll = "".join(f" for '{roll[:40]}'" for roll in hand_in.rolls[:1])
        hand_in.fault = f'there is no "answers" object{for_roll}. {_JSON_SHAPE}'
    for key, value in pairs:
        # A question that is written outside "answers" still counts.
        if re.match(r"q\d", key):
            _add_json_answers(hand_in, key, value)
        elif key == "answers" and isinstance(value, _JsonPairs):
            for name, answers in value:
                _add_json_answers(hand_in, name, answers)
    return hand_in


def _add_json_answers(hand_in: HandIn, name: str, answers: object) -> None:
    """Adds a question's object of steps, or one answer under a step's or a question's name."""
    if isinstance(answers, _JsonPairs):
        hand_in.add(printable(name), _entries(answers))
    elif not QUESTION.match(name):
        hand_in.add("", [(printable(name), TypedAnswer.of(answers))])
    elif answers:
        hand_in.add(printable(name), [("", TypedAnswer.of(answers))])


def _from_table(table: HeadedTable) -> list[HandIn]:
    """A hand-in for each student in a table that has a row for each step."""
    from_title = HandIn()
    for row in table.above:
        take_claims("\t".join(filter(None, row)), from_title)
    rolls = {roll_key(r.cells["roll"]): r.cells["roll"] for r in table.records if r.cells["roll"]}
    only_roll = plain_roll(*rolls.values()) if len(rolls) == 1 else ""
    hand_ins: dict[tuple[str, str], HandIn] = {}
    for record, roll, code, question, step in _filled_down(table, only_roll):
        if (key := (roll_key(roll), roll_key(code))) not in hand_ins:
            hand_ins[key] = HandIn().claim(roll, code)
            if len(rolls) < 2:
                hand_ins[key].add_claims_of(from_title)
        _add_row(hand_ins[key], question, step, record)
    return list(hand_ins.values())


def _filled_down(table: HeadedTable, roll: str) -> Iterator[tuple[TableRow, str, str, str, str]]:
    """Each row that has a step or an answer, with its roll number, code, question and step.

    A roll number, code or question that is written once holds for the rows below it.
    """
    code, question = "", table.tab if QUESTION.match(table.tab) else ""
    for record in table.records:
        cells, step = record.cells, record.cells["step"]
        if cells["roll"] and roll_key(plain_roll(cells["roll"])) != roll_key(roll):
            roll, code = plain_roll(cells["roll"]), ""
        code, question = cells["sheet"] or code, cells["question"] or question
        heading = None if cells["question"] else QUESTION.match(step)
        if heading and (step[heading.end() :] or not cells["answer"]):
            question, step = heading[0], step[heading.end() :]
        if step or cells["answer"]:
            yield record, roll, code, question, step


def _add_row(hand_in: HandIn, question: str, step: str, record: TableRow) -> None:
    fault = f"a comma has split {record.place} into extra cells" if _is_split(record) else ""
    hand_in.add(
        question, [(step, TypedAnswer(record.cells["answer"], record.cells["unit"], fault))]
    )
    if not hand_in.texts and any(SIMULATED_LABEL in cell for _, cell in record.others):
        hand_in.texts.append(("", [SIMULATED_LABEL]))


def _is_split(record: TableRow) -> bool:
    """Whether a comma has split the answer: 57,95 leaves 57, and pushes 95 to the next column."""
    remarks = [cell for name, cell in record.others if re.match("(?i)remark|note|comment", name)]
    is_in_remark = record.cells["answer"][-1:].isdigit() and any(map(str.isdigit, remarks))
    return (
        record.has_extra_cells
        or is_in_remark
        or bool(re.fullmatch(r"\d[^/]*", record.cells["unit"]))
    )
