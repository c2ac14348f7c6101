"""Checks of an installation, and their remedies. It must load even where NumPy is broken."""
