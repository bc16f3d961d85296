"""The formula language: one tree that is evaluated, checked, printed and proved.

`parse` turns text such as `A * f_y / 1.1` into a `tree`. `evaluate` works out its value, in N, mm
and radians. `dimensions` checks its units, and `mathml` prints it. Only `algebra` uses sympy, to
compare formulas: sympy would reorder the terms of printed working, and cancel a student's zero.
"""
