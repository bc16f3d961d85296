"""`release`: lets students see their feedback on the web page, once their hand-ins have closed."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.marking.freshness import mark_what_is_new
from steelmark.workflows.records.held_back import held_back_now, stored_rules
from steelmark.workflows.records.key_record import Release, add_key_event, stored_release
from steelmark_generator.core.errors import first_few
from steelmark_grader.intake.times import write_time

WITHDRAWN = "The feedback is hidden, and hand-ins follow the deadline again."


class ReleaseSummary(NamedTuple):
    """What a release did."""

    students: int  # who have marks
    warnings: list[str]


def release(folder: Path) -> ReleaseSummary:
    """Takes no more late work, and shows each student's feedback once their deadline has passed."""
    store, now = Store(folder), clock.now()
    with store.locked():
        issued = store.issued()
        marked = CurrentResults(store, issued)
        add_key_event(store, issued, "closed", [])  # so that the record is older than the release
        codes = sorted({issued.sheet_of(student).code for student in issued.students})
        _write_release(
            store, Release(assignment=issued.id, time=now.replace(microsecond=0), sheets=codes)
        )
        mark_what_is_new(store, issued)  # the feedback files now have the key
        rules = stored_rules(store, issued)
        waiting: dict[str, list[str]] = {}  # rolls, by the time at which their hand-ins close
        for roll in (student.roll for student in issued.students):
            ends = [rules.deadlines.of(member) for member in issued.team(roll)]
            if any(ends) and not rules.window_of(roll, now).has_feedback:
                end = write_time(max(filter(None, ends)), issued.zone)
                waiting.setdefault(end, []).append(roll)
        waiting_rolls = {roll for rolls in waiting.values() for roll in rolls}
        marked.held = {
            roll: why
            for roll, why in held_back_now(store, issued).items()
            if roll not in waiting_rolls
        }
        warnings = marked.warnings() + [
            f"these see their feedback when their hand-ins close, on {end}: {first_few(rolls)}"
            for end, rolls in waiting.items()
        ]
    return ReleaseSummary(len(marked.students), warnings)


def add_to_release(store: Store, old: str, new: Iterable[str]) -> None:
    """If sheet `old` is released, so are those that take its place. Hold the store's lock."""
    if (stored := stored_release(store)) and old in stored.sheets:
        _write_release(store, stored.model_copy(update={"sheets": sorted({*stored.sheets, *new})}))


def withdraw(folder: Path) -> list[str]:
    """Hides the feedback and opens hand-ins again. Returns warnings on those that stay closed."""
    with Store(folder).locked() as store:
        issued = store.issued()
        add_key_event(store, issued, "reopened", [])
        store.discard(store.release_file)
        rules = stored_rules(store, issued)
        known = [student.roll for student in issued.students if rules.known_questions(student.roll)]
    words = "the key to these students' numbers has been shown, so they need an extension"
    return [f"{words} to hand in: {first_few(known)}"] if known else []


def _write_release(store: Store, record: Release) -> None:
    store.write(store.release_file, record.model_dump_json() + "\n", durable=True)
