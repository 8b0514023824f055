"""The board and the work lists of a job or a version, and the pins that are set from them."""

from lotwise_api.pages.board.routes import install

__all__ = ["install"]
