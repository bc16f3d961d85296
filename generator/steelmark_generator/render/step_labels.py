"""What printed matter calls each step and given, in place of its name in the problem file."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import superscript
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.text import GREEK, Span, spans, symbol
from steelmark_generator.render.working import symbol_of

_GREEK_NAMES = str.maketrans({letter: name for name, letter in GREEK.items()})
_SPELT_OUT = str.maketrans({letter: f" {name} " for name, letter in GREEK.items()} | {"Σ": "sum "})


@lru_cache(maxsize=256)
def step_labels(problem: Problem) -> Mapping[str, Span]:
    """Each asked step's symbol or, if anything else in the problem has that symbol, its name."""
    shown = {step.name: symbol_of(problem, step.name) for step in problem.asked}
    taken = [typed_label(span) for span in (*shown.values(), *map(symbol, problem.givens))]
    return {
        name: span if taken.count(typed_label(span)) == 1 else symbol(name)
        for name, span in shown.items()
    }


def typed_label(label: Span) -> str:
    """A label as it is typed on a phone, such as `Vdsb`, `lambda top` or `sum r2`."""
    text = unicodedata.normalize("NFKC", label.text + label.sub.replace(",", " "))
    return " ".join(text.translate(_SPELT_OUT).split())


@lru_cache(maxsize=4096)
def name_in_prose(problem: Problem, name: str) -> str:
    """A step or given for use in a sentence: plain words, or a symbol that `spans` typesets."""
    label = step_labels(problem).get(name) or symbol_of(problem, name)
    parts = [label.text, *filter(None, re.split("[, ]", label.sub))]
    written = "_".join(parts).translate(_GREEK_NAMES)
    if spans(written) == (symbol(written),) and symbol(written).is_symbol:
        return written
    return f"{label.text} ({label.sub})" if label.sub else label.text


def plain_symbol(step: Step) -> str:
    """What a sentence calls a step, such as `f_cd_y` for `y.f_cd`."""
    return name_in_prose(step.problem, step.name)


def column_in_prose(column: str) -> str:
    """A table's column for use in a sentence."""
    return column if symbol(column).is_symbol else symbol(column).text


def given_in_prose(problem: Problem, name: str, value: str) -> str:
    """A given or constant with its value: `t = 8 mm`, or `greatest slenderness: 400`."""
    given = problem.spec.given.get(name)
    if symbol(name).is_symbol or name.isupper() or not (given and given.about):
        return f"{name_in_prose(problem, name)} = {value}"
    return f"{lower_first(given.about)}: {value}"


def lower_first(text: str) -> str:
    """Returns text for the middle of a sentence. `I-section`, `KL` and `Euler` stay as they are."""
    is_plain = re.match(r"(?!Euler|Rankine|Unwin)[A-Z][a-z]|A ", text)
    return text[0].lower() + text[1:] if is_plain else text


def formula_in_prose(typed: str) -> str:
    """A formula as it is printed: `w*L^2/8` becomes `w·L²/8`."""
    text = re.sub(r"\^(\d+)(?![\d.])", lambda power: superscript(power[1]), typed)
    text = re.sub(r"\*(?=\d)", " × ", text).replace("*", "·").replace("sqrt(", "√(")
    return re.sub(r"\bpi\b", "π", text).replace("-", "−")


def answer_in_prose(step: Step, value: Value) -> str:
    """A step's value with its unit, or its formula, as it is printed."""
    written = step.write(value)
    return formula_in_prose(written) if step.kind == "formula" else written
