"""Marking a class: whose file is whose, and what is written."""

import csv
import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

import pytest
from filelock import FileLock
from pypdf import PdfReader
from support import DATA, ROOT, assignment, hand_in, key_of, keys, read_json, results, run, write

import steelmark
from steelmark import SteelmarkError
from steelmark.storage.store import Store
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.marking import grading, results_files
from steelmark.workflows.records.sample_class import declare_sample_class
from steelmark_grader.intake import parallel_read

FULL = 13  # the lap joint's marks


def grade(folder, *paths):
    steelmark.grade(folder, paths)
    return results(folder)


def page(folder, name):
    return (folder / "results" / name).read_text(encoding="utf-8")


def gradebook(folder):
    with (folder / "results" / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["roll"]: row for row in csv.DictReader(file)}


def rows(folder, roll):
    return [f"{roll},Q1,{step},{value}" for step, value in key_of(keys(folder)[roll]["Q1"]).items()]


def test_the_sample_class(tmp_path):
    """Its issued.json is format 1 as first released: it must always open, and mark the same."""
    folder = shutil.copytree(ROOT / "submissions", tmp_path / "class")
    students, files = grade(folder)
    lost = {
        roll: [
            (question["id"], step["name"], step["mistake"] or step["status"])
            for question in student["questions"]
            for step in question["steps"]
            if step["marks"] < step["out_of"]
        ]
        for roll, student in students.items()
        if student["submitted"]
    }
    assert lost == {
        "S001": [],
        "S002": [("Q2", "phi", "phi-without-half")],
        "S003": [("Q1", "V_dsb", "unit-slip")],
        "S004": [("Q3", "t", "unsafe")],
        "S005": [("Q1", "A_nb", "blank"), ("Q3", "w", "unreadable")],
        "S006": [("Q1", "k_b", "wrong")],
    }
    assert files["S007.json"]["status"] == "refused"
    assert [row["status"] for row in gradebook(folder).values()][-2:] == [
        "file refused",
        "not handed in",
    ]


def test_bad_files_never_stop_the_class(issued):
    hand_in(issued, "A01")
    bad = {
        "A02.csv": "",
        "cut.json": '{"roll": "A03", "answers": {"Q1": {"d_0"',
        "renamed.xlsx": "%PDF-1.7",
        "renamed.csv": "%PDF-1.7",
        "deep.json": "[" * 100_000,
        "huge.json": "[" + "9" * 5000 + "]",
        "list.json": "[1, 2]",
        "stranger.json": '{"roll": "\\ud800Z9", "answers": {}}',
        "newer.json": '{"format": 2, "roll": "A03", "answers": {}}',
        "broken.zip": "PK",
        "quote.csv": 'roll,question,step,answer\nA03,Q1,d_0,"' + "1" * 200_000,
    }
    for name, text in bad.items():
        write(issued / "submissions" / name, text)
    result = run("grade", issued)
    students, files = results(issued)
    assert result.exit_code == 0 and students["A01"]["marks"] == FULL
    for name in bad:
        assert files[name]["status"] == "refused" and files[name]["message"]
        assert name in result.stdout and name in page(issued, "report.html")
    book = gradebook(issued)
    assert [(book[roll]["marks"], book[roll]["status"]) for roll in ("A02", "A03")] == [
        ("", "file refused"),
        ("", "not handed in"),
    ]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: ("sep=;\n" + text.replace(",", ";").replace(".", ",")).encode(),
        lambda text: ("My answers,,,\r\n,,,\r\n" + text.replace("\n", ",,\r\n")).encode(),
        lambda text: text.lower().replace("q1", "1").encode(),
        lambda text: text.replace("A01,Q1", ",").replace(",,d_0", "A01,Q1,d_0").encode(),
    ],
)
def test_a_csv_as_people_save_it(issued, save):
    lines = [re.sub(r"(\.\d{4})\d+", r"\1", row) for row in rows(issued, "A01")]
    text = "\n".join(["roll,question,step,answer", *lines])
    (issued / "submissions" / "x.csv").write_bytes(save(text))
    assert grade(issued)[0]["A01"]["marks"] == FULL


