"""Finds the step that a name means: `V_dsb`, `Vdsb (kN)`, or its wording on the sheet."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from steelmark_generator.core.units import find_unit
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.render.step_labels import step_labels, typed_label
from steelmark_grader.answers.spelling import tidy
from steelmark_grader.answers.typed import TypedAnswer, is_blank, match_name, spelling_of
from steelmark_grader.intake.hand_in import Entries

_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]|\bin (\S+)$")


class NamedStep(NamedTuple):
    """The step that a label names, and any unit in the label."""

    step: Step
    unit: str  # written beside the name


@lru_cache(maxsize=4096)
def step_named(written: str, problem: Problem) -> NamedStep | None:
    """The asked step that a student's label means, or None if that is not clear."""
    written = tidy(written[:300]).strip(" *:")
    steps = {step.name: step for step in problem.asked}
    if not written or (written not in steps and written in (*problem.givens, *problem.steps)):
        return None  # the given `p` is not the step `P`
    if name := match_name(written, steps) or _step_labelled(written, problem):
        return NamedStep(steps[name], "")
    bracketed = [first or second for first, second in _BRACKET.findall(written)]
    if not (name := _step_described(written, bracketed, steps)):
        return None
    notes = [part.removeprefix("in ") for part in bracketed if part != name]
    notes = [note for note in notes if note not in steps[name].spec.asks]
    if any(re.match(r"[x*] ?1", note) for note in notes):
        return None  # "(x 1000)" changes the value
    return NamedStep(steps[name], next(filter(find_unit, notes), ""))


def _step_labelled(written: str, problem: Problem) -> str | None:
    """The only step whose label on the sheet this is, with its Greek letters as such or by name."""
    found = {
        name
        for name, label in step_labels(problem).items()
        if spelling_of(written)
        in map(spelling_of, (tidy(label.text + label.sub), typed_label(label)))
    }
    return found.pop() if len(found) == 1 else None


def _step_described(written: str, bracketed: list[str], steps: dict[str, Step]) -> str | None:
    """The only step that a longer label fits. `bracketed` are the label's parts in brackets."""
    bare = _BRACKET.sub(" ", written)
    pieces = [piece for piece in re.split(r"[,:;]| - ", bare) if piece.strip()]
    found = (
        {
            name
            for name, step in steps.items()
            if _is_wording_of(step, written) or _is_wording_of(step, bare)
        }
        or {match_name(bare, steps)} - {None}
        or {match_name(piece, steps) for piece in pieces[:1] + pieces[-1:]} - {None}
        or {part for part in bracketed if part in steps}
    )
    if len(found) > 1:  # two parts of a question may ask in the same words
        found &= {*bracketed, *bare.split()}
    return found.pop() if len(found) == 1 else None


def _is_wording_of(step: Step, written: str) -> bool:
    """Whether the label is the step's wording on the sheet, with or without its name or part."""
    asks, name, part = map(spelling_of, (step.spec.asks, step.name, step.part))
    return spelling_of(written) in (asks, asks + name, name + asks, part + asks)


def answers_by_step(entries: Entries, problem: Problem) -> tuple[dict[str, TypedAnswer], list[str]]:
    """The answers under the problem's own step names, and the names that match none."""
    answers: dict[str, TypedAnswer] = {}
    unknown = []
    for written, typed in entries:
        named = step_named(written, problem)
        if named is None:
            unknown += [] if is_blank(typed) else [written or typed.text]
            continue
        name = named.step.name
        if named.unit and not typed.unit:
            typed = replace(typed, unit=named.unit)
        if name not in answers or is_blank(answers[name]):
            answers[name] = typed
        elif not is_blank(typed) and typed.text != answers[name].text:
            both = f"{answers[name].text[:200]} / {typed.text}"
            same_letters = [s.name for s in problem.asked if s.name.casefold() == name.casefold()]
            hint = (
                f" ({' and '.join(same_letters)} are different steps)" if same_letters[1:] else ""
            )
            answers[name] = TypedAnswer(both, fault=f"the step has two different answers{hint}")
    return answers, unknown
