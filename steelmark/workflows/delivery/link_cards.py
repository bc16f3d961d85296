"""Link cards to cut out, each with one student's link as a QR code. They are secret."""

import io
import json
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.records.links import Links, make, stored, unless_copied
from steelmark_generator.assignment.issued import Issued


def link_cards_pdf(issued: Issued, links: Links) -> bytes:
    """Returns the link cards of the whole class as a PDF."""
    from steelmark_generator.render.pdf import typeset

    cards = [
        {
            "roll": student.roll,
            "name": student.name,
            "code": links.tokens[student.id],
            "qr": _qr_svg(links.of(student.id)),
        }
        for student in issued.students
    ]
    data = {"title": issued.heading.title, "url": links.url, "cards": cards}
    return typeset("sheets/link-cards.typ", json.dumps(data, ensure_ascii=False))


def write_link_cards(folder: Path, links: Links) -> Path:
    """Writes the class's link cards to links.pdf, and returns its path."""
    store = Store(folder)
    with plain_file_errors():
        store.write(store.link_cards_file, link_cards_pdf(store.issued(), links))
    return store.link_cards_file


def refresh_link_cards(store: Store) -> None:
    """Once links have been made, gives new students theirs, and writes any links.pdf again."""
    if unless_copied(stored(store), store, store.issued()).tokens:
        links = make(store.root)
        if store.link_cards_file.exists():
            write_link_cards(store.root, links)


def _qr_svg(link: str) -> str:
    import segno

    code = segno.make_qr(link, error="m")
    code.save(file := io.BytesIO(), kind="svg", omitsize=True, xmldecl=False, nl=False)
    return file.getvalue().decode()
