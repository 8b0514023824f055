"""The templates' environment and the files that they load, shared with the pages."""

from importlib.resources import files
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from lotwise_api.report import words

_STATIC = Path(__file__).with_name("static")

# In the order of loading. The chartkick package is a dependency for its copy of Chart.js.
ASSETS = {
    "base.css": _STATIC / "base.css",
    "result.css": _STATIC / "result.css",
    "reasons.css": _STATIC / "reasons.css",
    "chart-library.js": Path(str(files("chartkick"))) / "django/static/chartkick/Chart.bundle.js",
    "charts.js": _STATIC / "charts.js",
    "tables.js": _STATIC / "tables.js",
    "print.js": _STATIC / "print.js",
}


def encodable(html: str) -> str:
    """JSON and file names can hold half of a surrogate pair, which UTF-8 cannot."""
    return html.encode(errors="replace").decode()


def environment(*packages: str) -> Environment:
    """Finds the templates of the report and of ``packages``, and escapes every value."""
    loaders = [PackageLoader(package) for package in (*packages, "lotwise_api.report")]
    templates = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters.update(
        count_of=words.count_of,
        duration=words.duration,
        heading=words.heading,
        money=words.money,
        percent=words.percent,
        quantity=words.quantity,
    )
    return templates
