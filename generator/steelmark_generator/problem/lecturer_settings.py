"""Builds a lecturer's settings into a problem: its givens, the steps asked, weights and pins."""

from collections.abc import Collection, Mapping
from typing import Literal

from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError, at, require_known
from steelmark_generator.problem.loads.load_settings import with_load_settings
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import Convention, Given, ProblemSpec, Route, StepSpec
from steelmark_generator.problem.solve import choice_dependencies
from steelmark_generator.problem.wording import with_lecturer_data

Narrowing = float | str | list[float | str] | dict[str, float | str | list[float | str]]


def with_given_settings(spec: ProblemSpec, settings: Mapping[str, Narrowing]) -> ProblemSpec:
    """The problem with the lecturer's values for some givens.

    A design choice that the lecturer sets becomes a given.
    """
    spec, settings = with_load_settings(spec, settings)
    choices = {step.name: step for step in spec.step if step.kind == "choice"}
    require_known(settings, [*spec.given, *choices], "there is no given '{}'")
    replaced, implied = dict(spec.lecturer.replaced), list[str]()
    for name, setting in settings.items():
        with at(name):
            if choice := spec.step_named(name):
                _require_set_together(spec, choice, settings)
                checks = (
                    rule.rule
                    for step in (choice, *_rest_of_group(spec, choice))
                    for rule in step.rules
                )
                implied += [check for check in checks if check not in implied]
                spec = _with_choice_as_given(spec, choice)
            replaced[name] = spec.given[name]
            spec = spec.with_givens({name: _narrowed(replaced[name], setting)})
        implied += rules_of_range(name, replaced[name])
    for name, given in spec.given.items():
        if name not in settings and _formula_if_set(given, settings):
            implied += rules_of_range(name, given)
    suited = {
        s.name: {"formula": text} for s in spec.step if (text := _formula_if_set(s, settings))
    }
    spec = with_givens_suited_to(spec, settings).with_steps_changed(suited)
    spec = with_lecturer_data(spec, replaced=replaced, implied=[*spec.lecturer.implied, *implied])
    for choice in (choices[name] for name in choices if name in settings):
        spec = _with_rules_of_set_choice(spec, choice)
    return spec.with_changes(require=[*spec.require, *implied])


def _with_rules_of_set_choice(spec: ProblemSpec, choice: StepSpec) -> ProblemSpec:
    """The problem in which the student's choices must meet the rules of one that the lecturer set.

    For example, a plate's length must suit a thickness that is set. Each rule goes to the last of
    the student's choices that it involves, as a rule of fit, which is waived if the key breaks it.
    """
    problem, fits = Problem(spec), {step.name: [*step.fits] for step in spec.step}
    for rule in choice.rules:
        involved = problem.dependencies(formula := problem.formula(rule.rule))
        open_choices = [s for s in problem.written if s.kind == "choice" and s.name in involved]
        if open_choices and all(check.formula != formula for check in open_choices[-1].checks):
            says = f"It must suit the {{{{ {choice.name} }}}} that is already chosen. {rule.says}"
            fits[open_choices[-1].name].append(rule.with_changes(says=says))
    return spec.with_steps_changed({name: {"fits": rules} for name, rules in fits.items()})


def _formula_if_set(owner: Given | StepSpec, settings: Collection[str]) -> str:
    """The formula that a given or a choice takes because of these settings; empty if none."""
    return next((text for name, text in owner.if_set.items() if name in settings), "")


def with_givens_suited_to(spec: ProblemSpec, settings: Collection[str]) -> ProblemSpec:
    """The problem with the `if_set` formula of each given that follows from those that are set."""
    givens = {
        name: validate(Given, {"about": g.about, "unit": g.unit, "when": g.when, "default": text})
        for name, g in spec.given.items()
        if name not in settings and (text := _formula_if_set(g, settings))
    }
    # Drop the default formula of each given that is set, or the two would form a cycle.
    # The 0 stands for the value that is set.
    for name in {
        name for follower in givens for name in spec.given[follower].if_set if name in settings
    }:
        default = None if spec.given[name].offers_values else 0.0
        givens[name] = spec.given[name].with_changes(default=default)
    return spec.with_givens(givens) if givens else spec


