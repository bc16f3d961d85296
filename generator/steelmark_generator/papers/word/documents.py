"""A question paper and its scheme of valuation as Word files."""

from functools import partial
from string import ascii_lowercase

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.shared import Mm, Pt
from docx.table import Table, _Cell

from steelmark_generator.papers.page_fit import SMALLEST_SIZE
from steelmark_generator.papers.question_text import Data
from steelmark_generator.papers.word import layout
from steelmark_generator.papers.word.equations import element, equations
from steelmark_generator.papers.word.layout import WIDTH, add_row, label, new_table, write

_PAPER_COLUMNS = {"Q. No.": 12, "Question": WIDTH - 40, "Marks": 11, "CO": 10, "BL": 7}
_SCHEME_COLUMNS = {"Q. No.": 14, "Answer": WIDTH - 28, "Marks": 14}
_SCHEME_SIZE, _SMALL, _LONG_KEY_SIZE = 10.0, 8.5, 8.0  # points
_ROLL_BOX = 6.5  # mm
_ROWS_KEPT_TOGETHER = 20
_SIGNATORIES = ("Course teacher", "Scrutiniser", "Head of the Department")
_SHORT_OPTION = 25  # letters; options as short as this share a line


def paper_docx(data: str, size: float) -> bytes:
    """The Word file for a paper's JSON, whose PDF has type of this size."""
    size = max(size - 0.5, SMALLEST_SIZE)  # Word packs text round a figure less closely
    paper = layout.read_data(data)
    document = layout.new_document(paper, "Question paper", size)
    document.styles["Normal"].paragraph_format.line_spacing = 0.95
    _add_roll_boxes(document, paper)
    layout.add_heading(document, paper)
    line = write(document.add_paragraph(), "Instructions: ", bold=True)
    line.paragraph_format.space_before = Pt(3)
    for number, instruction in enumerate(paper["instructions"], 1):
        write(line, f"({number})\xa0" if paper["instructions"][1:] else "")
        write(write(line, instruction), " ")
    line = document.add_paragraph()
    for name, statement in (
        *paper["outcomes"],
        ("BL", f"Bloom's level: {', '.join(paper['levels'])}."),
    ):
        if statement:
            write(write(line, f"{name} ", bold=True, size=_SMALL), f"{statement} ", size=_SMALL)
    layout.add_sections(document, paper, _PAPER_COLUMNS, partial(_add_question, size=size))
    document.add_paragraph("* * * * *").alignment = ALIGN.CENTER
    return layout.document_bytes(document)


def _add_roll_boxes(document: Document, paper: Data) -> None:
    boxes = paper["roll_boxes"]
    table = new_table(document, [WIDTH - 20 - boxes * _ROLL_BOX, 20, *[_ROLL_BOX] * boxes])
    cells = add_row(table, [layout.set_name(paper), "Roll No.", *[""] * boxes], True, left=(0,))
    table.rows[0].height = Mm(6)
    for cell, sides in (cells[0], "top left bottom right"), (cells[1], "top left bottom"):
        hidden = (element(f"w:{side}", val="nil") for side in sides.split())
        cell._tc.get_or_add_tcPr().append(element("w:tcBorders", *hidden))


def _add_question(table: Table, question: Data, size: float) -> None:
    cells = add_row(table, ["", "", question["marks"], question["outcomes"], question["level"]])
    write(cells[0].paragraphs[0], label(question), bold=True)
    cell = cells[1]
    if question["figure"]:
        layout.add_figure(cell.paragraphs[0], question["figure"], size)
    write(cell.paragraphs[0], question["statement"])
    if question["data"]:
        layout.add_data(cell.add_paragraph(), question["data"])
    if question["figure"] and question["tables"]:
        below_figure = element("w:br", type="textWrapping", clear="all")
        cell.paragraphs[-1].add_run()._r.append(below_figure)
    for printed in question["tables"]:
        count = len(printed["headings"])
        width = min((_PAPER_COLUMNS["Question"] - 4) / (count + 1), 20)
        layout.add_table(cell, printed, [2 * width, *[width] * (count - 1)], _SMALL)
    if sum(len(printed["rows"]) for printed in question["tables"]) > _ROWS_KEPT_TOGETHER:
        table.rows[-1]._tr.remove(table.rows[-1]._tr.trPr)  # so that it may split
    options = question["options"]
    is_short = all(sum(len(span[0]) for span in option) <= _SHORT_OPTION for option in options)
    for letter, option in zip(ascii_lowercase, options, strict=False):
        line = cell.paragraphs[-1] if is_short and letter != "a" else cell.add_paragraph()
        write(write(write(line, f"({letter})\xa0"), option), "\u2003\u2003")


