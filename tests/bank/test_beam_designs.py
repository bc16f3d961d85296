"""The designs of beams, purlins and girders, with other choices than the key's."""

from math import pi, sqrt
from pathlib import Path
from types import SimpleNamespace

import pytest
from by_hand import attempt, beam_designs, exact, section
from by_hand.common import FYD, E, G
from support import at_fault, given_of, key_of, lost, marked, near, statuses

import steelmark
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.variants.draw import VariantDrawer, random_stream

BEAM, GANTRY, GIRDER = "unsupported-beam-design", "gantry-girder-design", "plate-girder-design"
LONG_GIRDER = {"c": 2000, "n": 12, "L": 24, "w": 100}
PAIRS = [(i, c) for i in beam_designs.GANTRY_BEAMS for c in beam_designs.GANTRY_CHANNELS]


def worked(solution, given, **how):
    """A student's answers, and what their solution returns."""
    answers = {}

    def w(name, value):
        answers[name] = exact(value)
        return value

    return answers, solution(SimpleNamespace(**given), w, **how)


def girder_with(**sizes):
    slips = {name: lambda _, size=size: size for name, size in sizes.items()}
    return marked(GIRDER, LONG_GIRDER, attempt(GIRDER, LONG_GIRDER, slips=slips))


@pytest.mark.parametrize(
    ("problem", "solution", "rows"),
    [
        (BEAM, beam_designs.unsupported, beam_designs.UNSUPPORTED),
        ("purlin-design", beam_designs.purlin, beam_designs.PURLINS),
        ("angle-purlin-design", beam_designs.angle_purlin, beam_designs.ANGLE_PURLINS),
    ],
)
def test_every_section_is_marked_as_the_code_says(problem, solution, rows):
    key = steelmark.solve(problem, seed=1)
    given, least = given_of(key), section(key_of(key)["section"]).mass
    for name in rows:
        checks = {}

        def pick(_, check, name=name, checks=checks):
            checks.update(check(section(name)))
            return name

        steps = marked(problem, given, worked(solution, given, pick=pick)[0])
        fault = "wasteful" if section(name).mass > 2 * least else None
        fault = fault if all(checks.values()) else "unsafe"
        assert (steps["section"]["mistake"], at_fault(steps)) == (fault, ["section"] * bool(fault))


@pytest.mark.parametrize("seed", range(4))
def test_an_unsupported_beam_may_be_designed_from_tables_14_and_13(seed):
    given = given_of(steelmark.solve(BEAM, seed=seed))
    for name in sorted(beam_designs.UNSUPPORTED, key=lambda name: section(name).mass):
        s, chosen = section(name), {"section": lambda _, name=name: name}
        ratio = attempt(BEAM, given, slips=chosen)["L_LT"] * 1000 / s.r_y
        critical = 1.1 * pi**2 * E / ratio**2 * sqrt(1 + (ratio * s.t_f / s.h) ** 2 / 20)
        from_table = {"lambda_LT": lambda _, critical=critical: sqrt(250 / critical)}
        answers = attempt(BEAM, given, slips=chosen | from_table)
        if answers["M_d"] >= answers["M_u"] and answers["delta"] <= answers["delta_limit"]:
            break
    skipped = dict.fromkeys(["M_cr", "lambda_LT", "phi_LT", "chi_LT"], "")
    assert set(statuses(marked(BEAM, given, answers | skipped)).values()) == {"correct", "waived"}


def test_every_pair_for_a_gantry_girder_is_marked_as_the_code_says():
    given, outcomes = given_of(steelmark.solve(GANTRY, seed=1)), set()
    for pair in PAIRS:
        answers, checks = worked(beam_designs.gantry, given, pick=pair)
        steps, fits = marked(GANTRY, given, answers), checks.pop("wider inside")
        found = {steps[name]["mistake"] for name in at_fault(steps)}
        assert set(at_fault(steps)) <= {"section", "channel"}, pair
        assert ("unsafe" in found, bool(found)) == (
            not all(checks.values()),
            not (fits and all(checks.values())),
        ), pair
        outcomes |= found or {None}
    assert outcomes == {None, "unsafe", "does-not-fit"}


