"""`register`: work out the internal marks of a course, and write them for signing."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from steelmark import clock
from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.course.class_list import section_of
from steelmark.workflows.register.scoring import CourseScores
from steelmark.workflows.register.sources import CourseSources, course_at
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.fonts import unprintable
from steelmark_grader.register.printing import register_csv, register_pdf
from steelmark_grader.register.totals import Register, RegisterColumn, register_rows
from steelmark_grader.register.workbook import register_workbook

REGISTER_FILES: dict[str, Callable[[Register], bytes]] = {
    "register.csv": register_csv,
    "register.xlsx": register_workbook,
    "register.pdf": lambda register: register_pdf(register, clock.now().astimezone().date()),
}


class RegisterReport(NamedTuple):
    """A register, and the files that it was written to."""

    register: Register
    warnings: list[str]
    files: list[Path]


def current_register(sources: CourseSources, scores: CourseScores) -> Register:
    """Returns the register as the course's records stand now."""
    settings = sources.settings
    with at(sources.course.settings_file):
        if not settings.component:
            raise SteelmarkError(
                "it has no [[component]]. Add one for each column of the register, with its "
                "'name', 'of' (the names of its assessments) and 'marks'."
            )
        parts = [sources.parts_of(component) for component in settings.component]
    columns = [
        RegisterColumn(
            component, [scores.of(one) for one in tests], [scores.of(one, True) for one in make_ups]
        )
        for component, (tests, make_ups) in zip(settings.component, parts, strict=True)
    ]
    if not scores.students:
        raise SteelmarkError("the course has no students yet. Add the class list first.")
    rows = register_rows(columns, scores.students, section_of)
    return Register(sources.title, settings.details, columns, rows)


def register_warnings(register: Register, scores: CourseScores) -> list[str]:
    """Returns what the lecturer should know before signing, besides the blank totals."""
    printed = [register.title, *register.details, *(row.student.name for row in register.rows)]
    fonts = [
        f"no font here can print '{text}' in the PDF. Install one for that script."
        for text in sorted(unprintable(printed))
    ]
    return [*register.notes, *scores.excuses.unused(scores.students), *fonts]


def write_register(
    path: Path, out: Path | None = None, track: ProgressReporter = silent
) -> RegisterReport:
    """Writes a course's register as CSV, as a workbook and as a PDF."""
    course = course_at(path)
    if not course.settings_file.is_file():
        raise SteelmarkError(f"{course.settings_file} is missing. Name a course file.")
    sources = CourseSources(course)
    scores = CourseScores(sources, track)
    register, out = current_register(sources, scores), out or course.root / "register"
    files = {out / name: make(register) for name, make in REGISTER_FILES.items()}
    inputs = [course.root / sources.settings.roster, *(source.path for source in sources.all)]
    if taken := {one.resolve() for one in inputs} & {file.resolve() for file in files}:
        raise SteelmarkError(f"{min(taken)} is one of the course's tables. Name another --out.")
    store = Store(out)
    with plain_file_errors(), store.restoring(*files):
        for file, data in files.items():
            store.write(file, data)
    return RegisterReport(register, register_warnings(register, scores), list(files))
