"""How well handwritten numbers are read, from real pen strokes on pages degraded as photos.

python benchmarks/handwriting.py WRITERS.json [--writers tuning|held-out|all] [--seed N]

The file holds {"writers": [{"numbers": [{"text", "strokes"}], "signs": {"7": [strokes]}}]}, with
digits about 100 units high. The reader's thresholds were set on the writers at even positions.
The photos are tilted, shadowed, noisy and curled, at the sizes and qualities in `PHOTOS`.
"""

import argparse
import json
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from steelmark_generator.render.geometry import PageCode, Rectangle
from steelmark_grader.scans import generated
from steelmark_grader.scans.boxes import read_number_box
from steelmark_grader.scans.files import load_page
from steelmark_grader.scans.generated import Strokes
from steelmark_grader.scans.pages import find_pages
from steelmark_grader.scans.readings import BoxReading, accepted_text

BOXES = [Rectangle(x, 30 + 16 * row, 50, 11) for x in (40, 130) for row in range(14)]
PHOTOS = ((1600, 60), (2400, 80), (2000, 60), (1280, 70))  # long side and JPEG quality, in turn
WHOLE, SPELT, OWN_UNIT = "written whole", "spelt from a writer's signs", "with the box's unit"
DOUBTFUL = (
    *("struck through", "crossed", "scribbled over", "corrected", "two numbers"),
    *("across the border", "faint pencil", "with another unit", "with a power of ten"),
)


class WrittenNumber(NamedTuple):
    """A number's strokes, and what is to be done to them."""

    kind: str
    text: str
    strokes: Strokes


def joined(first: Strokes, second: Strokes, gap: float) -> Strokes:
    """The second strokes, moved to follow the first."""
    if not first:
        return second
    shift = np.concatenate(first)[:, 0].max() + gap - np.concatenate(second)[:, 0].min()
    return [*first, *(line + np.array([shift, 0]) for line in second)]


def spelt(text: str, signs: Any, random: Generator) -> Strokes:
    """The text in one writer's signs. A minus that they never wrote is generated."""
    lines: Strokes = []
    for character in text:
        if samples := signs.get(character):
            sign = [np.array(line, float) for line in samples[random.integers(len(samples))]]
        else:
            sign = generated.generated_strokes(character, random)
        lines = joined(lines, sign, random.uniform(12, 35))
    return lines


def numbers(writers: list[Any], count: int, random: Generator) -> Iterator[WrittenNumber]:
    """Each writer's own numbers, and typical answers spelt from those who wrote every sign."""
    for writer in writers:
        for number in writer["numbers"]:
            lines = [np.array(line, float) for line in number["strokes"]]
            yield WrittenNumber(WHOLE, number["text"], lines)
        signs = writer["signs"]
        for _ in range(count if set("0123456789.") <= set(signs) else 0):
            text = f"{10 ** random.uniform(-0.7, 3.5):.4g}"
            yield WrittenNumber(SPELT, text, spelt(text, signs, random))


def crossing_out(kind: str, lines: Strokes, random: Generator) -> Strokes:
    """The strokes that cross a number out."""
    points = np.concatenate(lines)
    low, size = points.min(axis=0) - (12, 0), np.ptp(points, axis=0) + np.array([24, 0])
    along = np.linspace(0, 1, 16)
    if kind == "crossed":
        levels = [0.05 + 0.9 * along, 0.95 - 0.9 * along]
    elif kind == "scribbled over":
        levels = [0.5 + random.uniform(0.25, 0.5, 16) * (-1) ** np.arange(16)]
    else:
        bow = random.uniform(-0.06, 0.06) * np.sin(np.pi * along)
        levels = [np.linspace(random.uniform(0.35, 0.7), random.uniform(0.3, 0.65), 16) + bow]
    return [np.column_stack([along, level]) * size + low for level in levels]


def placed(number: WrittenNumber, box: Rectangle, random: Generator) -> Strokes:
    """The number's strokes in mm on the page, changed as its kind says."""
    kind, _, lines = number
    endings = {OWN_UNIT: "kN", "with another unit": "mm", "with a power of ten": "×10^3"}
    if kind in ("struck through", "crossed", "scribbled over", "corrected"):
        lines = lines + crossing_out(kind, lines, random)
    if kind in ("corrected", "two numbers"):
        lines = joined(lines, number.strokes, random.uniform(100, 200))
    if kind in endings:
        base = np.array([0, np.concatenate(lines)[:, 1].max() - 100])
        ending = [line + base for line in generated.generated_strokes(endings[kind], random)]
        lines = joined(lines, ending, random.uniform(25, 70))
    lines = generated.fitted(lines, box, random)
    if kind == "across the border":
        right, bottom = np.concatenate(lines).max(axis=0) - random.uniform(1.2, 2.5)
        shifts = np.diag([box.x + box.width - right, box.y + box.height - bottom])
        shift = shifts[random.integers(2)]
        lines = [line + shift for line in lines]
    return lines


