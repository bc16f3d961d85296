"""Whatever is printed from the bank reads as a lecturer wrote it. New problems are included."""

import re
from functools import cache
from random import Random
from types import SimpleNamespace

import pytest
from internal_names import INTERNAL, faults, printed, prose

from steelmark_generator.assignment.issued import IssuedQuestion
from steelmark_generator.papers.answers import answer_data
from steelmark_generator.papers.blueprint import BlueprintItem
from steelmark_generator.papers.printing import paper_question_data
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.text import spans, symbol
from steelmark_generator.questions.concepts import concepts
from steelmark_generator.render.formula_sheet import formula_sheet
from steelmark_generator.render.plain_text import math_text
from steelmark_generator.render.sheet import question_view
from steelmark_generator.render.step_labels import (
    answer_in_prose,
    formula_in_prose,
    given_in_prose,
    name_in_prose,
    step_labels,
    typed_label,
)
from steelmark_generator.render.typst_data import lines_data, question_data, solution_data
from steelmark_generator.render.working import Line
from steelmark_generator.variants.draw import VariantDrawer, random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.lines import entries_in
from steelmark_grader.intake.step_names import answers_by_step
from steelmark_grader.marking.question import mark_question
from steelmark_grader.simulation.student import SimulatedStudent
from steelmark_grader.viva.what_if import what_ifs

every_problem = pytest.mark.parametrize("name", bank())
MARKER_TALK = re.compile(
    r"\b(marker|steelmark|automatic\w*|typed|typing|type (it|in|the|your)|answer box(es)?|blank"
    r"|hand(ed)? in|submit\w*|upload\w*|lose no marks|is accepted|your sheet)\b",
    re.IGNORECASE,
)


@cache
def variant(name):
    return VariantDrawer(load(name)).draw(random_stream(0))


@pytest.mark.parametrize("text", ["sum_r2", "kN * m", "top.section", "a <= b", "in {{ x }}"])
def test_the_pattern_finds_internal_names(text):
    assert INTERNAL.search(text)


@every_problem
def test_sheets_keys_and_papers_have_no_internal_names(name):
    key = variant(name)
    view = question_view(key)
    answers = prose(answer_in_prose(step, key.answer(step.name)) for step in key.problem.solved)
    labels = [box.label for box in view.boxes]
    assert not faults(INTERNAL, [question_data(view), labels, solution_data(key), answers])
    scheme = answer_data(key, SimpleNamespace(marks=10, item=BlueprintItem(problem=name)))
    assert not faults(INTERNAL, [paper_question_data(key), scheme])
    assert not faults(MARKER_TALK, paper_question_data(key))


@every_problem
def test_the_texts_of_every_case_and_mistake(name):
    problem = load(name)
    spec = problem.spec
    asked = [spec.title, spec.statement, *(note.says for note in spec.notes)]
    asked += [text for step in spec.step for text in (step.part, step.asks)]
    explained = [text for step in spec.step for text in (step.about, step.viva, *step.words)]
    for step in spec.step:
        explained += [
            one.says for one in (*step.mistakes, *step.routes, *step.conventions, *step.rules)
        ]
    explained += [name_in_prose(problem, step) for step in problem.steps]
    explained += [given_in_prose(problem, given, "5") for given in spec.given]
    assert not faults(INTERNAL, prose([*asked, *explained]))
    assert not faults(MARKER_TALK, prose(asked))
    # A given that is printed under a word, and not a symbol, needs `about` to say what it is.
    assert all(given.about or symbol(name).is_symbol for name, given in spec.given.items())


@every_problem
def test_feedback_and_vivas_have_no_internal_names(name):
    key = variant(name)
    problem, givens, texts = key.problem, key.givens, []
    student = SimulatedStudent(Random(1))
    student.mistake_rate = 0.3
    answers = student.answer(IssuedQuestion("Q1", problem, givens, problem.marks))
    typed = {step: TypedAnswer(text) for step, text in answers.items()}
    marks = mark_question(problem, givens, typed)
    texts += [mark.message for mark in marks if mark.status != "unreadable"]
    for _, what_if in zip(range(2), what_ifs(key, Random(1)), strict=False):
        texts += [what_if.asks, what_if.answer, *what_if.data]
    assert not faults(INTERNAL, prose(texts))


def test_the_formula_sheet():
    topics = formula_sheet({load(name).spec.topic for name in bank()})
    rules = [rule for entries in topics.values() for entry in entries for rule in entry.rules]
    lines = lines_data(Line(rule.about, [], line.equation) for rule in rules for line in rule.lines)
    assert lines and not faults(INTERNAL, lines)
    worded = [math_text("".join(line.equation)) for rule in rules for line in rule.lines]
    assert any(text.endswith("if lacing is single") for text in worded)


def test_concept_questions():
    for question in concepts().values():
        asked = prose([question.asks, *(option.says for option in question.options)])
        explained = prose([question.answer, *(option.why for option in question.options)])
        assert not faults(INTERNAL, [asked, explained]) + faults(MARKER_TALK, asked), question.id


@every_problem
def test_a_step_is_found_by_its_printed_label_and_by_its_name(name):
    problem = load(name)
    for step, label in step_labels(problem).items():
        for written in (step, typed_label(label), label.text + label.sub):
            entries = entries_in([f"{written} = 5"], "Q1", {"Q1": problem})
            answers, _ = answers_by_step([entry[1:] for entry in entries], problem)
            assert list(answers) == [step], written


def test_the_wording_of_givens_units_and_formulas():
    tie = question_data(question_view(variant("tie-design")))
    assert "Greatest slenderness" in printed(tie["data"]) and "limit" not in printed(tie["data"])
    assert given_in_prose(load("column-design"), "bracing", "unbraced") == "at mid-height: unbraced"
    assert name_in_prose(load("bolted-bracket"), "sum_r2") == "Σr²"
    assert spans("20 kN*m, 250 N/mm2 and bolt m2")[0].text == "20 kN·m, 250 N/mm² and bolt m2"
    assert formula_in_prose("w*L^2/8 - 2*sqrt(3)*5") == "w·L²/8 − 2·√(3) × 5"
