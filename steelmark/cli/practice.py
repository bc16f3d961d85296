"""The command for students."""

from pathlib import Path

import click

from steelmark.cli.terminal import PATH, say, track


@click.command()
@click.argument("words", metavar="[TOPIC|ID]", nargs=-1)
@click.option("--quiz", is_flag=True, help="Multiple-choice questions.")
@click.option("--slip", is_flag=True, help="Find the one mistake in a worked solution.")
@click.option("--viva", is_flag=True, help="A mock viva.")
@click.option("--site", metavar="DIR", type=PATH, help="Write pages for a phone, and the booklet.")
@click.option("--booklet", metavar="FILE", type=PATH, help="Write the revision booklet as PDF.")
@click.option("--seed", type=int, metavar="N", help="The same seed gives the same numbers.")
def practice(
    words: tuple[str, ...], site: Path | None, booklet: Path | None, seed: int | None, **modes: bool
) -> None:
    """Practise one step at a time, with hints and an instant verdict.

    Name a topic, such as welds, or a problem from 'steelmark list', or nothing for the whole
    course. The steps that you miss are remembered and come back.
    """
    chosen = [name for name, value in {**modes, "site": site, "booklet": booklet}.items() if value]
    if len(chosen) > 1:
        raise click.UsageError(f"--{chosen[0]} and --{chosen[1]} do not go together. Use one.")

    from steelmark.workflows.practice.scope import scope_of

    scope = scope_of(" ".join(words))
    if site:
        from steelmark.workflows.practice.revision import write_site

        index, *pages = write_site(scope, seed or 0, site, track)
        say(f"Open {index}")
        say(f"Put the folder on any web host, or send {pages[-1]} as a single file.")
    elif booklet:
        from steelmark.workflows.practice.revision import write_booklet

        write_booklet(scope, seed or 0, booklet)
        say(f"Open {booklet}")
    else:
        from steelmark.cli.practice_session import PracticeSession

        PracticeSession(scope, seed).run(chosen[0] if chosen else "steps")
