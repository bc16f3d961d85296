"""Applies corrected problems to an issued assignment, and undoes that. No numbers change."""

from collections.abc import Iterator, Mapping, Sequence

from steelmark_generator.assignment.issued import Issued, QuestionMarking, Revision
from steelmark_generator.assignment.settings import QuestionSetting, alternatives
from steelmark_generator.core.errors import EvaluationError, SteelmarkError
from steelmark_generator.core.tolerance import DEFAULT
from steelmark_generator.issuing import sheet_compatibility
from steelmark_generator.issuing.issue_sheets import (
    question_marks,
    require_equal_marks,
    rounded_step_marks,
)
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.schema import SHARES
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.fairness import answers_fingerprint

UNNAMED_CHANGE = ": the problem has changed, but none of its formulas, tolerances or weights"
_FIELDS_THAT_CHANGE_NO_MARK = {"name", "viva", "omitted", "if_set"}
_LISTS_WITH_IDS = {"conventions": "convention", "routes": "route", "mistakes": "mistake"}


def check_fit(
    issued: Issued, marking: QuestionMarking, problem: Problem, is_edited: bool
) -> set[str]:
    """The facts that a corrected problem uses but the current sheets did not state.

    Raises an error if it does not fit one of them. The ranges of the givens are checked only if
    `is_edited`; otherwise they concern later sheets alone.
    """
    sheet_compatibility.require_same_givens(issued.compiled[marking.issued], problem)
    unstated = set[str]()
    for sheet in issued.all_sheets:
        whose = f"roll {sheet.rolls[0]}" if sheet.rolls else f"spare sheet {sheet.code}"
        for asked, printed in zip(sheet.questions, issued.printed(sheet), strict=True):
            if sheet.replaced_by or (asked.id, asked.problem) != (marking.question, marking.issued):
                continue
            try:
                key = Values(problem, asked.givens_for(problem))
                if is_edited:
                    sheet_compatibility.require_drawable(key)
                unstated.update(sheet_compatibility.unstated_facts(printed.key(), key.complete()))
            except sheet_compatibility.SheetMismatch as error:
                raise sheet_compatibility.SheetMismatch(f"{error} ({whose})") from None
            except SteelmarkError as error:
                raise EvaluationError(
                    f"it cannot be solved on the numbers of {whose.removeprefix('roll ')} "
                    f"({str(error).rstrip('.')})"
                ) from None
    return unstated


def with_revision(
    issued: Issued,
    questions: Mapping[str, QuestionSetting],
    problems: Mapping[str, Sequence[Problem]],
) -> Issued:
    """The record with a new revision, or `issued` itself if nothing changed.

    `problems` holds each question's pool, in the order issued.
    """
    marking = [
        _revised_marking(issued, old, new, question_marks(questions[name], problems[name]))
        for name in issued.questions
        for old, new in zip(issued.pool(name), problems[name], strict=True)
    ]
    if alternatives(questions) != issued.alternatives:
        raise SteelmarkError(
            "'instead_of' has changed, but the sheets say which questions to answer. Put it back."
        )
    require_equal_marks(questions, {entry.question: entry.marks for entry in marking})
    if marking == issued.marking and questions == issued.settings:
        return issued
    specs = {problem.content_hash: problem.spec for pool in problems.values() for problem in pool}
    revision = Revision(
        note="", marking=marking, questions=dict(questions), follows=issued.current_revision
    )
    after = issued.with_changes(
        problems=specs | issued.problems,
        revisions=[*issued.revisions, revision],
        current_revision=len(issued.revisions),
    )
    noted = revision.with_changes(note="\n".join(differences(issued, after)))
    return after.with_changes(revisions=[*issued.revisions, noted])


def _revised_marking(
    issued: Issued, old: QuestionMarking, problem: Problem, marks: float
) -> QuestionMarking:
    """The marking by a corrected problem.

    The steps keep the marks that they had under the same total and weights, rounded or not.
    """
    earlier = (
        revision.by_question.get((old.question, old.issued)) for revision in issued.revisions
    )
    for marking in filter(None, [old, *earlier]):
        weights = issued.compiled[marking.problem].step_marks
        if (marking.marks, weights) == (marks, problem.step_marks):
            step_marks = marking.step_marks
            break
    else:
        step_marks = rounded_step_marks(old.question, problem, marks)
    return old.with_changes(problem=problem.content_hash, marks=marks, step_marks=step_marks)


