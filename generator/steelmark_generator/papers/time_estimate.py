"""How long a prepared student takes over a question: a rule of thumb, not a measurement."""

from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.tree import Name, Op, walk
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion

# In minutes.
_READING = 2.0
_STEP = 0.8  # to recall or find a formula, and write it down
_OPERATION = 0.12
_TRIAL = 3.0  # a first section from a table seldom passes
_WRITTEN_MARK = 1.5
_OPTION_MARK = 1.2
_NUMERIC_OPTION_MARK = 2.0


def operations(key: Values) -> int:
    """The number of arithmetic operations in this variant's solution."""
    problem = key.problem
    waiting = [step.name for step in problem.asked]
    seen, count = set(waiting), 0
    while waiting:
        if formula := problem.steps[waiting.pop()].formula:
            for node in walk(branch_taken(formula, key)[0]):
                count += isinstance(node, Op)
                if isinstance(node, Name) and node.name in problem.steps.keys() - seen:
                    seen.add(node.name)
                    waiting.append(node.name)
    return count


def minutes_for(question: Values | ConceptQuestion) -> float:
    """The estimated minutes to read and answer a question."""
    if isinstance(question, ConceptQuestion):
        if not question.options:
            return question.marks * _WRITTEN_MARK
        return question.marks * (_NUMERIC_OPTION_MARK if "/" in question.id else _OPTION_MARK)
    steps = question.problem.asked
    trials = sum(bool(step.options and step.options.table) for step in steps)
    written_marks = sum(step.spec.marks for step in steps if not step.has_key)
    working = _STEP * len(steps) + _OPERATION * operations(question) + _TRIAL * trials
    return _READING + working + _WRITTEN_MARK * written_marks
