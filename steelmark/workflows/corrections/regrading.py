"""`regrade`: correct the marking after the sheets have gone out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner, silent
from steelmark.workflows.corrections.issued_transaction import IssuedChange, plan_change
from steelmark.workflows.marking.grading import GradeSummary, mark_class
from steelmark.workflows.setting.issuing import require_same_seed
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
    def rolls_with_new_key(self) -> list[str]:
        """The rolls of the students whose key would change."""
        return revisions.rolls_with_changed_key(self.before, self.after)

    def moves(self, track: ProgressReporter = silent) -> list[MarkChange] | None:
        """Returns the marks before and after for all who handed in, or None before any `grade`."""
        return self._compare_markings(track) if self.store.results_file.exists() else None

    def _compare_markings(self, track: ProgressReporter) -> list[MarkChange]:
        old, new = (mark_class(self.store, issued) for issued in (self.before, self.after))
        tracked = zip(track(self.before.students, "Comparing"), new, strict=True)
        return moves(old, (result for _, result in tracked))

    def apply(self, runner: Runner = QUIET) -> GradeSummary | None:
        """Makes the change, and returns the new summary if the class has been marked."""
        rolls = None if self.changes_sheets else ()
        return IssuedChange(self.store, self.before, self.after, runner).apply(rolls)


@contextmanager
def regrade(folder: Path, undo: bool = False) -> Iterator[Regrade]:
    """Yields the planned regrade under the lock, so that what was previewed is what is applied."""
    with Store(folder).locked() as store:
        warnings = list[str]()

        def change(issued: Issued) -> Issued:
            warnings.clear()  # `plan_change` may call this twice
            return (
                with_regrade_undone(store, issued)
                if undo
                else _with_present_settings(store, issued, warnings)
            )

        yield Regrade(store, *plan_change(store, change), warnings)


def with_regrade_undone(store: Store, issued: Issued) -> Issued:
    """Returns the record as before its last regrade. Raises if a newer sheet does not fit that."""
    with at(store.root):
        after = revisions.with_revision_undone(issued)
        for present, earlier in zip(issued.marking, after.marking, strict=True):
            try:
                if present.problem != earlier.problem:
                    revisions.check_fit(
                        after, present, after.compiled[earlier.problem], is_edited=False
                    )
            except (SheetMismatch, EvaluationError) as error:
                raise SteelmarkError(
                    f"the earlier {present.question} does not fit a sheet issued since the "
                    f"regrade: {error}. Edit the problem or assignment.toml, and regrade without "
                    "--undo."
                ) from None
    return after


def _with_present_settings(store: Store, issued: Issued, warnings: list[str]) -> Issued:
    """Returns the record with the marking that assignment.toml and the problem files now give."""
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
    old_setting: ProblemSetting,
    setting: ProblemSetting,
    warnings: list[str],
) -> Problem:
    """Returns the problem to mark a question by. Raises if it no longer fits the issued sheets."""
    problem = question_problem(setting, store.root)
    if problem.content_hash == marking.problem:
        return problem
    if setting.statement == old_setting.statement:
        problem = Problem(worded_as_issued(problem.spec, issued.problems[marking.problem]))
    try:
        is_edited = setting.has_own_files or setting.given != old_setting.given
        unstated = revisions.check_fit(issued, marking, problem, is_edited)
    except (SheetMismatch, EvaluationError) as error:
        if not _is_only_reweighted(old_setting, setting):
            advice = (
                _ADVICE
                if isinstance(error, SheetMismatch)
                else "Correct it, so that it suits every sheet."
            )
            raise SteelmarkError(f"{setting.source}: {error}. {advice}") from None
        # The lecturer cannot put a bank problem back, and must still be able to correct the rest.
        warnings.append(
            f"{marking.question} keeps its formulas. The bank's {setting.source} has changed, "
            f"and no longer fits the sheets: {error}."
        )
        shares = SHARES | setting.model_dump(include=set(SHARES), exclude_none=True)
        reweighted = ProblemSetting(
            problem=setting.problem, tolerance=setting.tolerance, weights=setting.weights
        )
        reweighted = reweighted.model_copy(update=shares)
        return apply_setting(issued.compiled[marking.problem], reweighted, store.root)
    if unstated:
        warnings.append(
            f"{marking.question} would be marked by what its sheets did not state: "
            f"{'; '.join(sorted(unstated))}. That is fair only if the class knew it."
        )
    return problem


def _is_only_reweighted(old: ProblemSetting, new: ProblemSetting) -> bool:
    """Returns whether only a bank problem's tolerance, weights or shares of marks have changed."""
    changed = {"tolerance": new.tolerance or old.tolerance, "weights": old.weights | new.weights}
    shares = new.model_dump(include=set(SHARES))
    return not new.has_own_files and old.model_copy(update=changed | shares) == new
