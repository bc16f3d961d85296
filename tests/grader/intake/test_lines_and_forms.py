"""Hand-ins from a phone: plain lines, and a Form's response sheet."""

import json
from datetime import datetime

import pytest
from intake import CODES, Read, form, sample_issued, with_students, workbook, zipped
from support import DATA, write

from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_generator.render.spreadsheet import csv_bytes
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.hand_in import HandIn
from steelmark_grader.intake.matching import match_to_steps

MEANT = {"Q1 V_dsb": "57.95 kN", "Q1 n": "6", "Q3 L": "400", "Q3 B": "300", "Q3 b": "70"}


@pytest.mark.parametrize(
    "text",
    [
        "Roll: S001\nSheet: ZKFCNP\nQ1\nV_dsb = 57.95 kN\nn = 6\nQ3\nL = 400\nB = 300\nb = 70",
        "Name: X Roll: S001 Sheet: ZKFCNP Q1 V_dsb = 57.95 kN n = 6 Q3 L = 400 B = 300 b = 70",
        "Good morning sir\nName: X\nClass: 5\nSection: 2\nusn s001\n\n"
        "q.1\nVdsb=57.95 kN\nN=6\nQuestion 3:\n"
        "L=400, B=300; b=70\nThank you",
        "*Roll No. - S001*\n*Q1. Bolted lap joint*\n- v_dsb: 57.95 kN\n- n: 6\n3)\n"
        "a) L : 400\nb) B : 300\nc) b : 70",
        "Reg no:- S001, sheet code zkfcnp\n1.\nVdsb :- 57.95 kN\nn - 6\n"
        "3. Slab base\nL-400\nB 300\nb 70",
        "Roll\tS001\nQ1\nVdsb\t57.95 kN\nLeast number of bolts = 6\nQ3\nL =\n400\nB = 300\nb = 70",
        "Sheet ZKFCNP\nQ1 Vdsb = 57.95 kN\nQ1: n = 6\nQ3.L = 400\nQ3 B = 300\nQ3) b = 70",
        "Roll number S001\nVdsb = 57.95 kN\nn = 6\nL = 400\nB = 300\nb = 70",
        "[03/03/25, 9:15:07 PM] X: Roll: S001\nQ1\nVdsb = 57.95 kN\nn = 6\n"
        "[03/03/25, 9:16:00 PM] X: Q3\nL = 400\nB = 300\nb = 70",
    ],
)
def test_lines_as_students_type_them(tmp_path, text):
    read = Read(tmp_path, {"answers.txt": text})
    assert (read.answers, read.flags) == ({"S001": MEANT}, {})


@pytest.mark.parametrize(
    ("lines", "step", "text"),
    [
        ("V_dsb = 57950 N = 57.95 kN", "V_dsb", "57950 N = 57.95 kN"),
        ("V_db = V_dsb = 57.95", "V_db", "V_dsb = 57.95"),
        ("n = 300 / V_db = 5.18\n= 6", "n", "300 / V_db = 5.18 = 6"),
        ("n = 6 (as V_db = 58)", "n", "6 (as V_db = 58)"),
        ("V_dsb = 16 Mp/L^2", "V_dsb", "16 Mp/L^2"),
        ("V_dsb\n57.95\nbearing strength\n= 72", "V_dsb", "57.95"),
        ("V_dsb: -57.95", "V_dsb", "-57.95"),
        ("V_dsb -57.95", "V_dsb", "-57.95"),
    ],
)
def test_working_on_a_line_stays_with_its_step(tmp_path, lines, step, text):
    assert Read(tmp_path, {"S001.txt": f"Q1\n{lines}"}).answers["S001"] == {f"Q1 {step}": text}


@pytest.mark.parametrize("line", ["Vdbs = 57.95", "57.95 kN", "Q9\nn = 3", "P_d = 900", "Q3\nx 5"])
def test_a_line_that_is_not_marked_is_flagged(tmp_path, line):
    read = Read(tmp_path, {"S001.txt": f"Q1\nd_0 = 24\nn = 6\n{line}"})
    assert (len(read.answers["S001"]), read.kinds) == (2, {"S001": ["unknown-step"]})


def test_a_unit_beside_the_name_counts(tmp_path):
    read = Read(
        tmp_path, {"S001.txt": "Q1\nVdsb (N) = 57950\nV_dpb in N = 9\nNo. of bolts (n) = 6"}
    )
    assert {k: v.unit for k, v in read.typed["S001"]["Q1"].items()} == {
        "V_dsb": "N",
        "V_dpb": "N",
        "n": "",
    }


def test_a_chat_never_gives_one_senders_answers_to_another(tmp_path):
    chat = (
        "03/03/25, 9:15 pm - X: Roll: S001\nQ1\nn = 6\n03/03/25, 9:16 pm - Y: ok sir\n"
        "03/03/25, 9:17 pm - Z: Q1\nd_0 = 22\n03/03/25, 9:18 pm - Y: Roll: S002\nQ1\nn = 4"
    )
    read = Read(tmp_path, {"chat.txt": chat})
    assert read.answers == {"S001": {"Q1 n": "6"}, "S002": {"Q1 n": "4"}}
    assert read.files["chat.txt"].message.startswith("Line 5: it names no student")


