"""Marks simulated hand-ins apart from a real class, in `trial-results`."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.marking import grading
from steelmark.workflows.records.hand_ins import NewFile, write_in_order
from steelmark.workflows.records.sample_class import declare_sample_class
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.intake.parallel_read import with_contents
from steelmark_grader.intake.uploads import find_uploads


def simulated_files(files: Sequence[NewFile], named: Iterable[Path]) -> list[NewFile]:
    """Returns those of the files named to `grade` that hold only simulated hand-ins."""
    found = [file for file in files if file.path and _is_simulated(file.path)]
    # Format 1 of `simulate` gave its files no label, but left its list of mistakes beside them.
    for folder in map(Path.resolve, named):
        inside = [file for file in files if file.path and file.path.is_relative_to(folder)]
        if planted_file(folder).is_file() and set(inside).isdisjoint(found):
            found += inside
    return found


def planted_file(out: Path) -> Path:
    """Returns the path of the list of planted mistakes, beside the simulated hand-ins."""
    return out.parent / f"{out.name}-planted.csv"


def mark_trial(store: Store, files: Sequence[NewFile], runner: Runner) -> grading.GradeSummary:
    """Marks the files in a copy of the assignment that has no overrides and no other hand-ins."""
    with tempfile.TemporaryDirectory() as name:
        copy = Store(Path(name))
        for path in filter(Path.exists, [store.issued_file, store.assignment_file]):
            copy.write(copy.root / path.name, path.read_bytes())
        declare_sample_class(copy)
        write_in_order(copy, copy.submissions, files)
        summary = grading.grade(copy.root, runner)
        for path in copy.results.rglob("*"):
            inside = path.relative_to(copy.results)
            if path.is_file() and not any(part.startswith(".") for part in inside.parts):
                store.write(store.trial_results / inside, path.read_bytes())
    for key in ("results", "report"):
        summary[key] = str(store.trial_results / Path(summary[key]).name)
    summary["warnings"].append(trial_note(store))
    return summary


def trial_note(store: Store) -> str:
    """Returns the note that tells the lecturer where the marks of a trial are."""
    return (
        f"the marks of the simulated hand-ins are in {store.trial_results}. "
        "They do not count, and are never sent."
    )


def _is_simulated(path: Path) -> bool:
    """Returns whether every hand-in in a file or zip is simulated, stopping at a real one."""
    is_labelled = False
    for upload in find_uploads([path], path.parent):
        ((_, read),) = with_contents([upload])
        if read is None or isinstance(read, SteelmarkError):
            return False
        if not read.own_table:
            hand_ins = [hand_in for hand_in in read.hand_ins if hand_in.has_content()]
            is_labelled = bool(hand_ins) and all(part.is_simulated() for part in hand_ins)
            if not is_labelled:
                return False
    return is_labelled
