"""A whole problem as a workbook with a sheet a table, and back."""
