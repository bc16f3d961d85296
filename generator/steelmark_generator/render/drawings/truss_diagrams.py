"""The force in every member of a problem's roof truss, written on the half truss."""

import math
from typing import NamedTuple

from steelmark_generator.problem.solve import Values
from steelmark_generator.render.drawings.labels import force_text
from steelmark_generator.render.drawings.layout import Drawing
from steelmark_generator.render.drawings.statics import Member, Pair, member_forces
from steelmark_generator.render.drawings.view import Canvas, DrawingView

_SIX_PANELS = "L0-U1 U1-U2 U2-U3 L0-L1 L1-L2 L2-L3 U1-L1 U2-L2 U3-L3"
# By the name of a truss's figure: its members, and an order in which its joints can be solved.
_TRUSSES = {
    "howe-truss": (f"{_SIX_PANELS} U1-L2 U2-L3", "L0 L1 U1 L2 U2"),
    "pratt-truss": (f"{_SIX_PANELS} L1-U2 L2-U3", "L0 U1 L1 U2 L2"),
    "fink-truss": (
        "L0-U1 U1-U2 U2-U3 U3-U4 L0-L1 L1-L2 L2-L3 U1-L1 L1-U2 U2-L2 U2-M U3-M L2-M M-U4",
        "L0 U1 L1 L2 U2 U3 M",
    ),
}
_TRUSSES["roof-truss-design"] = _TRUSSES["howe-truss"]
_WIDTH, _ARROW = 410.0, 26.0  # on the page
_REMARK = (
    "Forces are in kN: tension is positive, and compression negative and drawn thick. "
    "The other half is the same."
)


class TrussLoading(NamedTuple):
    """The left half of a truss under one load, with the force in each member."""

    title: str
    joints: dict[str, Pair]
    loads: dict[str, Pair]  # on the top chord; at the ridge, this half's share
    forces: dict[Member, float]


def _joint_positions(truss: str, span: float, rise: float) -> dict[str, Pair]:
    panels = 4 if truss == "fink-truss" else 3
    joints = {"L0": (0.0, 0.0)}
    joints |= {f"U{i}": (i * span / 2 / panels, i * rise / panels) for i in range(1, panels + 1)}
    if panels == 3:
        return joints | {f"L{i}": (i * span / 6, 0) for i in (1, 2, 3)}
    foot = span / 8 * (1 + (2 * rise / span) ** 2)  # of the first strut, normal to the top chord
    # The middle tie is cut at the centre line; its far joint, L3, lies in the other half.
    joints |= {"L1": (foot, 0), "L2": (2 * foot, 0), "L3": (span / 2, 0)}
    return joints | {"M": (foot + span / 4, rise / 2)}


def _solve_truss(truss: str, span: float, rise: float, title: str, load: Pair) -> TrussLoading:
    joints, (names, order) = _joint_positions(truss, span, rise), _TRUSSES[truss]
    members = [(name.partition("-")[0], name.partition("-")[2]) for name in names.split()]
    top = ["L0", *(name for name in joints if name[0] == "U")]
    shares = {name: 0.5 if name in (top[0], top[-1]) else 1 for name in top}
    loads = {name: (share * load[0], share * load[1]) for name, share in shares.items()}
    applied = {name: loads.get(name, (0, 0)) for name in order.split()}
    applied["L0"] = (load[0] / 2, load[1] / 2 - (len(top) - 1) * load[1])  # with the reaction
    known = {}
    if truss == "fink-truss":  # moments about the ridge
        turning = sum(
            (joints[name][0] - span / 2) * up - (joints[name][1] - rise) * across
            for name, (across, up) in applied.items()
        )
        known["L2", "L3"] = -turning / rise
    forces = member_forces(joints, members, applied, known)
    if truss != "fink-truss":  # the middle vertical holds up any diagonals from both halves
        lift = joints["U2"][1] / math.dist(joints["U2"], joints["L3"])
        forces["U3", "L3"] = -2 * forces.get(("U2", "L3"), 0) * lift
    return TrussLoading(title, joints, loads, forces)