def rules_of_range(name: str, given: Given) -> list[str]:
    """A given's calculated limits or formula, as rules such as `b <= (L / 2)`.

    The draw keeps these rules after a lecturer has replaced the given's values.
    """
    limits = [(">=", given.from_), ("<=", given.to)]
    if not given.offers_values:
        limits.append(("==", given.default))
    return [f"{name} {sign} ({end})" for sign, end in limits if isinstance(end, str)]


def _rest_of_group(spec: ProblemSpec, choice: StepSpec) -> list[StepSpec]:
    """The other choices that are judged together with this one."""
    first = choice.together or choice.name
    return [
        step for step in spec.step if step is not choice and first in (step.name, step.together)
    ]


def _require_set_together(spec: ProblemSpec, choice: StepSpec, settings: Collection[str]) -> None:
    """Raise if an earlier size in this choice's group is neither set nor adapted.

    The key's formula for an earlier size needs `if_set` to suit a later one that is set.
    """
    for step in _rest_of_group(spec, choice):
        is_suited = step.name in settings or choice.name in step.if_set
        if spec.step.index(step) < spec.step.index(choice) and step.formula and not is_suited:
            raise SteelmarkError(f"it is chosen to suit {step.name}. Set that too.")


def _with_choice_as_given(spec: ProblemSpec, choice: StepSpec) -> ProblemSpec:
    """The problem with a design choice stated on the sheet. The rest of its group get its rules."""
    name, options = choice.name, choice.options
    values: dict[str, object] = {"unit": choice.unit, "default": 0}  # until it is set
    if options and options.is_named:
        values = {"pick": options.pick, "table": options.table}
    changes: dict[str, dict[str, object]] = {
        step.name: {"may_equal": [other for other in step.may_equal if other != name]}
        for step in spec.step
    }
    later = spec.step[spec.step.index(choice) + 1 :]
    if later and not later[0].part:
        changes[later[0].name]["part"] = choice.part
    if rest := _rest_of_group(spec, choice):
        first = rest[0]
        for step in rest:
            changes[step.name]["together"] = first.name
        changes[first.name] |= {
            "together": "",
            "meets": [*first.meets, *choice.meets],
            "fits": [*first.fits, *choice.fits],
            "prefer": first.prefer or choice.prefer,
        }
    return (
        spec.with_steps_changed(changes)
        .with_step_replaced(name)
        .with_givens({name: validate(Given, {"about": choice.asks, **values})})
        .with_notes(f"{choice.asks}: use {{{{ {name} }}}}, which is already chosen.")
    )


def _narrowed(old: Given, setting: Narrowing) -> Given:
    """The given with the lecturer's value, list or range in place of its own."""
    new = dict(setting) if isinstance(setting, dict) else {"pick": setting}
    require_known(new, ["pick", "from", "to", "by", "where"], "there is no key '{}'")
    fields = old.stored()
    if "pick" in new:
        new["pick"] = _listed_values(old, new["pick"])
        fields = {key: fields[key] for key in ("unit", "about", "when", "table") if key in fields}
    elif old.pick and not old.is_named and "by" not in new:
        low, high = new.pop("from", -float("inf")), new.pop("to", float("inf"))
        new["pick"] = _values_between(old, low, high)
    elif "by" in new:
        fields.pop("pick", None)
    if old.where and "where" in fields and "where" in new:
        new["where"] = f"({old.where}) and ({new['where']})"
    return validate(Given, fields | new)


def _listed_values(old: Given, written: float | str | list[float | str]) -> list[float | str]:
    picks = written if isinstance(written, list) else [written]
    if not picks:
        raise SteelmarkError("its list is empty. Put in at least one value.")
    if old.is_named and not old.table:
        require_known(map(str, picks), [str(word) for word in old.pick], "there is no value '{}'")
    elif not old.table and any(isinstance(pick, str) for pick in picks):
        raise SteelmarkError(f"write numbers, without quotes or unit ({old.unit or 'none'}).")
    return picks


def _values_between(old: Given, low: object, high: object) -> list[float | str]:
    if not (isinstance(low, float) and isinstance(high, float)):
        raise SteelmarkError("write 'from' and 'to' as numbers, without quotes or unit.")
    picks = [pick for pick in old.pick if low <= float(pick) <= high]
    if not picks:
        raise SteelmarkError("none of its values lies in this range. Widen it, or list values.")
    return picks


def with_weights(spec: ProblemSpec, weights: Mapping[str, float]) -> ProblemSpec:
    """The problem with the lecturer's marks for some steps."""
    require_known(
        weights,
        [s.name for s in spec.step if s.asks and not s.omitted],
        "there is no asked step '{}'",
    )
    return spec.with_steps_changed({name: {"marks": marks} for name, marks in weights.items()})


