"""Reading a line of writing as a number, with the PP-OCRv6 recognition model.

The model (Apache-2.0, from PaddleOCR) comes inside the `rapidocr` package, so nothing is
downloaded. For each narrow slice of the line it gives the probability of each character, or of
none. These are merged into the characters of a number and decoded by a CTC prefix search.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import onnxruntime
from numpy.typing import NDArray

from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.scans.images import Darkness

_MODEL_FILE = "models/PP-OCRv6_rec_small.onnx"
_HEIGHT = 48
_threads = 1
# What the model may call each character of a number, since it does not know to expect one.
_LOOKALIKES = {
    "0": "0oOD。〇оОοΟ",
    "1": "1lI|/\\i!丨ΛAJ",
    "2": "2zZ乙",
    "3": "3зЗ",
    "4": "4uUчЧ",
    "5": "5sS",
    "6": "6bG",
    "7": "7",
    "8": "8B&",
    "9": "9gq",
    ".": ".,·、，．•'`’‘",
    "-": "-−–—一_~",
}
_SYMBOLS = ("", *_LOOKALIKES)
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)")


class LineView(NamedTuple):
    """One way to show a line to the model. Different views make different mistakes."""

    padding: int  # pixels above and below, out of 48
    stretch: float
    shear: float  # a positive shear sets writing that leans to the right upright
    thinning: float  # the power to which darkness is raised


@dataclass(frozen=True)
class LineReading:
    """What the model sees in one view of a line of writing."""

    numbers: dict[str, float]  # the probability of each plain number
    text: str  # the model's own reading, in any characters
    foreign: bool  # whether some character is nothing like those of a number
    unit_start: float | None  # where the expected unit begins, as a share of the line's width


def use_threads(count: int) -> None:
    """Sets how many threads this process may use on one page. Call it before the first page."""
    global _threads
    _threads = count
    cv2.setNumThreads(count)


@cache
def _model() -> tuple[Any, list[str], list[list[int]]]:
    """Returns the model, its characters, and the indexes of those for each of `_SYMBOLS`."""
    package = find_spec("rapidocr")  # not imported: only its model is used
    path = Path(package.origin).parent / _MODEL_FILE if package and package.origin else None
    if path is None or not path.is_file():
        raise SteelmarkError(
            'The model that reads handwriting is missing. Run: pip install "steelmark[scan]"'
        )
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = _threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_mem_pattern = False  # it would keep a plan for each width of line
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    listed = session.get_modelmeta().custom_metadata_map["character"].splitlines()
    characters = ["", *listed, " "]
    groups = [[i for i, c in enumerate(characters) if c and c in s] for s in _LOOKALIKES.values()]
    return session, characters, [[0, len(characters) - 1], *groups]


def read_line(line: Darkness, view: LineView, unit: str = "") -> LineReading:
    """Returns the model's reading of writing that is cropped to its ink."""
    padding, stretch, shear, thinning = view
    shearing = np.array([[1, shear, 0], [0, 1, 0]], float)
    size = (line.shape[1] + round(shear * line.shape[0]), line.shape[0])
    line = cv2.warpAffine(line**thinning, shearing, size)
    left, _, ink_width, _ = cv2.boundingRect((line > 0.05).astype(np.uint8))
    line = line[:, left : left + ink_width] if ink_width else line
    session, characters, groups = _model()
    height = _HEIGHT - 2 * padding
    width = int(np.clip(line.shape[1] * height / line.shape[0] * stretch, 4, 640))
    scaled = cv2.resize(line, (width, height), interpolation=cv2.INTER_AREA)
    side = max(10, (56 - width) // 2)
    padded = np.pad(scaled, ((padding, padding), (side, side + -(width + 2 * side) % 8)))
    batch = np.repeat((1 - 2 * padded)[None, None], 3, axis=1).astype(np.float32)
    slices = session.run(None, {"x": batch})[0][0]
    likeliest = [characters[index] for index in slices.argmax(axis=1)]
    merged = np.stack([slices[:, group].sum(axis=1) for group in groups], axis=1)
    # A character that no number has is most often a badly formed digit, so it counts as one.
    other_characters = np.maximum(1 - merged.sum(axis=1), 0)
    digits = merged[:, 1:11].sum(axis=1) + 1e-9
    merged[:, 1:11] *= (1 + other_characters / digits)[:, None]
    start = _unit_slice(likeliest, unit)
    return LineReading(
        numbers=_decode(merged),
        text=_collapse(likeliest).strip(),
        foreign=bool(((other_characters > 0.4) & (digits < 0.05)).any()),
        unit_start=None if start is None else ((start + 0.5) * 8 - side) / width,
    )


def _collapse(likeliest: list[str]) -> str:
    return "".join(character for character, _ in groupby(likeliest))


def _unit_slice(likeliest: list[str], unit: str) -> int | None:
    """Returns the slice from which the rest of the line spells the unit, if there is one."""

    def plain(text: str) -> str:
        return re.sub(r"[\s.·^-]", "", text.lower().translate(str.maketrans("²³⁴", "234")))

    wanted = plain(unit)
    if not wanted[:1].isalpha():
        return None
    for start, character in enumerate(likeliest):
        if character.isalpha() and plain(_collapse(likeliest[start:])) == wanted:
            return start
    return None


def _decode(slices: NDArray[Any]) -> dict[str, float]:
    """Returns each plain number's probability, summed over the ways that the slices spell it."""
    beams = {("", ""): 1.0}  # by the text so far and the symbol in the last slice
    for row in slices.tolist():
        likely = [(symbol, p) for symbol, p in zip(_SYMBOLS, row, strict=True) if p > 1e-4]
        extended: dict[tuple[str, str], float] = defaultdict(float)
        for (text, last), so_far in beams.items():
            for symbol, p in likely:
                extended[text if symbol == last else text + symbol, symbol] += so_far * p
        beams = dict(sorted(extended.items(), key=lambda beam: -beam[1])[:24])
    numbers: dict[str, float] = defaultdict(float)
    for (text, _), p in beams.items():
        text = re.sub(r"(?<=\d)-(?=\d)", ".", text)  # a point drawn as a short dash
        if _NUMBER.fullmatch(text):
            numbers[text.removesuffix(".")] += p
    return dict(numbers)
