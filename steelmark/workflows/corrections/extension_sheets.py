"""The new numbers that come with an extension, for a student who has been shown their key."""

from collections.abc import Iterable
from typing import NamedTuple

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.delivery.releasing import add_to_release
from steelmark.workflows.records.held_back import stored_rules
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.issuing import issue_sheets
from steelmark_grader.overrides.table import Decision


class NewNumbers(NamedTuple):
    """A sheet that was replaced, and the record with its replacement."""

    issued: Issued
    rolls: list[str]
    old_code: str
    code: str

    @property
    def words(self) -> str:
        """What the lecturer is told."""
        return (
            f"{', '.join(self.rolls)} had been shown the key, so the extension comes with new "
            f"numbers: sheet {self.code}. Their link shows it; otherwise print or send the new "
            f"sheet. Answers to sheet {self.old_code} no longer count. To go back, remove the "
            f"extension, then run: steelmark reissue DIR {self.rolls[0]} --undo"
        )


def new_numbers_for(store: Store, issued: Issued, added: Iterable[Decision]) -> NewNumbers | None:
    """Returns the new sheet that these newly stored decisions need, if any.

    The sheet joins the release, so that its feedback shows when the extension ends.
    """
    extension = next((decision for decision in added if decision.what == "due"), None)
    if not extension or not (student := extension.student):
        return None
    if extension.alone and issued.team(student.roll)[1:]:
        return None  # new numbers would cost the rest of the group their marks
    if store.former_issued_file.exists():  # an earlier try may have stopped before its sheets
        former, new = store.former_issued(), issued.sheet_of(student)
        if student in former.everyone and new.code not in former.sheet_by_code:
            return NewNumbers(issued, new.rolls, former.sheet_of(student).code, new.code)
    rules = stored_rules(store, issued)
    blocked = set(rules.blocked_extensions(clock.now())).intersection(extension.rolls(issued))
    if not (blocked and rules.needs_new_numbers(student.roll)):
        return None
    after = issue_sheets.with_reissued_sheet(issued, student.roll, {})
    old, new = issued.sheet_of(student), after.sheet_of(student)
    add_to_release(store, old.code, [new.code])
    return NewNumbers(after, new.rolls, old.code, new.code)