@pytest.mark.parametrize("span", [6000, 9000])
def test_the_gantry_girders_stated_rules_are_on_the_safe_side(span):
    """Against the plastic modulus, and M_cr for unequal flanges under a uniform moment."""
    crane = {"W_l": 100, "W_c": 20, "W_b": 100, "L_c": 15, "a": 1, "c": 3, "w": 2, "L": span / 1000}
    for pair in PAIRS:
        (s, cap), found = map(section, pair), worked(beam_designs.gantry, crane, pick=pair)[0]
        arm = s.h / 2 + cap.t_w - cap.c_y
        # The stresses balance with the channel in compression and this much of the web reversed.
        shift = min(cap.A / (2 * s.t_w), s.h / 2 - s.t_f)
        assert s.Z_p + 2 * s.t_w * shift * arm - s.t_w * shift**2 > 1.2 * found["Z_ez"], pair
        sideways, between = s.I_y + cap.I_z, s.h - s.t_f
        share = (s.I_y / 2 + cap.I_z) / sideways
        warping = share * (1 - share) * sideways * between**2
        torsion = s.I_t + (2 * cap.b_f * cap.t_f**3 + cap.h * cap.t_w**3) / 3
        euler, offset = pi**2 * E * sideways / span**2, 0.8 * (2 * share - 1) * between / 2
        critical = euler * (sqrt(warping / sideways + G * torsion / euler + offset**2) + offset)
        assert found["M_cr"] * 1e6 < critical, pair


class TestThePlateGirder:
    def test_the_simple_post_critical_method_earns_full_marks_with_a_thicker_web(self):
        for seed in range(6):
            key = steelmark.solve(GIRDER, seed=seed)
            answers = worked(beam_designs.plate_girder, given_of(key), has_tension_field=False)[0]
            steps = statuses(marked(GIRDER, given_of(key), answers))
            assert answers["t_w"] > key_of(key)["t_w"]
            others = {name: status for name, status in steps.items() if status != "correct"}
            assert others == dict.fromkeys(["M_fr", "w_tf", "f_v"], "waived")

    def test_a_web_that_needs_a_tension_field_is_unsafe_without_one(self):
        thin = key_of(steelmark.solve(GIRDER, LONG_GIRDER))
        simple = {
            name: value for name, value in thin.items() if name not in ("M_fr", "w_tf", "f_v")
        }
        simple |= {"V_n": thin["V_cr"], "V_d": thin["V_cr"] / 1.1}
        steps = marked(GIRDER, LONG_GIRDER, simple)
        assert (at_fault(steps), steps["t_w"]["mistake"]) == (["t_w"], "unsafe")

    def test_a_lecturer_can_bar_the_tension_field(self):
        setting = ProblemSetting(problem=GIRDER, given=LONG_GIRDER, pin=["no-tension-field"])
        key = VariantDrawer(problem_for(setting, Path())).draw(random_stream(0))
        simple = worked(beam_designs.plate_girder, LONG_GIRDER, has_tension_field=False)[0]
        assert {
            s.name: key.problem.json_value(s.name, key[s.name]) for s in key.problem.asked
        } == near(simple, 1e-6)

    @pytest.mark.parametrize(
        "sizes",
        [
            {"d": 1600},
            {"d": 3000},
            {"b_f": 400},
            {"b_f": 900},
            {"t_w": 16},
            {"b_s": 290},
            {"t_f": 55},
        ],
        ids=str,
    )
    def test_other_safe_sizes_are_right(self, sizes):
        assert not lost(girder_with(**sizes))

    @pytest.mark.parametrize(
        ("sizes", "mistake"),
        [
            ({"d": 1400}, "does-not-fit"),
            ({"b_f": 1100}, "does-not-fit"),
            ({"t_f": 36}, "unsafe"),
            ({"t_w": 8}, "unsafe"),
            ({"b_s": 300}, "does-not-fit"),
            ({"t_s": 12}, "unsafe"),
            ({"flange.s": 6}, "unsafe"),
            ({"t_w": 28}, "wasteful"),
        ],
        ids=str,
    )
    def test_a_size_at_fault_is_charged_alone(self, sizes, mistake):
        steps = girder_with(**sizes)
        assert {name: steps[name]["mistake"] for name in at_fault(steps)} == dict.fromkeys(
            sizes, mistake
        )

    def test_the_field_never_takes_the_web_past_yield(self):
        key = key_of(steelmark.solve(GIRDER, LONG_GIRDER | {"t_w": 30}))
        assert key["V_d"] == pytest.approx(2000 * 30 * FYD / sqrt(3) / 1000)


@pytest.mark.parametrize(
    ("problem", "given"),
    [(BEAM, {"support": "cantilever"}), (GIRDER, {"support": "cantilever"}), (GIRDER, {"P": 90})],
)
def test_supports_and_loads_that_the_key_does_not_cover_are_refused(problem, given):
    with pytest.raises(SteelmarkError, match=next(iter(given))):
        steelmark.solve(problem, given)


def test_an_unsupported_beam_takes_a_point_load():
    given = {"L": 6, "w": 10, "P": 40, "restraint": "flanges-free", "load_position": "normal"}
    key = key_of(steelmark.solve(BEAM, given))
    same_moment = attempt(BEAM, given | {"w": 10 + 2 * 40 / 6})
    assert (key["M_u"], key["section"]) == (pytest.approx(157.5), same_moment["section"])
