"""A lecturer's own statements and figures, questions in words, and the wording under `ask`."""

import base64
import io
import json
import re
import struct
import zlib

import pikepdf
import pytest
from PIL import Image, ImageDraw
from support import read_json, run, write

import steelmark
from steelmark_generator.assignment.settings import ProblemSetting, problem_for
from steelmark_generator.problem import pictures
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.text import placeholders
from steelmark_generator.questions.as_problems import concept_problem
from steelmark_generator.questions.concepts import concepts
from steelmark_generator.render.figure_needs import figure_names, figure_needs
from steelmark_generator.variants.statement_checks import statement_warnings

COLUMN = 'problem = "column"\n'
WHOLE = "A post of {{ section }} spans {{ KL_z }} and {{ KL_y }}."
SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 10">'
    '{}<rect width="9" height="9"/></svg>'
)
WORDS = (
    'concept = "compact-section-can"',
    'text = "Sketch a <b>lap</b> joint."\nmodel_answer = "Plates overlap."\n'
    'scheme = [{ says = "Plan", marks = 3 }, { says = "Pitch", marks = 1 }]',
)


def setting(folder, *questions, rolls="AB"):
    tables = "".join(f"[[question]]\n{question}\n" for question in questions)
    write(folder / "assignment.toml", f'title = "Test"\n{tables}')
    write(folder / "roster.csv", "roll,name\n" + "".join(f"{r}1,Student {r}\n" for r in rolls))
    return folder


def issue(folder, *questions, **more):
    return steelmark.generate(setting(folder, *questions, **more), pdf=False)


def page(folder, name="sheets/A1.html"):
    return (folder / name).read_text(encoding="utf-8")


def picture(path, colour="red"):
    image = Image.new("RGB", (200, 100), "white")
    ImageDraw.Draw(image).rectangle((0, 0, 99, 99), colour)
    image.save(path)


def embedded(text):
    content = re.search(r"data:image/(?:png|jpeg);base64,([^\"]+)", text)[1]
    return Image.open(io.BytesIO(base64.b64decode(content))).convert("RGB")


def test_a_statement_and_figure_reach_every_output(tmp_path):
    picture(tmp_path / "post.png")
    setting(tmp_path, COLUMN + f'statement = "<i>{WHOLE}"\nfigure = "post.png"', rolls="A")
    assert steelmark.generate(tmp_path)["warnings"] == []
    run("export", tmp_path, "--to", "moodle", "--variants", 1, "--out", tmp_path / "q.xml")
    assert "A post of IS" in page(tmp_path, "q.xml") and "figure.svg" in page(tmp_path, "q.xml")
    (tmp_path / "post.png").unlink()
    steelmark.generate(tmp_path, pdf=True)
    write(tmp_path / "submissions/a.txt", "Roll: A1\nQ1\nphi = 1")
    steelmark.grade(tmp_path)
    for name in ("sheets/A1.html", "key/A1.html", "results/feedback/A1.html"):
        text = page(tmp_path, name)
        assert "&lt;i&gt;A post of IS" in text and "axially loaded column." not in text
        assert embedded(text).getpixel((20, 50)) == (255, 0, 0)
    with pikepdf.open(tmp_path / "sheets/A1.pdf") as pdf:
        assert any(isinstance(o, pikepdf.Stream) and o.get("/Width") == 200 for o in pdf.objects)


def test_another_picture_after_issue_is_refused(tmp_path):
    picture(tmp_path / "post.jpg")
    issue(tmp_path, COLUMN + 'figure = "post.jpg"')
    picture(tmp_path / "post.jpg", "blue")
    with pytest.raises(steelmark.SteelmarkError, match="Q1 changed after"):
        steelmark.generate(tmp_path, pdf=False)


@pytest.mark.parametrize(
    ("statement", "given", "left_out"),
    [
        ("{{ section }}, {{ KL_z }} long.", "", ["KL_y"]),
        ("{{ section }}, {{ KL_z }} and 2.4 m long.", "", ["KL_y"]),
        ("{{ section }}, {{ KL_z }} and 2400 mm long.", "KL_y = 2.4", []),
        ("{{ section }}, {{ KL_z }} and 3 m long.", "KL_y = 2.4", ["KL_y"]),
        ("The section below, with KL_z and KL_y.", "", []),
        ("An ISMB 350, {{ KL_z }} and {{ KL_y }} long.", "", ["section"]),
        ("An ISMB 350, {{ KL_z }} and {{ KL_y }} long.", 'section = "ISMB 350"', []),
    ],
)
def test_a_needed_given_that_is_left_out_is_named(tmp_path, statement, given, left_out):
    done = issue(tmp_path, COLUMN + f'statement = "{statement}"\ngiven = {{ {given} }}', rolls="A")
    assert re.findall(r"Q1: the statement leaves out (\w+)", str(done["warnings"])) == left_out


