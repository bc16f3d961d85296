"""Works out which of the lecturer's decisions hold for each student."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.core.rounding import two_decimals
from steelmark_grader.answers.typed import TypedAnswer, match_name, read_answer
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.intake.times import write_time
from steelmark_grader.marking.totals import Flag
from steelmark_grader.overrides.deadlines import deadlines_in
from steelmark_grader.overrides.override_fingerprints import (
    DecisionBasis,
    DecisionLedger,
    MarkedWork,
    work_of,
)
from steelmark_grader.overrides.table import (
    NO_REASON,
    Decision,
    collecting_fault,
    individuals_last,
    raise_if_faults,
)

_Key = tuple[str, str, str]  # what is set, the question and the step
_LATE_WITH_NO_TIME = Flag(
    "late", None, "Canvas calls this late, but gives no time. Set 'handed_in' or 'penalty'."
)


class Lateness(NamedTuple):
    """A student's late penalty, and the explanation that they are given."""

    percent: float = 0  # taken off the marks earned
    words: str = ""


@dataclass
class Rulings:
    """The lecturer's decisions that apply to one student, and their late penalty."""

    decisions: dict[_Key, Decision] = field(default_factory=dict)
    worths: dict[_Key, float] = field(default_factory=dict)  # of each step when it was decided
    late: Lateness = field(default_factory=Lateness)
    flags: list[Flag] = field(default_factory=list)

    def add(self, key: _Key, decision: Decision) -> None:
        """Adds it. Two rows that disagree are refused, so that their order changes no mark."""
        other = self.decisions.get(key)
        if other and other.alone == decision.alone:
            if other.value != decision.value:
                group = "" if other.student == decision.student else ", or put yes under 'alone'"
                raise SteelmarkError(
                    f"it sets '{decision.what}' differently from {other.place}. "
                    f"Remove one of the two{group}."
                )
            decision = max(other, decision, key=lambda row: row.reason)
        self.decisions[key] = decision

    def reason(self, what: str) -> str:
        """Returns the lecturer's reason for a setting that is about no one question."""
        found = self.decisions.get((what, "", ""))
        return found.reason if found else ""


class ClassRulings:
    """Every student's rulings, in `by_roll`, and the updated record of what they were made on."""

    def __init__(
        self,
        issued: Issued,
        received: Sequence[ReceivedWork],
        decisions: Sequence[Decision],
        ledger: DecisionLedger,
        last_marked: Callable[[Student], MarkedWork | None],
    ) -> None:
        """A row that is not in `ledger` is new, and was written with `last_marked` in view."""
        self._issued, self._old_ledger, self._last_marked = issued, ledger, last_marked
        self._received = {work.student.roll: work for work in received}
        self._bases: dict[str, dict[str, DecisionBasis]] = defaultdict(dict)
        self._deadlines, self._for_class = deadlines_in(issued, decisions), Rulings()
        self.by_roll = {roll: Rulings() for roll in self._received}
        self.untimed: list[str] = []  # rolls whose hand-in has no time, so cannot be found late
        faults: list[str] = []
        for decision in individuals_last(decisions):
            with collecting_fault(faults, decision.place):
                self._add(decision)
        penalty = self._for_class.decisions.get(("penalty", "", ""))
        if penalty and not self._deadlines.last:
            faults.append(f"{penalty.place}: a penalty for 'all' needs a 'due' for 'all'.")
        raise_if_faults(faults)
        for roll, rulings in self.by_roll.items():
            rulings.late = self._lateness(self._received[roll], rulings)
        # The rows on a dropped question are not among the decisions, but may come back.
        self.ledger = DecisionLedger(rows=(ledger.rows if issued.dropped else {}) | self._bases)

    def _add(self, decision: Decision) -> None:
        """Adds a decision to the rulings of everyone that it applies to."""
        if not decision.student:
            self._for_class.add((decision.what, "", decision.section), decision)
        elif not decision.question:
            for roll in decision.rolls(self._issued):
                self.by_roll[roll].add((decision.what, "", ""), decision)
        else:
            basis = self._basis(decision, decision.student)
            self._bases[decision.digest][decision.student.id] = basis
            # It stays with the sheet that it was made on, whoever has joined or left the group.
            sheet = None if decision.alone else self._issued.sheet_by_code.get(basis.sheet)
            for roll in sheet.rolls if sheet else [decision.student.roll]:
                if roll in self._received:
                    self._add_unless_lapsed(self._received[roll], decision, basis)

    def _basis(self, decision: Decision, student: Student) -> DecisionBasis:
        """Returns what a decision was made on: as recorded, or else as the work stands now."""
        recorded = self._old_ledger.rows.get(decision.digest, {}).get(student.id)
        work = self._received.get(student.roll) or ReceivedWork(student, None, [])  # if withdrawn
        return recorded or _new_basis(
            decision, self._last_marked(student), work_of(self._issued, work)
        )

    def _add_unless_lapsed(
        self, received: ReceivedWork, decision: Decision, basis: DecisionBasis
    ) -> None:
        roll, question = received.student.roll, decision.question
        work, rulings = work_of(self._issued, received), self.by_roll[roll]
        if decision.what == "answer" and basis.sheet == work.sheet:
            self._check_answer(received.student, decision, basis.step)
        if why := _why_lapsed(decision, basis, work):
            words = (
                f"{f'{question} {basis.step}'.strip()}: the override at {decision.place} does not "
                f"count, since {why}. Enter it again with 'steelmark override', or remove it."
            )
            rulings.flags.append(Flag("override", question, words, basis.step))
            return
        rulings.add(key := (decision.what, question, basis.step), decision)
        rulings.worths[key] = basis.worth

    def _check_answer(self, student: Student, decision: Decision, name: str) -> None:
        """Refuses a corrected answer that the step cannot be marked on."""
        questions = self._issued.questions_on(self._issued.sheet_of(student))
        problem = next(asked.problem for asked in questions if asked.id == decision.question)
        for step in (asked for asked in problem.asked if asked.name == name):
            if not step.has_key:
                raise SteelmarkError(f"{name} is marked by you. Give its marks instead.")
            reading = read_answer(TypedAnswer(str(decision.value)), step)
            if reading.outcome in ("unreadable", "wrong-dimension"):
                raise SteelmarkError(f"the answer cannot be marked: {reading.reason.rstrip('.')}.")

    def _lateness(self, received: ReceivedWork, rulings: Rulings) -> Lateness:
        """Returns a student's late penalty. A hand-in with no time is added to `untimed`."""
        deadlines, roll = self._deadlines, received.student.roll
        time, source = _hand_in_time(received, rulings, deadlines.of(roll))
        percent = deadlines.percent_off(roll, time) or 0
        words = list(self._deadline_words(roll, rulings, time, source))
        if roll in deadlines.penalties:
            decided = (
                f"set the late penalty at {percent:g}%" if percent else "waived any late penalty"
            )
            words.append(f"Your lecturer {decided}: {rulings.reason('penalty')}")
        elif percent:
            words.append(f"{percent:g}% of the marks you earned is taken off.")
        elif deadlines.penalty and not time and received.answers is not None:
            self.untimed.append(roll)
            if any(arrival.is_called_late for arrival in received.arrivals):
                rulings.flags.append(_LATE_WITH_NO_TIME)
        return Lateness(percent, " ".join(map(sentence, filter(None, words))))

    def _deadline_words(
        self, roll: str, rulings: Rulings, time: datetime | None, source: str
    ) -> Iterator[str]:
        """Yields what a student is told of an extension, and of how late they were."""
        due, zone = self._deadlines.of(roll), self._issued.zone
        if due and due != self._deadlines.before_extension(roll):
            yield f"Your deadline was extended to {write_time(due, zone)}."
            yield rulings.reason("due")
        if time and due and (days := self._deadlines.days_late(roll, time)):
            yield (
                f"By {source}, you handed in on {write_time(time, zone)}: "
                f"{days} day{'s' * (days > 1)} late for {write_time(due, zone)}."
            )
            yield rulings.reason("handed_in")


