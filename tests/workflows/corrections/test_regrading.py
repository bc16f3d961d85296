"""regrade, reissue and groups. Expected marks come from the weights of the tie: 1, 3 and 1."""

import json
import shutil

import pytest
from correcting import (
    ROLLS,
    TIE,
    add,
    answer,
    codes,
    correct_the_key,
    done,
    edit,
    enrol,
    givens,
    graded,
    issue,
    roster,
    snapshot,
    totals,
    worked,
)
from outgoing import pdf_text
from support import ROOT, hand_in, key_of, keys, read_json, results, run, write

import steelmark
from steelmark import SteelmarkError
from steelmark.mail.log import MailLog
from steelmark.storage.results_folder import ResultsUpdate
from steelmark.storage.store import Store
from steelmark.workflows.delivery.sending import outbox
from steelmark_generator.problem import load

TEAMS = {"A01": "G1", "A02": "g 1", "A03": "G2", "A04": "G2", "A05": "", "A06": "-", "A07": "-"}
NET_AREA = """formula = "b * t"
conventions = [
  { id = "gross", says = "the whole width" },
  { id = "net", says = "the width less 18 mm", formula = "(b - 18 * mm) * t" },
]"""


@pytest.fixture
def marked(tmp_path):
    """A01 and A03 are right, and lose T to the wrong key. A02 makes the key's own mistake."""
    issue(tmp_path)
    for roll, factor in {"A01": 1.1, "A02": 1.25, "A03": 1.1}.items():
        answer(tmp_path, roll, factor)
    assert graded(tmp_path) == {"A01": 2, "A02": 5, "A03": 2}
    return tmp_path


def flags(folder, roll):
    return [(flag["kind"], flag["message"]) for flag in results(folder)[0][roll]["flags"]]


def test_the_preview_says_who_moves_and_why_and_writes_nothing(marked):
    correct_the_key(marked)
    before = snapshot(marked)
    said = done("regrade", marked)
    assert snapshot(marked) == before
    assert "Q1 T: formula A * f_y / gamma_m0, was A * f_y / gamma_m1" in said
    assert "A01 Student A01 2/5 5/5 rises Q1 T wrong -> correct (+3)" in said
    assert "A02 Student A02 5/5 2/5 falls Q1 T correct -> wrong (-3)" in said
    assert "2 would rise, 1 fall and 0 stay" in said and "for 4 of 4 students" in said
    assert "did not state: γ_m0 = 1.1" in said


def test_a_regrade_changes_key_and_marks_but_no_sheet_and_undo_restores_them(marked):
    numbers, sheets = givens(marked), snapshot(marked / "sheets")
    first = snapshot(marked / "key") | snapshot(marked / "results")
    correct_the_key(marked)
    add(marked, "weights = { T = 8 }")
    done("regrade", marked, "--yes")
    assert totals(marked) == {"A01": 10, "A02": 2, "A03": 10}
    assert key_of(keys(marked)["A04"]["Q1"]) == pytest.approx(worked(numbers["A04"]))
    assert "Nothing to regrade" in done("regrade", marked, "--yes")
    assert steelmark.generate(marked, pdf=False)["warnings"] == []
    assert givens(marked) == numbers and snapshot(marked / "sheets") == sheets

    assert "1 would rise, 2 fall" in done("regrade", marked, "--undo")
    assert totals(marked)["A01"] == 10
    done("regrade", marked, "--undo", "--yes")
    assert snapshot(marked / "key") | snapshot(marked / "results") == first
    assert "Q1 is not marked as" in steelmark.generate(marked, pdf=False)["warnings"][0]
    assert "no regrade to undo" in run("regrade", marked, "--undo").stderr


def test_undo_returns_to_what_was_in_force_and_not_to_what_was_undone(marked):
    add(marked, "marks = 10")
    done("regrade", marked, "--yes")
    done("regrade", marked, "--undo", "--yes")
    edit(marked / "assignment.toml", "marks = 10", "marks = 20")
    assert "0 would rise, 0 fall and 3 stay, as a share" in done("regrade", marked, "--yes")
    assert totals(marked)["A02"] == 20
    done("regrade", marked, "--undo", "--yes")
    assert totals(marked)["A02"] == 5


