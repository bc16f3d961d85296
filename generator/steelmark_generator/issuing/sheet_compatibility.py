"""Whether a corrected problem still fits a sheet that has gone out."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.formula.evaluate import equal
from steelmark_generator.problem import lecturer_settings
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import SHARES
from steelmark_generator.problem.solve import Values
from steelmark_generator.problem.text import placeholders, symbol
from steelmark_generator.render.plain_text import span_text
from steelmark_generator.render.sheet import Box, QuestionView, question_view, route_notes
from steelmark_generator.variants.fixed_data import decided_givens, unused_givens


class SheetMismatch(SteelmarkError):
    """A correction would alter what a sheet gave or asked."""


class _PrintedValue(NamedTuple):
    """A value in a sheet's data or tables, under the name by which a message calls it."""

    name: str
    value: str


def require_same_givens(printed: Problem, corrected: Problem) -> None:
    """Raises `SheetMismatch` if a given was added or removed, or has another unit or kind."""
    old, new = printed.spec.given, corrected.spec.given
    for name in old | new:
        if name not in old or name not in new:
            raise SheetMismatch(f"the given {name} is {'gone' if name in old else 'new'}")
        if old[name].is_named != new[name].is_named or (
            printed.unit_of(name).size != corrected.unit_of(name).size
        ):
            raise SheetMismatch(f"the given {name} has another unit or kind")


def require_drawable(key: Values) -> None:
    """Raises `SheetMismatch` if the edited givens no longer allow this sheet's numbers.

    A lecturer who edits a given expects another number, and an issued sheet cannot get one.
    """
    decided, unused = decided_givens(key.problem), unused_givens(key)
    for name, source in key.problem.givens.items():
        value = key[name]
        if name in unused or (name in decided and equal(value, decided[name])):
            continue
        fixed = value if source.spec.offers_values or not source.default else source.default(key)
        if not (equal(value, fixed) and source.covers(value, key)):
            raise SheetMismatch(
                f"the sheet has {name} = {key.problem.write(name, value)}, "
                "which its new values leave out"
            )


def unstated_facts(printed: Values, corrected: Values) -> list[str]:
    """What the corrected key uses that the sheet did not state, but a student could know.

    Any other difference, except in marks and the title, raises `SheetMismatch`.
    """
    # Data that only a new rule of fit uses is reported, and is no reason to refuse.
    old = question_view(printed)
    new = question_view(Values(_without_fits(corrected.problem), corrected))
    _require_same_boxes(old.boxes, new.boxes, printed.problem, corrected.problem)
    found = [*_new_wording(printed, corrected), *_new_data(old, new, corrected.problem)]
    if old.figure != new.figure:
        raise SheetMismatch("the figure would change")
    listed = {fact.name for view in (old, new) for fact in _printed_values(view)}
    for_fits = (
        fact.name for fact in _printed_values(question_view(corrected)) if fact.name not in listed
    )
    found += [f"{name}, for a rule of fit" for name in for_fits]
    for share in SHARES:
        if (now := getattr(corrected.problem.spec, share)) < getattr(printed.problem.spec, share):
            found.append(f"{share} = {now:g}")
    return found


@lru_cache(maxsize=64)
def _without_fits(problem: Problem) -> Problem:
    if not any(step.fits for step in problem.spec.step):
        return problem
    return Problem(problem.spec.with_steps_changed({name: {"fits": []} for name in problem.steps}))


def _require_same_boxes(
    old: list[Box], new: list[Box], printed: Problem, corrected: Problem
) -> None:
    was, now = [box.name for box in old], [box.name for box in new]
    if added := [name for name in now if name not in was]:
        raise SheetMismatch(f"the sheet did not ask for {', '.join(added)}")
    if dropped := [name for name in was if name not in now]:
        raise SheetMismatch(
            f"the sheet asked for {', '.join(dropped)} "
            "(to leave a step out of the marks, give it a weight of 0)"
        )
    if was != now:
        raise SheetMismatch("the sheet has its steps in another order")
    for before, after in zip(old, new, strict=True):
        if (asked := _box_wording(before, printed)) != (asks := _box_wording(after, corrected)):
            raise SheetMismatch(f"for {before.name} the sheet asked '{asked}', not '{asks}'")