@pytest.mark.parametrize(
    ("statement", "given", "says"),
    [
        ("A service load of {{ w }}, and L/300.", {}, ""),
        ("A factored load of {{ w }}, and span/300.", {}, 'loads = "factored"'),
        ("A working load of {{w}}, and span/300.", {"loads": "factored"}, 'loads = "service"'),
        ("It carries {{ w }}. Find the factored moment. Allow span/360.", {}, "span/300"),
        ("A cantilever carries {{ w }}. Allow span/300.", {}, 'support = "cantilever"'),
        ("A cantilever carries {{ w }}. Allow span/150.", {"support": "cantilever"}, ""),
    ],
)
def test_a_statement_that_disagrees_with_the_key_is_reported(tmp_path, statement, given, says):
    own = ProblemSetting(problem="beam-design", statement="Span {{ L }}. " + statement, given=given)
    found = statement_warnings(problem_for(own, tmp_path))
    assert [says in warning for warning in found] == [True] * bool(says)


def test_a_word_that_the_statement_leaves_out_is_listed_although_a_note_depends_on_it(tmp_path):
    lap = 'problem = "fillet-weld-lap"\ngiven = { layout = "two sides and end" }\n'
    issue(tmp_path, lap + 'statement = "Design the welds."', rolls="A")
    assert "two sides and end" in page(tmp_path)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (COLUMN + 'statement = "{{ KL }}"', "KL"),
        (COLUMN + 'statement = "{{ f_cd }}"', "give a step away"),
        (COLUMN + 'statement = "{{ 7 * 7 }}"', "nothing else in braces"),
        (COLUMN + 'statement = "{% for %}"', "nothing else in braces"),
        (COLUMN + 'statement = "{{ section.__class__ }}"', "statement"),
        (COLUMN + 'statement = "a\\u0000b"', "control character"),
        (COLUMN + 'statement = " "', "blank"),
        pytest.param(COLUMN + f'statement = "{"a" * 5001}"', "limit is 5000", id="long"),
        (COLUMN + 'figure = "gone.png"', "gone.png: there is no such file"),
        (COLUMN + 'figure = "roster.csv"', ".png, .jpg or .svg"),
        (COLUMN + 'figure = "colum"', "Did you mean 'column'"),
        ('concept = "compact-section-ca"', "Did you mean"),
        ('concept = "compact-section-can"\nask = "final"', "shapes a problem"),
        ('text = "Why?"', "needs 'marks'"),
        ('text = "Why {{ P }}?"\nmarks = 1', "'P'"),
        (COLUMN + 'text = "Why?"', "only one of"),
    ],
)
def test_a_bad_question_is_refused(tmp_path, lines, says):
    with pytest.raises(steelmark.SteelmarkError, match=r"assignment\.toml") as error:
        issue(tmp_path, lines)
    assert says in str(error.value) and not (tmp_path / "issued.json").exists()


