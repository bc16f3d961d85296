"""Reads the names under `given` that choose how a problem's loads are given."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.problem.loads import beams, load_factors
from steelmark_generator.problem.loads.load_factors import PARTS
from steelmark_generator.problem.schema import ProblemSpec, one_line

T = TypeVar("T")

_IN_PARTS = "dead and imposed"
_WORDS = {
    "loads": ("service", "factored", _IN_PARTS),
    "support": ("simple", "cantilever"),
    "loading": ("uniform", "point", "uniform and point"),
    "deflection_under": ("whole", "imposed"),
}
_BEAM_SETTINGS = ("support", "loading", "deflection_under", "deflection_limit")
_NEEDED_STEPS = {"deflection_under": "delta", "deflection_limit": "delta_limit"}
# IS 800, Table 6, for brittle cladding, as is span/300 for a simple span. Elastic cladding has 120.
_CANTILEVER_LIMIT = 150.0


class LoadSetting(NamedTuple):
    """A name that `given` takes besides the problem's own givens."""

    name: str
    about: str
    unit: str = ""
    words: tuple[str, ...] = ()  # none if it is a number


_FOR_BEAMS = [
    LoadSetting("support", "Support", words=_WORDS["support"]),
    LoadSetting("loading", "Kinds of load", words=_WORDS["loading"]),
    LoadSetting("w", "Uniform load w", "kN/m"),
    LoadSetting("P", "Point load P", "kN"),
    LoadSetting("a", "Distance from the support to the point load", "m"),
]
_FOR_SAFE_LOAD = [LoadSetting("K", "Effective length factor")]
_FOR_DEFLECTION = [
    LoadSetting("deflection_limit", "Deflection limit, as 360 for span/360"),
    LoadSetting("deflection_under", "Load for deflection", words=_WORDS["deflection_under"]),
]


@dataclass(frozen=True)
class _LoadSettings:
    """The entries under `given`: those that choose a form of load, and the values of givens."""

    form: Mapping[str, object]
    values: Mapping[str, object]

    def parts_of(self, load: str) -> list[str]:
        """Which of "dead" and "imposed" are set for this load."""
        return [part for part in PARTS if f"{load}_{part}" in self.values]

    def sets(self, load: str) -> bool:
        """Whether this load is set, whole or in parts."""
        return load in self.values or bool(self.parts_of(load))


def with_load_settings(
    spec: ProblemSpec, given: Mapping[str, T]
) -> tuple[ProblemSpec, dict[str, T]]:
    """The problem with its loads in the form that `given` asks for, and the settings that remain.

    If a problem has its own given called `support` or the like, the setting is for that given.
    """
    form = {
        name: _checked_word(name, value) if name in _WORDS else value
        for name, value in given.items()
        if name in (*_WORDS, *_BEAM_SETTINGS) and name not in spec.given
    }
    values = {name: value for name, value in given.items() if name not in form}
    settings = _LoadSettings(form, values)
    is_beam = beams.is_loaded_beam(spec) or beams.asks_for_safe_load(spec)
    _require_usable(spec, settings, is_beam)
    if is_beam and _changes_beam(spec, settings):
        spec = _with_beam_settings(spec, settings)
    if not is_beam or load_factors.loads_of(spec):  # or else it asks for the load
        spec = _with_load_factors(spec, settings)
    if form.get("deflection_under") == "imposed":
        spec = load_factors.with_deflection_under_imposed_load(spec)
    return spec, values


def load_settings_of(spec: ProblemSpec) -> list[LoadSetting]:
    """Each further name that `given` takes for this problem's loads."""
    found, is_loaded = [], beams.is_loaded_beam(spec)
    is_beam = is_loaded or beams.asks_for_safe_load(spec)
    loads = {name: spec.given[name].unit for name in load_factors.divisible_loads(spec)}
    loads = {"w": "kN/m", "P": "kN"} if is_beam else loads
    if is_beam or (load_factors.stated_as(spec) and load_factors.loads_of(spec)):
        found.append(LoadSetting("loads", "Loads given as", "", _WORDS["loads"][: 2 + bool(loads)]))
        found += [
            LoadSetting(f"{name}_{part}", f"{part.capitalize()} part of {name}", unit)
            for name, unit in loads.items()
            for part in PARTS
        ]
    if is_beam:
        found += _FOR_BEAMS + _FOR_SAFE_LOAD * (not is_loaded)
        found += _FOR_DEFLECTION * bool(spec.step_named("delta"))
    return [setting for setting in found if setting.name not in spec.given]


def _checked_word(name: str, value: object) -> str:
    word = one_line(value.lower()) if isinstance(value, str) else ""
    if word not in _WORDS[name]:
        listed = " or ".join(f'"{option}"' for option in _WORDS[name])
        raise SteelmarkError(f"{name}: write {listed}.")
    return word


def _require_usable(spec: ProblemSpec, settings: _LoadSettings, is_beam: bool) -> None:
    """Raises if a setting for a beam would have no effect on this problem."""
    for name in (name for name in _BEAM_SETTINGS if name in settings.form):
        if not is_beam:
            raise SteelmarkError(
                f"{name}: this problem has its own supports and loads. Remove it, or set "
                "supported-beam, unsupported-beam, beam-design, built-up-beam or plate-girder."
            )
        if name in _NEEDED_STEPS and not spec.step_named(_NEEDED_STEPS[name]):
            raise SteelmarkError(f"{name}: this problem does not check deflection. Remove it.")


