"""The one table reader: each way of saving a table gives what the clean file gives."""

import csv
import io
import zipfile

import pytest
from intake import SAMPLE, Read, workbook, zipped
from support import DATA

from steelmark import SteelmarkError
from steelmark_generator.core.documents import read_toml
from steelmark_grader.roster.read_roster import read_roster
from steelmark_grader.tables import limits
from steelmark_grader.tables.table import read_table

OFFICE = DATA / "libreoffice"
CLEAN = (SAMPLE / "submissions" / "S001.csv").read_text(encoding="utf-8-sig")
ROWS = list(csv.reader(io.StringIO(CLEAN)))
ANSWERS = {f"{row[2]} {row[3]}": row[5] for row in ROWS[1:]}


def text(rows, **style):
    csv.writer(file := io.StringIO(), **style).writerows(rows)
    return file.getvalue()


def as_number(cell):
    return float(cell) if cell.replace(".", "").isdigit() else cell


def in_zip(name, member):
    with zipfile.ZipFile(SAMPLE / "submissions" / "other-formats" / name) as archive:
        return next(archive.read(one) for one in archive.namelist() if one.endswith(member))


SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "old Mac": CLEAN.replace("\n", "\r"),
    "bars": text(ROWS, delimiter="|"),
    "all quoted": text(ROWS, delimiter=";", quoting=csv.QUOTE_ALL),
    "fenced": f"```csv\n{CLEAN}```",
    "titles": text([['"Steel, "A1"'], [], ["Roll no.", "S001"], *(row[2:] for row in ROWS)]),
    "reversed": text([row[::-1] for row in ROWS]),
    "header again": text(ROWS[:5] + ROWS[:1] + ROWS[5:]),
    "roll last": text([ROWS[0], *(["", "", *row[2:]] for row in ROWS[1:-1]), ROWS[-1]]),
    "other headings": "Reg. No,Sheet Code,Q.No,Step,,Your Answer,Units\n" + text(ROWS[1:]),
    "no question column": text([row[:2] + row[3:] for row in ROWS]),
    "web page": "<html><table>"
    + "".join("<tr>\n<td>" + "</td>\n<td>".join(row) + "</td></tr>" for row in ROWS)
    + "</table>",
    "numbers": workbook(Notes=[], Sheet2=[[], *(["", *map(as_number, row)] for row in ROWS)]),
    "a sheet a question": workbook(
        **{q: [r[:2] + r[3:] for r in ROWS if r[2] in (q, "question")] for q in ("Q1", "Q2", "Q3")}
    ),
    "LibreOffice CSV": (OFFICE / "S001.csv").read_bytes(),
    "LibreOffice XLSX": in_zip("moodle.zip", ".xlsx"),
}


@pytest.mark.parametrize("way", SAVED)
def test_answers_however_they_are_saved(tmp_path, way):
    read = Read(tmp_path, {"answers.xls": SAVED[way]})
    assert (read.answers, read.flags) == ({"S001": ANSWERS}, {})


def test_the_sample_class_holds_the_same_answers_in_every_other_format(tmp_path):
    folder = SAMPLE / "submissions"
    first = Read(tmp_path / "first", {p.name: p.read_bytes() for p in folder.glob("*.*")}).answers
    rolls = []
    for path in sorted((folder / "other-formats").iterdir()):
        read = Read(tmp_path / path.name, {path.name: path.read_bytes()})
        assert read.answers == {roll: first[roll] for roll in read.answers} and not read.flags
        rolls += read.answers
    assert sorted(rolls) == ["S001", "S002", "S003", "S004", "S005", "S005", "S006", "S006"]


