"""The first page of practice: the map of the course, and what to do next."""

from steelmark.web.practice.addresses import questions_address, steps_address, topics
from steelmark.web.practice.phone_state import PhoneState
from steelmark.web.roles import public
from steelmark.workflows.practice.mock_papers import mock_blueprints
from steelmark_grader.practice.course_map import progress_in
from steelmark_grader.practice.rounds import PracticeScope


@public.route("/practice", methods=["GET", "POST"], strict_slashes=False)
def practice() -> str:
    """Shows each topic as untried, weak or sound, by the history that the phone sends."""
    state = PhoneState()
    return state.page(
        "map",
        "map",
        topics=topics(),
        topic_progress={
            name: progress_in(scope, state.history) for name, scope in topics().items()
        },
        problem_progress={
            name: [
                progress_in(PracticeScope("", [problem], []), state.history)
                for problem in scope.problems
            ]
            for name, scope in topics().items()
        },
        steps_address=steps_address,
        questions_address=questions_address,
        blueprints=mock_blueprints(),
    )
