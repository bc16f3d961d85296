"""The bank's rules of fit, its grave mistakes, and the strengths of published bolt tables."""

import pytest
from by_hand import attempt
from support import given_of, key_of, lost, marked, variants

import steelmark
from steelmark_generator.issuing import sheet_compatibility
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values, choice_dependencies

CLEAT = {"beam": "ISMB 450", "girder": "ISLB 600", "t_c": 6, "d": 16, "grade": "5.6"}
CLEAT |= {"e": 30, "p": 60, "R": 185}
LIGHT_CLEAT = CLEAT | {"d": 20, "grade": "8.8", "e": 40, "R": 40}
SEAT = {"section": "ISLB 275", "column": "ISHB 250", "seat": "ISA 150x115x15", "r_a": 11}
SEAT |= {"B": 160, "c": 12, "d": 16, "grade": "8.8", "e": 35, "p": 45, "R": 84}
SPLICE = {"section": "ISHB 250", "ends": "not machined", "P": 500, "M": 20, "V": 110, "d": 20}
SPLICE |= {"grade": "4.6", "p": 60, "e": 40, "t_p": 6}
GUSSETED = {"section": "ISHB 350 @ 72.4 kg/m", "b_c": 300, "t_c": 20, "P": 1660, "f_ck": 20}
GUSSETED |= {"ends": "machined", "t_g": 16, "angle": "ISA 150x150x15", "d": 20, "grade": "4.6"}
GUSSETED |= {"p": 50, "e": 35}
MOMENT = {"section": "ISHB 300", "L": 540, "f_ck": 20, "P_1": 750, "M_1": 60, "P_2": 200}
MOMENT |= {"M_2": 90, "d": 20, "grade": "4.6", "e_b": 50}
LIGHT_MOMENT = MOMENT | {"P_1": 400, "M_1": 30, "d": 30}
SLAB = {"section": "ISHB 300", "P": 900, "f_ck": 20}
PEDESTAL = {"column": "plated I", "section": "ISHB 300", "b_c": 300, "t_c": 12, "P": 1200}
PEDESTAL |= {"f_ck": 20, "q_s": 300, "extra": 10}
SHOE = {"R": 100, "U": 40, "f_ck": 25, "t_g": 10, "shoe": "ISA 80x80x8", "n": 2}
SHOE |= {"bar": "deformed", "grade": "4.6"}
CHANNEL = {"section": "ISMC 300", "fabrication": "shop", "slots": 1, "lap": 330, "P": 690}
COLUMN = {"section": "ISMC 300", "facing": "back to back", "L": 10, "ends": "pinned-pinned"}
COLUMN |= {"P": 700}
BATTENED = COLUMN | {"e": 33}
LACED = COLUMN | {"lacing": "single", "theta": 45, "d": 16, "b": 50}
GIRDER = {"L": 10, "w": 29, "d": 600, "t_w": 10, "t_f": 25, "b_f": 150, "n": 10, "t_q": 8}
LONG_GIRDER = {"c": 2000, "n": 12, "L": 24, "w": 70}
GANTRY = {"W_l": 100, "W_c": 20, "W_b": 100, "L_c": 15, "a": 1, "c": 3, "w": 2, "L": 7}
LUG = {"section": "ISA 100x75x8", "lug": "ISA 75x75x8", "P": 60, "t_g": 10, "d": 20}
LUG |= {"grade": "8.8", "p": 60, "e": 40}
BRACKET = {"fabrication": "shop", "t": 12, "t_f": 20, "h": 270, "b": 170, "a": 410, "P": 80}
ROOF = {"span": 12, "rise": 2.8, "W": 8, "U": 16, "shoe": "ISA 75x75x8", "d": 12}
END_PLATE = {"section": "ISMB 400", "M": 140, "V": 180, "grade": "8.8", "e": 50, "l_v": 24}
END_PLATE |= {"B": 180, "tightening": "pretensioned"}
BEAM_SPLICE = {"section": "ISMB 500", "M": 200, "V": 200, "d": 20, "grade": "4.6", "p": 60}
BEAM_SPLICE |= {"e": 40, "c": 10}
STIFFENED = {"section": "ISMB 500", "column": "ISHB 300", "seat": "ISA 150x115x10", "c": 10}
STIFFENED |= {"d": 20, "grade": "8.8", "e": 40, "p": 60, "axis": "h/7", "R": 300}
BASE_DESIGN = {"section": "ISHB 350", "b_c": 350, "t_c": 20, "P": 2000, "f_ck": 20, "d": 22}
BASE_DESIGN |= {"ends": "machined", "grade": "8.8", "p": 60, "e": 40}

