"""What a paper and its scheme share in Word: the page, the heading, text, tables and figures."""

import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.enum.text import WD_TAB_ALIGNMENT as TAB
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph

from steelmark_generator.assignment.letterhead import Logo
from steelmark_generator.papers.figures import paper_figure
from steelmark_generator.papers.question_text import Data
from steelmark_generator.papers.word.equations import element

WIDTH = 184.0  # mm between the margins
Spans = Iterable[Sequence[Any]]  # each is text, its subscript, and whether it is a symbol
_DRAWING_WIDTH = 125  # mm
_FIGURE_MM_PER_POINT = 8.8  # as in the PDF
_LOGO_WIDTH, _LOGO_HEIGHT, _GAP = 24, 16, 3  # mm
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read_data(data: str) -> Data:
    """The JSON of a paper or scheme, without the control characters that XML cannot hold."""

    def cleaned(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: cleaned(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(cleaned, value))
        return _NOT_IN_XML.sub("", value) if isinstance(value, str) else value

    return dict(cleaned(json.loads(data)))


def new_document(paper: Data, kind: str, size: float) -> Document:
    """An empty A4 document in type of this size, with numbered pages."""
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = (
        f"{paper['title']}: {kind}"[:255],
        "",
        "",
    )
    properties.created = properties.modified = datetime.now(UTC)
    for mode in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")  # or Word opens the file in its compatibility mode
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Times New Roman", Pt(size)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(0), 1.0
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - WIDTH) / 2)
    page.top_margin, page.bottom_margin, page.footer_distance = Mm(11), Mm(15), Mm(8)
    footer = page.footer.paragraphs[0]
    footer.alignment = ALIGN.CENTER
    footer.add_run(" · ".join(filter(None, [paper["code"], set_name(paper), kind, "Page "])))
    for field, after in ("PAGE", " of "), ("NUMPAGES", ""):
        footer._p.append(element("w:fldSimple", footer.add_run("1")._r, instr=field))
        footer.add_run(after)
    return document


def document_bytes(document: Document) -> bytes:
    """The bytes of the document's file."""
    document.save(file := io.BytesIO())
    return file.getvalue()


def set_name(paper: Data) -> str:
    """Words such as "Set A"; empty if there is only one set."""
    return f"Set {paper['set']}" if paper["set"] else ""


def write(
    paragraph: Paragraph,
    text: str | Spans,
    bold: bool = False,
    italic: bool = False,
    size: float = 0,
) -> Paragraph:
    """Adds plain text, or text with symbols, to the paragraph and returns it."""
    spans: Spans = [(text, "", False)] if isinstance(text, str) else text
    for letters, subscript, is_symbol in spans:
        for part, is_subscript in filter(itemgetter(0), [(letters, False), (subscript, True)]):
            run = paragraph.add_run(part)
            run.bold, run.font.subscript = bold or None, is_subscript or None
            run.italic = italic or (is_symbol and not is_subscript) or None
            run.font.size = Pt(size) if size else None
    return paragraph


def new_table(parent: Document | _Cell, widths: Sequence[float], padding: int = 15) -> Table:
    """A ruled table with no rows yet, and columns of these widths in mm."""
    table = parent.add_table(0, len(widths))
    table.style, table.autofit = "Table Grid", False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    sides = {"top": padding, "left": 60, "bottom": padding, "right": 60}
    margins = (element(f"w:{side}", w=twips, type="dxa") for side, twips in sides.items())
    table._tbl.tblPr.insert_element_before(element("w:tblCellMar", *margins), "w:tblLook")
    return table


def _new_row(table: Table) -> Sequence[_Cell]:
    row: _Row = table.add_row()  # type: ignore[no-untyped-call]
    row._tr.get_or_add_trPr().append(element("w:cantSplit"))
    return row.cells


def add_row(
    table: Table, texts: Sequence[str | Spans], bold: bool = False, left: Sequence[int] = (1,)
) -> Sequence[_Cell]:
    """Adds a row that stays on one page, and returns its cells. All but `left` are centred."""
    cells = _new_row(table)
    for place, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        paragraph = write(cell.paragraphs[0], text, bold)
        paragraph.alignment = ALIGN.LEFT if place in left else ALIGN.CENTER
    return cells


def keep_with_next(cells: Iterable[_Cell], shade: str = "") -> None:
    """Keeps a row on the page of the row below it, and shades it with this colour."""
    for cell in cells:
        for paragraph in cell.paragraphs:
            paragraph.paragraph_format.keep_with_next = True
        if shade:
            cell._tc.get_or_add_tcPr().append(element("w:shd", val="clear", fill=shade))


def add_column_headings(table: Table, headings: Sequence[str]) -> None:
    """Adds a shaded row of headings in small type."""
    cells = add_row(table, [""] * len(headings))
    for cell, heading in zip(cells, headings, strict=True):
        write(cell.paragraphs[0], heading, bold=True, size=8)
    keep_with_next(cells, "EBEBEB")


