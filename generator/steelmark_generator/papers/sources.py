"""The questions that may fill a slot on the paper, with an explanation when there are none."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from markupsafe import Markup

from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.core.errors import SteelmarkError, at, require_known, suggest
from steelmark_generator.papers.blueprint import Blueprint, CourseFile, Kind
from steelmark_generator.papers.plan import Slot
from steelmark_generator.papers.syllabus import Syllabus, words_of
from steelmark_generator.papers.time_estimate import minutes_for
from steelmark_generator.problem.load import bank
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.section_tables import EditionYear
from steelmark_generator.questions.as_problems import concept_named, question_problem
from steelmark_generator.questions.concepts import ConceptQuestion, concepts
from steelmark_generator.variants.draw import VariantDrawer, random_stream

_KINDS: dict[str, Kind] = {"viva": "short", "sketch": "sketch"}
NOUNS = {
    "problem": "problem",
    "short": "short question",
    "sketch": "sketch question",
    "multiple-choice": "multiple-choice question",
    "numeric-choice": "numeric multiple-choice question",
}
_MARKS_LEEWAY = 0.25  # how far a written question's marks may be from those that it suggests
# Minutes of work for a mark. Outside these, a problem's marks are too easy or too hard to earn.
_LEAST_PACE, _MOST_PACE = 0.75, 3.0
_LONG_STEM = 650  # letters of statement and notes; too much to read for one step


@dataclass(frozen=True, eq=False)
class QuestionSource:
    """A problem or concept question that a paper may use."""

    id: str
    kind: Kind
    topic: str
    bloom: str
    content: Problem | ConceptQuestion = field(repr=False)

    @property
    def key(self) -> tuple[type, str]:
        """Its unique key: a problem and a concept question may have the same id."""
        return type(self.content), self.id

    @property
    def problem(self) -> str:
        """The problem's id; empty for a concept question."""
        return self.id if isinstance(self.content, Problem) else ""

    @cached_property
    def minutes(self) -> float:
        """The estimated time for a typical variant."""
        if isinstance(self.content, ConceptQuestion):
            return minutes_for(self.content)
        return minutes_for(VariantDrawer(self.content).draw(random_stream(self.id)))


def _from_concept(question: ConceptQuestion) -> QuestionSource:
    kind = _KINDS.get(question.kind, "multiple-choice")
    return QuestionSource(question.id, kind, question.topic, question.bloom, question)


def _from_problem(problem: Problem, kind: Kind) -> QuestionSource:
    bloom = problem.spec.bloom.lower() if kind == "problem" else ""
    return QuestionSource(problem.id, kind, problem.spec.topic, bloom or "apply", problem)


@cache
def _bank(kind: Kind, edition: EditionYear | None) -> list[QuestionSource]:
    if kind not in ("problem", "numeric-choice"):
        return [source for source in map(_from_concept, concepts().values()) if source.kind == kind]
    problems = (
        problem_for(ProblemSetting(problem=name, edition=edition), Path()) for name in bank()
    )
    return [_from_problem(p, kind) for p in problems if kind == "problem" or _is_quickly_read(p)]


def _is_quickly_read(problem: Problem) -> bool:
    return len(problem.spec.prose) <= _LONG_STEM and not any(step.part for step in problem.asked)


