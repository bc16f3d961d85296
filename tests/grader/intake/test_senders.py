"""Whose a hand-in is, and which of several counts."""

import pytest
from intake import Read, form, with_students, zipped

SIX, NINE = "Q1\nn = 6", "Q1\nn = 9"
EMAILS = with_students(
    S001={"details": {"Email": "asha@example.edu"}, "name": "Asha Rao K"},
    S002={"details": {"Email": "imran@example.edu"}, "name": "M. Imran"},
)


@pytest.mark.parametrize(
    "name",
    [
        "s001 steel A1 (2).txt",
        "S001/answers.txt",
        "Asha Rao K - Steel A1.txt",
        "answers - K Asha Rao(1).txt",
        "Asha Rao K_48213_assignsubmission_file/answers.txt",
        "Asha Rao K_48213_assignsubmission_file_/answers.txt",
        "Asha Rao K_48213_assignsubmission_file_my_answers.txt",
        "Participant_48213_assignsubmission_file/S001.txt",
        "kasharao_LATE_5123_884377_answers-1.txt",
        "anon_x7Kq2_884201_S001-1.txt",
    ],
)
def test_a_files_name_says_whose_it_is(tmp_path, name):
    read = Read(tmp_path, {"all.zip": zipped({name: SIX})}, EMAILS)
    assert (read.answers, read.flags) == ({"S001": {"Q1 n": "6"}}, {})


@pytest.mark.parametrize(
    ("name", "account"),
    [
        ("A B_48213_assignsubmission_file/S001.txt", ("Moodle", "48213")),
        ("raoasha_late_5123_884377_S001.txt", ("Canvas", "5123")),
        ("IMG_20250303_211507_S001.txt", ("", "")),
    ],
)
def test_the_id_by_which_marks_go_back_is_kept(tmp_path, name, account):
    record = Read(tmp_path, {name: SIX}).files[name]
    assert (record.rolls, record.origin.system, record.origin.id) == (["S001"], *account)


def test_a_download_s_own_numbers_are_no_roll_numbers(tmp_path):
    issued = with_students(S001={"roll": "5123"}, S002={"roll": "007"})
    drive = zipped({"a.txt": f"Roll: 5123\n{SIX}"})
    files = {"x_5123_884377_a.txt": f"Roll: 7\n{SIX}", "Steel-20250304T154507Z-007.zip": drive}
    read = Read(tmp_path, files, issued)
    assert (sorted(read.answers), read.flags) == (["007", "5123"], {})


def test_a_shortened_roll_number_is_matched_by_its_code_or_reported(tmp_path):
    issued = with_students(S001={"roll": "999923103001"}, S002={"roll": "999923103002"})
    table = "roll,sheet,question,step,answer\n9.99923E+11,{},Q1,n,{}\n"
    both = table.format("ZKFCNP", 1) + "9.99923E+11,SPSTDV,Q1,n,2"
    read = Read(tmp_path, {"a.csv": both, "b.csv": table.format("", 3)}, issued)
    assert read.answers == {"999923103001": {"Q1 n": "1"}, "999923103002": {"Q1 n": "2"}}
    assert read.statuses == ["marked", "refused"] and "shortened" in read.files["b.csv"].message


@pytest.mark.parametrize(("typed", "hint"), [("003", "S003"), ("S0O2", "S002")])
def test_a_near_roll_number_is_suggested_and_never_assumed(tmp_path, typed, hint):
    read = Read(tmp_path, {"a.txt": f"Roll: {typed}\n{SIX}"})
    assert not read.answers and f"'{typed}' has no sheet" in read.files["a.txt"].message
    assert hint in read.files["a.txt"].message


def test_a_slip_in_the_sheet_code_is_marked_and_flagged(tmp_path):
    read = Read(tmp_path, {"a.txt": f"Roll: S001\nSheet: ZKFCMP\n{SIX}"})
    assert (list(read.answers), read.kinds) == (["S001"], {"S001": ["sender"]})


def test_a_classmates_roll_typed_by_mistake_is_outweighed_by_code_and_email(tmp_path):
    rows = [("", "asha@example.edu", "S002", f"Sheet: ZKFCNP\n{SIX}")]
    read = Read(tmp_path, {"f.csv": form(*rows)}, EMAILS)
    assert list(read.answers) == ["S001"] and read.kinds == {"S001": ["sender"], "S002": ["sender"]}


@pytest.mark.parametrize("roster", [EMAILS, None], ids=["emails on the roster", "none"])
@pytest.mark.parametrize("other", ["imran@example.edu", "stranger@example.org"])
def test_nobody_overwrites_a_classmate_through_a_form(tmp_path, roster, other):
    rows = [("", "Asha@example.edu", "S001", SIX), ("", other, "S001", f"Sheet: ZKFCNP\n{NINE}")]
    read = Read(tmp_path, {"f.csv": form(*rows)}, roster)
    assert read.answers == {"S001": {"Q1 n": "6"}}
    assert any(other in flag.message for flag in read.flags["S001"] if flag.kind == "sender")


def test_nobody_overwrites_a_classmate_through_moodle(tmp_path):
    files = {
        "Asha Rao K_1_assignsubmission_file/S001.txt": f"Roll: S001\n{SIX}",
        "M. Imran_2_assignsubmission_file/S001.txt": f"Roll: S001\nSheet: ZKFCNP\n{NINE}",
    }
    read = Read(tmp_path, files, EMAILS)
    assert read.answers == {"S001": {"Q1 n": "6"}}
    assert read.kinds == {"S001": ["resubmitted", "sender"], "S002": ["sender"]}


def test_one_account_handing_in_for_two_is_flagged(tmp_path):
    rows = [("", "x@example.org", roll, SIX) for roll in ("S003", "S004")]
    read = Read(tmp_path, {"f.csv": form(*rows)})
    assert len(read.answers) == 2 and read.kinds == {"S003": ["sender"], "S004": ["sender"]}


def test_each_question_takes_the_last_hand_in_that_answers_it(tmp_path):
    files = {
        "S001.txt": f"{NINE}\nd_0 = 1\nQ2\nphi = 0.8",
        "S001 (2).txt": SIX,
        "late/S001.txt": "Q3\nL = 400",
    }
    read = Read(tmp_path, files)
    assert read.answers["S001"] == {"Q1 n": "6", "Q2 phi": "0.8", "Q3 L": "400"}
    assert [flag.message for flag in read.flags["S001"]] == [
        "Q1: S001 (2).txt was marked; S001.txt has other answers."
    ]


def test_working_goes_with_the_answers_that_it_came_with(tmp_path):
    download = {
        "Participant_1_assignsubmission_file/IMG_1.jpg": "",
        "Participant_1_assignsubmission_file/a.txt": f"Roll: S001\n{SIX}",
        "Participant_2_assignsubmission_file/a.zip": zipped(
            {"1.pdf": "", "a.txt": f"Roll: S002\n{SIX}"}
        ),
        "Participant_3_assignsubmission_file/IMG_1.jpg": "",
    }
    own = zipped({"scan.pdf": "", "a.txt": f"Roll: S003\n{SIX}"})
    read = Read(tmp_path, {"all.zip": zipped(download), "my work.zip": own, "S004/1.HEIC": ""})
    working = [(one.status, *one.rolls) for one in read.files.values() if one.link]
    assert working == [
        *(("attached", "S001"), ("attached", "S002"), ("refused",)),
        *(("attached", "S003"), ("attached", "S004")),
    ]
    assert read.kinds == {"S004": ["empty"]}
