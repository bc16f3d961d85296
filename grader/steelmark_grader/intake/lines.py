"""Reads plain lines, as typed on a phone: `Roll: S001`, then `Q1`, then `Vdsb = 57.95 kN`.

`hand_ins_in` divides a text among students. Once a student's sheet is known, `entries_in` finds the
answers in their lines. A "claim" is a roll number or a sheet code that the text states.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.headings import heading_key
from steelmark_generator.core.units import find_unit
from steelmark_generator.problem.model import Problem
from steelmark_grader.answers.typed import MAX_LENGTH, TypedAnswer, spelling_of, spellings_of
from steelmark_grader.intake.hand_in import QUESTION, HandIn
from steelmark_grader.intake.step_names import step_named
from steelmark_grader.tables import limits
from steelmark_grader.tables.table import plain_roll

TOO_MANY_LINES = f"it has over {limits.LINES_OF_A_STUDENT} lines. Hand in the answers alone."
_CLAIM = re.compile(
    r"(?<![^\s,;·|])(?P<label>(?P<code>sheet(?: ?code)?|code)|(?:(?:university|class) )?"
    r"(?:roll|usn|prn|htno|reg(?:d|ister|istration)?|enroll?ment|hall ?ticket)"
    r"(?:[ .]*(?:no|number)(?![a-z]))?)(?![a-z])[ .]*(?:is )?[:=#\t–-]*\s*"
    r"(?P<value>[^,;·|]{0,60}?)[\s.:]*(?=$|[,;·|]|\s(?:sheet|name|roll|usn|q\d+)\b|\s\S+ ?=)",
    re.IGNORECASE,
)
_STUDENT_DETAIL = re.compile(r"((student )?name|date|sem(ester)?|subject|branch|e-?mail)\b", re.I)
_PREAMBLE = re.compile(
    r"(class|year|batch|div(ision)?|group|course|assignment|mobile|phone)\b(?!.*=)"
    r"|sec(tion)?\W+\w{1,2}$",
    re.IGNORECASE,
)
_CHAT = re.compile(
    r"\[?\d{1,4}[/.:]\d\d?[\d/.,:\s]{4,22}(?:[ap]\.?m\.?)?(?:[\d/.,\s]{0,12}\]| -) ([^:]{1,60}): ",
    re.IGNORECASE,
)
_BULLET = re.compile(r"^(?:[-*•·>]\s+|\(?(?:\d{1,2}|[a-z]|[ivx]{2,4})\)\s*|\d{1,2}\.\s+)(?=\S)")
_NUMBERED = re.compile(r"\(?(?:ans(?:wer)?[ .]*)?0*(\d{1,2}) ?[.):]+([^=]*)", re.IGNORECASE)
_PAIR = re.compile(r"([^=:\t]*?) *(=>?|:|\t|→|->)\s*(.*)", re.DOTALL)
_NEXT_QUESTION = re.compile(r"(?<=[^\s=+*/^×(−-])[\s,;]+(?=Q\d+\b(?! ?=))")
_NEXT_NAME = re.compile(r"(?<=[^\s=+*/^×(−-])[\s,;]+(?=([^\W\d][\w.]*) ?[=:])")
_OPTION = re.compile(
    r"(?:(?:q(?:n|uestion)?|ans(?:wer)?)?[ .]*0*(?P<number>\d{1,2})[\s.:=)–-]*)?"
    r"(?:(?:ans(?:wer)?|option)(?: is)?[\s.:=–-]*){0,2}"
    r"(?P<answer>\(?[a-z][).]*|\(?[a-z]\) .{1,200})",
    re.IGNORECASE,
)


def hand_ins_in(text: str) -> list[HandIn]:
    """The hand-ins in a text. Each starts at a roll number, or at a new sender in a chat."""
    found = [
        block.hand_in
        for block in _blocks(text)
        if block.hand_in.names_a_sheet or block.hand_in.fault or "=" in "".join(block.lines)
    ]
    if len(found) == 1:
        found[0].row = ""
    might_answer = not found and re.search(r"(?im)^\W{0,3}q\w{0,8}\W{0,3}\d|: ?-? ?\d", text)
    return [HandIn(texts=[("", text.split("\n"))])] if might_answer else found


class _Block:
    """A run of lines that belongs to one student."""

    def __init__(self, first_line: int) -> None:
        self.lines: list[str] = []
        self.hand_in = HandIn(row=f"line {first_line}", texts=[("", self.lines)])
        self.has_answers = False
        self.is_signed_below = False  # its roll number or sheet code came after some answers

    def is_ended_by(self, claims: HandIn) -> bool:
        """Whether a line with these claims gives a second roll number or code after answers."""
        own = self.hand_in
        return self.has_answers and bool(
            (claims.rolls and own.rolls) or (claims.codes and own.codes)
        )

    def add(self, claims: HandIn, line: str) -> None:
        """Adds a line, from which the roll number and sheet code have been moved to `claims`."""
        if self.has_answers and claims.names_a_sheet and not self.hand_in.names_a_sheet:
            self.is_signed_below = True
        self.hand_in.add_claims_of(claims)
        if line:
            self.lines.append(line)
        if "=" in line or (re.search(r"[:\s-]\d", line) and not _STUDENT_DETAIL.match(line)):
            self.has_answers = True


def _blocks(text: str) -> list[_Block]:
    blocks, sender = [_Block(1)], ""
    for number, line in enumerate(text.split("\n"), 1):
        if not line:
            continue
        if len(blocks[-1].lines) > 10 * limits.LINES_OF_A_STUDENT:
            raise SteelmarkError(TOO_MANY_LINES)
        chat, claims = _CHAT.match(line), HandIn()
        rest = take_claims(line[chat.end() :] if chat else line, claims)
        if chat and chat[1] != sender:
            sender = chat[1]
            blocks.append(_Block(number))
        elif blocks[-1].is_ended_by(claims):
            if blocks[-1].is_signed_below:
                raise SteelmarkError(
                    f"line {number}: it is unclear whose the answers above this line are. "
                    "Put each roll number above that student's answers."
                )
            blocks.append(_Block(number))
        blocks[-1].add(claims, rest)
    return blocks


def take_claims(line: str, hand_in: HandIn) -> str:
    """Moves a roll number and a sheet code from the line to the hand-in, and returns the rest."""

    def take(found: re.Match[str]) -> str:
        value, key = plain_roll(found["value"].strip('*"')), heading_key(found["label"])
        has_sign = re.search(r"[:=\t]", found[0])
        if not found["code"]:
            if not (has_sign or re.search(r"\d", value)):
                return found[0]
            hand_in.claim(roll=value)
        # "sheet attached" is no code, nor is "Sheet: 1" or "Code: IS 800".
        elif re.fullmatch(r"[^\W\d_aeiou]{6}", value, re.IGNORECASE) or (
            has_sign and key != "code" and re.search(r"\w{4}", value)
        ):
            hand_in.claim(code=value)
        else:
            return found[0]
        return ""

    if len(line) > limits.LINE_LENGTH:
        hand_in.fault = (
            f"a line is over {limits.LINE_LENGTH:,} characters. Hand in the answers alone."
        )
        return ""
    line = re.sub(r"^\s*\*([^*=]+)\*", r"\1", line)  # bold, in a chat
    return _CLAIM.sub(take, line).strip().strip(",;·|").strip()


def entries_in(
    lines: Iterable[str], question: str, problems: Mapping[str, Problem]
) -> list[tuple[str, str, TypedAnswer]]:
    """Each answer's question, name and text. The name is empty if the line gives none."""
    entries: list[tuple[str, str, TypedAnswer]] = []
    may_continue = False  # the line above was an answer, which this one may continue
    for line in _split_answers(lines, problems):
        if not question and _PREAMBLE.match(line):
            continue
        if chosen := _option_entry(line, question, problems):
            question, may_continue = chosen[0], False
            entries.append(chosen)
            continue
        heading, line = _question_heading(line, problems.get(question), problems)
        question = heading or question
        in_scope = [problems[question]] if question in problems else list(problems.values())
        name, typed = _entry(_BULLET.sub("", line).rstrip(",; "), in_scope)
        if may_continue and not (name or heading) and (line[:1] == "=" or not entries[-1][2].text):
            above = entries[-1][2]
            entries[-1] = (*entries[-1][:2], replace(above, given=f"{above.text} {line}".strip()))
            continue
        may_continue = bool(name)
        if name or ((question or entries) and _might_be_an_answer(line, in_scope, bool(heading))):
            entries.append((question, name, typed))
    return entries


