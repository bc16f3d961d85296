"""The rules for a design choice, in the order of the table in docs/marking.md."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from steelmark_generator.core.tables import Row
from steelmark_generator.problem.marking_rules import WRONG_UNIT_CREDIT
from steelmark_generator.render.step_labels import name_in_prose
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking import reasons
from steelmark_grader.marking.checks import Failure
from steelmark_grader.marking.choice_facts import ChoiceFacts
from steelmark_grader.marking.choice_steps import dependent_steps
from steelmark_grader.marking.design import Design, KnownValues
from steelmark_grader.marking.result import Status, StepMark


@dataclass(frozen=True)
class ChoiceVerdict:
    """What a rule decides for a group of choices."""

    status: Status
    message: str
    mistake: str | None = None
    at_fault: str = ""  # the one member of the group that loses its marks for the mistake
    cap: float = 1.0  # the most that the steps which depend on it may earn, as a share


def _unsafe(facts: ChoiceFacts) -> ChoiceVerdict | None:
    """Fits an unsafe design, unless an ordinary mistake makes it look safe."""
    design, unsafe = facts.design, facts.design.faults.unsafe
    if not unsafe or (facts.is_safe_on_own_figures and not facts.grave_steps):
        return None
    at_fault = min(_members_in(design, unsafe), key=design.size_ratio, default="")
    if facts.grave_steps:
        words = reasons.unsafe_by_grave_mistake(design.problem, unsafe, facts.grave_steps)
        return ChoiceVerdict("mistake", words, "unsafe", at_fault, design.problem.spec.grave_share)
    words = reasons.unsafe(design.faults, is_offered=not design.not_offered)
    return ChoiceVerdict("mistake", words, "unsafe", at_fault, design.problem.spec.unsafe_share)


def _not_whole(facts: ChoiceFacts) -> ChoiceVerdict | None:
    name = facts.design.not_whole
    return ChoiceVerdict("mistake", reasons.NOT_WHOLE, "not-whole", name) if name else None


def _not_offered(facts: ChoiceFacts) -> ChoiceVerdict | None:
    name = facts.design.not_offered
    return ChoiceVerdict("mistake", reasons.NOT_OFFERED, "not-offered", name) if name else None


def _does_not_fit(facts: ChoiceFacts) -> ChoiceVerdict | None:
    design, misfit = facts.design, facts.design.faults.misfit
    if not misfit or facts.is_misfit_from_mistake(misfit):
        return None

    def distance(name: str) -> float:
        return abs(design.size_ratio(name) - 1)

    at_fault = max(_members_in(design, misfit), key=distance, default="")
    return ChoiceVerdict("mistake", reasons.does_not_fit(misfit), "does-not-fit", at_fault)


def _wasteful(facts: ChoiceFacts) -> ChoiceVerdict | None:
    design = facts.design
    if not design.is_oversized or facts.is_excess_from_mistake():
        return None
    words = reasons.wasteful(
        design.excess, _in_words(design, design.preferred), _cost_measure(design)
    )
    at_fault = max(design.typed, key=design.size_ratio, default="")
    return ChoiceVerdict("mistake", words, "wasteful", at_fault)


def _without_figures(facts: ChoiceFacts) -> ChoiceVerdict | None:
    problem, missing = facts.design.problem, facts.missing_figures
    return ChoiceVerdict("wrong", reasons.needs_figures(problem, missing)) if missing else None


def _suits_own_figures(facts: ChoiceFacts) -> ChoiceVerdict | None:
    design = facts.design
    return None if design.is_sound else ChoiceVerdict("carried", reasons.suits_own(design.faults))


def _meets_the_code(facts: ChoiceFacts) -> ChoiceVerdict:
    design = facts.design
    if design.passes_by_rounding:
        return ChoiceVerdict("correct", reasons.SAFE_WHEN_ROUNDED)
    if design.is_on_knife_edge:
        return ChoiceVerdict("correct", reasons.CHOICE_ON_KNIFE_EDGE)
    excess = 1.0 if design.follows_own_design else design.excess
    preferred = _in_words(design, design.preferred)
    return ChoiceVerdict("correct", reasons.safe(excess, preferred, _cost_measure(design)))


# The first rule that fits decides. The last one fits whatever is left.
_RULES: Sequence[Callable[[ChoiceFacts], ChoiceVerdict | None]] = (
    _unsafe,
    _not_whole,
    _not_offered,
    _does_not_fit,
    _wasteful,
    _without_figures,
    _suits_own_figures,
    _meets_the_code,
)


def mark_choices(facts: ChoiceFacts, readings: Mapping[str, Reading]) -> Iterator[StepMark]:
    """Yields the mark of each member of a group of choices."""
    design = facts.design
    verdict = next(filter(None, (rule(facts) for rule in _RULES)))
    charged = design.implausible or [verdict.at_fault]
    # If the student's own figures hide the mistake, the working shows the right figures.
    is_hidden = verdict.mistake and not facts.final_faults
    used = {**(design.as_built if is_hidden else facts.own_values), **design.chosen}
    for step in design.group:
        name, reading = step.name, readings[step.name]
        mark = StepMark(
            step,
            reading,
            verdict.status,
            verdict.message,
            expected=design.expected[name],
            used=used,
            fault=_fault_of(design, name),
        )
        if name not in design.typed:
            yield _not_given(mark, design, verdict)
        elif verdict.mistake and name in charged:
            yield replace(mark, mistake=verdict.mistake, cap=verdict.cap)
        elif facts.missing_figures:  # the other members need figures too
            words = reasons.needs_figures(step.problem, facts.missing_figures)
            yield replace(mark, status="wrong", message=words)
        elif verdict.mistake:
            words = reasons.judged_with(step.problem, charged[0])
            yield replace(mark, status="carried", message=words, share=1.0)
        elif name in design.other_units:
            units = (design.other_units[name], step.unit)
            words = reasons.unit_slip(*units)
            yield replace(
                mark, status="unit-slip", message=words, share=WRONG_UNIT_CREDIT, once=units
            )
        else:
            yield replace(mark, share=1.0)


def with_caps(marks: Sequence[StepMark]) -> list[StepMark]:
    """Returns a question's marks, with each step that depends on an unsafe choice capped."""
    capped = {mark.step.name: mark for mark in marks}
    for choice in sorted((mark for mark in marks if mark.cap < 1), key=lambda mark: mark.cap):
        dependents = [name for name in capped if name in dependent_steps(choice.step)]
        for mark in (capped[name] for name in dependents if capped[name].share > choice.cap):
            words = reasons.capped(mark.message, choice.step, choice.cap)
            capped[mark.step.name] = replace(mark, share=choice.cap, message=words)
        if dependents:
            mark = capped[choice.step.name]
            words = f"{mark.message} {reasons.caps_later_steps(choice.cap)}"
            capped[choice.step.name] = replace(mark, message=words)
    return list(capped.values())


