"""A student's feedback, once it is released, and their queries on it."""

from flask import abort, g, make_response, redirect, request, url_for
from markupsafe import Markup
from werkzeug import Response

from steelmark.web.errors import log
from steelmark.web.practice.steps import practice_addresses
from steelmark.web.roles import student
from steelmark.web.site import site
from steelmark.web.student_context import StudentContext, student_context
from steelmark.workflows.marking.box_pictures import box_pictures
from steelmark.workflows.marking.freshness import current_feedback, stored_feedback
from steelmark.workflows.records import queries
from steelmark.workflows.records.faulty_decisions import concerns_student, is_table_fault
from steelmark.workflows.records.held_back import note_shown
from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.render.student_documents import StudentDocuments
from steelmark_grader.results.feedback import feedback_html
from steelmark_grader.results.stored import Feedback

_HELD_FOR_NOW = "Worked solutions and explanations are held back for now."


def _context_if_released() -> StudentContext:
    """Returns the student's context, or ends the request if their feedback is not out yet."""
    context = student_context()
    if context.window.has_feedback:
        return context
    if context.documents.code in context.rules.record.released:
        abort(403, "Your feedback shows here once hand-ins for your sheet have closed.")
    abort(403, "Your lecturer has not released your feedback yet.")


def _marks_to_show(context: StudentContext) -> tuple[Feedback, bool]:
    """Returns the student's feedback, and whether it is the newest.

    A faulty row in the lecturer's tables stops the marking. Those whom it does not name still see
    their last marks.
    """
    store, student = context.folder.store, context.student
    try:
        return current_feedback(store, student, site().runner), True
    except SteelmarkError as error:
        fault = str(error)
        if not is_table_fault(store, fault) or concerns_student(
            store, context.issued, fault, student
        ):
            raise
        log.error("%s: feedback shows the last marks. %s", context.folder.name, fault)
        return stored_feedback(store, student, context.documents.code), False


def _feedback_page(context: StudentContext, refusal: str = "") -> str:
    """Returns the page that `grade` writes inside the site's frame, so the two always agree."""
    try:
        full_feedback, is_newest = _marks_to_show(context)
        rules = context.folder.rules()  # marking may have waited for a new extension
        if rules.issued.sheet_of(context.student).code != context.documents.code:
            raise SteelmarkError(f"{context.student.roll} has just had a new sheet.")
        held_back = rules.held_back(context.now).get(context.student.roll, "")
        if not (is_newest or held_back or rules.has_seen_own_key(context.student.roll)):
            held_back = _HELD_FOR_NOW  # the faulty row may be meant to give someone more time
        if full_feedback.marks.submitted and not held_back:
            note_shown(context.folder.store, rules, [context.student])
    except SteelmarkError as error:
        log.error("%s: feedback cannot be shown. %s", context.folder.name, error)
        abort(503, "Your work is being marked again. Look again in a while.")
    feedback = feedback_html(
        StudentDocuments(context.issued, context.student),
        full_feedback.holding_back(held_back),
        box_pictures(context.folder.store, full_feedback.marks),
        practice_addresses(context, shows_working=not held_back),
    )
    return context.page(
        "feedback",
        marked=Markup(feedback.partition("<main>")[2].rpartition("</main>")[0]),
        queries=[
            query for query in context.folder.queries() if query.sheet == context.documents.code
        ],
        longest=queries.MAX_QUERY_LENGTH,
        refusal=refusal,
        is_newest=is_newest,
    )


@student.get("/feedback")
def feedback() -> str:
    """Shows the student's released feedback and their queries."""
    return _feedback_page(_context_if_released())


@student.post("/query")
def query() -> Response:
    """Records the student's query on the mark for one step."""
    context = _context_if_released()
    site().rates.count("hand-in", g.token)
    question, _, step = request.form["step"].partition(".")
    try:
        queries.ask(
            context.folder.store,
            context.issued,
            context.student,
            question,
            step,
            request.form["text"],
        )
    except queries.QueryRefusedError as refusal:
        return make_response(_feedback_page(context, str(refusal)), 422)
    return redirect(url_for(".feedback", _anchor="queries"), 303)
