"""What the user is told when a disk is full, and what a virus scanner cannot spoil."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import hand_in, results, run

from steelmark.storage.store import Store


@pytest.mark.parametrize("method", ["rename", "replace"])
def test_a_rename_that_is_denied_once_loses_nothing(issued, monkeypatch, method):
    hand_in(issued, "A01")
    run("grade", issued)
    hand_in(issued, "A02")
    real, denied = getattr(Path, method), set()

    def scanned(path, target):
        if path not in denied:
            denied.add(path)
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return real(path, target)

    monkeypatch.setattr(Path, method, scanned)
    assert run("grade", issued).exit_code == 0
    assert results(issued)[0]["A02"]["marks"] == 13


def test_a_full_disk_is_called_a_full_disk(issued, monkeypatch):
    hand_in(issued, "A01")
    real = Path.open

    def full(path, mode="r", *arguments, **options):
        if "w" in mode:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return real(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", full)
    said = run("grade", issued).stderr
    assert "The disk is full" in said and "Excel" not in said


def test_piped_output_keeps_indian_letters(tmp_path):
    """A Windows pipe is given the system's code page, as this setting does here."""
    said = subprocess.run(
        [sys.executable, "-m", "steelmark", "grade", str(tmp_path / "ಕನ್ನಡ")],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert "ಕನ್ನಡ" in said.stderr.decode("utf-8")


def test_a_log_line_cut_short_after_an_inner_brace_is_dropped(tmp_path):
    store, log = Store(tmp_path), tmp_path / "layouts.jsonl"
    log.write_bytes(b'{"boxes":[]}\n{"boxes":[{"page":1}')
    assert store.lines(log) == [b'{"boxes":[]}']
    store.append(log, '{"boxes":[1]}')
    assert store.lines(log) == [b'{"boxes":[]}', b'{"boxes":[1]}']
