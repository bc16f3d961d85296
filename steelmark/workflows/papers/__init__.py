"""Prints test papers, and edits their blueprints."""
