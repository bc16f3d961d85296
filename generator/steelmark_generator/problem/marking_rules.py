"""The marking rules that sheets, exports and the marker must all state alike."""

import re

from steelmark_generator.problem.model import Problem

# Two mistakes are recognised in any quantity, whatever its problem file names.
SIGN_REVERSED = "The size is right, but the sign is reversed."
WRONG_UNIT_CREDIT = 0.5  # of the step's marks

_SHARES_IN_WORDS = {0.25: "a quarter", 0.5: "half", 0.75: "three quarters"}
# Stored problems of format 1 may hold marking rules in their own wording, which no longer apply.
_STORED_RULE = re.compile(
    r" ?(Any safe (design|section|choice) is right, up to twice the"
    r"|A (larger choice|heavier one) earns nothing, and nor do the figures)[^.]*\."
)


def without_stored_rules(wording: str) -> str:
    """A problem's wording without the sentences that `design_rules` replaces."""
    return _STORED_RULE.sub("", wording).strip()


def _in_words(share: float) -> str:
    return _SHARES_IN_WORDS.get(share, f"{100 * share:.4g}%")


def at_most(share: float) -> str:
    """A cap on marks in words, such as "at most half marks"."""
    whole_phrases = {0.0: "no marks", 0.5: "at most half marks", 1.0: "marks as usual"}
    return whole_phrases.get(share, f"at most {_in_words(share)} of the marks")


def design_rules(problem: Problem) -> str:
    """The lines that a sheet prints for a problem; empty if it asks for no design choice."""
    if not any(step.kind == "choice" for step in problem.asked):
        return ""
    spec = problem.spec
    words = (
        "A design choice earns marks only with its figures, and if it is safe, can be built and is "
        "at most twice what is needed."
    )
    words += f" Steps that depend on an unsafe one earn {at_most(spec.unsafe_share)}"
    if any(mistake.grave for step in spec.step for mistake in step.mistakes):
        words += f" ({_in_words(spec.grave_share)} after a grave mistake, such as a missed factor)"
    return f"{words}."
