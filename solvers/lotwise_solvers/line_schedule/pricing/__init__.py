"""The Lagrangian relaxation, whose multipliers are prices, and the beam search that it prunes."""
