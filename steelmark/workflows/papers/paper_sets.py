"""`paper`: turn a blueprint into parallel sets, their schemes and an empty table of marks."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

from steelmark.storage.store import Store, plain_file_errors
from steelmark.workflows.common.progress import ProgressReporter, silent
from steelmark_generator.assignment.issued import Student
from steelmark_generator.core.documents import (
    FORMAT,
    Model,
    parse_json,
    read_bytes,
    read_toml,
    validate,
)
from steelmark_generator.core.errors import SteelmarkError, at, suggest
from steelmark_generator.core.resources import data_folder
from steelmark_generator.papers.blueprint import (
    SET_NAMES,
    Blueprint,
    CourseFile,
    shipped_blueprints,
)
from steelmark_generator.papers.compose import Paper, compose
from steelmark_generator.papers.page_fit import fit_to_pages
from steelmark_generator.papers.printing import paper_data, scheme_data
from steelmark_generator.papers.syllabus import Outcome, Syllabus
from steelmark_generator.papers.word.documents import paper_docx, scheme_docx
from steelmark_generator.render.fonts import unprintable
from steelmark_generator.render.pdf import typeset
from steelmark_grader.attainment.paper_marks_table import paper_marks_table
from steelmark_grader.roster.read_roster import read_roster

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
    questions: str  # a digest of the schemes' questions
    marks: str  # a digest of the empty table
    papers: dict[str, str] = {}  # a digest of each paper and scheme, by its name
    chosen: dict[str, str] = {}  # the id of each question of the first set, by its label
    settings: str = ""  # a digest of the blueprint and the outcomes


class PaperWishes(NamedTuple):
    """What the page adds to a blueprint when it makes a paper."""

    students: Sequence[Student] = ()  # for the table of marks, if the blueprint names no roster
    keeps_questions: bool = False  # if so, a paper with other questions is refused
    kept: Mapping[str, str] | None = None  # as for `compose`; by default, the folder's questions
    avoided: Mapping[str, str] | None = None


def _composed(
    path: Path, seed: int | None, former: _PaperRecord | None, wishes: PaperWishes
) -> tuple[Paper, int, Sequence[Student]]:
    with at(path.stem if path in shipped_blueprints().values() else path):
        spec = validate(Blueprint, read_toml(path))
        syllabus, students = _syllabus_and_class(spec, path.parent)
        seeds = (seed, spec.seed, former.seed if former else None, secrets.randbelow(10**9))
        seed = next(candidate for candidate in seeds if candidate is not None)
        kept = former.chosen if former and wishes.kept is None else wishes.kept
        kept = kept if former and former.seed == seed else None
        paper = compose(spec, syllabus, seed, path.parent, kept, wishes.avoided)
    return paper, seed, students or wishes.students


def make_paper(
    blueprint: str | Path,
    out: Path,
    seed: int | None = None,
    track: ProgressReporter = silent,
    wishes: PaperWishes | None = None,
) -> PaperSummary:
    """Writes the sets, their schemes and a table for the marks.

    `blueprint` is a shipped name or a file. A folder keeps its seed, and so its questions.
    """
    path = _blueprint_path(blueprint)
    with plain_file_errors():
        former = _stored_record(out)
    paper, seed, students = _composed(path, seed, former, wishes := wishes or PaperWishes())
    spec = paper.blueprint
    schemes = [scheme_data(paper, number) for number in range(spec.sets)]
    table, marks = paper_marks_table(paper.columns, students, spec.marks), out / "marks.csv"
    questions = json.dumps([json.loads(scheme)["sections"] for scheme in schemes]).encode()
    record = _PaperRecord(
        format=FORMAT,
        seed=seed,
        questions=_digest(questions),
        marks=_digest(table),
        chosen={slot.label: filled.source.id for slot, filled in paper.filled.items()},
        settings=_settings_digest(spec, paper.syllabus),
    )
    if wishes.keeps_questions and former and former.questions != record.questions:
        raise SteelmarkError(
            "This paper's pattern, its outcomes or the bank have changed since it was set, so "
            "printing it again would change its questions. Nothing was saved. Correct its Word "
            "files, or copy it."
        )
    with plain_file_errors():
        files = {} if _is_filled_in(marks, former, record) else {marks: table}
        printed, warnings = _printed_sets(paper, schemes, track)
        record = record.model_copy(update={"papers": {n: _digest(d) for n, d in printed.items()}})
        files |= {out / name: data for name, data in printed.items()}
        warnings += _warnings(paper, schemes[0])
        if path in shipped_blueprints().values():
            text, path = path.read_bytes(), out / "blueprint.toml"
            if not path.exists():
                files[path] = text
            elif path.read_bytes() != text:
                warnings.append(f"your copy, {path}, differs and was not used. Name it to use it.")
        store = Store(out)
        word_files = [out / name for name in printed if name.endswith(".docx")]
        warnings += _keep_edited(store, word_files, former)
        store.write(out / ".steelmark-paper.json", json.dumps(record.stored()))
        for file, data in files.items():
            store.write(file, data)
        if former:
            _remove_other_sets(store, former, SET_NAMES[spec.sets :])
    papers, keys = ([out / f"{kind}-{n}.pdf" for n in paper.sets] for kind in ("paper", "scheme"))
    return PaperSummary(paper, seed, papers, keys, marks, path, warnings, word_files)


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


def _keep_edited(store: Store, paths: list[Path], former: _PaperRecord | None) -> Iterator[str]:
    """Copies each Word file that someone has edited, before it is replaced, and says where to."""
    written = former.papers if former else {}
    for path in filter(Path.is_file, paths):
        if written.get(path.name) != _digest(content := path.read_bytes()):
            names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
            copy = next(name for name in names if not name.exists() or name.read_bytes() == content)
            store.write(copy, content)
            yield f"{path.name} had been edited. That version is kept as {copy.name}."


def _remove_other_sets(store: Store, former: _PaperRecord, sets: Iterable[str]) -> None:
    """Removes the papers and schemes of sets that are no longer made, if steelmark wrote them."""
    for kind, name, suffix in product(("paper", "scheme"), sets, ("pdf", "docx")):
        path = store.root / f"{kind}-{name}.{suffix}"
        if path.is_file() and former.papers.get(path.name) == _digest(path.read_bytes()):
            store.discard(path)
        elif (
            suffix == "pdf" and not former.papers
        ):  # the first release did not record what it wrote
            store.remove_output(path)


def chosen_questions(out: Path) -> dict[str, str]:
    """Returns, by label, the id of each question in the first set of the folder's paper."""
    return record.chosen if (record := _stored_record(out)) else {}


