"""Makes PDFs with Typst, splits a batch of sheets by student, and joins batches."""

import io
import json
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import pikepdf
import typst

from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.fonts import fonts_for
from steelmark_generator.render.geometry import typst_layout

_QPDF_JOIN_OPTIONS = (
    "--empty",
    "--deterministic-id",
    "--keep-files-open=n",
    "--remove-unreferenced-resources=no",
)


def typeset(template: str, sheets: str, tagged: bool = False) -> bytes:
    """The PDF that a Typst template makes from the JSON in `sheets`."""
    return compile_template(template, sheets, tagged)[0]


def compile_template(
    template: str, sheets: str, tagged: bool = False
) -> tuple[bytes, typst.Compiler]:
    """What `typeset` returns, and the compiler, which can be asked where things were printed."""
    fonts, families = fonts_for(sheets)
    templates = data_folder("templates")
    inputs = {"sheets": sheets, "fonts": families, "geometry": json.dumps(typst_layout())}
    compiler = typst.Compiler(
        templates / template, root=templates, font_paths=fonts, sys_inputs=inputs
    )
    pdf = compiler.compile(format="pdf", timestamp=0, pdf_tags=tagged)
    assert isinstance(pdf, bytes)
    return pdf, compiler


def _bookmarks(pdf: pikepdf.Pdf) -> list[tuple[str, int]]:
    numbers = {page.obj.objgen: number for number, page in enumerate(pdf.pages)}
    found = []
    for item in pdf.open_outline().root:
        assert isinstance(item.destination, pikepdf.Array)
        found.append((item.title, numbers[item.destination[0].objgen]))
    return found


def _save(pdf: pikepdf.Pdf, file: BinaryIO) -> None:
    pdf.save(file, deterministic_id=True, min_version="1.7")


def pdf_bytes(pdf: pikepdf.Pdf) -> bytes:
    """The PDF as it is saved. The same content always gives the same bytes."""
    _save(pdf, file := io.BytesIO())
    return file.getvalue()


def pages_by_bookmark(pdf: pikepdf.Pdf) -> list[range]:
    """For each bookmark, the indexes of the pages from it up to the next."""
    starts = [page for _, page in _bookmarks(pdf)]
    return [range(start, end) for start, end in pairwise([*starts, len(pdf.pages)])]


def pages_as_pdf(pages: Iterable[pikepdf.Page], keywords: str = "") -> bytes:
    """A PDF of only these pages, with any keywords in its properties."""
    with pikepdf.new() as pdf:
        pdf.pages.extend(pages)
        if keywords:
            pdf.docinfo["/Keywords"] = keywords
        return pdf_bytes(pdf)


def split_at_bookmarks(data: bytes) -> list[bytes]:
    """A PDF for each bookmark of this one."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return [pages_as_pdf(pdf.pages[part.start : part.stop]) for part in pages_by_bookmark(pdf)]


def join_pdfs(parts: Iterable[bytes], file: BinaryIO) -> None:
    """Writes the PDFs to `file` as one. They are joined on disk, to save memory."""
    with TemporaryDirectory() as scratch:
        paths, bookmarks, pages = [], [], 0
        for number, part in enumerate(parts):
            paths.append(Path(scratch, f"{number}.pdf"))
            paths[-1].write_bytes(part)
            with pikepdf.open(io.BytesIO(part)) as pdf:
                bookmarks += [(title, pages + page) for title, page in _bookmarks(pdf)]
                pages += len(pdf.pages)
        joined = Path(scratch, "joined.pdf")
        pikepdf.Job(
            ["qpdf", *_QPDF_JOIN_OPTIONS, "--pages", *map(str, paths), "--", str(joined)]
        ).run()
        with pikepdf.open(joined) as whole:
            targets = [page.obj for page in whole.pages]
            with whole.open_outline() as outline:
                outline.root[:] = [
                    pikepdf.OutlineItem(title, pikepdf.Array([targets[page], pikepdf.Name.Fit]))
                    for title, page in bookmarks
                ]
            _save(whole, file)
