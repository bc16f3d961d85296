"""Writes docs/catalogue.md from the bank. Run it after changing a problem or a table.

python run.py catalogue
"""

from pathlib import Path

from jinja2 import Environment, StrictUndefined

from steelmark_generator.core.resources import data_folder
from steelmark_generator.core.tables import TableSpec
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.table_files import read_table_file

PAGE = Path(__file__).with_suffix(".md")
USUAL_SOLUTION = "a second solution, written from the sheet alone"
TOPICS = (
    *("connections", "welds", "tension members", "compression members", "column bases", "beams"),
    *("roof trusses", "plastic analysis"),
)


def _other_checks(problem: Problem) -> str:
    """What the key was checked against, besides examples and the usual second solution."""
    checks = [check.strip() for check in problem.spec.checked.split(";")]
    return ". ".join(
        check[0].upper() + check[1:] for check in checks if check.lower() != USUAL_SOLUTION
    )


def _accepted(problems: list[Problem]) -> list[tuple[str, list[str]]]:
    """Each set of rival conventions and each route through a table, with who uses it."""
    users: dict[str, dict[str, None]] = {}
    for problem in problems:
        for step in problem.spec.step:
            rivals = sorted(step.conventions, key=lambda rival: bool(rival.formula))
            ways = (
                ["; or ".join(f"`{rival.id}`, {rival.says}" for rival in rivals)] if rivals else []
            )
            ways += [f"`{route.id}`, {route.says}" for route in step.routes if route.skips]
            for way in ways:
                users.setdefault(way, {})[problem.id] = None
    return [(way, list(names)) for way, names in users.items()]


def _tables_by_columns() -> dict[tuple[str, ...], dict[str, TableSpec]]:
    """The bank's tables by name, grouped under the column headings that they share."""
    groups: dict[tuple[str, ...], dict[str, TableSpec]] = {}
    for path in sorted((data_folder("banks") / "tables").glob("*.csv")):
        table = read_table_file(path)
        groups.setdefault(tuple(table.headings), {})[path.stem] = table
    return groups


def catalogue() -> str:
    """The text of the catalogue page."""
    problems = sorted(map(load, bank()), key=lambda problem: TOPICS.index(problem.spec.topic))
    pages = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    pages.filters["code"] = lambda names: ", ".join(f"`{name}`" for name in names)
    pages.filters["other_checks"] = _other_checks
    return pages.from_string(PAGE.with_suffix(".jinja").read_text(encoding="utf-8")).render(
        problems=problems,
        accepted=_accepted(problems),
        tables=_tables_by_columns(),
    )


if __name__ == "__main__":
    PAGE.write_text(catalogue(), encoding="utf-8", newline="\n")
