"""The front doors of Lotwise. `lotwise_api.client` is public; the rest is internal."""
