"""Data that a lecturer fixes is issued as it stands."""

import json
from pathlib import Path

import pytest
import tomlkit
from support import LAP, LAP_ANSWERS, given_of, key_of, keys, lost, marked, results, run, write

import steelmark
from steelmark.workflows.papers.paper_sets import make_paper
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.problem.load import bank, load
from steelmark_generator.render.sheet import question_view
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fixed_data import fixed_data_warnings

# 116 kN on bolts of 57.95 kN is 2.002 bolts.
ON_EDGE = LAP | {"P": 116}
HSFG_LAP = {"joint": "lap", "no_slip_at": "service", "d": 20, "grade": "8.8", "mu_f": 0.5}
HSFG_LAP |= {"t": 4, "e": 40, "p": 60, "P": 130}


def drawn(problem, given, count=3):
    dealer = VariantDrawer(problem_for(ProblemSetting(problem=problem, given=given), Path()))
    return [dealer.draw(random_stream(number)) for number in range(count)]


def warned(problem, given):
    return "\n".join(fixed_data_warnings(drawn(problem, given)))


def folder_with(folder, problem, given):
    question = {"problem": problem, "given": given}
    write(folder / "assignment.toml", tomlkit.dumps({"title": "T", "question": [question]}))
    write(folder / "roster.csv", "roll,name\nA1,Sample 1\nA2,Sample 2\nA3,Sample 3\n")
    return folder


@pytest.mark.parametrize("problem", bank())
def test_every_word_can_be_fixed(problem):
    for name, source in load(problem).givens.items():
        for word in dict.fromkeys(source.words):
            (key,) = drawn(problem, {name: word}, 1)
            assert key[name] == word and question_view(key).boxes
            assert fixed_data_warnings([key]) == []


def test_a_broken_rule_is_named_and_a_late_student_gets_the_same_data(tmp_path):
    given = LAP | {"e": 20, "P": 5000}
    result = run("generate", folder_with(tmp_path, "bolted-lap-joint", given), "--no-pdf")
    assert result.exit_code == 0
    for words in ("Q1: ", "'e >= 1.5 * d_0'", "'2 <= n <= 12'", "P = 5000 kN", "whole class"):
        assert words in result.stderr
    assert "'p >= 2.5 * d'" not in result.stderr
    write(tmp_path / "roster.csv", "roll,name\nA1,Sample 1\nB1,Sample 4\n")
    steelmark.generate(tmp_path, pdf=False)
    assert given_of(keys(tmp_path)["B1"]["Q1"]) == given | {"f_y": 250, "f_u": 410}


def test_data_in_no_case_is_issued_and_the_cases_are_named():
    given = {"layout": "two sides", "fabrication": "shop", "t": 12, "b": 100, "s": 8, "P": 140}
    # Each side needs 210 kN / 2 / 1.06 kN/mm = 99 mm: between 0.95 b and b.
    assert "none of the cases" in warned("fillet-weld-lap", given)


def test_a_rule_on_lists_is_kept_if_it_can_be_and_warned_of_if_not():
    assert {key["d"] for key in drawn("bolted-lap-joint", {"d": [16, 20], "p": 45}, 8)} == {16}
    assert "'p >= 2.5 * d'" in warned("bolted-lap-joint", {"d": [20, 24], "p": [40, 45]})


def test_a_range_gives_way_to_fixed_data():
    assert "p = 100 mm is outside" in warned("bolted-lap-joint", {"p": 100})
    # Welds are drawn from 5 mm up to three quarters of the leg's 6 mm.
    assert {key["s"] for key in drawn("welded-angle", {"section": "ISA 50x50x6"})} == {4}


def test_an_impossible_draw_names_its_rule_and_what_is_still_drawn():
    with pytest.raises(steelmark.SteelmarkError, match=r"'2 <= n <= 12'.* fix d, grade") as error:
        drawn("bolted-lap-joint", {"P": 5000})
    assert "V_dsb" not in str(error.value)


def test_data_that_cannot_be_solved_names_the_step():
    given = {name: one["value"] for name, one in steelmark.solve("tie-design")["given"].items()}
    with pytest.raises(steelmark.SteelmarkError, match="step section"):
        drawn("tie-design", given | {"P": 90_000})


