"""The empty table of marks for a test paper, with each student's section, set and total.

The total is a formula, which a spreadsheet keeps only if the table is saved as a workbook.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from openpyxl.utils import get_column_letter

from steelmark_generator.assignment.issued import Student
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_grader.attainment.marks import AssessedQuestion, QuestionChoice
from steelmark_grader.attainment.marks_table import heading_rows, read_choice

_BEFORE_MARKS = ("roll", "name", "section", "set")


@dataclass(frozen=True)
class _TrustedFormula:
    """A formula that the spreadsheet is to run. `csv_bytes` would make a string plain text."""

    text: str

    def __str__(self) -> str:
        return self.text


def paper_marks_table(
    columns: Sequence[TableColumn], students: Sequence[Student], out_of: float
) -> bytes:
    """Returns a CSV to fill in, which `read_marks` reads. With no students it has one blank row."""
    questions = [AssessedQuestion(column.question, column.out_of, ()) for column in columns]
    choice_texts = dict.fromkeys(column.choice for column in columns if column.choice)
    choices = [read_choice(words, questions) for words in choice_texts]
    headings, maxima, *others = heading_rows(columns, _BEFORE_MARKS)
    rows: list[list[object]] = [[*headings, "total"], [*maxima, f"{out_of:g}"]]
    rows += [[*row, ""] for row in others]
    for person in [[s.roll, s.name, s.section] for s in students] or [["", "", ""]]:
        total = _total_formula(len(columns), choices, row=len(rows) + 1)
        rows.append([*person, "", *[""] * len(columns), _TrustedFormula(total)])
    return csv_bytes(rows)


def _total_formula(count: int, choices: list[QuestionChoice], row: int) -> str:
    """Returns a row's total, with the best alternatives of each choice. No marks give a blank."""

    def cells(places: Sequence[int]) -> str:
        ends = (get_column_letter(len(_BEFORE_MARKS) + 1 + n) for n in (places[0], places[-1]))
        return ":".join(dict.fromkeys(f"{letter}{row}" for letter in ends))

    terms, chosen = [], {place for choice in choices for place in choice.places}
    for choice in choices:
        sums = [f"SUM({cells(parts)})" for parts in choice.alternatives.values()]

        if choice.count == 1:
            terms.append(f"MAX({','.join(sums)})")
        elif len(choice.places) == len(sums):
            terms += (
                f"IFERROR(LARGE({cells(choice.places)},{n + 1}),0)" for n in range(choice.count)
            )
        else:
            terms += [_sum_if_among_best(sums, n, choice.count) for n in range(len(sums))]
    runs = groupby(range(count), key=chosen.__contains__)
    compulsory = [f"SUM({cells(list(run))})" for is_chosen, run in runs if not is_chosen]
    return f'=IF(COUNT({cells(range(count))})=0,"",{"+".join([*compulsory, *terms])})'


def _sum_if_among_best(sums: list[str], place: int, best: int) -> str:
    """Returns one alternative's sum, or 0 if `best` others beat it. The earlier wins a tie."""
    own = sums[place]
    beaten_by = [f"({other}>={own})" for other in sums[:place]]
    beaten_by += [f"({other}>{own})" for other in sums[place + 1 :]]
    return f"IF({'+'.join(beaten_by)}<{best},{own},0)"
