"""The attainment workbook, whose formulas follow any change to a mark or a setting."""

import io
import re
from typing import Any, get_args

import xlsxwriter

from steelmark_generator.core.rounding import NOISE
from steelmark_grader.attainment.course import AttainmentMethod, ThresholdOf
from steelmark_grader.attainment.levels import Attainment, float_margin
from steelmark_grader.attainment.marks_worksheet import MarksWorksheet
from steelmark_grader.attainment.worksheet import (
    BLUE,
    NO_VALUE,
    Worksheet,
    cell,
    fixed_cell,
    fixed_range,
)

_HEAD_ROW = 3  # on each of the first three sheets
_FIRST_OUTCOME_COLUMN = 3
_EDITING_NOTE = "Yellow cells may be changed, and the rest follows."
_SETTINGS = {  # by key of the method: the cell's defined name, its label, and a note
    "compare": ("Compare", "A limit is reached by", ""),
    "absentees": ("Absentees", "Absentees", ""),
    "internal": ("InternalShare", "Internal, % of direct", "The university has the rest."),
    "direct": ("DirectShare", "Direct, % of overall", "The survey has the rest."),
    "survey": ("SurveyBy", "Survey's level by", "By mean, it is 3 × mean rating / top rating."),
    "programme": (
        "ProgrammeBy",
        "Programme outcomes",
        "Weighted: Σ(level × strength) / Σ strength. Scaled: mean of level × strength / 3.",
    ),
}
_FIRST_THRESHOLD_ROW = _HEAD_ROW + len(_SETTINGS) + 6  # on the Method sheet


def workbook_bytes(attainment: Attainment) -> bytes:
    """Returns the workbook as an XLSX file."""
    course = attainment.course
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    details = " · ".join(course.details)
    outcomes = Worksheet(book, "Course outcomes", f"{course.title}: course outcomes", details)
    programme = Worksheet(book, "Programme outcomes", f"{course.title}: CO-PO/PSO matrix", details)
    method = Worksheet(book, "Method", "Method", _EDITING_NOTE)
    _write_method(method, attainment)
    pages = []
    for index, result in enumerate(attainment.assessments):
        name = re.sub(r"[][:*?/\\'\"!\0-\x1f]", " ", f"{index + 1} {result.assessment.name}")
        page = Worksheet(book, name[:31].strip(), result.assessment.name, _EDITING_NOTE)
        pages.append(MarksWorksheet(page, result))
        pages[-1].write(
            *(
                method.reference(fixed_cell(_FIRST_THRESHOLD_ROW + index, column))
                for column in (1, 2)
            )
        )
    overall = _write_outcomes(outcomes, attainment, pages)
    _write_programme(programme, attainment, overall)
    book.close()
    return file.getvalue()


def _write_method(page: Worksheet, attainment: Attainment) -> None:
    course, method = attainment.course, attainment.course.method
    page.set_widths(36, 14, 14, 60)
    page.put_column(_HEAD_ROW, 0, (f"Level {n} needs, % of students" for n in (1, 2, 3)), "text")
    page.put_column(_HEAD_ROW, 1, method.levels, "input")
    page.name_cells("Levels", fixed_range(_HEAD_ROW, 1, _HEAD_ROW + 2, 1))
    page.allow_numbers(_HEAD_ROW, 1, _HEAD_ROW + 2, 1, 100)
    for row, (key, (name, label, note)) in enumerate(_SETTINGS.items(), _HEAD_ROW + 3):
        page.put(row, 0, label, "text")
        page.put(row, 1, value := getattr(method, key), "input")
        page.put(row, 2, note, "note")
        page.name_cells(name, fixed_cell(row, 1))
        if isinstance(value, str):
            page.allow_words(row, 1, get_args(AttainmentMethod.model_fields[key].annotation))
        else:
            page.allow_numbers(row, 1, row, 1, 100)
    row = _FIRST_THRESHOLD_ROW - 3
    page.put(row, 0, "Margin", "text")
    page.formula(row, 1, f'IF(Compare="more than",1,-1)*{NOISE:.9f}', float_margin(method), "count")
    page.put(row, 2, "Keeps rounding error from deciding a figure exactly on a limit.", "note")
    page.name_cells("Margin", fixed_cell(row, 1))
    page.put_row(_FIRST_THRESHOLD_ROW - 1, 0, ["Assessment", "Threshold, %", "of the"], "head")
    for row, assessment in enumerate(course.assessment, _FIRST_THRESHOLD_ROW):
        page.put(row, 0, assessment.name, "text")
        page.put_row(row, 1, course.threshold_for(assessment), "input")
        page.allow_numbers(row, 1, row, 1, 100)
        page.allow_words(row, 2, get_args(ThresholdOf))
    page.put_column(_FIRST_THRESHOLD_ROW + len(course.assessment) + 1, 0, attainment.notes, "note")


