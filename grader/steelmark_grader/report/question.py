"""What the class did in one problem of one question."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from steelmark_generator.assignment.issued import Student
from steelmark_generator.problem.marking_rules import SIGN_REVERSED
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.text import fill
from steelmark_grader.marking.totals import total
from steelmark_grader.report.class_statistics import Discrimination, discrimination
from steelmark_grader.report.same_error import WrongRatio, same_errors
from steelmark_grader.results.class_totals import StudentTotals
from steelmark_grader.results.stored import StoredStep

_OUTCOMES = {"correct": "right", "waived": "right"} | {
    status: status for status in ("carried", "blank", "pending", "marked")
}
_GENERAL_MISTAKES = {
    "sign": SIGN_REVERSED,
    "unit-slip": "The figure is right in another unit than the one asked for.",
    "unsafe": "The design chosen does not meet the code.",
    "wasteful": "The design chosen is more than twice what is needed.",
    "does-not-fit": "The design chosen cannot be built: it breaks a rule of fit or spacing.",
    "not-offered": "The size chosen is not one of the options on the sheet.",
    "not-whole": "The number chosen is not a whole number.",
}
_FEWEST_AGAINST_A_KEY = 5


class ClassMistake(NamedTuple):
    """A named mistake, and the students who made it."""

    question: "QuestionRecord"
    step: Step  # where it showed most often
    source: Step  # whose clause it breaks
    words: str
    students: list[Student]
    other_steps: int


class UnexplainedError(NamedTuple):
    """An unnamed error that several share, or a step in which most differ from the key."""

    question: "QuestionRecord"
    step: Step
    students: list[Student]
    answered: int
    ratio: float | None = None
    hint: str = ""

    @property
    def casts_doubt_on_key(self) -> bool:
        """Whether most of those who answered differ from the key, so that it may be wrong."""
        return 2 * len(self.students) > self.answered


class QuestionRecord:
    """The class's marks, outcomes and mistakes in one problem of one question."""

    def __init__(self, question: str, problem: Problem, out_of: float) -> None:
        self.id, self.problem, self.out_of = question, problem, out_of
        self.entries: list[StudentTotals] = []  # one for a whole team
        self.outcomes = {step.name: Counter[str]() for step in problem.asked}
        self._mistakes: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._wrong_ratios = {step.name: list[WrongRatio]() for step in problem.asked}

    def add(
        self,
        entry: StudentTotals,
        steps: Sequence[StoredStep],
        ratios: Mapping[str, Sequence[float]],
    ) -> None:
        """Adds one hand-in. `ratios` are those of its unexplained errors, by step."""
        index = len(self.entries)
        self.entries.append(entry)
        for step in steps:
            self.outcomes[step.name][_OUTCOMES.get(step.status, "failed")] += 1
            if mistake := "unit-slip" if step.status == "unit-slip" else step.mistake:
                self._mistakes[step.name, mistake].append(index)
        for name, found in ratios.items():
            self._wrong_ratios[name] += (WrongRatio(index, ratio) for ratio in found)

    @property
    def mean(self) -> float:
        """The mean mark."""
        return sum(entry.by_question[self.id] for entry in self.entries) / len(self.entries)

    @property
    def facility(self) -> float:
        """The mean mark as a share of the maximum."""
        return self.mean / (self.out_of or 1)

    @property
    def is_pending(self) -> bool:
        """Whether a step still waits for the lecturer's marks."""
        return any(counts["pending"] for counts in self.outcomes.values())

    @property
    def discrimination(self) -> Discrimination | None:
        """How well this question's marks agree with those of the other questions."""
        rest = [
            total(marks for question, marks in entry.by_question.items() if question != self.id)
            for entry in self.entries
        ]
        return discrimination([entry.by_question[self.id] for entry in self.entries], rest)

    def _students(self, indexes: Iterable[int]) -> list[Student]:
        return [self.entries[index].student for index in sorted(set(indexes))]

    def shared_mistakes(self) -> Iterator[ClassMistake]:
        """Yields the named mistakes that several made. One made in many steps counts once."""
        found: dict[tuple[str, str], list[tuple[Step, Step, list[int]]]] = defaultdict(list)
        for (name, mistake), indexes in self._mistakes.items():
            step = self.problem.steps[name]
            source, words = _source_and_words(step, mistake)
            # An unsafe plate and an unsafe weld share their words, but not their cause.
            cause = name if mistake in ("unsafe", "does-not-fit") else ""
            found[words, cause].append((step, source, indexes))
        for (words, _), places in found.items():
            step, source, _most = max(places, key=lambda place: len(place[2]))
            students = self._students(index for *_, indexes in places for index in indexes)
            if len(students) > 1:
                yield ClassMistake(self, step, source, words, students, len(places) - 1)

    def unexplained_errors(self) -> Iterator[UnexplainedError]:
        """Yields the shared errors that have no name, and the steps where the key may be wrong."""
        for name, ratios in self._wrong_ratios.items():
            step, counts = self.problem.steps[name], self.outcomes[name]
            answered = counts.total() - counts["blank"]
            shared = [
                UnexplainedError(
                    self, step, self._students(error.students), answered, error.ratio, error.hint
                )
                for error in same_errors(ratios)
            ]
            yield from shared
            # A key with a wrong term, and not a wrong factor, leaves no common ratio.
            everyone = UnexplainedError(
                self, step, self._students(wrong.student for wrong in ratios), answered
            )
            is_reported = any(error.casts_doubt_on_key for error in shared)
            is_many = len(everyone.students) >= _FEWEST_AGAINST_A_KEY
            if everyone.casts_doubt_on_key and is_many and not is_reported:
                yield everyone


def _source_and_words(step: Step, mistake: str) -> tuple[Step, str]:
    """Returns the step whose clause a mistake breaks, and its text with names for numbers."""
    for named in step.mistakes:
        if named.mistake.id == mistake:
            source = step.problem.steps[named.source]
            words = fill(named.mistake.says, lambda name: f"[{name.rpartition('.')[2]}]")
            return source if source.spec.clause else step, words
    return step, _GENERAL_MISTAKES.get(mistake, mistake)
