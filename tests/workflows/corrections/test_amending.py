"""Dropping, replacing and rewording a question after issue. A lap joint is worth 13 marks."""

import json
from datetime import UTC, datetime

import pytest
from correcting import edit, snapshot
from scanning import layout_of, save_scan, written_pages
from support import assignment, hand_in, key_of, keys, results, run, write

import steelmark
from steelmark import clock
from steelmark.storage.store import Store
from steelmark.workflows.corrections import amending, issued_transaction, overriding
from steelmark.workflows.records.decisions import stored_deadlines
from steelmark_generator.core.errors import SteelmarkError

LAP = "bolted-lap-joint"


@pytest.fixture
def folder(tmp_path):
    """Two lap joints, and A01 has both right."""
    steelmark.generate(made := assignment(tmp_path / "class", [LAP, LAP]), pdf=False)
    hand_in(made, "A01")
    steelmark.grade(made)
    return made


def amend(folder, *arguments):
    done = run("amend", folder, *arguments, "--yes")
    assert done.exit_code == 0, done.output
    return done.output


def total(folder, roll="A01"):
    student = results(folder)[0][roll]
    return student["marks"], student["out_of"], [flag["kind"] for flag in student["flags"]]


def test_a_preview_names_who_moves_and_changes_nothing(folder):
    before = snapshot(folder)
    said = run("amend", folder, "2", "--drop").output
    assert "Q2 is dropped (it had 13 of 13)" in said
    assert "The total is 13 marks, and was 26" in said
    assert snapshot(folder) == before


def test_a_dropped_question_comes_back_with_its_numbers_answers_and_decisions(folder):
    cells = {"roll": "A01", "question": "Q1", "step": "n", "marks": "0", "reason": "Guessed"}
    overriding.override(folder, cells)
    before, key = total(folder), keys(folder)
    assert "Your decisions on Q1 (1) are kept" in amend(folder, "Q1", "--drop")
    assert total(folder) == (13, 13, [])
    assert list(keys(folder)["A01"]) == ["Q2"]
    assert ",Q1," not in (folder / "sheets" / "A01.csv").read_text(encoding="utf-8")
    with pytest.raises(SteelmarkError, match="Q1 was dropped"):
        overriding.override(folder, cells)
    assert "at least one question must stay" in run("amend", folder, "Q2", "--drop").output
    write(folder / "roster.csv", (folder / "roster.csv").read_text() + "A04,Late\n")
    steelmark.generate(folder, pdf=False)

    amend(folder, "Q1", "--undo")
    assert total(folder) == before
    assert before[0] < 26
    assert {roll: keys(folder)[roll] for roll in key} == key
    assert list(keys(folder)["A04"]) == ["Q1", "Q2"]


def test_old_answers_are_never_marked_as_answers_to_the_replacement(folder):
    code = Store(folder).issued().sheets[0].code
    amend(folder, "Q2", "--replace-with", LAP)
    assert total(folder) == (13, 26, [])
    assert Store(folder).issued().sheets[0].code == code
    answers = {"Q3": key_of(keys(folder)["A01"]["Q3"])}
    write(folder / "submissions" / "new.json", json.dumps({"roll": "A01", "answers": answers}))
    steelmark.grade(folder)
    assert total(folder)[:2] == (26, 26)

    amend(folder, "Q2", "--undo")
    assert list(keys(folder)["A01"]) == ["Q1", "Q2"]
    assert total(folder) == (26, 26, [])
    steelmark.generate(folder, pdf=False)


def test_other_data_needs_a_replacement_and_survives_a_regrade(folder):
    edit(path := folder / "assignment.toml", "seed = 1", 'seed = 1\ntolerance = "3%"')
    assert run("regrade", folder, "--yes").exit_code == 0
    write(path, path.read_text() + "given = { P = 333 }\n")
    assert "cannot alter what the sheets gave" in run("amend", folder, "Q2", "--yes").output
    amend(folder, "Q2", "--replace")
    assert keys(folder)["A02"]["Q3"]["given"]["P"]["value"] == 333
    assert run("regrade", folder, "--undo", "--yes").exit_code == 0
    amend(folder, "Q2", "--undo")
    assert total(folder) == (26, 26, [])


def test_a_replacement_joins_the_alternatives(tmp_path):
    folder = assignment(tmp_path / "class", [LAP, LAP])
    write(path := folder / "assignment.toml", path.read_text() + 'instead_of = "Q1"\n')
    steelmark.generate(folder, pdf=False)
    amend(folder, "Q1", "--replace-with", "column")
    assert Store(folder).issued().alternatives["Q3"] == ("Q2", "Q3")
    amend(folder, "Q1", "--undo")
    assert Store(folder).issued().alternatives == dict.fromkeys(["Q1", "Q2"], ("Q1", "Q2"))


def test_no_new_question_once_the_key_is_out(folder):
    assert run("release", folder).exit_code == 0
    refused = run("amend", folder, "Q2", "--replace-with", "column", "--yes").output
    assert "cannot answer a new question" in refused
    amend(folder, "Q2", "--drop")
    assert total(folder) == (13, 13, [])


