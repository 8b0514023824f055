"""The report file: the result view with its styles and scripts inside."""

import base64
import hashlib
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Template
from markupsafe import Markup

from lotwise_api.report.templating import ASSETS, encodable, environment
from lotwise_api.report.view import ResultView


def _inlined(suffix: str) -> tuple[Markup, str]:
    """All assets of one kind, and the hash by which the page's policy allows them alone."""
    text = "\n".join(path.read_text("utf-8") for path in ASSETS.values() if path.suffix == suffix)
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return Markup(text), f"'sha256-{digest}'"


@cache
def _template() -> Template:
    (style, style_hash), (script, script_hash) = _inlined(".css"), _inlined(".js")
    policy = (
        f"default-src 'none'; style-src {style_hash}; script-src {script_hash}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    shared = {"style": style, "script": script, "policy": policy}
    return environment().get_template("report.html", globals=shared)


def render(problem: Mapping[str, Any], result: Mapping[str, Any], title: str | None = None) -> str:
    """The report on a valid problem and its result, both in their JSON form."""
    view = ResultView(problem, result)
    return encodable(_template().render(view=view, title=title or "Production plan"))
