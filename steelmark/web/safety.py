"""Security checks and headers for every request, whatever the role."""

import ipaddress
import logging
import re
import socket
from urllib.parse import urlsplit

from flask import abort, request
from werkzeug import Response

from steelmark.web.roles import SAFE_METHODS
from steelmark.web.site import site

_HEADERS = {
    # Figures and formulas carry styles of their own. No script is ever inline.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data:; font-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_LINK = re.compile(r"(/s/|/enter/)[^/\s'\"]+")


def _is_own_host(host: str) -> bool:
    """Returns whether a Host header names this server. This stops DNS rebinding."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        machine = socket.gethostname().lower()
        url_hosts = {urlsplit(url).hostname for url in site().urls}
        return host in {"localhost", machine, f"{machine}.local", *url_hosts}
    return True


def check_request() -> None:
    """Refuses a request for an unknown host name, or a form posted from another site."""
    if not _is_own_host(re.sub(r":\d+$", "", request.host.lower()).strip("[]")):
        abort(421, "This server does not answer to that name. Start it with --url to give it one.")
    if request.method in SAFE_METHODS:
        return
    # Under "no-referrer", a form's own page sends the origin "null". The guards cover that case.
    origins = {"null", f"http://{request.host}", f"https://{request.host}", *site().urls}
    fetched_from = request.headers.get("Sec-Fetch-Site", "none")
    if (request.origin or "null") not in origins or fetched_from not in ("same-origin", "none"):
        abort(403, "This form was sent from another site, so nothing was done.")


def add_headers(response: Response) -> Response:
    """Returns the response with the safety headers, and with any redirect as a bare path."""
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    # Behind a proxy that serves HTTPS, only the browser knows the scheme.
    if response.headers.get("Location", "").startswith(request.host_url):
        response.location = "/" + response.headers["Location"][len(request.host_url) :].lstrip("/")
    return response


def hide_links(record: logging.LogRecord) -> bool:
    """A logging filter that removes secret links from a record."""
    record.msg, record.args = _LINK.sub(r"\1…", record.getMessage()), None
    if record.exc_info:
        record.exc_text = _LINK.sub(r"\1…", logging.Formatter().formatException(record.exc_info))
    return True