# Each limit is worked out separately: the choices that just fit, those that just do not, and the
# words that must name the fault.
LIMITS = [
    # 5 pitches of 60 and two ends of 30 make 360 mm, and the limit is 450 - 100.
    ("web-cleat", CLEAT, {"secondary.n": 5}, {"secondary.n": 6}, "fit on the web"),
    ("web-cleat", CLEAT, {"main.n": 5}, {"main.n": 6}, "fit on the web"),
    ("web-cleat", LIGHT_CLEAT, {"secondary.n": 2}, {"secondary.n": 1}, "at least two"),
    ("web-cleat", LIGHT_CLEAT, {"main.n": 2}, {"main.n": 1}, "at least two"),
    # A third row is at 125 mm, and the limit is 150 - 15 - 11 - 16.
    ("seated-connection", SEAT, {"n": 4}, {"n": 6}, "upright leg"),
    ("seated-connection", SEAT, {"n": 4}, {"n": 3}, "even"),
    ("column-splice", SPLICE, {"n": 10}, {"n": 9}, "even"),
    # Three bolts need 200 mm and four 260, of 250 - 2 (9.7 + 10).
    ("column-splice", SPLICE, {"web.n": 3}, {"web.n": 4}, "between the root fillets"),
    ("column-splice", SPLICE | {"V": 40}, {"web.n": 2}, {"web.n": 1}, "at least two"),
    ("gusseted-base", GUSSETED, {"n": 16}, {"n": 15}, "even"),
    # 350 + 2 (20 + 16 + 150) is 722 mm.
    ("gusseted-base", GUSSETED, {"L": 722, "B": 420}, {"L": 710, "B": 420}, "toes"),
    ("gusseted-base", GUSSETED, {"L": 980, "B": 300}, {"L": 980, "B": 290}, "cover plates"),
    ("moment-base", MOMENT, {"B": 320, "n": 4}, {"B": 310, "n": 4}, "across your plate"),
    ("moment-base", LIGHT_MOMENT, {"n": 2}, {"n": 1}, "at least two"),
    ("moment-base", LIGHT_MOMENT, {"B": 250}, {"B": 240}, "as wide as the flange"),
    ("slab-base", SLAB, {"L": 300, "B": 360}, {"L": 290, "B": 360}, "as long as the column"),
    ("slab-base", SLAB, {"L": 430, "B": 250}, {"L": 430, "B": 240}, "as wide as the column"),
    ("slab-base-pedestal", PEDESTAL, {"L": 344, "B": 620}, {"L": 330, "B": 620}, "the weld"),
    ("slab-base-pedestal", PEDESTAL, {"L": 344, "B": 640}, {"L": 320, "B": 640}, "as long as"),
    ("slab-base-pedestal", PEDESTAL, {"L": 700, "B": 300}, {"L": 700, "B": 290}, "as wide as"),
    # At 1000 kN/m² the pedestal is 1149 mm square.
    (
        *("slab-base-pedestal", PEDESTAL | {"q_s": 1000}),
        *({"L": 1140, "B": 300}, {"L": 1160, "B": 300}, "on the pedestal"),
    ),
    ("truss-bearing", SHOE, {"L": 170}, {"L": 160}, "both shoe angles"),
    ("truss-bearing", SHOE, {"d": 22}, {"d": 24}, "its nut"),
    ("roof-truss-design", ROOF, {"anchor.d": 20}, {"anchor.d": 22}, "its nut"),
    ("roof-truss-design", ROOF | {"t_g": 10}, {"plate.L": 160}, {"plate.L": 150}, "shoe angles"),
    ("welded-channel", CHANNEL, {"l": 230}, {"l": 240}, "overlap"),
    ("battened-column", BATTENED, {"C": 660, "D": 500}, {"C": 660, "D": 670}, "the next one"),
    (
        "battened-column-design",
        {"P": 800, "L": 10, "ends": "pinned-pinned", "facing": "back to back", "grade": "4.6"}
        | {"d": 20, "p": 70, "e": 40},
        {"C": 700, "n": 6, "D": 690},
        {"C": 700, "n": 6, "D": 710},
        "the next one",
    ),
    # 2 (S + 300) / 26.1 reaches 50 at a gap of 352 mm.
    ("laced-column", LACED | {"g": 150}, {"S": 350}, {"S": 360}, "lacing points"),
    ("plate-girder", GIRDER, {"b_q": 70}, {"b_q": 75}, "within the flanges"),
    # On a span of 24 m the web is 1600 to 3000 deep. At 2000, a flange is 400 to 1000 wide.
    ("plate-girder-design", LONG_GIRDER, {"d": 1600}, {"d": 1550}, "span/15"),
    ("plate-girder-design", LONG_GIRDER, {"d": 3000}, {"d": 3050}, "span/8"),
    ("plate-girder-design", LONG_GIRDER, {"b_f": 400}, {"b_f": 390}, "d/5"),
    ("plate-girder-design", LONG_GIRDER, {"b_f": 1000}, {"b_f": 1010}, "d/2"),
    # 300 / 8.4 is 35.7 mm, and 600 less a web of 10 leaves 295 on each side.
    ("plate-girder-design", LONG_GIRDER, {"t_f": 36}, {"t_f": 35}, "8.4"),
    ("plate-girder-design", LONG_GIRDER, {"b_s": 295}, {"b_s": 300}, "within the flanges"),
    # The flange is 210 wide, and the channels are 272.8 and 221.8 wide inside.
    (
        *("gantry-girder-design", GANTRY | {"section": "ISMB 600"}),
        *({"channel": "ISMC 300"}, {"channel": "ISMC 250"}, "wider inside"),
    ),
    ("end-plate", END_PLATE, {"d": 24}, {"d": 27}, "clear the weld"),
    ("beam-splice", BEAM_SPLICE, {"n": 12}, {"n": 11}, "even"),
    ("beam-splice", BEAM_SPLICE | {"M": 30}, {"n": 4}, {"n": 2}, "two pairs"),
    # Seven bolts need 440 mm, of 500 - 2 (17.2 + 17).
    ("beam-splice", BEAM_SPLICE, {"n_w": 6}, {"n_w": 7}, "between the root fillets"),
    # The bearing length is 450000 / (10.2 × 227.3) - 85.5, or 108.6 mm.
    (
        *("stiffened-seat", STIFFENED),
        *({"angle": "ISA 110x110x12"}, {"angle": "ISA 100x75x12"}, "whole bearing length"),
    ),
    *(
        ("gusseted-base-design", BASE_DESIGN, *limit)
        for limit in [
            ({"n": 10}, {"n": 9}, "even"),
            ({"cleat.n": 12}, {"cleat.n": 10}, "multiple of four"),
            # The leg needs 40 + 60 + 33 + 10 mm, and the plate 350 + 2 (20 + 10 + 115).
            ({"angle": "ISA 150x115x10"}, {"angle": "ISA 130x130x10"}, "hold two rows"),
            ({"L": 640, "B": 540}, {"L": 630, "B": 540}, "toes"),
            ({"L": 1000, "B": 350}, {"L": 1000, "B": 340}, "cover plates"),
            # A row of six needs 100 + 4 × 60 + 2 × 40 mm.
            ({"cleat.n": 12, "L": 850, "B": 420}, {"cleat.n": 12, "L": 850, "B": 410}, "a row"),
        ]
    ),
    # The edge of a 12 mm plate takes a fillet of 10.5 mm.
    ("welded-bracket", BRACKET, {"s": 10}, {"s": 11}, "edge of the plate"),
    *(("lug-angle", LUG, {n: 2}, {n: 1}, "at least two") for n in ("A.n", "B.n", "C.n")),
]


