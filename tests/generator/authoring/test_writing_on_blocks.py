"""A lecturer's new problem on the bank's blocks either works, or is told what it lacks."""

import pytest
from support import run, write

BEAM = """format = 1
id = "own"
title = "Own"
statement = "An {{ section }} spans {{ L }} under a service load of {{ w }}."
%s
[given]
section = { table = "i-sections" }
L = { unit = "m", from = 3, to = 8, by = 0.1 }
w = { unit = "kN/m", from = 5, to = 50, by = 1 }
[[step]]
use = "is800/uniform-load"
[[step]]
%s
"""
PLASTIC = 'use = "is800/beam-bending"\nwith = { beta_b = 1 }'


def checked(tmp_path, step, top=""):
    return run("check", write(tmp_path / "own.toml", BEAM % (top, step)))


@pytest.mark.parametrize(
    "step",
    [
        PLASTIC,
        # Its mistake adds an end distance, which this problem does not have.
        'use = "is800/connection-length"\nwith = { n = 3, p = "L / 50" }',
    ],
)
def test_a_blocks_mistake_that_cannot_occur_is_dropped(tmp_path, step):
    result = checked(tmp_path, step)
    assert result.exit_code == 0 and "Warning" not in result.output


def test_the_authors_own_mistake_must_still_differ(tmp_path):
    own = '\nchange.M_d.mistakes = [{ id = "same", formula = "M_d", says = "Wrong." }]'
    assert "mistake same equals the right formula" in checked(tmp_path, PLASTIC + own).output


@pytest.mark.parametrize(
    ("step", "top", "words"),
    [
        (PLASTIC, 'figure = "beam"', "lacks a value for b_f, h, held, t_f, t_w"),
        (
            'use = "is800/beam-bending"',
            "",
            "beta_b (Factor for the class of the section, which the block is800/section-class",
        ),
        ('use = "is800/uniform-load"', "", "Give the block a prefix"),
    ],
)
def test_what_is_lacking_is_named(tmp_path, step, top, words):
    result = checked(tmp_path, step, top)
    assert result.exit_code == 1 and words in " ".join(result.output.split())