def with_revision_undone(issued: Issued) -> Issued:
    """The record with the current regrade undone."""
    if not issued.current_revision:
        raise SteelmarkError("it is marked as it was issued, so there is no regrade to undo.")
    undone = issued.revisions[issued.current_revision]
    after = issued.with_changes(current_revision=undone.follows)
    return _printed_by_current_revision(after) if undone.is_reworded else after


def with_sheets_reworded(issued: Issued) -> Issued:
    """The record with its newest revision, which has new wording, printed on every sheet."""
    *earlier, newest = issued.revisions
    revisions = [*earlier, newest.with_changes(is_reworded=True)]
    return _printed_by_current_revision(issued.with_changes(revisions=revisions))


def _printed_by_current_revision(issued: Issued) -> Issued:
    return issued.with_each_sheet(
        lambda sheet: sheet.with_changes(revision=issued.current_revision)
    )


def rolls_with_changed_key(before: Issued, after: Issued) -> list[str]:
    """The roll numbers whose answer key has changed, to three significant figures."""
    return [
        roll
        for sheet in before.sheets
        if not sheet.replaced_by
        and any(
            old.problem.content_hash != new.problem.content_hash
            and answers_fingerprint(old.key()) != answers_fingerprint(new.key())
            for old, new in zip(before.questions_on(sheet), after.questions_on(sheet), strict=True)
        )
        for roll in sheet.rolls
    ]


def differences(before: Issued, after: Issued) -> list[str]:
    """A line for each difference between the two records' marking."""
    lines = []
    for was, now in zip(before.marking, after.marking, strict=True):
        old, new = before.compiled[was.problem], after.compiled[now.problem]
        place = was.question + (f" ({new.id})" if before.pool(was.question)[1:] else "")
        if was.marks != now.marks:
            lines.append(f"{was.question}: worth {now.marks:g} marks, was {was.marks:g}")
        if was.problem != now.problem:
            found = list(_problem_differences(old, new)) or [UNNAMED_CHANGE]
            lines += [place + line for line in found]
    return list(dict.fromkeys(lines))


def _problem_differences(old: Problem, new: Problem) -> Iterator[str]:
    """Yields each difference in words that are to follow the question's id."""
    if (was := old.spec.tolerance or DEFAULT) != (now := new.spec.tolerance or DEFAULT):
        yield f": tolerance {now}, was {was}"
    for share in SHARES:
        if getattr(old.spec, share) != getattr(new.spec, share):
            yield f": {share} {getattr(new.spec, share):g}, was {getattr(old.spec, share):g}"
    for name, constant in new.spec.constant.items():
        if old.constants.get(name, new.constants[name]) != new.constants[name]:
            yield f": {name} = {constant.value:g}, was {old.spec.constant[name].value:g}"
    for name, table in new.spec.tables.items():
        if old.spec.tables.get(name, table) != table:
            yield f": the table {name} differs"
    for name in new.steps | old.steps:
        if name in old.steps and name in new.steps:
            yield from (
                f" {name}: {words}" for words in _step_differences(old.steps[name], new.steps[name])
            )
        elif name in new.steps:
            yield f" {name}: a new value, {new.steps[name].spec.formula}"
        else:
            yield f" {name}: no longer used"


def _step_differences(old: Step, new: Step) -> Iterator[str]:
    before = dict(old.spec)
    for field, now in new.spec:
        if field in _FIELDS_THAT_CHANGE_NO_MARK or (was := before[field]) == now:
            continue
        if field in _LISTS_WITH_IDS:
            olds, news = {part.id: part for part in was}, {part.id: part for part in now}
            for name in olds | news:
                if olds.get(name) != news.get(name):
                    how = "added" if name not in olds else "changed" if name in news else "removed"
                    yield f"{_LISTS_WITH_IDS[field]} '{name}' {how}"
        elif field == "marks":
            yield f"weight {now:g}, was {was:g}"
        elif field in ("formula", "tolerance"):
            yield f"{field} {now or 'as for the question'}, was {was or 'as for the question'}"
        else:
            yield f"'{field}' changed"
