"""What a cell holds: text, a number or a period. Every step of reading asks."""
