"""Downloads. Only pages that steelmark wrote, and pictures, open in the browser."""

import re
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import urlencode

from flask import abort, make_response, send_file, send_from_directory
from werkzeug import Response

from steelmark.web.lecturer import ASSIGNMENT
from steelmark.web.page_wording import html_for_page
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import file_stem
from steelmark.workflows.marking.attached_pictures import BROWSER_TYPES
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.records.earlier_paths import require_answer

_DOWNLOADABLE = re.compile(r"(sheets|key|results|viva|submissions)(/[^./\\][^/\\]*)+|links\.pdf")
_GENERATED_PAGE = re.compile(r"(results/report|(results/feedback|key)/[^/]+)\.html")
_RELATIVE_LINK = re.compile(r'\b(?:href|src)="(?![/#])[^":#]+(?=["#])')


def download_name(folder: Path, name: str) -> str:
    """Returns a file's name with its assignment's or paper's title in front."""
    stems = {item.path: file_stem(item.title) for item in site().course.items()}
    stem = stems.get(folder, "")
    is_distinct = stem and list(stems.values()).count(stem) == 1
    parts = re.sub(r"^(results|submissions)/", "", name).split("/")
    return "-".join([stem if is_distinct else folder.name, *parts])


def download(folder: Path, path: str) -> Response:
    """Sends a file as a download with no type, so that it can never run as a page or a script."""
    return send_from_directory(
        folder,
        path,
        mimetype="application/octet-stream",
        as_attachment=True,
        download_name=download_name(folder, path),
    )


def _generated_page(path: Path) -> Response:
    """Returns a page that steelmark wrote, with links that stay in this course."""
    document = path.read_text(encoding="utf-8", errors="replace")
    if path.name == "report.html":
        document = html_for_page(document, site().served_root)
    if site().has_other_courses:
        query = urlencode({"course": site().course_name})
        document = _RELATIVE_LINK.sub(lambda link: f"{link[0]}?{query}", document)
    return make_response(document)


@lecturer.get(f"{ASSIGNMENT}/files/<path:path>")
def file(name: str, path: str) -> Response:
    """Sends one file of an assignment, bringing the results up to date first."""
    folder = site().folder(name)
    if not _DOWNLOADABLE.fullmatch(path):
        abort(404)
    if path.casefold().startswith("results/") and folder.is_issued:
        bring_up_to_date(folder.store, folder.issued(), site().runner)
        if not _GENERATED_PAGE.fullmatch(path):
            require_answer(folder.store)
    if _GENERATED_PAGE.fullmatch(path) and (folder.path / path).is_file():
        return _generated_page(folder.path / path)
    if mimetype := BROWSER_TYPES.get(Path(path).suffix.lower()):
        return send_from_directory(folder.path, path, mimetype=mimetype)
    return download(folder.path, path)


@lecturer.get(f"{ASSIGNMENT}/<any(sheets, feedback):what>.zip")
def bundle(name: str, what: str) -> Response:
    """Sends all sheets, or all feedback, as a zip."""
    store = site().folder(name).store
    folder = store.sheets if what == "sheets" else store.results / "feedback"
    packed = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    with store.locked(), zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        if what == "feedback":
            issued = store.issued()
            marked = CurrentResults(store, issued, runner=site().runner)
            require_answer(store)
            marked.send_to(issued.students)
        for path in sorted(folder.glob("[!.]*")):
            if path.name not in ("all.pdf", store.spare_sheets_file.name):
                archive.write(path, path.name)
    packed.seek(0)
    return send_file(
        packed,
        "application/zip",
        as_attachment=True,
        download_name=download_name(store.root, f"{what}.zip"),
    )
