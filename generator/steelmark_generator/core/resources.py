"""Finds the shipped data, in a checkout and installed alike."""

from pathlib import Path
from typing import Literal


def data_folder(name: Literal["banks", "templates", "submissions"]) -> Path:
    """The path of a folder of data that is shipped with steelmark."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parents[1] / name


def files_by_stem(folder: Path, pattern: str = "*.toml") -> dict[str, Path]:
    """The matching files in a folder, by their names without the ending and in that order."""
    return dict(sorted((path.stem, path) for path in folder.glob(pattern)))
