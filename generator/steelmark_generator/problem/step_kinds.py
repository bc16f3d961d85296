"""The kinds of step. `Step` says what follows from each."""

from typing import Literal

Kind = Literal["quantity", "count", "word", "choice", "formula", "manual"]
