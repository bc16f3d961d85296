"""The flags that the lecturer should look at, each with the command that settles it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_grader.marking.totals import Flag

_SAFE_UNQUOTED = re.compile(r"\w[\w./-]*")
_SAFE_IN_QUOTES = re.compile(r"\w[\w ./()&,:#+=-]*")  # in cmd, PowerShell and sh alike
_ANSWER = '--answer "VALUE" --reason "WHY"'


class AttentionItem(NamedTuple):
    """One flag in the report, with the students that it is about."""

    students: list[Student]  # a team, or all for whom one part waits
    message: str
    command: str


def items_by_kind(
    issued: Issued, flags: Iterable[tuple[Student, Flag]]
) -> dict[str, list[AttentionItem]]:
    """Returns the class's flags by kind. One that several students share is listed once."""
    sharing: dict[tuple[str, Flag], dict[str, Student]] = defaultdict(dict)
    for student, flag in flags:
        sheet = "" if flag.kind == "pending" else issued.sheet_of(student).code
        sharing[sheet, flag][student.roll] = student
    kinds: dict[str, list[AttentionItem]] = {}
    for (_, flag), by_roll in sharing.items():
        students = list(by_roll.values())
        item = AttentionItem(students, flag.message, _command(students[0], flag))
        kinds.setdefault(flag.kind, []).append(item)
    return kinds


def _argument(text: str | None, placeholder: str) -> str:
    """Returns `text` as a shell argument, or the placeholder if a shell might act on it."""
    if text and _SAFE_UNQUOTED.fullmatch(text):
        return text
    return f'"{text}"' if text and _SAFE_IN_QUOTES.fullmatch(text) else placeholder


def _command(student: Student, flag: Flag) -> str:
    roll, question = _argument(student.roll, "ROLL"), _argument(flag.question, "QUESTION")
    step = _argument(flag.step, "STEP")
    if flag.kind == "unconfirmed":
        return "steelmark confirm ."
    place = f"{question} {step}" if flag.step else question
    arguments = {
        "copied": f'{roll} {question} --copied cleared --reason "WHY"',
        "unreadable": f"{roll} {place} {_ANSWER}",
        "pending": f"ROLL {place} --marks N",
        "unknown-step": f"{roll} QUESTION STEP {_ANSWER}",
        "empty": f"{roll} QUESTION STEP {_ANSWER}",
        "late": f"{roll} --handed-in TIME",
        "override": f"{roll} {place} --remove" if flag.question else "",
    }.get(flag.kind)
    return f"steelmark override . {arguments}" if arguments else ""
