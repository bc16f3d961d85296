"""The reason for each decision, in words for the student."""

from collections.abc import Sequence

from generator.common_slips import SIGN_REVERSED
from generator.problem.model import Step
from generator.tables import Value
from generator.units import Unit
from grader.marking.result import Status
from grader.marking.trail import Outcome, Trust
from grader.read.typed import Reading

PENDING = "Your lecturer marks this part."
HELD = "The marks for this step are on hold until your lecturer has looked at the question."
GUESSED = "A verdict earns its mark only when you give the figures that it rests on."
NOT_WHOLE = "Provide a whole number: round your figure up."
NOT_OFFERED = "This is not one of the options on your sheet. Choose from those."
SAFE_WHEN_ROUNDED = "This meets the code on your rounded figures, with nothing to spare."
_TOO_FAR_OUT = "Yours is too far out for any later step to earn marks from it."
SLIP_CHARGED_ONCE = "You have lost marks for this slip once already, so it costs nothing here."


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def not_given(reading: Reading) -> tuple[Status, str]:
    if reading.outcome == "blank":
        return "blank", "No answer was given."
    if reading.outcome == "unreadable":
        return "unreadable", f"This could not be read: {reading.reason}.".replace("?.", "?")
    return "wrong", reading.reason


def waived(route: str) -> str:
    return f"Not needed when you use {route}, so the marks are yours."


def convention(says: str) -> str:
    return f"You took {says}, which is accepted."


def correct(step: Step, answer: Value, expected: Value, by: Outcome) -> str:
    if step.tolerance.accepts(answer, expected):
        return "Correct."
    key = step.problem.write(step.name, expected)
    if by.method and by.method.route and by.method.route.skips:
        return f"Correct by {by.method.route.says}. The formulas give {key}."
    return f"Correct: it follows from your own figures. The key, worked unrounded, has {key}."


def carried(slipped: Sequence[str]) -> str:
    own = listed(slipped) or "earlier answers"
    return f"Right method, on your own {own}. The earlier slip costs nothing here."


def wrong_formula(key: str, is_a_figure: bool, has_dimensions: bool, carries: bool) -> str:
    words = f"This should be {key}."
    if is_a_figure:
        return f"{words} A formula in symbols is asked here, not its value."
    if not has_dimensions:
        words += " The dimensions of your formula do not fit."
    return words if carries else f"{words} {_TOO_FAR_OUT}"


def sign(step: Step) -> str:
    rule = " Check the sign convention on your sheet." if step.spec.signed else ""
    return SIGN_REVERSED + rule


def unit_slip(used: Unit, written: Unit) -> str:
    meant = f"in {used.printed}" if used.name else "as a fraction"
    return f"Your figure is right {meant}, but it stands here in {written.printed}. Mind the unit."


def also_in(used: Unit, written: Unit) -> str:
    return f"Your figure is also in {used.printed or 'fractions'}, not {written.printed}."


def wrong(
    step: Step,
    answer: Value,
    expected: Value,
    implied: Outcome,
    barred: Outcome | None,
    trust: Trust,
) -> str:
    def written(value: Value) -> str:
        return step.problem.write(step.name, value)

    if step.tolerance.accepts(implied.value, expected):
        words = f"This should be {written(expected)}."
    else:
        words = f"From your own earlier figures, this should be {written(implied.value)}."
    if barred and answer != 0:
        why = "wasteful a choice" if barred.trust == Trust.WASTEFUL else "far out"
        return f"{words} It follows from your {listed(barred.blames())}, too {why} to carry marks."
    if step.kind == "count" and isinstance(answer, float) and not answer.is_integer():
        return f"{words} A count is a whole number."
    if trust == Trust.IMPLAUSIBLE:
        return f"{words} {_TOO_FAR_OUT}"
    return words


def safe(excess: float, preferred: Sequence[str], is_section: bool) -> str:
    if excess <= 1.005:
        return "This meets the code."
    if is_section:
        return f"This meets the code. It is {_heavier(excess, preferred)}."
    more = f"{excess - 1:.0%} more than {listed(preferred)}"
    return f"This meets the code. It is {more}, which is enough."


def wasteful(excess: float, preferred: Sequence[str], is_section: bool) -> str:
    if is_section:
        rule = "Over twice that weight earns no marks, here or in the steps that use it"
        return f"Wasteful: it meets the code, but is {_heavier(excess, preferred)}. {rule}."
    return f"Wasteful: {excess:.1f} times as much as {listed(preferred)}, which is enough."


def _heavier(excess: float, preferred: Sequence[str]) -> str:
    return f"{excess - 1:.0%} heavier than {listed(preferred)}, the lightest that works"


def suits_own(failure: str) -> str:
    warning = f" Warning: on the right figures it is unsafe. {failure}." if failure else ""
    return f"This suits your own figures, so the mark is yours.{warning}"


def suits_wasteful(names: Sequence[str]) -> str:
    return f"This suits only your {listed(names)}, too wasteful a choice to carry marks."


def evident(option: str) -> str:
    return f"Your later figures are those of {option}, so they are marked on that."


def judged_with(partner: str) -> str:
    return f"This is judged together with {partner}, and the marks are lost there only."
