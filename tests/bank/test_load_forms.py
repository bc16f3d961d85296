"""Loads given as factored, service, or dead and imposed; and beams under other loads."""

from pathlib import Path

import by_hand
import pytest
from by_hand.common import FYD
from by_hand.loaded_beams import effects
from support import at_fault, given_of, key_of, lost, marked, near, run, write

import steelmark
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.loads.load_factors import divisible_loads, loads_of, stated_as
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.working import Working
from steelmark_generator.variants.draw import VariantDrawer, random_stream

WITH_LOADS = [name for name in bank() if stated_as(load(name).spec) and loads_of(load(name).spec)]
BEAMS = ["supported-beam", "unsupported-beam", "beam-design", "built-up-beam", "plate-girder"]


def drawn(problem, **given):
    shaped = problem_for(ProblemSetting(problem=problem, given=given), Path())
    key = VariantDrawer(shaped).draw(random_stream("loads"))
    Working().whole(key)
    return key


def plain(key, names):
    return {name: key.problem.json_value(name, key[name]) for name in names}


def assert_agrees_with_the_usual_form(problem, key, loads):
    """The key has the answers of the bank's own form, which has a second solution."""
    usual = plain(key, [name for name in load(problem).givens if name not in loads]) | loads
    wanted = key_of(steelmark.solve(problem, usual))
    numbers = [s.name for s in key.problem.solved if s.name in wanted and s.kind != "formula"]
    assert len(numbers) >= len(key.problem.solved) / 2
    assert plain(key, numbers) == near({name: wanted[name] for name in numbers}, 1e-6)


def test_only_problems_with_no_single_load_factor_keep_to_service_loads():
    has_load = [n for n in bank() if any("kN" in g.unit for g in load(n).spec.given.values())]
    assert set(has_load) - set(WITH_LOADS) == {
        *("riveted-joint", "working-stress-strut", "working-stress-tie", "plastic-single-span"),
        *("fink-truss-forces", "pratt-truss-forces", "purlin", "gantry-girder"),
        *("truss-forces", "purlin-design", "angle-purlin-design", "gantry-girder-design"),
    }


@pytest.mark.parametrize("problem", WITH_LOADS)
def test_factored_and_service_loads_give_the_same_design(problem):
    spec = load(problem).spec
    usual = stated_as(spec)
    other, factor = ("factored", 1 / 1.5) if usual == "service" else ("service", 1.5)
    key = drawn(problem, loads=other)
    loads = {name: value * factor for name, value in plain(key, loads_of(spec)).items()}
    assert_agrees_with_the_usual_form(problem, key, loads)
    view, stated = question_view(key), key.problem.spec.statement
    assert other in stated and usual not in stated.replace("whole service load", "")
    assert f"({usual})" not in view.figure
    assert drawn(problem, loads=usual).problem.content_hash == load(problem).content_hash


@pytest.mark.parametrize("problem", [p for p in WITH_LOADS if divisible_loads(load(p).spec)][::3])
def test_dead_and_imposed_parts_are_added(problem):
    spec, key = load(problem).spec, drawn(problem, loads="dead and imposed")
    factor = 1.5 if stated_as(spec) == "factored" else 1
    loads = {name: factor * value for name, value in plain(key, loads_of(spec)).items()}
    for name in divisible_loads(spec):
        parts = [f"{name}_dead", f"{name}_imposed"]
        loads[name] = factor * sum(plain(key, parts).values())
        assert all(key.problem.write(n, key[n]) in question_view(key).statement for n in parts)
    assert_agrees_with_the_usual_form(problem, key, loads)


