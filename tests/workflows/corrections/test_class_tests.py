"""Class tests, and spare sheets."""

import json

import pytest
from pypdf import PdfReader
from support import assignment, hand_in, key_of, read_json, results, run, write

import steelmark
from steelmark import SteelmarkError
from steelmark.storage.store import Store
from steelmark.workflows.corrections import reissuing
from steelmark.workflows.corrections.spare_sheets import match_spare, unmatch_spare
from steelmark.workflows.records.layouts import stored_layouts

TOP = "seed = 1\nclass_test = true\nminutes = 45\nspare_sheets = 2"


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def spares(folder):
    return read_json(folder / "issued.json")["spares"]


def codes(folder):
    issued = Store(folder).issued()
    return {student.roll: issued.sheet_of(student).code for student in issued.students}


@pytest.fixture
def issued(tmp_path):
    steelmark.generate(assignment(tmp_path, top=TOP), pdf=False)
    return tmp_path


def test_a_class_test_is_one_page_with_its_time_and_has_nameless_spares(tmp_path):
    steelmark.generate(assignment(tmp_path, top=TOP))
    sheets = tmp_path / "sheets"
    own = text_of(sheets / "A01.pdf")
    assert "Time allowed: 45 minutes" in own and "draw a line through" in own
    assert not any(word in own for word in ("type lines", "phone", "answer file", "Page 2"))
    assert "Copy answers" not in (sheets / "A01.html").read_text(encoding="utf-8")
    first, second = (spare["code"] for spare in spares(tmp_path))
    printed = text_of(sheets / "all.spares.pdf")
    assert first in printed and second in printed and "Student" not in printed
    (as_spare,) = stored_layouts(Store(tmp_path)).of_sheet(first)

    match_spare(tmp_path, first, "A02")
    assert first in text_of(sheets / "A02.pdf") and first not in text_of(sheets / "all.spares.pdf")
    assert stored_layouts(Store(tmp_path)).of_sheet(first) == [as_spare]
    assert set(read_json(sheets / "boxes.json")["sheets"]) == {*codes(tmp_path).values(), second}


def test_spares_have_their_own_numbers_and_change_nobody_elses(issued, tmp_path_factory):
    plain = assignment(tmp_path_factory.mktemp("elsewhere") / "plain")
    steelmark.generate(plain, pdf=False)
    sheets, first_two = read_json(issued / "issued.json")["sheets"], spares(issued)
    assert sheets == read_json(plain / "issued.json")["sheets"]
    for count in (4, 1):
        top = TOP.replace("spare_sheets = 2", f"spare_sheets = {count}")
        steelmark.generate(assignment(issued, top=top), pdf=False)
        assert len(spares(issued)) == 4 and spares(issued)[:2] == first_two
    assert len({json.dumps(sheet["questions"]) for sheet in sheets + spares(issued)}) == 7


def test_answers_on_a_spare_count_once_it_is_matched_and_a_wrong_match_is_undone(issued):
    spare, own = spares(issued)[0], codes(issued)
    code, key = spare["code"], steelmark.solve("bolted-lap-joint", spare["questions"][0]["given"])
    answers = {"roll": "A02", "sheet": code, "answers": {"Q1": key_of(key)}}
    write(issued / "submissions" / "spare.json", json.dumps(answers))
    hand_in(issued, "A01", sheet=own["A01"])
    steelmark.grade(issued)
    assert f"steelmark spare DIR {code} ROLL" in json.dumps(results(issued)[1]["spare.json"])

    assert "has answers on their own sheet" in run("spare", issued, code, "A01").output
    assert codes(issued) == own
    assert run("spare", issued, code, "A01", "--replace").exit_code == 0
    assert "already matched to A01" in run("spare", issued, code, "A02").output
    for _ in range(2):
        assert run("spare", issued, code, "--undo").exit_code == 0
    assert codes(issued) == own
    assert own["A01"] in (issued / "sheets" / "A01.csv").read_text(encoding="utf-8")

    for _ in range(2):
        assert run("spare", issued, code.lower(), "a02").exit_code == 0
    students, _ = results(issued)
    assert [students[roll]["marks"] for roll in ("A01", "A02")] == [13, 13]
    listed = run("spare", issued).output
    assert "Student A02" in listed and listed.count("not matched") == 1
    steelmark.generate(issued, pdf=False)
    assert len(spares(issued)) == 1


def test_members_of_a_group_take_spares_alone_and_go_back_in_any_order(tmp_path):
    write(assignment(tmp_path, top=TOP) / "roster.csv", "roll,name,group\nA,Asha,1\nB,Bala,1\n")
    steelmark.generate(tmp_path, pdf=False)
    before, (first, second) = codes(tmp_path), (spare["code"] for spare in spares(tmp_path))
    match_spare(tmp_path, first, "A")
    assert codes(tmp_path) == {"A": first, "B": before["B"]}
    match_spare(tmp_path, second, "B")
    unmatch_spare(tmp_path, first)
    assert codes(tmp_path) == {"A": before["A"], "B": second}
    unmatch_spare(tmp_path, second)
    assert codes(tmp_path) == before


@pytest.mark.parametrize("undo", [False, True])
def test_a_spare_can_be_freed_after_a_reissue(issued, undo):
    code = spares(issued)[0]["code"]
    match_spare(issued, code, "A01")
    now = reissuing.reissue(issued, "A01", undo).code
    unmatch_spare(issued, code)
    match_spare(issued, code, "A02")
    assert (codes(issued)["A01"], codes(issued)["A02"]) == (now, code)


def test_a_wrong_code_or_roll_or_a_second_spare_is_refused(issued):
    first, second = (spare["code"] for spare in spares(issued))
    match_spare(issued, first, "A01")
    record = (issued / "issued.json").read_bytes()
    for code, roll, words in [
        (codes(issued)["A03"], "A02", f"not the code of a spare sheet.*{second}"),
        (second, "Z99", "add them to the roster"),
        (second, "A01", f"already has the spare sheet {first}"),
    ]:
        with pytest.raises(SteelmarkError, match=words):
            match_spare(issued, code, roll)
    assert (issued / "issued.json").read_bytes() == record


@pytest.mark.parametrize(
    ("top", "words"),
    [("class_test = true", "minutes = 45"), ("minutes = 30", "class_test = true")],
)
def test_the_time_allowed_goes_with_a_class_test(tmp_path, top, words):
    with pytest.raises(SteelmarkError, match=words):
        steelmark.generate(assignment(tmp_path, top=top))


def test_a_class_test_is_not_mailed(issued):
    assert "its questions are not sent out" in run("send", issued, "sheets").output
