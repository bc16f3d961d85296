"""The reason for each decision, in words for the student."""

from collections.abc import Sequence
from typing import Literal

from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import Unit
from steelmark_generator.problem.marking_rules import SIGN_REVERSED, at_most
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.render.step_labels import formula_in_prose, name_in_prose
from steelmark_grader.answers.typed import Reading
from steelmark_grader.marking.checks import Failure, Faults
from steelmark_grader.marking.result import Status
from steelmark_grader.marking.student_values import FormulaResult
from steelmark_grader.marking.trust import Trust

# What is compared between a choice and the preferred one. "material" is the step's `prefer`
# formula, which may grow as the size falls: closer battens use more steel.
CostMeasure = Literal["weight", "material", "size"]

PENDING = "Your lecturer marks this part."
HELD = "The marks for this step are on hold until your lecturer has looked at the question."
GUESSED = "A verdict earns its mark only when you give the figures that it rests on."
NEEDS_FIGURES = "A choice earns its marks only when you give the figures that check it."
NOT_WHOLE = "Provide a whole number: round your figure up."
NOT_OFFERED = "This is not one of the options on your sheet. Choose from those."
SAFE_WHEN_ROUNDED = "This meets the code on your rounded figures, with nothing to spare."
CHOICE_ON_KNIFE_EDGE = "Accepted: with this data it lies on a knife edge, within 1% of its limit."
_TOO_FAR_OUT = "Yours is too far out for any later step to earn marks from it."
CHARGED_ONCE = "You have lost marks for this slip once already, so it costs nothing here."
_COSTS_NOTHING = " The earlier slip costs nothing here."
_MARK_IS_YOURS = ", so the mark is yours"
_MARKS_ARE_YOURS = ", so the marks are yours"
_PROMISES_OF_MARKS = (_COSTS_NOTHING, _MARK_IS_YOURS, _MARKS_ARE_YOURS)


def listed(names: Sequence[str], last: str = "and") -> str:
    """Returns the names as a phrase: `a, b and c`."""
    return f" {last} ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _step_names(problem: Problem, names: Sequence[str], last: str = "and") -> str:
    """Returns the steps as a phrase, each as the sheet calls it."""
    return listed([name_in_prose(problem, name) for name in names], last)


def not_given(reading: Reading) -> tuple[Status, str]:
    """Returns the status and message for an answer from which no value was read."""
    if reading.outcome == "blank":
        return "blank", "No answer was given."
    if reading.outcome == "unreadable":
        return "unreadable", f"This could not be read: {reading.reason}.".replace("?.", "?")
    return "wrong", reading.reason


def waived(route: str) -> str:
    """Returns the message for a step that the student's route does not need."""
    return f"Not needed when you use {route}{_MARKS_ARE_YOURS}."


def convention(says: str) -> str:
    """Returns the remark that names an accepted convention which the student took."""
    return f"You took {says}, which is accepted."


def correct(step: Step, answer: Value, expected: Value, basis: FormulaResult) -> str:
    """Returns the message for a correct answer, with the key if the two differ visibly."""
    if step.tolerance.accepts(answer, expected):
        return "Correct."
    key = step.problem.write(step.name, expected)
    if basis.method and basis.method.route and basis.method.route.skips:
        return f"Correct by {basis.method.route.says}. The formulas give {key}."
    return f"Correct: it follows from your own figures. The key, worked unrounded, has {key}."


def on_knife_edge(step: Step, expected: Value) -> str:
    """Returns the message for a count or word that is right because the data is borderline."""
    key = step.problem.write(step.name, expected)
    return f"Correct. With this data it lies on a knife edge, so yours and {key} are both accepted."


def carried(problem: Problem, mistaken: Sequence[str]) -> str:
    """Returns the message for a right method on the student's own `mistaken` earlier steps."""
    steps = _step_names(problem, mistaken) or "earlier answers"
    return f"Right method, on your own {steps}.{_COSTS_NOTHING}"


def wrong_formula(key: str, is_bare_number: bool, has_dimensions: bool, carries: bool) -> str:
    """Returns the message for a formula that matches neither the key nor a named mistake."""
    words = f"This should be {formula_in_prose(key)}."
    if is_bare_number:
        return f"{words} A formula in symbols is asked here, not its value."
    if not has_dimensions:
        words += " The dimensions of your formula do not fit."
    return words if carries else f"{words} {_TOO_FAR_OUT}"


def sign(step: Step) -> str:
    """Returns the message for a right value with the wrong sign."""
    rule = " Check the sign convention on your sheet." if step.spec.signed else ""
    return SIGN_REVERSED + rule


def unit_slip(used: Unit, written: Unit) -> str:
    """Returns the message for a number that is right in `used`, but stands in `written`."""
    meant = f"in {used.printed}" if used.name else "as a fraction"
    return f"Your figure is right {meant}, but it stands here in {written.printed}. Mind the unit."


def also_in(used: Unit, written: Unit) -> str:
    """Returns the remark for a named mistake that is in the wrong unit as well."""
    return f"Your figure is also in {used.printed or 'fractions'}, not {written.printed}."


