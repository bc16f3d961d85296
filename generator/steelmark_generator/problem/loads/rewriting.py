"""Changes to a problem's formulas, ranges and wording that several forms of load share."""

import re
from collections.abc import Callable, Mapping

from steelmark_generator.core.documents import validate
from steelmark_generator.formula.parse import rename
from steelmark_generator.problem.blocks import expand
from steelmark_generator.problem.load import common_values
from steelmark_generator.problem.schema import Given, ProblemSpec, StepSpec
from steelmark_generator.problem.wording import reworded

Rewrite = Callable[[str], str]

_STEP_FORMULAS = {"formula", "rule", "prefer", "symbols", "from", "to"}


def block_step(block: str, needs: Mapping[str, str] | None = None, **changes: str) -> StepSpec:
    """The first step of a block of the bank, with these names for its needs, and these changes."""
    return expand([{"use": block, "with": needs or {}}])[0].with_changes(**changes)


def substituting(formulas: Mapping[str, str]) -> Rewrite:
    """A function that puts these formulas in place of their names."""
    return lambda text: rename(text, lambda name: formulas.get(name, name))


def rewritten_step(step: StepSpec, change: Rewrite) -> StepSpec:
    """The step with `change` applied to each of its formulas."""
    return validate(StepSpec, step.rewritten(dict.fromkeys(_STEP_FORMULAS, change)))


def with_draw_rewritten(spec: ProblemSpec, change: Rewrite) -> ProblemSpec:
    """The problem with `change` applied to the formulas of its ranges, rules and cases."""

    def rewritten(given: Given) -> Given:
        ends = {key: change(end) for key, end in _ends(given).items() if isinstance(end, str)}
        if_set = {name: change(text) for name, text in given.if_set.items()}
        return given if given.is_named else given.with_changes(if_set=if_set, **ends)

    return spec.with_changes(
        given={name: rewritten(given) for name, given in spec.given.items()},
        require=[change(rule) for rule in spec.require],
        cases=[[change(rule) for rule in case] for case in spec.cases],
    )


def _ends(given: Given) -> dict[str, float | str | None]:
    return {"from_": given.from_, "to": given.to, "default": given.default}


def scaled(given: Given, low: float, high: float | None = None) -> Given:
    """The given with its values multiplied by `low`, or the top of its range by `high`."""
    high, step = high or low, given.by or 1
    fields: dict[str, object] = {
        "pick": [float(max(round(float(pick) * low), 1)) for pick in given.pick],
        "if_set": {name: f"{low:g} * ({text})" for name, text in given.if_set.items()},
    }
    for key, end in _ends(given).items():
        factor = high if key == "to" else low
        if isinstance(end, str):
            fields[key] = f"{factor:.10g} * ({end})"
        elif end is not None:
            fields[key] = round(max(round(end * factor / step), 1) * step, 10)
    return given.with_changes(**fields)


def with_given_replaced(spec: ProblemSpec, name: str, new: Mapping[str, Given]) -> ProblemSpec:
    """The problem with the `new` givens where the given of this name stood."""
    groups = (new if other == name else {other: given} for other, given in spec.given.items())
    return spec.with_changes(given=dict(item for group in groups for item in group.items()))


def with_load_factor(spec: ProblemSpec) -> ProblemSpec:
    """The problem with the constant `gamma_f`, if it lacks it."""
    constant = common_values().constant["gamma_f"].with_changes(about="")
    return spec.with_changes(constant={"gamma_f": constant} | spec.constant)


def replaced_phrases(text: str, phrases: Mapping[str, str]) -> str:
    """The text with each of these patterns replaced, in order."""
    for pattern, words in phrases.items():
        text = re.sub(pattern, words, text)
    return text


def with_phrases_replaced(spec: ProblemSpec, phrases: Mapping[str, str]) -> ProblemSpec:
    """The problem with each of these patterns replaced in its statement and notes."""
    return reworded(spec, lambda text: replaced_phrases(text, phrases))
