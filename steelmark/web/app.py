"""Puts the Flask application together."""

import logging
from datetime import datetime
from importlib import import_module

from flask import Flask, g, request
from jinja2 import StrictUndefined

from steelmark.web import errors, forms, limits, roles, safety
from steelmark.web.page_wording import for_page
from steelmark.web.site import Site
from steelmark.web.site import site as current_site
from steelmark_generator.core.resources import data_folder
from steelmark_generator.render.html import environment
from steelmark_grader.intake.times import write_time

# Each of these modules puts its routes on the blueprints of `roles`.
_PAGES = (
    "public_pages",
    "answering",
    "photo_filling",
    "feedback",
    "practice.course_map",
    "practice.steps",
    "practice.questions",
    "practice.mock_test",
    "lecturer.course",
    "lecturer.students",
    "lecturer.setting",
    "lecturer.assignment",
    "lecturer.questions",
    "lecturer.viva",
    "lecturer.lms",
    "lecturer.review",
    "lecturer.decisions",
    "lecturer.part_marking",
    "lecturer.scans",
    "lecturer.box_confirming",
    "lecturer.mail",
    "lecturer.files",
    "lecturer.papers",
    "lecturer.register",
    "lecturer.marks_grid",
    "lecturer.attainment",
    "lecturer.paper",
)


def _assignment_time(time: datetime) -> str:
    """Returns a time as text, in the zone of the assignment that the page is about."""
    name = (request.view_args or {}).get("name", "")
    folder = g.get("link_folder") or current_site().folder(name)
    return write_time(time.astimezone(), folder.issued().zone)


def create_app(site: Site) -> Flask:
    """Returns the application that serves `site`."""
    app = Flask(__name__, template_folder=data_folder("templates"), static_folder=None)
    app.extensions["steelmark"] = site
    app.config.update(MAX_CONTENT_LENGTH=limits.FORM_BYTES, MAX_FORM_PARTS=2000)
    app.jinja_options = {
        "autoescape": True,
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.filters |= environment().filters | {
        "time": _assignment_time,
        "plain": lambda message: for_page(message, site.root),
    }
    app.jinja_env.globals |= environment().globals | {"form_token": forms.form_token}
    for module in _PAGES:
        import_module(f"steelmark.web.{module}")
    for role in roles.ROLES:
        app.register_blueprint(role)
    app.before_request(safety.check_request)
    app.after_request(safety.add_headers)
    app.register_error_handler(Exception, errors.show_error)
    for logger in (errors.log, app.logger, logging.getLogger("waitress")):
        logger.addFilter(safety.hide_links)
    return app
