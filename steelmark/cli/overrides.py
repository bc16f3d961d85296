"""The command by which the lecturer overrules the marking."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import MOST_LISTED, TERMINAL, folder_argument, say, warn

if TYPE_CHECKING:
    from steelmark.workflows.corrections.overrides_table import OverrideSummary

_COLUMNS = ("marks", "answer", "copied", "due", "handed_in", "penalty", "solutions")


@click.command()
@folder_argument
@click.argument("roll", default="")
@click.argument("question", default="")
@click.argument("step", default="")
@click.option("--marks", metavar="N", help="Set a step's marks, or mark a drawing.")
@click.option("--answer", metavar="TEXT", help="Correct a mistyped answer, and mark on from it.")
@click.option("--copied", metavar="cleared|upheld", help="Decide on a question: upheld earns 0.")
@click.option("--due", metavar="TIME", help="The deadline for 'all', or one student's extension.")
@click.option("--handed-in", metavar="TIME", help="When a student handed in: 2026-03-04T17:00.")
@click.option("--penalty", metavar="TEXT", help="'10% a day' for 'all'; 20% or 0 for a student.")
@click.option("--solutions", metavar="held|shown", help="For 'all'. Otherwise held until closing.")
@click.option("--alone", is_flag=True, help="For this student, and not the rest of their group.")
@click.option("--key-seen", is_flag=True, help="Confirm more time on fixed data whose key is out.")
@click.option("--reason", metavar="TEXT", help="Why. The student reads it in the feedback.")
@click.option("--remove", is_flag=True, help="Take out what is set for this roll, question, step.")
@click.option("--only", type=click.Choice(_COLUMNS), help="With --remove: keep all but this.")
def override(
    folder: Path, alone: bool, key_seen: bool, remove: bool, only: str | None, **given: str | None
) -> None:
    """Set marks, correct an answer, or settle copying and lateness.

    Adds a row to DIR/overrides.csv and marks the class again. With no ROLL, it starts that table
    for Excel, with a row for each part that you mark yourself.

    \b
    steelmark override DIR S004 Q3 t --marks 2 --reason "Sound method"
    steelmark override DIR S006 Q1 k_b --answer 0.63 --reason "As in your notebook"
    steelmark override DIR all --due 2026-03-04T17:00 --penalty "10% a day"
    """
    from steelmark.workflows.corrections import overriding

    cells = {column: text for column, text in given.items() if text}
    _check_options(cells, alone, key_seen, remove, only)
    cells |= {
        column: "yes" for column, is_set in (("alone", alone), ("key_seen", key_seen)) if is_set
    }
    if remove:
        _say_saved(done := overriding.remove(folder, cells, TERMINAL, only or ""), "Removed")
    elif cells:
        _say_saved(done := overriding.override(folder, cells, TERMINAL), "Replaced")
    else:
        done = overriding.prepare(folder, TERMINAL)
        say(f"Rows added for parts that you mark: {done.added}.")
        say(f'Edit {done.table}, save it, then run: steelmark grade "{folder}"')
    say_results(done)


def _check_options(
    cells: dict[str, str], alone: bool, key_seen: bool, remove: bool, only: str | None
) -> None:
    if cells.keys() - {"roll", "question", "step"} and remove:
        raise click.UsageError(
            "--remove takes only a roll number, a question and a step. To take out one thing and "
            "keep the rest, add its column, as in: --only penalty"
        )
    if (only and not remove) or (key_seen and "due" not in cells):
        raise click.UsageError("--only goes with --remove, and --key-seen with --due.")
    if (cells or remove or alone) and "roll" not in cells:
        raise click.UsageError("Name a roll number after DIR, or 'all' for the whole class.")


def _say_saved(done: "OverrideSummary", verb: str) -> None:
    from steelmark_grader.intake.times import write_time

    for former in done.removed:
        say(f"{verb}: {former}")
    say(f"Saved in {done.table}.")
    for decision in done.decided:
        if isinstance(decision.value, datetime) and decision.value.tzinfo:
            what = "Due" if decision.what == "due" else "Handed in"
            say(f"{what} on {write_time(decision.value, decision.value.tzinfo)}.")
    if done.new_numbers:
        say(done.new_numbers.words)


def say_results(done: "OverrideSummary") -> None:
    """Prints the totals that a decision has changed."""
    for old, new in done.changes[:MOST_LISTED]:
        before, after = (
            f"{marks.marks:g}" if marks.submitted else "nothing" for marks in (old, new)
        )
        say(f"{new.roll}: {before} -> {after} out of {new.out_of:g}{', so far' * new.is_partial}")
    if more := done.changes[MOST_LISTED:]:
        say(f"and {len(more)} more")
    if done.graded:
        say(f"The results are up to date.{'' if done.changes else ' No total has changed.'}")
        flags = [flag for flag in done.graded["flags"] if flag["kind"] in ("override", "late")]
        warn([f"{flag['roll']} {flag['message']}" for flag in flags[:MOST_LISTED]])
        warn(done.graded["warnings"])
