"""A problem in the form that is solved and marked: checked, parsed and compiled."""

import hashlib
import json
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import count

from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.core.rounding import write
from steelmark_generator.core.tables import Row, Table, Value
from steelmark_generator.core.tolerance import DEFAULT, Tolerance
from steelmark_generator.core.units import NO_UNIT, Dimension, Unit, internal_unit, unit
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.parse import parse
from steelmark_generator.formula.tree import Column, Name, Node, Op, map_leaves, variables_in
from steelmark_generator.problem import schema
from steelmark_generator.problem.options import AllowedValues
from steelmark_generator.problem.static_checks import row_names, verify
from steelmark_generator.problem.text import citation

_MAX_NODES = 20_000


@dataclass(frozen=True)
class Method:
    """A right way to calculate an asked step, from the givens and the earlier asked steps."""

    formula: Formula
    tolerance: Tolerance
    route: schema.Route | None = None


@dataclass(frozen=True)
class CompiledMistake:
    """A named mistake as a formula in the givens and the earlier asked steps."""

    formula: Formula
    mistake: schema.Mistake
    source: str  # the step that declares it: this one, or an unasked value that it uses


@dataclass(frozen=True)
class Check:
    """A comparison that a design choice must pass."""

    formula: Formula
    says: str
    is_fit: bool = False  # a rule of fit, spacing or symmetry, and not of strength


class Step:
    """One compiled step of a problem, under the problem's current conventions."""

    def __init__(self, problem: "Problem", spec: schema.StepSpec) -> None:
        self.problem, self.spec = problem, spec
        self.name, self.kind = spec.name, spec.kind
        # Drawing, marking, copying, exports and practice go by these traits of its kind.
        self.has_key = spec.kind != "manual"  # steelmark works out its answer, and marks it
        self.is_plain = spec.kind not in ("formula", "manual")  # one number, word or row
        self.is_number = spec.kind in ("quantity", "count")  # calculated, not chosen
        self.is_measured = spec.kind == "quantity"  # it may be rounded, or be in another unit
        self.is_discrete = spec.kind in ("count", "word", "choice")  # rounding can flip it
        # A step is `written` if the student writes it down, and so may round it. It is `asked`
        # if it also has a box. A step that the assignment omits has none.
        self.written, self.asked = bool(spec.asks), bool(spec.asks) and not spec.omitted
        self.unit = problem.unit_of(spec.name)
        chosen = [option for option in spec.conventions if option.id in problem.conventions]
        self.convention = chosen[0] if chosen and chosen[0].formula else None  # None is the key's
        text = self.convention.formula if self.convention else spec.formula
        self.formula = problem.formula(text) if text else None
        self.options = problem.allowed_values(spec.name, spec.options) if spec.options else None
        self.words = spec.words or (self.options.words if self.options else [])  # to pick from

    @property
    def citation(self) -> str:
        """The step's source, as it is printed."""
        return citation(self.spec.clause)

    def write(self, value: Value) -> str:
        """A value of this step as text with its unit."""
        return self.problem.write(self.name, value)

    def under_part(self, text: str) -> str:
        """The text, after the heading of this step's part if it has one."""
        return f"{self.part}: {text}" if self.part else text

    @cached_property
    def part(self) -> str:
        """The heading of the part of the question that this step belongs to, if any."""
        so_far = self.problem.spec.step[: list(self.problem.steps).index(self.name) + 1]
        return next((spec.part for spec in reversed(so_far) if spec.part), "")

    @cached_property
    def tolerance(self) -> Tolerance:
        """The step's own tolerance, or else the problem's. A count must be exact."""
        if self.kind == "count":
            return Tolerance(exact=True)
        return Tolerance.of(
            self.spec.tolerance or self.problem.spec.tolerance or DEFAULT, self.unit
        )

    @cached_property
    def methods(self) -> list[Method]:
        """The key's own formula first, then the routes."""
        if not self.formula:
            return []
        methods = [Method(self.problem.inlined(self.name), self.tolerance)]
        for route in self.spec.routes:
            own = {self.name: route.formula} if route.formula else {}
            formula = self.problem.for_route(route).inlined(self.name, own, route.skips)
            wider = Tolerance.of(route.tolerance, self.unit) if route.tolerance else self.tolerance
            methods.append(Method(formula, self.tolerance.widened(wider), route))
        return methods

    @cached_property
    def mistakes(self) -> list[CompiledMistake]:
        """The named mistakes of this step, and of the unasked values that it is calculated from."""
        # A wrong word says too little about which unasked value went wrong.
        unasked = [] if self.kind in ("word", "choice") else self.problem.unasked_inputs(self)
        return [
            CompiledMistake(
                self.problem.inlined(self.name, mistake.with_ or {owner.name: mistake.formula}),
                mistake,
                owner.name,
            )
            for owner in (self, *unasked)
            for mistake in owner.spec.mistakes
        ]

    @cached_property
    def group(self) -> list["Step"]:
        """The choices that are judged together with this one, in order, itself included."""
        first = self.spec.together or self.name
        return [s for s in self.problem.written if first in (s.name, s.spec.together)]

    @cached_property
    def checks(self) -> list[Check]:
        """Every rule that the choices of this group must pass."""
        return [
            Check(self.problem.formula(rule.rule), rule.says, rule in member.spec.fits)
            for member in self.group
            for rule in member.spec.rules
        ]

    @cached_property
    def cost(self) -> Formula:
        """The quantity that the best choice of this group minimises, such as a mass."""
        first = self.group[0]
        return self.problem.formula(first.spec.prefer or first.name)

    @cached_property
    def depends_on(self) -> frozenset[str]:
        """This step and every earlier name that its value depends on."""
        return frozenset(
            [self.name, *(self.problem.dependencies(self.formula) if self.formula else ())]
        )


