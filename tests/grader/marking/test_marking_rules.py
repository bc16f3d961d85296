"""Each rule of marking, on figures worked separately."""

import pytest
from by_hand import attempt
from support import (
    COLUMN,
    DATA,
    LAP,
    LAP_ANSWERS,
    SLAB,
    at_fault,
    given_of,
    lost,
    marked,
    statuses,
    write,
)

import steelmark

BEAM = {"section": "ISLB 350", "L": 5, "w": 40}
TRUSS = {"span": 12, "rise": 2.5, "W": 10}  # a 5-12-13 triangle
TIE = {"section": "ISA 100x75x8", "angles": 1, "n": 4, "d": 20, "p": 60, "e": 40, "g": 60}
BUTT = {"d": 16, "t": 12, "t_c": 8, "e": 30, "p": 50, "grade": "4.6"}
PLATE = {"f_b": 9, "A_req": 166667, "L": 440, "B": 390, "w": 8.741, "a": 70, "b": 70}
PLATE |= {"t_s": 18.16, "t": 20}


def lap(**changes):
    return marked("bolted-lap-joint", LAP, LAP_ANSWERS | changes)


def one_step(tmp_path, value, extra="", unit="kN"):
    path = write(
        tmp_path / "one.toml",
        f'id = "one"\ntitle = "One"\nstatement = "Copy P."\n[given]\n'
        f'P = {{ unit = "{unit}", default = {value} }}\n'
        f'[[step]]\nname = "x"\nasks = "P"\nunit = "{unit}"\nformula = "P"\n{extra}',
    )
    return lambda typed: marked(path, {}, {"x": typed})["x"]


class TestTolerance:
    def test_one_per_cent_with_both_limits(self, tmp_path):
        mark = one_step(tmp_path, 200)
        found = [mark(typed)["status"] for typed in (197.99, 198, 202, 202.01)]
        assert found == ["wrong", "correct", "correct", "wrong"]

    def test_a_step_may_set_an_absolute_one(self, tmp_path):
        mark = one_step(tmp_path, 57.95, 'tolerance = "0.3 kN"')
        found = [mark(typed)["status"] for typed in ("57.65", "58.25", "58.26")]
        assert found == ["correct", "correct", "wrong"]

    @pytest.mark.parametrize("key", [0, 1e-15])
    def test_a_key_of_zero(self, tmp_path, key):
        mark = one_step(tmp_path, key)
        assert [mark(typed)["status"] for typed in (0, "0.0 kN", "-0")] == ["correct"] * 3
        assert mark(5)["status"] == "wrong" and "%" not in mark(5)["message"]

    def test_float_noise_fails_no_exact_answer(self, tmp_path):
        step = one_step(tmp_path, 16100, 'tolerance = "0%"', "N")("16.1 kN")
        assert (step["status"], step["answer"]) == ("correct", 16100)

    def test_two_decimals_rounded_or_cut_and_no_other(self, tmp_path):
        mark = one_step(tmp_path, 0.1175, unit="")
        found = [mark(typed)["status"] for typed in (0.11, 0.12, 0.1, 0.13, 0.115)]
        assert found == ["correct", "correct", "wrong", "wrong", "wrong"]

    def test_a_count_is_exact(self):
        assert [lap(n=n)["n"]["status"] for n in (6, 6.01, 5.18, 7)] == ["correct"] + ["wrong"] * 3
        assert lap(n=5)["n"]["mistake"] == "rounded-down"


