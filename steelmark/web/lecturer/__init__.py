"""What the lecturer's pages share."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from flask import abort, g, jsonify, redirect, render_template, request, url_for
from werkzeug import Response
from werkzeug.datastructures import MultiDict

from steelmark.web.jobs import Job, JobResult
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark_generator.core.errors import SteelmarkError

T = TypeVar("T")

ASSIGNMENT = "/assignments/<name>"
AssignmentWork = Callable[[ServedAssignment, Job], JobResult]


def current_job() -> Job | None:
    """Returns the job that the page's address names, if it is still kept."""
    return site().jobs.get(request.args.get("job", ""))


def run_job(work: Callable[[Job], JobResult]) -> Job:
    """Starts `work` as a job on the posted form, and returns that job."""
    form = MultiDict(request.form)
    form.poplist("password")  # which must be neither kept nor shown again
    return site().jobs.start(Job(form, site().course, site().cores), work)


def start_job(work: Callable[[Job], JobResult], back: str, **place: Any) -> Response:
    """Starts `work` as a job, and redirects to the page `back`, which shows its progress."""
    return redirect(url_for(back, job=run_job(work).id, **place), 303)


def assignment_job(
    action: str, back: str = ".assignment"
) -> Callable[[AssignmentWork], Callable[[str], Response]]:
    """Returns a decorator that runs a function as a job when a form is posted to `action`.

    The function runs in a thread with no request, so it reads the form from its job. The browser
    returns to the page that the form was on: a student's, if the field `file` names one; Review,
    if it has that page's field `which`; and otherwise `back`.
    """

    def add_route(work: AssignmentWork) -> Callable[[str], Response]:
        @lecturer.post(f"{ASSIGNMENT}/{action}", endpoint=work.__name__)
        def view(name: str) -> Response:
            folder, origin = site().folder(name), ".review" if "which" in request.form else back
            if file := request.form.get("file"):
                student = folder.student_with_file(file)
                return start_job(partial(work, folder), ".student", name=name, file=student.file)
            return start_job(partial(work, folder), origin, name=name)

        return view

    return add_route


def or_refusal(read: Callable[[], T], default: T) -> tuple[T, str]:
    """Returns what `read` gives and no message; or, if it raises, `default` and the message."""
    try:
        return read(), ""
    except SteelmarkError as error:
        return default, str(error)


def page(name: str, folder: ServedAssignment | None = None, **context: object) -> str:
    """Returns the lecturer's page with this template name, about the assignment `folder` if any."""
    return render_template(f"web/lecturer/{name}.html", folder=folder, **context)


@lecturer.context_processor
def _values_on_every_page() -> dict[str, object]:
    """Returns the site, the current job, and as `kept` the fields of a form that was refused."""
    job = current_job()
    kept = g.get("refused_form") or (job.form if job and job.error else {})
    return {"site": site(), "job": job, "kept": kept, "folder": None}


@lecturer.get("/jobs/<name>")
def progress(name: str) -> Response:
    """Returns a job's progress as JSON."""
    job = site().jobs.get(name) or abort(404)
    return jsonify(progress=job.progress, running=job.is_running)
