"""A lecturer shapes a problem in assignment.toml."""

import json
from random import Random
from xml.etree import ElementTree

import by_hand
import pytest
from support import ROOT, given_of, key_of, keys, lost, results, run, write

import steelmark

ROLLS = [f"R{number:02}" for number in range(24)]


def folder_with(tmp_path, question):
    write(tmp_path / "assignment.toml", f'title = "T"\nseed = 3\n[[question]]\n{question}')
    write(tmp_path / "roster.csv", "roll,name\n" + "".join(f"{r},Sample {r}\n" for r in ROLLS))
    return tmp_path


def issue(tmp_path, question):
    steelmark.generate(folder_with(tmp_path, question), pdf=False)
    return {roll: found["Q1"] for roll, found in keys(tmp_path).items()}


def graded(folder, answers):
    hand_ins = [{"roll": roll, "answers": {"Q1": one}} for roll, one in answers.items()]
    write(folder / "submissions" / "class.json", json.dumps(hand_ins))
    steelmark.grade(folder)
    students = results(folder)[0]
    return {r: {s["name"]: s for s in students[r]["questions"][0]["steps"]} for r in answers}


def sheet(folder):
    return (folder / "sheets" / "R00.html").read_text(encoding="utf-8")


def test_givens_are_fixed_listed_and_narrowed(tmp_path):
    issued = issue(
        tmp_path,
        'problem = "bolted-lap-joint"\n[question.given]\ngrade = 8.8\nd = [16, 20]\nf_u = 440\n'
        "P = { from = 200, to = 250 }\nt_1 = { from = 12 }\np = 45",
    )
    drawn = [given_of(one) for one in issued.values()]
    seen = {name: {one[name] for one in drawn} for name in drawn[0]}
    assert (seen["grade"], seen["f_u"], seen["p"]) == ({"8.8"}, {440}, {45})
    assert seen["d"] == {16}  # a pitch of 45 is too close for M20
    assert len(seen["P"]) > 3 and seen["P"] <= set(range(200, 255, 5))
    assert seen["t_1"] == {12, 14, 16}


def test_a_table_is_narrowed_by_a_rule(tmp_path):
    issued = issue(
        tmp_path, "problem = 'column'\ngiven.section = { where = \"section.family == 'ISHB'\" }"
    )
    assert {given_of(one)["section"][:4] for one in issued.values()} == {"ISHB"}


@pytest.mark.parametrize(
    ("problem", "last"),
    [
        ("bolted-butt-joint", "efficiency"),
        ("angle-strut", "P_d"),
        ("angle-tie", "T_d"),
        ("column", "P_d"),
        ("unsupported-beam", "w_u"),
        ("supported-beam", "verdict"),
    ],
)
def test_the_final_answer_alone_still_allows_for_rounding_on_the_way(tmp_path, problem, last):
    issued = issue(tmp_path, f'problem = "{problem}"\nask = "final"')
    assert {name for one in issued.values() for name in key_of(one)} == {last}
    assert sheet(tmp_path).count('data-step="') == 1
    random, answers = Random(1), {}
    for roll, key in issued.items():
        rounds = random.choice([by_hand.three_figures, by_hand.two_decimals, by_hand.cut])
        answers[roll] = {last: by_hand.attempt(problem, given_of(key), rounds)[last]}
    assert [roll for roll, steps in graded(tmp_path, answers).items() if lost(steps)] == []


def test_the_final_answer_alone_is_not_marked_loosely(tmp_path):
    issued = issue(tmp_path, 'problem = "column"\nask = "final"\nmarks = 5')
    answers = {roll: {"P_d": 1.08 * key_of(key)["P_d"]} for roll, key in issued.items()}
    assert {steps["P_d"]["marks"] for steps in graded(tmp_path, answers).values()} == {0}
    feedback = (tmp_path / "results" / "feedback" / "R00.html").read_text(encoding="utf-8")
    assert "Euler buckling stress" in feedback and "Euler" not in sheet(tmp_path)


def test_a_slip_is_carried_across_steps_that_are_not_asked(tmp_path):
    issued = issue(tmp_path, 'problem = "column"\nask = ["slenderness", "P_d"]\nweights.P_d = 9')
    slip = {"slenderness": lambda ratio: 1.3 * ratio}
    work = by_hand.attempt("column", given_of(issued["R00"]), slips=slip)
    steps = graded(tmp_path, {"R00": {name: work[name] for name in ("slenderness", "P_d")}})["R00"]
    assert [(s["status"], s["marks"], s["out_of"]) for s in steps.values()] == [
        ("wrong", 0, 1),
        ("carried", 9, 9),
    ]


def test_the_choices_that_an_answer_rests_on_stay_and_their_convention_is_stated(tmp_path):
    issued = issue(tmp_path, 'problem = "slab-base"\nask = ["t_s"]')
    assert list(key_of(issued["R00"])) == ["L", "B", "t_s"]
    assert "0.45" in sheet(tmp_path)


def test_a_pinned_route_is_stated_and_drops_the_steps_that_it_skips(tmp_path):
    issued = issue(tmp_path, 'problem = "column"\npin = ["table-9"]')
    key = key_of(issued["R00"])
    assert list(key) == ["axis", "slenderness", "buckling_class", "f_cd", "P_d"]
    assert key["f_cd"] == pytest.approx(by_hand.attempt("column", given_of(issued["R00"]))["f_cd"])
    assert "by Table 9" in sheet(tmp_path) and "you lose no marks" not in sheet(tmp_path)


