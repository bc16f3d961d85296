"""How often the check for copying is right, on simulated classes over the whole bank.

python benchmarks/copying.py [--seed N] [PROBLEM ...]
python benchmarks/copying.py --awkward PROBLEM ...     disguised copies, and odd honest work
python benchmarks/copying.py --growth PROBLEM ...      the time that the search takes

Each problem is issued to 600 simulated students, who round, skip, and err on 1% to 41% of their
steps. They are checked as one class, and as ten of 60. An honest student is flagged when an error
lands on a classmate's right answer and the other figures agree. A copy of work that is never handed
in is missed if that work has an error.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Student
from steelmark_generator.assignment.settings import Assignment, QuestionSetting
from steelmark_generator.core.rounding import three_figures
from steelmark_generator.issuing import issue_sheets
from steelmark_generator.problem.load import bank, load
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.answers.typed import TypedAnswer
from steelmark_grader.copying.candidates import find_candidates
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.results.grade import grade_student
from steelmark_grader.simulation.student import SimulatedStudent

Answers = dict[str, str]

HONEST, SOURCE, COPIED = "honest", "honest, and copied from", "wholly copied"
STOPS, MISREADS = "honest, stops part-way", "honest, misreads one given"
ROUNDED, HALF = "copied, rounded to three figures", "copied, first half only"
ALTERED, ABSENT = "copied, one figure altered by 3%", "copied, source hands in nothing"
# The share of a class that plays each part. The rest are honest.
PLAIN = {COPIED: 0.05}
AWKWARD = {STOPS: 0.2, MISREADS: 0.1, ROUNDED: 0.05, HALF: 0.05, ALTERED: 0.05, ABSENT: 0.05}


class Outcome(NamedTuple):
    part: str
    is_flagged: bool
    names_source: bool


def issue(problem: str, size: int, seed: int) -> Issued:
    assignment = Assignment(
        title="Copying", question=[QuestionSetting(problem=problem, marks=None)]
    )
    empty = issue_sheets.new_issued_record(assignment, {"Q1": [load(problem)]}, str(seed))
    return issue_sheets.with_roster(empty, [Student(roll=f"R{n:05}", name="") for n in range(size)])


def sections(issued: Issued, size: int) -> Iterator[Issued]:
    """The class cut into smaller classes, each of which is marked alone."""
    for start in range(0, len(issued.students), size):
        part = slice(start, start + size)
        yield issued.with_changes(students=issued.students[part], sheets=issued.sheets[part])


def _misread(
    issued_question: IssuedQuestion, other: IssuedQuestion, random: Random
) -> IssuedQuestion:
    """One given takes the value that it has on another sheet."""
    names = [name for name, value in issued_question.givens.items() if other.givens[name] != value]
    name = random.choice(names) if names else ""
    return replace(
        issued_question,
        givens=issued_question.givens | ({name: other.givens[name]} if name else {}),
    )


def _rewritten(text: str, factor: float | None) -> str:
    number, _, unit = text.partition(" ")
    try:
        value = float(number) * factor if factor else three_figures(float(number))
    except ValueError:
        return text
    return f"{value:.6g} {unit}".strip()


def _played(
    part: str, issued_question: IssuedQuestion, answers: Answers, random: Random
) -> Answers:
    """`answers` are the student's own or, for a copier, the source's."""
    names = list(answers)
    if part == STOPS:
        return {name: answers[name] for name in names[: random.randint(1, len(names) or 1)]}
    if part == HALF:
        return {name: answers[name] for name in names[: (len(names) + 1) // 2]}
    figures = [name for name in names if issued_question.problem.steps[name].kind == "quantity"]
    if part == ROUNDED:
        return answers | {name: _rewritten(answers[name], None) for name in figures}
    if part == ALTERED and figures:
        name = random.choice(figures)
        return answers | {name: _rewritten(answers[name], 1.03)}
    return answers


def _posed(issued: Issued) -> dict[str, IssuedQuestion]:
    return {one.roll: issued.questions_on(issued.sheet_of(one))[0] for one in issued.students}


def _hand_in(student: Student, answers: Answers) -> ReceivedWork:
    return ReceivedWork(
        student, {"Q1": {name: TypedAnswer(text) for name, text in answers.items()}}, []
    )


def own_work(issued: Issued) -> dict[str, Answers]:
    random = random_stream(issued.id)
    return {roll: SimulatedStudent(random).answer(one) for roll, one in _posed(issued).items()}


def trial(issued: Issued, work: dict[str, Answers], shares: dict[str, float]) -> Iterator[Outcome]:
    random = random_stream(issued.id, issued.students[0].roll, *shares)
    issued_question, worked = _posed(issued), dict(work)
    honest = random.sample(list(issued_question), len(issued_question))
    parts = {
        honest.pop(): part
        for part, share in shares.items()
        for _ in range(round(share * len(issued_question)))
    }
    sources = {roll: honest.pop() for roll, part in parts.items() if part == ABSENT}
    absent = set(sources.values())
    for roll, part in parts.items():
        if part == MISREADS:
            misread = _misread(
                issued_question[roll], issued_question[random.choice(honest)], random
            )
            worked[roll] = SimulatedStudent(random).answer(misread)
        elif part not in (STOPS, ABSENT):
            sources[roll] = random.choice(honest)
    hand_ins = []
    for student in issued.students:
        if (roll := student.roll) not in absent:
            copied = worked[sources.get(roll, roll)]
            answers = _played(parts.get(roll, HONEST), issued_question[roll], copied, random)
            hand_ins.append(_hand_in(student, answers))
    leads, copied_from = find_candidates(issued, hand_ins), set(sources.values())
    for one in hand_ins:
        roll = one.student.roll
        # Without a lead there is no flag, so the rest need no marking.
        flags = grade_student(issued, one, leads[roll]).flags if roll in leads else []
        said = "".join(flag.message for flag in flags if flag.kind == "copied")
        part = parts.get(roll, SOURCE if roll in copied_from else HONEST)
        yield Outcome(part, bool(said), roll in sources and f"issued to {sources[roll]}" in said)


def report(title: str, outcomes: Sequence[Outcome]) -> None:
    print(f"\n{title}")
    counts = Counter(outcome.part for outcome in outcomes)
    for part, count in sorted(counts.items()):
        flagged = [one for one in outcomes if one.part == part and one.is_flagged]
        named = sum(one.names_source for one in flagged)
        rate = f"{len(flagged) / count:.2%}"
        print(f"  {part:<34}{len(flagged):>6} of {count:<6}{rate:>8}   source named: {named}")


def growth(problem: str, seed: int) -> None:
    whole = issue(problem, 6000, seed)
    work = own_work(whole)
    for size in (60, 600, 6000):
        issued = next(sections(whole, size))
        hand_ins = [_hand_in(student, work[student.roll]) for student in issued.students]
        start = time.process_time()
        find_candidates(issued, hand_ins)
        each = 1000 * (time.process_time() - start) / size
        print(f"{problem:<26}{size:>5} students{each:6.2f} ms each", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--awkward", action="store_true")
    options = parser.parse_args()
    pooled: dict[str, list[Outcome]] = defaultdict(list)
    for problem in options.problems or bank():
        if options.growth:
            growth(problem, options.seed)
            continue
        whole, line = issue(problem, 600, options.seed), f"{problem:<26}"
        work = own_work(whole)
        if options.awkward:
            pooled["Awkward classes of 600"] += trial(whole, work, AWKWARD)
            continue
        for size in (60, 600):
            found = [one for part in sections(whole, size) for one in trial(part, work, PLAIN)]
            pooled[f"Classes of {size}"] += found
            flagged = Counter(one.part == COPIED for one in found if one.is_flagged)
            line += f"  {size}: caught {flagged[True]:>2} of 30, false {flagged[False]}"
        print(line, flush=True)
    for title, outcomes in pooled.items():
        report(title, outcomes)


if __name__ == "__main__":
    main()
