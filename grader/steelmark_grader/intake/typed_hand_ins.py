"""Takes in the typed answers of one file: finds whose they are, and stores or refuses them."""

import re
from typing import Literal

from steelmark_generator.assignment.issued import Sheet, Student
from steelmark_generator.core.errors import SteelmarkError, first_few
from steelmark_grader.intake.file_record import FileRecord
from steelmark_grader.intake.hand_in import HandIn
from steelmark_grader.intake.incoming_file import ClassIntake, IncomingFile
from steelmark_grader.intake.matching import MatchedAnswers, match_to_steps, problems_by_id
from steelmark_grader.intake.parallel_read import ReadResult
from steelmark_grader.intake.replaced_sheets import match_to_sheet, sheet_answered
from steelmark_grader.intake.sender import OtherSheetError, Sender
from steelmark_grader.intake.times import to_utc, write_time
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.intake.version import HandInVersion
from steelmark_grader.marking.totals import Flag

SIMULATED_NOTE = "It was made up by 'simulate', so it does not count."
_PART_SIMULATED = "Some hand-ins in it were made up by 'simulate', and those do not count."
_BLANK = "It has no answer filled in, so it is not a hand-in."
_NO_ANSWERS = (
    "no answers were found in it. It needs the columns step and answer, "
    "or lines such as 'Q1' and 'V_dsb = 57.95 kN'."
)


def take_in(
    file: IncomingFile, upload: Upload, contents: ReadResult | None
) -> Literal["working", "done"]:
    """Stores the file's hand-ins, or records why it has none.

    Returns "working" for a photo, a PDF, or a Word file with no answers, which is left undecided.
    """
    record = file.record
    if upload.is_own_output:
        file.ignore("It is a PDF that steelmark wrote, and is unchanged.")
    elif _is_empty_online_text(upload):
        record.status = "ignored"
    elif contents is None:
        return "working"
    elif isinstance(contents, SteelmarkError):
        file.refuse(file.likely_sender, str(contents))
    elif contents.own_table:
        file.ignore(f"It is {contents.own_table}, and not a hand-in.")
    else:
        record.left_out += [f"Its sheet '{n}' holds no table of answers." for n in contents.unread]
        hand_ins = _without_simulated(file, contents.hand_ins)
        if not (_store_all(file, hand_ins) or record.faults):
            if upload.suffix == ".docx":
                return "working"
            _record_no_answers(file, hand_ins)
    return "done"


def _is_empty_online_text(upload: Upload) -> bool:
    """Whether it is the empty page that Moodle adds for a student who typed nothing."""
    is_page = "_assignsubmission_onlinetext" in upload.name and upload.suffix == ".html"
    if not is_page or upload.fault or len(upload.data) > 10_000:
        return False
    return not re.sub(rb"<title>.*?</title>|<(?!img)[^<>]*>|&nbsp;", b"", upload.data).strip()


def _record_no_answers(file: IncomingFile, hand_ins: list[HandIn]) -> None:
    if not any(map(HandIn.is_blank_sheet, hand_ins)):
        if file.record.status != "ignored":
            file.refuse(file.likely_sender, _NO_ANSWERS)
    elif file.record.receipt_name or file.record.origin.system:
        # From an account, it is a student's attempt to hand in, and they should be told.
        file.refuse(file.likely_sender, _BLANK)
    else:
        file.ignore(_BLANK)


def _without_simulated(file: IncomingFile, hand_ins: list[HandIn]) -> list[HandIn]:
    """The hand-ins without the simulated ones, unless the student is made up too."""
    senders, sample_rolls = file.intake.senders, file.intake.sample_rolls
    kept = [
        hand_in
        for hand_in in hand_ins
        if not hand_in.is_simulated()
        or ((student := senders.claimed_by(hand_in)) and student.roll in sample_rolls)
    ]
    if len(kept) < len(hand_ins):
        file.ignore(_PART_SIMULATED if any(map(HandIn.has_content, kept)) else SIMULATED_NOTE)
    return kept


