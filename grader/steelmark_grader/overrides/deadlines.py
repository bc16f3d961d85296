"""When each student's work is due, and what lateness costs: for marking and the web page alike."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from steelmark_generator.assignment.issued import Issued
from steelmark_grader.overrides.penalty import Penalty
from steelmark_grader.overrides.table import Decision, individuals_last


@dataclass
class Deadlines:
    """The overrides on time: the deadline, extensions, penalties, and when solutions show."""

    due: datetime | None = None
    penalty: Penalty | None = None
    sections: dict[str, datetime] = field(default_factory=dict)  # by the section's name
    sections_by_roll: dict[str, datetime] = field(default_factory=dict)
    extensions: dict[str, datetime] = field(default_factory=dict)  # by roll
    penalties: dict[str, Penalty] = field(default_factory=dict)  # by roll; a flat percentage
    solutions: str = ""  # "held" or "shown", if the lecturer has chosen
    # By roll, or "" for the class: the deadlines that hold although the key has been seen.
    confirmed: dict[str, datetime] = field(default_factory=dict)

    def confirmed_until(self, roll: str) -> datetime | None:
        """Returns the time up to which the student may hand in although the key is known."""
        return max(filter(None, map(self.confirmed.get, ("", roll))), default=None)

    @property
    def last(self) -> datetime | None:
        """The latest deadline of the class or a section, without extensions."""
        return max(filter(None, (self.due, *self.sections.values())), default=None)

    def before_extension(self, roll: str) -> datetime | None:
        """Returns the deadline of the student's section, or else that of the class."""
        return self.sections_by_roll.get(roll, self.due)

    def of(self, roll: str) -> datetime | None:
        """Returns the student's deadline: the section's or class's, or a later extension."""
        ends = self.before_extension(roll), self.extensions.get(roll)
        return max(filter(None, ends), default=None)

    def is_extended(self, roll: str, now: datetime) -> bool:
        """Returns whether the student has an extension, and their deadline has not passed."""
        return roll in self.extensions and not self.days_late(roll, now)

    def days_late(self, roll: str, time: datetime | None) -> int:
        """Returns the days begun between the deadline and `time`; 0 if either is unknown.

        The deadline's own minute is in time.
        """
        if not (time and (due := self.of(roll))):
            return 0
        minute = time.astimezone(UTC).replace(second=0, microsecond=0)
        return max(0, math.ceil((minute - due) / timedelta(days=1)))

    def percent_off(self, roll: str, time: datetime | None) -> float | None:
        """Returns the student's late penalty, or None if no terms are set for late work."""
        if roll in self.penalties:
            return self.penalties[roll].percent
        return self.penalty.percent_off(self.days_late(roll, time)) if self.penalty else None


def deadlines_in(issued: Issued, decisions: Iterable[Decision]) -> Deadlines:
    """Returns the deadlines and penalties that these decisions set."""
    found = Deadlines()
    for decision in individuals_last(decisions):
        value = decision.value
        if decision.what == "due" and isinstance(value, datetime):
            _add_deadline(found, issued, decision, value)
        elif decision.what == "solutions":
            found.solutions = str(value)
        elif isinstance(value, Penalty):
            found.penalties |= dict.fromkeys(decision.rolls(issued), value)
            found.penalty = found.penalty if decision.student else value
    found.sections_by_roll = _section_deadlines(issued, found) if found.sections else {}
    return found


def _add_deadline(found: Deadlines, issued: Issued, decision: Decision, due: datetime) -> None:
    """Records a deadline for a section, for a student or group, or for the whole class."""
    if decision.section:
        found.sections[decision.section] = due
        rolls = [student.roll for student in issued.everyone if student.section == decision.section]
    elif decision.student:
        rolls = decision.rolls(issued)
        found.extensions |= dict.fromkeys(rolls, due)
    else:
        found.due, rolls = due, [""]
    if decision.is_key_seen:
        found.confirmed |= dict.fromkeys(rolls, due)


def _section_deadlines(issued: Issued, found: Deadlines) -> dict[str, datetime]:
    """Returns each roll's deadline. A group in several sections has the latest of theirs."""
    by_roll = {
        student.roll: found.sections.get(student.section, found.due) for student in issued.everyone
    }
    of_teams = {roll: [by_roll[member] for member in issued.team(roll)] for roll in by_roll}
    return {roll: max(filter(None, times)) for roll, times in of_teams.items() if all(times)}
