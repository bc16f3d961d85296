"""Changes a paper's blueprint from a form, and prints the paper again: both or neither."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.papers import paper_sets
from steelmark.workflows.setting import editing
from steelmark.workflows.setting.question_tables import QuestionData, new_table, toml_value
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.blueprint import Blueprint, BlueprintItem
from steelmark_generator.papers.plan import Slot, plan, planned_sections
from steelmark_generator.papers.syllabus import words_of

_KEEPS_FORMER_HEADING = (
    "An earlier version of steelmark set this paper, and this one would choose other questions. "
    "So its PDFs are left as they were, with the former heading."
)


class PaperEdit(NamedTuple):
    """A blueprint as it will be, and how the questions that steelmark chose are to follow."""

    document: tomlkit.TOMLDocument
    keeps_questions: bool = False  # if so, a paper with other questions is refused
    relabelled: Mapping[str, str] | None = None  # the new label of each question that stays
    avoided: Mapping[str, str] | None = None  # by label, a question to have another in place of


def blueprint_of(folder: Path) -> Blueprint:
    """Returns the blueprint in a paper's folder."""
    with at(path := folder / "blueprint.toml"):
        return validate(Blueprint, read_toml(path))


def print_edited(
    folder: Path, edit: PaperEdit, students: Sequence[Student], track: ProgressReporter = silent
) -> tuple[bool, list[str]]:
    """Saves the blueprint and prints the paper. If that fails, the former blueprint stays.

    Returns whether the paper was printed, and any warnings.
    """
    store, path = Store(folder), folder / "blueprint.toml"
    validate(Blueprint, edit.document.unwrap())
    chosen = paper_sets.chosen_questions(folder)
    if edit.relabelled is not None:
        chosen = {new: chosen[old] for old, new in edit.relabelled.items() if old in chosen}
    wishes = paper_sets.PaperWishes(students, edit.keeps_questions, chosen, edit.avoided or {})
    with plain_file_errors(), store.restoring(path):
        store.write(path, tomlkit.dumps(edit.document), durable=True)
        if edit.keeps_questions and paper_sets.is_from_first_release(folder):
            return False, [_KEEPS_FORMER_HEADING]
        return True, paper_sets.make_paper(path, folder, None, track, wishes).warnings


def with_heading(folder: Path, texts: Mapping[str, str], counts: Mapping[str, int]) -> PaperEdit:
    """Returns the edit that sets these texts, and the minutes and the number of sets."""
    document, before = editing.document(folder / "blueprint.toml"), blueprint_of(folder)
    editing.set_texts(document, texts)
    changed = {key: count for key, count in counts.items() if count != getattr(before, key)}
    document.update(changed)
    return PaperEdit(document, keeps_questions=not changed)


def with_outcomes(folder: Path, course_file: str, outcomes: Sequence[QuestionData]) -> PaperEdit:
    """Returns the edit that takes the outcomes from a course file, or else sets these."""
    document = editing.document(folder / "blueprint.toml")
    for key in ("course_file", "outcome"):
        document.pop(key, None)
    if course_file:
        document["course_file"] = course_file
    elif len({words_of(one["id"]) for one in outcomes}) < max(len(outcomes), 1):
        raise SteelmarkError("Give at least one outcome, and each a label of its own, like CO1.")
    else:
        document["outcome"] = tomlkit.aot()
        document["outcome"].extend(map(new_table, outcomes))
    return PaperEdit(document)


def set_topics(document: tomlkit.TOMLDocument, topics: Sequence[str]) -> None:
    """Limits a paper to these topics. A question on others is then chosen from these."""
    if not topics:
        raise SteelmarkError("Tick at least one topic.")
    document["topics"] = toml_value(list(topics))

    def narrow(table: Any) -> None:
        if isinstance(table, list):
            for inner in table:
                narrow(inner)
        elif isinstance(table, dict):
            if "topics" in table and "text" not in table:
                own = [table["topics"]] if isinstance(table["topics"], str) else table["topics"]
                table["topics"] = [topic for topic in own if topic in topics]
            narrow([table.get(key) for key in ("question", "sub", "or")])

    narrow([document.get("part"), document.get("question")])


def with_topics(folder: Path, topics: Sequence[str]) -> PaperEdit:
    """Returns the edit that limits the paper to these topics."""
    set_topics(document := editing.document(folder / "blueprint.toml"), topics)
    return PaperEdit(document)


def slot_data(slot: Slot, blueprint: Blueprint) -> QuestionData:
    """Returns the table that sets this one question or sub-question."""
    data = slot.item.model_dump(include=set(BlueprintItem.model_fields), exclude_defaults=True)
    if not slot.item.is_named:
        data["kind"] = slot.item.kind_for(slot.marks)
    data.pop("topics", None)
    is_own_scope = slot.topics != blueprint.topics or slot.item.text
    return data | {"marks": slot.marks} | ({"topics": slot.topics} if is_own_scope else {})


def with_questions(
    folder: Path,
    changed: Mapping[str, QuestionData | None],
    added: Mapping[int, QuestionData] | None = None,
) -> PaperEdit:
    """Returns the edit that changes questions by label, or with None removes them.

    `added` has a new last question for a part, by its place. The total follows the marks.
    """
    document, blueprint = editing.document(folder / "blueprint.toml"), blueprint_of(folder)
    parts, labels = tomlkit.aot(), list[str]()

    def question(slots: Sequence[Slot]) -> Iterator[QuestionData]:
        items = {one.label: changed.get(one.label, slot_data(one, blueprint)) for one in slots}
        labels.extend(label for label, item in items.items() if item)
        if kept := list(filter(None, items.values())):
            yield {"sub": kept} if kept[1:] else kept[0]

    for place, (part, section) in enumerate(zip(blueprint.parts, plan(blueprint), strict=True)):
        offers = [[q for s in offer.questions for q in question(s)] for offer in section.offers]
        entries = [one[0] | ({"or": one[1]} if one[1:] else {}) for one in offers if one]
        if new := (added or {}).get(place):
            entries.append(new)
            labels.append("")
        answer = min(part.answer or 0, len(entries))
        table = new_table({k: v for k, v in (("title", part.title), ("answer", answer)) if v})
        table["question"] = tomlkit.aot()
        table["question"].extend(map(new_table, entries))
        parts.extend([table] if entries else [])
    if not parts:
        raise SteelmarkError("A paper needs at least one question.")
    for key in ("question", "answer", "part"):
        document.pop(key, None)
    document["part"] = parts
    sections = planned_sections(validate(Blueprint, document.unwrap()))
    document["marks"] = toml_value(float(sum(section.marks for section in sections)))
    now = (slot.label for section in sections for slot in section.slots)
    return PaperEdit(document, relabelled=dict(zip(labels, now, strict=True)))
