"""Errors that are meant for the user."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches


class SteelmarkError(Exception):
    """Something could not be done. The message names the file, the place and the cure."""


class EvaluationError(SteelmarkError):
    """A formula has no value for these inputs."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put a place in front of any error raised inside."""
    try:
        yield
    except SteelmarkError as error:
        raise type(error)(f"{place}: {error}") from None


def first_few(items: Sequence[str], most: int = 10, joint: str = ", ") -> str:
    """The first `most` items joined as text, then how many more there are."""
    return joint.join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the known names."""
    by_lower_case = {option.casefold(): option for option in known}
    if near := get_close_matches(name.casefold(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    names = list(by_lower_case.values())
    return f"Use one of: {', '.join(names[:14])}{', …' if len(names) > 14 else '.'}"


def require_known(names: Iterable[str], known: Collection[str], complaint: str) -> None:
    """Raises SteelmarkError for the first of `names` that is not `known`, and suggests a cure.

    The message opens with `complaint`, in which `{}` stands for the name.
    """
    for name in names:
        if name not in known:
            cure = suggest(name, known) if known else "Remove it."
            raise SteelmarkError(f"{complaint.replace('{}', name)}. {cure}")
