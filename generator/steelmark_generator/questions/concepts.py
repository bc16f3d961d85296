"""The concept bank: viva, sketch and multiple-choice questions in words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from random import Random
from typing import Annotated, Any, Literal, Self

from markupsafe import Markup
from pydantic import AfterValidator, Field, model_validator

from steelmark_generator.core.documents import Model, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.core.resources import data_folder, files_by_stem
from steelmark_generator.problem.load import bank
from steelmark_generator.problem.schema import Id, Prose, SchemePoint
from steelmark_generator.problem.text import citation
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.sketches import model_sketches
from steelmark_generator.variants.draw import shuffled

Kind = Literal["viva", "sketch", "multiple-choice"]
Bloom = Literal["remember", "understand", "apply", "analyse", "evaluate", "create"]
OPTION_COUNT = 4


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("this is empty. Write something")
    return text


_Text = Annotated[Prose, AfterValidator(_not_empty)]


class Option(Model):
    """One option of a multiple-choice question, and why it is right or wrong."""

    says: _Text
    why: _Text
    right: bool = False


@dataclass(frozen=True)
class ConceptQuestion:
    """A question in words, from the concept bank or generated from a problem.

    Its text is plain, with symbols such as `f_cd` as in problem files.
    """

    id: str
    kind: Kind
    topic: str
    bloom: str
    clause: str
    marks: float
    asks: str  # a generated question has several paragraphs, one on each line
    answer: str
    options: tuple[Option, ...] = ()
    problems: tuple[str, ...] = ()
    figure: Markup = field(default_factory=Markup)  # SVG; the bank's questions have none
    scheme: tuple[SchemePoint, ...] = ()  # of a lecturer's own question

    @property
    def citation(self) -> str:
        """The question's source, as it is printed."""
        return citation(self.clause)

    @property
    def sentences(self) -> list[str]:
        """The sentences of the model answer."""
        return re.split(r"(?<=[^\s.]{2}[.?!])(?<!Fig\.)(?<!No\.)\s+(?=[A-Z])", self.answer)

    @property
    def drawings(self) -> tuple[Drawing, ...]:
        """The model sketch, if the question asks for one."""
        return model_sketches(self.id) if self.kind == "sketch" else ()

    def shuffled(self, random: Random) -> Self:
        """A copy with its options in random order."""
        return replace(self, options=tuple(shuffled(self.options, random)))


class _ConceptSpec(Model):
    """A question as a topic file writes it."""

    id: Id
    kind: Kind
    bloom: Bloom
    clause: _Text
    marks: float = Field(gt=0, le=100)
    problems: list[str] = []
    asks: _Text
    answer: Prose = ""
    options: list[Option] = []

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.kind != "multiple-choice":
            if self.options or not self.answer:
                raise ValueError(f"give a {self.kind} question an 'answer' and no 'options'")
        elif self.answer:
            raise ValueError("the right option is the answer, so remove 'answer'")
        elif not len(self.options) == len({option.says for option in self.options}) == OPTION_COUNT:
            raise ValueError(f"give it {OPTION_COUNT} different 'options'")
        elif sum(option.right for option in self.options) != 1:
            raise ValueError("mark exactly one option with right = true")
        for name in self.problems:
            if name not in bank():
                raise ValueError(f"there is no problem '{name}'. {suggest(name, bank())}")
        return self

    def as_question(self, topic: str) -> ConceptQuestion:
        answer = self.answer or next(option.says for option in self.options if option.right)
        changes: dict[str, Any] = {
            "answer": answer,
            "options": tuple(self.options),
            "problems": tuple(self.problems),
        }
        return ConceptQuestion(topic=topic, **dict(self) | changes)


class _TopicFile(Model):
    format: int = 1
    topic: _Text
    question: list[_ConceptSpec] = Field(min_length=1)


@cache
def concepts() -> Mapping[str, ConceptQuestion]:
    """The shipped questions, by id."""
    return read_concepts(data_folder("banks") / "concepts")


def read_concepts(folder: Path) -> dict[str, ConceptQuestion]:
    """The questions in a folder of topic files, by id."""
    found: dict[str, ConceptQuestion] = {}
    for path in files_by_stem(folder).values():
        with at(path):
            file = validate(_TopicFile, read_toml(path))
            for written in file.question:
                if written.id in found:
                    raise SteelmarkError(f"question {written.id}: this id is taken. Use another.")
                found[written.id] = written.as_question(file.topic)
    return found