def test_a_convention_can_be_added_then_pinned_with_a_warning(tmp_path):
    issue(tmp_path)
    net = givens(tmp_path)["A01"]
    answer(tmp_path, "A01", 1.25, given=net | {"b": net["b"] - 18})
    assert graded(tmp_path) == {"A01": 4}
    edit(tmp_path / "tie.toml", 'formula = "b * t"', NET_AREA)
    assert "convention 'net' added" in done("regrade", tmp_path, "--yes")
    assert totals(tmp_path) == {"A01": 5}
    add(tmp_path, 'pin = ["gross"]')
    assert "did not state: 'Take the whole width.'" in done("regrade", tmp_path, "--yes")
    assert totals(tmp_path) == {"A01": 4}


def test_a_pin_that_the_sheets_stated_can_be_lifted_but_not_reversed(tmp_path):
    issue(tmp_path, problem=TIE.replace('formula = "b * t"', NET_AREA), question='pin = ["gross"]')
    edit(tmp_path / "assignment.toml", "gross", "net")
    assert "the sheet said 'Take the whole width.'" in run("regrade", tmp_path, "--yes").stderr
    edit(tmp_path / "assignment.toml", 'pin = ["net"]', "")
    assert "Applied" in done("regrade", tmp_path, "--yes")


@pytest.mark.parametrize(
    ("file", "old", "new", "why"),
    [
        ("tie", "carries", "is pulled by", "the sheet said"),
        ("tie", "Gross area", "Net area", "asked 'Gross area, mm²', not 'Net area"),
        ("tie", 'unit = "mm2"', 'unit = "cm2"', "for A the sheet asked"),
        ("tie", 'P = { unit = "kN"', 'P = { unit = "N"', "P has another unit"),
        ("tie", "[8, 10, 12]", "[16]", "the sheet has t ="),
        ("tie", "[given]", '[given]\nf_y = { unit = "MPa", default = 350 }', "has f_y = 250"),
        ("tie", "[given]", "[constant]\ngamma_m1 = { value = 1.1 }\n[given]", "1.25, not 1.1"),
        ("tie", "[given]", "[given]\nk = { pick = [1, 2] }", "the given k is new"),
        ("tie", '"b * t"', '"(b - s) * t"', "would need s, which the sheet did not give"),
        ("tie", '"P / T"', '"P / (T - T)"', "cannot be solved on the numbers of A01"),
        ("assignment", 'toml"', 'toml"\nask = ["T", "u"]', "a weight of 0"),
        ("assignment", 'toml"', 'toml"\ngiven = { P = 500 }', "the sheet has P ="),
        ("assignment", "tie.toml", "column", "is gone"),
        ("assignment", 'problem = "tie.toml"', 'one_of = ["tie.toml", "column"]', "'one_of'"),
        ("assignment", 'toml"', 'toml"\n[[question]]\nproblem = "column"', "the sheets have 1"),
        ("assignment", "seed = 3", "seed = 4", "the seed changed"),
    ],
)
def test_a_change_to_what_the_sheets_gave_or_asked_is_refused(tmp_path, file, old, new, why):
    issue(tmp_path)
    edit(tmp_path / f"{file}.toml", old, new)
    before = snapshot(tmp_path)
    result = run("regrade", tmp_path, "--yes")
    assert result.exit_code == 1 and why in result.stderr and "assignment.toml" in result.stderr
    assert snapshot(tmp_path) == before


def test_generate_points_to_regrade_and_a_late_joiner_gets_the_corrected_sheet(marked):
    add(marked, "marks = 40")
    with pytest.raises(SteelmarkError, match=r"Q1 changed .* 'steelmark regrade'"):
        steelmark.generate(marked, pdf=False)
    done("regrade", marked, "--yes")
    enrol(marked, dict.fromkeys([*ROLLS, "A05"], ""), pdf=True)
    printed = {r: pdf_text((marked / "sheets" / f"{r}.pdf").read_bytes()) for r in ("A01", "A05")}
    assert "Maximum marks 5 " in printed["A01"] and "Maximum marks 40 " in printed["A05"]
    answer(marked, "A05", 1.25)
    done("regrade", marked, "--undo", "--yes")
    assert totals(marked)["A05"] == 5