@pytest.mark.parametrize(("kind", "first"), [("xlsx", "007"), ("ods", "007"), ("xls", "7")])
def test_a_roster_saved_by_libreoffice(kind, first):
    students, skipped, *_ = read_roster((OFFICE / f"roster.{kind}").read_bytes())
    assert [(one.roll, one.name) for one in students] == [
        (first, "ಆಶಾ ರಾವ್"),
        ("999923103007", "Zoë D’Souza"),
        ("22E045", "=1+1"),
    ]
    assert len(skipped) == 2 and "sheet 'Section A', row 9" in skipped[0]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_cell_is_read_as_it_was_meant(kind):
    columns = {"step": ["step"], "answer": ["answer"]}
    (table,) = read_table((OFFICE / f"cells.{kind}").read_bytes(), columns, list(columns))
    assert dict(record.cells.values() for record in table.records) == {
        "percent": "75.4%",
        "error": "#DIV/0!",
        "sum": "57.95",
        "rounded": "57.948",
        "date": "2025-04-03",
    }


def test_an_error_in_an_xls_file_is_not_a_blank():
    columns = {"step": ["step"], "answer": ["answer"]}
    (table,) = read_table((OFFICE / "cells.xls").read_bytes(), columns, list(columns))
    assert {"step": "error", "answer": "#DIV/0!"} in [record.cells for record in table.records]


def test_an_ods_file_keeps_its_zeros_inside_nested_groups_of_rows():
    with zipfile.ZipFile(OFFICE / "roster.ods") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    start, end = b"<table:table-row ", b"</table:table-row>"
    content = parts["content.xml"].replace(start, b"<table:table-row-group>" * 2 + start)
    parts["content.xml"] = content.replace(end, end + b"</table:table-row-group>" * 2)
    students = read_roster(zipped(parts)).students
    assert [student.roll for student in students] == ["007", "999923103007", "22E045"]


@pytest.mark.parametrize(("escaped", "meant"), [(b"_xD83D__xDC4D_", "👍"), (b"_xD83D_", "\ufffd")])
def test_an_escaped_emoji_in_an_xlsx_file_is_whole_text(escaped, meant):
    with zipfile.ZipFile(io.BytesIO(workbook(A=[["answer"], ["6 EMOJI"]]))) as book:
        parts = {name: book.read(name).replace(b"EMOJI", escaped) for name in book.namelist()}
    (table,) = read_table(zipped(parts), {"answer": ["answer"]}, ["answer"])
    assert table.records[0].cells == {"answer": f"6 {meant}"}


def test_a_formula_that_was_never_worked_out_is_not_a_blank(tmp_path):
    with zipfile.ZipFile(io.BytesIO(workbook(A=[["step", "answer"], ["V_dsb", 1]]))) as book:
        parts = {
            n: book.read(n).replace(
                b"<v>1</v></c></row></sheetData>", b"<f>115.9/2</f><v/></c></row></sheetData>"
            )
            for n in book.namelist()
        }
    assert Read(tmp_path, {"S001.xlsx": zipped(parts)}).answers["S001"] == {"Q1 V_dsb": "=115.9/2"}


@pytest.mark.parametrize(
    "roster",
    [
        "Roll No.,Student's Name\n007,Asha Rao",
        "S.No,Hall Ticket No,NAME OF THE CANDIDATE\n1,'007,Asha\xa0 Rao",
        'University Roll Number;Name (as per SSLC)\n="007";"Asha\nRao"',
        "First name,Last name,ID number,Email address\nAsha,Rao,007,a@example.edu",
        "Student,ID,SIS User ID\n    Points Possible,,\nAsha Rao,5123,007",
        "Sl,USN,Name\n1,007,Asha Rao\n,LATERAL ENTRY,\nTotal: 1,,\n,HOD,Principal",
    ],
)
def test_rosters_as_offices_write_them(roster):
    assert [(s.roll, s.name) for s in read_roster(roster.encode()).students] == [
        ("007", "Asha Rao")
    ]


@pytest.mark.parametrize(
    ("roster", "words"),
    [
        ("roll,name\n2.20E+46,X", "line 2: .* shortened"),
        ("roll,name\n1,??? ????", "line 2: the name was lost"),
        ("roll,name\n1,X\n,Y", "line 3: there is no roll"),
    ],
)
def test_a_roster_that_has_lost_something_is_refused(roster, words):
    with pytest.raises(SteelmarkError, match=words):
        read_roster(roster.encode())


