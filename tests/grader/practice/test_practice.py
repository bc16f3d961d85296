"""Practice without a terminal. Answers come from tests/support/by_hand. DEPTH=n tries more."""

import json
import os
from random import Random

import by_hand
import pytest
from practice_variants import drawn
from support import LAP, LAP_ANSWERS, write

from steelmark.workflows.practice.history_file import PracticeHistoryFile
from steelmark.workflows.practice.scope import scope_of
from steelmark.workflows.problems import calculate
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.solve import as_json
from steelmark_generator.render.plain_text import line_text
from steelmark_grader.practice import rounds
from steelmark_grader.practice.attempt import Attempt
from steelmark_grader.practice.history import PracticeHistory

SEEDS = range(int(os.environ.get("DEPTH", "1")))
every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in bank()]
)


def given_of(key):
    return {name: one["value"] for name, one in as_json(key)["given"].items()}


def text_of(lines):
    return "\n".join(row for line in lines for row in line_text(line, 200))


def replay(key, moves, only=()):
    """The state after these moves, and the replies to the last. Any after the end are ignored."""
    attempt, replies = Attempt.start(key, only)
    for move in moves:
        if attempt.step:
            attempt, replies = attempt.respond(move)
    return attempt, replies


def said(turn):
    return "\n".join(f"{reply.says}\n{text_of(reply.lines)}".strip() for reply in turn[1])


@pytest.fixture(scope="module")
def lap():
    return calculate.solve_variant("bolted-lap-joint", LAP, 0)[0]


@every_problem
def test_a_student_who_rounds_to_three_figures_is_right_at_every_step(problem):
    for key in (drawn(problem, seed) for seed in SEEDS):
        answers = by_hand.attempt(problem, given_of(key), by_hand.three_figures, lambda: False)
        attempt, _ = replay(key, [])
        while step := attempt.step:
            _, (second_hint,) = attempt.hint()[0].hint()
            assert text_of(second_hint.lines), step.name
            attempt, replies = attempt.respond(str(answers[step.name]))
            assert attempt.step is not step, (step.name, replies)
            assert all(reply.tone != "wrong" for reply in replies), (step.name, replies)
        assert set(attempt.outcomes.values()) == {"right"}
        assert [step.name for step, _ in attempt.solution()] == list(attempt.to_ask)


@every_problem
def test_a_student_who_flounders_on_two_steps_reaches_the_solution(problem):
    for seed in SEEDS:
        key, random = drawn(problem, seed), Random(f"{problem}{seed}")
        steps = [step for step in key.problem.asked if step.kind != "manual"]
        only = [step.name for step in random.sample(steps if seed else steps[:6], 2)]
        attempt, _ = replay(key, [], only)
        for _ in range(8 + 40 * seed):
            if step := attempt.step:
                listed = step.options.listed if step.options else []
                options = [key.problem.write(step.name, one) for one in listed[:4]]
                moves = ["hint", "skip", "back", "show", "0", "x", "7", "1e9", *options]
                attempt, _ = attempt.respond(random.choice(moves))
        for _ in range(3 * len(steps)):
            attempt = attempt.show()[0] if attempt.step else attempt
        assert not attempt.step and attempt.outcomes.keys() >= set(only)
        assert len(attempt.solution()) == len(steps)


@every_problem
def test_the_planted_slip_is_the_first_figure_that_differs_from_a_second_solution(problem):
    for seed in SEEDS:
        puzzle = rounds.mistake_puzzle([load(problem)], seed)
        shown = {one["name"]: one["value"] for one in as_json(puzzle.work)["steps"]}
        choices = {
            step.name: lambda _, value=shown[step.name]: value
            for step, _ in puzzle.solution[: puzzle.number]
            if step.kind == "choice"
        }
        right = by_hand.attempt(problem, given_of(puzzle.work), slips=choices)
        differing = [
            step.name
            for step, _ in puzzle.solution
            if step.kind in ("quantity", "count")
            and shown[step.name] != pytest.approx(right[step.name], rel=1e-3)
        ]
        assert differing[0] == puzzle.step.name
        assert (
            puzzle.step_named(str(puzzle.number))
            is puzzle.step_named(puzzle.step.name)
            is puzzle.step
        )


def test_hints_go_from_clause_to_formula_to_numbers_and_stop_short_of_the_answer(lap):
    hints = [said(replay(lap, ["18", "156.83", *["hint"] * count])) for count in range(1, 5)]
    assert "clause 10.3.3" in hints[0] and "f_ub" not in hints[0]
    assert "V_dsb = (f_ub n_n A_nb)/(√3 γ_mb)" in hints[1]
    assert "V_dsb = (800 × 1 × 156.83)/(√3 × 1.25)" in hints[2]
    assert "no more hints" in hints[3] and "57.9" not in "".join(hints)


def test_a_wrong_answer_is_explained_and_the_key_is_kept_back_until_the_third(lap):
    assert "shank area" in said(replay(lap, ["18", "201"]))
    assert said(replay(lap, ["18", "201", "100"])) == "That is not it."
    assert "could not be read" in said(replay(lap, ["18", "201", "100", "what"]))
    turn = replay(lap, ["18", "201", "100", "what", "90"])
    assert "The answer is 156.83 mm²" in said(turn) and turn[0].step.name == "V_dsb"


