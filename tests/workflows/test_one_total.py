"""After any sequence of commands, every output shows the total that a plain model works out."""

import csv
import os
import random
import re
from html import unescape

import openpyxl
import pytest
from correcting import TIE, codes, done, enrol, givens, issue, roster
from correcting import answer as hand_in
from outgoing import pdf_text
from support import results, write

from steelmark.workflows.delivery.sending import outbox

SEEDS = range(5 * int(os.environ.get("DEPTH", "1")))
GROUPS = {"A01": "G1", "A02": "G1", "A03": "G2", "A04": "G2", "A05": ""}
FACTORS = {"gamma_m1": 1.25, "gamma_m0": 1.1}
# T's marks in halves or quarters, by its weight and the question's marks. A and u weigh 1 each.
T_MARKS = {1: {5: 2, 7: 2.5, 10: 3.5}, 3: {5: 3, 7: 4, 10: 6}, 7: {5: 4, 7: 5.5, 10: 8}}
ACTIONS = ("submit", "override", "penalise", "regrade", "undo", "reissue", "move", "restore")


class Course:
    """The tie's A and u always earn their 1 mark. T earns its weight on the key's factor alone."""

    def __init__(self, folder, seed):
        self.folder, self.random, self.groups = folder, random.Random(seed), dict(GROUPS)
        issue(folder, self.groups)
        self.markings = [("gamma_m1", 3, 5)]  # the key's factor, T's weight, the question's marks
        self.factor_used, self.share_given = {}, {}  # by sheet code
        self.penalty, self.replaced = {}, {}
        for roll in ("A01", "A03", "A05"):
            self.submit(roll)

    def submit(self, roll):
        code = codes(self.folder)[roll]
        factor = self.random.choice([1.1, 1.25])
        if self.factor_used.get(code) != factor:
            self.share_given.pop(code, None)  # it lapses, and is taken out so that it stays lapsed
            self._clear_override(code)
        self.factor_used[code] = factor
        hand_in(self.folder, roll, factor, name=f"{code}.json", sheet=code)
        done("grade", self.folder)

    def _clear_override(self, code):
        if (path := self.folder / "overrides.csv").exists():
            rows = path.read_text(encoding="utf-8").splitlines(keepends=True)
            write(path, "".join(row for row in rows if code not in row))

    def override(self, roll):
        if (code := codes(self.folder)[roll]) not in self.factor_used:
            return self.submit(roll)
        _, weight, marks = self.markings[-1]
        given = self.random.choice([0, 0.25, 0.5, 1])
        self.share_given[code] = given / T_MARKS[weight][marks]
        done("override", self.folder, roll, "Q1", "T", "--marks", given, "--reason", code)

    def penalise(self, roll):
        self.penalty[roll] = percent = self.random.choice([0, 15, 33])
        done("override", self.folder, roll, f"--penalty={percent}%", "--alone", "--reason=Late")

    def regrade(self, _):
        new = tuple(map(self.random.choice, (list(FACTORS), (1, 3, 7), (5, 7, 10))))
        if new != self.markings[-1]:
            factor, weight, marks = new
            write(self.folder / "tie.toml", TIE.replace("gamma_m1", factor))
            question = f'problem = "tie.toml"\nmarks = {marks}\nweights = {{ T = {weight} }}'
            write(self.folder / "assignment.toml", f'title = "Test"\n[[question]]\n{question}')
            self.markings.append(new)
            self._previewed(done("regrade", self.folder, "--yes"))

    def undo(self, roll):
        if not self.markings[1:]:
            return self.regrade(roll)
        self.markings.pop()
        self._previewed(done("regrade", self.folder, "--undo", "--yes"))

    def _previewed(self, said):
        for roll, then in re.findall(r"Student (A\d\d) [\d.]+/\d+ ([\d.]+)/", said):
            assert float(then) == results(self.folder)[0][roll]["marks"]

    def reissue(self, roll):
        before = codes(self.folder)
        done("reissue", self.folder, roll)
        after = codes(self.folder)
        team = [one for one in before if before[one] == before[roll]]
        assert [one for one in before if before[one] != after[one]] == team
        self.replaced[after[roll]] = before[roll], team

    def restore(self, roll):
        before = codes(self.folder)
        old, team = self.replaced.get(before[roll], ("", []))
        if team != [one for one in before if before[one] == before[roll]]:
            return self.reissue(roll)
        done("reissue", self.folder, roll, "--undo")
        assert codes(self.folder) == before | dict.fromkeys(team, old)

    def move(self, _):
        """A02 changes sides, so that neither group is ever empty."""
        before, numbers = codes(self.folder), givens(self.folder)
        self.groups["A02"], mate = ("G2", "A03") if self.groups["A02"] == "G1" else ("G1", "A01")
        self.random.choice([roster, enrol])(self.folder, self.groups)
        done("reissue", self.folder, "A02")
        assert codes(self.folder) == before | {"A02": before[mate]}
        assert givens(self.folder) == numbers | {"A02": numbers[mate]}

    def expected(self):
        factor, weight, marks = self.markings[-1]
        totals = {}
        for roll, code in codes(self.folder).items():
            if code in self.factor_used:
                share = self.share_given.get(code, self.factor_used[code] == FACTORS[factor])
                earned = marks - (1 - share) * T_MARKS[weight][marks]
                totals[roll] = earned * (1 - self.penalty.get(roll, 0) / 100)
        return totals