def wrong(
    step: Step,
    answer: Value,
    expected: Value,
    implied: FormulaResult,
    implausible_match: FormulaResult | None,
    trust: Trust,
) -> str:
    """Returns the message for a wrong answer.

    `implausible_match` is a result that agrees with it, but from a value too far out to carry.
    """

    def written(value: Value) -> str:
        return step.problem.write(step.name, value)

    if step.tolerance.accepts(implied.value, expected):
        words = f"This should be {written(expected)}."
    else:
        words = f"From your own earlier figures, this should be {written(implied.value)}."
    if implausible_match and answer != 0:
        mistaken = _step_names(step.problem, implausible_match.mistaken_inputs())
        return f"{words} It follows from your {mistaken}, too far out to carry marks."
    if step.kind == "count" and isinstance(answer, float) and not answer.is_integer():
        return f"{words} A count is a whole number."
    if trust == Trust.IMPLAUSIBLE:
        return f"{words} {_TOO_FAR_OUT}"
    return words


def safe(excess: float, preferred: Sequence[str], measure: CostMeasure) -> str:
    """Returns the message for a choice that passes, and how much more it costs than `preferred`."""
    if excess <= 1.005:
        return "This meets the code."
    if measure == "weight":
        return f"This meets the code. It is {_heavier(excess, preferred)}."
    share = f"{excess - 1:.0%}"
    more = f"uses {share} more material" if measure == "material" else f"is {share} more"
    return f"This meets the code. It {more} than {listed(preferred)}, which is enough."


def wasteful(excess: float, preferred: Sequence[str], measure: CostMeasure) -> str:
    """Returns the message for a choice that costs over twice as much as `preferred`."""
    if measure == "weight":
        rule = "Over twice that weight earns no marks for the choice"
        return f"Wasteful: it meets the code, but is {_heavier(excess, preferred)}. {rule}."
    much = "much material" if measure == "material" else "much"
    return f"Wasteful: {excess:.1f} times as {much} as {listed(preferred)}, which is enough."


def _heavier(excess: float, preferred: Sequence[str]) -> str:
    return f"{excess - 1:.0%} heavier than {listed(preferred)}, the lightest that works"


def unsafe(faults: Faults, is_offered: bool) -> str:
    """Returns the message that names each check that a choice fails, and its other faults."""
    assert faults.unsafe
    words = f"Unsafe. {faults.unsafe.words}."
    words += f" {does_not_fit(faults.misfit)}" if faults.misfit else ""
    return words if is_offered else f"{NOT_OFFERED} {words}"


def unsafe_by_grave_mistake(problem: Problem, failure: Failure, steps: Sequence[str]) -> str:
    """Returns why a choice that suits the student's own figures still loses its marks."""
    cause = f"It looks safe only through the grave mistake in your {_step_names(problem, steps)}."
    return f"Unsafe. {failure.words}. {cause}"


def does_not_fit(failure: Failure) -> str:
    """Returns the message that names each rule of fit that a choice breaks."""
    return f"This cannot be built. {failure.words}."


def needs_figures(problem: Problem, boxes: Sequence[str]) -> str:
    """Returns why a choice with no working earns nothing. `boxes` are those that check it."""
    return f"{NEEDS_FIGURES} You gave no figure for {_step_names(problem, boxes, 'or')}."


def suits_own(faults: Faults) -> str:
    """Returns the message for a choice that follows from a mistake, with what it really fails."""
    words = f"This suits your own figures{_MARK_IS_YOURS}."
    if faults.unsafe:
        words += f" Warning: on the right figures it is unsafe. {faults.unsafe.words}."
    if faults.misfit:
        words += f" Warning: it cannot be built. {faults.misfit.words}."
    return words


def caps_later_steps(cap: float) -> str:
    """Returns what an unsafe choice costs in the steps after it."""
    return f"The steps that depend on it earn {at_most(cap)}."


def capped(message: str, choice: Step, cap: float) -> str:
    """Returns a step's reason, with the cap in place of any promise of its full marks."""
    for promise in _PROMISES_OF_MARKS:
        message = message.replace(promise, "")
    name = name_in_prose(choice.problem, choice.name)
    return f"{message} It depends on your unsafe choice of {name}, so it earns {at_most(cap)}."


def inferred_choice(option: str) -> str:
    """Returns the remark, for a blank choice, that names the option the later answers show."""
    return f"Your later figures are those of {option}, so they are marked on that."


def judged_with(problem: Problem, partner: str) -> str:
    """Returns the message for a choice in a faulty group, where `partner` loses the marks."""
    name = name_in_prose(problem, partner)
    return f"This is judged together with {name}, and the marks are lost there only."


def without_promises(message: str) -> str:
    """Returns a step's reason, without any sentence which says that it keeps its marks."""
    for promise in (*_PROMISES_OF_MARKS, f" {CHARGED_ONCE}"):
        message = message.replace(promise, "")
    return message
