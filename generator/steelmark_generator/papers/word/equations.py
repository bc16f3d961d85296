"""Turns the MathML trees of a worked solution into Word's own editable equations (OMML)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

Tree = Sequence[Any]  # a tag, and its text or its children
Element = Any

_LINE_LETTERS = 70
# The OMML element for a MathML one, and the element that holds each of its children.
_STRUCTURES = {
    "mfrac": ("m:f", ("m:num", "m:den")),
    "msub": ("m:sSub", ("m:e", "m:sub")),
    "msup": ("m:sSup", ("m:e", "m:sup")),
}


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """An XML element of a Word file. Its attributes are in the tag's own namespace, if it has."""
    node = OxmlElement(tag)
    prefix = tag.partition(":")[0]
    for name, value in attributes.items():
        node.set(qn(f"{prefix}:{name}") if prefix in ("m", "w") else name, str(value))
    node.extend(children)
    return node


def equations(pieces: Iterable[Tree]) -> list[Element]:
    """The pieces of a line of working, as few equations as fit the page.

    LibreOffice cannot break an equation, and shows a sign that opens or ends one as an error
    unless it is normal text.
    """
    groups: list[list[Tree]] = []
    for _, parts in pieces:
        continues = groups and (parts[0][0] == "mo" or groups[-1][-1][1] in (",", ":"))
        if continues and _width(["mrow", [*groups[-1], *parts]]) <= _LINE_LETTERS:
            groups[-1] += parts
        else:
            groups.append(list(parts))
    for group in groups:
        for end in (0, -1):
            if group[end][0] == "mo":
                group[end] = ["mtext", f"{group[end][1]} "]
    return [element("m:oMath", *_converted(group)) for group in groups]


def _width(tree: Tree) -> int:
    """About how many letters wide it prints."""
    tag, body = tree
    if isinstance(body, str):
        return len(body) + (tag in ("mo", "mspace"))
    widths = [_width(part) for part in body]
    return max(widths) if tag == "mfrac" else sum(widths)


def _converted(trees: Iterable[Tree]) -> Iterator[Element]:
    for tag, body in trees:
        if tag == "mspace":
            yield _run("mtext", "\u2009")
        elif isinstance(body, str):
            yield _run(tag, body)
        elif tag == "result":
            yield _run("mtext", body[0][1], element("w:b"))
        elif tag in _STRUCTURES:
            name, holders = _STRUCTURES[tag]
            pairs = zip(holders, body, strict=True)
            yield element(name, *(element(holder, *_converted([part])) for holder, part in pairs))
        elif tag == "msqrt":
            no_degree = element("m:radPr", element("m:degHide", val=1)), element("m:deg")
            yield element("m:rad", *no_degree, element("m:e", *_converted(body)))
        elif tag == "fenced":
            ends = element("m:begChr", val=body[0][1]), element("m:endChr", val=body[-1][1])
            yield element("m:d", element("m:dPr", *ends), element("m:e", *_converted(body[1:-1])))
        else:
            yield from _converted(body)


def _run(tag: str, text: str, *style: Element) -> Element:
    """Mathematical text. Words, and signs that only read as words, are upright normal text."""
    is_normal = tag == "mtext" or (tag == "mi" and len(text) > 1) or text in ("(", ")", ":")
    letters = element("m:t")
    letters.text = text
    letters.set(qn("xml:space"), "preserve")
    font = [] if is_normal else [element("w:rFonts", ascii="Cambria Math", hAnsi="Cambria Math")]
    normal = [element("m:rPr", element("m:nor"))] if is_normal else []
    return element("m:r", *normal, element("w:rPr", *font, *style), letters)
