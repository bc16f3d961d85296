"""`generate`: issue the sheets and the key."""

import secrets
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import TypedDict

from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import Workers, workers_for
from steelmark.workflows.common.progress import QUIET, ProgressReporter, Runner
from steelmark.workflows.delivery.link_cards import refresh_link_cards
from steelmark.workflows.records.links import discard_former_links
from steelmark.workflows.setting.editing import follow_course_edition
from steelmark.workflows.setting.roll_corrections import corrected_tables
from steelmark.workflows.setting.seeds import require_unused_seed
from steelmark.workflows.setting.sheets import font_warnings, write_sheets
from steelmark_generator.assignment import enrolment
from steelmark_generator.assignment.issued import Issued, Revision, Student, roll_key
from steelmark_generator.assignment.settings import Assignment, ProblemSetting
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at, first_few
from steelmark_generator.core.time_zones import local_zone_name
from steelmark_generator.issuing import issue_sheets, spares
from steelmark_generator.issuing.allocate_variants import data_warnings
from steelmark_generator.problem.model import Problem
from steelmark_generator.questions.as_problems import question_problem
from steelmark_generator.render.sheet import question_view
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_grader.roster.identity import RosterRow, identify
from steelmark_grader.roster.read_roster import read_roster

_START_AGAIN = (
    "Undo the change otherwise. If no sheet has gone out, delete issued.json and the sheets and "
    "key folders and generate again; for a new assignment, use 'steelmark new NEW --from OLD'."
)


class IssueSummary(TypedDict):
    """What `generate` did, as the public API returns it."""

    students: int
    new: list[str]
    corrected: dict[str, str]
    withdrawn: list[str]
    not_on_roster: list[str]
    groups: dict[str, list[str]]
    twins: dict[str, list[list[str]]]
    warnings: list[str]
    sheets: str
    key: str


def generate(
    folder: Path, pdf: bool = True, runner: Runner = QUIET, identified: Sequence[RosterRow] = ()
) -> IssueSummary:
    """Issues a sheet to each student who has none, and writes all sheets and the key.

    `identified` takes the place of the roster's file, if each row is already matched to a student.
    """
    with Store(folder).locked() as store:
        store.assignment()  # so that a fault in the file is reported before it is changed
        follow_course_edition(store)
        assignment, is_issued = store.assignment(), store.issued_file.exists()
        with at(path := folder / assignment.roster):
            roster_file = None if identified else read_roster(read_bytes(path), is_issued)
        before = _record_so_far(store, assignment)
        with at(path):
            rows = identify(before, roster_file) if roster_file else identified
        roster = [row for row, _ in rows]
        corrected = {old.roll: row.roll for row, old in rows if old and old.roll != row.roll}
        newcomers = [row.roll for row, old in rows if not old]
        renumbered = enrolment.with_corrected_rolls(before, corrected, newcomers)
        with workers_for(max(len(roster), len(before.students)), runner.cores) as workers:
            issued = _with_new_sheets(store, assignment, renumbered, roster, runner.track, workers)
            # First, so that no sheet ever exists without its record.
            _write_record(store, before, issued)
            write_sheets(store, issued, pdf, runner.track, workers)
        store.discard(store.former_issued_file)  # the sheets now agree with the record
        store.create_submissions_folder()
        refresh_link_cards(store)
        warnings = _rewrite_results(store, runner) if corrected else []
    listed = {roll_key(student.roll) for student in roster}
    warnings += [f"{path}: {row}" for row in roster_file.skipped] if roster_file else []
    warnings += [
        *_withdrawn_warnings(issued, listed),
        *data_warnings(issued),
        *_regrade_warnings(store, assignment, issued),
        *_group_warnings(issued, listed),
        *(font_warnings(issued) if pdf else []),
    ]
    return {
        "students": len(issued.students),
        "new": newcomers,
        "corrected": corrected,
        "withdrawn": [withdrawal.student.roll for withdrawal in issued.withdrawn],
        "not_on_roster": [
            student.roll for student in issued.students if roll_key(student.roll) not in listed
        ],
        "groups": {sheet.group: sheet.rolls for sheet in issued.sheets_in_use if sheet.group},
        "twins": issue_sheets.rolls_with_same_answers(issued),
        "warnings": warnings,
        "sheets": str(store.sheets),
        "key": str(store.key),
    }


