"""Nothing that goes out is older than the record, and marking repeats only what has changed."""

import csv
import io
import os
import random
import shutil
import sqlite3
import zipfile
from contextlib import closing
from types import SimpleNamespace

import pytest
from outgoing import ROLLS, issue, pdf_text
from support import assignment, hand_in, key_of, keys, results, run, write
from web import Web, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.corrections import overriding
from steelmark.workflows.delivery.sending import outbox
from steelmark.workflows.marking import fingerprints, grading, memo

CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Test (12)\n    Points Possible,,,,,13\n"
    + "".join(f"Student,50{n},{roll},x{n},CV,\n" for n, roll in enumerate(ROLLS))
)


@pytest.fixture
def marked_rolls(monkeypatch):
    """The roll of each student whose answers are marked from now on."""
    rolls, real = [], grading.grade_student

    def counting(issued, received, *rest):
        rolls.append(received.student.roll)
        return real(issued, received, *rest)

    monkeypatch.setattr(grading, "grade_student", counting)
    return rolls


def form(folder, wrong_step=None):
    """A Form's download with one row, for A04: right, or wrong in one step."""
    answers = key_of(keys(folder)["A04"]["Q1"])
    cells = [f"{value * (9 if step == wrong_step else 1):09.3f}" for step, value in answers.items()]
    lines = [["Roll number", *(f"Q1 {step}" for step in answers)], ["A04", *cells]]
    return write(folder / "submissions" / "form.csv", "".join(f"{','.join(n)}\n" for n in lines))


