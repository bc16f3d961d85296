"""The deadlines of the class and its sections, as one form shows and saves them."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.corrections.overrides_table import OverrideSummary
from steelmark.workflows.corrections.overriding import override_many
from steelmark.workflows.records.decisions import override_rows
from steelmark_generator.assignment.issued import Issued, natural_order
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.intake.times import read_time, to_utc
from steelmark_grader.overrides.penalty import read_penalty
from steelmark_grader.overrides.table import EVERYONE, section_named

# The form's boxes: these three for the class, and `section A` and so on for a section's deadline.
_CLASS_BOXES = ("due", "penalty", "solutions")


def saved_terms(store: Store, issued: Issued) -> dict[str, str]:
    """Returns the text of each box. A section with no students has one while it has a row."""
    sections = sorted({student.section for student in issued.students} - {""}, key=natural_order)
    boxes = dict.fromkeys([*_CLASS_BOXES, *(f"section {s}" for s in sections if sections[1:])], "")
    for cells in (row.cells for row in override_rows(store)):
        if section := section_named(cells["roll"]):
            boxes[f"section {section}"] = _form_time(cells["due"], issued)
        elif cells["roll"].casefold() in (EVERYONE, "*"):
            typed = cells | {"due": _form_time(cells["due"], issued)}
            boxes |= {box: typed[box] for box in _CLASS_BOXES if typed[box]}
    return boxes | {"solutions": boxes["solutions"].casefold()}


def _form_time(text: str, issued: Issued) -> str:
    """Returns a time as a browser's date and time box takes it, or nothing if it is no time."""
    with suppress(SteelmarkError):
        time = to_utc(read_time(text), issued.zone).astimezone(issued.zone)
        return f"{time:%Y-%m-%dT%H:%M}"
    return ""


def set_terms(
    folder: Path, typed: Mapping[str, str], is_key_seen: bool = False, runner: Runner = QUIET
) -> OverrideSummary:
    """Saves the boxes that have changed, all or none. An empty box clears its setting."""
    store = Store(folder)
    saved = saved_terms(store, store.issued())
    wanted = {box: typed.get(box, text).strip() for box, text in saved.items()}
    if wanted["penalty"]:
        with at("Late penalty"):
            read_penalty(wanted["penalty"])
        if not any(text for box, text in wanted.items() if box not in ("penalty", "solutions")):
            raise SteelmarkError("A late penalty needs a deadline. Set one, or clear both.")
    added, removed = [], []
    for box, text in wanted.items():
        roll, column = (EVERYONE, box) if box in _CLASS_BOXES else (box, "due")
        confirmation = {"key_seen": "yes"} if is_key_seen and column == "due" else {}
        if not text:
            removed.append(({"roll": roll}, column))
        elif text != saved[box] or confirmation:
            added.append({"roll": roll, column: text, **confirmation})
    return override_many(folder, added, removed, runner)
