"""Slips to cut out, each with one student's link as a QR code. They are kept out of `sheets`."""

import io
import json
from collections.abc import Sequence
from pathlib import Path

import segno

from generator.issued import Issued, Student
from generator.render.press import typeset
from steelmark.store import Store, plain_file_errors
from steelmark.workflows.links import Links


def slips_pdf(issued: Issued, links: Links, students: Sequence[Student] = ()) -> bytes:
    """For the whole class, unless some are named."""
    slips = [
        {
            "roll": one.roll,
            "name": one.name,
            "code": links.tokens[one.roll],
            "qr": _qr(links.of(one.roll)),
        }
        for one in students or issued.students
    ]
    data = {"title": issued.heading.title, "url": links.url, "slips": slips}
    return typeset("link-slips.typ", json.dumps(data, ensure_ascii=False))


def write_slips(folder: Path, links: Links) -> Path:
    store = Store(folder)
    with plain_file_errors():
        store.write(store.slips_file, slips_pdf(store.issued(), links))
    return store.slips_file


def _qr(link: str) -> str:
    code = segno.make_qr(link, error="m")
    code.save(file := io.BytesIO(), kind="svg", omitsize=True, xmldecl=False, nl=False)
    return file.getvalue().decode()