def _box_wording(box: Box, problem: Problem) -> str:
    # A formula's hint lists the symbols in the key, so it changes with any correction.
    hint = "a formula" if problem.steps[box.name].kind == "formula" else box.hint
    return ", ".join(filter(None, [box.asks, box.unit, hint]))


def _new_wording(printed: Values, corrected: Values) -> Iterator[str]:
    """Yields each new sentence that only pins a method or states a rule of fit. Others raise."""
    old, new = printed.wording(), corrected.wording()
    accepted = lecturer_settings.pinnable_methods(corrected.problem.spec)
    # A pin may be lifted and a route added: whoever followed the sheet is still right.
    for sentence in [*old, *route_notes(printed.problem)]:
        if sentence not in {*new, *route_notes(corrected.problem), *accepted}:
            excerpt = _words_around_difference(sentence, new[0] if sentence == old[0] else "")
            raise SheetMismatch(f"the sheet said '{excerpt}'")
    notes_of_fit = {corrected.text(note.says) for note in corrected.problem.spec.notes if note.fit}
    for sentence in (sentence for sentence in new if sentence not in old):
        accepted_before = lecturer_settings.pinnable_methods(printed.problem.spec)
        if sentence not in accepted | accepted_before | notes_of_fit:
            raise SheetMismatch(f"the sheet did not say '{sentence}'")
        yield f"'{sentence}'"


def _words_around_difference(before: str, after: str) -> str:
    words = before.split()
    pairs = enumerate(zip(words, [*after.split(), None], strict=False))
    start = max(next((place for place, (old, new) in pairs if old != new), len(words)) - 5, 0)
    return " ".join(
        ["…"] * bool(start) + words[start : start + 16] + ["…"] * bool(words[start + 16 :])
    )


def _new_data(old: QuestionView, new: QuestionView, corrected: Problem) -> Iterator[str]:
    """Yields each new value that is the same for everyone. A changed or drawn one raises."""
    old_values = list(_printed_values(old))
    in_prose = {_symbol_text(name) for name in placeholders(corrected.spec.prose)}
    fixed = [
        name
        for name, given in corrected.spec.given.items()
        if isinstance(given.default, float) and not given.offers_values
    ]
    same_for_everyone = {_symbol_text(name) for name in [*corrected.constants, *fixed]}
    for fact in _printed_values(new):
        if fact in old_values:
            continue
        if was := next(
            (old_fact.value for old_fact in old_values if old_fact.name == fact.name), None
        ):
            values = "other values" if "\n" in was else f"{was}, not {fact.value}"
            raise SheetMismatch(f"for {fact.name} the sheet gave {values}")
        if fact.name in same_for_everyone - in_prose:
            yield f"{fact.name} = {fact.value}"
        elif fact.name not in in_prose:
            raise SheetMismatch(f"the key would need {fact.name}, which the sheet did not give")


def _symbol_text(name: str) -> str:
    return span_text(symbol(name))


def _printed_values(view: QuestionView) -> Iterator[_PrintedValue]:
    for line in view.data:
        suffix = "" if line.label in ("Given", "Take") else f" of {line.label}"
        for datum in line.data:
            # What a constant is for, in brackets after it, is no part of its value.
            value = datum.value.partition(" (")[0] if line.label == "Take" else datum.value
            yield _PrintedValue(span_text(datum.symbol) + suffix, value)
    for table in view.tables:
        for column, heading in enumerate(table.headings):
            cells = [heading.value, *(f"{row[0]} {row[column]}" for row in table.rows)]
            yield _PrintedValue(f"{span_text(heading.symbol)} in '{table.title}'", "\n".join(cells))
