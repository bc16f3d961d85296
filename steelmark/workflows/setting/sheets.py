"""Writes the sheets and the key of everyone issued, leaving unchanged sheets untouched."""

import json
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import Workers
from steelmark.workflows.common.progress import ProgressReporter
from steelmark.workflows.records.layouts import LayoutRecord
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import FORMAT
from steelmark_generator.render.layout import SheetLayout, boxes_json
from steelmark_generator.render.student_documents import StudentDocuments

# Sheets in one Typst run share their layout work and fonts, but its memory grows with the run.
_QUESTIONS_IN_A_RUN = 50
_QUESTION_HEADING = re.compile(rb"<h2[^>]*><span>(Q\d+)\. ")


class _StudentFiles(NamedTuple):
    key_html: str
    key_json: str
    sheet: dict[str, bytes]  # by suffix; empty if the sheet is to be left alone
    layout: SheetLayout | None  # of the PDF
    run_pdf: bytes  # the whole run's part of all.pdf; empty for all but its first student


def write_sheets(
    store: Store,
    issued: Issued,
    pdf: bool,
    track: ProgressReporter,
    workers: Workers,
    only: Collection[str] | None = None,
) -> None:
    """Writes the class's sheets and keys. With `only`, other rolls' sheets are left alone."""
    _move_unused_files(store, issued)
    size = max(_QUESTIONS_IN_A_RUN // len(issued.questions), 1)
    runs = [issued.students[start : start + size] for start in range(0, len(issued.students), size)]
    rendered = workers.map(
        workers.prepared(partial(_render_students, pdf, only), store, issued), runs
    )
    layouts: list[SheetLayout] = []
    parts = _write_students(
        store, issued, _with_layouts_recorded(store, rendered, layouts), pdf, track
    )
    if not pdf:
        deque(parts, maxlen=0)  # the files are written as it is read
        return
    from steelmark_generator.render.pdf import join_pdfs

    with store.writing(store.sheets / "all.pdf") as file:
        join_pdfs(parts, file)
    layouts += _write_spares(store, issued, size)
    store.write(store.sheets / "boxes.json", boxes_json(layouts))


def _write_spares(store: Store, issued: Issued, size: int) -> list[SheetLayout]:
    """Writes the unmatched spare sheets as one PDF, and returns their layouts."""
    from steelmark_generator.render.pdf import join_pdfs
    from steelmark_generator.render.printed_sheets import print_sheets

    if not issued.spares:
        store.remove_output(store.spare_sheets_file)
        return []
    spares = [StudentDocuments.for_spare(issued, spare) for spare in issued.spares]
    runs = [print_sheets(spares[start : start + size]) for start in range(0, len(spares), size)]
    layouts = [sheet.layout for run in runs for sheet in run.sheets]
    LayoutRecord(store).add(layouts)
    with store.writing(store.spare_sheets_file) as file:
        join_pdfs((run.whole for run in runs), file)
    return layouts


def write_key(store: Store, issued: Issued, track: ProgressReporter) -> None:
    """Writes the key for the whole class, and leaves the sheets alone."""
    write_sheets(store, issued, False, track, Workers(), only=())


def font_warnings(issued: Issued) -> list[str]:
    """Returns a warning for each name or heading that no installed font can print."""
    from steelmark_generator.render.fonts import unprintable

    texts = {f"the name of {student.roll}": student.name for student in issued.students}
    texts |= {f"the {key}": text for key, text in issued.heading.model_dump().items()}
    texts["the college"] = issued.letterhead.college
    texts["the department"] = issued.letterhead.department
    failing = unprintable(texts.values())
    return [
        f"no font on this computer can print {what} in the PDFs. Install the Noto Sans font of "
        "its script, delete the PDFs and generate again; or write it in English letters."
        for what, text in texts.items()
        if text in failing
    ]


def _render_students(
    pdf: bool, only: Collection[str] | None, issued: Issued, students: list[Student]
) -> list[_StudentFiles]:
    all_documents = [StudentDocuments(issued, student) for student in students]
    printed, rendered = None, []
    if pdf:
        from steelmark_generator.render.printed_sheets import print_sheets

        printed = print_sheets(all_documents)
    for number, documents in enumerate(all_documents):
        sheet = {}
        if only is None or documents.student.roll in only:
            sheet["html"] = documents.sheet_html().encode()
            sheet |= {"csv": documents.sheet_csv(), "xlsx": documents.sheet_xlsx()}
        layout, run_pdf = None, printed.whole if printed and not number else b""
        if printed:
            sheet["pdf"], layout = printed.sheets[number]
        key_json = json.dumps(documents.key_json())
        rendered.append(_StudentFiles(documents.key_html(), key_json, sheet, layout, run_pdf))
    return rendered


def _with_layouts_recorded(
    store: Store, runs: Iterable[list[_StudentFiles]], layouts: list[SheetLayout]
) -> Iterator[_StudentFiles]:
    """Yields each student's files once their layout is stored, and adds it to `layouts`."""
    record = LayoutRecord(store)
    for run in runs:
        record.add(new := [files.layout for files in run if files.layout])
        layouts += new
        yield from run


def _write_students(
    store: Store,
    issued: Issued,
    rendered: Iterable[_StudentFiles],
    pdf: bool,
    track: ProgressReporter,
) -> Iterator[bytes]:
    """Writes each student's files, and yields the runs that make up all.pdf."""
    with store.writing(store.key / "key.json") as key:
        key.write(f'{{"format": {FORMAT}, "students": ['.encode())
        students = track(issued.students, "Writing papers")
        for number, (student, files) in enumerate(zip(students, rendered, strict=True)):
            if html := files.sheet.get("html"):
                _move_outdated_sheet(store, issued, student)
                _write_page(store, student, html, pdf)
            if files.layout:
                _remove_if_laid_out_differently(store, student, files.layout)
            for suffix, data in files.sheet.items():
                # Someone may have filled it in where it lies.
                if not (path := _sheet_file(store, student, suffix)).exists():
                    store.write(path, data)
            store.write(store.key / f"{student.file}.html", files.key_html)
            key.write(f"{',' if number else ''}\n{files.key_json}".encode())
            if files.run_pdf:
                yield files.run_pdf
        key.write(b"\n]}\n")


def _sheet_file(store: Store, student: Student, suffix: str) -> Path:
    return store.sheets / f"{student.file}.{suffix}"


def _remove_if_laid_out_differently(store: Store, student: Student, layout: SheetLayout) -> None:
    """Removes a PDF that boxes.json would not describe, such as one from an earlier version."""
    path = _sheet_file(store, student, "pdf")
    if path.is_file() and layout.keyword.encode() not in path.read_bytes():
        store.remove_output(path)


def _move_outdated_sheet(store: Store, issued: Issued, student: Student) -> None:
    """Moves away the files of a withdrawn sheet, or of one with other questions.

    They are kept, since one may have been filled in.
    """
    page = _sheet_file(store, student, "html")
    for old in [*issued.former_sheets(student), *issued.spares]:
        if page.exists() and f'data-code="{old.code}"'.encode() in page.read_bytes():
            _move_to_withdrawn(store, student.file, old.code)
    printed = set(_QUESTION_HEADING.findall(page.read_bytes())) if page.exists() else set()
    if printed and printed != {name.encode() for name in issued.questions}:
        _move_to_withdrawn(store, student.file, issued.sheet_of(student).code)


def _move_unused_files(store: Store, issued: Issued) -> None:
    """Takes away the files of withdrawn students, and those under a corrected roll number."""
    for student in issued.everyone:
        is_withdrawn = student.roll in issued.withdrawn_rolls
        for file in student.files if is_withdrawn else student.files[1:]:
            _move_to_withdrawn(store, file, issued.sheet_of(student).code)
            store.discard(store.key / f"{file}.html")


def _move_to_withdrawn(store: Store, file: str, code: str) -> None:
    # The page goes last, so that after a crash the next `generate` finishes the job.
    for suffix in ("csv", "xlsx", "pdf", "html"):
        if (path := store.sheets / f"{file}.{suffix}").exists():
            target, data = store.withdrawn / f"{file}-{code}.{suffix}", path.read_bytes()
            while target.exists() and target.read_bytes() != data:  # withdrawn a second time
                target = target.with_stem(f"{target.stem}-again")
            store.write(target, data)
            store.discard(path)


def _write_page(store: Store, student: Student, html: bytes, pdf: bool) -> None:
    """Writes a sheet's web page if it has changed, and removes the PDFs that it outdates."""
    page = _sheet_file(store, student, "html")
    if not (page.exists() and page.read_bytes() == html):
        store.remove_output(_sheet_file(store, student, "pdf"))
        if not pdf:  # otherwise it stays until the new one is whole
            store.remove_output(store.sheets / "all.pdf")
            store.remove_output(store.spare_sheets_file)
        store.write(page, html)
