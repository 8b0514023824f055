"""Styles, scripts and the icon, all from this installation."""

import hashlib
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort, send_file, url_for

from lotwise_api.http import access
from lotwise_api.report.templating import ASSETS

blueprint = Blueprint("assets", __name__)

_FILES = ASSETS | {path.name: path for path in Path(__file__).with_name("static").rglob("*.*")}
# The system's own table of types is wrong on some machines, and browsers then refuse the file.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_YEAR = 365 * 86400


@cache
def _version(name: str) -> str:
    return hashlib.sha256(_FILES[name].read_bytes()).hexdigest()[:12]


def url(name: str) -> str:
    """It changes with the file, so browsers may keep the file for good."""
    return url_for("pages.assets.send", name=name, v=_version(name))


@blueprint.get("/assets/<name>")
@access.public
def send(name: str) -> Response:
    if (path := _FILES.get(name)) is None:
        abort(404)
    return send_file(path, _TYPES.get(path.suffix), max_age=_YEAR)
