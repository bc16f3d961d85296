"""Open design questions, tried as students would. Expected values come from by_hand.design."""

import math
from functools import cache
from random import Random
from types import SimpleNamespace

import pytest
from by_hand import SOLUTIONS, attempt, design, exact, section
from support import SLAB, at_fault, given_of, key_of, lost, marked, statuses

import steelmark
from steelmark_generator.problem.load import load
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.working import Working
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_grader.simulation.student import SimulatedStudent

DESIGNS = ["tie-design", "column-design", "beam-design", "roof-truss-design"]
ROOF = "roof-truss-design"
MEMBERS = {
    "tie": ("tie-design", ""),
    "column": ("column-design", ""),
    "beam": ("beam-design", ""),
    "top-chord": (ROOF, "top."),
    "bottom-chord": (ROOF, "bottom."),
    "web-tie": (ROOF, "tie."),
    "web-strut": (ROOF, "strut."),
}
every_member = pytest.mark.parametrize("member", MEMBERS)
every_tie = pytest.mark.parametrize("member", ["tie", "bottom-chord", "web-tie"])


@cache
def solved(problem, seed):
    return steelmark.solve(problem, seed=seed)


@cache
def sheet(problem):
    return question_view(VariantDrawer(load(problem)).draw(random_stream(0)))


def offered(problem):
    (table,) = [one for one in sheet(problem).tables if one.rows[0][0].startswith("IS")]
    return [row[0] for row in table.rows]


def worked(member, given, name, slips=None):
    """A student's figures with this section for the member, and the checks that it fails."""
    (problem, prefix), found, failed = MEMBERS[member], {}, []

    def w(step, value):
        found[step] = (slips or {}).get(step, exact)(value)
        return found[step]

    def pick(_, check):
        failed.extend(words for words, holds in check(section(name)).items() if not holds)
        return name

    SOLUTIONS[problem](SimpleNamespace(**given), w, **{prefix[:-1] or "pick": pick})
    return found, failed


class Paper:
    """One student's question, and one member of it."""

    def __init__(self, member, seed):
        self.member, (self.problem, self.prefix) = member, MEMBERS[member]
        self.seed, self.solution = seed, solved(self.problem, seed)
        self.given = given_of(self.solution)
        self.v, self.choice = SimpleNamespace(**self.given), self.prefix + "section"
        self.load = "w_u" if member == "beam" else self.prefix + "P_u"
        self.rows = sorted(offered(self.problem), key=lambda name: section(name).mass)
        self.safe = [name for name in self.rows if not self.fails(name)]
        self.lightest = self.safe[0]
        self.heavier = [name for name in self.safe if 1.02 < self.excess(name) <= 2]

    def excess(self, name):
        return section(name).mass / section(self.lightest).mass

    def worked(self, name, factor=1.5, n=None):
        slips = {self.load: lambda load: load * (factor / 1.5)}
        slips[self.prefix + "n"] = lambda needed: n or needed
        return worked(self.member, self.given, name, slips)

    def figures(self, name, **how):
        return self.worked(name, **how)[0]

    def fails(self, name, **how):
        return self.worked(name, **how)[1]

    def bolts_for_the_force(self, name):
        found = self.figures(name)
        return design.bolts(found[self.load], found[self.prefix + "V_db"])

    def mark(self, figures):
        asked = key_of(self.solution)
        written = {
            name: float(f"{value:.4g}") if isinstance(value, float) else value
            for name, value in figures.items()
            if name in asked
        }
        steps = marked(self.problem, self.given, written)
        return {name: step for name, step in steps.items() if name != "drawing"}


paper = cache(Paper)


def papers(member, count=4):
    return [paper(member, seed) for seed in range(count)]


