"""Viva questions on the steps that a student handed in, or should have."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.rounding import write
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.step_labels import answer_in_prose
from steelmark_grader.results.stored import StoredQuestion, StoredStep
from steelmark_grader.viva.what_if import step_phrase

_LOST = ("mistake", "wrong", "unit-slip", "unreadable", "blank")
_LONGEST_QUOTE = 40


@dataclass(frozen=True, eq=False)
class OwnStep:
    """A viva question on one step of the student's homework."""

    issued_question: IssuedQuestion
    key: Values
    step: Step
    mark: StoredStep | None  # None, if nothing was handed in

    @property
    def id(self) -> str:
        """The same for every student who is asked about this step."""
        return f"{self.issued_question.problem.id}/{self.step.name}"

    @property
    def is_lost(self) -> bool:
        """Whether the student's own error or blank lost marks here."""
        return bool(self.mark and self.mark.status in _LOST and self.mark.marks < self.mark.out_of)

    @property
    def is_right(self) -> bool:
        """Whether the student's answer agreed with the key."""
        return bool(self.mark and self.mark.status == "correct")

    @property
    def is_attempted(self) -> bool:
        """Whether the student gave an answer."""
        return bool(self.mark and self.mark.status not in ("blank", "waived"))

    @property
    def asks(self) -> str:
        """The question, as the examiner puts it."""
        name = step_phrase(self.step, self.key)
        name = f"{self.step.part}: {name}." if self.step.part else f"{name[0].upper()}{name[1:]}."
        if not self.is_attempted:
            return f"{name} You gave no answer. Show how it is found, with your numbers."
        if self.is_lost:
            return f"{name} You gave {self._quoted}, which lost marks. Find the slip, and mend it."
        return f"{name} You gave {self._quoted}. Explain how you got it, and what it means."

    @property
    def answer(self) -> str:
        """The key's value, and the feedback that the student had."""
        key = answer_in_prose(self.step, self.key.answer(self.step.name))
        feedback = self.mark.message if self.mark and self.is_attempted else ""
        return f"The key has {key}. {'' if feedback == 'Correct.' else feedback}".strip()

    @property
    def _quoted(self) -> str:
        """The student's answer, with its unit or in quotation marks."""
        assert self.mark
        if isinstance(self.mark.answer, float):
            return write(self.mark.answer * self.step.unit.size, self.step.unit)
        text = " ".join(str(self.mark.answer or self.mark.typed).split())
        return f"“{text[:_LONGEST_QUOTE]}{'…' if text[_LONGEST_QUOTE:] else ''}”"


def own_key(question: IssuedQuestion, marked: StoredQuestion | None) -> Values:
    """Returns the solution with the student's own design choices, where those were sound."""
    chosen = {}
    with suppress(SteelmarkError):
        for mark in marked.steps if marked else ():
            step = question.problem.steps[mark.name]
            if step.kind == "choice" and mark.status == "correct" and mark.answer is not None:
                if step.options:
                    chosen[mark.name] = step.options.value(mark.answer)
                elif isinstance(mark.answer, float):
                    chosen[mark.name] = mark.answer * step.unit.size
        return Values(question.problem, question.givens | chosen).complete()
    return question.key()


def own_steps(
    question: IssuedQuestion, key: Values, marked: StoredQuestion | None
) -> Iterator[OwnStep]:
    """Yields a viva question for each step that has a key."""
    marks = {mark.name: mark for mark in marked.steps} if marked else {}
    for step in question.problem.solved:
        yield OwnStep(question, key, step, marks.get(step.name))
