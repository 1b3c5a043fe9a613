"""Arai's knowledge of tools, languages and wording: TOML files, each with a schema beside it."""