def test_one_table_may_hold_the_class(issued):
    lines = ["roll,question,step,answer", *rows(issued, "A01"), *rows(issued, "A02"), "Z9,Q1,n,3"]
    write(issued / "submissions" / "class.csv", "\n".join(lines))
    students, files = grade(issued)
    assert [one["marks"] for one in students.values()] == [FULL, FULL, 0]
    assert files["class.csv"]["status"] == "marked" and "Z9" in files["class.csv"]["message"]


def test_cells_are_never_misread_in_silence(issued):
    key = key_of(keys(issued)["A01"]["Q1"])
    lines = [
        "roll,question,step,answer,unit",
        f"A01,Q1,V_dsb,{key['V_dsb'] * 1000},N",
        "A01,Q1,V_dpb,57,95,kN",
        "A01,Q1,k_b,0,55",
        f"A01,Q1,n,{key['n']},",
        f"A01,Q1,n,{key['n'] + 1},",
        "A01,Q1,shear,5,kN",
    ]
    write(issued / "submissions" / "x.csv", "\n".join(lines))
    student = grade(issued)[0]["A01"]
    found = {step["name"]: step["status"] for step in student["questions"][0]["steps"]}
    assert [found[name] for name in ("V_dsb", "V_dpb", "k_b", "n")] == ["correct"] + [
        "unreadable"
    ] * 3
    assert [flag["kind"] for flag in student["flags"]] == ["unknown-step"] + ["unreadable"] * 3


def test_nan_and_repeated_keys_in_json(issued):
    text = '{"roll": "A01", "answers": {"Q1": {"d_0": NaN, "n": 3, "n": 4}}}'
    write(issued / "submissions" / "x.json", text)
    steps = grade(issued)[0]["A01"]["questions"][0]["steps"]
    assert steps[0]["status"] == steps[-1]["status"] == "unreadable"


def test_another_assignments_sheet_or_a_classmates_is_flagged_and_not_marked(issued):
    codes = [sheet["code"] for sheet in read_json(issued / "issued.json")["sheets"]]
    hand_in(issued, "A01", sheet="ZZZZZZ")
    hand_in(issued, "A02", sheet=codes[2])
    hand_in(issued, "A03", sheet=codes[2].lower())
    students, files = grade(issued)
    assert [one["submitted"] for one in students.values()] == [False, False, True]
    assert students["A01"]["flags"] and "classmate" in files["A02.json"]["message"]


def test_the_same_seed_gives_another_assignment_other_codes(issued, tmp_path):
    steelmark.generate(assignment(tmp_path / "other", ["bolted-butt-joint"]), pdf=False)
    code = read_json(issued / "issued.json")["sheets"][0]["code"]
    _, files = grade(tmp_path / "other", hand_in(issued, "A01", sheet=code))
    assert [file["status"] for file in files.values()] == ["refused"]


def test_a_mistyped_roll_is_matched_by_sheet_code_and_flagged(issued):
    path = hand_in(
        issued, "A01", "x.json", sheet=read_json(issued / "issued.json")["sheets"][0]["code"]
    )
    write(path, path.read_text(encoding="utf-8").replace("A01", "AO1"))
    student = grade(issued)[0]["A01"]
    assert (student["marks"], student["flags"][0]["kind"]) == (FULL, "sender")


def test_the_last_file_by_name_counts_and_an_empty_one_never_does(issued):
    hand_in(issued, "A01", "A01 (10).json")
    hand_in(issued, "A01", "A01 (2).json", {"n": 99})
    hand_in(issued, "A01", "A01.json", {"n": 98})
    shutil.copy(issued / "sheets" / "A01.csv", issued / "submissions" / "zzz.csv")
    students, files = grade(issued)
    statuses = [file["status"] for file in files.values()]
    assert statuses == ["superseded", "superseded", "marked", "ignored"]
    assert files["A01 (10).json"]["status"] == "marked"
    assert students["A01"]["marks"] == FULL and students["A01"]["flags"][0]["kind"] == "resubmitted"