class TestTheQuestions:
    @pytest.mark.parametrize("problem", DESIGNS)
    def test_one_table_of_sections_is_printed_and_fits_a_sheet(self, problem):
        assert 12 <= len(offered(problem)) <= 30

    @pytest.mark.parametrize(
        ("problem", "rows"),
        list(zip(DESIGNS, [design.TIES, design.COLUMNS, design.BEAMS, design.TRUSS], strict=True)),
    )
    def test_the_second_solution_chooses_from_the_same_rows(self, problem, rows):
        assert sorted(offered(problem)) == sorted(rows)

    def test_each_angle_is_printed_with_its_gauge(self):
        (table,) = sheet("tie-design").tables
        assert all(float(row[-1]) == design.GAUGE[section(row[0]).b_1] for row in table.rows)

    def test_large_numbers_share_a_power_of_ten(self):
        (table,) = sheet("beam-design").tables
        assert table.headings[-1].value == "10³ mm³"
        assert all(float(r[-1]) == pytest.approx(section(r[0]).Z_p / 1000) for r in table.rows)

    @every_member
    def test_the_key_is_the_lightest_that_works_and_varies(self, member):
        found = papers(member, 30)
        assert all(key_of(one.solution)[one.choice] == one.lightest for one in found)
        lightest, rows = {one.lightest for one in found}, offered(found[0].problem)
        assert len(lightest) >= 4 and not lightest & {rows[0], rows[-1]}

    @every_member
    def test_no_lighter_section_fails_so_narrowly_that_rounding_hides_it(self, member):
        for one in papers(member, 20):
            lighter = [name for name in one.rows if one.excess(name) < 1]
            assert member == "beam" or all(one.fails(name, factor=1.49) for name in lighter)

    @pytest.mark.parametrize("problem", DESIGNS)
    def test_the_worked_solution_names_the_keys_sections(self, problem):
        key = VariantDrawer(load(problem)).draw(random_stream(1))
        for step, lines in Working().whole(key):
            if step.name.endswith("section"):
                assert key[step.name].name in lines[0].equation[-1].replace("\xa0", " ")

    def test_the_roof_truss_is_worth_fifty_marks_in_parts(self):
        boxes = sheet(ROOF).boxes
        assert sum(box.marks for box in boxes) == 50 and boxes[-1].by_lecturer
        assert [box.part for box in boxes if box.part] == [
            *("Top chord", "Bottom chord", "Web tie", "Web strut"),
            *("Bearing plate", "Anchor bolts", "Drawing"),
        ]

    def test_the_forces_given_are_in_equilibrium(self):
        for v in (one.v for one in papers("top-chord", 20)):
            panel, step = v.span / 6, v.rise / 3
            assert (v.L_top, v.L_strut) == pytest.approx(
                (math.hypot(panel, step), math.hypot(panel, 2 * step)), abs=0.0051
            )
            slope, steep = math.atan2(step, panel), math.atan2(2 * step, panel)
            out_of_balance = [
                2 * v.R - 6 * v.W,
                v.R - v.W / 2 - v.F_top * math.sin(slope),  # joint L0
                v.F_bottom - v.F_top * math.cos(slope),
                v.F_tie - 2 * v.F_strut * math.sin(steep),  # joint L3
                v.F_strut * math.sin(steep) * 3 - v.W * (1 + 2),  # a section, about L0
            ]
            assert out_of_balance == pytest.approx([0] * 5, abs=0.15)


class TestTheSection:
    @every_member
    def test_every_row_is_marked_as_the_code_says(self, member):
        for one in papers(member, 2 if MEMBERS[member][0] == ROOF else 6):
            for name in one.rows:
                steps, place = one.mark(one.figures(name)), (one.seed, name)
                mark = steps[one.choice]
                if failed := one.fails(name):
                    assert (mark["mistake"], at_fault(steps)) == ("unsafe", [one.choice]), place
                    assert lost(steps) != [one.choice], place
                    named = [words in mark["message"] for words in failed]
                    assert all(named) and mark["message"].count("out by") == len(named), place
                elif one.excess(name) > 2:
                    assert (mark["mistake"], lost(steps)) == ("wasteful", [one.choice]), place
                else:
                    assert set(statuses(steps).values()) == {"correct"}, place
                if not failed and one.excess(name) > 1.005:
                    remark = f"{one.excess(name) - 1:.0%} heavier than {one.lightest}, the lightest"
                    assert remark in mark["message"], place

    @every_member
    def test_an_unsafe_one_is_carried_into_later_steps(self, member):
        one = paper(member, 0)
        steps = one.mark(
            one.figures([n for n in one.rows if one.excess(n) < 0.95 or n == one.rows[0]][-1])
        )
        assert at_fault(steps) == [one.choice] and "carried" in statuses(steps).values()

    @every_member
    def test_the_keys_figures_do_not_make_an_unsafe_one_safe(self, member):
        for one in papers(member, 2):
            for name in [name for name in one.rows if one.fails(name)][-4:]:
                steps = one.mark(one.figures(one.lightest) | {one.choice: name})
                assert steps[one.choice]["mistake"] == "unsafe", name

    @every_member
    def test_the_keys_figures_are_wrong_for_a_heavier_one(self, member):
        one = paper(member, 0)
        steps = one.mark(one.figures(one.lightest) | {one.choice: one.heavier[-1]})
        assert steps[one.choice]["status"] == "correct" and lost(steps)

    @pytest.mark.parametrize(
        ("given", "name", "mistake"),
        [({"L": 6, "w": 25}, "ISHB 300", "not-offered"), ({"L": 6, "w": 25}, "ISHB 200", "unsafe")],
    )
    def test_a_real_one_that_is_not_on_the_sheet_costs_its_own_step(self, given, name, mistake):
        answers = worked("beam", given, name)[0]
        steps = marked("beam-design", given, answers)
        assert (at_fault(steps), steps["section"]["mistake"]) == (["section"], mistake)
        assert "not one of the options" in steps["section"]["message"]

    @pytest.mark.parametrize(("member", "name"), [("tie", "ISA 20x20x3"), ("beam", "ISMB 100")])
    def test_one_that_the_tables_have_no_figures_for_raises_nothing(self, member, name):
        one = paper(member, 0)
        assert at_fault(one.mark(one.figures(one.lightest) | {"section": name})) == ["section"]

    @every_member
    @pytest.mark.parametrize("typed", ["", "the second one"])
    def test_a_blank_one_is_read_from_the_later_figures(self, member, typed):
        for one in papers(member, 2):
            for name in (one.lightest, one.heavier[0], one.heavier[-1]):
                steps = one.mark(one.figures(name) | {one.choice: typed})
                assert lost(steps) == [one.choice], name
                assert (name in steps[one.choice]["message"]) == (name != one.lightest)

    def test_one_stray_figure_does_not_stand_for_a_blank_section(self):
        one = paper("tie", 0)
        stray = one.figures(one.heavier[-1])["T_dg"]
        assert marked(one.problem, one.given, {"T_dg": stray})["T_dg"]["marks"] == 0

    def test_a_check_that_no_bolts_can_mend_counts_against_the_angle(self):
        given = paper("tie", 0).given | {"P": 200, "L": 2.5, "d": 20, "f_u": 260}
        steps = marked("tie-design", given, {"section": "ISA 100x75x8"})
        assert steps["section"]["mistake"] == "unsafe" and "rupture" in steps["section"]["message"]