def marked_design(problem, given, choices):
    """The steps of a script that makes these choices, with the right figures for them."""
    solution = steelmark.solve(problem, given | choices, seed=1)
    steps = marked(problem, given_of(solution), key_of(solution))
    return {name: step for name, step in steps.items() if step["status"] != "pending"}


@pytest.mark.parametrize(("problem", "given", "fits", "does_not", "words"), LIMITS)
def test_a_choice_is_right_up_to_its_limit_of_fit(problem, given, fits, does_not, words):
    assert not lost(marked_design(problem, given, fits))
    steps = marked_design(problem, given, does_not)
    (fault,) = [steps[name] for name in does_not if steps[name]["mistake"]]
    assert (fault["mistake"], fault["marks"]) == ("does-not-fit", 0)
    assert words in fault["message"]


def test_every_rule_of_fit_in_the_bank_is_tried():
    for problem in map(load, bank()):
        tried = [words for name, *_, words in LIMITS if name == problem.id]
        for rule in (rule for step in problem.asked for rule in step.spec.fits):
            assert any(words in rule.says for words in tried), (problem.id, rule.rule)


def test_a_regrade_may_add_a_note_of_fit_and_reports_it():
    problem = load("web-cleat")
    notes = [note for note in problem.spec.notes if not note.fit]
    printed = Problem(problem.spec.model_copy(update={"notes": notes}))
    values = given_of(steelmark.solve("web-cleat", CLEAT))
    given = {name: source.value(values[name]) for name, source in problem.givens.items()}
    (sentence,) = sheet_compatibility.unstated_facts(Values(printed, given), Values(problem, given))
    assert "100 mm shorter" in sentence


