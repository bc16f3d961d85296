"""Hand-ins from the web page. Each is a new folder under `submissions/web`."""

import hashlib
import json
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from threading import Lock

from steelmark.storage.store import Store, plain_file_errors
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.documents import FORMAT
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.answers.typed import printable
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.sender import SenderFinder
from steelmark_grader.intake.stored_names import WEB_FOLDER, ReceiptName, receipt_name_in
from steelmark_grader.intake.uploads import WORKING_TYPES, Upload, find_uploads

MOST_FILES = 20  # at once
MOST_HAND_INS = 200  # for one student
MOST_MB = 200  # for all the hand-ins of one student
_ANSWERS_MB = {".docx": 10} | dict.fromkeys(
    [".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods"], 1
)
FILE_TYPES = (*_ANSWERS_MB, *sorted(WORKING_TYPES))
_MB = 2**20
_BOXES_FILE = "00_boxes.json"  # it sorts first, so an answer file sent with it counts
_SHEET_LOCKS = [Lock() for _ in range(64)]


class HandInRefusedError(SteelmarkError):
    """A hand-in was refused. The message is for the student."""


@dataclass(frozen=True)
class WebSubmission:
    """All that one press of a button hands in."""

    answers: Mapping[str, Mapping[str, str]]  # by question and step; a blank question is emptied
    files: Sequence[tuple[str, bytes]] = ()  # with the student's own names
    request_id: str = ""  # the same when a request is sent twice, as by a double click


@dataclass(frozen=True)
class Receipt:
    """One stored hand-in from the web page."""

    name: ReceiptName
    files: list[Path]

    @property
    def number(self) -> str:
        """The receipt number that the student sees, such as 1234-5678."""
        return f"{self.name.receipt[:4]}-{self.name.receipt[4:]}"

    @property
    def uploads(self) -> list[tuple[str, Path]]:
        """The files that the student chose, each with their own name for it."""
        prefix = PurePosixPath(self.name.stem).name
        return [
            (numbered[1], path)
            for path in self.files
            if (numbered := re.match(r"_?(?!00)\d\d_(.+)", path.name.removeprefix(prefix)))
        ]

    @property
    def uploaded(self) -> list[str]:
        """The student's own names for their files."""
        return [name for name, _ in self.uploads]

    @property
    def has_boxes(self) -> bool:
        """Whether typed answers were handed in."""
        return len(self.files) > len(self.uploads)


def receipts(store: Store, students: Iterable[Student]) -> list[Receipt]:
    """Returns these students' web hand-ins, oldest first, including those for withdrawn sheets."""
    files = defaultdict(list)
    for owner in (file for student in students for file in student.files):
        for path in sorted((store.submissions / WEB_FOLDER / owner).rglob("[!.]*")):
            if name := receipt_name_in(path.relative_to(store.submissions).as_posix()):
                files[name].append(path)
    return [Receipt(name, files[name]) for name in sorted(files)]


