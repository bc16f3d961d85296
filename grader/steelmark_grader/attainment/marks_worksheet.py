"""One assessment's sheet in the workbook: its marks, each student's scores, and its levels."""

from steelmark_grader.attainment.levels import AssessmentResult, Tally
from steelmark_grader.attainment.marks import NOT_ATTEMPTED, StudentMarks
from steelmark_grader.attainment.worksheet import (
    NO_VALUE,
    Style,
    Worksheet,
    cell,
    fixed_cell,
    fixed_range,
)

_ABSENT_COLUMN, _FIRST_OUTCOME_COLUMN = 2, 3
_TALLY_ROW = 3  # the headings over the tallies
_TALLY_LABELS = (
    "Students assessed",
    "Class mean, %",
    "Threshold, %",
    "Students who reach it",
    "Share of students, %",
    "Level",
)
_LEVEL_ROW = _TALLY_ROW + len(_TALLY_LABELS)
_FIRST_TAG_ROW = _LEVEL_ROW + 2


class MarksWorksheet:
    """Writes, from the left: students, scores by outcome, marks, and which questions count."""

    def __init__(self, page: Worksheet, result: AssessmentResult) -> None:
        self.page, self.marks, self.tallies = page, result.marks, result.tallies
        self.head_row = _FIRST_TAG_ROW + len(self.tallies) + 1
        self.last_row = self.head_row + len(self.marks.rows)
        # The first column of each group: marks, whether each counts, and alternatives' totals.
        self.first_mark = _FIRST_OUTCOME_COLUMN + len(self.tallies)
        self.first_count = self.first_mark + len(self.marks.questions) + 1
        self.first_total = self.first_count + len(self.marks.questions)

    def write(self, threshold_cell: str, threshold_of_cell: str) -> None:
        """Writes the sheet. The arguments refer to this assessment's settings."""
        self._write_headings()
        for line, row in enumerate(self.marks.rows, self.head_row + 1):
            self._write_student(line, row)
            self._write_which_count(line, row)
        for column, tally in enumerate(self.tallies.values(), _FIRST_OUTCOME_COLUMN):
            self._write_tally(column, tally, threshold_cell, threshold_of_cell)
        sheet = self.page.sheet
        self.page.set_widths(16, 28, *[9.5] * (self.first_total + len(self.marks.questions) - 1))
        longest = max(len(question.name) for question in self.marks.questions)
        sheet.set_row(self.head_row, 16 * min(5, 2 + longest // 10))
        sheet.freeze_panes(0, 2)
        sheet.repeat_rows(self.head_row)
        sheet.print_area(0, 0, self.last_row, self.first_count - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def level_cell(self, outcome: str) -> str:
        """Returns a reference to an outcome's level, for a formula on another sheet."""
        column = _FIRST_OUTCOME_COLUMN + list(self.tallies).index(outcome)
        return self.page.reference(fixed_cell(_LEVEL_ROW, column))

    def _cell_for_each_question(self, row: int, first: int) -> str:
        return f"{cell(row, first)}:{cell(row, first + len(self.marks.questions) - 1)}"

    def _cells_above_marks(self, row: int) -> str:
        return fixed_range(row, self.first_mark, row, self.first_count - 2)

    def _write_headings(self) -> None:
        page, head, outcomes = self.page, self.head_row, list(self.tallies)
        names = [question.name for question in self.marks.questions]
        scores = [f"{outcome} %" for outcome in outcomes]
        totals = [f"Total of {n}" for choice in self.marks.choices for n in choice.alternatives]
        page.put_row(_TALLY_ROW, _FIRST_OUTCOME_COLUMN, outcomes, "head")
        page.label_rows(_TALLY_ROW + 1, 1, 2, _TALLY_LABELS)
        page.put_row(head, 0, ["Roll", "Name", "Absent", *scores, *names], "head")
        page.put_row(head, self.first_count, [*names, *totals], "head")
        page.put_column(_FIRST_TAG_ROW, self.first_mark - 1, [*outcomes, "Out of"], "head")
        page.put(_FIRST_TAG_ROW - 1, self.first_mark - 1, "1 tags a question", "note")
        page.put(head - 1, self.first_count, "Working: 1 where a question counts", "note")
        for column, question in enumerate(self.marks.questions, self.first_mark):
            tags = [1 if outcome in question.outcomes else None for outcome in outcomes]
            page.put_column(_FIRST_TAG_ROW, column, [*tags, question.out_of], "input")
            page.allow_numbers(
                head + 1, column, self.last_row, column, f"={fixed_cell(head - 1, column)}"
            )

    def _write_student(self, line: int, row: StudentMarks) -> None:
        self.page.put_row(line, 0, [row.roll, row.name], "text")
        self.page.put(line, _ABSENT_COLUMN, "AB" if row.absent else None, "input")
        self.page.put_row(line, self.first_mark, row.marks, "input")
        for index, tally in enumerate(self.tallies.values()):
            tags = self._cells_above_marks(_FIRST_TAG_ROW + index)
            counted = f"{tags},{self._cell_for_each_question(line, self.first_count)}"
            earned = f"SUMPRODUCT({counted},{self._cell_for_each_question(line, self.first_mark)})"
            available = f"SUMPRODUCT({counted},{self._cells_above_marks(self.head_row - 1)})"
            formula = (
                f'IF({available}=0,"{NO_VALUE}",IF({cell(line, _ABSENT_COLUMN)}="",'
                f'100*{earned}/{available},IF(Absentees="zero",0,"{NO_VALUE}")))'
            )
            score = tally.scores[line - self.head_row - 1]
            self.page.formula(line, _FIRST_OUTCOME_COLUMN + index, formula, score, "figure")

    def _write_which_count(self, line: int, row: StudentMarks) -> None:
        rules = [
            f"COUNT({cell(line, self.first_mark + place)})" if self.marks.is_survey else "1"
            for place in range(len(row.marks))
        ]
        column = self.first_total
        for choice in self.marks.choices:
            first = column
            totals = fixed_range(line, first, line, first + len(choice.alternatives) - 1)
            for name, total in choice.totals(row.marks).items():
                places = choice.alternatives[name]
                parts = ",".join(cell(line, self.first_mark + place) for place in places)
                formula = f"IF(COUNT({parts})=0,{NOT_ATTEMPTED:g},ROUND(SUM({parts}),6))"
                self.page.formula(line, column, formula, total, "count")
                own, so_far = cell(line, column), fixed_range(line, first, line, column)
                rank = f"SUMPRODUCT(--({totals}>{own}))+SUMPRODUCT(--({so_far}={own}))"
                for place in places:
                    rules[place] = f"IF({rank}<={choice.count},1,0)"
                column += 1
        for place, counts in enumerate(self.marks.which_count(row)):
            self.page.formula(line, self.first_count + place, rules[place], int(counts), "count")

    def _write_tally(self, column: int, tally: Tally, threshold: str, threshold_of: str) -> None:
        """Writes an outcome's figures, in the order of `_TALLY_LABELS`."""
        scores = fixed_range(self.head_row + 1, column, self.last_row, column)
        students, mean, limit, reached, share = (cell(_TALLY_ROW + n, column) for n in range(1, 6))
        level = f"SUMPRODUCT(--({share}>Levels+Margin))"
        if self.marks.is_survey:
            level = f'IF(SurveyBy="mean",3*{mean}/100,{level})'
        self.page.formula(_TALLY_ROW + 1, column, f"COUNT({scores})", tally.students, "count")
        figures: list[tuple[str, float | None, Style]] = [
            (f"AVERAGE({scores})", tally.mean, "figure"),
            (
                f'{threshold}*IF({threshold_of}="class mean",{mean}/100,1)',
                tally.threshold,
                "figure",
            ),
            (f"SUMPRODUCT(ISNUMBER({scores})*({scores}>{limit}+Margin))", tally.reached, "count"),
            (f"100*{reached}/{students}", tally.share, "figure"),
            (level, tally.level, "result"),
        ]
        for line, (formula, value, style) in enumerate(figures, _TALLY_ROW + 2):
            self.page.formula(
                line, column, f'IF({students}=0,"{NO_VALUE}",{formula})', value, style
            )