def png_header(side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT")


BAD_PICTURES = {
    "empty": (b"", "damaged"),
    "cut short": (png_header(100), "damaged"),
    "large": (png_header(8000), "million pixels"),
    "vast": (png_header(60_000), "million pixels"),
    "heavy": (bytes(10_000_001), "over 10 MB"),
    "unclosed": ("<svg><g></svg>", "damaged"),
    "html": ("<html/>", "not an SVG"),
    "script": (SVG.format("<script>1</script>"), "holds a script"),
    "handler": (SVG.format('<g onload="1"/>'), "holds a script"),
    "image": (SVG.format('<image href="other.png"/>'), "another file"),
    "nested": (SVG.format('<image href="data:image/svg+xml,a"/>'), "another file"),
    "style": (SVG.format("<style>@import 'other.css';</style>"), "another file"),
    "fill": (SVG.format('<g fill="url( other.svg#a)"/>'), "another file"),
    "foreign": (SVG.format("<foreignObject/>"), "holds HTML"),
    "entity": ('<!DOCTYPE svg [<!ENTITY a "b">]>' + SVG.format("&a;"), "entity"),
    "crowded": (SVG.format("<g/>" * 50_000), "elements"),
}


@pytest.mark.parametrize("name", BAD_PICTURES)
def test_a_bad_picture_is_refused(tmp_path, name):
    content, says = BAD_PICTURES[name]
    path = tmp_path / ("a.svg" if isinstance(content, str) else "a.png")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(steelmark.SteelmarkError, match=says):
        pictures.read_picture(path)


def test_an_svg_is_kept_as_pixels_alone(tmp_path):
    _, figure = pictures.read_picture(write(tmp_path / "a.svg", SVG.format("<desc>private</desc>")))
    drawn = embedded(figure)
    assert "private" not in figure and drawn.size == (1600, 800)
    assert [drawn.getpixel((x, 300)) for x in (300, 1200)] == [(0, 0, 0), (255, 255, 255)]


def test_no_problem_asks_for_more_than_its_boxes(tmp_path):
    task = r"(^|[.;] |, and |, )((Find|Design|Check|Choose|Size|Say)\b|(find|say whether) )"
    for name in bank():
        whole = load(name)
        first = ProblemSetting(problem=name, ask=[whole.asked[0].name])
        spec = problem_for(first, tmp_path).spec
        assert spec.lecturer.printed_as, name
        for prose in [spec.statement, *(note.says for note in spec.notes)]:
            printed = spec.lecturer.printed_as.get(prose, prose)
            assert not re.search(task, printed), (name, printed)
            assert set(placeholders(printed)) == set(placeholders(prose)), name
        assert "[[" not in whole.spec.prose


def test_sheets_issued_with_the_whole_wording_keep_it_through_a_regrade(tmp_path):
    question = COLUMN + 'ask = ["f_cd"]\n'
    issue(tmp_path, question)
    assert "Find only: design compressive stress." in page(tmp_path)
    assert "Find its design" not in page(tmp_path)
    record = read_json(tmp_path / "issued.json")
    for spec in record["problems"].values():
        del spec["lecturer"]  # as format 1 first stored it
    write(tmp_path / "issued.json", json.dumps(record))
    setting(tmp_path, question + 'tolerance = "3%"')
    done = run("regrade", tmp_path, "--yes")
    assert done.exit_code == 0 and "keeps its formulas" not in done.output
    issue(tmp_path, question + 'tolerance = "3%"', rolls="ABC")
    for roll in ("A1", "C1"):
        assert "Find its design" in page(tmp_path, f"sheets/{roll}.html")


def test_questions_in_words_are_issued_and_marked(tmp_path):
    lines = {
        "A": "Q1\noption = (d)",
        "B": "Q1: D",
        "C": "1. d",
        "D": "Q1\nAns: d)",
        "E": "Q1 (d) Reach M_p, but with only limited rotation",
        "F": "Q1 = b",
        "G": "Q1\nb",
    }
    done = issue(tmp_path, *WORDS, rolls=lines)
    assert done["twins"] == {} and done["warnings"] == []
    sheet = page(tmp_path)
    assert re.search(r"\n\(d\) Reach .*only limited rotation", sheet) and "&lt;b&gt;lap" in sheet
    assert not re.search("Plates overlap|buckles locally before it rotates", sheet)
    assert "Plan (75% of the marks)" in page(tmp_path, "key/A1.html")
    for roll, text in lines.items():
        write(tmp_path / f"submissions/{roll}.txt", f"Roll: {roll}1\n{text}\n")
    assert not [flag for flag in steelmark.grade(tmp_path)["flags"] if flag["kind"] != "pending"]
    assert "Plates overlap" not in page(tmp_path, "results/feedback/A1.html")
    assert run("override", tmp_path, "A1", "Q2", "work", "--marks", 3).exit_code == 0
    students = read_json(tmp_path / "results/results.json")["students"]
    assert [one["marks"] for one in students] == [4, 1, 1, 1, 1, 0, 0]
    assert {one["out_of"] for one in students} == {5}
    assert "Plates overlap" in page(tmp_path, "results/feedback/A1.html")
    done = run("export", tmp_path, "--to", "moodle", "--out", tmp_path / "q.xml")
    assert done.exit_code == 0 and "Q2-own-question: you mark it" in done.output


def test_every_concept_question_can_be_set():
    for name, question in concepts().items():
        problem = concept_problem(name)
        assert problem.marks == question.marks
        if question.options:
            letter = problem.spec.step[0].formula.strip("'")
            lines = problem.spec.lecturer.printed_as[problem.spec.statement].splitlines()
            assert f"({letter}) {question.answer}" in lines


def test_list_and_show_cover_the_rest_of_the_bank():
    listed = {
        part: {row["id"]: row for row in json.loads(run("list", part, "--json").output)}
        for part in ("concepts", "blocks", "figures")
    }
    assert listed["concepts"]["compact-section-can"]["kind"] == "multiple-choice"
    assert {"d", "grade", "e", "p", "t"} <= set(listed["blocks"]["is800/bolt-value"]["needs"])
    # The last two are read by a macro in another file.
    assert {"KL_y", "KL_z", "t_f", "t_w"} <= set(listed["figures"]["column"]["needs"])
    assert all(map(figure_needs, figure_names()))
    assert "Thickness in bearing" in run("show", "is800/bolt-value").output
    assert "geometry: section.t_w" in run("show", "figure/column").output
    assert "Answer: (d)" in run("show", "compact-section-can").output
    assert "Did you mean 'castellated-beam'" in run("show", "castelated-beam").output