def test_each_student_draws_one_of_several_problems_for_equal_marks(tmp_path):
    issued = issue(tmp_path, 'one_of = ["column", { problem = "angle-strut", ask = "final" }]')
    assert {(key["problem"], len(key["steps"])) for key in issued.values()} == {
        ("column", 8),
        ("angle-strut", 1),
    }
    graded(tmp_path, {roll: key_of(key) for roll, key in issued.items()})
    assert {(one["marks"], one["out_of"]) for one in results(tmp_path)[0].values()} == {(16, 16)}
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert report.count("mean 16 / 16") == 2
    assert steelmark.generate(tmp_path, pdf=False)["new"] == []


OWN_ANGLES = """Angles in our store;;;;;
section;A [cm2];b_1 [mm];b_2 [mm];t [mm];r_vv [cm];r_y [cm]
L 75x6;8.75;75;75;6;1.49;2.32
L 90x8;13.9;90;90;8;1.79;2.77
"""
WITH_OWN_ANGLES = 'problem = "angle-strut"\ntables.angles = "store.csv"\n'


def test_a_bank_problem_takes_the_lecturers_own_sections(tmp_path):
    table = write(tmp_path / "old" / "store.csv", OWN_ANGLES)
    issued = issue(tmp_path / "old", WITH_OWN_ANGLES)
    for key in issued.values():
        area = {"L 75x6": 875, "L 90x8": 1390}[given_of(key)["section"]]
        assert key_of(key)["P_d"] == pytest.approx(area * key_of(key)["f_cd"] / 1000)
    assert run("new", tmp_path / "new", "--from", tmp_path / "old").exit_code == 0
    assert (tmp_path / "new" / "store.csv").read_bytes() == table.read_bytes()
    write(table, OWN_ANGLES.replace("8.75", "8.76"))
    assert "Q1 changed" in run("generate", tmp_path / "old").stderr


def test_a_sections_name_stays_text_in_the_figure(tmp_path):
    write(tmp_path / "store.csv", OWN_ANGLES.replace("L ", "<b>&L "))
    issue(tmp_path, WITH_OWN_ANGLES)
    sheet = (tmp_path / "sheets" / f"{ROLLS[0]}.html").read_text(encoding="utf-8")
    figure = ElementTree.fromstring(sheet[sheet.index("<svg") : sheet.index("</figure>")])
    assert "<b>&L " in "".join(figure.itertext())


def test_a_lecturers_problem_reads_a_table_beside_it(tmp_path):
    text = (ROOT / "banks" / "problems" / "angle-strut.toml").read_text(encoding="utf-8")
    write(tmp_path / "old" / "own" / "strut.toml", text.replace('"angles"', '"store.csv"'))
    write(tmp_path / "old" / "own" / "store.csv", OWN_ANGLES)
    issued = issue(tmp_path / "old", 'problem = "own/strut.toml"')
    assert {given_of(key)["section"] for key in issued.values()} == {"L 75x6", "L 90x8"}
    run("new", tmp_path / "new", "--from", tmp_path / "old")
    assert steelmark.generate(tmp_path / "new", pdf=False)["students"] == len(ROLLS)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("8.75", "8.7.5", ["store.csv", "row 3", "A [cm2]"]),
        ("8.75", "nan", ["store.csv", "row 3"]),
        ("L 90x8", "L 75x6", ["store.csv", "row 4", "twice"]),
        ("[cm2]", "[sq.in]", ["store.csv", "not a unit"]),
        ("[cm2]", "[cm]", ["step P_d"]),
        ("r_vv", "r_min", ["no 'r_vv'"]),
        (OWN_ANGLES, "", ["store.csv", "headings"]),
    ],
)
def test_a_broken_table_gets_a_plain_error(tmp_path, old, new, words):
    write(tmp_path / "store.csv", OWN_ANGLES.replace(old, new))
    result = run("generate", folder_with(tmp_path, WITH_OWN_ANGLES))
    assert result.exit_code == 1 and all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("given.dd = 16", "Did you mean 'd'"),
        ('given.d = "16 mm"', "without quotes"),
        ("given.d = []", "empty"),
        ("given.d = { from = 30 }", "none of its values"),
        ("given.P = { form = 30 }", "Did you mean 'from'"),
        ("given.P = { from = 900 }", "empty"),
        ("given.P = 5000", "no variant"),
        ('given.grade = "7.7"', "not in the table"),
        ('ask = ["Vdb"]', "Did you mean 'V_db'"),
        ('ask = ["n"]\nweights.k_b = 2', "no asked step 'k_b'"),
        ('ask = ["n"]\nweights.n = 0', "no step is asked for marks"),
        ('pin = ["table-9"]', "no convention or route"),
        ('tables.angles = "x.csv"', "uses no table"),
        ('one_of = ["column"]', "either"),
    ],
)
def test_a_bad_setting_gets_a_plain_error_and_issues_nothing(tmp_path, setting, words):
    result = run("generate", folder_with(tmp_path, f'problem = "bolted-lap-joint"\n{setting}'))
    assert result.exit_code == 1 and "assignment.toml" in result.stderr
    assert words in result.stderr and not (tmp_path / "issued.json").exists()