def _ratio(numerator: str, denominator: str) -> str:
    return f'IF({denominator}=0,"{NO_VALUE}",({numerator})/({denominator}))'


def _weighted_mean(first: str, second: str, share: str) -> str:
    """Returns a formula for the weighted mean of two cells, which leaves out one with no number."""
    return _ratio(
        f"N({first})*{share}+N({second})*(100-{share})",
        f"COUNT({first})*{share}+COUNT({second})*(100-{share})",
    )


def _write_outcomes(
    page: Worksheet, attainment: Attainment, pages: list[MarksWorksheet]
) -> list[str]:
    """Writes the course outcomes, and returns the cell of each one's overall attainment."""
    course, top, bottom = attainment.course, _HEAD_ROW + 1, _HEAD_ROW + len(pages)
    labels = ["Internal", "University", "Direct", "Survey", "Overall", "Target", "Target met"]
    rows = {label: row for row, label in enumerate(labels, bottom + 2)}
    page.put(_HEAD_ROW, 0, "Level, 0 to 3", "side")
    page.put_row(_HEAD_ROW, 1, ["Kind", "Weight", *course.ids], "head")
    for row, assessment in enumerate(course.assessment, top):
        page.put(row, 0, assessment.name, "text")
        page.put(row, 1, assessment.kind, "count")
        page.put(row, 2, assessment.weight, "input")
    page.label_rows(bottom + 2, 0, 2, labels)
    kinds, weights = fixed_range(top, 1, bottom, 1), fixed_range(top, 2, bottom, 2)
    for column, (name, figures) in enumerate(attainment.outcomes.items(), _FIRST_OUTCOME_COLUMN):
        for row, source in enumerate(pages, top):
            page.formula(row, column, source.level_cell(name), source.tallies[name].level, "figure")
        levels = fixed_range(top, column, bottom, column)
        internal, university, direct, survey, overall, target, _ = (
            cell(row, column) for row in rows.values()
        )
        for kind in ("internal", "university", "survey"):
            counted = f'({kinds}="{kind}")*ISNUMBER({levels})*{weights}'
            formula = _ratio(f"SUMPRODUCT({counted},{levels})", f"SUMPRODUCT({counted})")
            page.formula(rows[kind.title()], column, formula, getattr(figures, kind), "figure")
        formula = _weighted_mean(internal, university, "InternalShare")
        page.formula(rows["Direct"], column, formula, figures.direct, "figure")
        with_survey = _weighted_mean(direct, survey, "DirectShare")
        formula = f'IF(ISNUMBER({direct}),{with_survey},"{NO_VALUE}")'
        page.formula(rows["Overall"], column, formula, figures.overall, "result")
        page.put(rows["Target"], column, figures.target, "input")
        formula = (
            f'IF(ISNUMBER({overall}),IF(ROUND({overall},2)>={target},"Yes","No"),"{NO_VALUE}")'
        )
        page.formula(rows["Target met"], column, formula, figures.met_text, "count")
    last = _FIRST_OUTCOME_COLUMN + len(course.ids) - 1
    statements_row = rows["Target met"] + 2
    page.put_column(statements_row, 0, (f"{o.id}  {o.statement}" for o in course.outcome), "note")
    page.set_widths(30, *[10.5] * last)
    page.sheet.fit_to_pages(1, 1)
    series = {label: rows[label] for label in ("Direct", "Survey", "Overall", "Target")}
    chart = _chart(page, "Course outcomes", series, _FIRST_OUTCOME_COLUMN, last)
    page.sheet.insert_chart(statements_row + len(course.ids) + 1, 0, chart)
    return [
        page.reference(fixed_cell(rows["Overall"], column))
        for column in range(_FIRST_OUTCOME_COLUMN, last + 1)
    ]


