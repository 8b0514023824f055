"""The updates that a plant sends: their form, their rules, and reading them back."""