def text(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_one_total(course):
    out = course.folder / "results"
    totals = {r: one["marks"] for r, one in results(course.folder)[0].items() if one["submitted"]}
    assert totals == pytest.approx(course.expected(), abs=0.0101)  # rounded twice
    listed = table(out / "gradebook.csv")
    assert {row["roll"]: float(row["marks"]) for row in listed if row["marks"]} == totals
    head, *rows = openpyxl.load_workbook(out / "gradebook.xlsx")["All"].values
    assert {r[0]: marks for r in rows if (marks := r[head.index("marks")]) is not None} == totals
    report = list(map(text, (out / "report.html").read_text(encoding="utf-8").split("<tr")))
    for roll, marks in totals.items():
        page = text((out / "feedback" / f"{roll}.html").read_text(encoding="utf-8"))
        assert f" {marks:g} out of {course.markings[-1][2]}" in page
        assert any(f"Student {roll}" in row and f"{marks:g}" in row.split() for row in report)
    return totals


def assert_exports_show(course, totals):
    folder, most = course.folder, course.markings[-1][2]
    moodle = "".join(f"Participant {r[1:]},Student {r},{r}@example.edu,,{most},-\n" for r in GROUPS)
    head = "Identifier,Full name,Email address,Grade,Maximum Grade,Last modified (grade)\n"
    done("marks", folder, "--to", "moodle", write(folder / "moodle.csv", head + moodle))
    rows = table(folder / "results" / "moodle-grades.csv")
    assert {row["Full name"][-3:]: float(row["Grade"]) for row in rows if row["Grade"]} == totals
    canvas = "".join(f"Student {r},{r[1:]},{r},,,\n" for r in GROUPS)
    head = f"Student,ID,SIS User ID,SIS Login ID,Section,Test (1)\nPoints Possible,,,,,{most}\n"
    done("marks", folder, "--to", "canvas", write(folder / "canvas.csv", head + canvas))
    rows = table(folder / "results" / "canvas-grades.csv")[1:]
    assert {row["SIS User ID"]: float(row["Test (1)"]) for row in rows if row["Test (1)"]} == totals
    with outbox(folder, "feedback") as box:
        assert [letter.student.roll for letter in box.messages] == list(totals)
    done("marks", folder, "--to", "pdf")
    for roll, marks in totals.items():
        pdf = (folder / "results" / "feedback" / f"{roll}.pdf").read_bytes()
        assert f" {marks:g} out of {most}" in pdf_text(pdf)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_output_shows_one_total_after_any_sequence(tmp_path, seed):
    course = Course(tmp_path, seed)
    actions = [*ACTIONS, "submit", "override"] * 2
    course.random.shuffle(actions)
    for number, action in enumerate(actions, 1):
        roll = course.random.choice(list(GROUPS))
        print(action, roll)  # shown if it fails
        getattr(course, action)(roll)
        totals = assert_one_total(course)
        if totals and number % 10 == 0:
            assert_exports_show(course, totals)
