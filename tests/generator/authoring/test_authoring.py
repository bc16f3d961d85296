"""What a lecturer uses to write and try a problem: draft, check, the preview and the guides."""

import re
import tomllib

import jsonschema
import pypdf
import pytest
from support import DATA, LAP, ROOT, assignment, key_of, read_json, run, write

import steelmark
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.solve import Values


def examples_in(heading):
    page = (ROOT / "docs" / "authoring.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```toml\n(.*?)```", section, re.DOTALL)


@pytest.fixture
def drafted(tmp_path):
    assert run("draft", tmp_path / "flat-tie.toml").exit_code == 0
    return tmp_path / "flat-tie.toml"


def edited(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    return write(path, text.replace(old, new, 1))


def test_the_guide_can_be_followed_to_the_letter(drafted):
    assert run("check", drafted).stderr == ""
    given, steps, rules, question = examples_in("Write a problem")
    edited(drafted, "[given]\n", f"[given]\n{given}")
    edited(drafted, 'require = ["b >= 3 * d_0"]', rules)
    write(drafted, drafted.read_text(encoding="utf-8") + steps)
    result = run("check", drafted)
    assert (result.exit_code, result.stderr) == (0, "")
    key = key_of(steelmark.solve(drafted, {"b": 100, "t": 10, "d": 20, "P": 160}))
    assert (key["T_u"], key["verdict"]) == (240, "unsafe")
    assignment(drafted.parent, problems=(), top=question)
    assert steelmark.generate(drafted.parent, pdf=False)["students"] == 3


def test_the_shaping_pages_example_is_issued(tmp_path):
    assignment(tmp_path, problems=(), top=examples_in("Change a bank problem")[0])
    assert steelmark.generate(tmp_path, pdf=False)["twins"] == {}


def test_a_draft_from_the_bank_solves_alike_and_overwrites_nothing(tmp_path):
    path = tmp_path / "my joint.toml"
    run("draft", path, "--from", "bolted-lap-joint")
    solved = steelmark.solve(path, LAP)
    assert (solved["problem"], key_of(solved)["n"]) == ("my-joint", 6)
    assert "there already" in run("draft", path).stderr


def test_the_schema_passes_the_bank_and_catches_a_misspelt_key(drafted):
    validator = jsonschema.Draft7Validator(read_json(drafted.with_name("problem.schema.json")))
    for path in [drafted, *bank().values()]:
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    text = drafted.read_text(encoding="utf-8")
    for old, new in [("asks ", "aks "), ("bolt-hole", "bolt-hol"), ("by =", "step =")]:
        assert not validator.is_valid(tomllib.loads(text.replace(old, new)))


def test_check_counts_the_variants_and_the_rejected_draws(drafted):
    edited(drafted, "from = 50, to = 250, by = 2", "pick = [10, 20, 30, 107]")
    result = run("check", drafted)
    # Only b = 107 is wide enough, with any of five thicknesses and three bolts.
    assert re.search(r"distinct variants: +15\n", result.stdout)
    assert re.search(r"draws rejected: +7\d%, most by require 'b >= 3 \* d_0'", result.stdout)
    assert "under 500 distinct" in result.stderr


def test_check_estimates_a_number_of_variants_too_large_to_count(drafted):
    edited(drafted, "from = 50, to = 250, by = 2", "from = 100, to = 298, by = 2")
    found = re.search(r"distinct variants: +(\d+)", run("check", drafted).stdout)
    assert int(found[1]) == pytest.approx(100 * 5 * 3, rel=0.35)


def test_check_names_a_flat_step_and_a_mistake_that_never_shows(drafted):
    edited(drafted, "[16, 20, 24]", "[20]")
    edited(drafted, '"(b - d) * t"', '"(b - 1.001 * d_0) * t"')
    edited(drafted, '"bolt-for-hole"', '"too-slight"')
    result = run("check", drafted)
    assert re.search(r"hardly varies: +d_0\n", result.stdout)
    assert "mistake too-slight showed in none" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("T_dn = 230.26", "T_dn = 233", "T_dn = 233 kN, but the key is 230.26 kN"),
        ("A_n = 780", "An = 780", "Did you mean 'A_n'"),
        ("b = 100", 'b = "100 mm"', "without quotes"),
        ("A_n = 780", 'A_n = "780"', "without quotes"),
    ],
)
def test_an_example_that_disagrees_fails_the_check(drafted, old, new, words):
    result = run("check", edited(drafted, old, new))
    assert result.exit_code == 1 and "example '100 x 10" in result.stderr
    assert words in result.stderr


def test_the_preview_has_the_sheet_and_then_the_solution(drafted):
    edited(drafted, '"Net area"', '"Net $area$ #pagebreak() <b>"')
    pdf = drafted.with_suffix(".pdf")
    assert run("show", drafted, "b=100", "t=10", "d=20", "--pdf", pdf).exit_code == 0
    sheet, solution = (page.extract_text() for page in pypdf.PdfReader(pdf).pages)
    assert "230.26" in solution and "230.26" not in sheet
    assert all("Net $area$ #pagebreak() <b>" in page for page in (sheet, solution))


def test_the_working_names_the_choice_that_a_search_finds(tmp_path):
    pdf = tmp_path / "tie.pdf"
    run("show", DATA / "tie-choice.toml", "P=200", "--pdf", pdf)
    # 200 kN needs 880 mm2: ISA 65x65x6 has 744, and ISA 80x80x8 has 1221.
    assert "ISA 80x80x8" in pypdf.PdfReader(pdf).pages[-1].extract_text()


@pytest.mark.parametrize("key", ["about", "viva", "model_answer"])
def test_a_misspelt_placeholder_is_reported_and_stops_no_output(drafted, key):
    step = f'[[step]]\nname = "half"\nformula = "b / 2"\n{key} = "Is {{{{ bb }}}} small?"\n'
    write(drafted, drafted.read_text(encoding="utf-8") + step)
    result = run("check", drafted)
    assert result.exit_code == 1 and "step half: 'bb' is unknown here" in result.output
    values = Values(load(drafted), {"b": 100.0})
    assert values.text("Is {{ bb }} under {{ b }}?") == "Is {{ bb }} under 100 mm?"
