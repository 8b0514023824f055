"""The HTTP API. `app.create_app` builds it, and `server.run` serves it."""
