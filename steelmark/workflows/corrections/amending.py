"""`amend`: correct, replace, drop or restore a question after the sheets have gone out.

No hand-in or decision is deleted. Those on a dropped question count again if it is restored.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import tomlkit

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner, silent
from steelmark.workflows.corrections import regrading
from steelmark.workflows.corrections.regrading import Regrade
from steelmark.workflows.marking.grading import GradeSummary
from steelmark.workflows.records.decisions import stored_decisions
from steelmark.workflows.records.held_back import stored_rules
from steelmark.workflows.setting import editing
from steelmark.workflows.setting.issuing import require_same_seed, tried_problem
from steelmark.workflows.setting.question_tables import (
    append_question,
    question_table,
    question_tables,
    set_content,
)
from steelmark_generator.assignment.issued import Issued, required_questions
from steelmark_generator.assignment.settings import Assignment, QuestionSetting
from steelmark_generator.core.documents import Model, validate
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.issuing import revisions
from steelmark_generator.issuing.dropped_questions import with_question_list
from steelmark_generator.problem.model import Problem
from steelmark_generator.questions.as_problems import question_problem
from steelmark_grader.results.mark_changes import MarkChange

_WORDING_KEYS = ("statement", "figure", "text")


class QuestionChange(Model):
    """What the lecturer asks for. With no `content`, assignment.toml is taken as it stands."""

    action: Literal["correct", "replace", "add", "drop", "restore", "undo-correction"]
    question: str = ""
    content: dict[str, Any] = {}  # the keys of a `[[question]]` table


@dataclass(frozen=True)
class Amendment(Regrade):
    """A change to the questions, not yet made."""

    settings_text: str  # assignment.toml as it will be

    @property
    def is_needed(self) -> bool:
        """Whether anything would change, or an interrupted change would be finished."""
        return self.after is not self.before or self.store.former_issued_file.exists()

    @property
    def changes_sheets(self) -> bool:
        """Whether the sheets have to be written again."""
        return super().changes_sheets or self.store.former_issued_file.exists()

    @property
    def differences(self) -> list[str]:
        """What would change, in words."""
        before, after = self.before, self.after
        lines = list(_question_list_changes(before, after))
        if self._has_same_questions:
            reworded = [
                name for name in after.settings if _is_reworded(before, name, after.settings[name])
            ]
            lines += [f"{name} has other wording or another figure." for name in reworded]
            lines += [
                line
                for line in super().differences
                if not (line.endswith(revisions.UNNAMED_CHANGE) and reworded)
            ]
        if (old_total := _total_marks(before)) != (total := _total_marks(after)):
            lines.append(f"The total is {total:g} marks, and was {old_total:g}.")
        return lines

    @property
    def _has_same_questions(self) -> bool:
        return self.before.questions.keys() == self.after.questions.keys()

    @property
    def rolls_with_new_key(self) -> list[str]:
        """The rolls of the students whose key to a question that stays would change."""
        return super().rolls_with_new_key if self._has_same_questions else []

    def moves(self, track: ProgressReporter = silent) -> list[MarkChange] | None:
        """Returns the marks before and after for everyone who has handed in, marked yet or not."""
        return self._compare_markings(track) or None

    def apply(self, runner: Runner = QUIET) -> GradeSummary | None:
        """Makes the change, and returns the new summary if the class has been marked."""
        store = self.store
        former = store.assignment_file.read_bytes()
        # The settings go first: after a crash they show the change that is still to be made.
        store.write(store.assignment_file, self.settings_text, durable=True)
        try:
            graded = super().apply(runner)
        except SteelmarkError:
            if store.issued().to_json() == self.before.to_json():
                store.write(store.assignment_file, former)
            raise
        for printed in store.viva.glob("*.pdf"):
            if store.outputs.has(printed):
                store.discard(printed)
        return graded


def _question_list_changes(before: Issued, after: Issued) -> Iterator[str]:
    """Yields a sentence for each question that is dropped, added or restored."""
    yield from (f"{name} is dropped." for name in before.questions if name not in after.questions)
    for name in (name for name in after.questions if name not in before.questions):
        titles = dict.fromkeys(after.problems[m.problem].title for m in after.pool(name))
        change = "is restored, with the same numbers" if name in before.dropped else "is added"
        yield f"{name} ({', or '.join(titles)}) {change}."


def _total_marks(issued: Issued) -> float:
    """Returns the most that a student can earn."""
    return sum(
        question.marks for question in required_questions(issued.questions_on(issued.sheets[0]))
    )


@contextmanager
def amend(folder: Path, change: QuestionChange) -> Iterator[Amendment]:
    """Yields the planned change under the lock, so that what was previewed is what is applied."""
    with Store(folder).locked() as store:
        issued, document = store.issued(), editing.document(store.assignment_file)
        warnings: list[str] = []
        if change.action == "undo-correction":
            after = regrading.with_regrade_undone(store, issued)
            if (name := change.question) and issued.pool(name) == after.pool(name):
                raise SteelmarkError(
                    f"{name} is not dropped, and the last correction left it alone."
                )
            for name, setting in after.settings.items():
                if setting != issued.settings[name]:
                    set_content(question_table(document, name), setting.stored())
        else:
            _edit_settings(store, issued, document, change)
            after = _with_listed_questions(
                store, issued, document, change.action == "correct", warnings
            )
        warnings += _warnings(store, issued, after)
        yield Amendment(store, issued, after, warnings, tomlkit.dumps(document))


def _edit_settings(
    store: Store, issued: Issued, document: tomlkit.TOMLDocument, change: QuestionChange
) -> None:
    """Makes the change in `document`, which holds assignment.toml."""
    if change.action == "add":
        append_question(document, change.content)
    if not (name := change.question):
        return
    table = question_table(document, name)
    if change.action == "restore":
        _restore_question(document, name)
    elif table.get("dropped"):
        if name not in issued.questions and not store.former_issued_file.exists():
            raise SteelmarkError(f"{name} is dropped. Restore it first, or change another.")
    elif change.action == "correct":
        set_content(table, change.content or table.unwrap())
    elif name not in issued.questions:
        raise SteelmarkError(f"{name} is not on the sheets yet, so it cannot be taken off them.")
    else:
        _drop_or_replace(store, issued, document, change)


def _drop_or_replace(
    store: Store, issued: Issued, document: tomlkit.TOMLDocument, change: QuestionChange
) -> None:
    """Marks the question as dropped, with its settings as issued, and appends any replacement."""
    table = question_table(document, name := change.question)
    edited = {key: value for key, value in table.unwrap().items() if key != "instead_of"}
    if store.assignment().questions[name] != issued.settings[name]:
        set_content(table, issued.settings[name].stored())
    table["dropped"] = True
    if change.action == "replace":
        choice = {"instead_of": name} if name in issued.alternatives else {}
        append_question(document, (change.content or edited) | {"replaces": name} | choice)


def _restore_question(document: tomlkit.TOMLDocument, name: str) -> None:
    """Marks a question as not dropped, and drops any that replaced it or that it replaced."""
    tables, original_of = question_tables(document), dict[str, str]()
    for other, table in tables.items():
        original_of[other] = original_of.get(table.get("replaces", ""), other)
    for other, table in tables.items():
        if other == name:
            table.pop("dropped", None)
        elif original_of[other] == original_of[name]:
            table["dropped"] = True


def _with_listed_questions(
    store: Store,
    issued: Issued,
    document: tomlkit.TOMLDocument,
    is_corrected: bool,
    warnings: list[str],
) -> Issued:
    """Returns the record with the questions that `document` lists.

    If `is_corrected`, the questions that stay also take its marking and wording.
    """
    assignment = validate(Assignment, document.unwrap())
    require_same_seed(store, assignment, issued)
    if len(assignment.question) < max(int(n[1:]) for n in [*issued.questions, *issued.dropped]):
        raise SteelmarkError(
            f"{store.assignment_file} has lost a question that was issued. Put it back, so that "
            "the others keep their numbers, and then drop it."
        )
    questions = assignment.questions

    def problems_of(name: str) -> list[Problem]:
        _require_keys_unseen(store, issued)
        return [tried_problem(store, name, setting) for setting in questions[name].settings]

    after = with_question_list(issued, questions, problems_of)
    return _with_corrections(store, after, questions, warnings) if is_corrected else after


def _is_reworded(issued: Issued, name: str, new: QuestionSetting) -> bool:
    old = issued.settings[name]
    return any(getattr(old, key) != getattr(new, key) for key in _WORDING_KEYS)


def _with_corrections(
    store: Store, issued: Issued, questions: Mapping[str, QuestionSetting], warnings: list[str]
) -> Issued:
    """Returns the record as after a regrade, in which a question may also have new wording."""
    with_old_wording = {
        name: new.model_copy(
            update={key: getattr(issued.settings[name], key) for key in _WORDING_KEYS}
        )
        for name, new in questions.items()
        if _is_reworded(issued, name, new) and bool(new.text) == bool(issued.settings[name].text)
    }
    problems = regrading.fitting_problems(
        store, issued, {**questions, **with_old_wording}, warnings
    )
    for name, question in with_old_wording.items():
        hashes = [question_problem(entry, store.root).content_hash for entry in question.settings]
        if hashes != [problem.content_hash for problem in problems[name]]:
            raise SteelmarkError(
                f"The bank's version of {name} has changed since it was issued, so it cannot be "
                "reworded. Replace it instead."
            )
        problems[name] = [
            tried_problem(store, name, setting) for setting in questions[name].settings
        ]
    after = revisions.with_revision(issued, questions, problems)
    return revisions.with_sheets_reworded(after) if with_old_wording else after


def _require_keys_unseen(store: Store, issued: Issued) -> None:
    rules, now = stored_rules(store, issued), clock.now()
    if shown_to := [
        student.roll
        for student in issued.students
        if rules.has_seen_own_key(student.roll) or rules.window_of(student.roll, now).has_feedback
    ]:
        raise SteelmarkError(
            f"Feedback has gone out to {first_few(shown_to)}, so they cannot answer a new "
            "question. Drop or correct this one, and set the new question in another assignment."
        )


def _warnings(store: Store, before: Issued, after: Issued) -> Iterator[str]:
    if added := [name for name in after.questions if name not in before.questions]:
        rules, now = stored_rules(store, before), clock.now()
        windows = (
            (student.roll, rules.window_of(student.roll, now)) for student in before.students
        )
        late = [roll for roll, window in windows if window.closed or window.late]
        if late and not before.class_test and added[0] not in before.dropped:
            yield (
                f"The deadline has passed for {first_few(late)}. Move it, or they get 0 for "
                f"{added[0]}, or a late penalty for answering it."
            )
    dropped = before.questions.keys() - after.questions.keys()
    if dropped and (count := sum(d.question in dropped for d in stored_decisions(store, before))):
        yield f"Your decisions on {first_few(sorted(dropped))} ({count}) are kept, uncounted."
    if after.sheets != before.sheets:
        yield (
            "The sheets change. Links show the new ones at once; tell the class, and print or mail "
            "the sheets again. Sheets that are out, and their scans, still count for the questions "
            "that stay."
        )
