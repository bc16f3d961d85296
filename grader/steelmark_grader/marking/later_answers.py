"""What a student's later answers tell about a design choice."""

from collections.abc import Mapping
from functools import cached_property

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.tables import Value
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values, choice_dependencies, follows_from
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking.student_values import StudentValues
from steelmark_grader.marking.trust import Trust

# One figure may fit some row of a long table by chance.
_LEAST_EVIDENCE = 2


class LaterAnswers:
    """The answers that come after a design choice, as evidence of what the student did."""

    def __init__(
        self, choice: Step, readings: Mapping[str, Reading], earlier: Mapping[str, Value]
    ) -> None:
        """`earlier` is the student's own values before the choice."""
        self.choice, self.readings, self.earlier = choice, readings, earlier
        self.problem = choice.problem

    @cached_property
    def _later_steps(self) -> list[Step]:
        steps = self.problem.written
        later = steps[steps.index(self.choice.group[-1]) + 1 :]
        return [step for step in later if step.is_plain]

    @cached_property
    def steps(self) -> list[Step]:
        """The later steps in which the student checks the choice."""
        return [
            step
            for step in self._later_steps
            if step.name in choice_dependencies(self.choice) and step.kind != "choice"
        ]

    @cached_property
    def _typed_values(self) -> dict[str, Value]:
        answers = ((step.name, self.readings[step.name].value) for step in self._later_steps)
        return {**self.earlier, **{name: value for name, value in answers if value is not None}}

    def _explains(self, formula: Formula, step: Step, work: Values) -> bool:
        answer = self.readings[step.name].value
        try:
            return answer is not None and step.tolerance.accepts(answer, formula(work))
        except EvaluationError:
            return False

    def option_used(self) -> Value | None:
        """Returns the option that the later answers fit, for a choice that was left blank.

        It is None unless another option fits them better than the preferred one does.
        """
        choice, options = self.choice, self.choice.options
        if len(choice.group) > 1 or not options or not (options.listed or options.counts):
            return None
        dependents = [
            step
            for step in self._later_steps
            if step.is_measured
            and self.readings[step.name].value is not None
            and choice.name in step.methods[0].formula.inputs
        ]
        if len(dependents) < _LEAST_EVIDENCE:
            return None

        def answers_explained(option: Value) -> int:
            work = Values(self.problem, self._typed_values | {choice.name: option})
            return sum(self._explains(step.methods[0].formula, step, work) for step in dependents)

        givens = Values(self.problem, {name: self.earlier[name] for name in self.problem.givens})
        try:
            best_option = None
            best_count = max(answers_explained(givens[choice.name]), _LEAST_EVIDENCE - 1)
            for trial in Values(self.problem, self.earlier).without_choice(choice).trials(choice):
                if best_count == len(dependents):
                    break
                if (count := answers_explained(trial[choice.name])) > best_count:
                    best_option, best_count = trial[choice.name], count
        except EvaluationError:
            return None
        return best_option

    def mistaken_formulas(self, chosen: Mapping[str, Value]) -> dict[str, Formula]:
        """Returns, by step, the formula of each named mistake made in checking the choice."""
        work = Values(self.problem, {**self._typed_values, **chosen})
        return {
            step.name: named.formula
            for step in self.steps
            if not self._explains(step.methods[0].formula, step, work)
            for named in reversed(step.mistakes)
            if self._explains(named.formula, step, work)
        }

    def borrows_from_key(self, student_values: StudentValues) -> bool:
        """Returns whether a later answer suits the key's choice, and not the student's."""
        work, follows = Values(self.problem, student_values.own()), follows_from(self.choice)
        return any(
            step.name in follows
            and student_values.candidates[step.name][0].trust == Trust.SOUND
            and not self._explains(step.methods[0].formula, step, work)
            for step in self.steps
            if self.readings[step.name].value is not None
        )
