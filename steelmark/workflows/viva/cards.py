"""`viva`: cards, the examiner's copies, classroom slips, and the shortlist."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.marking import grading
from steelmark.workflows.marking.current_results import CurrentResults
from steelmark.workflows.records.decisions import existing_table_files, stored_viva_marks
from steelmark.workflows.records.held_back import stored_rules
from steelmark.workflows.setting.sheets import font_warnings
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_generator.render import pdf
from steelmark_grader.roster.directory import Directory
from steelmark_grader.viva import marks, pages
from steelmark_grader.viva.card import cards
from steelmark_grader.viva.slip import slips

_STUDENTS_IN_A_RUN = (
    30  # fills its last page with two slips or three; Typst's memory grows with a run
)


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
    students: list[Student] = field(default_factory=list)
    cards: list[pages.Data] = field(default_factory=list)
    examiner: list[pages.Data] = field(default_factory=list)
    slips: list[pages.Data] = field(default_factory=list)
    key: list[pages.Data] = field(default_factory=list)
    held: list[Student] = field(default_factory=list)  # they get no card or slip yet
    without_slip: list[str] = field(default_factory=list)


def viva(folder: Path, rolls: Sequence[str] = (), track: ProgressReporter = silent) -> VivaPrintout:
    """Prints cards and slips for the class, or for `rolls`. A student's questions are the same."""
    store = Store(folder)
    with store.locked():
        marked = CurrentResults(store, issued := store.issued(), track)
        wanted = _checked_rolls(issued, rolls) or {student.roll for student in issued.students}
        made, prefix = _pages(store, issued, marked, wanted, track), "selected" if rolls else "all"
        done = _print_cards(store, issued, made, prefix, track)
        _print_slips(store, made, prefix, done)
        if not existing_table_files(store.viva_marks_file):
            store.write(store.viva_marks_file, marks.empty_table(issued.students))
    return done


def shortlist(folder: Path, track: ProgressReporter = silent, cores: int = 1) -> Shortlist:
    """Takes the table's marks into the gradebook, and prints the cards of those to be called."""
    store = Store(folder)
    with store.locked():
        issued = store.issued()
        entered = stored_viva_marks(store, issued)
        if not any("slip" in entry for entry in entered.values()):
            raise SteelmarkError(
                f"{store.viva_marks_file} has no slip marks. Run 'steelmark viva' for the slips "
                "and this table, then fill in its slip column and save it."
            )
        grading.write_results(store, track, cores)
        marked = CurrentResults(store, issued)
        gaps = marks.gaps(issued, marked.students, entered)
        store.write(file := store.viva / "shortlist.csv", marks.shortlist_csv(gaps))
        made = _pages(store, issued, marked, {g.student.roll for g in gaps if g.needs_viva}, track)
        printed = _print_cards(store, issued, made, "shortlist", track)
        no_slip = [roll for roll in marked.students if "slip" not in entered.get(roll, {})]
    return Shortlist(gaps, no_slip, file, store.results / "gradebook.xlsx", printed)


def _checked_rolls(issued: Issued, rolls: Sequence[str]) -> set[str]:
    directory = Directory(issued)
    return {directory.in_class(roll).roll for roll in rolls}


def _pages(
    store: Store, issued: Issued, marked: CurrentResults, wanted: set[str], track: ProgressReporter
) -> _VivaPages:
    """Returns the data to print. Questions are drawn for all earlier students too, as they depend
    on them.
    """
    last = max(
        (n for n, student in enumerate(issued.students, 1) if student.roll in wanted), default=0
    )
    in_use = stored_rules(store, issued).numbers_in_use(clock.now(), store.links_file.exists())
    made, drawn = _VivaPages(), cards(issued, marked.students, slips(issued))
    for student in track(issued.students[:last], "Setting questions"):
        slip, card = next(drawn)
        if student.roll not in wanted:
            continue
        made.examiner.append(pages.card_data(issued, card, for_examiner=True))
        if student.roll in in_use:
            made.held.append(student)
            continue
        made.students.append(student)
        made.cards.append(pages.card_data(issued, card, for_examiner=False))
        if slip.what_ifs:
            made.slips.append(pages.slip_data(issued, slip))
            made.key.append(pages.key_line(issued, slip))
        else:
            made.without_slip.append(student.roll)
    return made


def _json(data: object) -> str:
    return json.dumps(data, ensure_ascii=False)


def _runs(data: list[pages.Data]) -> list[list[pages.Data]]:
    return [data[at : at + _STUDENTS_IN_A_RUN] for at in range(0, len(data), _STUDENTS_IN_A_RUN)]


def _write_joined_pdf(store: Store, name: str, parts: Iterator[bytes]) -> Path:
    with store.writing(path := store.viva / name) as file:
        pdf.join_pdfs(parts, file)
    return path


def _print_cards(
    store: Store, issued: Issued, made: _VivaPages, prefix: str, track: ProgressReporter
) -> VivaPrintout:
    done = VivaPrintout(store.viva_marks_file, len(made.students), warnings=font_warnings(issued))
    # A roll number may be any word, but never has a dot in its file's name.
    names = {"cards": f"{prefix}.cards.pdf", "examiner": f"{prefix}.examiner.pdf"}
    if prefix == "all":
        names["cards"] = "all.pdf"
    if made.held:
        done.warnings.append(
            "a card or slip prints figures of the key, so there is none yet for those whose "
            f"numbers can still be handed in: {first_few([s.roll for s in made.held])}. "
            "Run this again once hand-ins close, or after: "
            "steelmark override DIR all --solutions shown"
        )
    stale = [] if made.students else list(names.values())
    for name in [*stale, *(f"{student.file}.pdf" for student in made.held)]:
        store.remove_output(store.viva / name)

    def cards_in_runs() -> Iterator[bytes]:
        students = iter(made.students)
        for run in track(_runs(made.cards), "Printing cards"):
            printed = pdf.typeset_sheets(_json(run), "viva/card.typ")
            for card in printed.sheets:
                store.write(store.viva / f"{next(students).file}.pdf", card)
            yield printed.whole

    if made.cards:
        done.files["cards"] = _write_joined_pdf(store, names["cards"], cards_in_runs())
    if made.examiner:
        runs = track(_runs(made.examiner), "Printing answers")
        copies = (pdf.typeset("viva/card.typ", _json(run)) for run in runs)
        done.files["examiner"] = _write_joined_pdf(store, names["examiner"], copies)
    return done


def _print_slips(store: Store, made: _VivaPages, prefix: str, done: VivaPrintout) -> None:
    if rolls := made.without_slip:
        done.warnings.append(
            f"no given can be changed within its range, so there is no slip for "
            f"{first_few(rolls)}. Their cards have concept questions instead."
        )
    names = f"{prefix}.slips.pdf", f"{prefix}.slips-key.pdf"
    if not made.slips:
        for name in names:
            store.remove_output(store.viva / name)
        return
    on_a_page = 2 if any(slip["is_long"] for slip in made.slips) else 3
    runs = (_json({"slips": run, "on_a_page": on_a_page}) for run in _runs(made.slips))
    done.files["slips"] = _write_joined_pdf(
        store, names[0], (pdf.typeset("viva/slips.typ", run) for run in runs)
    )
    key = _json({"lines": made.key, "out_of": marks.OUT_OF["slip"]})
    done.files["key"] = store.viva / names[1]
    store.write(done.files["key"], pdf.typeset("viva/slips-key.typ", key))
