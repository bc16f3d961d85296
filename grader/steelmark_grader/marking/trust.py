"""A value that a student may have gone on with, and how far later steps trust it."""

from enum import IntEnum
from typing import NamedTuple

from steelmark_generator.core.tables import Value


class Trust(IntEnum):
    """How far a value can earn marks later on. A result takes the worst trust of its inputs."""

    SOUND = 0  # right
    MISTAKEN = 1  # wrong, but a right method on it earns marks
    IMPLAUSIBLE = 2  # so far out that nothing is carried from it

    def __init__(self, level: int) -> None:
        self.carries = level <= 1  # sound or mistaken; stored, since it is asked very often


class CandidateValue(NamedTuple):
    """One value that the student may have taken from a step into later steps."""

    value: Value
    trust: Trust
    is_bound: bool = False  # one of the limits between which an unrounded value lies
    is_loose: bool = False  # within tolerance, but further out than rounding explains
    mistaken_steps: tuple[str, ...] = ()  # those put into a formula that is itself right
