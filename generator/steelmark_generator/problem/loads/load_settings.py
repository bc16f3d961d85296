"""Reads the names under `given` that choose how a problem's loads are given."""

import math
import re
from collections.abc import Mapping
from typing import TypeVar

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
_CANTILEVER_LIMIT = 150.0  # IS 800, Table 6: the row that gives span/300 for a simple span


def with_load_settings(
    spec: ProblemSpec, given: Mapping[str, T]
) -> tuple[ProblemSpec, dict[str, T]]:
    """The problem with its loads in the form that `given` asks for, and the settings that remain.

    If a problem has its own given called `support` or the like, the setting is for that given.
    """
    chosen = {
        n: v for n, v in given.items() if n in (*_WORDS, *_BEAM_SETTINGS) and n not in spec.given
    }
    values = {name: value for name, value in given.items() if name not in chosen}
    words = {name: _checked_word(name, value) for name, value in chosen.items() if name in _WORDS}
    is_beam = beams.is_loaded_beam(spec) or beams.asks_for_safe_load(spec)
    _require_beam_for_settings(spec, chosen, is_beam)
    if is_beam and (chosen.keys() - {"loads"} or _changes_beam(spec, words, values)):
        spec = _with_beam_settings(spec, words, values, chosen.get("deflection_limit"))
    if not is_beam or load_factors.loads_of(spec):  # or else it asks for the load
        spec = _with_load_factors(spec, words.get("loads", ""), values)
    if words.get("deflection_under") == "imposed":
        spec = load_factors.with_deflection_under_imposed_load(spec)
    return spec, values


def load_settings_of(spec: ProblemSpec) -> list[tuple[str, str]]:
    """Each further name that `given` takes for this problem's loads, and what it may be."""
    lines, is_loaded = [], beams.is_loaded_beam(spec)
    is_beam = is_loaded or beams.asks_for_safe_load(spec)
    loads = ["w", "P"] if is_beam else load_factors.divisible_loads(spec)
    if is_beam or (load_factors.stated_as(spec) and load_factors.loads_of(spec)):
        lines.append(("loads", ", ".join(_WORDS["loads"][: 3 if loads else 2])))
        lines += [(f"{name}_dead, {name}_imposed", f"The parts of {name}") for name in loads]
    if is_beam:
        lines += [(name, ", ".join(_WORDS[name])) for name in ("support", "loading")]
        lines.append(("P, a", "A point load in kN, and its distance from the support in m"))
    if is_beam and not is_loaded:
        lines.append(("w, K", "A uniform load in kN/m, and the effective length factor"))
    if is_beam and spec.step_named("delta"):
        lines.append(("deflection_limit", "A number: 360 means span/360"))
        lines.append(("deflection_under", ", ".join(_WORDS["deflection_under"])))
    return lines


def _checked_word(name: str, value: object) -> str:
    word = one_line(value.lower()) if isinstance(value, str) else ""
    if word not in _WORDS[name]:
        listed = " or ".join(f'"{option}"' for option in _WORDS[name])
        raise SteelmarkError(f"{name}: write {listed}.")
    return word


def _require_beam_for_settings(
    spec: ProblemSpec, chosen: Mapping[str, object], is_beam: bool
) -> None:
    for name in (name for name in _BEAM_SETTINGS if name in chosen):
        if not is_beam:
            raise SteelmarkError(
                f"{name}: this problem has its own supports and loads. Remove it, or set "
                "supported-beam, unsupported-beam, beam-design, built-up-beam or plate-girder."
            )
        needed_step = {"deflection_under": "delta", "deflection_limit": "delta_limit"}.get(name)
        if needed_step and not spec.step_named(needed_step):
            raise SteelmarkError(f"{name}: this problem does not check deflection. Remove it.")


def _parts_named(load: str, values: Mapping[str, object]) -> list[str]:
    return [part for part in PARTS if f"{load}_{part}" in values]


def _is_set(load: str, values: Mapping[str, object]) -> bool:
    """Whether the lecturer sets this load, whole or in parts."""
    return load in values or bool(_parts_named(load, values))


def _changes_beam(
    spec: ProblemSpec, words: Mapping[str, str], values: Mapping[str, object]
) -> bool:
    """Whether the values that are set call for more than the beam as the bank has it."""
    if _is_set("P", values) or _parts_named("w", values) or words.get("loads") == _IN_PARTS:
        return True
    is_set = "w" in values or "K" in values or words.get("loads") == "service"
    return "a" in values or (is_set and beams.asks_for_safe_load(spec))


