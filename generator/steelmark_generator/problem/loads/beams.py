"""Puts a beam of the bank on other supports, or under other loads, from the blocks in `beams/`.

The ranges of a beam's givens are written for a uniform load on a simple span. A cantilever has the
moment and shear of a simple span twice as long, and a point load stands for the uniform load that
gives its moment, so the same ranges serve for every case.
"""

import re
from dataclasses import dataclass
from functools import reduce

from steelmark_generator.formula.parse import parse
from steelmark_generator.formula.tree import names_in
from steelmark_generator.problem.blocks import expand
from steelmark_generator.problem.loads.rewriting import (
    block_step,
    rewritten_step,
    scaled,
    substituting,
    with_draw_rewritten,
    with_given_replaced,
    with_load_factor,
    with_phrases_replaced,
)
from steelmark_generator.problem.schema import Given, Mistake, ProblemSpec, StepSpec

_SHARE_OF_RANGE = (0.3, 0.6)  # for each of two loads that act together
_REDUCED_MOMENT = (
    "M_low if V_m <= 0.6 * V_d or beta_b < 1 else M_low - min(2 * V_m / V_d - 1, 1)^2 * "
    "(M_low - (section.Z_p - section.t_w * section.h^2 / 4) * f_y / gamma_m0)"
)


@dataclass(frozen=True)
class BeamCase:
    """A beam's support and loads. Without `has_position`, a point load is at midspan or the tip."""

    is_cantilever: bool
    has_uniform: bool
    has_point: bool
    has_position: bool

    @property
    def blocks(self) -> list[str]:
        """The blocks that hold the moment, shear and deflection under each load."""
        support, usual = ("cantilever", "tip") if self.is_cantilever else ("simple", "central")
        point = "point" if self.has_position else f"{usual}-point"
        loads = ["uniform"] * self.has_uniform + [point] * self.has_point
        return [f"beams/{support}-{load}" for load in loads]

    @property
    def equivalent_length(self) -> str:
        """The length that divides the point load to give a uniform load with the same moment."""
        if not self.has_position:
            return "(L / 2)"
        return "(L^2 / (2 * a))" if self.is_cantilever else "(L^3 / (8 * a * (L - a)))"

    @property
    def where(self) -> str:
        """Where the point load acts, in words."""
        if self.has_position:
            return f"at {{{{ a }}}} from the {'' if self.is_cantilever else 'left '}support"
        return "at its free end" if self.is_cantilever else "at midspan"


def is_loaded_beam(spec: ProblemSpec) -> bool:
    """Whether the problem takes all its load effects from the block `is800/uniform-load`.

    It may also have a deflection, `delta`. No other step may use the load, since its formula would
    still be that of a simple span under a uniform load.
    """
    usual = _steps_of_block("is800/uniform-load")
    formulas = {step.name: step.formula for step in spec.step}
    others = (step for step in spec.step if step.name not in (*usual, "delta"))
    used = (
        name for step in others for text in step.right_formulas for name in names_in(parse(text))
    )
    return (
        all(formulas.get(name) == step.formula for name, step in usual.items())
        and spec.given.keys() & {"w", "L", "P", "a"} == {"w", "L"}
        and {"w", "w_u"}.isdisjoint(used)
    )


def asks_for_safe_load(spec: ProblemSpec) -> bool:
    """Whether the problem asks for the uniform load that a simple span can carry."""
    step = spec.step_named("w_u")
    return step is not None and step.formula == "8 * M_d / L^2"


def _sum_of_effects(first: StepSpec, second: StepSpec) -> StepSpec:
    """One effect of a uniform load and a point load together, with the mistakes of each."""
    if first.formula == "0 * kN":
        return second
    mistakes = [
        mistake.with_changes(formula=f"{mistake.formula} + {other.formula}")
        for step, other in ((first, second), (second, first))
        for mistake in step.mistakes
    ]
    mistakes += [
        Mistake(id=f"{load}-load-left-out", formula=other.formula, says=f"Add the {load} load too.")
        for load, other in (("point", first), ("uniform", second))
    ]
    return second.with_changes(formula=f"{first.formula} + {second.formula}", mistakes=mistakes)


def _steps_of_block(name: str) -> dict[str, StepSpec]:
    return {step.name: step for step in expand([{"use": name}])}


