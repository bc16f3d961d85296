"""No mark is lost on the machine's reading alone. The readings here are made up, with no image."""

from random import Random

import pytest
from support import assignment, key_of, keys

import steelmark
from steelmark.storage.store import Store
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.results.grade import grade_student
from steelmark_grader.scans.readings import BoxDoubt, BoxReading, CandidateReading
from steelmark_grader.scans.records import ScannedBox
from steelmark_grader.simulation.student import SimulatedStudent

PROBLEMS = ("slab-base", "bolted-lap-joint", "column", "supported-beam", "truss-forces")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = assignment(tmp_path_factory.mktemp("unconfirmed") / "class", PROBLEMS, ["A01"])
    steelmark.generate(folder, pdf=False)
    return folder


def box(text, second=None, doubts=(), confirmed=None):
    readings = [CandidateReading(t, p) for t, p in ((text, 0.6), (second, 0.4)) if t]
    return ScannedBox("p1", 1, BoxReading(b"", not text, tuple(readings), doubts), confirmed)


def marked(folder, question, boxes, on_paper=True):
    issued = Store(folder).issued()
    answers = {question: {step: TypedAnswer(one.text) for step, one in boxes.items()}}
    work = ReceivedWork(
        issued.students[0], answers, [], (), {question: boxes} if on_paper else None
    )
    return next(q for q in grade_student(issued, work, {}).questions if q.id == question)


def right_boxes(folder, question):
    key = key_of(keys(folder)["A01"][question])
    return {step: box(v if isinstance(v, str) else f"{v:.5g}") for step, v in key.items()}


def statuses(question):
    return {mark.step.name: mark.status for mark in question.steps}


def test_a_safe_misreading_of_a_size_is_confirmed_before_later_figures_lose_marks(folder):
    boxes = right_boxes(folder, "Q1")
    written = boxes["L"].text
    boxes["L"] = box(f"{float(written) + 20:g}")
    first = marked(folder, "Q1", boxes)
    assert statuses(first)["w"] == "pending" and "L" in first.boxes["w"].earlier
    assert first.boxes["L"].why

    others = {s: one._replace(confirmed=one.text) for s, one in boxes.items() if s != "L"}
    assert statuses(marked(folder, "Q1", boxes | others))["w"] == "pending"
    corrected = marked(folder, "Q1", boxes | {"L": boxes["L"]._replace(confirmed=written)})
    assert corrected.marks == corrected.out_of
    assert not any(state.why for state in corrected.boxes.values())


def test_a_doubt_holds_a_right_reading_but_not_the_right_steps_after_it(folder):
    boxes = right_boxes(folder, "Q3")
    boxes["f_cc"] = box(boxes["f_cc"].text, doubts=(BoxDoubt.FAINT,))
    found = statuses(marked(folder, "Q3", boxes))
    assert found.pop("f_cc") == "pending" and set(found.values()) == {"correct"}


def test_a_close_second_reading_counts_for_a_quantity_but_not_for_a_count(folder):
    boxes = right_boxes(folder, "Q2")
    area = boxes["A_nb"].text
    boxes["A_nb"] = box(f"{int(area[0]) % 9 + 1}{area[1:]}", second=area)
    boxes["n"] = box("1", second=boxes["n"].text)
    found = statuses(marked(folder, "Q2", boxes))
    assert (found["A_nb"], found["n"]) == ("correct", "pending")


def misread(text, random):
    if not text[-1:].isdigit() or random.random() > 0.25:
        return text
    place = random.choice([at for at, sign in enumerate(text) if sign.isdigit()])
    changed = text[:place] + random.choice("0123456789") + text[place + 1 :]
    return random.choice(["", text.replace(".", ""), changed, changed])


@pytest.mark.parametrize("seed", range(12))
def test_whatever_is_misread_a_loss_is_confirmed_with_the_boxes_before_it(folder, seed):
    random, issued = Random(seed), Store(folder).issued()
    student = SimulatedStudent(random)
    student.writes_units = False
    for asked in issued.questions_on(issued.sheet_of(issued.students[0])):
        written = dict.fromkeys(right_boxes(folder, asked.id), "") | student.answer(asked)
        truth = marked(folder, asked.id, {s: box(text) for s, text in written.items()}, False)
        boxes = {step: box(misread(text, random)) for step, text in written.items()}
        while True:
            found = marked(folder, asked.id, boxes)
            for mark, true in zip(found.steps, truth.steps, strict=True):
                assert mark.status == "pending" or mark.share >= true.share, (
                    asked.id,
                    mark.step.name,
                )
            if not (waiting := [step for step, state in found.boxes.items() if state.why]):
                break
            step = random.choice(waiting)  # a person sees one box, with those shown beside it
            for seen in (step, *found.boxes[step].earlier):
                boxes[seen] = boxes[seen]._replace(confirmed=written[seen] or "blank")
        assert "pending" not in statuses(found).values()
