"""Bounds from putting a price on each slot, and the dynamic program that they prune."""