def rows(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def in_canvas(folder):
    assert (
        run("marks", folder, "--to", "canvas", write(folder.parent / "c.csv", CANVAS)).exit_code
        == 0
    )
    return float(
        rows((folder / "results" / "canvas-grades.csv").read_text("utf-8"))[-1]["Test (12)"]
    )


def in_mail(folder):
    with outbox(folder, "feedback") as box:
        text = pdf_text(box._pdf(box.messages[-1].student))
    return float(text.partition(" out of 13")[0].split()[-1])


def in_pdf(folder):
    run("marks", folder, "--to", "pdf")
    text = pdf_text((folder / "results" / "feedback" / "A04.pdf").read_bytes())
    return float(text.partition(" out of 13")[0].split()[-1])


def total_on(page):
    return float(page.partition('<span class="total">')[2].partition("<")[0])


def after_release(folder):
    assert run("release", folder).exit_code == 0
    return total_on((folder / "results" / "feedback" / "A04.html").read_text("utf-8"))


def after_viva(folder):
    assert run("viva", folder).exit_code == 0
    return results(folder)[0]["A04"]["marks"]


def download(folder, path):
    with Web(folder).lecturer().get(f"/lecturer/assignments/class/{path}") as reply:
        return reply.data


def in_gradebook_download(folder):
    return float(rows(download(folder, "files/results/gradebook.csv").decode())[-1]["marks"])


def in_feedback_zip(folder):
    with zipfile.ZipFile(io.BytesIO(download(folder, "feedback.zip"))) as archive:
        return total_on(archive.read("A04.html").decode())


def on_review_page(folder):
    return float(download(folder, "review").decode().rpartition(" / 13")[0].rpartition(">")[2])


def in_attainment(folder):
    from steelmark.workflows.register.attainment import _graded

    return _graded(folder).results.students[-1].marks


@pytest.mark.parametrize(
    "total",
    [
        *(in_canvas, in_mail, in_pdf, after_release, after_viva),
        *(in_gradebook_download, in_feedback_zip, on_review_page, in_attainment),
    ],
)
def test_a_download_replaced_by_one_of_the_same_name_size_and_time_is_marked_first(folder, total):
    before = form(folder, wrong_step="n").stat()
    steelmark.grade(folder)
    assert results(folder)[0]["A04"]["marks"] == 12
    os.utime(path := form(folder), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert total(folder) == 13


def test_a_students_page_shows_what_was_added_after_the_release(folder):
    run("release", folder)
    web, link = Web(folder), paths(folder)["A04"]
    assert "No answers from you" in web.visitor().get(f"{link}/feedback").text
    form(folder)
    assert total_on(web.visitor().get(f"{link}/feedback").text) == 13
    write(folder / "overrides.csv", "roll,question,step,marks,reason\nA04,Q1,n,0,Guessed\n")
    assert total_on(web.visitor().get(f"{link}/feedback").text) == 12
    write(folder / "overrides.csv", "roll,question,step,marks,reason\nA04,Q1,nn,0,Guessed\n")
    assert web.visitor().get(f"{link}/feedback").status_code == 503


def test_students_who_hand_in_on_the_page_after_marking_are_in_the_gradebook(folder):
    web, link = Web(folder), paths(folder)["A04"]
    issued, answers = Store(folder).issued(), key_of(keys(folder)["A04"]["Q1"])
    boxes = {f"Q1.{step}": value for step, value in answers.items()}
    boxes["sheet"] = issued.sheet_of(issued.students[-1]).code
    assert web.visitor().post(f"{link}/hand-in", data=boxes).status_code == 303
    assert b"Changed since marking" in download(folder, "arrivals")
    assert in_gradebook_download(folder) == after_release(folder) == 13
    assert b"Changed since marking" not in download(folder, "arrivals")


@pytest.mark.parametrize(
    "damage",
    [
        lambda store: shutil.rmtree(store.results),
        lambda store: write(store.results_file, "{"),
        lambda store: write(
            store.results_file, store.results_file.read_text().replace("12.0", "1")
        ),
        lambda store: store.marking_cache_file.unlink(),
        lambda store: write(store.marking_cache_file, "not a database" * 100),
        lambda store: in_cache(
            store, "UPDATE memo SET value = '[1'; UPDATE state SET value = '{}'"
        ),
        lambda store: in_cache(store, "UPDATE state SET value = 'null'"),
        lambda store: in_cache(store, "PRAGMA user_version = 99"),
    ],
)
def test_damaged_results_or_a_damaged_cache_are_made_again(folder, damage):
    before = results(folder)
    damage(Store(folder))
    assert run("release", folder).exit_code == 0
    assert results(folder) == before


def in_cache(store, statements):
    with closing(sqlite3.connect(store.marking_cache_file)) as database:
        database.executescript(statements)


def test_a_class_with_no_hand_ins_is_not_released(tmp_path):
    assert "Run 'steelmark grade' first" in run("release", issue(tmp_path)).stderr


@pytest.mark.parametrize("command", [["release"], ["send", "feedback"]])
def test_a_class_that_was_never_marked_is_marked_before_it_goes_out(tmp_path, command):
    hand_in(issue(tmp_path), "A02", changes={"n": 99})
    assert run(command[0], tmp_path, *command[1:]).exit_code == 0
    assert results(tmp_path)[0]["A02"]["marks"] == 12


def test_only_the_student_whose_answers_or_overrides_changed_is_marked(folder, marked_rolls):
    steelmark.grade(folder)
    os.utime(folder / "submissions" / "A01.json", (0, 0))
    run("release", folder)
    assert marked_rolls == []
    hand_in(folder, "A04")
    steelmark.grade(folder)
    run("override", folder, "A02", "Q1", "n", "--marks", "0.5", "--reason", "Close")
    assert marked_rolls == ["A04", "A02"]


def test_a_change_of_the_marking_code_marks_and_reads_everything_again(
    folder, marked_rolls, monkeypatch
):
    learnt, real = [], memo.Memo._learn
    monkeypatch.setattr(memo.Memo, "_learn", lambda *given: learnt.append(1) or real(*given))
    copy = shutil.copytree(fingerprints.steelmark_grader.__path__[0], folder.parent / "grader")
    monkeypatch.setattr(fingerprints, "steelmark_grader", SimpleNamespace(__path__=[copy]))
    try:
        fingerprints.code_digest.cache_clear()
        steelmark.grade(folder)
        assert marked_rolls == learnt == []
        with (copy / "marking" / "step.py").open("a") as file:
            file.write("\n")
        fingerprints.code_digest.cache_clear()
        run("release", folder)
    finally:
        fingerprints.code_digest.cache_clear()
    assert marked_rolls == list(ROLLS) and len(learnt) >= 6  # three files, and three attempts


def test_the_lecturers_own_files_in_results_are_kept(folder):
    names = ("moderated.csv", "gradebook-final.csv", "feedback/A02.pdf", "working/1.jpg", "a/b.txt")
    own = [write(folder / "results" / name, "mine") for name in names]
    run("override", folder, "A02", "Q1", "n", "--marks", "0.5", "--reason", "Close")
    run("reissue", folder, "A03")
    assert results(folder)[0]["A02"]["marks"] == 12.5
    assert [path.read_text() for path in own] == ["mine"] * len(names)


def test_outdated_exports_are_removed_unless_the_lecturer_has_changed_them(folder):
    form(folder), in_canvas(folder), run("marks", folder, "--to", "pdf")
    pdfs = folder / "results" / "feedback"
    steelmark.grade(folder)
    assert (folder / "results" / "canvas-grades.csv").exists()
    (pdfs / "A03.pdf").write_bytes((pdfs / "A03.pdf").read_bytes() + b"%annotated")
    hand_in(folder, "A02"), hand_in(folder, "A03")
    steelmark.grade(folder)
    assert sorted(path.stem for path in pdfs.glob("*.pdf")) == ["A01", "A03", "A04"]
    assert not (folder / "results" / "canvas-grades.csv").exists()


def test_a_sections_gradebook_goes_with_its_section(tmp_path):
    roster = "roll,name,section\nA01,Asha,A\nA02,Imran,B\nA03,Meena,{}\n"
    steelmark.grade(issue(tmp_path, roster.format("C")))
    steelmark.grade(issue(tmp_path, roster.format("B")))
    assert sorted(p.stem[-1] for p in (tmp_path / "results").glob("gradebook-*")) == ["A", "B"]


def test_a_pdf_among_the_sheets_that_steelmark_did_not_write_is_set_aside(tmp_path):
    steelmark.generate(assignment(tmp_path))
    write(tmp_path / "sheets" / "A01.pdf", "mine")
    write(
        tmp_path / "assignment.toml",
        (tmp_path / "assignment.toml").read_text().replace("Test", "New"),
    )
    steelmark.generate(tmp_path, pdf=False)
    assert list((tmp_path / "sheets").glob("*.pdf")) == []
    (kept,) = (tmp_path / "set-aside").rglob("*.*")
    assert (kept.name, kept.read_text()) == ("A01.pdf", "mine")


def change_something(folder, rolls, draw):
    roll, other = draw.sample(rolls, 2)
    step, own = draw.choice(["d_0", "V_dsb", "k_b", "n"]), folder / "submissions" / f"{roll}.json"

    def override(**cells):
        overriding.override(folder, {"roll": roll, "reason": "Because"} | cells)

    def copy():
        theirs = hand_in(folder, other).read_text("utf-8")
        write(own, theirs.replace(f'"{other}"', f'"{roll}"'))

    def zipped():
        with zipfile.ZipFile(folder / "submissions" / "all.zip", "w") as archive:
            archive.writestr(f"{roll}.jpg", draw.randbytes(9))
            archive.writestr(f"{roll}.txt", f"Roll: {roll}\nQ1\n{step} = {draw.randint(1, 30)}\n")

    def add_student():
        rolls.append(f"B{len(rolls)}")
        steelmark.generate(assignment(folder, rolls=rolls), pdf=False)

    draw.choice(
        [
            lambda: hand_in(folder, roll),
            lambda: hand_in(folder, roll, changes={step: draw.choice([4, 4.0, "4", "four?"])}),
            lambda: own.unlink(missing_ok=True),
            lambda: override(question="Q1", step=step, marks="0.5"),
            lambda: override(question="Q1", step=step, answer="5"),
            lambda: override(question="Q1", copied=draw.choice(["cleared", "upheld"])),
            lambda: override(penalty=draw.choice(["0", "20%"])),
            lambda: (folder / "overrides.csv").unlink(missing_ok=True),
            lambda: write(folder / "submissions" / "junk.txt", str(draw.random())),
            *(copy, copy, zipped, add_student),
        ]
    )()


def result_files(folder):
    files = (path for path in (folder / "results").rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_any_sequence_of_changes_gives_the_same_results_as_marking_afresh(tmp_path):
    draw, rolls, folder = random.Random(0), ["A01", "A02", "A03", "A04"], tmp_path / "class"
    steelmark.generate(assignment(folder, rolls=rolls), pdf=False)
    kinds = set()
    for number in range(24):
        change_something(folder, rolls, draw)
        kinds |= {flag["kind"] for flag in steelmark.grade(folder)["flags"]}
        leave_out = shutil.ignore_patterns("results", "sheets", "key", ".steelmark-*")
        steelmark.grade(afresh := shutil.copytree(folder, tmp_path / str(number), ignore=leave_out))
        assert result_files(folder) == result_files(afresh), number
    assert "copied" in kinds
