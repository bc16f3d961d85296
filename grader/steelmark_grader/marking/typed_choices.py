"""What a student meant by the answers to a group of choices."""

from collections.abc import Container, Mapping, Sequence

from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import Unit, unit
from steelmark_generator.problem.model import Step
from steelmark_grader.answers.typed import Reading

_MM, _CM, _METRE = unit("mm"), unit("cm"), unit("m")


def units_meant(
    group: Sequence[Step],
    readings: Mapping[str, Reading],
    preferred: Mapping[str, Value],
    unit_mistakes: Container[object],
) -> dict[str, Unit]:
    """Returns the unit of each size that was meant in m or cm, as 0.4 for a 400 mm plate.

    `unit_mistakes` has the unit used and the unit asked, for each such mistake made so far.
    """
    meant = {
        step.name: other
        for step in group
        if (amount := readings[step.name].amount) and amount.unit == step.unit == _MM
        if isinstance(key_size := preferred[step.name], float)
        for other in (_METRE, _CM)
        if key_size / 2 <= amount.number * other.size <= 2 * key_size
    }
    # One size ten times too small may be just that, so cm needs a second piece of evidence.
    may_be_cm = list(meant.values()).count(_CM) > 1 or (_CM, _MM) in unit_mistakes
    return {name: other for name, other in meant.items() if may_be_cm or other != _CM}


def typed_values(
    group: Sequence[Step], readings: Mapping[str, Reading], other_units: Mapping[str, Unit]
) -> dict[str, Value]:
    """Returns each typed member's value, converted if it was meant in one of `other_units`."""
    return {
        step.name: value * other_units.get(step.name, _MM).size
        if isinstance(value, float)
        else value
        for step in group
        if (value := readings[step.name].value) is not None
    }