class Problem:
    """A checked and compiled problem. It never changes once made, apart from its caches."""

    def __init__(self, spec: schema.ProblemSpec) -> None:
        self.spec, self.id = spec, spec.id
        self.tables = {name: Table(table) for name, table in spec.tables.items()}
        self.types = verify(spec, self.tables)  # the type of each name
        self.rows = row_names(spec)  # the table of each name whose value is a row
        self.formula, self.unit_of = cache(self._formula), cache(self._unit_of)
        self.constants = {name: c.value * unit(c.unit).size for name, c in spec.constant.items()}
        self.givens: dict[str, AllowedValues] = {}
        for name, given in spec.given.items():
            with at(f"given {name}"):
                self.givens[name] = self.allowed_values(name, given)
        self._by_conventions: dict[frozenset[str], Problem] = {}
        self._compile_steps(frozenset())

    def _compile_steps(self, conventions: frozenset[str]) -> None:
        self.conventions = conventions
        self.steps: dict[str, Step] = {}
        for spec in self.spec.step:
            with at(f"step {spec.name}"):
                self.steps[spec.name] = Step(self, spec)
        self.written = [step for step in self.steps.values() if step.written]
        self.asked = [step for step in self.written if step.asked]
        self.solved = [step for step in self.asked if step.has_key]
        self._by_conventions[conventions] = self

    @cached_property
    def step_marks(self) -> Mapping[str, float]:
        """The problem's own marks for each asked step."""
        return {step.name: step.spec.marks for step in self.asked}

    @cached_property
    def marks(self) -> float:
        """The total marks of the asked steps."""
        return sum(step.spec.marks for step in self.asked)

    @cached_property
    def content_hash(self) -> str:
        """A short hash that changes whenever the question or its marking changes."""
        fields = self.spec.stored()
        fields.pop("lecturer", None)
        stored = json.dumps(fields, ensure_ascii=False)
        return hashlib.sha256(stored.encode()).hexdigest()[:16]

    def with_conventions(self, conventions: Collection[str]) -> "Problem":
        """The same problem with these conventions in place of the key's."""
        wanted = frozenset(conventions)
        if wanted not in self._by_conventions:
            copy(self)._compile_steps(wanted)
        return self._by_conventions[wanted]

    def for_route(self, route: schema.Route) -> "Problem":
        """The problem with the convention that this route requires, if it names one."""
        for step in self.spec.step:
            if route.convention in (rivals := {convention.id for convention in step.conventions}):
                return self.with_conventions(self.conventions - rivals | {route.convention})
        return self

    def _formula(self, text: str) -> Formula:
        """The compiled formula for a text in this problem's names. `formula` caches it."""
        return Formula(parse(text, self.rows), self.tables)

    def allowed_values(self, name: str, options: schema.Options) -> AllowedValues:
        """The values that `options` allow for a given or a choice."""
        return AllowedValues(
            name, options, self.unit_of(name), self.tables.get(options.table), self.formula
        )

    def _unit_of(self, name: str) -> Unit:
        """The unit in which a given, a step or a column is shown. `unit_of` caches it."""
        spec = self.spec
        owner = spec.step_named(name) or spec.given.get(name) or spec.constant.get(name)
        if owner is None:
            row, _, column = name.rpartition(".")
            return self.tables[self.rows[row]].column_unit(column) or NO_UNIT
        if not owner.unit and isinstance(dimension := self.types.get(name), Dimension):
            return internal_unit(dimension)
        return unit(owner.unit)

    def write(self, name: str, value: Value) -> str:
        """A value as text with its unit. What is printed on the sheet keeps every digit."""
        if isinstance(value, float):
            return _number_as_text(self, name, value)
        return value.name if isinstance(value, Row) else str(value)

    def json_value(self, name: str, value: Value) -> float | str:
        """A value for JSON: a number in the unit shown, a word, or a row's name."""
        if not isinstance(value, float):
            return self.write(name, value)
        number = self.unit_of(name).express(value)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def dependencies(self, *formulas: Formula) -> frozenset[str]:
        """Every name that these formulas depend on, directly or through steps."""
        inputs = frozenset(name for formula in formulas for name in formula.inputs)
        return inputs.union(*(self.steps[name].depends_on for name in inputs if name in self.steps))

    def unasked_inputs(self, step: Step) -> list[Step]:
        """The unasked steps that a step uses, directly or through other unasked steps."""
        found: dict[str, Step] = {}
        waiting = [step]
        while waiting:
            formula = waiting.pop().formula
            for name in formula.inputs if formula else ():
                if name in self.steps and not self.steps[name].written and name not in found:
                    waiting.append(found.setdefault(name, self.steps[name]))
        return list(found.values())

    def inlined(
        self, name: str, changes: Mapping[str, str] | None = None, skips: Collection[str] = ()
    ) -> Formula:
        """A step's formula with unasked and skipped steps written out, and `changes` made.

        `changes` holds formulas to put in place of some names, as a mistake or a route does.
        """
        leaves_visited = count(1)

        def write_out(node: Node, swaps: Mapping[Node, Node]) -> Node:
            def leaf(found: Node) -> Node:
                if next(leaves_visited) > _MAX_NODES:
                    raise SteelmarkError(
                        f"step {name}: too many unasked values lie beneath it. Ask some of them."
                    )
                if found in swaps:
                    return write_out(swaps[found], {})
                step = self.steps.get(found.name) if isinstance(found, Name) else None
                if step and step.formula and (not step.written or step.name in (name, *skips)):
                    return write_out(step.formula.tree, swaps)
                return found

            return map_leaves(node, leaf)

        swaps = {self.formula(k).tree: self.formula(v).tree for k, v in (changes or {}).items()}
        return Formula(write_out(Name(name), swaps), self.tables)

    @cached_property
    def needed(self) -> frozenset[Name | Column]:
        """Every value that some right solution uses."""
        waiting = [step.spec for step in self.solved]
        found: set[Name | Column] = {Name(step.name) for step in waiting}
        while waiting:
            trees = (self.formula(text).tree for text in waiting.pop().right_formulas)
            new = {node for tree in trees for node in variables_in(tree)} - found
            found |= new
            waiting += [self.steps[node.name].spec for node in new if node.name in self.steps]
        return frozenset(found)

    def columns_used(self, name: str) -> list[str]:
        """The columns of a given's or a choice's table that some right solution reads."""
        return [
            column
            for column in self.tables[self.rows[name]].units
            if Column(name, column) in self.needed
        ]


@lru_cache(maxsize=8192)
def _number_as_text(problem: Problem, name: str, value: float) -> str:
    return write(value, problem.unit_of(name), exact=name not in problem.steps)


def comparison_sides(comparison: Formula) -> tuple[Formula, Formula]:
    """The left and the right side of a comparison."""
    assert isinstance(comparison.tree, Op)
    left, right = comparison.tree.args
    return comparison.part(left), comparison.part(right)
