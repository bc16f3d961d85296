"""The viva's page: cards and slips, their marks, and the shortlist."""

from steelmark.web.jobs import Job, JobResult
from steelmark.web.lecturer import ASSIGNMENT, assignment_job, current_job, page
from steelmark.web.roles import lecturer
from steelmark.web.site import ServedAssignment, site
from steelmark.workflows.marking.freshness import bring_up_to_date
from steelmark.workflows.records.decisions import stored_viva_marks
from steelmark.workflows.viva import cards
from steelmark.workflows.viva.viva_marks import save_viva_marks
from steelmark_generator.core.errors import SteelmarkError
from steelmark_grader.viva import marks


@lecturer.get(f"{ASSIGNMENT}/viva")
def viva_page(name: str) -> str:
    """Shows the printouts, the grid of marks and the shortlist."""
    folder, job = site().folder(name), current_job()
    issued, refusal = folder.issued(), ""
    entered: marks.VivaMarks = {}
    try:
        entered = stored_viva_marks(folder.store, issued)
        if entered and not (job and job.is_running):
            bring_up_to_date(folder.store, issued, site().runner)
    except SteelmarkError as error:
        refusal = str(error)
    results = folder.results()
    marked = {work.roll: work for work in results.students if work.submitted} if results else {}
    return page(
        "viva",
        folder,
        students=issued.students,
        entered=entered,
        gaps=marks.gaps(issued, marked, entered),
        out_of=marks.OUT_OF,
        refusal=refusal,
    )


@assignment_job("viva", ".viva_page")
def viva_cards(folder: ServedAssignment, job: Job) -> JobResult:
    """Writes the cards and slips for the class, or the cards of those on the shortlist."""
    if "shortlist" in job.form:
        done = cards.shortlist(folder.path, job.runner).printed
    else:
        done = cards.viva(folder.path, (), job.track)
    return JobResult(f"Viva cards ready to download: {done.students}.", done.warnings)


@assignment_job("viva/marks", ".viva_page")
def viva_marks(folder: ServedAssignment, job: Job) -> JobResult:
    """Saves the boxes that were changed, so that two tabs can each enter some."""
    typed = {
        student.roll: {
            kind: job.form[box].strip()
            for kind in marks.OUT_OF
            for box in (f"{kind}-{file}" for file in student.files)
            if box in job.form and job.form[box].strip() != job.form.get(f"was-{box}")
        }
        for student in folder.issued().students
    }
    save_viva_marks(folder.path, typed)
    return JobResult(f"Saved. Marks changed: {sum(map(len, typed.values()))}.")
