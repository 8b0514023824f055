"""Which product each filling line runs each day."""
