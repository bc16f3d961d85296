"""`simulate` and `demo`: made-up hand-ins, and a made-up class."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, Runner, silent
from steelmark.workflows.marking.grading import GradeSummary, grade
from steelmark.workflows.marking.trial import planted_file
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.records.sample_class import declare_sample_class
from steelmark.workflows.records.scanned_files import can_read_scans
from steelmark.workflows.setting.folders import starter
from steelmark.workflows.setting.issuing import generate
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import FORMAT
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_generator.render.student_documents import Answers, StudentDocuments
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.intake.hand_in import SIMULATED_LABEL
from steelmark_grader.simulation.student import SimulatedStudent

_DEMO_CLASS = 30
_DEMO_SCANS = 2
_SCAN_LABEL = "GENERATED SAMPLE: no person wrote this"


def simulate(
    folder: Path, out: Path, seed: int = 0, track: ProgressReporter = silent, on_paper: int = 0
) -> tuple[int, Path]:
    """Writes made-up hand-ins. Returns their number, and the file that lists their mistakes.

    The last `on_paper` students hand in scans of their sheets.
    """
    with Store(folder).locked() as store:
        issued = store.issued()
        if out.exists() and (out.is_file() or any(out.iterdir())):
            raise SteelmarkError(
                f"{out} is not empty, and made-up hand-ins must not mix with real ones. "
                "Name a new folder."
            )
        planted: list[tuple[str, ...]] = [("roll", "question", "step", "slip")]
        senders = [
            student for student in issued.students if student.roll == issued.team(student.roll)[0]
        ]
        for number, student in enumerate(track(senders[: -on_paper or None], "Simulating")):
            documents = StudentDocuments(issued, student)
            simulated = SimulatedStudent(random_stream(seed, student.roll))
            answers = {question.id: simulated.answer(question) for question in documents.questions}
            planted += [(student.roll, *mistake) for mistake in simulated.planted]
            suffix = ("csv", "json", "txt", "xlsx")[number % 4]
            store.write(out / f"{student.file}.{suffix}", _hand_in(documents, answers, suffix))
        if on_paper:
            planted += _write_scans(store, out, senders[-on_paper:], track)
        # Beside the hand-ins, not among them, where it would be taken for one.
        listing = planted_file(out if out.name not in ("", "..") else out.resolve())
        store.write(listing, csv_bytes(planted))
    return len(senders), listing


def _hand_in(documents: StudentDocuments, answers: Answers, suffix: str) -> str | bytes:
    """The answers as a file of this kind, labelled as made up."""
    if suffix == "txt":
        return f"{documents.sheet_lines(answers)}{SIMULATED_LABEL}\n"
    if suffix == "json":
        fields = {"format": FORMAT, "roll": documents.student.roll, "sheet": documents.code}
        return json.dumps(fields | {"label": SIMULATED_LABEL, "answers": answers}, indent=1) + "\n"
    filled = documents.sheet_xlsx if suffix == "xlsx" else documents.sheet_csv
    return filled(answers, SIMULATED_LABEL)


def _write_scans(
    store: Store, out: Path, students: Sequence[Student], track: ProgressReporter
) -> list[tuple[str, ...]]:
    """Writes these students' sheets to `out` as a PDF of photos. Returns the mistakes planted."""
    import numpy as np  # these need the `scan` extra

    from steelmark_grader.scans.filled_sheets import filled_page, pdf_of
    from steelmark_grader.scans.generated import photograph

    issued, layouts, random = store.issued(), stored_layouts(store), np.random.default_rng(0)
    photos, planted = [], list[tuple[str, ...]]()
    for student in track(students, "Generating scans"):
        sheet = issued.sheet_of(student)
        simulated = SimulatedStudent(random_stream(0, student.roll))
        simulated.writes_units = False
        answers = {question.id: simulated.answer(question) for question in issued.printed(sheet)}
        planted += [(student.roll, *mistake) for mistake in simulated.planted]
        layout, pdf = layouts.of_sheet(sheet.code)[-1], store.sheets / f"{student.file}.pdf"
        for number in layout.pages_with_boxes:
            page = filled_page(pdf, layout, number, answers, random, _SCAN_LABEL)
            photos.append(photograph(page, random, curl=1))
    store.write(out / "generated-scans.pdf", pdf_of(photos))
    return planted


def sample_roster(size: int) -> bytes:
    """Returns a CSV roster of made-up students, the same each time."""
    from faker import Faker

    faker = Faker("en_IN")
    faker.seed_instance(800)
    rows = [(f"DEMO{number:03}", faker.name()) for number in range(1, size + 1)]
    return csv_bytes([("roll", "name"), *rows])


def demo(folder: Path, track: ProgressReporter = silent) -> GradeSummary:
    """Creates, issues, simulates and marks a sample class."""
    store = Store(folder)
    settings = starter("demo.toml")
    is_a_demo = store.assignment_file.is_file() and store.assignment_file.read_bytes() == settings
    if not is_a_demo:
        store.create(
            {Path("assignment.toml"): settings, Path("roster.csv"): sample_roster(_DEMO_CLASS)}
        )
    generate(folder, runner=Runner(track))
    # A real roster may have been put in the sample's folder since.
    is_made_up = all(re.fullmatch(r"DEMO\d+", student.roll) for student in store.issued().students)
    if is_made_up:
        declare_sample_class(store)
    if not any(store.submissions.iterdir()):
        on_paper = _DEMO_SCANS if is_made_up and can_read_scans() else 0
        simulate(folder, store.submissions, track=track, on_paper=on_paper)
    return grade(folder, Runner(track))