def _not_given(mark: StepMark, design: Design, verdict: ChoiceVerdict) -> StepMark:
    """Returns the mark of a blank choice. An unsafe one that later steps use still caps them."""
    status, message = reasons.not_given(mark.reading)
    if design.inferred is None:
        return replace(mark, status=status, message=message)
    message += " " + reasons.inferred_choice(_in_words(design, design.chosen)[0])
    if verdict.mistake == "unsafe":
        message += " " + verdict.message
    return replace(mark, status=status, message=message, cap=verdict.cap)


def _fault_of(design: Design, name: str) -> Literal["unsafe", "misfit"] | None:
    """Returns how a member of the design fails on right figures, if it does."""
    unsafe, misfit = design.faults.unsafe, design.faults.misfit
    if unsafe and name in _members_in(design, unsafe):
        return "unsafe"
    is_misfit = name == design.not_whole or (misfit and name in _members_in(design, misfit))
    return "misfit" if is_misfit else None


def _members_in(design: Design, failure: Failure) -> list[str]:
    """Returns the members that the worst failed check uses, or else all that were typed."""
    return [name for name in design.typed if name in failure.names] or list(design.typed)


def _is_section(design: Design) -> bool:
    return len(design.group) == 1 and isinstance(design.preferred[design.group[0].name], Row)


def _cost_measure(design: Design) -> reasons.CostMeasure:
    if _is_section(design):
        return "weight"
    return "material" if design.group[0].spec.prefer else "size"


def _in_words(design: Design, choices: KnownValues) -> list[str]:
    form, problem = "{1}" if _is_section(design) else "{0} = {1}", design.problem
    return [
        form.format(name_in_prose(problem, name), problem.write(name, value))
        for name, value in choices.items()
    ]
