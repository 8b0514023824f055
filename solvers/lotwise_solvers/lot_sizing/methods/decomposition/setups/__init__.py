"""Annealing over which lots are set up, with their sizes set exactly by a simplex."""