def test_one_problem_of_a_pool_is_corrected_and_the_other_left(tmp_path):
    write(tmp_path / "other.toml", TIE.replace('"tie"', '"other"'))
    write(tmp_path / "tie.toml", TIE)
    pool = 'title = "T"\nseed = 3\n[[question]]\none_of = ["other.toml", "tie.toml"]'
    write(tmp_path / "assignment.toml", pool)
    enrol(tmp_path, dict.fromkeys(TEAMS, ""))
    for roll in TEAMS:
        answer(tmp_path, roll)
    correct_the_key(tmp_path)
    assert "Q1 (tie) T: formula" in done("regrade", tmp_path, "--yes")
    drew = {roll: key["Q1"]["problem"] for roll, key in keys(tmp_path).items()}
    assert set(drew.values()) == {"tie", "other"}
    assert graded(tmp_path) == {roll: 5 if one == "tie" else 2 for roll, one in drew.items()}


@pytest.mark.parametrize(("statement", "marks"), [("carries", 10), ("is pulled by", 2)])
def test_an_upgraded_bank_is_taken_in_only_if_it_fits(tmp_path, monkeypatch, statement, marks):
    source = write(tmp_path / "bank" / "tie.toml", TIE)
    monkeypatch.setitem(load.bank(), "tie", source)
    monkeypatch.setattr(load, "_from_bank", load._from_bank.__wrapped__)
    write(tmp_path / "assignment.toml", 'title = "T"\nseed = 3\n[[question]]\nproblem = "tie"\n')
    enrol(tmp_path, {"A01": ""})
    answer(tmp_path, "A01")
    write(source, TIE.replace("gamma_m1", "gamma_m0").replace("carries", statement))
    add(tmp_path, "weights = { T = 8 }")
    assert ("Q1 keeps its formulas" in done("regrade", tmp_path, "--yes")) == (marks == 2)
    assert graded(tmp_path) == {"A01": marks}
    assert results(tmp_path)[0]["A01"]["out_of"] == 10
    assert steelmark.generate(tmp_path, pdf=False)["warnings"] == []


def test_the_stored_sample_takes_a_wider_tolerance(tmp_path):
    folder = shutil.copytree(ROOT / "submissions", tmp_path / "sample")
    edit(folder / "assignment.toml", "seed = 2007", 'seed = 2007\ntolerance = "5%"')
    assert "Q3: tolerance 5%, was 1%" in done("regrade", folder, "--yes")
    shear = key_of(keys(folder)["S001"]["Q1"])["A_nb"]
    shutil.rmtree(folder / "submissions")
    hand_in(folder, "S001", changes={"A_nb": shear * 1.04})
    steelmark.grade(folder)
    student = results(folder)[0]["S001"]
    assert student["marks"] == student["out_of"]


def test_a_regrade_that_cannot_write_the_results_changes_nothing(marked, monkeypatch):
    def held_open(*_):
        raise SteelmarkError("gradebook.xlsx is open")

    correct_the_key(marked)
    before = snapshot(marked)
    monkeypatch.setattr(ResultsUpdate, "check_not_open", held_open)
    assert run("regrade", marked, "--yes").exit_code == 1 and snapshot(marked) == before


def test_a_regrade_marks_files_that_were_named_to_grade_and_have_since_gone(marked):
    (marked / "submissions").rename(marked / "download")
    steelmark.grade(marked, [marked / "download"])
    shutil.rmtree(marked / "download")
    correct_the_key(marked)
    done("regrade", marked, "--yes")
    assert totals(marked) == {"A01": 5, "A02": 2, "A03": 5}


