"""`sent.jsonl`: a line before each message is sent, and another once the outcome is known."""

import json
from datetime import UTC, datetime
from typing import Literal

from pydantic import ConfigDict

from steelmark.storage.store import Store
from steelmark_generator.core.documents import FORMAT, Model

MailKind = Literal["sheets", "feedback", "links"]
MailState = Literal["sending", "sent", "refused"]
_IF_DAMAGED = "nothing was sent. Restore the file from your backup."


class MailEvent(Model):
    """One line of the log: the state of one message."""

    model_config = ConfigDict(extra="ignore")

    format: int
    kind: str
    roll: str  # `Student.id`, which a corrected roll number leaves as it was
    to: str
    content: str  # a digest of what the PDF says
    state: MailState


class MailLog:
    """The messages of one kind that have been sent, or may have been."""

    def __init__(self, store: Store, kind: MailKind) -> None:
        self._store, self._kind = store, kind
        self._events: dict[tuple[str, str], list[MailEvent]] = {}
        for event in store.read_log(store.sent_file, MailEvent, _IF_DAMAGED):
            self._apply(event)

    def _apply(self, event: MailEvent) -> None:
        if event.kind == self._kind:
            events = self._events.setdefault((event.roll, event.to.casefold()), [])
            if event.state != "sending" and events and events[-1].state == "sending":
                events.pop()
            if event.state != "refused":
                events.append(event)

    def last(self, student_id: str, to: str) -> MailEvent | None:
        """The last message that went, or may have gone, to this student at this address."""
        events = self._events.get((student_id, to.casefold()))
        return events[-1] if events else None

    def recipients(self) -> set[str]:
        """Returns the ids of the students to whom a message went, or may have gone."""
        return {student_id for (student_id, _), events in self._events.items() if events}

    def add(self, student_id: str, to: str, content: str, state: MailState) -> None:
        """Appends a line to the log, and flushes it to the disk."""
        event = MailEvent(
            format=FORMAT, kind=self._kind, roll=student_id, to=to, content=content, state=state
        )
        time = datetime.now(UTC).isoformat(timespec="seconds")
        self._store.append(self._store.sent_file, json.dumps(event.stored() | {"time": time}))
        self._apply(event)
