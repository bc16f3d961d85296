"""Restates a problem's loads as factored loads, as service loads, or as dead and imposed parts."""

import math
import re
from collections.abc import Collection
from typing import Literal

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.units import unit
from steelmark_generator.formula.parse import parse
from steelmark_generator.formula.tree import Name, Node, Op, names_in
from steelmark_generator.problem.loads.rewriting import (
    block_step,
    replaced_phrases,
    rewritten_step,
    scaled,
    substituting,
    with_draw_rewritten,
    with_given_replaced,
    with_load_factor,
    with_phrases_replaced,
)
from steelmark_generator.problem.schema import Given, Mistake, ProblemSpec, StepSpec
from steelmark_generator.problem.text import placeholders
from steelmark_generator.problem.wording import reworded

PARTS = ("dead", "imposed")

_LOAD_DIMENSIONS = {unit(name).dimension for name in ("kN", "kN/m", "kN*m")}
_LOAD_FACTOR = re.compile(r"\bgamma_f \* | \* gamma_f\b")
_SHARE_OF_RANGE = (0.35, 0.5)  # of the whole load, for its dead or its imposed part


def stated_as(spec: ProblemSpec) -> Literal["service", "factored", ""]:
    """How a problem gives its loads; empty unless one load factor takes them to the design load."""
    if "gamma_f" in spec.constant:
        return "service" if re.search(r"\bservice\b", spec.prose) else ""
    # A statement with both words gives service loads, which it factors in its own way.
    words = set(re.findall(r"\b(?:factored|service)\b", spec.statement))
    return "factored" if words == {"factored"} else ""


def loads_of(spec: ProblemSpec) -> dict[str, Given]:
    """The givens that are loads: forces and moments that are not described as strengths."""
    return {
        name: given
        for name, given in spec.given.items()
        if unit(given.unit).dimension in _LOAD_DIMENSIONS
        and not re.search(r"strength|capacity|resist|value|plastic", given.about, re.IGNORECASE)
    }


def _with_loads_scaled(spec: ProblemSpec, factor: float, old: str, new: str) -> ProblemSpec:
    """The problem with its loads drawn `factor` times as large, and called `new`, not `old`."""
    loads = loads_of(spec)
    scaling = f"/ {factor:g}" if factor > 1 else f"* {1 / factor:g}"
    former = substituting({name: f"({name} {scaling})" for name in loads})
    spec = with_draw_rewritten(spec, former).with_changes(
        notes=[note.with_changes(when=former(note.when)) for note in spec.notes]
    )
    phrases = {
        rf"\b{old}\b": new,
        rf"\b{old.capitalize()}\b": new.capitalize(),
        "; both take the load factor": "",
        r"\bare service,": "are service loads,",
    }
    givens = {
        name: scaled(spec.given[name], factor).with_changes(
            about=replaced_phrases(load.about, phrases)
        )
        for name, load in loads.items()
    }

    def reword(text: str) -> str:
        return "".join(  # deflection is always under the service load
            sentence if "deflection under" in sentence else replaced_phrases(sentence, phrases)
            for sentence in re.split(r"(?<=\. )", text)
        )

    spec = reworded(spec.with_givens(givens), reword)
    return spec.with_changes(geometry=spec.geometry | {"loads": f"'{new}'"})


def with_service_loads(spec: ProblemSpec) -> ProblemSpec:
    """A problem that gives factored loads, now giving service loads for the student to factor."""
    loads = loads_of(spec)
    factored = substituting({name: f"{name}_u" for name in loads})
    steps = []
    for name, given in loads.items():
        about = re.sub(r"^(factored|service) ", "", given.about, flags=re.IGNORECASE) or "load"
        asks = f"Factored {about[0].lower()}{about[1:]}"
        steps.append(
            block_step(
                "is800/factored-load", {"P": name}, name=f"{name}_u", unit=given.unit, asks=asks
            )
        )
    steps += [rewritten_step(step, factored) for step in spec.step]
    spec = with_load_factor(spec.with_changes(step=steps))
    return _with_loads_scaled(spec, 1 / spec.constant["gamma_f"].value, "factored", "service")


def with_factored_loads(spec: ProblemSpec) -> ProblemSpec:
    """A problem that gives service loads, now giving them already factored."""
    loads, factor = loads_of(spec), spec.constant["gamma_f"].value
    service = substituting({name: f"{name}_service" for name in loads})

    def unfactored(text: str) -> str:
        without_factor = _LOAD_FACTOR.sub("", text)
        cancels = _power_of_factor(parse(text), loads) == 0 and "gamma_f" not in without_factor
        return without_factor if cancels else service(text)

    steps = [
        _already_factored(step, rewritten_step(step, unfactored), factor) for step in spec.step
    ]
    service_steps = [
        block_step("loads/service-load", {"P": name}, name=f"{name}_service", unit=given.unit)
        for name, given in loads.items()
    ]
    spec = _with_loads_scaled(
        spec.with_changes(step=service_steps + steps), factor, "service", "factored"
    )
    if any("_service" in step.formula for step in steps):
        return spec.with_notes(f"Where a check needs a service load, divide by {factor:g}.")
    return spec


