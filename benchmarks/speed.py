"""Times whole steelmark processes on a five-question assignment, and their peak memory.

python benchmarks/speed.py [CLASS_SIZE ...]      (Linux and macOS)
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from steelmark.gc_tuning import reduce_gc_frequency
from steelmark.storage.store import Store
from steelmark.web.app import create_app
from steelmark.web.site import Site
from steelmark.workflows.records.sample_class import declare_sample_class

QUESTIONS = ("bolted-lap-joint", "truss-forces", "column", "slab-base", "supported-beam")
OVERRIDE = ("R00001", "Q1", "n")


def memory_of(pid: int) -> float:
    """In MB, of a process and its workers together."""
    listed = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows = (list(map(int, line.split())) for line in listed.splitlines())
    return sum(size for own, parent, size in rows if pid in (own, parent)) / 2**10


def run(*arguments: object) -> tuple[float, float]:
    """Seconds, and the most memory seen in a look each second."""
    start, memory = time.perf_counter(), 0.0
    command = [sys.executable, "-m", "steelmark", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    with ThreadPoolExecutor(1) as waiter:
        ending = waiter.submit(lambda: (process.wait(), time.perf_counter()))
        while wait([ending], timeout=1).not_done:
            memory = max(memory, memory_of(process.pid))
    status, end = ending.result()
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return end - start, memory


def write_assignment(folder: Path, size: int) -> None:
    questions = "".join(f'[[question]]\nproblem = "{problem}"\n' for problem in QUESTIONS)
    roster = "".join(f"R{number:05},Sample student {number}\n" for number in range(size))
    settings = f'title = "Benchmark"\nseed = 1\n{questions}'
    (folder / "assignment.toml").write_text(settings, encoding="utf-8")
    (folder / "roster.csv").write_text(f"roll,name\n{roster}", encoding="utf-8")


def one_class(size: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_assignment(folder, size)
        generate = run("generate", folder)
        declare_sample_class(Store(folder))
        run("simulate", folder, "--out", folder / "submissions")
        late = sorted((folder / "submissions").iterdir())[-2:]
        waiting = [path.rename(folder / path.name) for path in late]
        times = {"generate": generate, "grade": run("grade", folder)}
        times["override"] = run("override", folder, *OVERRIDE, "--marks", 0, "--reason", "Sample")
        times["late hand-in"] = run("grade", folder, waiting[0])
        return times | on_the_page(folder, waiting[1])


def on_the_page(folder: Path, late: Path) -> dict[str, tuple[float, float]]:
    """Seconds from a change until a running server has sent the page that shows it."""
    reduce_gc_frequency()  # as the commands do
    site = Site(folder)
    client, page = create_app(site).test_client(), f"/lecturer/assignments/{folder.name}"
    client.get(f"/enter/{site.secret}")
    client.environ_base["HTTP_X_FORM_TOKEN"] = site.form_token

    def override(marks: str) -> float:
        form = dict(zip(("roll", "question", "step"), OVERRIDE, strict=True))
        form |= {"file": OVERRIDE[0], "marks": marks, "reason": "Sample"}
        start = time.perf_counter()
        address = client.post(f"{page}/override", data=form).location
        while "Saved." not in (shown := client.get(address).text):
            if "data-job" not in shown:
                raise SystemExit("failed: the override on the page")
            time.sleep(0.2)
        return time.perf_counter() - start

    override("0.25")  # the server loads its libraries
    seconds, start = override("0.5"), time.perf_counter()
    late.rename(folder / "submissions" / late.name)
    if 'soft">none' in client.get(f"{page}/review").text.rpartition("<tr>")[2]:
        raise SystemExit("failed: the late hand-in on the page")
    return {"page: override": (seconds, 0), "page: hand-in": (time.perf_counter() - start, 0)}


def report(label: str, runs: list[tuple[float, float]]) -> None:
    seconds = statistics.median(seconds for seconds, _ in runs)
    memory = max(memory for _, memory in runs)
    size = f"{memory:.0f} MB" if memory else ""
    print(f"{label:<32}{seconds:8.2f} s{size:>10}   median of {len(runs)}", flush=True)


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy is compiled
    report("--help", [run("--help") for _ in range(5)])
    report("solve column", [run("solve", "column") for _ in range(5)])
    for size in map(int, sys.argv[1:] or ["60", "600", "20000"]):
        runs = [one_class(size) for _ in range(3 if size <= 600 else 1)]
        for command in runs[0]:
            report(f"{command}, {size} students", [one[command] for one in runs])


if __name__ == "__main__":
    main()
