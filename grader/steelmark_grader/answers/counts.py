"""Reads the usual ways of writing a count: `six`, `6 no's`, `6-M20 bolts`, `2 rows of 3`."""

import re

_BELOW_TWENTY = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_VALUES = {word: value for value, word in enumerate(_BELOW_TWENTY.split())}
_VALUES |= {word: 10 * value for value, word in enumerate(_TENS.split(), 2)} | {"nil": 0}
_ONES = "|".join(_BELOW_TWENTY.split()[1:10])
_IN_WORDS = re.compile(
    rf"\b(?:({'|'.join(_TENS.split())})[- ]?({_ONES})|({'|'.join(_VALUES)}))\b", re.IGNORECASE
)
_NUMBER_OF = r"(?:no(?:\.?['’]?s)?|numbers?|nr|pcs|pieces|units|off)\b\.?(?:/-)?"
_SIZE = r"(?:M ?\d\d|[#φø⌀] ?\d\d|\d\d ?(?:mm(?: ?[φø⌀])?|[φø⌀]|(?=dia)))"
_KIND = r"(?:(?:hsfg|anchor|black|ordinary|dia(?:meter)?\.?|of|(?:grade|class) \d+\.\d|[(),]) ?)"
_FASTENERS = r"(?:bolts?|rivets?|anchors?)"
_COUNT = re.compile(
    rf"(?P<before>.*= ?|(?:(?:provide|use|adopt|say) )?(?:{_NUMBER_OF} ?|#)?)(?P<count>\d{{1,3}})"
    rf"(?!\d) ?(?:{_NUMBER_OF} ?)?(?:[-x*,] ?)?{_KIND}{{0,2}}(?:{_FASTENERS} ?{_KIND}{{0,2}})?"
    rf"(?:{_SIZE} ?)?{_KIND}{{0,3}}(?:{_FASTENERS} ?)?{_KIND}{{0,4}}",
    re.IGNORECASE,
)
_LAYOUT = r"(\d\d?) (?:rows|lines) of (\d\d?)(?: bolts| rivets)?(?: each)?"


def with_number_words(text: str) -> str:
    """The text with a number word at its start, or after "=", changed to digits."""
    start = re.match(r"(?i)(?:.*= ?)?(?:(?:provide|use|adopt|say) )?", text)
    found = _IN_WORDS.match(text, start.end() if start else 0)
    if not found:
        return text
    value = sum(_VALUES[word.casefold()] for word in found.groups() if word)
    return f"{text[: found.start()]}{value}{text[found.end() :]}"


def bare_count(text: str, step_wording: str) -> str:
    """The number in a count, without the size and layout of what is counted; or else `text`.

    If `step_wording` is about rows, `2 rows of 3` is left as it is, since 2 or 3 may be meant.
    """
    text = with_number_words(text)
    if repeated := re.fullmatch(r"(\d+) ?\(([\w -]+)\)", text):
        return (
            repeated[1]
            if with_number_words(repeated[2]) == repeated[1]
            else _without_layout(text, step_wording)
        )
    text = _without_layout(text, step_wording)
    found = _COUNT.fullmatch(text) if re.search(r"[^\d\s=,*x-]", text) else None
    return found["count"] if found else text


def _without_layout(text: str, step_wording: str) -> str:
    if re.search(r"\b(?:row|line)s?\b", step_wording, re.IGNORECASE):
        return text
    if found := re.fullmatch(_LAYOUT, text, re.IGNORECASE):
        return str(int(found[1]) * int(found[2]))
    found = re.fullmatch(rf"((\d+)[^(]*?)(?: ?\(| in |, ){_LAYOUT}\)?", text, re.IGNORECASE)
    if found and int(found[2]) == int(found[3]) * int(found[4]):
        return found[1]
    return re.sub(r"(?i),? \(?in (?:\d|one|two|three|four|a single) (?:row|line)s?\)?$", "", text)
