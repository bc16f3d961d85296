"""Chooses a different question for each slot of a paper, with a version of it for each set."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from heapq import nlargest
from itertools import product
from pathlib import Path

from steelmark_generator.assignment.letterhead import Logo, read_logo
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.core.tables import Row
from steelmark_generator.papers.blueprint import SET_NAMES, Blueprint
from steelmark_generator.papers.parallel_variants import multiple_choice_for_sets, variants_for_sets
from steelmark_generator.papers.plan import PaperSection, Slot, plan
from steelmark_generator.papers.question_text import Version
from steelmark_generator.papers.sources import NOUNS, QuestionSource, QuestionSources
from steelmark_generator.papers.syllabus import Syllabus, TableColumn
from steelmark_generator.papers.time_estimate import minutes_for
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values, as_json
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fairness import answers_fingerprint
from steelmark_generator.variants.fixed_data import fixed_data_warnings, has_fixed_data
from steelmark_generator.variants.statement_checks import statement_warnings

_LEAST_TIME_SHARE = 0.65  # a problem that fills less of its time is chosen last
_OVERRUN = 1.25  # the estimate is rough, so a little over the time only earns a warning


@dataclass(frozen=True)
class FilledSlot:
    """The question chosen for a slot, with its version for each set."""

    source: QuestionSource
    outcomes: tuple[str, ...]
    bloom: str
    versions: Sequence[Version]  # one for each set


@dataclass(frozen=True)
class Paper:
    """A test paper with every question chosen, in all its sets."""

    blueprint: Blueprint
    syllabus: Syllabus
    sections: list[PaperSection]
    filled: dict[Slot, FilledSlot]
    logo: Logo | None = None

    @property
    def sets(self) -> str:
        """The letters that name the sets, such as "AB"."""
        return SET_NAMES[: self.blueprint.sets]

    @property
    def minutes(self) -> int:
        """The estimated time for the longest version of the longest alternatives."""

        def time_for(question: list[Slot]) -> float:
            return sum(max(map(minutes_for, self.filled[slot].versions)) for slot in question)

        def longest_times(section: PaperSection) -> list[float]:
            times = (max(map(time_for, entry.questions)) for entry in section.entries)
            return nlargest(section.answer, times)

        return round(sum(sum(longest_times(section)) for section in self.sections))

    @property
    def columns(self) -> list[TableColumn]:
        """The columns of the paper's table of marks."""
        return [
            TableColumn(
                slot.label,
                slot.marks,
                ", ".join(self.filled[slot].outcomes),
                section.choice_text(entry),
            )
            for section in self.sections
            for entry in section.entries
            for question in entry.questions
            for slot in question
        ]

    @property
    def fingerprint(self) -> list[object]:
        """JSON data that changes with the questions, numbers and marks, but not the wording."""
        versions = (version for filled in self.filled.values() for version in filled.versions)
        return [*self.columns, *map(_fingerprint, versions)]

    def warnings(self) -> Iterator[str]:
        """Warnings about length, numbers that repeat between sets, data and statements."""
        if self.minutes > self.blueprint.minutes:
            yield _too_long_message(self)
        for slot, filled in self.filled.items():
            if isinstance(problem := filled.source.content, Problem):
                yield from _problem_warnings(slot.label, problem, filled.versions)


def _fingerprint(version: Version) -> list[object]:
    if isinstance(version, Values):
        answers = [a.name if isinstance(a, Row) else a for a in answers_fingerprint(version)]
        return [version.problem.id, as_json(version)["given"], answers]
    # An own question has no id. Of the options, only the figures are kept.
    options = [(option.right, re.findall(r"\d+", option.says)) for option in version.options]
    return [version.id or version.asks, options]


def _problem_warnings(label: str, problem: Problem, versions: Sequence[Version]) -> Iterator[str]:
    answers = [answers_fingerprint(v) if isinstance(v, Values) else v.answer for v in versions]
    if len(set(answers)) < len(answers):
        yield (
            f"question {label} has the same numbers in more than one set. "
            "Widen its givens, or make fewer sets."
        )
    keys = [version for version in versions if isinstance(version, Values)]
    if not keys and has_fixed_data(problem):  # a multiple-choice question keeps no variant
        keys = [VariantDrawer(problem).draw(random_stream(label))]
    for text in (*fixed_data_warnings(keys), *statement_warnings(problem)):
        yield f"question {label}: {text}"


