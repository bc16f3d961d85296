"""The register as a workbook whose formulas follow a changed mark, as `totals` works it out."""

import io
from datetime import datetime
from typing import Any

import xlsxwriter

from steelmark_grader.attainment.worksheet import Worksheet, cell, fixed_cell
from steelmark_grader.register.scores import Score
from steelmark_grader.register.totals import (
    EXACT_DECIMALS,
    ComponentMark,
    Register,
    RegisterColumn,
    RegisterRow,
)

_HEADINGS_ROW, _MAXIMA_ROW, _FIRST_ROW = 3, 4, 5
_FIRST_COLUMN = 3  # after roll, name and section
_UNKNOWN = "?"
_ROUNDING = {
    "none": "ROUND({},2)",
    "up": "ROUNDUP({},0)",
    "nearest": "ROUND({},0)",
    "half": "ROUND(2*{},0)/2",
}


def register_workbook(register: Register) -> bytes:
    """Returns a workbook with the register, and a sheet of working for each component."""

    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same marks, the same bytes
    note = "Internal marks. Change a yellow cell on a component's sheet, and the totals follow."
    names = [column.component.name for column in register.columns]
    main = _class_sheet(book, "Register", register.title, note, register, [*names, "total"])
    for index, column in enumerate(register.columns):
        working = _ComponentSheet(book, f"Component {index + 1}", register, column)
        place = _FIRST_COLUMN + index
        main.formula(
            _MAXIMA_ROW, place, working.result_cell(_MAXIMA_ROW), column.component.marks, "count"
        )
        for line, row in enumerate(register.rows, _FIRST_ROW):
            mark = row.marks[index]
            working.write_row(line, mark)
            main.formula(line, place, working.result_cell(line), _or_blank(mark.marks), "figure")
    last = _FIRST_COLUMN + len(names)
    totals = [register.out_of, *(row.total for row in register.rows)]
    for line, total in enumerate(totals, _MAXIMA_ROW):
        parts = _cells(line, range(_FIRST_COLUMN, last))
        formula = f'IF(COUNT({parts})={len(names)},ROUND(SUM({parts}),2),"")'
        main.formula(line, last, formula, _or_blank(total), "result")
    _write_reasons(main, last + 1, register.rows)
    book.close()
    return file.getvalue()


def _or_blank(value: float | None) -> float | str:
    return "" if value is None else value


def _cells(line: int, places: range) -> str:
    return f"{cell(line, places[0])}:{cell(line, places[-1])}"


def _class_sheet(
    book: Any, name: str, title: str, note: str, register: Register, headings: list[str]
) -> Worksheet:
    """Returns a sheet with its headings and a row for each student."""
    page = Worksheet(book, name, title, note)
    page.put_row(_HEADINGS_ROW, 0, ["roll", "name", "section", *headings], "head")
    page.put_row(_MAXIMA_ROW, 0, ["out of", "", "", *[""] * len(headings)], "text")
    for line, student in enumerate(register.students, _FIRST_ROW):
        page.put_row(line, 0, [student.roll, student.name, student.section], "text")
    page.set_widths(16, 30, 9, *[13] * len(headings))
    page.sheet.set_row(_HEADINGS_ROW, 46)
    page.sheet.freeze_panes(_FIRST_ROW, 2)
    page.sheet.repeat_rows(_HEADINGS_ROW, _MAXIMA_ROW)
    page.sheet.ignore_errors({"number_stored_as_text": "A:C"})
    return page


def _write_reasons(page: Worksheet, place: int, rows: list[RegisterRow]) -> None:
    if any(row.reasons for row in rows):
        page.put(_HEADINGS_ROW, place, "why the total was blank", "head")
        page.sheet.set_column(place, place, 50)
        page.put_column(_FIRST_ROW, place, ("; ".join(row.reasons) for row in rows), "note")