def test_a_class_listed_again_on_another_sheet_counts_once():
    rows = [["roll", "name"], ["A1", "X"]]
    assert len(read_roster(workbook(List=rows, Marks=rows)).students) == 1
    with pytest.raises(SteelmarkError, match=r"sheet 'B', row 2: .* also on sheet 'A', row 2"):
        read_roster(workbook(A=rows, B=[rows[0], ["A1", "Y"]]))


def nested(depth):
    return zipped({"in.zip": nested(depth - 1)}) if depth else zipped({"a.csv": CLEAN})


@pytest.mark.parametrize(
    ("name", "make", "lowered", "words"),
    [
        ("a.csv", lambda: " " * 2**20 + CLEAN, {"FILE_MB": 1}, "over 1 MB"),
        ("a.csv", lambda: CLEAN + "\n" * limits.ROWS, {}, "over 1,100,000 rows"),
        ("a.txt", lambda: "Roll: S001\n" + "n = 6\n" * 2001, {}, "over 2000 lines"),
        ("a.txt", lambda: "Roll: S001\nn = " + "1" * 50_000, {}, "over 50,000 characters"),
        ("a.json", lambda: "[" * 30 + "]" * 30, {}, "nested over 20"),
        ("a.xlsx", lambda: workbook(A=[["x"], *[[]] * 2000, [None] * 16000 + [1]]), {}, "cells"),
        ("a.xlsx", lambda: zipped({"xl/workbook.xml": " " * 2**21}), {"DOCUMENT_MB": 1}, "unpacks"),
        ("a.zip", lambda: zipped({"a.csv": " " * 2**21}), {}, "over 200 times"),
        ("a.zip", lambda: zipped({"a": "", "b": ""}), {"ZIP_FILES": 1}, "or 1 files"),
        ("a.zip", lambda: zipped({"a": " " * 2**21}), {"ZIP_MB": 1}, "over 1 MB or"),
        ("a.zip", lambda: nested(3), {}, "inside 3 other zips"),
    ],
)
def test_a_limit_refuses_that_file_alone(tmp_path, monkeypatch, name, make, lowered, words):
    for limit, value in lowered.items():
        monkeypatch.setattr(limits, limit, value)
    read = Read(tmp_path, {name: make(), "z.txt": "Roll: S002\nQ1\nn = 4"})
    assert read.statuses == ["refused", "marked"] and list(read.answers) == ["S002"]
    assert words in next(iter(read.files.values())).message


def test_settings_copied_from_a_web_page(tmp_path):
    (tmp_path / "a.toml").write_bytes('title\xa0= "T"\rseed = 1'.encode("utf-16"))
    assert read_toml(tmp_path / "a.toml") == {"title": "T", "seed": 1}


@pytest.mark.parametrize(
    "changes",
    [
        {b"</fills>": b"<fill/></fills>", b'<family val="2"/>': b'<family val="34"/>'},
        {b'<dimension ref="A1:': b'<dimension ref="A1"/><was ref="A1:'},
        {
            b"schemas.openxmlformats.org/spreadsheetml/2006": b"purl.oclc.org/ooxml/spreadsheetml",
            b"schemas.openxmlformats.org/officeDocument/2006": b"purl.oclc.org/ooxml/"
            b"officeDocument",
        },
        {b'"n"><v>7</v>': b'"n"><v>7.0</v>'},
    ],
    ids=["invalid styles", "wrong size", "Strict Open XML", "whole number with a point"],
)
def test_an_xlsx_file_as_other_programs_write_it(changes):
    with zipfile.ZipFile(OFFICE / "roster.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for old, new in changes.items():
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    students = read_roster(zipped(parts)).students
    assert [student.roll for student in students] == ["007", "999923103007", "22E045"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("rows_above", [0, 20_000])
def test_one_accent_at_the_very_end_of_a_file(encoding, rows_above):
    data = ("roll,name\n" + "1,Asha Rao\n" * rows_above + "2,José").encode(encoding)
    (table,) = read_table(data, {"name": ["name"]}, ["name"])
    assert table.records[-1].cells == {"name": "José"}
