"""The papers behind mock tests. Only built-in blueprints are used: a lecturer's own are secret."""

from collections.abc import Callable, Container
from functools import cache, lru_cache

from steelmark_generator.papers.blueprint import (
    Blueprint,
    read_blueprint,
    sample_syllabus,
    shipped_blueprints,
)
from steelmark_generator.papers.compose import Paper, compose
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_grader.practice.mock_test import MockTest, NoFreeVariantError, mock_test

# Added to every seed, so that no address gives the paper that a lecturer set from a blueprint.
_SEED_OFFSET = 7 * 10**15


@cache
def mock_blueprints() -> dict[str, Blueprint]:
    """Returns the built-in blueprints by name, the shortest first."""
    blueprints = {name: read_blueprint(path) for name, path in shipped_blueprints().items()}
    return dict(sorted(blueprints.items(), key=lambda named: named[1].minutes))


@lru_cache(maxsize=128)
def _paper(name: str, seed: int, left_out: tuple[str, ...]) -> Paper:
    blueprint = mock_blueprints()[name]
    changes = {"sets": 1, "leave_out": [*blueprint.leave_out, *left_out]}
    return compose(blueprint.model_copy(update=changes), sample_syllabus(), seed)


def _require_unissued_concepts(paper: Paper, issued_ids: Container[str]) -> None:
    for source in (filled.source for filled in paper.filled.values()):
        if isinstance(source.content, ConceptQuestion) and source.id in issued_ids:
            raise NoFreeVariantError(source.id)


def mock_test_from(
    name: str, seed: int, is_unissued: Callable[[Values], bool], issued_ids: Container[str] = ()
) -> MockTest:
    """Returns a mock test.

    A problem with no free variant, or a concept question in `issued_ids`, gives way to another.
    """
    left_out: tuple[str, ...] = ()
    seed += _SEED_OFFSET
    while True:
        try:
            _require_unissued_concepts(paper := _paper(name, seed, left_out), issued_ids)
            return mock_test(paper, seed, is_unissued)
        except NoFreeVariantError as error:
            if error.problem in left_out:  # the blueprint names it
                raise
            left_out += (error.problem,)