def test_a_zip_is_read_in_place_and_working_is_attached(issued, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("../../escape.json", hand_in(issued, "A01").read_bytes())
        archive.writestr("photos/A02_page1.jpg", b"picture")
        archive.writestr("__MACOSX/._escape.json", b"clutter")
    shutil.rmtree(issued / "submissions")
    students, files = grade(issued, tmp_path / "all.zip")
    assert students["A01"]["marks"] == FULL and not list(tmp_path.parent.rglob("escape.json"))
    assert [file["status"] for file in files.values()] == ["marked", "attached"]


def test_every_output_shows_one_total(tmp_path):
    assignment(tmp_path)
    write(
        tmp_path / "assignment.toml",
        'title = "T"\n' + '[[question]]\nproblem = "bolted-lap-joint"\nmarks = 10\n' * 2,
    )
    steelmark.generate(tmp_path, pdf=False)
    hand_in(tmp_path, "A01", changes={"V_dsb": key_of(keys(tmp_path)["A01"]["Q1"])["V_dsb"] * 1000})
    student = grade(tmp_path)[0]["A01"]
    assert (student["marks"], student["out_of"]) == (18.88, 20)  # half of a 2.25 step is lost
    assert gradebook(tmp_path)["A01"]["marks"] == "18.88"
    assert ">18.88<" in page(tmp_path, "feedback/A01.html") and ">18.88<" in page(
        tmp_path, "report.html"
    )


def test_the_nearest_tolerance_wins(tmp_path):
    question = '[[question]]\nproblem = "bolted-lap-joint"\n'
    write(
        assignment(tmp_path) / "assignment.toml",
        f'title = "T"\ntolerance = "0.1%"\n{question}{question}tolerance = "9%"',
    )
    steelmark.generate(tmp_path, pdf=False)
    off = {"Q1": 1.005, "Q2": 1.08}
    answers = {
        q: {"A_nb": key_of(key)["A_nb"] * off[q]} for q, key in keys(tmp_path)["A01"].items()
    }
    hand_in(tmp_path, "A01", answers=answers)
    questions = grade(tmp_path)[0]["A01"]["questions"]
    assert [question["steps"][1]["status"] for question in questions] == ["wrong", "correct"]


def test_feedback_shows_the_answer_verdict_reason_and_the_students_own_working(issued):
    hand_in(issued, "A01", changes={"A_nb": "123.4 mm2"})
    grade(issued)
    text = re.sub("<.*?>", "", page(issued, "feedback/A01.html"))
    assert "Wrong · Your answer: 123.4 mm²" in text and "This should be" in text
    assert "clause 10.3.3" in text and "A02" not in text
    hand_in(issued, "A01", answers={"Q1": {"A_nb": 123.4}})
    grade(issued)
    assert "×1×123.4" in re.sub("<.*?>", "", page(issued, "feedback/A01.html"))


def test_a_part_for_the_lecturer_stays_pending(tmp_path):
    steelmark.generate(assignment(tmp_path, [(DATA / "tie-choice.toml").as_posix()]))
    assert "ISA 150x150x12" in PdfReader(tmp_path / "sheets" / "A01.pdf").pages[0].extract_text()
    hand_in(tmp_path, "A01")
    student = grade(tmp_path)[0]["A01"]
    assert (student["marks"], student["out_of"]) == (4, 6)
    assert gradebook(tmp_path)["A01"]["status"] == "part pending"


def test_users_text_stays_text(tmp_path):
    name, typed = '=1+1 <b>x</b> #panic("x") $y$', "<script>alert(1)</script>"
    write(
        assignment(tmp_path) / "roster.csv", 'roll,name\nA01,"{}"\n'.format(name.replace('"', '""'))
    )
    steelmark.generate(tmp_path)
    hand_in(tmp_path, "A01", changes={"d_0": typed, "A_nb": f"1 {typed}", typed: 1})
    grade(tmp_path)
    assert name in PdfReader(tmp_path / "sheets" / "A01.pdf").pages[0].extract_text()
    assert gradebook(tmp_path)["A01"]["name"] == f"'{name}"
    for path in tmp_path.rglob("*.html"):
        html = path.read_text(encoding="utf-8")
        assert "&lt;b&gt;x" in html and "<b>x" not in html and "<script>alert" not in html


def test_a_crash_leaves_the_former_results_whole(issued, monkeypatch):
    hand_in(issued, "A01")
    before = grade(issued)
    hand_in(issued, "A02")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(results_files, "gradebooks", lambda *_: 1 / 0)
        steelmark.grade(issued)
    assert results(issued) == before
    assert grade(issued)[0]["A02"]["submitted"]


def test_two_commands_never_write_at_once(issued):
    with FileLock(issued / ".steelmark-lock"), pytest.raises(SteelmarkError, match="another"):
        steelmark.grade(issued)


def test_simulated_students_lose_marks_only_where_a_slip_was_planted(tmp_path):
    problems = ["bolted-butt-joint", "truss-forces", "angle-tie", "slab-base", "supported-beam"]
    folder = assignment(tmp_path / "class", problems, [f"R{n:02}" for n in range(40)])
    steelmark.generate(folder, pdf=False)
    declare_sample_class(Store(folder))
    assert run("simulate", folder, "--out", tmp_path / "made", "--seed", 5).exit_code == 0
    with (tmp_path / "made-planted.csv").open(encoding="utf-8-sig", newline="") as file:
        planted = {tuple(row[:3]): row[3] for row in list(csv.reader(file))[1:]}
    gave_up = {place[:2] for place, slip in planted.items() if slip == "gave-up"}
    lost = {
        (roll, question["id"], step["name"])
        for roll, student in grade(folder, tmp_path / "made")[0].items()
        for question in student["questions"]
        for step in question["steps"]
        if step["marks"] < step["out_of"] and step["status"] != "pending"
        if (roll, question["id"]) not in gave_up
    }
    unsafe = {place[:2] for place, slip in planted.items() if slip == "unsafe"}
    unplanted = {place for place in lost - planted.keys() if place[2] != "verdict"}
    # An unsafe plate halves the steps that are worked from its size.
    assert {place[:2] for place in unplanted} <= unsafe
    assert {place[2] for place in unplanted} <= {"w", "a", "b", "t_s", "t"}
    assert len(lost) > 0.8 * len(planted) > 100
    assert run("simulate", folder, "--out", tmp_path / "made").exit_code == 1


def test_several_processes_write_the_same_results_as_one(tmp_path):
    steelmark.generate(assignment(tmp_path, rolls=[f"R{n:02}" for n in range(40)]), pdf=False)
    declare_sample_class(Store(tmp_path))
    run("simulate", tmp_path, "--out", tmp_path / "submissions")
    written = []
    for cores in (1, 2):
        Store(tmp_path).marking_cache_file.unlink(missing_ok=True)
        grading.grade(tmp_path, runner=Runner(cores=cores))
        written.append({path: path.read_bytes() for path in (tmp_path / "results").rglob("*.*")})
    assert len(written[0]) == 44 and written[0] == written[1]


def test_files_read_in_several_lots_keep_their_order(issued, monkeypatch):
    for roll in ("A01", "A02", "A03"):
        hand_in(issued, roll)
    hand_in(issued, "A02", "A02 (2).json", {"n": 99})
    write(issued / "submissions" / "A01 broken.json", "{")
    write(issued / "submissions" / "A03.jpg", "a photograph")
    at_once = grade(issued)
    monkeypatch.setattr(parallel_read, "_BYTES_AT_A_TIME", 1)
    students, files = grade(issued)
    assert (students, files) == at_once
    assert [one["marks"] == FULL for one in students.values()] == [True, False, True]
    statuses = [files[name]["status"] for name in ("A01 broken.json", "A02.json", "A03.jpg")]
    assert statuses == ["refused", "superseded", "attached"]


def test_a_classmates_file_under_ones_own_name_replaces_nothing(issued):
    hand_in(issued, "A01")
    hand_in(issued, "A01", "A02.json", {"n": 99})
    students, _ = grade(issued)
    assert students["A01"]["marks"] == FULL and not students["A02"]["submitted"]
    assert [flag["kind"] for flag in students["A02"]["flags"]] == ["sender"]


def test_an_unclosed_quote_never_swallows_the_rows_below(issued):
    lines = ["roll,question,step,answer", 'A01,Q1,d_0,"22', *rows(issued, "A02")]
    write(issued / "submissions" / "class.csv", "\n".join(lines))
    file = grade(issued)[1]["class.csv"]
    assert file["status"] == "refused" and "Line 2" in file["message"]


def test_one_students_answers_in_one_file_are_put_together(issued):
    key = key_of(keys(issued)["A01"]["Q1"])
    entries = [{"roll": "A01", "answers": {"Q1": {step: value}}} for step, value in key.items()]
    entries[0] = {"roll": "A01", "answers": {}, "Q1": {"d_0": key["d_0"]}}
    entries.append({"roll": "A02", "answers": None})
    write(issued / "submissions" / "class.json", json.dumps(entries))
    students, files = grade(issued)
    assert students["A01"]["marks"] == FULL and "A02" in files["class.json"]["message"]


def test_a_sheet_with_nothing_filled_in_is_listed_and_is_no_hand_in(issued):
    shutil.copy(issued / "sheets" / "A01.csv", issued / "submissions")
    students, files = grade(issued)
    assert not students["A01"]["submitted"] and "no answer" in files["A01.csv"]["message"]


def test_a_roster_column_never_hides_the_marks(tmp_path):
    write(assignment(tmp_path) / "roster.csv", "roll,name,marks\nA01,X,99\n")
    steelmark.generate(tmp_path, pdf=False)
    hand_in(tmp_path, "A01")
    grade(tmp_path)
    row = gradebook(tmp_path)["A01"]
    assert (float(row["marks"]), row["marks (roster)"]) == (FULL, "99")


def test_working_is_linked_from_the_report_under_a_name_of_ours(issued):
    hand_in(issued, "A01")
    write(issued / "submissions" / "A02 page #1.jpg", "loose")
    with zipfile.ZipFile(issued / "submissions" / "all.zip", "w") as archive:
        archive.writestr("../../A01.pdf", "zipped")
    result = run("grade", issued)
    links = re.findall(r'href="([^"]*\.(?:jpg|pdf))"', page(issued, "report.html"))
    assert [page(issued, unquote(link)) for link in links] == ["zipped", "loose"]
    assert links[0] == "working/1.pdf" and gradebook(issued)["A02"]["status"] == "working only"
    assert "Not handed in (1): A03" in result.stdout and "2 attached" in result.stdout


def test_the_question_page_is_never_marked_as_answers(issued):
    for kind in ("sheets", "key"):
        shutil.copy(issued / kind / "A01.html", issued / "submissions" / f"{kind}.html")
    _, files = grade(issued)
    assert ["question page" in file["message"] for file in files.values()] == [True, True]


def test_only_the_boxes_of_the_answer_sheet_are_editable(issued):
    with zipfile.ZipFile(issued / "sheets" / "A01.xlsx") as book:
        sheet, styles = (book.read(f"xl/{n}.xml").decode() for n in ("worksheets/sheet1", "styles"))
    formats = styles.split("<cellXfs")[1].split("<xf ")[1:]
    cells = {cell: formats[int(s)] for cell, s in re.findall(r'<c r="(\w+)" s="(\d+)"', sheet)}
    boxes = [cell for cell, style in cells.items() if 'locked="0"' in style]
    assert "<sheetProtection" in sheet and boxes == [f"F{row}" for row in range(2, 9)]
    assert 'numFmtId="49"' in cells["F2"]  # text, so that 3/4 is not made a date


def test_a_gradebook_open_in_excel_gets_a_plain_message(issued, monkeypatch):
    """As on Windows, where the file cannot be written, nor its folder moved."""
    hand_in(issued, "A01")
    before, held = grade(issued), issued / "results" / "gradebook.csv"

    def refusing(method, refused):
        def call(path, *arguments, **options):
            if path == refused:
                raise PermissionError(13, "Access is denied")
            return method(path, *arguments, **options)

        return call

    monkeypatch.setattr(Path, "rename", refusing(Path.rename, held.parent))
    monkeypatch.setattr(Path, "open", refusing(Path.open, held))
    hand_in(issued, "A02")
    result = run("grade", issued)
    assert result.exit_code == 1 and f"{held} is open in Excel" in result.stderr
    assert results(issued) == before


DIES_AT = """
import os, pathlib, sys, steelmark
command, folder, name = sys.argv[1:]
def dying(move):
    return lambda a, b: os._exit(9) if b.name == name else move(a, b)
pathlib.Path.replace, pathlib.Path.rename = map(dying, (pathlib.Path.replace, pathlib.Path.rename))
getattr(steelmark, command)(folder)
"""


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("generate", "A04.pdf"),
        ("grade", "A02.html"),
    ],
)
def test_a_killed_command_leaves_the_earlier_files_whole(issued, command, name):
    steelmark.generate(issued, pdf=name.endswith(".pdf"))
    hand_in(issued, "A01")
    steelmark.grade(issued)
    before = {path: path.read_bytes() for path in issued.glob("[skr]*/**/*.*")}
    hand_in(assignment(issued, rolls=["A01", "A02", "A03", "A04"]), "A02")
    killed = subprocess.run([sys.executable, "-c", DIES_AT, command, issued, name], cwd=ROOT)
    with Store(issued).locked():  # as the next command would
        before.pop(issued / "key" / "key.json")  # whole, but it may have gained the new student
        assert killed.returncode == 9 and {path: path.read_bytes() for path in before} == before
    assert keys(issued).keys() >= {"A01", "A02", "A03"}
    steelmark.generate(issued, pdf=name.endswith(".pdf"))
    assert [one["marks"] for one in grade(issued)[0].values()] == [FULL, FULL, 0, 0]
    assert [*issued.glob("[sk]*/.steelmark-*"), *issued.glob(".steelmark-*results")] == []