def test_many_students_pasted_into_one_file(tmp_path):
    text = "".join(f"Roll: {r}\nSheet: {c}\nQ1\nn = {r[-1]}\n\n" for r, c in CODES.items())
    assert Read(tmp_path, {"all.txt": text}).answers == {r: {"Q1 n": r[-1]} for r in CODES}


@pytest.mark.parametrize(
    "data",
    [
        (DATA / "libreoffice" / "typeset.docx").read_bytes(),
        "<p>Q1<br>V<sub>dsb</sub> = 5.795 x 10<sup>4</sup>&nbsp;N</p>"
        "<p>n = <s>5</s> 6</p>k_b = 0.556",
    ],
    ids=["docx", "html"],
)
def test_a_raised_power_stays_a_power_and_what_is_struck_out_is_gone(tmp_path, data):
    meant = {"Q1 V_dsb": "5.795 x 10^4 N", "Q1 n": "6", "Q1 k_b": "0.556"}
    assert Read(tmp_path, {"S001.docx": data}).answers["S001"] == meant


def word_line(style):
    runs = [("", "n = "), (style, "5"), ("", "6")]
    text = "".join(f"<w:r><w:rPr>{look}</w:rPr><w:t>{words}</w:t></w:r>" for look, words in runs)
    return zipped({"word/document.xml": f"<w:document><w:p>{text}</w:p></w:document>"})


@pytest.mark.parametrize(
    "data",
    [
        "<p>n = <strike>5</strike>6</p>",
        '<p>n = <span style="text-decoration: line-through;">5</span><span>6</span></p>',
        word_line("<w:dstrike/>"),
        word_line('<w:strike/><w:dstrike w:val="false"/>'),
    ],
    ids=["strike", "span", "double line", "single line"],
)
def test_a_struck_out_digit_is_not_joined_to_the_answer(tmp_path, data):
    assert Read(tmp_path, {"S001.docx": data}).answers == {"S001": {"Q1 n": "6"}}


def test_a_google_form_with_a_column_for_each_step(tmp_path):
    rows = [
        ["Timestamp", "Score", "Enter your roll number (in capitals)", "Section"],
        ["3/3/2025 21:15:07", "0 / 5", "s001", "A"],
    ]
    rows[0] += ["Q1 Vdsb (kN)", "Q1. Least number of bolts", "Q3: Length, L (mm)", "Q3_B", "b (Q3)"]
    rows[1] += MEANT.values()
    read = Read(tmp_path, {"Form.csv.zip": zipped({"Form.csv": csv_bytes(rows)})})
    assert (read.answers, read.flags) == ({"S001": MEANT}, {})
    assert "'Section'" in read.files["Form.csv.zip/Form.csv"].message


def test_a_microsoft_form_with_a_box_for_each_question(tmp_path):
    top = [
        "ID",
        "Start time",
        "Completion time",
        "Email",
        "Name",
        "Q3",
        "Points - Q3",
        "Roll No",
        "Q1",
    ]
    row = [1, "", str(datetime(2025, 3, 3)), "anonymous", "", "L=400\nB=300\nb=70", 0, "S001"]
    read = Read(tmp_path, {"f.xlsx": workbook(Sheet1=[top, [*row, "Vdsb = 57.95 kN\nn = 6"]])})
    assert (read.answers, read.flags) == ({"S001": MEANT}, {})


def test_a_row_for_each_student_typed_from_paper(tmp_path):
    read = Read(tmp_path, {"p.csv": "roll,name,d_0,n\nS001,X,24,7\nS002,Y,,\nS003,Z,2,6,5"})
    assert read.answers == {"S001": {"Q1 d_0": "24", "Q1 n": "7"}}
    assert read.kinds == {"S003": ["refused"]}


def test_a_roster_among_the_hand_ins_gives_nobody_a_zero(tmp_path):
    read = Read(tmp_path, {"roster.csv": "roll,name,section\nS001,X,A\nS002,Y,A"})
    assert (read.answers, read.statuses, read.flags) == ({}, ["refused"], {})


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("01/04/2025 08:00:00", "31/03/2025 09:00:00"),
        ("4/1/2025 8:00:00", "3/31/2025 9:00:00"),
        ("01/04/2025 08:00:00", "12/03/2025 09:00:00"),
        ("2025/03/04 1:15:07 PM GMT+5:30", "2025/03/04 12:15:07 PM GMT+5:30"),
        ("2025-03-04 09:00:00", ""),
    ],
)
def test_the_latest_response_counts_however_the_sheet_is_sorted(tmp_path, later, earlier):
    rows = [(later, "", "S001", "Q1\nn = 7"), (earlier, "", "S001", "Q1\nn = 6")]
    read = Read(tmp_path, {"f.csv": form(*rows)})
    assert (read.answers, read.kinds) == ({"S001": {"Q1 n": "7"}}, {"S001": ["resubmitted"]})


