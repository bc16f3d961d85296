"""Drawing variants, and what `generate` writes."""

import csv
import re
from collections import Counter

import by_hand
import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook
from support import assignment, given_of, hand_in, key_of, keys, read_json, results, run, write

import steelmark
from steelmark import SteelmarkError
from steelmark.storage.store import Store
from steelmark.workflows.common import parallel
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.setting import issuing, sheets
from steelmark_generator.problem.solve import as_json
from steelmark_generator.render.html import environment

pytestmark = pytest.mark.xdist_group("issuing")  # so that the class is dealt once

ROLLS = [f"R{number:02}" for number in range(60)]
TINY = """
id = "tiny"
title = "Tiny"
statement = "Double {{ x }}."
[given]
x = { from = 1, to = 12, by = 1 }
[[step]]
name = "y"
asks = "Twice x"
formula = "2 * x"
"""


@pytest.fixture(scope="module")
def dealt(tmp_path_factory):
    """For each problem, the givens and key of each of 60 students."""
    folder = assignment(tmp_path_factory.mktemp("dealt"), by_hand.SOLUTIONS, ROLLS)
    with pytest.MonkeyPatch.context() as patch:  # only the numbers matter here
        patch.setattr("steelmark.workflows.setting.issuing.write_sheets", lambda *_: None)
        assert steelmark.generate(folder, pdf=False)["twins"] == {}
    issued, by_problem = Store(folder).issued(), {problem: [] for problem in by_hand.SOLUTIONS}
    for sheet in issued.sheets:
        for question in issued.questions_on(sheet):
            solution = as_json(question.key())
            by_problem[question.problem.id].append((given_of(solution), key_of(solution)))
    return by_problem


def test_no_two_students_share_their_answers(dealt):
    for variants in dealt.values():
        assert len({str(key) for _, key in variants}) == 60


def test_givens_are_round_numbers(dealt):
    for variants in dealt.values():
        for given, _ in variants:
            assert all(isinstance(v, str) or v == round(v, 2) for v in given.values())


@pytest.mark.parametrize(
    ("problem", "case", "cases"),
    [
        ("bolted-lap-joint", lambda key: key["V_dsb"] < key["V_dpb"], 2),
        ("angle-tie", lambda key: (key["T_d"] == key["T_dg"], key["T_d"] == key["T_dn"]), 3),
        ("column", lambda key: key["axis"], 2),
        ("column", lambda key: key["buckling_class"], 3),
        ("supported-beam", lambda key: key["section_class"], 3),
        ("supported-beam", lambda key: key["verdict"], 2),
    ],
)
def test_the_governing_case_varies(dealt, problem, case, cases):
    counts = Counter(case(key) for _, key in dealt[problem])
    assert len(counts) == cases and min(counts.values()) >= 30 / cases


def test_variants_are_sensible_and_clear_of_boundaries(dealt):
    for given, key in dealt["bolted-lap-joint"]:
        assert given["p"] >= 2.5 * given["d"] and given["e"] >= 1.5 * key["d_0"]
        bolts = given["P"] / key["V_db"]
        assert 1 < bolts < 12 and abs(bolts - round(bolts)) > 0.01 * bolts
    for _, key in dealt["supported-beam"]:
        assert abs(key["M_u"] / key["M_d"] - 1) > 0.01
        assert abs(key["delta"] / key["delta_limit"] - 1) > 0.01


def test_variants_in_which_mistakes_show_are_preferred(dealt):
    # Taking the thicker plate shows only if the plates differ, as 50 of 60 plain draws would.
    assert sum(given["t_1"] != given["t_2"] for given, _ in dealt["bolted-lap-joint"]) >= 57


def test_every_variant_is_used_before_a_twin_and_twins_are_reported(tmp_path):
    write(tmp_path / "tiny.toml", TINY)
    assert (
        steelmark.generate(assignment(tmp_path, ["tiny.toml"], ROLLS[:12]), pdf=False)["twins"]
        == {}
    )
    result = run("generate", assignment(tmp_path, ["tiny.toml"], ROLLS[:13]), "--no-pdf")
    assert re.search(r"Q1 .*twins.*R\d\d = R12", result.stderr)


