"""Records the answers that each override was made on, so that it lapses if they change."""

from steelmark_generator.assignment.issued import Issued
from steelmark_generator.core.documents import Model
from steelmark_grader.intake.collect import ReceivedWork
from steelmark_grader.intake.version import comparable_answer
from steelmark_grader.overrides.table import short_digest


class StepWork(Model):
    """A step's answer as comparable text, its full marks, and whether the lecturer marks it."""

    typed: str
    worth: float
    is_manual: bool


class MarkedWork(Model):
    """One student's hand-in, as a run of `grade` found it."""

    sheet: str
    questions: dict[str, dict[str, StepWork]]

    def fingerprint(self, what: str, question: str, step: str) -> str:
        """Returns a hash of the answers that a decision rests on."""
        steps = self.questions[question]
        names = list(steps)
        if what == "answer":
            names = [step]
        elif what == "marks":  # a drawing is not among the answers; other steps follow earlier ones
            names = [] if steps[step].is_manual else names[: names.index(step) + 1]
        return short_digest(
            sorted((name, steps[name].typed) for name in names if steps[name].typed)
        )


class DecisionBasis(Model):
    """The sheet, step and answers that the lecturer had in view for one decision."""

    sheet: str
    step: str
    answers: str  # their `MarkedWork.fingerprint`
    worth: float  # the step's full marks at that time


class DecisionLedger(Model):
    """The stored record of what each decision was made on."""

    format: int = 1
    rows: dict[str, dict[str, DecisionBasis]] = {}  # by a decision's digest, then by `Student.id`


def work_of(issued: Issued, received: ReceivedWork) -> MarkedWork:
    """Returns a student's present answers, in the form in which they are stored and compared."""
    sheet, answers = issued.sheet_of(received.student), received.answers or {}
    questions = {
        question.id: {
            step.name: {
                "typed": comparable_answer(
                    answers.get(question.id, {}).get(step.name), step.unit.name
                ),
                "worth": question.step_marks[step.name],
                "is_manual": not step.has_key,
            }
            for step in question.problem.asked
        }
        for question in issued.questions_on(sheet)
    }
    return MarkedWork.model_validate({"sheet": sheet.code, "questions": questions})
