"""`paper`: turn a blueprint into parallel sets, their schemes and an empty table of marks."""

import fnmatch
import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import FORMAT, Model, read_bytes, read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.papers.blueprint import (
    SET_NAMES,
    Blueprint,
    CourseFile,
    read_blueprint,
    sample_syllabus,
    shipped_blueprints,
)
from steelmark_generator.papers.compose import Paper, compose
from steelmark_generator.papers.page_fit import fit_to_pages
from steelmark_generator.papers.printing import paper_data, scheme_data
from steelmark_generator.papers.syllabus import Syllabus
from steelmark_generator.papers.word.documents import paper_docx, scheme_docx
from steelmark_generator.render.fonts import unprintable
from steelmark_generator.render.pdf import typeset
from steelmark_grader.attainment.paper_marks_table import paper_marks_table
from steelmark_grader.roster.read_roster import read_roster

_RECORD = ".steelmark-paper.json"
_OTHER_QUESTIONS = (
    "an earlier version of steelmark set this paper, so it may now have other questions, numbers "
    "or wording. The former papers and schemes are in its folder '{}'."
)
_FORMER_COPIES = (
    "the questions, numbers or marks have changed. Do not use papers that you printed before with "
    "the new schemes."
)
_SAMPLE_OUTCOMES = (
    "the outcomes are samples. For your own, give the blueprint a 'course_file' or [[outcome]]s."
)


class PaperSummary(NamedTuple):
    """A paper, and the files that it was written to."""

    paper: Paper
    seed: int
    papers: list[Path]
    schemes: list[Path]
    marks: Path
    blueprint: Path  # the file to edit
    warnings: list[str]
    word_files: list[Path]


class _PaperRecord(Model):
    """What a later run in the same folder needs to know."""

    format: int
    seed: int
    questions: str  # a digest of the schemes, with their wording
    marks: str  # a digest of the empty table
    # The first release did not store the rest.
    papers: dict[str, str] = {}  # a digest of each paper and scheme, by its name
    chosen: dict[str, str] = {}  # the id of each question of the first set, by its label
    settings: str = ""  # a digest of the blueprint and the outcomes
    fingerprint: str = ""  # a digest of the questions and their numbers; older records lack it

    def has_questions_of(self, later: "_PaperRecord", is_heading_edit: bool) -> bool:
        """Returns whether a later printing has this one's questions, in any wording."""
        if self.fingerprint:
            return self.fingerprint == later.fingerprint
        # The numbers are known to be the same only if the wording is too. If not, the former PDFs
        # are set aside.
        is_alike = self.chosen == later.chosen and (is_heading_edit or self.marks == later.marks)
        return self.questions == later.questions or (is_alike and self.seed == later.seed)

    def wrote(self, path: Path) -> bool:
        """Returns whether the file is one of the papers or schemes, just as it was written."""
        digest = self.papers.get(path.name)
        return bool(digest) and path.is_file() and digest == _digest(path.read_bytes())


class QuestionChanges(NamedTuple):
    """What is to become of the questions that steelmark chose, when a paper is printed again."""

    are_refused: bool = False  # if so, a paper with other questions is not written
    new_labels: Mapping[str, str] | None = None  # of each question that stays, if any has moved
    avoided: Mapping[str, str] = {}  # by new label, the id of a question that must be replaced