def test_the_tabulated_forces_of_a_truss_are_used():
    forces = {"F_top": 80, "F_bottom": 70, "F_tie": 20, "F_strut": 15, "R": 20}
    (key,) = drawn("roof-truss-design", forces, 1)
    assert {name: key[name] / 1000 for name in forces} == forces
    assert key["top.P_u"] == 1.5 * 80_000
    assert any("F_top = 80 kN differs" in one for one in fixed_data_warnings([key]))


def test_the_others_are_drawn_to_agree_with_a_worked_out_given():
    found = drawn("plate-girder", {"L": 18})
    assert {key["n"] * key["c"] for key in found} == {18_000}
    for key in drawn("plate-girder", {"L": 17.3}):  # only the last panel is short
        assert (key["n"] - 1) * key["c"] < 17_300 <= key["n"] * key["c"]
    for key in drawn("plastic-single-span", {"load": "at one point", "b": 4.37}):
        assert key["a"] > 0 and key["a"] + 4370 == pytest.approx(key["L"])


def test_a_choice_that_is_set_is_stated_and_not_asked():
    given = {"section": "ISHB 300", "P": 1500, "f_ck": 20, "L": 410, "B": 400}
    (key,) = drawn("slab-base", given, 1)
    view = question_view(key)
    assert "410 mm" in view.statement and not {"L", "B"} & {box.name for box in view.boxes}
    assert key["w"] == pytest.approx(1_500_000 / 410 / 400)
    assert "'L * B >= A_req'" in warned("slab-base", given)


@pytest.mark.parametrize("problem", ["slab-base", "slab-base-pedestal", "gusseted-base"])
def test_a_plates_width_can_be_set_alone(problem):
    for key in drawn(problem, {"B": 400}, 2):
        assert key["B"] == 400 and key["L"] * 400 >= key["A_req"]
        assert {"L", "B"} & {box.name for box in question_view(key).boxes} == {"L"}


def test_the_length_suits_a_width_that_is_set():
    # 1,500 kN at 0.45 f_ck needs 166,667 mm², which is 556 mm by 300 mm.
    (key,) = drawn("slab-base", {"section": "ISHB 300", "P": 1500, "f_ck": 20, "B": 300}, 1)
    assert key["L"] == 560


def marked_on_sheet(folder, problem, given, choices):
    """The steps of a script that makes these choices, on a sheet with this data."""
    steelmark.generate(folder_with(folder, problem, given), pdf=False)
    answers = key_of(steelmark.solve(problem, given | choices))
    write(
        folder / "submissions" / "A1.json", json.dumps({"roll": "A1", "answers": {"Q1": answers}})
    )
    steelmark.grade(folder)
    return {step["name"]: step for step in results(folder)[0]["A1"]["questions"][0]["steps"]}


@pytest.mark.parametrize(
    ("thickness", "length", "mistake"),
    [(20, 440, None), (20, 500, "does-not-fit"), (12, 500, None)],
)
def test_a_choice_must_suit_a_later_one_that_is_set(tmp_path, thickness, length, mistake):
    """A plate of 440 by 380 needs 18.6 mm, and one of 500 by 380 needs 27.5. No plate suits 12."""
    given = {"section": "ISHB 300", "P": 1500, "f_ck": 20, "t": thickness}
    steps = marked_on_sheet(tmp_path, "slab-base", given, {"L": length, "B": 380})
    assert lost(steps) == (["L"] if mistake else [])
    assert steps["L"]["mistake"] == mistake
    assert ("suit the 20 mm" in steps["L"]["message"]) == bool(mistake)


SHORT_PLATE = {"section": "ISHB 300", "P": 1500, "f_ck": 20, "L": 280}


@pytest.mark.parametrize(
    ("problem", "given", "choices", "unsafe"),
    [
        ("plate-girder-design", {"L": 24, "w": 100, "c": 2000, "t_s": 12}, {}, []),
        # 166,667 mm² needs a width of 596 mm. The key's 560 mm suits a plate as long as the column.
        ("slab-base", SHORT_PLATE, {"B": 560}, []),
        ("slab-base", SHORT_PLATE, {"B": 600}, []),
        ("slab-base", SHORT_PLATE, {"B": 400}, ["B"]),
    ],
)
def test_a_choice_as_strong_as_the_keys_is_not_unsafe(tmp_path, problem, given, choices, unsafe):
    steps = marked_on_sheet(tmp_path, problem, given, choices)
    assert [name for name in steps if steps[name]["mistake"] == "unsafe"] == unsafe
    assert bool(lost(steps)) == bool(unsafe)


