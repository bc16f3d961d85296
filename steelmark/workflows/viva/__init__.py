"""Prints viva cards and slips, and saves their marks."""
