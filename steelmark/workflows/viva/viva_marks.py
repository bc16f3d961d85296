"""Saves slip and viva marks that were typed on the page."""

from collections.abc import Mapping
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.records.decisions import existing_table_files
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.tables.table import TableRow, plain_roll
from steelmark_grader.viva import marks


def save_viva_marks(folder: Path, typed: Mapping[str, Mapping[str, str]]) -> None:
    """Saves these cells, by roll and then `slip` or `viva`, all or none.

    The table's other cells, and any columns of the lecturer's own, stay.
    """
    with Store(folder).locked() as store:
        issued, path = store.issued(), store.viva_marks_file
        if any(other != path for other in existing_table_files(path)):
            raise SteelmarkError("These marks are kept in a workbook of yours. Enter them there.")
        with at(path):
            data = read_bytes(path) if path.exists() else marks.empty_table([])
            stored = [row for table in marks.read_marks_table(data) for row in table.records]
        headings = [heading for heading, _ in stored[0].others] if stored else ["name"]
        rows = _updated_rows(issued, stored, headings, typed)
        marks.marks_in(issued, rows)
        lines = (
            [
                row.cells["roll"],
                *(cell for _, cell in row.others),
                row.cells["slip"],
                row.cells["viva"],
            ]
            for row in rows
        )
        store.write(path, marks.marks_csv(headings, lines), durable=True)
        if any("slip" in cells for cells in typed.values()):  # others may be on the shortlist now
            store.discard(store.viva / "shortlist.csv")
            for printed in store.viva.glob("shortlist.*.pdf"):
                store.remove_output(printed)


def _updated_rows(
    issued: Issued,
    stored: list[TableRow],
    headings: list[str],
    typed: Mapping[str, Mapping[str, str]],
) -> list[TableRow]:
    """Returns the stored rows with the typed cells, then a row for each student who had none.

    A row's `place` is its roll, so that an error names the student.
    """
    directory, rows = StudentDirectory(issued), list[TableRow]()
    for row in stored:
        student = directory.with_roll(plain_roll(row.cells["roll"]))
        roll = student.roll if student else row.cells["roll"]
        cells = typed.get(roll, {})
        # A row that a comma has split stays an error until both its marks are typed again.
        has_extra_cells = row.has_extra_cells and cells.keys() != marks.OUT_OF.keys()
        rows.append(TableRow(roll, {**row.cells, **cells}, row.others, has_extra_cells, []))
    listed = {row.place for row in rows}
    for student in (student for student in issued.students if student.roll not in listed):
        cells = {"roll": student.roll, "slip": "", "viva": "", **typed.get(student.roll, {})}
        others = [(h, student.name if h.casefold() == "name" else "") for h in headings]
        rows.append(TableRow(student.roll, cells, others, False, []))
    return rows
