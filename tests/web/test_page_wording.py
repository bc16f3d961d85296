"""The page's rewording must follow the workflows' messages, which it knows only by their text."""

import ast
import re

from support import ROOT

from steelmark.web.page_wording import PHRASES

# Messages that are put together from parts, so that no one string in the source has their phrase.
ASSEMBLED = [
    "the course has no assessment 'bolts (in bin/3fa2c1d0)'. Add it first.",
    "Q1 is on '', which no outcome lists. Add a topic, or 'gusset' to its 'problems'.",
    "issued.json is missing. Run 'steelmark generate' first.",
    "title: String should have at least 1 character",
    "submissions/added/2026-03-04/A01.json",
    "submissions/web/A01/receipt/00_boxes.json",
    "a.txt: The file a.txt is empty.",
    "overrides.csv sets no penalty",
    "Q1: plate-tie: given: t",
]


def texts_in(path):
    """Each string in a module, with X for every value that an f-string takes."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.JoinedStr):
            yield "".join(
                part.value if isinstance(part, ast.Constant) else "X" for part in node.values
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def test_every_phrase_is_still_in_some_message():
    folders = ("steelmark/workflows", "steelmark/storage", "steelmark/mail", "grader", "generator")
    modules = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    texts = [*ASSEMBLED, *{text for path in modules for text in texts_in(path) if " " in text}]
    texts += [
        path.read_text(encoding="utf-8") for path in (ROOT / "templates/report").glob("*.html")
    ]
    # Without a leading ".*" a pattern finds the same texts, and far sooner.
    patterns = [re.compile(phrase.removeprefix(".*")) for phrase in PHRASES]
    assert [p.pattern for p in patterns if not any(map(p.search, texts))] == []