def _with_new_sheets(
    store: Store,
    assignment: Assignment,
    issued: Issued,
    roster: Sequence[Student],
    track: ProgressReporter,
    workers: Workers,
) -> Issued:
    """Returns the record with a sheet for each new student, and the spares that are asked for."""
    with_progress = partial(track, label="Drawing numbers")
    with at(store.assignment_file):
        issued = issue_sheets.with_roster(
            issued, roster, with_progress, workers.map if workers.count else None
        )
        issued = spares.with_spares(issued, assignment.spare_sheets)
    if assignment.seed is not None and not store.issued_file.exists():
        require_unused_seed(store, issued)
    return issued


def _withdrawn_warnings(issued: Issued, listed: Collection[str]) -> list[str]:
    return [
        f"{roll} is on the roster, but stays withdrawn. To restore them, run: "
        f"steelmark withdraw DIR {roll} --undo"
        for roll in sorted(issued.withdrawn_rolls)
        if roll_key(roll) in listed
    ]


def _write_record(store: Store, before: Issued, issued: Issued) -> None:
    """Stores the record, together with the tables whose roll numbers change with it."""
    files = corrected_tables(store, before, issued)
    if store.issued_file.exists() and not store.former_issued_file.exists():
        # While this copy is there, the sheets may be behind the record.
        files[store.former_issued_file] = store.issued_file.read_bytes()
    store.write_together(files | {store.issued_file: issued.to_json().encode()})


def _rewrite_results(store: Store, runner: Runner) -> list[str]:
    """Puts corrected roll numbers on the results. Returns any warning."""
    from steelmark.workflows.marking.grading import write_results

    try:
        if store.results_file.exists():
            write_results(store, runner)
    except SteelmarkError as error:
        return [f"the results still have the former roll numbers: {error}"]
    return []


def issue_warnings(summary: IssueSummary, most: int = 20) -> list[str]:
    """Returns the warnings for the lecturer that follow from a summary."""
    found = []
    if changes := [f"{old} is now {new}" for old, new in summary["corrected"].items()]:
        found.append(f"these keep their sheets, links and marks: {first_few(changes, most)}")
    if rolls := summary["not_on_roster"]:
        found.append(
            f"these have left the roster, and keep their sheets: {first_few(rolls, most)}. "
            f"If one was issued by mistake, run: steelmark withdraw DIR {rolls[0]}"
        )
    for question, groups in summary["twins"].items():
        twins = first_few([first_few(group, most, " = ") for group in groups], most, "; ")
        found.append(
            f"{question} has the same answers for the whole class."
            if len(groups[0]) == summary["students"]
            else f"{question} has too few variants, so these twins share their answers: {twins}"
        )
    return found + summary["warnings"]


def tried_problem(store: Store, name: str, setting: ProblemSetting) -> Problem:
    """Returns a question's problem. If the lecturer changed its data, a trial sheet is drawn."""
    with at(f"{store.assignment_file}: {name}"):
        problem = question_problem(setting, store.root)
        if setting.has_own_files or setting.given or setting.statement or setting.figure:
            # One trial sheet, so that a fault shows before anything is issued.
            with at(setting.source):
                question_view(VariantDrawer(problem).draw(random_stream("trial")))
        return problem


def _record_so_far(store: Store, assignment: Assignment) -> Issued:
    """Returns the stored record or a new one, with the settings that may change after issue."""
    with at(store.assignment_file):
        letterhead = assignment.letterhead(store.root)
    if store.issued_file.exists():
        _require_same_questions(store, assignment, issued := store.issued())
    else:
        issued = _new_record(store, assignment)
    return issued.with_changes(
        heading=assignment.heading,
        letterhead=letterhead,
        time_zone=assignment.time_zone or issued.time_zone,
        class_test=assignment.class_test_terms,
    )


