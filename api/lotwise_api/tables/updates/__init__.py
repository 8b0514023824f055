"""A standing plan's updates from a table: a row an update, or demand in any layout."""
