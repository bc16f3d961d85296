"""Compares a problem's key with the worked examples recorded in its file."""

from steelmark_generator.core.errors import SteelmarkError, at, require_known
from steelmark_generator.core.tables import Value
from steelmark_generator.core.tolerance import Tolerance
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import Example
from steelmark_generator.variants.draw import random_stream
from steelmark_generator.variants.givens import complete_givens


def check_example(problem: Problem, example: Example) -> None:
    """Raise SteelmarkError unless the key gives the example's answers for its givens."""
    choices = [step.name for step in problem.asked if step.kind == "choice"]
    solved = [name for name, step in problem.steps.items() if step.has_key]
    require_known(example.given, [*problem.givens, *choices], "'{}' is unknown here")
    require_known(example.answers, solved, "'{}' is unknown here")
    fixed = {name: _read_value(problem, name, written) for name, written in example.given.items()}
    key = complete_givens(problem, fixed, random_stream("example"))
    for name, written in example.answers.items():
        tolerance = Tolerance.of(example.tolerance, problem.unit_of(name))
        if not tolerance.accepts(stated := _read_value(problem, name, written), key[name]):
            raise SteelmarkError(
                f"it has {name} = {problem.write(name, stated)}, but the key is "
                f"{key.write(name)}. Correct the formula or the example."
            )


def _read_value(problem: Problem, name: str, written: float | str) -> Value:
    step = problem.steps.get(name)
    source = step.options if step else problem.givens[name]
    is_word = bool(source.words if source else step and step.spec.words)
    with at(name):
        if source and source.table:
            return source.value(written)
        if isinstance(written, str) != is_word and (source or (step and step.asked)):
            raise SteelmarkError("write a word in quotes, and a number without quotes or unit.")
        if source and is_word:
            require_known([str(written)], source.words, "it cannot be '{}'")
    return written if isinstance(written, str) else written * problem.unit_of(name).size
