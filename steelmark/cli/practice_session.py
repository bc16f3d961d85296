"""Practice in the terminal. The rules of practice are in `steelmark_grader.practice`."""

import secrets
import webbrowser
from collections.abc import Mapping, Sequence
from contextlib import suppress

from steelmark.cli.practice_terminal import (
    QuitPractice,
    agrees,
    ask,
    heading,
    prompt_for,
    tell,
    tell_lines,
    tell_question,
    tell_replies,
)
from steelmark.cli.terminal import say, warn
from steelmark.workflows.practice.history_file import PracticeHistoryFile
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.problem.model import Problem, Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.questions.concepts import ConceptQuestion
from steelmark_generator.render.sheet import QuestionView, question_view
from steelmark_generator.render.step_labels import answer_in_prose, name_in_prose
from steelmark_generator.render.working import Line
from steelmark_generator.variants.draw import random_stream
from steelmark_grader.practice import rounds
from steelmark_grader.practice.attempt import Attempt, StepOutcome, fault_message, route_that_skips
from steelmark_grader.practice.history import question_key, step_key
from steelmark_grader.practice.viva import mark_what_if, mock_viva, what_if_question
from steelmark_grader.viva.what_if import WhatIf

_HELP = """\
Type your answer, in the unit shown or with a unit of your own. Or type:
hint    the clause, then the formula, then the numbers
show    the answer to this step
skip    leave this step blank, as when you use a table instead
back    change a design choice that is still on trial
figure  open the question and its figure in your browser
quit    stop"""