def _store_all(file: IncomingFile, hand_ins: list[HandIn]) -> bool:
    """Stores or refuses each student's hand-in in a file, and returns whether any was stored."""
    record = file.record
    try:
        senders, other_rows = _senders_of(file, _not_blank(hand_ins, record))
    except SteelmarkError as error:
        file.refuse(file.likely_sender, str(error))
        return False
    is_any_stored, unread_columns = False, list[str]()
    for sender in senders:
        student, row = sender.student, sender.hand_ins[0].row
        if file.ignore_if_withdrawn(student, row):
            if source := record.origin.account or file.zip_path:  # photos beside it are theirs too
                file.intake.rolls_from[source].add(student.roll)
            continue
        try:
            sheet = sheet_answered(file.intake.issued, sender)
            matched = match_to_sheet(file.intake.issued, sender.hand_ins, sheet)
            if matched.is_only_dropped and not record.is_page_boxes:
                file.ignore(f"{student.roll} answers only a dropped question.")
                continue
            unread_columns += map(repr, matched.unread_columns)
            _refuse_if_unmatched(sender, matched)
            if matched.count or record.is_page_boxes:
                _store(file, sender, matched, sheet)
                is_any_stored = True
        except SteelmarkError as error:
            file.refuse(student, str(error), row)
    if other_rows:
        words = f"Left out, with another assignment's sheet code: {first_few(other_rows)}."
        (record.left_out if is_any_stored else record.faults).append(words)
    if unread_columns and is_any_stored:
        listed = first_few(list(dict.fromkeys(unread_columns)))
        record.left_out.append(f"Columns that name no step: {listed}.")
    return is_any_stored


def _not_blank(hand_ins: list[HandIn], record: FileRecord) -> list[HandIn]:
    """Those with content. Blank boxes from the web page count, since they take a question back."""
    return [
        hand_in
        for hand_in in hand_ins
        if hand_in.has_content() and (record.is_page_boxes or not hand_in.is_blank_sheet())
    ]


def _senders_of(file: IncomingFile, hand_ins: list[HandIn]) -> tuple[list[Sender], list[str]]:
    """The sender of each row or part of a file, and the rows that are for another assignment."""
    senders, link = file.intake.senders, file.record.receipt_name
    hand_ins = senders.owners_part(hand_ins, link) if link else hand_ins
    # A file's name says who sent it only when the file holds one student.
    claims = {(*map(senders.directory.key_of, part.rolls[:1]), part.email) for part in hand_ins}
    clues, named = (file.clues, file.likely_sender) if len(claims) == 1 else ([], None)
    found: dict[tuple[str, str], Sender] = {}  # by roll and row
    other_rows = []
    for hand_in in hand_ins:
        student = senders.owner(link) if link else senders.claimed_by(hand_in) or named
        try:
            if hand_in.fault:
                raise SteelmarkError(hand_in.fault)
            sender = senders.by_link(hand_in, link) if link else senders.by_clues(hand_in, clues)
        except SteelmarkError as error:
            # A Form that is used all year holds the other assignments' rows too.
            has_other_code = hand_in.row and isinstance(error, OtherSheetError)
            if has_other_code and not _fits(file.intake, hand_in, student):
                other_rows.append(hand_in.row)
            else:
                file.refuse(student, str(error), hand_in.row)
        else:
            key = sender.student.roll, hand_in.row
            found[key] = found[key].joined(sender) if key in found else sender
    return list(found.values()), other_rows


def _fits(intake: ClassIntake, hand_in: HandIn, student: Student | None) -> bool:
    """Whether most of the hand-in names steps of this assignment."""
    try:
        sheet = intake.issued.sheet_of(student or intake.issued.students[0])
        return match_to_steps([hand_in], problems_by_id(intake.issued.questions_on(sheet))).fits
    except SteelmarkError:
        return False


