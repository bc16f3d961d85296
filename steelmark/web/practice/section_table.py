"""The table from which a section is chosen on a phone."""

from dataclasses import replace

from steelmark_generator.problem.model import Step
from steelmark_generator.render.sheet import QuestionView
from steelmark_generator.render.tables import PrintedTable
from steelmark_grader.practice.offered_sections import rows_offered

# A phone shows about three columns beside the names. These are the most useful for a choice.
_FIRST_COLUMNS = ("mass", "Z_p", "A", "r_y", "r_vv", "I_z", "r_z", "Z_e")


def section_table(step: Step, view: QuestionView) -> PrintedTable | None:
    """Returns the table that a step chooses from, with the most needed columns first, or None."""
    names = [row.name for row in rows_offered(step)]
    table = next((table for table in view.tables if [row[0] for row in table.rows] == names), None)
    if not table:
        return None
    symbols = [
        "_".join(filter(None, (heading.symbol.text, heading.symbol.sub)))
        for heading in table.headings
    ]
    first = [symbols.index(symbol) for symbol in _FIRST_COLUMNS if symbol in symbols]
    order = list(dict.fromkeys([0, *first, *range(len(symbols))]))
    return replace(
        table,
        headings=[table.headings[place] for place in order],
        rows=[[row[place] for place in order] for row in table.rows],
    )
