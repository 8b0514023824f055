"""What is known of a plan's past, and the stock that follows from it."""
