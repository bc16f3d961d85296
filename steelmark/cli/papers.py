"""Commands that set test papers and Moodle quizzes."""

from pathlib import Path

import click

from steelmark.cli.terminal import PATH, print_table, say, track, warn


@click.command()
@click.argument("blueprint")
@click.option("--out", metavar="DIR", required=True, type=PATH, help="Where it goes.")
@click.option("--seed", metavar="N", type=int, help="Another number gives other questions.")
def paper(blueprint: str, out: Path, seed: int | None) -> None:
    """Set a test paper in parallel sets, with schemes of valuation.

    BLUEPRINT is internal-test, end-semester, gate-quiz, or a file of your own.
    """
    from steelmark.workflows.papers.paper_sets import make_paper

    result = make_paper(blueprint, out, seed, track)
    rows = (
        [
            slot.label,
            f"{slot.marks:g}",
            ", ".join(question.outcomes),
            question.bloom,
            question.source.id or "yours",
        ]
        for slot, question in result.paper.filled.items()
    )
    print_table(["Question", "Marks", "Outcome", "Level", "In set A"], rows)
    warn(result.warnings)
    say(
        f"A prepared student needs up to about {result.paper.minutes} of the "
        f"{result.paper.blueprint.minutes} minutes. The seed is {result.seed}."
    )
    files = [*result.papers, *result.schemes, *result.word_files, result.marks]
    say(f"In {out}: {', '.join(file.name for file in files)}")
    say(
        f"To change the heading or questions, edit {result.blueprint} and name it as the blueprint."
    )


@click.command()
@click.argument("names", metavar="ID...", nargs=-1, required=True)
@click.option("--to", required=True, type=click.Choice(["moodle"]), expose_value=False)
@click.option(
    "--variants",
    default=30,
    show_default=True,
    metavar="N",
    type=click.IntRange(1, 999),
    help="How many of each problem.",
)
@click.option("--out", required=True, metavar="FILE", type=PATH, help="Ends in .xml.")
@click.option("--seed", type=int, metavar="N", help="Repeat an export. Random unless set.")
@click.option("--multiple-choice", is_flag=True, help="Ask single steps, with four options each.")
def export(
    names: tuple[str, ...], variants: int, out: Path, seed: int | None, multiple_choice: bool
) -> None:
    """Write problems as questions for a Moodle quiz.

    ID is an id from the bank or the path of a problem file. An assignment's folder gives its
    questions, with the data that it sets. A topic, such as welds or column-bases, gives that
    topic's multiple-choice concept questions.
    """
    from steelmark.workflows.problems import question_bank

    exported = question_bank.export(names, out, variants, seed, multiple_choice, track)
    warn(exported.warnings)
    rows = [(name, str(count), marks) for name, count, marks in exported.categories]
    print_table(["Category", "Questions", "Marks each"], rows)
    if exported.lost:
        say("Lost in Moodle:")
        for loss in exported.lost:
            say(f"  - {loss}")
        say()
    say(f"Wrote {out} ({out.stat().st_size / 1e6:.2f} MB). It holds the answers.")
    say(f"To write the same file again, add --seed {exported.seed}. Keep that number secret.")
    say('In Moodle, open Question bank > Import and choose "Moodle XML format". Then give the quiz')
    say("a random question from each category, and set its marks as above.")