def read_all(
    written: list[WrittenNumber], random: Generator, seconds: list[float]
) -> Iterator[tuple[WrittenNumber, BoxReading]]:
    """Each number as read from a photo. Adds each page's processor time to `seconds`."""
    photos = cycle(PHOTOS)
    code = PageCode("BENCH7", 1)
    empty = generated.blank_page(code, BOXES)
    for start in range(0, len(written), len(BOXES)):
        page = empty.copy()
        filled = list(zip(written[start:], BOXES, strict=False))
        for number, box in filled:
            faint = number.kind == "faint pencil"
            grey = int(random.integers(175, 215) if faint else random.integers(20, 85))
            width = random.uniform(0.3, 0.55)
            generated.draw_strokes(page, placed(number, box, random), grey=grey, width=width)
        long_side, quality = next(photos)
        photo = generated.photograph(page, random, long_side=long_side, quality=quality)
        began = time.process_time()
        found = find_pages(load_page(photo, "photo"))
        if not found or found[0].code != code:
            print(f"A page of {long_side} pixels was not {'identified' if found else 'found'}.")
        lost = BoxReading(b"", False, (), ())
        readings = [read_number_box(found[0].image, b, "kN") if found else lost for _, b in filled]
        seconds.append(time.process_time() - began)
        yield from zip((number for number, _ in filled), readings, strict=True)


def near(key: float) -> Callable[[str], bool]:
    """The test for full marks: within 1% of the key."""
    return lambda text: abs(float(text) - key) <= 0.01 * abs(key)


def wrong_keys(text: str, random: Generator) -> dict[str, list[float]]:
    """Keys for which the written number is a wrong answer, by the kind of mistake."""
    value = float(text)
    factors = np.exp(random.uniform(np.log(1.03), np.log(2), 40) * random.choice([-1, 1], 40))
    changed = [
        float(text[:at] + digit + text[at + 1 :])
        for at in range(len(text))
        for digit in "0123456789"
        if text[at].isdigit()
    ]
    keys = {
        "3% to twofold off": (value * factors).tolist(),
        "one digit wrong": changed,
        "misplaced point, tenfold": [value * 10, value / 10],
        "misplaced point, 100 or 1000-fold": [value * 10.0**n for n in (-3, -2, 2, 3)],
        "wrong sign": [-value],
    }
    return {kind: [key for key in some if not near(key)(text)] for kind, some in keys.items()}


def report(results: list[tuple[WrittenNumber, BoxReading]], random: Generator) -> None:
    """Prints the share of each kind of answer that waits for a person, or is accepted."""
    tallies: dict[str, list[bool]] = defaultdict(list)
    reasons: Counter[str] = Counter()
    for (kind, text, _), reading in results:
        waits = accepted_text(reading, near(float(text))) is None
        if kind in DOUBTFUL:
            tallies[f"Sent to a person, {kind}"].append(bool(reading.doubts))
            continue
        tallies[f"Right answers that wait, {kind}"].append(waits)
        if kind == OWN_UNIT:
            continue
        tallies["Right answers that wait, all plain numbers"].append(waits)
        if waits:
            reasons[reading.doubts[0] if reading.doubts else "misread"] += 1
        for mistake, keys in wrong_keys(text, random).items():
            accepted = [accepted_text(reading, near(key)) is not None for key in keys]
            tallies[f"Wrong answers accepted, {mistake}"] += accepted
    for name, tally in sorted(tallies.items()):
        print(f"{name:60} {np.mean(tally):8.2%}  {sum(tally)} of {len(tally)}")
    print("Why right answers wait:", "; ".join(f"{why}: {n}" for why, n in reasons.most_common()))


def main() -> None:
    """Runs the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--writers", choices=("tuning", "held-out", "all"), default="held-out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--spelt", type=int, default=25, help="answers spelt for each writer")
    parser.add_argument("--doubtful", type=int, default=28, help="boxes of each doubtful kind")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    random = np.random.default_rng(options.seed)
    chosen = {"tuning": np.s_[::2], "held-out": np.s_[1::2], "all": np.s_[:]}[options.writers]
    writers = json.loads(options.file.read_bytes())["writers"][chosen]
    plain = list(numbers(writers, options.spelt, random))
    plain = [plain[index] for index in random.permutation(len(plain))]
    changed = [
        plain[random.integers(len(plain))]._replace(kind=kind)
        for _ in range(options.doubtful)
        for kind in (*DOUBTFUL, OWN_UNIT)
    ]
    changed.sort(key=lambda number: number.kind == "across the border")
    seconds: list[float] = []
    report(list(read_all(plain + changed, random, seconds)), random)
    print(
        f"{len(writers)} writers, {len(seconds)} pages of {len(BOXES)} boxes. Processor time a "
        f"page: mean {np.mean(seconds):.2f} s, longest {max(seconds):.2f} s."
    )


if __name__ == "__main__":
    main()
