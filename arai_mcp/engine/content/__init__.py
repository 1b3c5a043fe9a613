"""Judges the text that a call adds to a file, or gives to a commit."""
