"""Fixtures that start the real service."""
