"""The worked example that opens the marking package is true."""

import re

from support import marked, write

from steelmark_grader import marking

PLATE = """
id = "plate"
title = "Plate"
statement = "Find the strength in yielding."
[given]
b = { unit = "mm", default = 100 }
t = { unit = "mm", default = 10 }
f_y = { unit = "MPa", default = 250 }
[[step]]
name = "A"
asks = "Area"
unit = "mm2"
formula = "b * t"
[[step]]
name = "T_dg"
asks = "Strength"
unit = "kN"
formula = "A * f_y / 1.1"
"""


def test_each_row_of_the_example_is_marked_as_it_says(tmp_path):
    path = write(tmp_path / "plate.toml", PLATE)
    rows = re.findall(r"(?m)^ *(\d+) +(\w+) +([\d.]+) +(\w+) +(\d)$", marking.__doc__)
    assert len(rows) == 5
    for area, area_status, strength, strength_status, marks in rows:
        steps = marked(path, {}, {"A": area, "T_dg": strength})
        assert (steps["A"]["status"], steps["T_dg"]["status"]) == (area_status, strength_status)
        assert steps["A"]["marks"] + steps["T_dg"]["marks"] == int(marks)
