"""A question's marks, shared among its steps in halves that add up exactly."""

from collections.abc import Sequence
from typing import TypeVar

from steelmark_generator.core.rounding import same
from steelmark_generator.questions.concepts import ConceptQuestion

T = TypeVar("T")
_SKETCH = "A neat sketch, with its parts labelled."
_SKETCH_SHARE = 0.4


def distribute_marks(
    marks: float, weighted: Sequence[tuple[T, float]]
) -> list[tuple[list[T], float]]:
    """Groups of points, each with its share of the marks.

    Each group gets at least half a mark. If there are too many points for that, neighbours of low
    weight are grouped.
    """
    halves = round(2 * marks)
    groups = [([point], weight) for point, weight in weighted]
    while len(groups) > halves:
        start = min(range(len(groups) - 1), key=lambda n: groups[n][1] + groups[n + 1][1])
        (first, weight), (second, second_weight) = groups[start : start + 2]
        groups[start : start + 2] = [(first + second, weight + second_weight)]
    total_weight = sum(weight for _, weight in groups) or 1
    allotted = [int(weight > 0) for _, weight in groups]
    for _ in range(halves - sum(allotted)):
        allotted[
            max(
                range(len(groups)), key=lambda n: halves * groups[n][1] / total_weight - allotted[n]
            )
        ] += 1
    return [(points, count / 2) for (points, _), count in zip(groups, allotted, strict=True)]


def point_marks(question: ConceptQuestion) -> list[tuple[list[str], float]]:
    """The lecturer's scheme, or else the model answer's sentences, in groups with their marks."""
    stated = [(point.says, point.marks) for point in question.scheme]
    if same(sum(marks for _, marks in stated), question.marks):
        return [([says], marks) for says, marks in stated]
    points = [(sentence, 1.0) for sentence in question.sentences]
    if question.kind == "sketch":
        points.insert(0, (_SKETCH, len(points) * _SKETCH_SHARE / (1 - _SKETCH_SHARE)))
    return distribute_marks(question.marks, stated or points)