def test_a_seed_fixes_the_numbers_whatever_the_rosters_order(tmp_path):
    def issue(name, rolls, top):
        steelmark.generate(assignment(tmp_path / name, rolls=rolls, top=top), pdf=False)
        return keys(tmp_path / name)

    rolls = ROLLS[:5]
    assert issue("a", rolls, "seed = 7") == issue("b", rolls[::-1], "seed = 7")
    assert issue("c", rolls, "") != issue("d", rolls, "")


def test_generating_again_adds_students_and_leaves_the_rest(tmp_path):
    steelmark.generate(assignment(tmp_path, rolls=["B", "C"]))
    write(tmp_path / "sheets" / "B.csv", "filled in where it lay")
    key = keys(tmp_path)
    sheets = {path: path.read_bytes() for path in (tmp_path / "sheets").glob("[BC].*")}
    summary = steelmark.generate(assignment(tmp_path, rolls=["A", "B"]))
    assert (summary["new"], summary["not_on_roster"]) == (["A"], ["C"])
    assert {roll: keys(tmp_path)[roll] for roll in key} == key
    assert len(sheets) == 8 and all(path.read_bytes() == data for path, data in sheets.items())
    assert len(PdfReader(tmp_path / "sheets" / "all.pdf").outline) == 3


def test_a_corrected_name_reaches_the_sheet(tmp_path):
    steelmark.generate(assignment(tmp_path, rolls=["A"]))
    write(tmp_path / "roster.csv", "roll,name\nA,Corrected\n")
    steelmark.generate(tmp_path)
    assert "Corrected" in PdfReader(tmp_path / "sheets" / "A.pdf").pages[0].extract_text()


@pytest.mark.parametrize(
    "change", [{"problems": ["column"]}, {"top": "seed = 2"}, {"top": 'tolerance = "5%"'}]
)
def test_changed_questions_stop_generate(issued, change):
    before = (issued / "issued.json").read_bytes()
    with pytest.raises(SteelmarkError, match=r"changed after .* Undo"):
        steelmark.generate(assignment(issued, **change))
    assert (issued / "issued.json").read_bytes() == before


def test_marking_uses_what_was_issued_whatever_becomes_of_the_problem_file(tmp_path):
    write(tmp_path / "tiny.toml", TINY)
    steelmark.generate(assignment(tmp_path, ["tiny.toml"]), pdf=False)
    hand_in(tmp_path, "A01")
    write(tmp_path / "tiny.toml", TINY.replace("2 * x", "3 * x"))
    with pytest.raises(SteelmarkError, match="Q1 changed"):
        steelmark.generate(tmp_path)
    for name in ("tiny.toml", "roster.csv", "assignment.toml"):
        (tmp_path / name).unlink()
    steelmark.grade(tmp_path)
    assert results(tmp_path)[0]["A01"]["marks"] == 1