class TestFollowThrough:
    def test_an_honest_slip_carries_and_an_invention_does_not(self):
        assert lap(V_db=72.44, n=5)["n"]["status"] == "carried"
        invented = lap(V_db=3000, n=1)["n"]
        assert invented["status"] == "wrong" and "too far out" in invented["message"]

    def test_ten_times_is_the_limit(self):
        assert lap(V_dsb=5.8, V_db=5.8)["V_db"]["status"] == "carried"
        assert lap(V_dsb=5.7, V_db=5.7)["V_db"]["status"] == "wrong"

    def test_plausibility_is_also_judged_on_the_students_own_work(self):
        steps = lap(A_nb=20, V_dsb=2, V_db=2)  # their own area implies 7.39 kN
        assert lost(steps) == ["A_nb", "V_dsb"]

    @pytest.mark.parametrize("value", [0, -57.95, -60])
    def test_nothing_is_carried_from_zero_or_a_negative(self, value):
        assert lost(lap(V_dsb=value, V_db=value)) == ["V_dsb", "V_db"]

    def test_a_negative_under_a_root_carries_nothing(self):
        answers = attempt("column", COLUMN) | {"phi": 0.5}
        assert lost(marked("column", COLUMN, answers)) == ["phi"]

    def test_the_digits_behind_a_rounded_slip_may_be_used_two_steps_on(self, tmp_path):
        steps = [("x", "a"), ("y", "2 * x"), ("z", "y - 1000")]
        text = 'id = "p"\ntitle = "P"\nstatement = "S"\ngiven.a = { pick = [800] }\n' + "".join(
            f'[[step]]\nname = "{n}"\nasks = "{n}"\nformula = "{f}"\n' for n, f in steps
        )
        path = write(tmp_path / "p.toml", text)
        # The student's calculator holds 524.3, then 1048.6.
        assert lost(marked(path, {"a": 800}, {"x": 524, "y": 1050, "z": 48.6})) == ["x"]
        assert lost(marked(path, {"a": 800}, {"x": 524, "y": 1050, "z": 58})) == ["x", "z"]

    def test_the_digits_behind_a_rounded_slip_may_be_used(self):
        # F_top_1 is -65. A slip of -61.34, written -61.3, makes the diagonal -3.66 and not -3.7.
        found = [
            marked("truss-forces", TRUSS, {"F_top_1": -65, "F_top_2": -61.3, "F_diagonal_1": force})
            for force in (-3.66, -3.74, -3.5)
        ]
        assert [one["F_diagonal_1"]["status"] for one in found] == ["carried", "carried", "wrong"]

    def test_a_slip_is_carried_through_a_blank(self):
        steps = lap(A_nb=100, V_dsb=None, V_db=36.95, n=9)
        assert statuses(steps)["V_db"] == statuses(steps)["n"] == "carried"

    def test_a_wrong_step_is_told_the_value_on_its_own_figures(self):
        assert "36.95 kN" in lap(A_nb=100, V_dsb=50)["V_dsb"]["message"]

    def test_a_mistake_is_found_on_the_students_own_values(self):
        assert lap(A_nb=100, V_dsb=46.19)["V_dsb"]["mistake"] == "no-safety-factor"

    def test_any_route_carries(self):
        wrong_reaction = {"R": 33, "theta": 22.62}
        by_joints = {"F_top_1": -72.8, "F_top_2": -59.8}
        by_sections = {"F_top_1": -72.8, "F_top_2": -59.8, "F_diagonal_1": -13, "F_bottom_3": 55.2}
        vertical_cut = {"F_top_2": -52, "F_diagonal_1": -5.2}
        for route in (by_joints, by_sections, vertical_cut):
            steps = marked("truss-forces", TRUSS, wrong_reaction | route)
            assert not set(route) & set(lost(steps))

    def test_a_reversed_sign_is_named_and_carried(self):
        steps = marked("truss-forces", TRUSS, {"F_top_1": 65, "F_bottom_1": -60})
        assert (steps["F_top_1"]["mistake"], steps["F_bottom_1"]["status"]) == ("sign", "carried")

    def test_t_and_c_stand_for_signs(self):
        answers = {"F_top_1": "65 kN (C)", "F_bottom_1": "60T", "F_top_2": "-52 compression"}
        assert not set(answers) & set(lost(marked("truss-forces", TRUSS, answers)))


@pytest.mark.parametrize(
    ("problem", "given", "step", "typed", "mistake"),
    [
        ("bolted-lap-joint", LAP, "d_0", 16, "bolt-for-hole"),
        ("bolted-lap-joint", LAP, "k_b", 0.676, "kb-not-least"),
        ("bolted-lap-joint", LAP, "V_dpb", 142.2, "fub-in-bearing"),
        ("bolted-lap-joint", LAP, "V_dpb", 87.47, "thicker-ply-in-bearing"),
        ("bolted-butt-joint", BUTT, "V_dpb", 58.31, "one-ply-of-two"),
        ("angle-tie", TIE, "b_s", 135, "bs-without-t"),
        ("supported-beam", BEAM, "delta", 18.55, "factored-load-in-deflection"),
    ],
)
def test_slips_from_the_course_are_named(problem, given, step, typed, mistake):
    found = marked(problem, given, {step: typed})[step]
    assert (found["status"], found["mistake"], found["marks"]) == ("mistake", mistake, 0)


def test_a_mistake_may_keep_some_marks():
    step = marked("angle-tie", TIE | {"angles": 2}, {"T_dg": 303.6})["T_dg"]
    assert (step["mistake"], step["marks"], step["out_of"]) == ("one-angle-of-two", 1.5, 3)


