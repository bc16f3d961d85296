"""The overrides table: each cell that is filled in is one decision."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from steelmark_generator.assignment.issued import Issued, Student, roll_key
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.render.geometry import PageCode
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.intake.hand_in import question_id
from steelmark_grader.intake.times import read_time, to_utc
from steelmark_grader.overrides.penalty import Penalty, read_penalty
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.scans.records import EXTRA_PAGE, NO_PAGE
from steelmark_grader.tables.cells import number_in_cell
from steelmark_grader.tables.table import (
    ROLL_HEADINGS,
    HeadedTable,
    TableRow,
    plain_roll,
    read_table,
)

COLUMNS = {
    "roll": ROLL_HEADINGS,
    "question": ("(question|q|qn)(no|number)?",),
    "step": ("step",),
    "marks": ("marks?",),
    "answer": ("answer",),
    "copied": ("copied",),
    "due": ("due(date)?|extension",),
    "handed_in": ("handedin",),
    "penalty": ("(late)?penalty",),
    "solutions": ("solutions?",),
    "alone": ("alone",),
    "key_seen": ("keyseen",),
    "reason": ("reasons?",),
    "scan_reading": ("scanreading",),
    "scan_page": ("scanpage",),
    "scan_id": ("scanid",),
}
EVERYONE = "all"
NO_REASON = "give a reason. The student will read it."
_MOST_FAULTS = 10
_LONGEST_REASON = 1000
# A page's number, and the sheet and layout that it was printed with, as in "2 of KDMBQX-HTRAE".
_PRINTED_PAGE = re.compile(r"([1-9]\d{0,2}) of (\w+)-(\w+)", re.IGNORECASE)

Setting = float | str | datetime | Penalty


@dataclass(frozen=True)
class Decision:
    """One filled-in cell of the overrides table, with whom and what it is about."""

    place: str
    student: Student | None  # None, for the whole class
    question: str
    step: str  # as written
    what: str  # a key of `SETTINGS`
    value: Setting
    reason: str
    alone: bool  # not for the rest of the student's group
    is_key_seen: bool = False  # a deadline that holds although the key has been shown
    picture: str = ""  # the scanned page that it was made on, for one of `ON_A_PICTURE`
    section: str = ""  # in capitals, for a deadline that only one section has
    page_code: PageCode | None = None  # what an assigned page's QR code would have said

    @property
    def digest(self) -> str:
        """A hash that stays the same if the row moves, or Excel rewrites a number in it.

        It covers the reason, so a new reason makes an expired override count again.
        """
        value = str(self.value)
        value = str(float(value)) if re.fullmatch(r"-?[\d]*\.?\d+([eE][-+]?\d+)?", value) else value
        who = self.student.id if self.student else self.section
        return short_digest(
            [who, self.question, self.step, self.what, value, self.reason, self.alone]
        )

    def rolls(self, issued: Issued) -> list[str]:
        """Returns the roll numbers that it applies to now; none, if it is for the whole class."""
        if not self.student:
            return []
        named = [self.student.roll] if self.alone else issued.team(self.student.roll)
        return [roll for roll in named if roll not in issued.withdrawn_rolls]


def individuals_last(decisions: Iterable[Decision]) -> list[Decision]:
    """Returns the decisions with those for one member last, so that they replace a group's."""
    return sorted(decisions, key=lambda decision: decision.alone)