def _beam_case(words: Mapping[str, str], values: Mapping[str, object]) -> beams.BeamCase:
    loading = words.get("loading", "")
    has_point = "point" in loading or _is_set("P", values) or "a" in values
    has_uniform = "uniform" in loading or _is_set("w", values) or not has_point
    if (loading == "uniform" and has_point) or (loading == "point" and has_uniform):
        raise SteelmarkError(
            f'loading: it is "{loading}", but you also set the other kind of load. '
            'Write "uniform and point", or remove that load.'
        )
    position, span = _number(values.get("a")), _number(values.get("L"))
    is_cantilever = words.get("support") == "cantilever"
    if position is not None and (
        position <= 0 or (span and (position > span if is_cantilever else position >= span))
    ):
        raise SteelmarkError("a: the point load must lie on the span. Give its distance in m.")
    return beams.BeamCase(is_cantilever, has_uniform, has_point, "a" in values)


def _number(value: object) -> float | None:
    """A setting that is option number, as a file or a command line gives it."""
    if isinstance(value, str):
        value = float(value) if re.fullmatch(r"-?\d+(\.\d+)?", value) else None
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _with_beam_settings(
    spec: ProblemSpec, words: Mapping[str, str], values: Mapping[str, object], limit: object
) -> ProblemSpec:
    case = _beam_case(words, values)
    if case.is_cantilever and any("Table 15" in step.clause for step in spec.step):
        raise SteelmarkError(
            "support: this problem takes its effective length from Table 15, which is for simple "
            "spans. Remove it, or set unsupported-beam."
        )
    if beams.asks_for_safe_load(spec):
        if case.is_cantilever or "K" in values:
            spec = beams.with_effective_length_factor(spec, case)
        is_loaded = _is_set("w", values) or _is_set("P", values) or words.get("loads") == _IN_PARTS
        if not is_loaded and not (case.has_uniform and case.has_point):
            return beams.with_safe_load_of(spec, case, words.get("loads") == "service")
        spec = beams.as_check_under_load(spec)
    spec = beams.with_beam_case(spec, case)
    if limit is None:
        return beams.with_deflection_limit(spec, _CANTILEVER_LIMIT) if case.is_cantilever else spec
    ratio = _number(limit)
    if ratio is None or not 50 <= ratio <= 2000:
        raise SteelmarkError("deflection_limit: write a number from 50 to 2000: 360 for span/360.")
    return beams.with_deflection_limit(spec, ratio)


def _with_load_factors(spec: ProblemSpec, wanted: str, values: Mapping[str, object]) -> ProblemSpec:
    """The problem with its loads factored, at service, or in parts."""
    loads = load_factors.loads_of(spec)
    new = {name: value for name, value in values.items() if name not in spec.given}
    parts = {name: named for name in loads if (named := _parts_named(name, new))}
    if not wanted and not parts:
        return spec
    if parts and wanted == "factored":
        raise SteelmarkError(
            "loads: dead and imposed loads are service loads. Remove this, or give their factored "
            f"sum as {next(iter(parts))}."
        )
    stated = load_factors.stated_as(spec)
    if not (stated and loads):
        return _without_load_factor(spec, wanted if not parts else _IN_PARTS)
    if wanted == "factored":
        return spec if stated == wanted else load_factors.with_factored_loads(spec)
    spec = load_factors.with_service_loads(spec) if stated == "factored" else spec
    return _with_loads_in_parts(spec, parts, values, wanted == _IN_PARTS)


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


def _with_loads_in_parts(
    spec: ProblemSpec,
    parts: Mapping[str, list[str]],
    values: Mapping[str, object],
    is_for_all: bool,
) -> ProblemSpec:
    """The problem with these loads given in parts; with `is_for_all`, all loads in both parts."""
    divisible = load_factors.divisible_loads(spec)
    if is_for_all and not divisible:
        raise SteelmarkError('loads: this problem cannot give its loads in parts. Use "service".')
    for name, named in ({name: list(PARTS) for name in divisible} if is_for_all else parts).items():
        if name not in divisible:
            cure = suggest(name, divisible) if divisible else f"Set {name}."
            raise SteelmarkError(f"{name} cannot be given as dead and imposed parts. {cure}")
        if name in values:
            raise SteelmarkError(f"{name}: set either this, or {name}_dead and {name}_imposed.")
        spec = load_factors.with_load_in_parts(spec, name, named)
    return spec
