"""The shear force and bending moment diagrams of a problem's beam."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from steelmark_generator.problem.solve import Values
from steelmark_generator.render.drawings.labels import force_text
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.statics import BeamStatics, Pair
from steelmark_generator.render.drawings.view import Canvas, DrawingView

_WIDTH, _HEIGHT = 380.0, 56.0  # of one diagram on the page
_CURVE_PIECES = 12
_GANTRY_IMPACT = 1.25


class BeamLoading(NamedTuple):
    """A beam to draw, which of its ends are fixed, pinned or free, and what to say of it."""

    beam: BeamStatics
    ends: tuple[str, str] = ("pinned", "pinned")
    title: str = "under the factored load"
    remark: str = ""


def _has_values(key: Values, *names: str) -> bool:
    return all(name in key.problem.steps or name in key.problem.givens for name in names)


def _number(key: Values, name: str, default: float = 0) -> float:
    value = key[name] if name in key or _has_values(key, name) else default
    return value if isinstance(value, float) else default


def _single_span(key: Values) -> list[BeamLoading]:
    """A simple span or cantilever, if its largest moment is the one that the key works with."""
    span, uniform, point = (_number(key, name) for name in ("L", "w_u", "P_u"))
    is_cantilever = key.problem.spec.geometry.get("is_cantilever") == "1"
    place = _number(key, "a", span if is_cantilever else span / 2)
    beam = BeamStatics(span, uniform, [(place, point)] if point else [])
    loading = BeamLoading(beam)
    if is_cantilever:
        beam = replace(beam, end_moments=(-uniform * span**2 / 2 - point * place, 0))
        loading = BeamLoading(beam, ("fixed", "free"))
    moment = _number(key, "M_u" if _has_values(key, "M_u") else "M_d")
    return [loading] if math.isclose(beam.largest_moment, moment, rel_tol=1e-6) else []


def _web_check(key: Values) -> list[BeamLoading]:
    span, uniform, point = (_number(key, name) for name in ("L", "w", "P"))
    factor = 2 * _number(key, "R_u") / (uniform * span + point)
    return [BeamLoading(BeamStatics(span, factor * uniform, [(span / 2, factor * point)]))]


def _purlin(key: Values) -> list[BeamLoading]:
    span, load = _number(key, "L"), _number(key, "w_n")
    title, uplift = "under 1.5 (DL + LL), normal to the roof", _number(key, "w_2")
    remark = f"Under the net uplift, the signs reverse and all is {uplift / load:.3g} times this."
    remark = remark if uplift > 0 else ""
    if _number(key, "c") == 8:  # the moment is wL²/c, so the purlin is simply supported
        return [BeamLoading(BeamStatics(span, load), title=title, remark=remark)]
    inner = [(place, 1.1 * load * span) for place in (span, 2 * span)]
    remark = f"Three equal spans are shown, which give wL²/10 at the inner supports. {remark}"
    beam = BeamStatics(3 * span, load, inner_reactions=inner)
    return [BeamLoading(beam, title=title, remark=remark)]


def _gantry(key: Values) -> list[BeamLoading]:
    span, base, factor = (_number(key, name) for name in ("L", "c", "gamma_f"))
    wheel, uniform = factor * _GANTRY_IMPACT * _number(key, "W"), factor * _number(key, "w")

    def with_wheels_at(*places: float) -> BeamStatics:
        return BeamStatics(span, uniform, [(x, wheel) for x in places if x < span])

    first, beside_support = span / 2 - base / 4, span * 1e-9
    # With a wheel base above 0.586 of the span, one wheel at midspan gives the larger moment.
    places = (first, first + base) if base <= 0.586 * span else (span / 2,)
    loads = "The loads are factored, and the wheel loads include impact."
    added = " The working adds the girder's own moment at midspan, so its M_z is slightly larger."
    remark = loads + added if len(places) > 1 else loads
    return [
        BeamLoading(
            with_wheels_at(*places), title="wheels placed for the largest moment", remark=remark
        ),
        BeamLoading(
            with_wheels_at(beside_support, base), title="wheels placed for the largest shear"
        ),
    ]


def _collapsed_span(key: Values) -> list[BeamLoading]:
    span, load, plastic = (_number(key, name) for name in ("L", "W_c", "M_p"))
    fixed_ends = round(_number(key, "n")) - 1
    moments = (-plastic * (fixed_ends > 0), -plastic * (fixed_ends > 1))
    beam = BeamStatics(span, 0, [(_number(key, "x"), load)], moments)
    if key["load"] == "spread uniformly":
        beam = BeamStatics(span, load / span, [], moments)
    left, right = ("fixed" if moment else "pinned" for moment in moments)
    return [BeamLoading(beam, (left, right), "at collapse")]


def _critical_span(key: Values) -> list[BeamLoading]:
    """The span of a continuous beam that collapses first. Statics alone gives no other."""
    index = ["AB", "BC", "CD"].index(str(key["span"]))
    span, plastic = _number(key, f"L_{index + 1}"), _number(key, "M_p")

    def factored(name: str) -> float:
        return _number(key, f"{name}_u", _number(key, name))

    hinges = [-plastic * _number(key, f"k_{support}") for support in "ABCD"]
    loads = [[], [(span / 2, factored("P_2"))], [(_number(key, "a"), factored("P_3"))]][index]
    beam = BeamStatics(span, factored(f"w_{index + 1}"), loads, (hinges[index], hinges[index + 1]))
    left = "fixed" if index == 0 and hinges[0] else "pinned"
    sagging = max(moment for _, moment in beam.moment_peaks)
    agrees = math.isclose(sagging, plastic * _number(key, f"k_{index + 1}"), rel_tol=1e-3)
    remark = "Over an inner support, the moment is the plastic moment of the weaker span."
    title = f"span {key['span']} at collapse"
    return [BeamLoading(beam, (left, "pinned"), title, remark)] if agrees else []


def beam_loadings(key: Values) -> list[BeamLoading]:
    """Returns the loaded beams of a problem. There are none if it is not about a beam."""
    if _has_values(key, "L", "c", "W", "M_w", "V_w"):
        return _gantry(key)
    if _has_values(key, "L", "w_n", "w_2"):
        return _purlin(key)
    by_id = {
        "beam-web": _web_check,
        "plastic-single-span": _collapsed_span,
        "plastic-continuous-beam": _critical_span,
    }
    if key.problem.id in by_id:
        return by_id[key.problem.id](key)
    is_loaded = _has_values(key, "L", "w_u") or _has_values(key, "L", "P_u")
    return (
        _single_span(key)
        if is_loaded and (_has_values(key, "M_u") or _has_values(key, "M_d"))
        else []
    )


def _draw_supports(view: DrawingView, loading: BeamLoading) -> None:
    for x, end, outward in zip((0, _WIDTH), loading.ends, (-1, 1), strict=True):
        if end == "pinned":
            view.support(x, -1)
        elif end == "fixed":
            view.plate(x, -14, 7 * outward, 28, "cut")
    for place, _ in loading.beam.inner_reactions:
        view.support(place * _WIDTH / loading.beam.length, -1)


def _draw_loads(view: DrawingView, beam: BeamStatics) -> None:
    scale = _WIDTH / beam.length
    view.line([(0, 0), (_WIDTH, 0)], "thick")
    for index, (place, force) in enumerate(beam.loads):
        view.arrow((place * scale, 32), (place * scale, 2))
        is_crowded = index > 0 and abs(place - beam.loads[index - 1][0]) * scale < 55
        view.text(place * scale, 40 + 13 * is_crowded, f"{force_text(force / 1e3)} kN")
    if beam.uniform:
        view.plate(0, 1, _WIDTH, 8)
        for index in range(20):
            view.line([(20 * index, 9), (20 * index, 1)], "thin")
        places = [x * scale for x, _ in beam.loads]
        middles = (_WIDTH / 2, _WIDTH - 40, 40, 110, _WIDTH - 110)
        free = next(
            (x for x in middles if all(abs(x - place) > 40 for place in places)), middles[0]
        )
        view.text(free, 18, f"{force_text(beam.uniform)} kN/m")
    for (start, _), (end, _) in beam.stretches:
        if (end - start) * scale > 24:
            view.text((start + end) / 2 * scale, -13, f"{(end - start) / 1e3:.4g} m")


def _draw_diagram(
    view: DrawingView, curve: Sequence[Pair], marked: Sequence[Pair], title: str, unit: float
) -> None:
    """Draws a diagram below the view's origin. Places along it are already in the page's units."""
    values = [0, *(value for _, value in curve)]
    high, extent = max(values), max(values) - min(values)
    scale = _HEIGHT / extent
    axis = view.at(0, -high * scale)
    axis.shape([(0, 0), *((x, value * scale) for x, value in curve), (_WIDTH, 0)])
    written: list[Pair] = []
    for place, value in sorted(marked, key=lambda pair: -abs(pair[1])):
        is_on_step = any(
            abs(place - other_place) < 1 and other / value > 1.001
            for other_place, other in marked
            if value
        )
        x = place + math.copysign(18, value) * is_on_step
        y = value * scale + math.copysign(9, value)
        is_free = all(abs(x - left) > 36 or abs(y - up) > 12 for left, up in written)
        if abs(value) > 1e-6 * extent and is_free:
            axis.text(x, y, force_text(value / unit))
            written.append((x, y))
    view.text(_WIDTH / 2, -_HEIGHT - 11 - 13 * (min(values) < -1e-6 * extent), title)


def beam_drawing(loading: BeamLoading) -> Drawing:
    """Returns a beam with its loads, above its shear force and bending moment diagrams."""
    beam, canvas = loading.beam, Canvas()
    view, scale = canvas.view("", _WIDTH + 14, 1e3), _WIDTH / beam.length
    _draw_supports(view, loading)
    _draw_loads(view, beam)
    # A wheel that stands on a support leaves a stretch of no length, whose shear is the reaction.
    shears = [(x * scale, shear) for stretch in beam.stretches for x, shear in stretch]
    _draw_diagram(view.at(0, -42), shears, shears, "Shear force (kN)", 1e3)
    places = {x for x, _ in beam.moment_peaks}
    for (start, _), (end, _) in beam.stretches if beam.uniform else ():
        places |= {start + (end - start) * i / _CURVE_PIECES for i in range(_CURVE_PIECES)}
    curve = [(x * scale, beam.moment(x)) for x in sorted(places)]
    peaks = [(x * scale, moment) for x, moment in beam.moment_peaks]
    _draw_diagram(view.at(0, -150), curve, peaks, "Bending moment (kN·m), sagging positive", 1e6)
    return canvas.finish(f"Shear force and bending moment: {loading.title}", loading.remark.strip())
