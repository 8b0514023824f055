"""Step 1: from the bytes of a file to text, JSON or sheets of cells."""