def test_leaving_out_any_factor_beneath_a_choice_is_a_grave_mistake():
    tried = 0
    for problem in map(load, bank()):
        choices = [step for step in problem.asked if step.kind == "choice"]
        beneath = frozenset().union(*map(choice_dependencies, choices))
        for step in (one for one in problem.asked if one.name in beneath):
            # The factors in beta only set its upper limit.
            if "gamma_" in step.spec.formula and step.name != "beta":
                tried += 1
                assert any(slip.mistake.grave for slip in step.mistakes), (problem.id, step.name)
    assert tried > 50


@pytest.mark.parametrize(
    ("problem", "load_step", "choice"),
    [
        ("beam-design", "w_u", "section"),
        ("built-up-beam", "w_u", "t_p"),
        ("fillet-weld-lap", "l_w", "l"),
        ("hsfg-joint", "P_u", "n"),
        ("truss-bearing", "T_b", "l_a"),
    ],
)
def test_a_design_made_unsafe_by_a_missing_factor_loses_its_marks(problem, load_step, choice):
    unsafe = 0
    for solution in variants(problem, 12):
        given, key = given_of(solution), key_of(solution)
        answers = attempt(problem, given, slips={load_step: lambda load: load / 1.5})
        if marked(problem, given, key | {choice: answers[choice]})[choice]["mistake"] == "unsafe":
            unsafe += 1
            assert marked(problem, given, answers)[choice]["marks"] == 0
    assert unsafe


LAP = {"t_1": 12, "t_2": 12, "e": 40, "p": 60, "P": 300}
FRICTION = {"joint": "lap", "no_slip_at": "service", "mu_f": 0.5, "t": 16, "e": 40, "p": 60}
FRICTION |= {"P": 200}


@pytest.mark.parametrize(
    ("problem", "given", "answers"),
    [
        # 830 x 245 / (1.732 x 1.25), and so on.
        ("bolted-lap-joint", LAP | {"d": 20, "grade": "8.8"}, {"V_dsb": 93.94, "V_db": 93.94}),
        ("bolted-lap-joint", LAP | {"d": 16, "grade": "10.9"}, {"V_dsb": 75.33}),
        ("hsfg-joint", FRICTION | {"d": 20, "grade": "8.8"}, {"F_0": 142.4, "V_dsb": 93.94}),
        ("hsfg-joint", FRICTION | {"d": 20, "grade": "10.9"}, {"F_0": 178.4, "V_dsb": 117.7}),
        ("moment-base", MOMENT | {"grade": "8.8"}, {"T_db": 146.4}),
        ("moment-base", MOMENT | {"grade": "10.9"}, {"T_db": 183.5}),
    ],
)
def test_the_strengths_of_bolt_tables_are_accepted(problem, given, answers):
    steps = marked(problem, given, answers)
    assert {steps[name]["status"] for name in answers} == {"correct"}
    assert "bolt tables" in steps[next(iter(answers))]["message"]


def test_grade_8_8_is_no_stronger_up_to_16_mm():
    given = LAP | {"d": 16, "grade": "8.8"}
    assert marked("bolted-lap-joint", given, {"V_dsb": 60.12})["V_dsb"]["marks"] == 0
