"""The public functions. Each returns plain data, and raises `SteelmarkError` on bad input."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from steelmark.workflows.marking import adding, grading
from steelmark.workflows.problems import calculate
from steelmark.workflows.setting import issuing
from steelmark_grader.answers.typed import TypedAnswer

PathName = str | PathLike[str]


def solve(
    problem: PathName, given: Mapping[str, str | float] | None = None, *, seed: int = 0
) -> calculate.Solution:
    """Solve a bank problem or a problem file. Givens left out take their default or are drawn."""
    key, warnings = calculate.solve_variant(Path(problem), given or {}, seed)
    return calculate.solution_as_json(key, warnings)


def mark(
    problem: PathName, given: Mapping[str, str | float], answers: Mapping[str, str | float | None]
) -> calculate.MarkedProblem:
    """Mark one student's answers, by step name, to the problem with these givens."""
    entries = [(str(name), TypedAnswer.of(answer)) for name, answer in answers.items()]
    return calculate.marks_as_json(*calculate.mark_answers(Path(problem), given, entries))


def generate(folder: PathName, *, pdf: bool = True) -> issuing.IssueSummary:
    """Issue the sheets and the key of an assignment folder."""
    return issuing.generate(Path(folder), pdf)


def grade(
    folder: PathName, paths: Iterable[PathName] = (), *, correction: bool = False
) -> grading.GradeSummary:
    """Add the files, folders and zips named to the folder's submissions, and mark them all."""
    all_paths = [paths] if isinstance(paths, str | PathLike) else paths
    return adding.add_and_mark(Path(folder), list(map(Path, all_paths)), as_correction=correction)
