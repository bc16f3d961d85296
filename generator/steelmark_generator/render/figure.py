"""Draws a problem's figure. It sees the givens and the declared geometry, so never an answer."""

from functools import cache

from jinja2 import Environment, UndefinedError
from markupsafe import Markup, escape

from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.core.rounding import write
from steelmark_generator.core.tables import Row
from steelmark_generator.core.units import unit
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.figure_needs import figure_names, figure_needs
from steelmark_generator.render.html import environment


@cache
def _figure_environment() -> Environment:
    """Jinja2 without autoescape, which doubles a figure's time. Texts are escaped beforehand."""
    return environment().overlay(autoescape=False, cache_size=-1)


def _escaped(value: object) -> object:
    value = value.name if isinstance(value, Row) else value
    return str(escape(value)) if isinstance(value, str) else value


def figure(key: Values) -> Markup:
    """The variant's figure as SVG; empty if the problem has none."""
    problem, name = key.problem, key.problem.spec.figure
    if not name or problem.spec.lecturer.picture:
        return Markup(problem.spec.lecturer.picture)
    if name not in figure_names():
        own = "Name a picture of your own in the [[question]] that sets this problem."
        cure = own if "." in name else suggest(name, figure_names())
        raise SteelmarkError(f"figure: there is no figure '{name}'. {cure}")
    values = key.givens
    labels = {given: key.write(given) for given in values}
    for label, formula in problem.spec.geometry.items():
        values[label] = value = problem.formula(formula)(key)
        labels[label] = write(value, unit(""), exact=True) if isinstance(value, float) else ""
    v, text = (
        {label: _escaped(item) for label, item in found.items()} for found in (values, labels)
    )
    try:
        drawing = _figure_environment().get_template(f"figures/{name}.svg")
        replaced = problem.spec.lecturer.replaced
        return Markup(drawing.render(v=v, text=text, set_by_lecturer=replaced))
    except (UndefinedError, ArithmeticError, TypeError, ValueError) as error:
        if lacking := [need for need in figure_needs(name) if need not in values]:
            raise SteelmarkError(
                f"figure: '{name}' lacks a value for {', '.join(lacking)}. Add each as a given, or "
                f'as in geometry = {{ {lacking[0]} = "…" }}, or remove the figure.'
            ) from None
        raise SteelmarkError(
            f"figure: '{name}' cannot be drawn from these givens ({error}). "
            "Supply what it needs as a given or under 'geometry', or remove the figure."
        ) from None