class _ComponentSheet:
    """One component's working: the marks, their shares, the make-up tests used, and the result."""

    def __init__(self, book: Any, name: str, register: Register, column: RegisterColumn) -> None:
        self.component, self.tests = column.component, [*column.assessments, *column.make_ups]
        regular = [test.name for test in column.assessments]
        retests = [test.name for test in column.make_ups]
        groups = [
            regular,
            retests,
            [f"{name}, share" for name in retests],
            [f"{name}, share" for name in regular],
            [f"make-up {number} used" for number, _ in enumerate(retests, 1)],
            ["highest share if pending", "shares that count", self.component.name],
        ]
        places, start = [], _FIRST_COLUMN
        for group in groups:
            places.append(range(start, start := start + len(group)))
        # Each of these is a range of columns, or one column.
        self.marks, self.retests, self.retest_shares, self.shares, self.used, last = places
        self.highest_share, self.share_count, self.result = last
        note = f"{column.rule} Type a mark, AB for absent or EX for excused."
        headings = [heading for group in groups for heading in group]
        self.page = _class_sheet(book, name, self.component.name, note, register, headings)
        self.page.put(_MAXIMA_ROW, self.result, self.component.marks, "input")
        self.page.put_row(
            _MAXIMA_ROW, _FIRST_COLUMN, (t.out_of or None for t in self.tests), "input"
        )

    def result_cell(self, line: int) -> str:
        """Returns a reference to a line's result, for another sheet."""
        return self.page.reference(cell(line, self.result))

    def write_row(self, line: int, mark: ComponentMark) -> None:
        """Writes one student's marks, and the formulas that follow from them."""
        for place, target, score in zip(
            [*self.marks, *self.retests],
            [*self.shares, *self.retest_shares],
            [*mark.scores, *mark.make_ups],
            strict=True,
        ):
            self._write_score(line, place, target, score)
        marks = _cells(line, self.marks)
        absent = f'COUNTIF({marks},"AB")'
        missed = f'{absent}+COUNTIF({marks},"EX")'
        # An absence has the lowest share, so the best-first sum drops one that is made up.
        count, awaited = f"COUNT({_cells(line, self.shares)})", _count_unknown(line, self.shares)
        if self.retests:
            sat_shares, shares = _cells(line, self.retest_shares), iter(mark.used_make_ups)
            for rank, place in enumerate(self.used, 1):
                formula = (
                    f'IF({rank}<=MIN(COUNT({sat_shares}),{missed}),LARGE({sat_shares},{rank}),"")'
                )
                self.page.formula(line, place, formula, next(shares, ""), "figure")
            count += f"+MAX(0,COUNT({_cells(line, self.used)})-{absent})"
            awaited += f"+({missed})*{_count_unknown(line, self.retest_shares)}"
        best = self.component.best
        self.page.put(line, self.highest_share, mark.highest_share, "figure")
        count = f"MIN({best},{count})" if best else count
        self.page.formula(line, self.share_count, count, mark.share_count, "count")
        formula = self._result_formula(line, awaited)
        self.page.formula(line, self.result, formula, _or_blank(mark.marks), "result")

    def _write_score(self, line: int, place: int, target: int, score: Score) -> None:
        """Writes an entered mark at `place`, and its share of the maximum at `target`."""
        typed, is_retest = cell(line, place), place in self.retests
        is_usual = score.out_of in (0, self.tests[place - _FIRST_COLUMN].out_of)
        most = fixed_cell(_MAXIMA_ROW, place) if is_usual else repr(score.out_of)
        entry: float | str = score.marks if score.state == "marked" else str(score)
        if is_retest:
            entry = "" if score.state == "empty" else entry
            otherwise = f'IF({typed}="pending","{_UNKNOWN}","")'
            shares: dict[str, float | str] = {"pending": _UNKNOWN}
        else:
            otherwise = f'IF({typed}="AB",0,IF({typed}="EX","","{_UNKNOWN}"))'
            shares = {"pending": _UNKNOWN, "empty": _UNKNOWN, "AB": 0}
        self.page.put(line, place, entry, "input")
        is_mark = f"AND(ISNUMBER({typed}),N({typed})>=0,N({typed})<={most},{most}>0)"
        formula = f'IF({is_mark},{typed}/{most},IF(ISNUMBER({typed}),"{_UNKNOWN}",{otherwise}))'
        share = (shares | {"marked": score.share}).get(score.state, "")
        self.page.formula(line, target, formula, share, "figure")

    def _result_formula(self, line: int, awaited: str) -> str:
        """Returns the formula for a student's mark. `awaited` counts their unknown scores."""
        shares = _cells(line, range(self.shares.start, self.used.stop))
        count, most, best = (
            cell(line, self.share_count),
            fixed_cell(_MAXIMA_ROW, self.result),
            self.component.best,
        )
        total, is_settled = f"SUM({shares})", f"{awaited}=0"
        if best:
            total = "+".join(f"IF({count}>={n},LARGE({shares},{n}),0)" for n in range(1, best + 1))
            lead = (
                f"ROUND(LARGE({shares},{best})-{cell(line, self.highest_share)},{EXACT_DECIMALS})"
            )
            is_settled = f"OR({is_settled},IF({count}={best},{lead}>=0,FALSE))"
        exact = f"ROUND(({total})/{count}*{most},{EXACT_DECIMALS})"
        marks = _ROUNDING[self.component.round].format(exact)
        return f'IF(AND({count}>0,{is_settled}),MIN({marks},{most}),"")'


def _count_unknown(line: int, places: range) -> str:
    return f'SUMPRODUCT(--({_cells(line, places)}="{_UNKNOWN}"))'
