"""A step's formula and result as part of a sentence, for places that cannot hold MathML."""

from markupsafe import escape

from steelmark_generator.formula.branches import branch_taken
from steelmark_generator.formula.mathml import MathPiece, MathPrinter
from steelmark_generator.formula.tree import Column, Name, Node, Number, map_leaves
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values
from steelmark_generator.render.plain_text import math_text
from steelmark_generator.render.step_labels import column_in_prose, name_in_prose
from steelmark_generator.render.working import Working


def equation_in_prose(step: Step, values: Values) -> str:
    """Returns text such as `A_n = (b − n d_h) t = 1240 mm²`. A fixed value comes with its case."""
    problem = step.problem
    assert step.formula

    def leaf(node: Name | Column) -> MathPiece:
        if isinstance(node, Column):
            return MathPiece(f"<mi>{escape(column_in_prose(node.column))}</mi>")
        name = name_in_prose(problem, node.name)
        is_one_term = name.startswith("(") or not {"/", " "} & set(name)
        return MathPiece(f"<mi>{escape(name if is_one_term else f'({name})')}</mi>")

    def text(node: Node) -> str:
        return math_text("".join(MathPrinter(leaf, numbers=False).chunks(node)))

    tree, facts = branch_taken(step.formula, values)
    name, result = name_in_prose(problem, step.name), values.write(step.name)
    if isinstance(tree, Number):
        return f"{name} = {result}" + (f", as {' and '.join(map(text, facts))}" if facts else "")
    formula = text(map_leaves(tree, lambda node: Working().written_out(node, values)))
    return " = ".join(dict.fromkeys([name, formula, result]))
