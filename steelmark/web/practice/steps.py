"""One problem, worked a step at a time. Its transcript is rebuilt from the moves on the phone."""

from dataclasses import replace
from functools import lru_cache, reduce

from flask import abort, redirect, request, url_for
from werkzeug import Response

from steelmark.web.practice import addresses
from steelmark.web.practice.phone_state import MOST_MOVES, PhoneState, posted_text, stop_round
from steelmark.web.practice.section_table import section_table
from steelmark.web.roles import public, student
from steelmark.web.student_context import StudentContext, student_context
from steelmark_generator.core.tables import Row
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.render.sheet import QuestionView, question_view
from steelmark_generator.render.tables import PrintedTable
from steelmark_grader.practice import rounds
from steelmark_grader.practice.attempt import TRIES, Attempt
from steelmark_grader.practice.history import step_key
from steelmark_grader.practice.transcript import Transcript


def _bank_problem(name: str) -> Problem:
    return load(name) if name in bank() else abort(404, "There is no such problem.")


def _redirect_to_new_numbers(problem: Problem) -> Response:
    if (seed := addresses.unissued_seed(problem)) is None:
        abort(409, addresses.ALL_TAKEN)
    query = f"?only={','.join(only)}" if (only := _requested_steps(problem)) else ""
    return redirect(f"{request.base_url}/{seed}{query}", 303)


@public.get("/practice/steps/<problem>")
def new_steps(problem: str) -> Response:
    """Redirects to a problem with new numbers."""
    return _redirect_to_new_numbers(_bank_problem(problem))


@public.route(f"/practice/steps/<problem>/{addresses.SEED}", methods=["GET", "POST"])
def steps(problem: str, seed: int) -> str:
    """Shows a problem at the step that the phone has reached, after any new move."""
    return _steps_page(_bank_problem(problem), seed, url_for(".new_steps", problem=problem))


def _own_problem(question: str) -> Problem:
    context = student_context()
    held_back = context.rules.held_back(context.now)
    if not context.window.has_feedback or context.student.roll in held_back:
        abort(403, "You can practise this question once your feedback shows its working.")
    problems = {issued.id: issued.problem for issued in context.documents.questions}
    return problems.get(question) or abort(404, "There is no such question on your sheet.")


@student.get("/practice/<question>")
def new_own_steps(question: str) -> Response:
    """Redirects to a question of the student's sheet, with new numbers."""
    return _redirect_to_new_numbers(_own_problem(question))


@student.route(f"/practice/<question>/{addresses.SEED}", methods=["GET", "POST"])
def own_steps(question: str, seed: int) -> str:
    """Shows a problem that the lecturer wrote, which only the class may practise."""
    return _steps_page(_own_problem(question), seed, url_for(".new_own_steps", question=question))


def practice_addresses(context: StudentContext, shows_working: bool) -> dict[str, str]:
    """Returns, for each box such as `Q1.V_dsb`, the address of that step with new numbers."""
    by_box = {}
    for question in context.documents.questions:
        problem = question.problem
        in_bank = [step.name for step in load(problem.id).solved] if problem.id in bank() else []
        for name in (step.name for step in problem.solved):
            box = f"{question.id}.{name}"
            if name in in_bank:
                by_box[box] = addresses.steps_address(problem, [name])
            elif shows_working and problem.givens:
                by_box[box] = url_for("student.new_own_steps", question=question.id, only=name)
    return by_box


def _requested_steps(problem: Problem) -> tuple[str, ...]:
    """Returns the steps that the address asks for; none stands for all."""
    names = set(request.args.get("only", "").split(",")) - {""}
    only = tuple(step.name for step in problem.solved if step.name in names)
    if len(only) < len(names):
        abort(404, "This problem has no such step.")
    return only


class _Replayer:
    """Rebuilds a round's transcript from its moves, going on from the last replay if it can."""

    def __init__(self, problem: Problem, seed: int, only: tuple[str, ...]) -> None:
        self.start = Transcript.start(rounds.variant(problem, seed), only)
        self._latest = list[str](), self.start

    def after(self, moves: list[str]) -> Transcript:
        done, transcript = self._latest
        if done != moves[: len(done)]:
            done, transcript = [], self.start
        transcript = reduce(Transcript.after, moves[len(done) :], transcript)
        if moves:  # a reloaded page is first asked for with none
            self._latest = moves, transcript
        return transcript


_replayer_of = lru_cache(maxsize=1024)(_Replayer)


def _steps_page(problem: Problem, seed: int, start_address: str) -> str:
    only = _requested_steps(problem)
    replayer = _replayer_of(problem, seed, only)
    key = replayer.start.attempt.key
    if not addresses.is_unissued(key):
        stop_round("These numbers are in use in an assignment.", start_address)
    state = PhoneState(key)
    transcript = replayer.after(state.saved.moves)
    move = posted_text("answer") if state.move == "check" else state.move[:4]
    if state.move and transcript.attempt.step:
        if len(state.saved.moves) >= MOST_MOVES:
            stop_round("It has had more tries than a phone can keep.", start_address)
        state.save(moves=[*state.saved.moves, move])
        before, transcript = transcript, replayer.after(state.saved.moves)
        new = sorted(transcript.outcomes_so_far - before.outcomes_so_far)
        state.remember({step_key(problem, name): outcome for name, outcome in new}, problem)
    attempt, view = transcript.attempt, question_view(key)
    step, place = attempt.step, attempt.position
    return state.page(
        "steps" if step else "steps-result",
        f"{place}, trial {len(transcript.trials)}",
        # The map does not list a round under a student's own link: the phone may be shared.
        place if request.blueprint == "public" else "",
        view=view,
        question=_without_section_tables(view, problem),
        boxes={box.name: box for box in view.boxes},
        transcript=transcript,
        attempt=attempt,
        table=section_table(step, view) if step else None,
        chosen=_chosen_section(attempt, view),
        is_last_try=attempt.tries == TRIES - 1,
        is_part=bool(only),
        start_address=start_address,
    )


def _without_section_tables(view: QuestionView, problem: Problem) -> QuestionView:
    """Returns the view without tables to choose from, which are shown at their own steps."""
    offered = [table.title for step in problem.solved if (table := section_table(step, view))]
    return replace(view, tables=[table for table in view.tables if table.title not in offered])


def _chosen_section(attempt: Attempt, view: QuestionView) -> tuple[PrintedTable, list[str]] | None:
    """Returns the table and row of the latest section chosen that the step now due uses."""
    due = attempt.step
    for name in reversed(list(attempt.answers)):
        mark = attempt.marks[name]
        is_used = due and (name in due.depends_on or mark.step in due.group)
        if is_used and isinstance(row := mark.reading.value, Row):
            table = section_table(attempt.key.problem.steps[name], view)
            if table and (matches := [cells for cells in table.rows if cells[0] == row.name]):
                return table, matches[0]
    return None
