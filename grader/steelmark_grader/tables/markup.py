"""Gives the text of a web page or a Word document, with tabs between a table's cells."""

import re
from html.parser import HTMLParser

from steelmark_generator.core.errors import SteelmarkError

_PAGE = re.compile(r"\s*<(!doctype|\?xml|!--|(html|head|meta|body|table|div|p|pre|span)\b)", re.I)
_BREAKS = {"p", "div", "br", "li", "pre", "h1", "h2", "h3", "h4", "w:p", "w:br", "w:cr"}
_ROWS = {"tr", "w:tr"}
_CELLS = {"td", "th", "w:tc"}
_HIDDEN = {
    *("head", "style", "script", "s", "strike", "del"),
    *("w:del", "w:movefrom", "w:instrtext", "w:ppr"),
}
# Flattened, the fraction 115.9 over 2 would read as 115.92.
_EQUATIONS = {"math", "m:omath"}


def is_markup(text: str) -> bool:
    """Whether the text starts as a web page or XML does."""
    return bool(_PAGE.match(text))


def plain_text(markup: str) -> str:
    """The text that a reader sees, without deleted words, and with `^` before superscripts."""
    if '<meta name="generator" content="steelmark">' in markup:
        raise SteelmarkError(
            "this is the question page itself, which holds no answers. "
            "Ask for what its Save or Copy button gives."
        )
    reader = _TextExtractor()
    try:
        reader.feed(markup)
        reader.close()
    except AssertionError:  # how html.parser reports a malformed declaration
        raise SteelmarkError("this page is damaged. Save it again as plain text.") from None
    return "".join(reader.parts)


class _TextExtractor(HTMLParser):
    """Collects the visible text of HTML or of Word's XML in `parts`."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._skipping: str | None = None  # the tag that is being passed over
        self._in_cell = self._in_pre = self._struck = False
        self._power_sign = ""  # "^" before the first text of a superscript

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self._skipping:
            return
        if tag in _HIDDEN | _EQUATIONS:
            self._skipping = tag
            self.parts.append("(an equation)" if tag in _EQUATIONS else "")
        elif tag in _ROWS | _CELLS:
            self.parts.append("\n" if tag in _ROWS else "\t" if self._in_cell else "")
            self._in_cell = tag in _CELLS
        elif tag in _BREAKS or tag == "w:tab":
            self.parts.append(" " if self._in_cell or tag == "w:tab" else "\n")
            self._in_pre |= tag == "pre"
        else:
            self._start_style(tag, dict(attrs).get("style" if tag == "span" else "w:val") or "")

    def _start_style(self, tag: str, value: str) -> None:
        """Notes that the text to come is a superscript, or is struck out."""
        is_raised = tag == "w:position" and re.match("[1-9]", value)
        if tag == "sup" or value == "superscript" or is_raised:
            self._power_sign = "" if self.parts[-1:] and self.parts[-1][:1] == "^" else "^"
        elif tag in ("w:strike", "w:dstrike"):
            self._struck |= value not in ("0", "false")
        elif tag == "span" and "line-through" in value:
            self._skipping = tag

    def handle_endtag(self, tag: str) -> None:
        if self._skipping:
            self._skipping = None if tag == self._skipping else self._skipping
        elif tag in ("sup", "w:r"):
            self._power_sign, self._struck = "", False
        elif tag in ("table", "w:tbl") or (tag in _BREAKS and not self._in_cell):
            self.parts.append("\n")
            self._in_cell = self._in_pre = False

    def handle_data(self, data: str) -> None:
        if not (self._skipping or self._struck):
            self.parts.append(
                self._power_sign + (data if self._in_pre else re.sub(r"\s+", " ", data))
            )
            self._power_sign = ""
