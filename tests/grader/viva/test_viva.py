"""Viva cards, classroom slips, their marks and the shortlist."""

import csv
import shutil
from itertools import pairwise

import pytest
from outgoing import pdf_text
from pypdf import PdfReader
from support import assignment, hand_in, results, run, write

import steelmark
from steelmark.storage.store import Store
from steelmark_grader.viva.card import cards
from steelmark_grader.viva.slip import slips

ROLLS = [f"A0{number}" for number in range(1, 7)]


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """A02 gets the number of bolts wrong, A06 hands in nothing, and the others are faultless."""
    folder = assignment(tmp_path_factory.mktemp("viva"), ("bolted-lap-joint", "slab-base"), ROLLS)
    steelmark.generate(folder, pdf=False)
    for roll in ROLLS[:-1]:
        hand_in(folder, roll, changes={"n": 97} if roll == "A02" else {})
    steelmark.grade(folder)
    assert run("viva", folder).exit_code == 0
    return folder


@pytest.fixture
def folder(printed, tmp_path):
    return shutil.copytree(printed, tmp_path / "class")


def text(folder, name):
    return pdf_text((folder / "viva" / name).read_bytes())


def rows(path):
    return {row["roll"]: row for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())}


def test_everyone_has_one_page(printed):
    pages = {path.name: len(PdfReader(path).pages) for path in (printed / "viva").glob("*.pdf")}
    assert [pages[f"{roll}.pdf"] for roll in ROLLS] == [1] * 6
    assert (pages["all.pdf"], pages["all.examiner.pdf"], pages["all.slips-key.pdf"]) == (6, 6, 1)


def test_a_card_asks_about_the_students_own_wrong_answer(printed):
    assert "You gave 97," in text(printed, "A02.pdf")


def test_cards_are_worth_twenty_and_differ_from_their_slip_and_their_neighbours(printed):
    issued = Store(printed).issued()
    asked = []
    for slip, card in cards(issued, {}, slips(issued)):
        asked.append({item.question.id for item in card.items})
        assert sum(item.marks for item in card.items) == 20
        assert len(slip.what_ifs) == 2 and not asked[-1] & {one.id for one in slip.what_ifs}
    assert not any(one & other for one, other in pairwise(asked))


def test_only_the_examiner_has_the_model_answers(printed):
    def letters(words):
        return "".join(filter(str.isalpha, words))

    issued = Store(printed).issued()
    *_, (_, card) = cards(issued, {}, slips(issued))
    answer = letters(card.items[-1].question.answer)[:25]
    assert answer in letters(text(printed, "all.examiner.pdf"))
    assert answer not in letters(text(printed, "A06.pdf"))


def test_one_student_gets_the_same_card_as_with_the_class(folder):
    before = text(folder, "A04.pdf")
    assert run("viva", folder, "a04").exit_code == 0
    assert text(folder, "selected.cards.pdf") == before
    assert "no sheet was issued to the roll number 'Z9'" in run("viva", folder, "Z9").output


def test_the_shortlist_calls_wide_gaps_and_the_marks_reach_the_gradebook(folder):
    assert "has no slip marks" in run("viva", folder, "--shortlist").output
    total = results(folder)[0]["A03"]["marks"]
    table = "roll,slip,viva\nA01,4,\nA03,1,12.5\nA04,2,\nA05,AB,\nA06,0,\n"
    write(folder / "viva-marks.csv", table)
    said = run("viva", folder, "--shortlist").output
    assert "no slip mark: A02" in said
    gaps = {roll: (r["gap"], r["viva"]) for roll, r in rows(folder / "viva/shortlist.csv").items()}
    assert gaps == {
        "A05": ("100", "yes"),
        "A03": ("75", "yes"),
        "A04": ("50", "no"),
        "A01": ("0", "no"),
    }
    assert len(PdfReader(folder / "viva" / "shortlist.examiner.pdf").pages) == 2
    row = rows(folder / "results" / "gradebook.csv")["A03"]
    found = [float(row[name]) for name in ("slip (out of 4)", "viva (out of 20)", "marks")]
    assert found == [1, 12.5, total]
    run("viva", folder, "A01")
    assert (folder / "viva-marks.csv").read_text(encoding="utf-8") == table


@pytest.mark.parametrize(
    ("row", "cure"),
    [("A01,5,", "Write 0 to 4"), ("Z9,2,", "as the roster does"), ("A01,2,1,5", "not 2,5")],
)
def test_a_bad_mark_is_refused_with_its_place(folder, row, cure):
    write(folder / "viva-marks.csv", f"roll,slip,viva\nA02,1,\n{row}\n")
    result = run("viva", folder, "--shortlist")
    assert result.exit_code == 1
    assert all(part in result.output for part in ("viva-marks.csv", "3", cure))