@pytest.mark.parametrize(
    ("problem", "given"), [("hsfg-joint", HSFG_LAP), ("bolted-lap-joint", LAP)]
)
def test_a_load_that_needs_a_negative_number_of_bolts_is_refused(problem, given):
    with pytest.raises(steelmark.SteelmarkError, match=r"it comes to −[0-9], which is impossible"):
        drawn(problem, given | {"P": -300})


def test_notes_start_a_new_line_after_an_own_statement():
    setting = ProblemSetting(problem="welded-angle", statement="Find (a) the welds")
    key = VariantDrawer(problem_for(setting, Path())).draw(random_stream(1))
    assert question_view(key).statement.startswith("Find (a) the welds\n")


def test_a_girder_suits_a_flange_thickness_that_is_set(tmp_path):
    """10,800 kN m needs 47.52e6 mm3, and flanges of 600 by 50 on a web of 1600 give 49.5e6."""
    given = {"L": 24, "w": 100, "c": 2000}
    choices = {"d": 1600, "b_f": 600}
    steps = marked_on_sheet(tmp_path, "plate-girder-design", given | {"t_f": 50}, choices)
    assert {step["status"] for step in steps.values()} == {"correct"}
    (key,) = drawn("plate-girder-design", given | {"t_f": 36, "t_s": 16}, 1)
    assert key["b_f"] * 36 * (key["d"] + 36) >= 47.52e6 and key["F_psd"] >= 1_800_000


def test_a_truss_shows_only_a_load_that_explains_its_forces():
    # By statics, W = 34 kN on a span of 14.4 m with a rise of 3.3 m.
    forces = {"F_top": 204, "F_bottom": 185.5, "F_tie": 68, "F_strut": 50.3}
    for given in (forces, {"F_top": 204}):
        (key,) = drawn("roof-truss-design", given | {"span": 14.4, "rise": 3.3}, 1)
        assert key["R"] == 102_000 and "W = 34 kN" in question_view(key).figure
    (key,) = drawn("roof-truss-design", {"F_tie": {"from": 30, "to": 40, "by": 2}}, 1)
    assert 30_000 <= key["F_tie"] == 2 * key["W"]
    other_loads = forces | {"F_bottom": 120, "span": 14.4, "rise": 3.3}
    (key,) = drawn("roof-truss-design", other_loads, 1)
    assert "W =" not in question_view(key).figure
    (key,) = drawn("roof-truss-design", other_loads | {"W": 30}, 1)
    assert "W = 30 kN" in question_view(key).figure


def test_solve_and_mark_need_no_load_beside_a_trusss_forces():
    solution = steelmark.solve("roof-truss-design", {"F_tie": 30})
    given = given_of(solution)
    assert (given.pop("W"), given["R"]) == (15, 45)
    assert lost(marked("roof-truss-design", given, key_of(solution))) == ["drawing"]


def test_a_light_reaction_on_a_seat_has_a_key():
    given = {"section": "ISMB 300", "column": "ISHB 250", "seat": "ISA 150x75x12", "B": 160}
    given |= {"c": 10, "d": 16, "grade": "4.6", "e": 30, "p": 50, "R": 20}
    (key,) = drawn("seated-connection", given, 1)
    assert "no less than half" in " ".join(key.wording())
    # 30 kN needs 17 mm of web. Half of it ends before the toe of the seat's fillet, at 22 mm.
    b_1 = 30_000 * 1.1 / (key["section"].cells["t_w"] * 250) / 2
    work = {"P_u": 30, "b_1": b_1, "b_2": 0, "M_u": 0, "t_req": 0, "verdict": "safe"}
    assert not work.keys() & lost(marked("seated-connection", given, work))


