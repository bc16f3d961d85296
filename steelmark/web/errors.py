"""Plain error pages. Only the lecturer is shown what is wrong with a file."""

import logging

from flask import g, make_response, render_template, request
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from steelmark.web.limits import too_large
from steelmark_generator.core.errors import SteelmarkError

log = logging.getLogger("steelmark.web")

FAULT = "This is a fault in steelmark. Its window or log has the details."
_TITLES = {
    403: "Not allowed",
    404: "Not found",
    413: "Too large",
    429: "Too fast",
    500: "Something went wrong",
    503: "Not available just now",
}
_DEFAULT_MESSAGES = {
    400: "Part of the request is missing. Load the page again.",
    404: "There is no page at this address. Check it for a slip.",
    405: "This address cannot be opened in that way. Go back, and load the page again.",
}


def _error_page(status: int, message: str) -> Response:
    """Returns a page that shows one message, with this HTTP status."""
    title = _TITLES.get(status, "That could not be done")
    return make_response(render_template("web/error.html", title=title, words=message), status)


def show_error(error: Exception) -> Response:
    """Returns the page for an exception, and logs it if it is not the user's doing."""
    if isinstance(error, HTTPException):
        return _http_error_page(error)
    if isinstance(error, SteelmarkError) and g.get("is_lecturer"):
        return _error_page(409, str(error))
    if isinstance(error, SteelmarkError):
        log.error("A page could not be shown: %s", error)
        return _error_page(503, "Nothing was done. Try again soon, and tell your lecturer.")
    log.error("%s %s failed.", request.method, request.url_rule, exc_info=error)
    return _error_page(500, FAULT)


def http_error_message(error: HTTPException) -> str:
    """Returns the message that was given to `abort`, or else the usual one for its status."""
    message = error.description or ""
    is_given = "description" in vars(error)
    return message if is_given else _DEFAULT_MESSAGES.get(error.code or 500, message)


def _http_error_page(error: HTTPException) -> Response:
    status, limit = error.code or 500, request.max_content_length or 0
    response = _error_page(status, too_large(limit) if status == 413 else http_error_message(error))
    response.headers.extend(header for header in error.get_headers() if header[0] != "Content-Type")
    return response
