"""`register`: work out the internal marks of a course, and write them for signing."""

from collections.abc import Callable, Iterable
from pathlib import Path

from steelmark import clock
from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner, silent
from steelmark.workflows.course.excused import unused_excuse_warnings
from steelmark.workflows.course.sources import CourseSources, course_at
from steelmark.workflows.register.scoring import class_scores
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.render.fonts import unprintable
from steelmark_grader.register.printing import register_csv, register_pdf
from steelmark_grader.register.totals import Register, RegisterColumn
from steelmark_grader.register.workbook import register_workbook

REGISTER_FILES: dict[str, Callable[[Register], bytes]] = {
    "register.csv": register_csv,
    "register.xlsx": register_workbook,
    "register.pdf": lambda register: register_pdf(register, clock.now().astimezone().date()),
}


def font_warnings(texts: Iterable[str]) -> list[str]:
    """Returns a warning for each text that a PDF cannot show."""
    return [
        f"no font here can print '{text}' in the PDF. Install one for that script."
        for text in sorted(unprintable(texts))
    ]


def current_register(sources: CourseSources, runner: Runner = QUIET) -> Register:
    """Returns the register, from the course's records as they are now."""
    settings, students = sources.settings, sources.students
    with at(sources.course.settings_file):
        if not settings.component:
            raise SteelmarkError(
                "it has no [[component]]. Add one for each column of the register, with its "
                "'name', 'of' (the names of its assessments) and 'marks'."
            )
        parts = [(component, *sources.parts_of(component)) for component in settings.component]
    columns = [
        RegisterColumn(
            component,
            [class_scores(sources, test, False, runner) for test in tests],
            [class_scores(sources, test, True, runner) for test in make_ups],
        )
        for component, tests, make_ups in parts
    ]
    if not students:
        raise SteelmarkError("the course has no students yet. Add the class list first.")
    title = settings.title or sources.course.title()
    printed = [title, *settings.details, *(student.name for student in students)]
    warnings = unused_excuse_warnings(sources) + font_warnings(printed)
    return Register(title, settings.details, columns, students, warnings)


def write_register(
    path: Path, out: Path | None = None, track: ProgressReporter = silent
) -> tuple[Register, list[Path]]:
    """Writes a course's register as CSV, as a workbook and as a PDF. Returns it and those files."""
    course = course_at(path)
    if not course.settings_file.is_file():
        raise SteelmarkError(f"{course.settings_file} is missing. Name a course file.")
    sources = CourseSources(course)
    register, out = current_register(sources, Runner(track)), out or course.root / "register"
    files = {out / name: make(register) for name, make in REGISTER_FILES.items()}
    inputs = [course.root / sources.settings.roster, *(source.path for source in sources.all)]
    if taken := {source_path.resolve() for source_path in inputs} & {
        file.resolve() for file in files
    }:
        raise SteelmarkError(f"{min(taken)} is one of the course's tables. Name another --out.")
    store = Store(out)
    with plain_file_errors(), store.restoring(*files):
        for file, data in files.items():
            store.write(file, data)
    return register, list(files)
