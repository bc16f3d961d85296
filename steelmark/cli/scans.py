"""Commands for scanned sheets: confirming doubtful boxes, and sorting out pages."""

from pathlib import Path

import click

from steelmark.cli.overrides import say_results
from steelmark.cli.terminal import PATH, TERMINAL, folder_argument, say, warn


@click.command()
@folder_argument
@click.argument("table", metavar="[TABLE]", required=False, type=PATH)
@click.option("--undo", is_flag=True, help="Take back the boxes that were confirmed last.")
def confirm(folder: Path, table: Path | None, undo: bool) -> None:
    """Confirm how doubtful boxes of scans were read.

    Writes DIR/to-confirm/boxes.xlsx, with each waiting box's picture and reading. Fill it in, save
    it, and run this again. Name a TABLE only if you saved it somewhere else.
    """
    from steelmark.workflows.scans import confirm_table, confirming

    if undo and table:
        raise click.UsageError("--undo takes no table.")
    if undo:
        done = confirming.undo_last(folder, TERMINAL)
        say(f"Boxes no longer confirmed: {len(done.removed)}.")
        say_results(done)
        return
    outcome = confirm_table.confirm_by_table(folder, table, TERMINAL)
    if outcome.applied:
        say(f"Boxes confirmed: {outcome.applied.added}. They are saved in {outcome.applied.table}.")
        say_results(outcome.applied)
    if outcome.outdated:
        warn([f"rows left out, since another picture of their page counts now: {outcome.outdated}"])
    if outcome.waiting:
        say(f"Boxes that wait: {outcome.waiting}.")
        say(f'Fill in {outcome.table}, save it, then run: steelmark confirm "{folder}"')
    else:
        say("No box waits to be confirmed.")


@click.command()
@folder_argument
@click.argument("picture", metavar="[ID]", default="")
@click.argument("roll", default="")
@click.argument("page", required=False, type=int)
@click.option("--extra", is_flag=True, help="It is a loose sheet of ROLL, such as a drawing.")
@click.option("--leave-out", is_flag=True, help="The picture counts for nobody.")
@click.option("--undo", is_flag=True, help="Take back what was said of this picture.")
def pages(
    folder: Path,
    picture: str,
    roll: str,
    page: int | None,
    extra: bool,
    leave_out: bool,
    undo: bool,
) -> None:
    """List scanned pages that need a look, or assign one.

    \b
    steelmark pages DIR
    steelmark pages DIR p3f9c01ab22d4-17-1 S004 2     it is page 2 of S004
    steelmark pages DIR p3f9c01ab22d4-18-1 S004 --extra
    steelmark pages DIR p3f9c01ab22d4-19-1 --leave-out
    """
    from steelmark.workflows.scans import confirm_table
    from steelmark.workflows.scans import pages as scanned

    picture = Path(picture).stem if picture.endswith(".jpg") else picture
    if bool(picture) != bool(roll) + leave_out + undo or bool(roll) != (page is not None) + extra:
        raise click.UsageError(
            "After the ID, give a ROLL with a PAGE or --extra; or --leave-out; or --undo."
        )
    if page is not None:
        say_results(scanned.assign_page(folder, picture, roll, page, TERMINAL))
    elif extra:
        say_results(scanned.attach_page(folder, picture, roll, TERMINAL))
    elif picture:
        change = scanned.undo_page if undo else scanned.leave_out_page
        say_results(change(folder, picture, TERMINAL))
    problems = scanned.page_problems(folder, TERMINAL)
    pictures = confirm_table.write_problem_pages(folder, problems)
    for problem in problems:
        about = " ".join(filter(None, [problem.kind.capitalize(), problem.picture or problem.roll]))
        say(f"{about}: {problem.message}")
    if any(problem.picture for problem in problems):
        say(f"Their pictures are in {pictures}.")
    elif not problems:
        say("No scanned page needs a look.")