def test_a_mistake_may_be_charged_once():
    steps = marked("angle-tie", TIE | {"angles": 2}, attempt("angle-tie", TIE))
    assert lost(steps) == ["T_dg"] and steps["T_db2"]["mistake"] == "one-angle-of-two"


def test_a_slip_in_the_connections_length_is_carried_into_block_shear():
    steps = marked("angle-tie", TIE, {"L_c": 240, "T_db1": 362.4})  # (40 + 240) × 8 in shear
    assert steps["T_db1"]["status"] == "carried"


class TestUnits:
    def test_a_mistake_is_named_and_carried_in_another_unit_too(self):
        steps = lap(V_dsb=72436, V_dpb=72890, V_db=72436, n=5)
        assert steps["V_dsb"]["mistake"] == "no-safety-factor"
        assert [steps[name]["status"] for name in ("V_db", "n")] == ["carried", "carried"]

    def test_a_written_unit_is_converted(self):
        step = lap(V_dsb="57950 N")["V_dsb"]
        assert (step["status"], step["typed"], step["answer"]) == ("correct", "57950 N", 57.95)

    @pytest.mark.parametrize("typed", [57950, "57950 kN", "57.95 N"])
    def test_an_unwritten_one_costs_half(self, typed):
        steps = lap(V_dsb=typed)
        assert (steps["V_dsb"]["status"], steps["V_dsb"]["marks"]) == ("unit-slip", 1.5)
        assert lost(steps) == ["V_dsb"]

    def test_the_same_slip_is_charged_once(self):
        assert lost(lap(V_dsb=57950, V_dpb=72890, V_db=57950)) == ["V_dsb"]

    def test_another_slip_is_charged_too(self):
        assert lost(lap(A_nb=1.568, V_dsb=57950)) == ["A_nb", "V_dsb"]

    def test_the_wrong_dimension_is_wrong_and_breaks_no_chain(self):
        steps = lap(V_dsb="57.95 MPa")
        assert (steps["V_dsb"]["status"], lost(steps)) == ("wrong", ["V_dsb"])

    def test_a_fraction_for_a_percentage(self):
        assert (
            statuses(marked("bolted-butt-joint", BUTT, {"efficiency": 0.425}))["efficiency"]
            == "unit-slip"
        )


class TestVerdicts:
    def test_a_bare_verdict_earns_nothing(self):
        assert steelmark.mark("supported-beam", BEAM, {"verdict": "safe"})["marks"] == 0

    def test_zeros_are_no_attempt(self):
        answers = dict.fromkeys(attempt("supported-beam", BEAM), 0) | {"verdict": "safe"}
        assert steelmark.mark("supported-beam", BEAM, answers)["marks"] == 0

    def test_safe_rests_on_every_check(self):
        answers = attempt("supported-beam", BEAM) | {"delta": None}
        assert lost(marked("supported-beam", BEAM, answers)) == ["delta", "verdict"]

    def test_unsafe_rests_on_one_failed_check(self):
        answers = {"M_u": 234.4, "M_d": 193.4, "verdict": "Not safe"}
        assert marked("supported-beam", BEAM | {"w": 50}, answers)["verdict"]["status"] == "correct"

    def test_a_verdict_on_wrong_figures_is_carried(self):
        answers = attempt("supported-beam", BEAM, slips={"M_d": lambda _: 150})
        assert marked("supported-beam", BEAM, answers)["verdict"]["status"] == "carried"


class TestWaivers:
    SKIPPED = ("f_cc", "lambda", "phi")

    def table_9(self, **answers):
        found = statuses(marked("column", COLUMN, {"slenderness": 84.5} | answers))
        return [found[name] for name in self.SKIPPED]

    def test_table_9_waives_the_steps_that_it_skips(self):
        assert self.table_9(f_cd=142.8) == ["waived"] * 3

    def test_only_if_its_result_earns_marks(self):
        assert self.table_9(f_cd=120) == ["blank"] * 3

    def test_also_on_a_carried_value(self):
        assert self.table_9(slenderness=100, f_cd=118) == ["waived"] * 3

    def test_not_when_the_formulas_were_used_after_the_blank(self):
        assert self.table_9(phi=1.08, f_cd=142.8) == ["blank", "blank", "correct"]

    def test_naming_the_table_in_the_box_is_a_blank(self):
        assert self.table_9(phi="Table 9(b)", f_cd=142.8) == ["waived"] * 3

    def test_the_formulas_result_alone_waives_nothing_for_tables_14_and_13(self):
        steps = marked("unsupported-beam", {"section": "ISMB 300", "L": 8}, {"f_bd": 63.86})
        assert (steps["f_bd"]["status"], steps["M_cr"]["status"]) == ("correct", "blank")


