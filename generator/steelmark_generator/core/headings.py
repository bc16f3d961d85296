"""Compares the headings of a table's columns, however they are written."""

import re
import unicodedata
from functools import lru_cache

_SMALL_WORDS = {"please", "enter", "type", "write", "what", "is", "your", "the", "of"}


@lru_cache(maxsize=1024)
def heading_key(heading: str) -> str:
    """A heading reduced for comparison: `Enter your Reg. No. (in capitals)` gives `regno`."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("#", " no ")
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*\(.*", "", text, flags=re.DOTALL))
    return "".join(word for word in words if word not in _SMALL_WORDS)
