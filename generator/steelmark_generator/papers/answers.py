"""One question's answer as a scheme prints it: its line in the key, and its marked working."""

from collections import Counter
from itertools import accumulate, groupby
from string import ascii_lowercase

from steelmark_generator.papers.mark_shares import distribute_marks, point_marks
from steelmark_generator.papers.needless_work import needless_steps
from steelmark_generator.papers.plan import Slot
from steelmark_generator.papers.question_text import Data, Version, required_results
from steelmark_generator.papers.section_trials import likely_trials
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import spans
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.html import marks_text
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.step_labels import answer_in_prose, lower_first
from steelmark_generator.render.typst_data import (
    drawings_data,
    lines_data,
    question_data,
    table_data,
)
from steelmark_generator.render.working import Working
from steelmark_generator.variants.borderline import borderline_answers

_NEEDLESS = "These data make the following needless, so it carries no marks. "
_MOST_CHECKED_IN_KEY = 3
_LEAST_IN_KEY = 3  # answers of one problem
_MOST_KEY_LETTERS = 170  # of a written answer


def answer_data(version: Version, slot: Slot) -> Data:
    """The template data for one answer."""
    if isinstance(version, Values):
        return _solution_data(version, slot)
    if not version.options:
        return _written_answer_data(version)
    lettered = zip(ascii_lowercase, version.options, strict=False)
    letter, right = next((letter, option) for letter, option in lettered if option.right)
    return {
        "key": letter,
        "says": spans(right.says),
        "why": spans(right.why),
        "clause": version.citation,
        "summary": spans(f"({letter}) {right.says}"),
    }


def _written_answer_data(question: ConceptQuestion) -> Data:
    no_working: Data = {"clause": "", "lines": [], "accept": [], "trials": None}
    points = "; ".join(point.says.rstrip(".") for point in question.scheme)
    has_both = question.scheme and question.answer
    return {
        "title": spans(question.asks),
        "clause": question.citation,
        "data": [],
        "figure": question.figure,
        "summary": spans(_opening_sentences(question.sentences) or points),
        "note": spans(f"Model answer: {question.answer}" if has_both else ""),
        "points": [
            {
                "marks": marks_text(marks),
                "steps": [{"part": "", "asks": spans(" ".join(sentences)), **no_working}],
            }
            for sentences, marks in point_marks(question)
        ],
        "drawings": drawings_data(question.drawings),
    }


def _opening_sentences(sentences: list[str]) -> str:
    """The first sentence of a model answer, and as many more as fit on the key's page."""
    openings = list(accumulate(sentences, "{} {}".format))
    count = max(sum(len(opening) <= _MOST_KEY_LETTERS for opening in openings), 1)
    return " ".join(sentences[:count]) + " …" * (count < len(sentences))


def _solution_data(key: Values, slot: Slot) -> Data:
    view, working = question_view(key), Working()
    boxes = {box.name: box for box in view.boxes}
    wanted = [step.name for step, _ in required_results(key.problem, view.boxes)]
    named = slot.item.ask if isinstance(slot.item.ask, list) else []
    needless = needless_steps(key, [*wanted, *named, *slot.item.weights])
    steps = [step for step in key.problem.asked if step not in needless]
    first_of_part = {step.part: step for step in reversed(steps)}

    def step_data(step: Step) -> Data:
        trials = likely_trials(step, key, needless)
        return {
            "part": step.part if first_of_part[step.part] is step else "",
            "asks": spans(boxes[step.name].asks),
            "clause": step.citation,
            "lines": lines_data(working.of(step, key)),
            "accept": spans(_other_right_answers(step, key) or _lecturers_points(step)),
            "trials": trials and table_data(trials),
        }

    return {
        "title": spans(view.title),
        "clause": "",
        "data": question_data(view)["data"],
        "figure": view.figure,
        "summary": spans(_answers_in_words(_key_steps(steps, wanted), key)),
        "note": spans(_NEEDLESS + _answers_in_words(needless, key) if needless else ""),
        "points": [
            {"marks": marks_text(marks), "steps": list(map(step_data, group))}
            for group, marks in distribute_marks(slot.marks, [(s, s.spec.marks) for s in steps])
        ],
        "drawings": drawings_data(solution_drawings(key)),
    }


def _key_steps(steps: list[Step], wanted: list[str]) -> list[Step]:
    """The steps whose answers are on the key's page.

    They are the results and the design choices, a few quantities that check those choices and, if
    that is too few, the last quantities. The figures that decide a result are added.
    """
    main = [step for step in steps if step.name in wanted or step.kind == "choice"]
    deciding = [step for step in steps if any(_decides(step, result) for result in main)]
    checked = {name for step in main for check in step.checks for name in check.formula.inputs}
    quantities = [step for step in steps if step not in main and step.unit.name]
    main += [step for step in quantities if step.name in checked][:_MOST_CHECKED_IN_KEY]
    main += [step for step in quantities[::-1] if step not in main][
        : max(_LEAST_IN_KEY - len(main), 0)
    ]
    return [step for step in steps if step in main or step in deciding]


def _decides(step: Step, result: Step) -> bool:
    """Whether a step is the main calculation behind a result.

    It is a direct input of a verdict, or of a result that has the same unit and fewer marks.
    """
    is_input = any(step.name in method.formula.inputs for method in result.methods)
    has_same_unit = result.is_measured and step.unit == result.unit
    earns_more = has_same_unit and step.spec.marks > result.spec.marks
    return is_input and step.is_measured and (result.kind == "word" or earns_more)


def _answers_in_words(steps: list[Step], key: Values) -> str:
    """Each step with its answer, under the heading of its part if its words are not unique."""
    uses = Counter(step.spec.asks for step in key.problem.asked)
    ambiguous = {step.part for step in steps if uses[step.spec.asks] > 1}
    sentences = []
    for part, group in groupby(steps, key=lambda step: step.part * (step.part in ambiguous)):
        answers = "; ".join(_answer_in_words(step, key) for step in group)
        sentences.append(f"{part}: {answers}." if part else f"{answers[0].upper()}{answers[1:]}.")
    return " ".join(sentences)


def _answer_in_words(step: Step, key: Values) -> str:
    asks = lower_first(key.text(step.spec.asks)).partition(";")[0]
    asks = asks.removesuffix(", written as in the table")
    if not step.has_key:
        return asks
    sign = " =" if isinstance(key[step.name], float) else ":"
    return f"{asks}{sign} {answer_in_prose(step, key.answer(step.name))}"


def _lecturers_points(step: Step) -> str:
    """The lecturer's own answer and points for a step that has no calculated answer."""
    points = "; ".join(point.says.rstrip(".") for point in step.spec.scheme)
    return " ".join(filter(None, [step.spec.model_answer, points and f"Look for: {points}."]))


def _other_right_answers(step: Step, key: Values) -> str:
    """The sentence that lists what else earns the step's marks; empty if nothing does."""
    others = [
        convention.says
        for used in (step, *step.problem.unasked_inputs(step))
        for convention in used.spec.conventions
        if convention.formula
    ]
    others += [route.says for route in step.spec.routes]
    if step.kind == "choice":
        others.append("any other safe choice that can be built, up to twice this")
    others += [
        f"{step.write(value)}, since the data lies on a knife edge"
        for value in borderline_answers(step, key)
    ]
    return f"Also accept: {'; '.join(dict.fromkeys(others))}." if others else ""
