"""`viva`: cards, the examiner's copies, classroom slips, and the shortlist."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner, silent
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.records.decisions import existing_table_files, stored_viva_marks
from steelmark.workflows.records.held_back import stored_rules
from steelmark.workflows.setting.sheets import font_warnings
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.render import pdf
from steelmark_grader.roster.directory import StudentDirectory
from steelmark_grader.viva import marks, pages
from steelmark_grader.viva.card import cards
from steelmark_grader.viva.slip import slips

T = TypeVar("T")
# Typst's memory grows with a batch. This many fill whole pages, with two slips to each or three.
_BATCH = 30


@dataclass
class VivaPrintout:
    """The cards and slips that were printed, and the table for their marks."""

    table: Path
    students: int = 0
    files: dict[str, Path] = field(default_factory=dict)  # cards, examiner, slips, key
    warnings: list[str] = field(default_factory=list)


@dataclass
class Shortlist:
    """Each student's gap between homework and slip, and the files written from that."""

    gaps: list[marks.HomeworkGap]  # everyone with both marks, the widest gap first
    no_slip: list[str]  # the rolls of those with homework, and no entry for the slip
    file: Path
    gradebook: Path
    printed: VivaPrintout  # the cards of those who are called


@dataclass
class _VivaPages:
    """The data of each page to print."""

    cards: list[tuple[Student, pages.Data]] = field(default_factory=list)
    examiner: list[pages.Data] = field(default_factory=list)
    slips: list[pages.Data] = field(default_factory=list)
    key: list[pages.Data] = field(default_factory=list)
    held_back: list[Student] = field(default_factory=list)  # they get no card or slip yet
    without_slip: list[str] = field(default_factory=list)  # rolls


def viva(folder: Path, rolls: Sequence[str] = (), track: ProgressReporter = silent) -> VivaPrintout:
    """Prints cards and slips for the class, or for `rolls`, whose questions are then the same."""
    with Store(folder).locked() as store:
        marked = CurrentResults(store, issued := store.issued(), Runner(track))
        wanted = {
            s.roll
            for s in (map(StudentDirectory(issued).in_class, rolls) if rolls else issued.students)
        }
        made, prefix = _pages(store, issued, marked, wanted, track), "selected" if rolls else "all"
        done = _print_cards(store, issued, made, prefix, track)
        _print_slips(store, made, prefix, done)
        if not existing_table_files(store.viva_marks_file):
            store.write(store.viva_marks_file, marks.empty_table(issued.students))
    return done


def shortlist(folder: Path, runner: Runner = QUIET) -> Shortlist:
    """Takes the table's marks into the gradebook, and prints the cards of those to be called."""
    with Store(folder).locked() as store:
        issued = store.issued()
        entered = stored_viva_marks(store, issued)
        if not any("slip" in entry for entry in entered.values()):
            raise SteelmarkError(
                f"{store.viva_marks_file} has no slip marks. Run 'steelmark viva' for the slips "
                "and this table, then fill in its slip column and save it."
            )
        marked = CurrentResults(store, issued, runner)
        gaps = marks.gaps(issued, marked.students, entered)
        store.write(file := store.viva / "shortlist.csv", marks.shortlist_csv(gaps))
        made = _pages(
            store, issued, marked, {g.student.roll for g in gaps if g.needs_viva}, runner.track
        )
        printed = _print_cards(store, issued, made, "shortlist", runner.track)
        no_slip = [roll for roll in marked.students if "slip" not in entered.get(roll, {})]
    return Shortlist(gaps, no_slip, file, store.results / "gradebook.xlsx", printed)


