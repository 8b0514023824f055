"""The planner's pages. They stand behind the same keys and limits as the API."""

from flask import Blueprint, Flask

from lotwise_api.pages import (
    adopting,
    assets,
    board,
    calendar,
    jobs,
    keys,
    nightly,
    plans,
    refusals,
    remedies,
    reporting,
    sign_in,
    stock,
    upload,
    webhooks,
    what_if,
)


def install(app: Flask) -> None:
    pages = Blueprint("pages", __name__)
    pages.register_error_handler(Exception, refusals.explain)
    board.install(pages)
    for module in (assets, sign_in, upload, jobs, what_if, plans, webhooks, keys):
        pages.register_blueprint(module.blueprint)
    for module in (reporting, stock, calendar, adopting, nightly, remedies):
        pages.register_blueprint(module.blueprint)
    app.register_blueprint(pages)
