"""Reads a formula as a student types it: `bd²/4`, `16 Mp/L^2`, `w = 11.66*M_p/L2`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from steelmark_generator.formula.plain_algebra import require_small
from steelmark_generator.formula.tree import Constant, Name, Node, Number, Op, names_in
from steelmark_generator.problem.text import symbol
from steelmark_grader.answers.digits import UnreadableAnswer

_SIGNS = {
    **{sign: sign for sign in "+-*/^"},
    **dict.fromkeys(["x", "·", "⋅", "."], "*"),
    **dict.fromkeys("([{", "("),
    **dict.fromkeys(")]}", ")"),
    **dict.fromkeys(["sqrt", "root", "√"], "sqrt"),
    "**": "^",
}
_NUMBER = re.compile(r"\d+(\.\d+)?|(?<![\w)])\.\d+", re.ASCII)
_MAX_BRACKETS = 12

_Token = Node | str


def read_formula(text: str, symbols: Sequence[str]) -> tuple[Node, ...]:
    """Each reading of a formula: two where `a/bc` may be a/(bc) or (a/b)c.

    `text` has been through `tidy`.
    """
    sides = re.split("[=≈]", text.removeprefix("'").rstrip(". "))
    readings = _readings_of_equation([side for side in sides if side.strip()], symbols)
    for tree in readings:
        require_small(tree)
    return readings


def _readings_of_equation(sides: Sequence[str], symbols: Sequence[str]) -> tuple[Node, ...]:
    """The readings of the last side that has a symbol in it, as in `w = 16 Mp/L^2 = 53.3 kN/m`."""
    last_error = UnreadableAnswer("it is not a formula")
    number: tuple[Node, ...] = ()
    for side in reversed(sides[1:] or sides):
        try:
            readings = _readings(side, symbols)
        except UnreadableAnswer as error:
            last_error = error
            continue
        if names_in(readings[0]):
            return readings
        number = number or readings
    if found := _formula_before_its_value(sides, symbols) + number:
        return found
    raise last_error


def _readings(side: str, symbols: Sequence[str]) -> tuple[Node, ...]:
    tokens = list(_tokens(side, symbols))
    return tuple(dict.fromkeys(_FormulaParser(tokens, first).parse() for first in (True, False)))


def _formula_before_its_value(sides: Sequence[str], symbols: Sequence[str]) -> tuple[Node, ...]:
    """The readings of the first side of `6Mp/L = 116.1`. One symbol alone there is a label."""
    with suppress(UnreadableAnswer):
        if len(sides) > 1:
            readings = _readings(sides[0], symbols)
            return tuple(tree for tree in readings if isinstance(tree, Op) and names_in(tree))
    return ()


def _spellings(symbols: Sequence[str]) -> dict[str, _Token]:
    """The token for each spelling, longest first. Case counts only if it tells symbols apart."""
    exact: dict[str, _Token] = {**_SIGNS, "pi": Constant("pi"), "π": Constant("pi")}
    for name in symbols:
        shown = symbol(name)
        forms = [name, name.replace("_", ""), shown.text + shown.sub, f"{shown.text}_{shown.sub}"]
        exact |= dict.fromkeys((form for form in forms if not form.endswith("_")), Name(name))
    cases = (str.lower, str.upper, str.capitalize)
    loose = {case(form): token for form, token in exact.items() for case in cases}
    return dict(sorted((loose | exact).items(), key=lambda pair: -len(pair[0])))


def _tokens(text: str, symbols: Sequence[str]) -> Iterator[_Token]:
    text = re.sub(r"_[{(](\w+)[})]", r"_\1", text)
    spellings, position, after_symbol = _spellings(symbols), 0, False
    while position < len(text):
        if figure := _NUMBER.match(text, position):
            if after_symbol:  # a phone drops the superscript: L2 is L squared
                yield "^"
            yield Number(float(figure[0]), figure[0])
            position, after_symbol = figure.end(), False
        elif form := next((form for form in spellings if text.startswith(form, position)), None):
            yield spellings[form]
            position, after_symbol = position + len(form), isinstance(spellings[form], Name)
        elif text[position] == " ":
            position, after_symbol = position + 1, False
        else:
            unknown = re.match(r"\w{1,20}|.", text[position:], re.DOTALL)
            raise UnreadableAnswer(
                f"'{unknown and unknown[0]}' is not one of its symbols. Use those on your sheet"
            )


class _FormulaParser:
    """Builds a tree from tokens. With `implied_first`, `a/bc` is a/(bc)."""

    def __init__(self, tokens: Sequence[_Token], implied_first: bool) -> None:
        self.rest, self.implied_first, self.depth = list(reversed(tokens)), implied_first, 0

    def _take(self, *signs: str) -> str | None:
        if self.rest and isinstance(sign := self.rest[-1], str) and sign in signs:
            self.rest.pop()
            return sign
        return None

    def _is_at_factor(self) -> bool:
        return bool(self.rest) and self.rest[-1] not in ("+", "-", "*", "/", "^", ")")

    def parse(self) -> Node:
        tree = self._sum()
        if self.rest:
            raise UnreadableAnswer("its brackets do not pair up")
        return tree

    def _sum(self) -> Node:
        tree = Op("neg", (self._product(),)) if self._take("+", "-") == "-" else self._product()
        while sign := self._take("+", "-"):
            tree = Op(sign, (tree, self._product()))
        return tree

    def _product(self) -> Node:
        tree = self._power()
        while (sign := self._take("*", "/")) or self._is_at_factor():
            factor = self._power()
            while sign == "/" and self.implied_first and self._is_at_factor():
                factor = Op("*", (factor, self._power()))
            tree = Op(sign or "*", (tree, factor))
        return tree

    def _power(self) -> Node:
        base = self._atom()
        if self._take("^"):
            exponent = Op("neg", (self._atom(),)) if self._take("-") else self._atom()
            base = Op("**", (base, exponent))
        if self.rest and self.rest[-1] == "^":
            raise UnreadableAnswer("it has a power of a power. Put in brackets")
        if isinstance(base, Number) and self.rest and isinstance(self.rest[-1], Number):
            raise UnreadableAnswer("it has two numbers side by side. Put a sign between them")
        return base

    def _atom(self) -> Node:
        if not self._is_at_factor():
            raise UnreadableAnswer("a sign in it has nothing to work on")
        token = self.rest.pop()
        if not isinstance(token, str):
            return token
        self.depth += 1
        if self.depth > _MAX_BRACKETS:
            raise UnreadableAnswer("it has too many brackets inside one another")
        tree = Op("sqrt", (self._atom(),)) if token == "sqrt" else self._sum()
        if token == "(" and not self._take(")"):
            raise UnreadableAnswer("its brackets do not pair up")
        self.depth -= 1
        return tree
