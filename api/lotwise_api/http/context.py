"""What a request can reach: the store and the settings of its application."""

from flask import Flask, current_app, request

from lotwise_workers.settings import Settings
from lotwise_workers.store import Store


def attach(app: Flask, store: Store) -> None:
    app.extensions["lotwise.store"] = store


def store(app: Flask = current_app) -> Store:
    return app.extensions["lotwise.store"]


def settings() -> Settings:
    return store().settings


def base_url() -> str:
    """What the links in a reply start with."""
    return settings().public_url or request.root_url.rstrip("/")