def _refuse_if_unmatched(sender: Sender, matched: MatchedAnswers) -> None:
    """Raises if something is written, but none of it answers a step."""
    if not matched.count and matched.unknown:
        names = first_few([f"'{n[:30]}'" for names in matched.unknown.values() for n in names], 3)
        raise SteelmarkError(
            f"none of the answers of {sender.student.roll} names a step of this assignment "
            f"({names}). Name each as the sheet does, under its question."
        )
    if not matched.count and sender.hand_ins[0].row and sender.hand_ins[0].texts:
        raise SteelmarkError(_NO_ANSWERS)


def _store(file: IncomingFile, sender: Sender, matched: MatchedAnswers, sheet: Sheet) -> None:
    """Stores one student's hand-in as a version of their sheet's answers."""
    intake, record, link = file.intake, file.record, file.record.receipt_name
    hand_in, roll = sender.hand_ins[0], sender.student.roll
    is_doubtful = any(clue.is_outside for clue in sender.against)
    version = HandInVersion(
        roll,
        record,
        f"{record.path} ({hand_in.row})" if hand_in.row else record.path,
        matched,
        problems_by_id(intake.issued.questions_on(sheet)),
        account="" if link else hand_in.email or record.origin.account,
        is_own_account=sender.is_own_account,
        is_doubtful=is_doubtful or not (matched.fits or hand_in.codes),
    )
    if link:
        version.times = (link.time,)
    else:
        _set_form_times(intake, version, hand_in, sheet)
    _flag_sender(intake, version, sender, sheet)
    version.flags += [_unknown_step_flag(*item) for item in matched.unknown.items()]
    intake.versions[sheet.rolls[0]].append(version)
    for source in filter(None, ("" if sender.against else version.account, file.zip_path)):
        intake.rolls_from[source].add(roll)


def _set_form_times(
    intake: ClassIntake, version: HandInVersion, hand_in: HandIn, sheet: Sheet
) -> None:
    """Gives the version the times of its Form's row. Raises if that came after the key."""
    zone, key_shown = intake.issued.zone, intake.cut_offs.get(sheet.code)
    version.times = times = tuple(to_utc(time, zone) for time in hand_in.times)
    if key_shown and times and min(times) > key_shown and not version.is_correction:
        raise SteelmarkError(
            f"it came on {write_time(min(times), zone)}, after {version.roll} was shown the key on "
            f"{write_time(key_shown, zone)}. To count it all the same, add it as a correction."
        )
    if fault := hand_in.time_fault:
        version.file.left_out.append(f"{hand_in.row}: {fault}")
        intake.flags[version.roll].append(Flag("late", None, f"{version.place}: {fault}"))


def _flag_sender(intake: ClassIntake, version: HandInVersion, sender: Sender, sheet: Sheet) -> None:
    """Records each doubt about who sent it, for everyone whom it concerns."""
    roll, place, remarks = version.roll, version.place, list(sender.remarks)
    for clue in {clue.source: clue for clue in sender.against}.values():
        other = clue.student.roll
        remarks.append(f"it was matched by its contents, but {clue.source} is that of {other}")
        words = f"{place} holds the sheet of {roll}, so it does not count here."
        intake.flags[other].append(Flag("sender", None, words))
    if roll not in sheet.rolls:  # the group keeps what they handed in for it
        remarks.append(f"it came from {roll}, who has since left the group")
        words = f"{place} answers the sheet of their former group, so it does not count here."
        intake.flags[roll].append(Flag("sender", None, words))
    version.flags += [
        Flag("sender", None, f"{place}: {words}.") for words in dict.fromkeys(remarks)
    ]


def _unknown_step_flag(question: str, names: list[str]) -> Flag:
    listed = first_few([f"'{name[:30]}'" for name in names])
    if not question:
        words = f"Not marked, since no question number comes before it: {listed}."
    else:
        words = f"'{question[:30]}' has no step {listed}, so that answer was not marked."
    return Flag("unknown-step", question[:30] or None, words)
