"""One record of hand-ins: what is added to it, which hand-in counts, and what never does."""

import errno
import io
import json
import shutil
from datetime import datetime

import pytest
from intake import CODES, Read, form, workbook, zipped
from support import assignment, key_of, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark import SteelmarkError
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.workflows.records import hand_ins, settled_items

GRADE = "/lecturer/assignments/class/grade"
PAST = "2020-03-04T17:00"


def right(folder, roll, **changes):
    return {k: f"{v:.4g}" for k, v in key_of(keys(folder)[roll]["Q1"]).items()} | changes


def lines(folder, roll, **changes):
    answers = right(folder, roll, **changes)
    return f"Roll: {roll}\nQ1\n" + "".join(f"{step} = {text}\n" for step, text in answers.items())


def marks(folder):
    return {roll: one["marks"] for roll, one in results(folder)[0].items() if one["submitted"]}


def held(folder):
    return sorted(path.name for path in (folder / "submissions").rglob("*") if path.is_file())


def done(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return result.output


def on_page(folder, roll, **changes):
    issued = Store(folder).issued()
    boxes = {f"Q1.{step}": text for step, text in right(folder, roll, **changes).items()}
    data = {"sheet": issued.sheet_of(issued.by_id[roll]).code} | boxes
    assert (
        Web(folder).visitor().post(f"{paths(folder)[roll]}/hand-in", data=data).status_code == 303
    )


def on_form(folder, time, roll, name="form.csv", **changes):
    row = (time, "", roll, lines(folder, roll, **changes))
    (folder / "submissions" / name).write_bytes(form(row))


@pytest.fixture
def upload(issued, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)

    def post(files, **fields):
        files = [(io.BytesIO(text.encode()), name) for name, text in files.items()]
        client = Web(issued).lecturer()
        return client.post(GRADE, data={"files": files, **fields}, follow_redirects=True).text

    return post


def test_naming_one_late_file_takes_nobodys_marks_away(issued, tmp_path):
    write(issued / "submissions" / "A01.txt", lines(issued, "A01"))
    done("grade", issued)
    done("release", issued)
    late = write(tmp_path / "late.txt", lines(issued, "A02", n="99"))
    for _ in range(2):
        done("grade", issued, late)
    late.unlink()
    done("grade", issued)
    assert marks(issued) == {"A01": 13, "A02": 12} and held(issued) == ["A01.txt", "late.txt"]


def test_the_last_file_named_counts_and_files_of_one_name_are_both_kept(issued, tmp_path):
    first = write(tmp_path / "z" / "mine.txt", lines(issued, "A01", n="99"))
    other = write(tmp_path / "b" / "mine.txt", lines(issued, "A02"))
    last = write(tmp_path / "a.txt", lines(issued, "A01"))
    steelmark.grade(issued, [first, other, last])
    assert marks(issued) == {"A01": 13, "A02": 13} and len(held(issued)) == 3


def test_a_missing_file_or_a_full_disk_adds_nothing(issued, tmp_path, upload, monkeypatch):
    texts = {f"{roll}.txt": lines(issued, roll) for roll in ("A01", "A02")}
    with pytest.raises(SteelmarkError, match="no such file"):
        steelmark.grade(issued, [write(tmp_path / "a.txt", texts["A01.txt"]), tmp_path / "b.txt"])

    def fill_the_disk(source, copy):
        if b"A02" in (data := source.read()):
            raise OSError(errno.ENOSPC, "No space left on device")
        copy.write(data)

    monkeypatch.setattr(hand_ins, "copyfileobj", fill_the_disk)
    assert "The disk is full" in upload(texts) and held(issued) == []


def test_grading_the_folder_itself_leaves_the_absent_absent(issued, monkeypatch):
    write(issued / "submissions" / "A01.txt", lines(issued, "A01"))
    done("override", issued, "A01", "Q1", "n", "--answer", "99", "--reason", "As on paper")
    done("grade", issued)
    write(issued / "loose.txt", lines(issued, "A02"))
    monkeypatch.chdir(issued)
    done("grade", ".", ".")
    assert marks(issued) == {"A01": 12, "A02": 13} and held(issued) == ["A01.txt", "loose.txt"]


def test_grading_the_folder_itself_adds_none_of_its_records(issued):
    write(issued / "submissions" / "A01.txt", lines(issued, "A01"))
    settled_items.set_settled(Store(issued), ["an item"], True)
    write(issued / "class-seen.json", '{"format": 1, "students": []}')
    (issued / "overrides.xlsx").write_bytes(workbook(rows=[["roll", "due"], ["all", PAST]]))
    settings = (issued / "assignment.toml").read_text(encoding="utf-8")
    write(issued / "assignment.toml", f'logo = "logo.svg"\n{settings}figure = "art/A02.svg"\n')
    for picture in ("logo.svg", "art/A02.svg"):
        write(issued / picture, "<svg/>")
    done("grade", issued, issued)
    assert held(issued) == ["A01.txt"]


def test_a_copy_of_the_folder_gives_back_its_hand_ins_and_corrections(issued, tmp_path):
    on_page(issued, "A01", n="99")
    steelmark.grade(issued, [write(tmp_path / "a.txt", lines(issued, "A01"))], correction=True)
    before, backup = held(issued), shutil.copytree(issued, tmp_path / "backup")
    shutil.rmtree(issued / "submissions")
    for _ in range(2):
        steelmark.grade(issued, [backup])
        assert marks(issued) == {"A01": 13} and held(issued) == before
    assert "no hand-in to add" in done("grade", issued, issued / "sheets")


def test_copies_of_steelmarks_own_files_are_never_hand_ins(tmp_path):
    steelmark.generate(folder := assignment(tmp_path / "class"))
    write(folder / "submissions" / "A01.txt", lines(folder, "A01"))
    done("override", folder, "A02", "Q1", "n", "--answer", "6", "--reason", "As on paper")
    done("grade", folder)
    before = (folder / "results" / "gradebook.csv").read_bytes()
    own = [*folder.glob("sheets/*.[cxp]*"), *folder.glob("results/gradebook.*")]
    copies = {path.name: path.read_bytes() for path in [*own, folder / "overrides.csv"]}
    (folder / "submissions" / "all.zip").write_bytes(zipped(copies))
    shutil.copy(folder / "sheets" / "A03.pdf", folder / "submissions")
    assert steelmark.grade(folder)["files"] == {"marked": 1, "ignored": len(copies) + 1}
    assert (folder / "results" / "gradebook.csv").read_bytes() == before


def test_trial_marks_are_written_apart_and_never_count(issued, tmp_path):
    done("simulate", issued, "--out", tmp_path / "trial")
    assert "trial-results" in done("grade", issued, tmp_path / "trial")
    trial = read_json(issued / "trial-results" / "results.json")["students"]
    assert [one["submitted"] for one in trial] == [True] * 3
    assert held(issued) == [] and not (issued / "results").exists()
    write(issued / "submissions" / "A01.txt", lines(issued, "A01"))
    done("grade", issued)
    done("override", issued, "A01", "Q1", "n", "--marks", "0", "--reason", "Not shown")
    assert marks(issued) == {"A01": 12}


def test_simulated_files_of_each_kind_are_known_when_renamed_and_zipped(tmp_path):
    folder = assignment(tmp_path / "class", rolls=["A01", "A02", "A03", "A04"])
    steelmark.generate(folder, pdf=False)
    done("simulate", folder, "--out", tmp_path / "trial")
    made = {f"x{path.suffix}": path.read_bytes() for path in (tmp_path / "trial").iterdir()}
    (folder / "submissions" / "all.zip").write_bytes(zipped(made))
    rows = [("2026-03-01 09:00", "", "A03", made["x.txt"].decode())]
    rows += [("2026-03-01 10:00", "", "A01", lines(folder, "A01"))]
    (folder / "submissions" / "form.csv").write_bytes(form(*rows))
    summary = steelmark.grade(folder)
    assert summary["files"] == {"marked": 1, "ignored": 4} and marks(folder) == {"A01": 13}
    assert summary["missing"] == ["A02", "A03", "A04"] and summary["flags"] == []
    trial = read_json(folder / "trial-results" / "results.json")["students"]
    assert [(one["submitted"], one["flags"]) for one in trial] == [(True, [])] * 4


def test_a_copy_of_a_late_hand_in_is_as_late(issued, tmp_path):
    done("override", issued, "all", "--due", PAST, "--penalty", "50%")
    on_page(issued, "A01")
    answers = right(issued, "A01")
    rows = [["A01", "Q1", step, float(text)] for step, text in answers.items()]
    copy = workbook(answers=[["roll", "question", "step", "answer"], *rows])
    (issued / "submissions" / "zz.xlsx").write_bytes(copy)
    with_unit = lines(issued, "A01", V_dsb=f"{answers['V_dsb']} kN")
    summary = steelmark.grade(issued, [write(tmp_path / "mailed.txt", with_unit)])
    assert marks(issued) == {"A01": 6.5} and summary["flags"] == []


def test_a_copy_of_what_canvas_calls_late_is_still_flagged(issued):
    done("override", issued, "all", "--due", PAST, "--penalty", "50%")
    for name in ("studenta01_LATE_7_1234_answers.txt", "zz/mailed.txt"):
        write(issued / "submissions" / name, lines(issued, "A01"))
    assert [flag["kind"] for flag in steelmark.grade(issued)["flags"]] == ["late"]


def test_a_file_replaces_a_page_hand_in_only_as_a_correction(issued, upload):
    on_page(issued, "A01", n="99")
    corrected = {"A01.txt": lines(issued, "A01")}
    upload(corrected)
    (flag,) = results(issued)[0]["A01"]["flags"]
    assert marks(issued) == {"A01": 12} and "as a correction" in flag["message"]
    assert "submissions/web/" in flag["message"] and "A01.txt" in flag["message"]
    for _ in range(2):
        upload(corrected, correction="on")
    assert marks(issued) == {"A01": 13} and held(issued).count("A01.txt") == 2
    on_page(issued, "A01", n="99")  # the same again
    steelmark.grade(issued)
    assert marks(issued) == {"A01": 13}
    on_page(issued, "A01", n="98")
    steelmark.grade(issued)
    assert marks(issued) == {"A01": 12}


@pytest.mark.parametrize(("time", "mark"), [("2020-03-03 09:00", 13), ("2020-03-05 09:00", 6.5)])
def test_a_correction_keeps_the_time_of_what_it_corrects(issued, tmp_path, time, mark):
    done("override", issued, "all", "--due", PAST, "--penalty", "50%")
    on_form(issued, time, "A01", n="99")
    (tmp_path / "fix.csv").write_bytes(form(("2020-04-20 09:00", "", "A01", lines(issued, "A01"))))
    done("grade", issued, tmp_path / "fix.csv", "--correction")
    assert marks(issued) == {"A01": mark}


def test_a_correction_replaces_a_hand_in_whose_clock_was_ahead(issued, tmp_path):
    on_form(issued, f"{datetime.now().year + 1}-03-20 09:00", "A01", n="99")
    steelmark.grade(issued, [write(tmp_path / "a.txt", lines(issued, "A01"))], correction=True)
    assert marks(issued) == {"A01": 13}


def test_an_earlier_correction_can_be_made_again(issued, tmp_path):
    good = write(tmp_path / "good.txt", lines(issued, "A01"))
    for path in (good, write(tmp_path / "bad.txt", lines(issued, "A01", n="99")), good):
        steelmark.grade(issued, [path], correction=True)
    assert marks(issued) == {"A01": 13}


@pytest.mark.parametrize(
    ("later", "earlier"),
    [("2026-03-02 08:00", "2026-03-01 09:00"), ("13/03/2026 08:00", "12/03/2026 09:00")],
)
def test_the_latest_time_counts_whatever_the_files_are_called(tmp_path, later, earlier):
    files = {
        "a.csv": form((later, "", "S001", "Q1\nn = 7")),
        "b.csv": form((earlier, "", "S001", "Q1\nn = 6")),
        "zz/S001.txt": "Q1\nn = 5\nQ2\naxis = z",
    }
    assert Read(tmp_path, files).answers == {"S001": {"Q1 n": "7", "Q2 axis": "z"}}


def test_a_copy_of_an_older_file_does_not_replace_a_newer(tmp_path):
    old = "Q1\nn = 6"
    files = {"S001.txt": old, "S001 (2).txt": "Q1\nn = 7", "z.zip": zipped({"S001.txt": old})}
    assert Read(tmp_path, files).answers == {"S001": {"Q1 n": "7"}}


def test_emptied_boxes_take_back_only_what_came_by_the_page(tmp_path):
    def boxes(second, **answers):
        stem = f"web/S001/2026-03-02_10-00-0{second}-000000_{CODES['S001']}_1234567{second}"
        return {f"{stem}/00_boxes.json": json.dumps({"roll": "S001", "answers": answers})}

    files = boxes(1, Q1={"n": "6"}, Q3={"L": "400"})
    files |= boxes(2, Q1={"n": "7"}, Q2={"axis": ""}, Q3={"L": ""})
    files |= {"S001.txt": "Q2\naxis = z\nQ3\nL = 400"}
    assert Read(tmp_path, files).answers == {"S001": {"Q1 n": "7", "Q2 axis": "z"}}


def test_moodles_empty_text_page_is_no_refusal(tmp_path):
    page = "<!DOCTYPE html><html><body></body></html>"
    files = {
        "Sample student 1_12_assignsubmission_file/S001.txt": "Q1\nn = 6",
        "Sample student 1_12_assignsubmission_onlinetext/onlinetext.html": page,
    }
    read = Read(tmp_path, {"all.zip": zipped(files)})
    assert (read.statuses, read.flags) == (["marked", "ignored"], {})


@pytest.mark.parametrize(
    "name",
    ["overrides (conflicted copy).csv", "overrides-LAPTOP.csv", "Copy of Overrides.xlsx"],
)
def test_a_conflicted_copy_of_the_overrides_is_named(issued, name):
    done("override", issued, "all", "--due", PAST)
    shutil.copy(issued / "overrides.csv", issued / "overrides - Copy.csv")
    write(issued / name, "roll,due\nA01,2020-03-09\n")
    said = done("grade", issued)
    assert said.count(name) == 1 and "overrides - Copy" not in said
    write(issued / "submissions" / "A01.txt", lines(issued, "A01"))
    assert name in done("override", issued, "A01", "--penalty", "0", "--reason", "Ill")
    assert name in done("release", issued)
