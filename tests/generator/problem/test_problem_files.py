"""The problem format: what it can say, and how it refuses what is broken."""

import re

import pytest
from support import LAP, LAP_ANSWERS, key_of, run, write

import steelmark
from steelmark_generator.core.tables import Table, TableSpec
from steelmark_generator.core.units import unit
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.mathml import MathPrinter, number_piece
from steelmark_generator.formula.parse import parse

SOUND = """
id = "bar"
title = "A bar"
statement = "A bar of area {{ A }} carries {{ P }}."
require = ["P > 0 * kN"]

[given]
A = { unit = "mm2", from = 100, to = 900, by = 10 }
P = { unit = "kN", pick = [10, 20, 30] }

[[step]]
name = "stress"
asks = "Stress"
unit = "N/mm2"
formula = "P / A"

[[step]]
name = "lambda"
asks = "Use of the steel"
formula = "stress / f_y"
"""
LAST = 'formula = "stress / f_y"'


def changed(tmp_path, old="", new=""):
    assert old in SOUND
    return write(tmp_path / "bar.toml", SOUND.replace(old, new, 1))


def test_a_lecturers_own_file_is_checked_and_solved(tmp_path):
    path = changed(tmp_path)
    assert run("check", tmp_path).exit_code == 0
    assert key_of(steelmark.solve(path, {"A": 200, "P": 10})) == {"stress": 50, "lambda": 0.2}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("P / A", "P / Area", ["step stress", "'Area'"]),
        ("P / A", "lambda * f_y", ["cycle", "stress", "lambda"]),
        ("P / A", "P * A", ["step stress", "N*mm2", "N/mm2"]),
        ("P / A", "P / (A + 2)", ["step stress", "dimensions"]),
        ("P / A", "P / A * 9**9**9", ["step stress", "too large"]),
        ("P / A", "P / A * (P / kN)**9**9", ["step stress", "too large"]),
        ("P / A", "P / A * exp(1)", ["step stress", "'exp'"]),
        ("P / A", "__import__('os').system('x')", ["step stress", "may not"]),
        ("P / A", "P.__class__", ["step stress", "may not"]),
        ("P / A", "[P for P in A]", ["step stress", "cannot read"]),
        ("P / A", "P / (A", ["step stress", "brackets"]),
        ("P / A", "(" * 250 + "P" + ")" * 250, ["step stress"]),
        ("P / A", "-" * 500 + "P / A", ["step stress", "nested"]),
        ("P / A", "P / (A - A)", ["step stress", "divides by zero"]),
        ("P / A", "lookup('nowhere', P, 'x')", ["step stress", "no table"]),
        ("P / A", "P / A if P else 0", ["step stress", "comparison"]),
        ("from = 100", "from = 1000", ["given A", "empty"]),
        ("by = 10", "by = 0", ["given: A", "greater than 0"]),
        ("by = 10", "by = 1e-9", ["A", "too fine"]),
        ("P > 0 * kN", "P > 99 * kN", ["no variant", "P > 99 * kN"]),
        ('"N/mm2"', '"psi"', ["step stress", "'psi'"]),
        ('asks = "Stress"', 'ask = "Stress"', ["step stress", "'ask'"]),
        ('name = "lambda"', 'name = "stress"', ["step stress", "twice"]),
        ('name = "lambda"', 'name = "kN"', ["step kN", "Rename"]),
        ("{{ P }}", "{{ 9**9**9 }}", ["statement", "nothing else"]),
        ("{{ P }}", "{{ stress }}", ["statement", "away"]),
        ('title = "A bar"', 'title = "A bar', ["TOML", "line 3"]),
        ('id = "bar"', 'id = "bar"\nformat = 2', ["format 2", "Upgrade"]),
        ('id = "bar"', 'id = "bar"\nfigure = "../page"', ["no figure"]),
        ('id = "bar"', 'id = "bar"\nfigure = "lap-joint"', ["figure", "geometry"]),
        (LAST, f"{LAST}\ntolerance = 0.02", ["step lambda", '"2%"']),
        (LAST, f'{LAST}\n[[step]]\nuse = "is800/bolt-hol"', ["is800/bolt-hole"]),
        (
            LAST,
            f'{LAST}\n[[step]]\nuse = "is800/bolt-hole"',
            ["step is800/bolt-hole", "needs d (Nominal diameter"],
        ),
        (
            LAST,
            f'{LAST}\nroutes = [{{ id = "r", says = "x", formula = "P / (A * f_u)" }}]',
            ["step lambda", "route r gives"],
        ),
        (
            LAST,
            f'{LAST}\nmistakes = [{{ id = "m", says = "x", formula = "2 * P / (f_y * (A + A))" }}]',
            ["step lambda", "mistake m equals the right formula"],
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_broken_file_gets_a_plain_error(tmp_path, old, new, words):
    result = run("check", changed(tmp_path, old, new))
    assert result.exit_code == 1 and len(result.stderr.splitlines()) == 1
    for word in ["bar.toml", *words]:
        assert word in result.stderr


def test_several_are_checked_at_once_and_one_fault_stops_no_other():
    names = [
        "truss-forces",
        "nowhere.toml",
        "slab-base",
        "ring-weld",
        "butt-weld",
        "bolted-lap-joint",
    ]
    result = run("check", *names)
    assert (result.exit_code, result.stdout.count("ok  ")) == (1, 5) and "nowhere" in result.stderr
    assert re.search(r"ok  truss-forces\n(    .*\n)*    routes proved equal: 14", result.stdout)


def test_a_route_that_agrees_only_on_the_ranges_drawn_is_not_called_proved(tmp_path):
    route = 'routes = [{ id = "r", says = "x", formula = "min(stress / f_y, 99)" }]'
    result = run("check", changed(tmp_path, LAST, f"{LAST}\n{route}"))
    assert result.exit_code == 0 and "could not prove" in result.stderr


def test_a_block_takes_formulas_for_its_needs_and_a_prefix(tmp_path):
    path = write(
        tmp_path / "two.toml",
        """
        id = "two"
        title = "Two joints"
        statement = "Bolts of {{ d }}."
        [given]
        d = { unit = "mm", pick = [16] }
        grade = { table = "bolt-grades", pick = ["8.8"] }
        t_1 = { unit = "mm", pick = [10] }
        t_2 = { unit = "mm", pick = [12] }
        e = { unit = "mm", pick = [30] }
        p = { unit = "mm", pick = [50] }
        [[step]]
        use = "is800/bolt-value"
        with = { t = "min(t_1, t_2)", n_n = 1 }
        [[step]]
        use = "is800/bolt-value"
        prefix = "double"
        with = { t = "t_2", n_n = 2 }
        ask = ["V_dsb"]
        """,
    )
    expected = {name: value for name, value in LAP_ANSWERS.items() if name != "n"}
    assert key_of(steelmark.solve(path)) == pytest.approx(expected | {"double.V_dsb": 115.9}, 1e-3)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("ceil(88.2 / 29.4)", 3),
        ("floor(0.3 / 0.1)", 3),
        ("0.1 + 0.2 <= 0.3", True),
        ("0.1 + 0.2 > 0.3", False),
        ("sqrt(0.3 - (0.1 + 0.2))", 0),
        ("-2^2", -4),
        ("1 < 2 < 2", False),
        ("round_up(23.2 * mm, 2 * mm)", 24),
        ("6.04 * sqrt(16 * mm / mm) * cm", 241.6),
        ("sin(30 * deg)", 0.5),
        ("interpolate('k', 12.5 * m, 'k_2')", 1.025),
        ("lookup('k', 20 * m, 'k_2')", 1.07),
    ],
)
def test_formulas(text, value):
    rows = [["10", "1.00"], ["15", "1.05"], ["20", "1.07"]]
    table = Table(TableSpec(title="k", headings=["height [m]", "k_2 []"], rows=rows))
    assert Formula(parse(text), {"k": table})({}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("b - (t - M) + M^2", "3−(10−(−5))+(−5)2"),
        ("-M * t", "−(−5)×10"),
        ("(b + t) * M", "(3+10)×(−5)"),
        ("min(t, b, 1)", "min(10,3,1)"),
    ],
)
def test_working_keeps_the_authors_order_and_brackets(text, shown):
    values = {"b": 3.0, "t": 10.0, "M": -5.0}
    printer = MathPrinter(
        lambda leaf: number_piece(values[leaf.name], unit(""), True), numbers=True
    )
    assert re.sub("<.*?>", "", "".join(printer.chunks(parse(text)))) == shown


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("ismb300", "ISMB 300"),
        ("ISHB 300", "ISHB 300"),
        ("ISHB 300 @ 577 N/m", "ISHB 300"),
        ("ISHB 300 @ 618 N/m", "ISHB 300 @ 63.0 kg/m"),
        ("ishb 300@63 kg/m", "ISHB 300 @ 63.0 kg/m"),
    ],
)
def test_section_names(typed, name):
    assert steelmark.solve("column", {"section": typed})["given"]["section"]["value"] == name


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"dd": 16}, "Did you mean 'd'"),
        ({"d": "16 kN"}, "a length"),
        ({"d": "nan"}, "not a number"),
        ({"grade": "6.5"}, "not in the table"),
        (LAP | {"d": 0}, "step n"),
    ],
)
def test_bad_givens(given, words):
    with pytest.raises(steelmark.SteelmarkError, match=words):
        steelmark.solve("bolted-lap-joint", given)
