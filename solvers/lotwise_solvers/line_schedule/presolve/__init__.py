"""What is known of a problem before any search."""
