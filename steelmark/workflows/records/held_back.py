"""Applies `HandInRules` to a folder: whose key is held back, and what follows when keys go out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.records.decisions import stored_deadlines
from steelmark.workflows.records.key_record import KeyEventKind, add_key_event, stored_key_record
from steelmark.workflows.records.submission_window import HandInRules
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.assignment.same_numbers import SameNumbers
from steelmark_generator.core.errors import first_few
from steelmark_generator.core.grouping import grouped
from steelmark_grader.overrides.deadlines import Deadlines, deadlines_in
from steelmark_grader.overrides.table import Decision, raise_if_faults

_WHEN_THEY_CLOSE = (
    " They close when you release or send the feedback, once any deadline has passed."
)


def stored_rules(store: Store, issued: Issued, deadlines: Deadlines | None = None) -> HandInRules:
    """Returns the rules from the folder's files. Any `deadlines` replace the stored ones."""
    deadlines = deadlines or stored_deadlines(store, issued)
    return HandInRules(issued, deadlines, stored_key_record(store, issued), SameNumbers(issued))


def held_back_now(store: Store, issued: Issued) -> dict[str, str]:
    """Returns, by roll, what the feedback says in place of the key. The others may see it."""
    return stored_rules(store, issued).held_back(clock.now(), store.links_file.exists())


def held_back_warnings(held: Mapping[str, str]) -> list[str]:
    """Returns a line for the lecturer on each thing that feedback says in place of the key."""
    return [
        f"the feedback of {first_few(rolls)} says: {message}"
        + (_WHEN_THEY_CLOSE if message.endswith("close.") else "")
        for message, rolls in grouped((message, roll) for roll, message in held.items()).items()
    ]


def checked_rules(store: Store, issued: Issued, decisions: list[Decision]) -> HandInRules:
    """Returns the rules, but refuses a deadline that gives more time for a key that is out."""
    rules = stored_rules(store, issued, deadlines_in(issued, decisions))
    blocked, faults = rules.blocked_extensions(clock.now()), []
    for decision in (row for row in decisions if row.what == "due"):
        affected = decision.rolls(issued) if decision.student else blocked
        if rolls := [
            roll
            for roll in affected
            if roll in blocked and rules.deadlines.of(roll) == decision.value
        ]:
            faults.append(f"{decision.place}: {_why_blocked(rules, decision, rolls)}")
    raise_if_faults(faults)
    return rules


def _why_blocked(rules: HandInRules, decision: Decision, rolls: list[str]) -> str:
    if not (shown_to := list(filter(rules.needs_new_numbers, rolls))):
        questions = sorted({name for roll in rolls for name in rules.known_questions(roll)})
        return (
            f"the key to {first_few(questions)} has been shown, and {first_few(rolls)} "
            "would have more time with the same numbers. To allow that, confirm it: add "
            "--key-seen, tick the box on the page, or put yes under 'key_seen' in the table."
        )
    if not decision.student:
        advice = (
            "Leave the class's deadline as it was, and give each student an extension, which "
            "brings new numbers. To let everyone hand in with the key in view, first set "
            "'solutions' to shown."
        )
    elif decision.alone and rules.issued.team(shown_to[0])[1:]:
        advice = (
            "They share a sheet. Give the extension to the whole group, or move them out of it in "
            "the roster and run 'steelmark reissue'."
        )
    else:
        advice = (
            "Take this row out, and give the extension with 'steelmark override' or on the page, "
            "which issue new numbers."
        )
    return (
        f"the key has been shown to {first_few(shown_to)}, so more time needs new numbers. {advice}"
    )


def note_shown(
    store: Store, rules: HandInRules, students: Iterable[Student], event: KeyEventKind = "shown"
) -> set[str]:
    """Records, before it goes, that these students get their key. Returns the codes recorded."""
    closed = (student for student in students if not rules.can_hand_in(student.roll, clock.now()))
    codes = {rules.issued.sheet_of(student).code for student in closed} - rules.record.surely_shown
    if codes:
        add_key_event(store, rules.issued, event, codes)
    return codes


class OutgoingFeedback:
    """Feedback that is about to be mailed or exported. Nothing is stored until `record_sending_to`.

    Sending feedback closes the hand-ins that no deadline closes. `held` is what
    `HandInRules.held_back` will return once they are closed.
    """

    def __init__(self, store: Store, issued: Issued) -> None:
        self._store, now, rules = store, clock.now(), stored_rules(store, issued)
        open_ended = [
            student for student in issued.students if rules.waits_for_feedback(student.roll, now)
        ]
        self._sheets_to_close = {issued.sheet_of(student).code for student in open_ended}
        record = replace(rules.record, closed=rules.record.closed | self._sheets_to_close)
        self._rules = replace(rules, record=record)
        self.held = self._rules.held_back(now)
        self.warnings = []
        if open_ended and (store.links_file.exists() or rules.deadlines.last):
            self.warnings.append(
                "hand-ins close when this feedback goes out, since no deadline closes them: "
                f"{first_few([student.roll for student in open_ended])}"
            )
        self._has_begun, self._last_codes = False, set[str]()

    def record_sending_to(self, students: Iterable[Student], event: KeyEventKind) -> bool:
        """Closes hand-ins and records who gets a key. Returns whether this call closed any."""
        if is_first := not self._has_begun:
            add_key_event(self._store, self._rules.issued, "closed", self._sheets_to_close)
            self._has_begun = True
        with_key = (student for student in students if student.roll not in self.held)
        self._last_codes = note_shown(self._store, self._rules, with_key, event)
        return is_first and bool(self._sheets_to_close)

    def record_refusal(self) -> None:
        """Records that the key in the last message did not go. Hand-ins stay closed."""
        add_key_event(self._store, self._rules.issued, "refused", self._last_codes)