def test_a_lap_joint_needs_no_cover_plate():
    steps = key_of(solution := steelmark.solve("hsfg-joint", HSFG_LAP))
    assert lost(marked("hsfg-joint", HSFG_LAP, steps)) == []
    assert "t_c" not in " ".join(solution["warnings"]) + warned("hsfg-joint", HSFG_LAP)
    with pytest.raises(steelmark.SteelmarkError, match="no value is given for t_c"):
        steelmark.mark("hsfg-joint", HSFG_LAP | {"joint": "double-cover butt"}, steps)


def test_both_sides_of_a_knife_edge_earn_the_marks(tmp_path):
    summary = steelmark.generate(folder_with(tmp_path, "bolted-lap-joint", ON_EDGE), pdf=False)
    assert summary["warnings"] == ["Q1: n lies on a knife edge, so 2 is accepted as well as 3."]
    counts = {"A1": 2, "A2": 3, "A3": 4}
    work = [{"roll": r, "answers": {"Q1": LAP_ANSWERS | {"n": n}}} for r, n in counts.items()]
    write(tmp_path / "submissions" / "class.json", json.dumps(work))
    steelmark.grade(tmp_path)
    last = [results(tmp_path)[0][roll]["questions"][0]["steps"][-1] for roll in counts]
    assert [step["marks"] == step["out_of"] for step in last] == [True, True, False]
    assert "knife edge" in last[0]["message"]


@pytest.mark.parametrize(
    ("load_in_kn", "bolts", "is_right"),
    [(115, 3, True), (115, 1, False), (119, 2, False), (112, 3, False)],
)
def test_a_knife_edge_is_one_and_a_half_percent_wide(load_in_kn, bolts, is_right):
    steps = marked("bolted-lap-joint", LAP | {"P": load_in_kn}, LAP_ANSWERS | {"n": bolts})
    assert lost(steps) == ([] if is_right else ["n"])


def test_a_verdict_on_a_knife_edge_still_needs_its_figures():
    # M_d is 193.4 kN m, and 41.2 kN/m gives M_u = 193.1 kN m.
    given = {"section": "ISLB 350", "L": 5, "w": 41.2}
    work = key_of(steelmark.solve("supported-beam", given))
    assert work["verdict"] == "safe"
    assert lost(marked("supported-beam", given, work | {"verdict": "unsafe"})) == []
    assert "verdict" in lost(marked("supported-beam", given, {"verdict": "unsafe"}))


def test_an_exact_tie_is_settled_by_the_code():
    # h/b = 300/250 is not over 1.2, so Table 10 gives class c about the minor axis.
    given = {"section": "ISHB 300", "KL_z": 4, "KL_y": 4}
    assert "knife" not in warned("column", given)
    assert "buckling_class" in lost(marked("column", given, {"buckling_class": "b"}))


def test_an_export_takes_an_assignments_data_and_both_sides(tmp_path):
    given = LAP | {"P": 117}  # 2.02 bolts, which no rounding on the way makes 2
    folder, out = folder_with(tmp_path, "bolted-lap-joint", given), tmp_path / "quiz.xml"
    result = run("export", folder, "--to", "moodle", "--out", out)
    assert "knife edge" in result.stderr and "Widen" not in result.stderr
    text = out.read_text(encoding="utf-8")
    assert text.count('type="cloze"') == 1 and "117 kN" in text
    assert "Accepted, with n = 2, since it lies on a knife edge" in text


def test_a_paper_takes_fixed_data_in_every_set(tmp_path):
    given = ON_EDGE | {"e": 25}
    questions = [
        {"problem": "bolted-lap-joint", "given": given, "marks": 8},
        {"problem": "bolted-lap-joint", "given": given, "marks": 1, "kind": "numeric-choice"},
    ]
    fields = {"title": "T", "minutes": 30, "marks": 9, "sets": 2}
    text = tomlkit.dumps(fields | {"part": [{"question": questions}]})
    made = make_paper(write(tmp_path / "test.toml", text), tmp_path / "out", seed=1)
    worked, _ = made.paper.filled.values()
    assert [(key["e"], key["P"]) for key in worked.versions] == [(25, 116_000)] * 2
    assert sum("'e >= 1.5 * d_0'" in warning for warning in made.warnings) == 2