def truss_loadings(key: Values) -> list[TrussLoading]:
    """Returns a problem's truss under each of its loads, or nothing if it has no truss."""
    truss = key.problem.spec.figure
    if truss not in _TRUSSES:
        return []
    names = {"span", "rise", "W", "DL", "WL", "F_top", "F_bottom", "F_tie", "F_strut"}
    values = {name: key[name] for name in names & {*key.problem.givens, *key.problem.steps}}
    given = {name: value for name, value in values.items() if isinstance(value, float)}
    span, rise = given["span"], given["rise"]
    slope = math.atan(2 * rise / span)
    cases = {  # each load's title, and its direction
        "W": ("the joint loads W", 0.0, -1.0),
        "DL": ("the service dead load", 0.0, -1.0),
        "WL": ("the service wind", -math.sin(slope), math.cos(slope)),
    }
    loadings = [
        _solve_truss(truss, span, rise, title, (given[name] * across, given[name] * up))
        for name, (title, across, up) in cases.items()
        if name in given
    ]
    # Forces that a lecturer has set may come from other loads than W.
    listed = {
        "F_top": ("L0", "U1"),
        "F_bottom": ("L0", "L1"),
        "F_tie": ("U3", "L3"),
        "F_strut": ("U2", "L3"),
    }
    agree = truss != "roof-truss-design" or all(
        math.isclose(abs(loadings[0].forces[member]), given[name], rel_tol=0.02)
        for name, member in listed.items()
    )
    return loadings if agree else []


def _draw_member(view: DrawingView, start: Pair, end: Pair, force: float) -> None:
    (x1, y1), (x2, y2) = sorted([start, end])
    view.line([(x1, y1), (x2, y2)], "thick" if force < -0.5 else "line")
    angle = 90 if math.isclose(x1, x2) else math.degrees(math.atan2(y2 - y1, x2 - x1))
    words = "+" * (force > 0.5) + force_text(force / 1e3 * (abs(force) > 0.5))
    is_below = y1 == y2 == 0 or angle == 90
    view.at((x1 + x2) / 2, (y1 + y2) / 2, angle).text(0, 0, words, up=-11 if is_below else 9)


def truss_drawing(loading: TrussLoading) -> Drawing:
    """Returns the half truss with its loads, and with each member's force written along it."""
    scale = _WIDTH / loading.joints["L3"][0]
    joints = {name: (x * scale, y * scale) for name, (x, y) in loading.joints.items()}
    view = (canvas := Canvas()).view("", _WIDTH + _ARROW, 330)
    ridge = max(y for _, y in joints.values())
    view.line([(_WIDTH, -6), (_WIDTH, ridge + 34)], "centre")
    view.support(0, -1)
    for (first, second), force in loading.forces.items():
        _draw_member(view, joints[first], joints[second], force)
    clear_of_arrow = (-16, 8) if loading.loads["U1"][1] < 0 else (12, 19)
    for name, (x, y) in joints.items():
        if name != "L3" or "M" not in joints:
            view.circle(x, y, 5)
            shift = {"L": (-16, 0) if x == 0 else (0, -11), "U": clear_of_arrow, "M": (13, -3)}[
                name[0]
            ]
            view.text(x + shift[0], y + shift[1], name)
    for name, (across, up) in loading.loads.items():
        (x, y), size = joints[name], math.hypot(across, up)
        far = (x - abs(across) / size * _ARROW, y + abs(up) / size * _ARROW + 3)
        view.arrow(*((far, (x, y + 3)) if up < 0 else ((x, y + 3), far)))
        is_ridge = y == ridge
        view.text(far[0], far[1] + 8, force_text(size / 1e3 * (2 if is_ridge and up < 0 else 1)))
    return canvas.finish(f"Member forces under {loading.title}", _REMARK)