def _changes_beam(spec: ProblemSpec, settings: _LoadSettings) -> bool:
    """Whether the settings call for more than the beam as the bank has it."""
    loads = settings.form.get("loads")
    if settings.form.keys() - {"loads"} or settings.sets("P") or "a" in settings.values:
        return True
    if settings.parts_of("w") or loads == _IN_PARTS:
        return True
    is_set = "w" in settings.values or "K" in settings.values or loads == "service"
    return is_set and beams.asks_for_safe_load(spec)


def _beam_case(settings: _LoadSettings) -> beams.BeamCase:
    loading, values = str(settings.form.get("loading", "")), settings.values
    has_point = "point" in loading or settings.sets("P") or "a" in values
    has_uniform = "uniform" in loading or settings.sets("w") or not has_point
    if (loading == "uniform" and has_point) or (loading == "point" and has_uniform):
        raise SteelmarkError(
            f'loading: it is "{loading}", but you also set the other kind of load. '
            'Write "uniform and point", or remove that load.'
        )
    position, span = _number(values.get("a")), _number(values.get("L"))
    is_cantilever = settings.form.get("support") == "cantilever"
    if position is not None and (
        position <= 0 or (span and (position > span if is_cantilever else position >= span))
    ):
        raise SteelmarkError("a: the point load must lie on the span. Give its distance in m.")
    return beams.BeamCase(is_cantilever, has_uniform, has_point, "a" in values)


def _number(value: object) -> float | None:
    """A setting that is one number, as a file or a command line gives it."""
    if isinstance(value, str):
        value = float(value) if re.fullmatch(r"-?\d+(\.\d+)?", value) else None
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _with_beam_settings(spec: ProblemSpec, settings: _LoadSettings) -> ProblemSpec:
    case, loads = _beam_case(settings), settings.form.get("loads")
    if case.is_cantilever and any("Table 15" in step.clause for step in spec.step):
        raise SteelmarkError(
            "support: this problem takes its effective length from Table 15, which is for simple "
            "spans. Remove it, or set unsupported-beam."
        )
    if beams.asks_for_safe_load(spec):
        if case.is_cantilever or "K" in settings.values:
            spec = beams.with_effective_length_factor(spec, case)
        is_loaded = settings.sets("w") or settings.sets("P") or loads == _IN_PARTS
        if not is_loaded and not (case.has_uniform and case.has_point):
            return beams.with_safe_load_of(spec, case, is_service=loads == "service")
        spec = beams.as_check_under_load(spec)
    spec = beams.with_beam_case(spec, case)
    limit = settings.form.get("deflection_limit", _CANTILEVER_LIMIT if case.is_cantilever else None)
    return spec if limit is None else beams.with_deflection_limit(spec, _checked_ratio(limit))


def _checked_ratio(limit: object) -> float:
    if (ratio := _number(limit)) is None or not 50 <= ratio <= 2000:
        raise SteelmarkError("deflection_limit: write a number from 50 to 2000: 360 for span/360.")
    return ratio


def _with_load_factors(spec: ProblemSpec, settings: _LoadSettings) -> ProblemSpec:
    """The problem with its loads factored, at service, or in parts."""
    wanted, loads = str(settings.form.get("loads", "")), load_factors.loads_of(spec)
    parts = {
        name: named
        for name in loads
        if (
            named := [
                part for part in settings.parts_of(name) if f"{name}_{part}" not in spec.given
            ]
        )
    }
    if not wanted and not parts:
        return spec
    if parts and wanted == "factored":
        raise SteelmarkError(
            "loads: dead and imposed loads are service loads. Remove this, or give their factored "
            f"sum as {next(iter(parts))}."
        )
    stated = load_factors.stated_as(spec)
    if not (stated and loads):
        return _without_load_factor(spec, _IN_PARTS if parts else wanted)
    if wanted == "factored":
        return spec if stated == wanted else load_factors.with_factored_loads(spec)
    spec = load_factors.with_service_loads(spec) if stated == "factored" else spec
    return _with_loads_in_parts(spec, settings, parts)


def _with_loads_in_parts(
    spec: ProblemSpec, settings: _LoadSettings, parts: Mapping[str, Sequence[str]]
) -> ProblemSpec:
    """The problem with each load in `parts` given as those parts, or all loads in both if asked."""
    divisible = load_factors.divisible_loads(spec)
    if settings.form.get("loads") == _IN_PARTS and not (parts := dict.fromkeys(divisible, PARTS)):
        raise SteelmarkError('loads: this problem cannot give its loads in parts. Use "service".')
    for name, named in parts.items():
        if name not in divisible:
            cure = suggest(name, divisible) if divisible else f"Set {name}."
            raise SteelmarkError(f"{name} cannot be given as dead and imposed parts. {cure}")
        if name in settings.values:
            raise SteelmarkError(f"{name}: set either this, or {name}_dead and {name}_imposed.")
        spec = load_factors.with_load_in_parts(spec, name, named)
    return spec


def _without_load_factor(spec: ProblemSpec, wanted: str) -> ProblemSpec:
    """A problem with no single load factor, if its loads can be called `wanted`. Else it raises."""
    if not any(given.unit.startswith("kN") for given in spec.given.values()):
        raise SteelmarkError("loads: this problem gives no load. Remove it.")
    is_statics = "gamma_f" not in spec.constant and not re.search("service|working|DL", spec.prose)
    if is_statics and wanted != _IN_PARTS:
        return spec.with_notes(f"The loads are {wanted} loads.")
    if wanted == "service":
        return spec
    raise SteelmarkError(
        "loads: this problem needs its service loads as it gives them, since it uses working "
        "stresses, finds the load factor, or factors each load in its own way. Remove the setting."
    )
