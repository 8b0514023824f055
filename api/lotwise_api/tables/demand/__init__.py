"""A table of demand in any of three layouts, as a lot-sizing problem."""