def _power_of_factor(node: Node, loads: Collection[str]) -> float:
    """The power of the load factor in a formula, once each load is a factored one over it.

    The factor cancels if this is 0. It is NaN if the terms of the formula have different powers.
    """
    if not isinstance(node, Op):
        return (node.name == "gamma_f") - (node.name in loads) if isinstance(node, Name) else 0
    first, *rest = (_power_of_factor(arg, loads) for arg in node.args)
    if node.op in ("*", "/"):
        return first + rest[0] if node.op == "*" else first - rest[0]
    keeps_power = first == 0 or node.op in ("+", "-", "neg", "abs", "min", "max")
    return first if keeps_power and all(power == first for power in rest) else math.nan


def _already_factored(old: StepSpec, new: StepSpec, factor: float) -> StepSpec:
    """The step without the mistake of not factoring. One that only factored a load has no box."""
    mistakes = [mistake for mistake in new.mistakes if mistake.id != "load-not-factored"]
    changes: dict[str, object] = {"mistakes": mistakes}
    if "gamma_f" in old.formula and "gamma_f" not in new.formula:
        says = f"The load is already factored. Do not multiply it by {factor:g} again."
        formula = f"{factor:g} * {new.name}"
        mistakes.append(Mistake(id="factored-twice", formula=formula, says=says, once=True))
        if re.fullmatch(r"[\w.]+", new.formula):
            changes |= {"asks": "", "about": "Factored load, as given", "viva": ""}
    return new.with_changes(**changes)


def divisible_loads(spec: ProblemSpec) -> list[str]:
    """The loads that can be given as dead and imposed parts: those in the statement, but wind."""
    return [
        name
        for name, given in loads_of(spec).items()
        if name in placeholders(spec.statement)
        and not re.search(r"wind|uplift", given.about, re.IGNORECASE)
    ]


def with_load_in_parts(spec: ProblemSpec, name: str, parts: Collection[str]) -> ProblemSpec:
    """The problem with one service load given as its dead part, its imposed part, or both.

    The whole load stays as a given that is worked out, for the other ranges and the figure.
    """
    whole, names = spec.given[name], {part: f"{name}_{part}" for part in PARTS if part in parts}
    about = re.sub(r"^service ", "", whole.about, flags=re.IGNORECASE)
    drawn = scaled(whole, *_SHARE_OF_RANGE) if len(names) > 1 else whole
    givens = {
        new: drawn.with_changes(about=f"{part.capitalize()} {about}") for part, new in names.items()
    }
    total = " + ".join(names.values())
    givens[name] = Given.model_validate(
        {"about": whole.about, "unit": whole.unit, "default": total}
    )
    steps = []
    if len(names) > 1:
        total, needs = f"{name}_service", {f"P_{part}": new for part, new in names.items()}
        steps = [block_step("loads/dead-and-imposed", needs, name=total, unit=whole.unit)]
    steps += [rewritten_step(step, substituting({name: total})) for step in spec.step]
    shown = " and ".join(f"{{{{ {new} }}}} {part}" for part, new in names.items())
    phrases = {
        r", dead and imposed(,(?= (of|is|acts)\b))?": "",
        rf"\{{\{{\s*{name}\s*\}}\}}": shown,
    }
    spec = with_given_replaced(spec.with_changes(step=steps), name, givens)
    return with_phrases_replaced(spec, phrases)


def with_deflection_under_imposed_load(spec: ProblemSpec) -> ProblemSpec:
    """The problem, whose loads are given in parts, with deflection found under the imposed ones."""
    delta = next(step for step in spec.step if step.name == "delta")
    imposed: dict[str, str] = {}  # what replaces each load that has a dead part
    for name, given in loads_of(spec).items():
        if (load := name.removesuffix("_dead")) != name:
            imposed |= (
                {f"{load}_service": f"{load}_imposed"}
                if f"{load}_imposed" in spec.given
                else {name: f"(0 * {given.unit})"}
            )
    changed = rewritten_step(delta, substituting(imposed))
    loads = loads_of(spec).keys() & names_in(parse(changed.formula))
    if not loads or not all(name.endswith("_imposed") for name in loads):
        raise SteelmarkError(
            "deflection_under: give each load as its dead and imposed parts, such as w_dead and "
            "w_imposed, with at least one imposed part."
        )
    says = "The question limits the deflection under the imposed load alone."
    whole = Mistake(id="dead-load-in-deflection", formula=delta.formula, says=says)
    mistakes = [*changed.mistakes, *([whole] if changed.formula != delta.formula else [])]
    spec = spec.with_step_replaced("delta", changed.with_changes(mistakes=mistakes))
    return with_phrases_replaced(spec, {"the whole service load": "the imposed load"})
