"""What the pages about a whole course share."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO

from flask import redirect, request, send_file, url_for
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import run_job, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.course.course_folder import file_stem


def course_job(
    rule: str, back: str, *arguments: str
) -> Callable[[Callable[..., JobResult]], Callable[..., Response]]:
    """Returns a decorator that runs a function as a job when a form is posted to `rule`.

    The function gets its job, and the `arguments` of the address by name. The browser goes to the
    page `back`, with the same arguments.
    """

    def add_route(work: Callable[..., JobResult]) -> Callable[..., Response]:
        @lecturer.post(rule, endpoint=work.__name__)
        def view(**in_path: str) -> Response:
            place = {name: in_path.get(name) or request.args[name] for name in arguments}
            return start_job(partial(work, **place), back, **place)

        return view

    return add_route


def start_job_from(
    work: Callable[[Job], JobResult], form: tuple[str, str], onward: tuple[str, str]
) -> Response:
    """Runs a short job. Redirects `onward` if it succeeds, and else back to the `form`.

    Each is a view and its argument `of`, which may be empty.
    """
    job = run_job(work)
    view, key = form if job.error else onward
    return redirect(url_for(view, job=job.id, of=key or None), 303)


def course_download(
    name: str, data: bytes | IO[bytes], mimetype: str = "application/octet-stream"
) -> Response:
    """Sends a file as a download, with the course's title in front of its name."""
    name = f"{file_stem(site().course.title()) or 'course'}-{name}"
    file = io.BytesIO(data) if isinstance(data, bytes) else data
    return send_file(file, mimetype, as_attachment=True, download_name=name)


def field_suffixes(prefix: str, form: Iterable[str]) -> list[str]:
    """Returns what follows `prefix` in the name of each field that starts with it."""
    return [name.removeprefix(prefix) for name in form if name.startswith(prefix)]
