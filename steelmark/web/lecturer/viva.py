"""The viva's page: cards and slips, their marks, and the shortlist."""

from flask import request
from werkzeug import Response

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, page, start_job
from steelmark.web.roles import lecturer
from steelmark.web.site import site
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.records.decisions import stored_viva_marks
from steelmark.workflows.viva import cards
from steelmark.workflows.viva.viva_marks import save_viva_marks
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.viva import marks


@lecturer.get(f"{ASSIGNMENT}/viva")
def viva_page(name: str) -> str:
    """Shows the printouts, the grid of marks and the shortlist."""
    folder, job = site().folder(name), site().jobs.get(request.args.get("job", ""))
    issued, refusal = folder.issued(), ""
    entered: marks.VivaMarks = {}
    try:
        entered = stored_viva_marks(folder.store, issued)
        if entered and not (job and job.is_running):
            bring_up_to_date(folder.store, issued, site().cores)
    except SteelmarkError as error:
        refusal = str(error)
    results = folder.results()
    marked = (
        {student.roll: student for student in results.students if student.submitted}
        if results
        else {}
    )
    return page(
        "viva",
        folder,
        students=issued.students,
        entered=entered,
        gaps=marks.gaps(issued, marked, entered),
        out_of=marks.OUT_OF,
        refusal=refusal,
    )


@lecturer.post(f"{ASSIGNMENT}/viva")
def viva_cards(name: str) -> Response:
    """Writes the cards and slips for the class, or the cards of those on the shortlist."""
    path, cores, is_shortlist = site().folder(name).path, site().cores, "shortlist" in request.form

    def work(job: Job) -> JobResult:
        if is_shortlist:
            done = cards.shortlist(path, job.track, cores).printed
        else:
            done = cards.viva(path, (), job.track)
        return JobResult(f"{done.students} viva cards are ready to download.", done.warnings)

    return start_job(work, ".viva_page", name=name)


@lecturer.post(f"{ASSIGNMENT}/viva/marks")
def viva_marks(name: str) -> Response:
    """Saves the boxes that were changed, so that two tabs can each enter some."""
    folder, form = site().folder(name), request.form
    typed = {
        student.roll: {
            kind: form[box].strip()
            for kind in marks.OUT_OF
            for box in (f"{kind}-{file}" for file in student.files)
            if box in form and form[box].strip() != form.get(f"was-{box}")
        }
        for student in folder.issued().students
    }

    def work(_: Job) -> JobResult:
        save_viva_marks(folder.path, typed)
        return JobResult(f"Saved. Marks changed: {sum(map(len, typed.values()))}.")

    return start_job(work, ".viva_page", name=name)