@dataclass(frozen=True)
class QuestionSources:
    """The questions available to one blueprint."""

    blueprint: Blueprint
    syllabus: Syllabus
    folder: Path  # where the lecturer's own problem files are

    def __post_init__(self) -> None:
        known = [*bank(), *concepts(), *self._topics]
        with at("leave_out"):
            require_known(self.blueprint.leave_out, known, "there is no question or topic '{}'")

    @cached_property
    def _topics(self) -> list[str]:
        own = (topic for outcome in self.syllabus.outcome for topic in outcome.topics)
        return list(dict.fromkeys([*(concept.topic for concept in concepts().values()), *own]))

    @property
    def _edition(self) -> EditionYear | None:
        of_course = self.syllabus.edition if isinstance(self.syllabus, CourseFile) else None
        return self.blueprint.edition or of_course

    def most_minutes(self, slot: Slot) -> float:
        """The slot's share of the paper's time."""
        return slot.marks * min(self.blueprint.minutes / self.blueprint.marks, _MOST_PACE)

    def outcomes(self, source: QuestionSource, slot: Slot) -> tuple[str, ...]:
        """The outcomes that a question tests. A lecturer's own question takes its slot's."""
        if found := self.syllabus.taught_by(source.topic, source.problem):
            return found
        if source.topic or not slot.topics:
            return ()
        with at("topics"):
            return self.syllabus.tagged(", ".join(slot.topics))

    def for_slot(self, slot: Slot) -> list[QuestionSource]:
        """The questions that suit the slot. Raises an error if there are none."""
        known = [*self._topics, *self.syllabus.ids]
        for name in slot.topics:
            if words_of(name) not in map(words_of, known):
                raise SteelmarkError(
                    f"topics: '{name}' is no topic or outcome. {suggest(name, known)}"
                )
        if not slot.item.is_named:
            return self._suitable(slot)
        source = self._named(slot)
        if not self.outcomes(source, slot):
            raise SteelmarkError(
                f"it is on '{source.topic}', which no outcome lists. Add that to one's 'topics'."
                if source.topic
                else "give it 'topics', a topic or an outcome, so that its outcome can be printed."
            )
        return [source]

    def _named(self, slot: Slot) -> QuestionSource:
        item = slot.item
        if item.problem:
            setting = item.setting.with_changes(edition=item.edition or self._edition)
            return _from_problem(problem_for(setting, self.folder), item.kind_for(slot.marks))
        if item.text:
            question = ConceptQuestion(
                "", "viva", "", item.bloom[0], "", slot.marks, item.text, item.model_answer
            )
        else:
            question = concept_named(item.concept)
        picture = question_problem(item.setting, self.folder).spec.lecturer.picture
        asks = item.statement or question.asks
        return _from_concept(
            replace(question, asks=asks, figure=Markup(picture), scheme=tuple(item.scheme))
        )

    def _suitable(self, slot: Slot) -> list[QuestionSource]:
        """The bank's questions that suit the slot. An error says why there are none."""
        kind, marks = slot.item.kind_for(slot.marks), slot.marks
        found, wanted = _bank(kind, self._edition), [NOUNS[kind]]

        def require(condition: str, test: Callable[[QuestionSource], bool], cure: str) -> None:
            nonlocal found
            wanted.append(condition)
            if not (found := list(filter(test, found))):
                raise SteelmarkError(f"the bank has no {' '.join(wanted)}. {cure}")

        require(
            f"on {' or '.join(slot.topics) or 'the topics of the outcomes'}",
            lambda source: self._is_in_scope(source, slot),
            "Check 'topics', 'leave_out', and the topics that each outcome lists.",
        )
        if levels := slot.item.bloom:
            require(
                f"at the level {' or '.join(levels)}",
                lambda source: source.bloom in levels,
                f"Set 'bloom' to {' or '.join(sorted({source.bloom for source in found}))}.",
            )
        if kind == "problem":
            most = self.most_minutes(slot)
            require(
                f"that is worth {marks:g} marks and can be done in {most:.0f} minutes",
                lambda source: _LEAST_PACE * marks <= source.minutes <= most,
                f"Those there are take {_range_text([round(s.minutes) for s in found])} minutes. "
                "Change the marks or 'minutes', split it with 'sub', or name a 'problem'.",
            )
        elif kind != "numeric-choice":
            leeway = 1 if kind == "multiple-choice" else _MARKS_LEEWAY * marks
            require(
                f"for {marks:g} marks",
                lambda source: abs(source.content.marks - marks) <= leeway,
                f"Those there are suit {_range_text([s.content.marks for s in found])}. "
                "Change its 'marks' or 'kind'.",
            )
        elif marks not in (1, 2):
            raise SteelmarkError(f"a {NOUNS[kind]} is worth 1 or 2 marks. Change its 'marks'.")
        return found

    def _is_in_scope(self, source: QuestionSource, slot: Slot) -> bool:
        """Whether the question tests an outcome, is on the slot's topics, and is not left out."""
        outcomes = self.syllabus.taught_by(source.topic, source.problem)
        scope, left_out = set(map(words_of, slot.topics)), set(self.blueprint.leave_out)
        is_wanted = not scope or scope & set(map(words_of, [source.topic, *outcomes]))
        problems = set(
            source.content.problems if isinstance(source.content, ConceptQuestion) else ()
        )
        is_left_out = {source.id, source.topic} & left_out or (problems and problems <= left_out)
        return bool(outcomes and is_wanted and not is_left_out)


def _range_text(numbers: list[float]) -> str:
    return " to ".join(f"{number:g}" for number in sorted({min(numbers), max(numbers)}))
