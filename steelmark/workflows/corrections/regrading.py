"""`regrade`: correct the marking after the sheets have gone out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.corrections.issued_transaction import apply_change, plan_change
from steelmark.workflows.corrections.reissuing import write_new_sheets
from steelmark.workflows.marking.grading import GradeSummary, mark_class
from steelmark.workflows.setting.issuing import require_same_seed
from steelmark.workflows.setting.sheets import write_key
from steelmark_generator.assignment.issued import Issued, QuestionMarking
from steelmark_generator.assignment.settings import ProblemSetting, QuestionSetting, apply_setting
from steelmark_generator.core.errors import EvaluationError, SteelmarkError, at
from steelmark_generator.issuing import revisions
from steelmark_generator.issuing.sheet_compatibility import SheetMismatch
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import SHARES
from steelmark_generator.problem.wording import worded_as_issued
from steelmark_generator.questions.as_problems import question_problem
from steelmark_grader.results.mark_changes import MarkChange, moves

_ADVICE = (
    "A regrade cannot alter what the sheets gave or asked. Put that back, and correct only "
    "formulas, tolerances, conventions or marks; to reword, replace or drop a question, use "
    "'steelmark amend'."
)


@dataclass(frozen=True)
class Regrade:
    """A change of marking, not yet made."""

    store: Store
    before: Issued
    after: Issued
    warnings: list[str]

    @property
    def is_needed(self) -> bool:
        """Whether the marking would change at all."""
        return self.after.current_revision != self.before.current_revision

    @property
    def changes_sheets(self) -> bool:
        """Whether the sheets would be printed differently."""
        return self.after.sheets != self.before.sheets

    @property
    def differences(self) -> list[str]:
        """What would change in the marking, in words."""
        return revisions.differences(self.before, self.after)

    @property
    def rekeyed(self) -> list[str]:
        """The rolls of the students whose key would change."""
        return revisions.rolls_with_changed_key(self.before, self.after)

    def moves(self, track: ProgressReporter = silent) -> list[MarkChange] | None:
        """Returns the marks before and after for everyone who handed in, or None before any
        `grade`.
        """
        if not self.store.results_file.exists():
            return None
        old, new = (mark_class(self.store, issued) for issued in (self.before, self.after))
        tracked = zip(track(self.before.students, "Comparing"), new, strict=True)
        return list(moves(old, (result for _, result in tracked)))

    def apply(self, track: ProgressReporter = silent, cores: int = 1) -> GradeSummary | None:
        """Makes the change, and returns the new summary if the class has been marked."""

        def write_files() -> None:
            if self.changes_sheets:
                rolls = [student.roll for student in self.after.students]
                write_new_sheets(self.store, self.after, rolls, track, cores)
            else:
                write_key(self.store, self.after, track)

        return apply_change(self.store, self.before, self.after, write_files, track, cores)


@contextmanager
def regrade(folder: Path, undo: bool = False) -> Iterator[Regrade]:
    """Yields the planned regrade under the lock, so that what was previewed is what is applied."""
    store = Store(folder)
    with store.locked():
        warnings = list[str]()

        def change(issued: Issued) -> Issued:
            warnings.clear()
            return (
                with_regrade_undone(store, issued) if undo else _corrected(store, issued, warnings)
            )

        yield Regrade(store, *plan_change(store, change), warnings)


def with_regrade_undone(store: Store, issued: Issued) -> Issued:
    """Returns the record as before its last regrade. Raises if a newer sheet does not fit that."""
    with at(store.root):
        after = revisions.with_revision_undone(issued)
        for now, then in zip(issued.marking, after.marking, strict=True):
            try:
                if now.problem != then.problem:
                    revisions.check_fit(after, now, after.compiled[then.problem], is_edited=False)
            except (SheetMismatch, EvaluationError) as error:
                raise SteelmarkError(
                    f"the earlier {now.question} does not fit a sheet issued since the regrade: "
                    f"{error}. Edit the problem or assignment.toml, and regrade without --undo."
                ) from None
    return after


def _corrected(store: Store, issued: Issued, warnings: list[str]) -> Issued:
    assignment = store.assignment()
    require_same_seed(store, assignment, issued)
    problems = fitting_problems(store, issued, assignment.questions, warnings)
    with at(store.assignment_file):
        return revisions.with_revision(issued, assignment.questions, problems)


def fitting_problems(
    store: Store, issued: Issued, questions: Mapping[str, QuestionSetting], warnings: list[str]
) -> dict[str, list[Problem]]:
    """Returns each question's corrected pool. Raises if one does not fit the issued sheets."""
    problems = {}
    if questions.keys() != issued.questions.keys():
        raise SteelmarkError(
            f"{store.assignment_file}: it has {len(questions)} [[question]], and the sheets have "
            f"{len(issued.questions)}. {_ADVICE}"
        )
    for name, question in questions.items():
        pool, settings = issued.pool(name), question.settings
        with at(f"{store.assignment_file}: {name}"):
            if len(settings) != len(pool):
                raise SteelmarkError(
                    f"problems were added to its 'one_of', or taken out. {_ADVICE}"
                )
            problems[name] = [
                _checked_problem(store, issued, *versions, warnings)
                for versions in zip(pool, issued.settings[name].settings, settings, strict=True)
            ]
    return problems


def _checked_problem(
    store: Store,
    issued: Issued,
    marking: QuestionMarking,
    was: ProblemSetting,
    now: ProblemSetting,
    warnings: list[str],
) -> Problem:
    """Returns the problem to mark a question by. Raises if it no longer fits the issued sheets."""
    problem = question_problem(now, store.root)
    if problem.content_hash == marking.problem:
        return problem
    if now.statement == was.statement:
        problem = Problem(worded_as_issued(problem.spec, issued.problems[marking.problem]))
    try:
        is_edited = now.has_own_files or now.given != was.given
        unstated = revisions.check_fit(issued, marking, problem, is_edited)
    except (SheetMismatch, EvaluationError) as error:
        if not _is_only_reweighted(was, now):
            advice = (
                _ADVICE
                if isinstance(error, SheetMismatch)
                else "Correct it, so that it suits every sheet."
            )
            raise SteelmarkError(f"{now.source}: {error}. {advice}") from None
        # The lecturer cannot put a bank problem back, and must still be able to correct the rest.
        warnings.append(
            f"{marking.question} keeps its formulas. The bank's {now.source} has changed, and no "
            f"longer fits the sheets: {error}."
        )
        shares = SHARES | now.model_dump(include=set(SHARES), exclude_none=True)
        reweighted = ProblemSetting(
            problem=now.problem, tolerance=now.tolerance, weights=now.weights
        )
        reweighted = reweighted.model_copy(update=shares)
        return apply_setting(issued.compiled[marking.problem], reweighted, store.root)
    if unstated:
        warnings.append(
            f"{marking.question} would be marked by what its sheets did not state: "
            f"{'; '.join(sorted(unstated))}. That is fair only if the class knew it."
        )
    return problem


def _is_only_reweighted(was: ProblemSetting, now: ProblemSetting) -> bool:
    """Returns whether only a bank problem's tolerance, weights or shares of marks have changed."""
    changed = {"tolerance": now.tolerance or was.tolerance, "weights": was.weights | now.weights}
    shares = now.model_dump(include=set(SHARES))
    return not now.has_own_files and was.model_copy(update=changed | shares) == now
