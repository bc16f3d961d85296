"""A question's wording when the lecturer writes their own statement, or asks for fewer steps.

A problem file marks the words that set the task: `[[Find its strength.]]`. Where they also state
a fact, what to say in their place follows a bar: `[[Find the bolts for|It carries]] {{ P }}.`
"""

import re
import unicodedata
from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator, PlainSerializer

from steelmark_generator.problem.schema import ProblemSpec, one_line

MAX_LETTERS = 5000
_TASK = re.compile(r"\[\[([^|\[\]]*)(?:\|([^|\[\]]*))?\]\]")
_PARAGRAPH_BREAK = re.compile(r"\n\s*\n|\n(?=[ \t]*(?:\(?(?:[a-z]|[ivx]+|\d\d?)\)|\d\d?\.|[-•]) )")


def _as_paragraphs(text: str) -> str:
    if len(text) > MAX_LETTERS:
        raise ValueError(f"it has {len(text)} letters, and the limit is {MAX_LETTERS}. Shorten it")
    for letter in text:
        if (
            (unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\n\t")
            or unicodedata.bidirectional(letter) in ("LRO", "RLO")
            or letter in "\ufffe\uffff"
        ):
            raise ValueError(
                f"it holds the control character U+{ord(letter):04X}, which cannot be printed. "
                "Remove it, or a backslash that makes it"
            )
    if text and not text.strip():
        raise ValueError("it is blank. Write something, or remove it")
    return "\n".join(filter(None, map(one_line, _PARAGRAPH_BREAK.split(text))))


# A lecturer's text. An empty line starts a paragraph, and so does a label such as "(a)".
# It is held with a paragraph on each line, and written out so that it reads back the same.
OwnText = Annotated[
    str, AfterValidator(_as_paragraphs), PlainSerializer(lambda text: text.replace("\n", "\n\n"))
]


def reworded(spec: ProblemSpec, change: Callable[[str], str]) -> ProblemSpec:
    """The problem with `change` applied to its statement and notes."""
    return spec.with_changes(
        notes=[note.with_changes(says=change(note.says)) for note in spec.notes],
        statement=change(spec.statement),
        without_task={change(old): change(new) for old, new in spec.without_task.items()},
    )


def with_tasks_read(spec: ProblemSpec) -> ProblemSpec:
    """The problem with the `[[ ]]` marks taken out of its prose, and `without_task` filled in."""
    without_task = {}

    def unmarked(marked: str) -> str:
        text = one_line(_TASK.sub(r"\1", marked))  # brackets that do not pair up stay as text
        if text != marked:
            without_task[text] = one_line(_TASK.sub(r"\2", marked))
        return text

    return reworded(spec, unmarked).with_changes(without_task=without_task)


def with_lecturer_data(spec: ProblemSpec, **changes: object) -> ProblemSpec:
    """The problem with these fields of its `lecturer` changed."""
    return spec.with_changes(lecturer=spec.lecturer.with_changes(**changes))


def with_own_statement(spec: ProblemSpec, statement: str) -> ProblemSpec:
    """The problem with this statement. Its notes stay, without the tasks that they set."""
    printed_as = spec.without_task | {one_line(statement): statement}
    spec = with_lecturer_data(spec, printed_as=printed_as, former_statement=spec.statement)
    return spec.with_changes(statement=one_line(statement))


def asking_only_for_boxes(spec: ProblemSpec) -> ProblemSpec:
    """The problem without the task that its prose sets, if some steps have no box."""
    if not any(step.omitted for step in spec.step):
        return spec
    return with_lecturer_data(spec, printed_as=spec.without_task, lists_its_boxes=True)


def worded_as_issued(spec: ProblemSpec, issued: ProblemSpec) -> ProblemSpec:
    """A corrected problem that prints its unchanged prose and picture as the issued one did."""
    old = issued.lecturer
    picture = old.picture if spec.figure == issued.figure else spec.lecturer.picture
    return with_lecturer_data(
        spec, printed_as=old.printed_as, lists_its_boxes=old.lists_its_boxes, picture=picture
    )