class TestTheBolts:
    def test_a_section_may_be_safe_only_with_more_bolts_than_the_force_needs(self):
        tried = 0
        for one in papers("tie", 8):
            n, least = one.prefix + "n", one.bolts_for_the_force(one.lightest)
            found = one.figures(one.lightest)
            if found[n] > least:
                tried += 1
                assert not lost(one.mark(found))
                steps = one.mark(one.figures(one.lightest, n=least))
                assert (at_fault(steps), steps[one.choice]["status"]) == ([n], "correct")
                assert "The joint must be long enough" in steps[n]["message"]
        assert tried

    @every_tie
    def test_every_count_is_marked_on_the_students_own_section(self, member):
        for one in papers(member, 2):
            name, n = one.heavier[0], one.prefix + "n"
            needed = one.figures(name)[n]
            for count in range(2, 2 * needed + 2):
                steps = one.mark(one.figures(name, n=count))
                mistake = "unsafe" if count < needed else "wasteful" if count > 2 * needed else None
                assert (steps[n]["mistake"], steps[one.choice]["status"]) == (mistake, "correct")
                assert at_fault(steps) == ([n] if mistake else [])
                assert mistake == "unsafe" or lost(steps) == at_fault(steps)

    @pytest.mark.parametrize("member", ["tie", "top-chord", "web-tie", "web-strut"])
    @pytest.mark.parametrize("count", [1, 0, -2])
    def test_fewer_than_two_are_never_enough(self, member, count):
        one = paper(member, 0)
        steps = one.mark(one.figures(one.lightest) | {one.prefix + "n": count})
        assert at_fault(steps) == [one.prefix + "n"]

    @every_tie
    def test_a_fraction_of_a_bolt_costs_its_own_step(self, member):
        one = paper(member, 1)
        name, n = one.heavier[0], one.prefix + "n"
        fraction = one.figures(name)[n] + 0.4
        for goes_on_with in (fraction, math.ceil(fraction)):
            steps = one.mark(one.figures(name, n=goes_on_with) | {n: fraction})
            assert (lost(steps), steps[n]["mistake"]) == ([n], "not-whole")

    def test_a_blank_count_is_read_from_the_later_figures(self):
        for one in papers("tie"):
            found = one.figures(one.lightest, n=one.figures(one.lightest)["n"] + 2)
            assert lost(one.mark(found | {"n": ""})) == ["n"]

    def test_too_few_are_charged_beside_an_unsafe_section(self):
        one = paper("tie", 0)
        name = one.rows[0]
        found = one.figures(name, n=one.bolts_for_the_force(name) - 1)
        assert at_fault(one.mark(found)) == ["section", "n"]