def with_pinned_methods(spec: ProblemSpec, pins: Collection[str]) -> ProblemSpec:
    """The problem with only these conventions and routes accepted, and stated on the sheet."""
    routes = [route for step in spec.step for route in step.routes]
    conventions = [convention.id for step in spec.step for convention in step.conventions]
    require_known(
        pins,
        [*conventions, *(route.id for route in routes)],
        "there is no convention or route '{}'",
    )
    implied = {route.convention for route in routes if route.id in pins}
    return _with_routes_pinned(_with_conventions_pinned(spec, {*pins, *implied}), pins)


def _convention_note(convention: Convention) -> str:
    return f"Take {convention.says}."


def _route_note(step: StepSpec, route: Route) -> str:
    return f"Find {step.name} by {route.says}."


def pinnable_methods(spec: ProblemSpec) -> set[str]:
    """Each convention and route that is accepted, as a sheet would state it if it were pinned."""
    notes = {_convention_note(convention) for step in spec.step for convention in step.conventions}
    return notes | {_route_note(step, route) for step in spec.step for route in step.routes}


def _pinned_alternative(alternatives: Collection[str], pins: Collection[str]) -> str | None:
    chosen = [name for name in alternatives if name in pins]
    if len(chosen) > 1:
        raise SteelmarkError(f"'{chosen[0]}' and '{chosen[1]}' are rivals. Pin one.")
    return chosen[0] if chosen else None


def _with_conventions_pinned(spec: ProblemSpec, pins: Collection[str]) -> ProblemSpec:
    changes: dict[str, dict[str, object]] = {}
    notes, ruled_out = [], set()
    for step in spec.step:
        change = changes[step.name] = {}
        conventions = {convention.id: convention for convention in step.conventions}
        if name := _pinned_alternative(conventions, pins):
            notes.append(_convention_note(conventions[name]))
            ruled_out |= conventions.keys() - {name}
            change["formula"] = conventions[name].formula or step.formula
            change["conventions"] = [conventions[name].with_changes(formula="")]
        change["routes"] = [route for route in step.routes if route.convention not in ruled_out]
    return spec.with_steps_changed(changes).with_notes(*notes)


def _with_routes_pinned(spec: ProblemSpec, pins: Collection[str]) -> ProblemSpec:
    changes: dict[str, dict[str, object]] = {}
    notes, steps = [], {step.name: step for step in spec.step}
    for step in spec.step:
        routes = {route.id: route for route in step.routes}
        if name := _pinned_alternative(routes, pins):
            route = routes[name]
            notes.append(_route_note(step, route))
            changes[step.name] = {
                "formula": route.formula or step.formula,
                "tolerance": route.tolerance or step.tolerance,
                "routes": [],
            }
            changes |= {skipped: _changes_to_unask(steps[skipped]) for skipped in route.skips}
    return spec.with_steps_changed(changes).with_notes(*notes)


def _changes_to_unask(step: StepSpec) -> dict[str, object]:
    return {"asks": "", "about": step.asks or step.about, "mistakes": []}


def with_steps_asked(spec: ProblemSpec, names: Collection[str] | Literal["final"]) -> ProblemSpec:
    """The problem with only these steps asked, and the design choices that they depend on."""
    problem = Problem(spec)
    if names == "final":
        names = [step.name for step in problem.solved[-1:]]
    asked = [step.name for step in problem.asked]
    require_known(names, asked, "there is no asked step '{}'")
    choices = {step.name for step in problem.asked if step.kind == "choice"}
    kept, needed_by_choices, waiting = set(), set[str](), set(names)
    while waiting:
        step = problem.steps[waiting.pop()]
        kept.add(step.name)
        if step.kind == "choice":
            needed_by_choices.update(
                step.depends_on, choice_dependencies(step), (s.name for s in step.group)
            )
        waiting |= ((step.depends_on | needed_by_choices) & choices) - kept
    # A choice never shows which convention a student took, so the sheet has to state the key's.
    pins = [
        convention.id
        for step in spec.step
        if step.name in needed_by_choices - kept and len(step.conventions) > 1
        for convention in step.conventions
        if not convention.formula
    ]
    omitted = {name: {"omitted": True} for name in asked if name not in kept}
    return _with_conventions_pinned(spec, pins).with_steps_changed(omitted)
