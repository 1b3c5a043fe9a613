"""Reads a tool call into what it does. Pure: it asks the world only through a Workspace."""
