"""Makes every lecturer's form safe to send twice, and safe to send from an outdated tab.

Each form holds `{{ form_token() }}`, which gives it an id. A form that comes again with the same id
and content gets the first reply, and nothing is done again. `form_token(file, ...)` also records
the files that the form shows, and the form is held back if they have changed since.
"""

import hashlib
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from urllib.parse import parse_qs, urlsplit

from flask import abort, current_app, g, make_response, redirect, render_template, request
from itsdangerous import BadData, URLSafeSerializer
from markupsafe import Markup
from werkzeug import Response

from steelmark.web.roles import SAFE_METHODS, lecturer
from steelmark.web.site import site

View = TypeVar("View", bound=Callable[..., object])

_OWN_FIELDS = ("form_token", "form_id", "form_version")
_FORMS_KEPT = 2000
_creating_views: set[object] = set()


def creates(view: View) -> View:
    """Marks a view that creates something.

    If it gets the same content twice in a row, even from two tabs, it acts only once.
    """
    _creating_views.add(view)
    return view


def form_token(*shown: Path, enter: bool = True) -> Markup:
    """Returns a form's hidden fields. Put them first in the form.

    `shown` are the files that it would overwrite. Without `enter`, the Enter key does not send it.
    """
    if not g.get("is_lecturer"):
        return Markup()
    fields = {"form_token": site().form_token, "form_id": secrets.token_hex(8)}
    if shown:
        versions = {str(path): _file_digest(path) for path in shown}
        fields["form_version"] = URLSafeSerializer(site().secret).dumps(versions)
    hidden = Markup('<input type="hidden" name="{}" value="{}">')
    # Enter presses a form's first button, and does nothing if that one is disabled.
    blocker = Markup("" if enter else "<button disabled hidden></button>")
    return Markup().join(hidden.format(*field) for field in fields.items()) + blocker


def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes() if path.is_file() else b"").hexdigest()[:16]


def _typed_fields() -> list[tuple[str, str]]:
    return [field for field in request.form.items(multi=True) if field[0] not in _OWN_FIELDS]


def _content_digest() -> str:
    digest = hashlib.sha256(repr((request.path, site().root, _typed_fields())).encode())
    for _, file in request.files.items(multi=True):
        digest.update(repr(file.filename).encode())
        while block := file.stream.read(2**20):
            digest.update(block)
        file.stream.seek(0)
    return digest.hexdigest()


def _earlier_reply(content: str) -> str | None:
    """Returns where the form that this one repeats was redirected to, if it repeats one.

    A form whose job failed does not count, since it may be tried again.
    """
    replies, form_id = site().form_replies, request.form.get("form_id", "")
    location = replies.get((form_id, content)) if form_id else None
    if not location and current_app.view_functions[request.endpoint or ""] in _creating_views:
        latest = next(reversed(replies), None)
        location = replies[latest] if latest and latest[1] == content else None
    job = site().jobs.get(parse_qs(urlsplit(location or "").query).get("job", [""])[0])
    return None if job and job.error else location


def _is_outdated() -> bool:
    if not (signed := request.form.get("form_version")):
        return False
    try:
        versions = URLSafeSerializer(site().secret).loads(signed)
    except BadData:
        abort(400)
    return any(_file_digest(Path(path)) != digest for path, digest in versions.items())


@lecturer.before_request
def _check_form() -> Response | None:
    if request.method in SAFE_METHODS:
        return None
    content = _content_digest()
    site().form_lock.acquire()
    g.form_content = content
    if location := _earlier_reply(content):
        separator = "&" if "?" in location else "?"
        address, hash_sign, fragment = location.partition("#")
        g.is_repeat = True
        return redirect(f"{address}{separator}again=1{hash_sign}{fragment}", 303)
    if _is_outdated():
        fields = [field for field in _typed_fields() if field[0] != "password"]
        return make_response(render_template("web/lecturer/outdated.html", fields=fields), 409)
    return None


@lecturer.after_request
def _remember_reply(response: Response) -> Response:
    if "form_content" in g and "is_repeat" not in g and response.status_code == 303:
        replies, key = site().form_replies, (request.form.get("form_id", ""), g.form_content)
        replies.pop(key, None)
        replies[key] = response.location or ""
        if len(replies) > _FORMS_KEPT:
            del replies[next(iter(replies))]
    return response


@lecturer.teardown_request
def _let_next_form_through(_: BaseException | None) -> None:
    if g.pop("form_content", None):
        site().form_lock.release()
