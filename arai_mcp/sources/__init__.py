"""Finds and loads what rules come from."""