class TestConventions:
    @pytest.mark.parametrize(
        ("problem", "given", "step", "typed"),
        [
            ("bolted-lap-joint", LAP | {"d": 12}, "A_nb", 84.3),
            ("bolted-butt-joint", BUTT, "V_dpb", 85.33),
            ("bolted-butt-joint", BUTT, "T_solid", 177.12),
            ("slab-base", SLAB, "f_b", 12),
            ("angle-tie", TIE | {"n": 11, "p": 100}, "beta", 1.345),
            ("unsupported-beam", {"section": "ISMB 300", "L": 8}, "M_cr", 58.26),
            ("unsupported-beam", {"section": "ISMB 300", "L": 8}, "M_cr", 49.74),
        ],
    )
    def test_each_is_correct_with_a_remark(self, problem, given, step, typed):
        found = marked(problem, given, {step: typed})[step]
        assert found["status"] == "correct" and "accepted" in found["message"]

    def test_later_steps_follow_it(self):
        answers = attempt("slab-base", SLAB, slips={"f_b": lambda _: 12})
        assert set(statuses(marked("slab-base", SLAB, answers)).values()) == {"correct"}

    def test_the_first_answer_fixes_it(self):
        steps = marked("slab-base", SLAB, {"f_b": 9, "A_req": 125000})
        assert steps["A_req"]["status"] == "wrong"

    def test_a_later_answer_fixes_it_when_the_first_is_blank(self):
        steps = marked("slab-base", SLAB, {"A_req": 125000, "L": 380, "B": 330})
        assert [steps[name]["status"] for name in ("A_req", "L", "B")] == ["correct"] * 3

    def test_a_choice_never_fixes_it(self):
        steps = marked("slab-base", SLAB, {"L": 380, "B": 330, "w": 11.96, "a": 40, "b": 40})
        assert steps["B"]["mistake"] == "unsafe"


