"""Why the service cannot start."""


class CannotStart(Exception):
    """The text gives the cause and the remedy."""
