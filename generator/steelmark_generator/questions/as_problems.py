"""Turns a question in words into a problem of one step, to be issued and marked like any other."""

from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase

from steelmark_generator.assignment.settings import ProblemSetting, apply_setting, problem_for
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import require_known
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec, SchemePoint
from steelmark_generator.problem.wording import with_own_statement
from steelmark_generator.questions.concepts import ConceptQuestion, Option, concepts
from steelmark_generator.variants.draw import random_stream

_TITLES = {"viva": "Short answer", "sketch": "Sketch", "multiple-choice": "Multiple choice"}


def question_problem(setting: ProblemSetting, folder: Path) -> Problem:
    """The problem for any question that an assignment sets, with its settings built in."""
    if setting.concept:
        return apply_setting(concept_problem(setting.concept, setting.statement), setting, folder)
    if setting.text:
        problem = _own_problem(setting.text, setting.model_answer, setting.scheme)
        return apply_setting(problem, setting, folder)
    return problem_for(setting, folder)


def concept_named(name: str) -> ConceptQuestion:
    """The bank's concept question with this id."""
    require_known([name], concepts(), "there is no concept question '{}'")
    return concepts()[name]


def concept_problem(name: str, statement: str = "") -> Problem:
    """A concept question of the bank as a problem. `statement` replaces what it asks."""
    question = concept_named(name).shuffled(random_stream("options", name))
    lines = [statement or question.asks]
    if question.options:
        options = dict(zip(ascii_lowercase, question.options, strict=False))
        lines += [f"({letter}) {option.says}" for letter, option in options.items()]
        step = _option_step(options)
    else:
        points = [SchemePoint(says=says, marks=1) for says in question.sentences]
        step = _manual_step("Your sketch" if question.kind == "sketch" else "Your answer", points)
    heading = {"id": name, "title": _TITLES[question.kind], "topic": question.topic}
    step |= {"marks": question.marks, "clause": question.clause}
    return _problem(heading | {"bloom": question.bloom}, "\n".join(lines), step)


def _own_problem(text: str, model_answer: str, scheme: Sequence[SchemePoint]) -> Problem:
    """A lecturer's own written or drawn question as a problem that they mark."""
    marks = sum(point.marks for point in scheme) or 1
    step = _manual_step("Your answer", scheme) | {"model_answer": model_answer, "marks": marks}
    return _problem({"id": "own-question", "title": "Written question"}, text, step)


def _manual_step(asks: str, scheme: Sequence[SchemePoint]) -> dict[str, object]:
    return {"name": "work", "kind": "manual", "asks": asks, "scheme": list(scheme)}


def _option_step(options: dict[str, Option]) -> dict[str, object]:
    """The step that asks for the letter of the right option. Each wrong one is a named mistake.

    Every student gets the options in the same order.
    """
    right = next(letter for letter, option in options.items() if option.right)
    return {
        "name": "option",
        "kind": "word",
        "asks": "The letter of the right option",
        "words": list(options),
        "synonyms": {f"{letter} {option.says}": letter for letter, option in options.items()},
        "formula": f"'{right}'",
        "model_answer": f"({right}) {options[right].says.rstrip('.')}. {options[right].why}",
        "mistakes": [
            {"id": f"option-{letter}", "says": option.why, "formula": f"'{letter}'"}
            for letter, option in options.items()
            if not option.right
        ],
    }


def _problem(heading: dict[str, str], text: str, step: dict[str, object]) -> Problem:
    spec = validate(ProblemSpec, heading | {"statement": text, "step": [step]})
    return Problem(with_own_statement(spec, text))
