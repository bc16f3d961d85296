"""Edits a paper's blueprint, and prints the paper again. An edit that fails is not saved."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import AoT

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark.workflows.papers.paper_sets import QuestionChanges, is_from_first_release, make_paper
from steelmark.workflows.setting import editing
from steelmark.workflows.setting.question_tables import QuestionData, new_table, toml_value
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.papers.blueprint import Blueprint, BlueprintItem, read_blueprint
from steelmark_generator.papers.plan import PaperEntry, Slot, plan, planned_sections
from steelmark_generator.papers.syllabus import words_of

_KEEPS_FORMER_HEADING = (
    "An earlier version of steelmark set this paper, and this one would choose other questions. "
    "So its PDFs are left as they were, with the former heading."
)


class PaperEdit(NamedTuple):
    """A blueprint as it will be, and what is to become of the questions that steelmark chose."""

    document: tomlkit.TOMLDocument
    changes: QuestionChanges = QuestionChanges()


def blueprint_of(folder: Path) -> Blueprint:
    """Returns the blueprint in a paper's folder."""
    with at(path := folder / "blueprint.toml"):
        return read_blueprint(path)


def document_of(folder: Path) -> tomlkit.TOMLDocument:
    """Returns the blueprint in a paper's folder, as a document to edit."""
    return editing.document(folder / "blueprint.toml")


def print_edited(
    folder: Path, edit: PaperEdit, students: Sequence[Student], track: ProgressReporter = silent
) -> tuple[bool, list[str]]:
    """Saves the blueprint and prints the paper. If that fails, the former blueprint stays.

    Returns whether the paper was printed, and any warnings.
    """
    store, path = Store(folder), folder / "blueprint.toml"
    validate(Blueprint, edit.document.unwrap())
    with plain_file_errors(), store.restoring(path):
        store.write(path, tomlkit.dumps(edit.document), durable=True)
        if edit.changes.are_refused and is_from_first_release(folder):
            return False, [_KEEPS_FORMER_HEADING]
        return True, make_paper(path, folder, None, track, students, edit.changes).warnings


def with_heading(folder: Path, texts: Mapping[str, str], counts: Mapping[str, int]) -> PaperEdit:
    """Returns the edit that sets these texts, and the minutes and the number of sets."""
    document, before = document_of(folder), blueprint_of(folder)
    editing.set_texts(document, texts)
    changed = {key: count for key, count in counts.items() if count != getattr(before, key)}
    document.update(changed)
    return PaperEdit(document, QuestionChanges(are_refused=not changed))


def with_outcomes(folder: Path, course_file: str, outcomes: Sequence[QuestionData]) -> PaperEdit:
    """Returns the edit that takes the outcomes from a course file, or else sets these."""
    document = document_of(folder)
    for key in ("course_file", "outcome"):
        document.pop(key, None)
    if course_file:
        document["course_file"] = course_file
    elif len({words_of(outcome["id"]) for outcome in outcomes}) < max(len(outcomes), 1):
        raise SteelmarkError("Give at least one outcome, and each a label of its own, like CO1.")
    else:
        document["outcome"] = AoT(list(map(new_table, outcomes)))
    return PaperEdit(document)


def with_topics(document: tomlkit.TOMLDocument, topics: Sequence[str]) -> PaperEdit:
    """Returns the edit that limits a paper to these topics. It changes the document."""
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
    added: Mapping[int, QuestionData],
    avoided: Mapping[str, str],
) -> PaperEdit:
    """Returns the edit that changes questions by label, or with None removes them.

    `added` has a new last question for a part, by the part's index. `avoided` has, by label, the
    id of a question that is to be replaced. The paper's total follows the marks.
    """
    document, blueprint = document_of(folder), blueprint_of(folder)
    parts, old_labels = [], list[str]()
    for index, (part, section) in enumerate(zip(blueprint.parts, plan(blueprint), strict=True)):
        tables = {s.label: changed.get(s.label, slot_data(s, blueprint)) for s in section.slots}
        entries = [table for entry in section.entries if (table := _table_for(entry, tables))]
        old_labels += filter(tables.get, tables)
        if index in added:
            entries.append(added[index])
            old_labels.append("")
        if entries:
            settings = {"title": part.title, "answer": min(part.answer or 0, len(entries))}
            parts.append(new_table({key: value for key, value in settings.items() if value}))
            parts[-1]["question"] = AoT(list(map(new_table, entries)))
    if not parts:
        raise SteelmarkError("A paper needs at least one question.")
    for key in ("question", "answer", "part"):
        document.pop(key, None)
    document["part"] = AoT(parts)
    sections = planned_sections(validate(Blueprint, document.unwrap()))
    document["marks"] = toml_value(float(sum(section.marks for section in sections)))
    labels = (slot.label for section in sections for slot in section.slots)
    new_labels = dict(zip(old_labels, labels, strict=True))
    avoided = {new_labels[label]: question for label, question in avoided.items()}
    return PaperEdit(document, QuestionChanges(new_labels=new_labels, avoided=avoided))


def _table_for(entry: PaperEntry, tables: Mapping[str, QuestionData | None]) -> QuestionData:
    """Returns the `[[question]]` table for what is left of a question and its OR alternative."""
    remaining = ([t for slot in slots if (t := tables[slot.label])] for slots in entry.questions)
    questions = [{"sub": items} if items[1:] else items[0] for items in remaining if items]
    return questions[0] | {"or": questions[1]} if questions[1:] else next(iter(questions), {})
