"""Finds the givens that a lecturer's own statement leaves out or contradicts."""

import re
from collections.abc import Iterator

from steelmark_generator.formula.tree import Name
from steelmark_generator.problem.loads.load_factors import loads_of
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.text import fill, placeholders, symbol
from steelmark_generator.variants.fixed_data import decided_givens


def statement_warnings(problem: Problem) -> list[str]:
    """A warning for each needed given that the problem's words stated, and the lecturer's do not.

    Such a given is still listed under the question, but a number has only its symbol there. Also,
    a value that the lecturer has typed into the statement may differ from the student's own.
    """
    spec = problem.spec
    stated = set(placeholders(spec.prose))
    words = fill(spec.statement, lambda _: " ")
    found = [
        f"the statement has {written}, which is printed as it stands. Write {{{{ {name} }}}}."
        for written, name in re.findall(r"(\{ *([\w.]+) *\})", words)
        if name in spec.given
    ]
    for name in dict.fromkeys(placeholders(spec.lecturer.former_statement)):
        if name in stated or name not in spec.given or not _is_needed(problem, name):
            continue
        given = spec.given[name]
        fault = (_fault_for_word if given.is_named else _fault_for_number)(problem, name, words)
        if fault:
            about = f" ({given.about})" if given.about else ""
            found.append(
                f"the statement leaves out {name}{about}, which the student needs. {fault} "
                f"Put {{{{ {name} }}}} in the statement."
            )
    return [*found, *_disagreements_with_key(problem)] if spec.lecturer.has_own_statement else found


def _disagreements_with_key(problem: Problem) -> Iterator[str]:
    """Warnings about the facts that the key takes from the problem's own words."""
    own, former = problem.spec.statement, problem.spec.lecturer.former_statement
    for name in loads_of(problem.spec):
        stated, in_key = _kind_of_load(own, name), _kind_of_load(former, name)
        if stated and in_key and stated != in_key:
            yield (
                f"the statement calls {name} a {stated} load, but the key takes it as a {in_key} "
                f'load. Reword it, or give loads = "{stated}".'
            )
    if "cantilever" in own.lower() and "simply supported" in former:
        yield (
            "the statement speaks of a cantilever, but the key is for a simple span. Reword it, or "
            'give support = "cantilever".'
        )
    limit = re.search(r"span/(\d+)", former)
    if limit and _is_needed(problem, "delta_limit") and not _has_phrase(own, limit[1]):
        yield (
            f"the statement leaves out the key's deflection limit, {limit[0]}. State it, or give "
            "your own as deflection_limit."
        )


def _kind_of_load(statement: str, name: str) -> str:
    """Whether the words just before a load call it "factored" or "service"; empty if neither."""
    before = r"\b(factored|service|working|unfactored)\b[\w -]{0,40}"
    found = re.search(rf"{before}\{{\{{ *{re.escape(name)} *\}}\}}", statement, re.IGNORECASE)
    return "" if not found else "factored" if found[1].lower() == "factored" else "service"


def _is_needed(problem: Problem, name: str) -> bool:
    return Name(name) in problem.needed or bool(name in problem.rows and problem.columns_used(name))


def _has_phrase(text: str, phrase: str) -> bool:
    return bool(re.search(rf"(?<![\w.]){re.escape(phrase)}(?!\w|\.\d)", text))


def _fault_for_number(problem: Problem, name: str, words: str) -> str:
    """What is wrong in leaving a number out of these words; empty if nothing is."""
    fixed = decided_givens(problem).get(name)
    typed = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", words.replace(",", ""))]
    if isinstance(fixed, float):
        number = problem.unit_of(name).express(fixed)
        # It may be written in metres for millimetres, or the other way round.
        if any(
            abs(written - number * scale) < 1e-6 for written in typed for scale in (1, 1e3, 1e-3)
        ):
            return ""
    is_symbol_named = name not in ("a", "A", "I") and _has_phrase(words, name)
    if is_symbol_named or not symbol(name).is_symbol:
        return ""
    return "The sheet lists its value, but does not say what it is."


def _fault_for_word(problem: Problem, name: str, words: str) -> str:
    """What is wrong in leaving a word or a row out of these words; empty if nothing is."""
    source, fixed = problem.givens[name], decided_givens(problem).get(name)
    options = [problem.write(name, value) for value in source.listed]
    options += [str(pick) for pick in problem.spec.lecturer.replaced.get(name, source.spec).pick]
    if source.table:
        options += [row.name for row in source.table.rows]
    typed = [option for option in options if _has_phrase(words.casefold(), option.casefold())]
    if not typed or (fixed is not None and problem.write(name, fixed) in typed):
        return ""
    return f"It says '{typed[0]}', but a student's data may say otherwise."
