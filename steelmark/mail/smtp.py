"""The lecturer's SMTP account, always over verified TLS. Says exactly how a message failed."""

import re
import smtplib
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import certifi

from steelmark.mail.message import one_line
from steelmark_generator.core.errors import SteelmarkError

TLS_PORT = 465  # TLS from the first byte; on any other port, STARTTLS
_USUAL_PORT = 587
_TIMEOUT = 120  # seconds; giving up early on a slow server leaves a message in doubt
_EHLO_NAME = "[127.0.0.1]"  # the computer's own name is slow to find, and is private
_CLOSING = 421  # the reply of a server that is ending the connection
_TRIES = 3  # for one message, or one signing in
_PAUSES = (5, 30)  # seconds before the second and third try, after a temporary refusal
_MINUTE = 61  # seconds to wait for a limit per minute to pass
_SLOW_GAP = 2.1  # seconds between messages: Exchange Online takes 30 a minute
_EXCHANGE_ONLINE = re.compile(r"(.*\.)?(office365|outlook)\.com", re.IGNORECASE)
_TOO_FAST = re.compile(r"^421 4\.4\.2\b|^4.*(submission rate|per minute)", re.IGNORECASE)
_WRONG_SENDER = re.compile(
    r"^5.*(\b5\.(2\.252|7\.60|1\.7)\b|send ?as ?denied|send as this sender|not allowed to send as"
    r"|sender address rejected)",
    re.IGNORECASE,
)
# Exchange Online says these after the body, and blocks an account that goes on sending.
_ACCOUNT_BLOCKED = re.compile(r"^5.*(\b5\.(2\.25\d|1\.8)\b|Exception:QuotaExceeded)")
_LIMIT = re.compile(
    r"\b5\.4\.5\b|quota|\b(daily|hourly|rate|sending|message|recipient) ?(rate ?)?limit|too many"
    r"|per (day|hour|minute)|throttl|unusual sending",
    re.IGNORECASE,
)
_STUDENTS_MAILBOX = re.compile(
    r"\b[45]\.(1\.[1-6]|2\.[12])\b|mailbox|inbox|over ?quota", re.IGNORECASE
)
_LECTURERS_ACCOUNT = re.compile(r"submission ?quota|sender|sending", re.IGNORECASE)


class MessageRefusedError(Exception):
    """This message did not go. Others may."""


class ConnectionDroppedError(MessageRefusedError):
    """The connection ended, and the message certainly did not go."""


class QuotaError(MessageRefusedError):
    """The reply sounds like the account's quota, though it may be about the student's mailbox."""


class MessageDeferredError(MessageRefusedError):
    """A temporary (4xx) refusal of this message, which a later run tries again."""


class ServerBusyError(MessageRefusedError):
    """A temporary (4xx) refusal of the account or the connection, in the server's words."""


class DeliveryUnknownError(Exception):
    """The connection ended after the message was handed over, and before any reply."""


class SendingStoppedError(SteelmarkError):
    """This message did not go, and no other will for now."""


@dataclass(frozen=True)
class SmtpServer:
    """The host and port of a mail server."""

    host: str
    port: int

    @classmethod
    def named(cls, text: str) -> "SmtpServer":
        """Returns the server written as `HOST` or `HOST:PORT`."""
        found = re.fullmatch(r"([\w-]+(?:\.[\w-]+)*)(?::([0-9]{1,5}))?", text.strip(), re.ASCII)
        if not found or not 0 < (port := int(found[2] or _USUAL_PORT)) < 2**16:
            raise SteelmarkError(
                f"'{text}' is not a mail server. Write it like smtp.example.edu:587."
            )
        return cls(found[1], port)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def _reply_text(code: int, text: bytes | str) -> str:
    return one_line(f"{code} {text if isinstance(text, str) else text.decode(errors='replace')}")


def _is_temporary(code: int) -> bool:
    return 400 <= code < 500


def _greet(smtp: smtplib.SMTP) -> None:
    """Sends EHLO. If that is refused for now, smtplib's own would send HELO, and find no TLS."""
    code, text = smtp.ehlo()
    if _is_temporary(code):
        raise smtplib.SMTPHeloError(code, text)
    if code != 250:
        smtp.helo()


