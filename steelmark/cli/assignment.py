"""Commands that work on an assignment folder."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import (
    MOST_LISTED,
    PATH,
    TERMINAL,
    folder_argument,
    say,
    say_list,
    shortened,
    track,
    warn,
)
from steelmark_generator.core.errors import first_few

if TYPE_CHECKING:
    from steelmark.workflows.marking.grading import GradeSummary

# Each heading, and whether its changes wait to be accepted.
_CHANGED_MARKS_HEADINGS = {
    "The same answers have a new total": False,
    "Published marks that would change, and stay until you accept": True,
}


@click.command()
@folder_argument
def demo(folder: Path) -> None:
    """Make, issue and mark a sample class."""
    from steelmark.workflows.setting import samples

    summary = samples.demo(folder, track)
    say("The students' names and answers are made up.")
    say(f"Their sheets are in {folder / 'sheets'}, and the worked keys in {folder / 'key'}.")
    _say_graded(summary)


@click.command()
@folder_argument
@click.option("--from", "old", metavar="OLD", type=PATH, help="Reuse OLD, with fresh numbers.")
def new(folder: Path, old: Path | None) -> None:
    """Start an assignment folder to edit."""
    from steelmark.workflows.setting import folders

    folders.new(folder, old)
    say(f"Choose the questions in {folder / 'assignment.toml'}.")
    say("Put this year's class in the roster beside it (columns: roll, name).")
    say(f'Then run: steelmark generate "{folder}"')


@click.command()
@folder_argument
@click.option("--no-pdf", is_flag=True, help="Leave out the PDFs.")
def generate(folder: Path, no_pdf: bool) -> None:
    """Issue each student's sheet, and the key."""
    from steelmark.storage.store import Store
    from steelmark.workflows.setting import issuing

    summary = issuing.generate(folder, not no_pdf, TERMINAL)
    say(f"{summary['students']} students have sheets ({len(summary['new'])} new).")
    if sizes := [len(rolls) for rolls in summary["groups"].values()]:
        say(
            f"The roster's group column makes {len(sizes)} groups, the largest of {max(sizes)}. "
            "Each has one set of numbers, and will get one mark."
        )
    warnings = issuing.issue_warnings(summary)
    # Those about a question's data are shown nowhere else, so none is left out.
    on_questions = [line for line in warnings if re.match(r"Q\d+\b", line)]
    warn([*shortened([line for line in warnings if line not in on_questions]), *on_questions])
    say(f"Hand out the sheets in {summary['sheets']}.")
    if (spares := Store(folder).spare_sheets_file).exists():
        say(f"The spare sheets are in {spares}. Afterwards, match them with 'steelmark spare'.")
    say(f"Keep {summary['key']} and issued.json to yourself, and back up issued.json.")
    if Store(folder).layouts_file.exists():
        say("Back up layouts.jsonl too: reading scanned sheets needs it.")
    say(f'Put the hand-ins in {folder / "submissions"}, then run: steelmark grade "{folder}"')


@click.command()
@folder_argument
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=PATH)
@click.option("--correction", is_flag=True, help="The files named replace earlier answers.")
@click.option(
    "--earlier-files",
    type=click.Choice(["count", "ignore"]),
    help="After an upgrade: whether the files that were last named to grade count.",
)
def grade(
    folder: Path, paths: tuple[Path, ...], correction: bool, earlier_files: str | None
) -> None:
    """Mark the hand-ins and write the feedback.

    Copies any files, folders and zips named into DIR/submissions, then marks all that is there.
    """
    from steelmark.workflows.marking import adding

    if correction and not paths:
        raise click.UsageError("Name the corrected files: steelmark grade DIR FILE --correction")
    count = earlier_files == "count" if earlier_files else None
    can_ask = count is None and not paths and sys.stdin.isatty()
    if can_ask and (question := adding.earlier_files_question(folder)):
        count = click.confirm(question, default=None)
    _say_graded(
        adding.add_and_mark(
            folder, paths, TERMINAL, as_correction=correction, earlier_files_count=count
        )
    )


def _say_graded(summary: "GradeSummary") -> None:
    say(f"Marked {summary['marked']} of {summary['students']} students.")
    files = ", ".join(f"{number} {status}" for status, number in summary["files"].items())
    say(f"Files: {files or 'none were found'}.")
    if missing := summary["missing"]:
        say(f"Not handed in ({len(missing)}): {first_few(missing, 10 * MOST_LISTED)}")
    refused = [
        f"{file['path']}: {reason}"
        for file in summary["refused"]
        for reason in file["message"].split("\n")
    ]
    flags = [
        f"{flag['roll']} {flag['message']}"
        for flag in summary["flags"]
        if flag["kind"] != "refused"
    ]
    lists = {"Refused": refused, "Not read": summary["notes"], "Needs a look": flags}
    for heading, lines in lists.items():
        say_list(heading, lines, MOST_LISTED)
    for heading, is_waiting in _CHANGED_MARKS_HEADINGS.items():
        moved = [move["message"] for move in summary["moved"] if move["waiting"] == is_waiting]
        say_list(heading, moved)
    warn(summary["warnings"])
    cut_short = any(len(lines) > MOST_LISTED for lines in lists.values())
    say(f"Open {summary['report']}{', which lists them all' if cut_short else ''}")


@click.command()
@folder_argument
@click.option("--out", required=True, metavar="PATH", type=PATH, help="A new folder for them.")
@click.option("--seed", default=0, metavar="N", help="Another number gives other slips.")
def simulate(folder: Path, out: Path, seed: int) -> None:
    """Make up a class of hand-ins, to try the marking."""
    from steelmark.workflows.setting import samples

    count, listing = samples.simulate(folder, out, seed, track)
    say(f"Wrote {count} made-up hand-ins to {out}. The slips planted are listed in {listing}.")
    say(f'To mark them: steelmark grade "{folder}" "{out}"')