def short_digest(data: object) -> str:
    """Returns a short hash of data that JSON can hold."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def _read_marks(text: str) -> float:
    if (marks := number_in_cell(text)) is None or not 0 <= marks < 100_000:
        raise SteelmarkError("give the step's marks as a number, 0 or more, like 1.5.")
    return marks


def _read_word(words: Sequence[str], text: str) -> str:
    if text.casefold() not in words:
        raise SteelmarkError(f"write {' or '.join(words)}.")
    return text.casefold()


def _read_page_number(text: str) -> str:
    if code := _page_code(text):
        return str(code.page)
    if text.casefold() not in (NO_PAGE, EXTRA_PAGE):
        raise SteelmarkError("delete this row, and assign the page with 'steelmark pages'.")
    return text.casefold()


def _page_code(cell: str) -> PageCode | None:
    found = _PRINTED_PAGE.fullmatch(cell.upper())
    return PageCode(found[2], int(found[1]), layout=found[3]) if found else None


def page_cell(code: PageCode) -> str:
    """Returns a page's `scan_page` cell. It names the sheet, since a student's may change."""
    return f"{code.page} of {code.sheet}-{code.layout}"


# For each column that sets something: how its cell is read, and what it can be about.
SETTINGS: dict[str, tuple[Callable[[str], Setting], tuple[str, ...]]] = {
    "marks": (_read_marks, ("step",)),
    "answer": (str, ("step",)),
    "copied": (partial(_read_word, ("cleared", "upheld")), ("question",)),
    "due": (read_time, ("student", "class")),
    "handed_in": (read_time, ("student",)),
    "penalty": (read_penalty, ("student", "class")),
    "solutions": (partial(_read_word, ("held", "shown")), ("class",)),
    "scan_reading": (str, ("step",)),
    "scan_page": (_read_page_number, ("student", "class")),
}
# These say what is on a scanned page. They count as part of the hand-in, and only for that picture.
ON_A_PICTURE = ("scan_reading", "scan_page")
_CELLS_NEEDED = {
    "step": "a roll number, a question and a step",
    "question": "a roll number and a question, with no step",
    "student": "a roll number, with no question or step",
    "class": f"the roll '{EVERYONE}', with no question or step",
}


def read_overrides(data: bytes) -> list[HeadedTable]:
    """Returns the tables in an overrides file, with their rows not yet checked."""
    return read_table(data, COLUMNS, ["roll"])


def table_bytes(above: Iterable[list[str]], records: Sequence[TableRow]) -> bytes:
    """Returns the overrides table as CSV, with the lecturer's title rows and own columns kept."""
    others = [
        heading for heading, _ in max((record.others for record in records), key=len, default=[])
    ]
    has_scans = any(record.cells["scan_id"] for record in records)
    columns = [name for name in COLUMNS if has_scans or not name.startswith("scan_")]
    rows = (
        [*map(record.cells.get, columns), *(cell for _, cell in record.others)]
        for record in records
    )
    return csv_bytes([*above, [*columns, *others], *rows])


@contextmanager
def collecting_fault(faults: list[str], place: str) -> Iterator[None]:
    """Adds any error raised inside to `faults`, with its place, so that all are told at once."""
    try:
        yield
    except SteelmarkError as error:
        faults.append(f"{place}: {error}")


def raise_if_faults(faults: Sequence[str]) -> None:
    """Raises one error that lists the faults, if there are any."""
    if listed := list(dict.fromkeys(faults)):
        more = [f"and {len(listed) - _MOST_FAULTS} more."] if listed[_MOST_FAULTS:] else []
        raise SteelmarkError("\n".join([*listed[:_MOST_FAULTS], *more]))


def decisions_in(issued: Issued, records: Sequence[TableRow]) -> list[Decision]:
    """Returns the decisions in the rows. A bad row is an error, so that none is left out."""
    if not records:
        return []
    directory, decisions, faults = StudentDirectory(issued), list[Decision](), list[str]()
    for record in records:
        with collecting_fault(faults, record.place):
            decisions += _decisions_in_row(directory, record)
    raise_if_faults(faults)
    return decisions


def student_or_class(directory: StudentDirectory, roll: str) -> Student | None:
    """Returns the student whom a `roll` cell names, or None for the whole class."""
    if roll.casefold() in (EVERYONE, "*"):
        return directory.with_roll(roll)  # a student may have that very roll number
    return directory.student_with(plain_roll(roll))


def section_named(roll: str) -> str:
    """Returns the section that a `roll` cell such as `section A` names, in capitals, if any."""
    found = re.fullmatch(r"section\s+(.+)", roll, re.IGNORECASE)
    return found[1].upper() if found else ""


def _section_and_student(
    directory: StudentDirectory, record: TableRow
) -> tuple[str, Student | None]:
    section = section_named(roll := record.cells["roll"])
    if not section or directory.with_roll(roll):
        return "", student_or_class(directory, roll)
    if any(record.cells[what] for what in SETTINGS if what != "due"):
        raise SteelmarkError(f"a section has only a 'due'. Set the rest for '{EVERYONE}'.")
    return section, None


def empty_section_warnings(issued: Issued, decisions: Iterable[Decision]) -> list[str]:
    """Returns a warning for each deadline of a section that has no students."""
    known = sorted({student.section for student in issued.everyone} - {""})
    return [
        f"nobody is in section {decision.section[:40]}, so its deadline applies to nobody. "
        f"The class's sections: {', '.join(known) or 'none'}."
        for decision in decisions
        if decision.section not in ("", *known)
    ]


