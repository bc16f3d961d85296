"""Takes a question off the issued sheets, puts it back, or adds one. Sheet codes stay the same.

A question's number is never used again, so an answer to a dropped question is never marked as
an answer to its replacement.
"""

from collections.abc import Callable, Mapping, Sequence

from steelmark_generator.assignment.issued import DroppedQuestion, Issued, Sheet, natural_order
from steelmark_generator.assignment.settings import QuestionSetting
from steelmark_generator.issuing.allocate_variants import variants_of_one_question
from steelmark_generator.issuing.issue_sheets import first_marking, require_equal_marks
from steelmark_generator.problem.model import Problem


def with_question_list(
    issued: Issued,
    questions: Mapping[str, QuestionSetting],
    problems_of: Callable[[str], Sequence[Problem]],
) -> Issued:
    """The record with exactly these questions on every sheet. Those that stay are unchanged.

    `problems_of` gives the pool of a question that has never been issued.
    """
    if questions.keys() == issued.questions.keys():
        return issued
    after = issued
    for name in (name for name in questions if name not in issued.questions):
        if not (stored := issued.dropped.get(name)):
            pool = problems_of(name)
            specs = {problem.content_hash: problem.spec for problem in pool}
            after = after.with_changes(problems=specs | after.problems, added=[*after.added, name])
            marking = first_marking(name, questions[name], pool)
            stored = DroppedQuestion(settings=[questions[name]], marking=[marking])
        after = _with_question(after, name, stored)
    for name in (name for name in issued.questions if name not in questions):
        after = _without_question(after, name)
    after = _with_alternatives(after, questions)
    require_equal_marks(after.questions, {entry.question: entry.marks for entry in after.marking})
    return after


def _without_question(issued: Issued, name: str) -> Issued:
    """The record with this question moved from every sheet and revision into `dropped`."""
    stored = DroppedQuestion(
        settings=[(revision.questions or issued.questions)[name] for revision in issued.revisions],
        marking=[
            [marking for marking in revision.marking if marking.question == name]
            for revision in issued.revisions
        ],
        revision=issued.current_revision,
        variants={
            sheet.code: question
            for sheet in issued.all_sheets
            for question in sheet.questions
            if question.id == name
        },
    )

    def others(settings: Mapping[str, QuestionSetting]) -> dict[str, QuestionSetting]:
        return {other: setting for other, setting in settings.items() if other != name}

    revisions = [
        revision.with_changes(
            questions=others(revision.questions),
            marking=[marking for marking in revision.marking if marking.question != name],
        )
        for revision in issued.revisions
    ]

    def without_it(sheet: Sheet) -> Sheet:
        return sheet.with_changes(
            questions=[asked for asked in sheet.questions if asked.id != name]
        )

    return issued.with_each_sheet(without_it).with_changes(
        questions=others(issued.questions),
        revisions=revisions,
        dropped=issued.dropped | {name: stored},
    )


def _with_question(issued: Issued, name: str, stored: DroppedQuestion) -> Issued:
    """The record with this question on every sheet. A sheet that had it gets its numbers back."""

    def with_setting(
        settings: Mapping[str, QuestionSetting], version: int
    ) -> dict[str, QuestionSetting]:
        merged = {**settings, name: stored.settings[version]}
        return {other: merged[other] for other in sorted(merged, key=natural_order)}

    revisions = []
    for number, revision in enumerate(issued.revisions):
        # A revision that was made while the question was dropped takes it as it was then.
        version = number if number < len(stored.marking) else stored.revision
        marking = [*revision.marking, *stored.marking[version]]
        revisions.append(
            revision.with_changes(
                questions=with_setting(revision.questions, version) if revision.questions else {},
                marking=sorted(marking, key=lambda entry: natural_order(entry.question)),
            )
        )
    after = issued.with_changes(
        questions=with_setting(issued.questions, 0),
        revisions=revisions,
        dropped={other: question for other, question in issued.dropped.items() if other != name},
    )
    lacking = [sheet.code for sheet in issued.all_sheets if sheet.code not in stored.variants]
    variants = stored.variants | variants_of_one_question(after, name, lacking)

    def with_it(sheet: Sheet) -> Sheet:
        questions = [*sheet.questions, variants[sheet.code]]
        return sheet.with_changes(questions=sorted(questions, key=lambda q: natural_order(q.id)))

    return after.with_each_sheet(with_it)


def _with_alternatives(issued: Issued, questions: Mapping[str, QuestionSetting]) -> Issued:
    """The record with each `instead_of` as in `questions`, since its target may have changed."""

    def changed(settings: Mapping[str, QuestionSetting]) -> dict[str, QuestionSetting]:
        return {
            name: setting.with_changes(instead_of=questions[name].instead_of)
            for name, setting in settings.items()
        }

    revisions = [
        revision.with_changes(questions=changed(revision.questions))
        for revision in issued.revisions
    ]
    return issued.with_changes(questions=changed(issued.questions), revisions=revisions)