def scheme_docx(data: str) -> bytes:
    """The Word file for a scheme's JSON."""
    paper = layout.read_data(data)
    document = layout.new_document(paper, "Scheme of valuation", _SCHEME_SIZE)
    title = ", ".join(filter(None, ["Scheme of Valuation", layout.set_name(paper)]))
    layout.add_heading(document, paper, title)
    _add_key(document, paper)
    document.add_paragraph(paper["on_valuing"]).paragraph_format.page_break_before = True
    layout.add_sections(document, paper, _SCHEME_COLUMNS, _add_answer)
    line = document.add_paragraph(("\u2003" * 8).join(_SIGNATORIES))
    line.alignment, line.paragraph_format.space_before = ALIGN.CENTER, Mm(16)
    return layout.document_bytes(document)


def _add_key(document: Document, paper: Data) -> None:
    offers = (offer for section in paper["sections"] for offer in section["offers"])
    questions = [question for offer in offers for choice in offer for question in choice]
    style = document.styles.add_style("Key", WD_STYLE_TYPE.PARAGRAPH)
    style.base_style = document.styles["Normal"]
    style.font.size = Pt(_SCHEME_SIZE if len(questions) <= _ROWS_KEPT_TOGETHER else _LONG_KEY_SIZE)
    write(document.add_paragraph(), "Key", bold=True, size=11).paragraph_format.space_before = Pt(5)
    table = new_table(document, list(_SCHEME_COLUMNS.values()))
    layout.add_column_headings(table, list(_SCHEME_COLUMNS))
    for question in questions:
        for cell in add_row(table, [label(question), question["summary"], question["marks"]]):
            cell.paragraphs[0].style = style


def _add_answer(table: Table, answer: Data) -> None:
    if "key" in answer:
        cell = add_row(table, [label(answer), answer["summary"], answer["marks"]], bold=True)[1]
        _add_citation(cell, answer["clause"])
        write(cell.add_paragraph(), answer["why"], size=_SMALL)
        return
    cells = add_row(table, [label(answer), "", f"{answer['outcomes']} {answer['level']}"], True)
    if answer["figure"]:
        layout.add_figure(cells[1].paragraphs[0], answer["figure"], _SCHEME_SIZE)
    write(cells[1].paragraphs[0], answer["title"], bold=True)
    _add_citation(cells[1], answer["clause"])
    for line in answer["data"]:
        layout.add_data(cells[1].add_paragraph(), [line])
    if answer["note"]:
        write(cells[1].add_paragraph(), answer["note"], size=_SMALL)
    layout.keep_with_next(cells, "FAFAFA")
    for point in answer["points"]:
        cell = add_row(table, ["", "", point["marks"]])[1]
        for step in point["steps"]:
            _add_step(cell, step)
        cell._tc.remove(cell.paragraphs[0]._p)
    for drawing in answer["drawings"]:
        cell = add_row(table, ["", "", ""])[1]
        write(cell.paragraphs[0], drawing["title"], bold=True)
        layout.add_drawing(cell.add_paragraph(), drawing["svg"], drawing["title"])
        write(cell.add_paragraph(), drawing["remark"], size=_SMALL)
    total = add_row(table, ["", "Total", answer["marks"]], bold=True)[1]
    total.paragraphs[0].alignment = ALIGN.RIGHT


def _add_citation(cell: _Cell, clause: str) -> None:
    write(cell.paragraphs[-1], clause and f"  [{clause}]", italic=True, size=_SMALL)


def _add_step(cell: _Cell, step: Data) -> None:
    if step["part"]:
        write(cell.add_paragraph(), step["part"], bold=True)
    write(cell.add_paragraph(), step["asks"])
    _add_citation(cell, step["clause"])
    first_indented = len(cell.paragraphs)
    for line in step["lines"]:
        if line["about"]:
            write(cell.add_paragraph(), line["about"], size=_SMALL)
        for pieces in filter(None, (line["facts"], line["equation"])):
            paragraph = cell.add_paragraph()
            for equation in equations(pieces):
                paragraph._p.append(equation)
                paragraph.add_run("\u2003")
    if step["accept"]:
        write(cell.add_paragraph(), step["accept"], size=_SMALL)
    for paragraph in cell.paragraphs[first_indented:]:
        paragraph.paragraph_format.left_indent = Mm(5)
    if trials := step["trials"]:
        figures = len(trials["headings"]) - 2
        widths = [24, *[11.5] * figures, _SCHEME_COLUMNS["Answer"] - 27 - 11.5 * figures]
        layout.add_table(cell, trials, widths, _SMALL)
