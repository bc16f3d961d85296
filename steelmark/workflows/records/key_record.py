"""What has gone to students: the release of feedback, and the sheets whose key was shown."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import AwareDatetime

from steelmark import clock
from steelmark.mail.log import MailEvent
from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.records.decisions import stored_deadlines
from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import FORMAT, Model, parse_json, validate
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.results.stored import StoredResults

# "mailed" is written before a message goes, and "refused" takes it back if it certainly did not.
KeyEventKind = Literal["shown", "mailed", "refused", "assumed shown", "closed", "reopened"]
_IF_DAMAGED = "it is not known who has seen a key. Restore the file from your backup, or delete it."


class Release(Model):
    """`release.json`: the sheets whose feedback their students may see on the web page."""

    format: int = FORMAT
    assignment: str
    time: datetime
    sheets: list[str]  # codes, so that a sheet issued later stays open


class _KeyEvent(Model):
    """A line of `keys-shown.jsonl`."""

    format: int = FORMAT
    assignment: str
    event: KeyEventKind
    time: AwareDatetime
    sheets: list[str]


class _TimedMailEvent(MailEvent):
    """A line of `sent.jsonl`, with the time that sending does not need to read."""

    time: datetime


@dataclass
class KeyRecord:
    """What has happened to each sheet, by its code."""

    released: set[str] = field(default_factory=set)
    closed: set[str] = field(default_factory=set)  # hand-ins closed when feedback was sent
    shown: dict[str, list[datetime]] = field(default_factory=dict)  # when its key went out
    surely_shown: set[str] = field(default_factory=set)  # no refused message can take it back
    assumed: dict[str, datetime] = field(default_factory=dict)  # shown before the file existed


def stored_release(store: Store) -> Release | None:
    """Returns the release of feedback, if there is one."""
    return store.record(store.release_file, Release)


def stored_key_record(store: Store, issued: Issued) -> KeyRecord:
    """Returns which of the folder's sheets are released or closed, and whose key was shown."""
    if store.release_file.exists() or store.sent_file.exists():
        _create_file_if_missing(store, issued)
    release = _own_release(store, issued)
    record = KeyRecord(released=set(release.sheets if release else ()))
    for entry in store.read_log(store.keys_shown_file, _KeyEvent, _IF_DAMAGED):
        if entry.assignment != issued.id:
            continue
        if entry.event in ("shown", "mailed"):
            record.surely_shown.update(entry.sheets if entry.event == "shown" else ())
            for code in entry.sheets:
                record.shown.setdefault(code, []).append(entry.time)
        elif entry.event == "refused":
            for code in entry.sheets:
                if other_times := record.shown.pop(code, [])[:-1]:
                    record.shown[code] = other_times
        elif entry.event == "assumed shown":
            record.assumed |= dict.fromkeys(entry.sheets, entry.time)
        else:
            record.closed = record.closed.union(entry.sheets) if entry.event == "closed" else set()
    return record


def _own_release(store: Store, issued: Issued) -> Release | None:
    """Returns the release, unless its file was copied from another assignment."""
    release = stored_release(store)
    return release if release and release.assignment == issued.id else None


def add_key_event(store: Store, issued: Issued, event: KeyEventKind, codes: Iterable[str]) -> None:
    """Adds a line to `keys-shown.jsonl`. The caller need not hold a lock."""
    _create_file_if_missing(store, issued)
    with store.briefly_locked():
        store.append(store.keys_shown_file, _event_line(issued, event, clock.now(), codes))


def _event_line(issued: Issued, event: KeyEventKind, time: datetime, codes: Iterable[str]) -> str:
    time = time.astimezone(UTC)
    entry = _KeyEvent(assignment=issued.id, event=event, time=time, sheets=sorted(set(codes)))
    return entry.model_dump_json()


def _create_file_if_missing(store: Store, issued: Issued) -> None:
    """Creates `keys-shown.jsonl`, assuming that any feedback that went out before was read."""
    with plain_file_errors():
        if store.keys_shown_file.exists():
            return
        lines = [
            _event_line(issued, "assumed shown", time, [code]) + "\n"
            for code, time in _feedback_times(store, issued).items()
        ]
    with store.briefly_locked():
        if not store.keys_shown_file.exists():
            store.write(store.keys_shown_file, "".join(lines), durable=True)


def _feedback_times(store: Store, issued: Issued) -> dict[str, datetime]:
    """Returns when feedback went out, by sheet. A key was never shown during an extension."""
    if not (sent_out := list(_released_or_mailed(store, issued))):
        return {}
    deadlines, times = stored_deadlines(store, issued), dict[str, datetime]()
    for code, time in sent_out:
        rolls = issued.sheet_by_code[code].rolls
        if not any(deadlines.is_extended(roll, clock.now()) for roll in rolls):
            ends = (due + timedelta(minutes=1) for due in map(deadlines.of, rolls) if due)
            times.setdefault(code, max([time.astimezone(UTC), *ends]))
    return times


def _released_or_mailed(store: Store, issued: Issued) -> Iterator[tuple[str, datetime]]:
    """Yields the code of each sheet whose feedback was released or mailed, and the time."""
    if release := _own_release(store, issued):
        absent = set[str]()  # their page shows no key
        with suppress(SteelmarkError):
            if results := store.record(store.results_file, StoredResults):
                absent = {student.roll for student in results.students if not student.submitted}
        for code in release.sheets:
            if (sheet := issued.sheet_by_code.get(code)) and not absent.issuperset(sheet.rolls):
                yield code, release.time
    for line in store.lines(store.sent_file):
        with suppress(SteelmarkError):  # `send` reports it
            mail = validate(_TimedMailEvent, parse_json(line))
            student = issued.by_id.get(mail.roll)
            # The line does not say which sheet it was, and a new one has not been seen.
            is_sent = (mail.kind, mail.state) == ("feedback", "sent")
            if student and is_sent and not issued.former_sheets(student):
                yield issued.sheet_of(student).code, mail.time
