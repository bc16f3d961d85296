"""Commands that work on single problems."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from steelmark.cli.terminal import CORES, PATH, print_json, print_table, say, warn
from steelmark_generator.core.errors import SteelmarkError, at

if TYPE_CHECKING:
    from steelmark_generator.authoring.check import CheckFindings


def _name_value_pairs(
    ctx: click.Context, param: click.Parameter, items: tuple[str, ...]
) -> dict[str, str]:
    settings = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise click.UsageError(
                f"'{item}' is not NAME=VALUE. Quote a value with spaces: \"section=ISMB 300\"."
            )
        if name in settings:
            raise click.UsageError(f"{name} is set twice. Give it once.")
        settings[name] = value
    return settings


_problem = click.argument("problem", metavar="ID", type=PATH)
_settings = click.argument("given", metavar="[NAME=VALUE]...", nargs=-1, callback=_name_value_pairs)
_seed = click.option("--seed", default=0, metavar="N", help="Another number draws other givens.")
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")


@click.command("list")
@click.argument(
    "part", default="problems", type=click.Choice(["problems", "concepts", "blocks", "figures"])
)
@_json
def list_bank(part: str, as_json: bool) -> None:
    """List the bank's problems, concepts, blocks or figures."""
    from steelmark.cli.bank_listing import list_kind

    list_kind(part.removesuffix("s"), as_json)


@click.command()
@_problem
@_settings
@_seed
@click.option("--pdf", metavar="FILE", type=PATH, help="Write a sheet and its solution instead.")
def show(problem: Path, given: dict[str, str], seed: int, pdf: Path | None) -> None:
    """Show a problem: givens, steps, marks, clauses, mistakes.

    ID may also be a concept question, a block or a figure. Where a problem has the same name,
    write concept/ID or figure/ID.

    With --pdf, NAME=VALUE and --seed choose the variant, as in solve.
    """
    if pdf:
        from steelmark.workflows.problems import preview

        key, warnings = preview.specimen(problem, given, seed)
        warn(warnings)
        preview.write_preview(key, pdf)
        say(f"Open {pdf}")
    elif given or seed:
        raise click.UsageError(
            "NAME=VALUE and --seed go with --pdf FILE. Or use 'steelmark solve'."
        )
    else:
        from steelmark.cli.bank_listing import show_item

        show_item(problem)


@click.command()
@_problem
@_settings
@_seed
@_json
def solve(problem: Path, given: dict[str, str], seed: int, as_json: bool) -> None:
    """Solve a problem, with your givens or drawn ones.

    ID is an id from the bank or the path of a problem file. NAME=VALUE sets a given or a design
    choice; a bare number is in the given's unit.
    """
    from steelmark.workflows.problems import calculate

    key, warnings = calculate.solve_variant(problem, given, seed)
    warn(warnings)
    if as_json:
        print_json(calculate.solution_as_json(key, warnings))
        return
    compiled = key.problem
    answers = {
        step.name: compiled.write(step.name, key.answer(step.name)) for step in compiled.solved
    }
    click.echo(click.wrap_text(" ".join(key.wording())))
    used = [name for name, given in compiled.spec.given.items() if key.holds(given.when)]
    print_table(["Given", "Value"], [(name, key.write(name)) for name in used])
    print_table(
        ["Step", "Value", "Asks", "Clause"],
        [
            (step.name, answers.get(step.name, ""), key.text(step.spec.asks), step.spec.clause)
            for step in compiled.asked
        ],
    )


@click.command()
@_problem
@_settings
@click.option("--answers", required=True, metavar="FILE", type=PATH, help="JSON: step to answer.")
@_json
def mark(problem: Path, given: dict[str, str], answers: Path, as_json: bool) -> None:
    """Mark one set of answers to a problem."""
    from steelmark.workflows.problems import calculate
    from steelmark_generator.core.documents import read_bytes
    from steelmark_generator.render.html import marks_text
    from steelmark_grader.intake.read_file import read_question_answers

    with at(answers):
        entries = read_question_answers(read_bytes(answers))
    result, warnings = calculate.mark_answers(problem, given, entries)
    warn(warnings)
    if as_json:
        print_json(calculate.marks_as_json(result, warnings))
        return
    rows = [
        (
            *(step.step.name, step.reading.typed.text[:40], step.status),
            f"{marks_text(result.earned(step))}/{marks_text(result.worth(step))}",
            step.message,
        )
        for step in result.steps
    ]
    print_table(["Step", "Answer", "Status", "Marks", "Reason"], rows)
    say(f"Total: {marks_text(result.marks)} out of {marks_text(result.out_of)}")


@click.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=PATH)
def check(paths: tuple[Path, ...]) -> None:
    """Test problem files; with no path, the whole bank."""
    from steelmark.workflows.problems.checking import check_all
    from steelmark_generator.problem.load import bank, problem_files

    files, failed = list(problem_files(paths) if paths else map(Path, bank())), False
    for path, findings in zip(files, check_all(files, CORES), strict=True):
        if isinstance(findings, SteelmarkError):
            say(f"Error: {findings}", err=True)
            failed = True
            continue
        say(f"ok  {path}")
        for label, text in _findings_by_label(findings).items():
            say(f"    {label + ':':<21}{text}")
        warn(f"{path}: {warning}" for warning in findings.warnings)
    if failed:
        raise SystemExit(1)


def _findings_by_label(findings: "CheckFindings") -> dict[str, object]:
    statistics = findings.statistics
    cause = f", most by {statistics.rejected_most_by}" if statistics.rejected_most_by else ""
    estimate = f" or more, judged from {statistics.sampled} drawn" if statistics.is_estimate else ""
    return {
        "draws rejected": f"{statistics.rejected:.0%}{cause}",
        "distinct variants": f"{statistics.distinct}{estimate}",
        "hardly varies": ", ".join(statistics.flat_steps) or "no step",
        "routes proved equal": findings.routes_proved,
        "mistakes that show": findings.mistakes_shown,
        "examples that agree": "; ".join(findings.examples) or "none recorded",
    }


@click.command()
@click.argument("path", metavar="FILE", type=PATH)
@click.option("--from", "model", metavar="ID", help="Start from this problem of the bank.")
def draft(path: Path, model: str | None) -> None:
    """Start a problem file of your own."""
    from steelmark.workflows.problems import drafting

    drafting.draft(path, model)
    say(f'Edit {path} in any text editor, then run: steelmark check "{path}"')