@pytest.mark.parametrize("support", ["simple", "cantilever"])
@pytest.mark.parametrize(
    "loads",
    [
        {"w": 12},
        {"P": 40},
        {"P": 40, "a": 1.2},
        {"P": 40, "a": 3.1},
        {"w": 12, "P": 40},
        {"w": 12, "P": 90, "a": 1.5},  # the largest moment is under the point load
        {"w": 30, "P": 10, "a": 3.4},  # and here it is not
        {"w_dead": 5, "w_imposed": 7, "P_dead": 15, "P_imposed": 25},
        {"w_dead": 5, "P_imposed": 25, "a": 1},
    ],
    ids=str,
)
def test_moment_shear_and_deflection_agree_with_the_diagram(support, loads):
    given = {"section": "ISMB 400", "L": 4, "support": support} | loads
    key = key_of(steelmark.solve("supported-beam", given))
    w, point = (sum(v for n, v in loads.items() if n[0] == letter) for letter in "wP")
    is_cantilever = support == "cantilever"
    place = loads.get("a", 4 if is_cantilever else 2)
    inertia = by_hand.section("ISMB 400").I_z
    moment, shear, sag = effects(4, w, point, place, is_cantilever, inertia)
    wanted = {"M_u": 1.5 * moment, "V_u": 1.5 * shear, "delta": sag}
    wanted["delta_limit"] = 4000 / (150 if is_cantilever else 300)
    assert {name: key[name] for name in wanted} == near(wanted, 0.001)


@pytest.mark.parametrize("support", ["simple", "cantilever"])
@pytest.mark.parametrize("problem", BEAMS)
def test_every_beam_is_drawn_worded_and_solved_under_both_loads(problem, support):
    key = drawn(problem, support=support, loading="uniform and point", loads="factored")
    given, view = plain(key, ["L", "w", "P"]), question_view(key)
    is_cantilever = support == "cantilever"
    span = given["L"]
    place = span if is_cantilever else span / 2
    moment, shear, _ = effects(span, given["w"], given["P"], place, is_cantilever, 1)
    assert plain(key, ["M_u", "V_u"]) == near({"M_u": moment, "V_u": shear}, 0.001)
    assert ("is a cantilever" in view.statement) == is_cantilever
    assert ("simply supported" in view.statement) != is_cantilever
    for name in ("w", "P"):
        assert key.problem.write(name, key[name]) in view.statement
        assert f"{key.problem.write(name, key[name])} (factored)" in view.figure


@pytest.mark.parametrize(("support", "cap"), [("simple", 1.2), ("cantilever", 1.5)])
def test_the_cap_on_the_section_modulus_follows_the_support(tmp_path, support, cap):
    """No rolled section reaches the cap, so this is a lecturer's own problem on the blocks."""
    text = """id = "solid-bar"
        title = "Solid bar"
        statement = "A bar spans {{ L }}. It carries a service load of {{ w }}."
        given.L = { unit = "m", from = 2, to = 4, by = 0.5 }
        given.w = { unit = "kN/m", from = 2, to = 9, by = 1 }
        [[step]]
        use = "is800/uniform-load"
        [[step]]
        use = "is800/bending-strength"
        with = { Z_e = "100 * cm^3", Z_p = "170 * cm^3", beta_b = 1 }"""
    key = key_of(steelmark.solve(write(tmp_path / "bar.toml", text), {"support": support}))
    assert key["M_d"] == pytest.approx(cap * 100e3 * FYD / 1e6)


def test_high_shear_at_the_support_of_a_cantilever_reduces_its_strength():
    beam = by_hand.section("ISMB 400")
    given = {"section": "ISMB 400", "L": 0.6, "P": 420, "loads": "factored"}
    key = key_of(steelmark.solve("supported-beam", given | {"support": "cantilever"}))
    beta = (2 * 420e3 / (beam.h * beam.t_w * FYD / 3**0.5) - 1) ** 2
    reduced = (beam.Z_p - beta * beam.t_w * beam.h**2 / 4) * FYD / 1e6
    assert key["M_d"] == pytest.approx(reduced)
    assert reduced < key["M_u"] < beam.Z_p * FYD / 1e6 and key["verdict"] == "unsafe"


