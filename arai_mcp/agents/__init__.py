"""A module for each coding agent: its payloads, its replies and its set-up."""
