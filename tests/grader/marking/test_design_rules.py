"""The marking rules for a design choice. Working comes from by_hand, and marks from the rules."""

import json
import math
from contextlib import suppress
from random import Random

import pytest
from by_hand import attempt
from support import (
    DATA,
    SLAB,
    assignment,
    at_fault,
    given_of,
    key_of,
    keys,
    lost,
    marked,
    read_json,
    results,
    run,
    variants,
    write,
)

import steelmark
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import Note
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.sheet import question_view
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_grader.practice.attempt import Attempt

WITH_A_CHOICE = [n for n in bank() if any(step.kind == "choice" for step in load(n).asked)]
every_design = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in WITH_A_CHOICE]
)
ROOF = "roof-truss-design"
GIVEN = {
    "column-design": {"ends": "fixed-pinned", "bracing": "unbraced", "L": 4, "P": 1010},
    "built-up-beam": {"section": "ISLB 450", "b_p": 250, "L": 8.5, "w": 40},
    "battened-column": {"section": "ISLC 300", "facing": "toe to toe", "L": 10.25, "P": 800}
    | {"ends": "fixed-fixed", "g": 60, "e": 36},
    "web-cleat": {"beam": "ISMB 450", "girder": "ISLB 600", "t_c": 6, "d": 16, "grade": "5.6"}
    | {"e": 30, "p": 60, "R": 185},
    "seated-connection": {"section": "ISLB 275", "column": "ISHB 250", "seat": "ISA 150x115x15"}
    | {"r_a": 11, "B": 160, "c": 12, "d": 16, "grade": "8.8", "e": 35, "p": 45, "R": 84},
    "bolted-lap-joint": {"d": 20, "grade": "8.8", "t_1": 12, "t_2": 12, "e": 40, "p": 60, "P": 300},
    ROOF: {"span": 14.4, "rise": 3.3, "W": 34, "L_top": 2.64, "L_strut": 3.26, "F_top": 204}
    | {"F_bottom": 185.5, "F_tie": 68, "F_strut": 50.3, "R": 102, "U": 62, "t_g": 10}
    | {"fixity": "fixed", "grade": "5.6", "d": 20, "p": 60, "e": 40, "f_ck": 20}
    | {"shoe": "ISA 90x90x8", "anchor_grade": "4.6"},
    "slab-base": SLAB,
}


def all_given(problem):
    return given_of(steelmark.solve(problem, GIVEN[problem]))


def working(problem, given, changes):
    """Right working, on from these values. A function spoils the right value."""
    slips = {n: new if callable(new) else lambda _, new=new: new for n, new in changes.items()}
    return attempt(problem, given, slips=slips)


def script(problem, changes):
    given = all_given(problem)
    return marked(problem, given, working(problem, given, changes))


def total(steps):
    return sum(step["marks"] for step in steps.values())


def share(steps):
    return total(steps) / sum(s["out_of"] for s in steps.values() if s["status"] != "pending")


def unfactored(load):
    return load / 1.5


