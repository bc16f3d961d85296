"""Builds an e-mail, in which no name or title can end a header or add an address."""

import re
from email.header import Header
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.policy import compat32
from email.utils import formataddr, formatdate, make_msgid

from steelmark_grader.roster.addresses import Mailbox

# The newer EmailMessage decodes "=?utf-8?…?=" in what it is given, line breaks included.
_POLICY = compat32.clone(linesep="\r\n", max_line_length=78)


def one_line(text: str) -> str:
    """Returns text without line breaks or control characters, cut to 200 characters."""
    return " ".join(re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split())[:200]


def _is_plain(text: str) -> bool:
    return text.isascii() and "=?" not in text


def _header_text(text: str) -> str:
    text = one_line(text)
    return text if _is_plain(text) else Header(text, "utf-8").encode(maxlinelen=66)


def _address_header(box: Mailbox) -> str:
    name = one_line(box.name)
    return (
        formataddr((name, box.address))
        if _is_plain(name)
        else f"{_header_text(name)} <{box.address}>"
    )


def build_message(
    sender: Mailbox, to: Mailbox, subject: str, body: str, file_name: str, pdf: bytes
) -> bytes:
    """Returns the bytes of an e-mail, with the PDF attached if `file_name` is given."""
    mail = MIMEMultipart()
    mail["From"], mail["To"] = _address_header(sender), _address_header(to)
    mail["Subject"] = _header_text(subject)
    mail["Date"] = formatdate(localtime=True)
    mail["Message-ID"] = make_msgid(domain=sender.address.partition("@")[2])
    mail.attach(MIMEText(body, "plain", "utf-8"))
    if file_name:
        mail.attach(attachment := MIMEApplication(pdf, "pdf"))
        attachment.add_header("Content-Disposition", "attachment", filename=file_name)
    return mail.as_bytes(policy=_POLICY)