def _pages(
    store: Store, issued: Issued, marked: CurrentResults, wanted: set[str], track: ProgressReporter
) -> _VivaPages:
    """Returns the data to print for the `wanted` rolls.

    Questions are drawn for all earlier students too, because a student's depend on theirs.
    """
    last = max((n for n, s in enumerate(issued.students, 1) if s.roll in wanted), default=0)
    in_use = stored_rules(store, issued).numbers_in_use(clock.now(), store.links_file.exists())
    made, drawn = _VivaPages(), cards(issued, marked.students, slips(issued))
    students = track(issued.students[:last], "Setting questions")
    for student, (slip, card) in zip(students, drawn, strict=False):
        if student.roll not in wanted:
            continue
        made.examiner.append(pages.card_data(issued, card, for_examiner=True))
        if student.roll in in_use:
            made.held_back.append(student)
            continue
        made.cards.append((student, pages.card_data(issued, card, for_examiner=False)))
        if slip.what_ifs:
            made.slips.append(pages.slip_data(issued, slip))
            made.key.append(pages.key_line(issued, slip))
        else:
            made.without_slip.append(student.roll)
    return made


def _json(data: object) -> str:
    return json.dumps(data, ensure_ascii=False)


def _batches(items: list[T]) -> list[list[T]]:
    return [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]


def _write_joined_pdf(store: Store, name: str, parts: Iterable[bytes]) -> Path:
    with store.writing(path := store.viva / name) as file:
        pdf.join_pdfs(parts, file)
    return path


def _print_cards(
    store: Store, issued: Issued, made: _VivaPages, prefix: str, track: ProgressReporter
) -> VivaPrintout:
    """Writes the cards, singly and joined, and the examiner's copies. Removes outdated ones."""
    done = VivaPrintout(store.viva_marks_file, len(made.cards), warnings=font_warnings(issued))
    # A roll number may be any word, but never has a dot in its file's name.
    cards_name = "all.pdf" if prefix == "all" else f"{prefix}.cards.pdf"
    examiner_name = f"{prefix}.examiner.pdf"
    if made.held_back:
        done.warnings.append(
            "a card or slip prints figures of the key, so there is none yet for those whose "
            f"numbers can still be handed in: {first_few([s.roll for s in made.held_back])}. "
            "Run this again once hand-ins close, or after: "
            "steelmark override DIR all --solutions shown"
        )
    outdated = [] if made.cards else [cards_name, examiner_name]
    for name in [*outdated, *(f"{student.file}.pdf" for student in made.held_back)]:
        store.remove_output(store.viva / name)

    def print_batch(batch: list[tuple[Student, pages.Data]]) -> bytes:
        printed = pdf.typeset("viva/card.typ", _json([card for _, card in batch]))
        for (student, _), card in zip(batch, pdf.split_at_bookmarks(printed), strict=True):
            store.write(store.viva / f"{student.file}.pdf", card)
        return printed

    if made.cards:
        joined = map(print_batch, track(_batches(made.cards), "Printing cards"))
        done.files["cards"] = _write_joined_pdf(store, cards_name, joined)
    if made.examiner:
        batches = track(_batches(made.examiner), "Printing answers")
        copies = (pdf.typeset("viva/card.typ", _json(batch)) for batch in batches)
        done.files["examiner"] = _write_joined_pdf(store, examiner_name, copies)
    return done


def _print_slips(store: Store, made: _VivaPages, prefix: str, done: VivaPrintout) -> None:
    """Writes the slips and their key, and adds them to `done`. With no slips, removes both."""
    if rolls := made.without_slip:
        done.warnings.append(
            f"no given can be changed within its range, so there is no slip for "
            f"{first_few(rolls)}. Their cards have concept questions instead."
        )
    slips_file, key_file = (store.viva / f"{prefix}.{name}.pdf" for name in ("slips", "slips-key"))
    if not made.slips:
        store.remove_output(slips_file)
        store.remove_output(key_file)
        return
    on_a_page = 2 if any(slip["is_long"] for slip in made.slips) else 3
    batches = (_json({"slips": batch, "on_a_page": on_a_page}) for batch in _batches(made.slips))
    _write_joined_pdf(store, slips_file.name, (pdf.typeset("viva/slips.typ", b) for b in batches))
    key = _json({"lines": made.key, "out_of": marks.OUT_OF["slip"]})
    store.write(key_file, pdf.typeset("viva/slips-key.typ", key))
    done.files |= {"slips": slips_file, "key": key_file}
