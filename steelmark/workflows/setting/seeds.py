"""Keeps one `seed` from giving a class the same numbers in two assignments."""

from collections.abc import Iterator
from contextlib import suppress

from steelmark.storage.store import Store
from steelmark_generator.assignment.issued import Issued, roll_key
from steelmark_generator.core.documents import parse_json, read_bytes
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.variants.fixed_data import is_wholly_fixed


def require_unused_seed(store: Store, new: Issued) -> None:
    """Refuses if another assignment beside this one drew a student's question from the same seed.

    One with the same title is the same assignment made again, which is what a seed is for.
    """
    for other, issued in _neighbours_with_secret(store, new.secret):
        shares_students = _rolls(new) & _rolls(issued)
        shared = _random_questions(new) & _random_questions(issued)
        if shared and shares_students and issued.heading.title != new.heading.title:
            raise SteelmarkError(
                f"{store.assignment_file}: {other.root} has the same seed, so students would "
                f"get the numbers that they have there for {min(shared)[0]}, whose key they may "
                "have seen. Delete the 'seed' line for random numbers, or choose another seed."
            )


def _neighbours_with_secret(store: Store, secret: str) -> Iterator[tuple[Store, Issued]]:
    """The assignments in the same parent folder that were drawn from `secret`."""
    for path in sorted(store.root.resolve().parent.glob(f"*/{store.issued_file.name}")):
        with suppress(SteelmarkError, OSError):  # a damaged neighbour must not stop this one
            stored = parse_json(read_bytes(path))
            if isinstance(stored, dict) and stored.get("secret") == secret:
                yield (other := Store(path.parent)), other.issued()


def _rolls(issued: Issued) -> set[str]:
    return {roll_key(student.roll) for student in issued.students}


def _random_questions(issued: Issued) -> set[tuple[str, str]]:
    """Each question that has numbers to draw, with the id of its problem."""
    problems = ((marking.question, issued.compiled[marking.problem]) for marking in issued.marking)
    return {(name, problem.id) for name, problem in problems if not is_wholly_fixed(problem)}