def _option_entry(
    line: str, question: str, problems: Mapping[str, Problem]
) -> tuple[str, str, TypedAnswer] | None:
    """The question, step and answer, if the line is a letter for a multiple-choice question.

    `question` is the one that the lines above have started.
    """
    if not (found := _OPTION.fullmatch(line.strip(" ,;"))):
        return None
    question = f"Q{found['number']}" if found["number"] else question
    steps = problems[question].asked if question in problems else []
    if len(steps) != 1 or {len(word) for word in steps[0].spec.words} != {1}:
        return None
    return question, steps[0].name, TypedAnswer(found["answer"])


def _question_heading(
    line: str, current: Problem | None, problems: Mapping[str, Problem]
) -> tuple[str, str]:
    """The question that the line starts, if any, and the rest of the line."""
    if numbered := _question_numbered(line, problems):
        return numbered, ""
    if not (found := QUESTION.match(line)):
        return "", line
    question, rest = f"Q{int(found[1])}", line[found.end() :]
    # `q1 = 5` and `q 12.5` answer steps called q_1 and q.
    may_be_a_step = re.match(r"=|\d", rest) or question not in problems
    if may_be_a_step and current and step_named(_entry(line, [current])[0], current):
        return "", line
    return question, rest


def _question_numbered(line: str, problems: Mapping[str, Problem]) -> str:
    """The question that `3.`, `Ans 3)` or `3. Slab base` heads."""
    found = _NUMBERED.fullmatch(line)
    if not found or (question := f"Q{found[1]}") not in problems:
        return ""
    words = found[2].casefold().strip(" .:")
    is_title = len(words) > 4 and words in problems[question].spec.title.casefold()
    return question if is_title or not words else ""


