"""The front page, and the stylesheets and scripts."""

from flask import redirect, render_template, request, send_from_directory, url_for
from werkzeug import Response

from steelmark.web.roles import public
from steelmark.workflows.records.links import as_token
from steelmark_generator.core.resources import data_folder


@public.get("/")
def front() -> str:
    """Shows the page where a student types the code from their link card."""
    return render_template("web/front.html")


@public.post("/")
def open_link() -> Response:
    """Redirects a typed code to its student's page, for computers that cannot scan a QR code."""
    return redirect(f"{url_for('.front')}s/{as_token(request.form['code']) or '-'}", 303)


@public.get("/style.css")
def style() -> Response:
    """Sends the stylesheet that the site shares with the sheets."""
    return send_from_directory(data_folder("templates"), "shared/style.css", mimetype="text/css")


@public.get("/math.woff2")
def math_font() -> Response:
    """Sends the maths font, which browsers may keep for a day."""
    path, day = "shared/fonts/math.woff2", 24 * 60 * 60
    return send_from_directory(data_folder("templates"), path, mimetype="font/woff2", max_age=day)


@public.get("/static/<file>")
def static(file: str) -> Response:
    """Sends one of the site's scripts, stylesheets or icons."""
    # Windows takes types from its registry, where a script is often plain text.
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    folder = data_folder("templates") / "web" / "static"
    return send_from_directory(folder, file, mimetype=types.get(file.rpartition(".")[2]))
