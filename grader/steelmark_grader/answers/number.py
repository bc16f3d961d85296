"""Reads a number as a student types it. What has no single reading is refused, never guessed."""

import re
from dataclasses import dataclass

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.units import ANGLE, PURE, Dimension, Unit, find_unit
from steelmark_generator.formula.evaluate import Formula
from steelmark_generator.formula.parse import parse
from steelmark_grader.answers.counts import bare_count
from steelmark_grader.answers.digits import UnreadableAnswer, without_commas
from steelmark_grader.answers.spelling import unit_after, with_plain_spelling


@dataclass(frozen=True, slots=True)
class Amount:
    """A number and the unit in which it was written."""

    number: float
    unit: Unit

    @property
    def value(self) -> float:
        """The amount in steelmark's base units, such as N and mm."""
        return self.number * self.unit.size


_LARGEST = 1e30
_PLAIN = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)", re.ASCII)
_FILLER = re.compile(
    r"\b(?:approx(?:imately)?|about|around|nearly|say|provide[ds]?|adopt|use|take|ans(?:wer)?|thick)\b\.?"
    r"|^ *~|\bc/c\b",
    re.IGNORECASE,
)
_TENSION_OR_COMPRESSION = re.compile(
    r"(?:(?<![a-z_])|(?<=kN))"
    r"(t|c|tens(?:ion|ile)|comp(?:r|ression|ressive)?)(?![\w/])\.?(?: force)?",
    re.IGNORECASE,
)
# Any other remark might change the value, as "(x 1000)" or "(-ve)" would.
_HARMLESS_REMARK = re.compile(
    r".*=.*|(?:(?:un|not )?safe|ok|govern|cl\b|clause|table|as per|is ?800|tens|"
    r"shear|bearing|yield|rupture|min|max|required|rounded|factored|each).*",
    re.IGNORECASE,
)
_ARITHMETIC = re.compile(r"(?:[\d.,+\-*/^() √π]|(?<=[\d.])[eE](?=[-+]?\d))*", re.ASCII)
# In these units a right answer is commonly over a thousand, so `1,250` is 1250.
_SMALL_UNITS = re.compile(r"N|mm|[cm]m\d|N\*mm?|kN\*mm|N/m")


def read_amount(text: str, asked: Unit, signed: bool = False, step_wording: str = "") -> Amount:
    """The number and unit in an answer. A bare number is in the unit `asked`.

    `text` has been through `tidy`. A student may repeat words of `step_wording`.
    With `signed`, T (tension) and C (compression) give the sign.
    """
    if _PLAIN.fullmatch(plain := text.removesuffix(f" {asked.name}")):
        return Amount(float(plain), asked)
    if not asked.name:
        text = bare_count(text, step_wording)
    text = with_plain_spelling(text).removeprefix("'").rstrip(". ")
    if re.match(r"err:|#", text, re.IGNORECASE):
        raise UnreadableAnswer("it is a spreadsheet's error message. Give the figure")
    if asked.dimension == ANGLE:
        text = re.sub(r"(?<=\d)\^[0o]$", "°", text)
    senses = (
        {word[0].lower() for word in _TENSION_OR_COMPRESSION.findall(text)} if signed else set()
    )
    text, restated = _without_remark(
        _TENSION_OR_COMPRESSION.sub("", text) if signed else text, step_wording, signed
    )
    figure = _last_figure(_without_dash(text, signed and not senses))
    amount = _amount(figure, asked, step_wording, signed, follows_equals="=" in text)
    if restated:
        again = _amount(restated, asked, step_wording, signed, follows_equals=False)
        if abs(again.value - amount.value) > 0.01 * abs(amount.value):
            raise UnreadableAnswer("it holds two different numbers. Give one")
    if "t" in senses and ("c" in senses or amount.number < 0):
        raise UnreadableAnswer("it says both tension and compression. Give one")
    return Amount(-abs(amount.number), amount.unit) if "c" in senses else amount


def _without_dash(text: str, either_sign: bool) -> str:
    """The text without the label and dash of `Ans:- 57.95`. Refused if it may be a minus."""
    found = re.fullmatch(
        r"(?:[^\W\d][\w. ]*(?::-|: - )|(?i:ans(?:wer)?)\.?(?:-| - )) ?([\d.].*)", text
    )
    if found and either_sign:
        raise UnreadableAnswer(f"it could be {found[1]} or -{found[1]}. Leave out the label")
    return found[1] if found else text


