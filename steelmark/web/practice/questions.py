"""A quiz or a mock viva, one question at a time. No answer is sent before it has been tried."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from flask import redirect, request, url_for
from werkzeug import Response

from steelmark.web.practice import addresses
from steelmark.web.practice.phone_state import PhoneState, posted_text, stop_round
from steelmark.web.roles import public
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.sheet import question_view
from steelmark_grader.practice import rounds
from steelmark_grader.practice.attempt import fault_message
from steelmark_grader.practice.history import PracticeHistory, question_key
from steelmark_grader.practice.rounds import PracticeScope
from steelmark_grader.practice.transcript import StepResult
from steelmark_grader.practice.viva import MockViva, mark_what_if, mock_viva, what_if_question
from steelmark_grader.viva.what_if import WhatIf

# Every page of a viva shows the tally, and a wrong answer to a long problem is slow to mark.
_what_if_mark = lru_cache(maxsize=1024)(mark_what_if)


@dataclass(frozen=True)
class AskedQuestion:
    """A question of a quiz or viva, with what the student has done about it."""

    question: ConceptQuestion | WhatIf
    answer: str | None  # None until it is tried; empty if the student asked to be shown
    own_verdict: str  # on an answer in words: "covered" or "missed"

    @property
    def kind(self) -> str:
        """Whether it is a "what-if", a "choice" or answered in "words"."""
        if isinstance(self.question, WhatIf):
            return "what-if"
        return "choice" if self.question.options else "words"

    @property
    def what_if_wording(self) -> str:
        """What a what-if asks."""
        assert isinstance(self.question, WhatIf)
        return what_if_question(self.question)

    @property
    def result(self) -> StepResult | None:
        """How it went, or None while it is open."""
        if self.answer is None:
            return None
        if self.kind == "words":
            verdicts: dict[str, StepResult] = {"covered": "right", "missed": "missed"}
            return verdicts.get(self.own_verdict)
        if not self.answer:
            return "shown"
        if isinstance(self.question, WhatIf):
            is_right = _what_if_mark(self.question, self.answer).share == 1
        else:
            is_right = rounds.is_right_option(self.question, self.answer)
        return "right" if is_right else "missed"

    @property
    def fault(self) -> str:
        """Why an answer to a what-if is wrong."""
        assert isinstance(self.question, WhatIf)
        return fault_message(_what_if_mark(self.question, self.answer or ""))

    def refusal(self, answer: str) -> str:
        """Returns why an answer cannot be marked, or nothing if it can."""
        if isinstance(self.question, WhatIf):
            mark = _what_if_mark(self.question, answer)
            return mark.message if mark.status in ("blank", "unreadable") else ""
        places = [str(place) for place in range(len(self.question.options))]
        return "Choose one of the options first." if places and answer not in places else ""


def _history_in_address(first: str) -> PracticeHistory:
    """Returns a history whose weak questions are those that the address puts `first`.

    The phone's own history cannot order a round, since it changes as the round is answered.
    """
    return PracticeHistory(weak=dict.fromkeys(first.split(","), 1))


@lru_cache(maxsize=512)
def _quiz(scope: PracticeScope, seed: int, first: str) -> list[ConceptQuestion]:
    return rounds.quiz(scope, seed, _history_in_address(first))


@lru_cache(maxsize=512)
def _viva(scope: PracticeScope, seed: int, first: str) -> MockViva:
    return mock_viva(scope, seed, _history_in_address(first))


@public.get("/practice/<any(quiz, viva):kind>/<topic>")
def new_questions(kind: str, topic: str) -> Response:
    """Redirects to a new quiz or mock viva on a topic."""
    addresses.topic_named(topic)
    first = request.args.get("first")
    return redirect(url_for(f".{kind}", topic=topic, seed=addresses.new_seed(), first=first), 303)


@public.route(f"/practice/quiz/<topic>/{addresses.SEED}", methods=["GET", "POST"])
def quiz(topic: str, seed: int) -> str:
    """Shows a quiz at the question that the phone has reached."""
    scope = addresses.unissued_part(addresses.topic_named(topic), seed)
    questions = _quiz(scope, seed, request.args.get("first", ""))
    title = f"Quiz: {scope.title}"
    return _questions_page(PhoneState(*questions), questions, "quiz", topic, title=title, mock=None)


@public.route(f"/practice/viva/<topic>/{addresses.SEED}", methods=["GET", "POST"])
def viva(topic: str, seed: int) -> str:
    """Shows a mock viva at the question that the phone has reached."""
    if not (scope := addresses.unissued_part(addresses.topic_named(topic), seed)).problems:
        stop_round(addresses.ALL_TAKEN, url_for(".new_questions", kind="viva", topic=topic))
    mock = _viva(scope, seed, request.args.get("first", ""))
    what_ifs = [what_if for what_if in mock.what_ifs if addresses.is_unissued(what_if.change.after)]
    state = PhoneState(mock.key, *(what_if.change.after for what_if in what_ifs), *mock.concepts)
    return _questions_page(
        state,
        [*what_ifs, *mock.concepts],
        "viva",
        topic,
        title=f"Mock viva: {scope.title}",
        mock=mock,
        view=question_view(mock.key),
    )


def _as_answered(
    state: PhoneState, questions: Sequence[ConceptQuestion | WhatIf]
) -> list[AskedQuestion]:
    answers = state.saved.answers
    return [
        AskedQuestion(question, answers.get(str(place)), answers.get(f"{place}.own", ""))
        for place, question in enumerate(questions)
    ]


def _make_move(state: PhoneState, asked: AskedQuestion) -> str:
    """Applies the move to the question on the screen. Returns why it was refused, if it was."""
    place, answers = state.saved.place, state.saved.answers
    if asked.result:
        state.save(place=place + (state.move == "next"))
    elif asked.answer is not None:
        if state.move in ("covered", "missed"):
            state.save(answers=answers | {f"{place}.own": state.move}, place=place + 1)
    elif state.move == "show":
        state.save(answers=answers | {str(place): ""})
    elif state.move == "check":
        if refusal := asked.refusal(posted_text("answer")):
            return refusal
        answer = (
            request.form.get("answer", "")[:2000]
            if asked.kind == "words"
            else posted_text("answer")
        )
        state.save(answers=answers | {str(place): answer})
    return ""


def _questions_page(
    state: PhoneState,
    questions: Sequence[ConceptQuestion | WhatIf],
    kind: str,
    topic: str,
    **context: object,
) -> str:
    asked, refusal = _as_answered(state, questions), ""
    if (place := state.saved.place) < len(questions):
        was_open = not asked[place].result
        refusal = _make_move(state, asked[place])
        asked = _as_answered(state, questions)
        if was_open and (result := asked[place].result):
            state.remember(
                {question_key(questions[place]): "right" if result == "right" else "missed"}
            )
    place = state.saved.place
    position = f"Question {place + 1} of {len(asked)}" if place < len(asked) else ""
    return state.page(
        "questions" if position else "questions-result",
        position,
        position,
        asked=asked,
        place=place,
        refusal=refusal,
        kind=kind,
        start_address=addresses.questions_address(kind, topic, state.history),
        **context,
    )
