"""What a student meant by the answers to a group of choices."""

from collections.abc import Container, Mapping, Sequence

from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import Unit, unit
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import Reading

_MM, _CM, _METRE = unit("mm"), unit("cm"), unit("m")


def is_in_millimetres(step: Step, reading: Reading) -> bool:
    """Returns whether a size is asked in millimetres, and was typed with no other unit."""
    return bool(reading.amount and reading.amount.unit == step.unit == _MM)


def unit_meant(
    group: Sequence[Step],
    readings: Mapping[str, Reading],
    preferred: Mapping[str, Value],
    unit_mistakes: Container[object],
) -> Unit | None:
    """Returns metres or centimetres if the sizes were meant so, as 0.4 for a 400 mm plate.

    `unit_mistakes` has the unit used and the unit asked, for each such mistake made so far.
    """
    sizes = [
        (amount.number, key_size)
        for step in group
        if (amount := readings[step.name].amount)
        and is_in_millimetres(step, readings[step.name])
        and isinstance(key_size := preferred[step.name], float)
    ]
    # One size ten times too small may be just that, so cm needs a second piece of evidence.
    may_be_cm = len(sizes) > 1 or (_CM, _MM) in unit_mistakes
    for meant in [_METRE, _CM] if may_be_cm else [_METRE]:
        if sizes and all(
            key_size / 2 <= size * meant.size <= 2 * key_size for size, key_size in sizes
        ):
            return meant
    return None


def typed_values(
    group: Sequence[Step], readings: Mapping[str, Reading], other_unit: Unit | None
) -> dict[str, Value]:
    """Returns each typed member's value, converted if it was meant in `other_unit`."""
    typed: dict[str, Value] = {}
    for step in group:
        value = readings[step.name].value
        if other_unit and is_in_millimetres(step, readings[step.name]) and isinstance(value, float):
            value *= other_unit.size
        if value is not None:
            typed[step.name] = value
    return typed
