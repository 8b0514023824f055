"""A plant's own workbook: orders, an item master with lines and rates, and the lines' hours."""
