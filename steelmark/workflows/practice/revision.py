"""`practice --site` and `--booklet`: revision material for students without steelmark."""

from pathlib import Path

from markupsafe import Markup

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter
from steelmark.workflows.practice.scope import slug
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.formula_sheet import constants
from steelmark_generator.render.html import render
from steelmark_generator.render.pdf import typeset
from steelmark_grader.practice.booklet import booklet_data
from steelmark_grader.practice.revision import TopicRevision
from steelmark_grader.practice.rounds import PracticeScope

_GENERATOR_TAG = b'<meta name="generator" content="steelmark">'
_COURSE = "Revision for IS 800:2007"


def _topics(scope: PracticeScope, seed: int) -> list[TopicRevision]:
    parts = scope.by_topic().values() if len(scope.problems) > 1 else [scope]
    return [TopicRevision(part, seed) for part in parts]


def _booklet(scope: PracticeScope, seed: int) -> bytes:
    return typeset("practice/booklet.typ", booklet_data(scope.title, _topics(scope, seed)))


def write_booklet(scope: PracticeScope, seed: int, path: Path) -> None:
    """Writes the revision booklet as a PDF."""
    if path.suffix.casefold() != ".pdf":
        raise SteelmarkError(f"{path}: the booklet is a PDF. Give a name that ends in .pdf.")
    with plain_file_errors():
        Store(path.parent, is_public=True).write(path, _booklet(scope, seed))


def write_site(
    scope: PracticeScope, seed: int, folder: Path, track: ProgressReporter
) -> list[Path]:
    """Returns the index, then the pages. Each page works alone, with no script."""
    topics = {slug(topic.scope.title): topic for topic in _topics(scope, seed)}
    pages = {f"{name}.html": (topic.scope.title, [name]) for name, topic in topics.items()}
    if len(topics) > 1:
        pages["all-topics.html"] = "All topics", list(topics)
    paths = [folder / name for name in ("index.html", *pages)]
    _refuse_to_overwrite(folder, paths)
    bodies = {
        name: Markup(
            render("practice/topic.html", topic=topics[name], name=name, constants=constants())
        )
        for name in track(list(topics), "Writing pages")
    }
    files = {
        file: render(
            "practice/site.html",
            heading={"title": title, "course": _COURSE},
            topics=[(topics[name].scope.title, bodies[name]) for name in names],
        ).encode()
        for file, (title, names) in pages.items()
    }
    files["booklet.pdf"] = _booklet(scope, seed)
    titles = [*(title for title, _ in pages.values()), "Revision booklet (PDF)"]
    links = [(file, title, len(files[file])) for file, title in zip(files, titles, strict=True)]
    heading = {"title": scope.title, "course": _COURSE}
    index = render("practice/index.html", heading=heading, links=links).encode()
    with plain_file_errors():
        for file, content in {"index.html": index, **files}.items():
            Store(folder, is_public=True).write(folder / file, content)
    return paths


def _refuse_to_overwrite(folder: Path, pages: list[Path]) -> None:
    with plain_file_errors():
        if folder.is_file():
            raise SteelmarkError(f"{folder} is a file. Name a folder for the site.")
        foreign_files = [
            path for path in pages if path.exists() and _GENERATOR_TAG not in path.read_bytes()
        ]
        if (folder / "booklet.pdf").exists() and not pages[0].exists():
            foreign_files.append(folder / "booklet.pdf")
    if foreign_files:
        raise SteelmarkError(
            f"{foreign_files[0]} is not part of a practice site. Name another folder."
        )