def test_results_half_replaced_by_a_killed_command_are_mended_before_they_go_out(issued):
    hand_in(issued, "A01")
    steelmark.grade(issued)
    hand_in(issued, "A02")
    in_place = DIES_AT.replace("b.name == name", "b.name == name and b.parent.name == 'results'")
    killed = subprocess.run(
        [sys.executable, "-c", in_place, "grade", issued, "report.html"], cwd=ROOT
    )
    assert killed.returncode == 9 and not results(issued)[0]["A02"]["submitted"]
    assert run("release", issued).exit_code == 0
    assert results(issued)[0]["A02"]["marks"] == float(gradebook(issued)["A02"]["marks"]) == FULL


def test_a_roll_number_or_file_name_that_looks_like_code_stays_text(tmp_path):
    write(
        assignment(tmp_path) / "roster.csv", 'roll,name\n=1+1,"#import ""x""\nY"\nLATERAL ENTRY,\n'
    )
    assert "line 4 is no student" in run("generate", tmp_path).stderr
    (sheet,) = (tmp_path / "sheets").glob("*.xlsx")
    with zipfile.ZipFile(tmp_path / "submissions" / "a.zip", "w") as archive:
        archive.writestr("<b>x</b>.xlsx", sheet.read_bytes())
        archive.writestr("filled.csv", sheet.with_suffix(".csv").read_bytes() + b",,Q1,n,,6\r\n")
        archive.writestr('"><b>y</b>.jpg', "")
    assert grade(tmp_path)[0]["=1+1"]["submitted"] and not re.search(
        "<b>[xy]", page(tmp_path, "report.html")
    )
    assert gradebook(tmp_path)["'=1+1"]["name"] == '#import "x" Y'
    assert '#import "x" Y' in PdfReader(sheet.with_suffix(".pdf")).pages[0].extract_text()