def test_sheets_are_never_reissued_because_their_record_is_lost(issued):
    (issued / "issued.json").unlink()
    with pytest.raises(SteelmarkError, match="Restore it"):
        steelmark.generate(issued)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 9', "Upgrade"),
        ('"current_revision": 0', '"current_revision": 4', "backup"),
        ('"f_y": 250.0', '"f_y": "x"', "backup"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(issued, old, new, words):
    path = issued / "issued.json"
    write(path, path.read_text(encoding="utf-8").replace(old, new, 1))
    with pytest.raises(SteelmarkError, match=rf"issued\.json.*{words}"):
        steelmark.grade(issued)


def test_each_form_of_the_sheet_shows_every_given_and_step_and_no_answer(tmp_path):
    steelmark.generate(assignment(tmp_path, by_hand.first_set.SOLUTIONS, ["A01", "A02"]))
    sheets = tmp_path / "sheets"
    pages = PdfReader(sheets / "A02.pdf").pages
    pdf = " ".join(page.extract_text() for page in pages)
    html = (sheets / "A02.html").read_text(encoding="utf-8")
    words = re.sub(r"<svg.*?</svg>|<style.*?</style>", "", html, flags=re.DOTALL)
    with (sheets / "A02.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["roll", "sheet", "question", "step", "asks", "answer", "unit"]
    assert rows[0]["sheet"] in pdf and "A01" not in pdf and html.count("<svg") == 9
    assert not re.search(r"(src|href)=|<math", html)
    for name, question in keys(tmp_path)["A02"].items():
        assert [row["step"] for row in rows if row["question"] == name] == list(key_of(question))
        for value in given_of(question).values():
            assert str(value) in pdf and str(value) in words
        for value in key_of(question).values():
            if isinstance(value, float) and value != round(value, 2) and abs(value) > 10:
                assert f"{abs(value):.2f}" not in pdf + words
    assert len(PdfReader(sheets / "all.pdf").pages) >= 2 * len(pages) - 1


def test_the_sheet_prints_the_section_properties_that_the_key_uses(tmp_path):
    steelmark.generate(assignment(tmp_path, ["unsupported-beam"], ["A"]), pdf=False)
    beam = by_hand.section(given_of(keys(tmp_path)["A"]["Q1"])["section"])
    text = re.sub("<.*?>", "", (tmp_path / "sheets" / "A.html").read_text(encoding="utf-8"))
    for name in ("I_y", "I_t", "I_w", "Z_p", "r_y"):
        found = re.search(rf"{name.replace('_', '')} = ([\d.]+)(?: × 10(\S+))?", text)
        power = {None: 0, "⁶": 6, "⁹": 9, "¹²": 12}[found[2]]
        assert float(found[1]) * 10**power == pytest.approx(getattr(beam, name), rel=1e-12)


def test_a_pinned_convention_is_stated_and_is_the_only_one(tmp_path):
    assignment(tmp_path, rolls=["A", "B"])
    write(
        tmp_path / "assignment.toml",
        'title = "T"\n[[question]]\nproblem = "slab-base"\npin = ["bearing-0.60"]',
    )
    steelmark.generate(tmp_path, pdf=False)
    assert "concrete as 0.60" in (tmp_path / "sheets" / "A.html").read_text(encoding="utf-8")
    for roll, factor in (("A", 0.60), ("B", 0.45)):
        hand_in(
            tmp_path, roll, changes={"f_b": factor * given_of(keys(tmp_path)[roll]["Q1"])["f_ck"]}
        )
    steelmark.grade(tmp_path)
    students, _ = results(tmp_path)
    assert [students[r]["questions"][0]["steps"][0]["status"] for r in "AB"] == ["correct", "wrong"]


def test_roll_numbers_get_safe_and_distinct_file_names(tmp_path):
    rolls = ["2K22/CE/07", "2K22_CE_07", "../../x", "CON", "all", "007", "=1+1"]
    steelmark.generate(assignment(tmp_path / "class", rolls=rolls), pdf=False)
    names = {path.stem.lower() for path in tmp_path.rglob("*.csv") if path.parent.name == "sheets"}
    assert len(names) == 7 and "007" in names and not names & {"con", "all"}
    for sheet in (sheets := list((tmp_path / "class" / "sheets").glob("*.csv"))):
        sheet.write_bytes(sheet.read_bytes() + b",,Q1,n,,6\r\n")
    steelmark.grade(tmp_path / "class", sheets)
    assert [
        roll for roll, one in results(tmp_path / "class")[0].items() if one["submitted"]
    ] == rolls


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("roster.csv", "roll,name\na1,X\nb,Y\nA1,Z\n", "line 4: .* also on line 2"),
        ("roster.csv", "roll,name\n,X\n", "line 2: there is no roll"),
        ("roster.csv", "roll,name\n9.99923E+11,X\n", "shortened"),
        ("roster.csv", "roll,name\n", "no students"),
        ("roster.csv", "a,b\n1,2\n", "roll, name"),
        ("assignment.toml", 'title = "T"', "'question' is missing"),
        ("assignment.toml", 'title = "T"\n[[question]]\nproblem = "colum"', "Q1: .*'column'"),
        (
            "assignment.toml",
            'title = "T"\n[[question]]\nproblem = "column"\nmark = 5',
            "question 1: 'mark'",
        ),
        (
            "assignment.toml",
            'title = "T"\n[[question]]\nproblem = "column"\npin = ["x"]',
            "no convention",
        ),
    ],
)
def test_bad_settings_are_refused_before_anything_is_issued(tmp_path, name, text, words):
    write(assignment(tmp_path) / name, text)
    with pytest.raises(SteelmarkError, match=f"{name}: .*{words}"):
        steelmark.generate(tmp_path)
    assert not (tmp_path / "issued.json").exists()


