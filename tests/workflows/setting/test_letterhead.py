"""Sheets, keys and feedback carry the college's heading and logo."""

import re

import pikepdf
import pytest
from outgoing import pdf_text
from PIL import Image, ImageDraw
from support import assignment, keys, run, write

import steelmark

HEADING = 'seed = 1\ncollege = "Sample <College>"\ndepartment = "Civil #1"\nlogo = "logo.png"'


def draw_logo(path, colour="navy"):
    picture = Image.new("RGBA", (900, 900))
    ImageDraw.Draw(picture).ellipse((20, 20, 880, 880), fill=colour)
    picture.save(path)


@pytest.fixture
def folder(tmp_path):
    found = assignment(tmp_path / "class", rolls=["A01"], top=HEADING)
    draw_logo(found / "logo.png")
    return found


def has_picture(path):
    with pikepdf.open(path) as pdf:
        return any(
            one.get("/Subtype") == "/Image"
            for one in pdf.objects
            if isinstance(one, pikepdf.Stream)
        )


def test_a_heading_added_after_issue_is_printed_and_changes_no_number(tmp_path):
    folder = assignment(tmp_path / "class", rolls=["A01"])
    steelmark.generate(folder)
    before, sheet = keys(folder), folder / "sheets" / "A01.pdf"
    assert not has_picture(sheet)
    draw_logo(assignment(folder, rolls=["A01"], top=HEADING) / "logo.png")
    steelmark.generate(folder)
    assert keys(folder) == before and has_picture(sheet)
    text = pdf_text(sheet.read_bytes())
    assert "SAMPLE <COLLEGE>" in text and "Civil #1" in text
    for page in (folder / "sheets" / "A01.html", folder / "key" / "A01.html"):
        html = page.read_text(encoding="utf-8")
        assert "Sample &lt;College&gt;" in html and '<img src="data:image/png' in html


@pytest.mark.parametrize(("content", "said"), [(None, "no such file"), ("text", "damaged")])
def test_a_bad_logo_is_named_and_nothing_is_issued(folder, content, said):
    (folder / "logo.png").unlink()
    if content:
        write(folder / "logo.png", content)
    result = run("generate", folder)
    assert (
        result.exit_code and "logo.png" in result.output and said in " ".join(result.output.split())
    )
    assert not (folder / "issued.json").exists()


def test_a_copy_of_the_assignment_takes_the_logo(folder, tmp_path):
    assert not run("new", tmp_path / "next", "--from", folder).exit_code
    assert (tmp_path / "next" / "logo.png").read_bytes() == (folder / "logo.png").read_bytes()


def test_a_class_test_as_printed_has_the_heading_and_no_names_or_talk_of_typing(tmp_path):
    top = f"{HEADING}\nclass_test = true\nminutes = 50"
    folder = assignment(tmp_path / "class", ["bolted-bracket", "tie-design"], ["A01"], top)
    draw_logo(folder / "logo.png")
    steelmark.generate(folder)
    text = " ".join(pdf_text((folder / "sheets" / "A01.pdf").read_bytes()).split())
    assert "SAMPLE <COLLEGE>" in text and "(your choice)" in text
    assert not re.search(r"_|\*|\(\(|limit =|type lines|answer file|phone", text)
