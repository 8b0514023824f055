"""How many batches of each product fit one vessel."""