def make_paper(
    blueprint: str | Path,
    out: Path,
    seed: int | None = None,
    track: ProgressReporter = silent,
    students: Sequence[Student] = (),
    changes: QuestionChanges = QuestionChanges(),  # noqa: B008 (it cannot be changed)
) -> PaperSummary:
    """Writes the sets, their schemes and a table for the marks.

    `blueprint` is a shipped name or a file. A folder keeps its seed, and so its questions. The
    table lists `students` unless the blueprint names a roster.
    """
    path, marks = _blueprint_path(blueprint), out / "marks.csv"
    is_shipped = path in shipped_blueprints().values()
    with plain_file_errors():
        former = _stored_record(out)
    with at(path.stem if is_shipped else path):
        spec = read_blueprint(path)
        syllabus, roster = _syllabus_and_class(spec, path.parent)
        seeds = (seed, spec.seed, former.seed if former else None, secrets.randbelow(10**9))
        seed = next(candidate for candidate in seeds if candidate is not None)
        kept = _kept_questions(former, seed, changes.new_labels)
        paper = compose(spec, syllabus, seed, path.parent, kept, changes.avoided)
    schemes = [scheme_data(paper, number) for number in range(spec.sets)]
    table = paper_marks_table(paper.columns, roster or students, spec.marks)
    record = _new_record(paper, seed, schemes, table, _settings_digest(spec, syllabus))
    is_same = bool(former and former.has_questions_of(record, changes.are_refused))
    if changes.are_refused and former and not is_same:
        raise SteelmarkError(
            "This paper's pattern, its outcomes or the bank have changed since it was set, so "
            "printing it again would change its questions. Nothing was saved. Correct its Word "
            "files, or copy it."
        )
    with plain_file_errors():
        files = {} if _is_filled_in(marks, former, is_same) else {marks.name: table}
        printed, warnings = _printed_sets(paper, schemes, track)
        warnings += _warnings(paper, schemes[0])
        warnings += [_FORMER_COPIES] if former and not is_same else []
        if is_shipped:
            text, path = path.read_bytes(), out / "blueprint.toml"
            if not path.exists():
                files[path.name] = text
            elif path.read_bytes() != text:
                warnings.append(f"your copy, {path}, differs and was not used. Name it to use it.")
        record = record.with_changes(papers={name: _digest(printed[name]) for name in printed})
        warnings += _keep_irreplaceable_files(Store(out), record, former)
        _write_files(Store(out), files | printed, record, former)
    papers, keys, word_files = (
        [out / name for name in fnmatch.filter(printed, pattern)]
        for pattern in ("paper-*.pdf", "scheme-*.pdf", "*.docx")
    )
    return PaperSummary(paper, seed, papers, keys, marks, path, warnings, word_files)


def _new_record(
    paper: Paper, seed: int, schemes: Sequence[str], marks_table: bytes, settings: str
) -> _PaperRecord:
    """Returns what a later run needs, to set the same questions and to tell if they changed."""
    return _PaperRecord(
        format=FORMAT,
        seed=seed,
        questions=_json_digest([json.loads(scheme)["sections"] for scheme in schemes]),
        marks=_digest(marks_table),
        chosen={slot.label: filled.source.id for slot, filled in paper.filled.items()},
        settings=settings,
        fingerprint=_json_digest(paper.fingerprint),
    )


def _kept_questions(
    former: _PaperRecord | None, seed: int, new_labels: Mapping[str, str] | None
) -> dict[str, str]:
    """Returns the former questions' ids by their new labels. Another seed keeps none."""
    chosen = former.chosen if former and former.seed == seed else {}
    if new_labels is None:
        return chosen
    return {new: chosen[old] for old, new in new_labels.items() if old in chosen}


def _printed_sets(
    paper: Paper, schemes: list[str], track: ProgressReporter
) -> tuple[dict[str, bytes], list[str]]:
    """Returns each paper and scheme by its file's name, and a warning for each that is too long."""
    files, warnings, most = {}, [], paper.blueprint.pages
    for name in track(paper.sets, "Setting papers"):
        number = paper.sets.index(name)
        fitted = fit_to_pages(data := paper_data(paper, number), most)
        files[f"paper-{name}.pdf"] = fitted.pdf
        files[f"paper-{name}.docx"] = paper_docx(data, fitted.size)
        files[f"scheme-{name}.pdf"] = typeset("papers/scheme.typ", schemes[number])
        files[f"scheme-{name}.docx"] = scheme_docx(schemes[number])
        if most and fitted.pages > most:
            warnings.append(
                f"paper-{name}.pdf takes {fitted.pages} pages in the smallest type, not {most}. "
                "Allow more 'pages', or set fewer or shorter questions."
            )
    return files, warnings


def _keep_irreplaceable_files(
    store: Store, record: _PaperRecord, former: _PaperRecord | None
) -> Iterator[str]:
    """Keeps what writing the files would lose for good, and yields a warning that says where.

    That is a Word file that someone has edited, and an earlier release's PDFs if they now differ.
    """
    for path in (store.root / name for name in fnmatch.filter(record.papers, "*.docx")):
        if path.is_file() and not (former and former.wrote(path)):
            content = path.read_bytes()
            copies = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
            copy = next(c for c in copies if not c.exists() or c.read_bytes() == content)
            store.write(copy, content)
            yield f"{path.name} had been edited. That version is kept as {copy.name}."
    if former and not former.fingerprint and former.questions != record.questions:
        for kind, letter in product(("paper", "scheme"), SET_NAMES):
            store.remove_output(store.root / f"{kind}-{letter}.pdf")
        yield _OTHER_QUESTIONS.format(store.set_aside.name)