def test_reissue_touches_one_student_and_keeps_their_old_files(tmp_path):
    issue(tmp_path, pdf=True)
    write(tmp_path / "sheets" / "A02.csv", "filled in where it lay")
    before, old, numbers = snapshot(tmp_path), codes(tmp_path)["A02"], givens(tmp_path)["A02"]
    done("reissue", tmp_path, "a02")
    after, new = snapshot(tmp_path), codes(tmp_path)["A02"]
    changed = {path.name for path in before if before[path] != after[path]}
    own = {f"A02.{suffix}" for suffix in ("csv", "xlsx", "html", "pdf")}
    assert changed == {*own, "all.pdf", "boxes.json", "key.json", "issued.json", "layouts.jsonl"}
    assert givens(tmp_path)["A02"] != numbers
    printed = pdf_text(after[tmp_path / "sheets" / "all.pdf"])
    assert new in printed and old not in printed
    assert after[tmp_path / "withdrawn" / f"A02-{old}.csv"] == b"filled in where it lay"
    steelmark.generate(tmp_path)
    assert snapshot(tmp_path) == after
    assert "Did you mean 'A02'" in run("reissue", tmp_path, "AA02").stderr


@pytest.mark.parametrize("has_code", [True, False])
def test_answers_to_a_withdrawn_sheet_are_flagged_and_never_marked(marked, has_code):
    old = codes(marked)["A02"]
    answer(marked, "A02", 1.25, name="z-old.json", **({"sheet": old} if has_code else {}))
    (marked / "submissions" / "A02.json").unlink()
    done("reissue", marked, "A02")
    done("reissue", marked, "A02")
    assert totals(marked) == {"A01": 2, "A03": 2}
    ((kind, message),) = flags(marked, "A02")
    assert kind == "refused" and f"sheet {old}, which was withdrawn" in message
    answer(marked, "A02", 1.25)
    assert graded(marked)["A02"] == 5


def test_a_group_has_one_sheet_and_one_mark_whoever_hands_in(tmp_path):
    assert issue(tmp_path, TEAMS)["groups"] == {"G1": ["A01", "A02"], "G2": ["A03", "A04"]}
    code, given = codes(tmp_path), givens(tmp_path)
    assert (code["A01"], given["A01"]) == (code["A02"], given["A02"])
    assert len(set(code.values())) == 5
    answer(tmp_path, "A01", 1.25, name="A02.json", sheet=code["A01"])
    answer(tmp_path, "A03, A04", name="ours.json", given=given["A03"])
    assert graded(tmp_path) == {"A01": 5, "A02": 5, "A03": 2, "A04": 2}
    assert not any(flags(tmp_path, roll) for roll in TEAMS)
    with outbox(tmp_path, "feedback") as box:
        assert [one.student.roll for one in box.messages] == list(ROLLS)
    with outbox(tmp_path, "sheets") as box:
        assert ["group shares" in one.body for one in box.messages] == [True] * 4 + [False] * 3


def test_when_two_members_hand_in_the_last_counts_and_a_difference_is_flagged(tmp_path):
    issue(tmp_path, TEAMS)
    for roll, factor in {"A01": 1.1, "A02": 1.25, "A03": 1.1, "A04": 1.1}.items():
        answer(tmp_path, roll, factor)
    assert graded(tmp_path) == {"A01": 5, "A02": 5, "A03": 2, "A04": 2}
    assert [[kind for kind, _ in flags(tmp_path, r)] for r in ROLLS] == [["resubmitted"]] * 2 + [
        []
    ] * 2


def test_a_group_that_copies_is_flagged_as_one_and_its_source_is_not(tmp_path):
    issue(tmp_path, TEAMS)
    answer(tmp_path, "A02", 1.25)
    answer(tmp_path, "A04", 1.25, given=givens(tmp_path)["A01"])
    marks = graded(tmp_path)
    assert [[kind for kind, _ in flags(tmp_path, r)] for r in ROLLS] == [[]] * 2 + [["copied"]] * 2
    assert marks["A03"] == marks["A04"] == 0


def test_a_late_joiner_gets_the_groups_sheet_even_if_it_was_renamed(tmp_path):
    issue(tmp_path, TEAMS)
    before, sheets = codes(tmp_path), snapshot(tmp_path / "sheets")
    swapped = TEAMS | {"A01": "G2", "A02": "G2", "A03": "G1", "A04": "G1", "A08": "G2"}
    assert enrol(tmp_path, swapped)["warnings"] == []
    assert codes(tmp_path) == before | {"A08": before["A01"]}
    assert sheets.items() <= snapshot(tmp_path / "sheets").items()


