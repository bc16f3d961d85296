"""The worked solution of a step: symbols, then numbers, then the result."""

from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import dropwhile

from markupsafe import Markup

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Row, Value
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.mathml import (
    MathPiece,
    MathPrinter,
    number_piece,
    symbol_piece,
    with_numbers,
    word_piece,
)
from steelmark_generator.formula.tree import (
    TABLE_FUNCTIONS,
    Column,
    Name,
    Node,
    Op,
    Word,
    map_leaves,
    names_in,
)
from steelmark_generator.problem.formula_answers import in_symbols
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.schema import Route
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import Span, symbol

_PREFERRED = "The preferred choice"
_MATH = '<math displaystyle="true">'
EQUALS = '<mo form="infix">=</mo>'
COLON = "<mtext>:\xa0</mtext>"  # in place of EQUALS before a word


@dataclass(frozen=True, slots=True)
class Line:
    """A line of working. Each fact and equation part is MathML, kept unbroken if it fits."""

    about: str
    facts: list[Markup]
    equation: list[Markup]
    drawing: str = ""  # SVG markup, which only the pages for practice show


def symbol_of(problem: Problem, name: str) -> Span:
    """The printed symbol for a given or a step."""
    step = problem.steps.get(name)
    if step is None or not step.spec.symbol:
        return symbol(name)
    shown, prefix = symbol(step.spec.symbol), name.rpartition(".")[0]
    # A name that a block made for one of its needs is shown as the need alone.
    if not prefix or name.endswith(f".{step.spec.symbol}"):
        return shown
    text = f"({shown.text})" if "/" in shown.text and shown.text[0] != "(" else shown.text
    subscript = ",".join(filter(None, [shown.sub, *reversed(prefix.replace("_", " ").split("."))]))
    return Span(text, subscript, shown.is_symbol)


def _column_symbol(problem: Problem, cell: Column) -> Span:
    """A column's symbol. It names its row too, if another row or a step has the same symbol."""
    owners = [row for row in problem.rows if Column(row, cell.column) in problem.needed]
    is_taken = cell.column in problem.steps or cell.column in problem.givens
    if (len(owners) < 2 and not is_taken) or cell.name == "section":
        return symbol(cell.column)
    return symbol(f"{cell.name.removesuffix('.section')}.{cell.column}")


@lru_cache(maxsize=4096)
def symbol_chunks(problem: Problem, tree: Node) -> list[str]:
    """A formula in symbols, as pieces of MathML between which a line may break."""

    def leaf(node: Name | Column) -> MathPiece:
        span = symbol_of(problem, node.name)
        return symbol_piece(*(_column_symbol(problem, node) if isinstance(node, Column) else span))

    return MathPrinter(leaf, numbers=False).chunks(tree)


def number_chunks(values: Values, tree: Node, unknown: Container[str] = ()) -> list[str]:
    """Like `symbol_chunks`, with values in place of all names but those in `unknown`."""
    problem = values.problem

    def piece(node: Name | Column) -> MathPiece:
        if node.name in unknown:
            return MathPiece(symbol_chunks(problem, node)[0])
        return _value_piece(problem, node, values[node.name])

    return with_numbers(tree, piece, problem)


@lru_cache(maxsize=8192, typed=True)
def _value_piece(problem: Problem, node: Name | Column, value: Value) -> MathPiece:
    name = node.name
    if isinstance(node, Column):
        assert isinstance(value, Row)
        name, value = f"{name}.{node.column}", value.cell(node.column)
    if isinstance(value, float):
        return number_piece(value, problem.unit_of(name), exact=name not in problem.steps)
    return word_piece(problem.write(name, value))


def mathml(chunks: list[str], before: str = "") -> Markup:
    """The pieces as adjacent `<math>` elements, with `before` at the start of the first."""
    # Safe as markup: the printer escapes every name and word.
    return Markup(f"{_MATH}{before}{f'</math>{_MATH}'.join(chunks)}</math>")


@lru_cache(maxsize=4096)
def _symbols_markup(problem: Problem, tree: Node, before: str = "") -> Markup:
    return mathml(symbol_chunks(problem, tree), before)


@lru_cache(maxsize=256)
def _asks_a_formula(problem: Problem) -> bool:
    return any(step.kind == "formula" for step in problem.asked)


@lru_cache(maxsize=8192, typed=True)
def _result_markup(step: Step, value: Value) -> Markup:
    written = word_piece(step.write(value)).markup
    sign = EQUALS if isinstance(value, float) else COLON
    return mathml([f'<mrow class="result">{written}</mrow>'], sign)


def _starting_values(step: Step, known: Mapping[str, Value], skips: list[str]) -> Values:
    """The known values, less those to work out again: this step, and skipped or unasked ones."""
    afresh = {*skips, *([] if step.kind == "choice" else [step.name])}
    afresh.update(name for name, other in step.problem.steps.items() if not other.asked)
    return Values(step.problem, {name: known[name] for name in known if name not in afresh})


def _preferred_option(step: Step, values: Values) -> Value:
    """The option that the key would choose, given the values before this step."""
    onward = list(dropwhile(step.name.__ne__, values.problem.steps))
    return Values(values.problem, {name: values[name] for name in values if name not in onward})[
        step.name
    ]


def _choice_line(about: str, step: Step, value: Value) -> Line:
    return Line(
        about, [], [_symbols_markup(step.problem, Name(step.name)), _result_markup(step, value)]
    )