class Inbox:
    """Takes in one assignment's hand-ins, and reads them back as `grade` will."""

    def __init__(self, store: Store, issued: Issued) -> None:
        self._store, self.issued, self._senders = store, issued, SenderFinder(issued)
        self._everyone = {student.roll: student for student in issued.everyone}

    def receipts(self, student: Student) -> list[Receipt]:
        """Returns the hand-ins for the student's present sheet, by anyone who has shared it."""
        sheet = self.issued.sheet_of(student)
        rolls = dict.fromkeys((*sheet.rolls, *sheet.left))
        found = receipts(self._store, (self._everyone[roll] for roll in rolls))
        return [receipt for receipt in found if receipt.name.sheet == sheet.code]

    def sender(self, receipt: Receipt) -> Student:
        """Returns the student through whose link a hand-in came."""
        return self._senders.owner(receipt.name)

    def read(self, hand_ins: Iterable[Receipt]) -> HandInCollection:
        """Returns the answers in these hand-ins."""
        paths = [path for receipt in hand_ins for path in receipt.files]
        return self._collect(find_uploads(paths, self._store.root.resolve()))

    def lock(self, student: Student) -> Lock:
        """Returns the lock that makes hand-ins for one sheet happen one at a time."""
        return _SHEET_LOCKS[hash(self.issued.sheet_of(student).code) % len(_SHEET_LOCKS)]

    def already_taken(self, student: Student, request_id: str) -> Receipt | None:
        """Returns the student's last receipt, if this same request gave it."""
        own = _sent_by(self.receipts(student), student)
        is_repeat = own and own[-1].name.receipt == _receipt_number(request_id, own[:-1])
        return own[-1] if is_repeat else None

    def take(self, student: Student, submission: WebSubmission, now: datetime) -> Receipt:
        """Stores a hand-in and returns its receipt. If this raises, none of it is stored."""
        if not (submission.answers or submission.files):
            raise HandInRefusedError(
                "Every box is empty and no file is chosen. There is nothing to hand in."
            )
        if len(submission.files) > MOST_FILES:
            raise HandInRefusedError(f"Choose at most {MOST_FILES} files at a time.")
        receipt_name, contents = self._receipt_name(student, submission, now), {}
        if submission.answers:
            boxes = {
                "format": FORMAT,
                "roll": student.roll,
                "sheet": receipt_name.sheet,
                "answers": submission.answers,
            }
            contents[_BOXES_FILE] = json.dumps(boxes, indent=1).encode()
        for number, (own_name, data) in enumerate(submission.files, 1):
            name = f"{number:02}_{_safe_name(own_name)}"
            path = f"{receipt_name.stem}/{name}"
            if fault := self._refusal_reason(Upload(path, path, data)):
                raise HandInRefusedError(
                    f"{printable(own_name[:60])}: {fault} None of these files was kept."
                )
            contents[name] = data
        folder = self._store.submissions / receipt_name.stem
        with plain_file_errors(), self._store.new_folder(folder) as staged:
            for name, data in contents.items():
                self._store.write(staged / name, data, durable=True)
        return Receipt(receipt_name, [folder / name for name in contents])

    def _collect(self, uploads: Iterable[Upload]) -> HandInCollection:
        return HandInCollection(self.issued, uploads, lambda _: "", self._senders)

    def _refusal_reason(self, upload: Upload) -> str:
        if upload.suffix not in FILE_TYPES:
            return "Send answers as XLSX, CSV, JSON, Word or text, and working as photos or a PDF."
        if not upload.data:
            return "It is empty. Save it again."
        if len(upload.data) > (limit := _ANSWERS_MB.get(upload.suffix, MOST_MB)) * _MB:
            return f"It is over {limit} MB. Send photos as files of their own."
        collected = self._collect([upload])
        if faults := collected.files[0].faults:
            return faults[0]
        is_blank = collected.files[0].status != "attached" and not any(collected.answers.values())
        return "It has no answer filled in. Fill it in and save it again." if is_blank else ""

    def _receipt_name(
        self, student: Student, submission: WebSubmission, now: datetime
    ) -> ReceiptName:
        """Returns the name for a new hand-in. Raises if the student has reached a limit."""
        earlier = self.receipts(student)
        own, size = _sent_by(earlier, student), sum(len(data) for _, data in submission.files)
        if len(own) >= MOST_HAND_INS:
            raise HandInRefusedError(
                f"You have handed in {MOST_HAND_INS} times. Speak to your lecturer."
            )
        if (
            size
            and size + sum(path.stat().st_size for receipt in own for path in receipt.files)
            > MOST_MB * _MB
        ):
            raise HandInRefusedError(
                f"Your files would come to over {MOST_MB} MB. Send smaller photos."
            )
        # The later hand-in counts, even if the clock has been put back between the two.
        time = max([now, *(receipt.name.time + timedelta(microseconds=1) for receipt in earlier)])
        code = self.issued.sheet_of(student).code
        return ReceiptName(time, student.file, code, _receipt_number(submission.request_id, own))


def _sent_by(hand_ins: Iterable[Receipt], student: Student) -> list[Receipt]:
    return [receipt for receipt in hand_ins if receipt.name.owner in student.files]


def _receipt_number(request_id: str, earlier: Sequence[Receipt]) -> str:
    """Returns eight digits made from the request, so that a repeat is known after a restart."""
    source = f"{request_id or secrets.token_hex()} {len(earlier)}"
    return f"{int.from_bytes(hashlib.sha256(source.encode()).digest()) % 10**8:08}"


def _safe_name(given: str) -> str:
    name = PurePosixPath(given.replace("\\", "/"))
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name.stem).strip("-")[:24]
    return f"{stem or 'file'}{name.suffix.lower()[:8]}"
