"""Times `grade` on each design problem, with feedback and drawings, for a simulated class.

python benchmarks/designs.py [PROBLEM ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.records.sample_class import declare_sample_class
from steelmark.workflows.setting.samples import simulate
from steelmark_generator.problem.load import bank, load

STUDENTS = 20


def seconds_for_a_student(problem: str) -> float:
    """Returns the processor time of marking a class in one process, divided by its size."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "class")
        roster = "".join(f"R{number:03},Sample student {number}\n" for number in range(STUDENTS))
        settings = f'title = "Benchmark"\nseed = 1\n[[question]]\nproblem = "{problem}"\n'
        files = {"assignment.toml": settings, "roster.csv": f"roll,name\n{roster}"}
        Store(folder).create({Path(path): text.encode() for path, text in files.items()})
        steelmark.generate(folder, pdf=False)
        declare_sample_class(Store(folder))
        simulate(folder, folder / "submissions" / "simulated", 1)
        start = time.process_time()
        steelmark.grade(folder)
        return (time.process_time() - start) / STUDENTS


if __name__ == "__main__":
    designs = [name for name in bank() if any(step.kind == "choice" for step in load(name).asked)]
    for design in sys.argv[1:] or designs:
        print(f"{design:28}{seconds_for_a_student(design):6.3f} s")
