"""A timed mock test. Nothing is marked until it is handed in or the time is up."""

from flask import abort, redirect, request, url_for
from werkzeug import Response

from steelmark import clock
from steelmark.web.practice import addresses
from steelmark.web.practice.phone_state import PhoneState, posted_text
from steelmark.web.practice.section_table import section_table
from steelmark.web.roles import public
from steelmark.workflows.practice.mock_papers import mock_blueprints, mock_test_from
from steelmark_generator.papers.blueprint import Blueprint
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.sheet import question_view
from steelmark_grader.practice.mock_test import SELF_MARKS, MockTest
from steelmark_grader.results.feedback import VERDICTS, step_details

_LONGEST_IN_WORDS = 2000


def _blueprint(name: str) -> Blueprint:
    return mock_blueprints().get(name) or abort(404, "There is no such mock test.")


@public.get("/practice/test/<name>")
def new_mock_test(name: str) -> Response:
    """Redirects to a new mock test from a built-in blueprint."""
    _blueprint(name)
    return redirect(url_for(".mock_test", name=name, seed=addresses.new_seed()), 303)


@public.route(f"/practice/test/<name>/{addresses.SEED}", methods=["GET", "POST"])
def mock_test(name: str, seed: int) -> str:
    """Shows a mock test's rules, then its questions and the time left, then its result."""
    blueprint = _blueprint(name)
    test = mock_test_from(name, seed, addresses.is_unissued, addresses.issued_ids())
    state, now = PhoneState(*test.questions.values()), clock.now().timestamp()
    context = {
        "blueprint": blueprint,
        "test": test,
        "views": {
            slot: question_view(question)
            for slot, question in test.questions.items()
            if isinstance(question, Values)
        },
    }
    if state.move == "start" and state.saved.started is None:
        state.save(started=now)
    if (started := state.saved.started) is None:
        return state.page("test-start", "start", "", **context)
    end = started + 60 * blueprint.minutes
    if state.saved.finished is None:
        state.save(answers=_posted_answers(test))
        if state.move != "finish" and now < end:
            context |= {"seconds_left": end - now, "section_table": section_table}
            return state.page("test", "writing", "Started", **context)
        state.save(finished=min(now, end))
        state.remember(test.outcomes(test.mark(state.saved.answers)))
    _take_own_verdict(state, test)
    marked = test.mark(state.saved.answers)
    counted = test.counted(marked)
    return state.page(
        "test-result",
        "marked",
        "",
        marked=marked,
        counted=counted,
        total=sum(marked[slot].marks for slot in counted),
        is_time_up=state.saved.finished == end,
        step_details=step_details,
        verdicts=VERDICTS,
        steps_address=addresses.steps_address,
        start_address=url_for(".new_mock_test", name=name),
        **context,
    )


def _posted_answers(test: MockTest) -> dict[str, str]:
    answers: dict[str, str] = {}
    for slot, question in test.questions.items():
        if isinstance(question, Values):
            names = [f"{slot.label}.{step.name}" for step in question.problem.solved]
            answers |= {name: posted_text(name) for name in names}
        else:
            answers[slot.label] = request.form.get(slot.label, "").strip()[:_LONGEST_IN_WORDS]
    return {name: text for name, text in answers.items() if text}


def _take_own_verdict(state: PhoneState, test: MockTest) -> None:
    """Saves the marks that a student gives their own answer in words, by a move like `3 half`."""
    label, _, verdict = state.move.partition(" ")
    question = {slot.label: question for slot, question in test.questions.items()}.get(label)
    if verdict not in SELF_MARKS or not isinstance(question, ConceptQuestion):
        return
    if (name := f"{label}.own") not in state.saved.answers:
        state.remember({question.id: "right" if verdict == "all" else "missed"})
    state.save(answers=state.saved.answers | {name: verdict})
