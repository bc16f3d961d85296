"""Issued sheets filled in with generated handwriting, and saved as a copier or a phone would."""

import numpy as np
from support import key_of, keys

from steelmark.storage.store import Store
from steelmark.workflows.records.layouts import stored_layouts
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.scans.filled_sheets import filled_page, pdf_of
from steelmark_grader.scans.images import jpeg


def right_answers(folder, roll):
    """The key as a student would write it, by question and step."""
    return {
        question: {
            step: value if isinstance(value, str) else f"{float(f'{value:.4g}'):g}"
            for step, value in key_of(key).items()
            if value is not None
        }
        for question, key in keys(folder)[roll].items()
    }


def layout_of(folder, roll):
    issued = Store(folder).issued()
    code = issued.sheet_of(StudentDirectory(issued).student_with(roll)).code
    return stored_layouts(Store(folder)).of_sheet(code)[-1]


def written_pages(folder, roll, changes=None, seed=1):
    """Each page with boxes, filled in rightly but for `changes` to Q1. An empty text is a blank."""
    answers, layout = right_answers(folder, roll), layout_of(folder, roll)
    answers["Q1"] |= changes or {}
    sheet, random = folder / "sheets" / f"{roll}.pdf", np.random.default_rng(seed)
    return [filled_page(sheet, layout, n, answers, random) for n in layout.pages_with_boxes]


def save_scan(path, pages):
    """Saves the pages as a PDF, or one page as a JPEG."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pdf_of(map(jpeg, pages)) if path.suffix == ".pdf" else jpeg(*pages))
    return path
