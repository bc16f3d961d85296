"""`export`: problems and concept questions, as a file for Moodle's question bank."""

import secrets
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.moodle import quiz_xml
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.as_problems import question_problem
from steelmark_generator.questions.concepts import ConceptQuestion, concepts
from steelmark_generator.questions.quiz import numeric_questions
from steelmark_generator.render.html import marks_text
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_generator.variants.fairness import answers_fingerprint
from steelmark_generator.variants.fixed_data import fixed_data_warnings, is_wholly_fixed
from steelmark_generator.variants.statement_checks import statement_warnings

_TOP_CATEGORY = "steelmark"
_Problems = dict[Problem, float | None]  # each with the marks that its assignment states, if any


@dataclass
class ExportedQuiz:
    """What an export wrote, and what Moodle cannot do with it."""

    seed: int
    categories: list[tuple[str, int, str]] = field(default_factory=list)  # name, questions, marks
    lost: list[str] = field(default_factory=list)  # the features that Moodle lacks
    warnings: list[str] = field(default_factory=list)


def export(
    names: Sequence[str],
    out: Path,
    variants: int,
    seed: int | None = None,
    multiple_choice: bool = False,
    track: ProgressReporter = silent,
) -> ExportedQuiz:
    """Writes the file. Unless `seed` is given it is random, so no student can make the same."""
    if out.suffix.lower() != ".xml":
        raise SteelmarkError(f"{out}: Moodle imports only a file named *.xml. Change --out.")
    stated_marks, concept_questions = _sources(names)
    problems = list(stated_marks)
    summary = ExportedQuiz(secrets.randbits(64) if seed is None else seed)
    if marked_by_lecturer := [problem for problem in problems if not problem.solved]:
        problems = [problem for problem in problems if problem.solved] or marked_by_lecturer
        summary.warnings += [
            f"{problem.id}: you mark it, so it is left out." for problem in marked_by_lecturer
        ]

    def parts() -> Iterator[str]:
        for problem in problems:
            with at(problem.id):
                # The two forms get different numbers, since one's stem states the other's answers.
                keys = _distinct_variants(
                    problem, variants, (summary.seed, multiple_choice), summary, track
                )
                if multiple_choice:
                    yield from _multiple_choice_categories(problem, keys, summary)
                else:
                    yield from _cloze_category(problem, stated_marks[problem], keys, summary)
        for topic, questions in concept_questions.items():
            yield from _category(["Concepts", topic.capitalize()], questions, summary)
        if not summary.categories:
            raise SteelmarkError(
                "no step has enough named mistakes for a multiple-choice question. "
                "Leave out --multiple-choice."
            )

    with plain_file_errors(), Store(out.parent).writing(out) as file:
        file.writelines(piece.encode() for piece in quiz_xml.document(parts()))
    if not multiple_choice:
        summary.lost = list(_features_lost_in_moodle(problems))
    return summary


def _sources(names: Sequence[str]) -> tuple[_Problems, dict[str, dict[str, ConceptQuestion]]]:
    """The problems named, and the concept questions named, by topic and id."""
    choices = [question for question in concepts().values() if question.kind == "multiple-choice"]
    topics = {question.topic.replace(" ", "-") for question in choices}
    by_id: dict[str, tuple[Problem, float | None]] = {}
    concept_questions = defaultdict[str, dict[str, ConceptQuestion]](dict)
    for name in names:
        if found := _problems_named(name):
            for problem, marks in found.items():
                first, _ = by_id.setdefault(problem.id, (problem, marks))
                if first.content_hash != problem.content_hash:
                    raise SteelmarkError(
                        f"{name}: another problem here has the id '{problem.id}'. Change one id."
                    )
            continue
        named = [q for q in choices if name == q.id or name.replace("-", " ") == q.topic]
        if not named:
            known = [*sorted(topics), *bank(), *(question.id for question in choices)]
            raise SteelmarkError(
                f"'{name}' is not a problem, a topic or a multiple-choice question. "
                + suggest(name, known)
            )
        for question in named:
            concept_questions[question.topic][question.id] = question
    return dict(by_id.values()), concept_questions