def test_new_wording_is_printed_and_can_be_undone(folder):
    sheet, key = folder / "sheets" / "A01.html", keys(folder)["A01"]["Q2"]
    before = sheet.read_bytes()
    write(path := folder / "assignment.toml", path.read_text() + 'statement = "Join {{ t_1 }}."\n')
    assert "Q2 has other wording" in amend(folder, "Q2")
    assert b"Join " in sheet.read_bytes()
    assert keys(folder)["A01"]["Q2"]["given"] == key["given"]
    assert total(folder) == (26, 26, [])
    assert "left it alone" in run("amend", folder, "Q1", "--undo").output
    amend(folder, "Q2", "--undo")
    assert sheet.read_bytes() == before
    assert "Join" not in path.read_text()


def test_a_second_run_finishes_an_interrupted_replacement(folder, monkeypatch):
    change = amending.QuestionChange(action="replace", question="Q2", content={"problem": "column"})
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(issued_transaction, "write_sheets", lambda *_: 1 / 0)
        with amending.amend(folder, change) as plan:
            plan.apply()
    amend(folder, "Q2", "--replace-with", "column")
    assert list(keys(folder)["A01"]) == ["Q1", "Q3"]
    assert "Q2 is dropped. Restore" in run("amend", folder, "Q2", "--drop").output


@pytest.mark.parametrize("command", ["withdraw", "reissue"])
def test_another_change_writes_the_sheets_of_an_interrupted_one(folder, monkeypatch, command):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(issued_transaction, "write_sheets", lambda *_: 1 / 0)
        with amending.amend(folder, amending.QuestionChange(action="drop", question="Q2")) as plan:
            plan.apply()
    assert ",Q2," in (folder / "sheets" / "A01.csv").read_text(encoding="utf-8")
    assert run(command, folder, "A03").exit_code == 0
    assert ",Q2," not in (folder / "sheets" / "A01.csv").read_text(encoding="utf-8")


def test_scans_of_both_prints_count(tmp_path):
    steelmark.generate(folder := assignment(tmp_path / "class", [LAP, LAP], ["A01"]))
    save_scan(folder / "submissions" / "first.pdf", written_pages(folder, "A01"))
    old_layout = layout_of(folder, "A01")
    amend(folder, "Q2", "--replace-with", LAP)
    assert layout_of(folder, "A01") != old_layout
    blanks = dict.fromkeys(key_of(keys(folder)["A01"]["Q1"]), "")
    save_scan(folder / "submissions" / "second.pdf", written_pages(folder, "A01", blanks))
    steelmark.grade(folder)
    questions = results(folder)[0]["A01"]["questions"]
    assert [question["id"] for question in questions] == ["Q1", "Q3"]
    assert all(question["marks"] >= 7 for question in questions)


def test_a_section_has_its_own_deadline(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2026, 3, 1, tzinfo=UTC))
    folder = assignment(tmp_path / "class", top='seed = 1\ntime_zone = "UTC"')
    write(folder / "roster.csv", "roll,name,Sec.\nA01,Asha,a\nB01,Bala,B\nC01,Chen,C\n")
    steelmark.generate(folder, pdf=False)
    overriding.override(folder, {"roll": "all", "due": "2026-03-10 17:00", "penalty": "10% a day"})
    for roll, day in (("section A", 5), ("Section b", 20), ("section a", 8)):
        overriding.override(folder, {"roll": roll, "due": f"2026-03-{day:02} 17:00"})
    deadlines = stored_deadlines(Store(folder), Store(folder).issued())
    assert [deadlines.of(roll).day for roll in ("A01", "B01", "C01")] == [8, 20, 10]
    for roll in ("A01", "B01", "C01"):
        hand_in(folder, roll)
        overriding.override(folder, {"roll": roll, "handed_in": "2026-03-11 12:00"})
    steelmark.grade(folder)
    assert [total(folder, roll)[0] for roll in ("A01", "B01", "C01")] == [9.1, 13, 11.7]
    assert "extended" not in (folder / "results/feedback/B01.html").read_text(encoding="utf-8")
    with pytest.raises(SteelmarkError, match="nobody is in section D"):
        overriding.override(folder, {"roll": "section D", "due": "2026-03-20 17:00"})
    edit(folder / "roster.csv", "Bala,B", "Bala,C")
    steelmark.generate(folder, pdf=False)
    assert "nobody is in section B" in " ".join(steelmark.grade(folder)["warnings"])
    assert total(folder, "B01")[0] == 11.7


def test_a_copy_leaves_out_what_was_dropped(folder):
    amend(folder, "Q1", "--replace-with", "column")
    copy = folder.parent / "copy"
    assert run("new", copy, "--from", folder).exit_code == 0
    questions = Store(copy).assignment().questions
    assert {name: one.problem for name, one in questions.items()} == {"Q1": LAP, "Q2": "column"}