def _too_long_message(paper: Paper) -> str:
    return (
        f"a prepared student needs about {paper.minutes} minutes, and has "
        f"{paper.blueprint.minutes}. Allow more 'minutes', or set less."
    )


def compose(
    blueprint: Blueprint,
    syllabus: Syllabus,
    seed: int,
    folder: Path = Path(),
    kept: Mapping[str, str] | None = None,
    avoided: Mapping[str, str] | None = None,
) -> Paper:
    """A paper that follows the blueprint. The same seed gives the same paper.

    `kept` has, by a slot's label, the id of a question that stays there if it still suits.
    `avoided` has the id of one that must not be chosen there.
    """
    sections = plan(blueprint)
    slots = [slot for section in sections for slot in section.slots]
    chooser = _QuestionChooser(QuestionSources(blueprint, syllabus, folder), slots, seed)
    filled = chooser.fill(kept or {}, avoided or {})
    paper = Paper(blueprint, syllabus, sections, filled, read_logo(folder, blueprint.logo))
    if paper.minutes > _OVERRUN * blueprint.minutes:
        raise SteelmarkError(f"minutes: {_too_long_message(paper)}")
    return paper


def _clause(source: QuestionSource) -> str:
    """A concept question's clause number, if any. Two on one clause may give each other away."""
    clause = source.content.clause if isinstance(source.content, ConceptQuestion) else ""
    return clause if clause[:1].isdigit() else ""


