"""The `grade` command: adds the files named to the record of hand-ins, then marks the record."""

from collections.abc import Sequence
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.marking import grading, trial
from steelmark.workflows.records import earlier_paths, hand_ins
from steelmark.workflows.records.sample_class import sample_rolls
from steelmark_generator.core.errors import first_few
from steelmark_grader.intake.typed_hand_ins import SIMULATED_NOTE


def add_and_mark(
    folder: Path,
    paths: Sequence[Path] = (),
    runner: Runner = QUIET,
    *,
    as_correction: bool = False,
    earlier_files_count: bool | None = None,
) -> grading.GradeSummary:
    """Returns the summary of the class, or of the trial if only simulated files were given."""
    with Store(folder).locked() as store:
        store.issued()  # nothing is added to a folder that cannot be marked
        files = hand_ins.named_files(store, paths, as_correction)
        is_sample = len(sample_rolls(store)) >= len(store.issued().students)
        simulated = [] if is_sample else trial.simulated_files(files, paths)
        if simulated and len(simulated) == len(files):
            return trial.mark_trial(store, simulated, runner)
        earlier_paths.adopt_earlier_paths(store)
        if earlier_files_count is not None:
            earlier_paths.answer(store, earlier_files_count)
        elif earlier_paths.are_named_again(store, paths):
            earlier_paths.answer(store, True)
        left_out = set(simulated)
        hand_ins.add(store, [file for file in files if file not in left_out], as_correction)
    summary = grading.grade(folder, runner)
    if simulated := simulated or _simulated_in_record(store, summary):
        with plain_file_errors():
            trial.mark_trial(store, simulated, runner)
        summary["warnings"].append(trial.trial_note(store))
    submissions = store.submissions.resolve()
    outside = [str(path) for path in paths if not path.resolve().is_relative_to(submissions)]
    if outside and not files:
        summary["warnings"].append(f"there was no hand-in to add in {first_few(outside)}.")
    summary["warnings"] += filter(None, [earlier_paths.question_and_advice(store)])
    return summary


def earlier_files_question(folder: Path) -> str:
    """Returns what to ask the lecturer before an upgraded folder is marked, if anything."""
    with Store(folder).locked() as store:
        earlier_paths.adopt_earlier_paths(store)
        return earlier_paths.open_question(store)


def _simulated_in_record(store: Store, summary: grading.GradeSummary) -> list[hand_ins.NewFile]:
    """Returns the simulated files in `submissions`, if the marking has left any out."""
    if not any(note.endswith(SIMULATED_NOTE) for note in summary["notes"]):
        return []
    return trial.simulated_files(hand_ins.stored_files(store), ())
