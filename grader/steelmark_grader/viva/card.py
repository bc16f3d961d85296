"""A viva card: the student's own steps, what-ifs on their numbers, and concept questions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from operator import itemgetter
from random import Random

from steelmark_generator.assignment.issued import Issued, IssuedQuestion, Student, roll_key
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion, concepts
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.results.stored import StoredStudent
from steelmark_grader.viva.neighbours import AskedQuestions, RepeatPenalty
from steelmark_grader.viva.own_work import OwnStep, own_key, own_steps
from steelmark_grader.viva.slip import Slip, pairing_code
from steelmark_grader.viva.what_if import WhatIf, best_what_ifs

# What each question of a section is worth. A concept question fills any place that stays empty.
_OWN_MARKS, _WHAT_IF_MARKS, _CONCEPT_MARKS = (2, 2, 2), (4, 4), (3, 3)


@dataclass(frozen=True)
class CardItem:
    """One question on a card, with its marks and the homework question that it is about."""

    question: OwnStep | WhatIf | ConceptQuestion
    marks: int
    issued_question: IssuedQuestion | None = None


@dataclass(frozen=True)
class VivaCard:
    """One student's viva card. `also_lost` has the lost steps that it does not ask about."""

    student: Student
    marked: StoredStudent | None  # None, if nothing was handed in
    items: list[CardItem]
    also_lost: list[OwnStep]

    @property
    def code(self) -> str:
        """A short code that pairs the student's copy with the examiner's."""
        return pairing_code(item.question.asks for item in self.items)


def cards(
    issued: Issued, marked: Mapping[str, StoredStudent], slips: Iterable[Slip]
) -> Iterator[tuple[Slip, VivaCard]]:
    """Yields each slip of the whole class, in order, with a card that asks other what-ifs."""
    asked = AskedQuestions(issued)
    for slip in slips:
        card = _card(issued, slip, marked.get(slip.student.roll), asked)
        asked.add(slip.student, (item.question.id for item in card.items))
        yield slip, card


def _card(
    issued: Issued, slip: Slip, marked: StoredStudent | None, asked: AskedQuestions
) -> VivaCard:
    student = slip.student
    random = random_stream(issued.secret, roll_key(student.id), "viva")
    penalty = asked.repeat_penalty(student, {what_if.id for what_if in slip.what_ifs})
    marks = {question.id: question for question in marked.questions} if marked else {}
    keys = [
        (question, own_key(question, marks.get(question.id)))
        for question in issued.questions_on(issued.sheet_of(student))
        if not (question.id in marks and marks[question.id].outdone_by)
    ]
    steps = [step for q, key in keys for step in own_steps(q, key, marks.get(q.id))]
    own = _own_work_items(steps, penalty, asked.of_team(student), random)
    # A question that may be copied is the one to ask about.
    suspected = {name for name, question in marks.items() if question.held}
    keys.sort(key=lambda pair: (pair[0].id not in suspected, random.random()))
    what_ifs = _what_if_items(keys, penalty, random)
    spare_marks = [*_CONCEPT_MARKS, *_OWN_MARKS[len(own) :], *_WHAT_IF_MARKS[len(what_ifs) :]]
    concept_questions = _concepts([question.problem for question, _ in keys], penalty, random)
    on_card = [item.question for item in own]
    return VivaCard(
        student,
        marked,
        items=[*own, *what_ifs, *map(CardItem, concept_questions, spare_marks)],
        also_lost=[step for step in steps if step.is_lost and step not in on_card],
    )


def _own_work_items(
    steps: Sequence[OwnStep], penalty: RepeatPenalty, of_team: set[str], random: Random
) -> list[CardItem]:
    """Returns up to two lost steps, and then right ones. Team-mates get different lost steps."""

    def rank(step: OwnStep) -> tuple[float, ...]:
        return (
            step.id in of_team,
            step.is_lost or not step.is_right,
            not step.is_attempted,
            penalty(step.id),
            step.step.spec.marks <= 1,
            random.random(),
        )

    lost = (step for step in steps if step.is_lost and step.id not in of_team)
    picked = sorted(lost, key=rank)[: len(_OWN_MARKS) - 1]
    picked += sorted((step for step in steps if step not in picked), key=rank)
    picked = sorted(picked[: len(_OWN_MARKS)], key=lambda s: (not s.is_lost, steps.index(s)))
    return list(map(CardItem, picked, _OWN_MARKS, (step.issued_question for step in picked)))


def _what_if_items(
    keys: Sequence[tuple[IssuedQuestion, Values]], penalty: RepeatPenalty, random: Random
) -> list[CardItem]:
    """Returns the card's what-ifs, from different questions if there are several."""
    wanted, found = len(_WHAT_IF_MARKS), list[tuple[tuple[int, int], WhatIf, IssuedQuestion]]()
    for question, key in keys:
        best = enumerate(best_what_ifs(key, random, wanted, penalty=penalty))
        found += [((penalty(what_if.id), rank), what_if, question) for rank, what_if in best]
        if sum(drawbacks == (0, 0) for drawbacks, _, _ in found) == wanted:
            break
    with_marks = zip(sorted(found, key=itemgetter(0)), _WHAT_IF_MARKS, strict=False)
    return [CardItem(what_if, marks, question) for (_, what_if, question), marks in with_marks]


def _concepts(
    problems: Sequence[Problem], penalty: RepeatPenalty, random: Random
) -> Iterator[ConceptQuestion]:
    """Yields a concept question for each problem in turn: on that problem, its topic, then any."""
    unused = [
        (random.random(), concept) for concept in concepts().values() if concept.kind == "viva"
    ]
    topics = {problem.spec.topic for problem in problems}
    for problem in islice(cycle(problems), len(unused)):
        ranks = [
            (
                concept.topic not in topics,
                penalty(concept.id),
                concept.topic != problem.spec.topic,
                # One that is about another problem may be on something not yet taught.
                bool(concept.problems) and problem.id not in concept.problems,
                draw - 0.3 * (problem.id in concept.problems),
            )
            for draw, concept in unused
        ]
        yield unused.pop(ranks.index(min(ranks)))[1]
