"""The Lagrangian heuristic: replanning one item at a time, in the time that the others leave."""
