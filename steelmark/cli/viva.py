"""The command for viva cards, classroom slips and the shortlist."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import TERMINAL, folder_argument, print_table, say, track, warn
from steelmark_generator.core.errors import first_few

if TYPE_CHECKING:
    from steelmark.workflows.viva.cards import VivaPrintout

_FILE_LABELS = {
    "cards": "Cards to hand out",
    "examiner": "Examiner's copies",
    "slips": "Ten-minute slips",
    "key": "Key to the slips",
}


@click.command()
@folder_argument
@click.argument("rolls", metavar="[ROLL]...", nargs=-1)
@click.option("--shortlist", is_flag=True, help="Read the slips' marks, and say whom to call.")
def viva(folder: Path, rolls: tuple[str, ...], shortlist: bool) -> None:
    """Print viva cards and ten-minute slips on each student's own work.

    Run it after 'grade'. Enter the marks in DIR/viva-marks.csv; --shortlist and 'grade' both take
    them into the gradebook.
    """
    from steelmark.workflows.viva import cards as workflow

    if shortlist and rolls:
        raise click.UsageError("--shortlist is for the whole class. Leave out the roll numbers.")
    if shortlist:
        _shortlist(folder)
        return
    done = workflow.viva(folder, rolls, track)
    if cards := done.files.get("cards"):
        say(f"Cards: {done.students}, each also as ROLL.pdf in {cards.parent}")
    _say_files(done)
    say(f'Enter the marks in {done.table}, then run: steelmark viva "{folder}" --shortlist')


def _shortlist(folder: Path) -> None:
    from steelmark.workflows.viva import cards as workflow

    done = workflow.shortlist(folder, TERMINAL)
    called = [gap for gap in done.gaps if gap.needs_viva]
    say(f"Homework far exceeds the slip for {len(called)} of {len(done.gaps)} students.")
    rows = [
        [
            gap.student.roll,
            gap.student.name,
            f"{gap.homework}%",
            "absent" if gap.slip is None else f"{gap.slip}%",
        ]
        for gap in called
    ]
    if rows:
        print_table(["Roll", "Name", "Homework", "Slip"], rows)
        say("A gap is a reason to ask, and no proof of anything.")
    say(f"{'Everyone, by gap:':<19}{done.file}")
    say(f"{'Gradebook:':<19}{done.gradebook}")
    _say_files(done.printed)
    if rolls := done.no_slip:
        warn([f"these have homework but no slip mark: {first_few(rolls)}"])
    if rows:
        say(f'Enter the viva marks in {done.printed.table}, then run: steelmark grade "{folder}"')


def _say_files(done: "VivaPrintout") -> None:
    for kind, path in done.files.items():
        say(f"{_FILE_LABELS[kind] + ':':<19}{path}")
    warn(done.warnings)
