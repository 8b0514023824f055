"""What a view answers with: a page, the next place to go, or a file."""

import io
import json
import re
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import unquote, urlsplit

from flask import Response, abort, current_app, jsonify, redirect, request, send_file, url_for
from jinja2 import Environment
from werkzeug.wrappers import Response as Reply

from lotwise_api import report, tables
from lotwise_api.http import access, context, permissions
from lotwise_api.http.replies import XLSX
from lotwise_api.pages import assets, longer, wording
from lotwise_api.report import templating

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_TYPES = {"xlsx": XLSX, "csv": "text/csv", "html": "text/html", "json": "application/json"}


def url(view: str, **values: Any) -> str:
    return url_for(f"pages.{view}", **values)


def may(view: str) -> bool:
    return permissions.may(f"pages.{view}")


def _may_post(target: str) -> bool:
    path = unquote(urlsplit(target).path).removeprefix(request.script_root)
    return permissions.may(current_app.url_map.bind("").match(path, "POST")[0])


@cache
def _templates() -> Environment:
    templates = templating.environment("lotwise_api.pages")
    templates.globals.update(url=url, asset=assets.url, request=request, wording=wording)
    templates.globals.update(may=may, may_post=_may_post, longer_search=longer.options)
    templates.globals.update(plan_of=lambda job_id: context.store().jobs.plan_of(job_id))
    return templates


def markup(template: str, /, **values: Any) -> str:
    return templating.encodable(_templates().get_template(template).render(values))


def page(template: str, /, status: int = 200, **values: Any) -> Response:
    admitted = access.key() is not None or not context.settings().api_keys
    html = markup(template, signed_in=access.key(), admitted=admitted, **values)
    return Response(html, status, {"Content-Security-Policy": _POLICY})


def scripted() -> bool:
    """Whether static/forms.js sent the request, so that the page it came from is still there."""
    return request.headers.get("X-Requested-With") == "fetch"


def go(target: str) -> Reply:
    return jsonify(next=target) if scripted() else redirect(target, 303)


def tell(template: str, /, status: int = 200, **values: Any) -> Response:
    """A notice. It appears beside the form that was sent, which so keeps its file and values."""
    if scripted() and request.method == "POST":
        return jsonify(notice=markup(template, **values))
    return page("notice.html", status, notice=template, **values)


def attachment(data: bytes, name: str, kind: str) -> Response:
    stem = re.sub(r"[^\w.+%()-]+", " ", name).strip(" .")[:80] or "lotwise"
    mimetype = _TYPES.get(kind, "application/octet-stream")
    reply = send_file(
        io.BytesIO(data), mimetype, as_attachment=True, download_name=f"{stem}.{kind}"
    )
    reply.headers["Cache-Control"] = "no-store"
    return reply


def download(
    name: str, title: str, problem: Mapping[str, Any], result: Mapping[str, Any] | None
) -> Response:
    """One of the files in the menu of downloads."""
    if name == "problem.xlsx":
        data = tables.problem_workbook(problem)
    elif result is None:
        abort(409, "There is no result to download yet.")
    elif name == "plan.xlsx":
        data = tables.result_workbook(problem, result)
    elif name == "plan.csv":
        data = tables.result_csv(result)
    elif name == "report.html":
        data = report.render(problem, result, title).encode()
    elif name == "result.json":
        data = json.dumps(result).encode()
    else:
        abort(404)
    what, _, kind = name.partition(".")
    stem = re.sub(r"\.(csv|tsv|txt|json|xls[xmb]?|ods)$", "", title, flags=re.IGNORECASE)
    return attachment(data, f"{stem[:70]} {what}", kind)