def _is_yes(record: TableRow, column: str) -> bool:
    with at(column):
        return _read_word(("yes", "no"), record.cells[column] or "no") == "yes"


def _decisions_in_row(directory: StudentDirectory, record: TableRow) -> Iterator[Decision]:
    cells, issued = record.cells, directory.issued
    if record.has_extra_cells:
        raise SteelmarkError("a comma has split the row into extra cells. Put that cell in quotes.")
    (section, student), step = _section_and_student(directory, record), cells["step"]
    question, reason = question_id(cells["question"]), " ".join(cells["reason"].split())
    if question in issued.dropped:  # the row counts again if the question is restored
        return
    _check_question_and_reason(issued, question, reason)
    alone, is_key_seen = _is_yes(record, "alone"), _is_yes(record, "key_seen")
    filled = [what for what in SETTINGS if cells[what]]
    if not filled and (reason or not _is_manual(issued, student, question, step)):
        by_hand = (what for what in SETTINGS if what not in ON_A_PICTURE)
        raise SteelmarkError(f"it sets nothing. Give one of: {', '.join(by_hand)}.")
    scope_given = {
        (True, True, True): "step",
        (True, True, False): "question",
        (True, False, False): "student",
        (False, False, False): "class",
    }.get((bool(student), bool(question), bool(step)))
    for what in filled:
        read, scopes = SETTINGS[what]
        if scope_given not in scopes:
            raise SteelmarkError(
                f"'{what}' needs {'; or '.join(_CELLS_NEEDED[scope] for scope in scopes)}."
            )
        with at(f"{what} '{cells[what][:40]}'"):
            value = read(cells[what])
        if isinstance(value, datetime):
            value = to_utc(value, issued.zone).astimezone(issued.zone)
        if student:
            _check_for_student(issued, student, what, value, reason)
        yield Decision(
            record.place,
            student,
            question,
            step,
            what,
            value,
            reason,
            alone,
            is_key_seen,
            _picture_id(what, cells["scan_id"]),
            section=section,
            page_code=_page_code(cells["scan_page"]),
        )


def _check_question_and_reason(issued: Issued, question: str, reason: str) -> None:
    if question and question not in issued.questions:
        raise SteelmarkError(
            f"there is no question '{question[:40]}'. {suggest(question, issued.questions)}"
        )
    if len(reason) > _LONGEST_REASON:
        raise SteelmarkError(f"the reason is over {_LONGEST_REASON:,} characters. Shorten it.")


def _picture_id(what: str, cell: str) -> str:
    if what in ON_A_PICTURE and not cell:
        raise SteelmarkError(
            f"'{what}' needs the page's 'scan_id'. Enter it with 'steelmark confirm' or "
            "'steelmark pages', or correct an answer under 'answer'."
        )
    return cell if what in ON_A_PICTURE else ""


def _check_for_student(
    issued: Issued, student: Student, what: str, value: Setting, reason: str
) -> None:
    if isinstance(value, Penalty) and value.is_daily:
        raise SteelmarkError("one student's penalty is the whole of it. Write it as 20%, or 0.")
    if not reason and what in ("answer", "copied", "penalty"):
        raise SteelmarkError(NO_REASON)
    if what == "copied" and (other := _classmate_named_in(reason, issued, student)):
        raise SteelmarkError(
            f"the student will read this reason, and it names {other}. Leave that out."
        )


def _is_manual(issued: Issued, student: Student | None, question: str, step: str) -> bool:
    """Returns whether the lecturer marks this step on any sheet, so its row may stay empty."""
    pool = (issued.compiled[rule.problem] for rule in issued.marking if rule.question == question)
    return bool(student) and any(
        step in problem.steps and not problem.steps[step].has_key for problem in pool
    )


def _classmate_named_in(reason: str, issued: Issued, student: Student) -> str:
    """Returns a classmate's roll or full name that is in the reason, if any.

    A short roll such as 12 is ignored, since it is more likely a number.
    """
    team, text = issued.team(student.roll), reason.casefold()
    names = (
        name
        for classmate in issued.students
        if classmate.roll not in team
        for name in (classmate.roll, classmate.name)
        if len(roll_key(name)) > 2 and name.casefold() in text and name != student.name
    )
    return next(
        (name for name in names if re.search(rf"\b{re.escape(name.casefold())}\b", text)), ""
    )
