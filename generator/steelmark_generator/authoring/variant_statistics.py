"""Draws many variants of a problem, and measures how well they would serve a class."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from steelmark_generator.core.rounding import to_figures
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fairness import answers_fingerprint

_SAMPLE = 250
_LARGEST_SAMPLE = 4000
_PLENTY_OF_VARIANTS = 1500  # a count above this needs no closer look
_FLAT_SHARE = 0.9  # a step is flat if one answer suits this share of the variants


@dataclass(frozen=True)
class VariantStatistics:
    """How many different variants a problem has, and how often a draw is rejected."""

    sampled: int
    rejected: float  # the share of all draws
    rejected_most_by: str
    distinct: int
    is_estimate: bool
    flat_steps: list[str]  # steps with nearly the same answer in every variant
    empty_cases: list[str]  # cases for which no variant was found


def variant_statistics(problem: Problem) -> VariantStatistics:
    """The statistics of a sample of variants, large enough to estimate how many exist."""
    drawer, random = VariantDrawer(problem), random_stream("survey")
    empty = [
        case
        for case in dict.fromkeys(drawer.cases)
        if not next(drawer.valid_variants(case, random), None)
    ]
    drawer.rejections.clear()
    keys: list[Values] = []
    fingerprints: Counter[object] = Counter()
    for case in cycle([case for case in drawer.cases if case not in empty]):
        if key := next(drawer.valid_variants(case, random), None):
            keys.append(key)
            fingerprints[answers_fingerprint(key)] += 1
            if not len(keys) % _SAMPLE and _is_enough(fingerprints):
                break
    rejected = drawer.rejections.total()
    distinct = _estimated_count(fingerprints)
    return VariantStatistics(
        sampled=len(keys),
        rejected=rejected / (rejected + len(keys)),
        rejected_most_by=drawer.rejections.most_common(1)[0][0] if rejected else "",
        distinct=int(to_figures(distinct, 2)) if distinct > len(fingerprints) else distinct,
        is_estimate=distinct > len(fingerprints),
        flat_steps=[step.name for step in problem.asked if _is_flat(step, keys[:_SAMPLE])],
        empty_cases=[" and ".join(case) for case in empty],
    )


def _estimated_count(fingerprints: Counter[object]) -> int:
    """The number of distinct variants: Chao's lower bound, from those seen once and twice."""
    times_seen = Counter(fingerprints.values())
    return len(fingerprints) + times_seen[1] * (times_seen[1] - 1) // (2 * (times_seen[2] + 1))


def _is_enough(fingerprints: Counter[object]) -> bool:
    estimate = _estimated_count(fingerprints)
    return (
        estimate > _PLENTY_OF_VARIANTS
        or estimate < 1.2 * len(fingerprints)
        or fingerprints.total() >= _LARGEST_SAMPLE
    )


def _is_flat(step: Step, keys: Sequence[Values]) -> bool:
    """Whether one answer would be marked right for nearly the whole class."""
    if not step.has_key:
        return False
    answers = [key.answer(step.name) for key in keys]
    return any(
        sum(step.tolerance.accepts(guess, answer) for answer in answers)
        >= _FLAT_SHARE * len(answers)
        for guess in set(answers[:20])
    )