@pytest.mark.parametrize(
    ("given", "length", "name", "times_moment"),
    [
        ({"support": "cantilever"}, 3.2, "w_u", 2 / 16),
        ({"support": "cantilever", "loading": "point", "K": 1.4}, 5.6, "P_u", 1 / 4),
        ({"loading": "point", "loads": "service"}, 4, "P_service", 1 / 1.5),
        ({"a": 1, "K": 0.7}, 2.8, "P_u", 4 / 3),
    ],
)
def test_the_safe_load_follows_the_support_and_effective_length(given, length, name, times_moment):
    beam = {"section": "ISMB 300"}
    strength = by_hand.attempt("unsupported-beam", beam | {"L": length})["M_d"]
    key = key_of(steelmark.solve("unsupported-beam", beam | {"L": 4} | given))
    assert (key["M_d"], key[name]) == pytest.approx((strength, times_moment * strength), rel=1e-4)


def test_deflection_under_the_imposed_load_with_the_lecturers_limit():
    given = {"section": "ISLB 350", "L": 5, "w_dead": 10, "w_imposed": 30, "P_dead": 20}
    given |= {"deflection_under": "imposed", "deflection_limit": 360}
    key = key_of(steelmark.solve("supported-beam", given))
    # The course notes give 12.369 mm under 40 kN/m.
    assert (key["delta"], key["delta_limit"]) == pytest.approx((12.369 * 0.75, 5000 / 360), 1e-3)
    assert "under the imposed load may not exceed span/360" in " ".join(
        drawn("supported-beam", **given).wording()
    )


@pytest.mark.parametrize(
    ("problem", "given", "step", "answer", "mistake"),
    [
        (
            "supported-beam",
            {"support": "cantilever", "w": 20},
            "M_u",
            60,
            "simple-span-for-cantilever",
        ),
        ("supported-beam", {"w": 20, "P": 30}, "M_u", 60, "point-load-left-out"),
        ("supported-beam", {"w": 20, "loads": "factored"}, "M_u", 60, "factored-twice"),
        (  # 5 x 30 x 4000^4 / (384 x 2e5 x 20458.4e4)
            "supported-beam",
            {"w": 30, "loads": "factored", "deflection_limit": 360},
            "delta",
            2.444,
            "factored-load-in-deflection",
        ),
        ("supported-beam", {"w_dead": 8, "w_imposed": 12}, "w_u", 18, "dead-load-left-out"),
    ],
)
def test_the_mistakes_of_each_form_are_named(problem, given, step, answer, mistake):
    given = {"section": "ISMB 400", "L": 4} | given
    solution = steelmark.solve(problem, given)
    assert lost(marked(problem, given, key_of(solution))) == []
    steps = marked(problem, given, key_of(solution) | {step: answer})
    assert steps[step]["mistake"] == mistake and step in at_fault(steps)


@pytest.mark.parametrize(("reaction", "is_light"), [(60, True), (85, True), (120, False)])
def test_a_note_that_depends_on_a_load_follows_its_form(reaction, is_light):
    """The web bears on R / (7.5 x 250 / 1.1), which is under 2 x (12.4 + 14) mm up to 90 kN."""
    seat = {"section": "ISMB 300", "seat": "ISA 150x115x12", "r_a": 11, "c": 10}
    key = drawn("seated-connection", loads="factored", R=reaction, **seat)
    assert ("This reaction is light" in " ".join(key.wording())) == is_light


def test_a_factored_load_has_no_box_for_factoring_it():
    solution = steelmark.solve("fillet-weld-lap", {"loads": "Factored", "P": "270 kN"})
    assert "P_u" not in key_of(solution) and given_of(solution)["P"] == 270


@pytest.mark.parametrize(
    ("problem", "given", "words"),
    [
        ("slab-base", {"loads": "ultimate"}, 'write "service" or "factored"'),
        ("slab-base", {"loads": ["service", "factored"]}, 'write "service"'),
        ("column", {"loads": "factored"}, "gives no load"),
        ("riveted-joint", {"loads": "factored"}, "working stresses"),
        ("high-shear-beam", {"support": "cantilever"}, "supported-beam"),
        ("plate-girder", {"deflection_limit": 300}, "does not check deflection"),
        ("supported-beam", {"deflection_limit": 0}, "from 50 to 2000"),
        ("supported-beam", {"L": 4, "a": 4}, "must lie on the span"),
        ("supported-beam", {"w": 4, "w_dead": 2}, "either this"),
        ("supported-beam", {"w_dead": 2, "loads": "factored"}, "are service loads"),
        ("supported-beam", {"w": 4, "loading": "point"}, "uniform and point"),
        ("supported-beam", {"w": 4, "deflection_under": "imposed"}, "dead and imposed parts"),
        ("truss-bearing", {"U_dead": 4}, "U cannot be given"),
    ],
)
def test_a_setting_that_cannot_hold_names_its_cure(problem, given, words):
    with pytest.raises(SteelmarkError, match=words):
        drawn(problem, **given)