def test_reissue_renews_a_whole_group(tmp_path):
    issue(tmp_path, TEAMS)
    before = codes(tmp_path)
    assert "A01 Student A01 now has" in done("reissue", tmp_path, "A02")
    after = codes(tmp_path)
    assert [roll for roll in TEAMS if before[roll] != after[roll]] == ["A01", "A02"]
    assert after["A01"] == after["A02"]


@pytest.mark.parametrize("has_code", [True, False])
def test_a_changed_group_moves_only_on_reissue_and_the_old_group_keeps_its_marks(
    tmp_path, has_code
):
    issue(tmp_path, TEAMS)
    before = codes(tmp_path)
    answer(tmp_path, "A01", 1.25, **({"sheet": before["A01"]} if has_code else {}))
    answer(tmp_path, "A04")
    (warning,) = enrol(tmp_path, TEAMS | {"A01": "G2"})["warnings"]
    assert "reissue DIR A01" in warning and codes(tmp_path) == before
    done("reissue", tmp_path, "A01")
    assert codes(tmp_path) == before | {"A01": before["A03"]}
    assert graded(tmp_path) == {"A01": 2, "A02": 5, "A03": 2, "A04": 2}
    assert "has since left the group" in flags(tmp_path, "A02")[0][1]
    assert enrol(tmp_path, TEAMS | {"A01": "G2"})["warnings"] == []


def test_a_student_taken_out_of_a_group_gets_numbers_of_their_own(tmp_path):
    issue(tmp_path, TEAMS)
    before = givens(tmp_path)
    roster(tmp_path, TEAMS | {"A01": ""})
    done("reissue", tmp_path, "A01")
    after = givens(tmp_path)
    assert after.pop("A01") not in before.values() and after.items() <= before.items()


@pytest.mark.parametrize("damage", [{"revision": 7}, {"rolls": []}, {"rolls": ["A01", "nobody"]}])
def test_a_damaged_sheet_record_is_reported(tmp_path, damage):
    issue(tmp_path)
    record = read_json(tmp_path / "issued.json")
    record["sheets"][0] |= damage
    write(tmp_path / "issued.json", json.dumps(record))
    assert "do not agree" in run("reissue", tmp_path, "A02").stderr


def test_overrides_outlast_a_regrade_and_lapse_with_their_sheet(marked):
    done("override", marked, "A02", "Q1", "T", "--marks", 1.5, "--reason", "Half")
    done("override", marked, "A01", "Q1", "u", "--answer", 99, "--reason", "As written")
    correct_the_key(marked)
    add(marked, "weights = { T = 8 }")
    assert "A02 Student A02 3.5/5 6/10" in done("regrade", marked, "--yes")
    assert totals(marked) == {"A01": 9, "A02": 6, "A03": 10}
    done("reissue", marked, "A02")
    answer(marked, "A02", name="new.json")
    assert graded(marked)["A02"] == 10
    assert [kind for kind, _ in flags(marked, "A02")] == ["refused", "override"]
    numbers = givens(marked)
    done("reissue", marked, "A02", "--undo")
    assert totals(marked)["A02"] == 6 and givens(marked)["A02"] != numbers["A02"]
    assert codes(marked)["A02"] in (marked / "sheets" / "A02.csv").read_text(encoding="utf-8")
    assert "no earlier sheet" in run("reissue", marked, "A02", "--undo").stderr


def test_an_override_stays_with_the_group_that_it_was_made_for(tmp_path):
    issue(tmp_path, TEAMS)
    answer(tmp_path, "A02")
    answer(tmp_path, "A04")
    graded(tmp_path)
    done("override", tmp_path, "A01", "Q1", "T", "--marks", 3, "--reason", "Sound")
    done("override", tmp_path, "A03", "Q1", "A", "--marks", 0, "--reason", "No working")
    done("override", tmp_path, "A01", "--due", "2020-01-31")
    roster(tmp_path, TEAMS | {"A01": "G2"})
    assert "its 'due' has moved with them" in done("reissue", tmp_path, "A01")
    assert totals(tmp_path) == {"A01": 1, "A02": 5, "A03": 1, "A04": 1}
    assert "a01@example.edu,G2" in (tmp_path / "results" / "gradebook.csv").read_text("utf-8")
    done("override", tmp_path, "A04", "Q1", "T", "--marks", 1, "--reason", "In part")
    assert totals(tmp_path) == {"A01": 2, "A02": 5, "A03": 2, "A04": 2}
    done("override", tmp_path, "A02", "Q1", "T", "--remove")
    assert totals(tmp_path) == dict.fromkeys(ROLLS, 2)


