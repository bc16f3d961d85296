"""Expands the clause blocks that a problem uses into plain steps."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from steelmark_generator.core.documents import read_toml, validate
from steelmark_generator.core.errors import SteelmarkError, at, require_known
from steelmark_generator.core.resources import data_folder
from steelmark_generator.formula.parse import parse as parse_formula
from steelmark_generator.formula.parse import rename
from steelmark_generator.formula.tree import Name, names_in
from steelmark_generator.problem.schema import Block, Mistake, StepSpec, Use
from steelmark_generator.problem.text import fill

_FORMULA_KEYS = {
    *("name", "formula", "rule", "prefer", "together", "skips", "symbols", "where", "from", "to"),
    "may_equal",
}
_PROSE_KEYS = {"asks", "about", "says", "viva"}


def expand(entries: object, enclosing: tuple[str, ...] = ()) -> list[StepSpec]:
    """The steps of a file's `[[step]]` entries, with each `use` replaced by its block's steps.

    `enclosing` names the blocks that are being expanded, so that a cycle is found.
    """
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise SteelmarkError("it has no steps. Start each one with [[step]].")
    steps: list[StepSpec] = []
    for number, entry in enumerate(entries, 1):
        with at(f"step {entry.get('name') or entry.get('use') or number}"):
            if "use" in entry:
                steps += _steps_of_block(
                    validate(Use, entry), enclosing, {step.name for step in steps}
                )
            else:
                steps.append(validate(StepSpec, entry))
    return steps


@cache
def block_files() -> dict[str, Path]:
    """The path of each block in the bank, by its name."""
    folder = data_folder("banks") / "blocks"
    paths = sorted(folder.rglob("*.toml"))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


@cache
def read_block(name: str) -> Block:
    """The block of this name from the bank."""
    require_known([name], block_files(), "there is no block '{}'")
    return validate(Block, read_toml(block_files()[name]))


def require_needs(entries: list[dict[str, Any]], unknown: Collection[str]) -> None:
    """Raise if a block needs names that are `unknown`, and say what each is and how to get it."""
    for use in (validate(Use, entry) for entry in entries if "use" in entry):
        needs = read_block(use.use).needs
        missing = [
            need
            for need in needs
            if need not in use.with_ and any(need in (n, n.rpartition(".")[0]) for n in unknown)
        ]
        if missing:
            listed = "; ".join(f"{need} ({needs[need]}{_source_of(need)})" for need in missing)
            raise SteelmarkError(
                f"step {use.use}: the block needs {listed}. Add each as a given or an earlier "
                f'step, or as in with = {{ {missing[0]} = "…" }}.'
            )


def _source_of(need: str) -> str:
    """Words that name the block which works out this value, if there is only one."""
    found = [
        name for name in block_files() if need in (s.get("name") for s in read_block(name).step)
    ]
    return f", which the block {found[0]} works out" if len(found) == 1 and len(need) > 1 else ""


def without_impossible_mistakes(step: StepSpec, known: Collection[str]) -> StepSpec:
    """The step without those of a block's mistakes that need a name which is not `known`."""

    def can_occur(mistake: Mistake) -> bool:
        texts = filter(None, [mistake.formula, *mistake.with_, *mistake.with_.values()])
        names = (name for text in texts for name in names_in(parse_formula(text)))
        return all(is_known(name, known) for name in names) or not is_from_a_block(mistake)

    return step.with_changes(mistakes=list(filter(can_occur, step.mistakes)))


def is_known(name: str, known: Collection[str]) -> bool:
    """Whether a name is one of those `known`, or a column of one."""
    return name in known or name.rpartition(".")[0] in known


def is_from_a_block(mistake: Mistake) -> bool:
    """Whether a block of the bank declares this mistake, and not the problem's own author."""
    return _identity(mistake) in _mistakes_of_blocks()


def _identity(mistake: Mistake) -> tuple[str, str]:
    return mistake.id, fill(mistake.says, lambda name: "")  # a block's names change in a problem


@cache
def _mistakes_of_blocks() -> frozenset[tuple[str, str]]:
    steps = (step for name in block_files() for step in expand(read_block(name).step))
    return frozenset(_identity(mistake) for step in steps for mistake in step.mistakes)


def _steps_of_block(use: Use, enclosing: tuple[str, ...], used_names: set[str]) -> list[StepSpec]:
    """The steps of one use of a block, with the problem's names and the use's changes."""
    if use.use in enclosing:
        raise SteelmarkError("this block uses itself. Break the cycle.")
    block = read_block(use.use)
    inner = expand(block.step, (*enclosing, use.use))
    names = {step.name: f"{use.prefix}.{step.name}" if use.prefix else step.name for step in inner}
    require_known([*(use.ask or []), *use.change], names, "the block has no step '{}'")
    require_known(use.with_, block.needs, "the block has no need '{}'")

    steps = []
    for need, formula in use.with_.items():
        if isinstance(parse_formula(formula), Name):
            names[need] = formula.strip()
            continue
        # Anything but a name becomes a value of its own, so that the working can show it.
        name = f"{use.prefix or use.use.rpartition('/')[2].replace('-', '_')}.{need}"
        if name in used_names:
            raise SteelmarkError("this block is used twice. Give each use a prefix.")
        names[need] = name
        steps.append(StepSpec(name=name, symbol=need, about=block.needs[need], formula=formula))

    for step in inner:
        fields = _fields_as_used(step, use, names)
        if fields["name"] in used_names:
            raise SteelmarkError(
                f"the name '{fields['name']}' is used twice: this block has a step of that name. "
                'Give the block a prefix, as in prefix = "second".'
            )
        with at(step.name):
            steps.append(validate(StepSpec, fields))
    if use.part:
        steps[0] = steps[0].with_changes(part=use.part)
    return steps


def _fields_as_used(step: StepSpec, use: Use, names: Mapping[str, str]) -> dict[str, Any]:
    """The fields of a block's step after the use's changes, with each name changed by `names`."""

    def outer_name(name: str) -> str:
        row, _, column = name.rpartition(".")
        return names.get(name, f"{names[row]}.{column}" if row in names else name)

    fields = step.rewritten(
        dict.fromkeys(_FORMULA_KEYS, lambda text: rename(text, outer_name))
        | dict.fromkeys(
            _PROSE_KEYS, lambda text: fill(text, lambda name: f"{{{{ {outer_name(name)} }}}}")
        )
    )
    for key, value in use.change.get(step.name, {}).items():
        is_appended = isinstance(value, list) and isinstance(fields.get(key), list)
        fields[key] = fields[key] + value if is_appended else value
    if use.ask is not None and step.name not in use.ask and step.asks:
        fields |= {"about": fields["asks"], "asks": ""}
    return fields
