"""Finds what is wrong in a problem without drawing a number: names, order and dimensions."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from steelmark_generator.core.errors import SteelmarkError, at, require_known
from steelmark_generator.core.tables import Table
from steelmark_generator.core.tolerance import read_tolerance
from steelmark_generator.core.units import Dimension, unit
from steelmark_generator.formula.dimensions import (
    BooleanType,
    NameTypes,
    RowType,
    ValueType,
    WordType,
    require,
)
from steelmark_generator.formula.parse import NAME, RESERVED, parse
from steelmark_generator.formula.tree import COMPARISONS, Column, Name, Node, is_op, names_in
from steelmark_generator.problem.schema import Given, Options, ProblemSpec, StepSpec
from steelmark_generator.problem.text import placeholders


def row_names(spec: ProblemSpec) -> dict[str, str]:
    """Each given or choice whose value is a table row, with its table."""
    owners = {**spec.given, **{step.name: step.options for step in spec.step if step.options}}
    return {name: options.table for name, options in owners.items() if options.table}


def _option_formulas(options: Options) -> list[str]:
    parts = [options.from_, options.to]
    if isinstance(options, Given) and not options.table and not options.words:
        parts.append(options.default)
    return [part for part in parts if isinstance(part, str)]


def formulas_of(spec: ProblemSpec) -> Iterator[tuple[str, str]]:
    """Every formula in the problem, with its place."""
    for name, given in spec.given.items():
        texts = [*_option_formulas(given), given.where, given.when]
        yield from ((f"given {name}", t) for t in texts if t)
    for step in spec.step:
        texts = step.right_formulas
        texts += [*_option_formulas(step.options), step.options.where] if step.options else []
        for mistake in step.mistakes:
            texts += [mistake.formula, *mistake.with_.values()]
        yield from ((f"step {step.name}", text) for text in texts if text)
    yield from (("notes", note.when) for note in spec.notes if note.when)
    yield from (("require", text) for text in spec.require)
    yield from (("cases", text) for case in spec.cases for text in case)
    yield from ((f"geometry {name}", text) for name, text in spec.geometry.items())


def verify(spec: ProblemSpec, tables: Mapping[str, Table]) -> dict[str, ValueType]:
    """The type of each name in a problem. Raises SteelmarkError on the first fault."""
    verifier = _Verifier(spec, tables)
    verifier.check_names()
    verifier.check_no_cycle()
    verifier.check_givens()
    verifier.check_steps()
    if spec.tolerance and read_tolerance(spec.tolerance)[1].name != "%":
        raise SteelmarkError('tolerance: for a whole problem it is a percentage, like "2%".')
    if not sum(step.marks for step in spec.step if step.asks and not step.omitted):
        raise SteelmarkError("no step is asked for marks. Give one an 'asks', and marks.")
    return verifier.scope.names


class _Verifier:
    """Checks the parts of a problem in order. A formula may use only names already checked."""

    def __init__(self, spec: ProblemSpec, tables: Mapping[str, Table]) -> None:
        self.spec, self.tables, self.rows = spec, tables, row_names(spec)
        self.scope = NameTypes({}, tables)  # the names that are checked so far
        self.steps = {step.name: step for step in spec.step}

    def check_givens(self) -> None:
        """Checks the constants and givens, and the wording and figure, which may use only them."""
        spec, known = self.spec, self.scope.names
        for name, constant in spec.constant.items():
            with at(f"constant {name}"):
                known[name] = unit(constant.unit).dimension
        # Givens with a plain default come first, so that any range may use f_y.
        for name, given in sorted(spec.given.items(), key=lambda g: bool(_option_formulas(g[1]))):
            with at(f"given {name}"):
                known[name] = self._options_type(name, given, given.unit)
        with at("statement"):
            self._check_placeholders(" ".join([spec.prose, *(step.asks for step in spec.step)]))
        conditions = [(f"given {name}", given.when) for name, given in spec.given.items()]
        for place, test in [*conditions, *(("notes", note.when) for note in spec.notes)]:
            with at(place):
                require(self._type_of(test) if test else BooleanType(), BooleanType(), "'when'")
        for name, text in spec.geometry.items():
            with at(f"geometry {name}"):
                self._type_of(text)

    def check_steps(self) -> None:
        """Checks each step in order, and then the rules, which may use any step."""
        spec = self.spec
        for step in (step for step in spec.step if step.kind != "manual"):
            with at(f"step {step.name}"):
                self._check_step(step)
        for step in (step for step in spec.step if step.kind == "choice"):
            with at(f"step {step.name}"):
                self._check_choice(step)
        for place, rules in [("require", spec.require), *(("cases", case) for case in spec.cases)]:
            with at(place):
                for rule in rules:
                    require(self._type_of(rule), BooleanType(), f"'{rule}'")

    def _tree(self, text: str) -> Node:
        return parse(text, self.rows)

    def _type_of(self, text: str) -> ValueType:
        tree = self._tree(text)
        for name in names_in(tree):
            if name in self.steps and name not in self.scope.names:
                manual = self.steps[name].kind == "manual"
                why = "has no value" if manual else "is not worked out yet. Put that step earlier"
                raise SteelmarkError(f"'{name}' {why}.")
        return self.scope.of(tree)

    def check_names(self) -> None:
        names = [*self.spec.given, *self.spec.constant, *(step.name for step in self.spec.step)]
        for name, count in Counter(names).items():
            place = f"{'step' if name in self.steps else 'given'} {name}"
            if count > 1:
                raise SteelmarkError(f"{place}: this name is used twice. Rename one.")
            if name in RESERVED or not re.fullmatch(NAME, name):
                raise SteelmarkError(
                    f"{place}: a name starts with a letter, holds letters, digits and _, and "
                    "is not a unit or a function. Rename it."
                )
        conventions = [convention.id for step in self.spec.step for convention in step.conventions]
        for step in self.spec.step:
            for route in (route for route in step.routes if route.convention):
                with at(f"step {step.name}: route {route.id}"):
                    require_known([route.convention], conventions, "there is no convention '{}'")

    def check_no_cycle(self) -> None:
        needs = {s.name: names_in(self._tree(s.formula)) for s in self.spec.step if s.formula}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise SteelmarkError(
                f"step {cycle[0]}: these form a cycle: {' needs '.join(cycle)}. "
                "A step may use only givens and earlier steps."
            ) from None

    def _check_placeholders(self, text: str, extra_names: tuple[str, ...] = ()) -> None:
        for name in placeholders(text):
            if name in self.steps and name not in self.scope.names:
                raise SteelmarkError(f"{{{{ {name} }}}} would give a step away. Show givens only.")
            if name not in extra_names:
                self._type_of(name)

    def _options_type(self, name: str, options: Options, unit_name: str) -> ValueType:
        default = options.default if isinstance(options, Given) else None
        if options.table:
            for pick in [*options.pick, *([default] if default is not None else [])]:
                self.tables[options.table].find(pick if isinstance(pick, str) else f"{pick:g}")
            if options.where:
                row = NameTypes({name: RowType(options.table)}, self.tables)
                require(row.of(self._tree(options.where)), BooleanType(), "'where'")
            return RowType(options.table)
        if words := options.words:
            if len(words) < len(options.pick) or unit_name or default not in (None, *words):
                raise SteelmarkError(
                    "words take no unit and do not mix with numbers. Unquote them."
                )
            # The formulas still name the words that a lecturer has left out.
            original = self.spec.lecturer.replaced.get(name, options)
            return WordType(frozenset([*words, *original.words]))
        dimension = unit(unit_name).dimension
        for text in _option_formulas(options):
            require(self._type_of(text), dimension, f"'{text}'")
        low, high = options.from_, options.to
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise SteelmarkError(f"the range from {low:g} to {high:g} is empty. Swap its ends.")
        return dimension

    def _check_step(self, step: StepSpec) -> None:
        step_type = self._declared_type(step)
        self._check_symbols(step)
        if isinstance(step_type, RowType) and step.kind != "choice":
            raise SteelmarkError("a step cannot be a whole table row. Name a column.")
        self._check_methods(step, step_type)
        _check_tolerances(step, step_type)
        self.scope.names[step.name] = step_type  # a mistake may be written from the right value
        self._check_mistakes(step, step_type)

    def _declared_type(self, step: StepSpec) -> ValueType:
        """The type that a step's options, kind or unit state; failing those, its formula's."""
        if step.kind in ("count", "word") and step.unit:
            raise SteelmarkError(f"a {step.kind} has no unit. Remove it.")
        if step.options:
            return self._options_type(step.name, step.options, step.unit)
        if step.kind == "word":
            return WordType(frozenset(step.words))
        if step.asks or step.unit or step.kind == "count":
            return unit(step.unit).dimension
        return self._type_of(step.formula)

    def _check_symbols(self, step: StepSpec) -> None:
        for name in step.symbols:
            is_hidden = name in self.steps and not self.steps[name].asks
            if not isinstance(self._type_of(name), Dimension) or is_hidden or "." in name:
                raise SteelmarkError(f"symbols: '{name}' must be a given or asked number.")

    def _check_methods(self, step: StepSpec, step_type: ValueType) -> None:
        """Checks that each right formula gives the step's type, and skips only earlier steps."""
        others = {f"route {route.id}": route.formula for route in step.routes}
        others |= {f"convention {other.id}": other.formula for other in step.conventions}
        for what, text in {"the formula": step.formula, **others}.items():
            if text:
                _require_type(self._type_of(text), step_type, what)
        for route in step.routes:
            for skipped in route.skips:
                if skipped not in self.steps or skipped not in self.scope.names:
                    raise SteelmarkError(f"route {route.id}: '{skipped}' is not an earlier step.")

    def _check_mistakes(self, step: StepSpec, step_type: ValueType) -> None:
        for mistake in step.mistakes:
            with at(f"mistake {mistake.id}"):
                self._check_placeholders(mistake.says, extra_names=("answer",))
                if mistake.formula:
                    _require_type(self._type_of(mistake.formula), step_type, "the formula")
                for name, text in mistake.with_.items():
                    if not isinstance(self._tree(name), Name | Column) or name in self.rows:
                        raise SteelmarkError(f"'with' replaces a value's name, not '{name}'.")
                    replaced = self._type_of(name)
                    if text != "0" or not isinstance(replaced, Dimension):
                        _require_type(self._type_of(text), replaced, f"'{text}'")

    def _check_choice(self, step: StepSpec) -> None:
        if step.together:
            earlier = self.spec.step[: self.spec.step.index(step)]
            if step.together not in [
                s.name for s in earlier if s.kind == "choice" and not s.together
            ]:
                raise SteelmarkError("'together' names the first choice of its group. Correct it.")
            if step.prefer:
                raise SteelmarkError(f"put the group's 'prefer' on step {step.together}.")
        elif not isinstance(self._type_of(step.prefer or step.name), Dimension):
            raise SteelmarkError("'prefer' must name a number to keep least, such as a mass.")
        choices = [s.name for s in self.spec.step if s.kind == "choice" and s is not step]
        require_known(step.may_equal, choices, "may_equal: there is no other choice '{}'")
        for name in step.may_equal:
            _require_type(
                self.scope.names[name], self.scope.names[step.name], f"may_equal: '{name}'"
            )
        for rule in step.rules:
            self._type_of(rule.rule)
            self._check_placeholders(rule.says)
            if not is_op(self._tree(rule.rule), *COMPARISONS):
                raise SteelmarkError(f"'{rule.rule}' must be one comparison. List each by itself.")


def _check_tolerances(step: StepSpec, step_type: ValueType) -> None:
    for tolerance in filter(None, [step.tolerance, *(route.tolerance for route in step.routes)]):
        if (written_unit := read_tolerance(tolerance)[1]).name != "%":
            require(written_unit.dimension, step_type, f"the tolerance '{tolerance}'")


def _require_type(found: ValueType, step_type: ValueType, what: str) -> None:
    if isinstance(found, WordType) and isinstance(step_type, WordType):
        if unlisted := sorted(found.possible - step_type.possible):
            raise SteelmarkError(
                f"{what} can give '{unlisted[0]}'. Add it to 'words' or correct it."
            )
    else:
        require(found, step_type, what)
