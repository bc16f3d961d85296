"""Tables, progress bars and JSON on the terminal. Users' text is never read as markup."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from steelmark.workflows.common.progress import Runner

T = TypeVar("T")
MOST_LISTED = 20  # lines of one list
CORES = os.cpu_count() or 1
PATH = click.Path(path_type=Path)
folder_argument = click.argument("folder", metavar="DIR", type=PATH)


def printable_line(text: str) -> str:
    """Returns the text with control characters, line breaks among them, replaced by spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def say(text: str = "", err: bool = False) -> None:
    """Prints one line."""
    click.echo(printable_line(text), err=err)


def say_list(heading: str, lines: Sequence[str], most: int | None = None) -> None:
    """Prints a heading with a count, then the lines or the first `most`. Nothing, if none."""
    if lines:
        say(f"{heading} ({len(lines)}):")
        for line in shortened(lines, most or len(lines)):
            say(f"  {line}")


def shortened(lines: Sequence[str], most: int = MOST_LISTED) -> list[str]:
    """Returns the first lines, and one that counts the rest."""
    return [*lines[:most], *([f"and {len(lines) - most} more"] if lines[most:] else [])]


def warn(warnings: Iterable[str]) -> None:
    """Prints each warning to standard error."""
    for warning in warnings:
        say(f"Warning: {warning}", err=True)


def is_confirmed(question: str, yes: bool) -> bool:
    """Returns whether --yes was given, or else whether someone at the terminal answers yes."""
    return yes or (sys.stdin.isatty() and click.confirm(question))


def print_json(data: object) -> None:
    """Prints data as indented JSON."""
    click.echo(json.dumps(data, indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table. The first column holds names that users type, so it is never wrapped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), no_wrap=not index, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:
        console.width = 160
    console.print(table)


def track(items: Sequence[T], label: str) -> Iterable[T]:
    """Returns the items, with a progress bar if standard error is a terminal."""
    from rich.console import Console
    from rich.progress import track as bar

    console = Console(stderr=True)
    if not (items and console.is_terminal):
        return items
    return bar(items, description=f"{label:<16}", console=console)


TERMINAL = Runner(track, CORES)
