"""Commands that correct an assignment after its sheets have gone out."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import (
    TERMINAL,
    folder_argument,
    is_confirmed,
    print_table,
    say,
    say_list,
    track,
    warn,
)

if TYPE_CHECKING:
    from steelmark_grader.results.mark_changes import MarkChange

_SEND_AGAIN = "If feedback or marks have gone out, run 'send' and 'marks' again."


@click.command()
@folder_argument
@click.option("--undo", is_flag=True, help="Go back to the marking before the last regrade.")
@click.option("--yes", is_flag=True, help="Apply after the preview without asking.")
def regrade(folder: Path, undo: bool, yes: bool) -> None:
    """Correct the marking; everyone keeps their numbers.

    Takes in a formula, tolerance, convention or weighting that has been corrected in
    assignment.toml, in your problem file or in the bank. First shows whose marks would change.
    """
    from steelmark.workflows.corrections import regrading

    with regrading.regrade(folder, undo) as plan:
        if not plan.is_needed:
            warn(plan.warnings)
            say("Nothing to regrade. Correct assignment.toml or your problem file first.")
            return
        moves = plan.moves(track)
        _say_differences(plan.differences or ["Only how the settings are written"])
        count = len(plan.rolls_with_new_key)
        say(f"The key's answers would change for {count} of {len(plan.after.students)} students.")
        _say_mark_changes(moves)
        warn(plan.warnings)
        if not is_confirmed("Apply this?", yes):
            command = f'steelmark regrade "{folder}"{" --undo" * undo} --yes'
            say(f"Nothing was changed. To apply it: {command}")
            return
        sheets = "have their former wording" if plan.changes_sheets else "are unchanged"
        graded = plan.apply(TERMINAL)
    say(f"Applied. The key{' and the results are' if graded else ' is'} new; the sheets {sheets}.")
    if graded:
        say(_SEND_AGAIN)
    if not undo:
        say(f'To go back: steelmark regrade "{folder}" --undo')


def _say_differences(lines: Sequence[str]) -> None:
    say("What would change:")
    for line in lines:
        say(f"  {line}")


def _say_mark_changes(moves: "Sequence[MarkChange] | None") -> None:
    """Prints who would rise or fall, and why."""
    if moves is None:
        say("Nobody has been marked yet.")
        return
    moved = sorted((move for move in moves if move.reasons), key=lambda move: -move.change)
    rows = [
        (
            move.student.roll,
            move.student.name,
            *(f"{marks:g}/{out_of:g}" for marks, out_of in (move.before, move.after)),
            "rises" if move.change > 0 else "falls" if move.change else "same",
            "; ".join(move.reasons),
        )
        for move in moved
    ]
    if rows:
        print_table(["Roll", "Name", "Now", "Then", "", "Why"], rows)
    rises, falls = sum(move.change > 0 for move in moves), sum(move.change < 0 for move in moves)
    share = ", as a share of the maximum" * any(move.before[1] != move.after[1] for move in moves)
    say(
        f"Of {len(moves)} marked, {rises} would rise, {falls} fall "
        f"and {len(moves) - rises - falls} stay{share}."
    )


@click.command()
@folder_argument
@click.argument("roll")
@click.option("--undo", is_flag=True, help="Give back the sheet that they had before.")
def reissue(folder: Path, roll: str, undo: bool) -> None:
    """Give one student new numbers, and withdraw their sheet.

    A group gets its new numbers together. A student whose group has changed in the roster
    moves alone, to the new group's sheet.
    """
    from steelmark.workflows.corrections import reissuing

    done = reissuing.reissue(folder, roll, undo, TERMINAL)
    shared = f", shared with {', '.join(done.joined)}" if done.joined else ""
    for student in done.students:
        say(f"{student.roll} {student.name} now has sheet {done.code}{shared}.")
        say(f"  Hand out {folder / 'sheets' / student.file}.*")
    if done.left:
        say(f"Sheet {done.withdrawn} and its marks stay with {', '.join(done.left)}.")
    else:
        say(f"Answers to sheet {done.withdrawn} no longer count.")
    say(f"The old files are in {folder / 'withdrawn'}.")
    warn(done.warnings)
    if done.graded:
        say(f"The class was marked again. {_SEND_AGAIN}")
    if not (undo or done.left or done.joined):
        say(f'To go back: steelmark reissue "{folder}" "{done.students[0].roll}" --undo')


@click.command()
@folder_argument
@click.argument("roll")
@click.option("--undo", is_flag=True, help="Restore the student, with all that they had.")
def withdraw(folder: Path, roll: str, undo: bool) -> None:
    """Take out a student who was issued by mistake.

    They leave the sheets, links, marks, mail and attainment. Nothing of theirs is deleted.
    """
    from steelmark.workflows.corrections import withdrawing

    done = withdrawing.withdraw(folder, roll, undo, TERMINAL)
    student = f"{done.student.roll} {done.student.name}"
    if done.is_unchanged:
        say(
            f"{student} is {'not withdrawn' if undo else 'withdrawn already'}. Nothing has changed."
        )
    elif undo:
        say(f"{student} is back, with the same sheet, link and hand-ins.")
    else:
        say(f"{student} is withdrawn. Their link is closed, and their hand-ins are kept unmarked.")
    if not undo:
        say(f'To restore them: steelmark withdraw "{folder}" "{done.student.roll}" --undo')


@click.command()
@folder_argument
@click.argument("question")
@click.option("--drop", is_flag=True, help="Take it off the sheets, and out of the total.")
@click.option("--replace", is_flag=True, help="Replace it by its edited table in assignment.toml.")
@click.option("--replace-with", metavar="ID", help="Replace it by a problem, for the same marks.")
@click.option("--undo", is_flag=True, help="Restore it if dropped, or undo the last correction.")
@click.option("--yes", is_flag=True, help="Apply after the preview without asking.")
def amend(
    folder: Path,
    question: str,
    drop: bool,
    replace: bool,
    replace_with: str | None,
    undo: bool,
    yes: bool,
) -> None:
    """Reword, replace or drop an issued question.

    With no option, the question is corrected as assignment.toml now sets it, and keeps its
    numbers. A replacement gets the next question number. First shows whose marks would change.
    Hand-ins are kept.
    """
    from steelmark.storage.store import Store
    from steelmark.workflows.corrections import amending
    from steelmark_grader.intake.hand_in import question_id

    if sum(map(bool, (drop, replace, replace_with, undo))) > 1:
        raise click.UsageError("Give only one of --drop, --replace, --replace-with and --undo.")
    name, issued = question_id(question), Store(folder).issued()
    action = "drop" if drop else "replace" if replace or replace_with else "correct"
    if undo:
        action = "restore" if name in issued.dropped else "undo-correction"
    marks = next((marking.marks for marking in issued.marking if marking.question == name), None)
    content = {"problem": replace_with, "marks": marks} if replace_with else {}
    change = {"action": action, "question": name, "content": content}
    with amending.amend(folder, amending.QuestionChange.model_validate(change)) as plan:
        if not plan.is_needed:
            say(f"Nothing would change. Edit {name} in assignment.toml first, or give an option.")
            return
        moves = plan.moves(track)
        _say_differences(plan.differences or ["Only the files that are not up to date"])
        _say_mark_changes(moves)
        warn(plan.warnings)
        if not is_confirmed("Apply this?", yes):
            say("Nothing was changed. To apply it, run the same command with --yes.")
            return
        plan.apply(TERMINAL)
    say("Applied. If sheets, feedback or marks have gone out, run 'send' and 'marks' again.")
    if not undo:
        say(f'To go back: steelmark amend "{folder}" {name} --undo')


@click.command()
@folder_argument
@click.option("--yes", is_flag=True, help="Accept after the list without asking.")
def accept(folder: Path, yes: bool) -> None:
    """Accept changes to marks that have gone out.

    After an upgrade, the same answers may earn another total. A student whose marks were released,
    mailed or exported keeps them until you have seen who moves, and why, and accept.
    """
    from steelmark.workflows.marking import accepting

    if not (changes := accepting.waiting_changes(folder, TERMINAL)):
        say("No change waits for you.")
        return
    say_list("These marks have gone out, and would change", [change.words for change in changes])
    if not is_confirmed("Accept the new marks?", yes):
        say(f'Nothing was changed. To accept them: steelmark accept "{folder}" --yes')
        return
    accepting.accept(folder, accepting.list_digest(changes), TERMINAL)
    say(f"Accepted. {accepting.WHAT_NEXT}")


@click.command()
@folder_argument
@click.argument("code", required=False)
@click.argument("roll", required=False)
@click.option("--undo", is_flag=True, help="Free the spare, and give back the student's own sheet.")
@click.option("--replace", is_flag=True, help="Match it although their own sheet has answers.")
def spare(folder: Path, code: str | None, roll: str | None, undo: bool, replace: bool) -> None:
    """Say which student used a spare sheet.

    CODE is the sheet code printed on it. With no CODE, lists the spare sheets.
    """
    from steelmark.workflows.corrections import spare_sheets

    if code and undo:
        done = spare_sheets.unmatch_spare(folder, code, TERMINAL)
        say(f"Spare sheet {done.code} is matched to nobody.")
        if done.student:
            say(f"{done.student.roll} {done.student.name} has sheet {done.own_sheet}.")
    elif code and roll:
        done = spare_sheets.match_spare(folder, code, roll, TERMINAL, replace)
        assert done.student
        say(f"{done.student.roll} {done.student.name} now has spare sheet {done.code}.")
        say(f"Answers to their own sheet, {done.own_sheet}, no longer count for them.")
        say(f'To go back: steelmark spare "{folder}" {done.code} --undo')
    elif code or undo:
        raise click.UsageError("Give the sheet code and the roll number, or the code and --undo.")
    else:
        _list_spares(folder)
        return
    if done.graded and not done.is_unchanged:
        say("The class was marked again.")


def _list_spares(folder: Path) -> None:
    from steelmark.storage.store import Store
    from steelmark.workflows.corrections.spare_sheets import spare_holders

    rows = [
        (code, student.roll, student.name) if student else (code, "", "not matched")
        for code, student in spare_holders(Store(folder).issued()).items()
    ]
    if rows:
        print_table(["Sheet code", "Roll", "Name"], rows)
    else:
        say("There are no spare sheets. Set spare_sheets in assignment.toml, and generate again.")
