"""The shipped questions from course notes are issued, and answered with the notes' figures."""

import json
import re
import tomllib

import pytest
from support import DATA, given_of, keys, read_json, results, write

import steelmark
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.core.resources import data_folder
from steelmark_generator.problem.load import bank, load
from steelmark_generator.variants.draw import VariantDrawer, random_stream

QUESTIONS = (data_folder("banks") / "assignments" / "course-questions.toml").read_text("utf-8")
ANSWERS = read_json(DATA / "course-answers.json")
TRUSS = "truss-top-chord/whole-roof-truss"
# The notes' own choices that break a rule of the code, by a little.
EDGE = "35 mm against 36 mm"
UNSAFE = {
    "laced-two-ismc300": {"t": "1/40 of its effective length"},
    "truss-top-chord": {"top.section": EDGE},
    "truss-bottom-chord": {"bottom.section": EDGE},
    TRUSS: {"top.section": EDGE, "bottom.section": EDGE},
}

pytestmark = pytest.mark.xdist_group("course questions")


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """The warnings; and by each example's id, its settings, its key and its marks."""
    folder = tmp_path_factory.mktemp("course")
    write(folder / "assignment.toml", "seed = 1\n" + QUESTIONS)
    write(folder / "roster.csv", "roll,name\nA1,Sample student\n")
    warnings = steelmark.generate(folder, pdf=False)["warnings"]
    ids = re.findall(r"^# (\S+)\n\[\[question", QUESTIONS, re.MULTILINE)
    answers = {f"Q{number}": ANSWERS[name] for number, name in enumerate(ids, 1)}
    write(folder / "submissions" / "A1.json", json.dumps({"roll": "A1", "answers": answers}))
    steelmark.grade(folder)
    settings, issued = tomllib.loads(QUESTIONS)["question"], keys(folder)["A1"].values()
    found = zip(settings, issued, results(folder)[0]["A1"]["questions"], strict=True)
    return warnings, dict(zip(ids, found, strict=True))


@pytest.mark.parametrize("name", ANSWERS)
def test_it_is_issued_with_the_notes_data_and_their_figures_are_accepted(marked, name):
    setting, key, result = marked[1][name]
    numbers = {n: v for n, v in setting["given"].items() if not isinstance(v, str)}
    assert {n: given_of(key)[n] for n in numbers} == pytest.approx(numbers)
    steps, unsafe = {step["name"]: step for step in result["steps"]}, UNSAFE.get(name, {})
    for step in ANSWERS[name]:
        if step in unsafe:
            assert unsafe[step] in steps[step]["message"]
        else:
            assert steps[step]["status"] in ("correct", "carried"), steps[step]
            assert unsafe or steps[step]["marks"] == steps[step]["out_of"]


def test_every_statement_holds_what_the_student_needs(marked):
    assert [warning for warning in marked[0] if "leaves out" in warning] == []


def test_a_question_can_leave_out_the_notes_of_its_problem(marked):
    setting, printed = marked[1]["shape-triangle"][0], {}
    for notes in (True, False):
        problem = problem_for(ProblemSetting(**setting | {"notes": notes}), DATA)
        printed[notes] = VariantDrawer(problem).draw(random_stream()).wording()
    assert "Ignore the welds" in printed[True][-1] and printed[False] == printed[True][:1]


def test_the_questions_cover_every_topic_and_the_truss_is_worth_fifty(marked):
    assert len({name.partition("/")[0] for name in marked[1]}) == 55
    topics = {load(setting["problem"]).spec.topic for setting, _, _ in marked[1].values()}
    assert topics == {load(name).spec.topic for name in bank()}
    assert marked[1][TRUSS][2]["out_of"] == pytest.approx(50)
