"""`steelmark practice` as a student meets it."""

import json
import os
import signal
import sys

import pytest
from click.testing import CliRunner
from support import DATA, ROOT, run

from steelmark.cli import main


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("STEELMARK_DATA", str(tmp_path))
    return tmp_path


def weak(data):
    return json.loads((data / "practice.json").read_bytes())["weak"]


def piped(typed, *arguments):
    lines = "".join(f"{line}\n" for line in typed)
    result = CliRunner().invoke(main, ["practice", *arguments], lines, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminal")
def test_in_a_real_terminal_a_missed_step_comes_back(data):
    import pexpect

    def talk(arguments, *exchanges):
        terminal = pexpect.spawn(
            sys.executable,
            ["-m", "steelmark", "practice", *arguments],
            cwd=ROOT,
            env={**os.environ, "TERM": "xterm", "PYTHONUTF8": "1"},
            encoding="utf-8",
            timeout=120,
            # A test run started in the background ignores Ctrl+C, and its children inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        for shown, typed in exchanges:
            terminal.expect_exact(shown)
            if typed:
                terminal.send(typed)
        # Python misses a Ctrl+C that falls between its prompt and its read, so press it again.
        if typed == "\x03" and terminal.expect([pexpect.EOF, pexpect.TIMEOUT], timeout=5):
            terminal.send(typed)
        terminal.expect(pexpect.EOF)
        terminal.close()
        assert terminal.exitstatus == 0 and "Traceback" not in terminal.before

    # M16 grade 8.8 bolts in a 6 mm plate, with e = 35 mm, p = 40 mm and P = 150 kN.
    talk(
        ["bolted-lap-joint", "--seed", "1"],
        ("d_0 [mm] = ", "19\x7f8\r"),  # with a backspace
        ("\x1b[32m  Correct.", ""),
        ("A_nb [mm²] = ", "201\r"),
        ("shank area", ""),
        ("A_nb [mm²] = ", "hint\r"),
        ("clause 10.3.3", ""),
        ("A_nb [mm²] = ", "156.8 mm²\r"),
        ("V_dsb [kN] = ", "57950 N\r"),
        ("k_b = ", "0.49\r"),
        ("V_dpb [kN] = ", "38.6\r"),
        ("V_db [kN] = ", "38.6\r"),
        ("\nn = ", "4\r"),
        ("Worked solution", ""),
        ("6 of 7 right first time", ""),
        ("Another? [Y/n] ", "\x04"),
    )
    assert weak(data) == {"bolted-lap-joint/A_nb": 2}
    talk(
        ["connections", "--seed", "5"],
        ("Step 1 of 1 (weak last time)", ""),
        ("A_nb [mm²] = ", "245\r"),  # M20
        ("Another? [Y/n] ", "\r"),
        ("Step 1 of ", "\x03"),
    )
    assert weak(data) == {"bolted-lap-joint/A_nb": 1}


def test_a_quiz_gives_the_reason_and_remembers_the_miss(data):
    shown = piped(["e", "b"], "welds", "--quiz", "--seed", "3")
    again = piped(["quit"], "welds", "--quiz", "--seed", "4")
    assert "Type a, b, c or d" in shown and "No. " in shown and "The answer is (" in shown
    assert len(weak(data)) == 1 and again.split(" a) ")[0] == shown.split(" a) ")[0]


def test_find_the_slip(data):
    arguments = ["bolted-lap-joint", "--slip", "--seed", "1"]
    shown = piped(["9", "1", "2"], *arguments)
    assert "V_db = max(V_dsb, V_dpb)" in shown and "from 1 to 7" in shown
    assert "The slip is in step 6. A bolt fails in its weaker mode" in shown
    assert weak(data) == {"bolted-lap-joint/V_db": 2}
    assert "Which step? 6 Correct." in piped(["6"], *arguments)


def test_the_figure_opens_in_a_browser(data, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    piped(["figure"], "plate-tie")
    page = data / "question.html"
    assert opened == [page.resolve().as_uri()] and "<svg" in page.read_text(encoding="utf-8")


def test_a_lecturers_own_problem_file_can_be_practised():
    assert "Worked solution" in piped(["show"] * 12 + ["n"], str(DATA / "tie-choice.toml"))


def test_wrong_usage_is_explained():
    unknown = run("practice", "wleds")
    assert unknown.exit_code == 1 and "Did you mean 'welds'?" in unknown.output
    assert run("practice", "--quiz", "--slip").exit_code == 2


def test_a_mock_viva_marks_what_ifs_and_takes_the_students_word_on_the_rest(data):
    said = piped(
        ["1e9", "show", "", "y", "", "y", "", "n", "n"], "slab-base", "--viva", "--seed", "1"
    )
    assert "2 of 5 answered well." in said
    assert sum(name.startswith("slab-base/") for name in weak(data)) in (1, 2)
    assert sum("/" not in name for name in weak(data)) == 1