class TestScripts:
    def test_an_unsafe_column_halves_all_but_the_three_steps_before_it(self):
        steps = script("column-design", {"section": "ISMB 200"})
        assert (total(steps), steps["section"]["mistake"]) == (3 + 23 / 2, "unsafe")
        assert "unsafe choice of section" in steps["P_d"]["message"]
        assert "costs nothing" not in steps["P_d"]["message"]

    def test_thin_plates_leave_the_shear_strength_its_marks(self):
        steps = script("built-up-beam", {"t_p": 6})
        assert lost(steps) == ["t_p", "Z_pb", "I_zb", "M_d", "delta", "q"]
        assert total(steps) == 7 + 3 + 15 / 2

    @pytest.mark.parametrize(
        ("problem", "name", "size", "mistake", "says"),
        [
            ("built-up-beam", "t_p", 22, "wasteful", "2.2 times"),
            ("battened-column", "C", 500, "wasteful", "times"),
            ("battened-column", "C", 100, "wasteful", "times"),
            ("web-cleat", "secondary.n", 8, "does-not-fit", "480 mm against"),
            ("seated-connection", "n", 8, "does-not-fit", "170 mm against"),
        ],
    )
    def test_a_safe_choice_at_fault_costs_its_own_step(self, problem, name, size, mistake, says):
        steps = script(problem, {name: size})
        assert (lost(steps), steps[name]["mistake"]) == ([name], mistake)
        assert says in steps[name]["message"]

    def test_the_web_tie_may_take_the_web_struts_angle(self):
        steps = script(ROOF, dict.fromkeys(["tie.section", "strut.section"], "ISA 100x100x8"))
        assert lost(steps) == ["drawing"] and steps["tie.V_db"]["mistake"] is None

    def test_a_right_bolt_value_on_a_wasteful_angle_is_blamed_on_no_slip(self):
        given = all_given(ROOF) | {"U": 1}
        answers = working(ROOF, given, {"tie.section": "ISA 100x100x10"})
        steps = marked(ROOF, given, answers | {"strut.section": ""})
        assert (steps["tie.section"]["mistake"], steps["tie.V_db"]["mistake"]) == ("wasteful", None)
        assert [name for name in lost(steps) if name.startswith("tie.")] == ["tie.section"]

    def test_a_column_unsafe_by_an_unfactored_load_keeps_three_quarters_after_it(self):
        steps = script("column-design", {"P_u": unfactored})
        assert (at_fault(steps), total(steps)) == (["P_u", "section"], 2 + 0.75 * 23)
        assert "grave mistake in your P_u" in steps["section"]["message"]

    def test_a_truss_with_no_load_factored_earns_between_half_and_85_percent(self):
        loads = [f"{member}.P_u" for member in ("top", "bottom", "tie", "strut", "plate")]
        assert 0.5 <= share(script(ROOF, dict.fromkeys([*loads, "anchor.T_b"], unfactored))) <= 0.85

    def test_memorised_sizes_with_the_loads_and_the_hole_earn_nothing_for_the_sizes(self):
        given = all_given(ROOF)
        choices = [step.name for step in load(ROOF).asked if step.kind == "choice"]
        right = attempt(ROOF, given)
        trivial = [name for name in right if name.endswith(("P_u", "d_0", ".T_b"))]
        steps = marked(ROOF, given, {name: right[name] for name in [*trivial, *choices]})
        assert {steps[name]["status"] for name in choices} == {"wrong"}
        assert total(steps) == sum(steps[name]["out_of"] for name in trivial)
        assert share(steps) <= 0.25

    def test_the_bolt_strength_of_published_tables_loses_nothing(self):
        assert not lost(script("bolted-lap-joint", {"V_dsb": lambda shear: shear * 830 / 800}))


class TestGraveMistakes:
    def test_the_same_column_from_an_ordinary_slip_is_carried(self):
        steps = script("column-design", {"P_u": 1050})
        assert (lost(steps), steps["section"]["status"]) == (["P_u"], "carried")

    def test_one_that_leaves_the_design_safe_costs_its_own_step(self):
        key = key_of(steelmark.solve("column-design", GIVEN["column-design"]))
        steps = script("column-design", {"P_u": unfactored, "section": key["section"]})
        assert lost(steps) == ["P_u"]

    def test_one_made_after_the_choice_counts_too(self):
        # ISA 75x75x8 is 1138 mm2: it yields at 258.6 kN, and at 284.5 kN without the factor 1.1.
        given = given_of(steelmark.solve("tie-design", {"P": 180, "L": 2.5, "d": 16}))
        changes = {"section": "ISA 75x75x8", "n": 9, "T_dg": lambda force: 1.1 * force}
        steps = marked("tie-design", given, working("tie-design", given, changes) | {"A_req": 1100})
        assert "grave mistake in your T_dg" in steps["section"]["message"]

    def test_a_choice_that_fails_even_the_unfactored_load_is_plainly_unsafe(self):
        steps = script("column-design", {"P_u": unfactored, "section": "ISMB 200"})
        assert total(steps) == 2 + 23 / 2