def _problems_named(name: str) -> _Problems:
    """A problem of the bank, a problem file, or an assignment's questions with their settings."""
    path = Path(name)
    if name not in bank():
        store = Store(path.parent if path.name == "assignment.toml" else path)
        if store.assignment_file.is_file():
            return dict(_questions_of(store))
    return {load(name): None} if name in bank() or path.suffix == ".toml" or path.is_file() else {}


def _questions_of(store: Store) -> Iterator[tuple[Problem, float | None]]:
    for name, question in store.assignment().questions.items():
        for setting in question.settings:
            with at(f"{store.assignment_file}: {name}"):
                spec = question_problem(setting, store.root).spec
            # Two questions may set one problem with different data.
            yield Problem(spec.model_copy(update={"id": f"{name}-{spec.id}"})), question.marks


def _distinct_variants(
    problem: Problem, count: int, seed: object, summary: ExportedQuiz, track: ProgressReporter
) -> Iterator[Values]:
    """Variants with different answers. What is unusual in fixed data becomes a warning."""
    drawer, keys = VariantDrawer(problem), dict[object, Values]()
    for number in track(range(1 if is_wholly_fixed(problem) else count), problem.id):
        key = drawer.draw(random_stream("export", seed, problem.id, number))
        if keys.setdefault(answers_fingerprint(key), key) is not key:
            summary.warnings.append(
                f"{problem.id}: only {number} variants with different answers were found, not "
                f"{count}. Widen the ranges of its givens for more."
            )
            break
        yield key
    warnings = [*fixed_data_warnings(keys.values()), *statement_warnings(problem)]
    summary.warnings += [f"{problem.id}: {words}" for words in warnings]


def _title(problem: Problem) -> str:
    return f"{problem.spec.title} ({problem.id})"


def _cloze_category(
    problem: Problem, marks: float | None, keys: Iterator[Values], summary: ExportedQuiz
) -> Iterator[str]:
    total, count = sum(quiz_xml.box_marks(problem, marks).values()), 0
    yield quiz_xml.category(_TOP_CATEGORY, _title(problem))
    for count, key in enumerate(keys, 1):
        yield quiz_xml.cloze_question(key, f"{problem.id} {count:03}", marks)
    summary.categories.append((_title(problem), count, marks_text(total)))


def _multiple_choice_categories(
    problem: Problem, keys: Iterator[Values], summary: ExportedQuiz
) -> Iterator[str]:
    """A category for each step, so that a random question always asks the same thing."""
    by_step = defaultdict[str, dict[str, ConceptQuestion]](dict)
    for number, key in enumerate(keys, 1):
        for question in numeric_questions(
            key, random_stream("options", summary.seed, problem.id, number)
        ):
            by_step[question.id.partition("/")[2]][f"{question.id} {number:03}"] = question
    if not by_step:
        summary.warnings.append(f"{problem.id}: it has too few named mistakes, so it is left out.")
    for step in (step.name for step in problem.asked if step.name in by_step):
        yield from _category(["Multiple choice", _title(problem), step], by_step[step], summary)


def _category(
    path: list[str], questions: dict[str, ConceptQuestion], summary: ExportedQuiz
) -> Iterator[str]:
    yield quiz_xml.category(_TOP_CATEGORY, *path)
    for name, question in questions.items():
        yield quiz_xml.multiple_choice(question, name)
    marks = " or ".join(f"{mark:g}" for mark in sorted({q.marks for q in questions.values()}))
    summary.categories.append((" / ".join(path), len(questions), marks))


def _features_lost_in_moodle(problems: Sequence[Problem]) -> Iterator[str]:
    if problems:
        yield "Follow-through. Each box is marked alone, so a slip costs every step built on it."
        yield "Sheets by roll number, and the search for copying. Moodle deals variants at random."
    for problem in problems:
        skipped = (n for step in problem.written for route in step.spec.routes for n in route.skips)
        kinds = {
            "open design choices are fixed and stated, and earn no marks": "choice",
            "formulas are marked by their value at stated numbers": "formula",
            "parts that you mark have no box and no marks": "manual",
        }
        losses = {
            loss: [step.name for step in problem.asked if step.kind == kind]
            for loss, kind in kinds.items()
        }
        losses["a student who uses a table must still fill the boxes that it skips"] = [
            name for name in dict.fromkeys(skipped) if problem.steps[name].asked
        ]
        for loss, names in losses.items():
            if names:
                yield f"{problem.id}: {loss} ({', '.join(names)})."
