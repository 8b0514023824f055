"""Why the store turns a call down. Each text is fit to show to a user."""


class StoreError(Exception):
    pass


class StoreUnavailable(StoreError):
    """Redis is down, slow, still loading or full. Trying again later may work."""


class Misconfigured(StoreUnavailable):
    """Waiting will not help until somebody changes the server, or the URL that leads to it."""


class WrongPassword(Misconfigured):
    pass


class QueueFull(StoreError):
    pass


class NotFound(StoreError):
    pass


class Conflict(StoreError):
    """The record is in a state that does not allow this."""


class IdempotencyMismatch(StoreError):
    """The key was used before, with another body."""


class InvalidCursor(StoreError):
    pass


class UnknownFormat(StoreError):
    """A later release wrote this store."""
