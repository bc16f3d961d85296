"""Reads the answer to a step, whatever the kind of step and wherever it was typed."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.tables import Value
from steelmark_generator.core.units import Unit, find_unit
from steelmark_generator.formula.plain_algebra import as_text
from steelmark_generator.formula.tree import Node
from steelmark_generator.problem.formula_answers import readable_symbols
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.text import symbol
from steelmark_grader.answers.digits import UnreadableAnswer
from steelmark_grader.answers.formula import read_formula
from steelmark_grader.answers.number import Amount, describe_dimension, read_amount
from steelmark_grader.answers.spelling import tidy

MAX_LENGTH = 200
_BLANK = re.compile(
    r"[-_.? ]*|n[./ ]*a\.?|skip(ped)?|(left )?blank|not (attempted|done|needed|required|applicable)"
    r"|((from|used?|using|by|see) )?tables?( ?(9|13|14|and|&|,|\(?[a-d]\)?))*( used)?",
    re.IGNORECASE,
)
_AROUND_A_SECTION_NAME = re.compile(
    r"^(?:[^\d=:]*[=:]-? ?)?(?:(?:hence|so|provide|adopt|use|try|select|choose|an?|section) )*"
    r"|(?: section)?\.?$",
    re.IGNORECASE,
)
_REASON = re.compile(r"\b(?:since|because|as)\b|[(,;]", re.IGNORECASE)
_DOUBT = {"not", "no", "or", "if", "but", "maybe", "unless"}
_FILLER = {"the", "is", "it", "curve", "hence", "so"}


@dataclass(frozen=True, slots=True)
class TypedAnswer:
    """What a student gave for one step."""

    given: str | int | float | None = None  # with int, so that 4 is read back from JSON as 4
    unit: str = ""  # from the unit column, where a file has one
    fault: str = ""  # why the file itself leaves this answer in doubt

    @classmethod
    def of(cls, value: object) -> "TypedAnswer":
        """The answer for any value from JSON or the Python API."""
        if value is None or isinstance(value, str):
            return cls(value and printable(value))
        if isinstance(value, int | float) and not isinstance(value, bool):
            if isinstance(value, int) and abs(value) > 10**100:
                return cls("1e100", fault="the number is far too large")
            return cls(value if math.isfinite(value) else str(value))
        text = json.dumps(value, default=str)[:MAX_LENGTH]
        return cls(text, fault="it is neither a number nor text")

    @property
    def text(self) -> str:
        """The answer as text; empty if none was given."""
        return "" if self.given is None else str(self.given)

    def __reduce__(self) -> tuple[object, ...]:
        # Every answer passes between processes twice, and a frozen dataclass is slow to pickle.
        return TypedAnswer, (self.given, self.unit, self.fault)


@dataclass(frozen=True, slots=True)
class Reading:
    """What a typed answer was understood to mean, or the reason why it was not."""

    typed: TypedAnswer
    outcome: Literal["value", "blank", "unreadable", "wrong-dimension"]
    value: Value | None = None
    amount: Amount | None = None
    reason: str = ""
    formulas: tuple[Node, ...] = ()  # each way in which a formula can be read


def printable(text: str) -> str:
    """The text with `?` for what UTF-8 cannot hold, such as half a character from JSON."""
    return text.encode(errors="replace").decode()


def is_blank(typed: TypedAnswer) -> bool:
    """Whether the answer is empty or says that there is none: `-`, `N/A`, `skipped`."""
    text = typed.text
    if "0" <= text[:1] <= "9":  # as nearly every answer does
        return False
    return not typed.fault and len(text) <= MAX_LENGTH and bool(_BLANK.fullmatch(tidy(text)))


def read_answer(typed: TypedAnswer, step: Step) -> Reading:
    """The reading of an answer to the step. A bad answer is an outcome, never an error."""
    if is_blank(typed):
        return Reading(typed, "blank")
    try:
        if typed.fault:
            raise UnreadableAnswer(typed.fault)
        if len(typed.text) > MAX_LENGTH:
            raise UnreadableAnswer(f"it is over {MAX_LENGTH} characters. Give only the answer")
        text, options = tidy(typed.text), step.options
        if step.kind == "formula":
            formulas = read_formula(text, readable_symbols(step))
            return Reading(typed, "value", as_text(formulas[0]), formulas=formulas)
        if options and options.table:
            name = _AROUND_A_SECTION_NAME.sub("", text)
            return Reading(typed, "value", options.table.find(name, options.listed))
        if step.words:
            return Reading(typed, "value", _read_word(text, step))
        return _read_number(typed, text, step)
    except SteelmarkError as error:
        return Reading(typed, "unreadable", reason=str(error).rstrip("."))


def _read_number(typed: TypedAnswer, text: str, step: Step) -> Reading:
    if step.kind == "choice" and re.fullmatch(r"[\d.]+ ?(?:mm)? ?[xX*×] ?(?!10 ?[*^])\d.*", text):
        raise UnreadableAnswer("it holds two sizes. Give each in its own box")
    if step.kind == "choice" and "diameter" in step.spec.asks.casefold():
        text = re.sub(r"\b[Mm][ -]?(?=\d)", "", text)  # an M16 bolt is 16 mm
    unit = _column_unit(typed.unit, step.unit)
    amount = read_amount(_with_plain_label(text, step), unit, step.spec.signed, step.spec.asks)
    if amount.unit.dimension != step.unit.dimension:
        found, wanted = map(describe_dimension, (amount.unit.dimension, step.unit.dimension))
        reason = f"Your unit, {amount.unit.printed}, makes this {found}, but {wanted} is asked."
        return Reading(typed, "wrong-dimension", reason=reason)
    if step.spec.ignores_sign:
        amount = Amount(abs(amount.number), amount.unit)
    return Reading(typed, "value", amount.value, amount)


def _with_plain_label(text: str, step: Step) -> str:
    """The text with `Ans` in place of the step's own name, as in `Vdsb is 57.95`."""
    found = re.match(r"([^\W\d][\w.]*)(?: is)?(?= [-\d.]|-[ \d])", text)
    is_label = found and len(found[1]) > 1 and match_name(found[1], [step.name])
    return f"Ans{text[found.end() :]}" if found and is_label else text


