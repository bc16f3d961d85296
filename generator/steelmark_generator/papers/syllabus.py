"""A course's outcomes, and the columns of a table of marks that are tagged with them."""

import re
from typing import Annotated, NamedTuple

from pydantic import Field

from steelmark_generator.core.documents import Model
from steelmark_generator.core.errors import SteelmarkError, suggest

Level = Annotated[float, Field(ge=0, le=3)]


def words_of(label: str) -> tuple[str, ...]:
    """A label's words and numbers, so that `CO-1`, `co 1` and `CO01` compare equal."""
    found = re.findall(r"\d+|[^\W\d_]+", label.casefold())
    return tuple(word.lstrip("0") or "0" for word in found)


class Outcome(Model):
    """A course outcome, and the topics and problems that test it."""

    id: str = Field(pattern=r"\w", max_length=20)
    statement: str = ""
    topics: list[str] = []
    problems: list[str] = []  # ids; a problem listed here is not placed by its topic
    target: Level | None = None


class Syllabus(Model):
    """A course's outcomes."""

    outcome: list[Outcome] = Field(min_length=1)

    @property
    def ids(self) -> list[str]:
        """The id of each outcome, in order."""
        return [outcome.id for outcome in self.outcome]

    def taught_by(self, topic: str, problem: str = "") -> tuple[str, ...]:
        """The outcomes that list the problem, or else those that list its topic."""
        return tuple(
            [outcome.id for outcome in self.outcome if problem in outcome.problems]
            or [
                outcome.id
                for outcome in self.outcome
                if words_of(topic) in map(words_of, outcome.topics)
            ]
        )

    def named_in(self, text: str) -> tuple[str, ...]:
        """The outcomes whose ids stand anywhere in the text."""
        words = " ".join(["", *words_of(text), ""])
        return tuple(
            outcome_id
            for outcome_id in self.ids
            if " ".join(["", *words_of(outcome_id), ""]) in words
        )

    def tagged(self, cell: str) -> tuple[str, ...]:
        """The outcomes for a cell of tags, which names outcomes, topics, problems or `all`."""
        if words_of(cell) == ("all",):
            return tuple(self.ids)
        found: set[str] = set()
        for tag in filter(None, map(str.strip, re.split(r"[,;/&+]", cell))):
            if not (named := self.taught_by(tag, tag) or self._only_ids(tag)):
                known = [
                    *self.ids,
                    *(topic for outcome in self.outcome for topic in outcome.topics),
                ]
                raise SteelmarkError(
                    f"'{tag}' is no outcome or topic of the course file. {suggest(tag, known)}"
                )
            found.update(named)
        return tuple(outcome_id for outcome_id in self.ids if outcome_id in found)

    def _only_ids(self, text: str) -> tuple[str, ...]:
        """The outcomes named, if nothing else is: `CO1 CO9` and `CO1-3` must not mean CO1."""
        named = self.named_in(text)
        spelt = [word for outcome_id in named for word in words_of(outcome_id)]
        return named if sorted(spelt) == sorted(w for w in words_of(text) if w != "and") else ()


class TableColumn(NamedTuple):
    """One question's column in a table of marks."""

    question: str  # "1a"
    out_of: float
    outcome: str  # outcomes, topics or problem ids, with commas between
    choice: str = ""  # "1 or 2", or "any 2 of 3, 4, 5"