class PracticeSession:
    """One practice session: it asks questions, prints verdicts and saves the student's progress."""

    def __init__(self, scope: rounds.PracticeScope, seed: int | None) -> None:
        self.scope = scope
        self.seed = secrets.randbelow(10**6) if seed is None else seed
        self.history_file = PracticeHistoryFile(lambda warning: warn([warning]))
        self.view: QuestionView | None = None
        self.is_revising = False

    def run(self, mode: str) -> None:
        """Runs rounds of one kind until the student stops."""
        with suppress(ImportError):  # it gives `input` the arrow keys; Windows has them already
            import readline  # noqa: F401
        rounds_by_mode = {
            "steps": self._steps,
            "quiz": self._quiz,
            "slip": self._find_the_mistake,
            "viva": self._viva,
        }
        with suppress(QuitPractice, KeyboardInterrupt):
            while True:
                rounds_by_mode[mode]()
                tell()
                if not agrees("Another?", default=True):
                    break
                self.seed += 1
        if self.history_file.is_kept and (weak_count := len(self.history_file.history.weak)):
            tell(f"\nSteps and questions that will come back: {weak_count}.")
            say(f"They are kept in {self.history_file.path}")

    def _remember(self, outcomes: Mapping[str, StepOutcome]) -> None:
        if outcomes:
            self.history_file.update(lambda history: history.after(outcomes))

    def _problems_in_order(self) -> list[Problem]:
        """Returns the problems in order. Weak steps come first only in every other round."""
        random = random_stream("turn", self.seed)
        return self.history_file.history.in_practice_order(
            self.scope.problems, random, not self.is_revising
        )

    def _show_question(self, problem: Problem, view: QuestionView, label: str) -> None:
        self.view = view
        self.history_file.update(lambda history: history.with_latest(problem))
        heading(f"{view.title} ({label})")
        tell_question(view)

    def _ask(self, prompt: str, help_text: str, may_be_blank: bool = False) -> str:
        while True:
            typed = ask(prompt)
            if may_be_blank and not typed:
                return typed
            if typed.casefold() in ("", "?", "help"):
                tell(help_text, 2)
            elif typed.casefold() == "figure":
                self._open_figure()
            else:
                return typed

    def _open_figure(self) -> None:
        if not (self.view and self.view.figure):
            tell("This question has no figure.", 2)
            return
        try:
            path = self.history_file.write_figure(self.view)
        except SteelmarkError as error:
            warn([str(error)])
            return
        say(f"  The figure is in {path}")
        webbrowser.open(path.as_uri())

    def _steps(self) -> None:
        problem = self._problems_in_order()[0]
        weak = self.history_file.history.weak_steps(problem)
        self.is_revising = bool(weak) and not self.is_revising and len(self.scope.problems) > 1
        key = rounds.variant(problem, self.seed)
        view = question_view(key)
        self._show_question(problem, view, f"{problem.id} --seed {self.seed}")
        tell("\nType an answer, or: hint, show, skip, figure, help, quit.")
        if self.is_revising:
            labels = ", ".join(name_in_prose(problem, name) for name in weak)
            tell(f"Back to what you missed, with new numbers: {labels}.")
        attempt = self._work_through(key, view, weak)
        heading("Worked solution (numbers go into the formulas in N and mm)")
        self._tell_solution(attempt.solution())
        if on_paper := [box.asks for box in view.boxes if box.by_lecturer]:
            tell(f"\nStill to do on paper: {'; '.join(on_paper)}")
        outcomes = attempt.outcomes
        to_revise = [name for name, outcome in outcomes.items() if outcome != "right"]
        heading(f"{len(outcomes) - len(to_revise)} of {len(outcomes)} right first time, unaided.")
        if labels := ", ".join(name_in_prose(problem, name) for name in to_revise):
            tell(f"To come back to: {labels}.")

    def _work_through(self, key: Values, view: QuestionView, weak: list[str]) -> Attempt:
        """Asks each step in turn, saves each outcome at once, and returns the finished attempt."""
        attempt, replies = Attempt.start(key, weak if self.is_revising else ())
        tell_replies(replies)
        boxes = {box.name: box for box in view.boxes}
        shown, remembered = None, set[tuple[str, StepOutcome]]()
        while step := attempt.step:
            if step is not shown:
                if step.part and step.part != (shown and shown.part):
                    heading(step.part)
                box, remark = boxes[step.name], " (weak last time)" if step.name in weak else ""
                hint = f" ({box.hint})" if box.hint else ""
                heading(f"{attempt.position}{remark}: {box.asks}{hint}")
                shown = step
            typed = self._ask(prompt_for(step), _HELP, bool(route_that_skips(step)))
            attempt, replies = attempt.respond(typed)
            new_outcomes = attempt.outcomes.items() - remembered
            self._remember({step_key(key.problem, name): result for name, result in new_outcomes})
            remembered |= new_outcomes
            tell_replies(replies)
        return attempt

    def _tell_solution(self, solution: list[tuple[Step, list[Line]]]) -> None:
        assert self.view
        asks = {box.name: box.asks for box in self.view.boxes}
        for number, (step, lines) in enumerate(solution, 1):
            clause = f" [{step.citation}]" if step.spec.clause else ""
            tell(f"\n{number}. {step.under_part(asks[step.name])}{clause}")
            tell_lines(lines)

    def _find_the_mistake(self) -> None:
        puzzle = rounds.mistake_puzzle(self._problems_in_order(), self.seed)
        if not puzzle:
            raise SteelmarkError(f"{self.scope.title} has no named mistake to plant. Try a topic.")
        problem, last = puzzle.work.problem, len(puzzle.solution)
        self.is_revising = not self.is_revising
        self._show_question(problem, question_view(puzzle.work), "find the slip")
        heading("One step is wrong, and later ones follow from it. Formulas take N and mm.")
        self._tell_solution(puzzle.solution)
        tell()
        help_text = f"Type a step's number, from 1 to {last}. Or: show, figure, quit."
        wrong_guesses = 0
        while (
            wrong_guesses < 2
            and (typed := self._ask("Which step?", help_text)).casefold() != "show"
        ):
            if not (step := puzzle.step_named(typed)):
                tell(help_text, 2)
            elif step is puzzle.step:
                tell("Correct.", 2, "green")
                break
            else:
                wrong_guesses += 1
                tell("No: that step is sound, on the figures above it.", 2, "red")
        is_found = puzzle.step_named(typed) is puzzle.step
        outcome: StepOutcome = "missed" if not is_found else "helped" if wrong_guesses else "right"
        self._remember({step_key(problem, puzzle.step.name): outcome})
        tell(f"The slip is in step {puzzle.number}. {puzzle.why} It should read:", 2)
        tell_lines(puzzle.right)

    def _quiz(self) -> None:
        questions = rounds.quiz(self.scope, self.seed, self.history_file.history)
        if not questions:
            raise SteelmarkError(f"{self.scope.title} has no multiple choice. Try a topic.")
        self._ask_each(questions, "right")

    def _ask_each(self, questions: Sequence[WhatIf | ConceptQuestion], score_words: str) -> None:
        """Asks the questions of a quiz or viva, remembers how each went, and prints the score."""
        score = 0
        for number, question in enumerate(questions, 1):
            heading(f"Question {number} of {len(questions)}")
            if isinstance(question, WhatIf):
                is_right = self._ask_what_if(question)
            else:
                is_right = (
                    self._ask_multiple_choice(question)
                    if question.options
                    else self._ask_in_words(question)
                )
            self._remember({question_key(question): "right" if is_right else "missed"})
            score += is_right
        heading(f"{score} of {len(questions)} {score_words}.")

    def _ask_multiple_choice(self, question: ConceptQuestion) -> bool:
        self.view = QuestionView("", "Quiz", 0, question.asks, question.figure, [], [], [])
        options = dict(zip("abcd", question.options, strict=True))
        tell(question.asks)
        for letter, option in options.items():
            tell(f"{letter}) {option.says}", 3)
        help_text = "Type a, b, c or d. Or: show, figure, quit."
        while (
            typed := self._ask("Your answer:", help_text).casefold().strip("().")
        ) not in options:
            if typed in ("show", "skip"):
                break
            tell(help_text, 2)
        letter, right = next(pair for pair in options.items() if pair[1].right)
        if typed == letter:
            tell(f"Correct. {right.why}", 2, "green")
            return True
        if typed in options:
            tell(f"No. {options[typed].why}", 2, "red")
        tell(f"The answer is ({letter}). {right.why}", 2)
        return False

    def _viva(self) -> None:
        viva = mock_viva(self.scope, self.seed, self.history_file.history)
        key, problem = viva.key, viva.key.problem
        self._show_question(problem, question_view(key), "mock viva")
        heading("Say that you handed in these answers")
        for step in problem.solved:
            value = answer_in_prose(step, key.answer(step.name))
            tell(f"{key.text(step.spec.asks)}: {name_in_prose(problem, step.name)} = {value}", 3)
        self._ask_each([*viva.what_ifs, *viva.concepts], "answered well")

    def _ask_what_if(self, what_if: WhatIf) -> bool:
        prompt, help_text = prompt_for(what_if.step), "Type the new value. Or: show, figure, quit."
        tell(what_if_question(what_if))
        if what_if.conventions:
            tell(f"Take {' and '.join(what_if.conventions)}.")
        is_right = False
        while (typed := self._ask(prompt, help_text)).casefold() not in ("show", "skip"):
            mark = mark_what_if(what_if, typed)
            if mark.status not in ("blank", "unreadable"):
                is_right = mark.share == 1
                tell(
                    "Correct." if is_right else fault_message(mark),
                    2,
                    "green" if is_right else "red",
                )
                break
            tell(f"{mark.message} {help_text}", 2)
        tell(what_if.answer, 2)
        return is_right

    def _ask_in_words(self, question: ConceptQuestion) -> bool:
        tell(question.asks)
        ask(f"{'Sketch it' if question.kind == 'sketch' else 'Answer aloud'}, then press Enter:")
        tell(f"{question.answer} [{question.clause}]", 2)
        return agrees("Did your answer cover that?")
