"""What became of each file that was handed in."""

from dataclasses import dataclass, field
from typing import Literal

from steelmark_grader.intake.origin import Origin
from steelmark_grader.intake.stored_names import Addition, ReceiptName

FileStatus = Literal["marked", "superseded", "attached", "refused", "ignored"]


@dataclass(eq=False)
class FileRecord:
    """One file's status, whose it is, and the messages about it for the lecturer."""

    path: str
    origin: Origin
    receipt_name: ReceiptName | None = None  # if it came through the web page
    addition: Addition = field(default_factory=Addition)
    status: FileStatus = "refused"
    rolls: list[str] = field(default_factory=list)  # whose it is
    faults: list[str] = field(default_factory=list)  # why it, or a part of it, was refused
    left_out: list[str] = field(default_factory=list)  # parts that seem to hold no answers
    notes: list[str] = field(default_factory=list)
    link: str = ""  # to working, from the report

    @property
    def is_page_boxes(self) -> bool:
        """Whether the web page wrote it, from what the student typed there."""
        return bool(self.receipt_name) and self.path.endswith("/00_boxes.json")

    @property
    def message(self) -> str:
        """Every message about the file, a line each, with the faults first."""
        return "\n".join([*self.faults, *self.left_out, *self.notes])