@pytest.mark.parametrize("label", ["Count", "Total:", "Grand total", "AVERAGE"])
def test_a_row_of_totals_is_nobodys_hand_in(tmp_path, label):
    issued = with_students(S001={"roll": "1"}, S002={"roll": "2"})
    table = f"Name,Roll number,Q1 n\nTotali Rao,2,6\n{label},1,1\n{label},2,2\n"
    read = Read(tmp_path, {"typed.csv": table}, issued)
    assert read.answers == {"2": {"Q1 n": "6"}} and not read.flags


def test_one_form_serves_all_year(tmp_path):
    other = "Sheet: BBBBBB\nQ1\nd_0 = 18\nT_dg = 300\nT_dn = 280"
    rows = [
        ("", "", "S001", "Sheet: ZKFCNP\nQ1\nd_0 = 24"),
        ("", "", "S001", other),
        ("", "", "S002", other),
        ("", "", "S003", "Sheet: BBBBBB\nQ1\nd_0 = 26"),
    ]
    read = Read(tmp_path, {"f.csv": form(*rows)})
    assert (read.answers, read.kinds) == ({"S001": {"Q1 d_0": "24"}}, {"S003": ["refused"]})
    assert "another assignment's sheet code: line 5, line 10." in read.files["f.csv"].message


def test_another_assignments_answers_without_a_code_replace_nothing(tmp_path):
    rows = [("", "", "S001", "Q1\nd_0 = 24"), ("", "", "S001", "Q1\nd_0 = 18\nT_dg = 3\nT_dn = 2")]
    read = Read(tmp_path, {"f.csv": form(*rows)})
    assert (read.answers["S001"], read.kinds) == ({"Q1 d_0": "24"}, {"S001": ["resubmitted"]})


@pytest.mark.parametrize("roll", ["CE 22 007", "2K22/CE/07", "Q12", "007"])
def test_the_copied_lines_carry_any_roll_number(tmp_path, roll):
    issued = with_students(S001={"roll": roll})
    lines = StudentDocuments(issued, issued.students[0]).sheet_lines({"Q1": {"n": "6"}})
    read = Read(tmp_path, {"a.txt": lines}, issued)
    assert (read.answers, read.flags) == ({roll: {"Q1 n": "6"}}, {})


def test_rolls_below_several_students_answers_are_never_guessed_at(tmp_path):
    one = "Q1\nn = 6\nRoll: S001 (Sample student)\n"
    read = Read(tmp_path, {"a.txt": one, "b.txt": one + "Q1\nd_0 = 4\nRoll: S002"})
    assert read.statuses == ["marked", "refused"] and "Line 6" in read.files["b.txt"].message


def test_a_response_with_no_answers_is_reported(tmp_path):
    rows = [("", "", "S001", "sent on WhatsApp sir"), ("", "", "S002", "Sheet: NA\nQ1\nn = 4")]
    read = Read(tmp_path, {"f.csv": form(*rows)})
    assert (list(read.answers), read.kinds) == (["S002"], {"S001": ["refused"]})


PRESSES_COPY = """<script>
for (const box of boxes) box.value = TYPED[box.dataset.question]?.[box.dataset.step] ?? "";
document.getElementById("copy").click();
</script>"""


def test_the_copy_button_gives_the_lines(tmp_path, page):
    typed = {"Q1": {"V_dsb": "57.95 kN"}, "Q2": {"axis": "y"}, "Q3": {"B": "300", "b": "70"}}
    script = StudentDocuments(sample_issued(), sample_issued().students[0])
    html = script.sheet_html() + PRESSES_COPY.replace("TYPED", json.dumps(typed))
    page.goto(write(tmp_path / "a.html", html).as_uri())
    assert page.input_value("#text").strip() == script.sheet_lines(typed).strip()


@pytest.mark.parametrize(
    ("line", "name", "text"),
    [("q1: 169.6", "q_1", "169.6"), ("Q1 = 169.6", "q_1", "169.6"), ("q 1.5", "q", "1.5")],
)
def test_a_step_called_q_is_no_question_number(line, name, text):
    steps = [{"name": one, "asks": "x", "formula": "c"} for one in ("q", "q_1")]
    spec = {"id": "x", "title": "x", "statement": "x", "constant": {"c": {"value": 1}}}
    problem = Problem(ProblemSpec.model_validate(spec | {"step": steps}))
    hand_in = HandIn(texts=[("", ["Q2", line])])
    assert match_to_steps([hand_in], {"Q1": problem, "Q2": problem}).answers == {
        "Q2": {name: TypedAnswer(text)}
    }


def test_a_formula_passes_through_every_format_as_text(tmp_path):
    typed = {"Q1": {"n": "16 Mp/L^2", "d_0": "=b*d^2/4", "k_b": "3/4", "A_nb": "-wL²/12"}}
    script = StudentDocuments(sample_issued(), sample_issued().students[0])
    answers = {"Q2": {}, "Q3": {}} | typed
    for number, save in enumerate((script.sheet_csv, script.sheet_xlsx, script.sheet_lines)):
        read = Read(tmp_path / str(number), {"a": save(answers)})
        assert read.answers["S001"] == {f"Q1 {step}": text for step, text in typed["Q1"].items()}
