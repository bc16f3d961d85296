"""Model drawings: every design has one, and feedback draws the student's own."""

import re
from xml.etree import ElementTree

import pytest
from support import assignment, hand_in, run, write

from steelmark.workflows.problems.calculate import solve_variant
from steelmark_generator.core.resources import data_folder
from steelmark_generator.problem.load import bank, load
from steelmark_generator.render.drawings.labels import DesignLabels
from steelmark_generator.render.drawings.solution import DrawnChoice, draw_design, solution_drawings
from steelmark_generator.render.drawings.templates import outline_around
from steelmark_generator.render.drawings.view import DrawingView

RED = "#b3261e"
SLAB = 'given = { section = "ISHB 300", P = 1000, f_ck = 20 }\n'


class RecordingLabels(DesignLabels):
    """Notes each value that a label or a part shows."""

    def __init__(self, key):
        super().__init__(key, {})
        self.named = set()

    def highlight(self, of):
        self.named.update(of.split())
        return super().highlight(of)


def choices(problem):
    return [step for step in problem.asked if step.kind == "choice"]


def key_for(name, seed=0, **given):
    path = data_folder("banks") / "problems" / f"{name}.toml"
    return solve_variant(path, {name: str(value) for name, value in given.items()}, seed)[0]


def labels(svg):
    """Each label of a drawing, with its colour."""
    return {one.text: one.get("fill") for one in ElementTree.fromstring(svg).findall(".//{*}text")}


def own_drawings(key, own):
    return [one for one in solution_drawings(key, own) if one.title.startswith("Your design")]


@pytest.mark.parametrize("name", bank())
def test_every_design_is_drawn_with_each_choice_and_survives_absurd_ones(name):
    if not (steps := choices(load(name))):
        return
    key = key_for(name)
    seen = RecordingLabels(key)
    drawings = draw_design(key, seen, "Model drawing")
    assert drawings and all(labels(one.svg) and RED not in one.svg for one in drawings)
    assert {step.name for step in steps} <= seen.named
    for factor in (0.0, -1.0, 0.3, 5.0, 1e12):
        own = {}
        for step in steps:
            value = key[step.name]
            own[step.name] = DrawnChoice(
                value * factor if isinstance(value, float) else value, "unsafe"
            )
        drawn = own_drawings(key, own)
        assert len(drawn) == len(drawings), factor
        assert not any(re.search(r"\b(nan|inf)\b", one.svg) for one in drawn)
        assert factor not in (0.3, 5.0) or any(RED in one.svg for one in drawn)


def test_a_tie_is_drawn_with_its_bolts_at_their_pitch():
    given = {
        "P": 200,
        "L": 2.5,
        "limit": 350,
        "t_g": 10,
        "grade": "8.8",
        "d": 20,
        "p": 100,
        "e": 80,
    }
    (drawing,) = solution_drawings(key_for("tie-design", **given))
    # The course notes give an ISA 100x75x8 with four bolts, at a gauge of 60 mm.
    assert {"ISA 100x75x8", "4 M20 bolts, grade 8.8", "3 × 100", "80", "60"} <= labels(
        drawing.svg
    ).keys()
    circles = ElementTree.fromstring(drawing.svg).findall(".//{*}circle")
    bolts = [one for one in circles if one.get("stroke") != "none"]
    span = float(bolts[-1].get("cx")) - float(bolts[0].get("cx"))
    assert len(bolts) == 4 and span / float(bolts[0].get("r")) == pytest.approx(300 / 10, rel=0.02)


@pytest.mark.parametrize("name", ["beam-design", "built-up-beam", "plate-girder"])
@pytest.mark.parametrize(("support", "props"), [("simple", 2), ("cantilever", 0)])
def test_a_beam_is_drawn_on_the_supports_that_are_set(name, support, props):
    svg = solution_drawings(key_for(name, support=support))[-1].svg
    assert svg.count("l-6 10h12") == props and ("#ece7dc" in svg) == (support == "cantilever")


def test_the_roof_truss_has_its_views():
    titles = " ".join(one.title for one in solution_drawings(key_for("roof-truss-design")))
    assert all(view in titles for view in ("half elevation", "support joint", "apex joint", "U2"))


def test_a_gusset_encloses_its_corners():
    assert outline_around([(0, 0), (2, 2), (1, 1), (2, 0), (1, 0), (0, 2)]) == [
        (0, 0),
        (2, 0),
        (2, 2),
        (0, 2),
    ]


def test_a_lecturers_problem_with_only_the_name_of_a_drawn_one_has_no_drawing(tmp_path, caplog):
    text = (data_folder("templates") / "new" / "problem.toml").read_text(encoding="utf-8")
    own = write(tmp_path / "own.toml", re.sub(r"(?m)^id *=.*", 'id = "tie-design"', text, count=1))
    assert solution_drawings(solve_variant(own, {}, 0)[0]) == []
    assert not caplog.messages


def test_a_drawing_of_the_bank_that_fails_is_left_out_and_reported_once(monkeypatch, caplog):
    monkeypatch.setattr(DrawingView, "bolts", lambda *_: 1 / 0)
    key = key_for("tie-design")
    assert solution_drawings(key) == solution_drawings(key) == []
    (message,) = caplog.messages
    assert "tie-design" in message and "ZeroDivisionError" in message


def drawing_in(page):
    """The labels and the caption of a page's one drawing."""
    (figure,) = re.findall(r'<figure class="drawing">.*?</figure>', page.read_text("utf-8"), re.S)
    return labels(re.search("<svg.*</svg>", figure, re.S)[0]), re.sub("<[^>]*>", "", figure)


def test_feedback_draws_the_students_own_design_unless_the_key_is_held(tmp_path):
    # 1000 kN on 0.6 x 20 N/mm2 needs 83 333 mm2, under a column of 300 by 250.
    answers = {
        "THIN": {"L": 400, "B": 350, "t": 8},
        "SHORT": {"L": 280, "B": 400, "t": 40},
        "ABSURD": {"L": 400, "B": 350, "t": 1e9},
        "PART": {"L": 400, "B": 350, "t": ""},
        "BLANK": {"L": "", "B": "", "t": ""},
    }
    settings = assignment(tmp_path, ["slab-base"], [*answers, "ABSENT"]) / "assignment.toml"
    write(settings, settings.read_text("utf-8") + SLAB)
    assert run("generate", tmp_path, "--no-pdf").exit_code == 0
    for roll, changes in answers.items():
        hand_in(tmp_path, roll, changes=changes)
    assert run("grade", tmp_path).exit_code == 0
    pages = tmp_path / "results" / "feedback"
    drawn = {roll: drawing_in(pages / f"{roll}.html") for roll in answers}
    assert "<figure" not in (pages / "ABSENT.html").read_text("utf-8")
    thin, short = drawn["THIN"][0], drawn["SHORT"][0]
    assert thin["8 (fails)"] == thin["Plate 400 × 350 × 8 (fails)"] == RED != thin["400"]
    assert short["280 (does not fit)"] == RED != short["400"]
    assert "Too large or too small to draw" in drawn["ABSURD"][1]
    assert "Not given" in drawn["PART"][1] and RED not in drawn["PART"][0].values()
    assert drawn["BLANK"][1].startswith("Model drawing")
    assert drawing_in(tmp_path / "key" / "THIN.html")[1].startswith("Model drawing")

    assert run("override", tmp_path, "all", "--solutions", "held").exit_code == 0
    assert run("grade", tmp_path).exit_code == 0
    assert 'class="drawing"' not in (pages / "PART.html").read_text("utf-8")
