"""Judges an action against rules. Pure: it asks the world only through a Workspace."""
