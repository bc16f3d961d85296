"""Questions, working and prompts, as a student sees them in the terminal."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import click

from steelmark.cli.terminal import print_table, printable_line
from steelmark_generator.problem.model import Step
from steelmark_generator.render.plain_text import line_text, span_text
from steelmark_generator.render.sheet import QuestionView
from steelmark_generator.render.step_labels import name_in_prose
from steelmark_generator.render.working import Line
from steelmark_grader.practice.attempt import Reply

_WIDEST = 100
_KEPT_ON_ONE_LINE = re.compile(r" = | × 10|\d (?:mm|m|kN|N)\b")


class QuitPractice(Exception):
    """The student typed "quit", or the input ended."""


def _width() -> int:
    return max(min(shutil.get_terminal_size().columns - 1, _WIDEST), 30)


def tell(text: str = "", indent: int = 0, colour: str | None = None, bold: bool = False) -> None:
    """Prints text, wrapped to the width of the terminal."""
    for paragraph in map(printable_line, text.split("\n")):
        rows = textwrap.fill(
            _KEPT_ON_ONE_LINE.sub(lambda found: found[0].replace(" ", "\xa0"), paragraph),
            _width(),
            initial_indent=" " * indent,
            subsequent_indent=" " * (indent + 2 * (indent > 2)),
            break_on_hyphens=False,
            break_long_words=False,
        )
        click.secho(rows.replace("\xa0", " "), fg=colour, bold=bold or None)


def heading(text: str) -> None:
    """Prints a bold line after an empty one."""
    tell(f"\n{text}", bold=True)


def ask(prompt: str) -> str:
    """Returns the line that the student types. Raises `QuitPractice` if they quit."""
    try:
        typed = input(f"{prompt} ").strip()
    except EOFError:
        raise QuitPractice from None
    except UnicodeDecodeError:
        return ""
    if not sys.stdin.isatty():
        tell(typed)
    if typed.casefold() in ("quit", "exit", "q"):
        raise QuitPractice
    return typed


def agrees(question: str, default: bool | None = None) -> bool:
    """Returns whether the student answers yes, asking until they type yes or no."""
    meanings = {"y": True, "yes": True, "n": False, "no": False, "": default}
    prompt = f"{question} [{'Y' if default else 'y'}/n]"
    while (answer := meanings.get(ask(prompt).casefold())) is None:
        tell("Type y or n.", 2)
    return answer


def tell_lines(lines: Iterable[Line]) -> None:
    """Prints lines of working, indented."""
    for line in lines:
        for row in line_text(line, _width() - 4):
            tell(row, 4)


def tell_replies(replies: Sequence[Reply]) -> None:
    """Prints the replies to an answer, green if right and red if wrong."""
    for reply in replies:
        tell(reply.says, 2, {"right": "green", "wrong": "red"}.get(reply.tone))
        tell_lines(reply.lines)


def tell_question(view: QuestionView) -> None:
    """Prints a question's statement, design rules, data and tables."""
    tell(f"\n{view.statement}\n")
    if view.design_rules:
        tell(f"{view.design_rules}\n")
    for line in view.data:
        data = ", ".join(f"{span_text(given.symbol)} = {given.value}" for given in line.data)
        tell(f"{line.label}: {data}")
    for table in view.tables:
        tell(f"\n{table.title}")
        print_table(
            [f"{span_text(column.symbol)}\n{column.value}".strip() for column in table.headings],
            table.rows,
        )


def prompt_for(step: Step) -> str:
    """Returns the prompt for a step, such as `V_dsb [kN] =`."""
    unit = "" if step.kind == "formula" else step.unit.printed
    name = name_in_prose(step.problem, step.name)
    return f"{name} [{unit}] =" if unit else f"{name} ="
