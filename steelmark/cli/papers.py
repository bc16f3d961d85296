"""The command that sets a test paper."""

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

    made = make_paper(blueprint, out, seed, track)
    rows = (
        [
            slot.label,
            f"{slot.marks:g}",
            ", ".join(question.outcomes),
            question.bloom,
            question.source.id or "yours",
        ]
        for slot, question in made.paper.filled.items()
    )
    print_table(["Question", "Marks", "Outcome", "Level", "In set A"], rows)
    warn(made.warnings)
    say(
        f"A prepared student needs up to about {made.paper.minutes} of the "
        f"{made.paper.blueprint.minutes} minutes. The seed is {made.seed}."
    )
    files = [*made.papers, *made.schemes, *made.word_files, made.marks]
    say(f"In {out}: {', '.join(file.name for file in files)}")
    say(f"To change the heading or questions, edit {made.blueprint} and name it as the blueprint.")
