"""Finds the problems and concept questions that a student asks to practise."""

import re
from functools import cache

from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.papers.blueprint import sample_syllabus
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.questions.concepts import concepts
from steelmark_grader.practice.rounds import PracticeScope


@cache
def whole_course() -> PracticeScope:
    """Returns every problem and question in the bank, with the topics in teaching order."""
    problems = [load(name) for name in bank()]
    order = [topic for outcome in sample_syllabus().outcome for topic in outcome.topics]
    order += [problem.spec.topic for problem in problems]
    problems.sort(key=lambda problem: order.index(problem.spec.topic))
    return PracticeScope("Design of steel structures", problems, [*concepts().values()])


def scope_of(words: str) -> PracticeScope:
    """Returns what to practise: a problem's id or file, a topic or its start, or all if empty."""
    name = re.sub(r"[\s_-]+", "-", words.strip().casefold())
    if name in bank() or words.casefold().endswith(".toml"):
        return _problem_scope(load(name if name in bank() else words))
    course = whole_course()
    if not name:
        return course
    topics = {slug(question.topic): question.topic for question in course.concepts}
    matches = [topic for topic_slug, topic in topics.items() if topic_slug.startswith(name)]
    if len(matches) != 1:
        raise SteelmarkError(
            f"there is no topic or problem '{words}'. {suggest(name, [*topics, *bank()])}"
        )
    return course.by_topic()[matches[0]]


def _problem_scope(problem: Problem) -> PracticeScope:
    """Returns a problem with the concept questions that mention it, or else those of its topic."""
    questions = concepts().values()
    related = [question for question in questions if problem.id in question.problems]
    on_topic = [question for question in questions if question.topic == problem.spec.topic]
    return PracticeScope(problem.spec.title, [problem], related or on_topic)


def slug(topic: str) -> str:
    """Returns a topic's name as it is written in addresses and file names."""
    return re.sub(r"\W+", "-", topic.casefold()).strip("-") or "problems"