def _write_files(
    store: Store, files: Mapping[str, bytes], record: _PaperRecord, former: _PaperRecord | None
) -> None:
    """Writes the record and the files, by name. Removes the sets that are no longer made."""
    store.write(store.root / _RECORD, json.dumps(record.stored()))
    for name, content in files.items():
        store.write(store.root / name, content)
    for path in store.root.iterdir():
        if former and path.name not in files and former.wrote(path):
            store.discard(path)


def chosen_questions(out: Path) -> dict[str, str]:
    """Returns, by label, the id of each question in the first set of the folder's paper."""
    return record.chosen if (record := _stored_record(out)) else {}


def is_from_first_release(out: Path) -> bool:
    """Returns whether the first release set the paper. Its questions cannot be set again."""
    return bool((record := _stored_record(out)) and not record.settings)


def is_up_to_date(out: Path) -> bool:
    """Returns whether the folder's papers are whole, and follow its blueprint and outcomes.

    A paper with marks counts as up to date, since students have already written it.
    """
    record = _stored_record(out)
    if not (record and any(out.glob("paper-*.pdf"))):
        return False
    if not all(record.wrote(out / name) for name in fnmatch.filter(record.papers, "*.pdf")):
        return False
    with suppress(SteelmarkError):  # it is reported when the paper is made again
        spec = read_blueprint(out / "blueprint.toml")
        settings = _settings_digest(spec, _syllabus_and_class(spec, out)[0])
        return record.settings in ("", settings) or _is_filled_in(out / "marks.csv", record, True)
    return True


def _settings_digest(spec: Blueprint, syllabus: Syllabus) -> str:
    outcomes = [outcome.model_dump(exclude={"target"}) for outcome in syllabus.outcome]
    return _json_digest([spec.stored(), outcomes])


def _blueprint_path(blueprint: str | Path) -> Path:
    name, path = str(blueprint), Path(blueprint)
    if name in shipped_blueprints():
        return shipped_blueprints()[name]
    if path.is_dir():
        return path / "blueprint.toml"
    if not path.suffix and not path.exists():
        raise SteelmarkError(
            f"there is no blueprint '{name}'. {suggest(name, shipped_blueprints())}"
        )
    return path


def _syllabus_and_class(spec: Blueprint, folder: Path) -> tuple[Syllabus, list[Student]]:
    roster = folder / spec.roster if spec.roster else None
    syllabus = Syllabus(outcome=spec.outcome) if spec.outcome else sample_syllabus()
    if spec.course_file:
        with at(path := folder / spec.course_file):
            syllabus = course = validate(CourseFile, read_toml(path))
        roster = roster or (path.parent / course.roster if course.roster else None)
    with at(roster):
        return syllabus, read_roster(read_bytes(roster)).students if roster else []


def _stored_record(out: Path) -> _PaperRecord | None:
    if out.is_file():
        raise SteelmarkError(f"{out} is a file. Name a folder for the papers.")
    return Store(out).record(out / _RECORD, _PaperRecord)


def _is_filled_in(marks: Path, former: _PaperRecord | None, has_same_questions: bool) -> bool:
    """Returns whether marks have been entered. Raises if they are for other questions."""
    if not marks.exists() or (former and _digest(marks.read_bytes()) == former.marks):
        return False
    if not has_same_questions:
        raise SteelmarkError(
            f"{marks} has been filled in for other questions. Name another --out folder."
        )
    return True


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _json_digest(data: object) -> str:
    return _digest(json.dumps(data).encode())


def _warnings(paper: Paper, scheme: str) -> Iterator[str]:
    yield from paper.warnings()
    if not (paper.blueprint.outcome or paper.blueprint.course_file):
        yield _SAMPLE_OUTCOMES
    if unprintable([scheme]):
        yield "no font here can print some of the blueprint's text. Install one for its script."
