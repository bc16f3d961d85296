"""What `list` and `show` print of the bank's problems, concept questions, blocks and figures."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

import click

from steelmark.cli.terminal import print_json, print_table, say
from steelmark_generator.core.errors import SteelmarkError, suggest
from steelmark_generator.core.grouping import grouped
from steelmark_generator.problem.blocks import block_files, expand, read_block
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.loads.load_settings import load_settings_of
from steelmark_generator.problem.options import AllowedValues
from steelmark_generator.problem.schema import ProblemSpec
from steelmark_generator.problem.text import fill
from steelmark_generator.questions.as_problems import concept_problem
from steelmark_generator.questions.concepts import concepts
from steelmark_generator.render.figure_needs import figure_names, figure_needs

_Row = dict[str, str | float | list[str]]


def _cell(value: str | float | list[str] | None) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def _with_placeholders(text: str) -> str:
    """Returns a problem's text with `<name>` where a student's value would go."""
    return fill(text, "<{}>".format)


def _problem_row(name: str) -> _Row:
    problem = load(name)
    spec = problem.spec
    return {"id": problem.id, "title": spec.title, "topic": spec.topic, "marks": problem.marks}


def _concept_row(name: str) -> _Row:
    question = concepts()[name]
    return {
        "id": name,
        "kind": question.kind,
        "topic": question.topic,
        "marks": question.marks,
        "asks": question.asks,
    }


def _block_row(name: str) -> _Row:
    block = read_block(name)
    steps = [step.name for step in expand(block.step) if step.asks]
    return {"id": name, "needs": list(block.needs), "asks": steps}


def _figure_row(name: str) -> _Row:
    return {"id": name, "needs": figure_needs(name)}


def _allowed_values_text(given: AllowedValues) -> str:
    spec = given.spec
    if spec.pick:
        return ", ".join(map(_cell, spec.pick))
    if spec.table:
        return f"one of {len(given.listed)} rows of {spec.table}"
    if spec.by:
        return f"{_cell(spec.from_)} to {_cell(spec.to)}, in steps of {spec.by:g}"
    return f"{_cell(getattr(spec, 'default', None))} (default)"


def _show_problem(path: Path) -> None:
    problem = load(path)
    spec = problem.spec
    say(f"{spec.title} ({spec.id}): {spec.topic}, {problem.marks:g} marks")
    say()
    click.echo(click.wrap_text(_with_placeholders(spec.prose)))
    print_table(
        ["Given", "What", "Unit", "Values"],
        [
            (name, spec.given[name].about, given.unit.name, _allowed_values_text(given))
            for name, given in problem.givens.items()
        ],
    )
    if load_settings := load_settings_of(spec):
        print_table(
            ["Also in given", "What", "Unit", "Values"],
            [(name, about, unit, ", ".join(words)) for name, about, unit, words in load_settings],
        )
    print_table(
        ["Step", "Asks", "Kind", "Unit", "Marks", "Clause"],
        [
            (
                step.name,
                _with_placeholders(step.spec.asks),
                step.kind,
                step.unit.name,
                f"{step.spec.marks:g}",
                step.spec.clause,
            )
            for step in problem.asked
        ],
    )
    mistakes = [
        (step.name, known.mistake.id, _with_placeholders(known.mistake.says))
        for step in problem.asked
        for known in step.mistakes
    ]
    accepted_methods = [
        (step.name, f"convention {convention.id}", convention.says)
        for step in spec.step
        for convention in step.conventions
    ]
    accepted_methods += [
        (step.name, f"route {route.id}", route.says) for step in spec.step for route in step.routes
    ]
    for headings, rows in (
        (["Mistake", "Feedback"], mistakes),
        (["Accepted", "Meaning"], accepted_methods),
    ):
        if rows:
            print_table(["Step", *headings], rows)


def _show_concept(name: str) -> None:
    question, spec = concepts()[name], concept_problem(name).spec
    marks = f"{question.marks:g} mark{'s' * (question.marks != 1)}"
    say(f"{spec.title} ({name}): {question.topic}, {question.bloom}, {marks}\n")
    for line in spec.lecturer.printed_as[spec.statement].splitlines():
        click.echo(click.wrap_text(line))
    say()
    click.echo(click.wrap_text(f"Answer: {spec.step[0].model_answer or question.answer}"))
    if question.drawings:
        say(f"To see the model sketch: steelmark show concept/{name} --pdf sketch.pdf")
    marker = "steelmark marks it" if question.options else "You mark it"
    say(f'Source: {question.clause}\n\n{marker}. To set it: concept = "{name}"')


def _show_block(name: str) -> None:
    block = read_block(name)
    say(f'Block {name}. To use it in a problem file, add a [[step]] with: use = "{name}"')
    say("Each need is a given or an earlier step of that name, or is set under 'with'.")
    print_table(["Needs", "What"], block.needs.items())
    print_table(
        ["Step", "Asks", "Unit", "Clause", "Mistakes"],
        [
            (
                step.name,
                _with_placeholders(step.asks) or f"(not asked) {step.about}",
                step.unit,
                step.clause,
                ", ".join(mistake.id for mistake in step.mistakes),
            )
            for step in expand(block.step)
        ],
    )


def _supplied_as(need: str, users: Collection[ProblemSpec]) -> str:
    """Returns how the bank's problems supply a figure's value."""
    for spec in users:
        if need in spec.geometry:
            return f"geometry: {spec.geometry[need]}"
        if given := spec.given.get(need):
            values = given.unit or given.table or " / ".join(map(str, given.pick * given.is_named))
            return f"given: {given.about}" + f" ({values})" * bool(values)
    return ""


def _show_figure(name: str) -> None:
    users = [spec for spec in (load(problem).spec for problem in bank()) if spec.figure == name]
    say(f'Figure {name}. To use it in a problem file: figure = "{name}"')
    say("Each need is a given of that name, or a formula under 'geometry'. Some serve one case.")
    rows = [(need, _supplied_as(need, users)) for need in figure_needs(name)]
    print_table(["Needs", "As the bank supplies it"], rows)
    if users:
        say(f"To see it: steelmark show {users[0].id} --pdf figure.pdf")


class _Kind(NamedTuple):
    """How to list and show one kind of item in the bank."""

    names: Callable[[], Collection[str]]
    row: Callable[[str], _Row]
    show: Callable[[str], None]


_KINDS_BESIDE_PROBLEMS = {
    "concept": _Kind(concepts, _concept_row, _show_concept),
    "block": _Kind(block_files, _block_row, _show_block),
    "figure": _Kind(figure_names, _figure_row, _show_figure),
}


def list_kind(kind: str, as_json: bool) -> None:
    """Prints every problem, concept question, block or figure."""
    if other := _KINDS_BESIDE_PROBLEMS.get(kind):
        rows = list(map(other.row, other.names()))
        advice = f"For one in full: steelmark show {kind}/ID"
    else:
        rows = list(map(_problem_row, bank()))
        advice = "There is more in: steelmark list concepts, list blocks and list figures"
    if as_json:
        print_json(rows)
        return
    headings = ["ID" if key == "id" else key.capitalize() for key in rows[0]]
    print_table(headings, [list(map(_cell, row.values())) for row in rows])
    say(advice)


def show_item(path: Path) -> None:
    """Prints a problem, or else each concept question, block and figure of this name."""
    if str(path) in bank() or path.suffix or path.is_file():
        _show_problem(path)
        return
    by_reference = grouped(
        (reference, (kind.show, name))
        for noun, kind in _KINDS_BESIDE_PROBLEMS.items()
        for name in kind.names()
        for reference in {f"{noun}/{name}", f"{noun}s/{name}", name, name.rpartition("/")[2]}
    )
    if (reference := path.as_posix()) not in by_reference:
        raise SteelmarkError(
            f"there is no problem '{reference}' in the bank, and no such concept question, block "
            f"or figure. {suggest(reference, [*bank(), *by_reference])}"
        )
    for show, name in by_reference[reference]:
        show(name)
