"""`send`, against a real SMTP server on loopback, over TLS with a test certificate."""

import email
import socket
from email.header import decode_header, make_header
from types import SimpleNamespace

import pytest
import trustme
from click.testing import CliRunner
from outgoing import PASSWORD, ROLLS, ROSTER, issue, pdf_text, roster_of, serving
from support import hand_in, read_json, run, write

import steelmark
from steelmark.cli import main
from steelmark.mail import log, smtp
from steelmark.mail.message import Mailbox, build_message
from steelmark.storage.store import Store
from steelmark.workflows.records.held_back import note_shown, stored_rules

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")  # aiosmtpd's own
QUOTA = "550 5.4.5 Daily user sending limit exceeded"


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture
def folder(folder, tmp_path, authority, monkeypatch):
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    monkeypatch.setenv("STEELMARK_SMTP_PASSWORD", PASSWORD)
    return folder


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds of each wait, on a clock that moves only when steelmark waits."""
    waited = []
    clock = SimpleNamespace(sleep=waited.append, monotonic=lambda: 1000 + sum(waited))
    monkeypatch.setattr(smtp, "time", clock)
    return waited


@pytest.fixture
def post(authority):
    with serving(authority) as post:
        yield post


def arguments(folder, post, kind="sheets"):
    server = f"127.0.0.1:{post.port}"
    return ["send", str(folder), kind, "--server", server, "--from", "Dr Sen <sen@example.edu>"]


def send(folder, post, kind="sheets", *more):
    return run(*arguments(folder, post, kind), "--yes", *more)


def attached(mail):
    (part,) = mail.iter_attachments()
    return pdf_text(part.get_content())


def test_each_gets_their_own_sheet_once_whatever_lies_in_the_folder(folder, post):
    (folder / "sheets" / "A01.pdf").write_bytes((folder / "key" / "A02.html").read_bytes())
    assert "Sent 4 of 4" in send(folder, post).output
    codes = [one["sheet"] for one in read_json(folder / "key" / "key.json")["students"]]
    assert [to for to, _ in post.inbox] == [[f"{roll.lower()}@example.edu"] for roll in ROLLS]
    for roll, code, mail in zip(ROLLS, codes, post.mails, strict=True):
        text = attached(mail)
        assert [one for one in (*ROLLS, *codes) if one in text] == [roll, code]
        assert "Worked solution" not in text and mail["Subject"] == f"Test: your sheet ({roll})"
    assert post.logins == ["sen@example.edu"]
    steelmark.generate(folder, pdf=False)
    assert "nothing to send" in send(folder, post).output and len(post.inbox) == 4


def test_a_key_counts_as_shown_unless_its_message_was_certainly_refused(folder, post, monkeypatch):
    store, real = Store(folder), smtp.SmtpConnection.hand_over

    def rules():
        return stored_rules(store, store.issued())

    def while_a03_reads_the_page(connection, message):
        if b"a03@" in message:
            note_shown(store, rules(), [store.issued().by_id["A03"]])
        real(connection, message)

    monkeypatch.setattr(smtp.SmtpConnection, "hand_over", while_a03_reads_the_page)
    replies = {"A01": "drop", "A02": "554 5.7.1 Spam", "A03": "554 5.7.1 Spam"}
    post.trouble = {("DATA", roll): [reply] for roll, reply in replies.items()}
    send(folder, post, "feedback")
    assert list(filter(rules().has_seen_own_key, ROLLS)) == ["A01", "A03"]
    send(folder, post, "feedback")
    assert list(filter(rules().has_seen_own_key, ROLLS)) == ["A01", "A02", "A03"]


def test_it_previews_and_asks_first_and_keeps_no_password(folder, post, monkeypatch):
    monkeypatch.delenv("STEELMARK_SMTP_PASSWORD")
    assert "A03  Meena Das <a03@example.edu>" in run("send", folder, "sheets").output
    declined = CliRunner().invoke(main, arguments(folder, post), input="n\n")
    assert "Nothing was sent" in declined.output and not post.logins
    post.trouble["RCPT", "A02"] = ["drop"]  # signing in again asks for nothing
    agreed = CliRunner().invoke(main, arguments(folder, post), input=f"y\n{PASSWORD}\n")
    assert post.rolls == list(ROLLS) and len(post.logins) == 2 and PASSWORD not in agreed.output
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert not [path for path in files if PASSWORD.encode() in path.read_bytes()]


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("RCPT", "550 5.1.1 No such user"),
        ("RCPT", "550 User quota exceeded"),
        ("DATA", "451 4.3.0 Try again later"),
    ],
)
def test_a_refusal_stops_nobody_else_and_is_tried_again(folder, post, command, reply):
    post.trouble[command, "A02"] = [reply]
    done = send(folder, post)
    assert (
        done.exit_code == 0 and f"(a02@example.edu): the server refused it: {reply}" in done.output
    )
    send(folder, post)
    assert post.rolls == ["A01", "A03", "A04", "A02"]


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("MAIL", QUOTA),
        ("RCPT", "451 4.7.1 Hourly rate limit exceeded"),
        ("DATA", "554 5.2.0 SubmissionQuotaExceededException; mailbox x"),
    ],
)
def test_it_stops_at_a_quota_and_goes_on_the_next_day(folder, post, command, reply):
    post.trouble = {(command, roll): [reply] for roll in ROLLS[1:]}
    if command == "MAIL":
        post.trouble = {("MAIL", ""): ["250 OK", reply, reply, reply]}
    stopped = send(folder, post)
    assert stopped.exit_code == 1 and "reached its sending limit" in stopped.stderr
    assert "Sent 1 of 4" in stopped.output and stopped.output.count(reply) == 2
    post.trouble = {}
    assert send(folder, post).exit_code == 0 and post.rolls == list(ROLLS)


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("DATA", "554 5.2.252 SendAsDenied; staff7 not allowed to send as sen@example.edu"),
        ("DATA", "550 5.2.252 Sender throttled"),
        ("DATA", "550 5.7.60 SMTP; Client does not have permissions"),
        ("RCPT", "553 5.7.1 Sender address rejected: not owned by user"),
    ],
)
def test_a_wrong_sender_stops_at_the_first_message(folder, post, command, reply):
    post.trouble = {(command, roll): [reply] for roll in ROLLS}
    stopped = send(folder, post, "sheets", "--user", "staff7")
    assert stopped.exit_code == 1 and "Check --from" in stopped.stderr
    assert "from sen@example.edu when you sign in as staff7" in stopped.stderr
    assert [len(left) for left in post.trouble.values()] == [0, 1, 1, 1]
    post.trouble = {}
    assert send(folder, post).exit_code == 0 and post.rolls == list(ROLLS)


def test_the_lecturers_own_full_mailbox_stops_at_the_first_message(folder, post):
    reply = "554 5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException"
    post.trouble = {("DATA", roll): [reply] for roll in ROLLS}
    assert "Make room in your mailbox" in send(folder, post).stderr
    assert [len(left) for left in post.trouble.values()] == [0, 1, 1, 1]


TOO_FAST = "421 4.4.2 Message submission rate for this client has exceeded the configured limit"


@pytest.mark.parametrize("stage", [("MAIL", ""), ("RCPT", "A02"), ("DATA", "A02")])
def test_over_the_rate_it_waits_a_minute_and_goes_on_at_under_30_a_minute(
    folder, post, waits, stage
):
    post.trouble[stage] = ["250 OK", TOO_FAST] if stage[0] == "MAIL" else [TOO_FAST]
    done = send(folder, post)
    assert done.exit_code == 0 and post.rolls == list(ROLLS)
    assert "messages a minute" in done.stderr and "connection" not in done.output
    assert len(waits) == 3 and waits[0] >= 60 and min(waits) > 2


def test_a_server_that_stays_busy_stops_the_run_as_temporary(folder, post):
    post.trouble["MAIL", ""] = ["250 OK", *[TOO_FAST] * 9]
    stopped = send(folder, post)
    assert stopped.exit_code == 1 and "This is temporary" in stopped.stderr
    assert len(post.logins) == 3 and "connection" not in stopped.output
    post.trouble = {}
    assert send(folder, post).exit_code == 0 and post.rolls == list(ROLLS)


@pytest.mark.parametrize(
    ("command", "replies"),
    [
        ("EHLO", ["451 4.3.2 Try later"]),
        ("AUTH", ["454 4.7.0 Temporary authentication failure"] * 2),  # once for each method
        ("MAIL", ["451 4.7.0 Temporary server error"]),
        ("MAIL", ["432 4.3.2 Concurrent connections limit exceeded"]),
    ],
)
def test_a_temporary_reply_at_any_stage_blames_no_setting(folder, post, waits, command, replies):
    post.trouble[command, ""] = list(replies)
    done = send(folder, post)
    assert done.exit_code == 0 and post.rolls == list(ROLLS) and len(waits) == 1
    assert "busy for now" in done.stderr and "--from" not in done.output


def test_full_mailboxes_are_no_quota(folder, post):
    post.trouble = {("RCPT", roll): ["552 5.2.2 Over quota"] for roll in ROLLS[:3]}
    assert send(folder, post).exit_code == 0 and post.rolls == ["A04"]


def test_it_connects_again_after_a_drop(folder, post):
    post.trouble = {("RCPT", "A01"): ["drop"] * 3, ("DATA", "A03"): ["421 4.7.0 Closing"]}
    assert "A01 (a01@example.edu): the connection was lost" in send(folder, post).output
    send(folder, post)
    assert post.rolls == ["A02", "A03", "A04", "A01"]


def test_a_message_in_doubt_is_repeated_only_when_asked(folder, post):
    post.trouble = {("DATA", "A01"): ["keep and drop"], ("DATA", "A03"): ["drop"]}
    for _ in range(2):
        assert "before the server replied (2): A01, A03" in send(folder, post).output
    assert "no message to that roll" in send(folder, post, "sheets", "--again", "A02").stderr
    send(folder, post, "sheets", "--again", "a03")
    assert post.rolls == ["A01", "A02", "A04", "A03"]


def test_a_bad_line_does_not_leave_the_whole_class_in_doubt(folder, post):
    post.trouble = {("DATA", roll): ["drop"] for roll in ROLLS}
    assert "keeps ending" in send(folder, post).stderr
    assert "To send, by the column 'email'" in (preview := run("send", folder, "sheets").output)
    assert "replied (2): A01, A02" in preview


def test_a_crash_just_after_a_message_went_mails_nobody_twice(folder, post, monkeypatch):
    add = log.MailLog.add

    def crash(self, roll, to, content, state):
        if (roll, state) == ("A02", "sent"):
            with (folder / "sent.jsonl").open("ab") as file:
                file.write(b'{"format": 1, "ki')
            raise KeyboardInterrupt
        add(self, roll, to, content, state)

    with monkeypatch.context() as patch:
        patch.setattr(log.MailLog, "add", crash)
        assert send(folder, post).exit_code == 1
    for _ in range(2):
        assert "replied (1): A02" in send(folder, post).output
    assert post.rolls == list(ROLLS)


def test_a_damaged_record_stops_all_mail(folder, post):
    write(folder / "sent.jsonl", "junk\n")
    assert "sent.jsonl: record 1 cannot be read" in send(folder, post).stderr and not post.logins


def test_only_changed_feedback_goes_again(folder, post):
    assert "No marks, so no feedback (1): A04" in send(folder, post, "feedback").output
    totals = [attached(mail).split(" out of 13")[0].split()[-1] for mail in post.mails]
    assert totals == ["13", "12", "11"]
    hand_in(folder, "A02")
    steelmark.grade(folder)
    for _ in range(2):
        send(folder, post, "feedback")
    assert post.rolls == ["A01", "A02", "A03", "A02"]
    assert "revised feedback" in post.mails[-1]["Subject"]
    assert "13 out of 13" in attached(post.mails[-1])


def test_a_doubtful_address_is_held_until_the_roster_is_corrected(folder, post):
    wrong = ROSTER.replace("a02@", "A01@").replace("a03@example.edu", "a03@example")
    write(folder / "roster.csv", wrong + "A05,Late Comer,a05@example.edu\n")
    output = send(folder, post).output
    assert post.rolls == ["A04"] and "A05: there is no sheet yet" in output
    assert "A02: A01 has the same address" in output and "'a03@example' is not an email" in output
    write(folder / "roster.csv", ROSTER.replace("a04@example.edu", "A04@Example.edu"))
    send(folder, post)
    assert post.rolls == ["A04", "A01", "A02", "A03"]


@pytest.mark.parametrize(
    ("roster", "says"),
    [
        (
            "email\n1XX22CV001,A,1xx22cv002@x.edu\n1XX22CV002,B,",
            "has the roll number of 1XX22CV002",
        ),
        ('email\n1,A,"a@x.edu, b@x.edu"', "more than one address"),
        ('email\n1,A,"a@x.edu\nBcc: b"', "is not an email address"),
        ("Parent email\n1,A,a@x.edu", "no column holds"),
        ("Email (parent),Email ID\n1,A,a@x.edu,b@x.edu", "both hold"),
        ("Mentor email,E-mail ID\n1,A,a@x.edu,mailto:b@x.edu", "1  A <b@x.edu>"),
    ],
)
def test_which_address_is_used(tmp_path, roster, says):
    assert says in run("send", issue(tmp_path, f"roll,name,{roster}\n"), "sheets").output


def test_tls_from_the_first_byte(folder, authority, monkeypatch):
    with serving(authority, "from the start") as post:
        monkeypatch.setattr(smtp, "TLS_PORT", post.port)
        send(folder, post, "sheets", "--user", "staff7")
    assert post.rolls == list(ROLLS) and post.logins == ["staff7"]


@pytest.mark.parametrize("fault", ["no TLS", "another authority", "another name"])
def test_an_unproved_server_gets_no_password_and_no_mail(folder, authority, fault):
    with serving(
        trustme.CA() if fault == "another authority" else authority,
        "none" if fault == "no TLS" else "starttls",
        "mail.example.edu" if fault == "another name" else "127.0.0.1",
    ) as post:
        refused = send(folder, post)
    assert refused.exit_code == 1 and "no password and no mail" in refused.stderr
    assert not post.logins and not post.inbox


def test_a_wrong_password_or_server_gets_a_plain_message(folder, post, monkeypatch):
    for password, says in (("wrong", "refused the password"), ("pässword", "plain ASCII")):
        monkeypatch.setenv("STEELMARK_SMTP_PASSWORD", password)
        assert says in send(folder, post).stderr
    assert "is not a mail server" in send(folder, post, "sheets", "--server", "a b:x").stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert "no connection" in send(folder, post, "sheets", "--server", server).stderr


def test_odd_names_reach_the_server_as_text(folder, post):
    names = ["=1+1", "<b>x</b>", '#import "x"', "Rao\nBcc: other@example.edu"]
    send(issue(folder, roster_of(names)), post)
    for name, mail in zip(names, post.mails, strict=True):
        name, (to,) = name.replace("\n", " "), mail["To"].addresses
        assert to.display_name == name and "Bcc" not in mail and name in attached(mail)
        assert mail.get_body().get_content().startswith(f"Dear {name},")


@pytest.mark.parametrize(
    "text",
    [
        "a\r\nBcc: b@example.edu",
        "a\u2028Bcc: b@example.edu",
        "=?utf-8?q?a=0D=0ABcc=3A_b=40example.edu?=",
        "ಆಶಾ ರಾವ್, b@example.edu, " * 5 + "ಕೆ",
        "é, <b@example.edu>",
    ],
)
def test_no_text_adds_a_header_or_an_address(text):
    box = Mailbox(text, "a@example.edu")
    raw = build_message(box, box, text, text, "a.pdf", b"")
    mail, words = email.message_from_bytes(raw), " ".join(text.split())
    assert raw.isascii() and len(mail.keys()) == 7
    assert str(make_header(decode_header(mail["Subject"]))) == words
    for header in ("From", "To"):
        ((name, address),) = email.utils.getaddresses([mail[header]])
        assert (str(make_header(decode_header(name))), address) == (words, "a@example.edu")
