"""Reads each student's email address from the roster, and checks that it is no classmate's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from email_validator import EmailNotValidError, validate_email

from steelmark_generator.assignment.issued import Student, alphanumeric_key
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_grader.tables.table import EMAIL_HEADINGS

_SHORTEST_ROLL_SOUGHT = 6  # characters; a shorter one may stand in an address by chance


class Mailbox(NamedTuple):
    """An email address, and the name that goes with it, if any."""

    name: str
    address: str


class Addresses(NamedTuple):
    """The roster's email column: the usable addresses, and why each other one is not."""

    column: str
    usable: dict[str, str]  # by roll
    faults: dict[str, str]


def read_mailbox(text: str) -> Mailbox:
    """The mailbox in `asha@example.edu` or `Asha Rao <asha@example.edu>`."""
    text = re.sub(r"(?i)^mailto:|[,;]$|[\u200b-\u200f\ufeff]", "", text.strip())
    if text.count("@") > 1:
        raise SteelmarkError(f"'{text[:80]}' holds more than one address. Keep one.")
    name, address = found.groups() if (found := re.fullmatch(r"(.*)<(.*)>", text)) else ("", text)
    try:
        valid = validate_email(address.strip(), check_deliverability=False, allow_smtputf8=False)
    except EmailNotValidError:
        valid = None
    # A mail program would decode what follows "=?", and find another address.
    if not (valid and valid.ascii_email) or "=?" in address:
        raise SteelmarkError(f"'{text[:80]}' is not an email address. Correct it.")
    return Mailbox(name.strip(' "'), valid.ascii_email)


def email_columns(students: Sequence[Student]) -> list[str]:
    """The headings of the likeliest email columns. One headed just `email` settles any doubt."""
    filled = dict.fromkeys(h for s in students for h, cell in s.details.items() if "@" in cell)
    if plain := [heading for heading in filled if heading.casefold() == "email"]:
        return plain
    tried = (
        [h for h in filled if re.fullmatch(pattern, heading_key(h))] for pattern in EMAIL_HEADINGS
    )
    return next(filter(None, tried), [])


def addresses_of(students: Sequence[Student]) -> Addresses:
    """Each student's address. One that is missing, shared or a classmate's is listed as a fault."""
    columns = email_columns(students)
    if len(columns) != 1:
        trouble = f"{' and '.join(map(repr, columns))} both hold" if columns else "no column holds"
        raise SteelmarkError(
            f"{trouble} the students' addresses. Put them in a column headed 'email'."
        )
    found = Addresses(columns[0], {}, {})
    rolls = {
        alphanumeric_key(student.roll): student.roll
        for student in students
        if len(alphanumeric_key(student.roll)) >= _SHORTEST_ROLL_SOUGHT
    }
    owners = defaultdict(list)
    for student in students:
        try:
            if not (cell := student.details.get(found.column, "")):
                raise SteelmarkError("there is no address. Add one.")
            address = read_mailbox(cell).address
            _check_owner(address, student.roll, rolls)
            found.usable[student.roll] = address
            owners[address.casefold()].append(student.roll)
        except SteelmarkError as error:
            found.faults[student.roll] = str(error)
    for rolls_sharing in (group for group in owners.values() if len(group) > 1):
        for roll in rolls_sharing:
            other = rolls_sharing[1] if roll == rolls_sharing[0] else rolls_sharing[0]
            address = found.usable.pop(roll)
            found.faults[roll] = f"{other} has the same address, {address}. Correct one."
    return found


def _check_owner(address: str, roll: str, rolls: dict[str, str]) -> None:
    """Refuses an address with a classmate's roll number, as when one column was sorted alone."""
    local = address.partition("@")[0]
    named = [
        rolls[key]
        for key in map(alphanumeric_key, [local, *re.split(r"[\W_]", local)])
        if key in rolls
    ]
    if named and roll not in named:
        raise SteelmarkError(
            f"{address} has the roll number of {named[0]} in it. Check that the rows line up."
        )