def _column_unit(cell: str, asked: Unit) -> Unit:
    """The unit of a bare number: that in the unit column, which a student may have changed."""
    if (
        cell in ("", asked.name)
        or is_blank(TypedAnswer(cell))
        or not (asked.name or find_unit(cell))
    ):
        return asked
    if found := find_unit(tidy(cell)):
        return found
    raise UnreadableAnswer(f"'{cell[:30]}' in the unit column is not a unit")


def _read_word(text: str, step: Step) -> str:
    """The one of the step's words that the text means."""
    meanings = {spelling_of(word): word for word in step.words}
    meanings |= {spelling_of(other): word for other, word in step.spec.synonyms.items()}
    if found := meanings.get(spelling_of(text)):
        return found
    # "Safe, since 500 > 400", where the reason names no other word and casts no doubt.
    verdict, _, reason = _REASON.sub("\n", text, count=1).partition("\n")
    reason_words = {token for token in _tokens(reason) if len(token) > 1}
    if (
        verdict.strip()
        and re.search(r"\d", reason)
        and reason_words.isdisjoint({*meanings, *_DOUBT})
    ):
        return _read_word(verdict, step)
    filler = (_FILLER | set(_tokens(f"{step.name} {step.spec.asks}"))) - meanings.keys()
    tokens = [token for token in _tokens(text.rpartition("=")[2]) if token not in filler]
    if found := _meaning_of(tokens, meanings):
        return found
    raise UnreadableAnswer(f"it is not one of: {', '.join(step.words)}")


def _meaning_of(tokens: list[str], meanings: dict[str, str]) -> str | None:
    """The word that the tokens mean: together, as `not safe` does, or each by itself."""
    if tokens[:1] == ["not"] and len(tokens) == 2 and tokens[1] in meanings:
        tokens = ["un" + meanings[tokens[1]]]
    # "y-y", "yy" and "minor axis (y)" all say one thing.
    meant = {meanings.get(token[0] if token == token[0] * 2 else token) for token in tokens}
    return meanings.get("".join(tokens)) or (meant.pop() if len(meant) == 1 else None)


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=4096)
def spelling_of(text: str) -> str:
    """The text's letters and digits in lower case, for loose comparison."""
    return "".join(_tokens(text))


def match_name(written: str, names: Iterable[str]) -> str | None:
    """The name that `written` means, or None. Case counts first, since `B` and `b` may differ.

    A loose spelling, such as `vdsb` for `V_dsb`, counts if only one name fits it.
    """
    names, written = list(names), written.strip()
    if written in names:
        return written
    key = re.sub(r"[\W_]", "", written)
    for wanted, spellings in ((key, _cased_spellings), (spelling_of(written), spellings_of)):
        if len(found := [name for name in names if wanted in spellings(name)]) == 1:
            return found[0]
    return None


@cache
def _cased_spellings(name: str) -> set[str]:
    shown = symbol(name)
    return {re.sub(r"[\W_]", "", way) for way in (name, shown.text + shown.sub)}


@cache
def spellings_of(name: str) -> set[str]:
    """The loose spellings of a step's name: as in its file, and as printed."""
    return set(map(spelling_of, _cased_spellings(name)))
