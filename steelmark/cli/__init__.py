"""The command line. Each command imports what it needs, so that `--help` answers at once."""

import io
import sys
from typing import Any

import click

from steelmark.cli import (
    assignment,
    corrections,
    course,
    delivery,
    overrides,
    papers,
    practice,
    problems,
    scans,
    viva,
    web,
)
from steelmark.gc_tuning import reduce_gc_frequency
from steelmark_generator.core.errors import SteelmarkError

_BY_TASK = {
    "Get started": [assignment.demo, web.serve],
    "Set an assignment": [
        problems.list_bank,
        problems.show,
        assignment.new,
        assignment.generate,
        web.links,
        assignment.simulate,
    ],
    "Mark it, and correct the marks": [
        assignment.grade,
        scans.confirm,
        scans.pages,
        overrides.override,
        corrections.regrade,
        corrections.amend,
        corrections.accept,
        corrections.reissue,
        corrections.spare,
        corrections.withdraw,
    ],
    "Get sheets, feedback and marks out": [
        delivery.send,
        web.release,
        delivery.marks,
        course.register,
        course.attainment,
    ],
    "Vivas, tests and quizzes": [viva.viva, papers.paper, papers.export],
    "Practise, or work one problem": [practice.practice, problems.solve, problems.mark],
    "Write your own problem": [problems.draft, problems.check],
}


class _Commands(click.Group):
    """The group of all commands. It lists them by task, and prints errors with no traceback."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for task, commands in _BY_TASK.items():
            with formatter.section(task):
                formatter.write_dl(
                    [
                        (f"{command.name:{width}}", command.get_short_help_str(100))
                        for command in commands
                    ]
                )

    def main(self, *args: Any, **options: Any) -> Any:
        reduce_gc_frequency()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # On Windows a pipe would otherwise get a code page that lacks Indian letters.
                stream.reconfigure(encoding="utf-8", errors="replace")
        return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SteelmarkError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    commands=[command for commands in _BY_TASK.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="steelmark")
def main() -> None:
    """Give each student their own steel design problems (IS 800:2007), and mark every step.

    To see it all at work: steelmark demo sample-class
    """
