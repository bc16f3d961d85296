"""What the phone keeps: the student's history, and how far each round has got.

Both come with each request and go back with the page. The server stores neither.
Nothing is signed, since a student who edits them cheats nobody else.
"""

from collections.abc import Mapping
from hashlib import sha256
from typing import Annotated, NoReturn, TypeVar

from flask import abort, make_response, render_template, request
from pydantic import Field

from steelmark.web.practice.addresses import next_round
from steelmark_generator.core.documents import Model, parse_json, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_grader.answers.typed import MAX_LENGTH
from steelmark_grader.practice.attempt import StepOutcome
from steelmark_grader.practice.history import PracticeHistory

MOST_MOVES = 800
ModelT = TypeVar("ModelT", bound=Model)


class SavedRound(Model):
    """How far one round has got."""

    format: int = 1
    questions: str = ""  # their digest, so that answers are never put on other questions
    moves: list[Annotated[str, Field(max_length=MAX_LENGTH + 1)]] = Field(
        default=[], max_length=MOST_MOVES
    )
    answers: dict[str, str] = {}
    place: int = Field(default=0, ge=0)  # the question on the screen
    started: float | None = None  # of a mock test, in seconds since 1970
    finished: float | None = None


def posted_text(name: str) -> str:
    """Returns what is in a box of the posted form."""
    return request.form.get(name, "").strip()[: MAX_LENGTH + 1]


def _digest(questions: tuple[Values | ConceptQuestion, ...]) -> str:
    """Returns a digest of what a round asks. Phones store it, so its recipe must not change."""
    described = [
        [question.asks, *(option.says for option in question.options)]
        if isinstance(question, ConceptQuestion)
        else [step.name for step in question.problem.solved]
        + [question.problem.write(name, value) for name, value in question.givens.items()]
        for question in questions
    ]
    return sha256(repr(described).encode()).hexdigest()[:12]


def stop_round(reason: str, start_address: str) -> NoReturn:
    """Refuses a round with a page that takes it off the phone's list of unfinished ones."""
    state = PhoneState()
    state.notices.clear()
    page = state.page("withdrawn", "withdrawn", reason=reason, start_address=start_address)
    abort(make_response(page, 409))


class PhoneState:
    """The history and the round that came with this request, and the move that was asked for."""

    def __init__(self, *questions: Values | ConceptQuestion) -> None:
        self.notices: list[str] = []
        self.move = request.form.get("move", "")
        self.history = self._read(PracticeHistory, "memory", "Your progress")
        self.saved = self._read(SavedRound, "saved", "Your place in this round")
        if self.saved.questions != (digest := _digest(questions)):
            if self.saved.questions:
                self.notices.append("These questions have changed, so this round starts again.")
                self.move = ""
            self.saved = SavedRound(questions=digest)

    def _read(self, model: type[ModelT], name: str, description: str) -> ModelT:
        try:
            return validate(model, parse_json((request.form.get(name) or "{}").encode()))
        except SteelmarkError:
            self.notices.append(
                f"{description} could not be read from this phone, and starts again."
            )
            return model()

    def save(self, **changes: object) -> None:
        """Changes fields of the saved round."""
        self.saved = self.saved.model_copy(update=changes)

    def remember(self, outcomes: Mapping[str, StepOutcome], problem: Problem | None = None) -> None:
        """Adds outcomes to the history, and the problem as the latest one worked."""
        self.history = self.history.after(outcomes)
        if problem:
            self.history = self.history.with_latest(problem)

    def page(self, name: str, position: str, progress: str = "", /, **context: object) -> str:
        """Returns a page that carries this state back to the phone.

        What is typed is kept until `position` changes. `progress` describes an unfinished round.
        """
        return render_template(
            f"web/practice/{name}.html",
            state=self,
            position=position,
            progress=progress,
            next_round=lambda: next_round(self.history),
            **context,
        )
