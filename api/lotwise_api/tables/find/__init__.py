"""Step 2: which sheet holds the table, where its headings are, and which rows are data."""