def _without_remark(text: str, step_wording: str, signed: bool) -> tuple[str, str]:
    """The text without a remark in brackets at its end, and the remark if that is a number."""
    text = re.sub(r"[(\[] *[)\]]", "", text).strip(" ,")
    found = re.fullmatch(r"(.*\S)\s*[(\[]([^()]*[A-Za-z%°][^()]*)[)\]]", text)
    if not found:
        return text, ""
    figure, remark = found[1], found[2].strip()
    if find_unit(written := remark.removeprefix("in ")):
        return f"{figure} {written}", ""
    if re.match(r"[-+]?\.?\d", remark) and "=" not in remark:
        return figure, remark
    if re.match(r"say ?\d", remark, re.IGNORECASE):
        return f"{figure} {remark}", ""
    if not (
        _HARMLESS_REMARK.fullmatch(remark)
        or unit_after(_FILLER.sub("", remark), step_wording, signed) == ""
    ):
        raise UnreadableAnswer(f"'{remark[:30]}' might change its value. Give a number and a unit")
    return figure, ""


def _last_figure(text: str) -> str:
    """What follows the last "=", "Ans:" or "say", without words such as "approx"."""
    parts = re.split(r"=|(?<![\d ]) ?:|^:|\bsay\b(?=\s*\d)", text, flags=re.IGNORECASE)
    if len(parts) > 1 and re.fullmatch(r" *(hence |so )?((un|not )?safe|ok) *", parts[-1], re.I):
        parts.pop()
    # In "L = 400 B = 300", a middle part ends with the next label.
    labels = (re.search(r"\d.*[,; ]([A-Za-z]\w*) *$", part) for part in parts[1:-1])
    if re.search(r"[<>≤≥±]|\+/?-|\d\s*(?:[^\d\s]+\s+)?(?:or|to|and)\s+[-+]?\d", text, re.I) or any(
        label and not find_unit(label[1]) for label in labels
    ):
        raise UnreadableAnswer("it holds two numbers, or a limit. Give one number")
    return _FILLER.sub("", parts[-1]).strip(" ,")


def _amount(
    text: str, asked: Unit, step_wording: str, signed: bool, follows_equals: bool
) -> Amount:
    """The amount that text such as `2 x 28.97 kN` works out to."""
    text = re.sub(r"(?<=[\d)π]) ?[xX] ?(?=[\d(.√π])", "*", text)
    found = _ARITHMETIC.match(text)
    assert found
    figure, rest = found[0].strip(" ,"), text[found.end() :].strip()
    if not re.search(r"\d", figure):
        raise UnreadableAnswer("it is not a number. Give the figure that you worked out")
    written = unit_after(rest, step_wording, signed)
    if written is None:
        raise UnreadableAnswer(
            f"'{rest[:30]}' is not a unit that is known here. Give a number and a unit"
        )
    _refuse_if_ambiguous(figure, follows_equals)
    unit = written if isinstance(written, Unit) else asked
    figure = without_commas(
        figure,
        "thousands" if _SMALL_UNITS.fullmatch(unit.name) else "unknown",
        is_section_property=bool(re.fullmatch(r"[cm]m\d", unit.name)),
    )
    return Amount(_calculate(figure), unit)


def _refuse_if_ambiguous(figure: str, follows_equals: bool) -> None:
    """Refuses arithmetic that may mean something else. After `=` it is no date or range."""
    if re.fullmatch(r"\d+([-/.])\d+\1\d{4}|\d{4}([-/])\d\d?\2\d\d?", figure) and not follows_equals:
        raise UnreadableAnswer("it looks like a date. Type the number as text")
    if re.fullmatch(r"[\d.]+ ?- ?[\d.]+", figure) and not follows_equals:
        raise UnreadableAnswer("it could be a range or a subtraction. Give one number")
    if found := re.fullmatch(r"([\d.,]+) ?\* ?10 ?([2-9]|(?:e[-+]?|[-+ ] ?)\d+)", figure):
        readings = f"{found[1]} × 10^{found[2].strip('e ')} or {found[1]} × 10{found[2]}"
        raise UnreadableAnswer(f"it could be {readings}. Write a power with ^")


def _calculate(figure: str) -> float:
    figure = re.sub(r"(?<![\d.])0+(?=\d)", "", figure)
    # 400/2√3 is left unread: the root may be above the line or below it.
    if not re.search(r"[/^]", figure):
        figure = re.sub(r"(?<=[\d)π])(?=[√π])", "*", figure)
    figure = figure.replace("√", " sqrt ").replace("π", " pi ").strip()
    try:
        number = Formula(parse(figure), {}).number({})
    except SteelmarkError:
        raise UnreadableAnswer("it does not work out to a finite number. Give the figure") from None
    if abs(number) > _LARGEST:
        raise UnreadableAnswer("the number is far too large")
    return number


def describe_dimension(dimension: Dimension) -> str:
    """The dimension in words for a message, such as `a force`."""
    names = {
        PURE: "a pure number",
        Dimension(1): "a force",
        Dimension(0, 1): "a length",
        Dimension(0, 2): "an area",
        Dimension(1, 1): "a moment",
        Dimension(1, -1): "a load per length",
        Dimension(1, -2): "a stress",
        Dimension(angle=1): "an angle",
    }
    return names.get(dimension, f"a quantity in {dimension}")
