"""Step 3: what each column is for, and what it does to the demand."""