class SmtpConnection:
    """An SMTP session that reconnects as needed. `report` is given the reason for each wait."""

    def __init__(
        self,
        server: SmtpServer,
        user: str,
        password: Callable[[], str],
        report: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._server, self._user, self._password, self._report = server, user, password, report
        self._smtp: smtplib.SMTP | None = None
        self._sender = ""
        self._gap = _SLOW_GAP if _EXCHANGE_ONLINE.fullmatch(server.host) else 0.0
        self._last_sent = time.monotonic() - _SLOW_GAP

    def retrying(self, attempt: Callable[[], object]) -> None:
        """Repeats `attempt` at once after a drop, and after a wait if the server is busy."""
        for tries in range(1, _TRIES + 1):
            try:
                attempt()
                return
            except ConnectionDroppedError:
                if tries == _TRIES:
                    raise
            except ServerBusyError as busy:
                self._wait(str(busy), tries)

    def _wait(self, reply: str, tries: int) -> None:
        self.close()
        is_too_fast = bool(_TOO_FAST.search(reply))
        why = "takes only so many messages a minute" if is_too_fast else "is busy for now"
        if tries == _TRIES:
            raise SendingStoppedError(
                f"{self._server} {why} ({reply}). This is temporary. Run the same command later: "
                "it goes on where it stopped."
            ) from None
        seconds = _MINUTE if is_too_fast else _PAUSES[tries - 1]
        self._gap = _SLOW_GAP if is_too_fast else self._gap
        self._report(f"{self._server} {why} ({reply}). Waiting {seconds} seconds, then going on.")
        time.sleep(seconds)

    def close(self) -> None:
        """Ends the session, ignoring network errors."""
        if self._smtp:
            with suppress(OSError):
                self._smtp.quit()
        self._drop()

    def _drop(self) -> None:
        """Closes the socket, without QUIT."""
        if smtp := self._smtp:
            self._smtp = None
            smtp.close()

    def _sign_in(self) -> smtplib.SMTP:
        server, tls = self._server, ssl.create_default_context()
        tls.load_verify_locations(certifi.where())  # Python on macOS starts with no authorities
        if server.port == TLS_PORT:
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(
                server.host, server.port, _EHLO_NAME, timeout=_TIMEOUT, context=tls
            )
            self._smtp = smtp
        else:
            self._smtp = smtp = smtplib.SMTP(server.host, server.port, _EHLO_NAME, _TIMEOUT)
            _greet(smtp)
            if not smtp.has_extn("starttls"):
                raise SendingStoppedError(
                    f"{server} offers no TLS, so it was given no password and no mail. "
                    f"Try port {_USUAL_PORT} or {TLS_PORT}."
                )
            smtp.starttls(context=tls)
        _greet(smtp)
        if smtp.has_extn("auth"):  # a college's own relay may need none
            smtp.login(self._user, self._password())
        return smtp

    def open(self) -> None:
        """Signs in, or raises `SendingStoppedError`."""
        self.retrying(self._session)

    def _session(self) -> smtplib.SMTP:
        try:
            return self._smtp or self._sign_in()
        except SendingStoppedError:
            self._drop()
            raise
        except (OSError, UnicodeError) as error:
            self._drop()
            if isinstance(error, smtplib.SMTPResponseException) and _is_temporary(error.smtp_code):
                raise ServerBusyError(_reply_text(error.smtp_code, error.smtp_error)) from None
            raise SendingStoppedError(f"{self._server}: {self._failure_reason(error)}") from None

    def _failure_reason(self, error: Exception) -> str:
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"its certificate is not trusted ({error.verify_message}), so it was given no "
                "password and no mail. Check the server's name."
            )
        if isinstance(error, smtplib.SMTPAuthenticationError):
            return (
                f"it refused the password of {self._user} "
                f"({_reply_text(error.smtp_code, error.smtp_error)}). Gmail needs an app password; "
                "if you sign in under another name, give --user."
            )
        if isinstance(error, UnicodeError):
            return "the server's name, the user name and the password must be in plain ASCII."
        return f"no connection ({error}). Check the name, the port and your network, and try again."

    def _check(self, reply: tuple[int, bytes | str], of_account: bool = False) -> None:
        """Raises the error that a reply means, if any. `of_account` is for that to MAIL FROM."""
        if 200 <= reply[0] < 300:
            return
        text = _reply_text(*reply)
        is_students_mailbox = _STUDENTS_MAILBOX.search(text) and not _LECTURERS_ACCOUNT.search(text)
        is_limit = _LIMIT.search(text) and (of_account or not is_students_mailbox)
        is_temporary = _is_temporary(reply[0])
        if reply[0] == _CLOSING or _TOO_FAST.search(text):
            self._drop()
            raise ServerBusyError(text)
        if of_account and is_temporary and not is_limit:
            raise ServerBusyError(text)
        if _WRONG_SENDER.search(text) or (of_account and not is_limit):
            raise SendingStoppedError(
                f"{self._server} takes no mail from {self._sender} when you sign in as "
                f"{self._user} ({text}). Check --from: it must be that account's own address."
            )
        if _ACCOUNT_BLOCKED.search(text):
            raise SendingStoppedError(
                f"{self._server} takes no mail from your account for now ({text}). Make room in "
                "your mailbox if it is full, or ask your mail administrator; then run this again."
            )
        try:
            self._session().rset()
        except OSError:
            self._drop()
        refusal = f"the server refused it: {text}{' (temporary)' * is_temporary}"
        if is_limit:
            raise QuotaError(refusal)
        is_deferred = is_temporary and not is_students_mailbox
        raise MessageDeferredError(refusal) if is_deferred else MessageRefusedError(refusal)

    def address(self, sender: str, to: str) -> None:
        """Sends MAIL FROM and RCPT TO. No message has gone yet, whether this fails or not."""
        if (wait := self._last_sent + self._gap - time.monotonic()) > 0:
            time.sleep(wait)
        smtp, self._sender = self._session(), sender
        try:
            self._check(smtp.mail(sender), of_account=True)
            self._check(smtp.rcpt(to))
        except OSError:
            self._drop()
            raise ConnectionDroppedError("the connection was lost") from None

    def hand_over(self, message: bytes) -> None:
        """Sends the message itself. Raises `DeliveryUnknownError` if no reply comes."""
        smtp, self._smtp = self._session(), None  # after Ctrl-C here, QUIT would get no reply
        self._last_sent = time.monotonic()
        try:
            reply: tuple[int, bytes | str] = smtp.data(message)
        except smtplib.SMTPDataError as error:
            reply = error.smtp_code, error.smtp_error
        except OSError:
            reply = -1, ""
        if not 200 <= reply[0] < 600:
            smtp.close()
            raise DeliveryUnknownError
        self._smtp = smtp
        self._check(reply)
