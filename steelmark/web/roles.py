"""One blueprint for each role. Its guard runs before every route that is put on it."""

from hmac import compare_digest
from typing import Any, NoReturn

from flask import Blueprint, abort, g, redirect, request, url_for
from werkzeug import Response

from steelmark.web import limits
from steelmark.web.site import site
from steelmark.workflows.course.courses import FIRST
from steelmark.workflows.records.links import as_token

public = Blueprint("public", __name__)
student = Blueprint("student", __name__, url_prefix="/s/<token>")
lecturer = Blueprint("lecturer", __name__, url_prefix="/lecturer")
ROLES = (public, student, lecturer)

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def _matches_secret(given: str | None, secret: str) -> bool:
    return compare_digest((given or "").encode(errors="replace"), secret.encode())


def _refuse_link(status: int, message: str) -> NoReturn:
    site().rates.count("wrong link", request.remote_addr or "")
    abort(status, message)


@public.before_request
def _guard_public() -> None:
    if request.endpoint not in ("public.static", "public.style"):
        site().rates.count("address", request.remote_addr or "")


@student.url_value_preprocessor
def _take_token(_: str | None, values: dict[str, Any] | None) -> None:
    g.token = as_token((values or {}).pop("token"))


@student.url_defaults
def _put_token(_: str, values: dict[str, Any]) -> None:
    values.setdefault("token", g.get("token"))


@student.before_request
def _guard_student() -> None:
    """Admits a request by its link alone. There is no cookie, so no other site can post for it."""
    if not (holder := site().holder(g.token)):
        message = "This link is mistyped, or has been replaced. Check it, or ask your lecturer."
        _refuse_link(404, message)
    site().rates.count("link", g.token)
    g.link_folder, g.link_student = holder


def _cookie_name() -> str:
    """Returns a name with the port in it, since browsers share cookies between ports."""
    return f"steelmark-{request.environ['SERVER_PORT']}"


@public.get("/enter/<secret>")
def enter(secret: str) -> Response:
    """Swaps the secret for a cookie, so that it is not in the address bar on a projector."""
    if not _matches_secret(secret, site().secret):
        _refuse_link(403, "This link is from an earlier start. Use the one that steelmark printed.")
    response = redirect(url_for("lecturer.home"), 303)
    is_https = f"https://{request.host}" in site().urls
    response.set_cookie(
        _cookie_name(),
        site().session,
        path="/lecturer",
        httponly=True,
        samesite="Lax",
        secure=is_https,
    )
    return response


@lecturer.before_request
def _guard_lecturer() -> None:
    if not _matches_secret(request.cookies.get(_cookie_name()), site().session):
        message = (
            "This page is the lecturer's. Open the link that steelmark printed when it started."
        )
        if request.method == "POST":
            message += (
                " It is new after each start. Nothing was saved: open it in another tab, then "
                "press Back in this one, which keeps what you typed."
            )
        _refuse_link(403, message)
    request.max_content_length = limits.LECTURER_BYTES
    request.max_form_memory_size, request.max_form_parts = 20 * limits.MB, 100_000
    if request.method not in SAFE_METHODS:
        given = request.headers.get("X-Form-Token") or request.form.get("form_token")
        if not _matches_secret(given, site().form_token):
            abort(403, "This form is from an earlier start, or another site. Load the page again.")
    g.is_lecturer = True
    # A page from before there was a second course names none, and is about the first.
    default_course = None if request.endpoint == "lecturer.home" else FIRST
    g.site = site().for_course(request.args.get("course", default_course))


@lecturer.url_defaults
def _put_course(_: str, values: dict[str, Any]) -> None:
    """Adds the course to each address, so that two tabs can show two courses."""
    if site().has_other_courses:
        values.setdefault("course", site().course_name)