class TestChoices:
    def plate(self, **sizes):
        slips = {name: lambda _, size=size: size for name, size in sizes.items()}
        return marked("slab-base", SLAB, attempt("slab-base", SLAB, slips=slips))

    def test_the_key_follows_a_safe_choice_and_remarks_on_the_excess(self):
        steps = self.plate(L=500, B=400)
        assert set(statuses(steps).values()) == {"correct"}
        assert steps["w"]["expected"] == 7.5 and "17% more" in steps["L"]["message"]

    def test_an_unsafe_pair_loses_marks_once_and_is_carried(self):
        steps = self.plate(L=400, B=350)
        assert at_fault(steps) == ["B"] and "16.0%" in steps["B"]["message"]
        assert {steps[name]["status"] for name in ("w", "a", "t_s")} == {"carried"}

    def test_the_size_at_fault_is_the_one_charged(self):
        assert lost(self.plate(L=720, B=240)) == ["B"]

    def test_the_thickness_must_suit_the_students_own_plate(self):
        assert lost(self.plate(L=720, B=240, t=20)) == ["B", "t"]

    def test_a_choice_safe_only_on_wrong_values_is_carried_with_a_warning(self):
        steps = self.plate(A_req=120000)
        assert lost(steps) == ["A_req"]
        assert steps["L"]["status"] == "carried" and "Warning" in steps["L"]["message"]

    def test_a_wasteful_choice_is_carried(self):
        steps = self.plate(L=700, B=650)
        assert [steps[name]["mistake"] for name in ("L", "B")].count("wasteful") == 1
        assert {steps[name]["status"] for name in ("w", "a", "b", "t_s")} == {"carried"}
        assert len(lost(steps)) == 1

    def test_twice_the_preferred_is_the_limit(self):
        assert [self.plate(t=t)["t"]["mistake"] for t in (40, 41)] == [None, "wasteful"]

    def test_a_large_choice_that_wrong_values_call_for_is_carried(self):
        assert lost(self.plate(A_req=500000)) == ["A_req"]

    def test_a_blank_choice_takes_the_preferred_one(self):
        assert lost(marked("slab-base", SLAB, PLATE | {"L": None, "B": ""})) == ["L", "B"]

    def test_metres_for_millimetres_is_one_unit_slip(self):
        steps = marked("slab-base", SLAB, PLATE | {"L": 0.44, "B": 0.39})
        assert lost(steps) == ["L"] and steps["L"]["status"] == "unit-slip"

    @pytest.mark.parametrize(("name", "size"), [("L", 0.44), ("B", 0.39)])
    def test_one_size_of_a_pair_in_metres_is_a_unit_slip(self, name, size):
        steps = marked("slab-base", SLAB, PLATE | {name: size})
        assert lost(steps) == [name] and steps[name]["status"] == "unit-slip"
        assert marked("slab-base", SLAB, PLATE | {name: size * 100})[name]["mistake"] == "unsafe"
        assert marked("slab-base", SLAB, PLATE | {name: size * 0.7})[name]["mistake"] == "unsafe"

    def test_centimetres_need_a_second_sign(self):
        in_cm = {name: PLATE[name] / 10 for name in ("L", "B", "a", "b", "t_s", "t")}
        assert lost(marked("slab-base", SLAB, PLATE | in_cm)) == ["L"]
        assert marked("slab-base", SLAB, PLATE | {"t": 2})["t"]["mistake"] == "unsafe"

    def test_a_limit_may_be_rounded_to_three_figures_and_no_further(self):
        # The plate needs 18.16 mm, and 18.24 mm when it is 440 × 389.
        assert marked("slab-base", SLAB, PLATE | {"t_s": 18.1, "t": 18.1})["t"]["marks"] == 0
        plate = {"L": 440, "B": 389, "t_s": 18.2, "t": 18.2}
        assert marked("slab-base", SLAB, plate)["t"]["status"] == "correct"

    def test_a_size_that_suits_honestly_rounded_figures_is_correct(self):
        # 93 kN on four bolts is 23.25 kN each, which needs 240.9 mm; 23.2 kN needs 240.4 mm.
        given = {"U": 62, "n": 4, "f_ck": 20, "bar": "deformed", "grade": "4.6"}
        given = given_of(steelmark.solve("truss-bearing", given))
        answers = {"T_b": 23.2, "d": 16, "l_req": 240, "l_a": 240}
        assert marked("truss-bearing", given, answers)["l_a"]["status"] == "correct"
        shaved = answers | {"l_req": 239, "l_a": 239}
        steps = marked("truss-bearing", given, shaved)
        assert (steps["l_req"]["status"], steps["l_a"]["mistake"]) == ("correct", "unsafe")

    @pytest.mark.parametrize(
        "typed",
        ["2 ISA 80x80x8", "80x80x8", "ISA 80 80 8", "2-ISA 80×80×8 mm back to back", "L 80*80*8"],
    )
    def test_an_angle_is_read_however_it_is_written(self, typed):
        steps = marked(DATA / "tie-choice.toml", {"P": 200}, {"section": typed, "T_dg": 277.5})
        assert (steps["section"]["answer"], steps["section"]["marks"]) == ("ISA 80x80x8", 1)

    @pytest.mark.parametrize("typed", ["80x80", "ISMC 80x80x8", "80x80x8 or 65x65x6", "80808"])
    def test_a_section_is_never_guessed(self, typed):
        steps = marked(DATA / "tie-choice.toml", {"P": 200}, {"section": typed})
        assert steps["section"]["status"] == "unreadable"

    @pytest.mark.parametrize("typed", ["440 x 390", "440×150"])
    def test_two_sizes_in_one_box_are_not_multiplied(self, typed):
        assert marked("slab-base", SLAB, {"L": typed})["L"]["status"] == "unreadable"


class TestSectionChoice:
    """200 kN needs 880 mm2, so ISA 80x80x8 (1221 mm2) is the lightest on offer that will do."""

    def mark(self, section, strength):
        return marked(DATA / "tie-choice.toml", {"P": 200}, {"section": section, "T_dg": strength})

    def test_the_key_is_the_lightest_that_works(self):
        steps = steelmark.solve(DATA / "tie-choice.toml", {"P": 200})["steps"]
        assert [step["value"] for step in steps] == ["ISA 80x80x8", pytest.approx(277.5), None]

    def test_later_steps_are_marked_on_the_section_chosen(self):
        steps = self.mark("isa 100 × 100 × 8", 349.8)
        assert statuses(steps) == {"section": "correct", "T_dg": "correct", "sketch": "pending"}

    def test_a_check_may_name_a_later_step(self):
        steps = self.mark("ISA 65x65x6", 169.1)
        assert (steps["section"]["mistake"], steps["T_dg"]["status"]) == ("unsafe", "carried")

    def test_a_later_slip_that_makes_it_look_safe_carries_it(self):
        steps = self.mark("ISA 65x65x6", 230)
        assert (steps["section"]["status"], steps["T_dg"]["status"]) == ("carried", "wrong")

    def test_a_heavy_one_is_wasteful(self):
        assert self.mark("ISA 150x150x12", 786)["section"]["mistake"] == "wasteful"