def test_outcomes_tell_right_from_helped_from_missed(lap):
    moves = ["1.8 cm", "hint", "156.8", "50", "57950 N", "show", "skip", "57.95", "6", "surplus"]
    outcomes = ["right", "helped", "missed", "missed", "missed", "right", "right"]
    assert replay(lap, moves)[0].outcomes == dict(zip(LAP_ANSWERS, outcomes, strict=True))


def test_steps_that_a_table_replaces_may_be_skipped():
    key = calculate.solve_variant("column", {"section": "ISMB 350", "KL_z": 3, "KL_y": 2.84}, 0)[0]
    # Table 9(b) gives 118 N/mm² at a slenderness of 100.
    attempt, _ = replay(key, ["y", "100", "b", "skip", "skip", "skip", "118", "787"])
    assert not attempt.step and set(attempt.outcomes.values()) == {"right"}


def test_a_trial_section_is_worked_through_and_then_sent_back():
    key, start = drawn("tie-design", 1), ["201", "884.4", "22"]
    assert "not one of the options" in said(replay(key, [*start, "ISA 50x50x6"]))
    trial = [*start, "ISA 60x60x6", "155.45"]  # 684 × 250/1.1
    assert said(replay(key, trial)) == "Correct."
    assert replay(key, [*trial, "back"])[0].step.name == "section"
    turn = replay(key, [*trial, *["show"] * 10])
    assert "must not yield: 155.45 kN against 201 kN" in said(turn)
    assert turn[0].step.name == "section" and "section" not in turn[0].outcomes


def test_the_solution_follows_the_students_own_sound_design():
    moves = ["201", "884.4", "22", "ISA 90x90x8", *["show"] * 11]
    attempt, _ = replay(drawn("tie-design", 1), moves)
    solution = {step.name: text_of(lines) for step, lines in attempt.solution()}
    assert attempt.outcomes["section"] == "right" and "(1379 × 250)/1.1" in solution["T_dg"]


def test_a_formula_step_takes_any_equivalent_form_and_hides_the_key():
    key = drawn("plastic-single-span", 2)  # a simple span under a spread load
    assert "8" not in said(replay(key, ["M_p/L"], ["W_formula"]))
    assert said(replay(key, ["4 Mp / (L/2)"], ["W_formula"])) == "Correct."


def test_a_miss_comes_back_until_it_is_right_twice():
    problems, step = scope_of("conn").problems, "hsfg-joint/F_0"
    history = PracticeHistory().with_latest(load("hsfg-joint")).after({step: "missed"})
    for _ in range(2):
        assert history.in_practice_order(problems, Random(0))[0].id == "hsfg-joint"
        assert history.in_practice_order(problems, Random(0), revising=False)[-1].id == "hsfg-joint"
        history = history.after({step: "helped"}).after({step: "right"})
    assert (
        history.weak == {} and history.in_practice_order(problems, Random(0))[-1].id == "hsfg-joint"
    )


def test_a_quiz_mixes_words_and_figures_and_opens_with_what_was_missed():
    history = PracticeHistory().after({"site-weld-factor": "missed"})
    ids = [one.id for one in rounds.quiz(scope_of("Welds"), 0, history, 4)]
    assert ids[0] == "site-weld-factor" and ["/" in one for one in ids] == [False, True] * 2


class TestTheFile:
    @pytest.fixture(autouse=True)
    def folder(self, tmp_path, monkeypatch):
        monkeypatch.setenv("STEELMARK_DATA", str(tmp_path / "data"))
        self.file, self.warnings = tmp_path / "data" / "practice.json", []

    def open(self, *missed):
        notebook = PracticeHistoryFile(self.warnings.append)
        notebook.update(lambda history: history.after(dict.fromkeys(missed, "missed")))
        return notebook

    def test_two_terminals_lose_nothing(self):
        first = self.open("a")
        self.open("b")
        first.update(lambda history: history.after({"a": "right"}))
        stored = json.loads(self.file.read_bytes())
        assert (stored["format"], stored["weak"], self.warnings) == (1, {"a": 1, "b": 2}, [])

    @pytest.mark.parametrize(
        "damage",
        [b"", b'{"weak": {"a', b"\0" * 50, b"[]", b'{"weak": {"a": -1}}', b"[" * 10**5],
        ids=range(6),
    )
    def test_damage_is_set_aside_and_the_spare_takes_over(self, damage):
        self.open("a")
        self.file.write_bytes(damage)
        assert self.open("b").history.weak == {"a": 2, "b": 2}
        assert self.file.with_name("practice-damaged-1.json").read_bytes() == damage
        assert len(self.warnings) == 1 and str(self.file) in self.warnings[0]

    def test_with_no_spare_it_starts_again(self):
        write(self.file, "oops")
        assert self.open("b").history.weak == {"b": 2} and "new one" in self.warnings[0]

    def test_a_newer_format_is_left_alone(self):
        write(self.file, '{"format": 2}')
        assert self.open("a").history.weak == {"a": 2} and "upgrade" in self.warnings[0]
        assert self.file.read_bytes() == b'{"format": 2}'

    def test_practice_goes_on_where_nothing_can_be_written(self):
        write(self.file.parent, "a file where the folder should be")
        assert self.open("a").history.weak == {"a": 2}
        assert len(self.warnings) == 1 and "not be remembered" in self.warnings[0]
