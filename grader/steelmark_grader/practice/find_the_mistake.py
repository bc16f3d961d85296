"""Puzzles: a worked solution with one named mistake in it, carried on to the end."""

from contextlib import suppress
from dataclasses import dataclass
from random import Random

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.simplify import factors_of, product_of
from steelmark_generator.formula.tree import Name, Node, Number, Op, walk
from steelmark_generator.problem.model import CompiledMistake, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.working import Line, Working
from steelmark_generator.variants.draw import shuffled
from steelmark_generator.variants.fairness import mistake_changes_answer
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import mark_question

_ZERO, _ONE, _TWO = (Number(value, str(value)) for value in range(3))
_MOST_EXTRA_NODES = 4  # a formula much longer than the right one is found by its shape


@dataclass(frozen=True)
class Puzzle:
    """A solution that goes wrong at `step`, with the reason and that step's right working."""

    work: Values  # with the mistake in it
    solution: list[tuple[Step, list[Line]]]
    step: Step
    why: str  # the marker's feedback on the mistake
    right: list[Line]  # the step's correct working

    @property
    def number(self) -> int:
        """The wrong step's number in the solution, from 1."""
        return [step for step, _ in self.solution].index(self.step) + 1

    def step_named(self, typed: str) -> Step | None:
        """Returns the step with this number or name, or None."""
        steps = {step.name: step for step, _ in self.solution}
        steps |= {str(number): step for number, step in enumerate(steps.values(), 1)}
        return steps.get(typed.strip(" .").removeprefix("step").strip())


def make_puzzle(key: Values, random: Random) -> Puzzle | None:
    """Returns a puzzle made from `key`, or None if no named mistake shows in this variant."""
    steps = [step for step in key.problem.asked if step.is_number]
    for step in shuffled(steps, random):
        for planted in shuffled(step.mistakes, random):
            with suppress(EvaluationError):
                if mistake_changes_answer(step, planted, key) and (
                    puzzle := _puzzle(key, step, planted)
                ):
                    return puzzle
    return None


def _puzzle(key: Values, step: Step, planted: CompiledMistake) -> Puzzle | None:
    """Returns the puzzle with this mistake in it, or None if it would not be a fair one."""
    problem = key.problem
    assert step.formula
    wrong = Formula(_as_written(planted.formula.tree, step), problem.tables)
    if _looks_planted(branch_taken(wrong, key)[0], branch_taken(step.formula, key)[0]):
        return None
    work = Values(problem, key.givens | {step.name: wrong(key)}).complete()
    steps = problem.solved
    answers = {
        other.name: TypedAnswer.of(problem.json_value(other.name, work.answer(other.name)))
        for other in steps
    }
    # The marker must find this mistake and no other, or the puzzle would have no single answer.
    faults = [
        mark
        for mark in mark_question(problem, key.givens, answers)
        if mark.status not in ("correct", "carried", "pending")
        and not (planted.mistake.grave and mark.mistake == "unsafe")  # caused by the mistake
    ]
    if [(mark.step.name, mark.mistake) for mark in faults] != [(step.name, planted.mistake.id)]:
        return None
    working = Working()
    solution = [
        (
            other,
            working.by_formula(other, wrong, work) if other is step else working.of(other, work),
        )
        for other in steps
    ]
    return Puzzle(work, solution, step, faults[0].message, Working().of(step, key))


def _looks_planted(wrong: Node, right: Node) -> bool:
    """Returns whether a formula's shape gives it away, as `2 * phi` or a term of 0 would."""
    nodes, usual = list(walk(wrong)), list(walk(right))
    is_padded = any(nodes.count(number) > usual.count(number) for number in (_ZERO, _TWO))
    return is_padded or len(nodes) > len(usual) + _MOST_EXTRA_NODES


def _as_written(tree: Node, step: Step) -> Node:
    """Returns a formula as a student writes it: unasked values by name, factors cancelled."""
    problem = step.problem
    hidden = {
        problem.inlined(other.name).tree: other.name for other in problem.unasked_inputs(step)
    }

    def tidy(node: Node) -> Node:
        if not isinstance(node, Op):
            return node
        if node in hidden:
            return Name(hidden[node])
        return _cancelled(Op(node.op, tuple(map(tidy, node.args))))

    return tidy(tree)


def _cancelled(node: Node) -> Node:
    """Returns a product or quotient without the factors that cancel, and without factors of 1."""
    factors, kept = list(factors_of(node)), list[tuple[Node, int]]()
    for factor, power in factors:
        if (factor, -power) in kept:
            kept.remove((factor, -power))
        elif (square := (Op("**", (factor, _TWO)), -power)) in kept:
            kept[kept.index(square)] = factor, -power
        elif factor != _ONE:
            kept.append((factor, power))
    return node if len(kept) == len(factors) else product_of(kept)