def is_from_first_release(out: Path) -> bool:
    """Returns whether the first release set the paper. Its questions cannot be set again."""
    return bool((record := _stored_record(out)) and not record.settings)


def is_up_to_date(out: Path) -> bool:
    """Returns whether the folder's papers are whole, and follow its blueprint and outcomes."""
    if not (record := _stored_record(out)) or not any(out.glob("paper-*.pdf")):
        return False
    pdfs = [(out / name, digest) for name, digest in record.papers.items() if name.endswith(".pdf")]
    if not all(path.is_file() and _digest(path.read_bytes()) == digest for path, digest in pdfs):
        return False
    with suppress(SteelmarkError):  # it is reported when the paper is made again
        spec = validate(Blueprint, read_toml(out / "blueprint.toml"))
        return record.settings in ("", _settings_digest(spec, _syllabus_and_class(spec, out)[0]))
    return True


def sample_outcomes() -> list[Outcome]:
    """Returns the outcomes of a paper that has been given none."""
    return validate(CourseFile, read_toml(data_folder("banks") / "outcomes.toml")).outcome


def _settings_digest(spec: Blueprint, syllabus: Syllabus) -> str:
    outcomes = [one.model_dump(exclude={"target"}) for one in syllabus.outcome]
    return _digest(json.dumps([spec.stored(), outcomes]).encode())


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
    if spec.outcome:
        syllabus = Syllabus(outcome=spec.outcome)
    else:
        samples = data_folder("banks") / "outcomes.toml"
        with at(path := folder / spec.course_file if spec.course_file else samples):
            syllabus = course = validate(CourseFile, read_toml(path))
        roster = roster or (path.parent / course.roster if course.roster else None)
    with at(roster):
        return syllabus, read_roster(read_bytes(roster)).students if roster else []


def _stored_record(out: Path) -> _PaperRecord | None:
    if out.is_file():
        raise SteelmarkError(f"{out} is a file. Name a folder for the papers.")
    if not (path := out / ".steelmark-paper.json").is_file():
        return None
    with at(path):
        return validate(_PaperRecord, parse_json(read_bytes(path)))


def _is_filled_in(marks: Path, former: _PaperRecord | None, record: _PaperRecord) -> bool:
    """Returns whether marks have been entered. The test has then been sat, so its questions must
    stay.
    """
    if not marks.exists() or (former and _digest(marks.read_bytes()) == former.marks):
        return False
    if not former or former.questions != record.questions:
        raise SteelmarkError(
            f"{marks} has been filled in for other questions, or another scheme. "
            "Name another --out folder."
        )
    return True


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _warnings(paper: Paper, printed: str) -> Iterator[str]:
    yield from paper.warnings()
    if not (paper.blueprint.outcome or paper.blueprint.course_file):
        yield _SAMPLE_OUTCOMES
    if unprintable([printed]):
        yield "no font here can print some of the blueprint's text. Install one for its script."
