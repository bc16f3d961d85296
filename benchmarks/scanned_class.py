"""A class's real sheets, filled in with real pen strokes, photographed, and marked by `grade`.

python benchmarks/scanned_class.py WRITERS.json [--students N] [--pages N] [--seed N] [--all-right]

The file is as for handwriting.py. Simulated students' answers are spelt from the signs of writers
who wrote all ten digits and a point. The truth is the marking of the same answers, typed.
Memory is that of `grade` and its workers together, and is measured on Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from handwriting import PHOTOS, spelt
from numpy.random import Generator

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.records.layouts import stored_layouts
from steelmark.workflows.scans import confirming
from steelmark.workflows.setting.folders import starter
from steelmark.workflows.setting.samples import sample_roster
from steelmark_generator.assignment.issued import IssuedQuestion, Student
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.marking.question import mark_question
from steelmark_grader.results.stored import StoredResults
from steelmark_grader.scans import generated
from steelmark_grader.scans.filled_sheets import filled_page, pdf_of
from steelmark_grader.simulation.student import SimulatedStudent

Answers = dict[str, dict[str, str]]


def key_answers(asked: IssuedQuestion) -> dict[str, str]:
    """The key as a student would write it, by step."""
    key, steps = asked.key(), (step for step in asked.problem.asked if step.has_key)
    values = {step.name: asked.problem.json_value(step.name, key[step.name]) for step in steps}
    return {n: v if isinstance(v, str) else f"{float(f'{v:.4g}'):g}" for n, v in values.items()}


def photos_of(
    store: Store, student: Student, answers: Answers, signs: Any, random: Generator
) -> Iterator[bytes]:
    """The student's pages with boxes, with the numbers in one writer's hand."""
    layout = stored_layouts(store).of_sheet(store.issued().sheet_of(student).code)[-1]
    grey, width = int(random.integers(20, 85)), random.uniform(0.3, 0.55)
    for number in layout.pages_with_boxes:
        others: Answers = defaultdict(dict)
        strokes = []
        for box in layout.on_page(number):
            text = answers[box.question].get(box.step, "")
            if box.kind == "number" and text and set(text) <= {*signs, "-"}:
                strokes.append(generated.fitted(spelt(text, signs, random), box.area, random))
            else:
                others[box.question][box.step] = text
        page = filled_page(store.sheets / f"{student.file}.pdf", layout, number, others, random)
        for lines in strokes:
            generated.draw_strokes(page, lines, grey=grey, width=width)
        long_side, quality = PHOTOS[random.integers(len(PHOTOS))]
        yield generated.photograph(page, random, long_side=long_side, quality=quality)


def megabytes(process: int) -> float:
    """The resident memory of a process and all below it, or 0 if it cannot be read."""
    with suppress(OSError):
        own = int(Path(f"/proc/{process}/statm").read_bytes().split()[1]) * 4096 / 1e6
        lists = Path(f"/proc/{process}/task").glob("*/children")
        return own + sum(megabytes(int(one)) for path in lists for one in path.read_bytes().split())
    return 0


def run_grade(folder: Path) -> tuple[float, float, float]:
    """Runs `grade`, and returns its processor seconds, its elapsed seconds and its peak MB."""
    before, began, peak = sum(os.times()[2:4]), time.monotonic(), 0.0
    command = [sys.executable, "-m", "steelmark", "grade", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.1)
    if process.returncode:
        sys.exit("grade failed")
    return sum(os.times()[2:4]) - before, time.monotonic() - began, peak


def compare(store: Store, written: Mapping[str, Answers]) -> dict[str, list[bool]]:
    """For each measure, whether it holds of each box that it applies to."""
    issued, tallies = store.issued(), defaultdict(list)
    results = StoredResults.model_validate_json(store.results_file.read_bytes())
    for student, stored in zip(issued.students, results.students, strict=True):
        questions = issued.questions_on(issued.sheet_of(student))
        for asked, question in zip(questions, stored.questions, strict=True):
            typed = {
                step: TypedAnswer(text) for step, text in written[student.roll][asked.id].items()
            }
            truths = mark_question(asked.problem, asked.givens, typed)
            for truth, step in zip(truths, question.steps, strict=True):
                if not (truth.step.has_key and step.scan):
                    continue
                is_pending, gain = step.status == "pending", step.marks - truth.share * step.out_of
                tallies["Boxes to confirm"].append(bool(step.scan.why))
                tallies["Boxes that lost a mark, and are not pending"].append(
                    not is_pending and gain < -0.011
                )
                if truth.share < 1:
                    tallies["Wrong or blank answers that gained a mark"].append(gain > 0.011)
                elif truth.status != "waived":
                    tallies["Right answers to confirm"].append(bool(step.scan.why))
                    tallies["Right answers to confirm, and pending"].append(
                        bool(step.scan.why) and is_pending
                    )
                    tallies["Right answers that are pending, by another box too"].append(is_pending)
                    tallies[f"The same, among those that are {truth.status}"].append(is_pending)
    return tallies


def as_seen(box: confirming.ClassBox, written: Mapping[str, Answers]) -> str:
    """What a person who makes no mistake would enter for the box."""
    text = written[box.student.roll][box.question].get(box.step.name) or "blank"
    return "illegible" if confirming.fault_in(text, box.step) else text


def report(title: str, tallies: Mapping[str, list[bool]]) -> None:
    """Prints each measure's share."""
    print(title)
    for name, tally in sorted(tallies.items()):
        print(f"  {name:55} {np.mean(tally):8.2%}  {sum(tally)} of {len(tally)}")


def main() -> None:
    """Runs the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--students", type=int, default=36)
    parser.add_argument("--pages", type=int, default=0, help="repeat pages to make this many")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--all-right", action="store_true", help="everyone writes the key")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the class")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    random = np.random.default_rng(options.seed)
    writers = json.loads(options.file.read_bytes())["writers"]
    hands = [one["signs"] for one in writers if set("0123456789.") <= set(one["signs"])]
    with tempfile.TemporaryDirectory() as name:
        store = Store(options.keep or Path(name, "class"))
        roster = sample_roster(options.students)
        store.create({Path("assignment.toml"): starter("demo.toml"), Path("roster.csv"): roster})
        steelmark.generate(store.root)
        issued, written, photos = store.issued(), dict[str, Answers](), list[bytes]()
        for student, signs in zip(issued.students, cycle(hands), strict=False):
            simulated = SimulatedStudent(random_stream(options.seed, student.roll))
            simulated.writes_units = False
            questions = issued.printed(issued.sheet_of(student))
            answer = key_answers if options.all_right else simulated.answer
            written[student.roll] = {one.id: answer(one) for one in questions}
            photos += photos_of(store, student, written[student.roll], signs, random)
        pile = list(islice(cycle(photos), max(options.pages, len(photos))))
        store.write(store.submissions / "pile.pdf", pdf_of(pile))
        seconds, elapsed, peak = run_grade(store.root)
        print(
            f"{len(hands)} writers, {options.students} students, {len(pile)} pages. Processor time "
            f"a page: {seconds / len(pile):.2f} s. Elapsed: {elapsed:.0f} s. Peak: {peak:.0f} MB."
        )
        report("As read:", compare(store, written))
        for number in range(1, 10):
            if not (waiting := confirming.waiting_boxes(store.root)):
                break
            seen = {box.id: as_seen(box, written) for box in waiting}
            began = time.process_time()
            confirming.confirm(store.root, seen)
            print(f"Round {number}: {len(seen)} confirmed in {time.process_time() - began:.1f} s.")
        report("Once confirmed:", compare(store, written))


if __name__ == "__main__":
    main()
