"""Commands that get sheets, feedback and marks out of an assignment folder."""

import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import PATH, folder_argument, say, say_list, track, warn
from steelmark_generator.core.errors import SteelmarkError, at

if TYPE_CHECKING:
    from steelmark.mail.log import MailKind
    from steelmark.workflows.delivery.sending import Outbox


def _say_rolls(heading: str, rolls: Sequence[str]) -> None:
    if rolls:
        say(f"{heading} ({len(rolls)}): {', '.join(rolls)}")


def _say_in_doubt(rolls: Sequence[str]) -> None:
    _say_rolls("In doubt, as sending was cut off before the server replied", rolls)
    if rolls:
        say(f"  Look in your Sent folder, or ask. If it did not go, add: --again {rolls[0]}")


def _say_preview(mails: "Outbox") -> None:
    say_list(
        f"To send, by the column '{mails.column}' of {mails.roster}",
        [
            f"{message.student.roll}  {message.student.name} <{message.address}>"
            + ("  (changed since it was sent)" if message.is_changed else "")
            for message in mails.messages
        ],
    )
    for first in mails.messages[:1]:
        say("The first message:")
        say(f"  Subject: {first.subject}")
        say(f"  Attached: {first.file_name or 'nothing'}")
        for line in ["", *re.sub(r"/s/[\w-]{19}", "/s/…", first.body).splitlines(), ""]:
            say(f"  {line}".rstrip())
    if mails.already_sent:
        say(f"Already sent, and unchanged: {len(mails.already_sent)}")
    _say_rolls("No marks, so no feedback", mails.unmarked)
    say_list("Cannot be mailed", mails.unreachable)
    _say_in_doubt(mails.in_doubt)
    warn(mails.warnings)


@click.command()
@folder_argument
@click.argument(
    "kind", metavar="sheets|links|feedback", type=click.Choice(["sheets", "links", "feedback"])
)
@click.option("--server", metavar="HOST[:PORT]", help="Your SMTP server. Without it, only preview.")
@click.option("--from", "sender", metavar="ADDRESS", help='Yours, or "Your Name <ADDRESS>".')
@click.option("--user", metavar="NAME", help="What you sign in as, if it is not that address.")
@click.option("--again", metavar="ROLL", multiple=True, help="Repeat a message that is in doubt.")
@click.option("--yes", is_flag=True, help="Send after the preview without asking.")
def send(
    folder: Path,
    kind: "MailKind",
    server: str | None,
    sender: str | None,
    user: str | None,
    again: tuple[str, ...],
    yes: bool,
) -> None:
    """Mail each student their own sheet, link or feedback.

    Shows who gets what, and asks before sending. Run it again to go on after a failure: nobody
    gets the same mail twice. The password is asked for, or read from STEELMARK_SMTP_PASSWORD,
    and is never stored.
    """
    from steelmark.mail.smtp import SmtpConnection, SmtpServer
    from steelmark.workflows.delivery.sending import outbox
    from steelmark_grader.roster.addresses import read_mailbox

    if (server or yes) and not (server and sender):
        raise click.UsageError("To send, give both --server and --from.")
    with at("--server"):
        host = SmtpServer.named(server) if server else None
    with at("--from"):
        from_mailbox = read_mailbox(sender) if sender else None
    with outbox(folder, kind, again) as mails:
        _say_preview(mails)
        if not mails.messages:
            say("There is nothing to send.")
            return
        if not (host and from_mailbox):
            say("This was a preview. To send, add: --server HOST --from ADDRESS")
            return
        question = f"Send {len(mails.messages)} from {from_mailbox.address} through {host}?"
        if not (yes or click.confirm(question)):
            say("Nothing was sent.")
            return
        login = user or from_mailbox.address

        @cache
        def password() -> str:
            preset = os.environ.get("STEELMARK_SMTP_PASSWORD")
            return preset or str(click.prompt(f"Password of {login}", hide_input=True))

        connection = SmtpConnection(host, login, password, lambda warning: warn([warning]))
        connection.open()  # before the progress bar, which would hide the prompt
        delivery = mails.send(from_mailbox, connection, track)
    say(f"Sent {len(delivery.sent)} of {len(mails.messages)}.")
    say_list("Not sent; the next run tries these again", delivery.failed)
    _say_in_doubt(delivery.in_doubt)
    if delivery.stopped or not delivery.sent:
        raise SteelmarkError(delivery.stopped or "No message is known to have gone.")


@click.command()
@folder_argument
@click.argument("table", metavar="[FILE]", type=PATH, required=False)
@click.option("--to", required=True, type=click.Choice(["moodle", "canvas", "pdf"]))
@click.option("--column", metavar="NAME", help="The Canvas assignment, if its title differs.")
def marks(folder: Path, table: Path | None, to: str, column: str | None) -> None:
    """Write the marks for Moodle or Canvas, or feedback PDFs.

    FILE is the grading worksheet downloaded from the Moodle assignment, or the gradebook
    exported from Canvas. It is left as it is.
    """
    from steelmark.workflows.delivery import exporting

    if column and to != "canvas":
        raise click.UsageError("--column is only for --to canvas.")
    if to == "pdf":
        if table:
            raise click.UsageError("--to pdf takes no FILE.")
        exported = exporting.to_pdf(folder, track)
        say(f"Wrote {exported.count} feedback PDFs to {exported.files[0]}")
    elif not table:
        wanted = "grading worksheet from Moodle" if to == "moodle" else "gradebook from Canvas"
        raise click.UsageError(f"Download the {wanted}, and name that file after DIR.")
    elif to == "moodle":
        exported = exporting.to_moodle(folder, table, track)
        say(f"Grades filled in: {exported.count}. In the Moodle assignment, in this order:")
        say(f"  1. First choose 'Upload grading worksheet' for {exported.files[0]}")
        say(f"  2. Then 'Upload multiple feedback files in a zip' for {exported.files[1]}")
        say("After the zip, Moodle finds this worksheet out of date, and stores no grade.")
        say("If the zip went first, download the worksheet again and repeat this command.")
    else:
        exported = exporting.to_canvas(folder, table, column)
        column_words = (
            f"'{exported.column}'"
            if exported.column
            else "a new assignment (or choose with --column)"
        )
        say(f"Grades filled in: {exported.count}, under {column_words}.")
        say(f"In Canvas's Grades, choose 'Import' for {exported.files[0]}")
    _say_rolls("No marks, so left alone", exported.unmarked)
    say_list(f"Rows of {table} that got no mark", exported.notes)
    _say_rolls("Marked, but NOT in the upload", exported.left_out)
    warn(exported.warnings)
