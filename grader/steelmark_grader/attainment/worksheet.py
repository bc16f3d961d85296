"""Writes a workbook's cells, so that text stays text and each formula carries its value."""

from collections.abc import Iterable
from typing import Any, Literal

from xlsxwriter.utility import xl_rowcol_to_cell

from steelmark_generator.render.spreadsheet import write_text

NO_VALUE = "–"  # what a formula gives where nothing was assessed
BLUE = "#1F4E79"
Style = Literal["title", "note", "head", "side", "text", "input", "count", "figure", "result"]

_BOX = {"border": 1, "border_color": "#C5CCD6", "valign": "vcenter"}
_MIDDLE = _BOX | {"align": "center"}
_HEAD = {"bold": True, "bg_color": BLUE, "font_color": "#FFFFFF", "text_wrap": True}
_STYLES: dict[Style, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": BLUE},
    "note": {"font_color": "#55606E"},
    "head": _MIDDLE | _HEAD,
    "side": _BOX | _HEAD,
    "text": _BOX | {"text_wrap": True},
    "input": _MIDDLE | {"bg_color": "#FFF8DC"},
    "count": _MIDDLE,
    "figure": _MIDDLE | {"num_format": "0.00"},
    "result": _MIDDLE | {"num_format": "0.00", "bold": True, "bg_color": "#E3ECF5"},
}


def cell(row: int, column: int) -> str:
    """Returns a relative reference, such as B3."""
    return str(xl_rowcol_to_cell(row, column))


def fixed_cell(row: int, column: int) -> str:
    """Returns an absolute reference, such as $B$3."""
    return str(xl_rowcol_to_cell(row, column, True, True))


def fixed_range(top: int, left: int, bottom: int, right: int) -> str:
    """Returns an absolute range, such as $B$3:$D$9."""
    return f"{fixed_cell(top, left)}:{fixed_cell(bottom, right)}"


class Worksheet:
    """One sheet of the workbook, with its title and the shared cell styles."""

    def __init__(self, book: Any, name: str, title: str, note: str) -> None:
        self.book, self.name = book, name
        self.sheet = book.add_worksheet(name)
        self.styles = {style: book.add_format(properties) for style, properties in _STYLES.items()}
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)
        self.put(0, 0, title, "title")
        self.put(1, 0, note, "note")

    def reference(self, place: str) -> str:
        """Returns a reference to a place on this sheet, for a formula on another."""
        return f"'{self.name}'!{place}"

    def name_cells(self, name: str, place: str) -> None:
        """Defines a name by which any formula of the workbook can refer to a place here."""
        self.book.define_name(name, f"={self.reference(place)}")

    def set_widths(self, *widths: float) -> None:
        """Sets the width of each column, from the first."""
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def put(self, row: int, column: int, value: str | float | None, style: Style) -> None:
        """Writes a number, or text that is never read as a formula."""
        if value is None or isinstance(value, str):
            write_text(self.sheet, row, column, value or "", self.styles[style])
        else:
            self.sheet.write_number(row, column, value, self.styles[style])

    def put_row(
        self, row: int, left: int, values: Iterable[str | float | None], style: Style
    ) -> None:
        """Writes values side by side."""
        for column, value in enumerate(values, left):
            self.put(row, column, value, style)

    def put_column(
        self, top: int, column: int, values: Iterable[str | float | None], style: Style
    ) -> None:
        """Writes values one below another."""
        for row, value in enumerate(values, top):
            self.put(row, column, value, style)

    def label_rows(self, top: int, left: int, right: int, labels: Iterable[str]) -> None:
        """Writes labels one below another, each merged across the columns `left` to `right`."""
        for row, label in enumerate(labels, top):
            self.sheet.merge_range(row, left, row, right, label, self.styles["side"])

    def formula(
        self, row: int, column: int, formula: str, value: str | float | None, style: Style
    ) -> None:
        """Writes a formula, with its value for viewers that do not calculate (Protected View)."""
        shown = NO_VALUE if value is None else value
        self.sheet.write_formula(row, column, f"={formula}", self.styles[style], shown)

    def allow_numbers(
        self, top: int, left: int, bottom: int, right: int, most: float | str
    ) -> None:
        """Allows only numbers from 0 to `most` in a range."""
        rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": most}
        self.sheet.data_validation(top, left, bottom, right, rule)

    def allow_words(self, row: int, column: int, words: tuple[str, ...]) -> None:
        """Gives a cell a drop-down list."""
        rule = {"validate": "list", "source": list(words)}
        self.sheet.data_validation(row, column, row, column, rule)
