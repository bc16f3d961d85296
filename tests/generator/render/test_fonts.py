"""Names in Indian scripts. Text copies out of a PDF even where boxes are printed: ask the fonts."""

import pytest
import typst
from pypdf import PdfReader
from support import assignment, run, write

from steelmark_generator.render import fonts

NAMES = "roll,name\nA01,लक्ष्मी\nA02,ಕೃಷ್ಣ\nA03,Zoë\n"


def test_a_name_that_no_font_can_print_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_fonts", lambda installed: typst.Fonts(include_system_fonts=False))
    write(assignment(tmp_path) / "roster.csv", NAMES)
    warnings = run("generate", tmp_path).stderr
    assert [roll in warnings for roll in ("A01", "A02", "A03")] == [True, True, False]


def test_an_installed_font_is_used_in_place_of_the_one_that_cannot_join_letters(tmp_path):
    if "Devanagari" not in fonts.fonts_for(NAMES)[1]:
        pytest.skip("needs a Devanagari font")
    write(assignment(tmp_path) / "roster.csv", NAMES)
    assert "A01" not in run("generate", tmp_path).stderr
    used = PdfReader(tmp_path / "sheets" / "A01.pdf").pages[0]["/Resources"]["/Font"].values()
    assert any("Devanagari" in font.get_object()["/BaseFont"] for font in used)