def test_a_hand_in_that_may_be_for_the_old_sheet_is_marked_and_flagged(marked):
    old = givens(marked)["A02"]
    done("reissue", marked, "A02")
    answer(marked, "A02", 1.25, given=old, sheet=codes(marked)["A02"])
    assert graded(marked)["A02"] == 3  # T is carried
    assert ["fits the earlier" in words for _, words in flags(marked, "A02")] == [True]
    write(marked / "submissions" / "A02.json", '{"roll": "A02", "answers": {"Q1": {"A": 7}}}')
    assert graded(marked)["A02"] == 0
    assert ["may answer the earlier" in words for _, words in flags(marked, "A02")] == [True]


def test_send_mails_the_new_sheet_to_that_student_alone(marked):
    with outbox(marked, "sheets") as box:
        for one in box.messages:
            MailLog(Store(marked), "sheets").add(one.student.roll, one.address, one.content, "sent")
    done("reissue", marked, "A02")
    with outbox(marked, "sheets") as box:
        (letter,) = box.messages
        assert letter.subject == "Test: your revised sheet (A02)"
        assert codes(marked)["A02"] in pdf_text(box._pdf(letter.student))


@pytest.mark.parametrize(
    "command", [("regrade", "--yes"), ("regrade", "--undo", "--yes"), ("reissue", "A01")]
)
def test_a_crash_at_any_write_is_mended_by_the_same_command(tmp_path, monkeypatch, command):
    """The folder is copied as it stands before each write, as a power cut would leave it."""
    issue(folder := tmp_path / "class", {"A01": "G1", "A02": "G2"})
    answer(folder, "A02")
    graded(folder)
    for marks in ("marks = 10", "weights = { T = 8 }"):
        add(folder, marks)
        done("regrade", folder, "--yes")
    correct_the_key(folder)
    roster(folder, {"A01": "G2", "A02": "G2"})
    writing, crashed = Store.writing, []

    def copying(store, path, *durable):
        lock = shutil.ignore_patterns(".steelmark-lock")
        crashed.append(shutil.copytree(folder, tmp_path / str(len(crashed)), ignore=lock))
        return writing(store, path, *durable)

    def contents(root):
        return {path.relative_to(root): data for path, data in snapshot(root).items()}

    with monkeypatch.context() as patch:
        patch.setattr(Store, "writing", copying)
        done(command[0], folder, *command[1:])
    assert len(crashed) > 10
    for copy in crashed:
        done(command[0], copy, *command[1:])
        assert contents(copy) == contents(folder), copy


def test_a_changed_property_is_named_with_its_section(tmp_path):
    table = "section,A [mm2]\nFlat 1,{}\n"
    write(tmp_path / "flats.csv", table.format(800))
    problem = (
        'id = "flat"\ntitle = "Flat"\nstatement = "A tie is a {{ section }}."\n'
        '[given]\nsection = { table = "flats.csv" }\n'
        '[[step]]\nname = "T"\nasks = "Yield load"\nunit = "kN"\nformula = "section.A * f_y"\n'
    )
    write(tmp_path / "flat.toml", problem)
    write(tmp_path / "roster.csv", "roll,name\nA01,Sample student\n")
    settings = 'title = "Flats"\nroster = "roster.csv"\n[[question]]\nproblem = "flat.toml"\n'
    write(tmp_path / "assignment.toml", settings)
    steelmark.generate(tmp_path, pdf=False)
    write(tmp_path / "flats.csv", table.format(900))
    refused = run("regrade", tmp_path, "--yes")
    assert refused.exit_code == 1 and "for A of Flat 1 the sheet gave 800" in refused.output