def add_heading(document: Document, paper: Data, *more: str) -> None:
    """Adds the college, the title, any `more` lines, and the table of course, date and marks."""
    lines = [(paper["college"].upper(), 14), (paper["department"], 11), (paper["title"], 12)]
    paragraphs = [
        write(document.add_paragraph(), text, bold=size > 11, size=size)
        for text, size in (*lines, *((line, 12) for line in more))
        if text
    ]
    for line in paragraphs:
        line.alignment, line.paragraph_format.space_after = ALIGN.CENTER, Pt(2)
    if paper["logo_picture"]:
        logo = Logo(**paper["logo_picture"])
        width = min(_LOGO_WIDTH, _LOGO_HEIGHT * logo.width / logo.height)
        _add_floating_picture(paragraphs[0], logo.png, width, "left", "The college's logo")
        for line in paragraphs:
            style = line.paragraph_format
            style.left_indent = style.right_indent = Mm(width + _GAP)
        paragraphs[-1].paragraph_format.space_after = Pt(2 + 15 * max(3 - len(paragraphs), 0))
    table = new_table(document, (WIDTH - 88, 42, 46))
    rows = (
        {"Course": "course", "Code": "code", "Semester": "semester"},
        {"Date": "date", "Duration": "duration", "Maximum marks": "marks"},
    )
    for row in rows:
        for cell, (label, field) in zip(_new_row(table), row.items(), strict=True):
            write(write(cell.paragraphs[0], f"{label}: ", bold=True), paper[field])


def add_sections(
    document: Document,
    paper: Data,
    columns: dict[str, float],
    add_question: Callable[[Table, Data], None],
) -> None:
    """Adds each part of the paper as a table, whose columns have these headings and widths."""
    for section in paper["sections"]:
        line = document.add_paragraph()
        write(line, section["title"] and f"{section['title'].upper()}   ", bold=True)
        write(write(line, section["rubric"], italic=True), f"\t({section['sum']})")
        style = line.paragraph_format
        style.tab_stops.add_tab_stop(Mm(WIDTH), TAB.RIGHT)
        style.space_before, style.space_after, style.keep_with_next = Pt(5), Pt(2), True
        table = new_table(document, list(columns.values()))
        add_column_headings(table, list(columns))
        for offer in section["offers"]:
            for place, alternative in enumerate(offer):
                if place:
                    cells = add_row(table, ["OR", *[""] * (len(columns) - 1)], bold=True)
                    keep_with_next([cells[0].merge(cells[-1])])
                for question in alternative:
                    add_question(table, question)


def label(question: Data) -> str:
    """A question's number as printed, such as "6 (b)"."""
    letter = question["letter"]
    return f"{question['number']}\xa0({letter})" if letter else f"{question['number']}."


def add_data(paragraph: Paragraph, lines: Iterable[Data]) -> None:
    """Adds a question's data to the paragraph, each line after its label."""
    for line in lines:
        write(paragraph, f"{line['label']}: ", bold=True)
        for place, (symbol, value) in enumerate(line["data"], 1):
            sign, end = "\xa0=" if symbol[2] else ":", "," if place < len(line["data"]) else "."
            write(write(paragraph, [symbol]), f"{sign} {value}".replace(" ", "\xa0") + f"{end} ")


def add_table(cell: _Cell, data: Data, widths: Sequence[float], size: float) -> None:
    """Adds a titled table of values within a cell."""
    write(cell.add_paragraph(), data["title"], italic=True, size=size)
    table = new_table(cell, widths, padding=0)
    headings = [[symbol, (f" {unit}", "", False)] for symbol, unit in data["headings"]]
    for row in (headings, *data["rows"]):
        for place, text in zip(_new_row(table), row, strict=True):
            write(place.paragraphs[0], text, size=size).paragraph_format.line_spacing = Pt(size + 1)
    cell.paragraphs[-1].paragraph_format.line_spacing = Pt(2)  # Word ends a cell with a paragraph


def add_figure(paragraph: Paragraph, svg: str, size: float) -> None:
    """Adds the figure at the right of the paragraph, with the text running round it."""
    figure = paper_figure(svg)
    width = figure.crop[2] * size * _FIGURE_MM_PER_POINT
    _add_floating_picture(paragraph, figure.png, width, "right", "Figure for this question")


def add_drawing(paragraph: Paragraph, svg: str, description: str) -> None:
    """Adds a solution's drawing in the middle of a paragraph of its own."""
    figure = paper_figure(svg)
    width = Mm(figure.crop[2] * _DRAWING_WIDTH)
    picture = paragraph.add_run().add_picture(io.BytesIO(figure.png), width)
    picture._inline.docPr.set("descr", description)
    paragraph.alignment = ALIGN.CENTER
    paragraph.paragraph_format.line_spacing = 1.0
    paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Mm(2)


def _add_floating_picture(
    paragraph: Paragraph, png: bytes, width: float, side: str, description: str
) -> None:
    """Adds a picture of this width in mm, which floats at the left or right of the paragraph."""
    inline = paragraph.add_run().add_picture(io.BytesIO(png), Mm(width))._inline
    extent, name, *picture = inline
    name.set("descr", description)
    align, offset = element("wp:align"), element("wp:posOffset")
    align.text, offset.text = side, "0"
    anchor = element(
        "wp:anchor",
        element("wp:simplePos", x=0, y=0),
        element("wp:positionH", align, relativeFrom="column"),
        element("wp:positionV", offset, relativeFrom="paragraph"),
        extent,
        element("wp:wrapSquare", wrapText="largest"),
        name,
        *picture,
        **dict.fromkeys(["distT", "distB", "simplePos", "behindDoc", "locked"], 0),
        distL=Mm(_GAP),
        distR=Mm(_GAP),
        relativeHeight=1,
        layoutInCell=1,
        allowOverlap=0,
    )
    inline.getparent().replace(inline, anchor)
