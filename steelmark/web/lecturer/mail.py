"""Previews mail and sends it. The password is used once and never kept."""

import hashlib

from flask import request
from werkzeug import Response

from steelmark.mail.log import MailKind
from steelmark.mail.smtp import SmtpConnection, SmtpServer
from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, current_job, page, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.delivery.sending import Outbox, outbox
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_grader.roster.addresses import read_mailbox

_MAIL = f"{ASSIGNMENT}/mail/<any(sheets, feedback, links):kind>"


def _digest(box: Outbox, again: list[str]) -> str:
    """Returns a digest of the messages that the preview lists, which has none of `again`."""
    shown = [
        (message.address, message.content)
        for message in box.messages
        if message.student.roll not in again
    ]
    return hashlib.sha256(repr(shown).encode()).hexdigest()


@lecturer.get(_MAIL)
def mail(name: str, kind: MailKind) -> str:
    """Shows who would be mailed, and the first message."""
    folder, job = site().folder(name), current_job()
    if job and job.is_running:  # it holds the folder
        return page("mail", folder, kind=kind, box=None)
    try:
        with outbox(folder.path, kind) as box:
            return page("mail", folder, kind=kind, box=box, previewed=_digest(box, []))
    except SteelmarkError as error:
        return page("mail", folder, kind=kind, box=None, refusal=str(error))


@lecturer.post(_MAIL)
def send(name: str, kind: MailKind) -> Response:
    """Sends the mail, if it is still what was previewed."""
    path, password = site().folder(name).path, request.form.get("password", "")

    def work(job: Job) -> JobResult:
        form, again = job.form, job.form.getlist("again")
        server = SmtpServer.named(form.get("server", ""))
        sender = read_mailbox(form.get("from", ""))
        with outbox(path, kind, again) as box:
            if _digest(box, again) != form.get("previewed"):
                raise SteelmarkError("The mail has changed since you looked. Check it again.")
            login = form.get("user") or sender.address
            connection = SmtpConnection(server, login, lambda: password)
            connection.open()
            sent = box.send(sender, connection, job.track)
        doubts = [f"In doubt: {first_few(sent.in_doubt)}"] if sent.in_doubt else []
        warnings = [*filter(None, [sent.stopped]), *sent.failed, *doubts]
        return JobResult(f"Sent {len(sent.sent)} of {len(box.messages)}.", warnings)

    return start_job(work, ".mail", name=name, kind=kind)
