"""The class report, and the list of lost marks in a student's feedback."""

import html
import json
import re
import shlex
from random import Random

import numpy
import pytest
from browser import assert_accessible
from scipy import stats
from support import assignment, hand_in, key_of, keys, results, run, write

import steelmark
from steelmark_grader.report.class_statistics import bands, discrimination, mark_distribution
from steelmark_grader.report.same_error import WrongRatio, hint_for, same_errors

ROLLS = [f"R{n:02}" for n in range(36)]
TIE = """id = "tie"
title = "Tie"
topic = "tension"
statement = "A tie of area {{ A }} and strength {{ f }} has holes of area {{ a }}."
[given]
A = { unit = "mm2", from = 1000, to = 3000, by = 10 }
a = { unit = "mm2", from = 100, to = 600, by = 10 }
f = { unit = "MPa", pick = [250, 300, 350] }
[[step]]
name = "A_n"
asks = "Net area"
unit = "mm2"
formula = "%s"
[[step]]
name = "T"
asks = "Strength"
unit = "kN"
formula = "A_n * f / %s"
"""


def words(folder, name="report.html"):
    text = (folder / "results" / name).read_text(encoding="utf-8").partition("</style>")[2]
    text = re.sub(r"</?(var|sub|b|a)\b[^>]*>", "", text)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", text)).split())


def send(folder, roll, answers):
    write(folder / "submissions" / f"{roll}.json", json.dumps({"roll": roll, "answers": answers}))


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """R00-R03 forget the bolt's factor; R04-R09 round down; R10 copies; R35 is absent."""
    folder = assignment(tmp_path_factory.mktemp("class"), ["bolted-lap-joint", "column"])
    rows = "".join(f"{roll},Name,{'AB'[n % 2]}\n" for n, roll in enumerate(ROLLS))
    write(folder / "roster.csv", "roll,name,Batch\n" + rows)
    steelmark.generate(folder, pdf=False)
    right = {roll: {q: key_of(k) for q, k in key.items()} for roll, key in keys(folder).items()}
    for n, roll in enumerate(ROLLS[:-1]):
        first, second = dict(right[roll]["Q1"]), dict(right[roll]["Q2"])
        if n < 4:
            second["P_d"] = round(second["P_d"] * 3**0.5, 1)
        if 4 <= n < 10:
            first["n"] -= 1
        if n == 10:
            first = right["R20"]["Q1"]
        if 11 <= n < 16:
            first["d_0"] = "see notebook"
        if n % 3 == 0 and n > 15:
            first["V_db"], second = "", {}
        send(folder, roll, {"Q1": first, "Q2": second})
    write(folder / "submissions" / "torn.json", "{")
    steelmark.grade(folder)
    return folder


def test_the_statistics_agree_with_scipy_and_numpy():
    random = Random(1)
    marks = [random.randint(0, 13) for _ in range(45)]
    rest = [one + random.randint(0, 20) for one in marks]
    theirs = stats.pearsonr(marks, rest)
    assert discrimination(marks, rest) == pytest.approx(
        (theirs.statistic, *theirs.confidence_interval())
    )
    quartiles = numpy.percentile(marks, [0, 25, 50, 75, 100])
    assert mark_distribution(marks) == pytest.approx(
        (45, numpy.mean(marks), stats.tstd(marks), *quartiles)
    )
    assert bands(marks, 13) == list(numpy.histogram(marks, 10, (0, 13))[0])
    assert discrimination(marks[:29], rest[:29]) is discrimination([3] * 45, rest) is None


def test_the_page_shows_the_figures_of_the_results(marked):
    students = [one for one in results(marked)[0].values() if one["submitted"]]
    first, second = ([one["questions"][q]["marks"] for one in students] for q in (0, 1))
    text, r = words(marked), stats.pearsonr(first, second).statistic
    assert re.search(
        rf"Bolted lap joint 35 {numpy.mean(first) / 13:.0%} earned: easy {r:.2f} ", text
    )
    batch = [one["marks"] for one in students[1::2]]
    assert f"B 17 of 18 {round(numpy.mean(batch), 2):g} {numpy.median(batch):g}" in text
    assert "Design compressive strength (Pd) 25 0 4 6" in text
    assert re.search(r"R10 Name [\d. ]+ part pending, [\d.]+ held", text)
    assert "Not handed in 1 R35" in text


def test_a_named_mistake_is_told_in_general_words(marked):
    lesson = words(marked).partition("What to teach again")[2].partition("Difficulty")[0]
    assert "17% 6 of 35 Q1. Least number of bolts" in lesson and "[answer]" in lesson


def test_a_planted_slip_is_pointed_out_with_its_hint(marked):
    text = words(marked)
    assert "The same unnamed error 1 " in text and "Check the key" not in text
    assert "4 of the 29 who answered gave 1.732 times" in text
    assert re.search(r"Multiplied by √3[^.]*\. R00, R01, R02, R03 ", text)