class TestSlips:
    @every_member
    @pytest.mark.parametrize("factor", [1.1, 2.25])
    def test_a_slip_in_the_load_carries_the_design_that_it_leads_to(self, member, factor):
        for one in papers(member):
            for name in [name for name in one.rows if not one.fails(name, factor=factor)][:1]:
                steps = one.mark(one.figures(name, factor=factor))
                assert lost(steps) == [one.load], (one.seed, name)
                assert ("Warning" in steps[one.choice]["message"]) == bool(one.fails(name))

    def test_a_slip_in_checking_that_makes_it_look_safe_carries_it(self):
        for one in papers("beam", 8):
            name = [name for name in one.rows if one.fails(name) == ["deflection"]][-1:]
            for found in map(one.figures, name):
                steps = one.mark(found | {"delta": found["delta"] / 5})
                assert (lost(steps), steps["section"]["status"]) == (["delta"], "carried")
                assert "deflection" in steps["section"]["message"]

    def test_a_slip_in_another_check_does_not(self):
        one = paper("beam", 0)
        found = one.figures(one.rows[0])
        assert at_fault(one.mark(found | {"V_d": 1.3 * found["V_d"]})) == ["section", "V_d"]

    def test_a_slip_after_a_heavier_section_costs_its_own_step(self):
        for one in papers("tie"):
            found = one.figures(one.heavier[-1])
            assert lost(one.mark(found | {"T_dg": 1.1 * found["T_dg"]})) == ["T_dg"]

    def test_a_named_slip_that_calls_for_twice_the_steel_is_not_also_wasteful(self):
        given = {"ends": "fixed-fixed", "bracing": "unbraced", "L": 4, "P": 520}
        no_half = dict.fromkeys(["z.phi", "y.phi"], lambda phi: 2 * phi)
        rows = sorted(offered("column-design"), key=lambda name: section(name).mass)
        right, slipped = (
            next(
                found
                for found in (worked("column", given, name, slips)[0] for name in rows)
                if found["P_d"] >= found["P_u"]
            )
            for slips in ({}, no_half)
        )
        assert section(slipped["section"]).mass > 2 * section(right["section"]).mass
        assert lost(marked("column-design", given, slipped)) == ["z.phi", "y.phi"]

    def test_a_slip_in_the_area_that_calls_for_twice_the_steel_is_not_also_wasteful(self):
        given = paper("tie", 0).given | {"P": 100, "L": 3, "d": 16, "p": 50, "e": 35}
        answers = attempt("tie-design", given, slips={"A_req": lambda area: 2.5 * area})
        steps = marked("tie-design", given, answers)
        assert (lost(steps), steps["section"]["status"]) == (["A_req"], "carried")

    @pytest.mark.parametrize("slipped", [["k_b", "V_dpb"], ["V_dpb"]])
    def test_a_web_bolt_may_follow_the_bearing_factor_or_the_chords_bolt(self, slipped):
        given = paper("web-tie", 0).given | {"grade": "8.8", "d": 20, "p": 50, "e": 35, "t_g": 10}
        found = worked("web-tie", given, "ISA 75x75x6")[0]
        answers = {name: 0.8 * found[name] for name in [*slipped, "tie.V_db"]}
        if "k_b" in slipped:
            answers["V_dpb"] *= 1.7
        steps = marked(ROOF, given, found | answers)
        assert steps["tie.V_db"]["status"] == "carried"


def test_a_blank_size_of_a_pair_may_be_the_one_that_the_students_own_area_calls_for():
    answers = {"f_b": 20, "A_req": 75000, "B": 270, "w": 1500e3 / (320 * 270)}  # L is 320 mm
    assert marked("slab-base", SLAB, answers)["w"]["status"] == "carried"


def test_the_bolts_are_found_for_the_lightest_section_whichever_is_needed_first():
    problem = load("tie-design")
    key = VariantDrawer(problem).draw(random_stream(0))
    assert Values(problem, key.givens)["n"] == key["n"]


def test_a_preferred_choice_may_equal_a_limit_that_nobody_rounds():
    assert 2 in {key_of(one.solution)["strut.n"] for one in papers("web-strut", 20)}


def test_simulated_students_pick_unsafe_and_heavier_sections_and_whole_bolts():
    problem, seen = load("tie-design"), set()
    keys = [VariantDrawer(problem).draw(random_stream(seed)) for seed in range(4)]
    for seed in range(120):
        student = SimulatedStudent(Random(seed))
        student.mistake_rate = 0.15
        key = keys[seed % 4]
        posed = SimpleNamespace(id="Q1", problem=problem, givens=key.givens)
        answers = student.answer(posed)
        given = {name: problem.json_value(name, key[name]) for name in problem.givens}
        steps = marked("tie-design", given, answers)
        planted = {one.step: one.mistake for one in student.planted}
        assert float(answers.get("n") or 0).is_integer()
        if "gave-up" not in planted.values():
            is_grave = {"load-not-factored", "no-safety-factor"} & set(planted.values())
            may_lose = {*planted, *(["section", "n"] if is_grave else [])}
            assert set(at_fault(steps)) <= may_lose, (seed, planted)
        seen.add(planted.get("section") or "heavier" in steps["section"]["message"])
    assert {"unsafe", True, False} <= seen
