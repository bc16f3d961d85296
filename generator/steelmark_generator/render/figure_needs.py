"""Reads from a figure's template which values it needs."""

from collections.abc import Collection, Iterator
from functools import cache

from jinja2 import nodes

from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.html import environment

_HOLDERS = ("v", "text")  # the names under which a template gets the values and their labels


@cache
def figure_names() -> list[str]:
    """The names of the bank's figures."""
    return sorted(path.stem for path in (data_folder("templates") / "figures").glob("[!_]*.svg"))


def figure_needs(name: str) -> list[str]:
    """The givens or geometry that a figure reads, in some case or in all."""
    template = _parsed(f"figures/{name}.svg")
    return sorted(set(_values_read(template, template, _HOLDERS)), key=lambda n: (n.casefold(), n))


@cache
def _parsed(name: str) -> nodes.Template:
    return environment().parse((data_folder("templates") / name).read_text(encoding="utf-8"))


def _values_read(part: nodes.Node, file: nodes.Template, holders: Collection[str]) -> Iterator[str]:
    """The values that a part of a file reads from the holders, itself or through other files."""

    def is_holder(node: nodes.Node) -> bool:
        return isinstance(node, nodes.Name) and node.name in holders

    yield from (found.attr for found in part.find_all(nodes.Getattr) if is_holder(found.node))
    for whole in part.find_all((nodes.Include, nodes.Extends)):
        assert isinstance(whole, nodes.Include | nodes.Extends)
        included = _parsed(whole.template.as_const())
        yield from _values_read(included, included, holders)
    for call in part.find_all(nodes.Call):
        for macro, macro_file in _macros_called(call, file):
            pairs = zip(macro.args, call.args, strict=False)
            if passed := [parameter.name for parameter, value in pairs if is_holder(value)]:
                yield from _values_read(macro, macro_file, passed)


def _macros_called(
    call: nodes.Call, file: nodes.Template
) -> list[tuple[nodes.Macro, nodes.Template]]:
    """The macro that a call names, with its file; none if it calls something else."""
    called, files, name = call.node, [file], getattr(call.node, "name", "")
    if isinstance(called, nodes.Getattr):
        alias, name = getattr(called.node, "name", ""), called.attr
        imports = (found for found in file.find_all(nodes.Import) if found.target == alias)
        files = [_parsed(found.template.as_const()) for found in imports]
    return [
        (macro, found)
        for found in files
        for macro in found.find_all(nodes.Macro)
        if macro.name == name
    ]