@pytest.mark.parametrize(
    ("area", "factor", "told"),
    [
        ("A - a", 1.1, r"\(T\) 8 of the 8 who answered gave 0.8(8|79.) times"),
        ("A + a", 1.25, r"\(An\) 8 of the 8 who answered are wrong in a way that has no name"),
    ],
)
def test_a_wrong_key_is_pointed_out(tmp_path, area, factor, told):
    write(tmp_path / "tie.toml", TIE % (area, factor))
    steelmark.generate(assignment(tmp_path, ["tie.toml"], ROLLS[:8]), pdf=False)
    for roll, key in keys(tmp_path).items():
        given = {name: one["value"] for name, one in key["Q1"]["given"].items()}
        net = given["A"] - given["a"]
        send(tmp_path, roll, {"Q1": {"A_n": net, "T": f"{net * given['f'] / 1250:.3g}"}})
    steelmark.grade(tmp_path)
    text = words(tmp_path)
    assert "Check the key 1 " in text and re.search(told, text)
    assert "needs a second question" in text and "too few to judge a question by" in text


def test_a_slip_is_seen_in_figures_that_were_already_wrong(tmp_path):
    write(tmp_path / "tie.toml", TIE % ("A - a", 1.25))
    steelmark.generate(assignment(tmp_path, ["tie.toml"], ROLLS[:8]), pdf=False)
    for n, (roll, key) in enumerate(keys(tmp_path).items()):
        off, slip = (1.07 + 0.13 * n, 1.25) if n < 3 else (1, 1)
        right = key_of(key["Q1"])
        send(tmp_path, roll, {"Q1": {"A_n": right["A_n"] * off, "T": right["T"] * off * slip}})
    steelmark.grade(tmp_path)
    assert "(T) 3 of the 8 who answered gave 1.25 times" in words(tmp_path)


@pytest.mark.parametrize("slips", [6, 60, 2000])
def test_stray_slips_seldom_pass_for_a_shared_one(slips):
    random, trials = Random(slips), 6000 // slips
    alarms = sum(
        len(list(same_errors([WrongRatio(n, random.uniform(1.13, 1.33)) for n in range(slips)])))
        for _ in range(trials)
    )
    assert alarms <= trials / 50


def test_two_shared_errors_stand_out_of_a_crowd():
    random = Random(2)
    ratios = [random.uniform(1.13, 1.33) for _ in range(40)]
    ratios += [one * random.uniform(0.999, 1.001) for one in [1.17] * 15 + [-0.5] * 4]
    found = list(same_errors([WrongRatio(*one) for one in enumerate(ratios)]))
    assert [one.ratio for one in found] == pytest.approx([1.17, -0.5], rel=0.002)
    assert [one.hint[:12] for one in found] == ["", "Divided by 2"]
    assert hint_for(0.909).startswith("Divided by 1.1:")


def test_a_team_counts_once(tmp_path):
    rows = "".join(f"{roll},Name,{'T' if n < 4 else ''}\n" for n, roll in enumerate(ROLLS[:6]))
    write(assignment(tmp_path) / "roster.csv", "roll,name,group\n" + rows)
    steelmark.generate(tmp_path, pdf=False)
    area = key_of(keys(tmp_path)["R00"]["Q1"])["A_nb"]
    hand_in(tmp_path, "R00", changes={"A_nb": area * 1.5, "d_0": "see notebook"})
    hand_in(tmp_path, "R05")
    steelmark.grade(tmp_path)
    text = words(tmp_path)
    assert "5 of 6 marked" in text and "(Anb) 1 0 1 0" in text and "unnamed error" not in text
    assert text.count("was not read") == 1 and "R00, R01, R02, R03 Q1 d_0" in text


def test_each_command_settles_its_item(tmp_path, monkeypatch):
    steelmark.generate(assignment(tmp_path, rolls=["A 1", "A2", "A3", "$(x)"]), pdf=False)
    for roll in ("A 1", "$(x)"):
        hand_in(tmp_path, roll, f"{len(roll)}.json", changes={"d_0": "see notebook"})
    send(tmp_path, "A2", {"Q1": key_of(keys(tmp_path)["A3"]["Q1"])})
    steelmark.grade(tmp_path)
    assert "no evidence against A3" in words(tmp_path)
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r'steelmark (override \. .*?"WHY")', words(tmp_path))
    assert len(commands) == 3 and not any("$" in one for one in commands)
    for command in commands:
        filled = command.replace("VALUE", "18").replace("ROLL", "'$(x)'")
        assert run(*shlex.split(filled)).exit_code == 0
    assert "steelmark override" not in words(tmp_path)


def test_the_report_is_short_offline_and_accessible(marked, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address := (marked / "results" / "report.html").as_uri())
    assert asked == [address]
    card = page.locator(".card", has_text="could not be read")
    assert (card.locator("li").count(), card.locator("li:visible").count()) == (5, 2)
    assert_accessible(page)
    card.get_by_role("link", name="R11").click()
    page.locator(".losses a").click()
    assert "see notebook" in page.locator(".step:target").inner_text()
    assert_accessible(page)


def test_feedback_lists_what_was_lost_and_not_what_is_held(marked):
    def listed(roll):
        text = words(marked, f"feedback/{roll}.html")
        return text.partition("Where you lost marks")[2].partition("A slip costs")[0]

    assert listed("R20") == ""
    assert re.fullmatch(
        r" Q2\. [^−]*: the whole question −16 Q1\. Bolt value, Vdb −1 ", listed("R18")
    )
    copier = results(marked)[0]["R10"]["questions"][0]["steps"]
    lost = sum(step["out_of"] - step["automatic"] for step in copier)
    assert sum(map(float, re.findall(r"−([\d.]+)", listed("R10")))) == lost
