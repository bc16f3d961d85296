"""How often the report finds a shared unnamed error, and how often it sees one that is not there.

python benchmarks/same_error.py [--seed N] [--size N] [PROBLEM ...]
"""

import argparse
from collections import Counter
from random import Random

from copying import issue

from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.problem.load import bank
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.report.class_report import ClassRecord
from steelmark_grader.report.details import ReportDetails, report_details
from steelmark_grader.report.question import UnexplainedError
from steelmark_grader.results.grade import grade_student
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.simulation.student import SimulatedStudent

Summary = tuple[Student, StoredStudent, ReportDetails]
SMALL = 60
PLANTED_SHARE = 0.1
FACTORS = (1.25, 1 / 1.1, 3**0.5, 0.5, 1.17, 0.62)  # the last two are not familiar


def summary(issued: Issued, student: Student, step: str = "", factor: float = 1) -> Summary:
    (issued_question,) = issued.questions_on(issued.sheet_of(student))
    writer = SimulatedStudent(random_stream(issued.secret, "same error", student.roll))
    answers = writer.answer(issued_question)
    if step:  # right up to that step, where they slip and stop
        key, answers = issued_question.key(), {}
        for one in issued_question.problem.asked:
            if one.name == step:
                value = key[step]
                assert isinstance(value, float)
                answers[step] = f"{writer.rounded(one.unit.express(value) * factor):.10g}"
                break
            if one.kind != "manual":
                answers[one.name] = str(issued_question.problem.json_value(one.name, key[one.name]))
    typed = {issued_question.id: {name: TypedAnswer(text) for name, text in answers.items()}}
    graded = grade_student(issued, ReceivedWork(student, typed, []), {})
    return student, graded.marks, report_details(graded)


def doubts(issued: Issued, summaries: list[Summary]) -> list[UnexplainedError]:
    record = ClassRecord(issued)
    for one in summaries:
        record.add(*one)
    return [doubt for question in record.questions for doubt in question.unexplained_errors()]


def trial(problem: str, size: int, seed: int, tally: Counter[tuple[int, str]]) -> None:
    issued, random = issue(problem, size, seed), Random(f"{seed} {problem}")
    honest = [summary(issued, student) for student in issued.students]
    (compiled,) = issued.compiled.values()
    steps = [step.name for step in compiled.asked if step.kind == "quantity"]
    for part in (SMALL, size):
        for start in range(0, size, part):
            own = honest[start : start + part]
            tally[part, "honest classes"] += 1
            tally[part, "steps searched"] += len(steps)
            tally[part, "false alarms"] += len(doubts(issued, own))
            if not steps:
                continue
            step, factor = random.choice(steps), random.choice(FACTORS)
            count = round(PLANTED_SHARE * part)
            slipped = [summary(issued, student, step, factor) for student, *_ in own[:count]]
            if sum(bool(details.ratios["Q1"]) for *_, details in slipped) < count / 2:
                continue  # it has a name already, or the key is mostly zero
            tally[part, "planted"] += 1
            tally[part, "found"] += any(
                one.step.name == step and one.ratio and abs(one.ratio / factor - 1) < 0.01
                for one in doubts(issued, slipped + own[count:])
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=600)
    options = parser.parse_args()
    tally = Counter[tuple[int, str]]()
    for problem in options.problems or bank():
        trial(problem, options.size, options.seed, tally)
    for (size, what), count in sorted(tally.items()):
        print(f"class of {size}: {count} {what}")


if __name__ == "__main__":
    main()