def _load_effects(case: BeamCase) -> dict[str, StepSpec]:
    """The steps for the moment, shear and deflection of this case, in order."""
    blocks = [_steps_of_block(name) for name in case.blocks]
    effects = {
        name: reduce(_sum_of_effects, [steps[name] for steps in blocks if name in steps])
        for name in blocks[-1]
    }
    if case.has_uniform and case.has_position and not case.is_cantilever:
        moment = _steps_of_block("beams/simple-two-load-moment")
        effects = {"a_n": effects["a_n"], "R_far": moment["R_far"]} | effects | moment
    effects["M_u"] = effects["M_u"].with_changes(ignores_sign=case.is_cantilever)
    says = "You used the service load. Strength is checked under the factored load."
    for name in ("M_u", "V_u"):
        mistake = Mistake(
            id="load-not-factored", formula=f"{name} / gamma_f", says=says, grave=True
        )
        effects[name] = effects[name].with_changes(mistakes=[mistake, *effects[name].mistakes])
    return effects


def _with_load_steps(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """The problem with this case's factored loads and their effects, for the uniform load's."""
    effects, factored = _load_effects(case), []
    deflection = effects.pop("delta")
    if case.has_uniform:
        factored.append(block_step("is800/uniform-load", asks="Factored uniform load"))
    if case.has_point:
        factored.append(block_step("is800/factored-load", asks="Factored point load"))
    spec = spec.with_step_replaced("M_u").with_step_replaced("V_u")
    spec = spec.with_step_replaced("w_u", *factored, *effects.values())
    old = spec.step_named("delta")
    return spec.with_step_replaced("delta", _new_deflection(old, deflection)) if old else spec


def _new_deflection(old: StepSpec, new: StepSpec) -> StepSpec:
    """The deflection `new`, with the second moment of area and the own mistakes of `old`."""
    inertia = next(name for name in names_in(parse(old.formula)) if name not in ("w", "L", "E"))
    new = rewritten_step(new, substituting({"I_z": inertia}))
    says = "Deflection is checked under the service load, not the factored load."
    factored = Mistake(id="factored-load-in-deflection", formula="gamma_f * delta", says=says)
    own = [mistake for mistake in old.mistakes if mistake.with_ and "w" not in mistake.with_]
    return old.with_changes(
        formula=new.formula, mistakes=[factored, *new.mistakes, *own], asks=old.asks and new.asks
    )


def _with_bending_strength(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """The problem with a cantilever's limit of 1.5 Z_e, and the reduction for high shear."""
    step, order = spec.step_named("M_d"), [step.name for step in spec.step]
    if step is None or not (case.is_cantilever or case.has_point):
        return spec
    if case.is_cantilever:
        step = rewritten_step(step, lambda text: re.sub(r"\b1\.2 \*", "1.5 *", text))
        step = step.with_changes(viva=step.viva.replace("1.2 Z_e", "1.5 Z_e"))
    if step.clause != "8.2.1.2" or not {"V_d", "beta_b"} <= set(order[: order.index("M_d")]):
        return spec.with_step_replaced("M_d", step)
    under_low_shear = rewritten_step(step, substituting({"M_d": "M_low"})).with_changes(
        name="M_low", symbol="M_d0", asks="", about="Design bending strength under low shear"
    )
    says = "The shear at this section is above 0.6 V_d, so the bending strength is reduced."
    reduced = step.with_changes(
        formula=_REDUCED_MOMENT,
        mistakes=[Mistake(id="high-shear-ignored", formula="M_low", says=says)],
    )
    return spec.with_step_replaced("M_d", under_low_shear, reduced)


def _with_half_the_span(spec: ProblemSpec) -> ProblemSpec:
    """The problem with its span drawn half as long, and the other givens drawn as before."""
    # A span that is worked out, as from a number of panels, is halved through that number.
    names = [name for name, given in spec.given.items() if "L" in given.if_set] or ["L"]
    halved = {
        name: scaled(given, 0.5).with_changes(if_set=given.if_set)
        for name, given in spec.given.items()
        if name in names
    }
    return with_draw_rewritten(spec, substituting({"L": "(2 * L)"})).with_givens(halved)


def _range(about: str, unit: str, low: str, high: str, by: float) -> Given:
    return Given.model_validate({"about": about, "unit": unit, "from": low, "to": high, "by": by})


def _position_given(case: BeamCase) -> dict[str, Given]:
    """The given `a`, if the case needs it."""
    furthest = "L" if case.is_cantilever else "0.9 * L"
    position = _range("Distance to the point load", "m", "0.1 * L", furthest, 0.1)
    return {"a": position} if case.has_position else {}


def _with_point_load(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """The problem with a point load that is drawn in place of the uniform load, or beside it."""
    uniform = scaled(spec.given["w"], *_SHARE_OF_RANGE) if case.has_uniform else spec.given["w"]
    # If shear decides the cases, as in a plate girder, the point load must give the same shear.
    length = "L" if "V_u" in str(spec.cases) else case.equivalent_length
    values = sorted(uniform.pick) or (uniform.from_, uniform.to)
    ends = [end or uniform.default for end in (values[0], values[-1])]
    low, high = (end if isinstance(end, str) else f"{end} * {uniform.unit}" for end in ends)
    point = _range("Service point load", "kN", f"({low}) * {length}", f"({high}) * {length}", 1)
    same_moment = f"({'w + ' if case.has_uniform else ''}P / {case.equivalent_length})"
    spec = with_draw_rewritten(spec, substituting({"w": same_moment}))
    givens = _position_given(case) | ({"w": uniform} if case.has_uniform else {}) | {"P": point}
    return with_given_replaced(spec, "w", givens)


def _load_in_words(case: BeamCase) -> str:
    uniform = "a uniform service load of {{ w }}, which includes its own weight"
    point = f"a service point load of {{{{ P }}}} {case.where}"
    if case.has_uniform:
        return f"{uniform}, and {point}" if case.has_point else uniform
    return f"{point}; its own weight may be neglected"


def _with_wording_and_figure(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """The problem with the wording and figure of this case, and its point load on the span."""
    phrases = {
        r"a service load of \{\{ w \}\}(, dead and imposed)?(, which includes [^.]*own weight)?": (
            _load_in_words(case)
        )
    }
    if case.is_cantilever or case.has_point:
        phrases["The ends are cleated through the web, so web"] = "Web"
    if case.is_cantilever:
        phrases |= {
            r"simply supported over a span of (\{\{ L \}\})": r"a cantilever \1 long",
            r"held by (a floor|the) slab": "held sideways throughout",
            r"\b1\.2 Z_e": "1.5 Z_e",
            "the end panel": "the first panel",
            "The end panel": "The first panel",
        }
    spec = with_phrases_replaced(spec, phrases)
    if case.is_cantilever and "cantilever" not in spec.statement:
        spec = spec.with_notes("The beam is a cantilever.")
    if "P" in spec.given and "{{ P }}" not in spec.statement:
        spec = spec.with_notes(f"It carries {_load_in_words(case)}.")
    if case.has_position:
        spec = spec.with_changes(
            require=[*spec.require, "a <= L" if case.is_cantilever else "a < L"]
        )
    if case.has_position and not case.is_cantilever and spec.step_named("delta"):
        spec = spec.with_notes("Take the deflection at midspan as the largest.")
    for_figure = {
        "is_cantilever": str(int(case.is_cantilever)),
        "has_uniform": str(int(case.has_uniform)),
        "has_point": str(int(case.has_point)),
    }
    return spec.with_changes(
        geometry=spec.geometry | for_figure, figure=spec.figure and "loaded-beam"
    )


def with_beam_case(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """A problem for which `is_loaded_beam` holds, with this support and these loads."""
    if case.is_cantilever:
        spec = _with_half_the_span(spec)
    if case.has_point:
        spec = _with_point_load(spec, case)
    return _with_wording_and_figure(
        _with_bending_strength(_with_load_steps(spec, case), case), case
    )


def with_deflection_limit(spec: ProblemSpec, ratio: float) -> ProblemSpec:
    """The problem with the deflection limited to the span divided by `ratio`."""
    if not spec.step_named("delta_limit"):
        return spec
    mistakes = [
        Mistake(
            id=f"limit-{other}",
            formula=f"L / {other}",
            says=f"You used span/{other}. The question sets span/{ratio:g}.",
        )
        for other in (300, 360)
        if other != ratio
    ]
    spec = spec.with_steps_changed(
        {"delta_limit": {"formula": f"L / {ratio:g}", "mistakes": mistakes}}
    )
    return with_phrases_replaced(spec, {r"span/\d+": f"span/{ratio:g}"})


def with_effective_length_factor(spec: ProblemSpec, case: BeamCase) -> ProblemSpec:
    """A laterally unsupported beam whose effective length is the given K times its span.

    By default K is 1 for a simple span, and 0.8 for a cantilever that is built in at its support
    and free at its tip (IS 800, Tables 15 and 16, for a load that is not destabilising).
    """
    usual = 0.8 if case.is_cantilever else 1.0
    factor = Given.model_validate({"about": "Effective length factor", "default": usual})
    says = "Buckling depends on the effective length, K times the span."
    length = StepSpec(
        name="L_LT",
        about="Effective length",
        unit="m",
        clause="8.3",
        formula="K * L",
        mistakes=[Mistake(id="span-for-effective-length", formula="L", says=says, once=True)],
    )
    effective = substituting({"L": "L_LT"})
    steps = [step if step.name == "w_u" else rewritten_step(step, effective) for step in spec.step]
    spec = spec.with_changes(step=[length, *steps]).with_givens({"K": factor})
    phrases = {", so the effective length equals": ". Its effective length is {{ K }} times"}
    if case.is_cantilever:
        phrases["Its ends are held against twisting, but .* between them"] = (
            "It is built in at its support, and its compression flange is free"
        )
    return with_phrases_replaced(spec, phrases)


def as_check_under_load(spec: ProblemSpec) -> ProblemSpec:
    """A problem that asks for a safe load, now giving a uniform load and asking for a verdict."""
    verdict = StepSpec(
        name="verdict",
        asks="Verdict on the beam, in bending",
        kind="word",
        words=["safe", "unsafe"],
        synonyms={"ok": "safe", "adequate": "safe", "inadequate": "unsafe", "fails": "unsafe"},
        clause="8.2",
        formula="'safe' if M_u <= M_d else 'unsafe'",
    )
    load = _range(
        "Service load",
        "kN/m",
        "250 * MPa * section.Z_p / L^2",
        "1100 * MPa * section.Z_p / L^2",
        0.5,
    )
    own_steps = spec.with_step_replaced("w_u").step
    rules = [rule for rule in spec.require if "w_u" not in rule]
    spec = spec.with_givens({"w": load}).with_changes(
        step=[*_steps_of_block("is800/uniform-load").values(), *own_steps, verdict],
        require=[*rules, "V_u <= 0.6 * V_d", "0.6 * M_d <= M_u <= 1.4 * M_d"],
        cases=[*spec.cases, ["verdict == 'safe'", "verdict == 'unsafe'"]],
    )
    carries = "It carries a service load of {{ w }}."
    phrases = {
        r"Find its design bending strength, and [^.]*\.": f"{carries} Check it in bending.",
        r"Any load is uniform[^.]*\.": carries,
    }
    return with_load_factor(with_phrases_replaced(spec, phrases))


def with_safe_load_of(spec: ProblemSpec, case: BeamCase, is_service: bool) -> ProblemSpec:
    """A problem for which `asks_for_safe_load` holds, asking for this case's one load instead."""
    name, kind, unit = ("P", "point", "kN") if case.has_point else ("w", "uniform", "kN/m")
    if case.is_cantilever:
        spec = _with_half_the_span(spec)
    moment = re.sub(r"^\w+ \* ", "", _load_effects(case)["M_u"].formula)  # under a unit load
    says = "This is the service load. The question asks for the factored load."
    factored = StepSpec(
        name=f"{name}_u",
        asks=f"Factored {kind} load that the beam can carry",
        unit=unit,
        clause="8.2",
        formula=f"M_d / ({moment})",
        mistakes=[Mistake(id="service-for-factored", formula=f"{name}_u / 1.5", says=says)],
    )
    service = block_step(
        "loads/service-load",
        {"P": factored.name},
        name=f"{name}_service",
        unit=unit,
        asks=f"Service {kind} load that the beam can carry",
    )
    spec = with_load_factor(
        spec.with_step_replaced("w_u", factored, *([service] if is_service else []))
    )
    phrases = {}
    if case.has_point:
        spec = with_draw_rewritten(spec, substituting({"w_u": f"(P_u / {case.equivalent_length})"}))
        spec = spec.with_givens(_position_given(case))
        phrases = {
            "uniform load, own weight included,": f"point load {case.where}, own weight neglected,",
            r"Any load is uniform[^.]*\.": f"Any load acts {case.where}. Neglect its own weight.",
        }
    if is_service:
        phrases |= {
            "the factored (?=uniform|point)": "the service ",
            "uniform and factored": "uniform",
        }
    return _with_wording_and_figure(with_phrases_replaced(spec, phrases), case)