class TestFigures:
    @pytest.mark.parametrize(
        ("problem", "choice", "figures", "earns"),
        [
            ("built-up-beam", "t_p", ["A_req"], True),
            ("built-up-beam", "t_p", ["delta"], True),
            ("built-up-beam", "t_p", ["w_u", "M_u", "V_u"], False),
            ("beam-design", "section", ["Z_req"], True),
            ("beam-design", "section", ["w_u", "M_u"], False),
            ("column-design", "section", ["P_d"], True),
            ("column-design", "section", ["P_u", "z.KL", "y.KL"], False),
            ("tie-design", "section", ["P_u", "d_0"], False),
            ("laced-column", "S", ["S_min"], True),
        ],
    )
    def test_which_boxes_check_a_choice(self, problem, choice, figures, earns):
        solution = variants(problem, 2)[0]
        answers = {name: key_of(solution)[name] for name in [choice, *figures]}
        assert (choice not in lost(marked(problem, given_of(solution), answers))) == earns

    @pytest.mark.parametrize(("size", "mistake"), [(6, "unsafe"), (22, "wasteful"), (10, None)])
    def test_an_unsafe_or_wasteful_choice_keeps_its_status_without_them(self, size, mistake):
        steps = marked("built-up-beam", GIVEN["built-up-beam"], {"t_p": size, "A_req": 0})
        assert (steps["t_p"]["mistake"], total(steps)) == (mistake, 0)

    def test_the_partner_of_an_unsafe_size_needs_them_too(self):
        assert total(marked("slab-base", SLAB, {"L": 400, "B": 350})) == 0

    def test_leaving_out_an_unsafe_sections_name_does_not_lift_the_cap(self):
        given = all_given("column-design")
        answers = working("column-design", given, {"section": "ISHB 250"})
        assert total(marked("column-design", given, answers | {"section": ""})) == 3 + 23 / 2

    def test_practice_goes_on_after_a_choice_whose_figures_were_skipped(self):
        key = VariantDrawer(load("slab-base")).draw(random_stream(0))
        now, replies = Attempt.start(key)
        for move in ["skip", "skip", str(key["L"]), str(key["B"])]:
            now, replies = now.respond(move)
        assert now.step.name == "w" and "figures that check it" in replies[0].says


def other_sizes(step, key):
    if step.options and step.options.listed:
        return Random(0).sample(step.options.listed, min(len(step.options.listed), 7))
    sizes = [key[step.name] * factor for factor in (0.4, 0.7, 1.3, 2.4, 4)]
    return [float(math.ceil(size)) for size in sizes]


@every_design
def test_with_equally_good_working_a_safe_design_never_earns_less_than_an_unsafe_one(problem):
    loaded, compared = load(problem), 0
    for given in map(given_of, variants(problem, 2)[: 1 if problem == ROOF else 2]):
        key = Values(loaded, {name: one.value(given[name]) for name, one in loaded.givens.items()})
        for step in (step for step in loaded.asked if step.kind == "choice"):
            earned = {True: [], False: []}
            for size in [key[step.name], *other_sizes(step, key.complete())]:
                # No size may complete such a design, or the second solution cannot work it.
                with suppress(ValueError, ZeroDivisionError, EvaluationError):
                    answers = working(
                        problem, given, {step.name: loaded.json_value(step.name, size)}
                    )
                    built = Values(loaded, {name: key[name] for name in loaded.givens})
                    choices = [one for one in loaded.asked if one.kind == "choice"]
                    for one in choices:
                        is_row = one.name in loaded.rows
                        typed = answers[one.name]
                        built[one.name] = (
                            one.options.value(typed) if is_row else typed * one.unit.size
                        )
                    is_safe = built.passes(c for one in choices for c in one.checks if not c.is_fit)
                    earned[is_safe].append(total(marked(problem, given, answers)))
            if earned[False]:
                compared += 1
                assert min(earned[True]) >= max(earned[False]), (step.name, given, earned)
                assert max(earned[True]) > max(earned[False]), (step.name, given, earned)
    assert compared


@every_design
def test_sizes_alone_earn_nothing_and_the_sheet_says_so(problem):
    solution = variants(problem, 2)[0]
    sizes = {s["name"]: s["value"] for s in solution["steps"] if s["kind"] == "choice"}
    earning = [
        name for name, step in marked(problem, given_of(solution), sizes).items() if step["marks"]
    ]
    # These two sizes follow from the bolts alone, so no box checks them.
    assert earning == {"laced-column-design": ["b"], "battened-column-design": ["D"]}.get(
        problem, []
    )
    rules = question_view(VariantDrawer(load(problem)).draw(random_stream(0))).design_rules
    assert all(words in rules for words in ("figures", "twice", "built", "at most half"))