def _hand_in_time(
    received: ReceivedWork, rulings: Rulings, due: datetime | None
) -> tuple[datetime | None, str]:
    """Returns when the last answers first came in, and in words what says so.

    A date like 03/04 is read in the way that is nearest the deadline.
    """
    recorded = rulings.decisions.get(("handed_in", "", ""))
    if recorded and isinstance(recorded.value, datetime):
        return recorded.value, "your lecturer's record"
    if not due:
        return None, ""
    possible = (arrival.times for arrival in received.arrivals if arrival.times)
    time = max((min(times, key=lambda time: abs(time - due)) for times in possible), default=None)
    has_receipt = any(
        arrival.has_receipt and time in arrival.times for arrival in received.arrivals
    )
    return time, "your receipt" if has_receipt else "the form"


def sentence(text: str) -> str:
    """Returns the text, with a full stop added if it has no closing mark."""
    return text if text.endswith((".", "!", "?", "।")) else f"{text}."


def _new_basis(decision: Decision, last: MarkedWork | None, now: MarkedWork) -> DecisionBasis:
    """Returns what a new decision was made on: the work as last marked, or else as it is now.

    It raises if the decision's step or marks do not suit that work.
    """
    question = decision.question
    last_steps = last.questions.get(question, {}).values() if last else ()
    for work in [last, now] if last and any(step.typed for step in last_steps) else [now]:
        steps = work.questions[question]
        if not decision.step:
            answers = work.fingerprint(decision.what, question, "")
            return DecisionBasis(sheet=work.sheet, step="", answers=answers, worth=0.0)
        if name := match_name(decision.step, steps):
            break
    else:
        raise SteelmarkError(
            f"{question} asks no step '{decision.step[:40]}'. {suggest(decision.step, steps)}"
        )
    worth = steps[name].worth
    if isinstance(decision.value, float):
        if decision.value > max(worth, most := two_decimals(worth)):
            raise SteelmarkError(f"{question} {name} is worth {most:g}. Give it {most:g} or less.")
        if not (decision.reason or steps[name].is_manual):
            raise SteelmarkError(NO_REASON)
    answers = work.fingerprint(decision.what, question, name)
    return DecisionBasis(sheet=work.sheet, step=name, answers=answers, worth=worth)


def _why_lapsed(decision: Decision, basis: DecisionBasis, work: MarkedWork) -> str:
    """Returns why a decision no longer counts, or an empty string if it does."""
    if basis.sheet != work.sheet:
        return "the student has had a new sheet"
    if basis.step and basis.step not in work.questions[decision.question]:
        return "that step is no longer asked"
    if basis.answers != work.fingerprint(decision.what, decision.question, basis.step):
        return "the answers it was made on have changed"
    return ""