def _new_record(store: Store, assignment: Assignment) -> Issued:
    if any(store.sheets.glob("*.html")) or any(store.key.glob("*.json")):
        raise SteelmarkError(
            f"{store.issued_file} is missing, but sheets were issued. Restore it from your "
            "backup; or, to issue new numbers, delete the sheets and key folders."
        )
    problems = {
        name: [tried_problem(store, name, setting) for setting in question.settings]
        for name, question in assignment.questions.items()
    }
    secret = secrets.token_hex(16) if assignment.seed is None else str(assignment.seed)
    with at(store.assignment_file):
        issued = issue_sheets.new_issued_record(assignment, problems, secret)
    discard_former_links(store)
    return issued.with_changes(time_zone=assignment.time_zone or local_zone_name())


def _require_same_questions(store: Store, assignment: Assignment, issued: Issued) -> None:
    require_same_seed(store, assignment, issued)
    # After an undo, the files still hold the correction that was undone.
    if changed := set.intersection(
        *(_changed_questions(store, assignment, issued, revision) for revision in issued.revisions)
    ):
        raise SteelmarkError(
            f"{store.assignment_file}: {', '.join(sorted(changed))} changed after the sheets were "
            "issued. To correct the marking and keep everyone's numbers, run 'steelmark regrade'. "
            "To reword, replace or drop a question, run 'steelmark amend'. "
            f"{_START_AGAIN}"
        )


def require_same_seed(store: Store, assignment: Assignment, issued: Issued) -> None:
    """Raises if assignment.toml sets another seed than the sheets were drawn from."""
    if assignment.seed is not None and str(assignment.seed) != issued.secret:
        raise SteelmarkError(
            f"{store.assignment_file}: the seed changed after the sheets were issued. "
            f"For one student's new numbers, run 'steelmark reissue'. {_START_AGAIN}"
        )


def _changed_questions(
    store: Store, assignment: Assignment, issued: Issued, revision: Revision
) -> set[str]:
    """Returns the questions that the lecturer has changed since a revision.

    A bank problem that an upgrade has changed does not count: the issued one stays in use.
    """
    issued_settings, settings = revision.questions or issued.questions, assignment.questions
    return {
        name
        for name in {**issued_settings, **settings}
        if settings.get(name) != issued_settings.get(name)
        or any(
            tried_problem(store, name, setting).content_hash
            not in (marking.problem for marking in revision.marking if marking.question == name)
            for setting in settings[name].settings
            if setting.has_own_files
        )
        or any(_has_new_picture(store, setting, issued) for setting in settings[name].settings)
    }


def _has_new_picture(store: Store, setting: ProblemSetting, issued: Issued) -> bool:
    """Returns whether the figure's file has changed. A file that is gone is no change."""
    if not (setting.picture_file and (path := store.root / setting.picture_file).is_file()):
        return False
    from steelmark_generator.problem.pictures import picture_digest

    with at(path):
        return picture_digest(path) not in (spec.figure for spec in issued.problems.values())


def _regrade_warnings(store: Store, assignment: Assignment, issued: Issued) -> list[str]:
    revision = issued.revisions[issued.current_revision]
    changed = (
        _changed_questions(store, assignment, issued, revision) if issued.revisions[1:] else ()
    )
    return [
        f"{name} is not marked as {store.assignment_file} now sets it. "
        "Run 'steelmark regrade' to see the difference."
        for name in sorted(changed)
    ]


def _group_warnings(issued: Issued, listed: Collection[str]) -> list[str]:
    return [
        f"the group of {student.roll} has changed, but they keep their sheet and its marks. "
        f"To move them, run: steelmark reissue DIR {student.roll}"
        for student in issued.students
        if roll_key(student.roll) in listed
        and not issued.sheet_of(student).spare_for
        and issue_sheets.is_misplaced(issued.sheet_of(student), student.group)
    ]