def _split_answers(lines: Iterable[str], problems: Mapping[str, Problem]) -> Iterator[str]:
    """The lines, split where answers are run together: `Q3 L = 400, B = 300`."""
    names = {step.name for problem in problems.values() for step in problem.asked}
    for part in chain.from_iterable(map(_NEXT_QUESTION.split, lines)):
        start = 0
        for gap in _NEXT_NAME.finditer(part):
            before, word = part[start : gap.start()], gap[1]
            # In "57950 N = 57.95 kN", N is not the step n.
            is_unit = word not in names and find_unit(word) and not gap[0].strip()
            closed = before.count("(") == before.count(")")
            answered = re.search(r"[=:]", QUESTION.sub("", before, count=1))
            is_step = any(spelling_of(word) in spellings_of(name) for name in names)
            if answered and closed and is_step and not is_unit:
                yield before
                start = gap.end()
        yield part[start:]


def _entry(line: str, problems: list[Problem]) -> tuple[str, TypedAnswer]:
    """The name and the answer in a line. The name is empty if the line has none."""
    pair = _PAIR.fullmatch(line[: 4 * MAX_LENGTH])
    name, sign, text = pair.groups() if pair else ("", "", "")
    if pair and _names_a_step(name, problems):
        if sign == ":" and line[pair.end(2) :].startswith(("-", "–")) and len(text) > 1:
            return name, _after_a_dash(name, text[1:], problems)
        return name, TypedAnswer(text.replace("\t", " "))
    if len(line) > 1 and _names_a_step(line, problems) and not re.search(r" \d", line):
        return line, TypedAnswer("")  # the answer may be on the next line
    if entry := _entry_without_equals_sign(line, problems):
        return entry
    if name and not _STUDENT_DETAIL.match(line) and (sign == "=" or text[:1].isdigit()):
        return name, TypedAnswer(text)
    return "", TypedAnswer(line[:MAX_LENGTH])


def _entry_without_equals_sign(
    line: str, problems: list[Problem]
) -> tuple[str, TypedAnswer] | None:
    """The name and the answer in a line that has only a space or a dash between them."""
    for gap in islice(re.finditer(r" +[-–—] +| +|[-–—]", line[:100]), 8):
        name, text = line[: gap.start()], line[gap.end() :]
        is_prose = len(name) == 1 and gap[0] == " " and re.match(r"[^\W\d]+ [^\W\d]", text)
        if text[:1] != "(" and not is_prose and _names_a_step(name, problems):
            return name, _after_a_dash(name, text, problems) if gap[0].strip() else TypedAnswer(
                text
            )
    return None


def _names_a_step(name: str, problems: list[Problem]) -> bool:
    return any(step_named(name, problem) for problem in problems)


def _after_a_dash(name: str, text: str, problems: list[Problem]) -> TypedAnswer:
    """The answer after a dash. It is unreadable if the dash could be a minus sign."""
    steps = [found.step for problem in problems if (found := step_named(name, problem))]
    if any(step.spec.signed for step in steps) and re.fullmatch(r"\s*[\d.,]+\s*(k?N)?", text, re.I):
        fault = f"it could be {text.strip()} or -{text.strip()}. Put = after the step's name"
        return TypedAnswer(f"-{text}", fault=fault)
    return TypedAnswer(text.strip())


def _might_be_an_answer(line: str, problems: list[Problem], after_heading: bool) -> bool:
    """Whether a line with no step's name could be an answer, unlike a greeting or a title."""
    steps = [step for problem in problems for step in problem.asked]
    if after_heading and any(line.casefold().startswith(p.spec.title.casefold()) for p in problems):
        return False
    words = {word for step in steps for word in step.spec.words if len(word) > 1}
    in_line = set(re.findall(r"\w+", line.casefold()))
    return bool(re.search(r"\d", line) or words & in_line) and not _STUDENT_DETAIL.match(line)
