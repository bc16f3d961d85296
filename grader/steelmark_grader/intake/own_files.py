"""Recognises steelmark's own tables, blank sheets and simulated hand-ins by their contents."""

from itertools import islice

from steelmark_generator.core.delimited import split_rows
from steelmark_grader.answers.typed import is_blank
from steelmark_grader.intake.hand_in import HandIn
from steelmark_grader.tables.document import Document
from steelmark_grader.tables.table import SEPARATORS, heading_key

SIMULATED_LABEL = "Made up by steelmark simulate"

# Headings that stand together only in these tables.
_HEADINGS = {
    "a gradebook": {"roll", "marks", "out_of", "status"},
    "a table of overrides": {"roll", "copied", "handed_in", "penalty"},
    "the list of slips from 'simulate'": {"roll", "question", "step", "slip"},
    "a table of viva marks": {"roll", "slip", "viva"},
    "a viva shortlist": {"roll", "homework_percent", "slip_percent"},
}
_ROWS_SEARCHED = 5


def own_table(document: Document) -> str:
    """The kind of table in words, if steelmark wrote it; otherwise an empty string."""
    if isinstance(document, str):
        splits = (split_rows(document[:10_000], separator) for separator in SEPARATORS)
        rows = [row for split in splits for _, row in islice(split, _ROWS_SEARCHED)]
    else:
        rows = [row for tab in document[:1] for row in tab.rows[:_ROWS_SEARCHED]]
    found = [set(map(heading_key, row)) for row in rows]
    for name, headings in _HEADINGS.items():
        if any(row.issuperset(map(heading_key, headings)) for row in found):
            return name
    return ""


def is_simulated(hand_in: HandIn) -> bool:
    """Whether it carries the label of `simulate`."""
    return any(SIMULATED_LABEL in line for _, lines in hand_in.texts for line in lines)


def is_blank_sheet(hand_in: HandIn) -> bool:
    """Whether it lists steps, and has nothing in any of them."""
    typed = [typed for entries in hand_in.answers.values() for _, typed in entries]
    has_more = hand_in.fault or hand_in.columns or any(lines for _, lines in hand_in.texts)
    return bool(typed) and not has_more and all(map(is_blank, typed))
