"""The mark of one step, and the statuses that it can have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import Unit
from steelmark_generator.formula.tree import Node
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.schema import Route
from steelmark_grader.answers.typed import Reading

Status = Literal[
    "pending",
    "marked",  # by the lecturer
    "waived",
    "blank",
    "unreadable",
    "correct",
    "carried",
    "mistake",
    "unit-slip",
    "wrong",
]


@dataclass(frozen=True, slots=True)
class StepMark:
    """What a step earned and why, with the values that the feedback shows."""

    step: Step
    reading: Reading
    status: Status
    message: str
    share: float = 0.0  # of the step's marks
    mistake: str | None = None
    expected: Value | None = None  # the key, for the student's own choices and conventions
    used: Mapping[str, Value] = field(default_factory=dict)  # the student's values, for the working
    route: Route | None = None
    formula: Node | None = None  # the student's own, where later steps are carried from it
    # What is charged only once a question: a mistake's id, or the unit used and the unit asked.
    once: str | tuple[Unit, Unit] | None = None
    implied: Value | None = None  # for an unnamed error, what the student's own figures lead to
    fault: Literal["unsafe", "misfit"] | None = None  # of a choice, even if its marks are carried
    cap: float = 1.0  # for an unsafe choice, the greatest share for the steps that depend on it

    @property
    def is_error(self) -> bool:
        """Whether an answer was given and read, and is not right."""
        return self.status in ("wrong", "mistake", "unit-slip")
