"""The shear force, bending moment and member force diagrams in solutions."""

import math
import re
from pathlib import Path

import pytest
from by_hand.loaded_beams import effects, moment

from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.render.drawings.beam_diagrams import beam_loadings
from steelmark_generator.render.drawings.solution import solution_drawings
from steelmark_generator.render.drawings.truss_diagrams import truss_loadings
from steelmark_generator.variants.draw import VariantDrawer, random_stream


def drawn(problem, seed=0, **given):
    shaped = problem_for(ProblemSetting(problem=problem, given=given), Path())
    return VariantDrawer(shaped).draw(random_stream("diagrams", seed))


def largest_shear(beam):
    return max(abs(shear) for stretch in beam.stretches for _, shear in stretch)


def figures_in(key):
    words = re.findall(r">[+−]?([\d.]+)<", solution_drawings(key)[0].svg)
    return [pytest.approx(float(word), abs=0.06) for word in words]


@pytest.mark.parametrize("support", ["simple", "cantilever"])
@pytest.mark.parametrize(
    ("given", "uniform", "point"),
    [
        ({"w": 20}, 30, 0),
        ({"P": 40, "w": 0}, 0, 60),
        ({"w": 20, "P": 40}, 30, 60),
        ({"w": 20, "P": 8, "a": 0.5}, 30, 12),
        ({"w": 4, "P": 40, "a": 2.2}, 6, 60),
        ({"loads": "factored", "w": 20, "P": 40}, 20, 40),
        ({"w_dead": 12, "w_imposed": 8, "P_imposed": 20}, 30, 30),
    ],
)
def test_a_beams_diagrams_agree_with_statics_by_hand(support, given, uniform, point):
    key = drawn("supported-beam", support=support, L=3, section="ISMB 300", **given)
    is_cantilever = support == "cantilever"
    case = (3, uniform, point, given.get("a", 3 if is_cantilever else 1.5), is_cantilever)
    [loading] = beam_loadings(key)
    for x in (0, 0.4, 1.5, 2.6, 3):
        wanted = moment(x, *case) * (-1 if is_cantilever else 1)
        assert loading.beam.moment(x * 1e3) / 1e6 == pytest.approx(wanted, abs=1e-6)
    most_moment, most_shear, _ = effects(*case, inertia=1)
    assert most_moment in figures_in(key)
    assert most_shear in figures_in(key)


@pytest.mark.parametrize(
    ("problem", "given", "moment_step", "shear_step"),
    [
        *(
            (name, {}, "M_u", "V_u")
            for name in ("beam-design", "built-up-beam", "high-shear-beam", "plate-girder")
        ),
        ("plate-girder-design", {}, "M_u", "V_u"),
        ("plate-girder-design", {"loads": "factored"}, "M_u", "V_u"),
        ("unsupported-beam-design", {}, "M_u", "V_u"),
        ("high-shear-beam", {"loads": "factored"}, "M_u", "V_u"),
        ("unsupported-beam", {}, "M_d", None),
        ("unsupported-beam", {"support": "cantilever"}, "M_d", None),
        ("beam-web", {}, None, "R_u"),
        ("beam-web", {"loads": "factored"}, None, "R_u"),
        ("purlin", {"ends": "continuous"}, "gravity.M_z", None),
        ("purlin-design", {"ends": "simple"}, "gravity.M_z", None),
        ("gantry-girder", {}, None, "V_u"),
        ("gantry-girder-design", {}, None, "V_u"),
    ],
)
def test_every_beams_diagrams_peak_at_the_keys_values(problem, given, moment_step, shear_step):
    key = drawn(problem, **given)
    beam = beam_loadings(key)[-1].beam
    assert not moment_step or beam.largest_moment == pytest.approx(key[moment_step])
    assert not shear_step or largest_shear(beam) == pytest.approx(key[shear_step])
    assert solution_drawings(key)[0].title.startswith("Shear force and bending moment")


@pytest.mark.parametrize("seed", range(4))
def test_at_collapse_the_sagging_moment_is_the_plastic_moment(seed):
    key = drawn("plastic-single-span", seed)
    peaks = beam_loadings(key)[0].beam.moment_peaks
    assert max(value for _, value in peaks) == pytest.approx(key["M_p"], rel=2e-3)
    for loads in ({}, {"loads": "service"}):
        assert len(beam_loadings(drawn("plastic-continuous-beam", seed, **loads))) == 1


@pytest.mark.parametrize(
    ("problem", "case", "steps"),
    [
        ("truss-forces", 0, "U1-U2:F_top_2 U1-L2:F_diagonal_1 U2-L2:F_vertical_2 L2-L3:F_bottom_3"),
        ("pratt-truss-forces", 0, "L0-U1:F_top_DL L1-U2:F_web_DL L1-L2:F_middle_DL"),
        ("pratt-truss-forces", 1, "L0-U1:F_top_WL L0-L1:F_bottom_WL L1-U2:F_web_WL"),
        ("fink-truss-forces", 0, "L0-U1:F_top_DL U1-L1:F_strut_DL L2-L3:F_tie_DL"),
        ("fink-truss-forces", 1, "L0-U1:F_top_WL L2-L3:F_tie_WL"),
    ],
)
def test_member_forces_agree_with_the_key_and_balance_every_joint(problem, case, steps):
    key = drawn(problem)
    truss = truss_loadings(key)[case]
    for first, second, step in re.findall(r"(\w+)-(\w+):(\w+)", steps):
        assert truss.forces[first, second] == pytest.approx(key[step])
    for name, (x, y) in truss.joints.items():
        total = complex(*truss.loads.get(name, (0, 0)))
        for member, force in truss.forces.items():
            if name in member:
                other = truss.joints[member[member[0] == name]]
                total += force * complex(other[0] - x, other[1] - y) / math.dist(other, (x, y))
        assert name == "L0" or math.isclose(x, key["span"] / 2) or abs(total) < 1e-6


def test_a_truss_whose_listed_forces_do_not_come_from_its_load_has_no_diagram():
    assert len(truss_loadings(drawn("roof-truss-design"))) == 1
    assert truss_loadings(drawn("roof-truss-design", W=10, F_strut=30)) == []
