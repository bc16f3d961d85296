"""Runs the lecturer's long tasks in background threads, so that a page can show their progress."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from threading import Thread
from typing import NamedTuple, TypeVar

from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException

from steelmark.web.errors import FAULT, http_error_message, log
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark_generator.core.errors import SteelmarkError

T = TypeVar("T")

_JOBS_KEPT = 50
_SECONDS_TO_WAIT_FOR_RESULT = 1.5  # seconds


class JobResult(NamedTuple):
    """The message and warnings of a job that succeeded."""

    message: str
    warnings: Sequence[str] = ()


@dataclass
class Job:
    """One background task, with its progress and its outcome."""

    form: "MultiDict[str, str]"  # what was posted, which the page shows again if the job fails
    course: CourseFolder  # the one that the page was about
    cores: int
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    progress: str = "Starting"
    result: JobResult | None = None
    error: str = ""

    @property
    def is_running(self) -> bool:
        """Whether the job has neither finished nor failed."""
        return not (self.result or self.error)

    @property
    def runner(self) -> Runner:
        """Runs long work with this job's progress and cores."""
        return Runner(self.track, self.cores)

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        """Yields the items, and updates `progress` for each."""
        for number, item in enumerate(items, 1):
            self.progress = f"{label}: {number} of {len(items)}"
            yield item

    def run(self, work: Callable[["Job"], JobResult]) -> None:
        """Runs the work, and keeps its result or its error message."""
        try:
            self.result = work(self)
        except SteelmarkError as error:
            self.error = str(error)
        except HTTPException as error:  # such as reading a field that the form does not have
            self.error = http_error_message(error)
        except Exception:
            log.exception("The work failed.")
            self.error = FAULT


class Jobs:
    """The most recent jobs, by id."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}

    def start(self, job: Job, work: Callable[[Job], JobResult]) -> Job:
        """Runs the work and returns its job, after a short wait in case it finishes at once."""
        self._jobs = dict(list(self._jobs.items())[-_JOBS_KEPT:]) | {job.id: job}
        thread = Thread(target=job.run, args=[work], daemon=True)
        thread.start()
        thread.join(_SECONDS_TO_WAIT_FOR_RESULT)
        return job

    def get(self, job_id: str) -> Job | None:
        """Returns the job with this id, if it is still kept."""
        return self._jobs.get(job_id)