def test_a_roster_as_an_office_saves_it(tmp_path):
    text = "A COLLEGE;;\r\n;;\r\nSl. No.;USN;Name of the Student\r\n1;007;Zoë\r\n;;\r\n"
    (assignment(tmp_path) / "roster.csv").write_bytes(text.encode("cp1252"))
    steelmark.generate(tmp_path, pdf=False)
    student = read_json(tmp_path / "issued.json")["students"][0]
    assert (student["roll"], student["name"]) == ("007", "Zoë")


@pytest.mark.parametrize("worth_a_worker", [1000, 5])
def test_every_pdf_holds_its_own_students_sheet_alone(tmp_path, monkeypatch, worth_a_worker):
    monkeypatch.setattr(parallel, "_STUDENTS_WORTH_A_WORKER", worth_a_worker)
    monkeypatch.setattr(sheets, "_QUESTIONS_IN_A_RUN", 12)
    rolls = ROLLS[:14]
    issuing.generate(assignment(tmp_path, ["column"] * 3, rolls), runner=Runner(cores=2))
    whole = PdfReader(tmp_path / "sheets" / "all.pdf")
    assert [bookmark.title for bookmark in whole.outline] == rolls
    for bookmark in whole.outline:
        first_page = whole.pages[whole.get_destination_page_number(bookmark)].extract_text()
        own = PdfReader(tmp_path / "sheets" / f"{bookmark.title}.pdf").pages
        assert own[0].extract_text() == first_page and "Page 1" in first_page
        assert set(re.findall(r"R\d\d", " ".join(p.extract_text() for p in own))) == {
            bookmark.title
        }


def test_workers_draw_the_numbers_that_one_process_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_STUDENTS_WORTH_A_WORKER", 2)
    problems, records = ["column", "bolted-lap-joint", "column"], []
    for cores in (1, 2):
        (folder := tmp_path / str(cores)).mkdir()
        for rolls in (ROLLS[:1], ROLLS[:12]):  # the second run must avoid the first one's answers
            issuing.generate(
                assignment(folder, problems, rolls), pdf=False, runner=Runner(cores=cores)
            )
        records.append(read_json(folder / "issued.json"))
    assert len(records[0]["sheets"]) == 12 and records[0] == records[1]


def test_each_workbook_has_its_own_roll_number_and_code_as_text(tmp_path):
    rolls = ["007", "008", "=1+1", "<r>1&2</r>", "_x0041_1", "১২৩"]
    steelmark.generate(assignment(tmp_path, rolls=rolls), pdf=False)
    issued = read_json(tmp_path / "issued.json")
    codes = {sheet["rolls"][0]: sheet["code"] for sheet in issued["sheets"]}
    for roll, student in zip(rolls, issued["students"], strict=True):
        book = CalamineWorkbook.from_path(tmp_path / "sheets" / f"{student['file']}.xlsx")
        rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()[1:]
        assert {tuple(row[:2]) for row in rows} == {(roll, codes[roll])}


@pytest.mark.parametrize("first", [0.0, -0.0])
def test_a_sheets_text_never_depends_on_which_zero_was_cached_first(first):
    filters = environment().filters
    for name, zero in (("at", "0.0"), ("marks", "0")):
        filters[name].cache_clear()
        assert [filters[name](one) for one in (first, -first)] == [zero, zero]


def test_a_copy_does_not_need_the_file_of_a_dropped_question(tmp_path):
    settings = assignment(tmp_path / "old", ["column", "deleted.toml"]) / "assignment.toml"
    write(settings, settings.read_text("utf-8") + "dropped = true\n")
    assert run("new", tmp_path / "new", "--from", tmp_path / "old").exit_code == 0
    assert [asked.problem for asked in Store(tmp_path / "new").assignment().question] == ["column"]


@pytest.mark.parametrize(("old", "new"), [(" = ", "\xa0=\xa0"), ("\n", "\r")])
def test_settings_pasted_from_a_web_page_are_issued_and_copied(tmp_path, old, new):
    settings = assignment(tmp_path / "old") / "assignment.toml"
    settings.write_bytes(settings.read_text("utf-8").replace(old, new).encode())
    assert steelmark.generate(tmp_path / "old", pdf=False)["students"] == 3
    assert run("new", tmp_path / "new", "--from", tmp_path / "old").exit_code == 0
    assert Store(tmp_path / "new").assignment().title == "Test"