def _model_answer(step: Step) -> list[Line]:
    """A step's answer in words, then its scheme. Points of unequal worth state their shares."""
    scheme = step.spec.scheme
    marks = [point.marks for point in scheme]
    whole, is_unequal = sum(marks), len(set(marks)) > 1
    texts = [step.spec.model_answer]
    texts += [
        f"{number}. {point.says}" + f" ({point.marks / whole:.0%} of the marks)" * is_unequal
        for number, point in enumerate(scheme, 1)
    ]
    return [Line(text, [], []) for text in texts if text]


class Working:
    """Writes one question's working. An unasked value is shown once, where it is first needed."""

    def __init__(self, formulas: Mapping[str, Node] | None = None) -> None:
        """`formulas` holds a student's own answers to formula steps, to go on from."""
        self._formulas = formulas or {}
        self._shown: set[str] = set()

    def whole(self, key: Values) -> list[tuple[Step, list[Line]]]:
        """The working of every asked step."""
        with suppress(EvaluationError):
            for step in key.problem.solved:
                key[step.name]  # solved now, or each step's working would solve all before it again
        return [(step, self.of(step, key)) for step in key.problem.asked]

    def of(
        self,
        step: Step,
        known: Mapping[str, Value],
        route: Route | None = None,
        with_preferred: bool = True,
    ) -> list[Line]:
        """The working on these values, as far as it can be evaluated."""
        problem = step.problem.for_route(route) if route else step.problem
        step, skips = problem.steps[step.name], route.skips if route else []
        values = _starting_values(step, known, skips)
        formula = problem.formula(route.formula) if route and route.formula else step.formula
        lines: list[Line] = []
        with suppress(EvaluationError):
            if formula and (with_preferred or step.kind != "choice"):
                lines += self._lines(step, formula, values, skips)
            elif step.options and with_preferred:
                lines.append(_choice_line(_PREFERRED, step, _preferred_option(step, values)))
            if (
                step.kind == "choice"
                and lines
                and lines[-1].equation[-1] != _result_markup(step, values[step.name])
            ):
                lines.append(_choice_line("Your choice", step, values[step.name]))
            for rule in step.spec.rules:
                _, facts = branch_taken(problem.formula(rule.rule), values)
                lines.append(
                    Line(values.text(rule.says), [_fact_markup(fact, values) for fact in facts], [])
                )
        return lines + _model_answer(step)

    def by_formula(self, step: Step, formula: Formula, values: Values) -> list[Line]:
        """The working of a step by some formula other than its own."""
        return list(self._lines(step, formula, values, []))

    def _lines(
        self, step: Step, formula: Formula, values: Values, skips: list[str]
    ) -> Iterator[Line]:
        problem = values.problem
        tree, facts = branch_taken(formula, values)
        yield from self._input_lines(formula, [tree, *facts], values, skips)
        result = formula(values)
        equation = [_symbols_markup(problem, Name(step.name))]
        shown_facts = [_fact_markup(fact, values) for fact in facts if is_worth_showing(fact)]
        if step.kind == "formula" and step.asked:
            tree = in_symbols(step, values, own=self._formulas)
            yield Line("", shown_facts, [*equation, _symbols_markup(problem, tree, EQUALS)])
            return
        if _asks_a_formula(problem):
            tree = map_leaves(tree, lambda leaf: self.written_out(leaf, values))
        if isinstance(tree, Op) and tree.op not in TABLE_FUNCTIONS:
            equation.append(_symbols_markup(problem, tree, EQUALS))
            equation.append(mathml(number_chunks(values, tree), EQUALS))
        elif isinstance(tree, Name | Column) and isinstance(result, float):
            equation.append(_symbols_markup(problem, tree, EQUALS))
        equation.append(_result_markup(step, result))
        about = _PREFERRED if step.kind == "choice" else step.spec.about
        has_no_box = step.name in skips or step.spec.omitted
        yield Line(values.text(step.spec.asks) if has_no_box else about, shown_facts, equation)

    def _input_lines(
        self, formula: Formula, branch: list[Node], values: Values, skips: list[str]
    ) -> Iterator[Line]:
        """The working of the values that this branch uses, and that have no box of their own."""
        used = {name for node in branch for name in names_in(node)}
        for name in filter(used.__contains__, formula.inputs):  # not those of another branch
            input_step = values.problem.steps.get(name)
            if not (input_step and input_step.formula) or name in self._shown:
                continue
            if name in skips or not input_step.asked:
                self._shown.add(name)
                yield from self._lines(input_step, input_step.formula, values, skips)

    def written_out(self, leaf: Node, values: Values) -> Node:
        """The expression for a name that is an asked formula step; any other leaf as it is."""
        step = values.problem.steps.get(leaf.name) if isinstance(leaf, Name) else None
        if step and step.kind == "formula" and step.asked:
            return self._formulas.get(step.name) or in_symbols(step, values, own=self._formulas)
        return leaf


def is_worth_showing(fact: Node) -> bool:
    """Whether to print a condition. One that only compares words tells a student little."""
    return isinstance(fact, Op) and not any(isinstance(side, Word) for side in fact.args)


def _fact_markup(fact: Node, values: Values) -> Markup:
    symbols, numbers = symbol_chunks(values.problem, fact), number_chunks(values, fact)
    return mathml([symbols[0] + "<mo>:</mo>", *numbers])
