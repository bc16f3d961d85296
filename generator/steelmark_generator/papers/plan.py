"""A blueprint's questions, numbered, with their choices. Its marks are checked to add up."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from string import ascii_lowercase, ascii_uppercase

from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.blueprint import (
    Blueprint,
    BlueprintEntry,
    BlueprintItem,
    BlueprintPart,
    BlueprintQuestion,
)


@dataclass(frozen=True, eq=False)
class Slot:
    """A place for one question or sub-question. Every set has a version of the same one there."""

    number: int
    letter: str
    marks: float
    item: BlueprintItem
    topics: list[str]
    first_alternative: int  # of two questions with OR between them, the number of the first

    @property
    def label(self) -> str:
        """The number and letter, such as "6b"."""
        return f"{self.number}{self.letter}"


@dataclass(frozen=True)
class PaperEntry:
    """One question, or two with OR between them. Each question is the list of its slots."""

    questions: list[list[Slot]]

    @property
    def marks(self) -> float:
        """The marks of either alternative."""
        return _total_marks(self.questions[0])

    @property
    def numbers(self) -> list[str]:
        """The printed number of each alternative."""
        return [str(question[0].number) for question in self.questions]


@dataclass(frozen=True)
class PaperSection:
    """A part of the paper, and how many of its questions are to be answered."""

    title: str
    entries: list[PaperEntry]
    answer: int

    @property
    def is_any_of(self) -> bool:
        """Whether a student chooses some of the questions, as in "any two"."""
        return self.answer < len(self.entries)

    @property
    def marks(self) -> float:
        """The most that a student can earn in it."""
        return sum(entry.marks for entry in self.entries[: self.answer])

    @property
    def slots(self) -> list[Slot]:
        """Every question and sub-question, in order."""
        return [slot for entry in self.entries for question in entry.questions for slot in question]

    def choice_text(self, entry: PaperEntry) -> str:
        """The choice as a table of marks writes it, such as "1 or 2"; empty if there is none."""
        if self.is_any_of:
            return f"any {self.answer} of {', '.join(entry.numbers[0] for entry in self.entries)}"
        return " or ".join(entry.numbers) if len(entry.questions) > 1 else ""


def planned_sections(blueprint: Blueprint) -> list[PaperSection]:
    """The paper's sections, without a check that their marks add up to the total."""
    numbers, sections = count(1), []
    for letter, part in zip(ascii_uppercase, blueprint.parts, strict=False):
        title = part.title or (f"Part {letter}" if len(blueprint.parts) > 1 else "")
        with at(title or "questions"):
            topics = part.topics or blueprint.topics
            repeated = (table for table in part.question for _ in range(table.count))
            entries = [_paper_entry(table, topics, numbers) for table in repeated]
            _check_any_of(part, entries)
        sections.append(PaperSection(title, entries, part.answer or len(entries)))
    return sections


def plan(blueprint: Blueprint) -> list[PaperSection]:
    """The paper's sections. Raises an error if their marks do not add up to the total."""
    sections = planned_sections(blueprint)
    if (marks := sum(section.marks for section in sections)) != blueprint.marks:
        by_part = ", ".join(
            f"{section.title} has {section.marks:g}" for section in sections if section.title
        )
        raise SteelmarkError(
            f"marks: a student can earn {marks:g}{f' ({by_part})' if by_part else ''}, not "
            f"{blueprint.marks:g}. Change 'marks', or the questions' marks, 'count' or 'answer'."
        )
    return sections


def _total_marks(question: list[Slot]) -> float:
    return sum(slot.marks for slot in question)


def _paper_entry(entry: BlueprintEntry, topics: list[str], numbers: Iterator[int]) -> PaperEntry:
    topics, number = entry.topics or topics, next(numbers)
    first = _slots(entry, topics, number, number)
    if entry.or_ is None:
        return PaperEntry([first])
    second = _slots(_alternative(entry.or_, entry), topics, next(numbers), number)
    if _total_marks(first) != _total_marks(second):
        raise SteelmarkError(
            f"alternatives carry equal marks, but question {number} has {_total_marks(first):g} "
            f"and question {number + 1} has {_total_marks(second):g}. Make them equal."
        )
    return PaperEntry([first, second])


def _alternative(stated: BlueprintQuestion, first: BlueprintQuestion) -> BlueprintQuestion:
    """The OR alternative, with whatever it leaves out taken from the first question."""
    if stated.sub:
        return stated
    if stated.is_named or stated.kind:
        marks = stated.marks or first.marks or sum(item.marks or 0 for item in first.sub)
        return stated.with_changes(marks=marks)

    def open_copy(item: BlueprintItem) -> BlueprintItem:
        """An item with these marks, kind and topics, whose question steelmark chooses."""
        kind = item.kind or ("problem" if item.problem else None)
        bloom = stated.bloom or ([] if item.is_named else item.bloom)
        return BlueprintItem(
            marks=item.marks, kind=kind, topics=stated.topics or item.topics, bloom=bloom
        )

    shape = (
        {"sub": [open_copy(item) for item in first.sub]} if first.sub else dict(open_copy(first))
    )
    return stated.with_changes(**shape | {"marks": stated.marks or first.marks})


def _slots(question: BlueprintQuestion, topics: list[str], number: int, first: int) -> list[Slot]:
    slots = []
    for letter, item in zip(ascii_lowercase, question.sub or [question], strict=False):
        letter = letter if len(question.sub) > 1 else ""
        if not item.marks:
            raise SteelmarkError(f"question {number}{letter}: 'marks' is missing. Add it.")
        scope = item.topics or question.topics or topics
        slots.append(Slot(number, letter, item.marks, item, scope, first))
    if question.marks not in (None, _total_marks(slots)):
        raise SteelmarkError(
            f"question {number}: its sub-questions add up to {_total_marks(slots):g}, not "
            f"{question.marks:g}. Correct their marks, or remove its own."
        )
    return slots


def _check_any_of(part: BlueprintPart, entries: list[PaperEntry]) -> None:
    if not part.answer or part.answer == len(entries):
        return
    if part.answer > len(entries):
        raise SteelmarkError(
            f"answer: {part.answer} cannot be answered out of {len(entries)}. Set more questions."
        )
    if any(len(entry.questions) > 1 for entry in entries):
        raise SteelmarkError("it has both 'answer' and 'or'. Keep one, or make two parts.")
    if unequal := next((entry for entry in entries if entry.marks != entries[0].marks), None):
        raise SteelmarkError(
            f"alternatives carry equal marks, but question {entries[0].numbers[0]} has "
            f"{entries[0].marks:g} and question {unequal.numbers[0]} has {unequal.marks:g}. "
            "Make them equal."
        )
