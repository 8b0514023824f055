"""Annealing over the sizes of lots, which obeys every lot rule and knows every cost."""
