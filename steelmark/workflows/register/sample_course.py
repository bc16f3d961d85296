"""`attainment --sample`: a made-up course, with every kind of table and a marked assignment."""

from collections.abc import Sequence
from pathlib import Path
from random import Random

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, Runner, silent
from steelmark.workflows.marking.grading import grade
from steelmark.workflows.records.sample_class import declare_sample_class
from steelmark.workflows.setting.folders import starter
from steelmark.workflows.setting.issuing import generate
from steelmark.workflows.setting.samples import sample_roster, simulate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.papers.syllabus import TableColumn
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.attainment.marks_table import marks_table_csv
from steelmark_grader.roster.read_roster import read_roster

_CLASS_SIZE = 12
_TESTS = {
    "test-1.csv": [
        TableColumn("1a", 8, "CO1", "1 or 2"),
        TableColumn("1b", 7, "CO1", "1 or 2"),
        TableColumn("2", 15, "CO1", "1 or 2"),
        TableColumn("3", 15, "CO2"),
    ],
    "test-2.csv": [
        TableColumn("1", 10, "CO3"),
        TableColumn("2", 10, "CO4"),
        TableColumn("3", 10, "CO3", "3 or 4"),
        TableColumn("4", 10, "CO5", "3 or 4"),
    ],
}


def _random_mark(random: Random, ability: float, most: float) -> int:
    return round(most * min(1, max(0, ability + random.uniform(-0.2, 0.2))))


def _answer_book(random: Random, ability: float, test: Sequence[TableColumn]) -> Sequence[object]:
    if random.random() < 0.06:
        return ["AB"] * len(test)
    skipped = random.choice(next(column.choice for column in test if column.choice).split(" or "))
    return [
        "" if q.question[0] == skipped else _random_mark(random, ability, q.out_of) for q in test
    ]


def write_sample_course(path: Path, track: ProgressReporter = silent) -> None:
    """Writes a made-up course file at `path`, with its tables and a marked assignment beside it."""
    folder, roster = path.parent, sample_roster(_CLASS_SIZE)
    random = random_stream("sample course")
    people = [(s.roll, s.name, random.uniform(0.48, 0.92)) for s in read_roster(roster).students]
    files = {
        path.name: starter("course/course.toml"),
        "roster.csv": roster,
        "matrix.csv": starter("course/matrix.csv"),
    }
    for file, test in _TESTS.items():
        rows = [
            [roll, name, *_answer_book(random, ability, test)] for roll, name, ability in people
        ]
        files[file] = marks_table_csv(test, rows)
    university = [
        [roll, name, _random_mark(random, ability - 0.08, 100)] for roll, name, ability in people
    ]
    files["university.csv"] = csv_bytes([["roll", "name", "marks"], *university])
    ratings = [[_random_mark(random, ability, 5) for _ in range(5)] for _, _, ability in people[2:]]
    files["survey.csv"] = csv_bytes([[f"CO{n}" for n in range(1, 6)], *ratings])
    assignment = Store(folder / "assignment-1")
    with plain_file_errors():
        for taken in (*(folder / file for file in files), assignment.root):
            if taken.exists():
                raise SteelmarkError(
                    f"{taken} is there already. Name a new folder for the sample, or leave out "
                    "--sample."
                )
        for file, data in files.items():
            Store(folder).write(folder / file, data)
    settings = starter("course/assignment.toml")
    assignment.create({Path("assignment.toml"): settings, Path("roster.csv"): roster})
    generate(assignment.root, pdf=False, runner=Runner(track))
    declare_sample_class(assignment)
    simulate(assignment.root, assignment.submissions, track=track)
    grade(assignment.root, Runner(track))