def _write_programme(page: Worksheet, attainment: Attainment, overall: list[str]) -> None:
    """Writes the matrix and the programme outcomes. `overall` has each outcome's level cell."""
    top, bottom, last = _HEAD_ROW + 1, _HEAD_ROW + len(overall), len(attainment.programme) + 1
    rows = {"Mean strength": bottom + 2, "Attainment": bottom + 3}
    page.put(_HEAD_ROW, 0, "Outcome", "side")
    page.put_row(_HEAD_ROW, 1, ["Level", *attainment.programme], "head")
    for row, (name, figures) in enumerate(attainment.outcomes.items(), top):
        page.put(row, 0, name, "text")
        page.formula(row, 1, overall[row - top], figures.overall, "figure")
    page.label_rows(bottom + 2, 0, 1, rows)
    levels = fixed_range(top, 1, bottom, 1)
    for column, mapped in enumerate(attainment.programme.values(), 2):
        page.put_column(
            top, column, (value or None for value in mapped.strengths.values()), "input"
        )
        strengths = fixed_range(top, column, bottom, column)
        formula = _ratio(f"SUM({strengths})", f'COUNTIF({strengths},">0")')
        page.formula(rows["Mean strength"], column, formula, mapped.mean_strength, "figure")
        divisor = (
            f'IF(ProgrammeBy="scaled",3*SUMPRODUCT(ISNUMBER({levels})*({strengths}>0)),'
            f"SUMPRODUCT(--ISNUMBER({levels}),{strengths}))"
        )
        formula = _ratio(f"SUMPRODUCT({levels},{strengths})", divisor)
        page.formula(rows["Attainment"], column, formula, mapped.level, "result")
    page.allow_numbers(top, 2, bottom, last, 3)
    page.set_widths(12, *[7] * last)
    page.sheet.fit_to_pages(1, 1)
    chart = _chart(page, "Programme outcomes", {"Attainment": rows["Attainment"]}, 2, last)
    chart.set_legend({"none": True})
    page.sheet.insert_chart(bottom + 5, 0, chart)


def _chart(page: Worksheet, title: str, rows: dict[str, int], first: int, last: int) -> Any:
    """Returns a bar chart with a series for each of `rows`, from column `first` to `last`."""
    chart = page.book.add_chart({"type": "column"})
    colours = {"Direct": "#7FA8CF", "Survey": "#C9D6E3", "Target": "#D9822B"}
    for label, row in rows.items():
        chart.add_series(
            {
                "name": label,
                "categories": [page.name, _HEAD_ROW, first, _HEAD_ROW, last],
                "values": [page.name, row, first, row, last],
                "fill": {"color": colours.get(label, BLUE)},
                "gap": 80,
            }
        )
    lines = {"visible": True, "line": {"color": "#D5DAE1"}}
    axis = {"min": 0, "max": 3, "major_unit": 1, "num_format": "0", "major_gridlines": lines}
    chart.set_y_axis(axis | {"name": "Level"})
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 760, "height": 300})
    return chart