class _QuestionChooser:
    """Matches slots to questions, so that no question is used twice."""

    def __init__(self, sources: QuestionSources, slots: list[Slot], seed: int) -> None:
        self.sources, self.slots, self.seed = sources, slots, seed
        self.sets = sources.blueprint.sets
        self.suitable: dict[Slot, list[QuestionSource]] = {}
        for slot in slots:
            with at(f"question {slot.label}"):
                self.suitable[slot] = sources.for_slot(slot)
        self.chosen = {slot: self.suitable[slot][0] for slot in slots if slot.item.is_named}
        self.open_slots = [slot for slot in slots if not slot.item.is_named]
        self._versions = cache(self._draw_versions)

    def fill(self, kept: Mapping[str, str], avoided: Mapping[str, str]) -> dict[Slot, FilledSlot]:
        """The question of every slot. `kept` and `avoided` are as for `compose`."""
        for slot in self.open_slots:
            self._start_from(slot, kept.get(slot.label), avoided.get(slot.label))
        for slot in self.slots:
            with at(f"question {slot.label}"):
                if slot.item.is_named and not self._versions(slot, self.chosen[slot]):
                    raise SteelmarkError(
                        f"{slot.item.problem} gives no {NOUNS['numeric-choice']} worth "
                        f"{slot.marks:g}. One is worth 1 or 2, and needs named mistakes for three "
                        "wrong options. Change its 'marks', or name another problem."
                    )
                if slot not in self.chosen and not self._assign(slot, set(), competing := [slot]):
                    raise SteelmarkError(self._too_few_message(competing))
        versions = {slot: list(self._versions(slot, self.chosen[slot])) for slot in self.slots}
        self._vary_concept_questions(versions)
        return {slot: self._filled(slot, versions[slot]) for slot in self.slots}

    def _start_from(self, slot: Slot, kept_id: str | None, avoided_id: str | None) -> None:
        """Gives the slot its former question, so that a change to one slot leaves the others."""
        self.suitable[slot] = [source for source in self.suitable[slot] if source.id != avoided_id]
        taken = {source.key for source in self.chosen.values()}
        for source in self.suitable[slot]:
            if source.id == kept_id and source.key not in taken and self._versions(slot, source):
                self.chosen[slot] = source

    def _assign(self, slot: Slot, tried: set[object], competing: list[Slot]) -> bool:
        """Gives the slot a free question, or else one whose slot can take another.

        This is the augmenting path of bipartite matching. Returns whether it succeeded, and adds to
        `competing` each slot whose question it tried to take.
        """
        holders = {source.key: holder for holder, source in self.chosen.items()}
        for source in sorted(self._ranked(slot), key=lambda source: source.key in holders):
            holder = holders.get(source.key)
            is_fixed = holder and holder.item.is_named
            if source.key in tried or is_fixed or not self._versions(slot, source):
                continue
            tried.add(source.key)
            competing += [holder] if holder else []
            if not holder or self._assign(holder, tried, competing):
                self.chosen[slot] = source
                return True
        return False

    def _ranked(self, slot: Slot) -> list[QuestionSource]:
        """The suitable questions, best first.

        Preferred are a problem that fills the time, then the outcome of the slot's alternative,
        then a clause, topic and outcome that the paper has used little.
        """
        kind, outcomes_of = slot.item.kind_for(slot.marks), self.sources.outcomes
        others = {other: source for other, source in self.chosen.items() if other is not slot}
        topic_uses = Counter(source.topic for source in others.values())
        same_kind_uses = Counter(source.topic for source in others.values() if source.kind == kind)
        outcome_uses = Counter(outcomes_of(source, other) for other, source in others.items())
        alternatives_outcomes = {
            outcomes_of(source, other)
            for other, source in others.items()
            if other.first_alternative == slot.first_alternative and other.number != slot.number
        }
        clauses = set(map(_clause, others.values())) - {""}
        least_minutes = _LEAST_TIME_SHARE * self.sources.most_minutes(slot)
        return sorted(
            self.suitable[slot],
            key=lambda source: (
                kind == "problem" and source.minutes < least_minutes,
                outcomes_of(source, slot) not in alternatives_outcomes,
                _clause(source) in clauses,
                same_kind_uses[source.topic],
                outcome_uses[outcomes_of(source, slot)],
                topic_uses[source.topic],
                random_stream(self.seed, slot.label, source.id).random(),
            ),
        )

    def _draw_versions(self, slot: Slot, source: QuestionSource) -> Sequence[Version]:
        """The question's version for each set; empty if it does not suit the slot."""
        content, random = source.content, random_stream(self.seed, slot.label, source.id, "numbers")
        if isinstance(content, ConceptQuestion):
            return [content] * self.sets
        if source.kind == "numeric-choice":
            return multiple_choice_for_sets(content, self.sets, slot.marks, random)
        keys = variants_for_sets(content, self.sets, random)
        fits = max(map(minutes_for, keys)) <= self.sources.most_minutes(slot)
        return keys if fits or slot.item.is_named else []

    def _vary_concept_questions(self, versions: dict[Slot, list[Version]]) -> None:
        """Gives later sets another question of the same topic and level, while there are any."""
        used = {source.key for source in self.chosen.values()}
        slots = [slot for slot in self.open_slots if not self.chosen[slot].problem]
        for number, slot in product(range(1, self.sets), slots):
            first = self.chosen[slot]
            for other in self._ranked(slot):
                is_alike = (other.topic, other.bloom) == (first.topic, first.bloom)
                if is_alike and other.key not in used:
                    versions[slot][number] = self._versions(slot, other)[number]
                    used.add(other.key)
                    break

    def _filled(self, slot: Slot, versions: list[Version]) -> FilledSlot:
        source, stated = self.chosen[slot], slot.item.bloom
        final_versions = [
            replace(version, marks=slot.marks).shuffled(
                random_stream(self.seed, slot.label, number)
            )
            if isinstance(version, ConceptQuestion)
            else version
            for number, version in enumerate(versions)
        ]
        bloom = stated[0] if slot.item.is_named and stated else source.bloom
        return FilledSlot(source, self.sources.outcomes(source, slot), bloom, final_versions)

    def _too_few_message(self, competing: list[Slot]) -> str:
        slot, others = competing[0], sorted(set(competing[1:]), key=self.slots.index)
        noun = NOUNS[slot.item.kind_for(slot.marks)]
        if not others:
            return (
                f"the bank has no {noun} left that suits its topics, marks and time. "
                "Widen its 'topics', or change its 'marks'."
            )
        return (
            f"the bank has only {len(others)} {noun}{'s' * (len(others) > 1)} to suit, and the "
            f"paper needs {'them' if others[1:] else 'it'} for "
            f"{', '.join(other.label for other in others)}. "
            "Widen 'topics' or 'bloom', or set fewer."
        )
