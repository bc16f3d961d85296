"""Edits the rows of overrides.csv, and tells which rows are about the same students and step."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.corrections.extension_sheets import NewNumbers
from steelmark.workflows.marking.grading import GradeSummary
from steelmark.workflows.records.decisions import (
    editable_overrides,
    has_stray_cell,
    override_rows,
    stored_ledger,
)
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.typed import match_name, printable
from steelmark_grader.intake.hand_in import question_id
from steelmark_grader.overrides.override_fingerprints import DecisionLedger
from steelmark_grader.overrides.table import (
    COLUMNS,
    ON_A_PICTURE,
    SETTINGS,
    Decision,
    decisions_in,
    raise_if_faults,
    section_named,
    student_or_class,
    table_bytes,
)
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import TableRow

_NO_HEADING = "a cell has no heading above it, and would be lost. Give it one, or clear it."
_IN_WORKBOOK = "steelmark does not edit your overrides workbook. Change this row in Excel."


@dataclass
class OverrideSummary:
    """What a change to the table did."""

    table: Path
    added: int = 0
    removed: list[str] = field(default_factory=list)  # what the table said before
    changes: list[tuple[StoredStudent, StoredStudent]] = field(default_factory=list)
    graded: GradeSummary | None = None
    decided: list[Decision] = field(default_factory=list)  # what the new rows set
    new_numbers: NewNumbers | None = None


def new_row(cells: Mapping[str, str]) -> TableRow:
    """Returns a row with these cells, by column. Messages name it by roll, question and step."""
    filled = {column: printable(cells.get(column, "")).strip() for column in COLUMNS}
    place = " ".join(filter(None, (filled["roll"], filled["question"], filled["step"])))
    return TableRow(place, filled, [], has_extra_cells=False, row=[])


class TableEdit:
    """The rows of overrides.csv while they are changed, with a summary of the changes."""

    def __init__(self, store: Store, issued: Issued) -> None:
        self._store, self.issued, self._directory = store, issued, StudentDirectory(issued)
        self._title_rows, self._rows = editable_overrides(store)
        raise_if_faults(
            [f"{row.place}: {_NO_HEADING}" for row in filter(has_stray_cell, self._rows)]
        )
        self._workbook_rows = override_rows(store, without=store.overrides_file)
        self.summary = OverrideSummary(store.overrides_file)
        self._has_anyone_left = any(sheet.left for sheet in issued.sheet_by_code.values())
        # Marking a part for a whole class compares each new row with every stored one.
        self._question_id, self._is_same_step = cache(question_id), cache(self._compare_steps)

    def save(self) -> None:
        """Writes the table."""
        self._store.write(self._store.overrides_file, table_bytes(self._title_rows, self._rows))

    def add(self, row: TableRow, decisions: Iterable[Decision] = ()) -> None:
        """Appends a row, which sets these decisions."""
        self._rows.append(row)
        self.summary.added += 1
        self.summary.decided += decisions

    def add_if_missing(self, rows: Iterable[TableRow]) -> None:
        """Appends each row for whose students, question and step the table has no row yet."""
        listed = set(map(self._step_key, self._rows))
        for row in rows:
            if (key := self._step_key(row)) not in listed:
                listed.add(key)
                self.add(row)

    def clear(self, like: TableRow, settings: Sequence[str]) -> None:
        """Clears `settings` in the rows with the same students, question and step as `like`."""
        columns = [*settings, "key_seen"] if "due" in settings else settings
        for row in self._clear_rows(lambda row: self._has_same_subject(row, like), columns):
            reason = f" ({row.cells['reason']})" if row.cells["reason"] else ""
            self.summary.removed += [
                f"{what} {row.cells[what]}{reason}" for what in settings if row.cells[what]
            ]

    def remove(self, like: TableRow, settings: Sequence[str]) -> None:
        """Does as `clear`, but raises if a workbook would keep one of `settings` in force."""
        self._refuse_if_in_workbook(lambda row: self._has_same_subject(row, like), settings)
        self.clear(like, settings)

    def replace_on_pictures(self, rows: Iterable[TableRow]) -> None:
        """Clears what is set for each row's box or page, and appends the rows that set anything."""
        new = {self._picture_key(row): row for row in rows}

        def is_replaced(row: TableRow) -> bool:
            return bool(row.cells["scan_id"]) and self._picture_key(row) in new

        self._refuse_if_in_workbook(is_replaced, ON_A_PICTURE)
        for row in self._clear_rows(is_replaced, [*ON_A_PICTURE, "scan_id"]):
            self.summary.removed += [
                f"{what} {row.cells[what]}" for what in ON_A_PICTURE if row.cells[what]
            ]
        added = [row for row in new.values() if any(row.cells[what] for what in ON_A_PICTURE)]
        self._rows += added
        self.summary.added, self.summary.decided = len(added), decisions_in(self.issued, added)

    def _refuse_if_in_workbook(
        self, is_chosen: Callable[[TableRow], bool], settings: Sequence[str]
    ) -> None:
        """Raises if a chosen row of a workbook sets one of `settings`: it would stay in force."""
        rows = (row for row in self._workbook_rows if any(map(row.cells.get, settings)))
        raise_if_faults([f"{row.place}: {_IN_WORKBOOK}" for row in filter(is_chosen, rows)])

    def _clear_rows(
        self, is_chosen: Callable[[TableRow], bool], columns: Sequence[str]
    ) -> list[TableRow]:
        """Empties `columns` in the chosen rows, and returns those rows as they were.

        A chosen row that then sets nothing is deleted.
        """
        chosen, kept = [], []
        for row in self._rows:
            if is_chosen(row):
                chosen.append(row)
                row = replace(row, cells=row.cells | dict.fromkeys(columns, ""))
                if not any(row.cells[what] for what in SETTINGS):
                    continue
            kept.append(row)
        self._rows = kept
        return chosen

    def _step_key(self, row: TableRow) -> tuple[object, ...]:
        return self._students_key(row), row.cells["question"], row.cells["step"]

    def _picture_key(self, row: TableRow) -> tuple[object, ...]:
        """Returns a key for the box that a row is about, or for the page, whoever's it is."""
        students = self._students_key(row) if row.cells["step"] else ()
        return row.cells["scan_id"], row.cells["question"], row.cells["step"], students

    def _students_key(self, row: TableRow) -> tuple[str, ...]:
        """Returns a key for the students that a row applies to. It is empty for the whole class."""
        if section := section_named(row.cells["roll"]):
            return ("section", section)
        try:
            student = student_or_class(self._directory, row.cells["roll"])
        except SteelmarkError:  # it is reported when the whole table is read
            return ("unknown", row.cells["roll"])
        if not student:
            return ()
        team = self.issued.team(student.roll)
        is_alone = row.cells["alone"].casefold() == "yes" and team[1:]
        return ("alone", student.roll) if is_alone else ("sheet", *team)

    @cached_property
    def _ledger(self) -> DecisionLedger:
        return stored_ledger(self._store)

    def _former_group_key(self, row: TableRow) -> tuple[str, ...]:
        """Returns the key of the group that a row was made for, if its student has since left."""
        made_on = self._ledger.rows
        with suppress(SteelmarkError):
            for decision in decisions_in(self.issued, [row]):
                student = decision.student
                if student and (work := made_on.get(decision.digest, {}).get(student.id)):
                    sheet = self.issued.sheet_by_code.get(work.sheet)
                    if sheet and student.roll in sheet.left:
                        return ("sheet", *sheet.rolls)
        return ()

    def _has_same_subject(self, stored: TableRow, new: TableRow) -> bool:
        """Returns whether two rows are about the same students, question and step."""
        if self._question_id(stored.cells["question"]) != self._question_id(new.cells["question"]):
            return False
        if not self._is_same_step(stored.cells["step"], new.cells["step"]):
            return False
        students = self._students_key(stored)
        if self._has_anyone_left and students[:1] == ("sheet",):
            students = self._former_group_key(stored) or students
        return students == self._students_key(new)

    def _compare_steps(self, first: str, second: str) -> bool:
        """Returns whether two spellings name the same step, in each problem that has both."""
        problems = {marking.problem for marking in self.issued.marking}
        step_names = ([step.name for step in self.issued.compiled[p].asked] for p in problems)
        matches = ({match_name(first, names), match_name(second, names)} for names in step_names)
        complete = [pair for pair in matches if None not in pair]
        return first == second or (bool(complete) and all(len(pair) == 1 for pair in complete))
