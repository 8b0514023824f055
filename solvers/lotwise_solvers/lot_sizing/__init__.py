"""When to make how much of each item, and where."""
