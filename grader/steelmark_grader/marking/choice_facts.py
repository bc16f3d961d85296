"""Everything that the rules need to know about a design choice, once the other steps are marked."""

from collections.abc import Mapping

from steelmark_generator.formula.evaluate import Formula
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking.checks import NO_FAULTS, Failure
from steelmark_grader.marking.choice_steps import checking_steps
from steelmark_grader.marking.design import WASTEFUL_RATIO, Design, KnownValues
from steelmark_grader.marking.result import StepMark
from steelmark_grader.marking.step import is_attempted
from steelmark_grader.marking.student_values import StudentValues


class ChoiceFacts:
    """A design, and what the student's working says of it. It holds no verdict."""

    def __init__(
        self,
        design: Design,
        student_values: StudentValues,
        readings: Mapping[str, Reading],
        marks: Mapping[str, StepMark],
        needs_figures: bool,
    ) -> None:
        """`marks` are those of the steps that are not choices."""
        self.design, self.own_values = design, student_values.own()
        # What the design fails on all of the student's own figures, the later ones too.
        self.final_faults = design.faults_on(self.own_values) if design.faults else NO_FAULTS
        self._later_figures_count = bool(
            design.faults
            and design.later.steps
            and not (design.implausible or design.later.borrows_from_key(student_values))
        )
        # A mistake, before or after it, makes it look strong enough.
        self.is_safe_on_own_figures = self._passes_on_own_figures(is_fit=False)
        # The steps whose grave mistakes make it look so.
        self.grave_steps = (
            _grave_steps(design, self.own_values, marks) if self.is_safe_on_own_figures else []
        )
        # The steps that check it, if none of them is attempted.
        names = [step.name for step in checking_steps(design.group[0]) if needs_figures]
        has_figures = any(is_attempted(readings[name], marks[name].expected) for name in names)
        self.missing_figures = [] if has_figures else names

    def _passes_on_own_figures(self, is_fit: bool) -> bool:
        return (self.design.follows_mistake and not self.design.own_faults.of_kind(is_fit)) or (
            self._later_figures_count and not self.final_faults.of_kind(is_fit)
        )

    def is_misfit_from_mistake(self, misfit: Failure) -> bool:
        """Returns whether the design fits on the student's figures, or no option would."""
        design = self.design
        if not misfit.checks:  # no figure of the student's shows it to fit
            return design.follows_mistake and not design.own_faults
        return self._passes_on_own_figures(is_fit=True) or (
            design.follows_mistake and misfit.checks <= design.unavoidable_misfits()
        )

    def is_excess_from_mistake(self) -> bool:
        """Returns whether a mistake before the design, or in checking it, calls for this much."""
        design = self.design
        if design.own_faults.unsafe:
            return False
        if design.own_excess() <= WASTEFUL_RATIO:
            return True
        formulas = design.later.mistaken_formulas(design.chosen)
        return bool(formulas) and design.excess_on(design.earlier, formulas) <= WASTEFUL_RATIO


def _grave_steps(
    design: Design, own_values: KnownValues, marks: Mapping[str, StepMark]
) -> list[str]:
    """Returns the steps whose grave mistakes hide the failed checks; none, if others hide them."""
    checks = design.faults.unsafe.checks if design.faults.unsafe else ()
    in_checks = frozenset[str]().union(
        *(design.problem.dependencies(check.formula) for check in checks)
    )
    failed = {name: mark for name, mark in marks.items() if name in in_checks and mark.is_error}
    grave = {name: formula for name, mark in failed.items() if (formula := _grave_formula(mark))}
    if not grave:
        return []
    ordinary = {name: own_values[name] for name in failed if name not in grave}
    is_grave_enough = not design.faults_on(design.as_built, grave).unsafe
    is_ordinary_enough = not design.faults_on(design.as_built | ordinary).unsafe
    return list(grave) if is_grave_enough or not is_ordinary_enough else []


def _grave_formula(mark: StepMark) -> Formula | None:
    """Returns the formula of the step's named mistake, if that is a grave one."""
    grave = (named for named in mark.step.mistakes if named.mistake.grave)
    return next((named.formula for named in grave if named.mistake.id == mark.mistake), None)
