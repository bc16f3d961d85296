"""Decides who may hand in, and who may see a key. It reads no file or clock."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from steelmark.workflows.records.key_record import KeyRecord
from steelmark_generator.assignment.issued import Issued, Sheet
from steelmark_generator.assignment.same_numbers import SameNumbers
from steelmark_generator.variants.fixed_data import is_wholly_fixed
from steelmark_grader.intake.times import write_time
from steelmark_grader.overrides.deadlines import Deadlines

_HELD_BACK = "Worked solutions and explanations are held back"
_ASK_FOR_EXTENSION = "To hand in now, ask your lecturer for an extension."
_KEY_IS_OUT = f"The worked solutions for these numbers are out. {_ASK_FOR_EXTENSION}"
_ON_PAPER = "This is a class test, which you answer on paper. Nothing is handed in here."
_FEEDBACK_IS_OUT = "Feedback is out, so no more hand-ins are taken."


class SubmissionWindow(NamedTuple):
    """What one student may do at one moment."""

    due: datetime | None
    closed: str = ""  # why no hand-in is taken; empty while it is open
    late: str = ""  # a sentence on what a late hand-in would cost now
    has_feedback: bool = False


@dataclass(frozen=True)
class HandInRules:
    """An assignment's deadlines, with the record of what has gone to students."""

    issued: Issued
    deadlines: Deadlines
    record: KeyRecord
    same_numbers: SameNumbers

    def window_of(self, roll: str, now: datetime) -> SubmissionWindow:
        """Returns whether the student may hand in, and whether the page shows their feedback."""
        window = self._homework_window(roll, now)
        # Keys are held as for homework, since someone may still have to sit the test.
        return window._replace(closed=_ON_PAPER, late="") if self.issued.class_test else window

    def _homework_window(self, roll: str, now: datetime) -> SubmissionWindow:
        window, sheet = self._window_before_feedback(roll, now), self._sheet_by_roll[roll]
        if sheet.code not in self.record.released:
            return window
        # Knowing which steps are right would help any member of the group who can still hand in.
        still_open = [member for member in sheet.rolls if self.can_hand_in(member, now)]
        if self.deadlines.solutions == "shown":
            still_open = [
                member for member in still_open if self.deadlines.is_extended(member, now)
            ]
        if still_open:
            return window
        return window._replace(closed=window.closed and _FEEDBACK_IS_OUT, has_feedback=True)

    def can_hand_in(self, roll: str, now: datetime) -> bool:
        """Returns whether new answers from the student would be taken."""
        return not self._window_before_feedback(roll, now).closed

    def waits_for_feedback(self, roll: str, now: datetime) -> bool:
        """Returns whether the student can hand in only because the feedback has not gone out."""
        return not self._is_before_deadline(roll, now) and self.can_hand_in(roll, now)

    def held_back(self, now: datetime, has_links: bool = True) -> dict[str, str]:
        """Returns, by roll, what the feedback says in place of the key. The others may see it."""
        if self.deadlines.solutions == "held":
            return {student.roll: f"{_HELD_BACK} for now." for student in self.issued.students}
        return self.numbers_in_use(now, has_links)

    def numbers_in_use(self, now: datetime, has_links: bool = True) -> dict[str, str]:
        """Returns what `held_back` does, but only for those whose numbers can still be handed in.

        With no links and no deadline, steelmark takes no hand-ins, and so waits for none.
        """
        if self.deadlines.solutions == "shown":
            return {}
        codes = {
            student.roll: self._sheet_by_roll[student.roll].code for student in self.issued.students
        }
        closing_times: dict[str, set[datetime | None]] = defaultdict(set)  # by sheet code
        for roll, code in codes.items():
            if (has_links or self.deadlines.of(roll)) and self.can_hand_in(roll, now):
                closing_times[code].add(self._closing_time(roll, now))
        if set(codes.values()) - closing_times.keys():
            self._add_sheets_with_same_numbers(closing_times)
        return {
            roll: self._held_back_message(closing_times[code])
            for roll, code in codes.items()
            if code in closing_times
        }

    def _add_sheets_with_same_numbers(self, closing_times: dict[str, set[datetime | None]]) -> None:
        """Gives each open sheet's closing times to all that have a question with its numbers."""
        by_group: dict[frozenset[str], set[datetime | None]] = defaultdict(set)
        for code, times in closing_times.items():
            for group in self.same_numbers.by_question(self.issued.sheet_by_code[code]).values():
                by_group[group] |= times
        for group, times in by_group.items():
            for code in group:
                closing_times.setdefault(code, set()).update(times)

    def has_seen_own_key(self, roll: str) -> bool:
        """Returns whether the key of the student's present sheet has gone out."""
        code = self._sheet_by_roll[roll].code
        return code in self.record.shown or code in self.record.assumed

    def known_questions(self, roll: str) -> list[str]:
        """Returns the student's questions whose key has gone to them, or to a classmate."""
        sheet = self._sheet_by_roll[roll]
        if self.deadlines.solutions == "shown":
            return []
        if self.has_seen_own_key(roll):
            return [question.id for question in sheet.questions]
        sharing = self.same_numbers.by_question(sheet) if self.record.shown else {}
        return [name for name, codes in sharing.items() if not codes.isdisjoint(self.record.shown)]

    def needs_new_numbers(self, roll: str) -> bool:
        """Returns whether they have seen their key, and another sheet would have other numbers."""
        return self.has_seen_own_key(roll) and not all(
            is_wholly_fixed(question.problem)
            for question in self.issued.questions_on(self._sheet_by_roll[roll])
        )

    def kept_known_questions(self, roll: str) -> list[str]:
        """Returns the known questions whose numbers an extension would leave as they are."""
        if not self.needs_new_numbers(roll):
            return self.known_questions(roll)
        questions = self.issued.questions_on(self._sheet_by_roll[roll])
        return [question.id for question in questions if is_wholly_fixed(question.problem)]

    def blocked_extensions(self, now: datetime) -> list[str]:
        """Returns the rolls whose deadline is ahead, but who stay closed as their key is known."""
        return [
            student.roll
            for student in self.issued.students
            if self._is_before_deadline(student.roll, now)
            and not self.can_hand_in(student.roll, now)
            if not self._was_closed_early(student.roll)
        ]

    def cut_offs(self) -> dict[str, datetime]:
        """Returns, by sheet, the time after which a hand-in does not count, as its key is out."""
        by_sheet = {}
        for code, times in self.record.shown.items() if self.deadlines.solutions != "shown" else ():
            sheet = self.issued.sheet_by_code.get(code)
            confirmed_ends = map(self.deadlines.confirmed_until, sheet.rolls if sheet else [])
            by_sheet[code] = max(
                [min(times), *(end + timedelta(minutes=1) for end in confirmed_ends if end)]
            )
        return by_sheet

    @cached_property
    def _sheet_by_roll(self) -> dict[str, Sheet]:
        return {student.roll: self.issued.sheet_of(student) for student in self.issued.everyone}

    def _is_before_deadline(self, roll: str, now: datetime) -> bool:
        return bool(self.deadlines.of(roll)) and not self.deadlines.days_late(roll, now)

    def _was_closed_early(self, roll: str) -> bool:
        """Returns whether a release by an earlier version closed hand-ins before the deadline."""
        time = self.record.assumed.get(self._sheet_by_roll[roll].code)
        return bool(time and self.deadlines.days_late(roll, time))

    def _is_feedback_out(self, roll: str) -> bool:
        code = self._sheet_by_roll[roll].code
        return code in self.record.released or code in self.record.closed

    def _window_before_feedback(self, roll: str, now: datetime) -> SubmissionWindow:
        """Returns whether and at what cost the student may hand in. `has_feedback` is not set."""
        due = self.deadlines.of(roll)
        if self._is_before_deadline(roll, now):
            is_confirmed = self.deadlines.confirmed_until(
                roll
            ) == due and not self.needs_new_numbers(roll)
            is_blocked = not is_confirmed and self.known_questions(roll)
            return SubmissionWindow(due, _KEY_IS_OUT if is_blocked else "")
        deadline_was = f"The deadline was {write_time(due, self.issued.zone)}." if due else ""
        percent = self.deadlines.percent_off(roll, now)
        if due and (percent is None or self._is_feedback_out(roll)):
            return SubmissionWindow(due, f"{deadline_was} {_ASK_FOR_EXTENSION}")
        if self._is_feedback_out(roll):
            return SubmissionWindow(due, _FEEDBACK_IS_OUT)
        if self.known_questions(roll):
            return SubmissionWindow(due, _KEY_IS_OUT)
        cost = (
            f"take {percent:g}% off all your marks" if percent else "are late, but cost you nothing"
        )
        late = f"{deadline_was} New or changed answers handed in now {cost}." if due else ""
        return SubmissionWindow(due, late=late)

    def _closing_time(self, roll: str, now: datetime) -> datetime | None:
        """Returns when hand-ins close, or None if that waits for the feedback to go out."""
        takes_late_work = self.deadlines.percent_off(roll, now) is not None
        is_open_ended = takes_late_work and not self._is_feedback_out(roll)
        return None if is_open_ended else self.deadlines.of(roll)

    def _held_back_message(self, closing_times: set[datetime | None]) -> str:
        if None in closing_times:
            return f"{_HELD_BACK} until hand-ins close."
        last = max(filter(None, closing_times))
        return f"{_HELD_BACK} until {write_time(last, self.issued.zone)}."