def test_marks_without_a_choice_are_those_of_the_released_version():
    for one in read_json(DATA / "released-marks.json"):
        for answers, marks in one["class"]:
            steps = marked(one["problem"], one["given"], answers)
            assert [step["marks"] for step in steps.values()] == marks, (one["problem"], answers)


def test_a_former_rule_in_a_stored_problem_is_not_shown():
    problem = load("beam-design")
    former = Note(
        says="Any safe section is right, up to twice the least weight. "
        "A heavier one earns nothing, and nor do the figures worked from it."
    )
    stored = Problem(problem.spec.model_copy(update={"notes": [*problem.spec.notes, former]}))
    statement = question_view(VariantDrawer(stored).draw(random_stream(0))).statement
    assert "earns nothing" not in statement and "cleated" in statement


@pytest.mark.parametrize(
    ("formula", "answer"),
    [
        ("{sum}", 40 + 37 + 28 + 3 * (34 + 31 + 25 + 22 + 19 + 16 + 13)),
        ("max({list}) + x0", 3 * 34 + 40),
        ("(x0 + x1 + x2 + x3 + x4 + x5) * x0 / (x6 + x7 + x8 + x9 + x0)", 375 * 40 / 250),
        ("{sum} if x0 > x1 / 9 else sqrt(-x2)", 585),
    ],
)
def test_any_mixture_of_slipped_and_right_values_is_carried(tmp_path, formula, answer):
    """Ten figures are written three times too large, and x0, x1 and x4 are used as they should be.

    That is one of over a million combinations, and it comes late among them.
    """
    right = {f"x{n}": 40 - 3 * n for n in range(10)}
    steps = {name: f"a * {value}" for name, value in right.items()}
    steps["y"] = formula.format(sum=" + ".join(right), list=", ".join(right))
    text = 'id = "many"\ntitle = "Many"\nstatement = "Add."\n[given]\na = { pick = [1] }\n'
    for name, worked_out in steps.items():
        text += f'[[step]]\nname = "{name}"\nasks = "Find {name}"\nformula = "{worked_out}"\n'
    answers = {name: 3 * value for name, value in right.items()} | {"y": answer}
    found = marked(write(tmp_path / "many.toml", text), {"a": 1}, answers)
    assert (found["y"]["status"], lost(found)) == ("carried", list(right))


class TestShares:
    def unsafe_class(self, folder, top):
        assignment(folder, ["column-design"] * 2, ["A01"], f"seed = 1\n{top}")
        self.edit(folder, 'problem = "column-design"', 'problem = "column-design"\n# own', 1)
        assert run("generate", folder).exit_code == 0
        answers = {
            name: working("column-design", given_of(key), {"section": "ISMB 200"})
            for name, key in keys(folder)["A01"].items()
        }
        write(folder / "submissions" / "A01.json", json.dumps({"roll": "A01", "answers": answers}))
        assert run("grade", folder).exit_code == 0

    def edit(self, folder, old, new, count=-1):
        path = folder / "assignment.toml"
        write(path, path.read_text(encoding="utf-8").replace(old, new, count))

    def marks(self, folder):
        return [question["marks"] for question in results(folder)[0]["A01"]["questions"]]

    def test_they_are_set_for_the_assignment_and_changed_for_a_question(self, tmp_path):
        self.unsafe_class(tmp_path, "unsafe_share = 0.25")
        assert self.marks(tmp_path) == [3 + 23 / 4] * 2
        sheet = (tmp_path / "sheets" / "A01.html").read_text(encoding="utf-8")
        assert sheet.count("at most a quarter of the marks") == 2
        self.edit(tmp_path, "# own", "unsafe_share = 0")
        done = run("regrade", tmp_path, "--yes")
        assert "unsafe_share 0, was 0.25" in done.output and "did not state" in done.output
        assert self.marks(tmp_path) == [3, 3 + 23 / 4]

    @pytest.mark.parametrize("value", ["50", "-0.1", '"half"', "true", "nan"])
    def test_anything_but_a_share_is_refused(self, tmp_path, value):
        assignment(tmp_path, ["column-design"], top=f"grave_share = {value}")
        done = run("generate", tmp_path)
        assert done.exit_code and "grave_share" in done.output
