"""Marks for Moodle and Canvas: fills in the table that each of them exports.

The formats follow those systems' source code, and have not been tried on a live site.
"""