def test_show_lists_the_settings_for_loads():
    shown = run("show", "supported-beam").output
    assert all(word in shown for word in ("cantilever", "w_dead", "deflection_limit"))
    assert "Also in given" not in run("show", "column").output


OWN_BEAM = """
id = "own"
title = "A beam"
statement = "A beam of span {{ L }} carries a service load of {{ w }}."
[given]
w = { about = "Service load", unit = "kN/m", from = 10, to = 20, by = 1 }
L = { about = "Span", unit = "m", from = 4, to = 8, by = 1 }
"""


def own_step(name, unit, formula):
    return f'[[step]]\nname = "{name}"\nasks = "{name}"\nunit = "{unit}"\nformula = "{formula}"\n'


@pytest.mark.parametrize(
    ("formula", "moment"),
    [
        ("gamma_f * w * L^2 / 8", 30),
        ("gamma_f * W * L / 8", 30),
        ("gamma_f * (w + 2 * kN / m) * L^2 / 8", 36),
        ("gamma_f * w * L^2 / 8 + w * L^2 / 8", 50),
    ],
)
def test_a_factored_load_keeps_the_factor_that_does_not_cancel(tmp_path, formula, moment):
    """15 kN/m factored is 10 kN/m at service, on a span of 4 m."""
    steps = own_step("W", "kN", "w * L") + own_step("M", "kN*m", formula)
    path = write(tmp_path / "own.toml", OWN_BEAM + steps)
    solution = steelmark.solve(path, {"loads": "factored", "w": 15, "L": 4})
    assert key_of(solution) == near({"W": 40, "M": moment}, 1e-9)


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("sag", {"support": "cantilever"}, "has its own supports and loads"),
        ("delta", {"deflection_limit": 360}, "does not check deflection"),
    ],
)
def test_a_beam_setting_is_refused_if_an_own_step_would_ignore_it(tmp_path, name, setting, words):
    steps = 'I_z = { unit = "cm4", default = 8000 }\n[[step]]\nuse = "is800/uniform-load"\n'
    steps += own_step(name, "mm", "5 * w * L^4 / (384 * E * I_z)")
    with pytest.raises(SteelmarkError, match=words):
        steelmark.solve(write(tmp_path / "own.toml", OWN_BEAM + steps), setting)


def test_a_service_load_that_the_author_factors_by_a_number_is_not_factored_twice(tmp_path):
    text = OWN_BEAM.replace("{{ w }}.", "{{ w }}. Find the factored moment.")
    path = write(tmp_path / "own.toml", text + own_step("M", "kN*m", "1.5 * w * L^2 / 8"))
    assert key_of(steelmark.solve(path, {"loads": "service", "w": 10, "L": 4})) == {"M": 30}


def test_a_cantilevers_hogging_moment_may_have_a_minus_sign():
    given = {"support": "cantilever", "L": 3, "w": 20, "P": 20}
    answers = key_of(steelmark.solve("beam-design", given)) | {"M_u": -(30 * 9 / 2 + 30 * 3)}
    marking = steelmark.mark("beam-design", given, answers)
    assert marking["marks"] == marking["out_of"]
    assert {step["status"] for step in marking["steps"]} == {"correct"}
    unfactored = marked("beam-design", given, {"M_u": -(20 * 9 / 2 + 20 * 3)})
    assert unfactored["M_u"]["mistake"] == "load-not-factored"
    simple_span = marked("beam-design", {"L": 4, "w": 20}, {"M_u": -30 * 16 / 8})
    assert simple_span["M_u"]["mistake"] == "sign"
