"""What-if questions: their answers, and that a student is told all that they need."""

import os
from functools import cache
from itertools import islice
from pathlib import Path

import by_hand
import pytest
from support import LAP, SLAB, given_of, key_of, near, variants

import steelmark
from steelmark.workflows.problems.calculate import solve_variant
from steelmark_generator.problem.load import bank
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.viva.change import GivenChange
from steelmark_grader.viva.what_if import _what_if, best_what_ifs, what_ifs

DEPTH = int(os.environ.get("DEPTH", "1"))


def key_for(problem, given=None, seed=0):
    return solve_variant(Path(problem), given or {}, seed)[0]


@cache
def asked(problem):
    return [
        one
        for seed in range(DEPTH)
        for key in [key_for(problem, seed=seed)]
        for written in (False, True)
        for one in islice(what_ifs(key, random_stream(seed, written), written), 4 * DEPTH)
    ]


def same(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-9)


def settings(what_if):
    """The changed givens and the kept choices, as `solve` takes them."""
    values = what_if.change.givens | what_if.kept
    return {name: what_if.step.problem.json_value(name, value) for name, value in values.items()}


@pytest.mark.parametrize("problem", bank())
def test_every_answer_is_what_solve_gives_on_sensible_givens(problem):
    assert len(asked(problem)) >= 4
    for one in asked(problem):
        plain, name = one.step.problem.json_value, one.step.name
        solved = steelmark.solve(problem, settings(one))
        assert key_of(solved)[name] == same(plain(name, one.new)), one.asks
        assert not [w for w in solved["warnings"] if "does not meet" in w]
        if one.kept:
            givens = {n: v for n, v in settings(one).items() if n not in one.kept}
            solved = steelmark.solve(problem, givens)
        # A step that the question does not ask may land on a knife edge.
        elsewhere = tuple(f"{n} lies on a knife edge" for n in key_of(solved) if n != name)
        assert [w for w in solved["warnings"] if not w.startswith(elsewhere)] == [], one.asks
        assert (one.new == one.old) == bool(one.why_unchanged)
        assert one.result in one.answer
        assert "{{" not in one.asks + one.answer + "".join(one.data)


@pytest.mark.parametrize("problem", bank())
def test_answers_agree_with_the_independent_solutions(problem):
    for one in asked(problem):
        name, plain = one.step.name, one.step.problem.json_value
        givens = {n: v for n, v in settings(one).items() if n not in one.kept}
        kept = {n: lambda _, n=n, one=one: settings(one)[n] for n in one.kept}
        answers = by_hand.attempt(problem, givens, slips=kept)
        wanted = plain(name, one.new)
        if one.step.kind == "choice":  # a second designer may round up by a smaller step
            assert plain(name, one.old) < answers[name] <= wanted
        else:
            assert answers[name] == near({name: wanted}, 1e-3)[name]


def lap(given, value, step, **changes):
    key = key_for("bolted-lap-joint", LAP | changes)
    return _what_if(GivenChange(key, given, value), key.problem.steps[step], written=False)


def test_another_limit_takes_over():
    # Bearing is 2.5 k_b 16 x 8 x 410 / 1.25: k_b = 40/54 - 0.25 gives 51.51 kN, and 30/54 gives
    # 58.31 kN, which is more than the 57.95 kN of shear.
    one = lap("p", 50.0, "V_db", p=40, t_1=8)
    assert one.asks == "Pitch, p, goes from 40 mm to 50 mm. What happens to the bolt value, V_db?"
    assert one.answer.startswith("It rises from 51.51 kN to 57.95 kN.")
    assert one.newly_governing == (
        "For k_b, e/(3 × d_0) now governs in place of p/(3 × d_0) − 0.25.",
        "For V_db, V_dsb now governs in place of V_dpb.",
    )


def test_an_answer_that_stays_is_asked_only_where_that_is_the_point():
    assert lap("e", 35.0, "V_db").answer.startswith("It stays at 57.95 kN: V_dsb still governs.")
    assert lap("e", 35.0, "V_dsb") is None
    assert lap("e", 35.0, "n") is None
    assert lap("P", 200e3, "V_db") is None


def test_a_change_that_breaks_a_rule_is_never_offered():
    key = key_for("bolted-lap-joint", LAP)
    assert not GivenChange(key, "d", 24.0).is_sensible  # the pitch would be under 2.5 d
    assert GivenChange(key, "p", 60.0).is_sensible


def test_the_students_own_design_is_kept_and_stays_safe():
    key = key_for("slab-base", SLAB | {"L": 450, "B": 400, "t": 30})
    pressures = [one for one in what_ifs(key, random_stream(1)) if one.step.name == "w"]
    assert pressures
    for one in pressures:
        assert "Keep L = 450 mm" in one.asks
        assert one.new == pytest.approx(settings(one)["P"] * 1000 / (450 * 400))
        assert one.new <= 0.45 * settings(one)["f_ck"]


def test_written_ones_are_numbers_that_move_and_the_stream_fixes_them():
    key = key_for("supported-beam")
    found = list(what_ifs(key, random_stream(3), written=True))
    assert all(abs(one.new / one.old - 1) > 0.035 for one in found)
    assert [one.asks for one in found] == [
        one.asks for one in what_ifs(key, random_stream(3), True)
    ]


def test_the_best_differ_from_each_other_and_from_those_to_avoid():
    key = key_for("bolted-lap-joint", given_of(variants("bolted-lap-joint", 1)[0]))
    first = best_what_ifs(key, random_stream(1), 2)
    second = best_what_ifs(key, random_stream(1), 2, penalty=[one.id for one in first].count)
    assert len({one.change.given for one in first}) == 2
    assert len({one.id for one in first + second}) == 4
