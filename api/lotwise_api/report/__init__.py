"""A result as a planner reads it: one HTML file that needs no server and no network."""

from lotwise_api.report.document import render

__all__ = ["render"]
