"""Hand-ins from the web page. Each is new files under `submissions/web`, so none needs the lock."""

import json
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath

from generator.documents import FORMAT
from generator.errors import SteelmarkError
from generator.issued import Issued, Student
from grader.read.collect import Collection
from grader.read.sender import Senders
from grader.read.stamp import WEB_FOLDER, Stamp, stamp_in
from grader.read.typed import printable
from grader.read.uploads import WORKING_TYPES, Upload, uploads
from steelmark.store import Store, plain_file_errors

MOST_FILES = 20  # at once
MOST_HAND_INS = 200  # for one student, as are the megabytes
MOST_MB = 200
_ANSWERS_MB = {".docx": 10} | dict.fromkeys(
    [".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods"], 1
)
FILE_TYPES = (*_ANSWERS_MB, *sorted(WORKING_TYPES))
_MB = 2**20


class NotTaken(SteelmarkError):
    """In words for the student."""


@dataclass(frozen=True)
class Receipt:
    stamp: Stamp
    files: list[Path]

    @property
    def number(self) -> str:
        return f"{self.stamp.receipt[:4]}-{self.stamp.receipt[4:]}"

    @property
    def uploaded(self) -> list[str]:
        """The student's own names for their files. Typed answers have none."""
        rests = (one.name.removeprefix(PurePosixPath(self.stamp.stem).name) for one in self.files)
        return [rest.split("_", 2)[-1] for rest in rests if rest.startswith("_")]


def receipts(store: Store, students: Iterable[Student]) -> list[Receipt]:
    """Oldest first, those for withdrawn sheets included."""
    files = defaultdict(list)
    for student in students:
        for path in sorted((store.submissions / WEB_FOLDER / student.file).glob("*")):
            if stamp := stamp_in(f"{WEB_FOLDER}/{student.file}/{path.name}"):
                files[stamp].append(path)
    return [Receipt(stamp, files[stamp]) for stamp in sorted(files)]


class Inbox:
    """Takes in one assignment's hand-ins, and reads them back as `grade` will."""

    def __init__(self, store: Store, issued: Issued) -> None:
        self._store, self.issued, self._senders = store, issued, Senders(issued)
        self.students = {one.roll: one for one in issued.students}

    def receipts(self, student: Student) -> list[Receipt]:
        """For the sheet that they have now, from whoever shares or has shared it."""
        sheet = self.issued.sheet_of(student)
        found = receipts(self._store, (self.students[roll] for roll in (*sheet.rolls, *sheet.left)))
        return [one for one in found if one.stamp.sheet == sheet.code]

    def sender(self, receipt: Receipt) -> Student:
        return self._senders.owner(receipt.stamp)

    def read(self, listed: Iterable[Receipt]) -> Collection:
        paths = [path for receipt in listed for path in receipt.files]
        return self._collected(uploads(paths, self._store.root.resolve()))

    def take_answers(
        self, student: Student, answers: Mapping[str, Mapping[str, str]], now: datetime
    ) -> Receipt:
        if not any(text for steps in answers.values() for text in steps.values()):
            raise NotTaken("Every box is empty, so there is nothing to hand in.")
        stamp = self._stamp(student, now, 0)
        content = {"format": FORMAT, "roll": student.roll, "sheet": stamp.sheet, "answers": answers}
        return self._keep(stamp, {f"{stamp.stem}.json": json.dumps(content, indent=1).encode()})

    def take_files(
        self, student: Student, files: Sequence[tuple[str, bytes]], now: datetime
    ) -> Receipt:
        """All are kept or none is, and a file of answers only if it can be marked."""
        if not 0 < len(files) <= MOST_FILES:
            raise NotTaken(f"Choose from 1 to {MOST_FILES} files at a time.")
        stamp, named = self._stamp(student, now, sum(len(data) for _, data in files)), {}
        for number, (given, data) in enumerate(files, 1):
            name = f"{stamp.stem}_{number:02}_{_safe_name(given)}"
            if fault := self._fault(Upload(name, name, data)):
                raise NotTaken(f"{printable(given[:60])}: {fault} None of these files was kept.")
            named[name] = data
        return self._keep(stamp, named)

    def _collected(self, found: Iterable[Upload]) -> Collection:
        return Collection(self.issued, found, lambda _: "", self._senders)

    def _fault(self, upload: Upload) -> str:
        if upload.suffix not in FILE_TYPES:
            return "Send answers as XLSX, CSV, JSON, Word or text, and working as photos or a PDF."
        if not upload.data:
            return "It is empty. Save it again."
        if len(upload.data) > (most := _ANSWERS_MB.get(upload.suffix, MOST_MB)) * _MB:
            return f"It is over {most} MB. Send photos as files of their own."
        read = self._collected([upload])
        if faults := read.files[0].faults:
            return faults[0]
        is_blank = read.files[0].status != "attached" and not any(read.answers.values())
        return "It has no answer filled in. Fill it in and save it again." if is_blank else ""

    def _stamp(self, student: Student, now: datetime, size: int) -> Stamp:
        earlier = self.receipts(student)
        own = [one for one in earlier if one.stamp.owner == student.file]
        if len(own) >= MOST_HAND_INS:
            raise NotTaken(f"You have handed in {MOST_HAND_INS} times. Speak to your lecturer.")
        if size and size + sum(p.stat().st_size for one in own for p in one.files) > MOST_MB * _MB:
            raise NotTaken(f"Your files would come to over {MOST_MB} MB. Send smaller photos.")
        # The later hand-in counts, even if the clock has been put back between the two.
        time = max([now, *(one.stamp.time + timedelta(microseconds=1) for one in earlier)])
        code = self.issued.sheet_of(student).code
        return Stamp(time, student.file, code, f"{secrets.randbelow(10**8):08}")

    def _keep(self, stamp: Stamp, files: Mapping[str, bytes]) -> Receipt:
        with plain_file_errors():
            for name, data in files.items():
                self._store.write(self._store.submissions / name, data, durable=True)
        return Receipt(stamp, [self._store.submissions / name for name in files])


def _safe_name(given: str) -> str:
    name = PurePosixPath(given.replace("\\", "/"))
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name.stem).strip("-")[:24]
    return f"{stem or 'file'}{name.suffix.lower()[:8]}"
